"""A trace's analysis as the rows of a table and the marks on a plot."""

from collections.abc import Iterator

from rfdesigner.core.units import format_frequency
from rfdesigner.gui.resonator import columns
from rfdesigner.gui.resonator.analysis import Analysis
from rfdesigner.gui.resonator.fit_plots import ResonanceMark
from rfdesigner.gui.resonator.source import Entry
from rfdesigner.gui.widgets.text_table import TableRow
from rfdesigner.solvers.resonator.fitting.results import PoorFit
from rfdesigner.solvers.resonator.results import Evaluation, ModeResult


def trace_rows(analysis: Analysis, of_line: bool) -> Iterator[tuple[int, bool, TableRow]]:
    """Each row with its entry's index, and whether it is the over-coupled one of two solutions."""
    cells = columns.line_cells if of_line else columns.resonance_cells
    faults = {error.path[0]: error.cause for error in analysis.evaluation.errors} if analysis.evaluation else {}
    for index, entry in enumerate(_entries(analysis)):
        if isinstance(entry.fit, PoorFit):
            remark = f"Poor fit near {format_frequency(entry.frequency, 3)}: {entry.fit.reason}"
            yield index, False, TableRow(("–",), remark, faint=True)
        for over in (False, True) if entry.is_ambiguous else (False,):
            if measured := entry.measured(analysis.kind, over):
                chosen = over == entry.over or not entry.is_ambiguous
                mode = _mode(analysis.evaluation if chosen else analysis.other, index)
                label = str(mode.mode if mode else entry.mode or "–")
                label += (" over" if over else " under") if entry.is_ambiguous else ""
                remark = "" if mode else faults.get(index, "") if entry.used else "dropped"
                used = entry.used and chosen
                yield (
                    index,
                    over,
                    TableRow(cells(label, measured, mode), remark, ticked=used, faint=not used or bool(remark)),
                )


def trace_marks(analysis: Analysis) -> list[ResonanceMark]:
    marks = []
    for index, entry in enumerate(_entries(analysis)):
        if isinstance(entry.fit, PoorFit):
            marks.append(ResonanceMark(entry.fit, "poor fit", used=False))
        elif entry.fit:
            mode = _mode(analysis.evaluation, index)
            is_stray = bool(analysis.evaluation and analysis.evaluation.modes) and mode is None
            label = f"mode {mode.mode}" if mode else "no mode" if is_stray else format_frequency(entry.frequency, 4)
            marks.append(ResonanceMark(entry.fit, label if entry.used else "dropped", entry.used and not is_stray))
    return marks


def _entries(analysis: Analysis) -> tuple[Entry, ...]:
    return analysis.source.entries if analysis.source and analysis.trace else ()


def _mode(evaluation: Evaluation | None, index: int) -> ModeResult | None:
    return next((mode for mode in evaluation.modes if mode.index == index), None) if evaluation else None
