"""Checks a trace, then finds and fits its resonances, each by the method that suits it.

Most take the model of poles. A notch as strongly coupled as an open stub's is a lumped resonance only at its floor.
Its loaded bandwidth is a large part of f0, and often wider than the sweep. The floor alone gives the unloaded Q:
S21 = thru (s + j u)/(1 + j u), with u = 2 s Q_u (f - f0)/f0 as for a line. The depth s needs the thru level.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Bools
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, Note, Progress, portion, quoted, silent
from rfdesigner.core.network import Trace, TraceSet
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.resonator.fitting import extraction, results, survey
from rfdesigner.solvers.resonator.fitting.extraction import curves_of, poor_fit, resonance_from
from rfdesigner.solvers.resonator.fitting.model import MIN_POINTS, MIN_POWER, CheckedTrace, Pole, grouped, median
from rfdesigner.solvers.resonator.fitting.results import FittedResonance, Kind, PoorFit, TraceFit
from rfdesigner.solvers.resonator.fitting.selection import pole_distance
from rfdesigner.solvers.resonator.fitting.survey import FittedMode, ResonanceCandidate

MAX_VALUE = 1e12  # it keeps squares of powers far from overflow
BAD_PHASE = Note("phase-ignored", "The phase does not follow a resonance here, so only the magnitudes were fitted.")
REVERSED_PHASE = Note("phase-reversed", "The phase turns the wrong way for a resonance, so its sign was reversed.")
MAX_PASSIVE_LEVEL = 1.1  # over the thru level: more than a poor calibration explains
SURVEY_SHARE = 0.9  # of the progress bar
MAX_RETRY_SHIFT = 0.2  # a second try that moves the pole by a larger `pole_distance` is dropped
STRIKING_SCORE = 20  # in standard deviations; a candidate so clear is not passed over in silence
STRIKING_HEIGHT = 0.3  # of the level; to be flagged as a poor fit, it must be this high too
MAX_FREQUENCY = 1e18  # in Hz; it keeps squares of frequencies far from overflow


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
    """Find every resonance of one trace, and fit each for its frequency, Q and coupling.

    Args:
        f_hz: The frequencies in Hz, in any order. At least 8 must be distinct and above zero.
        values: The S parameter at each frequency: complex, or linear magnitudes (real, or with no imaginary part).
        kind: "reflection" for a dip in S11, "transmission" for a peak in S21, or "notch" for a dip in S21.
        thru: The linear magnitude that the trace would have with a thru in the resonator's place. A transmission
            takes 1 without it. Dips are measured against the level beside them, except a notch too broad to show it.
        s11, s22: The reflections at the same frequencies. With both, a transmission fit tells unequal couplings.
        ranges: Pairs of (low, high) in Hz. Each gives exactly one resonance or poor fit, and no others are reported.
        progress: Called with the fraction done and a message. It stops the fit by raising `Cancelled`.

    Returns:
        A `TraceFit` with `resonances`, `poor_fits` and `warnings`. A trace without a resonance leaves both lists empty.

    Raises InputError if an argument is unusable. Its `path` names the argument.
    """
    if kind not in results.KINDS:
        raise InputError(f"must be reflection, transmission or notch, not {quoted(kind)}", ("kind",))
    if thru is not None:
        check_range("thru", thru, *results.THRU_RANGE)
    sweep, reflections = _checked(f_hz, values, "values"), None
    if kind == "transmission" and s11 is not None and s22 is not None:
        reflections = _checked(f_hz, s11, "s11"), _checked(f_hz, s22, "s22")
    task = _TraceFitter(sweep, kind, thru, reflections)

    def fits_of(fitter: _TraceFitter, progress: Progress) -> list[FittedResonance | PoorFit]:
        return fitter.search(progress) if ranges is None else fitter.fit_ranges(_checked_ranges(ranges), progress)

    progress(0.0, "Looking for resonances")
    # Trial steps may overflow; they then lose to the step before, and results are checked for being finite.
    with single_threaded_blas(), np.errstate(all="ignore"):
        fits = fits_of(task, progress)
        if sweep.has_phase and fits and all(isinstance(each, PoorFit) for each in fits):
            again = fits_of(task.with_phase_reversed(), portion(progress, 1, 1))
            if any(isinstance(each, FittedResonance) for each in again):
                fits = [_as_measured(each) for each in again]
    progress(1.0, "Done")
    resonances = sorted((result for result in fits if isinstance(result, FittedResonance)), key=lambda r: r.f0_hz)
    poor_fits = sorted((result for result in fits if isinstance(result, PoorFit)), key=lambda r: r.near_hz)
    warnings = []
    if kind != "transmission" and median(np.abs(sweep.values)) > MAX_PASSIVE_LEVEL * (thru or 1.0):
        text = "The trace lies above 0 dB, which a passive resonator cannot; check the calibration and units."
        warnings.append(Note("above-0-db", text))
    return TraceFit(kind, tuple(resonances), tuple(poor_fits), tuple(warnings))


@dataclass(frozen=True, eq=False)
class _TraceFitter:
    sweep: CheckedTrace
    kind: Kind
    thru: float | None
    reflections: tuple[CheckedTrace, CheckedTrace] | None

    def with_phase_reversed(self) -> "_TraceFitter":
        """Return the task for data whose time runs as exp(-jwt), as some solvers' and mixers' does."""

        def conjugate(trace: CheckedTrace) -> CheckedTrace:
            return CheckedTrace(trace.f, trace.values.conj())

        reflections = self.reflections and (conjugate(self.reflections[0]), conjugate(self.reflections[1]))
        return replace(self, sweep=conjugate(self.sweep), reflections=reflections)

    def search(self, progress: Progress) -> list[FittedResonance | PoorFit]:
        if not self.sweep.values.any():
            return []
        modes, failed = survey.find_modes(self.sweep, self.kind, portion(progress, 0, SURVEY_SHARE))
        fits = []
        for number, mode in enumerate(modes):
            progress(SURVEY_SHARE + (1 - SURVEY_SHARE) * number / len(modes), "Working out the couplings")
            fits.append(self._unaided_result(mode))
        for candidate in failed:
            if not _is_covered(candidate.f, fits):
                progress(1.0, "Looking at what is left")
                fits += self._leftover(candidate, fits, may_ignore_phase=candidate is failed[0] and not modes)
        good = [(each.f0_hz, each.f0_hz / each.q_loaded) for each in fits if isinstance(each, FittedResonance)]
        return [
            result
            for result in fits
            if isinstance(result, FittedResonance) or not any(abs(result.near_hz - f0) < width for f0, width in good)
        ]

    def _unaided_result(self, mode: FittedMode) -> FittedResonance | PoorFit:
        """Return the result for a mode that the search found, retrying a poor fit over a shorter range."""
        result, (f0, width) = self._result(mode, keep_range=False), mode.pole
        part = self.sweep.around(f0, survey.CLOSE_REACH * width)
        if isinstance(result, PoorFit) and part != mode.fit.window.part:
            close = survey.fit_range(self.sweep, self.kind, part)
            if pole_distance(close.pole, mode.pole) < MAX_RETRY_SHIFT:
                again = self._result(close, keep_range=True)
                return again if isinstance(again, FittedResonance) else result
        return result

    def fit_ranges(self, ranges: list[tuple[float, float]], progress: Progress) -> list[FittedResonance | PoorFit]:
        fits: list[FittedResonance | PoorFit] = []
        for number, (low, high) in enumerate(ranges):
            progress(number / len(ranges), f"Fitting range {number + 1} of {len(ranges)}")
            part = self.sweep.between(low, high)
            if (count := part.stop - part.start) < MIN_POINTS:
                reason = Note("too-few-points", f"the range holds {count} of the {MIN_POINTS} points that a fit needs")
                fits.append(PoorFit((low, high), (low + high) / 2, reason))
            elif not self.sweep.values[part].any():
                fits.append(PoorFit((low, high), (low + high) / 2, Note("zero-trace", "the trace is zero here")))
            else:
                fits.append(self._result(survey.fit_range(self.sweep, self.kind, part), keep_range=True))
        return fits

    def _result(self, mode: FittedMode, keep_range: bool) -> FittedResonance | PoorFit:
        sweep, window, (f0, width) = self.sweep, mode.fit.window, mode.pole
        if self.kind == "notch" and (mode.rejection or f0 < BROAD_Q * width or width > 2 * window.half_span):
            part = window.part if keep_range else sweep.around(f0, width / 2)
            if floor := fit_floor(sweep, part, self.thru, keep_range):
                return floor
        if mode.rejection:
            return poor_fit(curves_of(sweep, mode.fit, mode.index, self.kind, self.thru), window.centre, mode.rejection)
        result, found = extraction.assess_mode(sweep, mode.fit, mode.index, self.kind, self.thru)
        if self.reflections and isinstance(result, FittedResonance):
            return extraction.with_port_couplings(result, found, self.reflections)
        return result

    def _leftover(
        self, candidate: ResonanceCandidate, fits: list[FittedResonance | PoorFit], may_ignore_phase: bool
    ) -> list[FittedResonance | PoorFit]:
        """Try an unexplained candidate as a broad notch, then without phase. Flag it if it is striking."""
        part = self.sweep.around(candidate.f, survey.CLOSE_REACH * candidate.width)
        floor = fit_floor(self.sweep, part, self.thru, False) if self.kind == "notch" else None
        if isinstance(floor, FittedResonance):
            return [] if _is_covered(floor.f0_hz, fits) else [floor]
        is_striking = candidate.score > STRIKING_SCORE
        if self.sweep.has_phase and is_striking and (candidate.stands_alone or may_ignore_phase):
            task = _TraceFitter(CheckedTrace(self.sweep.f, np.abs(self.sweep.values)), self.kind, self.thru, None)
            mode = survey.fit_near(task.sweep, self.kind, Pole(candidate.f, candidate.width))
            found = None if mode.rejection else task._result(mode, keep_range=False)
            if isinstance(found, FittedResonance) and not _is_covered(found.f0_hz, fits):
                return [replace(found, warnings=(BAD_PHASE, *found.warnings))]
        f, magnitudes = self.sweep.f[part], np.abs(self.sweep.values[part])
        if candidate.stands_alone and is_striking and candidate.height > STRIKING_HEIGHT * magnitudes.max():
            reason = Note("not-a-resonance", "something stands out here, but does not have the shape of a resonance")
            return [PoorFit((float(f[0]), float(f[-1])), candidate.f, reason)]
        return []


def _as_measured(fit: FittedResonance | PoorFit) -> FittedResonance | PoorFit:
    """Return a fit of the reversed phase with its warning, and with curves that lie on the measured trace."""
    if own := fit.curves:
        curves = replace(own, data=own.data.conj(), model=own.model.conj(), dense_model=own.dense_model.conj())
        fit = replace(fit, curves=curves)
    return replace(fit, warnings=(REVERSED_PHASE, *fit.warnings)) if isinstance(fit, FittedResonance) else fit


def _is_covered(f: float, fits: list[FittedResonance | PoorFit]) -> bool:
    return any(result.range_hz[0] <= f <= result.range_hz[1] for result in fits)


def _checked(f_hz: ArrayLike, values: ArrayLike, name: str) -> CheckedTrace:
    try:
        f, y = np.asarray(f_hz, float), np.asarray(values, complex)
    except (TypeError, ValueError):
        raise InputError("frequencies and values must be numbers", (name,)) from None
    if f.ndim != 1 or y.shape != f.shape:
        raise InputError(f"must have one value for each frequency, not {y.size} for {f.size}", (name,))
    if not np.all((f >= 0) & (f < MAX_FREQUENCY)):
        raise InputError("every frequency must be finite and not negative", ("f_hz",))
    if not np.all(np.abs(y) < MAX_VALUE):
        raise InputError(f"point {np.argmin(np.abs(y) < MAX_VALUE) + 1} is too large or not a number", (name,))
    if not np.all(f[1:] > f[:-1]):  # segments of a sweep may overlap or run downwards
        f, first = np.unique(f, return_index=True)
        y = y[first]
    f, y = f[f > 0], y[f > 0]
    if len(f) < MIN_POINTS:
        raise InputError(f"a fit needs at least {MIN_POINTS} frequencies, not {len(f)}", (name,))
    if y.imag.any():
        return CheckedTrace(f, y)
    if median(y.real) < 0:
        raise InputError("magnitudes must be linear, but these are negative, like decibels", (name,))
    return CheckedTrace(f, np.abs(y.real))


def _checked_ranges(ranges: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    try:
        pairs = [(float(low), float(high)) for low, high in ranges]
    except (TypeError, ValueError):
        raise InputError("each must be two frequencies, low and high", ("ranges",)) from None
    for index, (low, high) in enumerate(pairs):
        if not (math.isfinite(low) and math.isfinite(high) and low < high):
            raise InputError("must rise from one finite frequency to another", ("ranges", index))
    return pairs


# Broad notches

BROAD_Q = 12.0  # below this loaded Q, a range of several bandwidths is no longer lumped
MAX_FLOOR = 0.25  # floor over thru
LEVEL_GROUPS = 50  # the sweep is averaged down to this many points to find its pass band
FLOOR_GROUPS = 400  # the range is averaged down to this many points to find the floor
MIN_RIM = 1.3  # over the floor: how far the trace must rise on both sides
PASS_BAND_SPAN = 1.8  # only a sweep of about an octave reaches the pass band on either side of a stub's notch
FLOOR_REACH = 6  # the floor is fitted over this many of its own widths on either side
MIN_NOTCH_REACH = 0.005  # in loaded bandwidths: the least reach, for a very deep notch
MAX_NOTCH_REACH = 0.1  # in loaded bandwidths: the most, unless the floor itself is wider
LUMPED_REACH = 0.05  # of f0; further out a stub is no longer lumped
MIN_FLOOR_POINTS = 16  # the floor's range is widened to this many points
MIN_START_DEPTH = 1e-6  # at a depth of zero the magnitudes have no slope to follow
FEED_ANGLE = 20  # in radians at the range's edge: how far the feed's trial delays reach
FEED_DELAYS = 161  # the number of trial delays
FEED_POINTS = 200  # they are judged on this many averaged points
# On the shift in half ranges, the log of the width, the depth, phase and delay.
FLOOR_BOUNDS = [2, 5, 1, np.inf, np.inf]
MAX_FLOOR_EVALUATIONS = 40  # a true floor needs far fewer
FLOOR_GRADIENT_TOLERANCE = 1e-14  # a deep floor's gradients are tiny, and SciPy's default would stop at once
FLOOR_MISFIT = 0.02  # of the range's highest point: a misfit that is allowed however deep the floor is
FLOOR_NOISE_ALLOWANCE = 0.5  # of the residual's point-to-point scatter, which may pass for misfit
MAX_AUTOCORRELATION = 0.9  # it limits how far a correlated residual widens the uncertainties


def fit_floor(sweep: CheckedTrace, part: slice, thru: float | None, keep_range: bool) -> FittedResonance | None:
    """Fit the floor of the deepest notch among these points. Return None if it is not a deep, broad one."""
    magnitudes = np.abs(sweep.values)
    top = float(grouped(magnitudes, LEVEL_GROUPS).max())
    f, near = grouped(sweep.f[part], FLOOR_GROUPS), grouped(magnitudes[part], FLOOR_GROUPS)
    lowest = int(np.argmin(near))
    f0, floor = float(f[lowest]), float(near[lowest])
    rim = min(near[: lowest + 1].max(), near[lowest:].max())
    if floor > MAX_FLOOR * (thru or 1.0) or rim < MIN_RIM * floor or not rim:
        return None
    level = thru or (top if sweep.f[-1] > PASS_BAND_SPAN * sweep.f[0] else 1.0)
    edge = min((floor + rim) / 2, level / 2)
    outside = np.flatnonzero(near >= edge)
    reach = float(np.min(np.abs(f[outside] - f0), initial=f[-1] - f[0], where=outside != lowest))
    width = 2 * reach * math.sqrt((level**2 - edge**2) / max(edge**2 - floor**2, MIN_POWER))
    if not keep_range:
        floor_width = width * floor / level
        wanted = max(FLOOR_REACH * floor_width, MIN_NOTCH_REACH * width)
        reach = min(wanted, max(MAX_NOTCH_REACH * width, floor_width), LUMPED_REACH * f0)
        part = sweep.around(f0, reach, MIN_FLOOR_POINTS)
    if part.stop - part.start < MIN_POINTS or floor > MAX_FLOOR * level:
        return None
    result = _fit_floor_model(sweep.f[part], sweep.values[part], level, f0, width, floor / level, thru is None)
    return result if isinstance(result, FittedResonance) else None


def _fit_floor_model(
    f: np.ndarray, data: np.ndarray, level: float, f0: float, width: float, depth: float, is_assumed: bool
) -> FittedResonance | PoorFit | None:
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    has_phase, half_span = np.iscomplexobj(data), float(f[-1] - f[0]) / 2

    def circle(p: np.ndarray, f: np.ndarray) -> np.ndarray:
        centre = f0 + p[0] * half_span
        u = 2 * (f - centre) / (width * np.exp(p[1]))
        return np.asarray((p[2] + 1j * u) / (1 + 1j * u))

    def feed(p: np.ndarray, f: np.ndarray) -> np.ndarray:
        return np.asarray(level * np.exp(1j * (p[3] + p[4] * (f - f0) / half_span)))

    def model(p: np.ndarray, f: np.ndarray) -> np.ndarray:
        return np.asarray(circle(p, f) * feed(p, f) if has_phase else level * np.abs(circle(p, f)))

    def errors(p: np.ndarray) -> np.ndarray:
        difference = model(p, f) - data
        return np.concatenate([difference.real, difference.imag]) if has_phase else difference

    start = np.array([0.0, 0.0, max(depth, MIN_START_DEPTH)])
    if has_phase:
        ratio, angles = data * circle(start, f).conj(), np.linspace(-FEED_ANGLE, FEED_ANGLE, FEED_DELAYS)
        x = (grouped(f, FEED_POINTS) - f0) / half_span
        sums = np.exp(-1j * angles[:, None] * x) @ grouped(ratio, FEED_POINTS)
        best = int(np.argmax(np.abs(sums)))
        start = np.append(start, [np.angle(sums[best]), angles[best]])
    limits = np.array(FLOOR_BOUNDS)[: len(start)]
    bounds = (-limits, limits)
    solution = least_squares(
        errors, start, bounds=bounds, x_scale="jac", max_nfev=MAX_FLOOR_EVALUATIONS, gtol=FLOOR_GRADIENT_TOLERANCE
    )
    p, residual = solution.x, solution.fun
    centre, width_found, depth = f0 + p[0] * half_span, width * math.exp(p[1]), p[2] if has_phase else abs(p[2])
    autocovariance = max(float(residual[1:] @ residual[:-1]), 0.0)
    # The floor must be a smooth hyperbola, judged against its own height.
    if not f[0] < centre < f[-1] or not 0 < depth < MAX_FLOOR:
        return None
    allowed = max(extraction.MAX_MISFIT * depth * level, FLOOR_MISFIT * np.abs(data).max())
    if math.sqrt(autocovariance / len(f)) > allowed + FLOOR_NOISE_ALLOWANCE * np.std(np.diff(residual)):
        return None

    alike = min(autocovariance / (residual @ residual + extraction.MIN_VARIANCE), MAX_AUTOCORRELATION)
    variance = residual @ residual / (len(residual) - len(p)) * (1 + alike) / (1 - alike)
    scale = np.array([half_span, -centre / width_found, -np.sign(p[2])])
    covariance = np.linalg.pinv(solution.jac.T @ solution.jac)[:3, :3] * variance * scale * scale[:, None]
    # A stub as wide as its line follows 2 tan(u/2), not u; the difference at the ends of the range counts as error.
    covariance[1, 1] += (centre / width_found * (half_span / width_found) ** 2 / 3) ** 2
    found = extraction.CircleEstimate(np.array([centre, centre / width_found, 1 - depth]), covariance)
    dense = extraction.dense_frequencies(f, centre, width_found * depth)
    circles = (data / feed(p, f), circle(p, dense)) if has_phase else (None, None)
    curves = results.FitCurves(f, data, model(p, f), dense, model(p, dense), *circles)
    text = (
        "Only the floor of this broad notch was fitted. Its loaded Q and coupling take the thru level as "
        f"{level:.3g}; the unloaded Q hardly depends on that."
    )
    return resonance_from(found, "notch", curves, level * (1 - depth), [Note("floor-only", text)] if is_assumed else [])


# Which traces of a file to fit

_NOTABLE_TRANSMISSION = 0.03  # |S21|, about -30 dB


class PortReflections(TypedDict, total=False):
    s11: ArrayLike
    s22: ArrayLike


def usual_parameters(kind: str) -> tuple[str, str]:
    return ("S11", "S22") if kind == "reflection" else ("S21", "S12")


def port_reflections(traces: TraceSet, trace: Trace, kind: str) -> PortReflections:
    """Return the fitter's `s11` and `s22`, which tell a transmission's two couplings apart, if both exist."""
    s11, s22 = traces.find("S11"), traces.find("S22")
    if kind == "transmission" and trace.name in usual_parameters(kind) and s11 and s22:
        return {"s11": s11.values, "s22": s22.values}
    return {}


def lets_through(traces: TraceSet, trace: Trace, frequencies: Sequence[float]) -> Bools:
    """Return at which frequencies a second port takes power that a fit of the reflection counts as loss."""
    through = traces.find("S21")
    if through is None or through is trace:
        return np.zeros(len(frequencies), bool)
    return np.interp(frequencies, through.frequencies, np.abs(through.values)) > _NOTABLE_TRANSMISSION
