"""Extracts frequency, Q and coupling from a fitted model, with their uncertainties.

A dip is a background times 1 - D/(1 + j u). It vanishes where 1 + j u = D, so the model's zero gives D whatever the
delay, the loss of the feed and the neighbours. The imaginary part of D is the tilt, and its real part the diameter.

A two-port's unequal couplings follow from the dips in its two reflections.
The circles have diameters d1 = 2 k1/(1 + k1 + k2) and d2 likewise in reflection, and sqrt(d1 d2) in transmission.
The reflections give only the ratio d1/d2, since a small dip in a large signal is the less exact measurement.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rfdesigner.core.errors import Note
from rfdesigner.solvers.resonator.fitting import model, selection
from rfdesigner.solvers.resonator.fitting.model import TINY, CheckedTrace, FitWindow, ModelTerms, Pole, WindowFit
from rfdesigner.solvers.resonator.fitting.results import Coupling, FitCurves, FittedResonance, Kind, PoorFit

SLIGHT_LEAK = 0.05  # of the peak
MAX_FALSE_LEAK = 1.0  # of the peak; a larger one is no mere error of the delay
CLOSE_NEIGHBOUR = 4.5  # bandwidths
MAX_NEIGHBOUR_WIDTH = 2  # in bandwidths; a wider neighbour counts as a leak
MIN_ROOT_DISTANCE = 1e-9  # it keeps a root that lies on the pole from dividing by zero
SECANT_STEP = 1e-3  # the secant method's first step, in half bandwidths
MAX_SECANT_STEPS = 20  # it converges in a few, or not at all
ROOT_TOLERANCE = 1e-11  # in half bandwidths
COEFFICIENT_STEP = 1e-5  # for finite differences, relative to the trace
LOG_WIDTH_STEP = 1e-5  # for finite differences
F0_STEP = 1e-4  # for finite differences, in bandwidths
DELAY_STEP = 1e-6  # for finite differences, in turns over half the window
COVARIANCE_RIDGE = 1e-11  # it keeps the curvature invertible where two terms are alike
MIN_VARIANCE = 1e-300  # it stands for the variance of an exact fit, as a divisor


@dataclass(frozen=True, eq=False)
class CircleEstimate:
    """A mode's Q-circle, with the covariance of its three values.

    `values` are f0, Q_L and the diameter: as measured in transmission, else over the level beside the dip. Without
    phase, a dip's diameter is the under-coupled one, and 2 minus it fits as well.
    """

    values: np.ndarray
    covariance: np.ndarray

    @property
    def sd(self) -> np.ndarray:
        return np.asarray(np.sqrt(np.abs(self.covariance.diagonal())))


def estimate_circle(fit: WindowFit, index: int, kind: Kind, is_lone: bool = True) -> CircleEstimate:
    """Return a mode's Q-circle. `is_lone` says that one mode on a constant background explains the window."""
    window = fit.window

    def measure(shape: ModelTerms, coefficients: list[complex]) -> list[float]:
        pole = shape.poles[index]
        return [pole.f0, pole.f0 / pole.width, *_diameter(window, shape, coefficients, index, kind, is_lone)]

    values, covariance = _propagate(fit, measure)
    if not window.has_phase:
        # The third value is a square, whose root has no finite slope at zero.
        square, sd = max(values[2], 0.0), math.sqrt(abs(covariance[2, 2]))
        slope = 1 / (math.sqrt(square + sd) + math.sqrt(max(square - sd, 0)) + TINY)
        is_peak = kind == "transmission"
        scale = np.array([1, 1, slope if is_peak else -slope, 0])
        covariance = covariance * scale * scale[:, None]
        values[2] = math.sqrt(square) if is_peak else 1 - math.sqrt(square)
    covariance[2, 2] += values[3] ** 2
    return CircleEstimate(values[:3], covariance[:3, :3])


