"""The tolerance study: what the spread of the laminate and of etching does to a patch.

It is a Monte Carlo run. Every board is solved in full, on the drawing's mesh moved onto it.
"""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry.polygon import orient

from rfdesigner.board.conductors import GapPort, Post, SheetConductor
from rfdesigner.board.layout import CopperLayout, build_layout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Point, Polygon
from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.expressions import Variables, to_si
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import MATCH_LEVEL_DB, find_dip
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, MM, Kind, format_frequency, format_length, format_point
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, ValueShape, read_variables
from rfdesigner.solvers.fullwave import FullWaveResult, solve_like, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.executors import check_result_size, run_all
from rfdesigner.studies.goals import (
    MATCH,
    MAX_GOALS,
    Goal,
    GoalReading,
    check_whole,
    read_goals,
    take_readings,
    worst_excess,
)

_MIN_DEPTH = 1e-8  # an offset near rounding level can lose whole pieces


def etched(problem: PatchProblem, depth: float) -> PatchProblem:
    """Every edge of the metal moves back by `depth`, or out if that is negative. Corners stay sharp.

    Line ports and walls go with the edges that they touch. Posts are drilled, and stay unless the metal leaves them.
    """
    if abs(depth) < _MIN_DEPTH:
        return problem
    layout = build_layout(problem)
    metal = layout.metal.buffer(-depth, join_style="mitre", mitre_limit=20)
    if metal.is_empty:
        raise InputError(f"etching by {format_length(depth)} leaves no metal")
    shapes = []
    # An island must come after the hole that it lies in.
    for part in sorted(shapely.get_parts(metal), key=lambda part: -shapely.Polygon(part.exterior).area):
        shapes += [Polygon(ring.coords[:-1], cut=index > 0) for index, ring in enumerate(shapely.get_rings(part))]
    conductors: list[Any] = [_following(each, layout, metal, depth) for each in layout.conductors]
    return replace(problem, shapes=shapes, ports=conductors[: layout.ports], shorts=conductors[layout.ports :])


def _following(
    conductor: Post | SheetConductor, layout: CopperLayout, metal: Geometry, depth: float
) -> Post | SheetConductor:
    if isinstance(conductor, Post):
        return replace(conductor, at=_onto(metal, conductor.at, depth))
    start, end = (_onto(metal, _with_edges(point, layout, depth), depth) for point in (conductor.start, conductor.end))
    return replace(conductor, start=start, end=end)


def _onto(metal: Geometry, point: Point, depth: float) -> Point:
    way = shapely.shortest_line(metal, shapely.Point(point))
    if way.length > 1.5 * abs(depth):  # farther than a corner recedes
        raise InputError(
            f"etching by {format_length(depth)} leaves no metal at {format_point(*point)} for the feed or short"
        )
    return way.coords[0]


def _with_edges(point: Point, layout: CopperLayout, depth: float) -> Point:
    """Moved by `depth` from the edge, or both edges of the corner, that it lies on."""
    rings = [
        np.array(ring.coords) for part in shapely.get_parts(layout.metal) for ring in shapely.get_rings(orient(part))
    ]
    edges = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    touched = edges[shapely.distance(shapely.linestrings(edges), shapely.Point(point)) < layout.tolerance]
    along = touched[:, 1] - touched[:, 0]
    inwards = np.c_[-along[:, 1], along[:, 0]] / np.linalg.norm(along, axis=1)[:, None]
    x, y = point + np.linalg.lstsq(inwards, np.full(len(inwards), depth), rcond=1e-3)[0] if len(touched) else point
    return float(x), float(y)


DISTRIBUTIONS = ("uniform", "normal")
MAX_RUNS = 10_000
_USUAL_RUNS, _USUAL_SEED = 100, 1

_SHARE_HELP = "It may be a share, such as 2%."
SPREADS = (
    Field(
        "eps_r", "Permittivity ±", f"How far εr may be off. {_SHARE_HELP} In air it is 0.", Kind.NUMBER, default="2%"
    ),
    Field("h", "Thickness ±", f"How far the slab's thickness may be off. {_SHARE_HELP}", default="5%"),
    Field(
        "etch", "Etching ±", "How far each edge of the metal may be off. Widths move by twice this.", default="0.025"
    ),
)
SAMPLING = Table("Sampling", dict, (
    Field("runs", "Boards", "More give a surer yield.", Kind.NUMBER, ValueShape.COUNT, str(_USUAL_RUNS)),
    Field("seed", "Seed", "The same seed gives the same boards.", Kind.NUMBER, ValueShape.COUNT, str(_USUAL_SEED)),
))  # fmt: skip


