"""The way in: checks a trace, then finds and fits its resonances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.solvers.blas import single_threaded_blas
from rfdesigner.solvers.resonator.fitting.model import Pole
from rfdesigner.solvers.resonator.fitting.ports import with_port_couplings
from rfdesigner.solvers.resonator.fitting.report import curves_of, poor_fit, report
from rfdesigner.solvers.resonator.fitting.result import KINDS, Kind, PoorFit, Resonance, TraceFit
from rfdesigner.solvers.resonator.fitting.search import Candidate
from rfdesigner.solvers.resonator.fitting.selection import unlikeness
from rfdesigner.solvers.resonator.fitting.stub import BROAD_Q, fit_floor
from rfdesigner.solvers.resonator.fitting.survey import Mode, fit_near, fit_range, survey
from rfdesigner.solvers.resonator.fitting.window import FEWEST_POINTS, Sweep, median

LARGEST_VALUE = 1e12
BAD_PHASE = "The phase does not follow a resonance here, so only the magnitudes were fitted."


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
    that the trace would have with a thru in the resonator's place; transmission takes 1 without it. Dips are
    measured against the level beside them, except a notch too broad to show that. `s11` and `s22`, at the same
    frequencies, let a transmission fit tell unequal couplings. With `ranges`, each (low, high) in Hz gives exactly
    one resonance or poor fit, and no others are reported. Raises InputError for unusable input, but not for a trace
    without a resonance.
    """
    if kind not in KINDS:
        raise InputError(f"must be reflection, transmission or notch, not {quoted(kind)}", ("kind",))
    if thru is not None:
        check_range("thru", thru, 1e-9, 1e6)
    sweep, reflections = _checked(f_hz, values, "values"), None
    if kind == "transmission" and s11 is not None and s22 is not None:
        reflections = _checked(f_hz, s11, "s11"), _checked(f_hz, s22, "s22")
    task = _Task(sweep, kind, thru, reflections)

    progress(0.0, "Looking for resonances")
    # Trial steps may overflow; they then lose to the step before, and results are checked for being finite.
    with single_threaded_blas(), np.errstate(all="ignore"):
        results = task.search(progress) if ranges is None else task.fit_ranges(_checked_ranges(ranges), progress)
    progress(1.0, "Done")
    resonances = sorted((result for result in results if isinstance(result, Resonance)), key=lambda r: r.f0_hz)
    poor_fits = sorted((result for result in results if isinstance(result, PoorFit)), key=lambda r: r.near_hz)
    warnings = []
    if kind != "transmission" and median(np.abs(sweep.values)) > 1.1 * (thru or 1.0):
        warnings.append("The trace lies above 0 dB, which a passive resonator cannot; check the calibration and units.")
    return TraceFit(kind, tuple(resonances), tuple(poor_fits), tuple(warnings))


