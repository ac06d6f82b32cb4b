"""Where in a sweep to try a fit.

At each of a ladder of scales, the mean over a box is compared with the means over the boxes on either side. A place
counts if the difference stands out from the noise and also from the same difference nearby, which ripple does not.
"""

from typing import NamedTuple

import numpy as np

from rfdesigner.solvers.resonator.fitting.result import Kind
from rfdesigner.solvers.resonator.fitting.window import Sweep, noise_level, strongest_delay

THRESHOLD = 5.0  # standard deviations
OVER_SURROUNDINGS = 3.5  # in their standard deviations; a sinusoid reaches 1
BLOCK = 48  # overlapping boxes over which the surroundings are judged
FAINTEST = 5e-4  # of the level: less than 0.005 dB is no resonance


class Candidate(NamedTuple):
    score: float  # height over the noise
    f: float
    width: float
    height: float
    stands_alone: bool  # it was compared with its surroundings, not only with the noise


def find_candidates(sweep: Sweep, kind: Kind) -> list[Candidate]:
    """The likeliest first. One resonance appears at several scales."""
    magnitudes = np.abs(sweep.values)
    noise = max(noise_level(magnitudes), _rounding(magnitudes), 1e-9 * float(magnitudes.max()))
    found = _scan(sweep.f, magnitudes if kind == "transmission" else -magnitudes, noise)
    if sweep.has_phase and kind == "reflection":  # a strongly over-coupled mode shows in the phase only
        turn = np.exp(2j * np.pi * strongest_delay(sweep.f, sweep.values) * (sweep.f - sweep.f[0]))
        found += _scan(sweep.f, sweep.values * turn, noise)
    return sorted(found, reverse=True)


def _rounding(magnitudes: np.ndarray) -> float:
    """The noise of values saved with so few digits that neighbours are often equal."""
    steps = np.abs(np.diff(magnitudes))
    changes = steps[steps > 1e-9 * magnitudes[1:]]
    return float(np.quantile(changes, 0.1)) / 3 if 0 < len(changes) < 0.7 * len(steps) else 0.0


def _scan(f: np.ndarray, values: np.ndarray, noise: float) -> list[Candidate]:
    is_complex, count = np.iscomplexobj(values), len(f)
    total = np.concatenate([[0], np.cumsum(values)])
    found = []
    sizes = [1 << power for power in range((count // 4).bit_length())]
    for size in [*sizes, count // 3]:
        stride = max(size // 2, 1)
        means = (total[size::stride] - total[:-size:stride]) / size
        gap = size // stride
        if len(means) <= 2 * gap:
            continue
        excess = means[gap:-gap] - (means[: -2 * gap] + means[2 * gap :]) / 2
        height = np.abs(excess) if is_complex else excess
        white = noise * np.sqrt(1.5 / size)
        peaks = np.flatnonzero(height > THRESHOLD * white)
        last = len(height) - 1
        peaks = peaks[
            (height[peaks] >= height[np.maximum(peaks - 1, 0)]) & (height[peaks] >= height[np.minimum(peaks + 1, last)])
        ]
        peaks = peaks[height[peaks] > FAINTEST * np.abs(means[peaks + gap])]
        has_surroundings = len(height) >= BLOCK // 2
        if not len(peaks) or (is_complex and not has_surroundings):
            continue
        if has_surroundings:
            block = min(BLOCK, len(height))
            starts = np.clip(peaks - block // 2, 0, len(height) - block)
            nearby = np.abs(excess)[starts[:, None] + np.arange(block)]
            typical = np.partition(nearby, block // 2)[:, block // 2] / (1.0 if is_complex else 0.6745)
            peaks = peaks[height[peaks] > OVER_SURROUNDINGS * typical]
        for peak in peaks.tolist():
            first = (peak + gap) * stride
            low, high = f[max(first - 1, 0)] + f[first], f[first + size - 1] + f[min(first + size, count - 1)]
            middle = (f[first + (size - 1) // 2] + f[first + size // 2]) / 2
            rise = float(height[peak])
            found.append(Candidate(rise / white, float(middle), float(high - low) / 2, rise, has_surroundings))
    return found
