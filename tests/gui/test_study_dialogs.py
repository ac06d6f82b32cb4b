"""What all the studies' dialogs do alike."""

import pytest

import rfdesigner as rf
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.studies import layout, match, optimise, radiation, report, sweep
from tests.gui.driver import StudyWindow

pytestmark = pytest.mark.slow

WINDOW = StudyWindow

DRAFT = rf.load_example().with_value(("patch", "accuracy"), "draft")
BROKEN = DRAFT.with_value(("patch", "substrate", "eps_r"), "unknown")


def opened(user, study):
    user.window.document.open(DRAFT, None)
    user.wait()
    dialog = study.open_study(user.window.document, user.solution, user.window)
    user.wait()
    return dialog


@pytest.mark.parametrize("study", [radiation, match, layout, report])
def test_a_result_does_not_outlast_its_project_and_the_reason_is_given(user, study):
    dialog = opened(user, study)
    assert dialog.is_current
    user.window.document.open(BROKEN, None)
    user.wait()
    assert (dialog.outcome, dialog.key_figures.text(), dialog.export_button.isEnabled()) == (None, "", False)
    assert ("until the patch is solved" if study is match else "unknown variable") in dialog.notice.text()
    user.window.document.open(DRAFT, None)
    user.qtbot.waitUntil(lambda: dialog.is_current, timeout=60_000)


def test_opening_a_project_drops_an_optimisation_and_its_best_so_far(user):
    dialog = opened(user, optimise)
    user.click(dialog.run_button)
    user.qtbot.waitUntil(lambda: dialog.latest is not None, timeout=60_000)
    user.window.document.open(DRAFT, None)
    assert not dialog.runner.busy
    user.wait()
    assert (dialog.outcome, dialog.key_figures.text()) == (None, "")


def test_a_sweep_s_rows_can_be_copied_and_go_with_their_project(user):
    dialog = opened(user, sweep)
    dialog.settings.update(variables={"L": [31, 33]})
    user.click(dialog.run_button)
    user.wait()
    assert [line.split("\t")[0] for line in dialog.table.text().splitlines()] == ["L (mm)", "31", "33"]
    user.window.document.open(DRAFT, None)
    assert (dialog.table.rowCount(), dialog.chosen) == (0, None)


def test_the_report_of_an_unsaved_project_has_a_title_until_the_file_gives_one(user, tmp_path):
    dialog = opened(user, report)
    assert dialog.outcome.settings.title == "Patch antenna"
    user.window.document.save(tmp_path / "beacon.rfd")
    user.wait()
    assert dialog.outcome.settings.title == "beacon"


def test_a_page_of_radiation_that_is_left_half_drawn_gives_way_to_the_next(user):
    dialog = opened(user, radiation)
    user.qtbot.waitUntil(lambda: len(dialog.view.plots) == 3)
    for page in (1, 0, 3):
        dialog.pages.setCurrentIndex(page)
        user.qtbot.wait(6)
    user.qtbot.waitUntil(lambda: len(dialog.view.plots) == 2 and len(dialog.findChildren(PlotView)) == 1)
    assert dialog.view.isVisible()
    assert dialog.view.plots[0].axis_label("left") == "Power (%)"
