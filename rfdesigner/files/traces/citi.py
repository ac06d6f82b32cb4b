"""CITIfile: packages of a header, the lists of its variables, and one BEGIN ... END block for each DATA array."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.network import UNNAMED
from rfdesigner.files.traces import assemble
from rfdesigner.files.traces.assemble import Line, NumberRows, ParsedSweep, at_line, refuse_rows
from rfdesigner.files.traces.touchstone import split_values

_PAIRS = {"RI": "ri", "MA": "ma", "MAGANGLE": "ma", "DB": "db", "DBANGLE": "db"}
_SCATTERING = re.compile(r"S(?:\[([1-9][0-9]{0,5}),([1-9][0-9]{0,5})\]|\[?([1-9])([1-9])\]?)?")
_ENDS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}


@dataclass
class _Block:
    keyword: str
    line: int
    values: Floats
    lines: Ints
    counts: Ints


@dataclass
class _Package:
    variables: list[tuple[str, int]] = field(default_factory=list)
    arrays: list[tuple[str, str]] = field(default_factory=list)
    lists: list[_Block] = field(default_factory=list)
    blocks: list[_Block] = field(default_factory=list)


def is_citi(head: Iterable[Line]) -> bool:
    return any(re.match(r'[\s"]*CITIFILE[\s,;]+[A-Z]\.', line, re.IGNORECASE) for _, line in head)


def read_citi(lines: Iterable[Line]) -> ParsedSweep:
    packages = _packages(iter(lines))
    sweeps = [_sweep(p) for p in packages if any(_SCATTERING.fullmatch(name) for name, _ in p.arrays)]
    others = [n for p in packages for n, _ in p.arrays if not (_SCATTERING.fullmatch(n) or n.startswith("PORTZ"))]
    if not sweeps:
        raise InputError("there are no S-parameters" + (f", only {quoted(' '.join(others))}" if others else ""))
    for later in sweeps[1:]:
        sweeps[0].absorb(later)
    if others:
        text = f"arrays that are not S-parameters are left out: {quoted(' '.join(others))}"
        sweeps[0].warnings.append(Note("arrays-left-out", text))
    return sweeps[0]


def _packages(lines: Iterator[Line]) -> list[_Package]:
    packages = [_Package()]
    for number, line in lines:
        keyword, *words = re.sub(r" ?, ?", ",", line.strip(' \t",;').upper()).split() or [""]
        package = packages[-1]
        if keyword == "CITIFILE":
            packages.append(_Package())
        elif keyword in ("VAR", "DATA") and len(words) < (3 if keyword == "VAR" else 2):
            raise at_line(number, f"this {keyword} line is incomplete")
        elif keyword == "VAR":
            package.variables.append((words[0], assemble.whole_number(words[-1], "the number of points", number)))
        elif keyword == "DATA":
            package.arrays.append((words[0], words[1]))
            if match := _SCATTERING.fullmatch(words[0]):
                assemble.check_ports(max(int(index or 1) for index in match.groups()))
        elif keyword in _ENDS:
            (package.blocks if keyword == "BEGIN" else package.lists).append(_block(keyword, number, lines))
    return packages


def _block(keyword: str, start: int, lines: Iterator[Line]) -> _Block:
    rows = NumberRows()
    for number, line in lines:
        text = line.strip(' \t",;').upper()
        if text == _ENDS[keyword]:
            return _Block(keyword, start, *rows.finish())
        if text and not text.startswith(("#", "!", "COMMENT")):
            one_value = keyword == "VAR_LIST_BEGIN"
            rows.add(number, [text.replace(",", ".")] if one_value else split_values(text.removeprefix("SEG")))
    raise at_line(start, f"this {keyword} has no {_ENDS[keyword]}; the file may be cut short")


def _sweep(package: _Package) -> ParsedSweep:
    names, sizes = [name for name, _ in package.variables], [size for _, size in package.variables]
    axis = next((index for index, name in enumerate(names) if name.startswith("FREQ") or name == "F"), None)
    if axis is None or len(package.lists) != len(names):
        raise InputError("the file does not list its frequencies")
    if len(package.blocks) != len(package.arrays):
        raise InputError(f"there are {len(package.arrays)} DATA lines but {len(package.blocks)} blocks of data")
    for block in package.blocks:
        if len(block.lines) != math.prod(sizes):
            raise at_line(block.line, f"this block has {len(block.lines)} rows, where VAR says {math.prod(sizes)}")
    lists = [_listed(block, size) for block, size in zip(package.lists, sizes, strict=True)]
    # The last variable runs fastest.
    rows = np.arange(sizes[axis]) * math.prod(sizes[axis + 1 :])
    sweep = ParsedSweep(lists[axis], package.blocks[0].lines[rows], [])
    if math.prod(sizes) > sizes[axis]:
        firsts = ", ".join(f"{quoted(n)} = {lists[i][0]:g}" for i, n in enumerate(names) if i != axis)
        text = f"of {math.prod(sizes) // sizes[axis]} sweeps only the first is read: {firsts}"
        sweep.warnings.append(Note("sweeps-left-out", text))
    impedances = {}
    for (name, form), block in zip(package.arrays, package.blocks, strict=True):
        if match := _SCATTERING.fullmatch(name):
            indices = "_".join(index for index in match.groups() if index)
            sweep.traces.append((f"S{indices}" if indices else UNNAMED, _values(block, form)[rows]))
        elif match := re.fullmatch(r"PORTZ\[([0-9]{1,3})\]", name):
            impedances[int(match[1])] = _values(block, form)[rows]
    if impedances:
        sweep.impedances = np.stack([impedances[port] for port in sorted(impedances)], axis=1).astype(complex)
    return sweep


def _listed(block: _Block, size: int) -> Floats:
    if block.keyword == "VAR_LIST_BEGIN":
        segments, found = None, float(len(block.values))
    else:
        refuse_rows(block.counts != 3, block.lines, "a segment needs a start, a stop and a number of points")
        segments = block.values.reshape(-1, 3)
        points = segments[:, 2]
        refuse_rows((points < 1) | (points % 1 != 0), block.lines, "the number of points must be whole and above zero")
        found = points.sum()
    if found != size:
        raise at_line(block.line, f"this list has {found:g} points, where VAR says {size}")
    return block.values if segments is None else np.concatenate([np.linspace(a, b, int(n)) for a, b, n in segments])


def _values(block: _Block, form: str) -> Complexes | Floats:
    if form in ("MAG", "DB") and (block.counts == 1).all():
        if form == "MAG":
            refuse_rows(block.values < 0, block.lines, "a linear magnitude cannot be negative")
        return block.values if form == "MAG" else 10 ** (block.values / 20)
    if form not in _PAIRS:
        raise at_line(block.line, f"the format {quoted(form)} is not known for these rows")
    refuse_rows(block.counts != 2, block.lines, "there must be two values")
    return assemble.from_pairs(block.values[::2], block.values[1::2], _PAIRS[form])
