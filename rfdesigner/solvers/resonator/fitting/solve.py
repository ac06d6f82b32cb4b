"""The way in: checks a trace, then finds and fits its resonances."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from rfdesigner.core.progress import Progress, silent
from rfdesigner.solvers.resonator.fitting.result import Kind, TraceFit


def fit_resonances(
    f_hz: ArrayLike,
    values: ArrayLike,
    kind: Kind,
    *,
    thru: float | None = None,
    s11: ArrayLike | None = None,
    s22: ArrayLike | None = None,
    ranges: Sequence[tuple[float, float]] | None = None,
    progress: Progress = silent,
) -> TraceFit:
    """Find and fit every resonance of one trace.

    `values` are complex, or linear magnitudes (real, or complex with no imaginary part). `thru` is the magnitude
    that the trace would have with a thru in the resonator's place; transmission takes 1 without it, and the other
    kinds take the level beside the resonance. `s11` and `s22`, at the same frequencies, let a transmission fit tell
    unequal couplings. With `ranges`, each (low, high) in Hz gives exactly one resonance or poor fit, and no others
    are reported. Raises InputError for unusable input, but not for a trace without a resonance.
    """
    raise NotImplementedError
