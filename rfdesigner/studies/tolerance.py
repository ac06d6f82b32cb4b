"""The tolerance study: what the spread of the laminate and of etching does to a patch.

It is a Monte Carlo run. Every board is solved in full, on the drawing's mesh moved onto it.
"""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry.polygon import orient

from rfdesigner.board.conductors import Contact, Port, Short
from rfdesigner.board.layout import CopperLayout, build_layout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Point, Polygon
from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_range, check_whole
from rfdesigner.core.errors import InputError, KeyPath, Note, Progress, inside, portion, quoted, silent
from rfdesigner.core.expressions import Variables, to_si
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.resonances import MATCH_LEVEL_DB
from rfdesigner.core.substrate import Stack
from rfdesigner.core.summary import Column, Json, Row, Summary
from rfdesigner.core.units import GHZ, MM, Dimension, format_frequency, format_length, format_point
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.schema import Field, Flag, Table, read_variables
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.fullwave import FullWaveResult, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.executors import check_result_size, run_all
from rfdesigner.studies.failures import NOT_SOLVED, contained
from rfdesigner.studies.fit.solve import dip_near
from rfdesigner.studies.goals import MATCH, MAX_GOALS, Goal, GoalReading, read_goals, take_readings, worst_excess

MAX_RUNS = 10_000
CONFIDENCE = 0.95
DISTRIBUTIONS = {"uniform": "Uniform", "normal": "Normal"}
YIELD, CAUSES = "yield", "causes"  # the groups of a summary's rows
_SIGMAS = 3  # in a normal distribution's spread; what lies beyond is out of tolerance, and is not delivered
_NOMINAL_SHARE = 0.03  # of the progress bar
_MAX_NAMED = 3  # unsolved boards in a warning
_SCAN_POINTS = 401
_MAX_ETCH = 2 * MM
_MIN_DEPTH = 1e-8  # an offset near rounding level can lose whole pieces
_NAMES = {"eps_r": "Permittivity", "h": "Thickness", "etch": "Etching"}
_HEADINGS = {"eps_r": "Error of eps_r{}", "h": "Error of h{} (mm)", "etch": "Etched back{} (mm)"}


@dataclass(frozen=True)
class ToleranceLimit:
    """How far a value may be off: in SI units, or in per cent of that value."""

    amount: float
    is_percent: bool = False

    def of(self, nominal: float) -> float:
        return nominal * self.amount / 100 if self.is_percent else self.amount


_USUAL_EPS_R = ToleranceLimit(2, is_percent=True)


@dataclass(frozen=True)
class ToleranceSettings:
    """The [studies.tolerance] table, without its goals. `eps_r` and `h` apply to each layer, and `etch` is in m."""

    eps_r: ToleranceLimit | None = None  # None is the usual limit, or less where that would go below air
    h: ToleranceLimit = ToleranceLimit(5, is_percent=True)
    etch: float = 0.025 * MM
    distribution: str = "uniform"
    runs: int = 100
    seed: int = 1

    def __post_init__(self) -> None:
        check_whole("runs", self.runs, 2, MAX_RUNS)
        check_whole("seed", self.seed, 0, 2**32)
        if not isinstance(self.distribution, str) or self.distribution not in DISTRIBUTIONS:
            raise InputError(f"must be uniform or normal, not {quoted(self.distribution)}", ("distribution",))


def is_percent(source: object) -> bool:
    return isinstance(source, str) and source.strip().endswith("%")


def _read_limit(dimension: Dimension, source: object, variables: Variables) -> ToleranceLimit:
    if is_percent(source):
        return ToleranceLimit(to_si(str(source).strip()[:-1], Dimension.NUMBER, variables), is_percent=True)
    return ToleranceLimit(to_si(source, dimension, variables))


def _read_etch(source: object, variables: Variables) -> float:
    if is_percent(source):
        raise InputError(f"must be a length, such as 25 um, not {quoted(source)}")
    return to_si(source, Dimension.LENGTH, variables)


