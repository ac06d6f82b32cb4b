"""The window's menus."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu

from rfdesigner import __version__
from rfdesigner.core.text import printable
from rfdesigner.files.project_files import example_names, example_title
from rfdesigner.gui import dialogs
from rfdesigner.gui.network.overlay_panel import choose_traces
from rfdesigner.gui.settings import remember
from rfdesigner.gui.studies.menu import add_studies
from rfdesigner.gui.theme import THEMES, apply_theme

if TYPE_CHECKING:
    from rfdesigner.gui.window import MainWindow

_Key = QKeySequence.StandardKey
_ABOUT = (
    f"rfdesigner {__version__}\n\nFull-wave design of printed antennas, on one slab over an infinite ground.\n\n"
    "Rest the pointer on any field or button to see what it does. A field takes a number, a value with a unit "
    "(62 mil, 915 MHz) or a formula (L/2), and ↑ and ↓ step its last digit.\n\n"
    "Drop a project, a measurement or a DXF drawing on the window to open it."
)


def add_menus(window: "MainWindow") -> None:
    bar, history = window.menuBar(), window.document.history
    _fill_file_menu(bar.addMenu("&File"), window)

    edit = bar.addMenu("&Edit")
    undo, redo = history.createUndoAction(window), history.createRedoAction(window)
    undo.setShortcuts(_Key.Undo)
    redo.setShortcuts(list({key.toString(): key for key in _redo_keys()}.values()))
    edit.addActions([undo, redo])
    edit.addSeparator()
    edit.aboutToShow.connect(partial(_list_tab_edits, edit, len(edit.actions()), window))

    solve = bar.addMenu("&Solve")
    _add(solve, "Solve &again", window.solve_again, "F5")
    _add(solve, "&Cancel", lambda: window.solving_tab.cancel(), "Esc")

    studies = bar.addMenu("St&udies")
    add_studies(studies, window.document, window.solution, window)
    studies.aboutToShow.connect(lambda: window.tab("patch"))  # they work on its result

    view = bar.addMenu("&View")
    for name in THEMES:
        _add(view, f"&{name.capitalize()}", partial(_set_theme, name))
    _add(bar.addMenu("&Help"), "&About rfdesigner", partial(dialogs.show_information, window, _ABOUT), "F1")


def _list_tab_edits(menu: QMenu, fixed: int, window: "MainWindow") -> None:
    for action in menu.actions()[fixed:]:
        menu.removeAction(action)
    menu.addActions(getattr(window.shown_tab, "edit_actions", []))


def _redo_keys() -> list[QKeySequence]:
    return [*QKeySequence.keyBindings(_Key.Redo), QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")]


def _fill_file_menu(menu: QMenu, window: "MainWindow") -> None:
    files = window.files
    _add(menu, "&New", files.new, _Key.New)
    _add(menu, "New from &template…", files.new_from_template, "Ctrl+Shift+N")
    _add(menu, "&Open…", files.open, _Key.Open)
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, recent, window))
    examples = menu.addMenu("Open &example")
    for name in example_names():
        _add(examples, example_title(name), partial(files.open_example, name))
    _add(menu, "Open &measurements…", partial(_open_measurements, window), "Ctrl+Shift+O")
    menu.addSeparator()
    _add(menu, "&Save", files.save, _Key.Save)
    _add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    _add(menu, "Export &plot…", lambda: window.shown_tab.export_plot(), "Ctrl+E")
    _add(menu, "Export &data…", lambda: window.shown_tab.export_data(), "Ctrl+Shift+E")
    menu.addSeparator()
    _add(menu, "&Quit", QApplication.closeAllWindows, "Ctrl+Q")


def _list_recent(menu: QMenu, window: "MainWindow") -> None:
    menu.clear()
    for number, path in enumerate(window.files.recent(), 1):
        text = printable(f"{path.name}  ({path.parent})")
        _add(menu, f"&{number}  {text.replace('&', '&&')}", partial(window.files.open_path, path))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


def _open_measurements(window: "MainWindow") -> None:
    if paths := choose_traces(window, window.document.path):
        window.open_traces(paths)


def _set_theme(name: str) -> None:
    apply_theme(THEMES[name])
    remember("theme", name)


def _add(menu: QMenu, text: str, slot: Callable[[], object], key: str | _Key | None = None) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda: slot())
    if key is not None:
        action.setShortcut(QKeySequence(key))
    return action
