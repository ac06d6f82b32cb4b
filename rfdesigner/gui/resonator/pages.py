"""What each way of measuring gives the Resonator tab, and the pages of those that need no fit."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QHBoxLayout, QLayout, QSizePolicy, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.summary import Summary
from rfdesigner.files.disk import PathLike
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator.forms import MethodForm, ReadingsForm, ResonatorForm, TwoLinesForm
from rfdesigner.gui.resonator.plots import MaterialView, material_figure
from rfdesigner.gui.widgets import basic, dialogs
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.gui.widgets.text_table import TableRow, TableStyle, TextTable
from rfdesigner.gui.widgets.trace_import import import_traces
from rfdesigner.project.measurements import stored_name, with_measurement, without_measurement
from rfdesigner.project.schema import Section
from rfdesigner.project.tables.resonator import CAPACITANCE, EXAMPLE, INSTRUMENT, RESONATOR, TWO_LINES, TWO_RESONATORS
from rfdesigner.project.values import TomlTable, same
from rfdesigner.solvers.resonator.results import DirectResult, Evaluation, MeasuredLaminate, TwoLineResult
from rfdesigner.studies.resonator import methods, summary
from rfdesigner.studies.resonator.methods import example_warnings, left_from_example
from rfdesigner.studies.resonator.traces import TraceSource, stored_sources

Result = TypeVar("Result")
ShowResult: TypeAlias = Callable[[], str]
"""What a page's job returns: a call that shows its result, and returns a line for the status bar."""

_TYPED_VIEWS = (
    ("Q", "Show each mode's Q and coupling"),
    ("Losses", "Show the line's constants, and how the loss divides"),
    ("Error budget", "Show the worst case that the instrument's errors allow"),
)
_LINES = ("first", "second")
_EXAMPLE_RING = ("shape", "ports", "diameter", "width", "h")
_STORED_AS = [f"resonator-{which}-line" for which in _LINES]
_EXAMPLE_READINGS = Note("example-readings", "these readings are the example's")
_EXAMPLE_LINES = Note("example-lines", "these are the example's lines, which have other dimensions; open your own")
_ABOUT_RESONATORS = (
    "Two resonators with the same ends and gaps, which resonate near one frequency. "
    "The ends, gaps and junction cancel, so no model of them is needed."
)
_ABOUT_CAPACITANCE = (
    "Two lines with the same connectors: their capacitances, and the difference in the phase of S21 at a low "
    "frequency. The connectors cancel."
)


class ResonatorPage(QWidget):
    """One way of measuring. `measured` is its latest result for the board, and `origin` says how that was found."""

    changed = Signal()  # in something that the project does not hold

    def __init__(self) -> None:
        super().__init__()
        self.forms: list[FieldGrid] = []
        self.outputs: list[QWidget] = []  # these fade unless they are current
        self.notice = basic.Notice()
        self.measured: Evaluation | TwoLineResult | None = None
        self.origin = ""
        self.example_notes: list[Note] = []  # what of the example the result rests on

    @property
    def laminate(self) -> MeasuredLaminate | None:
        return self.measured.laminate if self.measured else None

    def job(self, table: TomlTable) -> Job[ShowResult]:
        """Return the work for this [resonator] table, in which bad input is shown and not raised."""
        raise NotImplementedError

    def figures(self) -> list[Figure]:
        """Return the figures that can be exported now. The first is the one on show."""
        return []

    def data(self) -> Summary | None:
        """Return the summary whose columns can be exported now, if there is one."""
        return None

    def forget(self) -> None:
        """Drop what the page keeps of the project, because another has been opened."""

    def arrange(self, form: FieldGrid, *parts: QWidget | QLayout, stretching: QWidget) -> None:
        """Put the form on the left, and the parts above the notice beside it."""
        basic.put_side_by_side(self, form, basic.column_of(*parts, self.notice, stretching=stretching))


