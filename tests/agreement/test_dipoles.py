"""The Dipoles tab and its command give the same figures, warnings and files."""

import json
import re
from pathlib import Path

import pytest

from rfdesigner.cli.main import main
from rfdesigner.gui.dipoles.tab import DipolesTab
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow

WINDOW = BareWindow
PROJECT = """[dipoles]
substrate = { eps_r = 2.2, h = 6 }
sweep = { start = 3, stop = 4.6, points = 21 }
frequency = 3.9
dipoles = [{ center = [0, 0], length = 28, width = 4 }, { center = [5, 25], length = 30, width = 1, kind = "shorted" }]
"""


@pytest.fixture
def tab(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.rfd").write_text(PROJECT)
    user.document.open(Project(PROJECT), None)
    return user.open_tab(DipolesTab)


def run(capsys, *arguments):
    assert main(["dipoles", "a.rfd", *arguments]) == 0
    return capsys.readouterr().out


def printed_rows(text):
    return [": ".join(re.split(r"  +", line, maxsplit=1)) for line in text.splitlines()]


@pytest.mark.slow
def test_the_figures_and_the_network(user, tab, capsys, tmp_path):
    found = json.loads(run(capsys, "--json", "-o", "command.s1p"))
    assert found["resonant_length_m"] == pytest.approx(tab.study.resonant.length, rel=1e-9)
    assert found["warnings"] and all(warning[1:] in tab.notice.text() for warning in found["warnings"])
    shown = f"{tab.figures.text()}\n{tab.study_figures.text()}".replace("Ω", "ohm").splitlines()
    assert shown == printed_rows(run(capsys))[:-1]  # the last row has the time taken

    with user.answering(tmp_path / "window.s1p"):
        user.click(tab.data_button)
    user.wait()
    assert Path("window.s1p").read_text() == Path("command.s1p").read_text()
