"""The Scattering tab and its command give the same figures, warnings and files."""

import json
import re
from pathlib import Path

import pytest

from rfdesigner.cli.main import main
from rfdesigner.gui.scattering.tab import ScatteringTab
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow

pytestmark = pytest.mark.slow

WINDOW = BareWindow
PROJECT = """[scattering]
frequency = 3.0
body = { semi_axes = [8, 9, 10], eps_r = 3 }
wires = [{ from = [-22, 0, -30], to = [22, 0, -30], radius = 2.4, feed = 0.5 }]
sweep = { start = 2.6, stop = 3.4, points = 5 }
sources = 96
residual = 0.1
"""


@pytest.fixture
def tab(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.rfd").write_text(PROJECT)
    user.document.open(Project(PROJECT), None)
    return user.open_tab(ScatteringTab)


def run(capsys, *arguments):
    assert main(["scattering", "a.rfd", *arguments]) == 0
    return capsys.readouterr().out


def printed_rows(text):
    return [": ".join(re.split(r"  +", line, maxsplit=1)) for line in text.splitlines()]


def test_a_fed_wire_with_a_sweep(user, tab, capsys, tmp_path):
    user.wait()  # the sweep follows the first solve
    found = json.loads(run(capsys, "--json", "-o", "command.s1p"))
    assert found["antenna"]["r_ohm"] == pytest.approx(tab.results.result.antenna.impedance.real, rel=1e-9)
    # The wire is too thick only at the top of the sweep, and the body is small only at its bottom.
    assert any("too thick" in warning for warning in found["warnings"])
    assert all(warning[1:] in tab.notice.text() for warning in found["warnings"])
    shown = "\n".join(panel.text() for panel in (tab.sections, tab.antenna, tab.accuracy))
    plain = shown.replace("Ω", "ohm").replace("²", "^2").replace("λ", "lambda")
    assert plain.splitlines() == printed_rows(run(capsys))

    with user.answering(tmp_path / "window.s1p"):
        user.click(tab.data_button)
    assert Path("window.s1p").read_text() == Path("command.s1p").read_text()


def test_a_sweep_that_is_edited_until_the_body_is_small_at_its_start(user, tab, capsys):
    user.wait()
    for start in (2.99, 2.6):  # the normal fields are fitted only with the second
        text = PROJECT.replace("start = 2.6", f"start = {start}")
        Path("a.rfd").write_text(text)
        user.document.edit(Project(text), "change of the sweep")
        user.wait()
        user.wait()
        found = json.loads(run(capsys, "--json"))
        assert tab.results.result.body_residual == pytest.approx(found["body_residual"], rel=1e-9)
