"""The Resonator tab: from traces or typed readings to Q, the line's constants and the laminate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout

from rfdesigner.files.disk import PathLike
from rfdesigner.files.project_files import PROJECT_ENDINGS
from rfdesigner.files.tables import save_columns
from rfdesigner.gui.computation import FADE_DELAY_MS
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator.example import WithExampleParts
from rfdesigner.gui.resonator.pages import PairsPage, ResonatorPage, ShowResult, TwoLinesPage, TypedPage
from rfdesigner.gui.resonator.trace_page import TracePage
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button, local_files
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.laminates import save_as_laminate
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import EXAMPLE, RESONATOR
from rfdesigner.studies.resonator import laminates

_PAGES = {
    "Traces": "Find and fit the resonances in a measured sweep",
    "Typed readings": "Type each mode's frequency, depth and bandwidth",
    "Two lines": "The propagation constant from two lines that differ only in length",
    "Two resonators, Z0": "Permittivity from two resonator lengths, and impedance from capacitance and phase",
}


@dataclass(frozen=True, eq=False)
class _ResonatorPart:
    """A project, compared only by the resonator's table and measurements."""

    project: Project

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ResonatorPart) and RESONATOR.name not in self.project.tabs_changed_from(other.project)


class ResonatorTab(TableTab[ShowResult]):
    """A page for each way of measuring, with its own form and notice. Only the page on show is solved."""

    fade_delay_ms = FADE_DELAY_MS

    def __init__(self, document: Document) -> None:
        super().__init__(document, RESONATOR.name, "Save the results as CSV")
        self._editable = WithExampleParts(document)
        self.traces, self.typed = TracePage(self._editable), TypedPage(self._editable)
        self.lines, self.pairs = TwoLinesPage(self._editable), PairsPage(self._editable)
        self.pages = QTabWidget(documentMode=True)
        self._pages: list[ResonatorPage] = [self.traces, self.typed, self.lines, self.pairs]
        for page, (name, tip) in zip(self._pages, _PAGES.items(), strict=True):
            self.pages.setTabToolTip(self.pages.addTab(page, name), tip)
            page.changed.connect(self.reload)
        self.pages.currentChanged.connect(self.reload)

        tip = "Keep this εr and tan δ among your laminates, for the other tabs"
        self.laminate_button = button("Save as laminate…", tip)
        self.laminate_button.clicked.connect(self.save_laminate)
        self.add_tool(self.laminate_button)
        self.tools.setContentsMargins(0, 0, 6, 0)
        self.pages.setCornerWidget(self.tools)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.addWidget(self.pages)
        self.setAcceptDrops(True)

    @property
    def page(self) -> ResonatorPage:
        return self._pages[self.pages.currentIndex()]

    def open_traces(self, paths: Sequence[PathLike]) -> None:
        """Read the files, asking about columns that are ambiguous. One that cannot be read shows its message."""
        self.pages.setCurrentWidget(self.traces)
        self.traces.sources.open(paths)

    def part_of(self, project: Project) -> object:
        return _ResonatorPart(project)

    def job(self) -> Job[ShowResult]:
        self.notice = self.page.notice
        self.outputs = self.page.outputs
        for form in self.page.forms:
            form.refresh()
        return self.page.job(self._editable.project.table(RESONATOR))

    def show_result(self, show: ShowResult) -> None:
        self.report(show())

    def show_state(self) -> None:
        """Enable only the tools for which the page has something."""
        super().show_state()
        self.laminate_button.setEnabled(self.is_current and self.page.laminate is not None)
        self.plot_button.setEnabled(bool(self.list_figures()))
        self.data_button.setEnabled(self.is_current and self.page.data() is not None)

    def clear_plots(self) -> None:
        for page in self._pages:
            page.forget()
        has_readings = self.document.project.value(RESONATOR, "readings") not in (None, [], EXAMPLE["readings"])
        if has_readings and self.page is self.traces and not self.traces.sources.current:
            self.pages.setCurrentWidget(self.typed)

    def list_figures(self) -> list[Figure]:
        return self.page.figures() if self.is_current else []

    def save_laminate(self) -> None:
        page = self.page
        if not self.is_current or (result := page.measured) is None or result.laminate is None:
            return
        origin = page.origin + "".join(f"; {note}" for note in page.example_notes)
        suggested = laminates.to_save(result.laminate, origin)
        if saved := save_as_laminate(self, suggested, lambda at: laminates.to_save(laminates.near(result, at), origin)):
            self.report(f"Saved {saved.name} among your laminates")

    def export_data(self) -> None:
        if self.is_current and (summary := self.page.data()):
            self.save_data("-results", dialogs.TABLES, partial(save_columns, summary.columns))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        data = event.mimeData()
        paths = local_files(data)
        is_for_window = any(path.suffix.lower() in (*PROJECT_ENDINGS, ".dxf") for path in paths)
        if not is_for_window and (paths or (data.hasText() and not data.hasUrls())):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths, text = local_files(event.mimeData()), event.mimeData().text()
        event.acceptProposedAction()
        # Later, because a dialog opened within the drop would freeze the program that it came from.
        QTimer.singleShot(0, self, partial(self._take, paths, text))

    def _take(self, paths: list[Path], text: str) -> None:
        if paths and self.page is self.lines:
            self.lines.open(paths)
        else:
            self.pages.setCurrentWidget(self.traces)
            self.traces.sources.take(paths, text)