@dataclass(frozen=True)
class ToleranceProblem:
    """`spreads` are the most that eps_r, h and each edge are off, in SI units. No goal means a match at the dip."""

    patch: PatchProblem
    spreads: tuple[float, ...]
    goals: tuple[Goal, ...]
    distribution: str
    runs: int
    seed: int


def read_tolerance(project: Project, table: Mapping[str, Any]) -> ToleranceProblem:
    """With no goals of its own, it takes the optimiser's."""
    patch, variables = project.patch(), read_variables(project.get("patch"))
    sampling = SAMPLING.read(table, variables, [*(field.key for field in SPREADS), "distribution", "goals"])
    runs, seed = sampling.get("runs", _USUAL_RUNS), sampling.get("seed", _USUAL_SEED)
    check_whole("runs", runs, 2, MAX_RUNS)
    check_whole("seed", seed, 0, 2**32)
    with inside("runs"):
        check_result_size(runs, patch)
    if (distribution := table.get("distribution", DISTRIBUTIONS[0])) not in DISTRIBUTIONS:
        raise InputError(f"must be uniform or normal, not {quoted(distribution)}", ("distribution",))
    spreads, goals = _read_spreads(table, patch, variables), _read_goals(project, table, patch, variables)
    return ToleranceProblem(patch, spreads, goals, distribution, runs, seed)


def _read_goals(
    project: Project, table: Mapping[str, Any], patch: PatchProblem, variables: Variables
) -> tuple[Goal, ...]:
    if own := read_goals(table.get("goals", []), patch, variables):
        return own
    try:
        return read_goals(project.get("studies", "optimise", "goals", default=[]), patch, variables)
    except InputError as error:
        raise InputError(f"there are none, and the optimiser's cannot stand in: {error}", ("goals",)) from None


def _read_spreads(table: Mapping[str, Any], patch: PatchProblem, variables: Variables) -> tuple[float, ...]:
    slab, spreads = patch.substrate, []
    for field, whole in zip(SPREADS, (slab.eps_r, slab.h, None), strict=True):
        source = table.get(field.key, field.default)
        with inside(field.key):
            if not (isinstance(source, str) and source.strip().endswith("%")):
                spreads.append(to_si(source, field.kind, variables))
            elif whole is None:
                raise InputError(f"must be a length, such as 25 um, not {quoted(source)}")
            else:
                spreads.append(whole * to_si(source.strip()[:-1], Kind.NUMBER, variables) / 100)
    eps_r, h, etch = spreads
    if "eps_r" not in table:
        eps_r = min(eps_r, slab.eps_r - 1)
    if eps_r > slab.eps_r - 1 + 1e-12:
        raise InputError(f"±{eps_r:g} would take the permittivity of {slab.eps_r:g} below 1", ("eps_r",))
    check_range("eps_r", eps_r, 0, slab.eps_r)
    check_range("h", h, 0, slab.h / 2, format_length)
    check_range("etch", etch, 0, 2 * MM, format_length)
    if not (eps_r or h or etch):
        raise InputError("every spread is 0, so all boards would be alike", ("etch",))
    return eps_r, h, etch


CONFIDENCE = 0.95
CAUSES = {"eps_r": "Permittivity", "h": "Thickness", "etch": "Etching"}


