"""Plain columns and analysers' CSV as traces. What neither the headings nor the options settle is asked."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.network import matrix_position
from rfdesigner.files.traces.assemble import Line, ParsedSweep
from rfdesigner.files.traces.blocks import TraceBlock, gather, joined
from rfdesigner.files.traces.headings import IMMITTANCE_PARTS, describe, only_parameter, stated_reference, with_title
from rfdesigner.files.traces.options import DECIMAL_MARKS, FREQUENCY_UNITS, ROLES, AmbiguousTable, Preview, TraceOptions
from rfdesigner.files.traces.roles import MAX_PASSIVE, ColumnRole, given_columns, likely_roles, told_columns
from rfdesigner.files.traces.table import NumberTable, cell_value, find_decimal_mark, has_grouping

_PREVIEW_ROWS = 50
_MAX_COLUMNS_ASKED = 200
_MAX_COLUMNS_GUESSED = 20
_MAX_BLOCKS = 256
_SURELY_HERTZ = 1e8  # in kHz this would be 100 GHz


@dataclass(frozen=True)
class _Reading:
    """How a table is read. Later blocks take from the first what they do not say themselves."""

    headings: list[str]
    columns: list[ColumnRole]
    unit: str
    decimal: str
    variables: list[int]  # the columns before the frequency that may count a simulator's runs


def read_columns(lines: Iterator[Line], options: TraceOptions) -> ParsedSweep:
    warnings: list[Note] = []
    table = NumberTable(lines)
    first = _settle(table, options, None, warnings)
    blocks = _blocks(table, first, warnings)
    for count in range(_MAX_BLOCKS):
        if (rest := table.rest()) is None:
            break
        own: list[Note] = []
        try:
            if count + 1 == _MAX_BLOCKS:
                raise InputError(f"at most {_MAX_BLOCKS} are read")
            table = NumberTable(rest)
            blocks += _blocks(table, _settle(table, options, first, own), own)
            warnings += own
        except AmbiguousTable as error:
            warnings.append(Note("block-left-out", f"a later block of data is left out: {error.question}"))
        except InputError as error:
            warnings.append(Note("block-left-out", f"the later blocks of data are left out: {error}"))
            break
    return joined(blocks, warnings)


def _settle(table: NumberTable, options: TraceOptions, first: _Reading | None, warnings: list[Note]) -> _Reading:
    """Return how to read a table, or raise the question that the user has to answer."""
    found_mark = find_decimal_mark(chain.from_iterable(table.sample), table.separator)
    found_mark = found_mark or (first.decimal if first else None)
    decimal = DECIMAL_MARKS[options.decimal] if options.decimal else found_mark
    sample = np.array([_sample_row(row, table.units, decimal or ".") for row in table.sample])
    headings = with_title(table.headings, table.title, [column.any() for column in sample.T])
    if first and not any(headings) and len(headings) == len(first.headings):
        headings = first.headings
    # What was given for the first block does not hold for one that says it has something else, such as the phase.
    is_like_first = not first or [describe(h).role for h in headings] == [describe(h).role for h in first.headings]
    if options.columns is not None and is_like_first:
        columns = given_columns(options.columns, headings)
    else:
        columns = told_columns(headings, sample, warnings)
    roles = [column.role for column in columns]
    if "f" not in roles and "" not in roles:
        raise InputError("no column holds the frequency")
    place = roles.index("f") if "f" in roles else 0
    unit = _unit(table, place, sample[:, place], options.frequency_unit, warnings)
    unit = unit or (first.unit if first else None)
    if "" in roles or unit is None or decimal is None:
        if len(columns) > _MAX_COLUMNS_ASKED:
            raise InputError(f"{len(columns)} columns need headings that say what each holds, and in which unit")
        raise _question(table, headings, columns, sample, unit, decimal)
    used = [index for index, role in enumerate(roles) if role != "skip"]
    grouped = [row[i] for row in table.sample for i in used if has_grouping(row[i], decimal)]
    if grouped and not options.decimal:
        warnings.append(Note("thousands-mark", f"the mark in {quoted(grouped[0].strip())} is taken to group thousands"))
    variables = [i for i in range(place) if i not in used and headings[i] and len(set(sample[:, i])) < len(sample)]
    return _Reading(headings, columns, unit, decimal, variables)


def _blocks(table: NumberTable, reading: _Reading, warnings: list[Note]) -> list[TraceBlock]:
    """Read a table. Curves side by side that have frequencies of their own, and runs, each make a block."""
    roles = [column.role for column in reading.columns]
    used = [index for index, role in enumerate(roles) if role != "skip" or index in reading.variables]
    values, lines = table.read(used, reading.decimal, roles.index("f"))
    warnings += table.warnings
    data = dict(zip(used, values.T, strict=True))
    own_unit = describe(reading.headings[roles.index("f")]).unit
    sides: list[tuple[Floats, dict[int, Floats]]] = []
    side: dict[int, Floats] = {}
    for index, column in data.items():
        if roles[index] == "f":
            unit = describe(reading.headings[index]).unit
            hertz = column * FREQUENCY_UNITS[reading.unit if unit is None or unit == own_unit else unit]
            known = next((each for f, each in sides if np.allclose(f, hertz, rtol=1e-9, atol=0)), None)
            side = known if known is not None else {} if sides else side
            sides += [(hertz, side)] if known is None else []
        side[index] = column
    blocks: list[TraceBlock] = []
    in_title = [np.full(len(lines), ohms, complex)] if (ohms := stated_reference(table.title)) else []
    for hertz, side in sides:
        where = f"the curve from column {min(side) + 1} on" if blocks else f"the data from line {lines[0]} on"
        references = _references(roles, side) or in_title
        block = TraceBlock(hertz, lines, gather(reading.columns, side, lines), references, where)
        blocks += [block] if block.traces else []
    if len(blocks) == 1 == len(blocks[0].traces):
        (lone,) = blocks[0].traces
        if lone.quantity == "s" and not matrix_position(lone.name):
            lone.name = only_parameter(table.title) or lone.name
    if len(blocks) == 1 and reading.variables:
        return _runs(blocks[0], np.column_stack([data[index] for index in reading.variables]), warnings)
    return blocks or [TraceBlock(sides[0][0], lines, [], [], f"the data from line {lines[0]} on")]


def _references(roles: Sequence[str], data: Mapping[int, Floats]) -> list[Complexes]:
    real, imaginary = ([data[i] for i in data if roles[i] == role] for role in ("z0", "z0_im"))
    reactances = imaginary if len(imaginary) == len(real) else [np.zeros(1)] * len(real)
    return [np.asarray(r + 1j * x, complex) for r, x in zip(real, reactances, strict=True)]


def _runs(block: TraceBlock, variables: Floats, warnings: list[Note]) -> list[TraceBlock]:
    """Part the rows of a simulator's table, which lists each run's variables before the frequency."""
    _, starts, run_of = np.unique(variables, axis=0, return_index=True, return_inverse=True)
    steps = np.diff(block.frequencies)
    if (steps > 0).all() or (steps < 0).all() or not 1 < len(starts) <= min(len(variables) / 2, _MAX_BLOCKS):
        return [block]
    text = f"the columns before the frequency make {len(starts)} runs, whose traces are numbered in the file's order"
    warnings.append(Note("runs-parted", text))
    runs = []
    for run in np.argsort(starts):
        rows = np.flatnonzero(run_of.ravel() == run)
        traces = [trace.of_rows(rows, f"{trace.variation} {run}") for trace in block.traces]
        where = f"the run from line {block.lines[rows[0]]} on"
        references = [each[rows] for each in block.references]
        runs.append(TraceBlock(block.frequencies[rows], block.lines[rows], traces, references, where))
    return runs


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
    table: NumberTable,
    headings: Sequence[str],
    columns: Sequence[ColumnRole],
    sample: Floats,
    unit: str | None,
    decimal: str | None,
) -> AmbiguousTable:
    roles = [column.role for column in columns]
    try:  # all the rows, so that an example holds for the whole table, and the next block can be found
        values = table.read(range(len(roles)), decimal or ".", roles.index("f") if "f" in roles else 0)[0]
    except InputError:
        values = sample
    open_points, flags, hint = [], [], ""
    unknown = [str(place + 1) for place, column in enumerate(columns) if not column.role]
    if unknown:
        listed = ", ".join(unknown[:8]) + (", ..." if len(unknown) > 8 else "")
        open_points.append(f"what column {listed} holds" if len(unknown) == 1 else f"what columns {listed} hold")
        # A column that says it holds another quantity must not be offered as a trace.
        told = [describe(heading) for heading, role in zip(headings, roles, strict=True) if not role]
        is_foreign = any(each.role == "other" or each.role in IMMITTANCE_PARTS for each in told)
        example = [] if is_foreign else _example(columns, values)
        flags.append(f"--columns (such as {','.join(example)})" if example else f"--columns (from {', '.join(ROLES)})")
        if "r" in example and "r" not in roles:
            hint = "; the numbers are too large for S-parameters, and may be impedances in ohms"
    if unit is None:
        open_points.append("the unit of frequency")
        flags.append("--frequency-unit (Hz, kHz, MHz or GHz)")
    if decimal is None:
        open_points.append("whether its marks are decimal or group thousands")
        flags.append("--decimal (point or comma)")
    preview = Preview(
        tuple(headings),
        tuple(tuple(cell.strip() for cell in row) for row in table.sample[:_PREVIEW_ROWS]),
        tuple(roles),
        unit,
        next((name for name, mark in DECIMAL_MARKS.items() if mark == decimal), None),
    )
    return AmbiguousTable(f"the table does not say {', or '.join(open_points)}{hint}", " and ".join(flags), preview)


def _example(columns: Sequence[ColumnRole], values: Floats) -> list[str]:
    """Return roles under which the table reads as a passive network, or none if the guess does not."""
    if len(columns) >= _MAX_COLUMNS_GUESSED:
        return []
    roles = likely_roles(columns, values)
    rows = np.arange(len(values))
    try:
        guessed = given_columns(roles, [column.name for column in columns])
        traces = gather(guessed, dict(enumerate(values.T)), rows)
        sweep = joined([TraceBlock(values[:, roles.index("f")], rows, traces, [], "")], [])
    except InputError:
        return []
    return roles if all(np.abs(each).max() < MAX_PASSIVE for _, each in sweep.traces) else []