def _diameter(
    window: FitWindow, shape: ModelTerms, coefficients: list[complex], index: int, kind: Kind, is_lone: bool
) -> tuple[float, float]:
    """Return the diameter (without phase, the squared peak or floor), and the error that no fit can resolve."""
    own, pole = coefficients[index], shape.poles[index]

    def rest(u: complex, terms: list[complex] = coefficients) -> complex:
        half = u * pole.width / 2
        return _others(window, shape, terms, index, half + cmath.sqrt(half * half + pole.f0**2))

    if window.has_phase:
        if kind == "transmission":
            return _peak(window, shape, coefficients, index, is_lone)
        start = 1j * (1 + own / (rest(0) or TINY))
        zero = _root(lambda u: rest(u) * (1 + 1j * u) + own, start)
        return 1 - zero.imag, 0.0

    level = rest(0).real
    if kind == "transmission" and len(shape.poles) > 1:
        return _peak_among_others(window, shape, coefficients, index)
    if kind == "transmission":
        # A leak in phase with the peak and one against it give the same magnitudes.
        leak = max(level, 0.0)
        square = own.real + 2 * leak
        ambiguity = math.sqrt(max(leak * (leak + own.real) - own.imag**2 / 4, 0) / max(square, model.TINY_SQUARE))
        return square, ambiguity
    level = level or TINY
    shift = -own.imag / (2 * level)
    floor = 1 + own.real / level - shift**2
    if len(coefficients) > 2 and floor > 0:

        def numerator(u: complex) -> complex:
            return (rest(u) + rest(u.conjugate()).conjugate()) / 2 * (1 + u * u) + own.real + own.imag * u

        floor = _root(numerator, complex(shift, math.sqrt(floor))).imag ** 2
    return floor, 0.0


def _peak(
    window: FitWindow, shape: ModelTerms, coefficients: list[complex], index: int, is_lone: bool
) -> tuple[float, float]:
    """Return a peak's diameter and its ambiguity, given that a delay and a leak in phase with it look alike.

    The data tell them apart only for a lone mode on a constant background, and only if the leak is more than slight.
    Otherwise, as on a ring, the fitted delay stands in for the tails of all the modes further off, and the leak that
    comes with it belongs to the peak. A real leak has any phase, so its part in quadrature measures the doubt.
    """
    own, pole = coefficients[index] or TINY, shape.poles[index]
    # The tail of a close neighbour is known, and is no leak.
    background = [
        0j
        if other.width < MAX_NEIGHBOUR_WIDTH * pole.width and abs(other.f0 - pole.f0) < CLOSE_NEIGHBOUR * pole.width
        else strength
        for other, strength in zip(shape.poles, coefficients, strict=False)
    ]
    leak = _others(window, shape, background + coefficients[len(background) :], index, pole.f0) / own
    if not is_lone and abs(leak.real) < MAX_FALSE_LEAK:
        return abs(own) * (1 + leak.real), abs(own) * min(abs(leak.real), abs(leak.imag))
    if shape.delay and abs(leak.real) < SLIGHT_LEAK:
        return abs(own) * (1 + leak.real), abs(own) * min(abs(leak.real), math.pi * abs(shape.delay) * pole.width)
    return abs(own), 0.0 if is_lone else abs(own * leak.real)


def _peak_among_others(
    window: FitWindow, shape: ModelTerms, coefficients: list[complex], index: int
) -> tuple[float, float]:
    """Return the square of a peak whose power has cross terms with its neighbours, by spectral factorisation.

    The power leaves open on which side of the axis each zero lies. Those between modes are taken on the side of the
    poles, where modes in or out of phase put them. For the one that a leak adds, the two sides give the uncertainty.
    """
    main = shape.poles[index]
    poles = [complex(2 * (f0 - main.f0), width) / main.width for f0, width in shape.poles]  # in u; the mode is at j
    numerator, denominator = np.array([_background(window, shape, coefficients, main.f0).real]), np.ones(1)
    for pole, strength in zip(poles, coefficients, strict=False):
        below = np.array([1, -2 * pole.real, abs(pole) ** 2])
        above = pole.imag * np.array([0, strength.imag, strength.real * pole.imag - strength.imag * pole.real])
        numerator = np.convolve(numerator, below) + np.convolve(denominator, above)
        denominator = np.convolve(denominator, below)

    def nearness(place: complex) -> float:
        upper = complex(place.real, abs(place.imag))
        return max(abs(1j - upper), MIN_ROOT_DISTANCE) / abs(1j + upper)

    # The roots come in mirrored pairs, so each counts half.
    both_sides = [*poles, *np.conj(poles)]
    roots = np.roots(np.nan_to_num(numerator)).tolist()
    roots.sort(key=lambda root: min(abs(root - pole) for pole in both_sides))
    between, of_leak = roots[: 2 * len(poles) - 2], roots[2 * len(poles) - 2 :]
    square = abs(coefficients[index]) * math.prod(nearness(root) ** 0.5 for root in between)
    square /= math.prod(nearness(pole) for other, pole in enumerate(poles) if other != index)
    return square, math.sqrt(square) * (1 - math.prod(nearness(root) ** 0.25 for root in of_leak))


