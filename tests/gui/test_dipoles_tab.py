"""The Dipoles tab, by mouse and keys."""

from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

from rfdesigner.gui.dipoles.tab import DipolesTab
from rfdesigner.project.edits.dipoles import ROWS
from tests.cases import read_touchstone
from tests.gui.driver import CONTROL, LEFT, BareWindow, whole_window

pytestmark = pytest.mark.slow

WINDOW = BareWindow


@pytest.fixture
def tab(user):
    return user.open_tab(DipolesTab)


def click_dipole(user, tab, x, y, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.mouseClick(tab.canvas.viewport(), LEFT, modifier, user.pixel(tab.canvas, tab.canvas.plot, x, y))


def show_page(tabs, index):
    QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(index).center())


def test_dragging_is_one_edit_and_the_results_follow(user, tab):
    document, before = user.window.document, tab.result.network.z[86, 0, 1]
    assert "2.9397 GHz" in tab.figures.text()
    with user.dragging(tab.canvas, tab.canvas.plot, (5, 50), (15, 25)):
        user.wait()
        assert document.project.get("dipoles") is None
        assert abs(tab.result.network.z[86, 0, 1]) > 2 * abs(before)
    assert document.project.get(*ROWS, 1, "center") == pytest.approx([10, 25], abs=0.8)
    assert tab.rows.selected() == [1] and document.history.count() == 1
    x, y = document.project.get(*ROWS, 1, "center")
    with user.dragging(tab.canvas, tab.canvas.plot, (x + 15, y), (x + 11, y)):
        pass
    assert document.project.get(*ROWS, 1, "length") == pytest.approx(22, abs=1.2)
    user.press(Qt.Key.Key_Up)
    assert document.project.get(*ROWS, 1, "center", 1) > y
    for _ in range(3):
        user.press(Qt.Key.Key_Z, CONTROL)
    user.wait()
    assert document.project.get("dipoles") is None
    assert tab.result.network.z[86, 0, 1] == before


def test_an_overlap_is_named_and_marked_and_can_be_mended(user, tab):
    with user.dragging(tab.canvas, tab.canvas.plot, (5, 50), (5, 0)):
        pass
    user.wait()
    assert "dipole 2, center: it overlaps or touches dipole 1" in tab.notice.text()
    assert tab.rows.model.is_wrong(tab.rows.model.index(1, 1))
    assert tab.pages.network.model.stale and not tab.tune_button.isEnabled()
    user.press(Qt.Key.Key_Delete)
    user.wait()
    assert tab.result.network.ports == 1 and not tab.notice.isVisible()
    for index in range(1, 4):
        show_page(tab.pages, index)
        assert tab.pages.plots[tab.pages.page_name].plots[0].series


def test_tuning_to_a_frequency(user, tab):
    network = tab.result.network
    show_page(tab.inputs, 1)
    user.type(tab.form.fields["dipoles", "frequency"], "2600 MHz")
    user.wait()
    assert tab.result.network is network and "Studied at: 2.6 GHz" in tab.study_figures.text()
    show_page(tab.inputs, 0)
    user.click(tab.tune_button)
    user.wait()
    assert tab.result.resonances[0].f_hz == pytest.approx(2.6e9, rel=1e-3)


def test_the_array_builder_and_the_scan(user, tab):
    def build(dialog):
        fields, ok = dialog.form.fields, dialog.buttons.button(QDialogButtonBox.StandardButton.Ok)
        user.type(fields["dipoles", "array", "pitch", 0], "20")
        assert dialog.isVisible() and "overlap" in dialog.notice.text()
        for key, text in ((("pitch", 0), "6 cm"), (("columns",), "3"), (("rows",), "1")):
            user.type(fields[("dipoles", "array", *key)], text, Qt.Key.Key_Tab)
        user.click(ok)

    with user.answering(build):
        user.click(tab.array_button)
    user.wait()
    assert [dipole.center[0] for dipole in tab.result.problem.dipoles] == pytest.approx([-0.06, 0, 0.06])
    assert "Blind angles" in tab.study_figures.text()
    show_page(tab.pages, 3)
    assert "Dipole 2 with" in tab.pages.plots["scan"].plots[0].heading
    click_dipole(user, tab, 60, 0)
    assert "Dipole 3 with" in tab.pages.plots["scan"].plots[0].heading
    click_dipole(user, tab, -60, 0, CONTROL)
    assert tab.rows.selected() == [0, 2]
    show_page(tab.pages, 1)
    QTest.keyClick(tab.pages.drive, Qt.Key.Key_Down)
    QTest.keyClick(tab.pages.angle, Qt.Key.Key_PageUp)
    assert "10° in the E plane" in tab.pages.plots["currents"].plots[0].heading


@whole_window
def test_exports(user):
    user.show_tab("dipoles")
    user.wait()
    tab = user.window.tab("dipoles")
    with user.answering("pair.s2p"):
        user.click(tab.data_button)
    user.wait()
    assert read_touchstone(Path("pair.s2p")).s == pytest.approx(tab.result.network.s)
    show_page(tab.pages, 2)
    QApplication.processEvents()
    with user.answering("spacing.svg"):
        user.press(Qt.Key.Key_E, CONTROL)
    assert "Z12 against spacing" in Path("spacing.svg").read_text("utf-8")
    names = {figure.name for figure in tab.plot_button.figures()}
    assert names >= {"smith", "layout", "currents", "spacing", "scan"}
