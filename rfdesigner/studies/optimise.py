"""The optimiser: a search at draft accuracy, a polish at the project's own, and a fresh solve of what is applied.

Each stage is a trust-region descent. It finds the best step on a local model, tries that on the solver, and trusts the
model accordingly.

The local model is of the patch's complex responses, and lets the resonances move.
A response that is linear in the variables fails once a resonance has moved by a part of its width. Here

    H(f, d) = sum over k of (r_k + r_k' d) / (f - p_k - p_k' d)  +  a(f) + a'(f) d,

so poles and residues are linear in the step d. The remainder a takes up whatever the poles do not explain. The
model therefore has the solver's value and slopes exactly, however poor the fit, which is all that a trust region needs.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from rfdesigner.board.layout import build_layout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_whole
from rfdesigner.core.errors import InputError, Note, Progress, portion, quoted, silent
from rfdesigner.core.expressions import Variables
from rfdesigner.core.network import Sweep
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import Dimension
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Flag, Table, read_variables
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.fullwave import FullWaveResult, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.design.poles import fit_poles
from rfdesigner.studies.executors import attempt, run_all
from rfdesigner.studies.failures import SolveFailedError, contained
from rfdesigner.studies.goals import AXIAL_RATIO, MAX_GOALS, Goal, GoalReading, read_goals, take_readings, worst_excess
from rfdesigner.studies.patch import band_rows
from rfdesigner.studies.settings import (
    Variable,
    by_name,
    in_si,
    problem_with,
    read_varied,
    value_for,
    values_text,
    with_values,
)

MAX_VARIABLES = 20
GOAL_ROWS = "goals"  # the group of a summary's rows that the window shows
_MAX_SOLVES = 100_000
_SOLVES_PER_VARIABLE = 120
_ROUNDING = 3e-4  # of a variable's size, at most
_MICRON_DECIMALS = 3
_SOLVES_HELP = "The search at draft accuracy ends after about this many solves, even if a goal is not met."


@dataclass(frozen=True)
class OptimiseSettings:
    """The [studies.optimise] table, without its variables and goals."""

    solves: int | None = None


OPTIMISE = Table("Effort", OptimiseSettings, (
    Field.count("solves", "Solves", _SOLVES_HELP, default=f"{_SOLVES_PER_VARIABLE} a variable",
                flag=Flag("N", f"about the most that the search takes (default: {_SOLVES_PER_VARIABLE} a variable)")),
    Field.kept("variables"),
    Field.kept("goals"),
))  # fmt: skip


@dataclass(frozen=True)
class OptimiseProblem:
    """A project, the bounds of its variables in bare units, the goals, and a budget of solves.

    A `position` has a number for each variable, from 0 at its lower bound to 1 at its upper.
    """

    project: Project
    bounds: Mapping[Variable, tuple[float, float]]
    goals: tuple[Goal, ...]
    solves: int

    @property
    def ends(self) -> Floats:
        """The bounds, as [(low, high), variable]."""
        return np.array(list(self.bounds.values())).T

    def position_of(self, values: Mapping[Variable, float]) -> Floats:
        low, high = self.ends
        return np.asarray(np.clip((np.array(list(values.values())) - low) / (high - low), 0, 1))

    def values_at(self, position: Floats) -> dict[Variable, float]:
        low, high = self.ends
        return dict(zip(self.bounds, (low + position * (high - low)).tolist(), strict=True))

    @property
    def drawn_values(self) -> dict[Variable, float]:
        return {variable: variable.value for variable in self.bounds}

    def rounded(self, values: Mapping[Variable, float]) -> dict[Variable, float]:
        """Return the values with as few digits as do not detune a patch, and no finer than a micron."""
        rounded = {}
        for variable, (low, high) in self.bounds.items():
            decimals = -math.floor(math.log10(_ROUNDING * max(abs(values[variable]), high - low)))
            decimals = min(decimals, _MICRON_DECIMALS) if variable.dimension is Dimension.LENGTH else decimals
            rounded[variable] = min(max(round(values[variable], decimals) + 0.0, low), high)
        return rounded


def read_optimise(project: Project, table: TomlTable) -> OptimiseProblem:
    """Read a [studies.optimise] table, or raise an InputError whose path starts within it."""
    patch = project.patch()
    variables = read_variables(project.table(PATCH))
    settings = OPTIMISE.read(table, variables)
    bounds = read_varied(project, table, _read_bounds)
    if len(bounds) > MAX_VARIABLES:
        raise InputError(f"{len(bounds)} are chosen, and the limit is {MAX_VARIABLES}", ("variables",))
    if not (goals := read_goals(table.get("goals", []), patch, variables)):
        raise InputError("there is none; add a match, an isolation or an axial ratio", ("goals",))
    solves = _SOLVES_PER_VARIABLE * len(bounds) if settings.solves is None else settings.solves
    check_whole("solves", solves, 1, _MAX_SOLVES)
    return OptimiseProblem(project, bounds, goals, solves)


def _read_bounds(source: object, variable: Variable, variables: Variables) -> tuple[float, float]:
    if not isinstance(source, list) or len(source) != 2:
        raise InputError(f"must be a lower and an upper bound, as in [28, 36], not {quoted(source)}")
    low, high = (value_for(variable, end, variables) for end in source)
    if high - low < 1e-9:
        raise InputError(f"the lower bound, {variable.format(low)}, must be under the upper, {variable.format(high)}")
    return low, high


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solved drawing. `values` are in bare units."""

    values: Mapping[Variable, float]
    result: FullWaveResult
    readings: tuple[GoalReading, ...]

    @property
    def met(self) -> bool:
        return all(reading.met for reading in self.readings)


