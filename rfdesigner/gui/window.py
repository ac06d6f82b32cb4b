"""The main window: its tabs, its status line, and what is dropped on it."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabWidget

from rfdesigner.files.project_files import PROJECT_ENDINGS
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.menus import add_menus
from rfdesigner.gui.project_files import ProjectFiles
from rfdesigner.gui.recovery import Autosave
from rfdesigner.gui.tabs.holder import LazyTab, Tab, TakesTraces
from rfdesigner.gui.tabs.solution import PatchResultModel
from rfdesigner.gui.widgets import local_files, take_in_typing
from rfdesigner.project.project import Project

# Each name is that of a module in `tabs`, and of the project's table.
TABS = {
    "patch": ("&Patch", "Draw a printed antenna, and see its curve follow"),
    "impedance": ("&Impedance", "The drawing's Smith chart and curves, with markers and measurements"),
    "resonator": ("&Resonator", "Q, coupling and the laminate, from an analyser's traces or readings"),
    "strips": ("S&trips", "Impedance strips or grooves that decouple two antennas"),
    "line": ("&Line", "A microstrip's width, impedance and loss"),
    "dipoles": ("&Dipoles", "Printed dipoles, their coupling and their scan impedance"),
    "scattering": ("S&cattering", "A dielectric body with wires beside it"),
}
_FRAME = QSize(0, 40)  # room for the title bar, or the status line falls off a small screen


class MainWindow(QMainWindow):
    def __init__(self, project: Project, path: Path | None = None) -> None:
        super().__init__()
        self.document = Document(project, path, self)
        self.solution = PatchResultModel(self.document)
        self.files = ProjectFiles(self, self.document)
        self.autosave = Autosave(self.document)
        self.lazy_tabs = {name: LazyTab(name, partial(self._make_tab, name)) for name in TABS}
        self.tabs = QTabWidget(documentMode=True)
        for name, (title, tip) in TABS.items():
            self.tabs.setTabToolTip(self.tabs.addTab(self.lazy_tabs[name], title), tip)
        self.setCentralWidget(self.tabs)
        self._statuses = QStackedWidget()
        self.statusBar().addPermanentWidget(self._statuses, 1)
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
        self.document.stepped.connect(self._show_tab_of)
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
        """A project is opened, a DXF drawing imported, and all else is taken for measurements."""
        projects = [path for path in paths if path.suffix.lower() in PROJECT_ENDINGS]
        drawings = [path for path in paths if path.suffix.lower() == ".dxf"]
        if projects and not self.files.open_path(projects[0]):
            return
        for path in drawings:
            from rfdesigner.gui.studies.layout_import import import_drawing  # slow to load, and seldom wanted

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

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        # Later, because a dialog opened within the drop would freeze the program that it came from.
        QTimer.singleShot(0, self, partial(self.open_files, local_files(event.mimeData())))

    def _make_tab(self, name: str) -> Tab:
        kind = getattr(import_module(f"rfdesigner.gui.tabs.{name}"), f"{name.capitalize()}Tab")
        if name == "impedance":
            tab: Tab = kind(self.solution)
        elif name == "patch":
            tab = kind(self.document, self.solution)
            tab.solve()
        else:
            tab = kind(self.document)
        return tab

    def _on_tab_changed(self) -> None:
        status = self.solving_tab.status
        self.tab(self.shown_name)
        if self._statuses.indexOf(status) < 0:
            self._statuses.addWidget(status)
        self._statuses.setCurrentWidget(status)

    def _show_first_used_tab(self) -> None:
        self._show_tab_of([name for name in TABS if name in self.document.project.tabs_in_use()][:1])

    def _show_tab_of(self, names: Sequence[str]) -> None:
        """Bring one of these tabs to the front, so that an undo is never out of sight."""
        names = [name for name in names if name in TABS]
        if names and ("patch" if self.shown_name == "impedance" else self.shown_name) not in names:
            self.show_tab(names[0])

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] - rfdesigner")
        self.setWindowModified(not self.document.history.isClean())
