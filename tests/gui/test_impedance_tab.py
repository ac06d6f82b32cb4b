import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

import rfdesigner as rf
from rfdesigner.core.network import Network
from rfdesigner.files.tables import save_network
from rfdesigner.files.traces.read import load_traces
from rfdesigner.gui.impedance.tab import ImpedanceTab
from rfdesigner.gui.plots.figures import write_figure
from rfdesigner.gui.plots.smith import SmithViewport, immittance_lines
from rfdesigner.gui.studies.match import MatchDialog
from rfdesigner.project.project import Project
from rfdesigner.studies.charts import NamedNetwork
from tests.cases import board, box, line_port
from tests.gui.driver import LEFT, BareWindow, Driver

F0, Q = 2.45e9, 20
GRID = np.linspace(2.2e9, 2.7e9, 101)


def tank(f, r=60.0, f0=F0):
    z = r / (1 + 1j * Q * (f / f0 - f0 / f))
    return Network(f, ((z - 50) / (z + 50))[:, None, None])


class Viewer(Driver):
    """In front of the Impedance tab alone, which shows a parallel resonant circuit."""

    def __init__(self, window, qtbot):
        super().__init__(window, qtbot)
        window.removeTab(0)
        window.tabBar().hide()
        window.add(ImpedanceTab(self.solution))
        self.view = self.impedance.view
        self.markers = self.view.marker_panel

    def cell(self, row, heading):
        return self.markers.table.cell(row, heading).text()

    def tick(self, box):
        QTest.keyClick(box, Qt.Key.Key_Space)
        QApplication.processEvents()

    def edit_overlay(self, row, column, text):
        table = self.view.overlay_panel.table
        QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(row, column)).center())
        QTest.keyClick(table, Qt.Key.Key_F2)
        self.type(table.findChildren(QLineEdit)[-1], text)
        QApplication.processEvents()


@pytest.fixture
def viewer(show):
    viewer = show(BareWindow(rf.load_example()), Viewer, size=(950, 600))
    viewer.view.show_network(tank(GRID), tank)
    QApplication.processEvents()
    return viewer


@pytest.mark.slow
def test_a_marker_drag_on_any_plot_is_one_edit_that_all_plots_follow(viewer):
    view, history = viewer.view, viewer.document.history
    assert viewer.window.width() == 950
    assert (view.model.markers.frequency, viewer.cell(0, "Z")[:4]) == (pytest.approx(F0), "60.0")
    with viewer.dragging(view.charts, view.plots["s11"], (2.45, -5), (2.55, -5)):
        assert (view.model.markers.frequency, history.count()) == (pytest.approx(2.55e9, rel=1e-3), 0)
    held, wanted = (tank(np.array([f])).s[0, 0, 0] for f in (view.model.markers.frequency, 2.5e9))
    with viewer.dragging(view.charts, view.plots["smith"], (held.real, held.imag), (wanted.real, wanted.imag)):
        pass
    assert (view.model.markers.frequency, history.count()) == (pytest.approx(2.5e9, rel=1e-3), 2)
    assert view.plots["rx"].marker_lines[0].value() == pytest.approx(2.5, rel=1e-3)
    viewer.type(viewer.markers.frequency, "2500 MHz")
    reactance = tank(np.array([2.5e9])).z[0, 0, 0].imag
    assert viewer.cell(0, "L or C") == f"{-1e12 / (2 * np.pi * 2.5e9 * reactance):.3g} pF"
    history.setIndex(0)
    assert view.model.markers.frequency == pytest.approx(F0)
    assert viewer.document.project == rf.load_example()


def test_searches_find_the_band_of_the_closed_form_and_follow_a_new_result(viewer):
    view, markers = viewer.view, viewer.view.model.markers
    viewer.click(viewer.markers.band_button)
    detuning = np.sqrt((0.1 * 2.2**2 - 0.2**2) / 0.9) / Q
    assert markers.placed(2).frequency - markers.placed(1).frequency == pytest.approx(F0 * detuning, rel=1e-5)
    viewer.click(viewer.markers.searches["peak"])
    assert view.model.markers.frequency == GRID[0]
    viewer.click(viewer.markers.searches["resonance"])
    view.show_network(tank(GRID, 400, 2.5012e9), lambda f: tank(f, 400, 2.5012e9))
    assert (view.model.markers.frequency, viewer.cell(1, "f")) == (pytest.approx(2.5012e9, rel=1e-6), "none")
    viewer.click(viewer.markers.band_button)
    assert "does not go under" in view.notice.text()


