"""What is on show never passes for something else: not the example for a project, nor an old result for a new one."""

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.files.project_files import load_example
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.shell.window import MainWindow
from rfdesigner.gui.studies.match import MatchDialog
from rfdesigner.gui.studies.sweep import SweepDialog
from rfdesigner.gui.widgets.basic import Notice
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow, PatchWindow


def test_a_study_refuses_a_project_without_a_patch_until_the_example_is_chosen(show):
    user = show(BareWindow(Project("[line]\nz0 = 50")))
    dialog = SweepDialog.show_for(user.document, user.solution, user.window)
    user.click(dialog.run_button)
    user.wait()
    assert dialog.outcome is None
    assert "no patch" in dialog.notice.text()
    dialog.settings.update(variables={"L": [30, 31]})
    assert not user.document.project.has("patch")

    user.click(dialog.example_button)
    assert user.document.project.table("patch") == load_example().table("patch")
    assert dialog.example_label.isVisible()
    assert not dialog.example_button.isVisible()
    assert not dialog.notice.isVisible()


@pytest.mark.slow
def test_the_example_patch_is_named_in_the_impedance_tab_and_is_not_matched(show):
    user = show(MainWindow(Project("[line]\nz0 = 50")))
    user.window.show_tab("patch")
    user.qtbot.waitUntil(lambda: user.solution.is_current, timeout=120_000)
    user.window.show_tab("impedance")  # which is made only now, after the solve
    user.wait()
    assert "example patch" in user.window.tab("impedance").notice.text()
    dialog = MatchDialog.show_for(user.document, user.window.solution, user.window)
    user.wait()
    assert (dialog.outcome, "no patch" in dialog.notice.text()) == (None, True)
    user.click(dialog.example_button)
    user.qtbot.waitUntil(lambda: dialog.outcome is not None)


@pytest.mark.slow
def test_the_current_leaves_with_the_metal_that_it_flowed_on(show):
    user = show(PatchWindow(rf.load_example().with_value(("patch", "accuracy"), "draft")))
    drawing, document = user.patch.canvas.drawing, user.document

    def replace_drawing():
        other = rf.load_example().with_value(("patch", "variables", "W"), 25).with_value(("patch", "accuracy"), "draft")
        document.edit(other, "design")

    for change in (replace_drawing, document.history.undo, lambda: document.open(rf.load_example(), None)):
        user.qtbot.waitUntil(lambda: drawing.picture is not None)
        change()
        assert drawing.picture is None
        user.wait()


def test_many_warnings_keep_a_line_each(qtbot):
    qtbot.addWidget(notice := Notice())
    notice.show_warnings([f"number {number}" for number in range(10)])
    *lines, rest = notice.text().splitlines()
    assert lines == [f"Warning: number {number}" for number in range(7)]
    assert "3 more" in rest
    assert "number 9" in notice.toolTip()


def test_a_narrow_band_fills_its_plot(qtbot):
    qtbot.addWidget(view := PlotView())
    plot, x = view.add(XYPlot("f", "y")), np.linspace(6.0721, 6.0723, 9)
    plot.show_series([Series("", x, np.sin(np.arange(9)))])
    assert plot.viewRange()[0] == pytest.approx([x[0], x[-1]], abs=1e-7)
