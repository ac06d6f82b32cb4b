"""The pages of the direct methods, in which the ends and connectors cancel."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import format_frequency
from rfdesigner.files.resonator_results import save_records, two_line_records
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator import columns
from rfdesigner.gui.resonator.example import example_lines
from rfdesigner.gui.resonator.figures import material_figure
from rfdesigner.gui.resonator.forms import MethodForm, TwoLinesForm
from rfdesigner.gui.resonator.material_plots import MaterialView
from rfdesigner.gui.resonator.page import ResonatorPage, Writer
from rfdesigner.gui.resonator.source import Source
from rfdesigner.gui.resonator.sources import read_source, stored_sources
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import KeyFigures, Notice, button, heading, headline, plain_label, row_of
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.project.measurements import with_measurement, without_measurement
from rfdesigner.project.schema import Table
from rfdesigner.project.tables import resonator as resonator_table
from rfdesigner.solvers.resonator.direct import evaluate_capacitance, evaluate_two_lines, evaluate_two_resonators
from rfdesigner.solvers.resonator.results import DirectResult, TwoLineResult

_LINES = ("first", "second")
_STORED_AS = [f"resonator-{which}-line" for which in _LINES]


class TwoLinesPage(ResonatorPage):
    def __init__(self, document: WithExample) -> None:
        super().__init__()
        self.result: TwoLineResult | None = None
        self._document = document
        self._unread: dict[int, Source] = {}
        self._example: list[Source] = []
        self._is_example = False
        self._folder = Path.cwd()
        self.form = TwoLinesForm(document)
        self.forms = [self.form]
        self.view, self.summary = MaterialView(), headline()
        self.buttons = [
            button(f"Open the {which} line…", "A two-port with phase. The order does not matter.") for which in _LINES
        ]
        self.names = [plain_label() for _ in _LINES]
        self.outputs = [self.view, self.summary]
        files = QHBoxLayout()
        for index, (opener, name) in enumerate(zip(self.buttons, self.names, strict=True)):
            opener.clicked.connect(partial(self._ask_for_line, index))
            name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            files.addLayout(row_of(opener, name, stretching=name), 1)
        self.arrange(self.form, files, self.view, self.summary, stretching=self.view)

    def open(self, paths: Sequence[Path], index: int | None = None) -> None:
        """Two files are the two lines. One goes to `index`, or else to the place that is free."""
        for position, path in enumerate(paths[:2]):
            self._folder = path.parent
            if source := read_source(self, path.name, path):
                free = int(self._own_lines()[0] is not None) if index is None else index
                self._put(source, position if len(paths) > 1 else free)
        self.changed.emit()

    def forget(self) -> None:
        self._unread = {}
        self._example = [Source(*line) for line in example_lines()] if self._document.is_example else []

    def job(self, table: Mapping[str, Any]) -> Job[object]:
        own = self._own_lines()
        self._is_example = bool(self._example) and not any(own)
        lines = self._example if self._is_example else own
        for label, source in zip(self.names, lines, strict=True):
            label.setText(source.name if source else "No file")
        return partial(_compare_lines, lines, table)

    def _own_lines(self) -> list[Source | None]:
        stored = [next(iter(stored_sources(self._document.project, tab)), None) for tab in _STORED_AS]
        return [self._unread.get(index, source) for index, source in enumerate(stored)]

    def _put(self, source: Source, index: int) -> None:
        document, tab = self._document.whole, _STORED_AS[index]
        self._unread[index] = source
        if source.traces:
            project = document.project
            for old in stored_sources(project, tab):
                project = without_measurement(project, tab, old.name)
            try:
                project = with_measurement(project, tab, source.name, source.traces)
            except InputError as error:
                self._unread[index] = Source(source.name, None, f"{source.name}: {error}")
                return
            del self._unread[index]
            document.edit(project, f"opening of {source.name}")

    def show_outcome(self, outcome: TwoLineResult | InputError | None) -> str:
        self.result = outcome if isinstance(outcome, TwoLineResult) else None
        self.laminate = self.result.laminate if self.result else None
        self.origin = f"two lines, {' and '.join(label.text() for label in self.names)}"
        self.form.mark_wrong(outcome.path if isinstance(outcome, InputError) else None)
        if isinstance(outcome, InputError):
            self.notice.show_error(str(outcome))
        else:
            untouched = self._document.is_example and not self._is_example
            doubts = ["the dimensions are still the example's; type your own"] if untouched else []
            self.notice.show_warnings([*doubts, *outcome.warnings] if outcome else ())
        self.view.show_result(self.result)
        invitation = "Open or drop the two-port files of two lines that differ only in length."
        self.summary.setText(invitation if outcome is None else columns.laminate_text(self.laminate))
        return f"Compared the lines at {len(self.result.frequencies)} frequencies" if self.result else "No result"

    def figures(self) -> list[Figure]:
        return [material_figure(self.result)] if self.result else []

    def data_writer(self) -> Writer | None:
        result = self.result
        return (lambda path: save_records(two_line_records(result), path)) if result else None

    def _ask_for_line(self, index: int, _checked: bool = False) -> None:
        if paths := dialogs.ask_which_files(self, f"Open the {_LINES[index]} line", self._folder, dialogs.TRACE_FILTER):
            self.open(paths, index)


def _compare_lines(
    sources: Sequence[Source | None], table: Mapping[str, Any], _: Progress
) -> TwoLineResult | InputError | None:
    try:
        lines = resonator_table.read_two_lines(table)
        networks = [_two_port(source) for source in sources if source]
        return evaluate_two_lines(networks[0], networks[1], lines) if len(networks) == 2 else None
    except InputError as error:
        return InputError(error.cause, ("two_lines", *error.path) if error.path == ("difference",) else error.path)


def _two_port(source: Source) -> Network:
    if (traces := source.traces) is None:
        raise InputError(source.fault)
    if traces.s is None or traces.ports != 2:
        raise InputError(f"{source.name}: this method needs all four S-parameters of a two-port, with their phase")
    return Network(traces.frequencies, traces.s, traces.z0[0] if traces.z0 else 50.0)


class Method(QWidget):
    """A form with its result below."""

    def __init__(self, document: Editable, key: str, table: Table, explanation: str) -> None:
        super().__init__()
        self.form, self.figures, self.notice = MethodForm(document, key, table), KeyFigures(), Notice()
        self.form.setSizeAdjustPolicy(MethodForm.SizeAdjustPolicy.AdjustToContents)
        title, text = heading(table.title), plain_label(explanation, faint=True)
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
        rows = [("Effective permittivity", f"{result.eps_eff.text()} at {format_frequency(result.frequency, 4)}")]
        self.figures.show_rows(rows + ([("Line impedance", f"{result.z0.text()} ohm")] if result.z0 else []))
        self.notice.show_warnings(result.warnings)


class PairsPage(ResonatorPage):
    def __init__(self, document: Editable) -> None:
        super().__init__()
        self.resonators = Method(
            document,
            "two_resonators",
            resonator_table.TWO_RESONATORS,
            "Two resonators with the same ends and gaps, which resonate near one frequency. "
            "The ends, gaps and junction cancel, so no model of them is needed.",
        )
        self.capacitance = Method(
            document,
            "capacitance",
            resonator_table.CAPACITANCE,
            "Two lines with the same connectors: their capacitances, and the difference in the phase of S21 at a low "
            "frequency. The connectors cancel.",
        )
        self.forms = [self.resonators.form, self.capacitance.form]
        self.outputs = [self.resonators.figures, self.capacitance.figures]
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(30)
        for column, method in enumerate((self.resonators, self.capacitance)):
            grid.addWidget(method, 0, column)
            grid.setColumnStretch(column, 10)
        grid.setColumnStretch(2, 1)
        grid.addWidget(self.notice, 1, 0, 1, 3)

    def job(self, table: Mapping[str, Any]) -> Job[object]:
        return lambda _: (
            _attempt(table, "two_resonators", resonator_table.read_two_resonators, evaluate_two_resonators),
            _attempt(table, "capacitance", resonator_table.read_capacitance, evaluate_capacitance),
        )

    def show_outcome(self, outcome: tuple[DirectResult | InputError, ...]) -> str:
        self.notice.show_warnings([])
        for method, result in zip((self.resonators, self.capacitance), outcome, strict=True):
            method.show_result(result)
        return ""


def _attempt(
    table: Mapping[str, Any],
    key: str,
    read: Callable[[Mapping[str, Any]], Any],
    evaluate: Callable[[Any], DirectResult],
) -> DirectResult | InputError:
    try:
        problem = read(table)
        with inside(key):
            return evaluate(problem)
    except InputError as error:
        return InputError(error.cause, error.path)