_SHARE_HELP = "It may be a share, such as 2%."
TOLERANCE = Table("Spreads", ToleranceSettings, (
    Field.number("eps_r", "Permittivity ±", f"How far εr may be off. {_SHARE_HELP} In air it is 0.",
                 default=f"{_USUAL_EPS_R.amount}%", reader=partial(_read_limit, Dimension.NUMBER),
                 flag=Flag("E", "how far the permittivity may be off, as in 0.05 or 2% (the default)")),
    Field("h", "Thickness ±", f"How far the slab's thickness may be off. {_SHARE_HELP}",
          default=f"{ToleranceSettings.h.amount}%", reader=partial(_read_limit, Dimension.LENGTH),
          flag=Flag("H", "how far the thickness may be off, as in 0.1 or 5% (the default)")),
    Field("etch", "Etching ±", "How far each edge of the metal may be off. Widths move by twice this.",
          reader=_read_etch, flag=Flag("D", "how far each edge of the metal may be off (default: 25um)")),
    Field.choice("distribution", "Distribution",
                 "Uniform makes the limits as likely as the middle. Normal puts them at three standard deviations.",
                 DISTRIBUTIONS,
                 flag=Flag("NAME", "uniform (the default), or normal with those limits at three standard deviations")),
    Field.count("runs", "Boards", "More give a surer yield.",
                flag=Flag("N", "how many boards to solve (default: 100)")),
    Field.count("seed", "Seed", "The same seed gives the same boards.", flag=Flag("N")),
    Field.kept("goals"),
))  # fmt: skip


@dataclass(frozen=True)
class Variation:
    """One thing that varies from board to board, by up to `limit` in SI units.

    `key` is its setting. `path` leads to its parameter in the stack, and is empty for etching. `layer` tells it from
    its like in other layers, as in ", layer 2".
    """

    key: str
    limit: float
    path: KeyPath = ()
    layer: str = ""

    @property
    def name(self) -> str:
        return _NAMES[self.key] + self.layer

    @property
    def dimension(self) -> Dimension:
        return TOLERANCE[self.key].dimension

    @property
    def label(self) -> str:
        limit = f"{self.limit:.3g}"
        return f"{self.name} ±{format_length(float(limit)) if self.dimension is Dimension.LENGTH else limit}"


Errors: TypeAlias = Mapping[Variation, float]


@dataclass(frozen=True)
class ToleranceProblem:
    """A patch, what varies in it, and the goals of each board. No goal means a match at the dip."""

    patch: PatchProblem
    variations: tuple[Variation, ...]
    goals: tuple[Goal, ...]
    distribution: str
    runs: int
    seed: int

    @property
    def spreads(self) -> tuple[float, ...]:
        """The limit of each variation."""
        return tuple(variation.limit for variation in self.variations)


def read_tolerance(project: Project, table: TomlTable) -> ToleranceProblem:
    """Read a [studies.tolerance] table. If it has no goals, the optimiser's stand in."""
    patch = project.patch()
    variables = read_variables(project.table(PATCH))
    settings = TOLERANCE.read(table, variables)
    with inside("runs"):
        check_result_size(settings.runs, patch)
    variations = _variations(settings, patch.stack)
    goals = read_goals(table.get("goals", []), patch, variables)
    try:
        goals = goals or read_goals(project.table(STUDIES, "optimise").get("goals", []), patch, variables)
    except InputError as error:
        raise InputError(f"there are none, and the optimiser's cannot stand in: {error}", ("goals",)) from None
    return ToleranceProblem(patch, variations, goals, settings.distribution, runs=settings.runs, seed=settings.seed)


def _variations(settings: ToleranceSettings, stack: Stack) -> tuple[Variation, ...]:
    """Return them in the order of the random draws, on which a seed's boards depend."""
    variations = []
    for key, limit_for in (("eps_r", _permittivity_limit), ("h", _thickness_limit)):
        paths = stack.paths_of(key)
        for number, path in enumerate(paths, 1):
            layer = f", layer {number}" if len(paths) > 1 else ""
            variations.append(Variation(key, limit_for(settings, stack.parameter(path)), path, layer))
    check_range("etch", settings.etch, 0, _MAX_ETCH, format_length)
    variations.append(Variation("etch", settings.etch))
    if not any(variation.limit for variation in variations):
        raise InputError("every spread is 0, so all boards would be alike", ("etch",))
    return tuple(variations)


def _permittivity_limit(settings: ToleranceSettings, eps_r: float) -> float:
    limit = settings.eps_r.of(eps_r) if settings.eps_r else min(_USUAL_EPS_R.of(eps_r), eps_r - 1)
    if limit > eps_r - 1 + 1e-12:
        raise InputError(f"±{limit:g} would take the permittivity of {eps_r:g} below 1", ("eps_r",))
    check_range("eps_r", limit, 0, eps_r)
    return limit


def _thickness_limit(settings: ToleranceSettings, h: float) -> float:
    limit = settings.h.of(h)
    check_range("h", limit, 0, h / 2, format_length)
    return limit


