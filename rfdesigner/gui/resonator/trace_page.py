"""The page that finds and fits the resonances of measured traces."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QComboBox, QHBoxLayout, QSizePolicy, QStackedWidget, QWidget

from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.summary import Summary
from rfdesigner.core.units import GHZ, format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator import plots
from rfdesigner.gui.resonator.forms import ResonatorForm, shape_of
from rfdesigner.gui.resonator.pages import ResonatorPage, ShowResult, ViewSwitch, read_source
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button, counted, headline, local_files, plain_label, row_of
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.gui.widgets.text_table import TableRow, TableStyle, TextTable
from rfdesigner.project.measurements import stored_name, with_choices, with_measurement, without_measurement
from rfdesigner.project.tables.resonator import EXAMPLE, RESONATOR, TRACE
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.resonator.fitting.results import FittedResonance, PoorFit
from rfdesigner.solvers.resonator.geometry import HIGHEST_MODE
from rfdesigner.studies.resonator import methods, summary, traces
from rfdesigner.studies.resonator.methods import dimension_fields, example_warnings, left_from_example
from rfdesigner.studies.resonator.traces import ResonanceEntry, TraceAnalysis, TraceSource

_VIEWS = (
    ("Fits", "Show the trace, the fits and each mode's Q"),
    ("Laminate", "Show the line's constants and losses against frequency"),
)
_EXAMPLE_TRACE = Note("example-trace", "this is the example's trace, which is of another resonator; open your own")
_TABLE_HELP = "Click a row to see its fit. Untick a mode to drop it, or double-click its number to change it."


class SourceBar(QWidget):
    """The bar that opens, pastes, chooses and removes traces.

    Beside the project's traces it lists files that could not be read, or else the example.
    """

    changed = Signal()

    def __init__(self, document: Editable) -> None:
        super().__init__()
        self._document = document
        self._sources: dict[str, TraceSource] = {}  # with their fits so far
        self._unread: dict[str, TraceSource] = {}
        self._example: TraceSource | None = None
        self._origins: dict[Path, str] = {}
        self._folder = Path.cwd()
        tip = "Open Touchstone, CITI, CSV or plain columns. You can also drop files here."
        self.open_button = button("Open traces…", tip)
        self.paste_button = button("Paste", "Take columns copied from a spreadsheet (Ctrl+V)")
        self.files = ChoiceBox({}, "trace file", "The trace on show. Each keeps its own fits.")
        self.files.setPlaceholderText("No trace")
        self.files.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.parameter = ChoiceBox({}, "parameter", "The parameter to fit.")
        self.parameter.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.close_button = button("Remove", "Take this trace out of the project")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.open_button, self.paste_button, self.files, self.parameter, self.close_button):
            layout.addWidget(widget, int(widget is self.files))
        self.open_button.clicked.connect(self.ask_for_files)
        self.paste_button.clicked.connect(self.paste)
        self.close_button.clicked.connect(self._remove)
        self.files.activated.connect(self.changed)
        self.parameter.activated.connect(self._on_parameter_chosen)

    @property
    def current(self) -> TraceSource | None:
        return self._sources.get(self.files.currentData())

    @property
    def listed(self) -> list[TraceSource]:
        return list(self._sources.values())

    @property
    def shows_example(self) -> bool:
        return self._example is not None and self.current is not None and self.current.traces is self._example.traces

    def forget(self, offer_example: bool) -> None:
        """Drop all fits and unread files, because another project has been opened."""
        self._sources, self._unread, self._origins = {}, {}, {}
        self._example = TraceSource(methods.EXAMPLE_NAME, methods.example_traces()) if offer_example else None
        self.refresh()

    def refresh(self, show: str | None = None) -> None:
        """Follow the project. A source keeps its fits while its data and choices are the same."""
        known, shown = self._sources, self.files.currentData()
        listed = [*traces.stored_sources(self._document.project, RESONATOR.name), *self._unread.values()]
        self._sources = {}
        for source in listed or filter(None, [self._example]):
            old = known.get(source.name)
            if old and old.traces and old.traces is source.traces and old.choices == source.choices:
                source = old
            else:
                show = show or (source.name if source.traces and known else None)
            self._sources[source.name] = source
        self.files.clear()
        for name, source in self._sources.items():
            self.files.addItem(name + ("" if source.traces else " (not read)"), name)
        self.files.setCurrentIndex(max(self.files.findData(show or shown), 0))

    def keep(self, source: TraceSource) -> None:
        """Replace a source by a copy of which more is fitted."""
        if (known := self._sources.get(source.name)) and known.traces is source.traces:
            self._sources[source.name] = source

    def choose(self, source: TraceSource) -> None:
        """Replace a source by a copy with another choice of the user's, which goes into the project."""
        if self.shows_example or source.traces is None:
            self.keep(source)
        else:
            self.keep(replace(source, choices=(choices := traces.choices_of(source))))
            project = with_choices(self._document.project, RESONATOR.name, source.name, choices)
            self._document.edit(project, "choice of fit")
        self.changed.emit()

    def show_parameter(self, name: str) -> None:
        source = self.current
        self.parameter.clear()
        for each in source.traces.names if source and source.traces else ():
            self.parameter.addItem(each[:24], each)
        self.parameter.show_value(name)
        self.parameter.setEnabled(self.parameter.count() > (1 if name else 0))
        self.close_button.setEnabled(source is not None)

    def ask_for_files(self) -> None:
        self.open(dialogs.ask_which_files(self, "Open traces", self._folder, dialogs.TRACE_FILTER))

    def open(self, paths: Sequence[PathLike]) -> None:
        """Open files. Show the first that cannot be read, so that its message is seen, or else the first."""
        added = []
        for path in (Path(each).absolute() for each in paths):
            self._folder = path.parent
            if source := read_source(self, self._name_for(path), path):
                self._origins[path] = source.name
                added.append((self._add(source), source.name))
        if added:
            self.refresh(min(added, key=lambda each: each[0])[1])
            self.changed.emit()

    def paste(self) -> None:
        data = QApplication.clipboard().mimeData() or QMimeData()
        self.take(local_files(data), data.text())

    def take(self, paths: Sequence[Path], text: str) -> None:
        """Open what was dropped or pasted."""
        taken = {name for name, source in self._sources.items() if source.traces}
        name = next(name for number in count(1) if (name := f"Pasted trace {number}") not in taken)
        if paths:
            self.open(paths)
        elif source := read_source(self, name, text=text):
            self._add(source)
            self.refresh(name)
            self.changed.emit()

    def _name_for(self, path: Path) -> str:
        """Name a file. One that is opened again takes its old place, and another of the same name does not."""
        if path in self._origins:
            return self._origins[path]
        names = (path.name if number == 1 else f"{path.name} ({number})" for number in count(1))
        return next(name for name in names if stored_name(name) not in self._sources)

    def _add(self, source: TraceSource) -> bool:
        """Add a source, and return whether it went into the project."""
        self._unread.pop(source.name, None)
        if source.traces:
            try:
                project = with_measurement(self._document.project, RESONATOR.name, source.name, source.traces)
                self._document.edit(project, f"opening of {source.name}")
            except InputError as error:
                source = TraceSource(source.name, None, f"{source.name}: {error}")
        if not source.traces:
            self._unread[source.name] = source
        self.refresh()
        return source.traces is not None

    def _remove(self) -> None:
        if source := self.current:
            if self.shows_example:
                self._example = None
            elif not self._unread.pop(source.name, None):
                project = without_measurement(self._document.project, RESONATOR.name, source.name)
                self._document.edit(project, f"removal of {source.name}")
            self.refresh()
            self.changed.emit()

    def _on_parameter_chosen(self) -> None:
        if source := self.current:
            self.choose(replace(source, parameter=self.parameter.currentData(), fitted_for=None))


