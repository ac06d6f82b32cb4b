"""From a fitted model to frequency, Q and the size of the Q-circle, with their covariance.

A dip is a background times 1 - D/(1 + j u). It vanishes where 1 + j u = D, so the model's zero gives D whatever the
delay, the loss of the feed and the neighbours. The imaginary part of D is the tilt, and its real part the diameter.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rfdesigner.solvers.resonator.fitting.model import Fit, Shape, moved, slopes
from rfdesigner.solvers.resonator.fitting.result import Kind
from rfdesigner.solvers.resonator.fitting.selection import correlation
from rfdesigner.solvers.resonator.fitting.window import Window

SLIGHT_LEAK = 0.05  # of the peak
LARGEST_FALSE_LEAK = 1.0  # of the peak; a larger one is no mere error of the delay
CLOSE_NEIGHBOUR = 4.5  # bandwidths


@dataclass(frozen=True, eq=False)
class Estimate:
    """`values` are f0, Q_L and the diameter: as measured in transmission, else over the level beside the dip.

    Without phase, a dip's diameter is the under-coupled one, and 2 minus it fits as well.
    """

    values: np.ndarray
    covariance: np.ndarray

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.abs(self.covariance.diagonal()))


def estimate(fit: Fit, index: int, kind: Kind, is_lone: bool = True) -> Estimate:
    """`is_lone` says that one mode on a constant background explains the trace here."""
    window = fit.window

    def measure(shape: Shape, coefficients: list[complex]) -> list[float]:
        pole = shape.poles[index]
        return [pole.f0, pole.f0 / pole.width, *_size(window, shape, coefficients, index, kind, is_lone)]

    values, covariance = _propagate(fit, measure)
    if not window.has_phase:
        # The third value is a square, whose root has no finite slope at zero.
        square, sd = max(values[2], 0.0), math.sqrt(abs(covariance[2, 2]))
        slope = 1 / (math.sqrt(square + sd) + math.sqrt(max(square - sd, 0)) + 1e-100)
        is_peak = kind == "transmission"
        scale = np.array([1, 1, slope if is_peak else -slope, 0])
        covariance = covariance * scale * scale[:, None]
        values[2] = math.sqrt(square) if is_peak else 1 - math.sqrt(square)
    covariance[2, 2] += values[3] ** 2
    return Estimate(values[:3], covariance[:3, :3])


def _size(
    window: Window, shape: Shape, coefficients: list[complex], index: int, kind: Kind, is_lone: bool
) -> tuple[float, float]:
    """The diameter, or without phase the square of the peak or of the dip's floor; and what no fit can resolve."""
    own, pole = coefficients[index], shape.poles[index]

    def rest(u: complex, terms: list[complex] = coefficients) -> complex:
        half = u * pole.width / 2
        return _others(window, shape, terms, index, half + cmath.sqrt(half * half + pole.f0**2))

    if window.has_phase:
        if kind == "transmission":
            return _peak(window, shape, coefficients, index, is_lone)
        start = 1j * (1 + own / (rest(0) or 1e-100))
        zero = _root(lambda u: rest(u) * (1 + 1j * u) + own, start)
        return 1 - zero.imag, 0.0

    level = rest(0).real
    if kind == "transmission" and len(shape.poles) > 1:
        return _peak_among_others(window, shape, coefficients, index)
    if kind == "transmission":
        # A leak in phase with the peak and one against it give the same magnitudes.
        leak = max(level, 0.0)
        square = own.real + 2 * leak
        doubt = math.sqrt(max(leak * (leak + own.real) - own.imag**2 / 4, 0) / max(square, 1e-200))
        return square, doubt
    level = level or 1e-100
    shift = -own.imag / (2 * level)
    floor = 1 + own.real / level - shift**2
    if len(coefficients) > 2 and floor > 0:

        def numerator(u: complex) -> complex:
            return (rest(u) + rest(u.conjugate()).conjugate()) / 2 * (1 + u * u) + own.real + own.imag * u

        floor = _root(numerator, complex(shift, math.sqrt(floor))).imag ** 2
    return floor, 0.0


def _peak(window: Window, shape: Shape, coefficients: list[complex], index: int, is_lone: bool) -> tuple[float, float]:
    """A delay and a leak in phase with the peak differ only by a slope of the background.

    The data tell them apart only for a lone mode on a constant background, and only if the leak is more than slight.
    Otherwise, as on a ring, the fitted delay stands in for the tails of all the modes further off, and the leak that
    comes with it belongs to the peak. A real leak has any phase, so its part in quadrature measures the doubt.
    """
    own, pole = coefficients[index] or 1e-100, shape.poles[index]
    # The tail of a close neighbour is known, and is no leak.
    background = [
        0j if other.width < 2 * pole.width and abs(other.f0 - pole.f0) < CLOSE_NEIGHBOUR * pole.width else strength
        for other, strength in zip(shape.poles, coefficients, strict=False)
    ]
    leak = _others(window, shape, background + coefficients[len(background) :], index, pole.f0) / own
    if not is_lone and abs(leak.real) < LARGEST_FALSE_LEAK:
        return abs(own) * (1 + leak.real), abs(own) * min(abs(leak.real), abs(leak.imag))
    if shape.delay and abs(leak.real) < SLIGHT_LEAK:
        return abs(own) * (1 + leak.real), abs(own) * min(abs(leak.real), math.pi * abs(shape.delay) * pole.width)
    return abs(own), 0.0 if is_lone else abs(own * leak.real)


