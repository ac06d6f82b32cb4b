"""How a table's rows are cut into cells, and how its cells spell numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from rfdesigner.files.traces.numbers import plain_number
from rfdesigner.files.traces.options import FREQUENCY_UNITS

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_SCALES = {unit.lower(): scale for unit, scale in FREQUENCY_UNITS.items()}
_UNIT = r"[kmgt]?hz|db|deg|°|rad"
_NUMBER = re.compile(
    rf"([+-]?(?:[.,]?\d(?:[\d.,'’]|[ ](?=\d{{3}}(?!\d)))*(?:[ed][+-]?\d+)?|inf|nan)) ?({_UNIT})?", re.IGNORECASE
)
_PART = r"[\d.,]{1,40}(?:e[+-]?\d+)?"
_COMPLEX = re.compile(rf"\(?([+-]?{_PART}) ?([+-]) ?(?:({_PART})[ij]|[ij]({_PART}))\)?", re.IGNORECASE)
_SPACE_BEFORE_UNIT = re.compile(rf"(?<=\d) (?=(?:{_UNIT})(?:\s|$))", re.IGNORECASE)
# Counted as numbers so that they are refused by name, and their column is not passed over as text.
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+ ?[-%]")
_UNIT_LETTER = re.compile("[zZbBgGrR°]")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d*)?"),
}
_LONGEST_CELL = 200


def split_row(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return (_SPACE_BEFORE_UNIT.sub("", line) if _UNIT_LETTER.search(line) else line).replace('"', " ").split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def complex_parts(cell: str) -> list[str] | None:
    """The two parts of a cell such as 0.5-0.25j."""
    match = _COMPLEX.fullmatch(cell.strip())
    return [match[1], match[2] + (match[3] or match[4])] if match else None


def is_number(cell: str) -> bool:
    cell = cell.strip()
    return len(cell) < _LONGEST_CELL and bool(
        _NUMBER.fullmatch(cell) or _COMPLEX.fullmatch(cell) or _ACCOUNTING.fullmatch(cell)
    )


def unit_of(cell: str) -> str:
    match = _NUMBER.fullmatch(cell.strip())
    return (match[2] or "").lower() if match else ""


def numeric_places(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(cells) if is_number(cell))


def find_layout(lines: Sequence[str]) -> tuple[str, tuple[int, ...]] | None:
    """The separator that makes most of these lines into like rows of numbers, and where those numbers stand."""
    best, layout = 0.0, None
    for separator in _SEPARATORS:
        scores: dict[tuple[int, ...], float] = {}
        for index, line in enumerate(lines):
            if separator == SPACES or separator in line:
                cells = split_row(line, separator)
                places = numeric_places(cells)
                if len(places) > 1:
                    # Later lines weigh a little more, as the first ones may be a title.
                    share = len(places) / sum(bool(cell.strip()) for cell in cells)
                    scores[places] = scores.get(places, 0) + share**2 * (1 + index / len(lines) / 10)
        for places, score in scores.items():
            # An empty cell must not be mistaken for a wide gap between two others.
            if score * (0.75 if separator == SPACES else 1) > best:
                best, layout = score, (separator, places)
    return layout


def find_decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """None if every mark could as well group thousands, as in 1,250."""
    votes: Counter[str] = Counter()
    doubtful = set()
    for cell in cells:
        match = _NUMBER.fullmatch(cell.strip())
        if match and ("." in cell or "," in cell):
            possible = [mark for mark in ".," if _reads_with(match[1], mark)]
            if len(possible) == 1:
                votes[possible[0]] += 1
            elif possible:
                doubtful.add("," if "," in cell else ".")
    if votes:
        return votes.most_common(1)[0][0]
    return None if "," in doubtful or (doubtful and separator == ";") else "."


def has_grouping(cell: str, decimal: str) -> bool:
    """Whether the cell would be another number under the other decimal mark."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{',' if decimal == '.' else '.'}]\d{{3}}", cell.strip()))


def cell_value(cell: str, decimal: str, column_unit: str) -> float:
    """In the unit that the column's first cell has, if any."""
    match = _NUMBER.fullmatch(cell)
    if not match:
        return plain_number(cell)
    value, unit = _number(match[1], decimal), (match[2] or "").lower()
    if unit in _SCALES and column_unit in _SCALES:
        return value * _SCALES[unit] / _SCALES[column_unit]
    if unit != column_unit:
        raise ValueError(cell)
    return value


def _number(text: str, decimal: str) -> float:
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d{decimal}+-]", "", text)
    elif decimal == "," and "." in text:
        raise ValueError(text)
    return plain_number(text.replace(decimal, "."))


def _reads_with(text: str, decimal: str) -> bool:
    try:
        _number(text, decimal)
    except ValueError:
        return False
    return True
