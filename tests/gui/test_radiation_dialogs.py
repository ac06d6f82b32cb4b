import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from rfdesigner.files.project_files import load_template
from rfdesigner.gui.studies import radiation, report
from tests.gui.driver import StudyWindow

pytestmark = pytest.mark.slow

WINDOW = StudyWindow

PLACE = ("studies", "radiation")


def opened(user, study):
    dialog = study.open_study(user.window.document, user.solution, user.window)
    user.wait()
    return dialog


def test_weights_are_undoable_edits_that_never_solve_again(user, tmp_path):
    document = user.window.document
    document.open(load_template("coupled-pair").with_value(("patch", "accuracy"), "draft"), None)
    user.qtbot.waitUntil(lambda: user.solution.is_current and user.solution.result.network.ports == 2, timeout=60_000)
    solved, before, dialog = user.wait(), document.project, opened(user, radiation)
    assert "port 1 alone" in dialog.more_figures.text()
    assert document.project == before

    user.type(dialog.form.fields[*PLACE, "steer_theta"], "25")
    user.wait()
    assert document.project.get(*PLACE) == {"steer_theta": 25}
    assert dialog.outcome.cuts[1].peak_theta > 0.25
    user.type(dialog.form.fields[*PLACE, "weights", 1, "amplitude"], "0.5")
    user.wait()
    assert abs(dialog.outcome.weights) == pytest.approx([1, 0.5])
    assert dialog.outcome.patch is solved is user.solution.result

    QTest.mouseClick(dialog.pages.tabBar(), Qt.MouseButton.LeftButton, pos=dialog.pages.tabBar().tabRect(4).center())
    with user.answering(tmp_path / "active.svg"):
        user.click(dialog.export_button)
    assert "Active reflection (dB)" in (tmp_path / "active.svg").read_text()

    user.click(dialog.form.reset_button)
    assert document.project == before
    document.history.undo()
    user.wait()
    assert dialog.is_current
    assert abs(dialog.outcome.weights) == pytest.approx([1, 0.5])


def test_it_follows_the_marker_and_the_drawing_and_marks_a_wrong_field(user):
    document, dialog = user.window.document, opened(user, radiation)
    field = dialog.form.fields[*PLACE, "frequency"]
    user.type(field, "9")
    user.wait()
    assert field.is_wrong
    assert "within the sweep" in dialog.notice.text()
    assert not dialog.export_button.isEnabled()
    user.solution.move_marker(2.4e9)
    user.click(dialog.form.marker_button)
    user.wait()
    assert dialog.outcome.frequency == pytest.approx(2.4e9)
    gain = dialog.outcome.peak.realised_gain_dbi
    document.edit(document.project.with_value(("patch", "variables", "L"), 32), "change of L")
    assert all(plot.stale for plot in dialog.view.plots)
    user.qtbot.waitUntil(lambda: dialog.is_current, timeout=60_000)
    assert dialog.outcome.peak.realised_gain_dbi > gain + 2  # as the dip comes to the marker


def test_a_report_is_saved_with_what_was_just_typed(user, tmp_path):
    pdfium = pytest.importorskip("pypdfium2")
    dialog = opened(user, report)
    assert not dialog.preview.image.isNull()
    user.type(dialog.form.fields["studies", "report", "title"], "1.10", then=None)
    with user.answering(tmp_path / "page"):
        user.click(dialog.export_button)
        user.qtbot.waitUntil((tmp_path / "page.pdf").exists, timeout=60_000)
    document = pdfium.PdfDocument(tmp_path / "page.pdf")
    assert document[0].get_textpage().get_text_range().count("1.10") == 1
    document.close()
    assert user.window.document.project.get("studies") == {"report": {"title": "1.10"}}
