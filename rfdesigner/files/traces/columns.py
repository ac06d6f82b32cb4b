"""Plain columns and analysers' CSV as traces. What neither the headings nor the options settle is asked."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.network import UNNAMED, matrix_position
from rfdesigner.files.traces.assemble import Line, ParsedSweep, refuse_rows
from rfdesigner.files.traces.options import DECIMAL_MARKS, FREQUENCY_UNITS, ROLES, AmbiguousTable, Preview, TraceOptions
from rfdesigner.files.traces.table import Heading, NumberTable, cell_value, describe, find_decimal_mark, has_grouping

_SIZES = {"db", "loss", "mag", "vswr"}
_SECOND_PARTS = {"im", "deg", "rad"}
_VALUES = _SIZES | _SECOND_PARTS | {"re"}
_MAX_PASSIVE = 1.5  # a linear magnitude, with room for a poor calibration
_PREVIEW_ROWS = 50
_MAX_COLUMNS_ASKED = 200
_SURELY_HERTZ = 1e8  # in kHz this would be 100 GHz


class ColumnRole(NamedTuple):
    role: str  # "" while unknown
    name: str = ""


def given_columns(entries: Sequence[str], headings: Sequence[str]) -> list[ColumnRole]:
    if len(entries) != len(headings):
        raise InputError(f"{len(entries)} columns are named, but the table has {len(headings)} columns of numbers")
    columns = []
    for entry, heading in zip(entries, headings, strict=True):
        name, _, role = entry.strip().rpartition(":")
        if role.lower() not in ROLES:
            raise InputError(f"a column cannot hold {quoted(role)}; choose from {', '.join(ROLES)}")
        told = describe(name or heading)
        columns.append(ColumnRole(role.lower(), told.parameter or (told.label if name else "")))
    if [column.role for column in columns].count("f") != 1:
        raise InputError("exactly one column must hold the frequency")
    return columns


def told_columns(headings: Sequence[str], sample: Floats, warnings: list[Note]) -> list[ColumnRole]:
    """Return the columns with the roles that their headings state, or that their numbers leave as the only one."""
    told = [describe(heading) for heading in headings]
    columns = [ColumnRole(_settled(h, sample[:, i]), h.parameter or h.label) for i, h in enumerate(told)]
    roles = [column.role for column in columns]
    if "f" not in roles:
        first = ColumnRole("f" if not told[0].is_known and _VALUES & set(roles) and not headings[0] else "")
        columns[0] = first if not told[0].is_known else columns[0]
        if columns[0].role != "f":
            return [column if column.role in _VALUES else ColumnRole("", column.name) for column in columns]
    if not _VALUES & set(roles):
        return [column if column.role == "f" else ColumnRole("", column.name) for column in columns]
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
        elif heading.role == "size" and column.role == "db":
            warnings.append(Note("decibels-assumed", f"{subject} is negative, so it is taken to be in dB"))
    return columns


def _settled(heading: Heading, values: Floats) -> str:
    if heading.role == "phase":
        largest = np.abs(values).max()
        return "deg" if 2 * math.pi + 0.01 < largest <= 360 else ""
    if heading.role == "size":
        return "db" if np.median(values) < 0 else "mag" if 0 <= values.min() <= values.max() < _MAX_PASSIVE else ""
    if heading.role == "loss":
        # Many write a return loss with the sign of S11.
        return "db" if np.median(values) < 0 else "loss"
    return heading.role


def likely_roles(columns: Sequence[ColumnRole], sample: Floats) -> list[str]:
    """Guess each column's role, as an example for a message. The guess is never acted on."""
    roles = [column.role if column.role in ROLES else "skip" if column.role else "" for column in columns]
    if "f" not in roles:
        roles[0] = "f"
    small = np.abs(sample).max(axis=0) < _MAX_PASSIVE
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


def group_traces(columns: Sequence[ColumnRole], warnings: list[Note]) -> list[tuple[str, dict[str, int]]]:
    """Return each trace's name, and its columns by role. A column with no name joins the trace before it."""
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
            text = f"column {min(group.values()) + 1} is only a part of a trace, and is left out"
            warnings.append(Note("column-left-out", text))
    if not whole:
        raise InputError("no trace is whole: one needs a magnitude, or both a real and an imaginary part")
    return whole


def read_columns(lines: Iterator[Line], options: TraceOptions) -> ParsedSweep:
    table = NumberTable(lines)
    sweep = _sweep(table, options)
    while (rest := table.rest()) is not None:
        try:
            table = NumberTable(rest)
            sweep.absorb(_sweep(table, options))
        except InputError as error:
            cause = error.question if isinstance(error, AmbiguousTable) else error
            sweep.warnings.append(Note("block-left-out", f"a later block of data is left out: {cause}"))
            break
    return sweep


