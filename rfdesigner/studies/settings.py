"""The [studies] table of a project, which has a table of settings for each study."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.expressions import Variables, to_si
from rfdesigner.features import STUDY_TABLES
from rfdesigner.project.project import Project
from rfdesigner.project.schema import read_variables
from rfdesigner.project.values import as_table, check_keys
from rfdesigner.studies.variables import Variable, numeric_variables, variable_named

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
