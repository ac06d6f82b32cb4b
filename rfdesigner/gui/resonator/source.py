"""A trace with its fits and the user's choices about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rfdesigner.core.trace import Trace, TraceSet
from rfdesigner.solvers.resonator.fitting.results import FittedResonance, PoorFit
from rfdesigner.solvers.resonator.fitting.solve import usual_parameters
from rfdesigner.solvers.resonator.results import MeasuredResonance, measured_from_fit

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Entry:
    """A resonance and what the user chose for it. `wanted` is a range that has still to be fitted.

    `found_at` is where the search had it, unless the user added it.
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
class Source:
    """A file or pasted text. Without `traces`, `fault` says why it could not be read.

    `fitted_for` is the trace's name, the kind and the thru level that `entries` and `warnings` hold for.
    `choices` are the project's record of it, which a new search follows.
    """

    name: str
    traces: TraceSet | None
    fault: str = ""
    parameter: str | None = None
    fitted_for: tuple[str, str, float | None] | None = None
    entries: tuple[Entry, ...] = ()
    warnings: tuple[str, ...] = ()
    choices: Mapping[str, Any] = field(default_factory=dict)

    def with_entry(self, index: int, **changes: Any) -> "Source":
        entries = list(self.entries)
        entries[index] = replace(entries[index], **changes)
        return replace(self, entries=tuple(entries))

    def trace_for(self, kind: str) -> Trace | None:
        """The one chosen, or else the one in which this kind of resonance shows."""
        if self.traces is None:
            return None
        names = (self.parameter or "", *usual_parameters(kind))
        return next((trace for name in names if (trace := self.traces.find(name))), self.traces.traces[0])