@dataclass(frozen=True)
class SearchStep:
    """One step. `miss_db` is how far the worst goal is over its limit, and is negative once all are met."""

    solves: int
    miss_db: float
    draft: bool


@dataclass(frozen=True, eq=False)
class OptimiserState:
    """Where an optimisation stands: the drawing, the best candidate so far, and the steps taken.

    `failures` names each trial that ran out of memory or met a fault in the program, with its cause.
    """

    start: Candidate
    best: Candidate
    steps: tuple[SearchStep, ...]
    solves: int
    failures: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True, eq=False)
class Optimum(OptimiserState):
    """A finished optimisation. `best` is a fresh solve of `project`, which holds the rounded values."""

    project: Project
    warnings: tuple[Note, ...]


def summarise_optimum(optimum: Optimum, max_goals: int = MAX_GOALS) -> Summary:
    """Summarise an optimisation. Of more than `max_goals` goals, the rows show those with the least margin."""
    best = optimum.best
    rows = [
        Row("variable", variable.name, f"{value:.7g} {variable.unit}".rstrip() + f" (was {variable.value:.7g})")
        for variable, value in best.values.items()
    ]
    rows += goal_rows(best, max_goals)
    bands = band_rows(best.result, 1 if len(best.readings) >= max_goals else 2)
    rows += [replace(row, group=GOAL_ROWS) for row in bands]
    checked = f"as rounded, on a fresh {best.result.problem.accuracy} mesh, after {optimum.solves} solves"
    rows.append(Row("checked", "Checked", checked, GOAL_ROWS))
    values: dict[str, Json] = {
        "met": best.met,
        "variables": in_si(best.values),
        "goals": [reading.json_values() for reading in best.readings],
        "bandwidth_hz": best.result.bandwidth_hz,
        "solves": optimum.solves,
    }
    return Summary(rows, values, optimum.warnings)


def goal_rows(candidate: Candidate, max_goals: int) -> list[Row]:
    """Return a row for each goal, or for the `max_goals` with the least margin."""
    worst_first = sorted(enumerate(candidate.readings, 1), key=lambda pair: -pair[1].excess)
    shown = sorted(worst_first[:max_goals], key=lambda pair: pair[0])
    return [Row("goal", f"Goal {number}", f"{each.goal} is {each.verdict}", GOAL_ROWS) for number, each in shown]


def values_row(candidate: Candidate) -> Row:
    """Return all the variables in one row, which a screen may break only between them."""
    texts = [values_text({each: value}) for each, value in candidate.values.items()]
    unbroken = [text.replace(" ", "\N{NO-BREAK SPACE}") for text in texts]
    return Row("values", "Values", values_text(candidate.values), symbols=", ".join(unbroken))


