"""A table of numbers among titles, comments and notes: its cells, its headings, and where it starts and ends."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.files.traces.assemble import MAX_TRACE_PORTS, Line, NumberRows, at_line, plain_number
from rfdesigner.files.traces.headings import describe, is_about_frequency, names_columns, spaced_headings
from rfdesigner.files.traces.options import UNIT_SCALES

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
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
    """Return the two parts of a cell such as 0.5-0.25j."""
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
    """Return the separator that makes most of these lines into like rows of numbers, and the numbers' places."""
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
    """Return the decimal mark, or None if every mark could as well group thousands, as in 1,250."""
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
    """Return whether the cell would be another number under the other decimal mark."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{',' if decimal == '.' else '.'}]\d{{3}}", cell.strip()))


def cell_value(cell: str, decimal: str, column_unit: str) -> float:
    """Return a cell's number, in the unit of its column's first cell if that has one."""
    match = _NUMBER.fullmatch(cell)
    if not match:
        return plain_number(cell)
    value, unit = _number(match[1], decimal), (match[2] or "").lower()
    if unit in UNIT_SCALES and column_unit in UNIT_SCALES:
        return value * UNIT_SCALES[unit] / UNIT_SCALES[column_unit]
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


def split_headings(line: str, separator: str, width: int, places: Sequence[int], partly: bool) -> list[str] | None:
    """Return a heading for each column, or None. With `partly`, a row over another heading row may end early."""
    if separator != SPACES:
        row = split_row(line, separator)
        if separator == "," and len(row) > width:
            row = split_row(re.sub(r"(?<=[(\[])(\d+), ?(?=\d+[)\]])", r"\1_", line), separator)  # S(2,1)
        filled = len(_trimmed(row))
        # A wider row would fit numbers that lost a column, unless it ends in a column of remarks.
        if places[-1] < filled <= width or (filled > width and not any(describe(c).is_known for c in row[width:])):
            return row
        if partly and 1 < filled <= width:
            return (row + [""] * width)[:width]
        if len(row) > 1:
            return None
    for row in spaced_headings(line.strip()):
        if len(row) == width and not is_about_frequency(row):
            return row
    return None


_SAMPLE_LINES = 400
_SAMPLE_CHARACTERS = 200_000
_MAX_TITLE_LINES = 5000
_HEADING_ROWS = 3
_COMMENT_MARKS = ("!", "#", "%", "//")
_ERROR_CELL = re.compile(r"#(?:N/A|DIV/0!|[A-Z]{3,6}[!?])")  # a spreadsheet's
_OPTION_LINE = re.compile(r"\b[szy]\s+(?:db|ma|ri)\s+r\s+\d", re.IGNORECASE)
_MAX_COLUMNS = 6 * MAX_TRACE_PORTS**2
_STARTS_AS_NUMBER = re.compile(r'[\s",;|]*[+-]?[.,]?\d')
_TRAILING_COMMENT = re.compile(r"\s(?:!|[#%]\s|//).*")


class NumberTable:
    """The numeric columns of a text. It looks at the first rows when made, and `read` takes the rest of the block."""

    def __init__(self, lines: Iterator[Line]) -> None:
        head: list[Line] = []
        layout = None
        while layout is None:
            fresh = _sample(lines)
            if not fresh or len(head) > _MAX_TITLE_LINES:
                raise InputError("there are no data rows: a row needs a frequency and at least one value")
            head += fresh
            layout = find_layout([_bare(line) for _, line in fresh if not _is_comment(line)])
        self.separator, self._places = layout
        if len(self._places) > _MAX_COLUMNS:
            raise InputError(f"{len(self._places)} columns are too many for the limit of {MAX_TRACE_PORTS} ports")
        self.warnings: list[Note] = []
        start = next(index for index, (_, line) in enumerate(head) if self._places_in(line) == self._places)
        self._first = self._split(head[start][1])
        self._width = len(_trimmed(self._first))
        while start and self._is_damaged_row(head[start - 1][1]):
            start -= 1
        self._complex = {place for place in self._places if complex_parts(self._first[place])}
        self._lines = chain(head[start:], lines)
        self._rest: Iterator[Line] | None = None
        self.title = [line for _, line in head[:start]]
        self.sample = [
            self._numbers(self._split(line)) for _, line in head[start:] if self._places_in(line) == self._places
        ]
        self.units = [unit_of(cell) for cell in self.sample[0]]
        self.headings = [f"{text} {unit}".strip() for text, unit in zip(self._headings(), self.units, strict=True)]

    def read(self, used: Sequence[int], decimal: str, frequency: int) -> tuple[Floats, Ints]:
        """Return the values of the `used` columns as [row, column], and each row's line number.

        The block ends at END, at another heading, or at a break after which the column `frequency` starts again.
        """
        rows = NumberRows(lambda cell, place: cell_value(cell, decimal, self.units[used[place]]), decimal)
        place = [place for place in self._places for _ in range(1 + (place in self._complex))][frequency]
        gap: list[Line] = []
        empty: list[int] = []
        note, last_line, follows_on, first, last = 0, 0, False, "", ""
        for number, line in self._lines:
            row = self._split(line)
            lead = row[self._places[0]].strip() if len(row) >= self._width else ""
            if not lead[-1:].isdigit() or lead[0].isalpha() or _is_comment(line):
                if _is_end(line):
                    self._rest = _next_block(self._lines)
                    break
                is_aside = _is_comment(line) or _is_blank(row) or line in self.title[-_HEADING_ROWS:]
                if is_aside or self._is_note(line, row, has_rows=len(rows) > 0):
                    note = note or (0 if is_aside else number)
                    gap.append((number, line))
                    continue
            if number > last_line + 1 and (gap or follows_on) and len(rows):
                cells = (first, last, row[place] if place < len(row) else "")
                if self._is_break(gap, follows_on, _starts_again(cells, decimal, self.units[frequency])):
                    self._rest, note = chain(gap, [(number, line)], self._lines), 0
                    break
            if note:
                raise at_line(note, "this is not a row of numbers, yet more rows follow")
            gap, follows_on, last_line = [], number == last_line + 1, number
            if not row[-1].strip() and place < min(len(row) - 1, self._places[-1]) and _is_blank(row[place + 1 :]):
                empty.append(number)
                continue
            if len(row) != self._width and not self._fits(row):
                found = len(_trimmed(row))
                raise at_line(
                    number, f"{found} {'cell' if found == 1 else 'cells'}, where other rows have {self._width}"
                )
            first, last = first or row[place], row[place]
            row = self._numbers(row)
            rows.add(number, [row[index] for index in used])
        if note:
            self.warnings.append(Note("text-left-out", f"the text from line {note} on is not data, and is left out"))
        if empty:
            text = f"rows that hold only a frequency are left out: {len(empty)}, from line {empty[0]} on"
            self.warnings.append(Note("empty-rows-left-out", text))
        values, lines, _ = rows.finish()
        if not len(lines):
            raise InputError("there are no data rows")
        return values.reshape(len(lines), len(used)), lines

    def rest(self) -> Iterator[Line] | None:
        """Return the lines of the blocks after the one that was read, if there are any."""
        return self._rest

    def _is_note(self, line: str, row: list[str], has_rows: bool) -> bool:
        """Return whether a line is text. A labelled row under the table, such as a mean, is so too."""
        is_text = not self._is_damaged_row(line) or (has_rows and _is_word(row[self._places[0]]))
        return is_text and self._places[0] not in self._places_in(line)

    def _is_break(self, gap: list[Line], follows_on: bool, starts_again: bool) -> bool:
        """Return whether the lines between two rows part two blocks, unlike a remark or the heading of a new page."""
        texts = [line for _, line in gap]
        if not any(map(names_columns, texts)):
            return starts_again and follows_on
        news = [line for line in texts if line not in self.title]
        return starts_again or any(not _is_comment(line) or "=" in line or names_columns(line) for line in news)

    def _split(self, line: str) -> list[str]:
        return split_row(_bare(line), self.separator)

    def _places_in(self, line: str) -> tuple[int, ...]:
        return () if _is_comment(line) else numeric_places(self._split(line))

    def _fits(self, row: list[str]) -> bool:
        """Return whether the row has all its numbers, and at most remarks after them."""
        return len(row) > self._places[-1] and not any(is_number(c) for c in row[self._places[-1] + 1 :])

    def _is_damaged_row(self, line: str) -> bool:
        """Return whether this is a row of data with a bad cell, which must not pass for a title or a note."""
        places, row = self._places_in(line), self._split(line)
        if len(row) < self._width:
            return len(places) == len(row) > max(1, self._places[0])
        if self._places[0] in places:
            return self.separator != SPACES or len(row) == self._width
        return len(places) > 0 and set(places) == set(self._places[1:])

    def _numbers(self, row: list[str]) -> list[str]:
        if not self._complex:
            return [row[place] for place in self._places]
        numbers = []
        for place in self._places:
            cell = row[place]
            numbers += (complex_parts(cell) or [cell, "0"]) if place in self._complex else [cell]
        return numbers

    def _headings(self) -> list[str]:
        """Join the nearest title rows that have a cell for each column, as names may stand over units."""
        found: list[list[str]] = []
        for line in reversed(self.title[-10:]):
            text = re.sub(r"^\s*(?:[!#%]+|//) ?", "", line)
            if _OPTION_LINE.search(text):  # Touchstone's, without its mark
                continue
            row = split_headings(text, self.separator, len(self._first), self._places, partly=bool(found))
            if row and (numeric_places(row) or (found and not self._can_stand_over(row, found[0]))):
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
                message = f"the column {quoted(found[-1][place])} lacks numbers, and is left out"
                self.warnings.append(Note("column-left-out", message))
        headings = []
        for place in self._places:
            text = " ".join(row[place].strip() for row in found).strip()
            headings += [f"{text} re", f"{text} im"] if place in self._complex else [text]
        return headings

    def _can_stand_over(self, upper: list[str], lower: list[str]) -> bool:
        """Return whether `upper` has the frequency's name or nothing over its unit, which a title would not."""
        over = [upper[place].strip() for place in self._places if describe(lower[place]).role == "f"]
        return all(not text or describe(text).role == "f" for text in over)

    def _is_enough(self, rows: list[list[str]]) -> bool:
        """Return whether the top row names a parameter. Rows further up are then the analyser's settings."""
        return any(describe(rows[0][place]).parameter for place in self._places)


