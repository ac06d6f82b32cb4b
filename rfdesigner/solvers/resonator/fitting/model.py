"""The model of a stretch of trace, and its least-squares fit.

    S = exp(-2 pi j (f - fc) delay) (polynomial + sum of b / (1 + j u) + e exp(-2 pi j (f - fc) echo))

with u = Q_L (f/f0 - f0/f) for each mode. By partial fractions the power |S|^2 is the real part of the same sum, with
other coefficients and no delay, so one routine serves with and without phase. The coefficients enter linearly and are
eliminated at each step (variable projection, with Kaufman's Jacobian); Levenberg-Marquardt finds the rest.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rfdesigner.solvers.resonator.fitting.window import Window


class Pole(NamedTuple):
    f0: float
    width: float  # f0 / Q_L

    def detuning(self, f: np.ndarray) -> np.ndarray:
        return (f - self.f0**2 / f) / self.width


@dataclass(frozen=True)
class Shape:
    """The terms of a model and its non-linear parameters."""

    poles: tuple[Pole, ...]
    terms: int = 1  # of the background polynomial; with none, a lone peak without phase is also symmetric
    delay: float = 0.0
    echo: float | None = None  # the extra delay of a second path, which makes ripple
    delay_is_free: bool = True


@dataclass(frozen=True, eq=False)
class Fit:
    window: Window
    shape: Shape
    basis: np.ndarray  # a weighted row for each coefficient
    coefficients: np.ndarray  # complex: the poles, the echo if any, then the polynomial
    residual: np.ndarray  # weighted, and with the delay removed
    cost: float

    @property
    def unknowns(self) -> int:
        shape, has_phase = self.shape, self.window.has_phase
        linear = len(self.basis) * (2 if has_phase else 1)
        return linear + 2 * len(shape.poles) + (shape.echo is not None) + (has_phase and shape.delay_is_free)

    @property
    def variance(self) -> float:
        return self.cost / max(self.window.count - self.unknowns, 1)

    def undelayed(self, f: np.ndarray) -> np.ndarray:
        """The model without its delay; the power where there is no phase."""
        values = self.coefficients @ terms_at(self.window, self.shape, f)
        return np.asarray(values if self.window.has_phase else values.real)

    def rotation(self, f: np.ndarray) -> np.ndarray:
        return np.exp(-2j * np.pi * self.shape.delay * (f - self.window.centre))


def terms_at(window: Window, shape: Shape, f: np.ndarray) -> np.ndarray:
    rows = np.empty((len(shape.poles) + (shape.echo is not None) + shape.terms, len(f)), complex)
    for row, pole in enumerate(shape.poles):
        rows[row] = 1 / (1 + 1j * pole.detuning(f))
    if shape.echo is not None:
        rows[len(shape.poles)] = np.exp(-2j * np.pi * shape.echo * (f - window.centre))
    for power in range(shape.terms):
        rows[power - shape.terms] = ((f - window.centre) / window.half_span) ** power if power else 1
    return rows


def odd_terms(shape: Shape) -> int:
    """How many terms of a power model have a complex coefficient."""
    return len(shape.poles) + (shape.echo is not None) if shape.terms else 0


def solve_linear(window: Window, shape: Shape) -> Fit:
    """The best coefficients for a given shape."""
    basis = terms_at(window, shape, window.f)
    if window.has_phase:
        basis *= window.weight
        target = window.y * window.weight * np.exp(2j * np.pi * shape.delay * (window.f - window.centre))
    else:
        basis = np.concatenate([basis.real, -basis.imag[: odd_terms(shape)]]) * window.weight
        target = window.y * window.weight
    solution = _projection(basis, target)
    residual = target - solution @ basis
    if not window.has_phase:
        count = len(basis) - odd_terms(shape)
        imaginary, solution = solution[count:], solution[:count].astype(complex)
        solution[: len(imaginary)] += 1j * imaginary
    return Fit(window, shape, basis, solution, residual, float(np.vdot(residual, residual).real))


def _projection(basis: np.ndarray, targets: np.ndarray) -> np.ndarray:
    adjoint = basis.conj()
    gram = adjoint @ basis.T
    gram.flat[:: len(gram) + 1] *= 1 + 1e-13  # terms may coincide on the way
    gram.flat[:: len(gram) + 1] += 1e-200
    return np.asarray(np.linalg.solve(gram, adjoint @ targets.T).T)


def unexplained(basis: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """What is left of each row after the best combination of the basis is taken from it."""
    return np.asarray(rows - _projection(basis, rows) @ basis)


def slopes(fit: Fit) -> np.ndarray:
    """The weighted model's derivatives: by f0 and log width of each pole, the echo, then the delay."""
    window, shape, f = fit.window, fit.shape, fit.window.f
    rows = []
    for pole, strength in zip(shape.poles, fit.coefficients, strict=False):
        u = pole.detuning(f)
        common = 1j * strength / (1 + 1j * u) ** 2
        rows += [common * (2 * pole.f0 / pole.width / f), common * u]
    turn = -2j * np.pi * (f - window.centre)
    if shape.echo is not None:
        rows.append(fit.coefficients[len(shape.poles)] * turn * np.exp(turn * shape.echo))
    if not window.has_phase:
        return np.asarray(np.array(rows).reshape(-1, len(f)).real * window.weight)
    rows = [row * window.weight for row in rows]
    if shape.delay_is_free:
        rows.append(turn * (fit.coefficients @ fit.basis))
    return np.array(rows).reshape(-1, len(f))


