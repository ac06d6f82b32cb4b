"""What the optimiser is asked, what it answers, and the summary of that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_whole
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.expressions import Variables
from rfdesigner.core.notes import Note
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import Dimension
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Flag, Table, read_variables
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.goals import MAX_GOALS, Goal, GoalReading, read_goals
from rfdesigner.studies.patch import band_rows
from rfdesigner.studies.settings import Variable, in_si, read_varied, value_for, values_text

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
    """Where an optimisation stands: the drawing, the best candidate so far, and the steps taken."""

    start: Candidate
    best: Candidate
    steps: tuple[SearchStep, ...]
    solves: int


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
