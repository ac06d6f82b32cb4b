"""The main window: its tabs, its menus, its status line, and what is dropped on it."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast, runtime_checkable

from PySide6.QtCore import QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLabel, QMainWindow, QMenu, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from rfdesigner import __version__
from rfdesigner.core.errors import describe_path, printable
from rfdesigner.core.units import MESSAGE_UNIT
from rfdesigner.features import TABS
from rfdesigner.files.project_files import PROJECT_ENDINGS, example_names, example_title
from rfdesigner.gui.application import remember
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.network.panels import choose_traces
from rfdesigner.gui.patch.session import EditorSession
from rfdesigner.gui.patch.solution import PatchResultModel, SolveController, add_studies
from rfdesigner.gui.shell.project_files import Autosave, ProjectFiles
from rfdesigner.gui.theme import THEMES, apply_theme
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import JobStatus, local_files, take_in_typing
from rfdesigner.project.project import Project
from rfdesigner.studies.unknown_keys import unknown_keys

_Key = QKeySequence.StandardKey
_MAX_KEY_LENGTH = 40  # characters that the status line has room for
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
    redo_keys = [*QKeySequence.keyBindings(_Key.Redo), QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")]
    redo.setShortcuts(list({key.toString(): key for key in redo_keys}.values()))
    edit.addActions([undo, redo])
    edit.addSeparator()
    edit.aboutToShow.connect(partial(_list_tab_edits, edit, len(edit.actions()), window))

    solve = bar.addMenu("&Solve")
    _add(solve, "Solve &again", window.solve_again, "F5")
    _add(solve, "&Cancel", lambda: window.solving_tab.cancel(), "Esc")

    studies = bar.addMenu("St&udies")
    add_studies(studies, window.document, window.solution, window)
    studies.aboutToShow.connect(lambda: window.tab("patch"))  # they work on its result
    studies.triggered.connect(lambda: window.show_tab_of(["patch"]))

    view = bar.addMenu("&View")
    for name in THEMES:
        _add(view, f"&{name.capitalize()}", partial(_set_theme, name))
    _add(bar.addMenu("&Help"), "&About rfdesigner", partial(dialogs.show_information, window, _ABOUT), "F1")


def _list_tab_edits(menu: QMenu, fixed: int, window: "MainWindow") -> None:
    for action in menu.actions()[fixed:]:
        menu.removeAction(action)
    menu.addActions(getattr(window.shown_tab, "edit_actions", []))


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


def _add(menu: QMenu, text: str, slot: Callable[[], object], key: str | _Key | None = None) -> None:
    action = menu.addAction(text)
    action.triggered.connect(lambda: slot())
    if key is not None:
        action.setShortcut(QKeySequence(key))


class Tab(Protocol):
    """What the status line and the menus need of a tab."""

    status: JobStatus

    def solve(self) -> None: ...

    def cancel(self) -> None: ...

    def export_plot(self) -> None: ...

    def export_data(self) -> None: ...


@runtime_checkable
class TakesTraces(Protocol):
    def open_traces(self, paths: Sequence[Path]) -> None: ...


class LazyTab(QWidget):
    """A place for a tab, whose modules and plots cost nothing until `tab` is asked for."""

    def __init__(self, name: str, make: Callable[[], Tab]) -> None:
        super().__init__()
        self.name = name
        self.made: Tab | None = None
        self._make = make
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @property
    def tab(self) -> Tab:
        if self.made is None:
            self.made = self._make()
            self._layout.addWidget(cast(QWidget, self.made))
        return self.made


class UnknownKeysLabel(QLabel):
    """A warning for the status line, while the project has keys that no table knows. Its tip lists them."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.hide()
        # Later, because the schemas of other tabs would have to load before the window could show.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._check)
        self._soon.start()
        document.opened.connect(self._soon.start)
        document.changed.connect(self._follow)

    def _follow(self) -> None:
        if self.text():  # an edit brings no unknown key, but it may remove one, and an undo restore it
            self._soon.start()

    def _check(self) -> None:
        if warnings := unknown_keys(self._document.project):
            more = f" and {len(warnings) - 1} more" if len(warnings) > 1 else ""
            key = printable(describe_path(warnings[0].path))[-_MAX_KEY_LENGTH:]
            self.setText(f"⚠ Unknown key: {key}{more}")
        self.setToolTip("".join(f"<p>{escape(warning)}</p>" for warning in warnings))
        self.setVisible(bool(warnings))


_FRAME = QSize(0, 40)  # room for the title bar, or the status line falls off a small screen


