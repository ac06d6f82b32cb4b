"""Columns of numbers or text as CSV."""

import csv
import io
import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import SupportsFloat

from rfdesigner.core.errors import printable
from rfdesigner.core.summary import Column
from rfdesigner.files.disk import PathLike, write_file


def columns_text(columns: Sequence[Column], separator: str = ",") -> str:
    """Return columns, which may differ in length, as text. What is missing or not finite is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(_cell(heading) for heading, _ in columns)
    cells = (map(_cell, values.tolist() if hasattr(values, "tolist") else values) for _, values in columns)
    writer.writerows(zip_longest(*cells, fillvalue=""))
    return text.getvalue()


def save_columns(columns: Sequence[Column], path: PathLike) -> None:
    text = columns_text(columns)
    # Without the mark, spreadsheets take Ω and ° for a legacy code page.
    write_file(path, [text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")])


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return f"{value:.12g}" if isinstance(value, SupportsFloat) and math.isfinite(value) else ""
    text = printable(value)
    # A spreadsheet would take such a cell for a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
