"""The paper's study: the residual against the size of each auxiliary surface, at a fixed number of sources."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.scattering.placement import PAPER_SOURCES
from rfdesigner.solvers.scattering.refinement import Refinement
from rfdesigner.solvers.scattering.result import ScatteringResult

_VALUES = {"ke": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9), "ki": (1.2, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0)}


@dataclass(frozen=True, eq=False)
class StudyCurve:
    """One factor takes `values` while the `other` stays as solved. `wires` is None if there are none."""

    values: Floats
    other: float
    body: Floats
    wires: Floats | None


@dataclass(frozen=True, eq=False)
class SurfaceStudy:
    sources: int
    ke: StudyCurve
    ki: StudyCurve


def study_surfaces(result: ScatteringResult, progress: Progress = silent) -> SurfaceStudy:
    problem = result.problem
    if problem.body is None:
        raise InputError("the study of Ke and Ki needs a body")
    sources = problem.sources or (PAPER_SOURCES if problem.scheme == "paper" else result.sources)
    fixed = dataclasses.replace(problem, sweep=None, sources=sources, ke=result.ke, ki=result.ki)
    total, done, curves = sum(map(len, _VALUES.values())), 0, []
    for name, values in _VALUES.items():
        residuals = []
        for value in values:
            varied = dataclasses.replace(fixed, ke=value) if name == "ke" else dataclasses.replace(fixed, ki=value)
            step = _named(portion(progress, done / total, (done + 1) / total), f"Trying {name.title()} = {value:g}")
            with single_threaded_blas():
                solution = Refinement(varied, problem.frequency).solve(problem.frequency, step)
            residuals.append((solution.body_residual or 0.0, solution.wire_residual or 0.0))
            done += 1
        body, wires = np.array(residuals).T
        curves.append(
            StudyCurve(
                np.array(values),
                (fixed.ki if name == "ke" else fixed.ke) or 0.0,
                body,
                wires if problem.wires else None,
            )
        )
    return SurfaceStudy(sources, *curves)


def _named(progress: Progress, message: str) -> Progress:
    return lambda fraction, _: progress(fraction, message)