_MAX_POLES = 8
_GOOD_FIT = 3e-3  # RMS, of responses scaled to 1
_FARTHEST_POLE = 2.0  # in half widths of the sampled band; one beyond is only background
_NARROWING = 0.25  # the least that a pole keeps of its width
_RIDGE = 1e-4


class PoleModel:
    """The local model, at the `wanted` frequencies.

    It is made from `responses` as [frequency, response], and `slopes` as [variable, frequency, response].
    """

    def __init__(self, frequencies: Floats, responses: Complexes, slopes: Complexes, wanted: slice) -> None:
        x = (2 * frequencies - frequencies.min() - frequencies.max()) / (np.ptp(frequencies) or 1.0)
        scales = abs(responses).max(axis=0) + 1e-9
        poles = _find_poles(x, responses / scales)
        basis = _basis(x, poles)
        fit, moving = np.linalg.pinv(basis), np.flatnonzero((abs(poles) < _FARTHEST_POLE) & (poles.imag > 0))
        self._x, self._poles, self._residues = x[wanted], poles[moving], (fit @ responses)[moving]

        # [frequency, response, pole]: what a pole's movement does. No change of residues can imitate it.
        by_movement = basis[:, None, moving] ** 2 * self._residues.T
        distinct = (by_movement - np.tensordot(basis @ fit, by_movement, 1)) / scales[:, None]
        rows, targets = distinct.reshape(responses.size, -1), (slopes / scales).reshape(len(slopes), -1)
        normal = rows.conj().T @ rows + _RIDGE * np.eye(len(moving))
        self._pole_slopes = np.linalg.solve(normal, rows.conj().T @ targets.T).T
        rest = slopes - np.einsum("frk,vk->vfr", by_movement, self._pole_slopes)
        self._residue_slopes = (fit @ rest)[:, moving]
        self._remainder = (responses - basis[:, moving] @ self._residues)[wanted]
        self._remainder_slopes = (rest - basis[:, moving] @ self._residue_slopes)[:, wanted]

    def __call__(self, steps: Floats) -> Complexes:
        """Return the responses after these steps, as [step, frequency, response]."""
        poles = self._poles + steps @ self._pole_slopes
        poles = poles.real + 1j * np.maximum(poles.imag, _NARROWING * self._poles.imag)
        residues = self._residues + np.tensordot(steps, self._residue_slopes, 1)
        resonant = (1 / (self._x[:, None] - poles[:, None, :])) @ residues
        return np.asarray(resonant + self._remainder + np.tensordot(steps, self._remainder_slopes, 1))


def _basis(x: Floats, poles: Complexes) -> Complexes:
    return np.asarray(np.c_[1 / (x[:, None] - poles), np.ones(len(x)), x])


