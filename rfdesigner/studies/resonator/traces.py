"""Fits the resonances of measured traces, numbers them as modes, and evaluates them.

The command and the tab both call `analyse_traces`, so each of these rules is written once:

- The trace is the one that the user names, or else the file's only one, or the usual one for the kind. None is guessed.
- The reference impedance is the one that the project states, or else the file's, or else 50 ohm.
- Files whose sweeps do not overlap are numbered together, if their resonances fit one series of modes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeAlias

from rfdesigner.core.errors import InputError, Note, Progress, portion, quoted, silent
from rfdesigner.core.network import Trace, TraceSet, matrix_position
from rfdesigner.core.units import format_frequency
from rfdesigner.project.measurements import measurements_of
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import RESONATOR, TRACE, read_kind
from rfdesigner.project.values import TomlTable, TomlValue, list_at, table_at
from rfdesigner.solvers.resonator.evaluation import evaluate_modes, number_modes
from rfdesigner.solvers.resonator.fitting.results import FittedResonance, Kind, PoorFit
from rfdesigner.solvers.resonator.fitting.solve import fit_resonances, lets_through, port_reflections, usual_parameters
from rfdesigner.solvers.resonator.geometry import HIGHEST_MODE, Resonator
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredResonance, measured_from_fit

Span: TypeAlias = tuple[float, float]

ONE_RESONANCE = ("resonances",)  # the path of a warning that concerns only one of them
_FEED_Z0_RANGE = (10, 300)  # a calibration's raw data state a nominal 1 ohm, which no feed line has
_SAME_Z0 = 1e-6  # relative
_MAX_STORED_FREQUENCY = 1e15
_MAX_NAMED_TRACES = 8
_MAX_POOR_FITS_IN_ERROR = 2


@dataclass(frozen=True)
class Advice:
    """The parts of messages that name a control. The defaults are the window's, and the command names its flags."""

    kind: str = "a {kind}; check the resonator's type and the parameter"
    other_kind: str = "choose another type"
    two_ports: str = "a type with two ports"
    parameter: str = "as the parameter"
    coupling: str = " Both are shown; tick the one that holds."


@dataclass(frozen=True)
class TraceSettings:
    """How to fit and evaluate traces.

    Attributes:
        kind: How a resonance shows in the trace.
        thru: The linear magnitude with a thru in the resonator's place, or None for a calibrated trace.
        resonator: Its dimensions. Without them there are only the frequency, the Qs and the coupling.
        states_z0: Whether the user gave the resonator's `z0`. Only then does it take the place of a file's.
        over: Whether a resonance that could be either starts as over-coupled.
        advice: What messages tell the user to change.
    """

    kind: Kind
    thru: float | None = None
    resonator: Resonator | None = None
    states_z0: bool = False
    over: bool = False
    advice: Advice = Advice()


@dataclass(frozen=True, eq=False)
class ResonanceEntry:
    """A resonance and what the user chose for it.

    `wanted` is a range that has still to be fitted. `found_at` is where the search had it, unless the user added it.
    """

    fit: FittedResonance | PoorFit | None
    wanted: Span | None = None
    has_own_range: bool = False
    used: bool = True
    over: bool = False
    mode: int | None = None
    found_at: float | None = None

    @property
    def is_ambiguous(self) -> bool:
        """Whether the data allow both under- and over-coupling."""
        return isinstance(self.fit, FittedResonance) and self.fit.alternative is not None

    @property
    def frequency(self) -> float:
        if self.fit is None:
            return sum(self.wanted or ()) / 2
        return self.fit.f0_hz if isinstance(self.fit, FittedResonance) else self.fit.near_hz

    def holds(self, frequency: float) -> bool:
        return self.fit is not None and self.fit.range_hz[0] <= frequency <= self.fit.range_hz[1]

    def measured(self, kind: str, over: bool) -> MeasuredResonance | None:
        if not isinstance(self.fit, FittedResonance):
            return None
        return replace(measured_from_fit(self.fit, kind, over), mode=self.mode)


