"""The job that fits and evaluates a trace. Nothing here knows of Qt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.progress import Progress
from rfdesigner.core.trace import Trace, matrix_position
from rfdesigner.core.units import Kind, format_frequency
from rfdesigner.files.resonator_results import Record, resonance_records
from rfdesigner.gui.resonator.choices import with_choices_made
from rfdesigner.gui.resonator.source import Entry, Source, Span
from rfdesigner.project.schema import Field, Table, read_variables
from rfdesigner.project.tables.resonator import read_kind, read_resonator
from rfdesigner.solvers.resonator import fitting
from rfdesigner.solvers.resonator.evaluation import evaluate_modes
from rfdesigner.solvers.resonator.fitting.results import FittedResonance, PoorFit
from rfdesigner.solvers.resonator.fitting.solve import lets_through, port_reflections
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredResonance

_THRU_HELP = "The linear magnitude with a thru in the resonator's place, if the trace is not calibrated."
TRACE = Table("Trace", dict, (Field("thru", "Thru level", _THRU_HELP, Kind.NUMBER, default="calibrated"),))
_AMBIGUOUS = "this trace cannot tell under- from over-coupling, so both are shown; tick the one that holds"


@dataclass(frozen=True, eq=False)
class Analysis:
    """`evaluation` is of the entries in use, and `other` the same with each ambiguous coupling taken the other way.

    `error` is in the project's table, and `fault` in the trace.
    """

    source: Source | None
    kind: str = ""
    trace: Trace | None = None
    evaluation: Evaluation | None = None
    other: Evaluation | None = None
    error: InputError | None = None
    fault: str = ""
    warnings: tuple[str, ...] = ()

    def records(self) -> list[Record]:
        """Of the resonances in use. One whose coupling was a choice says which."""
        entries = self.source.entries if self.source and self.trace else ()
        measured = _in_use(entries, self.kind, flipped=False)
        kept = [entry for entry, each in zip(entries, measured, strict=True) if each]
        return [
            record | ({"assumed": "over-coupled" if entry.over else "under-coupled"} if entry.is_ambiguous else {})
            for entry, record in zip(kept, resonance_records(measured, self.evaluation), strict=True)
        ]


def analyse(source: Source | None, table: Mapping[str, Any], progress: Progress) -> Analysis:
    """Fit only what has not been fitted yet. Q and coupling come even while a dimension is wrong."""
    resonator = error = None
    try:
        kind, thru = read_kind(table), _read_thru(table)
    except InputError as wrong:
        return Analysis(source, error=wrong)
    try:
        resonator = read_resonator(table)
    except InputError as wrong:
        error = wrong
    if source is None or source.traces is None or (trace := source.trace_for(kind)) is None:
        return Analysis(source, kind, error=error, fault=source.fault if source else "")
    warnings = [*_doubts_of_parameter(trace, kind), *source.traces.warnings]
    try:
        source = _fitted(source, trace, kind, thru, progress)
    except InputError as wrong:
        return Analysis(
            replace(source, entries=(), fitted_for=None),
            kind,
            trace,
            error=error,
            fault=f"{source.name}: {wrong.cause}",
        )
    if not source.entries:
        advice = "; ".join(_doubts_of_parameter(trace, kind)) or "check the resonator's type and the parameter"
        return Analysis(source, kind, trace, error=error, fault=f"{source.name}: no resonance was found; {advice}")
    warnings += source.warnings
    used = [entry.frequency for entry in source.entries if entry.used]
    if kind == "reflection" and source.traces and lets_through(source.traces, trace, used).any():
        warnings.append("a second port takes power, which counts as loss here; choose a type with two ports")
    evaluation = other = None
    if resonator:
        sweep = float(trace.frequencies[0]), float(trace.frequencies[-1])
        evaluation = evaluate_modes(resonator, _in_use(source.entries, kind, flipped=False), sweep)
        if any(entry.is_ambiguous for entry in source.entries):
            other = evaluate_modes(resonator, _in_use(source.entries, kind, flipped=True), sweep)
    warnings += [*_doubts_of_fits(source.entries, evaluation), *(evaluation.warnings if evaluation else ())]
    return Analysis(source, kind, trace, evaluation, other, error, "", tuple(warnings))


def _read_thru(table: Mapping[str, Any]) -> float | None:
    variables = read_variables(table)
    with inside("trace"):
        thru = TRACE.read(table.get("trace", {}), variables).get("thru")
        if thru is not None:
            check_range("thru", thru, 1e-9, 1e6)
    return thru


def _in_use(entries: Sequence[Entry], kind: str, flipped: bool) -> list[MeasuredResonance | None]:
    return [entry.measured(kind, entry.over != flipped) if entry.used else None for entry in entries]


def _fitted(source: Source, trace: Trace, kind: str, thru: float | None, progress: Progress) -> Source:
    reflections = port_reflections(source.traces, trace, kind) if source.traces else {}

    def fit(ranges: list[Span] | None) -> tuple[list[FittedResonance | PoorFit], tuple[str, ...]]:
        found = fitting.fit_resonances(
            trace.frequencies,
            trace.values,
            cast(fitting.Kind, kind),
            thru=thru,
            ranges=ranges,
            progress=progress,
            **reflections,
        )
        return [*found.resonances, *found.poor_fits], found.warnings

    settings, entries, warnings = (trace.name, kind, thru), list(source.entries), source.warnings
    if source.fitted_for is None or source.fitted_for[:2] != settings[:2]:
        fits, warnings = fit(None)
        found = [Entry(each, found_at=Entry(each).frequency) for each in fits]
        entries = with_choices_made(found, source.choices, trace.name, kind)
    elif source.fitted_for != settings:
        # Another thru level moves no resonance, so the user's ranges and choices stay.
        fits, warnings = fit(None)
        entries = [_renewed(entry, fits) for entry in entries]
    for index, entry in enumerate(entries):
        if entry.wanted:
            try:
                refitted = fit([entry.wanted])[0][0]
            except InputError as error:
                refitted = PoorFit(entry.wanted, sum(entry.wanted) / 2, error.cause)
            entries[index] = replace(entry, fit=refitted, wanted=None, has_own_range=True)
    entries.sort(key=lambda entry: entry.frequency)
    return replace(source, fitted_for=settings, entries=tuple(entries), warnings=warnings)


def _renewed(entry: Entry, fits: Sequence[FittedResonance | PoorFit]) -> Entry:
    """With its counterpart in a new search. Without one, or in the user's own range, it is to be fitted again."""
    if entry.wanted or entry.fit is None:
        return entry
    low, high = entry.fit.range_hz
    near = [new for new in (replace(entry, fit=fit) for fit in fits) if low <= new.frequency <= high]
    if near and not entry.has_own_range:
        return min(near, key=lambda new: abs(new.frequency - entry.frequency))
    return replace(entry, wanted=(low, high))


