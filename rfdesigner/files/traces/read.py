"""The one reader of measured traces. A file's content tells its format; the ending tells only Touchstone 1's ports."""

import dataclasses
import re
from itertools import chain, islice
from pathlib import Path

import numpy as np

from rfdesigner.core.errors import InputError, Progress, quoted, silent
from rfdesigner.core.network import TraceSet
from rfdesigner.files.disk import PathLike, read_text
from rfdesigner.files.kinds import FileKind, check_kind
from rfdesigner.files.traces.assemble import assemble, check_ports, numbered_lines
from rfdesigner.files.traces.citi import is_citi, read_citi
from rfdesigner.files.traces.columns import read_columns
from rfdesigner.files.traces.headings import describe
from rfdesigner.files.traces.options import DECIMAL_MARKS, FREQUENCY_UNITS, AmbiguousTable, Preview, TraceOptions
from rfdesigner.files.traces.touchstone import is_touchstone, read_touchstone

MAX_BYTES = 256 * 2**20
_HEAD_LINES = 20_000  # field solvers list every variable and port before the option line


def load_traces(path: PathLike, options: TraceOptions | None = None, progress: Progress = silent) -> TraceSet:
    """Read the traces of a Touchstone, CITI or CSV file, or of plain columns.

    Args:
        path: The file, of at most 256 MB.
        options: What plain columns mean, where the file does not say.
        progress: Called with the fraction done and a message. It may raise Cancelled.

    Returns the traces, with frequencies in Hz, linear values and reference impedances in ohm.
    Raises InputError if the file cannot be read, or can be read in several ways. The message names the line or the
    option.
    """
    check_kind(path, [FileKind.TRACE])
    ending = re.fullmatch(r"\.(?:[syzgh]([0-9]{1,9})p|snp|ts)", Path(path).suffix.lower())
    ports = int(ending[1]) if ending and ending[1] else None
    try:
        check_ports(ports or 0)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(text, options, progress, bool(ending), ports)
    except AmbiguousTable as error:
        raise AmbiguousTable(f"{path}: {error.question}", error.flags, error.preview) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_traces(text: str, options: TraceOptions | None = None, progress: Progress = silent) -> TraceSet:
    """Read pasted text."""
    if len(text) > MAX_BYTES:
        raise InputError(f"the text is larger than the limit of {MAX_BYTES // 2**20} MB")
    return _parse(text.replace("\r\n", "\n").replace("\r", "\n"), options, progress, False, None)


def read_preview(preview: Preview, options: TraceOptions) -> TraceSet:
    """Return the traces that the rows of a preview give under these options."""
    rows = "\n".join("\t".join(row) for row in preview.rows)
    pairs = zip(options.columns or (), preview.headings, strict=True)
    named = tuple(entry if ":" in entry else f"{describe(text).parameter}:{entry}" for entry, text in pairs)
    return parse_traces(rows, dataclasses.replace(options, columns=named))


def _parse(
    text: str, options: TraceOptions | None, progress: Progress, named_touchstone: bool, ports: int | None
) -> TraceSet:
    options = _checked(options or TraceOptions())
    lines = numbered_lines(text, progress)
    head = list(islice(lines, _HEAD_LINES))
    lines = chain(head, lines)
    # What overflows is refused afterwards, with its line.
    with np.errstate(all="ignore"):
        if is_citi(head):
            return assemble(read_citi(lines))
        if is_touchstone(head, named_touchstone):
            return assemble(read_touchstone(lines, ports))
        return assemble(read_columns(lines, options))


def _checked(options: TraceOptions) -> TraceOptions:
    if options.decimal not in (None, *DECIMAL_MARKS):
        raise InputError(f"the decimal mark must be point or comma, not {quoted(options.decimal)}")
    if options.frequency_unit is None:
        return options
    for unit in FREQUENCY_UNITS:
        if unit.lower() == options.frequency_unit.strip().lower():
            return dataclasses.replace(options, frequency_unit=unit)
    raise InputError(f"the frequency unit must be {', '.join(FREQUENCY_UNITS)}, not {quoted(options.frequency_unit)}")