@dataclass(frozen=True, eq=False)
class TraceSource:
    """A file or pasted text, with its fits so far. Without `traces`, `error` says why it could not be read.

    `fitted_for` is the trace's name, the kind and the thru level that `entries` and `warnings` hold for.
    `choices` are the project's record of the user's choices, which a new search follows.
    """

    name: str
    traces: TraceSet | None
    error: str = ""
    parameter: str = ""
    fitted_for: tuple[str, str, float | None] | None = None
    entries: tuple[ResonanceEntry, ...] = ()
    warnings: tuple[Note, ...] = ()
    choices: TomlTable = field(default_factory=dict)

    @property
    def z0(self) -> float | None:
        """The reference impedance that the file states for port 1, in ohms, if a feed line could have it."""
        stated = self.traces.z0 if self.traces else None
        return stated[0] if stated and _FEED_Z0_RANGE[0] <= stated[0] <= _FEED_Z0_RANGE[1] else None

    def trace_for(self, kind: str) -> Trace | None:
        """Return the trace to fit, or None if the user has to name one."""
        if self.traces is None:
            return None
        if self.parameter:
            return self.traces.find(self.parameter)
        if len(self.traces.traces) == 1:
            return self.traces.traces[0]
        worked_on = [name for name in self.traces.names if self.choices.get("fitted") == [name, kind]]
        return next(filter(None, map(self.traces.find, [*usual_parameters(kind), *worked_on])), None)

    def in_use(self, kind: str, flipped: bool = False) -> list[MeasuredResonance | None]:
        """Return each entry's resonance, or None if it is dropped or poor. `flipped` takes the other coupling."""
        return [entry.measured(kind, entry.over != flipped) if entry.used else None for entry in self.entries]


@dataclass(frozen=True, eq=False)
class TraceAnalysis:
    """What one file gives.

    Attributes:
        source: The file, with its fits.
        kind: How a resonance was taken to show.
        trace: The trace that was fitted, if there is one.
        evaluation: What the entries in use give, if the dimensions are known.
        other: The same, with each ambiguous coupling taken the other way.
        error: Why the file gives no trace, no resonance or no mode. It names the file.
        warnings: Why its numbers may not be right. They do not name the file.
    """

    source: TraceSource | None = None
    kind: str = ""
    trace: Trace | None = None
    evaluation: Evaluation | None = None
    other: Evaluation | None = None
    error: str = ""
    warnings: tuple[Note, ...] = ()

    @property
    def entries(self) -> tuple[ResonanceEntry, ...]:
        return self.source.entries if self.source and self.trace else ()

    @property
    def has_resonance(self) -> bool:
        return any(isinstance(entry.fit, FittedResonance) for entry in self.entries)


def read_trace_settings(table: TomlTable) -> tuple[TraceSettings | None, InputError | None]:
    """Read a [resonator] table, and return its first error too. A wrong dimension still leaves enough for the Qs."""
    settings = None
    try:
        settings = TraceSettings(read_kind(table), TRACE.read_top(table).thru)
        return replace(settings, resonator=RESONATOR.read(table), states_z0="z0" in table), None
    except InputError as error:
        return settings, error


def analyse_traces(
    sources: Sequence[TraceSource], settings: TraceSettings, progress: Progress = silent
) -> list[TraceAnalysis]:
    """Analyse each file, fitting only what has not been fitted yet. A file's failure is in its `error`."""
    count = len(sources)
    analyses = [
        _fit_source(source, settings, portion(progress, index / count, (index + 1) / count))
        for index, source in enumerate(sources)
    ]
    if (resonator := settings.resonator) is None:
        return analyses
    modes = _shared_modes(resonator, analyses, settings) if sweeps_are_apart(sources) else {}
    return [_evaluate(resonator, analysis, settings, modes) for analysis in analyses]


