"""Plain columns and analysers' CSV as traces. What neither the headings nor the options settle is asked."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.trace import UNNAMED, matrix_position
from rfdesigner.files.traces import cells
from rfdesigner.files.traces.assemble import Sweep, refuse_rows
from rfdesigner.files.traces.headings import describe, only_parameter
from rfdesigner.files.traces.numbers import Integers, Line
from rfdesigner.files.traces.options import DECIMAL_MARKS, FREQUENCY_UNITS, AmbiguousTable, Preview, TraceOptions
from rfdesigner.files.traces.roles import Column, given_columns, group_traces, likely_roles, told_columns
from rfdesigner.files.traces.table import Table

_PREVIEW_ROWS = 50
_MOST_ASKED = 200
_SURELY_HERTZ = 1e8  # in kHz this would be 100 GHz


def read_columns(lines: Iterator[Line], options: TraceOptions) -> Sweep:
    table = Table(lines)
    sweep = _sweep(table, options)
    while (rest := table.rest()) is not None:
        try:
            table = Table(rest)
            sweep.absorb(_sweep(table, options))
        except InputError as error:
            cause = error.question if isinstance(error, AmbiguousTable) else error
            sweep.warnings.append(f"a later block of data is left out: {cause}")
            break
    return sweep


def _sweep(table: Table, options: TraceOptions) -> Sweep:
    found_mark = cells.find_decimal_mark(chain.from_iterable(table.sample), table.separator)
    decimal = DECIMAL_MARKS[options.decimal] if options.decimal else found_mark
    sample = np.array([_sample_row(row, table.units, decimal or ".") for row in table.sample])
    warnings: list[str] = []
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
        if len(columns) > _MOST_ASKED:
            raise InputError(f"{len(columns)} columns need headings that say what each holds, and in which unit")
        raise _question(table, columns, sample, unit, decimal)
    groups = group_traces(columns, warnings)

    used = [index for index, role in enumerate(roles) if role != "skip"]
    grouped = [row[i] for row in table.sample for i in used if cells.has_grouping(row[i], decimal)]
    if grouped and not options.decimal:
        warnings.append(f"the mark in {quoted(grouped[0].strip())} is taken to group thousands")
    values, lines = table.read(used, decimal)
    data = dict(zip(used, values.T, strict=True))
    for index in used:
        if roles[index] == "f" and describe(table.headings[index]).unit == describe(table.headings[place]).unit:
            refuse_rows(abs(data[index] - data[place]) > 0, lines, "the columns of frequencies differ")
    traces = [(name, _values({role: data[i] for role, i in group.items()}, lines)) for name, group in groups]
    if len(traces) == 1 and not matrix_position(traces[0][0]):
        traces = [(only_parameter(table.title) or traces[0][0], traces[0][1])]
    traces = [(name or UNNAMED, values) for name, values in traces]
    real, imaginary = ([data[i] for i in used if roles[i] == role] for role in ("z0", "z0_im"))
    impedances = np.array(real, complex).T if real else None
    if impedances is not None and len(imaginary) == len(real):
        impedances += 1j * np.array(imaginary).T
    return Sweep(data[place] * FREQUENCY_UNITS[unit], lines, traces, impedances, warnings + table.warnings)


def _with_data_unit(table: Table) -> list[str]:
    """Keysight's FieldFox gives the unit of its traces on a line of its own."""
    in_db = any(re.fullmatch(r"\W*data unit\W+db\W*", line.lower()) for line in table.title)
    return [f"{text} dB" if in_db and text and not describe(text).role else text for text in table.headings]


def _sample_row(row: Sequence[str], units: Sequence[str], decimal: str) -> Floats:
    values = np.zeros(len(row))
    for place, cell in enumerate(row):
        try:
            values[place] = cells.cell_value(cell.strip(), decimal, units[place])
        except ValueError:
            continue  # reported with its line when the table is read
    return values


def _unit(table: Table, place: int, frequencies: Floats, given: str | None, warnings: list[str]) -> str | None:
    stated = describe(table.units[place]).unit or describe(table.headings[place]).unit
    if not stated:
        # Such as "Frequency in MHz"; a line with a number of its own is a setting instead.
        lines = [line.lower() for line in table.title if not re.search(r"\b\d", line)]
        said = {unit for line in lines for unit in re.findall(r"freq.{0,20}?\b([kmgt]?hz)\b", line)}
        stated = describe(said.pop()).unit if len(said) == 1 else None
    if given and stated and given != stated:
        warnings.append(f"the frequencies are read in {given} as asked, although the file says {stated}")
    if not given and not stated and frequencies.max() >= _SURELY_HERTZ:
        warnings.append("the frequencies have no unit, and by their size are taken to be in Hz")
        return "Hz"
    return given or stated


def _question(
    table: Table, columns: Sequence[Column], sample: Floats, unit: str | None, decimal: str | None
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


def _values(parts: dict[str, Floats], lines: Integers) -> Complexes | Floats:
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