@dataclass(frozen=True, eq=False)
class BoardRun:
    """One solved board. `errors` has that of each variation, and `dip_hz` follows the drawing's own dip of |S11|."""

    errors: tuple[float, ...]
    network: Network
    dip_hz: float
    readings: tuple[GoalReading, ...]
    warnings: tuple[Note, ...]

    @property
    def passes(self) -> bool:
        return all(reading.met for reading in self.readings)

    @property
    def margin_db(self) -> float:
        """The least margin of any goal."""
        return min(reading.margin_db for reading in self.readings)


@dataclass(frozen=True)
class UnsolvedBoard:
    """A board that could not be solved. `number` counts the random boards from 1."""

    number: int
    errors: tuple[float, ...]
    cause: str


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The two boards that have one variation alone, at the ends of its spread."""

    variation: Variation
    low: BoardRun
    high: BoardRun

    @property
    def shift_hz(self) -> float:
        """How far the dip moves when the error is at its upper limit."""
        return (self.high.dip_hz - self.low.dip_hz) / 2

    @property
    def margin_db(self) -> float:
        return min(self.low.margin_db, self.high.margin_db)


@dataclass(frozen=True, eq=False)
class ToleranceResult:
    """The boards of a tolerance study. The `unsolved` are not among the `runs`, and count as failed."""

    problem: ToleranceProblem
    nominal: BoardRun
    runs: tuple[BoardRun, ...]
    causes: tuple[Sensitivity, ...]  # the worst first
    warnings: tuple[Note, ...]
    unsolved: tuple[UnsolvedBoard, ...] = field(default=(), kw_only=True)

    @property
    def boards(self) -> int:
        return self.problem.runs

    @property
    def passed(self) -> int:
        return sum(run.passes for run in self.runs)

    @property
    def yield_interval(self) -> tuple[float, float]:
        return wilson_interval(self.passed, self.boards)

    @property
    def dips_hz(self) -> Floats:
        return np.array([run.dip_hz for run in self.runs])

    @property
    def bands_db(self) -> list[Floats]:
        """The envelope of the boards' curves for each goal, as [(lowest, highest), the nominal's frequency]."""
        by_goal = zip(*(run.readings for run in (self.nominal, *self.runs)), strict=True)
        curves = [
            np.array([np.interp(readings[0].frequencies, each.frequencies, each.curve_db) for each in readings])
            for readings in by_goal
        ]
        return [np.array([each.min(axis=0), each.max(axis=0)]) for each in curves]

    def goal_yield(self, goal: int) -> float:
        return sum(run.readings[goal].met for run in self.runs) / self.boards


def wilson_interval(passed: int, count: int) -> tuple[float, float]:
    """Return Wilson's score interval, which holds up when none or all pass."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    middle = passed + z**2 / 2
    half = z * math.sqrt(passed * (count - passed) / count + z**2 / 4)
    return max((middle - half) / (count + z**2), 0.0), min((middle + half) / (count + z**2), 1.0)


def solve_tolerance(
    problem: ToleranceProblem, progress: Progress = silent, executor: Executor | None = None
) -> ToleranceResult:
    """Solve the drawing, each variation alone at both its limits, and then the random boards."""
    drawn = solve_patch(problem.patch, portion(progress, 0, _NOMINAL_SHARE))
    goals = problem.goals or (Goal(MATCH, drawn.dip.f_hz, drawn.dip.f_hz, MATCH_LEVEL_DB),)
    nominal = _evaluate(drawn, drawn, goals, dict.fromkeys(problem.variations, 0.0))
    alone = {each: row for each, row in zip(problem.variations, np.diag(problem.spreads), strict=True) if each.limit}
    asked = [*(sign * errors for errors in alone.values() for sign in (-1, 1)), *draw_errors(problem)]
    boards = [dict(zip(problem.variations, each.tolist(), strict=True)) for each in asked]
    report = portion(progress, _NOMINAL_SHARE, 1)
    answers = run_all(partial(_solve_board, drawn, goals), boards, report, executor, unknowns=drawn.unknowns)

    causes = []
    warnings = []
    for variation, low, high in zip(alone, answers[::2], answers[1::2], strict=False):
        if isinstance(low, BoardRun) and isinstance(high, BoardRun):
            causes.append(Sensitivity(variation, low, high))
        else:
            error = high if isinstance(low, BoardRun) else low
            text = f"{variation.name.lower()} is not ranked, as at its limit the board cannot be solved: {error}"
            warnings.append(Note("cause-not-ranked", text, (variation.key,)))
    causes.sort(key=lambda cause: -worst_excess(cause.low.readings + cause.high.readings))

    sampled = answers[2 * len(alone) :]
    runs = tuple(answer for answer in sampled if isinstance(answer, BoardRun))
    unsolved = tuple(
        UnsolvedBoard(number, tuple(errors.values()), str(answer))
        for number, (errors, answer) in enumerate(zip(boards[2 * len(alone) :], sampled, strict=True), 1)
        if isinstance(answer, InputError)
    )
    if not runs:
        raise InputError(f"no board can be solved with these spreads: {unsolved[0].cause}")
    if unsolved:
        named = "; ".join(f"board {board.number}: {board.cause}" for board in unsolved[:_MAX_NAMED])
        more = "; the table of boards has the rest" if len(unsolved) > _MAX_NAMED else ""
        text = f"{len(unsolved)} of the boards cannot be solved, and count as failures: {named}{more}"
        warnings.append(Note("boards-not-solved", text))
    warnings += _warnings_of_runs(problem.patch.sweep, nominal, runs)
    return ToleranceResult(problem, nominal, runs, tuple(causes), tuple(warnings), unsolved=unsolved)