def _find_poles(x: Floats, responses: Complexes) -> Complexes:
    """Return the fewest poles that fit well."""
    x, first = np.unique(x, return_index=True)
    responses = responses[first]
    best = np.empty(0, complex)
    least = np.inf
    for count in range(1, min(_MAX_POLES, len(x) // 4) + 1):
        with np.errstate(all="ignore"):
            try:
                poles = fit_poles(x, responses, count).poles
                basis = _basis(x, poles)
                error = np.sqrt(np.mean(abs(basis @ np.linalg.lstsq(basis, responses)[0] - responses) ** 2))
            except np.linalg.LinAlgError:  # a response with no resonance at all
                break
        if error < least:
            best, least = poles, error
        if least < _GOOD_FIT:
            break
    return best


_BAND_POINTS, _FIELD_BAND_POINTS = 41, 7
_WIDE_POINTS = 40  # round a band, to find poles in
_LOOKOUT = 0.2  # how far beyond a band, so that a detuned resonance is seen
_DRAFT_POINTS = 201
_STEP_OF_RANGE, _STEP_OF_SIZE = 5e-4, 2e-4  # of finite differences


@dataclass(frozen=True, eq=False)
class SearchPoint:
    """A solved position. `excesses` has each goal's sizes over its largest allowed, through its band."""

    position: Floats
    result: FullWaveResult
    responses: list[Complexes]  # [goal][frequency, response]
    excesses: list[Floats]

    @property
    def excess(self) -> float:
        return float(max(map(np.max, self.excesses)))


class Objective:
    """The goals as a function of the variables, at one accuracy.

    With `draft`, the mesh is coarse and the sweep is only what the goals need. `report` is called during all work.
    """

    def __init__(self, problem: OptimiseProblem, report: Callable[[], None], *, draft: bool) -> None:
        self.problem = problem
        self.solves = 0
        self.failures: list[str] = []
        self._draft, self._report = draft, report
        drawn = problem.project.patch()
        low, high = (0, np.inf) if draft else (drawn.sweep.start, drawn.sweep.stop)
        self._bands, self._grids = [], []
        for goal in problem.goals:
            band = goal.frequencies(_FIELD_BAND_POINTS if goal.kind == AXIAL_RATIO else _BAND_POINTS)
            ends = max(goal.start * (1 - _LOOKOUT), low), min(goal.stop * (1 + _LOOKOUT), high)
            self._bands.append(slice(len(band)))
            self._grids.append(np.r_[band, np.linspace(*ends, _WIDE_POINTS)])
        self._span = float(min(map(np.min, self._grids))), float(max(map(np.max, self._grids)))
        self._flaws = len(build_layout(drawn).warnings)
        self._unknowns = 0

    def is_feasible(self, position: Floats) -> bool:
        """Return whether it can be drawn with no new flaw, such as a probe over an edge or a hairline gap."""
        try:
            with contained():
                return len(build_layout(self._patch(position)).warnings) <= self._flaws
        except InputError:
            return False

    def solve(self, positions: Sequence[Floats], like: SearchPoint | None = None) -> list[SearchPoint | None]:
        """Solve the positions, on the mesh of `like` where it will do. None stands for what cannot be solved."""
        work = partial(self._point, like)
        answers = run_all(work, positions, lambda *_: self._report(), unknowns=self._unknowns)
        points = [answer if isinstance(answer, SearchPoint) else None for answer in answers]
        self.solves += len(positions)
        self.failures += [
            f"with {values_text(self.problem.values_at(position))}, {answer}"
            for position, answer in zip(positions, answers, strict=True)
            if isinstance(answer, SolveFailedError)
        ]
        self._unknowns = max((point.result.unknowns for point in points if point), default=self._unknowns)
        return points

    def model_at(self, point: SearchPoint) -> Callable[[Floats], list[Floats]]:
        """Return a function from [step, variable] to the excesses that are expected after those steps.

        Its slopes are finite differences on the point's own mesh. A variable that cannot be moved on it gets none.
        """
        low, high = self.problem.ends
        sizes = np.clip(_STEP_OF_SIZE * np.maximum(abs(low), abs(high)) / (high - low), _STEP_OF_RANGE, 0.1)
        steps = np.diag(np.where(point.position < 0.5, sizes, -sizes))
        slopes = [np.zeros((len(sizes), *responses.shape), complex) for responses in point.responses]
        missing = list(range(len(sizes)))
        for sign in (1, -1):
            moved = self.solve([point.position + sign * steps[index] for index in missing], point)
            for index, other in zip(list(missing), moved, strict=True):
                if other and not other.result.remeshed:
                    for slope, after, before in zip(slopes, other.responses, point.responses, strict=True):
                        slope[index] = (after - before) / (sign * steps[index, index])
                    missing.remove(index)
        models = list(map(PoleModel, self._grids, point.responses, slopes, self._bands))
        return lambda steps: self._excesses([model(steps) for model in models])

    def _excesses(self, responses: Sequence[Complexes]) -> list[Floats]:
        return [goal.sizes(each) / goal.largest_size for goal, each in zip(self.problem.goals, responses, strict=True)]

    def _patch(self, position: Floats) -> PatchProblem:
        patch = problem_with(self.problem.project, by_name(self.problem.values_at(position)))
        return replace(patch, accuracy="draft", sweep=Sweep(*self._span, _DRAFT_POINTS)) if self._draft else patch

    @contained()
    def _point(self, like: SearchPoint | None, position: Floats, progress: Progress) -> SearchPoint:
        patch = self._patch(position)
        result = like.result.solve_like(patch, progress) if like else solve_patch(patch, progress)
        responses = [goal.responses(result, grid) for goal, grid in zip(self.problem.goals, self._grids, strict=True)]
        in_bands = [each[band] for each, band in zip(responses, self._bands, strict=True)]
        return SearchPoint(position, result, responses, self._excesses(in_bands))


Measure: TypeAlias = Callable[[list[Floats]], Floats]
"""Turns the goals' excesses into [..., term]. The largest term is to be made small."""

AMPLE = 0.2  # an excess that is not worth bettering
_SAMPLES = 400
_MAX_CHECKED = 40
_SMALLEST_RADIUS = 1e-3
_LARGEST_RADIUS = 0.6
_PULL = 0.02  # of equally good steps, the shortest wins


def worst(excesses: list[Floats]) -> Floats:
    return np.concatenate(excesses, axis=-1)


def overall(excesses: list[Floats]) -> Floats:
    """Return a mean that rewards each resonance as it enters a band, which the worst point does not."""
    logarithms = [np.log1p(each**2).mean(axis=-1, keepdims=True) for each in excesses]
    return np.asarray(np.exp(np.mean(logarithms, axis=0) / 2))


def descend(
    objective: Objective, point: SearchPoint, measure: Measure, radius: float, least_gain: float, random: Generator
) -> Iterator[SearchPoint]:
    """Yield better points until two in a row gain less than the share `least_gain`, or the model promises nothing."""
    slow_steps = 0
    while slow_steps < 2 and point.excess > 1.25 * AMPLE:
        terms = partial(_terms, measure, objective.model_at(point))
        merit = float(measure(point.excesses).max())
        while True:
            steps = _promising_steps(terms, point.position, radius, random)
            step = next((step for step in steps if objective.is_feasible(point.position + step)), None)
            promised = 0.0 if step is None else merit - float(terms(step[None]).max())
            if radius < _SMALLEST_RADIUS or (step is not None and promised < 0.05 * least_gain * merit):
                return
            if step is None:
                radius /= 3
                continue
            (trial,) = objective.solve([point.position + step], point)
            gained = merit - float(measure(trial.excesses).max()) if trial else -np.inf
            length = float(abs(step).max())
            if gained > 0.6 * promised:
                radius = min(max(radius, 2 * length), _LARGEST_RADIUS)
            elif gained < 0.25 * promised:
                radius = length / 2
            if trial and gained > 0:
                break
        point = trial
        slow_steps = slow_steps + 1 if gained < least_gain * merit else 0
        yield point


def _terms(measure: Measure, model: Callable[[Floats], list[Floats]], steps: Floats) -> Floats:
    return measure(model(steps))


def _promising_steps(terms: Callable[[Floats], Floats], position: Floats, radius: float, random: Generator) -> Floats:
    """Return the best step, and then others in case it is infeasible. The cheap model is sampled everywhere."""

    def costs(steps: Floats) -> Floats:
        return np.asarray(np.maximum(terms(steps).max(axis=-1), AMPLE) * (1 + _PULL * (steps**2).sum(axis=-1)))

    low, high, still = np.maximum(-position, -radius), np.minimum(1 - position, radius), np.zeros(len(position))
    samples = random.uniform(low, high, (_SAMPLES, len(position)))
    polished = np.array([_polished(terms, start, low, high) for start in (still, samples[costs(samples).argmin()])])
    best = polished[costs(polished).argmin()]
    # Holding one variable lets the others slide along a limit of the geometry.
    steps = np.vstack([polished, best * (1 - np.eye(len(best))), best / 2, best / 4, samples])
    ranked = costs(steps)
    order = np.argsort(ranked, kind="stable")[:_MAX_CHECKED]
    return np.asarray(steps[order[ranked[order] <= max(costs(still[None])[0], ranked.min())]])


def _polished(terms: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats) -> Floats:
    """Solve the minimax problem as the least ceiling over all terms. The last unknown is the ceiling."""
    from scipy.optimize import minimize

    nudges = 1e-7 * np.eye(len(start) + 1, len(start), -1)

    def slopes(unknowns: Floats) -> Floats:
        values = terms(unknowns[:-1] + nudges)
        return np.asarray(np.c_[(values[0] - values[1:]).T / 1e-7, np.ones(values.shape[1])])

    def clearances(unknowns: Floats) -> Floats:
        return np.asarray(unknowns[-1] - terms(unknowns[None, :-1])[0])

    found = minimize(
        lambda unknowns: unknowns[-1] * (1 + _PULL * unknowns[:-1] @ unknowns[:-1]),
        np.r_[start, max(terms(start[None]).max(), AMPLE)],
        jac=lambda unknowns: np.r_[2 * _PULL * unknowns[-1] * unknowns[:-1], 1 + _PULL * unknowns[:-1] @ unknowns[:-1]],
        bounds=[*zip(low, high, strict=True), (AMPLE, None)],
        constraints={"type": "ineq", "fun": clearances, "jac": slopes},
        method="SLSQP",
        options={"maxiter": 40, "ftol": 1e-5},
    )
    return np.asarray(np.clip(np.nan_to_num(found.x[:-1]), low, high))


_NEAR = 1.5  # an excess from which the worst point is a good guide
_SAFE = 0.98  # a draft design that should still meet the goals on a finer mesh
_SAME = 0.015  # searches that end this close have found the same optimum
_MAX_AGREEING = 3
_MAX_POLISHES, _MAX_POLISHING_STEPS = 2, 6
_SEARCH_SHARE = 0.8


def optimise(
    problem: OptimiseProblem, progress: Progress = silent, watch: Callable[[OptimiserState], object] = lambda _: None
) -> Optimum:
    """Tune the variables towards the goals.

    `watch` is given the state after every step. If the work is cancelled, `conclude` makes a result of the last state.
    """
    start = _solved(problem, problem.drawn_values, portion(progress, 0, 0.02))
    run = _Optimiser(problem, start, progress, watch)
    with single_threaded_blas():
        found = run.search()
        for _ in range(_MAX_POLISHES):
            found = run.polish(found)
            optimum = conclude(problem, replace(run.state, failures=run.failures), portion(progress, 0.97, 1))
            if optimum.best.met or found.excess > 1:  # or else the fresh mesh tipped it over
                break
    return optimum


def conclude(
    problem: OptimiseProblem, state: OptimiserState, progress: Progress = silent, stopped: bool = False
) -> Optimum:
    """Round the best values and solve them afresh. The drawing is kept if it is within bounds and no worse."""
    start = state.start
    outside = [each for each, (low, high) in problem.bounds.items() if not low <= each.value <= high]
    values = problem.rounded(state.best.values)
    best = attempt(contained()(partial(_solved, problem)), values, progress)
    failures = state.failures
    if isinstance(best, SolveFailedError):
        failures += (f"with {values_text(values)}, {best}",)
    if isinstance(best, InputError):  # as when rounding crosses a limit of the geometry
        best = _solved(problem, state.best.values, progress)
    warnings = [Note("stopped-early", "it was stopped early, and this is the best so far")] if stopped else []
    if failures:
        text = f"{len(failures)} of the trials failed, and the search went on without them: {failures[0]}"
        warnings.append(Note("trials-not-solved", text))
    for each in outside:
        text = f"{each.name} was {each.format()}, which is outside its bounds"
        warnings.append(Note("outside-bounds", text, ("variables", each.name)))
    if not outside and worst_excess(start.readings) <= worst_excess(best.readings):
        best = start
        warnings.append(Note("no-improvement", "nothing better than the drawing was found"))
    if not best.met:
        missed = sum(not reading.met for reading in best.readings)
        which = f"{missed} of {len(best.readings)} goals" if len(best.readings) > 1 else "the goal"
        advice = "" if stopped else f"; {_advice(problem, best)}"
        text = f"{which} {'are' if missed > 1 else 'is'} NOT met{advice}"
        warnings.insert(0, Note("goals-not-met", text, ("goals",)))
    project = problem.project if best is start else with_values(problem.project, by_name(best.values))
    warnings += best.result.warnings
    return Optimum(start, best, state.steps, state.solves + 1, project, tuple(warnings), failures=failures)


class _Optimiser:
    def __init__(
        self, problem: OptimiseProblem, start: Candidate, progress: Progress, watch: Callable[[OptimiserState], object]
    ) -> None:
        self._problem, self._progress, self._watch = problem, progress, watch
        self._draft = Objective(problem, self._report, draft=True)
        self._own = Objective(problem, self._report, draft=False)
        self._random = np.random.default_rng(0)
        self._best: SearchPoint | None = None
        self._doing = "Searching"
        self.state = OptimiserState(start, start, (), 1)

    def search(self) -> SearchPoint:
        """Search from the drawing, and then from the most promising of scattered starts while a goal is missed."""
        ends: list[float] = []
        for point in self._starts():
            self._note(point, draft=True)
            for point in self._descent(point):  # noqa: B020
                self._note(point, draft=True)
                if self._is_spent:
                    break
            ends.append(point.excess)
            agreeing = sum(end < min(ends) * (1 + _SAME) for end in ends)
            if min(ends) < _SAFE or agreeing >= _MAX_AGREEING or self._is_spent:
                break
            self._doing = f"Searching from start {len(ends) + 1}"
        if self._best is None:
            cause = f": {self.failures[0]}" if self.failures else ""
            raise InputError(f"no drawing within these bounds can be solved{cause}", ("variables",))
        return self._best

    def polish(self, found: SearchPoint) -> SearchPoint:
        self._doing = f"Polishing at {self.state.start.result.problem.accuracy} accuracy"
        (point,) = self._own.solve([found.position])
        if point is None:
            return found
        self._best = None
        self._note(point, draft=False)
        for better in islice(descend(self._own, point, worst, 0.05, 0.02, self._random), _MAX_POLISHING_STEPS):
            gain, point = 1 - better.excess / point.excess, better
            self._note(point, draft=False)
            if gain < 0.01 and abs(point.excess - 1) > 0.03:
                break
        return point

    @property
    def failures(self) -> tuple[str, ...]:
        return (*self._draft.failures, *self._own.failures)

    @property
    def _is_spent(self) -> bool:
        return self._draft.solves >= self._problem.solves

    def _starts(self) -> Iterator[SearchPoint]:
        draft, count = self._draft, len(self._problem.bounds)
        drawn = self._problem.position_of(self._problem.drawn_values)
        yield from filter(None, draft.solve([drawn] if draft.is_feasible(drawn) else []))
        while not self._is_spent:
            tried = filter(draft.is_feasible, self._random.random((100 * count, count)))
            if not (positions := list(islice(tried, min(4 + 4 * count, self._problem.solves - draft.solves)))):
                return
            points = filter(None, draft.solve(positions))
            yield from sorted(points, key=lambda point: overall(point.excesses)[0])[:3]

    def _descent(self, point: SearchPoint) -> Iterator[SearchPoint]:
        if point.excess > _NEAR:
            for point in descend(self._draft, point, overall, 0.25, 0.02, self._random):  # noqa: B020
                yield point
                if point.excess < _NEAR:
                    break
        yield from descend(self._draft, point, worst, 0.15, 0.015, self._random)

    def _note(self, point: SearchPoint, draft: bool) -> None:
        best = self.state.best
        solves = 1 + self._draft.solves + self._own.solves
        if self._best is None or point.excess < self._best.excess:
            self._best = point
            readings = take_readings(self._problem.goals, point.result)
            best = Candidate(self._problem.values_at(point.position), point.result, readings)
        step = SearchStep(solves, 20 * math.log10(max(point.excess, 1e-6)), draft)
        self.state = OptimiserState(self.state.start, best, (*self.state.steps, step), solves, failures=self.failures)
        self._watch(self.state)

    def _report(self) -> None:
        """Report progress. The total is not known, so each stage creeps towards its end."""
        searched = 1 - math.exp(-4 * self._draft.solves / self._problem.solves)
        polished = 1 - math.exp(-self._own.solves / (2 * len(self._problem.bounds) + 2))
        fraction = _SEARCH_SHARE + 0.17 * polished if self._own.solves else 0.02 + (_SEARCH_SHARE - 0.02) * searched
        self._progress(fraction, f"{self._doing}: {1 + self._draft.solves + self._own.solves} solves")


def _solved(problem: OptimiseProblem, values: Mapping[Variable, float], progress: Progress) -> Candidate:
    result = solve_patch(problem_with(problem.project, by_name(values)), progress)
    return Candidate(values, result, take_readings(problem.goals, result))


def _advice(problem: OptimiseProblem, best: Candidate) -> str:
    at_bounds = abs(problem.position_of(best.values) - 0.5) > 0.495
    if names := [variable.name for variable, held in zip(problem.bounds, at_bounds, strict=True) if held]:
        return f"{', '.join(names)} ended at a bound, so widen that or ask for less"
    return "vary more dimensions, ask for less, or use a thicker slab for a wider band"