class TracePage(ResonatorPage):
    """Shows one trace at a time with its fits, and takes the user's choices about them."""

    def __init__(self, document: WithExample) -> None:
        super().__init__()
        self.analysis = TraceAnalysis()
        self._document = document
        self._marks: list[plots.ResonanceMark] = []
        self._places: list[tuple[int, bool]] = []  # of each row: its entry, and whether it is the over-coupled solution
        self._near = 0.0  # the resonance on show is the one nearest to this frequency
        self.form = ResonatorForm(document, TRACE)
        self.forms = [self.form]
        self.sources = SourceBar(document.whole)
        self.fit_view, self.material_view = PlotView(), plots.MaterialView()
        self.switch, self.summary = ViewSwitch(_VIEWS), headline()
        tip = "Fit a resonance that was missed: zoom in on it first, or drag the range to it"
        self.add_button = button("Add a range", tip)
        self.reset_button = button("Find again", "Forget your ranges and choices, and search the whole sweep again")
        self.table = TextTable("resonances", style=TableStyle.RESULTS)
        self.table.setToolTip(_TABLE_HELP)
        self.table.setSelectionMode(TextTable.SelectionMode.SingleSelection)
        self.outputs = [self.fit_view, self.material_view, self.table, self.summary]
        self._arrange()

        self.sources.changed.connect(self.changed)
        self.switch.switched.connect(self._show_view)
        self.add_button.clicked.connect(self._add_range)
        self.reset_button.clicked.connect(self._find_again)
        self.table.row_chosen.connect(self._on_row_chosen)
        self.table.ticked.connect(self._on_ticked)
        self.table.typed.connect(self._on_mode_typed)
        QShortcut(QKeySequence.StandardKey.Paste, self).activated.connect(self.sources.paste)

    def _arrange(self) -> None:
        self._invitation = plain_label("Open a trace, drop one here, or paste columns from a spreadsheet.", faint=True)
        self._invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._views = QStackedWidget()
        for view in (self.fit_view, self.material_view, self._invitation):
            self._views.addWidget(view)
        controls = row_of(self.switch, self.summary, self.add_button, self.reset_button, stretching=self.summary)
        self.arrange(self.form, self.sources, self._views, controls, self.table, stretching=self._views)

    # The plots are made when first needed, so that the window opens sooner.
    @cached_property
    def sweep(self) -> plots.TracePlot:
        sweep = plots.add_sweep(self.fit_view)
        sweep.clicked_at.connect(self._look_at)
        sweep.range_dragged.connect(self._on_dragged)
        return sweep

    @cached_property
    def detail(self) -> plots.FitRow:
        detail = plots.FitRow(self.fit_view, 1)
        detail.close.range_dragged.connect(self._on_dragged)
        for row, stretch in enumerate((2, 3)):
            self.fit_view.ci.layout.setRowStretchFactor(row, stretch)
        return detail

    def forget(self) -> None:
        self.sources.forget(offer_example=self._document.is_example)

    def job(self, table: TomlTable) -> Job[ShowResult]:
        self.sources.refresh()
        current, listed = self.sources.current, self.sources.listed
        self.form.show_file_reference(current.z0 if current else None)
        settings, error = traces.read_trace_settings(table)
        if current is None or settings is None:
            return lambda _: partial(self._show_outcome, [TraceAnalysis(current)], 0, error)
        # The other files matter only if they may hold further modes of the one on show.
        sources = listed if traces.sweeps_are_apart(listed) else [current]
        shown = sources.index(current)
        analyse = partial(traces.analyse_traces, sources, settings)
        return lambda progress: partial(self._show_outcome, analyse(progress), shown, error)

    def _show_outcome(self, analyses: Sequence[TraceAnalysis], shown: int, table_error: InputError | None) -> str:
        outcome = self.analysis = analyses[shown]
        source, trace, evaluation = outcome.source, outcome.trace, outcome.evaluation
        self._marks = plots.trace_marks(outcome)
        for each in analyses:
            if each.source:
                self.sources.keep(each.source)
        if trace is not self.sweep.trace:
            self._near = next((mark.frequency for mark in self._marks if mark.used), 0.0)
        self.sources.show_parameter(trace.name if trace else "")
        self.measured, self.example_notes = evaluation, self._example_warnings()
        self.origin = f"{source.name}, a {evaluation.resonator.shape} resonator" if source and evaluation else ""
        self.form.mark_wrong(table_error.path if table_error else None)
        if errors := [str(error) for error in (outcome.error, table_error) if error]:
            self.notice.show_error("\n".join([*errors, *self.example_notes]))
        else:
            # The notice cuts off a long list, so what concerns the whole result comes first.
            warnings = sorted(outcome.warnings, key=lambda warning: warning.path == traces.ONE_RESONANCE)
            self.notice.show_warnings([*self.example_notes, *warnings])
        for widget in (self.add_button, self.reset_button):
            widget.setEnabled(trace is not None)
        self.material_view.show_result(evaluation)
        self.summary.setText(summary.laminate_text(self.laminate))
        self._show_view()
        if trace is None:
            return "No trace"
        poor = sum(mark.is_poor for mark in self._marks)
        found = counted(len(self._marks) - poor, "resonance") + (f" and {counted(poor, 'poor fit')}" if poor else "")
        return f"{found} in {counted(len(trace.frequencies), 'point')}"

    def figures(self) -> list[Figure]:
        evaluation = self.analysis.evaluation
        figures = [plots.fit_figure(self.analysis)] if self.analysis.trace else []
        if evaluation and evaluation.modes:
            figures.append(plots.material_figure(evaluation))
        return figures[::-1] if self.switch.index else figures

    def data(self) -> Summary | None:
        in_use = any(entry.used and isinstance(entry.fit, FittedResonance) for entry in self.analysis.entries)
        return summary.summarise_traces([self.analysis]) if in_use else None

    def _example_warnings(self) -> list[Note]:
        project = self._document.project
        fields = dimension_fields(project.table(RESONATOR))
        left = left_from_example(project.table(RESONATOR), fields)
        if not (self.analysis.evaluation and self.analysis.has_resonance):
            return []
        if self.sources.shows_example:
            return [_EXAMPLE_TRACE] if len(left) < len(fields) or shape_of(project) != EXAMPLE["shape"] else []
        return example_warnings(left)

    @property
    def _chosen(self) -> int | None:
        return min(range(len(self._marks)), key=lambda i: abs(self._marks[i].frequency - self._near), default=None)

    @property
    def _source(self) -> TraceSource | None:
        """The current source, or None while it is being fitted and another's entries are still on show."""
        current, shown = self.sources.current, self.analysis.source
        return current if current and shown and current.traces is shown.traces else None

    def _show_view(self) -> None:
        self._views.setCurrentIndex(self.switch.index if self.analysis.trace else 2)
        rows = list(_table_rows(self.analysis, of_line=bool(self.switch.index)))
        self._places = [(index, over) for index, over, _ in rows]
        self.table.set_columns(summary.LINE_COLUMNS if self.switch.index else summary.RESONANCE_COLUMNS)
        self.table.show_rows([row for _, _, row in rows])
        self._look_at(self._near)

    def _look_at(self, frequency: float) -> None:
        self._near = frequency
        mark = None if self._chosen is None else self._marks[self._chosen]
        self.sweep.show_trace(self.analysis.trace, self._marks, mark)
        self.detail.show_fit(self.analysis.trace, mark)
        rows = [row for row, (index, _) in enumerate(self._places) if index == self._chosen]
        if rows:
            self.table.point_at(self.table.currentRow() if self.table.currentRow() in rows else rows[0])

    def _on_row_chosen(self, row: int) -> None:
        if 0 <= row < len(self._places):
            self._look_at(self._marks[self._places[row][0]].frequency)

    def _change(self, index: int | None, change: Callable[[ResonanceEntry], ResonanceEntry]) -> None:
        if index is not None and (source := self._source):
            entries = tuple(change(entry) if at == index else entry for at, entry in enumerate(source.entries))
            self.sources.choose(replace(source, entries=entries))
        else:
            self.changed.emit()

    def _on_ticked(self, row: int, ticked: bool) -> None:
        index, over = self._places[row]
        self._near = self._marks[index].frequency
        self._change(index, lambda entry: replace(entry, used=ticked, over=over))

    def _on_mode_typed(self, row: int, text: str) -> None:
        """Set a mode's number. Anything but a number goes back to the automatic one."""
        number = re.match(r"\s*([0-9]{1,6})\b", text)
        mode = int(number[1]) if number and 0 < int(number[1]) <= HIGHEST_MODE else None
        self._change(self._places[row][0], lambda entry: replace(entry, mode=mode))

    def _on_dragged(self, low: float, high: float) -> None:
        index = self._chosen
        self._near = (low + high) / 2
        self._change(index, lambda entry: replace(entry, wanted=(low, high)))

    def _add_range(self) -> None:
        if (source := self._source) and (trace := self.analysis.trace):
            low, high = (
                min(max(x * GHZ, trace.frequencies[0]), trace.frequencies[-1]) for x in self.sweep.viewRange()[0]
            )
            self._near, reach = (low + high) / 2, (high - low) / 4
            added = ResonanceEntry(None, (self._near - reach, self._near + reach))
            self.sources.choose(replace(source, entries=(*source.entries, added)))

    def _find_again(self) -> None:
        if source := self.sources.current:
            self.sources.choose(replace(source, fitted_for=None))


