"""The goals as a function of the variables, at one accuracy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rfdesigner.board.layout import build_layout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Sweep
from rfdesigner.core.progress import Progress
from rfdesigner.solvers.fullwave import FullWaveResult, solve_like, solve_patch
from rfdesigner.studies.executors import run_all
from rfdesigner.studies.goals import AXIAL_RATIO
from rfdesigner.studies.optimise.model import PoleModel
from rfdesigner.studies.optimise.problem import OptimiseProblem
from rfdesigner.studies.settings import by_name
from rfdesigner.studies.variables import problem_with

_BAND_POINTS, _FIELD_BAND_POINTS = 41, 7
_WIDE_POINTS = 40  # round a band, to find poles in
_LOOKOUT = 0.2  # how far beyond a band, so that a detuned resonance is seen
_DRAFT_POINTS = 201
_STEP_OF_RANGE, _STEP_OF_SIZE = 5e-4, 2e-4  # of finite differences


@dataclass(frozen=True, eq=False)
class Point:
    """`excesses` has each goal's sizes over its largest allowed, through its band."""

    position: Floats
    result: FullWaveResult
    responses: list[Complexes]  # [goal][frequency, response]
    excesses: list[Floats]

    @property
    def excess(self) -> float:
        return float(max(map(np.max, self.excesses)))


class Landscape:
    """With `draft`, the mesh is coarse and the sweep is only what the goals need. `report` is told of all work."""

    def __init__(self, problem: OptimiseProblem, draft: bool, report: Callable[[], None]) -> None:
        self.problem, self.solves = problem, 0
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
        """Whether it can be drawn, with no new flaw such as a probe over an edge or a hairline gap."""
        try:
            return len(build_layout(self._patch(position)).warnings) <= self._flaws
        except InputError:
            return False

    def solve(self, positions: Sequence[Floats], like: Point | None = None) -> list[Point | None]:
        """On the mesh of `like` where it will do. None stands for what cannot be solved."""
        work = partial(self._point, like)
        answers = run_all(work, positions, lambda *_: self._report(), unknowns=self._unknowns)
        points = [answer if isinstance(answer, Point) else None for answer in answers]
        self.solves += len(positions)
        self._unknowns = max((point.result.unknowns for point in points if point), default=self._unknowns)
        return points

    def model_at(self, point: Point) -> Callable[[Floats], list[Floats]]:
        """From [step, variable] to the excesses that are expected after those steps.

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

    def _point(self, like: Point | None, position: Floats, progress: Progress) -> Point:
        patch = self._patch(position)
        result = solve_like(patch, like.result, progress) if like else solve_patch(patch, progress)
        responses = [goal.responses(result, grid) for goal, grid in zip(self.problem.goals, self._grids, strict=True)]
        in_bands = [each[band] for each, band in zip(responses, self._bands, strict=True)]
        return Point(position, result, responses, self._excesses(in_bands))