def draw_errors(problem: ToleranceProblem) -> Floats:
    """Return the errors as [board, variation].

    The draws are independent, as the yield's interval assumes, and more runs only add boards.
    """
    from scipy.special import ndtr, ndtri

    errors = np.random.default_rng(problem.seed).uniform(-1, 1, (problem.runs, len(problem.variations)))
    if problem.distribution == "normal":
        errors = ndtri(0.5 + errors * (ndtr(_SIGMAS) - 0.5)) / _SIGMAS
    return np.asarray(errors * problem.spreads)


def as_made(patch: PatchProblem, errors: Errors) -> PatchProblem:
    """Return the patch with these errors in its stack and its etching."""
    stack = patch.stack
    values = {each.path: stack.parameter(each.path) + error for each, error in errors.items() if each.path}
    for path in values.keys() & stack.paths_of("eps_r"):
        values[path] = max(values[path], 1.0)  # against rounding
    return etched(patch.with_parameters(values), sum(error for each, error in errors.items() if not each.path))


@contained()
def _solve_board(drawn: FullWaveResult, goals: Sequence[Goal], errors: Errors, progress: Progress) -> BoardRun:
    return _evaluate(drawn.solve_like(as_made(drawn.problem, errors), progress), drawn, goals, errors)


def _evaluate(result: FullWaveResult, drawn: FullWaveResult, goals: Sequence[Goal], errors: Errors) -> BoardRun:
    with single_threaded_blas():
        # Of a wide band's two dips, the deeper is not the same on every board.
        dip_hz = dip_near(result, drawn.dip.f_hz, 0, points=_SCAN_POINTS).f_hz
        readings = take_readings(goals, result)
    return BoardRun(tuple(errors.values()), result.network, dip_hz, readings, result.warnings)


def _warnings_of_runs(sweep: Sweep, nominal: BoardRun, runs: Sequence[BoardRun]) -> list[Note]:
    missed = [each for each in nominal.readings if not each.met]
    warnings = [Note("goal-missed-as-drawn", f"even as drawn, {each.goal} is {each.verdict}") for each in missed]
    if sweep.start < sweep.stop and any(not sweep.start < run.dip_hz < sweep.stop for run in runs):
        text = "on some boards the dip leaves the sweep, so its spread is understated; widen the sweep"
        warnings.append(Note("dip-leaves-sweep", text))
    if flawed := [run for run in runs if len(run.warnings) > len(nominal.warnings)]:
        new = next((each for each in flawed[0].warnings if each not in nominal.warnings), flawed[0].warnings[0])
        warnings.append(new.prefixed(f"on {len(flawed)} of the boards, as on this one: "))
    return [*warnings, *nominal.warnings]


def etched(problem: PatchProblem, depth: float) -> PatchProblem:
    """Return the patch with every edge moved back by `depth` in m, or out if that is negative. Corners stay sharp.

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
    moved = [each.transformed(partial(_following, layout, metal, depth, each.contact)) for each in layout.conductors]
    ports = [each for each in moved if isinstance(each, Port)]
    shorts = [each for each in moved if isinstance(each, Short)]
    return replace(problem, shapes=shapes, ports=ports, shorts=shorts)


def _following(layout: CopperLayout, metal: Geometry, depth: float, contact: Contact, point: Point) -> Point:
    """Return where a conductor's point lies after etching."""
    if contact is not Contact.POINT:
        point = _with_edges(point, layout, depth)
    way = shapely.shortest_line(metal, shapely.Point(point))
    if way.length > 1.5 * abs(depth):  # farther than a corner recedes
        place = format_point(*point)
        raise InputError(f"etching by {format_length(depth)} leaves no metal at {place} for the feed or short")
    x, y = way.coords[0]
    return x, y


