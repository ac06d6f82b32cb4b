"""What the optimiser is asked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.expressions import Variables
from rfdesigner.core.units import Kind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, read_variables
from rfdesigner.studies.goals import Goal, check_whole, read_goals
from rfdesigner.studies.settings import read_varied, value_for
from rfdesigner.studies.variables import Variable

MOST_VARIABLES = 20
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
    if len(bounds) > MOST_VARIABLES:
        raise InputError(f"{len(bounds)} are chosen, and the limit is {MOST_VARIABLES}", ("variables",))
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
