"""The Strips tab and its command give the same figures, warnings and files."""

import json
import re
from pathlib import Path

import pytest

from rfdesigner.cli.main import main
from rfdesigner.gui.strips.tab import StripsTab
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow

WINDOW = BareWindow
PROJECT = """[strips]
frequency = 8
sources = [-20, -5]
band = [0, 30]
receiver = [30, 50]
synthesis = { slots = 3, r = 0.05, restarts = 0 }
sweep = { points = 3 }
"""


@pytest.fixture
def tab(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.rfd").write_text(PROJECT)
    user.document.open(Project(PROJECT), None)
    return user.open_tab(StripsTab)


def run(capsys, *arguments):
    assert main(["strips", "a.rfd", *arguments]) == 0
    return capsys.readouterr().out


def printed_rows(text):
    return [": ".join(re.split(r"  +", line, maxsplit=1)) for line in text.splitlines()]


@pytest.mark.slow
def test_a_synthesis_and_its_profile(user, tab, capsys, tmp_path):
    found = json.loads(run(capsys, "--json", "-o", "command.csv", "-o", "command.rfd"))
    assert found["suppression_db"] == pytest.approx(tab.result.suppression_db, rel=1e-9)
    shown = tab.figures.text().splitlines()
    assert len(shown) == 3 and shown == printed_rows(run(capsys))[:3]

    with user.answering(tmp_path / "window.csv"):
        user.click(tab.data_button)
    assert Path("window.csv").read_text() == Path("command.csv").read_text()
    assert "needs other means" in found["warnings"][-1]
    assert all(warning[1:] in tab.notice.text() for warning in found["warnings"])

    user.click(tab.bar.keep_button)
    assert user.document.project == Project(Path("command.rfd").read_text())
