"""How a tab, a dialog or a panel shows a computation, and the base of a tab that solves one table of the project."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Generic, Protocol

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QTabWidget, QWidget

from rfdesigner.core.errors import KeyPath, describe_failure
from rfdesigner.gui.computation import CANCELLED_MESSAGE, ChangeDetector, Computation, Result, State
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets import basic
from rfdesigner.gui.widgets.export import ExportButton
from rfdesigner.project.project import Project


class Editor(Protocol):
    """A FieldGrid or a RowTable."""

    def refresh(self) -> None: ...

    def commit(self) -> None: ...

    def mark_wrong(self, path: KeyPath | None) -> None: ...


class HasTools(Protocol):
    def hide_tools(self) -> None: ...


def fade(outputs: Iterable[QWidget], stale: bool) -> None:
    """Give widgets their stale look, or take it away. One that has no `set_stale` is disabled instead."""
    for widget in outputs:
        if hasattr(widget, "set_stale"):
            widget.set_stale(stale)
        else:
            widget.setDisabled(stale)


class Binding(Generic[Result]):
    """A mixin for a widget that shows one Computation. All of it runs on the window's thread.

    The widget calls `bind`, lists its `editors` and `outputs`, and defines `read_inputs`, `job` and `show_result`.
    """

    notice: basic.Notice
    editors: Sequence[Editor] = ()  # these follow the project, and mark the field that an error names
    outputs: Sequence[QWidget] = ()  # these fade unless they are current

    def bind(self, computation: Computation[object, Result]) -> None:
        self.computation = computation
        self.runner = computation.runner
        computation.changed.connect(self._on_state_changed)
        computation.delivered.connect(self.show_partial)
        computation.succeeded.connect(self._on_succeeded)
        computation.failed.connect(self.show_failure)
        computation.cancelled.connect(self.show_cancelled)

    def read_inputs(self) -> object:
        """Return all that the result depends on."""
        raise NotImplementedError

    def job(self) -> Job[Result] | None:
        """Return the work, on a snapshot of the inputs. Either this or the work may raise InputError."""
        raise NotImplementedError

    def show_result(self, result: Result) -> None:
        """Fill the plots and key figures."""
        raise NotImplementedError

    def show_partial(self, part: object) -> None:
        """Show what the job has delivered on its way."""

    def show_cancelled(self) -> None:
        """Say that the user has stopped the job."""

    def clear_plots(self) -> None:
        """Empty the plots, so that another project's results do not linger behind an error in this one."""

    @property
    def is_current(self) -> bool:
        """Whether the outputs show the answer to the present inputs."""
        return self.computation.state is State.CURRENT

    def show_state(self) -> None:
        fade(self.outputs, not self.is_current)

    def show_failure(self, error: Exception) -> None:
        self.mark_wrong(self.computation.error_path)
        self.notice.show_error(describe_failure(error))

    def mark_wrong(self, path: KeyPath | None) -> None:
        for editor in self.editors:
            editor.mark_wrong(path)

    def refresh_editors(self) -> None:
        for editor in self.editors:
            editor.refresh()

    def commit(self) -> None:
        """Take in what is being typed."""
        for editor in self.editors:
            editor.commit()

    def cancel(self) -> None:
        self.computation.cancel()

    def _on_state_changed(self) -> None:
        if not self.computation.is_fade_delayed:
            self.show_state()

    def _on_succeeded(self, result: Result) -> None:
        self.mark_wrong(None)
        self.show_result(result)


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
        computation = Computation(
            self,
            self.read_inputs,
            lambda _: self.job(),
            is_ready=self.isVisible,
            document=document,
            fade_delay_ms=self.fade_delay_ms,
        )
        self.bind(computation)
        self.status, self.notice = basic.JobStatus(self.runner), basic.Notice()
        self.fit_button = basic.button("Fit", "Show the whole of every plot", self.fit)
        self.plot_button = ExportButton(document, name, self.list_figures)
        self.data_button = basic.button("Export data…", f"{data_tip} (Ctrl+Shift+E)", self.export_data)
        self._tool_row = basic.row_of(self.fit_button, self.plot_button, self.data_button)
        self._tool_row.setContentsMargins(0, 0, 0, 2)
        self.tools = QWidget()
        self.tools.setLayout(self._tool_row)

        document.changed.connect(self._follow)
        self.computation.forgotten.connect(self._on_forgotten)

    def part_of(self, project: Project) -> object:
        """Return the part of a project that this tab edits."""
        return project.value(self.name)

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
        self,
        form: QWidget,
        results: QWidget,
        figures: Sequence[basic.KeyFigures] = (),
        form_width: int = basic.FORM_WIDTH,
    ) -> None:
        """Pages of results get `tools` in their corner. Other results must have placed it themselves."""
        if isinstance(results, QTabWidget):
            results.setCornerWidget(self.tools)
        summary = QHBoxLayout()
        for each in figures:
            summary.addWidget(each, 1)
        basic.put_side_by_side(
            self, form, basic.column_of(results, self.notice, summary, stretching=results), form_width
        )

    def add_tool(self, widget: QWidget) -> None:
        self._tool_row.insertWidget(0, widget)

    def take_over_tools(self, view: HasTools) -> None:
        """Hide the view's own Fit and Export, so that they stay in one place, whichever page is in front."""
        view.hide_tools()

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
            for figures in self.findChildren(basic.KeyFigures):
                figures.show_rows([])
            self.notice.show_warnings([])
            self.clear_plots()
            self.show_state()
        self.refresh_editors()