def _sample(lines: Iterator[Line]) -> list[Line]:
    """Return the first lines, up to the end of the first block, as a later one may have other columns."""
    sample, size = [], 0
    rows = None  # under the latest heading
    for line in islice(lines, _SAMPLE_LINES):
        sample.append(line)
        size += len(line[1])
        if _is_end(line[1]) or (size > _SAMPLE_CHARACTERS and len(sample) > 2):
            break
        if _STARTS_AS_NUMBER.match(line[1]):
            rows = None if rows is None else rows + 1
        elif names_columns(line[1]):
            if rows is not None and rows > 1:
                break
            rows = 0
    return sample


def _next_block(lines: Iterator[Line]) -> Iterator[Line] | None:
    """Return the lines after an END if another block begins among them. Its heading may stand before its BEGIN."""
    title = []
    for line in islice(lines, _MAX_TITLE_LINES):
        title.append(line)
        if line[1].lstrip(' \t"').upper().startswith("BEGIN"):
            return chain(title, lines)
    return None


def _starts_again(cells: Sequence[str], decimal: str, unit: str) -> bool:
    """Return whether, of a first, a latest and a next frequency, the next goes back past the middle of the sweep."""
    try:
        first, latest, following = (cell_value(cell.strip(), decimal, unit) for cell in cells)
    except ValueError:
        return False
    middle = (first + latest) / 2
    return following <= middle if latest >= first else following >= middle


def _is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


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
