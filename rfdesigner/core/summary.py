"""The summary of a result: written once by its study, and rendered as text, JSON, CSV or a widget.

Text and JSON are rendered here, CSV in `files`, and the widget in `gui.widgets`.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TypeAlias

from rfdesigner.core.errors import Note

Json: TypeAlias = "str | float | bool | Sequence[Json] | Mapping[str, Json] | None"

Column: TypeAlias = tuple[str, Iterable[object]]
"""A heading that names the unit, and the real numbers or texts under it. None is an empty cell."""

_OHM_AFTER_NUMBER = re.compile(r"(?<=[\d)] )ohm\b")


@dataclass(frozen=True)
class Row:
    """One key figure in words, with its unit.

    Code picks rows by `key` or `group`, never by `label`. `text` is for a terminal. `symbols` is the same for a screen
    or a page, and is needed only where the two differ by more than the sign for ohm.
    """

    key: str
    label: str
    text: str
    group: str = ""
    symbols: str = ""

    @property
    def typeset(self) -> str:
        """The text as a screen or a page shows it."""
        return self.symbols or with_ohm_sign(self.text)


@dataclass(frozen=True)
class AlignedTable:
    """Rows of formatted cells, the headings first."""

    cells: Sequence[Sequence[str]]
    align_right: bool = False

    def lines(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(*self.cells, strict=True)]
        pad = str.rjust if self.align_right else str.ljust
        return ["  ".join(map(pad, row, widths)).rstrip() for row in self.cells]


Block: TypeAlias = Row | AlignedTable | str


@dataclass(frozen=True)
class Summary:
    """All that the window, a command or a report says of a result.

    Attributes:
        body: What people read, in order: key figures, tables and plain lines.
        values: What programs read, in SI units. The keys are released, so each is written out and none is derived.
        warnings: Why a number may not be right.
        columns: The result as a table, for CSV.
        provenance: Lines that say where exported data came from.
    """

    body: Sequence[Block] = ()
    values: Mapping[str, Json] = field(default_factory=dict)
    warnings: Sequence[Note] = ()
    columns: Sequence[Column] = ()
    provenance: Sequence[str] = ()

    @property
    def rows(self) -> list[Row]:
        return [block for block in self.body if isinstance(block, Row)]

    def group(self, *names: str) -> list[Row]:
        """Return the rows of these groups, as one panel of the window shows them."""
        return [row for row in self.rows if row.group in names]

    def with_warnings(self, more: Iterable[Note]) -> "Summary":
        """Return the summary with those of `more` that it does not have yet."""
        new = [warning for warning in dict.fromkeys(more) if warning not in self.warnings]
        return replace(self, warnings=(*self.warnings, *new))

    def comments(self) -> list[str]:
        """Return the heading of an exported network: where it came from, and what to beware of."""
        return [*self.provenance, *(f"Warning: {warning}" for warning in self.warnings)]

    def text_lines(self) -> list[str]:
        """Return the body as a terminal shows it, with the values of neighbouring rows aligned."""
        lines: list[str] = []
        for _, neighbours in groupby(self.body, type):
            blocks = list(neighbours)
            width = max((len(block.label) for block in blocks if isinstance(block, Row)), default=0)
            for block in blocks:
                if isinstance(block, Row):
                    lines.append(f"{block.label:<{width}}  {block.text}")
                else:
                    lines += block.lines() if isinstance(block, AlignedTable) else [block]
        return lines

    def json_text(self) -> str:
        """Return the values and the warnings as one JSON object."""
        return json.dumps({**self.values, "warnings": list(self.warnings)}, indent=2, allow_nan=False)


def with_ohm_sign(text: str) -> str:
    """Return `text` with Ω for each "ohm" that follows a number."""
    return _OHM_AFTER_NUMBER.sub("Ω", text)