def _others(window: FitWindow, shape: ModelTerms, coefficients: list[complex], index: int, f: complex) -> complex:
    total = 0j
    for other, (f0, width) in enumerate(shape.poles):
        if other != index:
            total += coefficients[other] / (1 + 1j * (f - f0 * f0 / f) / width)
    return total + _background(window, shape, coefficients, f)


def _background(window: FitWindow, shape: ModelTerms, coefficients: list[complex], f: complex) -> complex:
    """Return the background polynomial. An echo is left out, since it does not reach the resonator."""
    x, polynomial = (f - window.centre) / window.half_span, coefficients[len(coefficients) - shape.terms :]
    return sum(coefficient * x**power for power, coefficient in enumerate(polynomial)) + 0j


def _root(function: Callable[[complex], complex], start: complex) -> complex:
    """Return a root by the secant method, or the start itself if no root is near it."""
    old, new = start + SECANT_STEP, start
    at_old = function(old)
    for _ in range(MAX_SECANT_STEPS):
        at_new = function(new)
        if abs(new - old) < ROOT_TOLERANCE or at_new == at_old:
            return new
        old, new, at_old = new, new - at_new * (new - old) / (at_new - at_old), at_new
        if not abs(new - start) < 1:
            break
    return start


def _propagate(
    fit: WindowFit, measure: Callable[[ModelTerms, list[complex]], list[float]]
) -> tuple[np.ndarray, np.ndarray]:
    window, shape, coefficients = fit.window, fit.shape, fit.coefficients.tolist()
    nonlinear = model.slopes(fit)
    rows = np.concatenate([nonlinear, fit.basis, 1j * fit.basis] if window.has_phase else [nonlinear, fit.basis])
    norms = np.sqrt(np.sum(np.abs(rows) ** 2, axis=1)) + TINY
    rows = rows / norms[:, None]
    values = np.array(measure(shape, coefficients))

    nudge = COEFFICIENT_STEP * float(np.linalg.norm(window.y * window.weight)) + TINY
    gradients = []
    for row, size in enumerate((nudge / norms).tolist()):
        if row < len(nonlinear):
            step = [0.0] * len(nonlinear)
            if row < 2 * len(shape.poles):
                size = LOG_WIDTH_STEP if row % 2 else F0_STEP * shape.poles[row // 2].width
            else:
                size = DELAY_STEP / window.half_span
            step[row] = size
            changed = measure(model.moved(window, shape, step), coefficients)
        else:
            imaginary, which = divmod(row - len(nonlinear), len(coefficients))
            nudged = list(coefficients)
            nudged[which] += size * (1j if imaginary else 1)
            changed = measure(shape, nudged)
        gradients.append((np.array(changed) - values) / (size * norms[row]))

    curvature = (rows.conj() @ rows.T).real + COVARIANCE_RIDGE * np.eye(len(rows))
    influence = np.linalg.solve(curvature, np.array(gradients)).T @ rows  # of each point on each value
    covariance = (influence.conj() @ influence.T).real * fit.variance
    # Noise is often stronger on the resonance than beside it; the points' own residuals then say more.
    pulls = (influence.conj() * fit.residual).real
    uneven = np.sum(pulls**2, axis=1) / (covariance.diagonal() + MIN_VARIANCE)
    scale = np.sqrt(np.maximum(uneven, 1) * selection.correlation(fit))
    return values, covariance * scale * scale[:, None]


# Couplings, warnings and curves

MAX_MISFIT = 0.05  # systematic residual over the diameter
MAX_LOADED_SD = 0.25  # relative; beyond it the fit is poor
MAX_UNLOADED_SD = 0.35  # likewise
NOTABLE_SD = 0.05  # relative; a less certain unloaded Q gets a warning
MIN_POINTS_IN_BAND = 4  # with fewer points within the bandwidth there is a warning
OVERLAP = 0.7  # modes within this `pole_distance` overlap
OVERLAP_HEIGHT_RATIO = 5  # an overlapping mode that is this many times lower gets no warning
MIN_OWN_LOSS = 1e-9  # of the whole loss; with less, the resonator counts as lossless
MAX_FLOOR_GAP_DB = 3  # between a dip's data and its fit; with more there is a warning
FLOOR_RUN = 5  # points whose mean level is compared, so that a stray one does not count
FLOOR_GAP_NOISES = 3  # in one point's standard deviations: twice what noise alone lifts a null by
CIRCLE_POINTS = 121  # of the drawn curve, evenly spaced round the circle
LINE_POINTS = 281  # of the drawn curve, evenly spaced in frequency


def assess_mode(
    sweep: CheckedTrace, fit: WindowFit, index: int, kind: Kind, thru: float | None
) -> tuple[FittedResonance | PoorFit, CircleEstimate]:
    """Return the mode as a resonance or a poor fit, and its Q-circle with a peak's diameter scaled by the thru."""
    pole, size = fit.shape.poles[index], selection.height(fit, index)
    systematic = selection.systematic_error(fit) / size
    is_lone = len(fit.shape.poles) == 1 and fit.shape.terms <= 1 and systematic < selection.SLIGHT_MISFIT
    found = estimate_circle(fit, index, kind, is_lone)
    if systematic > selection.NEGLIGIBLE_MISFIT:
        fit, even = selection.refit_with_angular_weights(fit, index), found
        index = selection.nearest(fit, pole)
        found, pole = estimate_circle(fit, index, kind, is_lone), fit.shape.poles[index]
        shift = found.values - even.values  # what the choice of weights and terms is worth
        found = CircleEstimate(found.values, found.covariance + np.outer(shift, shift))
    if kind == "transmission":
        scale = np.array([1, 1, 1 / (thru or 1.0)])
        found = CircleEstimate(found.values * scale, found.covariance * scale * scale[:, None])
    curves = curves_of(sweep, fit, index, kind, thru)
    if pole.width < sweep.step_at(pole.f0):
        text = "the resonance is narrower than the frequency step; sweep with more points or a smaller span"
        return poor_fit(curves, pole.f0, Note("unresolved", text)), found
    if systematic > MAX_MISFIT:
        text = f"the trace departs from a resonance by {systematic:.0%} of its size; try another fit range"
        return poor_fit(curves, pole.f0, Note("large-misfit", text)), found

    warnings = []
    systematic = max(systematic, selection.systematic_error(fit) / size)  # the weighted fit is the one that is drawn
    if systematic > selection.NOTABLE_MISFIT:
        text = f"The trace departs from the fit by {systematic:.0%} of the resonance's size, beyond noise."
        warnings.append(Note("misfit", text))
    if kind != "transmission" and abs(gap := _floor_gap_db(curves, pole, size)) > MAX_FLOOR_GAP_DB:
        text = (
            f"Near its floor the trace lies {abs(gap):.0f} dB {'above' if gap > 0 else 'below'} the fit, beyond noise, "
            "so the unloaded Q and the coupling may be further off than stated."
        )
        warnings.append(Note("floor-misfit", text))
    if pole.width < MIN_POINTS_IN_BAND * sweep.step_at(pole.f0):
        text = "Fewer than four points lie within the bandwidth; sweep with more points or a smaller span."
        warnings.append(Note("few-points", text))
    if any(
        selection.pole_distance(pole, other) < OVERLAP and strength > size / OVERLAP_HEIGHT_RATIO
        for other, strength in selection.other_modes(fit, index)
    ):
        warnings.append(Note("overlapping-mode", "Another mode overlaps this one; they were fitted together."))
    if pole.f0 - pole.width / 2 < curves.f_hz[0] or pole.f0 + pole.width / 2 > curves.f_hz[-1]:
        warnings.append(Note("short-range", "The fit range does not cover the whole bandwidth."))
    return resonance_from(found, kind, curves, size, warnings), found


def _floor_gap_db(curves: FitCurves, pole: Pole, size: float) -> float:
    """Return how far a dip's data lie above its fit where they differ most, or 0 if that may be noise.

    A misfit that is slight against the whole circle can be large against the floor, which decides the unloaded Q.
    """
    near = abs(pole.detuning(curves.f_hz)) < 1
    if near.sum() < FLOOR_RUN:
        return 0.0
    run = np.full(FLOOR_RUN, 1 / FLOOR_RUN)
    data, fitted = (np.convolve(abs(values[near]), run, "valid") + TINY for values in (curves.data, curves.model))
    least = max(FLOOR_GAP_NOISES * model.noise_level(abs(curves.data)), selection.NOTABLE_MISFIT * size)
    gaps = np.where(abs(data - fitted) > least, 20 * np.log10(data / fitted), 0)
    return float(gaps[abs(gaps).argmax()])


def resonance_from(
    found: CircleEstimate, kind: Kind, curves: FitCurves, size: float, warnings: list[Note]
) -> FittedResonance | PoorFit:
    (f0, q_loaded, diameter), (f0_sd, q_loaded_sd, _) = found.values.tolist(), found.sd.tolist()
    if not (np.isfinite(found.covariance).all() and q_loaded_sd < MAX_LOADED_SD * q_loaded):
        text = "the data leave Q too uncertain; average more sweeps, or widen the fit range"
        return poor_fit(curves, f0, Note("loaded-q-unknown", text))
    coupling = coupling_from(found, kind)
    if coupling is None:
        if not diameter > 0:
            return poor_fit(curves, f0, Note("gain", "the trace shows gain, which a passive resonator cannot"))
        suspect = "thru level" if kind == "transmission" else "calibration and the kind of measurement"
        text = f"the resonance is as strong as a lossless one or stronger, so it has no unloaded Q; check the {suspect}"
        return poor_fit(curves, f0, Note("lossless", text))
    if coupling.q_unloaded_sd > MAX_UNLOADED_SD * coupling.q_unloaded:
        text = "the coupling is too strong for these data to give the unloaded Q"
        return poor_fit(curves, f0, Note("unloaded-q-unknown", text))
    if coupling.q_unloaded_sd > NOTABLE_SD * coupling.q_unloaded:
        text = f"The unloaded Q is uncertain by {coupling.q_unloaded_sd / coupling.q_unloaded:.0%}."
        warnings = [*warnings, Note("unloaded-q-uncertain", text)]

    alternative = None
    if kind == "reflection" and not np.iscomplexobj(curves.data):
        mirror = np.array([1, 1, -1])
        over = CircleEstimate(np.array([f0, q_loaded, 2 - diameter]), found.covariance * mirror * mirror[:, None])
        alternative = coupling_from(over, kind)
        text = "Magnitudes cannot tell under- from over-coupling; under-coupling is assumed."
        warnings = [*warnings, Note("under-coupling-assumed", text)]
    return FittedResonance(
        f0_hz=f0,
        f0_hz_sd=f0_sd,
        q_loaded=q_loaded,
        q_loaded_sd=q_loaded_sd,
        q_unloaded=coupling.q_unloaded,
        q_unloaded_sd=coupling.q_unloaded_sd,
        coupling=coupling.coupling,
        coupling_sd=coupling.coupling_sd,
        range_hz=_range_of(curves),
        curves=curves,
        misfit=float(np.sqrt(np.mean(np.abs(curves.residual) ** 2)) / size),
        alternative=alternative,
        warnings=tuple(warnings),
    )


def coupling_from(found: CircleEstimate, kind: Kind) -> Coupling | None:
    """Return the unloaded Q and coupling, or None if no passive resonator has a circle of this size."""
    _, q_loaded, diameter = found.values.tolist()
    lossless = 2.0 if kind == "reflection" else 1.0
    inside = 1 - diameter / lossless  # the share of the loss that is the resonator's own
    if not MIN_OWN_LOSS < inside < 1:
        return None
    ports = 2 if kind == "transmission" else 1
    gradient = np.array([0, 1 / inside, q_loaded / (lossless * inside**2)])
    return Coupling(
        q_loaded / inside,
        math.sqrt(abs(gradient @ found.covariance @ gradient)),
        (1 / inside - 1) / ports,
        float(found.sd[2]) / (lossless * inside**2 * ports),
    )


def poor_fit(curves: FitCurves, near: float, reason: Note) -> PoorFit:
    low, high = _range_of(curves)
    return PoorFit((low, high), min(max(float(near), low), high), reason, curves)


def _range_of(curves: FitCurves) -> tuple[float, float]:
    return float(curves.f_hz[0]), float(curves.f_hz[-1])


def dense_frequencies(f: np.ndarray, f0: float, width: float) -> np.ndarray:
    """Return frequencies in even steps across the range, merged with even steps round the circle."""
    angles = np.linspace(math.atan(2 * (f[0] - f0) / width), math.atan(2 * (f[-1] - f0) / width), CIRCLE_POINTS)[1:-1]
    round_circle = np.clip(f0 + width / 2 * np.tan(angles), f[0], f[-1])
    return np.sort(np.concatenate([np.linspace(f[0], f[-1], LINE_POINTS), round_circle]))


def curves_of(sweep: CheckedTrace, fit: WindowFit, index: int, kind: Kind, thru: float | None) -> FitCurves:
    f, data, pole = sweep.f[fit.window.part], sweep.values[fit.window.part], fit.shape.poles[index]
    dense_f = np.unique(np.concatenate([dense_frequencies(f, *each) for each in fit.shape.poles]))
    # No point shows the peak of a pole that is narrower than the step, so it is drawn straight between them.
    resolved = fit.coefficients.copy()
    resolved[selection.unresolved_poles(fit)] = 0
    smooth = replace(fit, coefficients=resolved).undelayed
    fitted = fit.undelayed(f)
    dense = smooth(dense_f) + np.interp(dense_f, f, fitted - smooth(f))
    if not sweep.has_phase:
        floor = fit.window.noise_power * np.pi / 4  # the square of the mean magnitude of noise
        fitted, dense = (np.sqrt(np.maximum(power + floor, 0)) for power in (fitted, dense))
        return FitCurves(f, data, fitted, dense_f, dense, None, None)

    own, turn = complex(fit.coefficients[index]) or TINY, fit.rotation(f)
    if kind == "transmission":
        detuned, scale = 0.0, abs(own) / own / (thru or 1.0)
    else:
        detuned = -1.0 if kind == "reflection" else 1.0
        scale = detuned / ((complex(fit.undelayed(np.array([pole.f0]))[0]) - own) or TINY)
    circle = detuned + scale * (own / (1 + 1j * pole.detuning(f)) + data / turn - fitted)
    dense_circle = detuned + scale * own / (1 + 1j * pole.detuning(dense_f))
    return FitCurves(f, data, fitted * turn, dense_f, dense * fit.rotation(dense_f), circle, dense_circle)


# Unequal couplings of a two-port

THRU_TOLERANCE = 0.05  # the relative error of the thru level that passes without a warning
THRU_SDS = 3  # so does this many standard deviations more
SAME_DIP = 0.05  # a dip within this `pole_distance` of the peak belongs to the same mode
MIN_DIP_SDS = 5  # a dip is clear if its diameter is this many standard deviations


def with_port_couplings(
    resonance: FittedResonance, found: CircleEstimate, reflections: tuple[CheckedTrace, CheckedTrace]
) -> FittedResonance | PoorFit:
    peak, peak_sd = float(found.values[2]), float(found.sd[2])
    dips = [_dip(sweep, resonance) for sweep in reflections]
    first, second = dips
    if first and second and not reflections[0].has_phase:
        # Magnitudes give d or 2 - d. Only the stronger port can be over-coupled, and the peak tells if it is.
        choices = [(first, second), (_mirrored(first), second), (first, _mirrored(second))]
        passive = [pair for pair in choices[1:] if pair[0][0] + pair[1][0] < 2]
        first, second = min([choices[0], *passive], key=lambda pair: abs(math.log(pair[0][0] * pair[1][0] / peak**2)))
    if first and second:
        log_ratio, log_sd = math.log(first[0] / second[0]) / 2, math.hypot(first[1], second[1]) / 2
    elif (known := first or second) and known[0] > peak:  # the weaker port's dip is lost, but follows from the peak
        log_ratio = math.log(known[0] / peak) * (1 if first else -1)
        log_sd = math.hypot(known[1], peak_sd / peak)
    else:
        text = "S11 and S22 show no clear dip, so the two couplings are taken as equal."
        return _warned(resonance, Note("equal-couplings-assumed", text))

    mean, lever = math.cosh(log_ratio), peak * math.sinh(log_ratio)
    scale = np.array([1, 1, mean])
    covariance = found.covariance * scale * scale[:, None]
    covariance[2, 2] += (lever * log_sd) ** 2
    total = coupling_from(CircleEstimate(found.values * scale, covariance), "transmission")
    if total is None:
        reason = Note("gain", "S11, S22 and S21 together show gain; check the calibration and the thru level")
        return poor_fit(resonance.curves, resonance.f0_hz, reason)
    inside = 1 - peak * mean
    couplings, sds = [], []
    for sign in (1, -1):
        couplings.append(peak * math.exp(sign * log_ratio) / (2 * inside))
        sds.append(couplings[-1] * math.hypot(peak_sd / (peak * inside), (sign + lever / inside) * log_sd))
    resonance = replace(
        resonance,
        q_unloaded=total.q_unloaded,
        q_unloaded_sd=total.q_unloaded_sd,
        coupling=total.coupling,
        coupling_sd=total.coupling_sd,
        port_couplings=(couplings[0], couplings[1]),
        port_couplings_sd=(sds[0], sds[1]),
    )
    if first and second:
        thru = peak / math.sqrt(first[0] * second[0])
        if abs(math.log(thru)) > THRU_TOLERANCE + THRU_SDS * math.hypot(log_sd, peak_sd / peak):
            text = f"S21 is {thru:.2f} times what S11 and S22 imply; check the thru level."
            return _warned(resonance, Note("thru-mismatch", text))
    return resonance


def _mirrored(dip: tuple[float, float]) -> tuple[float, float]:
    return 2 - dip[0], dip[1] * dip[0] / (2 - dip[0])


def _warned(resonance: FittedResonance, warning: Note) -> FittedResonance:
    return replace(resonance, warnings=(*resonance.warnings, warning))


def _dip(sweep: CheckedTrace, resonance: FittedResonance) -> tuple[float, float] | None:
    """Return the diameter of the mode's circle in a reflection with its relative deviation, or None if unclear."""
    pole = Pole(resonance.f0_hz, resonance.f0_hz / resonance.q_loaded)
    window = model.cut_window(sweep, sweep.between(*resonance.range_hz))
    fit = selection.extend_model(selection.first_fit(window, pole, "reflection"), pole)
    index = selection.nearest(fit, pole)
    if selection.pole_distance(fit.shape.poles[index], pole) > SAME_DIP:
        return None
    found = estimate_circle(fit, index, "reflection")
    diameter, sd = float(found.values[2]), float(found.sd[2])
    return (diameter, sd / diameter) if MIN_DIP_SDS * sd < diameter < 2 else None