def sweeps_are_apart(sources: Sequence[TraceSource]) -> bool:
    """Return whether there are several sweeps and none overlap, as when each file holds one mode of a resonator."""
    sweeps = sorted(_sweep(source.traces.traces[0]) for source in sources if source.traces)
    return len(sweeps) > 1 and all(lower[1] <= upper[0] for lower, upper in pairwise(sweeps))


def _sweep(trace: Trace) -> Span:
    return float(trace.frequencies[0]), float(trace.frequencies[-1])


# Fitting


def _fit_source(source: TraceSource, settings: TraceSettings, progress: Progress) -> TraceAnalysis:
    kind, traces = settings.kind, source.traces
    if traces is None:
        return TraceAnalysis(source, kind, error=source.error)
    if (trace := source.trace_for(kind)) is None:
        wanted = quoted(source.parameter or usual_parameters(kind)[0])
        names = [*map(quoted, traces.names[:_MAX_NAMED_TRACES]), *(["..."] if traces.names[_MAX_NAMED_TRACES:] else [])]
        cause = f"it has no trace {wanted}; name one of {', '.join(names)} {settings.advice.parameter}"
        return TraceAnalysis(source, kind, error=f"{source.name}: {cause}")

    error = ""
    try:
        source = _with_fits(source, traces, trace, settings, progress)
    except InputError as refusal:
        source = replace(source, fitted_for=None, entries=(), warnings=(Note("not-fitted", refusal.cause),))
        error = f"{source.name}: {refusal.cause}"
    poor = [
        entry.fit.reason.prefixed(f"no numbers for what lies near {format_frequency(entry.frequency, 4)}: ")
        for entry in source.entries
        if isinstance(entry.fit, PoorFit)
    ]
    of_trace = [*_parameter_warnings(trace, settings), *source.warnings]
    warnings = [*traces.warnings, *of_trace, *map(_of_one_resonance, poor)]
    if len(poor) == len(source.entries):
        taken = f"taking {trace.name} as {settings.advice.kind.format(kind=kind)}"
        nothing = Note("no-resonance", f"no {'usable ' if poor else ''}resonance was found, {taken}")
        error = error or "; ".join([f"{source.name}: {nothing}", *of_trace, *poor[:_MAX_POOR_FITS_IN_ERROR]])
        warnings.append(nothing)
    for entry in source.entries:
        warnings += _resonance_warnings(entry, traces, trace, settings)
    return TraceAnalysis(source, kind, trace, error=error, warnings=tuple(warnings))


def _with_fits(
    source: TraceSource, traces: TraceSet, trace: Trace, settings: TraceSettings, progress: Progress
) -> TraceSource:
    kind, thru = settings.kind, settings.thru
    reflections = port_reflections(traces, trace, kind)

    def fit(ranges: list[Span] | None) -> tuple[list[FittedResonance | PoorFit], tuple[Note, ...]]:
        found = fit_resonances(
            trace.frequencies, trace.values, kind, thru=thru, ranges=ranges, progress=progress, **reflections
        )
        return [*found.resonances, *found.poor_fits], found.warnings

    entries = list(source.entries)
    warnings = source.warnings
    if source.fitted_for is None or source.fitted_for[:2] != (trace.name, kind):
        fits, warnings = fit(None)
        entries = [ResonanceEntry(each, over=settings.over, found_at=ResonanceEntry(each).frequency) for each in fits]
        if source.choices.get("fitted") == [trace.name, kind]:
            entries = _with_choices(entries, source.choices)
    elif source.fitted_for[2] != thru:
        # Another thru level moves no resonance, so the user's ranges and choices stay.
        fits, warnings = fit(None)
        entries = [_renewed(entry, fits) for entry in entries]
    for index, entry in enumerate(entries):
        if entry.wanted:
            try:
                refitted = fit([entry.wanted])[0][0]
            except InputError as error:
                refitted = PoorFit(entry.wanted, sum(entry.wanted) / 2, Note("not-fitted", error.cause))
            entries[index] = replace(entry, fit=refitted, wanted=None, has_own_range=True)
    entries.sort(key=lambda entry: entry.frequency)
    return replace(source, fitted_for=(trace.name, kind, thru), entries=tuple(entries), warnings=warnings)