def _table_rows(analysis: TraceAnalysis, of_line: bool) -> Iterator[tuple[int, bool, TableRow]]:
    """Yield each row with its entry's index, and whether it is the over-coupled one of two solutions."""
    cells = summary.line_cells if of_line else summary.resonance_cells
    errors = {error.path[0]: error.cause for error in analysis.evaluation.errors} if analysis.evaluation else {}
    for index, entry in enumerate(analysis.entries):
        if isinstance(entry.fit, PoorFit):
            remark = f"Poor fit near {format_frequency(entry.frequency, 3)}: {entry.fit.reason}"
            yield index, False, TableRow(("–",), remark, faint=True)
        for over in (False, True) if entry.is_ambiguous else (False,):
            if measured := entry.measured(analysis.kind, over):
                chosen = over == entry.over or not entry.is_ambiguous
                mode = summary.mode_at(analysis.evaluation if chosen else analysis.other, index)
                label = str(mode.mode if mode else entry.mode or "–")
                label += (" over" if over else " under") if entry.is_ambiguous else ""
                remark = "" if mode else errors.get(index, "") if entry.used else "dropped"
                used = entry.used and chosen
                row = TableRow(cells(label, measured, mode), remark, ticked=used, faint=not used or bool(remark))
                yield index, over, row
