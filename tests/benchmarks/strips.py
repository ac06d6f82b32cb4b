"""Analysis and synthesis of strips against their targets, and the recurrences against solving afresh."""

import dataclasses
import platform
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips.equation import Loading, pulse_surface
from rfdesigner.solvers.strips.problem import Synthesis
from rfdesigner.solvers.strips.solve import analyse, solve_strips
from rfdesigner.solvers.strips.synthesis import Bounds, best_for_cells
from tests.strips_cases import PAPER, TWELVE, slots


def timed(work: Callable[[], Any], runs: int = 1) -> tuple[float, Any]:
    """The best processor time, and the result."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def recurrences() -> None:
    surface = pulse_surface(PAPER, list(pairwise(np.linspace(0, 0.06, 181))), 90)
    loading, cells = Loading(surface), np.arange(180)

    def by_recurrence() -> Any:
        rho, change = best_for_cells(*loading.cell_optima(cells), Bounds((0, 0), (-1e4, 1e4)))
        loading.add(cells[:1], 0)  # the cost of fixing a cell, without changing the surface
        return rho, surface.decibels(surface.bare_power + change)

    quick, (rho, figures) = timed(by_recurrence, 5)
    slow, direct = timed(lambda: [surface.suppression(row) for row in np.diag(rho)])
    print(f"One greedy step, 180 candidates: {quick * 1e3:.2f} ms by the recurrences, optima included;")
    print(f"  {slow * 1e3:.0f} ms solving afresh once for each, optima given: {slow / quick:.0f} times as long")
    print(f"  they differ by at most {np.abs(figures - direct).max():.1e} dB")


def main() -> None:
    print(platform.platform(), "\nProcessor time. A synthesis includes its sweep, tolerance and uniform surface.")
    seconds, analysis = timed(lambda: analyse(slots(*TWELVE)), 5)
    print(f"Analysis of 12 slots on two meshes: {seconds * 1e3:.1f} ms (target 50), {analysis.suppression_db:.2f} dB")
    long_band = dataclasses.replace(PAPER, band=(0, 0.3), receiver=(0.3, 0.33))
    for name, geometry, synthesis, target in (
        ("12 slots", PAPER, Synthesis(12), "1.5 s, 43 dB"),
        ("60 slots on 10 wavelengths", long_band, Synthesis(60), "30 s"),
        ("grooves, worst over 20 %", PAPER, Synthesis(method="grooves"), "25 dB"),
    ):
        problem = dataclasses.replace(geometry, synthesis=synthesis)
        seconds, result = timed(lambda problem=problem: solve_strips(problem))
        figure, uniform = ((each.worst or each.analysis).suppression_db for each in (result.design, result.uniform))
        print(f"Synthesis, {name}: {seconds:.2f} s, {figure:.2f} dB (target {target}; uniform {uniform:.2f} dB)")
    with single_threaded_blas():
        recurrences()


if __name__ == "__main__":
    main()
