"""The role of each column of a table: as given, as its heading tells, or as a guess to put in a message."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.network import matrix_position
from rfdesigner.files.traces.headings import IMMITTANCE_PARTS, IMMITTANCE_ROLES, Heading, describe
from rfdesigner.files.traces.options import ROLES

SIZES = {"db", "loss", "mag", "power", "vswr", "z", "y"}
SECOND_PARTS = {"im", "x", "b", "deg", "rad"}
VALUES = SIZES | SECOND_PARTS | {"re", "r", "g"}
MAX_PASSIVE = 1.5  # a linear magnitude, with room for a poor calibration
_PHASES = ("phase", "deg", "rad")
_SURELY_OHMS = 10  # as S this would be a gain of 20 dB, with a real part that never turns negative
_SURELY_SECONDS = 1e-6  # no phase stays so small


class ColumnRole(NamedTuple):
    role: str  # "" while unknown
    name: str = ""
    quantity: str = "s"
    scale: float = 1.0
    variation: str = ""


def given_columns(entries: Sequence[str], headings: Sequence[str]) -> list[ColumnRole]:
    if len(entries) != len(headings):
        raise InputError(f"{len(entries)} columns are named, but the table has {len(headings)} columns of numbers")
    columns: list[ColumnRole] = []
    for entry, heading in zip(entries, map(describe, headings), strict=True):
        name, _, written = entry.strip().rpartition(":")
        if (role := written.lower()) not in ROLES:
            raise InputError(f"a column cannot hold {quoted(written)}; choose from {', '.join(ROLES)}")
        name = (describe(name).parameter or describe(name).label) if name else heading.parameter
        quantity = IMMITTANCE_PARTS.get(role, "s")
        if role in _PHASES:
            quantity = next((column.quantity for column in reversed(columns) if column.role in SIZES), "s")
        scale = heading.scale if role == heading.role or (role, heading.role) == ("mag", "size") else 1.0
        columns.append(ColumnRole(role, name, quantity, scale, heading.variation))
    if "f" not in [column.role for column in columns]:
        raise InputError("one column must hold the frequency")
    return columns


def told_columns(headings: Sequence[str], sample: Floats, warnings: list[Note]) -> list[ColumnRole]:
    """Return the columns with the roles that their headings state, or that their numbers leave as the only one."""
    told = _with_one_immittance(_in_context([describe(heading) for heading in headings]))
    columns = [
        ColumnRole(_settled(h, sample[:, i] * h.scale), h.parameter or h.label, h.quantity, h.scale, h.variation)
        for i, h in enumerate(told)
    ]
    roles = [column.role for column in columns]
    if "f" not in roles:
        first = ColumnRole("f" if not told[0].is_known and VALUES & set(roles) and not headings[0] else "")
        columns[0] = first if not told[0].is_known else columns[0]
        if columns[0].role != "f":
            return [column if column.role in VALUES else column._replace(role="") for column in columns]
    if not VALUES & set(roles):
        return [column if column.role in ROLES else column._replace(role="") for column in columns]
    has_parts = {c.name for c in columns if c.role == "re"} & {c.name for c in columns if c.role == "im"}
    for place, (column, heading) in enumerate(zip(columns, told, strict=True)):
        subject = f"the column {quoted(headings[place])}"
        if column.role == "other" or (not column.role and heading.is_known and column.name in has_parts):
            columns[place] = ColumnRole("skip")
        elif not column.role and not heading.is_known and (headings[place] or place == 0):
            columns[place] = ColumnRole("skip")
            if headings[place]:
                warnings.append(Note("column-left-out", f"{subject} is not known, and is left out"))
        elif heading.role == "phase" and column.role and column.name not in has_parts:
            warnings.append(Note("degrees-assumed", f"{subject} passes 2 pi, so it is taken to be in degrees"))
        elif heading.role in ("size", "power") and column.role == "db":
            warnings.append(Note("decibels-assumed", f"{subject} is negative, so it is taken to be in dB"))
    for place in range(len(columns) - 1):
        if (columns[place].role, columns[place + 1].role, told[place].parameter) == ("re", "im", ""):
            real, imaginary = sample[:, place : place + 2].T * told[place].scale
            if real.min() >= 0 and np.median(np.hypot(real, imaginary)) > _SURELY_OHMS:
                columns[place : place + 2] = [ColumnRole("")] * 2
    return columns


def _in_context(told: list[Heading]) -> list[Heading]:
    """Read each heading beside its neighbours: a bare phase after |Z| is the impedance's own."""
    roles = [heading.role for heading in told]
    for place, heading in enumerate(told):
        before = told[place - 1] if place else Heading()
        is_bare = not heading.parameter and heading.quantity == "s"
        if is_bare and before.role in ("z", "y") and heading.role in _PHASES:
            told[place] = replace(before, role=heading.role, scale=1.0)
        elif is_bare and before.role in ("z", "y") and heading.label.lower() in ("theta", "θ", "phi", "φ"):
            told[place] = replace(before, role="phase", scale=1.0)
        elif is_bare and before.role in ("r", "g") and heading.role == "im":
            told[place] = replace(before, role=IMMITTANCE_ROLES[before.quantity]["im"])
        elif (
            is_bare and heading.role in _PHASES and heading.label and "f" in roles[place:] and "f" not in roles[:place]
        ):
            told[place] = Heading("other")  # an angle that a simulator sweeps
    return told


