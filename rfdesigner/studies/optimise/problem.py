"""What the optimiser is asked, what it answers, and the summary of that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.expressions import Variables
from rfdesigner.core.units import Kind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, read_variables
from rfdesigner.studies.goals import MAX_GOALS, Goal, GoalReading, check_whole, read_goals
from rfdesigner.studies.patch import band_rows
from rfdesigner.studies.settings import Variable, read_varied, value_for

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult


MAX_VARIABLES = 20
_SOLVES_PER_VARIABLE = 120
_ROUNDING = 3e-4  # of a variable's size, at most
_MICRON_DECIMALS = 3

_SOLVES_HELP = "The search at draft accuracy ends after about this many solves, even if a goal is not met."
EFFORT = Table("Effort", dict, (
    Field.count("solves", "Solves", _SOLVES_HELP, default=f"{_SOLVES_PER_VARIABLE} a variable"),
))  # fmt: skip


@dataclass(frozen=True)
class OptimiseProblem:
    """A `position` has a number for each variable, from 0 at its lower bound to 1 at its upper."""

    project: Project
    bounds: Mapping[Variable, tuple[float, float]]
    goals: tuple[Goal, ...]
    solves: int

    @property
    def ends(self) -> Floats:
        """[(low, high), variable]"""
        return np.array(list(self.bounds.values())).T

    def position_of(self, values: Mapping[Variable, float]) -> Floats:
        low, high = self.ends
        return np.clip((np.array(list(values.values())) - low) / (high - low), 0, 1)

    def values_at(self, position: Floats) -> dict[Variable, float]:
        low, high = self.ends
        return dict(zip(self.bounds, (low + position * (high - low)).tolist(), strict=True))

    @property
    def drawn_values(self) -> dict[Variable, float]:
        return {variable: variable.value for variable in self.bounds}

    def rounded(self, values: Mapping[Variable, float]) -> dict[Variable, float]:
        """To as few digits as do not detune a patch, and no finer than a micron."""
        rounded = {}
        for variable, (low, high) in self.bounds.items():
            decimals = -math.floor(math.log10(_ROUNDING * max(abs(values[variable]), high - low)))
            decimals = min(decimals, _MICRON_DECIMALS) if variable.kind is Kind.LENGTH else decimals
            rounded[variable] = min(max(round(values[variable], decimals) + 0.0, low), high)
        return rounded


def read_optimise(project: Project, table: Mapping[str, Any]) -> OptimiseProblem:
    patch, variables = project.patch(), read_variables(project.get("patch"))
    effort = EFFORT.read(table, variables, ["variables", "goals"])
    bounds = read_varied(project, table, _read_bounds)
    if len(bounds) > MAX_VARIABLES:
        raise InputError(f"{len(bounds)} are chosen, and the limit is {MAX_VARIABLES}", ("variables",))
    if not (goals := read_goals(table.get("goals", []), patch, variables)):
        raise InputError("there is none; add a match, an isolation or an axial ratio", ("goals",))
    solves = effort.get("solves", _SOLVES_PER_VARIABLE * len(bounds))
    check_whole("solves", solves, 1, 100_000)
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
    result: "FullWaveResult"
    readings: tuple[GoalReading, ...]

    @property
    def met(self) -> bool:
        return all(reading.met for reading in self.readings)


@dataclass(frozen=True)
class SearchStep:
    """`miss_db` is how far the worst goal's size is over its limit, and is negative once all are met."""

    solves: int
    miss_db: float
    draft: bool


@dataclass(frozen=True, eq=False)
class OptimiserState:
    start: Candidate
    best: Candidate
    steps: tuple[SearchStep, ...]
    solves: int

    def goal_rows(self, most: int = MAX_GOALS) -> list[tuple[str, str]]:
        """If there are more than `most`, those with the least margin."""
        readings = self.best.readings
        shown = sorted(sorted(range(len(readings)), key=lambda index: -readings[index].excess)[:most])
        return [(f"Goal {index + 1}", f"{readings[index].goal} is {readings[index].verdict}") for index in shown]


@dataclass(frozen=True, eq=False)
class Optimum(OptimiserState):
    """`best` is a fresh solve of `project`, which holds the rounded values."""

    project: Project
    warnings: tuple[str, ...]

    def goal_rows(self, most: int = MAX_GOALS) -> list[tuple[str, str]]:
        result = self.best.result
        bands = [(row.label, row.text) for row in band_rows(result, 1 if len(self.best.readings) >= most else 2)]
        checked = f"as rounded, on a fresh {result.problem.accuracy} mesh, after {self.solves} solves"
        return [*super().goal_rows(most), *bands, ("Checked", checked)]

    def variable_rows(self) -> list[tuple[str, str]]:
        return [
            (variable.name, f"{value:.7g} {variable.unit}".rstrip() + f" (was {variable.value:.7g})")
            for variable, value in self.best.values.items()
        ]
