"""Every page of every tab and study explains itself, works by keyboard, and fits a small screen."""

import re
from importlib import import_module

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QHeaderView,
    QLineEdit,
    QSlider,
    QTabBar,
    QTabWidget,
    QToolButton,
)

from rfdesigner.features import STUDIES, TABS
from rfdesigner.files.traces.options import AmbiguousTable
from rfdesigner.files.traces.read import load_traces
from rfdesigner.gui.dipoles.tab import ArrayBuilder
from rfdesigner.gui.widgets.export import ExportDialog
from rfdesigner.gui.widgets.laminates import LaminateDialog
from rfdesigner.gui.widgets.trace_import import PreviewDialog

pytestmark = pytest.mark.slow

FIELDS = (QLineEdit, QComboBox, QAbstractSpinBox, QSlider, QAbstractItemView)
SCREEN = (1280, 760)  # under a title bar


def controls_in(root):
    """Those on show, without the parts that Qt makes for its own widgets."""
    found = [each for kind in (*FIELDS, QAbstractButton) for each in root.findChildren(kind) if each.isVisible()]
    return [
        each
        for each in found
        if each.window() is root.window()
        and not isinstance(each, QHeaderView)
        and not isinstance(each.parent(), (*FIELDS, QTabBar))
    ]


def name_of(widget):
    text = widget.text() if isinstance(widget, QAbstractButton) else ""
    return f"{type(widget).__name__} '{widget.accessibleName() or text or widget.toolTip()[:40]}'"


def stops_of_tab_key(window):
    """Once round, or as far as the key gets."""
    stops = []
    while True:
        QTest.keyClick(QApplication.focusWidget() or window, Qt.Key.Key_Tab)
        if (now := QApplication.focusWidget()) in stops:
            return stops, now is stops[0] and len(stops) > 1
        stops.append(now)


def is_reached(widget, stops):
    """A tool may have a key of its own instead. Arrow keys move within a group of buttons that exclude each other."""
    if isinstance(widget, QToolButton) and widget.defaultAction() and widget.defaultAction().shortcuts():
        return True
    group = widget.group() if isinstance(widget, QAbstractButton) else None
    return any(each in stops for each in (group.buttons() if group and group.exclusive() else [widget]))


def faults_of_page(root):
    window = root.window()
    assert controls_in(root)
    stops, comes_round = stops_of_tab_key(window)
    if not comes_round:
        yield f"Tab is trapped in {name_of(stops[-1])}"
    for widget in controls_in(root):
        has_words = isinstance(widget, QAbstractButton) and re.search(r"\w{3}", widget.text())
        if not (widget.toolTip() or has_words or isinstance(widget, QAbstractItemView)):
            yield f"{name_of(widget)} has no tooltip"
        if not (widget.accessibleName() or (isinstance(widget, QAbstractButton) and widget.text())):
            yield f"{name_of(widget)} has no accessible name"
        if comes_round and widget.isEnabled() and not is_reached(widget, stops):
            yield f"Tab does not reach {name_of(widget)}"
    if (size := window.minimumSizeHint()).width() > SCREEN[0] or size.height() > SCREEN[1]:
        yield f"the window needs {size.width()} x {size.height()}"


def faults_of(root, seen=()):
    """Of the page on show, and of all that its tab bars lead to."""
    QApplication.processEvents()
    books = [each for each in root.findChildren(QTabWidget) if each.isVisible() and each not in seen]
    faults = set() if books else set(faults_of_page(root))
    for book in books:
        for index in range(book.count()):
            book.setCurrentIndex(index)
            faults |= faults_of(root, (*seen, *books))
        book.setCurrentIndex(0)
    return faults


def faults_of_dialog(dialog, qtbot):
    dialog.show()
    dialog.activateWindow()
    qtbot.waitUntil(dialog.isActiveWindow)
    faults = [f"{dialog.windowTitle()}: {fault}" for fault in sorted(faults_of(dialog))]
    dialog.close()
    return faults


@pytest.mark.parametrize("name", TABS)
def test_a_tab_is_usable(user, name):
    user.show_tab(name)
    user.wait()
    assert sorted(faults_of(user.window.lazy_tabs[name])) == []


def test_every_study_is_usable(user, qtbot):
    window, faults = user.window, []
    for name in STUDIES:
        import_module(f"rfdesigner.gui.studies.{name}").open_study(window.document, window.solution, window)
        (dialog,) = (each for each in window.findChildren(QDialog) if each.isVisible())
        user.wait()
        faults += faults_of_dialog(dialog, qtbot)
    assert faults == []


def test_the_other_dialogs_are_usable(user, qtbot, tmp_path):
    (tmp_path / "bare.txt").write_text("1 -3 20\n2 -4 30\n3 -5 40\n")
    with pytest.raises(AmbiguousTable) as question:
        load_traces(tmp_path / "bare.txt")
    user.show_tab("line")
    user.wait()
    window, line = user.window, user.window.tab("line")
    dialogs = (
        ExportDialog(window, line.list_figures(), line.plot_button.paths, None),
        LaminateDialog(window, {}),
        PreviewDialog(window, "bare.txt", question.value.preview),
        ArrayBuilder(window, window.tab("dipoles").source.project, None, None),
    )
    assert [fault for dialog in dialogs for fault in faults_of_dialog(dialog, qtbot)] == []
