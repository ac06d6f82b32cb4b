"""Which traces of a file a kind of resonance is read from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rfdesigner.core.arrays import Bools
from rfdesigner.core.trace import Trace, TraceSet

_NOTABLE_TRANSMISSION = 0.03


def usual_parameters(kind: str) -> tuple[str, str]:
    return ("S11", "S22") if kind == "reflection" else ("S21", "S12")


def port_reflections(traces: TraceSet, trace: Trace, kind: str) -> dict[str, Any]:
    """The fitter's `s11` and `s22`, which tell the two couplings of a transmission apart, if both are there."""
    s11, s22 = traces.find("S11"), traces.find("S22")
    if kind == "transmission" and trace.name in usual_parameters(kind) and s11 and s22:
        return {"s11": s11.values, "s22": s22.values}
    return {}


def lets_through(traces: TraceSet, trace: Trace, frequencies: Sequence[float]) -> Bools:
    """Where a second port takes power that a fit of the reflection `trace` counts as loss."""
    through = traces.find("S21")
    if through is None or through is trace:
        return np.zeros(len(frequencies), bool)
    return np.interp(frequencies, through.frequencies, np.abs(through.values)) > _NOTABLE_TRANSMISSION
