"""The Match dialog against `rfdesigner match`."""

import json

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.core.summary import with_ohm_sign
from rfdesigner.gui.studies.match import MatchDialog
from rfdesigner.studies.match import summarise_matches
from tests.gui.driver import StudyWindow

EDGE_FED = """
[patch]
accuracy = "draft"
substrate = { eps_r = 3.38, tan_d = 0.0027, h = 1.524 }
sweep = { start = 2.3, stop = 2.6, points = 31 }
shapes = [{ kind = "rectangle", center = [0, 0], size = [32, 40] }]
ports = [{ kind = "line", from = [-16, -1.5], to = [-16, 1.5] }]

[charts.patch]
z0 = 60
delay = 15
markers = [{ at = 2.44 }]
"""


@pytest.mark.slow
def test_the_dialog_finds_the_networks_that_the_command_does(show, capsys, tmp_path):
    (tmp_path / "board.rfd").write_text(EDGE_FED)
    user = show(StudyWindow(rf.load_project("board.rfd")))
    dialog = MatchDialog.show_for(user.document, user.solution, user.window)
    user.wait()
    user.type(dialog.form.fields["match", "h"], "0.8")
    user.wait()

    assert main(["match", "board.rfd", "--h", "0.8", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    shown = json.loads(summarise_matches(dialog.outcome).json_text())
    for key in ("f_hz", "z0_ohm", "r_ohm", "x_ohm"):
        assert shown[key] == pytest.approx(found[key])
    assert (found["f_hz"], found["z0_ohm"], dialog.table.rowCount()) == (2.44e9, 60, len(found["matches"]))
    # Each names its own way to take the port's wall out.
    assert [text.replace('"along feed" in the Impedance tab', "--feed") for text in shown["warnings"]] == found[
        "warnings"
    ]
    assert "wall of its line port" in dialog.notice.text()

    last = len(found["matches"])
    assert main(["match", "board.rfd", "--h", "0.8", "--choose", str(last), "-o", "matched.s1p"]) == 0
    printed = capsys.readouterr().out.split(f"Network {last}")[1].splitlines()[1:-1]
    for _ in range(last):
        QTest.keyClick(dialog.table, Qt.Key.Key_Down)
    rows = [*dialog.key_figures.text().splitlines(), *dialog.more_figures.text().splitlines()[1:]]
    assert [row.replace(":", "").split() for row in rows] == [with_ohm_sign(line).split() for line in printed]
    user.click(dialog.apply_button)
    (kept,) = user.solution.model.overlays
    written, drawn = rf.load_traces("matched.s1p"), kept.stored.traces  # which has further points between those
    same_points = abs(drawn.frequencies - written.frequencies[:, None]).argmin(axis=1)
    assert drawn.s[same_points] == pytest.approx(written.s, abs=1e-8)
