"""The main window: menus, tabs and the status line."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QMessageBox, QStackedWidget, QTabWidget

from rfdesigner.core.errors import InputError
from rfdesigner.files.project import Project, example_names, load_example, load_project
from rfdesigner.gui import dialogs
from rfdesigner.gui.document import Document
from rfdesigner.gui.tabs.holder import Holder, Tab
from rfdesigner.gui.tabs.impedance import ImpedanceTab
from rfdesigner.gui.tabs.patch import PatchTab
from rfdesigner.gui.tabs.solution import Solution
from rfdesigner.gui.theme import DARK, LIGHT, palette_of

if TYPE_CHECKING:
    from rfdesigner.gui.tabs.line import LineTab
    from rfdesigner.gui.tabs.resonator import ResonatorTab

_FRAME = QSize(0, 40)  # room for the title bar, or the status line falls off a small screen
_Key = QKeySequence.StandardKey


class MainWindow(QMainWindow):
    def __init__(self, project: Project, path: Path | None = None) -> None:
        super().__init__()
        self.document = Document(project, path, self)
        self.solution = Solution(self.document)
        self.patch = PatchTab(self.document, self.solution)
        self.impedance = ImpedanceTab(self.solution)
        self.resonator = Holder(self._make_resonator_tab)
        self.line = Holder(self._make_line_tab)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.patch, "&Patch")
        self.tabs.addTab(self.impedance, "&Impedance")
        self.tabs.addTab(self.resonator, "&Resonator")
        self.tabs.addTab(self.line, "&Line")
        self.setCentralWidget(self.tabs)
        self._statuses = QStackedWidget()
        self._statuses.addWidget(self.patch.status)
        self.statusBar().addPermanentWidget(self._statuses, 1)
        self._add_menus()
        self.resize(QSize(1280, 800).boundedTo(self.screen().availableSize() - _FRAME))
        self.document.history.cleanChanged.connect(self._show_title)
        self.document.opened.connect(self._show_title)
        self.document.opened.connect(self._show_first_used_tab)
        self.tabs.currentChanged.connect(self._on_tab_changed)
        self._show_title()
        self.patch.solve()
        self._show_first_used_tab()

    def _make_resonator_tab(self) -> "ResonatorTab":
        from rfdesigner.gui.tabs.resonator import ResonatorTab

        return ResonatorTab(self.document)

    def _make_line_tab(self) -> "LineTab":
        from rfdesigner.gui.tabs.line import LineTab

        return LineTab(self.document)

    @property
    def _solving_tab(self) -> Tab:
        """The one whose results are on show: the Impedance tab shows the Patch tab's."""
        shown = self.tabs.currentWidget()
        return shown.tab if isinstance(shown, Holder) else self.patch

    @property
    def _solving_tabs(self) -> list[Tab]:
        return [self.patch, *(holder.made for holder in (self.resonator, self.line) if holder.made)]

    def _on_tab_changed(self) -> None:
        status = self._solving_tab.status
        if self._statuses.indexOf(status) < 0:
            self._statuses.addWidget(status)
        self._statuses.setCurrentWidget(status)
        self._enable_exports()

    def _show_first_used_tab(self) -> None:
        tabs = {"patch": self.patch, "resonator": self.resonator, "line": self.line}
        used = [tab for table, tab in tabs.items() if self.document.project.get(table) is not None]
        if used:
            self.tabs.setCurrentWidget(used[0])

    def open_traces(self, paths: Sequence[Path]) -> None:
        self.tabs.setCurrentWidget(self.resonator)
        self.resonator.tab.open_traces(paths)

    def _add_menus(self) -> None:
        menus = self.menuBar()
        file = menus.addMenu("&File")
        _add(file, "&Open…", self.open, _Key.Open)
        examples = file.addMenu("Open &example")
        for name in example_names():
            _add(examples, name.capitalize(), partial(self._open_example, name))
        _add(file, "&Save", self.save, _Key.Save)
        _add(file, "Save &as…", self.save_as, "Ctrl+Shift+S")
        file.addSeparator()
        self._exports = [
            _add(file, "Export &plot…", self._export_plot, "Ctrl+E"),
            _add(file, "Export &data…", self._export_data, "Ctrl+Shift+E"),
        ]
        self.solution.state_changed.connect(self._enable_exports)
        file.addSeparator()
        _add(file, "&Quit", QApplication.closeAllWindows, "Ctrl+Q")

        edit, history = menus.addMenu("&Edit"), self.document.history
        for action, key in ((history.createUndoAction(self), _Key.Undo), (history.createRedoAction(self), _Key.Redo)):
            action.setShortcuts(key)
            edit.addAction(action)

        solve = menus.addMenu("&Solve")
        _add(solve, "Solve &again", self._solve_again, "F5")
        _add(solve, "&Cancel", lambda: self._solving_tab.runner.cancel(), "Esc")

        view = menus.addMenu("&View")
        for name, theme in (("&Light", LIGHT), ("&Dark", DARK)):
            _add(view, name, partial(QApplication.setPalette, palette_of(theme)))

    def open(self) -> None:
        folder = self.document.path.parent if self.document.path else Path.cwd()
        if path := dialogs.ask_what_to_open(self, folder):
            try:
                project = load_project(path)
            except InputError as error:
                dialogs.show_failure(self, error)
                return
            if self._may_discard():
                self.document.open(project, path)

    def save(self) -> bool:
        return self._save_to(self.document.path) if self.document.path else self.save_as()

    def save_as(self) -> bool:
        suggested = self.document.path or Path.cwd() / "patch.rfd"
        path = dialogs.ask_where_to_save(self, "Save the project", suggested, dialogs.PROJECTS)
        return path is not None and self._save_to(path)

    def stop_jobs(self) -> None:
        for tab in self._solving_tabs:
            tab.runner.close()
        self.impedance.runner.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_discard():
            event.ignore()
            return
        self.hide()  # at once, although a factorisation may take a moment more to end
        self.stop_jobs()

    def _open_example(self, name: str) -> None:
        if self._may_discard():
            self.document.open(load_example(name), None)

    def _save_to(self, path: Path) -> bool:
        self._take_in_typing()
        try:
            self.document.save(path)
        except InputError as error:
            dialogs.show_failure(self, error)
            return False
        self._show_title()
        return True

    def _may_discard(self) -> bool:
        self._take_in_typing()
        if self.document.history.isClean():
            return True
        answer = dialogs.ask_about_changes(self, self._name)
        return answer == QMessageBox.StandardButton.Discard or (
            answer == QMessageBox.StandardButton.Save and self.save()
        )

    def _take_in_typing(self) -> None:
        """Every kind of field hands its text to the project when it loses the focus."""
        if (field := self.focusWidget()) is not None:
            field.clearFocus()
            field.setFocus()

    def _solve_again(self) -> None:
        self._take_in_typing()
        self._solving_tab.solve()

    def _export_plot(self) -> None:
        (self.impedance if self.tabs.currentWidget() is self.impedance else self._solving_tab).export_plot()

    def _export_data(self) -> None:
        shown = self.tabs.currentWidget()
        (shown.tab if isinstance(shown, Holder) else self.impedance).export_data()

    def _enable_exports(self) -> None:
        for action in self._exports:
            action.setEnabled(self._solving_tab is not self.patch or self.solution.is_current)

    @property
    def _name(self) -> str:
        return self.document.path.name if self.document.path else "the example"

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.path.name if self.document.path else 'Example'}[*] - rfdesigner")
        self.setWindowModified(not self.document.history.isClean())


def _add(menu: QMenu, text: str, slot: Callable[[], object], key: str | _Key | None = None) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda: slot())
    if key is not None:
        action.setShortcut(QKeySequence(key))
    return action
