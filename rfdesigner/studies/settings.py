"""The [studies] table of a project, and the variables of a drawing that a study may set.

The variables' values are in the bare units of projects: mm, GHz and degrees.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.errors import InputError, inside, quoted, suggestion
from rfdesigner.core.expressions import Variables, has_unit, names_used, to_si
from rfdesigner.core.units import UNITS, Dimension, format_frequency
from rfdesigner.features import STUDY_TABLES
from rfdesigner.project.edits.arranging import variable_units
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.schema import read_variables
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable, as_table, check_keys

_DIMENSIONS = {dimension.unit: dimension for dimension in Dimension}
_MAX_LISTED = 12  # variables that a message names
_DIGITS = 12  # enough for finite differences, and few enough to hide binary rounding


@dataclass(frozen=True)
class Variable:
    """A variable of the drawing that holds a number."""

    name: str
    value: float  # in `unit`
    dimension: Dimension

    @property
    def unit(self) -> str:
        return self.dimension.unit

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def si(self) -> float:
        return self.value * self.dimension.scale

    def format(self, value: float | None = None) -> str:
        """Return its own value, or another, with the unit."""
        return f"{self.value if value is None else value:.5g} {self.unit}".rstrip()


def numeric_variables(project: Project) -> dict[str, Variable]:
    """Return the variables of [patch] that do not follow from others, in the project's order."""
    values = read_variables(project.table(PATCH))
    units = variable_units(project)
    variables = {}
    for name, source in project.table(PATCH, "variables").items():
        if not names_used(source) & values.keys():
            value, dimension = values[name]
            if dimension is Dimension.NUMBER:
                dimension = _DIMENSIONS[units.get(name, "")]
            variables[name] = Variable(name, value, dimension)
    return variables


def variable_named(project: Project, name: str) -> Variable:
    """Return the variable, or raise an InputError that says why there is none or why it cannot be set."""
    variables = numeric_variables(project)
    if name in variables:
        return variables[name]
    if (formula := project.value(PATCH, "variables", name)) is not None:
        raise InputError(f"{quoted(name)} follows from the formula {quoted(formula)}; vary a variable in that instead")
    known = f"; it has {', '.join(list(variables)[:_MAX_LISTED])}" if variables else "; give a dimension a name first"
    raise InputError(f"the drawing has no variable {quoted(name)}{suggestion(name, variables) or known}")


def with_values(project: Project, values: Mapping[str, float]) -> Project:
    """Return the project with these values put in. A variable that was written in mil stays in mil."""
    variables = numeric_variables(project)
    quantities = read_variables(project.table(PATCH))
    for name, value in values.items():
        if name not in variables:
            variable_named(project, name)
        path = PATCH.at("variables", name)
        project = project.with_value(path, _written(float(value), project.value(*path), quantities[name].dimension))
    return project


def problem_with(project: Project, values: Mapping[str, float], accuracy: str | None = None) -> PatchProblem:
    """Return the patch with these values put in, at the project's accuracy unless another is given."""
    problem = with_values(project, values).patch()
    return problem if accuracy is None else replace(problem, accuracy=accuracy)


def _written(value: float, before: object, dimension: Dimension) -> float | str:
    if dimension is Dimension.NUMBER:
        return float(f"{value:.{_DIGITS}g}")
    unit = re.sub(r"^[-+\d.eE ]+", "", str(before)).strip() if has_unit(str(before)) else dimension.unit
    return f"{value / UNITS[unit.lower()][1]:.{_DIGITS}g} {unit}"


Setting = TypeVar("Setting")


def study_table(project: Project, name: str) -> TomlTable:
    """Return [studies.NAME], or an empty table. A misspelt study is refused, as its settings would go unused."""
    with inside(STUDIES):
        check_keys(project.table(STUDIES), STUDY_TABLES)
    with inside(STUDIES, name):
        return as_table(project.table(STUDIES).get(name, {}))


def read_varied(
    project: Project, table: TomlTable, read: Callable[[object, Variable, Variables], Setting]
) -> dict[Variable, Setting]:
    """Return each variable under a table's `variables`, with what `read` makes of its entry."""
    values = read_variables(project.table(PATCH))
    varied = {}
    with inside("variables"):
        if not (sources := as_table(table.get("variables", {}))):
            known = ", ".join(list(numeric_variables(project))[:_MAX_LISTED])
            hint = f"choose from {known}" if known else "the drawing has none, so give a dimension a name first"
            raise InputError(f"none is chosen; {hint}")
        for name, source in sources.items():
            variable = variable_named(project, name)
            with inside(name):
                varied[variable] = read(source, variable, values)
    return varied


def value_for(variable: Variable, source: object, values: Variables) -> float:
    """Return the value of `source` in the variable's bare unit."""
    value = to_si(source, variable.dimension, values) / variable.dimension.scale
    if abs(value) > 1e12:
        raise InputError(f"{quoted(source)} is too large")
    return float(f"{value:.12g}")


def values_text(variables: Mapping[Variable, float]) -> str:
    return ", ".join(f"{variable.name} = {variable.format(value)}" for variable, value in variables.items())


def by_name(variables: Mapping[Variable, float]) -> dict[str, float]:
    return {variable.name: value for variable, value in variables.items()}


def in_si(variables: Mapping[Variable, float]) -> dict[str, float]:
    return {variable.name: value * variable.dimension.scale for variable, value in variables.items()}


NEARBY = 0.1  # of a frequency: within this, a laminate's figures hardly change


def check_measured_at(frequency: float, lowest: float, highest: float) -> None:
    """Refuse to state a laminate's figures at a frequency far from those at which they were measured, all in Hz."""
    if not lowest * (1 - NEARBY) <= frequency <= highest * (1 + NEARBY):
        span = " to ".join(dict.fromkeys(format_frequency(each, 3) for each in (lowest, highest)))
        raise InputError(f"it was measured at {span}, and not near {format_frequency(frequency, 3)}", ("frequency",))