def moved(window: Window, shape: Shape, step: list[float]) -> Shape:
    """The shape after a step in the order of `slopes`."""
    poles = tuple(
        Pole(pole.f0 + step[2 * index], pole.width * math.exp(step[2 * index + 1]))
        for index, pole in enumerate(shape.poles)
    )
    echo = None if shape.echo is None else shape.echo + step[2 * len(poles)]
    delay = shape.delay + step[-1] if window.has_phase and shape.delay_is_free else shape.delay
    return Shape(poles, shape.terms, delay, echo, shape.delay_is_free)


def refine(window: Window, shape: Shape, most_steps: int = 25) -> Fit:
    """The nearest least-squares minimum."""
    fit, damping = solve_linear(window, shape), 1e-4
    for _ in range(most_steps):
        rows = unexplained(fit.basis, slopes(fit))
        if not len(rows):
            break
        adjoint = rows.conj()
        curvature, gradient = (adjoint @ rows.T).real, (adjoint @ fit.residual).real
        scale = np.sqrt(curvature.diagonal()) + 1e-100
        curvature, gradient = curvature / scale / scale[:, None], gradient / scale
        for attempt in range(7):
            curvature.flat[:: len(scale) + 1] = 1 + damping
            step = np.linalg.solve(curvature, gradient)
            if attempt == 0 and step @ gradient < 0.003 * fit.variance:  # far inside the uncertainty
                return fit
            trial = solve_linear(window, _bounded_step(window, fit.shape, (step / scale).tolist()))
            if trial.cost < fit.cost:
                break
            damping = max(damping * 10, 1e-2)
        else:
            break
        gain, fit, damping = fit.cost - trial.cost, trial, max(damping / 10, 1e-9)
        if gain < 0.02 * fit.variance:
            break
    return fit


def _bounded_step(window: Window, shape: Shape, step: list[float]) -> Shape:
    largest = 1.0
    for index, pole in enumerate(shape.poles):
        largest = max(largest, abs(step[2 * index]) / pole.width, abs(step[2 * index + 1]) / 0.7)
    if window.has_phase and shape.delay_is_free:
        largest = max(largest, abs(step[-1]) * 2 * np.pi * window.half_span)
    shape = moved(window, shape, [change / largest for change in step])
    span = 2 * window.half_span
    low, high = max(window.centre - 3 * span, window.f[0] / 10), window.centre + 3 * span
    poles = (Pole(min(max(f0, low), high), min(max(width, span * 1e-7), 20 * span)) for f0, width in shape.poles)
    return replace(shape, poles=tuple(poles))


def reweighted(fit: Fit) -> Fit:
    """A fit to powers, repeated with weights from the model, since those from noisy data bias it."""
    if fit.window.has_phase:
        return fit
    return refine(fit.window.weighted_for(fit.undelayed(fit.window.f)), fit.shape)