class MainWindow(QMainWindow):
    def __init__(self, project: Project, path: Path | None = None) -> None:
        super().__init__()
        self.document = Document(project, path, self)
        self.solution = PatchResultModel(self.document)
        self.files = ProjectFiles(self, self.document)
        self.autosave = Autosave(self.document)
        self.unknown_keys = UnknownKeysLabel(self.document)
        self._editor: EditorSession | None = None
        self.lazy_tabs = {name: LazyTab(name, partial(self._make_tab, name)) for name in TABS}
        self.tabs = QTabWidget(documentMode=True)
        for name, entry in TABS.items():
            self.tabs.setTabToolTip(self.tabs.addTab(self.lazy_tabs[name], entry.title), entry.tip)
        self.setCentralWidget(self.tabs)
        self._statuses = QStackedWidget()
        self.statusBar().addPermanentWidget(self._statuses, 1)
        self.statusBar().addPermanentWidget(self.unknown_keys)
        self.statusBar().addPermanentWidget(self.autosave.warning)
        add_menus(self)
        self.setAcceptDrops(True)
        self.resize(QSize(1280, 800).boundedTo(self.screen().availableSize() - _FRAME))
        self._show_first_used_tab()
        self._on_tab_changed()
        self._show_title()
        self.document.history.cleanChanged.connect(self._show_title)
        self.document.saved.connect(self._show_title)
        self.document.opened.connect(self._show_title)
        self.document.opened.connect(self._show_first_used_tab)
        self.document.stepped.connect(self.show_tab_of)
        self.tabs.currentChanged.connect(self._on_tab_changed)

    def tab(self, name: str) -> Tab:
        """Return the tab. It is made now, if it has not been shown yet."""
        return self.lazy_tabs[name].tab

    def show_tab(self, name: str) -> None:
        self.tabs.setCurrentWidget(self.lazy_tabs[name])

    @property
    def shown_name(self) -> str:
        return list(TABS)[self.tabs.currentIndex()]

    @property
    def shown_tab(self) -> Tab:
        return self.lazy_tabs[self.shown_name].tab

    @property
    def solving_tab(self) -> Tab:
        """The tab whose results are on show: the Impedance tab shows the Patch tab's."""
        return self.lazy_tabs["patch"].tab if self.shown_name == "impedance" else self.shown_tab

    def open_files(self, paths: Sequence[Path]) -> None:
        """Open a project, import a DXF drawing, and take all else for measurements."""
        projects = [path for path in paths if path.suffix.lower() in PROJECT_ENDINGS]
        drawings = [path for path in paths if path.suffix.lower() == ".dxf"]
        if projects and not self.files.open_path(projects[0]):
            return
        for path in drawings:
            from rfdesigner.gui.studies.layout import import_drawing  # slow to load, and seldom wanted

            self.show_tab("patch")
            import_drawing(self.document, self, path)
        if traces := [path for path in paths if path not in projects + drawings]:
            self.open_traces(traces)

    def open_traces(self, paths: Sequence[Path]) -> None:
        """Open measurements in the tab on show if it takes measurements, or else in the Resonator tab."""
        if not isinstance(self.shown_tab, TakesTraces):
            self.show_tab("resonator")
        if isinstance(tab := self.shown_tab, TakesTraces):
            tab.open_traces(paths)

    def solve_again(self) -> None:
        take_in_typing(self)
        self.solving_tab.solve()

    def stop_jobs(self) -> None:
        runners = self.findChildren(JobRunner)
        for runner in runners:  # all are told first, so that they wind down together
            runner.abandon()
        for runner in runners:
            runner.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        self.hide()  # at once, although a factorisation may take a moment more to end
        self.autosave.close()
        self.stop_jobs()
        MESSAGE_UNIT.set("mm")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self._choose_message_unit()  # each window has its own
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        # Later, because a dialog opened within the drop would freeze the program that it came from.
        QTimer.singleShot(0, self, partial(self.open_files, local_files(event.mimeData())))

    def _make_tab(self, name: str) -> Tab:
        kind = getattr(import_module(f"rfdesigner.gui.{name}.tab"), f"{name.capitalize()}Tab")
        if name == "impedance":
            tab: Tab = kind(self.solution)
        elif name == "patch":
            tab = patch = kind(self.document, self.solution)
            self._editor = patch.session
            patch.session.unit_changed.connect(partial(self._on_unit_changed, patch.solving))
            self._choose_message_unit()
            tab.solve()
        else:
            tab = kind(self.document)
        return tab

    def _choose_message_unit(self) -> None:
        """Give messages the unit of the fields on show. Only the drawing has a choice of unit."""
        shows_drawing = self.shown_name in ("patch", "impedance")
        MESSAGE_UNIT.set(self._editor.unit if self._editor and shows_drawing else "mm")

    def _on_unit_changed(self, solving: SolveController) -> None:
        self._choose_message_unit()
        if solving.diagnostics or solving.runner.busy:  # their messages are in the other unit
            solving.solve()

    def _on_tab_changed(self) -> None:
        self._choose_message_unit()
        status = self.solving_tab.status
        self.tab(self.shown_name)
        if self._statuses.indexOf(status) < 0:
            self._statuses.addWidget(status)
        self._statuses.setCurrentWidget(status)

    def _show_first_used_tab(self) -> None:
        self.show_tab_of([name for name in TABS if name in self.document.project.tabs_in_use()][:1])

    def show_tab_of(self, names: Sequence[str]) -> None:
        """Bring one of these tabs to the front, so that an undo is never out of sight."""
        names = [name for name in names if name in TABS]
        if names and ("patch" if self.shown_name == "impedance" else self.shown_name) not in names:
            self.show_tab(names[0])

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] - rfdesigner")
        self.setWindowModified(not self.document.history.isClean())
