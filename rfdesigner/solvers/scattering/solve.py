"""The scattering solver."""

import dataclasses
import time
from collections.abc import Iterator

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.scattering import measures
from rfdesigner.solvers.scattering.problem import ScatteringProblem, wavenumber
from rfdesigner.solvers.scattering.refinement import FIXED, Refinement, Solution, excite
from rfdesigner.solvers.scattering.report import crowded_wires, percent, thick_wires
from rfdesigner.solvers.scattering.result import Antenna, ScatteringResult
from rfdesigner.solvers.scattering.sweep import solve_sweep

_IMBALANCE = 0.01
_CHEAP_SOURCES = 1400


def solve_scattering(
    problem: ScatteringProblem, progress: Progress = silent, earlier: ScatteringResult | None = None
) -> ScatteringResult:
    """An `earlier` result for the same scene under another wave lends its factorisation."""
    started = time.perf_counter()
    here = portion(progress, 0, 0.15 if problem.sweep else 1)
    with single_threaded_blas():
        if problem.sweep:
            Refinement(problem, problem.sweep.stop)  # refuses a body that is too large there, before any work
        solution, limit = _reused(problem, earlier, here), FIXED
        if solution is None:
            refinement = Refinement(problem, problem.frequency)
            solution = refinement.solve(problem.frequency, here, cheap=0 if problem.wires else _CHEAP_SOURCES)
            limit = refinement.limit
        here(1.0, "Working out the far field")
        size = wavenumber(problem.frequency) * float(np.linalg.norm(np.ptp(problem.bounds, axis=0)))
        angles = np.linspace(-np.pi, np.pi, 360 * (1 + int(size / 40)) + 1)
        major, minor, heading = problem.wave.frame
        planes = {"E plane": major, "H plane": minor}
        fit = solution.scatterer.fit
        result = ScatteringResult(
            problem=problem,
            cross_sections=measures.cross_sections(solution.lit, problem.wave),
            angles=angles,
            bistatic={
                name: solution.lit.intensity(measures.circle(heading, to, angles)) for name, to in planes.items()
            },
            currents=measures.wire_currents(problem, solution),
            antenna=measures.antenna(solution, angles),
            bare=_bare(problem, angles, portion(here, 1, 1)),
            swept=None,
            body_residual=solution.body_residual,
            wire_residual=solution.wire_residual,
            sources=fit.sources if fit else 0,
            segments=solution.scatterer.segments,
            ke=fit.layout.ke if fit else None,
            ki=fit.layout.ki if fit else None,
            solve_s=0.0,
            warnings=(),
            solution=solution,
        )
    swept = solve_sweep(problem, problem.sweep, portion(progress, 0.15, 1)) if problem.sweep else None
    warnings = (*_misses(result, limit), *thick_wires(problem), *crowded_wires(problem))
    warnings += swept.warnings if swept else ()
    return dataclasses.replace(result, swept=swept, warnings=warnings, solve_s=time.perf_counter() - started)


def _reused(problem: ScatteringProblem, earlier: ScatteringResult | None, progress: Progress) -> Solution | None:
    def scene(whole: ScatteringProblem) -> dict[str, object]:
        return {key: value for key, value in vars(whole).items() if key not in ("wave", "sweep", "cut", "cut_at")}

    if earlier is None or scene(earlier.problem) != scene(problem):
        return None
    solution = excite(earlier.solution.scatterer, problem, problem.frequency, progress)
    fixed = problem.scheme == "paper"
    return solution if fixed or max(solution.residual, solution.magnified_residual) <= problem.residual else None


def _bare(problem: ScatteringProblem, angles: Floats, progress: Progress) -> Antenna | None:
    if not (problem.body and problem.fed):
        return None
    refinement = Refinement(dataclasses.replace(problem, body=None), problem.frequency)
    return measures.antenna(refinement.solve(problem.frequency, progress), angles)


def _misses(result: ScatteringResult, body_limit: str) -> Iterator[str]:
    problem = result.problem
    wire_limit = "the segments are at their limit"
    if problem.scheme == "paper":
        wire_limit = "the paper's currents on the axis cannot cancel a field that varies round the wire"
    for whose, residual, why in (
        ("body's", result.body_residual, body_limit),
        ("wires'", result.wire_residual, wire_limit),
    ):
        if residual is not None and residual > problem.residual:
            yield f"the {whose} residual of {percent(residual)} misses the {percent(problem.residual)} asked for: {why}"
    if (result.body_residual or 0.0) <= problem.residual < (magnified := result.solution.magnified_residual):
        yield f"the body resonates, which magnifies its residual to about {percent(magnified)}: {body_limit}"
    balances = [("wave", result.cross_sections.energy_balance)]
    if result.antenna:
        balances.append(("feed", result.antenna.energy_balance))
    for source, balance in balances:
        if balance is not None and abs(balance) > max(_IMBALANCE, problem.residual):
            cause = f"the power from the {source} and that radiated or absorbed differ by {percent(abs(balance))}"
            yield f"{cause}, and results may be as far out: ask for a smaller residual"
