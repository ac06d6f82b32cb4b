"""Lines of text into numbers, in bounded batches, with the line's number kept for messages."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.progress import Progress

Line: TypeAlias = tuple[int, str]
Integers: TypeAlias = NDArray[np.int64]

_BLOCK = 2**19
_LONGEST_LINE = 2**21  # a whole 64-port on one line takes a tenth of this
_BATCH = 2**15
_LOOKALIKES = (("\ufeff", ""), ("\u200b", ""), ("\u2212", "-"), ("\u2013", "-"), ("\xa0", " "), ("\u202f", " "))
_DECIMAL = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.IGNORECASE)


def numbered_lines(text: str, progress: Progress) -> Iterator[Line]:
    """The lines that are not blank, with typeset minus signs and spaces made plain."""
    start, first = 0, 1
    while start < len(text):
        progress(start / len(text), "Reading")
        stop = text.find("\n", start + _BLOCK)
        stop = len(text) if stop < 0 else stop
        if stop - start > _BLOCK + _LONGEST_LINE:
            raise at_line(first + text.count("\n", start, stop), "too long for a row of a trace")
        block = text[start:stop]
        if not block.isascii():
            for typeset, plain in _LOOKALIKES:
                block = block.replace(typeset, plain)
        if not block.isspace():
            yield from (line for line in enumerate(block.split("\n"), first) if line[1].strip())
        start, first = stop + 1, first + block.count("\n") + 1


def at_line(number: int, cause: str) -> InputError:
    return InputError(f"line {number}: {cause}")


def plain_number(cell: str) -> float:
    """With a decimal point, and E or Fortran's D before the exponent. Infinity passes, as -inf dB is zero."""
    if not _DECIMAL.fullmatch(cell):
        raise ValueError(cell)
    return float(cell.lower().replace("d", "e"))


def whole_number(text: str, what: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,15}", text) or int(text) == 0:
        raise at_line(line, f"{what} must be a whole number above zero, not {quoted(text)}")
    return int(text)


class NumberRows:
    """Collects rows of cells. `careful` reads a cell, given its place in the row, wherever `float` will not do."""

    def __init__(self, careful: Callable[[str, int], float] = lambda cell, _: plain_number(cell), decimal: str = "."):
        self._careful, self._decimal = careful, decimal
        self._waiting: list[list[str]] = []
        self._cells = 0
        self._batches: list[Floats] = [np.empty(0)]
        self._lines: list[int] = []
        self._counts: list[int] = []

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, line: int, cells: list[str]) -> None:
        self._waiting.append(cells)
        self._lines.append(line)
        self._counts.append(len(cells))
        self._cells += len(cells)
        if self._cells > _BATCH:
            self._convert()

    def finish(self) -> tuple[Floats, Integers, Integers]:
        """All values in a row, each row's line number, and each row's count of values."""
        self._convert()
        return np.concatenate(self._batches), np.array(self._lines, np.int64), np.array(self._counts, np.int64)

    def _convert(self) -> None:
        values = self._quickly()
        self._batches.append(np.fromiter(self._carefully(), float) if values is None else values)
        self._waiting, self._cells = [], 0

    def _quickly(self) -> Floats | None:
        cells = list(chain.from_iterable(self._waiting))
        joined = "\n".join(cells)
        if "_" in joined or (self._decimal == "," and "." in joined):
            return None
        if self._decimal == ",":
            cells = joined.replace(",", ".").split("\n")
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None
        return None if np.isnan(values).any() else values

    def _carefully(self) -> Iterator[float]:
        for line, cells in zip(self._lines[len(self._lines) - len(self._waiting) :], self._waiting, strict=True):
            for place, cell in enumerate(cells):
                try:
                    yield self._careful(cell.strip(), place)
                except ValueError:
                    cause = f"{quoted(cell.strip())} is not a finite number" if cell.strip() else "a value is missing"
                    raise at_line(line, cause) from None
