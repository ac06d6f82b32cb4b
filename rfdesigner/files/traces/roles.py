"""Each column's role, from its heading or from the user, and which columns make one trace."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.trace import matrix_position
from rfdesigner.files.traces.headings import Heading, describe
from rfdesigner.files.traces.options import ROLES

_SIZES = {"db", "loss", "mag", "vswr"}
_SECOND_PARTS = {"im", "deg", "rad"}
_VALUES = _SIZES | _SECOND_PARTS | {"re"}
_MOST_PASSIVE = 1.5  # a linear magnitude, with room for a poor calibration


class Column(NamedTuple):
    role: str  # "" while unknown
    name: str = ""


def given_columns(entries: Sequence[str], headings: Sequence[str]) -> list[Column]:
    if len(entries) != len(headings):
        raise InputError(f"{len(entries)} columns are named, but the table has {len(headings)} columns of numbers")
    columns = []
    for entry, heading in zip(entries, headings, strict=True):
        name, _, role = entry.strip().rpartition(":")
        if role.lower() not in ROLES:
            raise InputError(f"a column cannot hold {quoted(role)}; choose from {', '.join(ROLES)}")
        told = describe(name or heading)
        columns.append(Column(role.lower(), told.parameter or (told.label if name else "")))
    if [column.role for column in columns].count("f") != 1:
        raise InputError("exactly one column must hold the frequency")
    return columns


def told_columns(headings: Sequence[str], sample: Floats, warnings: list[str]) -> list[Column]:
    """Roles as far as the headings tell them, or leave only one that the numbers allow."""
    told = [describe(heading) for heading in headings]
    columns = [Column(_settled(h, sample[:, i]), h.parameter or h.label) for i, h in enumerate(told)]
    roles = [column.role for column in columns]
    if "f" not in roles:
        first = Column("f" if not told[0].is_known and _VALUES & set(roles) and not headings[0] else "")
        columns[0] = first if not told[0].is_known else columns[0]
        if columns[0].role != "f":
            return [column if column.role in _VALUES else Column("", column.name) for column in columns]
    if not _VALUES & set(roles):
        return [column if column.role == "f" else Column("", column.name) for column in columns]
    has_parts = {c.name for c in columns if c.role == "re"} & {c.name for c in columns if c.role == "im"}
    for place, (column, heading) in enumerate(zip(columns, told, strict=True)):
        if column.role == "other" or (not column.role and heading.is_known and column.name in has_parts):
            columns[place] = Column("skip")
        elif not column.role and not heading.is_known and (headings[place] or place == 0):
            columns[place] = Column("skip")
            if headings[place]:
                warnings.append(f"the column {quoted(headings[place])} is not known, and is left out")
        elif heading.role == "phase" and column.role and column.name not in has_parts:
            warnings.append(f"the column {quoted(headings[place])} passes 2 pi, so it is taken to be in degrees")
        elif heading.role == "size" and column.role == "db":
            warnings.append(f"the column {quoted(headings[place])} is negative, so it is taken to be in dB")
    return columns


def _settled(heading: Heading, values: Floats) -> str:
    if heading.role == "phase":
        largest = np.abs(values).max()
        return "deg" if 2 * math.pi + 0.01 < largest <= 360 else ""
    if heading.role == "size":
        return "db" if np.median(values) < 0 else "mag" if 0 <= values.min() <= values.max() < _MOST_PASSIVE else ""
    if heading.role == "loss":
        # Many write a return loss with the sign of S11.
        return "db" if np.median(values) < 0 else "loss"
    return heading.role


def likely_roles(columns: Sequence[Column], sample: Floats) -> list[str]:
    """An example for a message, never acted on."""
    roles = [column.role if column.role in ROLES else "skip" if column.role else "" for column in columns]
    if "f" not in roles:
        roles[0] = "f"
    small = np.abs(sample).max(axis=0) < _MOST_PASSIVE
    for place, role in enumerate(roles):
        if role:
            continue
        if not sample[:, place].any():
            roles[place] = "skip"
        elif place and roles[place - 1] in ("re", "db", "mag"):
            roles[place] = "im" if roles[place - 1] == "re" else "deg"
        elif small[place] and roles[place + 1 : place + 2] == [""] and small[place + 1] and sample[:, place + 1].any():
            roles[place] = "re"
        else:
            roles[place] = "mag" if small[place] and sample[:, place].min() >= 0 else "db"
    return roles


def group_traces(columns: Sequence[Column], warnings: list[str]) -> list[tuple[str, dict[str, int]]]:
    """Each trace's name, and its columns by role. A column with no name of its own joins the trace before it."""
    groups: list[tuple[str, dict[str, int]]] = []
    by_name: dict[str, list[dict[str, int]]] = {}
    for place, (role, name) in enumerate(columns):
        if role not in _VALUES:
            continue
        follows = not name or (role in _SECOND_PARTS and not matrix_position(name) and name not in by_name)
        candidates = by_name.get(name, []) + ([groups[-1][1]] if follows and groups else [])
        group = next((group for group in candidates if role not in group), None)
        if group is None:
            group = {}
            groups.append((name, group))
            by_name.setdefault(name, []).append(group)
        group[role] = place
    whole = []
    for name, group in groups:
        if {"re", "im"} <= group.keys() or _SIZES & group.keys():
            whole.append((name, group))
        else:
            warnings.append(f"column {min(group.values()) + 1} is only a part of a trace, and is left out")
    if not whole:
        raise InputError("no trace is whole: one needs a magnitude, or both a real and an imaginary part")
    return whole
