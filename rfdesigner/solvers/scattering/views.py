"""Further results from a solve: other waves, the near field, and the paper's study of the auxiliary surfaces."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Progress, portion, silent
from rfdesigner.core.units import wavenumber
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.scattering.body import SceneState
from rfdesigner.solvers.scattering.problem import MIRRORS, ScatteringProblem, direction
from rfdesigner.solvers.scattering.refinement import Refinement
from rfdesigner.solvers.scattering.solve import ScatteringResult
from rfdesigner.solvers.scattering.sources import PAPER_SOURCES, Placement

_WAVES_AT_ONCE = 200
_CUT_POINTS = 9000
_MARGIN = 0.3  # of the scene's longest side


@dataclass(frozen=True, eq=False)
class Monostatic:
    """Backscatter as the wave's theta goes round, with the worst residual of them all."""

    angles: Floats
    backscatter: Floats
    residual: float


@dataclass(frozen=True, eq=False)
class FieldCut:
    """|E| in V/m [across, up] in the problem's cut: under the wave, or else with 1 V across the first feed."""

    problem: ScatteringProblem
    fed: bool
    across: Floats
    up: Floats
    magnitude: Floats


@dataclass(frozen=True, eq=False)
class AuxiliarySurface:
    """An auxiliary surface: its `sources` [source, xyz], and its `outlines` [plane, point, xyz] in the three planes."""

    sources: Floats
    outlines: Floats


def auxiliary_surfaces(result: ScatteringResult) -> tuple[AuxiliarySurface, ...]:
    """Return the inner and the outer surface, or none without a body."""
    problem, fit = result.problem, result.solution.scatterer.fit
    if fit is None:
        return ()
    equator = direction(np.pi / 2, np.linspace(0, 2 * np.pi, 121))
    rings = np.stack([np.roll(equator, shift, axis=1) for shift in range(3)])
    outlines = Placement(problem, fit.body, fit.k).surfaces(rings.reshape(-1, 3))
    return tuple(
        AuxiliarySurface((sites.positions * MIRRORS[:, None]).reshape(-1, 3), own.reshape(rings.shape))
        for sites, own in zip((fit.layout.inner, fit.layout.outer), outlines, strict=True)
    )


def monostatic(result: ScatteringResult, progress: Progress = silent) -> Monostatic:
    angles = result.angles[::2]
    waves = [dataclasses.replace(result.problem.wave, theta=float(angle)) for angle in angles]
    states: list[SceneState] = []
    with single_threaded_blas():
        for first in range(0, len(waves), _WAVES_AT_ONCE):
            part = portion(progress, first / len(waves), min((first + _WAVES_AT_ONCE) / len(waves), 1))
            states += result.solution.scatterer.lit(waves[first : first + _WAVES_AT_ONCE], part)
        back = [state.intensity(-wave.frame[2:])[0] for state, wave in zip(states, waves, strict=True)]
    return Monostatic(angles, np.array(back), max(state.residual for state in states))


def electric_field(
    result: ScatteringResult, points: Floats, fed: bool = False, progress: Progress = silent
) -> Complexes:
    """Return the total E [point, xyz], in and around the body. It is zero within a wire."""
    problem, solution = result.problem, result.solution
    state = solution.driven if fed and solution.driven else solution.lit
    field, k = np.zeros(points.shape, complex), state.k
    outside = np.ones(len(points), bool)
    for wire in problem.wires:
        outside &= wire.distance_to(points) >= wire.radius * (1 - 1e-9)
    if problem.body and state.body:
        within = problem.body.contains(points)
        outside &= ~within
        inner_k = k * problem.body.index
        field[within] = state.body.interior.near_field(points[within], inner_k, portion(progress, 0, 0.3))
        field[outside] = state.body.scattering.near_field(points[outside], k, portion(progress, 0.3, 0.9))
    if state.wires:
        field[outside] += state.wires.near_field(points[outside])
    if state is solution.driven:
        return field / solution.feed_voltage
    field[outside] += np.exp(-1j * k * points[outside] @ problem.wave.frame[2])[:, None] * problem.wave.field
    return field


def field_cut(result: ScatteringResult, fed: bool = False, progress: Progress = silent) -> FieldCut:
    problem = result.problem
    shown = ["xyz".index(name) for name in problem.cut]
    low, high = problem.bounds[:, shown]
    longest = np.ptp(problem.bounds, axis=0).max()
    margin = min(_MARGIN * longest + 1 / wavenumber(problem.frequency), longest / 2)
    sides = high - low + 2 * margin
    counts = 2 * np.ceil(sides * np.sqrt(_CUT_POINTS / sides.prod()) / 2).astype(int)
    across, up = (np.linspace(a - margin, b + margin, n) for a, b, n in zip(low, high, counts, strict=True))
    points = np.full((*counts, 3), problem.cut_at, float)
    points[..., shown[0]], points[..., shown[1]] = across[:, None], up
    with single_threaded_blas():
        field = electric_field(result, points.reshape(-1, 3), fed, progress)
    return FieldCut(problem, fed and bool(problem.fed), across, up, np.linalg.norm(field, axis=1).reshape(counts))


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
    """Find the residual against the size of each auxiliary surface, at a fixed number of sources."""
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
        other = fixed.ki if name == "ke" else fixed.ke
        curves.append(StudyCurve(np.array(values), other or 0.0, body, wires if problem.wires else None))
    return SurfaceStudy(sources, *curves)


def _named(progress: Progress, message: str) -> Progress:
    return lambda fraction, _: progress(fraction, message)