@dataclass(frozen=True, eq=False)
class BoardRun:
    """One board. `errors` are those of eps_r, h and etching. `dip_hz` follows the drawing's own dip of |S11|."""

    errors: tuple[float, ...]
    network: Network
    dip_hz: float
    readings: tuple[GoalReading, ...]
    warnings: tuple[str, ...]

    @property
    def passes(self) -> bool:
        return all(reading.met for reading in self.readings)

    @property
    def margin_db(self) -> float:
        """Of the goal that has the least."""
        return min(reading.margin_db for reading in self.readings)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The two boards that have one error alone, at the ends of its spread."""

    key: str
    spread: float
    low: BoardRun
    high: BoardRun

    @property
    def name(self) -> str:
        spread = f"{self.spread:.3g}" if self.key == "eps_r" else format_length(float(f"{self.spread:.3g}"))
        return f"{CAUSES[self.key]} ±{spread}"

    @property
    def shift_hz(self) -> float:
        """Of the dip, for an error of +spread."""
        return (self.high.dip_hz - self.low.dip_hz) / 2

    @property
    def margin_db(self) -> float:
        return min(self.low.margin_db, self.high.margin_db)

    @property
    def excess(self) -> float:
        return worst_excess(self.low.readings + self.high.readings)


@dataclass(frozen=True, eq=False)
class ToleranceResult:
    """`boards` counts the `runs`, and those that could not be solved, which fail. The worst cause comes first."""

    nominal: BoardRun
    runs: tuple[BoardRun, ...]
    boards: int
    causes: tuple[Sensitivity, ...]
    bands_db: tuple[Floats, ...]  # [goal][(lowest, highest), frequency], over the runs' curves
    warnings: tuple[str, ...]

    @property
    def passed(self) -> int:
        return sum(run.passes for run in self.runs)

    @property
    def yield_share(self) -> float:
        return self.passed / self.boards

    @property
    def yield_interval(self) -> tuple[float, float]:
        return wilson_interval(self.passed, self.boards)

    @property
    def dips_hz(self) -> Floats:
        return np.array([run.dip_hz for run in self.runs])

    def goal_yield(self, goal: int) -> float:
        return sum(run.readings[goal].met for run in self.runs) / self.boards

    def yield_rows(self, most_goals: int = MAX_GOALS) -> list[tuple[str, str]]:
        (low, high), dips, readings = self.yield_interval, self.dips_hz, self.nominal.readings
        sure = f"{math.floor(100 * low)} to {math.ceil(100 * high)} % at {100 * CONFIDENCE:.0f} % confidence"
        extremes = f"{dips.min() / GHZ:.5g} to {dips.max() / GHZ:.5g} GHz"
        return [
            ("Yield", f"{100 * self.yield_share:.4g} % of {self.boards} boards ({sure})"),
            ("Dip", f"{extremes}, standard deviation {format_frequency(dips.std(), 3)}"),
            *(
                (
                    "Goal",
                    f"{readings[index].goal}" + f": {100 * self.goal_yield(index):.3g} % pass" * (len(readings) > 1),
                )
                for index in sorted(range(len(readings)), key=self.goal_yield)[:most_goals]
            ),
        ]

    def cause_rows(self) -> list[tuple[str, str]]:
        rows = [("Matters most", CAUSES[cause.key].lower()) for cause in self.causes[:1]]
        rows.append(("As drawn", f"margin {self.nominal.margin_db:.1f} dB"))
        for cause in self.causes:
            shift = f"{'±' if cause.shift_hz >= 0 else '∓'}{format_frequency(abs(cause.shift_hz), 3)}"
            rows.append((cause.name, f"margin {cause.margin_db:.1f} dB, dip {shift}"))
        return rows

    def columns(self) -> list[Column]:
        eps_r, h, etch = np.array([run.errors for run in self.runs]).T
        return [
            ("Error of eps_r", eps_r),
            ("Error of h (mm)", h / MM),
            ("Etched back (mm)", etch / MM),
            ("Dip (GHz)", self.dips_hz / GHZ),
            *(
                (
                    f"Worst {each.goal.quantity} {each.goal.band} (dB)",
                    [run.readings[index].worst_db for run in self.runs],
                )
                for index, each in enumerate(self.nominal.readings)
            ),
            ("Passes", [int(run.passes) for run in self.runs]),
        ]


def wilson_interval(passed: int, count: int) -> tuple[float, float]:
    """Wilson's score interval, which holds up when none or all pass."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    middle, half = passed + z**2 / 2, z * math.sqrt(passed * (count - passed) / count + z**2 / 4)
    return max((middle - half) / (count + z**2), 0.0), min((middle + half) / (count + z**2), 1.0)


_SIGMAS = 3  # in a normal distribution's spread; what lies beyond is out of tolerance, and is not delivered
_SCAN_POINTS = 401


