"""The Line tab: a microstrip's width and impedance, each from the other, and its properties against frequency."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import MM
from rfdesigner.files.tables import save_columns
from rfdesigner.gui.computation import FADE_DELAY_MS
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.line.figures import CrossSection, LineCharts, line_figures
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import KeyFigures, column_of, counted, headline, plain_label, row_of
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.fields import Editable, ValueField
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.project.project import Project
from rfdesigner.project.tables.line import EXAMPLE, LINE, LINE_SWEEP
from rfdesigner.solvers.line.microstrip import LineResult
from rfdesigner.studies.line import CAPTION, LOSS, WAVE, LineSolution, solve_line, summarise_line

_OTHER = {"width": "z0", "z0": "width"}
_DIRECTIONS = {"width": "The width follows from the impedance.", "z0": "The impedance follows from the width."}


class _LineDocument(WithExample):
    """The project as the form edits it: typing the width removes the impedance, and the other way round."""

    def edit(self, project: Project, description: str) -> None:
        for key, other in _OTHER.items():
            if project.value(LINE, key) not in (None, self.project.value(LINE, key)):
                project = project.with_value(LINE.at(other), None)
        super().edit(project, description)


class LineForm(FieldGrid):
    def __init__(self, document: Editable) -> None:
        self._found: dict[str, str] = {}
        super().__init__(_LineDocument(document, LINE.name, EXAMPLE))

    def build(self, project: Project) -> None:
        self.add_variable_rows(LINE.name)
        self.add_heading("Line")
        self.add_fields(LINE.place, LINE.pick("width", "z0"))
        self.direction = plain_label(faint=True)
        self.add_widget(self.direction)
        self.add_fields(LINE.place, LINE.pick("frequency", "model"))
        self.add_heading("Substrate")
        self.add_substrate(LINE.at("substrate"))
        self.add_heading("Sweep")
        self.add_fields(LINE.at("sweep"), LINE_SWEEP.fields)
        for key in _OTHER:
            self._field(key).editingFinished.connect(self._show_found)  # in case it was only emptied

    def refresh(self) -> None:
        super().refresh()
        self._show_found()

    def show_result(self, point: LineResult | None) -> None:
        """Fill whichever of width and impedance is not given."""
        self._found = {"width": f"{point.width / MM:#.4g}", "z0": f"{point.z0[0]:.2f}"} if point else {}
        self._show_found()

    def _field(self, key: str) -> ValueField:
        field = self.fields[LINE.at(key)]
        assert isinstance(field, ValueField)
        return field

    def _show_found(self) -> None:
        absent = [key for key in _OTHER if not self.document.project.has(LINE, key)]
        self.direction.setText(_DIRECTIONS[absent[0]] if len(absent) == 1 else "Give the width or the impedance.")
        for key in _OTHER:
            field = self._field(key)
            font = field.font()
            font.setItalic(key in absent)
            field.setFont(font)
            if key in absent and not field.isModified():
                field.setText(self._found.get(key, "") if len(absent) == 1 else "")


class LineTab(TableTab[LineSolution]):
    fade_delay_ms = FADE_DELAY_MS

    def __init__(self, document: Document) -> None:
        super().__init__(document, LINE.name, "Save the sweep as CSV")
        self.form = LineForm(document)
        drawing_view, chart_view = PlotView(self), PlotView(self)
        self.drawing = drawing_view.add(CrossSection())
        self.charts = LineCharts(chart_view)
        self.title = headline()
        self.figures, self.losses = KeyFigures(), KeyFigures()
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
        project = self.form.document.project
        return lambda _: solve_line(project.read(LINE))

    def show_result(self, solution: LineSolution) -> None:
        point = solution.point
        self.drawing.show_line(point.width, point.substrate)
        self.charts.show(solution)
        summary = summarise_line(solution)
        self.title.setText(summary.group(CAPTION)[0].typeset)
        self.figures.show_rows(summary.group(WAVE))
        self.losses.show_rows(summary.group(LOSS))
        self.notice.show_warnings(summary.warnings)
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
            self.save_data("-sweep", dialogs.TABLES, partial(save_columns, summarise_line(solution).columns))

    def _typed_solution(self) -> LineSolution | None:
        """Solve anew, because the last edit's result may still be on its way."""
        self.commit()
        try:
            return solve_line(self.form.document.project.read(LINE))
        except InputError:  # which the notice shows
            return None
