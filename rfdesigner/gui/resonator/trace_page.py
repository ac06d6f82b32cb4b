"""The page that finds and fits the resonances of measured traces."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedWidget

from rfdesigner.core.units import GHZ
from rfdesigner.files.resonator_results import save_records
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator import columns
from rfdesigner.gui.resonator.analysis import TRACE, Analysis, analyse
from rfdesigner.gui.resonator.figures import marked_trace_figure, material_figure
from rfdesigner.gui.resonator.fit_plots import FitRow, ResonanceMark, TracePlot, add_sweep
from rfdesigner.gui.resonator.forms import ROOT, ResonatorForm
from rfdesigner.gui.resonator.material_plots import MaterialView
from rfdesigner.gui.resonator.page import ResonatorPage, Switch, Writer
from rfdesigner.gui.resonator.source import Entry, Source
from rfdesigner.gui.resonator.sources import SourceBar
from rfdesigner.gui.resonator.trace_rows import trace_marks, trace_rows
from rfdesigner.gui.widgets.basic import button, counted, headline, plain_label, row_of
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.gui.widgets.text_table import TableStyle, TextTable
from rfdesigner.project.tables.resonator import EXAMPLE
from rfdesigner.solvers.resonator.geometry import HIGHEST_MODE

_VIEWS = (
    ("Fits", "Show the trace, the fits and each mode's Q"),
    ("Laminate", "Show the line's constants and losses against frequency"),
)
_TABLE_HELP = "Click a row to see its fit. Untick a mode to drop it, or double-click its number to change it."


class TracePage(ResonatorPage):
    def __init__(self, document: WithExample) -> None:
        super().__init__()
        self.analysis = Analysis(None)
        self._document = document
        self._marks: list[ResonanceMark] = []
        self._places: list[tuple[int, bool]] = []  # of each row: its entry, and whether it is the over-coupled solution
        self._near = 0.0  # the resonance on show is the one nearest to this frequency
        self.form = ResonatorForm(document, "trace", TRACE)
        self.forms = [self.form]
        self.sources = SourceBar(document.whole)
        self.fit_view, self.material_view = PlotView(), MaterialView()
        self.switch, self.summary = Switch(_VIEWS), headline()
        self.add_button = button(
            "Add a range", "Fit a resonance that was missed: zoom in on it first, or drag the range to it"
        )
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
    def sweep(self) -> TracePlot:
        sweep = add_sweep(self.fit_view)
        sweep.clicked_at.connect(self._look_at)
        sweep.range_dragged.connect(self._on_dragged)
        return sweep

    @cached_property
    def detail(self) -> FitRow:
        detail = FitRow(self.fit_view, 1)
        detail.close.range_dragged.connect(self._on_dragged)
        for row, stretch in enumerate((2, 3)):
            self.fit_view.ci.layout.setRowStretchFactor(row, stretch)
        return detail

    def forget(self) -> None:
        self.sources.forget(offer_example=self._document.is_example)

    def job(self, table: Mapping[str, Any]) -> Job[object]:
        self.sources.refresh()
        return partial(analyse, self.sources.current, table)

    def show_outcome(self, outcome: Analysis) -> str:
        source, trace, evaluation = outcome.source, outcome.trace, outcome.evaluation
        self.analysis, self._marks = outcome, trace_marks(outcome)
        if source:
            self.sources.keep(source)
        if trace is not self.sweep.trace:
            self._near = next((mark.frequency for mark in self._marks if mark.used), 0.0)
        self.sources.show_parameter(trace.name if trace else "")
        self.laminate = evaluation.laminate if evaluation else None
        self.origin = f"{source.name}, a {evaluation.resonator.shape} resonator" if source and evaluation else ""
        self.form.mark_wrong(outcome.error.path if outcome.error else None)
        if faults := [str(fault) for fault in (outcome.fault, outcome.error) if fault]:
            self.notice.show_error("\n".join(faults))
        else:
            self.notice.show_warnings([*self._doubts_of_dimensions(), *outcome.warnings])
        for widget in (self.add_button, self.reset_button):
            widget.setEnabled(trace is not None)
        self.material_view.show_result(evaluation)
        self.summary.setText(columns.laminate_text(self.laminate))
        self._show_view()
        if trace is None:
            return "No trace"
        poor = sum(mark.is_poor for mark in self._marks)
        found = counted(len(self._marks) - poor, "resonance") + (f" and {counted(poor, 'poor fit')}" if poor else "")
        return f"{found} in {counted(len(trace.frequencies), 'point')}"

    def figures(self) -> list[Figure]:
        trace, evaluation = self.analysis.trace, self.analysis.evaluation
        figures = [marked_trace_figure(trace, self._marks)] if trace else []
        if evaluation and evaluation.modes:
            figures.append(material_figure(evaluation))
        return figures[::-1] if self.switch.index else figures

    def data_writer(self) -> Writer | None:
        return partial(save_records, records) if (records := self.analysis.records()) else None

    def _doubts_of_dimensions(self) -> list[str]:
        table = self._document.project.get(ROOT)
        size = "diameter" if table.get("shape", "ring") == "ring" else "length"
        if self.analysis.evaluation and not self.sources.shows_example and table.get(size) == EXAMPLE[size]:
            return [
                f"the {size} is still the example's; type your own dimensions, as all but f0, Q and coupling need them"
            ]
        return []

    @property
    def _chosen(self) -> int | None:
        return min(range(len(self._marks)), key=lambda i: abs(self._marks[i].frequency - self._near), default=None)

    @property
    def _source(self) -> Source | None:
        """The current one, if its entries are those on show. While another is being fitted, they are not."""
        current, shown = self.sources.current, self.analysis.source
        return current if current and shown and current.traces is shown.traces else None

    def _show_view(self) -> None:
        self._views.setCurrentIndex(self.switch.index if self.analysis.trace else 2)
        rows = list(trace_rows(self.analysis, of_line=bool(self.switch.index)))
        self._places = [(index, over) for index, over, _ in rows]
        self.table.set_columns(columns.LINE if self.switch.index else columns.RESONANCE)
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

    def _change(self, index: int | None, **changes: Any) -> None:
        if index is not None and (source := self._source):
            self.sources.choose(source.with_entry(index, **changes))
        else:
            self.changed.emit()

    def _on_ticked(self, row: int, ticked: bool) -> None:
        index, over = self._places[row]
        self._near = self._marks[index].frequency
        self._change(index, used=ticked, over=over)

    def _on_mode_typed(self, row: int, text: str) -> None:
        """Anything but a number goes back to the automatic one."""
        number = re.match(r"\s*([0-9]{1,6})\b", text)
        self._change(
            self._places[row][0], mode=int(number[1]) if number and 0 < int(number[1]) <= HIGHEST_MODE else None
        )

    def _on_dragged(self, low: float, high: float) -> None:
        index, self._near = self._chosen, (low + high) / 2
        self._change(index, wanted=(low, high))

    def _add_range(self) -> None:
        if (source := self._source) and (trace := self.analysis.trace):
            low, high = (
                min(max(x * GHZ, trace.frequencies[0]), trace.frequencies[-1]) for x in self.sweep.viewRange()[0]
            )
            self._near, reach = (low + high) / 2, (high - low) / 4
            added = Entry(None, (self._near - reach, self._near + reach))
            self.sources.choose(replace(source, entries=(*source.entries, added)))

    def _find_again(self) -> None:
        if source := self.sources.current:
            self.sources.choose(replace(source, fitted_for=None))
