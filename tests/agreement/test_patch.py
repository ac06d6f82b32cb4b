"""The Patch and Impedance tabs against `rfdesigner patch`, by the full-wave method and by the thin-wire model."""

import json

import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.core.summary import with_ohm_sign
from rfdesigner.gui.impedance.tab import ImpedanceTab
from tests.gui.driver import PatchWindow

pytestmark = pytest.mark.slow


def printed_rows(text):
    """Return a command's rows as the window words them, but for the time taken and the files written."""
    rows = [line.split("  ", 1) for line in text.splitlines()]
    return [f"{label}: {with_ohm_sign(value.strip())}" for label, value in rows if label not in ("Solved", "Wrote")]


def example_at_draft(name, **changes):
    project = rf.load_example(name)
    for key, value in {"accuracy": "draft", **changes}.items():
        project = project.with_value(("patch", key), value)
    rf.save_project(project, "board.rfd")
    return project


def test_both_tabs_show_and_export_what_the_command_does(show, capsys, tmp_path):
    user = show(PatchWindow(example_at_draft("patch", z0=60)))
    assert main(["patch", "board.rfd", "-o", "command.s1p"]) == 0
    rows = printed_rows(capsys.readouterr().out)
    assert user.patch.figures.text().splitlines() == rows
    assert main(["patch", "board.rfd", "--json"]) == 0
    assert user.solution.marker_hz == pytest.approx(json.loads(capsys.readouterr().out)["dip"]["f_hz"])

    with user.answering(tmp_path / "first.s1p"):
        user.patch.export_data()
    impedance = user.window.add(ImpedanceTab(user.solution))
    user.wait()
    assert impedance.figures.text().replace("\N{NO-BREAK SPACE}", " ").split("  ·  ") == rows
    with user.answering(tmp_path / "second.s1p"):
        user.click(impedance.data_button)
    user.wait()
    expected = rf.load_traces("command.s1p")
    for name in ("first.s1p", "second.s1p"):
        assert rf.load_traces(name).s == pytest.approx(expected.s, abs=1e-9)
        assert (tmp_path / name).read_text().split("#")[0] == (tmp_path / "command.s1p").read_text().split("#")[0]


def test_the_wire_model_shows_what_the_command_does(show, capsys):
    user = show(PatchWindow(example_at_draft("patch-thick")))
    panel = user.patch.wire_model
    user.type(panel.fields["ksg"], "2")
    user.wait()
    assert main(["patch", "board.rfd", "--method", "wire", "--ksg", "2"]) == 0
    *shown, current = panel.key_figures.text().splitlines()
    assert shown == printed_rows(capsys.readouterr().out)
    assert current.startswith("Current")