def _peak_among_others(window: Window, shape: Shape, coefficients: list[complex], index: int) -> tuple[float, float]:
    """The square of a peak whose power includes cross terms with its neighbours, by spectral factorisation.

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
        return max(abs(1j - complex(place.real, abs(place.imag))), 1e-9) / abs(
            1j + complex(place.real, abs(place.imag))
        )

    # The roots come in mirrored pairs, so each counts half.
    roots = sorted(
        np.roots(np.nan_to_num(numerator)).tolist(),
        key=lambda root: min(abs(root - pole) for pole in [*poles, *np.conj(poles)]),
    )
    between, of_leak = roots[: 2 * len(poles) - 2], roots[2 * len(poles) - 2 :]
    square = abs(coefficients[index]) * math.prod(nearness(root) ** 0.5 for root in between)
    square /= math.prod(nearness(pole) for other, pole in enumerate(poles) if other != index)
    return square, math.sqrt(square) * (1 - math.prod(nearness(root) ** 0.25 for root in of_leak))


def _others(window: Window, shape: Shape, coefficients: list[complex], index: int, f: complex) -> complex:
    total = 0j
    for other, (f0, width) in enumerate(shape.poles):
        if other != index:
            total += coefficients[other] / (1 + 1j * (f - f0 * f0 / f) / width)
    return total + _background(window, shape, coefficients, f)


def _background(window: Window, shape: Shape, coefficients: list[complex], f: complex) -> complex:
    """The polynomial. An echo is left out: it is no part of the wave that reaches the resonator."""
    x, polynomial = (f - window.centre) / window.half_span, coefficients[len(coefficients) - shape.terms :]
    return sum(coefficient * x**power for power, coefficient in enumerate(polynomial)) + 0j


def _root(function: Callable[[complex], complex], start: complex) -> complex:
    """The secant method; the start itself if no root is near it."""
    old, new = start + 1e-3, start
    at_old = function(old)
    for _ in range(20):
        at_new = function(new)
        if abs(new - old) < 1e-11 or at_new == at_old:
            return new
        old, new, at_old = new, new - at_new * (new - old) / (at_new - at_old), at_new
        if not abs(new - start) < 1:
            break
    return start


def _propagate(fit: Fit, measure: Callable[[Shape, list[complex]], list[float]]) -> tuple[np.ndarray, np.ndarray]:
    window, shape, coefficients = fit.window, fit.shape, fit.coefficients.tolist()
    nonlinear = slopes(fit)
    rows = np.concatenate([nonlinear, fit.basis, 1j * fit.basis] if window.has_phase else [nonlinear, fit.basis])
    norms = np.sqrt(np.sum(np.abs(rows) ** 2, axis=1)) + 1e-100
    rows = rows / norms[:, None]
    values = np.array(measure(shape, coefficients))

    nudge = 1e-5 * float(np.linalg.norm(window.y * window.weight)) + 1e-100
    gradients = []
    for row, size in enumerate((nudge / norms).tolist()):
        if row < len(nonlinear):
            step = [0.0] * len(nonlinear)
            is_of_pole = row < 2 * len(shape.poles)
            step[row] = size = (
                (1e-5 if row % 2 else 1e-4 * shape.poles[row // 2].width) if is_of_pole else 1e-6 / window.half_span
            )
            changed = measure(moved(window, shape, step), coefficients)
        else:
            imaginary, which = divmod(row - len(nonlinear), len(coefficients))
            nudged = list(coefficients)
            nudged[which] += size * (1j if imaginary else 1)
            changed = measure(shape, nudged)
        gradients.append((np.array(changed) - values) / (size * norms[row]))

    curvature = (rows.conj() @ rows.T).real + 1e-11 * np.eye(len(rows))
    influence = np.linalg.solve(curvature, np.array(gradients)).T @ rows  # of each point on each value
    covariance = (influence.conj() @ influence.T).real * fit.variance
    # Noise is often stronger on the resonance than beside it; the points' own residuals then say more.
    pulls = (influence.conj() * fit.residual).real
    uneven = np.sum(pulls**2, axis=1) / (covariance.diagonal() + 1e-300)
    scale = np.sqrt(np.maximum(uneven, 1) * correlation(fit))
    return values, covariance * scale * scale[:, None]
