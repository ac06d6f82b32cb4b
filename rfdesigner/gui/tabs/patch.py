"""The Patch tab: the form, the drawing with its mesh and current, and a first look at the impedance."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError, KeyPath, describe_failure, describe_path
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import format_point
from rfdesigner.files.patch_edits import with_point_moved
from rfdesigner.gui.document import Document
from rfdesigner.gui.editor.canvas import Canvas
from rfdesigner.gui.editor.form import PatchForm
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.plots.charts import Charts
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.tabs.marker import MarkerBar
from rfdesigner.gui.tabs.solution import Solution
from rfdesigner.gui.widgets import Figures, JobStatus, Notice, button, ticked_box
from rfdesigner.solvers.planar.problem import PatchProblem
from rfdesigner.solvers.planar.report import effort, key_figures

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import PatchResult


def _solve(problem: PatchProblem, progress: Progress) -> "PatchResult":
    # Loaded on the tab's thread, so that the window need not wait for Numba and SciPy.
    from rfdesigner.solvers.planar.solve import solve_patch

    return solve_patch(problem, progress)


class PatchTab(QWidget):
    def __init__(self, document: Document, solution: Solution) -> None:
        super().__init__()
        self._document, self._solution = document, solution
        self._problem: PatchProblem | None = None  # as drawn
        self._table = ""  # [patch] as it was last solved
        self._dragging = False
        self.runner = JobRunner(self)
        self.status = JobStatus(self.runner)
        self.form = PatchForm(document)
        self.canvas = Canvas()
        self.charts = Charts([[SmithPlot(label_ends=False), MagnitudePlot()]])
        self.figures = Figures()
        self.notice = Notice()
        self.marker = MarkerBar(solution)
        self.mesh_box = ticked_box("Mesh", "Show the solver's triangles")
        self.current_box = ticked_box("Current", "Show the surface current at the marker")
        self.fit_button = button("Fit", "Show all of the drawing and the curves")
        self.export_button = button("Export plot…", "Save the mesh and current as PNG, SVG or PDF")
        self._arrange()

        document.opened.connect(self._forget)
        document.changed.connect(self._on_project_changed)
        self.runner.succeeded.connect(self._on_solved)
        self.runner.failed.connect(self._on_failed)
        self.runner.cancelled.connect(self._on_cancelled)
        self.canvas.dragged.connect(self._on_dragged)
        self.canvas.dropped.connect(self._on_dropped)
        self.charts.marker_moved.connect(solution.move_marker)
        solution.result_changed.connect(self._show_result)
        solution.marker_changed.connect(self._draw)
        solution.state_changed.connect(self._show_state)
        self.mesh_box.toggled.connect(self._draw)
        self.current_box.toggled.connect(self._draw)
        self.fit_button.clicked.connect(self.canvas.fit)
        self.fit_button.clicked.connect(self.charts.fit)
        self.export_button.clicked.connect(self.export_plot)

    def _arrange(self) -> None:
        tools = QHBoxLayout()
        for widget in (self.mesh_box, self.current_box, self.marker):
            tools.addWidget(widget)
        tools.addStretch()
        tools.addWidget(self.fit_button)
        tools.addWidget(self.export_button)
        middle, right = QWidget(), QWidget()
        column = QVBoxLayout(middle)
        column.setContentsMargins(0, 6, 0, 0)
        column.addLayout(tools)
        column.addWidget(self.canvas, 1)
        column.addWidget(self.notice)
        column = QVBoxLayout(right)
        column.setContentsMargins(0, 6, 0, 0)
        column.addWidget(self.charts, 1)
        column.addWidget(self.figures)
        right.setMinimumWidth(300)
        splitter = QSplitter(childrenCollapsible=False)
        for index, (pane, stretch) in enumerate(((self.form, 0), (middle, 2), (right, 1))):
            splitter.addWidget(pane)
            splitter.setStretchFactor(index, stretch)
        splitter.setSizes([300, 610, 350])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 6, 6)
        layout.addWidget(splitter)

    def export_plot(self) -> None:
        self._solution.export_plot(self, "current")

    def solve(self) -> None:
        """Show the project as it is now, and solve it."""
        self._table = repr(self._document.project.get("patch"))
        self.form.refresh()
        try:
            self._problem = self._document.project.patch()
        except InputError as error:
            self.runner.cancel()
            self.canvas.set_stale(True)
            self._on_failed(error)
            return
        self.form.mark_wrong(None)
        self.canvas.set_stale(False)
        self._solution.set_stale()
        self._draw()
        self.runner.submit(partial(_solve, self._problem))

    def _on_project_changed(self) -> None:
        if repr(self._document.project.get("patch")) != self._table:
            self.solve()

    def _forget(self) -> None:
        self._problem, self._table = None, ""
        self.canvas.drawing.following = True
        self._solution.set_result(None)

    def _on_dragged(self, path: KeyPath, to: tuple[float, float]) -> None:
        """Draft solves follow the hand. Each may finish, or a moving hand would never see one."""
        try:
            moved = with_point_moved(self._document.project, path, to).patch()
        except InputError:
            return
        if not self._dragging:
            self.runner.cancel()
        self._dragging = True
        self._problem = dataclasses.replace(moved, accuracy="draft")
        self._solution.set_stale()
        self._draw()
        if not self.runner.busy:
            self.runner.submit(partial(_solve, self._problem))
        self.status.message.setText(f"{describe_path(path[:-1]).capitalize()} at {format_point(*to)}")

    def _on_dropped(self, path: KeyPath, to: tuple[float, float]) -> None:
        self._dragging = False
        before = self._document.project
        self._document.edit(with_point_moved(before, path, to), f"move of {describe_path(path[:-1])}")
        if self._document.project is before:
            self.solve()

    def _on_solved(self, result: "PatchResult") -> None:
        self._solution.set_result(result, stale=self._dragging)
        self.status.message.setText(f"Solved {effort(result)}")
        if self._dragging and self._problem is not None and result.problem != self._problem:
            self.runner.submit(partial(_solve, self._problem))

    def _on_failed(self, error: Exception) -> None:
        self.status.message.setText("Not solved")
        if not self._dragging:
            self.form.mark_wrong(error.path if isinstance(error, InputError) else None)
            self._solution.set_stale(describe_failure(error))
            self._draw()

    def _on_cancelled(self) -> None:
        self.status.message.setText("Cancelled. Press F5 to solve again.")

    def _show_result(self) -> None:
        result = self._solution.result
        self.charts.show_network(result.network if result else None, self._solution.port)
        self.figures.show_rows(key_figures(result, most_of_a_kind=2) if result else [])

    def _show_state(self) -> None:
        solution = self._solution
        self.charts.set_stale(solution.stale and not self._dragging)
        self.figures.setEnabled(not solution.stale)
        self.export_button.setEnabled(solution.is_current)
        solution.show_on(self.notice)

    def _draw(self) -> None:
        solution, drawing = self._solution, self.canvas.drawing
        result, marker = solution.result, solution.marker_hz
        self.charts.set_marker(marker)
        drawing.shows_mesh, drawing.shows_current = self.mesh_box.isChecked(), self.current_box.isChecked()
        current = None
        # While a feed moves, the last draft's current is a better picture than none.
        if result and marker and not solution.trouble and (self._dragging or result.problem == self._problem):
            current = result.current(marker, solution.port)
        self.canvas.show_drawing(self._problem, current)