def _with_edges(point: Point, layout: CopperLayout, depth: float) -> Point:
    """Return the point moved by `depth` from the edge, or both edges of the corner, that it lies on."""
    parts = shapely.get_parts(layout.metal)
    rings = [np.array(ring.coords) for part in parts for ring in shapely.get_rings(orient(part))]
    edges = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    touched = edges[shapely.distance(shapely.linestrings(edges), shapely.Point(point)) < layout.tolerance]
    along = touched[:, 1] - touched[:, 0]
    inwards = np.c_[-along[:, 1], along[:, 0]] / np.linalg.norm(along, axis=1)[:, None]
    x, y = point + np.linalg.lstsq(inwards, np.full(len(inwards), depth), rcond=1e-3)[0] if len(touched) else point
    return float(x), float(y)


def summarise_tolerance(result: ToleranceResult, max_goals: int = MAX_GOALS) -> Summary:
    """Summarise a study. Of more than `max_goals` goals, the rows show those that the fewest boards meet."""
    readings = enumerate(result.nominal.readings)
    values: dict[str, Json] = {
        "runs": result.boards,
        "yield": result.passed / result.boards,
        "yield_interval": result.yield_interval,
        "dip_hz": result.nominal.dip_hz,
        "dip_hz_sd": float(result.dips_hz.std()),
        "goals": [reading.json_values() | {"yield": result.goal_yield(index)} for index, reading in readings],
        "causes": [_cause_values(cause) for cause in result.causes],
        "unsolved": [{"board": board.number, "error": board.cause} for board in result.unsolved],
    }
    return Summary([*_yield_rows(result, max_goals), *_cause_rows(result)], values, result.warnings, _columns(result))


def _cause_values(cause: Sensitivity) -> dict[str, Json]:
    varied = cause.variation
    return {"cause": varied.key, "spread": varied.limit, "shift_hz": cause.shift_hz, "margin_db": cause.margin_db}


def _yield_rows(result: ToleranceResult, max_goals: int) -> list[Row]:
    low, high = result.yield_interval
    interval = f"{math.floor(100 * low)} to {math.ceil(100 * high)} % at {100 * CONFIDENCE:.0f} % confidence"
    dips = result.dips_hz
    extremes = f"{dips.min() / GHZ:.5g} to {dips.max() / GHZ:.5g} GHz"
    percent = 100 * (result.passed / result.boards)
    rows = [
        Row("yield", "Yield", f"{percent:.4g} % of {result.boards} boards ({interval})", YIELD),
        Row("dip", "Dip", f"{extremes}, standard deviation {format_frequency(dips.std(), 3)}", YIELD),
    ]
    readings = result.nominal.readings
    for index in sorted(range(len(readings)), key=result.goal_yield)[:max_goals]:
        share = f": {100 * result.goal_yield(index):.3g} % pass" if len(readings) > 1 else ""
        rows.append(Row("goal", "Goal", f"{readings[index].goal}{share}", YIELD))
    return [*rows, Row("accuracy", "Accuracy", f"{result.problem.patch.accuracy}, for every board", YIELD)]


def _cause_rows(result: ToleranceResult) -> list[Row]:
    rows = [Row("worst_cause", "Matters most", cause.variation.name.lower(), CAUSES) for cause in result.causes[:1]]
    rows.append(Row("nominal", "As drawn", f"margin {result.nominal.margin_db:.1f} dB", CAUSES))
    for cause in result.causes:
        shift = f"{'±' if cause.shift_hz >= 0 else '∓'}{format_frequency(abs(cause.shift_hz), 3)}"
        rows.append(Row("cause", cause.variation.label, f"margin {cause.margin_db:.1f} dB, dip {shift}", CAUSES))
    return rows


def _columns(result: ToleranceResult) -> list[Column]:
    """Return a row for each board, the unsolved ones last."""
    runs, unsolved = result.runs, result.unsolved
    rows = [run.errors for run in runs] + [board.errors for board in unsolved]
    errors = zip(result.problem.variations, np.array(rows).T, strict=True)
    varied = [(_HEADINGS[each.key].format(each.layer), row / each.dimension.scale) for each, row in errors]
    columns: list[Column] = [*varied, ("Dip (GHz)", result.dips_hz / GHZ)]
    for index, each in enumerate(result.nominal.readings):
        heading = f"Worst {each.goal.quantity} {each.goal.band} (dB)"
        columns.append((heading, [run.readings[index].worst_db for run in runs]))
    columns.append(("Passes", [int(run.passes) for run in runs] + [0] * len(unsolved)))
    if unsolved:
        columns.append((NOT_SOLVED, [""] * len(runs) + [f"board {board.number}: {board.cause}" for board in unsolved]))
    return columns