def _sweep(table: NumberTable, options: TraceOptions) -> ParsedSweep:
    found_mark = find_decimal_mark(chain.from_iterable(table.sample), table.separator)
    decimal = DECIMAL_MARKS[options.decimal] if options.decimal else found_mark
    sample = np.array([_sample_row(row, table.units, decimal or ".") for row in table.sample])
    warnings: list[Note] = []
    if options.columns is None:
        columns = told_columns(_with_data_unit(table), sample, warnings)
    else:
        columns = given_columns(options.columns, table.headings)
    roles = [column.role for column in columns]
    if "f" not in roles and "" not in roles:
        raise InputError("no column holds the frequency")
    place = roles.index("f") if "f" in roles else 0
    unit = _unit(table, place, sample[:, place], options.frequency_unit, warnings)
    if "" in roles or unit is None or decimal is None:
        if len(columns) > _MAX_COLUMNS_ASKED:
            raise InputError(f"{len(columns)} columns need headings that say what each holds, and in which unit")
        raise _question(table, columns, sample, unit, decimal)
    groups = group_traces(columns, warnings)

    used = [index for index, role in enumerate(roles) if role != "skip"]
    grouped = [row[i] for row in table.sample for i in used if has_grouping(row[i], decimal)]
    if grouped and not options.decimal:
        warnings.append(Note("thousands-mark", f"the mark in {quoted(grouped[0].strip())} is taken to group thousands"))
    values, lines = table.read(used, decimal)
    data = dict(zip(used, values.T, strict=True))
    for index in used:
        if roles[index] == "f" and describe(table.headings[index]).unit == describe(table.headings[place]).unit:
            refuse_rows(abs(data[index] - data[place]) > 0, lines, "the columns of frequencies differ")
    traces = [(name, _values({role: data[i] for role, i in group.items()}, lines)) for name, group in groups]
    if len(traces) == 1 and not matrix_position(traces[0][0]):
        traces = [(table.only_parameter() or traces[0][0], traces[0][1])]
    traces = [(name or UNNAMED, values) for name, values in traces]
    real, imaginary = ([data[i] for i in used if roles[i] == role] for role in ("z0", "z0_im"))
    impedances = np.array(real, complex).T if real else None
    if impedances is not None and len(imaginary) == len(real):
        impedances += 1j * np.array(imaginary).T
    return ParsedSweep(data[place] * FREQUENCY_UNITS[unit], lines, traces, impedances, warnings + table.warnings)


def _with_data_unit(table: NumberTable) -> list[str]:
    """Return the headings, with the unit that Keysight's FieldFox gives on a line of its own."""
    in_db = any(re.fullmatch(r"\W*data unit\W+db\W*", line.lower()) for line in table.title)
    return [f"{text} dB" if in_db and text and not describe(text).role else text for text in table.headings]


def _sample_row(row: Sequence[str], units: Sequence[str], decimal: str) -> Floats:
    values = np.zeros(len(row))
    for place, cell in enumerate(row):
        try:
            values[place] = cell_value(cell.strip(), decimal, units[place])
        except ValueError:
            continue  # reported with its line when the table is read
    return values


def _unit(table: NumberTable, place: int, frequencies: Floats, given: str | None, warnings: list[Note]) -> str | None:
    stated = describe(table.units[place]).unit or describe(table.headings[place]).unit
    if not stated:
        # Such as "Frequency in MHz"; a line with a number of its own is a setting instead.
        lines = [line.lower() for line in table.title if not re.search(r"\b\d", line)]
        said = {unit for line in lines for unit in re.findall(r"freq.{0,20}?\b([kmgt]?hz)\b", line)}
        stated = describe(said.pop()).unit if len(said) == 1 else None
    if given and stated and given != stated:
        text = f"the frequencies are read in {given} as asked, although the file says {stated}"
        warnings.append(Note("unit-overridden", text))
    if not given and not stated and frequencies.max() >= _SURELY_HERTZ:
        warnings.append(Note("unit-assumed", "the frequencies have no unit, and by their size are taken to be in Hz"))
        return "Hz"
    return given or stated


def _question(
    table: NumberTable, columns: Sequence[ColumnRole], sample: Floats, unit: str | None, decimal: str | None
) -> AmbiguousTable:
    open_points, flags = [], []
    unknown = [str(place + 1) for place, column in enumerate(columns) if not column.role]
    if unknown:
        listed = ", ".join(unknown[:8]) + (", ..." if len(unknown) > 8 else "")
        open_points.append(f"what column {listed} holds" if len(unknown) == 1 else f"what columns {listed} hold")
        example = ",".join(likely_roles(columns, sample)) if len(columns) < 20 else "f,re,im,..."
        flags.append(f"--columns (such as {example})")
    if unit is None:
        open_points.append("the unit of frequency")
        flags.append("--frequency-unit (Hz, kHz, MHz or GHz)")
    if decimal is None:
        open_points.append("whether its marks are decimal or group thousands")
        flags.append("--decimal (point or comma)")
    preview = Preview(
        tuple(table.headings),
        tuple(tuple(cell.strip() for cell in row) for row in table.sample[:_PREVIEW_ROWS]),
        tuple("skip" if column.role.startswith("z0") else column.role for column in columns),
        unit,
        next((name for name, mark in DECIMAL_MARKS.items() if mark == decimal), None),
    )
    return AmbiguousTable(f"the table does not say {', or '.join(open_points)}", " and ".join(flags), preview)


def _values(parts: dict[str, Floats], lines: Ints) -> Complexes | Floats:
    if "re" in parts and "im" in parts:
        return parts["re"] + 1j * parts["im"]
    size: Floats
    if "db" in parts or "loss" in parts:
        size = 10 ** ((parts["db"] if "db" in parts else -parts["loss"]) / 20)
    elif "mag" in parts:
        size = parts["mag"]
        refuse_rows(size < 0, lines, "a linear magnitude cannot be negative")
    else:
        refuse_rows(parts["vswr"] < 1, lines, "a VSWR cannot be below 1")
        size = 1 - 2 / (parts["vswr"] + 1)
    if "deg" in parts or "rad" in parts:
        return size * np.exp(1j * (np.radians(parts["deg"]) if "deg" in parts else parts["rad"]))
    return size
