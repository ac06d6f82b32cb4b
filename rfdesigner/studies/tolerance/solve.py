"""Monte Carlo over the laminate and etching. Every board is solved in full, on the drawing's mesh moved onto it."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from rfdesigner.board.conductors import GapPort
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import MATCH_LEVEL_DB, find_dip
from rfdesigner.solvers.fullwave import FullWaveResult, solve_like, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.executors import run_all
from rfdesigner.studies.goals import MATCH, Goal, take_readings
from rfdesigner.studies.tolerance.etching import etched
from rfdesigner.studies.tolerance.problem import ToleranceProblem
from rfdesigner.studies.tolerance.result import CAUSES, Cause, Run, Spread

_SIGMAS = 3  # in a normal distribution's spread; what lies beyond is out of tolerance, and is not delivered
_SCAN_POINTS = 401


def solve_spread(problem: ToleranceProblem, progress: Progress = silent, executor: Executor | None = None) -> Spread:
    drawn = solve_patch(problem.patch, portion(progress, 0, 0.03))
    goals = problem.goals or (Goal(MATCH, drawn.dip.f_hz, drawn.dip.f_hz, MATCH_LEVEL_DB),)
    nominal = _run(drawn, drawn, goals, (0.0, 0.0, 0.0))
    alone = {key: errors for key, errors in zip(CAUSES, np.diag(problem.spreads), strict=True) if errors.any()}
    asked = [*(sign * errors for errors in alone.values() for sign in (-1, 1)), *draw_errors(problem)]
    work, report = partial(_solve_board, drawn, goals), portion(progress, 0.03, 1)
    answers = run_all(work, [tuple(each.tolist()) for each in asked], report, executor, unknowns=drawn.unknowns)

    causes, warnings, sampled = [], [], answers[2 * len(alone) :]
    for (key, errors), low, high in zip(alone.items(), answers[::2], answers[1::2], strict=False):
        if isinstance(low, Run) and isinstance(high, Run):
            causes.append(Cause(key, float(errors.sum()), low, high))
        else:
            error = high if isinstance(low, Run) else low
            warnings.append(f"{CAUSES[key].lower()} is not ranked, as at its limit the board cannot be solved: {error}")
    runs = tuple(answer for answer in sampled if isinstance(answer, Run))
    if failed := [answer for answer in sampled if isinstance(answer, InputError)]:
        if not runs:
            raise InputError(f"no board can be solved with these spreads: {failed[0]}")
        warnings.append(f"{len(failed)} of the boards cannot be solved, and count as failures: {failed[0]}")
    causes.sort(key=lambda cause: -cause.excess)
    curves = (np.array([run.readings[index].curve_db for run in (nominal, *runs)]) for index in range(len(goals)))
    bands = tuple(np.array([each.min(axis=0), each.max(axis=0)]) for each in curves)
    return Spread(nominal, runs, problem.runs, tuple(causes), bands, (*warnings, *_cautions(problem, nominal, runs)))


def draw_errors(problem: ToleranceProblem) -> Floats:
    """[board, cause]. The draws are independent, as the yield's interval assumes, and more runs only add boards."""
    errors = np.random.default_rng(problem.seed).uniform(-1, 1, (problem.runs, len(CAUSES)))
    if problem.distribution == "normal":
        errors = ndtri(0.5 + errors * (ndtr(_SIGMAS) - 0.5)) / _SIGMAS
    return errors * problem.spreads


def as_made(patch: PatchProblem, errors: Sequence[float]) -> PatchProblem:
    eps_r, h = max(patch.substrate.eps_r + errors[0], 1.0), patch.substrate.h + errors[1]
    ports = [
        replace(port, gap=min(port.gap, h)) if isinstance(port, GapPort) and port.gap else port for port in patch.ports
    ]
    return etched(replace(patch, substrate=replace(patch.substrate, eps_r=eps_r, h=h), ports=ports), errors[2])


def _solve_board(drawn: FullWaveResult, goals: Sequence[Goal], errors: tuple[float, ...], progress: Progress) -> Run:
    return _run(solve_like(as_made(drawn.problem, errors), drawn, progress), drawn, goals, errors)


def _run(result: FullWaveResult, drawn: FullWaveResult, goals: Sequence[Goal], errors: tuple[float, ...]) -> Run:
    with single_threaded_blas():
        dip_hz, readings = _dip_near(result, drawn.dip.f_hz), take_readings(goals, result)
    return Run(errors, result.network, dip_hz, readings, tuple(map(str, result.warnings)))


def _dip_near(result: FullWaveResult, frequency: float) -> float:
    """Downhill from `frequency`. Of a wide band's two dips, the deeper is not the same on every board."""
    grid = np.linspace(result.problem.sweep.start, result.problem.sweep.stop, _SCAN_POINTS)
    levels, index = abs(result.network_at(grid).s[:, 0, 0]), int(abs(grid - frequency).argmin())
    while True:
        near = slice(max(index - 1, 0), index + 2)
        if levels[near].min() >= levels[index]:
            return find_dip(result.network_at(grid[near]), result.network_at).f_hz
        index = near.start + int(levels[near].argmin())


def _cautions(problem: ToleranceProblem, nominal: Run, runs: Sequence[Run]) -> list[str]:
    warnings = [f"even as drawn, {each.goal} is {each.verdict}" for each in nominal.readings if not each.met]
    sweep = problem.patch.sweep
    if sweep.start < sweep.stop and any(not sweep.start < run.dip_hz < sweep.stop for run in runs):
        warnings.append("on some boards the dip leaves the sweep, so its spread is understated; widen the sweep")
    if flawed := [run for run in runs if len(run.warnings) > len(nominal.warnings)]:
        text = next((text for text in flawed[0].warnings if text not in nominal.warnings), flawed[0].warnings[0])
        warnings.append(f"on {len(flawed)} of the boards, as on this one: {text}")
    return [*warnings, *nominal.warnings]
