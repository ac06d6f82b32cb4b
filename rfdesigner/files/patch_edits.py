"""Edits of a project's [patch] table that take more than setting one value."""

import math
import re

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.expressions import evaluate, names_used
from rfdesigner.core.units import MM
from rfdesigner.files.patch_table import ITEMS, SUBSTRATE, SWEEP, read_variables
from rfdesigner.files.project import Project

_DECIMALS = 4
_ONE_NAME = re.compile(r"-?(?:[\d.]+ ?\* ?)?([^\W\d]\w*)(?: ?[-+*/] ?[\d.]+)*")
_OFFSET = re.compile(r"(.*[\w)]) ([-+]) (\d+\.?\d*)")


def typed_value(text: str) -> int | float | str | None:
    """What a form's text is stored as: a number if it is one, None if it is empty, and else as typed."""
    text = text.strip()
    if re.fullmatch(r"[-+]?[0-9]{1,15}", text):
        return int(text)
    if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text) and math.isfinite(float(text)):
        return float(text)
    return text or None


def variable_units(project: Project) -> dict[str | int, str]:
    """The bare unit of each variable that is the only name in some field's formula, as L is in "-L/2"."""
    tables = [(SUBSTRATE, project.get("patch", "substrate")), (SWEEP, project.get("patch", "sweep"))]
    for key, kinds in ITEMS.items():
        items = project.get("patch", key)
        tables += [(kind, item) for item in (items if isinstance(items, list) else []) for kind in kinds.values()]
    units: dict[str | int, str] = {}
    for table, source in tables:
        for field in table.fields if isinstance(source, dict) else ():
            value = source.get(field.key)
            for formula in value if isinstance(value, list) else [value]:
                if isinstance(formula, str) and (match := _ONE_NAME.fullmatch(formula)):
                    units[match[1]] = field.kind.unit
    return units


def with_point_moved(project: Project, path: KeyPath, to: tuple[float, float]) -> Project:
    """Move the point at `path` within [patch] to a place in metres. A formula stays, and gains an offset."""
    variables = read_variables(project.get("patch"))
    for axis, (source, target) in enumerate(zip(project.get("patch", *path), to, strict=True)):
        if abs(evaluate(source, variables).value - target / MM) < 10**-_DECIMALS:
            continue
        value: object = round(target / MM, _DECIMALS) + 0
        if names_used(source) & variables.keys():
            formula = match[1] if (match := _OFFSET.fullmatch(source)) else source
            offset = round(target / MM - evaluate(formula, variables).value, _DECIMALS)
            value = f"{formula} {'-' if offset < 0 else '+'} {abs(offset):.10g}" if offset else formula
        project = project.with_value(("patch", *path, axis), value)
    return project


def with_port_kind(project: Project, index: int, kind: str) -> Project:
    """Turn a port into another kind, keeping the keys that both kinds have."""
    keys = {field.key for field in ITEMS["ports"][kind].fields}
    kept = {key: value for key, value in project.get("patch", "ports", index).items() if key in keys}
    return project.with_value(("patch", "ports", index), {"kind": kind, **kept})