@pytest.mark.slow
def test_a_measurement_is_laid_over_with_its_own_delay_and_reference_and_is_saved(viewer):
    view, f = viewer.view, np.linspace(2e9, 3e9, 1001)
    z = tank(f, f0=2.48e9).z
    save_network(Network(f, (z - 75) / (z + 75) * np.exp(-4j * np.pi * f * 80e-12)[:, None, None], 75), "=<b>.s1p")
    view.open_traces([Path("=<b>.s1p")])
    viewer.edit_overlay(0, 2, "80")
    assert view.plots["rx"].drawn[2].y == pytest.approx(z[:, 0, 0].real)
    viewer.click(viewer.markers.add_button)
    QTest.keyClick(viewer.markers.trace, Qt.Key.Key_Down)
    viewer.click(viewer.markers.searches["dip"])
    viewer.edit_overlay(0, 0, "<i>board")
    assert (viewer.cell(1, "f"), viewer.cell(1, "Trace")) == ("2.48 GHz", "<i>board")
    for ending in ("svg", "csv"):
        write_figure(view.figures()[0], f"a.{ending}")
    assert "&lt;i&gt;board" in Path("a.svg").read_text()
    assert "<i>board: |S11| (dB)" in next(csv.reader(Path("a.csv").read_text(encoding="utf-8-sig").splitlines()))

    saved = Project(viewer.document.project.to_text())
    viewer.document.history.setIndex(0)
    assert len(view.plots["smith"].drawn) == 1
    viewer.document.open(saved, None)
    assert (viewer.cell(1, "Z")[:4], len(viewer.solution.measurements)) == ("60.0", 1)


def test_reference_and_delay_change_what_is_shown_and_exported(viewer):
    view, fields = viewer.view, viewer.view.reference_bar.fields
    viewer.click(view.overlay_panel.keep_button)
    viewer.type(fields["delay"], "soon")
    assert (fields["delay"].is_wrong, view.data_button.isEnabled()) == (True, False)
    viewer.type(fields["delay"], f"{1e12 / F0 / 4}")  # a quarter wave
    viewer.type(fields["z0"], "60")
    main, kept = view.model.data.networks
    assert (main.network.z[50, 0, 0], kept.network.s[50, 0, 0]) == pytest.approx((2500 / 60, 0), abs=1e-6)
    with viewer.answering("a.s1p"):
        viewer.click(view.data_button)
    viewer.wait()
    assert load_traces("a.s1p").s == pytest.approx(main.network.s)
    assert "! Renormalised from 50 to 60 ohm" in Path("a.s1p").read_text()
    view.set_stale(True)
    assert view.plots["smith"].lines[0].opacity() < 0.5 < view.plots["smith"].lines[1].opacity()
    assert not any(each.isEnabled() for each in (view.data_button, view.plot_button, view.overlay_panel.keep_button))


@pytest.mark.slow
def test_a_plain_line_is_matched_once_its_walls_are_calibrated_out(viewer):
    line = board((3.38, 1.524, 0), (2, 6, 21), [box(0, 40, -1.76, 1.76)], [line_port(0, 3.52), line_port(40, 3.52)])
    view = viewer.view
    viewer.solution.set_result(rf.solve_patch(line))
    assert view.model.data.main.network.s_db[:, 0, 0].max() > -30
    viewer.type(view.reference_bar.fields["feed"], "20")
    assert view.model.stale
    viewer.wait()
    shifted = view.model.data.main.network
    assert shifted.s_db[:, 0, 0].max() < -35
    assert shifted.s[:, 1, 0] == pytest.approx(1, abs=0.06)


@pytest.mark.slow
def test_any_parameter_is_shown_in_linked_plots(viewer):
    view, s = viewer.view, 0.2 * np.random.default_rng(0).normal(size=(101, 3, 3, 2)).view(complex)[..., 0]
    view.show_network(Network(GRID, s), others=[NamedNetwork("One port", tank(GRID))])
    for kind in ("vswr", "phase", "zin"):
        viewer.tick(view.plot_bar.buttons[kind])
    QTest.keyClick(view.reference_bar.port, Qt.Key.Key_Up)
    QTest.keyClick(view.reference_bar.row, Qt.Key.Key_Up)
    assert (view.model.driven_port, view.plots["smith"].grid.polar) == (1, True)
    assert view.plots["phase"].drawn[0].y == pytest.approx(np.angle(s[:, 2, 1], deg=True))
    assert view.plots["vswr"].drawn[0].y == pytest.approx((1 + abs(s[:, 1, 1])) / (1 - abs(s[:, 1, 1])))
    assert [drawn.label for drawn in view.plots["s11"].drawn] == ["|S32|", "|S12|", "|S22|"]
    QTest.qWait(20)  # for the new plots to take their places
    with viewer.dragging(view.charts, view.plots["phase"], (2.23, 170), (2.26, 170)):
        pass
    assert view.plots["rx"].viewRange()[0] == view.plots["phase"].viewRange()[0] != [2.2, 2.7]
    viewer.click(view.fit_button)
    assert view.plots["vswr"].viewRange()[0] == pytest.approx([2.2, 2.7])


