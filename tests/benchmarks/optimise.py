"""The optimiser on a U-slot patch from detuned starts, beside Nelder-Mead; and tolerance runs on threads."""

import platform
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.optimize import minimize

from rfdesigner.core.errors import InputError
from rfdesigner.files.project_files import load_example
from rfdesigner.project.project import Project
from rfdesigner.solvers.fullwave import solve_patch
from rfdesigner.studies.goals import take_readings
from rfdesigner.studies.optimise import read_optimise
from rfdesigner.studies.settings import by_name, problem_with, study_table, with_values
from tests.study_cases import optimise_patch, tolerance_of

EXAMPLE = load_example("patch-detuned-u-slot")
STARTS = {
    "the example": {},
    "arms through the edge": {"L": 42.7, "W": 56.5, "arm": 44, "base": 24.4, "back": 14.3, "slot": 3.3, "feed": 5.6},
    "all too large": {"L": 58, "W": 85, "arm": 44, "base": 30, "back": 22, "slot": 5, "feed": 6},
}


def bandwidth(project: Project) -> float:
    return max((band.fraction for band in solve_patch(project.patch()).matched_bands), default=0.0)


def nelder_mead(solves: int) -> float:
    """The worst |S11| in the band that it reaches from the example's start, at draft accuracy."""
    problem = read_optimise(EXAMPLE, study_table(EXAMPLE, "optimise"))

    def worst_db(position: np.ndarray) -> float:
        try:
            result = solve_patch(problem_with(EXAMPLE, by_name(problem.values_at(position)), "draft"))
        except InputError:
            return 0.0
        return take_readings(problem.goals, result)[0].worst_db

    start = problem.position_of(problem.drawn_values)
    simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.25, -0.25))])
    options = {"maxfev": solves, "initial_simplex": simplex}
    return minimize(worst_db, start, method="Nelder-Mead", bounds=[(0, 1)] * len(start), options=options).fun


def main() -> None:
    print(platform.platform(), platform.processor())
    for name, values in STARTS.items():
        project = with_values(EXAMPLE, values)
        before, started = bandwidth(project), time.perf_counter()
        optimum = optimise_patch(project)
        seconds, worst_db = time.perf_counter() - started, optimum.best.readings[0].worst_db
        print(
            f"U-slot, {name}: band {before:.1%} to {bandwidth(optimum.project):.1%} (target 20 %), "
            f"worst {worst_db:.1f} dB, {optimum.solves} solves, {seconds:.1f} s (target 120 s)"
        )
        if not values:
            print(f"  Nelder-Mead, with as many solves: worst {nelder_mead(optimum.solves):.1f} dB")
    project, times = load_example().with_value(("studies", "tolerance", "runs"), 30), []
    with ThreadPoolExecutor(1) as single:
        for executor in (None, single):
            started = time.perf_counter()
            tolerance_of(project, executor=executor)
            times.append(time.perf_counter() - started)
    print(f"Tolerance, 30 boards: {times[0]:.1f} s on the local cores, and {times[1]:.1f} s one at a time")


if __name__ == "__main__":
    main()
