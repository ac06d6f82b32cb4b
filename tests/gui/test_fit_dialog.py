"""From a measurement's file to a retuned drawing."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from rfdesigner.files.laminates import all_laminates
from rfdesigner.gui.patch.solution import StudiesButton
from rfdesigner.gui.plots.figures import figure_columns
from rfdesigner.gui.studies.fit import FitDialog
from tests.gui.driver import StudyWindow
from tests.studies.boards import built, measure, save

pytestmark = pytest.mark.slow

WINDOW = StudyWindow


def opened(user):
    button = StudiesButton(user.window.document, user.solution)
    button.setParent(user.window)
    next(action for action in button.menu().actions() if action.data() == "fit").trigger()
    dialog = user.window.findChild(FitDialog)
    user.qtbot.waitUntil(dialog.isActiveWindow)
    for _ in range(2):
        QTest.keyClick(dialog.form.choices["fit", "accuracy"], Qt.Key.Key_Down)
    return dialog


def test_open_fit_apply_and_undo(user, tmp_path):
    document, dialog = user.window.document, opened(user)
    user.click(dialog.run_button)
    assert "no measurement" in dialog.notice.text() and not dialog.laminate_button.isEnabled()
    path = save(measure(built(document.project.patch(), 3.78, 0.006), delay=80e-12), tmp_path / "board.s1p")
    with user.answering(path):
        user.click(dialog.form.open_button)
    user.wait()
    before, edits, fit = document.project, document.history.count(), dialog.outcome.fit
    assert "Permittivity: 3.78" in dialog.key_figures.text() and "at 2.449 GHz" in dialog.more_figures.text()
    assert [figure.name for figure in dialog.figures()][:2] == ["fit", "smith"] and figure_columns(dialog.figures()[0])

    user.click(dialog.laminate_button)
    assert user.wait().dip.f_hz == pytest.approx(fit.measured_dip.f_hz, rel=1e-3)
    assert document.history.count() == edits + 1 and not dialog.laminate_button.isEnabled()
    user.click(dialog.apply_button)
    assert user.wait().network_at([2.449e9]).s_db[0, 0, 0] < -20 and document.history.count() == edits + 2
    assert dialog.form.choices["fit", "measurement"].currentText() == "board.s1p (before retuning)"
    with user.answering(lambda asking: asking.accept()):
        user.click(dialog.save_button)
    assert all_laminates()[0][0].eps_r == fit.eps_r.value

    user.type(dialog.form.fields["fit", "frequency"], "2.4")
    assert not dialog.apply_button.isEnabled() and not dialog.save_button.isEnabled()
    user.click(dialog.run_button)
    user.wait()
    assert dialog.outcome.fit is fit and "at 2.4 GHz" in dialog.more_figures.text()  # the old board is still the one
    document.history.undo()
    document.history.undo()
    assert document.project == before and not dialog.apply_button.isEnabled()
    user.click(dialog.run_button)
    user.wait()
    assert dialog.outcome.fit is fit and dialog.apply_button.isEnabled()


def test_another_antenna_cannot_be_applied(user, tmp_path):
    document, dialog = user.window.document, opened(user)
    path = save(measure(built(document.project.patch(), 3.78, 0.006)), tmp_path / "board.s1p")
    document.edit(document.project.with_value(("patch", "substrate", "h"), 0.127), "another board")
    user.drop(path, on=dialog)
    user.qtbot.waitUntil(lambda: dialog.outcome is not None, timeout=30_000)
    assert "does NOT fit" in dialog.notice.text()
    assert not any(each.isEnabled() for each in (dialog.apply_button, dialog.laminate_button, dialog.save_button))