def _renewed(entry: ResonanceEntry, fits: Sequence[FittedResonance | PoorFit]) -> ResonanceEntry:
    """Give an entry its counterpart in a new search. Without one, or in the user's own range, it is fitted again."""
    if entry.wanted or entry.fit is None:
        return entry
    low, high = entry.fit.range_hz
    near = [new for new in (replace(entry, fit=fit) for fit in fits) if low <= new.frequency <= high]
    if near and not entry.has_own_range:
        return min(near, key=lambda new: abs(new.frequency - entry.frequency))
    return replace(entry, wanted=(low, high))


def _parameter_warnings(trace: Trace, settings: TraceSettings) -> list[Note]:
    position = matrix_position(trace.name)
    is_reflection = settings.kind == "reflection"
    if position is None or (position[0] == position[1]) == is_reflection:
        return []
    taken = "a one-port's reflection; if it is not" if is_reflection else "a transmission; if it is a reflection"
    return [Note("unusual-parameter", f"{trace.name} is taken as {taken}, {settings.advice.other_kind}")]


def _resonance_warnings(entry: ResonanceEntry, traces: TraceSet, trace: Trace, settings: TraceSettings) -> list[Note]:
    if not entry.used or not isinstance(entry.fit, FittedResonance):
        return []
    warnings = []
    for warning in entry.fit.warnings:
        if warning.code == "under-coupling-assumed" and entry.is_ambiguous:  # but which one holds is the user's choice
            which = "over" if entry.over else "under"
            text = f"Magnitudes cannot tell under- from over-coupling; {which}-coupling is assumed."
            warnings.append(Note(f"{which}-coupling-assumed", text + settings.advice.coupling))
        else:
            warnings.append(warning)
    if settings.kind == "reflection" and lets_through(traces, trace, [entry.frequency]).any():
        text = f"the other port's loading counts as loss in this unloaded Q; {settings.advice.two_ports} takes it off"
        warnings.append(Note("other-port-loading", text))
    return [_of_one_resonance(each.prefixed(f"at {format_frequency(entry.frequency)}: ")) for each in warnings]


def _of_one_resonance(warning: Note) -> Note:
    return Note(warning.code, warning, ONE_RESONANCE)


# Evaluating


def _on_reference(resonator: Resonator, source: TraceSource, settings: TraceSettings) -> Resonator:
    return resonator if settings.states_z0 or source.z0 is None else replace(resonator, z0=source.z0)


def _shared_modes(
    resonator: Resonator, analyses: Sequence[TraceAnalysis], settings: TraceSettings
) -> dict[ResonanceEntry, int | None]:
    """Return the mode of every entry in use if they all fit one series, and otherwise of none."""
    sources = [each.source for each in analyses if each.source and each.has_resonance]
    found = {
        entry: measured
        for source in sources
        for entry, measured in zip(source.entries, source.in_use(settings.kind), strict=True)
        if measured
    }
    if not found:
        return {}
    numbering = number_modes(_on_reference(resonator, sources[0], settings), list(found.values()))
    return dict(zip(found, numbering.modes, strict=True)) if all(numbering.modes) and not numbering.warnings else {}