def _doubts_of_fits(entries: Sequence[Entry], evaluation: Evaluation | None) -> list[str]:
    """Each doubt once, with all the places it holds for. Those of resonances that are no mode do not matter."""
    counted = {mode.index for mode in evaluation.modes} if evaluation and evaluation.modes else range(len(entries))
    places: dict[str, list[str]] = {}
    for index, entry in enumerate(entries):
        if entry.used and index in counted and isinstance(entry.fit, FittedResonance):
            # The fitter says which coupling it assumed, but here that is the user's choice.
            texts = [text for text in entry.fit.warnings if not (entry.is_ambiguous and "assumed" in text)]
            for text in [_AMBIGUOUS] * entry.is_ambiguous + texts:
                places.setdefault(text, []).append(format_frequency(entry.frequency, 4))
    return [f"at {', '.join(where)}: {_as_clause(text)}" for text, where in places.items()]


def _as_clause(sentence: str) -> str:
    """A name such as S21 keeps its capital."""
    first = sentence[0] if sentence[1].isdigit() else sentence[0].lower()
    return first + sentence[1:].rstrip(".")


def _doubts_of_parameter(trace: Trace, kind: str) -> list[str]:
    name, position = trace.name, matrix_position(trace.name)
    if position is None or (position[0] == position[1]) == (kind == "reflection"):
        return []
    if kind == "reflection":
        return [f"{name} is taken as a one-port's reflection; if it is not, choose another type"]
    return [f"{name} is taken as a transmission; if it is a reflection, choose a type with one port"]
