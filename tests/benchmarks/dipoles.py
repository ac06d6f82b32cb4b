"""Speed of the dipole solver, beside plain spectral integration and the planar solver in the same run."""

import time
from functools import partial

import numpy as np

from rfdesigner.core.network import Sweep
from rfdesigner.core.units import C0
from rfdesigner.solvers.dipoles.problem import Dipole, DipoleProblem
from rfdesigner.solvers.dipoles.solve import solve_dipoles
from rfdesigner.solvers.fullwave import solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from tests.dipole_references import (
    CASE_B,
    PAIR,
    SLAB,
    as_patch,
    asymptote_row,
    input_impedance,
    polar_row,
    solver_block,
)

TOLERANCE = 0.1  # ohm


def seconds(work, repeats):
    """The least CPU time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def polar_impedance(cutoff, extract):
    substrate, strip = CASE_B
    row = polar_row(substrate, C0, strip, cutoff, extract)
    return input_impedance(row + asymptote_row(substrate, C0, strip) if extract else row)


def cheapest(extract, cutoff, exact):
    """The cutoff grows until Zin is within the tolerance."""
    while True:
        taken, zin = seconds(partial(polar_impedance, cutoff, extract), 5 if extract else 1)
        if abs(zin - exact) <= TOLERANCE:
            name = "with extraction" if extract else "plain"
            print(
                f"  polar integral, {name}: {taken * 1e3:.1f} ms, to {cutoff:.0f} k0, off by {abs(zin - exact):.3f} ohm"
            )
            return taken
        cutoff *= 1.2


def extraction():
    print(f"One dipole's Zin to {TOLERANCE} ohm")
    (substrate, strip), exact = CASE_B, polar_impedance(400, True)
    plain, extracted = cheapest(False, 1500, exact), cheapest(True, 4, exact)
    own, zin = seconds(lambda: input_impedance(solver_block(substrate, strip, strip)[0]), 5)
    print(f"  the solver: {own * 1e3:.1f} ms, off by {abs(zin - exact):.1g} ohm")
    print(f"  speed-up: {plain / own:.0f} by the solver, {plain / extracted:.0f} on the same rule (target 50, paper 6)")


def main():
    with single_threaded_blas():
        extraction()
    band, one = Sweep(2.4e9, 3.8e9, 201), Sweep(3e9, 3e9, 1)
    array = [Dipole((0.05 * i, 0.05 * j), 0.03, 0.001) for i in range(8) for j in range(8)]
    jitter = np.random.default_rng(0).uniform(-3e-3, 3e-3, (64, 3))
    uneven = [
        Dipole(each.center + by[:2], each.length + by[2], each.width) for each, by in zip(array, jitter, strict=True)
    ]
    for name, sweep, dipoles, target, repeats in (
        ("A pair at 201 frequencies", band, PAIR, "0.3 s", 5),
        ("8 x 8 at one frequency", one, array, "2 s", 3),
        ("8 x 8, every place and length different", one, uneven, "2 s", 2),
        ("8 x 8 at 201 frequencies", band, array, "none", 1),
    ):
        taken, _ = seconds(partial(solve_dipoles, DipoleProblem(SLAB, sweep, dipoles)), repeats)
        print(f"{name}: {taken:.3f} s (target {target})")
    taken, _ = seconds(partial(solve_patch, as_patch(DipoleProblem(SLAB, band, PAIR))), 3)
    print(f"The same pair by the planar solver: {taken:.3f} s")


if __name__ == "__main__":
    main()
