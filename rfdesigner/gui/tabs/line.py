"""The Line tab: a microstrip's width and impedance, each from the other, and its properties against frequency."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QHBoxLayout

from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress
from rfdesigner.files.line_data import save_line_csv
from rfdesigner.gui import dialogs
from rfdesigner.gui.computation import FADE_DELAY_MS
from rfdesigner.gui.document import Document
from rfdesigner.gui.editor.line_form import LineForm
from rfdesigner.gui.figures import Figure
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.layouts import column_of, row_of
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.cross_section import CrossSection
from rfdesigner.gui.plots.line_charts import LineCharts, line_figures
from rfdesigner.gui.tabs.base import TableTab
from rfdesigner.gui.widgets import KeyFigures, counted, headline
from rfdesigner.project.tables.line import read_line
from rfdesigner.solvers.line.problem import LineSolution, solve_line
from rfdesigner.solvers.line.report import caption, loss_figures, wave_figures


def _solve(table: Mapping[str, object], _: Progress) -> LineSolution:
    return solve_line(read_line(table))


class LineTab(TableTab[LineSolution]):
    fade_delay_ms = FADE_DELAY_MS

    def __init__(self, document: Document) -> None:
        super().__init__(document, "line", "Save the sweep as CSV")
        self.form = LineForm(document)
        drawing_view, chart_view = PlotView(self), PlotView(self)
        self.drawing, self.charts = drawing_view.add(CrossSection()), LineCharts(chart_view)
        self.title, self.figures, self.losses = headline(), KeyFigures(), KeyFigures()
        self.editors = [self.form]
        self.outputs = [drawing_view, chart_view, self.title, self.figures, self.losses]

        drawing_view.setMinimumWidth(260)
        drawing_view.setFixedHeight(175)
        summary = QHBoxLayout()
        for widget, share in ((drawing_view, 6), (self.figures, 5), (self.losses, 5)):
            summary.addWidget(widget, share)
        top = row_of(self.title, self.tools, stretching=self.title)
        self.arrange(self.form, column_of(top, summary, chart_view, stretching=chart_view))

    @property
    def solution(self) -> LineSolution | None:
        """The result for the form's values, if it is there."""
        return self.computation.result if self.is_current else None

    def job(self) -> Job[LineSolution]:
        return partial(_solve, self.form.document.project.get("line"))

    def show_result(self, solution: LineSolution) -> None:
        point = solution.point
        self.drawing.show_line(point.width, point.substrate)
        self.charts.show(solution)
        self.title.setText(caption(point))
        self.figures.show_rows(wave_figures(point))
        self.losses.show_rows(loss_figures(point))
        self.notice.show_warnings(solution.warnings)
        self.report(f"Solved {counted(len(solution.swept.frequencies), 'frequency')} in closed form")

    def show_state(self) -> None:
        super().show_state()
        self.form.show_result(self.solution.point if self.solution else None)

    def clear_plots(self) -> None:
        self.drawing.clear_line()
        self.charts.show(None)
        self.title.clear()

    def list_figures(self) -> list[Figure]:
        return line_figures(solution) if (solution := self._typed_solution()) else []

    def export_data(self) -> None:
        if solution := self._typed_solution():
            self.save_data("-sweep", dialogs.TABLES, partial(save_line_csv, solution.swept))

    def _typed_solution(self) -> LineSolution | None:
        """Solve anew, because the last edit's result may still be on its way."""
        self.commit()
        try:
            return solve_line(read_line(self.form.document.project.get("line")))
        except InputError:  # which the notice shows
            return None
