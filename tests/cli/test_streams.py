"""Commands whose standard output or error cannot be written."""

import os
import sys
from pathlib import Path

import pytest

from rfdesigner.cli.main import main

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")

LINE = ["line", "--z0", "50", "--frequency", "2", "--eps-r", "3", "--h", "1"]


@pytest.mark.parametrize("arguments", [LINE, [*LINE, "--json"], ["--help"], ["--version"], ["line", "--help"]])
def test_a_full_or_closed_output_is_named(arguments, capsys, monkeypatch):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:  # closing it must not fail either
        for stream, cause in ((full, "no space left on device"), (None, "it is closed")):
            patch.setattr(sys, "stdout", stream)
            assert main(arguments) == 2
            assert capsys.readouterr().err == f"rfdesigner: cannot write to standard output: {cause}\n"


def test_a_reader_that_stops_ends_the_command_quietly(capsys, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(LINE) == 1
    assert capsys.readouterr().err == ""


def test_trouble_with_standard_error_changes_neither_result_nor_status(capsys, monkeypatch):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        for stream in (full, None):
            patch.setattr(sys, "stderr", stream)
            assert main(["line", "--list-laminates", "-o", "warned-of.csv"]) == 0
            assert "RO4003C" in capsys.readouterr().out
            assert main(["line"]) == 2