def _evaluate(
    resonator: Resonator, analysis: TraceAnalysis, settings: TraceSettings, modes: dict[ResonanceEntry, int | None]
) -> TraceAnalysis:
    source, trace = analysis.source, analysis.trace
    if source is None or trace is None:
        return analysis
    resonator = _on_reference(resonator, source, settings)
    numbered = replace(source, entries=tuple(replace(each, mode=modes.get(each, each.mode)) for each in source.entries))
    evaluation = evaluate_modes(resonator, numbered.in_use(settings.kind), _sweep(trace))
    other = None
    if any(entry.is_ambiguous for entry in source.entries):
        other = evaluate_modes(resonator, numbered.in_use(settings.kind, flipped=True), _sweep(trace))

    warnings = list(analysis.warnings)
    if source.z0 is not None and abs(resonator.z0 / source.z0 - 1) > _SAME_Z0:
        text = (
            f"the project's reference of {resonator.z0:g} ohm is used, but the file states {source.z0:g} ohm; "
            "clear Reference to use the file's"
        )
        warnings.insert(0, Note("reference-differs", text, ("z0",)))
    warnings += [Note("not-a-mode", each.cause, ONE_RESONANCE) for each in evaluation.errors]
    warnings += evaluation.warnings
    error = analysis.error
    if evaluation.errors and not evaluation.modes:
        error = f"{source.name}: {evaluation.errors[0].cause}; check the resonator's shape and size"
    return replace(analysis, evaluation=evaluation, other=other, error=error, warnings=tuple(warnings))


# The traces and the user's choices, as a project stores them


def stored_sources(project: Project, tab: str) -> list[TraceSource]:
    """Return the traces stored under `tab`. If they were damaged by hand, one source carries the message."""
    try:
        return [
            TraceSource(each.name, each.traces, parameter=str(each.choices.get("parameter", "")), choices=each.choices)
            for each in measurements_of(project, tab)
        ]
    except InputError as error:
        return [TraceSource("Stored traces", None, str(error))]


def choices_of(source: TraceSource) -> TomlTable:
    """Return what the user chose. It holds only what differs from the search's own findings."""
    choices: dict[str, TomlValue] = {"parameter": source.parameter} if source.parameter else {}
    if source.fitted_for and (fits := [fit for entry in source.entries if (fit := _entry_choices(entry))]):
        name, kind, _ = source.fitted_for
        choices |= {"fitted": [name, kind], "fits": fits}
    return choices


def _entry_choices(entry: ResonanceEntry) -> TomlTable:
    span = entry.wanted or (entry.fit.range_hz if entry.fit and entry.has_own_range else None)
    made: TomlTable = {
        "range_hz": [float(end) for end in span or ()],
        "dropped": not entry.used,
        "over": entry.over,
        "mode": entry.mode or 0,
    }
    chosen = {key: value for key, value in made.items() if value}
    return {"near_hz": float(entry.found_at), **chosen} if chosen and entry.found_at else chosen


def _with_choices(found: Sequence[ResonanceEntry], choices: TomlTable) -> list[ResonanceEntry]:
    """Apply stored choices to what a search has found. What cannot be understood is passed over."""
    entries = list(found)
    for stored in map(table_at, list_at(choices, ("fits",))):
        mode = stored.get("mode")
        chosen = ResonanceEntry(
            None,
            wanted=_stored_span(stored.get("range_hz")),
            used=stored.get("dropped") is not True,
            over=stored.get("over") is True,
            mode=mode if type(mode) is int and 0 < mode <= HIGHEST_MODE else None,
        )
        near = _stored_frequency(stored.get("near_hz"))
        holding = [
            (abs(each.frequency - near), at) for at, each in enumerate(found) if near is not None and each.holds(near)
        ]
        if holding:
            _, at = min(holding)
            entries[at] = replace(chosen, fit=found[at].fit, found_at=found[at].found_at)
        elif chosen.wanted:
            entries.append(chosen)
    return entries


def _stored_span(value: "TomlValue | None") -> Span | None:
    match [_stored_frequency(end) for end in list_at(value)]:
        case [float(low), float(high)]:
            return low, high
    return None


def _stored_frequency(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and 0 <= value < _MAX_STORED_FREQUENCY else None