def test_a_legend_hides_no_curve_even_in_a_crowded_plot(viewer):
    levels = np.broadcast_to(0.7 ** np.arange(1, 4)[:, None], (101, 3, 3))
    viewer.window.resize(950, 700)
    viewer.view.show_network(Network(GRID, levels))
    QTest.qWait(20)
    viewer.view.charts.grab()
    plot = viewer.view.plots["s11"]
    covered = plot.vb.mapSceneToView(plot._legend.sceneBoundingRect()).boundingRect()
    assert not any(covered.top() < drawn.y[0] < covered.bottom() for drawn in plot.drawn)


def test_hidden_plots_wait_until_they_are_shown(viewer):
    view, other = viewer.view, tank(GRID, 30)
    view.hide()
    view.show_network(other)
    assert view.plots["smith"].network is not other
    view.show()
    assert (view.plots["smith"].network is other, viewer.cell(0, "Z")[:4]) == (True, "30.0")


def test_a_long_trace_is_thinned_without_losing_a_spike_or_the_detail_under_zoom(viewer):
    view, f = viewer.view, np.linspace(2.2e9, 2.7e9, 100_000)
    s = tank(f).s.copy()
    s[70_001] = 1e-3
    view.show_network(Network(f, s))
    view.charts.grab()
    magnitude, smith = (view.plots[kind].lines[0] for kind in ("s11", "smith"))
    assert max(len(curve.xData) for curve in (magnitude, smith)) < 3000
    assert (magnitude.yData.min(), abs(smith.xData + 1j * smith.yData).min()) == pytest.approx((-60, 1e-3))
    view.plots["s11"].setXRange(2.5, 2.501)
    view.charts.grab()
    assert np.diff(magnitude.xData) == pytest.approx(5e-6, rel=1e-3)


@pytest.mark.parametrize(("centre", "radius"), [(0, 0.2), (0.3 + 0.4j, 0.01), (-0.9j, 0.3), (0.97, 0.05), (-1, 0.02)])
def test_a_zoomed_smith_chart_has_lines_in_view_and_true_labels(centre, radius):
    curves, labels = immittance_lines(SmithViewport(centre, radius, radius / 350), 50)
    seen = [label for label in labels if abs(label.at - centre) < radius]
    assert len(seen) >= 4
    assert max(abs(np.concatenate(curves))) < 1 + 1e-9
    for text, at, _ in seen:
        z = 50 * (1 + at) / (1 - at)
        assert float(text.replace("j", "").replace("−", "-")) == pytest.approx(
            z.imag if "j" in text else z.real, abs=1e-6
        )


@pytest.mark.slow
def test_the_match_dialog_follows_the_marker_and_keeps_a_curve_as_one_edit(viewer):
    viewer.solution.set_result(rf.solve_patch(viewer.document.project.patch()))
    dialog = MatchDialog.show_for(viewer.document, viewer.solution, viewer.impedance)
    viewer.type(viewer.markers.frequency, "2.42")
    viewer.wait()
    for _ in range(4):
        QTest.keyClick(dialog.table, Qt.Key.Key_Down)
    assert (dialog.outcome.frequency, dialog.chosen.kind) == (2.42e9, "Open stub")
    assert [drawn.source.name for drawn in dialog.plots.smith.drawn[1:]] == ["Matched", "line", "open stub"]
    viewer.click(dialog.apply_button)
    kept = viewer.view.model.data.others[0]
    assert "open stub" in kept.name
    assert kept.network.frequencies[kept.network.s_db.argmin()] == pytest.approx(2.42e9)
    viewer.document.history.undo()
    assert not viewer.view.model.overlays
    viewer.type(dialog.form.fields[("match", "h")], "-1")
    assert "h: must be positive" in dialog.notice.text()


@pytest.mark.slow
def test_the_ticked_charts_are_remembered_without_editing_the_project(viewer):
    bar = viewer.view.plot_bar
    for each in (bar.buttons["rx"], bar.buttons["vswr"], bar.admittance):
        viewer.tick(each)
    later = ImpedanceTab(viewer.solution)
    later.setParent(viewer.window)
    assert (later.view.plot_bar.chosen, later.view.plot_bar.admittance.isChecked()) == (["smith", "s11", "vswr"], True)
    assert viewer.document.history.count() == 0


@pytest.mark.slow
def test_the_chosen_parameter_is_kept_in_the_project_and_waits_for_enough_ports(viewer):
    view, document, pair = viewer.view, viewer.document, Network(GRID, np.full((101, 2, 2), 0.1 + 0j))
    view.show_network(pair)
    QTest.keyClick(view.reference_bar.row, Qt.Key.Key_Up)
    chosen = document.project
    assert chosen.get("charts", "patch") == {"parameter": "S21"}
    document.history.undo()
    assert view.reference_bar.row.value() == 1
    document.open(chosen, None)
    for network, row in ((pair, 2), (tank(GRID), 1), (pair, 2)):
        view.show_network(network)
        assert view.reference_bar.row.value() == row
    document.open(chosen.with_value(("charts", "patch", "parameter"), "Z"), None)
    assert "such as S11 or S21" in view.notice.text()
