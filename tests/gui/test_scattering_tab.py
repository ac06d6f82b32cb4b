from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import rfdesigner as rf
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import figure_columns
from rfdesigner.gui.plots.xy import PolarPlot, Series
from rfdesigner.gui.scattering.tab import PAGES, ScatteringTab
from tests.gui.driver import CONTROL, LEFT, BareWindow

pytestmark = pytest.mark.slow

WINDOW = BareWindow

SMALL = """[scattering]
frequency = 3.0
body = { semi_axes = [10, 12, 14], eps_r = 3 }
wires = [{ from = [-23.5, 0, -30], to = [23.5, 0, -30], radius = 0.1 }]
sources = 96
residual = 0.05
"""


@pytest.fixture
def tab(user):
    user.window.document.open(rf.Project(SMALL), None)
    return user.open_tab(ScatteringTab)


def turn_to(user, tab, title):
    bar = tab.pages.tabBar()
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect([page.title for page in PAGES].index(title)).center())
    user.wait()


def type_cell(user, tab, column, text):
    view = tab.table.view
    QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(tab.table.model.index(0, column)).center())
    QTest.keyClick(view, Qt.Key.Key_Return)
    user.type(QApplication.focusWidget(), text)
    QApplication.processEvents()
    user.wait()


def choose(user, choice, key):
    choice.setFocus()
    QTest.keyClick(choice, key)
    user.wait()


def test_the_example_is_shown_and_stays_out_of_the_project(user):
    tab = user.open_tab(ScatteringTab)
    assert "Backscatter: 0.0084" in tab.sections.text() and "Wire residual" in tab.accuracy.text()
    assert user.window.document.project.get("scattering") is None and not tab.notice.isVisible()


def test_the_view_turns_by_mouse_keys_and_buttons(user, tab):
    view, scene = tab.pages.scene_view, tab.pages.scene
    before, picture = scene.camera, view.grab().toImage()
    with user.dragging(view, scene, (0, 0), (0.5, -0.2)):
        pass
    dragged = scene.camera
    assert dragged.azimuth < before.azimuth and dragged.elevation > before.elevation
    assert view.grab().toImage() != picture and len(scene.surfaces) == 2
    QTest.keyClick(view, Qt.Key.Key_Left)
    assert scene.camera.azimuth == dragged.azimuth + 10
    user.click(tab.pages.view_buttons["xz"])
    assert scene.camera.frame[:2] == pytest.approx(np.eye(3)[[0, 2]])


def test_feeding_a_wire_and_every_page(user, tab):
    turn_to(user, tab, "Impedance")
    assert "No wire is fed" in tab.pages.hints["Impedance"].text()
    turn_to(user, tab, "Model")
    type_cell(user, tab, 7, "0.5")
    assert "Without body" in tab.antenna.text()
    choose(user, tab.form.choices["scattering", "sweep"], Qt.Key.Key_Up)
    assert "Detuning: -" in tab.antenna.text()
    for title, figures, _ in PAGES:
        turn_to(user, tab, title)
        assert all(tab.results.has(name) for name in figures)
    assert not any(plot.stale for view in tab.pages.views.values() for plot in view.plots)
    assert {"smith", "pattern", "study", "scene", "fed-field"} <= {each.name for each in tab.plot_button.figures()}
    turn_to(user, tab, "Frequency")
    with user.answering("a.svg"):
        user.click(tab.plot_button)
    with user.answering("a.csv"):
        user.click(tab.data_button)
    assert "Extinction" in Path("a.svg").read_text() and "bare_x_ohm" in Path("a.csv").read_text()


def test_a_wire_in_the_body_is_refused_and_undone(user, tab):
    type_cell(user, tab, 5, "30")
    assert "wire 1: touches or enters the body" in tab.notice.text()
    assert tab.pages.scene.stale and not tab.plot_button.isEnabled() and not tab.sections.isEnabled()
    user.press(Qt.Key.Key_Z, CONTROL)
    user.wait()
    assert not tab.notice.isVisible() and not tab.pages.scene.stale and tab.plot_button.isEnabled()


def test_new_wires_are_clear_and_another_wave_keeps_the_factorisation(user, tab):
    user.click(tab.table.add_button)
    user.click(tab.table.duplicate_button)
    user.wait()
    first = tab.results.result
    assert len(first.currents) == 3
    user.type(tab.form.fields["scattering", "wave", "theta"], "30")
    user.wait()
    assert tab.results.result is not first and tab.results.result.solution.scatterer is first.solution.scatterer
    choose(user, tab.form.choices["scattering", "body"], Qt.Key.Key_Down)
    assert tab.results.result.body_residual is None
    choose(user, tab.form.choices["scattering", "body"], Qt.Key.Key_Up)
    assert tab.results.problem.body == first.problem.body


def test_the_polar_plot(user):
    plot = PlotView(user.window).add(PolarPlot("Gain", "dBi", angle="Theta", half=True))
    plot.show_series([Series("E", [-90, 0, 90], [-300, 4, -15])])
    x, y = plot.result_items()[0].getData()
    assert plot.top == 5 and x == pytest.approx([0, 0, 0.5]) and y == pytest.approx([0, 0.975, 0])
    assert [heading for heading, _ in plot.columns()] == ["Theta (deg)", "E: Gain (dBi)"]


def test_the_scene_has_a_table(user, tab):
    (scene,) = (figure for figure in tab.list_figures() if figure.name == "scene")
    columns, problem = dict(figure_columns(scene)), tab.results.problem
    assert columns["Wire end: z (mm)"] == pytest.approx([1e3 * wire.end[2] for wire in problem.wires])
    for name, is_inside in (("Inner", True), ("Outer", False)):
        places = np.array([columns[f"{name} source: {axis} (mm)"] for axis in "xyz"]).T / 1e3
        assert set(np.linalg.norm(places / problem.body.axes, axis=1) < 1) == {is_inside}
