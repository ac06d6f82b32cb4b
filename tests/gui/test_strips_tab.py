import ezdxf
import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from rfdesigner.gui.plots.figures import Figure, figure_columns, write_figure
from rfdesigner.gui.strips.figures import SectionPlot
from rfdesigner.gui.strips.tab import StripsTab
from rfdesigner.project.project import Project
from rfdesigner.project.tables.strips import EXAMPLE
from rfdesigner.solvers.strips.solve import MagneticField
from tests.gui.driver import LEFT, BareWindow
from tests.strips_cases import PAPER

pytestmark = pytest.mark.slow

STRIPS = [{"from": 0, "to": 5, "x": -3}, {"from": 5, "to": 10, "x": 2.5}, {"from": "a", "to": "a + 5", "x": 2}]
TABLE = {**EXAMPLE, "variables": {"a": 10}, "strips": STRIPS, "synthesis": {"slots": 4}, "sweep": {"points": 5}}


@pytest.fixture
def user(show):
    """The tab is there, behind another."""
    user = show(BareWindow(Project("")))
    user.tab = StripsTab(user.document)
    user.window.addTab(user.tab, "Strips")
    return user


def open_table(user, table):
    user.document.open(Project("").with_value(("strips",), table), None)
    user.window.setCurrentIndex(1)
    return user.tab


@pytest.fixture
def tab(user):
    tab = open_table(user, TABLE)
    user.wait()
    return tab


def saved(user, *path):
    return user.document.project.get("strips", *path)


def test_the_example_is_synthesised_without_changing_the_project(user):
    user.window.setCurrentIndex(1)
    user.wait()
    tab = user.tab
    assert tab.result.suppression_db >= 43
    assert "Best uniform: 20.20 dB" in tab.figures.text()
    assert tab.table.model.rowCount() == 12
    assert saved(user) is None

    tab.bar.slider.setFocus()
    for key in (Qt.Key.Key_Home, Qt.Key.Key_Right, Qt.Key.Key_Right):
        user.press(key)
    user.wait()
    assert tab.result.suppression_db == pytest.approx(26.1, abs=0.1)
    assert saved(user) is None
    user.click(tab.bar.keep_button)
    assert len(saved(user, "strips")) == 3


def test_dragging_solves_as_it_goes_and_is_one_edit(user, tab, qtbot):
    view, plot, history = tab.plots.section_view, tab.plots.section, user.document.history
    assert tab.result.suppression_db == pytest.approx(25.91, abs=0.02)
    with user.dragging(view, plot, (12.5, -2), (32.5, -2)):
        qtbot.waitUntil(lambda: tab.plots.pictures.analysis.problem.strips[2].start > 0.029)
        assert history.count() == 0
        assert "25.91" not in tab.title.text()
    user.wait()
    assert history.count() == 1
    assert saved(user, "strips", 2, "from").startswith("a + ")
    assert tab.result.strips[2].end == pytest.approx(0.035, abs=3e-4)
    assert tab.table.selected() == [2]

    with user.dragging(view, plot, (5, -2), (7, -2)):
        pass
    assert saved(user, "strips", 0, "to") == saved(user, "strips", 1, "from") == pytest.approx(7, abs=0.3)
    with user.dragging(view, plot, (-15, 1.5), (70, 1.5)):
        pass
    assert saved(user, "sources", 2) == pytest.approx(59.9)
    for _ in range(3):
        history.undo()
    user.wait()
    assert tab.result.suppression_db == pytest.approx(25.91, abs=0.02)


def test_adding_editing_and_removing(user, tab):
    view = tab.plots.section_view
    QTest.mouseDClick(view.viewport(), LEFT, pos=user.pixel(view, tab.plots.section, 40, -2))
    assert saved(user, "strips", 3, "from") == pytest.approx(37.5, abs=0.3)
    user.press(Qt.Key.Key_Delete)
    user.click(tab.table.add_button)
    assert saved(user, "strips")[3:] == [{"from": 15, "to": 20, "x": -3}]

    tab.table.model.setData(tab.table.model.index(3, 0), "12")
    user.wait()
    assert "strip 4: overlaps strip 3" in tab.notice.text()
    assert tab.result is None
    assert tab.plots.sweep.stale
    assert not tab.plot_button.isEnabled()
    user.click(tab.table.remove_button)
    user.type(tab.form.fields["strips", "sources"], "-1 cm, max(0, 65)")
    assert "source 2" in tab.notice.text()
    assert tab.form.fields["strips", "sources"].is_wrong
    user.type(tab.form.fields["strips", "sources"], "-1 cm, 95")
    user.wait()
    assert tab.result.problem.sources == (-0.01, 0.095)
    assert not tab.notice.isVisible()


def test_a_synthesis_is_one_edit_and_can_be_stopped(user, tab, qtbot):
    user.click(tab.bar.start_button)
    user.wait()
    assert len(saved(user, "strips")) == 4
    assert user.document.history.count() == 1
    assert tab.result.steps

    user.type(tab.form.fields["strips", "synthesis", "slots"], "16")
    user.click(tab.bar.start_button)
    qtbot.waitUntil(lambda: len(tab.bar.steps) >= 2)
    user.click(tab.bar.stop_button)
    best = tab.bar.best
    user.wait()
    assert len(saved(user, "strips")) == len(best.strips) < 16
    assert tab.result.suppression_db == pytest.approx(best.estimate_db, abs=0.1)


def test_another_project_gets_nothing_of_a_running_synthesis(user, qtbot):
    tab = open_table(user, EXAMPLE)
    qtbot.waitUntil(lambda: bool(tab.bar.steps), timeout=30_000)
    open_table(user, TABLE)
    user.wait()
    assert saved(user) == TABLE
    assert (len(tab.result.strips), tab.bar.steps) == (3, [])


def test_the_papers_method_shows_both_figures(user, tab):
    choice = tab.form.choices["strips", "synthesis", "method"]
    choice.setFocus()
    user.press(Qt.Key.Key_End)
    user.wait()
    assert "Paper's mesh: 26.1" in tab.figures.text()
    assert "25.91" in tab.title.text()
    assert ("strips", "synthesis", "pitch") in tab.form.fields


def test_exports(user, tab, tmp_path):
    tab.plots.part_choice.setFocus()
    user.press(Qt.Key.Key_Down)
    assert tab.plots.current.columns()[1][0] == "Without: Current Re J"
    with user.answering("a.dxf"):
        user.click(tab.data_button)
    assert ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("LWPOLYLINE")
    with user.answering("a.txt", QMessageBox.StandardButton.Ok) as texts:
        user.click(tab.data_button)
    assert ".dxf, .csv" in texts[0]
    for figure in tab.plot_button.figures():
        write_figure(figure, tmp_path / f"{figure.name}.svg")
        assert len(figure_columns(figure)) >= 2
    assert len(list(tmp_path.glob("*.svg"))) == 6


def test_an_exported_map_is_the_right_way_up(qtbot, tmp_path):
    start, end, top = PAPER.window
    strong_below = np.repeat([[1.0], [1.0], [1e-6], [1e-6]], 4, axis=1)
    field = MagneticField(np.linspace(start, end, 4), top * (np.arange(4) + 0.5) / 4, strong_below, strong_below)

    def draw(view):
        plot = view.add(SectionPlot())
        plot.show_problem(PAPER)
        plot.show_field(field)

    write_figure(Figure("", "", draw), tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        upper, lower = (image.convert("L").getpixel((image.width // 2, int(image.height * y))) for y in (0.2, 0.55))
    assert upper < 40 < 200 < lower
