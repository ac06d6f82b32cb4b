"""A stretch of a trace, made ready for fitting."""

from dataclasses import dataclass, replace

import numpy as np

FEWEST_POINTS = 8
MOST_POINTS = 2000  # denser data are averaged in groups, which keeps their information


@dataclass(frozen=True, eq=False)
class Sweep:
    """A checked trace: rising positive frequencies, and complex values or real magnitudes."""

    f: np.ndarray
    values: np.ndarray

    @property
    def has_phase(self) -> bool:
        return np.iscomplexobj(self.values)

    def between(self, low: float, high: float) -> slice:
        return slice(int(self.f.searchsorted(low, "left")), int(self.f.searchsorted(high, "right")))

    def around(self, centre: float, reach: float, fewest: int = 24) -> slice:
        """The points within `reach` of `centre`, and more where those are few."""
        part, middle = self.between(centre - reach, centre + reach), int(self.f.searchsorted(centre))
        return slice(
            max(0, min(part.start, middle - fewest // 2)), min(len(self.f), max(part.stop, middle + fewest // 2))
        )

    def step_at(self, f: float) -> float:
        index = min(max(int(self.f.searchsorted(f)), 1), len(self.f) - 1)
        return float(self.f[index] - self.f[index - 1])


@dataclass(frozen=True, eq=False)
class Window:
    """`y` is the complex response, or without phase the power, in which the model is linear too."""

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
        """How many real numbers were measured."""
        return len(self.f) * (2 if self.has_phase else 1)

    def weighted_for(self, power: np.ndarray) -> "Window":
        """Weights that give a residual in power the size of one in magnitude."""
        floor = self.noise_power / 2 + 1e-5 * float(np.max(np.abs(power))) + 1e-30
        return replace(self, weight=0.5 / np.sqrt(np.maximum(power, 0) + floor))


def cut_window(sweep: Sweep, part: slice) -> Window:
    f, y = sweep.f[part], sweep.values[part]
    centre, half_span = float(f[0] + f[-1]) / 2, float(f[-1] - f[0]) / 2
    noise_power = 0.0
    if not sweep.has_phase:
        noise_power = _noise_power(y)
        y = y**2 - noise_power
    if len(f) > MOST_POINTS:
        f, y = grouped(f, MOST_POINTS // 2), grouped(y, MOST_POINTS // 2)
    window = Window(part, f, y, np.ones(len(f)), centre, half_span, noise_power)
    if sweep.has_phase:
        return window
    return window.weighted_for(np.convolve(np.pad(y, 2, "edge"), np.full(5, 0.2), "valid"))


def grouped(values: np.ndarray, groups: int) -> np.ndarray:
    """Means over at most `groups` runs of nearly equal length, along the last axis."""
    count = values.shape[-1]
    if count <= groups:
        return values
    edges = np.arange(groups + 1) * count // groups
    return np.asarray(np.add.reduceat(values, edges[:-1], axis=-1) / (edges[1:] - edges[:-1]))


def median(values: np.ndarray) -> float:
    """The upper median, several times faster than NumPy's on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def noise_level(values: np.ndarray) -> float:
    """The standard deviation of white noise on real values, from third differences, which ignore smooth shapes."""
    return median(np.abs(np.diff(values, 3))) / (0.6745 * np.sqrt(20))


def _noise_power(magnitudes: np.ndarray) -> float:
    # Noise that scales with the level, or a coarse sweep, must not count as a floor under the lowest points.
    scatter = np.abs(np.diff(magnitudes, 3))
    lowest = np.argsort(magnitudes[1:-2] + magnitudes[2:-1])[: max(4, len(scatter) // 10)]
    sd = min(noise_level(magnitudes), 2 * median(scatter[lowest]) / (0.6745 * np.sqrt(20)))
    return float(min(2 * sd**2, 4 * np.mean(magnitudes[lowest + 1] ** 2)))


def strongest_delay(f: np.ndarray, values: np.ndarray) -> float:
    """The delay at which the impulse response peaks. It is positive for real values."""
    count = len(f)
    even = np.interp(np.linspace(f[0], f[-1], count), f, values)
    size = 1 << int(np.ceil(np.log2(4 * count)))
    peak = int(np.argmax(np.abs(np.fft.ifft(even, size))))
    turns = peak / size - (peak > size // 2)
    delay = float(turns * (count - 1) / (f[-1] - f[0]))
    return delay if np.iscomplexobj(values) else abs(delay)