@dataclass(frozen=True, eq=False)
class _Task:
    sweep: Sweep
    kind: Kind
    thru: float | None
    reflections: tuple[Sweep, Sweep] | None

    def search(self, progress: Progress) -> list[Resonance | PoorFit]:
        if not self.sweep.values.any():
            return []
        modes, failed = survey(self.sweep, self.kind, portion(progress, 0, 0.9))
        results = []
        for number, mode in enumerate(modes):
            progress(0.9 + 0.1 * number / len(modes), "Working out the couplings")
            results.append(self._unaided_result(mode))
        for candidate in failed:
            if not _is_covered(candidate.f, results):
                progress(1.0, "Looking at what is left")
                results += self._leftover(candidate, results, may_ignore_phase=candidate is failed[0] and not modes)
        good = [(result.f0_hz, result.f0_hz / result.q_loaded) for result in results if isinstance(result, Resonance)]
        return [
            result
            for result in results
            if isinstance(result, Resonance) or not any(abs(result.near_hz - f0) < width for f0, width in good)
        ]

    def _unaided_result(self, mode: Mode) -> Resonance | PoorFit:
        """A poor fit gets a second try over a short range, where less else goes on."""
        result, (f0, width) = self._result(mode, keep_range=False), mode.pole
        part = self.sweep.around(f0, 1.5 * width)
        if isinstance(result, PoorFit) and part != mode.fit.window.part:
            close = fit_range(self.sweep, self.kind, part)
            if unlikeness(close.pole, mode.pole) < 0.2 and isinstance(again := self._result(close, True), Resonance):
                return again
        return result

    def fit_ranges(self, ranges: list[tuple[float, float]], progress: Progress) -> list[Resonance | PoorFit]:
        results: list[Resonance | PoorFit] = []
        for number, (low, high) in enumerate(ranges):
            progress(number / len(ranges), f"Fitting range {number + 1} of {len(ranges)}")
            part = self.sweep.between(low, high)
            if (count := part.stop - part.start) < FEWEST_POINTS:
                reason = f"the range holds {count} of the {FEWEST_POINTS} points that a fit needs"
                results.append(PoorFit((low, high), (low + high) / 2, reason))
            elif not self.sweep.values[part].any():
                results.append(PoorFit((low, high), (low + high) / 2, "the trace is zero here"))
            else:
                results.append(self._result(fit_range(self.sweep, self.kind, part), keep_range=True))
        return results

    def _result(self, mode: Mode, keep_range: bool) -> Resonance | PoorFit:
        sweep, window, (f0, width) = self.sweep, mode.fit.window, mode.pole
        if self.kind == "notch" and (mode.rejection or f0 < BROAD_Q * width or width > 2 * window.half_span):
            part = window.part if keep_range else sweep.around(f0, width / 2)
            if floor := fit_floor(sweep, part, self.thru, keep_range):
                return floor
        if mode.rejection:
            return poor_fit(curves_of(sweep, mode.fit, mode.index, self.kind, self.thru), window.centre, mode.rejection)
        result, found = report(sweep, mode.fit, mode.index, self.kind, self.thru)
        if self.reflections and isinstance(result, Resonance):
            return with_port_couplings(result, found, self.reflections)
        return result

    def _leftover(
        self, candidate: Candidate, results: list[Resonance | PoorFit], may_ignore_phase: bool
    ) -> list[Resonance | PoorFit]:
        """A place that no resonance explains: a broad notch, one with bad phase, or a poor fit if it is striking."""
        part = self.sweep.around(candidate.f, 1.5 * candidate.width)
        floor = fit_floor(self.sweep, part, self.thru, False) if self.kind == "notch" else None
        if isinstance(floor, Resonance):
            return [] if _is_covered(floor.f0_hz, results) else [floor]
        if self.sweep.has_phase and candidate.score > 20 and (candidate.stands_alone or may_ignore_phase):
            task = _Task(Sweep(self.sweep.f, np.abs(self.sweep.values)), self.kind, self.thru, None)
            mode = fit_near(task.sweep, self.kind, Pole(candidate.f, candidate.width))
            found = None if mode.rejection else task._result(mode, keep_range=False)
            if isinstance(found, Resonance) and not _is_covered(found.f0_hz, results):
                return [replace(found, warnings=(BAD_PHASE, *found.warnings))]
        f, magnitudes = self.sweep.f[part], np.abs(self.sweep.values[part])
        if candidate.stands_alone and candidate.score > 20 and candidate.height > 0.3 * magnitudes.max():
            reason = "something stands out here, but does not have the shape of a resonance"
            return [PoorFit((float(f[0]), float(f[-1])), candidate.f, reason)]
        return []


def _is_covered(f: float, results: list[Resonance | PoorFit]) -> bool:
    return any(result.range_hz[0] <= f <= result.range_hz[1] for result in results)


def _checked(f_hz: ArrayLike, values: ArrayLike, name: str) -> Sweep:
    try:
        f, y = np.asarray(f_hz, float), np.asarray(values, complex)
    except (TypeError, ValueError):
        raise InputError("frequencies and values must be numbers", (name,)) from None
    if f.ndim != 1 or y.shape != f.shape:
        raise InputError(f"must have one value for each frequency, not {y.size} for {f.size}", (name,))
    if not np.all((f >= 0) & (f < 1e18)):
        raise InputError("every frequency must be finite and not negative", ("f_hz",))
    if not np.all(np.abs(y) < LARGEST_VALUE):
        raise InputError(f"point {np.argmin(np.abs(y) < LARGEST_VALUE) + 1} is too large or not a number", (name,))
    if not np.all(f[1:] > f[:-1]):  # segments of a sweep may overlap or run downwards
        f, first = np.unique(f, return_index=True)
        y = y[first]
    f, y = f[f > 0], y[f > 0]
    if len(f) < FEWEST_POINTS:
        raise InputError(f"a fit needs at least {FEWEST_POINTS} frequencies, not {len(f)}", (name,))
    if y.imag.any():
        return Sweep(f, y)
    if median(y.real) < 0:
        raise InputError("magnitudes must be linear, but these are negative, like decibels", (name,))
    return Sweep(f, np.abs(y.real))


def _checked_ranges(ranges: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    try:
        pairs = [(float(low), float(high)) for low, high in ranges]
    except (TypeError, ValueError):
        raise InputError("each must be two frequencies, low and high", ("ranges",)) from None
    for index, (low, high) in enumerate(pairs):
        if not (math.isfinite(low) and math.isfinite(high) and low < high):
            raise InputError("must rise from one finite frequency to another", ("ranges", index))
    return pairs
