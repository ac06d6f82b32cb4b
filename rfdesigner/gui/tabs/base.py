"""The base of a tab that solves one table of the project."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QTabWidget, QWidget

from rfdesigner.gui.binding import Binding, fade
from rfdesigner.gui.computation import CANCELLED_MESSAGE, ChangeDetector, Computation, Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.export.button import ExportButton
from rfdesigner.gui.figures import Figure
from rfdesigner.gui.layouts import FORM_WIDTH, column_of, put_side_by_side, row_of
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.widgets import JobStatus, KeyFigures, Notice, button
from rfdesigner.project.project import Project

if TYPE_CHECKING:
    from rfdesigner.gui.network.view import NetworkView


class TableTab(QWidget, Binding[Result]):
    """A tab that solves when it is first shown and when its table `name` changes, but never while it is hidden.

    A subclass calls `arrange`, and defines what Binding asks for, with `list_figures` and `export_data`.
    """

    fade_delay_ms = 0  # a tab whose jobs are mostly quick sets FADE_DELAY_MS

    def __init__(self, document: Document, name: str, data_tip: str) -> None:
        super().__init__()
        self.document = document
        self.name = name
        self._edited = ChangeDetector()  # what the editors show
        self._is_new = True  # the project has not been shown here yet
        self.bind(
            Computation(
                self,
                self.read_inputs,
                lambda _: self.job(),
                is_ready=self.isVisible,
                document=document,
                fade_delay_ms=self.fade_delay_ms,
            )
        )
        self.status, self.notice = JobStatus(self.runner), Notice()
        self.fit_button = button("Fit", "Show the whole of every plot")
        self.plot_button = ExportButton(document, name, self.list_figures)
        self.data_button = button("Export data…", f"{data_tip} (Ctrl+Shift+E)")
        self.tools, self._tool_row = QWidget(), row_of(self.fit_button, self.plot_button, self.data_button)
        self._tool_row.setContentsMargins(0, 0, 0, 2)
        self.tools.setLayout(self._tool_row)

        document.changed.connect(self._follow)
        self.computation.forgotten.connect(self._on_forgotten)
        self.fit_button.clicked.connect(self.fit)
        self.data_button.clicked.connect(self.export_data)

    def part_of(self, project: Project) -> object:
        """Return the part of a project that this tab edits."""
        return project.get(self.name)

    def read_inputs(self) -> object:
        return self.part_of(self.document.project)

    def solve(self) -> None:
        self.computation.run()

    def list_figures(self) -> list[Figure]:
        """Return the figures that can be exported now. The one on show comes first."""
        raise NotImplementedError

    def export_data(self) -> None:
        raise NotImplementedError

    def arrange(
        self, form: QWidget, results: QWidget, figures: Sequence[KeyFigures] = (), form_width: int = FORM_WIDTH
    ) -> None:
        """Pages of results get `tools` in their corner. Other results must have placed it themselves."""
        if isinstance(results, QTabWidget):
            results.setCornerWidget(self.tools)
        summary = QHBoxLayout()
        for each in figures:
            summary.addWidget(each, 1)
        put_side_by_side(self, form, column_of(results, self.notice, summary, stretching=results), form_width)

    def add_tool(self, widget: QWidget) -> None:
        self._tool_row.insertWidget(0, widget)

    def take_over_tools(self, network: "NetworkView") -> None:
        """Hide the view's own Fit and Export, so that they stay in one place, whichever page is in front."""
        for widget in (network.fit_button, network.plot_button, network.data_button):
            widget.hide()

    def reload(self) -> None:
        """Act as if the table had changed."""
        self._edited.reset()
        self.computation.invalidate()
        self._follow()

    def edit_without_solving(self, project: Project, description: str) -> None:
        self._edited.update(self.part_of(project))
        with self.computation.own_edit():
            self.document.edit(project, description)

    def show_state(self) -> None:
        fade((*self.outputs, self.plot_button, self.data_button), not self.is_current)

    def report(self, message: str) -> None:
        self.status.message.setText(message)

    def show_failure(self, error: Exception) -> None:
        super().show_failure(error)
        self.report("Not solved")

    def show_cancelled(self) -> None:
        self.report(CANCELLED_MESSAGE)

    def fit(self) -> None:
        for view in self.findChildren(PlotView):
            if view.isVisible():
                view.fit()

    def export_plot(self) -> None:
        self.commit()
        self.plot_button.ask()

    def save_data(self, suffix: str, formats: Mapping[str, str], write: Callable[[Path], object]) -> bool:
        """Ask where, and return whether the file was written."""
        if message := self.plot_button.paths.export(self, suffix, formats, write):
            self.report(message)
        return bool(message)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _on_forgotten(self) -> None:
        self._is_new = True
        self._edited.reset()

    def _follow(self) -> None:
        if self._edited.update(self.part_of(self.document.project)):
            if self.isVisible():
                self._show_table()
            else:
                self._edited.reset()
                self.computation.invalidate()
        self.computation.follow()

    def _show_table(self) -> None:
        if self._is_new:
            self._is_new = False
            for figures in self.findChildren(KeyFigures):
                figures.show_rows([])
            self.notice.show_warnings([])
            self.clear_plots()
            self.show_state()
        self.refresh_editors()
