"""The optimiser: a search at draft accuracy, a polish at the project's own, and a fresh solve of what is applied."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

import numpy as np

from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.solvers.fullwave import solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.executors import attempt
from rfdesigner.studies.goals import take_readings, worst_excess
from rfdesigner.studies.optimise.descent import descend, overall, worst
from rfdesigner.studies.optimise.landscape import Landscape, Point
from rfdesigner.studies.optimise.problem import OptimiseProblem
from rfdesigner.studies.optimise.result import Candidate, Optimum, Standing, Step
from rfdesigner.studies.settings import by_name
from rfdesigner.studies.variables import Variable, problem_with, with_values

_NEAR = 1.5  # an excess from which the worst point is a good guide
_SAFE = 0.98  # a draft design that should still meet the goals on a finer mesh
_SAME = 0.015  # searches that end this close have found the same optimum
_MOST_AGREEING = 3
_MOST_POLISHES, _MOST_POLISHING_STEPS = 2, 6
_SEARCH_SHARE = 0.8


def optimise(
    problem: OptimiseProblem, progress: Progress = silent, watch: Callable[[Standing], object] = lambda _: None
) -> Optimum:
    """`watch` is told after every step. If the work is cancelled, `conclude` makes a result of the last it was told."""
    start = _solved(problem, problem.drawn_values, portion(progress, 0, 0.02))
    run = _Run(problem, start, progress, watch)
    with single_threaded_blas():
        found = run.search()
        for _ in range(_MOST_POLISHES):
            found = run.polish(found)
            optimum = conclude(problem, run.standing, portion(progress, 0.97, 1))
            if optimum.best.met or found.excess > 1:  # or else the fresh mesh tipped it over
                break
    return optimum


def conclude(
    problem: OptimiseProblem, standing: Standing, progress: Progress = silent, stopped: bool = False
) -> Optimum:
    """Round the best values and solve them afresh. The drawing is kept if it is within bounds and no worse."""
    start, outside = standing.start, _outside(problem)
    values = problem.rounded(standing.best.values)
    best = attempt(lambda each, report: _solved(problem, each, report), values, progress)
    if isinstance(best, InputError):  # rounding crossed a limit of the geometry
        best = _solved(problem, standing.best.values, progress)
    warnings = ["it was stopped early, and this is the best so far"] if stopped else []
    warnings += [f"{each.name} was {each.format()}, which is outside its bounds" for each in outside]
    if not outside and worst_excess(start.readings) <= worst_excess(best.readings):
        best = start
        warnings.append("nothing better than the drawing was found")
    if not best.met:
        missed = sum(not reading.met for reading in best.readings)
        which = f"{missed} of {len(best.readings)} goals" if len(best.readings) > 1 else "the goal"
        advice = "" if stopped else f"; {_advice(problem, best)}"
        warnings.insert(0, f"{which} {'are' if missed > 1 else 'is'} NOT met{advice}")
    project = problem.project if best is start else with_values(problem.project, by_name(best.values))
    return Optimum(start, best, standing.steps, standing.solves + 1, project, (*warnings, *best.result.warnings))


class _Run:
    def __init__(
        self, problem: OptimiseProblem, start: Candidate, progress: Progress, watch: Callable[[Standing], object]
    ) -> None:
        self._problem, self._progress, self._watch = problem, progress, watch
        self._draft = Landscape(problem, True, self._report)
        self._own = Landscape(problem, False, self._report)
        self._random = np.random.default_rng(0)
        self._best: Point | None = None
        self._doing = "Searching"
        self.standing = Standing(start, start, (), 1)

    def search(self) -> Point:
        """From the drawing, and then from the most promising of scattered starts while a goal is missed."""
        ends: list[float] = []
        for point in self._starts():
            self._note(point, draft=True)
            for point in self._descent(point):  # noqa: B020
                self._note(point, draft=True)
                if self._is_spent:
                    break
            ends.append(point.excess)
            agreeing = sum(end < min(ends) * (1 + _SAME) for end in ends)
            if min(ends) < _SAFE or agreeing >= _MOST_AGREEING or self._is_spent:
                break
            self._doing = f"Searching from start {len(ends) + 1}"
        if self._best is None:
            raise InputError("no drawing within these bounds can be solved", ("variables",))
        return self._best

    def polish(self, found: Point) -> Point:
        self._doing = f"Polishing at {self.standing.start.result.problem.accuracy} accuracy"
        (point,) = self._own.solve([found.position])
        if point is None:
            return found
        self._best = None
        self._note(point, draft=False)
        for better in islice(descend(self._own, point, worst, 0.05, 0.02, self._random), _MOST_POLISHING_STEPS):
            gain, point = 1 - better.excess / point.excess, better
            self._note(point, draft=False)
            if gain < 0.01 and abs(point.excess - 1) > 0.03:
                break
        return point

    @property
    def _is_spent(self) -> bool:
        return self._draft.solves >= self._problem.solves

    def _starts(self) -> Iterator[Point]:
        draft, count = self._draft, len(self._problem.bounds)
        drawn = self._problem.position_of(self._problem.drawn_values)
        yield from filter(None, draft.solve([drawn] if draft.is_feasible(drawn) else []))
        while not self._is_spent:
            tried = filter(draft.is_feasible, self._random.random((100 * count, count)))
            if not (positions := list(islice(tried, min(4 + 4 * count, self._problem.solves - draft.solves)))):
                return
            points = filter(None, draft.solve(positions))
            yield from sorted(points, key=lambda point: overall(point.excesses)[0])[:3]

    def _descent(self, point: Point) -> Iterator[Point]:
        if point.excess > _NEAR:
            for point in descend(self._draft, point, overall, 0.25, 0.02, self._random):  # noqa: B020
                yield point
                if point.excess < _NEAR:
                    break
        yield from descend(self._draft, point, worst, 0.15, 0.015, self._random)

    def _note(self, point: Point, draft: bool) -> None:
        best, solves = self.standing.best, 1 + self._draft.solves + self._own.solves
        if self._best is None or point.excess < self._best.excess:
            self._best, readings = point, take_readings(self._problem.goals, point.result)
            best = Candidate(self._problem.values_at(point.position), point.result, readings)
        step = Step(solves, 20 * math.log10(max(point.excess, 1e-6)), draft)
        self.standing = Standing(self.standing.start, best, (*self.standing.steps, step), solves)
        self._watch(self.standing)

    def _report(self) -> None:
        """How long it takes is not known, so each stage creeps towards its end."""
        searched = 1 - math.exp(-4 * self._draft.solves / self._problem.solves)
        polished = 1 - math.exp(-self._own.solves / (2 * len(self._problem.bounds) + 2))
        fraction = _SEARCH_SHARE + 0.17 * polished if self._own.solves else 0.02 + (_SEARCH_SHARE - 0.02) * searched
        self._progress(fraction, f"{self._doing}: {1 + self._draft.solves + self._own.solves} solves")


def _solved(problem: OptimiseProblem, values: Mapping[Variable, float], progress: Progress) -> Candidate:
    result = solve_patch(problem_with(problem.project, by_name(values)), progress)
    return Candidate(values, result, take_readings(problem.goals, result))


def _outside(problem: OptimiseProblem) -> list[Variable]:
    return [variable for variable, (low, high) in problem.bounds.items() if not low <= variable.value <= high]


def _advice(problem: OptimiseProblem, best: Candidate) -> str:
    at_bounds = abs(problem.position_of(best.values) - 0.5) > 0.495
    if names := [variable.name for variable, held in zip(problem.bounds, at_bounds, strict=True) if held]:
        return f"{', '.join(names)} ended at a bound, so widen that or ask for less"
    return "vary more dimensions, ask for less, or use a thicker slab for a wider band"
