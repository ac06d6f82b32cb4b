"""How often modes are numbered rightly with no hint: python -m tests.benchmarks.mode_numbers

The resonators are random, and their frequencies come from scikit-rf's line. Each has up to eight modes, of which a
fifth are dropped, a laminate whose permittivity falls with frequency, and up to two spurious peaks.
"""

import time
from collections import Counter

import numpy as np

from rfdesigner.core.units import Uncertain
from rfdesigner.solvers.resonator.evaluation import number_modes
from rfdesigner.solvers.resonator.geometry import SHAPES, Resonator, mode_phase
from rfdesigner.solvers.resonator.results import MeasuredResonance
from tests.resonator_circuits import microstrip

CASES = 300


def case(random):
    eps_r, h = np.exp(random.uniform(np.log(2), np.log(11))), random.uniform(0.25e-3, 1.6e-3)
    shape, tan_d = SHAPES[random.integers(3)], random.uniform(0, 0.02)
    resonator = Resonator(shape, random.uniform(0.03, 0.08), h * random.uniform(1, 3), h, extension=0.0)
    grid = np.geomspace(1e8, 5e10, 200)
    beta = microstrip(grid, eps_r, 0, resonator.width, h)[0].imag * (grid / 1e9) ** (-tan_d / np.pi)
    first = random.integers(1, 4)
    modes = [mode for mode in range(first, first + random.integers(3, 9)) if random.random() > 0.2] or [first]
    f = np.interp([mode_phase(shape, mode) / resonator.drawn_length for mode in modes], beta, grid)
    f *= 1 + 0.002 * random.normal(size=len(f))
    spurious = random.uniform(0.8 * f.min(), 1.1 * f.max(), random.integers(3))
    q, weak = Uncertain(100), Uncertain(1e-4)
    return (
        resonator,
        [MeasuredResonance(resonator.kind, Uncertain(each), q, q, weak) for each in (*f, *spurious)],
        modes,
    )


def main():
    random, counts, seconds = np.random.default_rng(0), Counter(), []
    for _ in range(CASES):
        resonator, resonances, modes = case(random)
        start = time.perf_counter()
        numbering = number_modes(resonator, resonances)
        seconds.append(time.perf_counter() - start)
        pairs = list(zip(numbering.modes, modes, strict=False))
        if all(found == mode for found, mode in pairs):
            outcome = "all right"
        elif all(found in (mode, None) for found, mode in pairs) and any(found for found, _ in pairs):
            outcome = "right, but a true mode left out"
        else:
            outcome = "wrong"
        counts[f"{outcome}, {'with' if numbering.warnings else 'without'} a warning"] += 1
    for outcome, count in sorted(counts.items()):
        print(f"{count:4} {outcome}")
    print(f"median {np.median(seconds) * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
