"""Columns of results as CSV, and networks as Touchstone and CSV."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import SupportsFloat

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, printable
from rfdesigner.core.network import Network, parameter_name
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


_PAIRS_PER_LINE = 4  # Touchstone 1's limit


def is_network_file(path: PathLike, ports: int) -> bool:
    """Return whether the name's ending asks for data. A Touchstone ending for another number of ports is an error."""
    ending = Path(path).suffix.lower()
    if re.fullmatch(r"\.s(\d+|n)p", ending) and ending != f".s{ports}p":
        raise InputError(f"cannot write {path}: a Touchstone file of this {ports}-port must end in .s{ports}p")
    return ending in (".csv", f".s{ports}p")


def save_network(network: Network, path: PathLike, comments: Sequence[str] = ()) -> None:
    """Write a network as a Touchstone or CSV file.

    Touchstone holds frequencies in Hz, and S as real and imaginary parts. CSV also holds |S| in dB and Z in ohm.

    Args:
        network: The network, such as a result's `network`.
        path: The file to write. Its ending picks the format: .sNp for a network of N ports, or .csv.
        comments: Lines for the head of a Touchstone file. A CSV file leaves them out.

    Raises InputError if the ending does not suit the network, or the file cannot be written.
    """
    save_changed_network(network, path, comments, ())


def save_changed_network(network: Network, path: PathLike, comments: Sequence[str], changes: Sequence[str]) -> None:
    """Write a network with `changes`, which say how it differs from what was solved and head even a CSV file."""
    if not is_network_file(path, network.ports):
        raise InputError(f"cannot write {path}: data goes to a file that ends in .s{network.ports}p or .csv")
    is_csv = Path(path).suffix.lower() == ".csv"
    lines = _csv(network, changes) if is_csv else _touchstone(network, [*comments, *changes])
    write_file(path, (f"{line}\n".encode("ascii", "backslashreplace") for line in lines))


def _commented(sign: str, comments: Sequence[str]) -> Iterator[str]:
    for comment in comments:
        # A line break would end the comment, and let what follows pass for data.
        yield f"{sign} {printable(comment)}"


def _touchstone(network: Network, comments: Sequence[str]) -> Iterator[str]:
    yield from _commented("!", comments)
    yield f"# Hz S RI R {network.z0:.12g}"
    for record in touchstone_records(network.frequencies, network.s):
        yield from record


def touchstone_records(frequencies: Floats, s: Complexes) -> Iterator[list[str]]:
    """Yield each frequency's lines, in Hz and as real and imaginary parts."""
    # A two-port alone is listed by columns, and on one line.
    matrices = s.transpose(0, 2, 1).reshape(-1, 1, 4) if s.shape[1] == 2 else s
    for frequency, matrix in zip(frequencies.tolist(), matrices, strict=True):
        lines = [
            "".join(f" {value.real:.15g} {value.imag:.15g}" for value in row[start : start + _PAIRS_PER_LINE])
            for row in matrix.tolist()
            for start in range(0, len(row), _PAIRS_PER_LINE)
        ]
        yield [f"{frequency:.15g}{lines[0]}", *(f" {line}" for line in lines[1:])]


def _csv(network: Network, comments: Sequence[str]) -> Iterator[str]:
    yield from _commented("#", comments)
    columns = {"frequency_hz": network.frequencies}
    for letter, matrix, unit in (("S", network.s, ""), ("Z", network.z, "_ohm")):
        for row, column in np.ndindex(network.ports, network.ports):
            name = parameter_name(letter, row, column, network.ports)
            columns[f"{name}_re{unit}"] = matrix[:, row, column].real
            columns[f"{name}_im{unit}"] = matrix[:, row, column].imag
            if letter == "S":
                columns[f"{name}_db"] = network.s_db[:, row, column]
    columns["z0_ohm"] = np.full(len(network.frequencies), network.z0)
    yield ",".join(columns)
    for values in np.column_stack(list(columns.values())):
        yield ",".join(f"{value:.15g}" for value in values.tolist())
