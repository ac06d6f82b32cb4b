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

TINY = 1e-100  # it stands for zero as a divisor
TINY_SQUARE = 1e-200  # the same for a sum of squares
MIN_POINTS = 8  # one more than the unknowns of a lone mode
MAX_POINTS = 2000  # denser data are averaged in groups, which keeps their information
MIN_POINTS_AROUND = 24  # a window round a narrow mode is widened to this many points
POWER_FLOOR = 1e-5  # of the largest power; it limits the weight of the points at a null
MIN_POWER = 1e-30  # it keeps the weights of an empty trace finite
MEDIAN_PER_SD = 0.6745  # the median size of Gaussian noise, in standard deviations
THIRD_DIFFERENCE_GAIN = 20  # third differences multiply the variance of white noise by this
MIN_LOWEST_POINTS = 4  # the noise floor is judged from at least this many of the lowest points
POINTS_PER_LOWEST = 10  # in a longer window, it is judged from one point in this many
FFT_PADDING = 4  # padding by this factor places a delay between the bins of the plain transform


@dataclass(frozen=True, eq=False)
class CheckedTrace:
    """A checked trace: rising positive frequencies, and complex values or real magnitudes."""

    f: np.ndarray
    values: np.ndarray

    @property
    def has_phase(self) -> bool:
        return np.iscomplexobj(self.values)

    def between(self, low: float, high: float) -> slice:
        return slice(int(self.f.searchsorted(low, "left")), int(self.f.searchsorted(high, "right")))

    def around(self, centre: float, reach: float, min_points: int = MIN_POINTS_AROUND) -> slice:
        """Return the points within `reach` of `centre`, and more where those are few."""
        part, middle = self.between(centre - reach, centre + reach), int(self.f.searchsorted(centre))
        start = min(part.start, middle - min_points // 2)
        stop = max(part.stop, middle + min_points // 2)
        return slice(max(0, start), min(len(self.f), stop))

    def step_at(self, f: float) -> float:
        index = min(max(int(self.f.searchsorted(f)), 1), len(self.f) - 1)
        return float(self.f[index] - self.f[index - 1])


@dataclass(frozen=True, eq=False)
class FitWindow:
    """A stretch of a trace with its weights. `y` is the complex response, or without phase the power."""

    part: slice
    f: np.ndarray
    y: np.ndarray
    weight: np.ndarray
    centre: float
    half_span: float
    noise_power: float  # what noise adds to every measured power; already taken from `y`

    @property
    def has_phase(self) -> bool:
        return np.iscomplexobj(self.y)

    @property
    def count(self) -> int:
        """The number of real values that were measured."""
        return len(self.f) * (2 if self.has_phase else 1)

    def weighted_for(self, power: np.ndarray) -> "FitWindow":
        """Return the window with weights that give a residual in power the size of one in magnitude."""
        floor = self.noise_power / 2 + POWER_FLOOR * float(np.max(np.abs(power))) + MIN_POWER
        return replace(self, weight=0.5 / np.sqrt(np.maximum(power, 0) + floor))


def cut_window(sweep: CheckedTrace, part: slice) -> FitWindow:
    f, y = sweep.f[part], sweep.values[part]
    centre, half_span = float(f[0] + f[-1]) / 2, float(f[-1] - f[0]) / 2
    noise_power = 0.0
    if not sweep.has_phase:
        noise_power = _noise_power(y)
        y = y**2 - noise_power
    if len(f) > MAX_POINTS:
        f, y = grouped(f, MAX_POINTS // 2), grouped(y, MAX_POINTS // 2)
    window = FitWindow(part, f, y, np.ones(len(f)), centre, half_span, noise_power)
    if sweep.has_phase:
        return window
    return window.weighted_for(np.convolve(np.pad(y, 2, "edge"), np.full(5, 0.2), "valid"))  # a running mean


def grouped(values: np.ndarray, groups: int) -> np.ndarray:
    """Return the means over at most `groups` runs of nearly equal length, along the last axis."""
    count = values.shape[-1]
    if count <= groups:
        return values
    edges = np.arange(groups + 1) * count // groups
    return np.asarray(np.add.reduceat(values, edges[:-1], axis=-1) / (edges[1:] - edges[:-1]))


def median(values: np.ndarray) -> float:
    """Return the upper median, several times faster than NumPy does on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def noise_level(values: np.ndarray) -> float:
    """Return the standard deviation of white noise, from third differences, which ignore smooth shapes."""
    return float(median(np.abs(np.diff(values, 3))) / (MEDIAN_PER_SD * np.sqrt(THIRD_DIFFERENCE_GAIN)))


def _noise_power(magnitudes: np.ndarray) -> float:
    # Noise that scales with the level, or a coarse sweep, must not count as a floor under the lowest points.
    scatter = np.abs(np.diff(magnitudes, 3))
    count = max(MIN_LOWEST_POINTS, len(scatter) // POINTS_PER_LOWEST)
    lowest = np.argsort(magnitudes[1:-2] + magnitudes[2:-1])[:count]
    sd = min(noise_level(magnitudes), 2 * median(scatter[lowest]) / (MEDIAN_PER_SD * np.sqrt(THIRD_DIFFERENCE_GAIN)))
    return float(min(2 * sd**2, 4 * np.mean(magnitudes[lowest + 1] ** 2)))


def strongest_delay(f: np.ndarray, values: np.ndarray) -> float:
    """Return the delay in s at which the impulse response peaks. It is positive for real values."""
    count = len(f)
    even = np.interp(np.linspace(f[0], f[-1], count), f, values)
    size = 1 << int(np.ceil(np.log2(FFT_PADDING * count)))
    peak = int(np.argmax(np.abs(np.fft.ifft(even, size))))
    turns = peak / size - (peak > size // 2)
    delay = float(turns * (count - 1) / (f[-1] - f[0]))
    return delay if np.iscomplexobj(values) else abs(delay)


# The model and its fit

RIDGE = 1e-13  # it keeps the normal equations solvable when terms coincide during a fit
MAX_STEPS = 25  # of Levenberg-Marquardt, which usually needs far fewer
FIRST_DAMPING = 1e-4  # Marquardt's parameter starts close to a Gauss-Newton step
MAX_ATTEMPTS = 7  # at one step, each with more damping
NEGLIGIBLE_STEP = 0.003  # in variances; a step that promises less is far inside the uncertainty
DAMPING_FACTOR = 10  # damping rises by this after a failed step, and falls by it after a good one
RETRY_DAMPING = 1e-2  # the least damping after a failed step
MIN_DAMPING = 1e-9  # it keeps the curvature matrix invertible
NEGLIGIBLE_GAIN = 0.02  # in variances; a step that gains less ends the fit
MAX_LOG_WIDTH_STEP = 0.7  # one step may about double or halve a width
POLE_REACH = 3  # in spans from the window's centre; a pole further out is only background
MAX_POLE_DROP = 10  # a pole stays above the lowest frequency over this, and so above zero
MIN_POLE_WIDTH = 1e-7  # in spans; it keeps the detuning finite
MAX_POLE_WIDTH = 20  # in spans; a wider pole is only background


class Pole(NamedTuple):
    f0: float
    width: float  # f0 / Q_L

    def detuning(self, f: np.ndarray) -> np.ndarray:
        return np.asarray((f - self.f0**2 / f) / self.width)


@dataclass(frozen=True)
class ModelTerms:
    """The terms of a model and its non-linear parameters."""

    poles: tuple[Pole, ...]
    terms: int = 1  # of the background polynomial; with none, a lone peak without phase is also symmetric
    delay: float = 0.0
    echo: float | None = None  # the extra delay of a second path, which makes ripple
    delay_is_free: bool = True


@dataclass(frozen=True, eq=False)
class WindowFit:
    window: FitWindow
    shape: ModelTerms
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
        """Return the model without its delay, or its power where there is no phase."""
        values = self.coefficients @ terms_at(self.window, self.shape, f)
        return np.asarray(values if self.window.has_phase else values.real)

    def rotation(self, f: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(-2j * np.pi * self.shape.delay * (f - self.window.centre)))


def terms_at(window: FitWindow, shape: ModelTerms, f: np.ndarray) -> np.ndarray:
    rows = np.empty((len(shape.poles) + (shape.echo is not None) + shape.terms, len(f)), complex)
    for row, pole in enumerate(shape.poles):
        rows[row] = 1 / (1 + 1j * pole.detuning(f))
    if shape.echo is not None:
        rows[len(shape.poles)] = np.exp(-2j * np.pi * shape.echo * (f - window.centre))
    for power in range(shape.terms):
        rows[power - shape.terms] = ((f - window.centre) / window.half_span) ** power if power else 1
    return rows


def complex_terms(shape: ModelTerms) -> int:
    """Return how many terms of a power model have a complex coefficient."""
    return len(shape.poles) + (shape.echo is not None) if shape.terms else 0


def solve_linear(window: FitWindow, shape: ModelTerms) -> WindowFit:
    """Return the fit with the best linear coefficients for a given shape."""
    basis = terms_at(window, shape, window.f)
    if window.has_phase:
        basis *= window.weight
        target = window.y * window.weight * np.exp(2j * np.pi * shape.delay * (window.f - window.centre))
    else:
        basis = np.concatenate([basis.real, -basis.imag[: complex_terms(shape)]]) * window.weight
        target = window.y * window.weight
    solution = _projection(basis, target)
    residual = target - solution @ basis
    if not window.has_phase:
        count = len(basis) - complex_terms(shape)
        imaginary, solution = solution[count:], solution[:count].astype(complex)
        solution[: len(imaginary)] += 1j * imaginary
    return WindowFit(window, shape, basis, solution, residual, float(np.vdot(residual, residual).real))


def _projection(basis: np.ndarray, targets: np.ndarray) -> np.ndarray:
    adjoint = basis.conj()
    gram = adjoint @ basis.T
    gram.flat[:: len(gram) + 1] *= 1 + RIDGE
    gram.flat[:: len(gram) + 1] += TINY_SQUARE
    return np.asarray(np.linalg.solve(gram, adjoint @ targets.T).T)


def unexplained(basis: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return what is left of each row after the best combination of the basis is taken from it."""
    return np.asarray(rows - _projection(basis, rows) @ basis)


def slopes(fit: WindowFit) -> np.ndarray:
    """Return the weighted model's derivatives by each pole's f0 and log width, the echo, then the delay."""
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


def moved(window: FitWindow, shape: ModelTerms, step: list[float]) -> ModelTerms:
    """Return the shape after a step, whose entries are in the order of `slopes`."""
    poles = tuple(
        Pole(pole.f0 + step[2 * index], pole.width * math.exp(step[2 * index + 1]))
        for index, pole in enumerate(shape.poles)
    )
    echo = None if shape.echo is None else shape.echo + step[2 * len(poles)]
    delay = shape.delay + step[-1] if window.has_phase and shape.delay_is_free else shape.delay
    return ModelTerms(poles, shape.terms, delay, echo, shape.delay_is_free)


def refine(window: FitWindow, shape: ModelTerms, max_steps: int = MAX_STEPS) -> WindowFit:
    """Return the fit at the least-squares minimum nearest to the shape."""
    fit, damping = solve_linear(window, shape), FIRST_DAMPING
    for _ in range(max_steps):
        rows = unexplained(fit.basis, slopes(fit))
        if not len(rows):
            break
        adjoint = rows.conj()
        curvature, gradient = (adjoint @ rows.T).real, (adjoint @ fit.residual).real
        scale = np.sqrt(curvature.diagonal()) + TINY
        curvature, gradient = curvature / scale / scale[:, None], gradient / scale
        for attempt in range(MAX_ATTEMPTS):
            curvature.flat[:: len(scale) + 1] = 1 + damping
            step = np.linalg.solve(curvature, gradient)
            if attempt == 0 and step @ gradient < NEGLIGIBLE_STEP * fit.variance:
                return fit
            trial = solve_linear(window, _bounded_step(window, fit.shape, (step / scale).tolist()))
            if trial.cost < fit.cost:
                break
            damping = max(damping * DAMPING_FACTOR, RETRY_DAMPING)
        else:
            break
        gain, fit, damping = fit.cost - trial.cost, trial, max(damping / DAMPING_FACTOR, MIN_DAMPING)
        if gain < NEGLIGIBLE_GAIN * fit.variance:
            break
    return fit


def _bounded_step(window: FitWindow, shape: ModelTerms, step: list[float]) -> ModelTerms:
    largest = 1.0
    for index, pole in enumerate(shape.poles):
        largest = max(largest, abs(step[2 * index]) / pole.width, abs(step[2 * index + 1]) / MAX_LOG_WIDTH_STEP)
    if window.has_phase and shape.delay_is_free:
        largest = max(largest, abs(step[-1]) * 2 * np.pi * window.half_span)
    shape = moved(window, shape, [change / largest for change in step])
    span = 2 * window.half_span
    low, high = max(window.centre - POLE_REACH * span, window.f[0] / MAX_POLE_DROP), window.centre + POLE_REACH * span
    poles = (
        Pole(min(max(f0, low), high), min(max(width, span * MIN_POLE_WIDTH), MAX_POLE_WIDTH * span))
        for f0, width in shape.poles
    )
    return replace(shape, poles=tuple(poles))


def reweighted(fit: WindowFit) -> WindowFit:
    """Repeat a fit to powers with weights from the model, since weights from noisy data bias it."""
    if fit.window.has_phase:
        return fit
    return refine(fit.window.weighted_for(fit.undelayed(fit.window.f)), fit.shape)
