import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import rfdesigner as rf
from rfdesigner.gui.plots.figures import figure_columns
from rfdesigner.gui.studies import optimise, sweep, tolerance
from tests.gui.driver import StudyWindow
from tests.study_cases import template

pytestmark = pytest.mark.slow

WINDOW = StudyWindow


def opened(user, study, project=None):
    if project:
        user.window.document.open(project, None)
        user.wait()
    return study.open_study(user.window.document, user.solution, user.window)


def tick(dialog, name):
    box = dialog.form.ticks[name]
    QTest.qWait(10)
    corner = QPoint(6, box.height() // 2)
    assert dialog.childAt(box.mapTo(dialog, corner)) is box
    QTest.mouseClick(box, Qt.MouseButton.LeftButton, pos=corner)


def test_a_sweep_is_kept_in_the_project_and_a_member_is_applied(user, tmp_path):
    document = user.window.document
    dialog = opened(user, sweep, template("rectangle-probe"))
    solved = user.solution.result
    assert document.project.get("studies") is None
    for key, text in (("start", "31"), ("stop", "33"), ("points", "2")):
        user.type(dialog.form.fields["sweep", "variables", "L", key], text)
    tick(dialog, "L")
    assert document.project.get("studies", "sweep", "variables") == {}
    tick(dialog, "L")
    assert document.project.get("studies", "sweep", "variables", "L") == {"start": 31, "stop": 33, "points": 2}
    assert dialog.form.cluster.isVisible()
    QTest.keyClick(dialog.form.ticks["L"], Qt.Key.Key_Tab)
    assert dialog.focusWidget() is dialog.form.fields["sweep", "variables", "L", "start"]
    user.click(dialog.run_button)
    assert user.wait() is solved
    assert not dialog.apply_button.isEnabled()
    cell = dialog.table.visualItemRect(dialog.table.item(1, 0)).center()
    QTest.mouseClick(dialog.table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    before = document.project
    user.click(dialog.apply_button)
    assert user.wait().dip.f_hz == pytest.approx(dialog.outcome.members[1].dip.f_hz)
    with user.answering(tmp_path / "family.csv"):
        user.click(dialog.table_button)
    assert (tmp_path / "family.csv").read_text().splitlines()[2].startswith("33,")
    assert all(map(figure_columns, dialog.figures()))
    document.history.undo()
    assert document.project == before
    document.history.undo()
    assert not dialog.form.ticks["L"].isChecked()
    assert not dialog.table.isEnabled()


def test_goals_are_typed_checked_and_met(user):
    dialog, document = opened(user, optimise, template("rectangle-probe")), user.window.document
    user.click(dialog.form.goal_buttons["add"])
    user.type(dialog.form.fields["optimise", "goals", 1, "start"], "24")
    user.click(dialog.run_button)
    assert dialog.form.fields["optimise", "goals", 1, "start"].is_wrong
    assert "outside the patch's sweep" in dialog.notice.text()
    user.type(dialog.form.fields["optimise", "goals", 1, "start"], "2.35")
    user.click(dialog.form.goal_buttons[0])
    user.click(dialog.run_button)
    user.wait()
    assert "at 2.35 GHz is met" in dialog.key_figures.text()
    assert all(figure_columns(figure) for figure in dialog.figures() if figure.name != "drawing")
    user.click(dialog.apply_button)
    assert user.wait().dip.f_hz == pytest.approx(2.35e9, abs=5e6)
    assert rf.Project(document.project.to_text()).get("studies", "optimise", "goals") == [
        {"kind": "match", "start": 2.35}
    ]


def test_progress_is_drawn_and_stopping_keeps_the_best(user, qtbot):
    project = rf.load_example("patch-detuned-u-slot").with_value(("patch", "accuracy"), "draft")
    dialog = opened(user, optimise, project)
    user.click(dialog.run_button)
    qtbot.waitUntil(lambda: dialog.latest is not None and len(dialog.latest.steps) > 1, timeout=60_000)
    assert dialog.view.plots[0].series
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    user.wait()
    assert "stopped early" in dialog.notice.text()
    assert dialog.outcome.best.readings[0].worst_db < dialog.outcome.start.readings[0].worst_db
    assert dialog.apply_button.isEnabled()


def test_tolerance(user):
    dialog = opened(user, tolerance, template("rectangle-probe"))
    user.type(dialog.form.fields["tolerance", "runs"], "3")
    user.type(dialog.form.fields["tolerance", "h"], "0")
    user.type(dialog.form.cluster, " ")
    user.click(dialog.run_button)
    user.wait()
    assert "of 3 boards" in dialog.key_figures.text()
    assert "Matters most: permittivity" in dialog.more_figures.text()
    assert all(map(figure_columns, dialog.figures()))
    assert set(user.window.document.project.get("studies", "tolerance")) == {"goals", "runs", "h"}


def test_settings_of_the_wrong_shape_get_a_message(user):
    table = {"variables": {"gone": 3, "L": [1]}, "goals": [5, {"kind": ["x"]}, {"kind": "axial-ratio"}]}
    studies, document = {"sweep": sweep, "optimise": optimise, "tolerance": tolerance}, user.window.document
    document.edit(document.project.with_value(("studies",), dict.fromkeys(studies, table)), "")
    for study in studies.values():
        dialog = opened(user, study)
        user.click(dialog.run_button)
        assert dialog.notice.text()
        assert "fault in the program" not in dialog.notice.text()
