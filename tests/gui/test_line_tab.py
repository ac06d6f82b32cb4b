import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from rfdesigner.files import laminates
from rfdesigner.files.laminates import Laminate
from rfdesigner.gui.line.tab import LineTab
from rfdesigner.gui.plots.figures import Figure, Page, drawn, write_figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.widgets.laminates import save_as_laminate
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow, Driver

pytestmark = pytest.mark.slow


class LineUser(Driver):
    tab = None

    def field(self, *path):
        return self.tab.form.fields[("line", *path)]

    def wait(self):
        super().wait()
        return self.tab and self.tab.solution

    def enter(self, text, *path):
        self.type(self.field(*path), text)
        return self.wait()

    @property
    def picker(self):
        return self.tab.form.pickers["line", "substrate"]


@pytest.fixture
def person(show):
    person = show(BareWindow(Project("")), LineUser)
    person.open_tab(LineTab)
    return person


def in_dialog(act):
    def run():
        dialog = QApplication.activeModalWidget()
        try:
            act(dialog)
        finally:
            if dialog.isVisible():
                dialog.reject()

    QTimer.singleShot(0, run)


def test_the_example_is_no_change(person):
    assert person.tab.solution.point.z0[0] == pytest.approx(50)
    assert person.picker.choice.currentText() == "Rogers RO4003C"
    assert all(plot.series for plot in person.tab.charts.plots.values())
    assert person.document.history.isClean() and person.document.project.get("line") is None


def test_width_and_impedance_follow_each_other(person):
    for text, path in (("4.413", ("substrate", "eps_r")), ("1.55", ("substrate", "h")), ("1000 MHz", ("frequency",))):
        person.enter(text, *path)
    person.enter("3", "width")
    assert person.field("z0").text() == "49.13" and person.document.project.get("line", "z0") is None
    assert "w = 3 mm" in person.tab.drawing.labels
    person.enter("75", "z0")
    assert float(person.field("width").text()) < 1.5 and person.document.project.get("line", "width") is None
    before = person.field("width").text()
    person.type(person.field("width"), "")
    assert person.field("width").text() == before
    QTest.keyClick(person.field("width"), Qt.Key.Key_Up)
    assert person.wait().point.width == pytest.approx((float(before) + 0.001) * 1e-3)
    for _ in range(2):
        person.document.history.undo()
    person.wait()
    assert (person.field("width").text(), person.field("z0").text()) == ("3", "49.13")
    person.document.history.setIndex(0)
    assert person.document.project == Project("") and person.wait().problem.z0 == 50


def test_a_wrong_value_is_marked_and_kept(person):
    assert person.enter("900", "z0") is None
    assert person.field("z0").is_wrong and person.field("z0").text() == "900" and person.field("width").text() == ""
    assert "no strip" in person.tab.notice.text() and not person.tab.plot_button.isEnabled()
    assert person.enter("0.05", "width")
    assert not person.field("z0").is_wrong and "outside the range" in person.tab.notice.text()
    person.document.open(Project("[line]\nsubstrate = 3\nwidth = [1]"), None)
    assert person.wait() is None and person.tab.notice.isVisible() and not person.tab.drawing.labels


def test_model_metal_and_laminate_choices(person):
    QTest.keyClick(person.tab.form.choices["line", "model"], Qt.Key.Key_Down)
    QTest.keyClick(person.picker.choice, Qt.Key.Key_Down)
    QTest.keyClick(person.tab.form.choices["line", "substrate", "metal"], Qt.Key.Key_End)
    point = person.enter("18 um", "substrate", "metal", "thickness").point
    assert (point.model, point.substrate.eps_r, point.substrate.tan_d) == ("getsinger", 3.66, 0.0037)
    assert point.substrate.metal.thickness == pytest.approx(18e-6)
    person.enter("3.7", "substrate", "eps_r")
    assert person.picker.choice.currentIndex() == -1


def test_a_saved_laminate_is_listed_at_once_and_can_be_removed(person):
    def name_it(dialog):
        person.type(dialog.fields["name"], "FR-4")
        assert dialog.isVisible() and "ships with" in dialog.notice.text()
        person.type(dialog.fields["name"], "<b>Mine & co")

    in_dialog(name_it)
    saved = save_as_laminate(person.tab, Laminate("Measured", 4.2, 0.015, 2e9, "A ring", 1.5e-3))
    assert laminates.own_laminates() == (saved,) and person.picker.choice.itemText(0) == "<b>Mine & co"
    QTest.keyClick(person.picker.choice, Qt.Key.Key_Home)
    assert (person.wait().point.substrate.eps_r, person.field("substrate", "h").text()) == (4.2, "1.5")
    person.picker.menu.aboutToShow.emit()
    with person.answering(QMessageBox.StandardButton.Yes):
        person.picker.menu.actions()[-1].trigger()
    assert laminates.own_laminates() == () and person.picker.choice.itemText(0) == "FR-4"


def test_a_damaged_laminate_file_is_explained(person):
    laminates.user_file().parent.mkdir()
    laminates.user_file().write_text("[[")
    person.picker.choice.setFocus()
    with person.answering(QMessageBox.StandardButton.Ok) as texts:
        QTest.keyClick(person.picker.choice, Qt.Key.Key_End)
    assert "not valid TOML" in texts[0] and person.document.history.isClean()


def test_exports(person, tmp_path):
    for button, name in ((person.tab.data_button, "a"), (person.tab.plot_button, "a.svg")):
        with person.answering(name):
            person.click(button)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 402
    assert all(words in (tmp_path / "a.svg").read_text() for words in ("Loss (dB/m)", "w = 1.78 mm", "Open ends"))


@pytest.mark.parametrize("low", [0.0, 2.05])
def test_an_exported_curve_is_whole_however_small_its_range(qapp, tmp_path, low):
    def fill(view):
        values = [low, low + 0.4]
        view.add(XYPlot("x", "y")).show_series([Series("", values, values), Series("", low, np.nan, "points", 1)])

    write_figure(Figure("line", "A line", fill, (400, 300)), tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        blue = (np.asarray(image.convert("RGB")) == (0x00, 0x72, 0xB2)).all(axis=2)
    assert blue.any(axis=0).mean() > 0.6


@pytest.mark.parametrize("turns", [0.2, 30])
def test_a_legend_hides_no_curve_even_if_they_fill_the_plot(qapp, turns):
    x = np.linspace(0, 1, 400)
    series = [Series(f"Curve {n}", x, np.sin(2 * np.pi * turns * x + n)) for n in range(3)]
    figure = Figure("", "", lambda view: view.add(XYPlot("x", "y")).show_series(series), (420, 260))
    with drawn(figure, Page.fitting(figure.size)) as view:
        (plot,) = view.plots
        covered = plot.vb.mapSceneToView(plot._legend.sceneBoundingRect()).boundingRect()
        assert plot.vb.viewRect().contains(covered)
        assert not any(covered.contains(*point) for each in series for point in zip(x, each.y, strict=True))