def solve_tolerance(
    problem: ToleranceProblem, progress: Progress = silent, executor: Executor | None = None
) -> ToleranceResult:
    drawn = solve_patch(problem.patch, portion(progress, 0, 0.03))
    goals = problem.goals or (Goal(MATCH, drawn.dip.f_hz, drawn.dip.f_hz, MATCH_LEVEL_DB),)
    nominal = _run(drawn, drawn, goals, (0.0, 0.0, 0.0))
    alone = {key: errors for key, errors in zip(CAUSES, np.diag(problem.spreads), strict=True) if errors.any()}
    asked = [*(sign * errors for errors in alone.values() for sign in (-1, 1)), *draw_errors(problem)]
    work, report = partial(_solve_board, drawn, goals), portion(progress, 0.03, 1)
    answers = run_all(work, [tuple(each.tolist()) for each in asked], report, executor, unknowns=drawn.unknowns)

    causes, warnings, sampled = [], [], answers[2 * len(alone) :]
    for (key, errors), low, high in zip(alone.items(), answers[::2], answers[1::2], strict=False):
        if isinstance(low, BoardRun) and isinstance(high, BoardRun):
            causes.append(Sensitivity(key, float(errors.sum()), low, high))
        else:
            error = high if isinstance(low, BoardRun) else low
            warnings.append(f"{CAUSES[key].lower()} is not ranked, as at its limit the board cannot be solved: {error}")
    runs = tuple(answer for answer in sampled if isinstance(answer, BoardRun))
    if failed := [answer for answer in sampled if isinstance(answer, InputError)]:
        if not runs:
            raise InputError(f"no board can be solved with these spreads: {failed[0]}")
        warnings.append(f"{len(failed)} of the boards cannot be solved, and count as failures: {failed[0]}")
    causes.sort(key=lambda cause: -cause.excess)
    curves = (np.array([run.readings[index].curve_db for run in (nominal, *runs)]) for index in range(len(goals)))
    bands = tuple(np.array([each.min(axis=0), each.max(axis=0)]) for each in curves)
    return ToleranceResult(
        nominal, runs, problem.runs, tuple(causes), bands, (*warnings, *_cautions(problem, nominal, runs))
    )


def draw_errors(problem: ToleranceProblem) -> Floats:
    """[board, cause]. The draws are independent, as the yield's interval assumes, and more runs only add boards."""
    from scipy.special import ndtr, ndtri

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


def _solve_board(
    drawn: FullWaveResult, goals: Sequence[Goal], errors: tuple[float, ...], progress: Progress
) -> BoardRun:
    return _run(solve_like(as_made(drawn.problem, errors), drawn, progress), drawn, goals, errors)


def _run(result: FullWaveResult, drawn: FullWaveResult, goals: Sequence[Goal], errors: tuple[float, ...]) -> BoardRun:
    with single_threaded_blas():
        dip_hz, readings = _dip_near(result, drawn.dip.f_hz), take_readings(goals, result)
    return BoardRun(errors, result.network, dip_hz, readings, tuple(map(str, result.warnings)))


def _dip_near(result: FullWaveResult, frequency: float) -> float:
    """Downhill from `frequency`. Of a wide band's two dips, the deeper is not the same on every board."""
    grid = np.linspace(result.problem.sweep.start, result.problem.sweep.stop, _SCAN_POINTS)
    levels, index = abs(result.network_at(grid).s[:, 0, 0]), int(abs(grid - frequency).argmin())
    while True:
        near = slice(max(index - 1, 0), index + 2)
        if levels[near].min() >= levels[index]:
            return find_dip(result.network_at(grid[near]), result.network_at).f_hz
        index = near.start + int(levels[near].argmin())


def _cautions(problem: ToleranceProblem, nominal: BoardRun, runs: Sequence[BoardRun]) -> list[str]:
    warnings = [f"even as drawn, {each.goal} is {each.verdict}" for each in nominal.readings if not each.met]
    sweep = problem.patch.sweep
    if sweep.start < sweep.stop and any(not sweep.start < run.dip_hz < sweep.stop for run in runs):
        warnings.append("on some boards the dip leaves the sweep, so its spread is understated; widen the sweep")
    if flawed := [run for run in runs if len(run.warnings) > len(nominal.warnings)]:
        text = next((text for text in flawed[0].warnings if text not in nominal.warnings), flawed[0].warnings[0])
        warnings.append(f"on {len(flawed)} of the boards, as on this one: {text}")
    return [*warnings, *nominal.warnings]