class ViewSwitch(QWidget):
    """A row of buttons of which one is down. Each view is a name and its tooltip."""

    switched = Signal(int)

    def __init__(self, views: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self.buttons = [basic.button(name, tip) for name, tip in views]
        self._group = QButtonGroup(self)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for index, each in enumerate(self.buttons):
            each.setCheckable(True)
            each.setChecked(index == 0)
            self._group.addButton(each, index)
            layout.addWidget(each)
        self._group.idClicked.connect(self.switched)
        self._group.idClicked.connect(self._embolden)
        self._embolden()

    @property
    def index(self) -> int:
        return self._group.checkedId()

    def _embolden(self) -> None:
        """Set the button that is down in bold, as in dark colours it looks much like the others."""
        for each in self.buttons:
            font = each.font()
            font.setBold(True)
            each.setFixedWidth(max(QFontMetrics(font).horizontalAdvance(each.text()) + 20, 64))
            font.setBold(each.isChecked())
            each.setFont(font)


class TypedPage(ResonatorPage):
    """The page for readings taken off the analyser's screen."""

    def __init__(self, document: Editable) -> None:
        super().__init__()
        self.results: methods.TypedResults | None = None
        self.form = ResonatorForm(document, INSTRUMENT)
        self.readings = ReadingsForm(document)
        self.forms = [self.form, self.readings]
        self.view = MaterialView()
        self.switch, self.summary = ViewSwitch(_TYPED_VIEWS), basic.headline()
        self.table = TextTable("results of the readings", style=TableStyle.RESULTS, max_rows=4)
        self.outputs = [self.view, self.table, self.summary]
        controls = basic.row_of(self.switch, self.summary, stretching=self.summary)
        self.arrange(self.form, self.readings, self.view, controls, self.table, stretching=self.view)
        self.switch.switched.connect(self._show_table)

    def job(self, table: TomlTable) -> Job[ShowResult]:
        return lambda _: partial(self._show_outcome, methods.evaluate_typed(table))

    def _show_outcome(self, outcome: methods.TypedResults) -> str:
        self.results = outcome
        evaluation = outcome.evaluation
        self.measured = evaluation
        project = self.form.document.project
        table = project.table(RESONATOR)
        if is_example := methods.has_example_readings(table):
            self.example_notes = [_EXAMPLE_READINGS]
        else:
            self.example_notes = methods.dimension_warnings(table) if any(outcome.rows) else []
        self.origin = f"typed readings of a {evaluation.resonator.shape} resonator" if evaluation else ""
        others = self.readings.show_results(outcome)
        self.form.mark_wrong(others[0].path if others else None)
        if others:
            self.notice.show_error(str(others[0]))
        else:
            is_untouched = is_example and all(same(table.get(key), EXAMPLE[key]) for key in _EXAMPLE_RING)
            self.notice.show_warnings([*([] if is_untouched else self.example_notes), *outcome.warnings])
        self.view.show_result(evaluation)
        self.summary.setText(summary.laminate_text(self.laminate))
        self._show_table()
        return f"Evaluated {basic.counted(len(evaluation.modes) if evaluation else 0, 'mode')}"

    def figures(self) -> list[Figure]:
        evaluation = self.results.evaluation if self.results else None
        return [material_figure(evaluation)] if evaluation and evaluation.modes else []

    def data(self) -> Summary | None:
        return summary.summarise_typed(self.results) if self.results and any(self.results.rows) else None

    def _show_table(self) -> None:
        if self.results is None:
            return
        view = self.switch.index
        faulty = {error.path[1] for error in self.results.errors if len(error.path) > 1 and error.path[0] == "readings"}
        rows = []
        for index, reading in enumerate(self.results.rows):
            mode = summary.mode_at(self.results.evaluation, index)
            label = str(mode.mode) if mode else f"row {index + 1}"
            if reading is None:
                rows += [TableRow((label,), "See the message at its reading", faint=True)] if index in faulty else []
            elif view == 2:
                rows.append(TableRow(summary.budget_cells(label, reading)))
            else:
                cells = summary.line_cells if view else summary.resonance_cells
                rows.append(TableRow(cells(label, reading.measured, mode)))
        self.table.set_columns((summary.RESONANCE_COLUMNS, summary.LINE_COLUMNS, summary.BUDGET_COLUMNS)[view])
        self.table.show_rows(rows)


class TwoLinesPage(ResonatorPage):
    """The page for two lines that differ only in length, so that their connectors cancel."""

    def __init__(self, document: WithExample) -> None:
        super().__init__()
        self.result: TwoLineResult | None = None
        self._document = document
        self._unread: dict[int, TraceSource] = {}
        self._example: list[TraceSource] = []
        self._is_example = False
        self._folder = Path.cwd()
        self.form = TwoLinesForm(document)
        self.forms = [self.form]
        self.view, self.summary = MaterialView(), basic.headline()
        tip = "A two-port with phase. The order does not matter."
        self.buttons = [basic.button(f"Open the {which} line…", tip) for which in _LINES]
        self.names = [basic.plain_label() for _ in _LINES]
        self.outputs = [self.view, self.summary]
        files = QHBoxLayout()
        for index, (opener, name) in enumerate(zip(self.buttons, self.names, strict=True)):
            opener.clicked.connect(partial(self._ask_for_line, index))
            name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            files.addLayout(basic.row_of(opener, name, stretching=name), 1)
        self.arrange(self.form, files, self.view, self.summary, stretching=self.view)

    def open(self, paths: Sequence[Path], index: int | None = None) -> None:
        """Open two files as the two lines. A single one goes to `index`, or else to the place that is free."""
        for position, path in enumerate(paths[:2]):
            self._folder = path.parent
            if source := read_source(self, path.name, path):
                free = int(self._own_lines()[0] is not None) if index is None else index
                self._put(source, position if len(paths) > 1 else free)
        self.changed.emit()

    def forget(self) -> None:
        self._unread = {}
        self._example = methods.example_lines() if self._document.is_example else []

    def job(self, table: TomlTable) -> Job[ShowResult]:
        own = self._own_lines()
        self._is_example = bool(self._example) and not any(own)
        lines = self._example if self._is_example else own
        for label, source in zip(self.names, lines, strict=True):
            label.setText(source.name if source else "No file")
        return lambda _: partial(self._show_outcome, _attempt(partial(_compare_lines, lines), table))

    def _own_lines(self) -> list[TraceSource | None]:
        stored = [next(iter(stored_sources(self._document.project, tab)), None) for tab in _STORED_AS]
        return [self._unread.get(index, source) for index, source in enumerate(stored)]

    def _put(self, source: TraceSource, index: int) -> None:
        document, tab = self._document.whole, _STORED_AS[index]
        self._unread[index] = source
        if source.traces:
            project = document.project
            for old in stored_sources(project, tab):
                project = without_measurement(project, tab, old.name)
            try:
                project = with_measurement(project, tab, source.name, source.traces)
            except InputError as error:
                self._unread[index] = TraceSource(source.name, None, f"{source.name}: {error}")
                return
            del self._unread[index]
            document.edit(project, f"opening of {source.name}")

    def _show_outcome(self, outcome: TwoLineResult | InputError | None) -> str:
        self.result = outcome if isinstance(outcome, TwoLineResult) else None
        self.measured = self.result
        fields = [TWO_LINES["difference"], *RESONATOR.pick("width", "h")]
        left = left_from_example(self._document.project.table(RESONATOR), fields, TWO_LINES.name)
        of_example = [_EXAMPLE_LINES] if len(left) < len(fields) else []
        self.example_notes = of_example if self._is_example else example_warnings(left)
        self.origin = f"two lines, {' and '.join(label.text() for label in self.names)}"
        self.form.mark_wrong(outcome.path if isinstance(outcome, InputError) else None)
        if isinstance(outcome, InputError):
            self.notice.show_error(str(outcome))
        else:
            self.notice.show_warnings([*self.example_notes, *outcome.warnings] if outcome else ())
        self.view.show_result(self.result)
        invitation = "Open or drop the two-port files of two lines that differ only in length."
        self.summary.setText(invitation if outcome is None else summary.laminate_text(self.laminate))
        return f"Compared the lines at {len(self.result.frequencies)} frequencies" if self.result else "No result"

    def figures(self) -> list[Figure]:
        return [material_figure(self.result)] if self.result else []

    def data(self) -> Summary | None:
        return summary.summarise_two_lines(self.result) if self.result else None

    def _ask_for_line(self, index: int, _checked: bool = False) -> None:
        if paths := dialogs.ask_which_files(self, f"Open the {_LINES[index]} line", self._folder, dialogs.TRACE_FILTER):
            self.open(paths, index)


def _compare_lines(sources: Sequence[TraceSource | None], table: TomlTable) -> TwoLineResult | None:
    lines = TWO_LINES.read_top(table)
    first, second = sources
    if first and second:
        return methods.compare_lines(first, second, lines)
    if only := first or second:
        methods.two_port(only)  # a wrong file is refused without waiting for the other
    return None


class MethodPanel(QWidget):
    """A form with its result below."""

    def __init__(self, document: WithExample, section: Section[object], explanation: str) -> None:
        super().__init__()
        self._document, self._section = document, section
        self.form = MethodForm(document, section)
        self.figures = basic.KeyFigures()
        self.notice = basic.Notice()
        self.form.setSizeAdjustPolicy(MethodForm.SizeAdjustPolicy.AdjustToContents)
        title, text = basic.heading(section.title), basic.plain_label(explanation, faint=True)
        text.setWordWrap(True)
        column = QVBoxLayout(self)
        for label in (title, text):
            label.setIndent(10)
        for widget in (title, text, self.form, self.figures, self.notice):
            column.addWidget(widget)
        column.addStretch(1)
        self.setMaximumWidth(520)

    def show_result(self, result: DirectResult | InputError) -> None:
        self.form.mark_wrong(result.path if isinstance(result, InputError) else None)
        if isinstance(result, InputError):
            self.figures.show_rows([])
            self.notice.show_error(str(result))
            return
        self.figures.show_rows(summary.summarise_direct(result).rows)
        of_example = methods.direct_example_warnings(self._document.project.table(RESONATOR), self._section)
        self.notice.show_warnings([*([] if self._document.is_example else of_example), *result.warnings])


class PairsPage(ResonatorPage):
    """The page for two resonators, and for capacitance and phase."""

    def __init__(self, document: WithExample) -> None:
        super().__init__()
        self.resonators = MethodPanel(document, TWO_RESONATORS, _ABOUT_RESONATORS)
        self.capacitance = MethodPanel(document, CAPACITANCE, _ABOUT_CAPACITANCE)
        self.forms = [self.resonators.form, self.capacitance.form]
        self.outputs = [self.resonators.figures, self.capacitance.figures]
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(30)
        for column, method in enumerate((self.resonators, self.capacitance)):
            grid.addWidget(method, 0, column)
            grid.setColumnStretch(column, 10)
        grid.setColumnStretch(2, 1)
        grid.addWidget(self.notice, 1, 0, 1, 3)

    def job(self, table: TomlTable) -> Job[ShowResult]:
        evaluators = (methods.evaluate_resonator_pair, methods.evaluate_capacitances)
        return lambda _: partial(self._show_outcome, [_attempt(evaluate, table) for evaluate in evaluators])

    def _show_outcome(self, outcome: Sequence[DirectResult | InputError]) -> str:
        self.notice.show_warnings([])
        for method, result in zip((self.resonators, self.capacitance), outcome, strict=True):
            method.show_result(result)
        return ""


def _attempt(evaluate: Callable[[TomlTable], Result], table: TomlTable) -> Result | InputError:
    try:
        return evaluate(table)
    except InputError as error:
        return error


def read_source(parent: QWidget, name: str, path: PathLike | None = None, text: str = "") -> TraceSource | None:
    """Read a file or text, or return None if the user gives up. What cannot be read makes a source with an error."""
    try:
        imported = import_traces(parent, path, text=text)
    except InputError as error:
        return TraceSource(stored_name(name), None, str(error) if path else f"{name}: {error}")
    return TraceSource(stored_name(name), imported[0]) if imported else None