def _with_one_immittance(told: list[Heading]) -> list[Heading]:
    """Keep one whole form of the impedance or admittance, and only if the table's S-parameters say less."""
    own = [heading for heading in told if heading.quantity == "s"]
    is_needed = not any(each.role in ("im", *_PHASES) or each.parameter not in ("", "S1_1") for each in own)
    parts = [(each.quantity, "phase" if each.role in _PHASES else each.role) for each in told]
    forms = [{("z", "r"), ("z", "x")}, {("y", "g"), ("y", "b")}, *({(q, q), (q, "phase")} for q in "zy")]
    kept = next((form for form in forms if is_needed and form <= set(parts)), set())
    return [
        each if part[0] == "s" or part in kept else Heading("other") for each, part in zip(told, parts, strict=True)
    ]


def _settled(heading: Heading, values: Floats) -> str:
    if heading.role == "phase":
        largest = np.abs(values).max()
        return "deg" if 2 * math.pi + 0.01 < largest <= 360 else ""
    if heading.role in ("size", "power"):
        linear = "mag" if heading.role == "size" else "power"
        return "db" if np.median(values) < 0 else linear if 0 <= values.min() <= values.max() < MAX_PASSIVE else ""
    if heading.role == "loss":
        # Many write a return loss with the sign of S11.
        return "db" if np.median(values) < 0 else "loss"
    return heading.role


def likely_roles(columns: Sequence[ColumnRole], values: Floats) -> list[str]:
    """Guess each column's role, as an example for a message. The guess is never acted on."""
    roles = [column.role for column in columns]
    if "f" not in roles:
        roles[0] = "f"
    lowest, highest, sizes = values.min(axis=0), values.max(axis=0), np.abs(values).max(axis=0)

    def is_pair(place: int) -> bool:
        """Return whether this column and the next may be two parts of one trace."""
        if place + 1 == len(roles) or not sizes[place + 1]:
            return False
        names = [column.name for column in columns[place : place + 2]]
        return names[0] == names[1] or not all(map(matrix_position, names))

    for place, role in enumerate(roles):
        if role:
            continue
        before = roles[place - 1] if place and is_pair(place - 1) else ""
        has_partner = is_pair(place) and not roles[place + 1]
        if before in ("re", "r"):
            roles[place] = "im" if before == "re" else "x"
        elif sizes[place] < _SURELY_SECONDS:
            roles[place] = "skip"
        elif before in SIZES:
            roles[place] = "deg"
        elif sizes[place] < MAX_PASSIVE and has_partner and sizes[place + 1] < MAX_PASSIVE:
            roles[place] = "re"
        elif sizes[place] < MAX_PASSIVE and lowest[place] >= 0:
            roles[place] = "mag"
        elif lowest[place] >= 0:
            roles[place] = "r" if has_partner else "loss"
        else:
            roles[place] = "db" if highest[place] < 20 * math.log10(MAX_PASSIVE) else "skip"
    return roles
