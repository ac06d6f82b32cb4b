"""A table among titles, comments and notes: where it starts and ends, and what stands over each column."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.files.traces import cells
from rfdesigner.files.traces.assemble import MOST_PORTS
from rfdesigner.files.traces.headings import describe, split_headings
from rfdesigner.files.traces.numbers import Integers, Line, NumberRows, at_line

_SAMPLE_LINES = 400
_SAMPLE_CHARACTERS = 200_000
_MOST_TITLE_LINES = 5000
_HEADING_ROWS = 3
_COMMENT_MARKS = ("!", "#", "%", "//")
_ERROR_CELL = re.compile(r"#(?:N/A|DIV/0!|[A-Z]{3,6}[!?])")  # a spreadsheet's
_MOST_COLUMNS = 6 * MOST_PORTS**2
_TRAILING_COMMENT = re.compile(r"\s(?:!|[#%]\s|//).*")


class Table:
    """Looks at the first rows when made; `read` takes the rest, up to an END line. Only numeric columns count."""

    def __init__(self, lines: Iterator[Line]) -> None:
        head: list[Line] = []
        layout = None
        while layout is None:
            fresh = _sample(lines)
            if not fresh or len(head) > _MOST_TITLE_LINES:
                raise InputError("there are no data rows: a row needs a frequency and at least one value")
            head += fresh
            layout = cells.find_layout([_bare(line) for _, line in fresh if not _is_comment(line)])
        self.separator, self._places = layout
        if len(self._places) > _MOST_COLUMNS:
            raise InputError(f"{len(self._places)} columns are too many for the limit of {MOST_PORTS} ports")
        self.warnings: list[str] = []
        start = next(index for index, (_, line) in enumerate(head) if self._places_in(line) == self._places)
        self._first = self._split(head[start][1])
        self._width = len(_trimmed(self._first))
        while start and self._is_damaged_row(head[start - 1][1]):
            start -= 1
        self._complex = {place for place in self._places if cells.complex_parts(self._first[place])}
        self._lines = chain(head[start:], lines)
        self.title = [line for _, line in head[:start]]
        self.sample = [
            self._numbers(self._split(line)) for _, line in head[start:] if self._places_in(line) == self._places
        ]
        self.units = [cells.unit_of(cell) for cell in self.sample[0]]
        self.headings = [f"{text} {unit}".strip() for text, unit in zip(self._headings(), self.units, strict=True)]

    def read(self, used: Sequence[int], decimal: str) -> tuple[Floats, Integers]:
        """The values of the `used` columns, indexed [row, column], and each row's line number."""
        rows = NumberRows(lambda cell, place: cells.cell_value(cell, decimal, self.units[used[place]]), decimal)
        note = 0
        for number, line in self._lines:
            row = self._split(line)
            if len(row) < self._width or not row[self._places[0]].strip()[-1:].isdigit() or _is_comment(line):
                if _is_end(line):
                    break
                if _is_comment(line) or not "".join(row).strip() or line in self.title[-_HEADING_ROWS:]:
                    continue
                # A labelled row under the table, such as a mean, is a note too.
                is_text = not self._is_damaged_row(line) or (len(rows) > 0 and _is_word(row[self._places[0]]))
                if self._places[0] not in self._places_in(line) and is_text:
                    note = note or number
                    continue
            if note:
                raise at_line(note, "this is not a row of numbers, yet more rows follow")
            if len(row) != self._width and not self._fits(row):
                found = len(_trimmed(row))
                raise at_line(
                    number, f"{found} {'cell' if found == 1 else 'cells'}, where other rows have {self._width}"
                )
            row = self._numbers(row)
            rows.add(number, [row[place] for place in used])
        if note:
            self.warnings.append(f"the text from line {note} on is not data, and is left out")
        values, lines, _ = rows.finish()
        if not len(lines):
            raise InputError("there are no data rows")
        return values.reshape(len(lines), len(used)), lines

    def rest(self) -> Iterator[Line] | None:
        """What follows the END line, if another block begins there."""
        for _, line in self._lines:
            if line.lstrip(' \t"').upper().startswith("BEGIN"):
                return self._lines
        return None

    def _split(self, line: str) -> list[str]:
        return cells.split_row(_bare(line), self.separator)

    def _places_in(self, line: str) -> tuple[int, ...]:
        return () if _is_comment(line) else cells.numeric_places(self._split(line))

    def _fits(self, row: list[str]) -> bool:
        """Remarks may follow the numbers, but no further number."""
        return len(row) > self._places[-1] and not any(cells.is_number(c) for c in row[self._places[-1] + 1 :])

    def _is_damaged_row(self, line: str) -> bool:
        """A row of data with a bad cell, which must not pass for a title or a note."""
        places, row = self._places_in(line), self._split(line)
        if len(row) < self._width:
            return len(places) == len(row) > max(1, self._places[0])
        if self._places[0] in places:
            return self.separator != cells.SPACES or len(row) == self._width
        return len(places) > 0 and set(places) == set(self._places[1:])

    def _numbers(self, row: list[str]) -> list[str]:
        if not self._complex:
            return [row[place] for place in self._places]
        numbers = []
        for place in self._places:
            cell = row[place]
            numbers += (cells.complex_parts(cell) or [cell, "0"]) if place in self._complex else [cell]
        return numbers

    def _headings(self) -> list[str]:
        """The nearest title rows that have a cell for each column, as names may stand over units."""
        found: list[list[str]] = []
        for line in reversed(self.title[-10:]):
            text = re.sub(r"^\s*(?:[!#%]+|//) ?", "", line)
            row = split_headings(text, self.separator, len(self._first), self._places, partly=bool(found))
            if row and (cells.numeric_places(row) or (found and not self._can_stand_over(row, found[0]))):
                row = None
            if row and any(describe(row[place]).is_known for place in self._places):
                found.insert(0, row)
            elif row and not found and sum(_is_word(cell) for cell in row) > 1 and not _is_comment(line):
                found.append(row)
                break
            elif found and re.search(r"\w", text):
                break
            if len(found) == _HEADING_ROWS or (found and self._is_enough(found)):
                break
        for place in sorted(set(range(len(found[-1]) if found else 0)) - set(self._places)):
            if describe(found[-1][place]).role not in ("", "other"):
                self.warnings.append(f"the column {quoted(found[-1][place])} lacks numbers, and is left out")
        headings = []
        for place in self._places:
            text = " ".join(row[place].strip() for row in found).strip()
            headings += [f"{text} re", f"{text} im"] if place in self._complex else [text]
        return headings

    def _can_stand_over(self, upper: list[str], lower: list[str]) -> bool:
        """Over the frequency's unit stands its name or nothing; a title would have other words there."""
        over = [upper[place].strip() for place in self._places if describe(lower[place]).role == "f"]
        return all(not text or describe(text).role == "f" for text in over)

    def _is_enough(self, rows: list[list[str]]) -> bool:
        """Once a parameter is named, rows further up are the analyser's settings."""
        return any(describe(rows[0][place]).parameter for place in self._places)


def _sample(lines: Iterator[Line]) -> list[Line]:
    sample, size = [], 0
    for line in islice(lines, _SAMPLE_LINES):
        sample.append(line)
        size += len(line[1])
        if _is_end(line[1]) or (size > _SAMPLE_CHARACTERS and len(sample) > 2):
            break
    return sample


def _bare(line: str) -> str:
    return _TRAILING_COMMENT.sub("", line) if "!" in line or "#" in line or "%" in line or "/" in line else line


def _is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    return text.startswith(_COMMENT_MARKS) and not _ERROR_CELL.match(text)


def _is_end(line: str) -> bool:
    return line.strip(' \t",;').upper() == "END"


def _is_word(cell: str) -> bool:
    return cell.strip()[:1].isalpha()


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((place + 1 for place, cell in enumerate(row) if cell.strip()), default=0)]
