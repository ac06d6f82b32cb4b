"""The [studies] table of a project, and the variables of a drawing that a study may set.

The variables' values are in the bare units of projects: mm, GHz and degrees.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.errors import InputError, inside, quoted, suggestion
from rfdesigner.core.expressions import Variables, has_unit, names_used, to_si
from rfdesigner.core.units import UNITS, Kind
from rfdesigner.features import STUDY_TABLES
from rfdesigner.project.edits.arranging import variable_units
from rfdesigner.project.project import Project
from rfdesigner.project.schema import read_variables
from rfdesigner.project.values import as_table, check_keys

_KINDS = {kind.unit: kind for kind in Kind}
_DIGITS = 12  # enough for finite differences, and few enough to hide binary rounding


@dataclass(frozen=True)
class Variable:
    name: str
    value: float  # in `unit`
    kind: Kind

    @property
    def unit(self) -> str:
        return self.kind.unit

    @property
    def si(self) -> float:
        return self.value * self.kind.scale

    def format(self, value: float | None = None) -> str:
        """Its own value, or another, with the unit."""
        return f"{self.value if value is None else value:.5g} {self.unit}".rstrip()


def numeric_variables(project: Project) -> dict[str, Variable]:
    """Those of [patch] that do not follow from other variables, in the project's order."""
    table = project.get("patch", default={})
    values, units = read_variables(table), variable_units(project)
    variables = {}
    for name, source in table.get("variables", {}).items():
        if not names_used(source) & values.keys():
            value, kind = values[name]
            variables[name] = Variable(name, value, _KINDS[units.get(name, "")] if kind is Kind.NUMBER else kind)
    return variables


def variable_named(project: Project, name: str) -> Variable:
    """Says why, if there is no such variable or if it cannot be set."""
    variables = numeric_variables(project)
    if name in variables:
        return variables[name]
    if (formula := project.get("patch", "variables", name)) is not None:
        raise InputError(f"{quoted(name)} follows from the formula {quoted(formula)}; vary a variable in that instead")
    known = f"; it has {', '.join(list(variables)[:12])}" if variables else "; give a dimension a name first"
    raise InputError(f"the drawing has no variable {quoted(name)}{suggestion(name, variables) or known}")


def with_values(project: Project, values: Mapping[str, float]) -> Project:
    """The project with these values put in. A variable that was written in mil stays in mil."""
    variables = numeric_variables(project)
    kinds = read_variables(project.get("patch", default={}))
    for name, value in values.items():
        if name not in variables:
            variable_named(project, name)
        path = ("patch", "variables", name)
        project = project.with_value(path, _written(float(value), project.get(*path), kinds[name].kind))
    return project


def problem_with(project: Project, values: Mapping[str, float], accuracy: str | None = None) -> PatchProblem:
    """What the solver is asked with these values put in, at the project's accuracy unless another is given."""
    problem = with_values(project, values).patch()
    return problem if accuracy is None else replace(problem, accuracy=accuracy)


def _written(value: float, before: object, kind: Kind) -> float | str:
    if kind is Kind.NUMBER:
        return float(f"{value:.{_DIGITS}g}")
    unit = re.sub(r"^[-+\d.eE ]+", "", str(before)).strip() if has_unit(str(before)) else kind.unit
    return f"{value / UNITS[unit.lower()][1]:.{_DIGITS}g} {unit}"


Setting = TypeVar("Setting")


def study_table(project: Project, name: str) -> dict[str, Any]:
    """Empty if the project has none. A misspelt study is refused, as its settings would go unused."""
    with inside("studies"):
        check_keys(project.get("studies", default={}), STUDY_TABLES)
    with inside("studies", name):
        return dict(as_table(project.get("studies", name, default={})))


def read_varied(
    project: Project, table: Mapping[str, Any], read: Callable[[object, Variable, Variables], Setting]
) -> dict[Variable, Setting]:
    """A table's `variables`: each chosen variable, with what `read` makes of its entry."""
    values, varied = read_variables(project.get("patch")), {}
    with inside("variables"):
        if not (sources := as_table(table.get("variables", {}))):
            known = ", ".join(list(numeric_variables(project))[:12])
            hint = f"choose from {known}" if known else "the drawing has none, so give a dimension a name first"
            raise InputError(f"none is chosen; {hint}")
        for name, source in sources.items():
            variable = variable_named(project, name)
            with inside(name):
                varied[variable] = read(source, variable, values)
    return varied


def value_for(variable: Variable, source: object, values: Variables) -> float:
    """In the variable's bare unit."""
    value = to_si(source, variable.kind, values) / variable.kind.scale
    if abs(value) > 1e12:
        raise InputError(f"{quoted(source)} is too large")
    return float(f"{value:.12g}")


def values_text(variables: Mapping[Variable, float]) -> str:
    return ", ".join(f"{variable.name} = {variable.format(value)}" for variable, value in variables.items())


def by_name(variables: Mapping[Variable, float]) -> dict[str, float]:
    return {variable.name: value for variable, value in variables.items()}


def in_si(variables: Mapping[Variable, float]) -> dict[str, float]:
    return {variable.name: value * variable.kind.scale for variable, value in variables.items()}
