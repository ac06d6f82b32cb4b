"""Touchstone 1.0 to 2.1, after the IBIS Open Forum's specification.

Version 1 takes its number of ports from the file's ending, lists a two-port by columns and all others by rows, and
normalises Z, Y, H and G to the reference. Version 2 states all this in keywords, and does not normalise.
"""

import math
import re
from collections.abc import Iterable

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import parameter_name
from rfdesigner.files.traces.assemble import Sweep, check_finite, check_ports, from_pairs
from rfdesigner.files.traces.numbers import Integers, Line, at_line
from rfdesigner.files.traces.options import FREQUENCY_UNITS
from rfdesigner.files.traces.parameters import as_scattering, mode_basis
from rfdesigner.files.traces.touchstone_scan import Scan, read_options, resistances

_SCALES = {unit.lower(): scale for unit, scale in FREQUENCY_UNITS.items()}
_NOISE_VALUES = 5


def is_touchstone(head: Iterable[Line], named_so: bool) -> bool:
    """Under another name the option line must be a full one, as "# GHz dB" also heads plain columns."""
    for _, line in head:
        text = line.strip(' \t"')
        if re.match(r"\[version\]", text, re.IGNORECASE):
            return True
        if text.startswith("#"):
            options = read_options(text)
            if named_so or (isinstance(options, dict) and (len(options) > 2 or "r" in options)):
                return True
    return False


def read_touchstone(lines: Iterable[Line], named_ports: int | None) -> Sweep:
    scan = Scan()
    scan.read(lines)
    values, numbers, counts = scan.rows.finish()
    if scan.options is None or not len(values):
        raise InputError("there are no data rows")
    options = {"unit": ["ghz"], "letter": ["s"], "form": ["ma"], "r": ["50"], **scan.options}
    unit, letter, form = (options[kind][0] for kind in ("unit", "letter", "form"))
    defaults = [word for kind, word in (("unit", "GHz"), ("form", "magnitude and angle")) if kind not in scan.options]
    if defaults:
        scan.warnings.append(f"the option line is incomplete, so Touchstone's default holds: {', '.join(defaults)}")
    second_version = "version" in scan.keywords or "number of ports" in scan.keywords
    ports = scan.count("number of ports") or named_ports or _ports_by_layout(counts, numbers)
    layout = scan.choice("matrix format") or "full"
    width = 1 + (2 * ports**2 if layout == "full" else ports * (ports + 1))
    if ports == 2 and "noise data" not in scan.keywords:
        kept = _rows_before_noise(values, counts, width)
        if kept < len(counts):
            scan.warnings.append("the noise data is left out")
            values, numbers, counts = values[: counts[:kept].sum()], numbers[:kept], counts[:kept]
    numbers = _record_lines(counts, numbers, width, ports, second_version)
    if (stated := scan.count("number of frequencies")) not in (None, len(numbers)):
        raise InputError(f"[Number of Frequencies] says {stated}, but there are {len(numbers)}")

    records = values.reshape(-1, width)
    entries = from_pairs(records[:, 1::2], records[:, 2::2], form)
    check_finite(entries, numbers)
    order = scan.choice("two port data order")
    if second_version and ports == 2 and layout == "full" and order is None:
        scan.warnings.append("[Two-Port Data Order] is missing; S21 is taken to come before S12")
    matrices = _matrices(entries, ports, layout, by_columns=ports == 2 and order != "12_21")
    z0 = _references(scan, options["r"], ports)
    s = _single_ended(scan, matrices, letter, z0, normalised=not second_version)
    traces: list[tuple[str, Complexes | Floats]] = [
        (parameter_name("S", row, column, ports), s[:, row, column]) for row, column in np.ndindex(ports, ports)
    ]
    if ports == 1 and scan.parameter:
        traces = [(scan.parameter, s[:, 0, 0])]
    solved = _solver_impedances(scan, len(numbers), ports) if letter == "s" else None
    impedances = z0.astype(complex) if solved is None else solved
    return Sweep(records[:, 0] * _SCALES[unit], numbers, traces, impedances, scan.warnings)


def _ports_by_layout(counts: Integers, lines: Integers) -> int:
    """Only a line that starts with a frequency has an odd number of values."""
    later = np.flatnonzero(counts[1:] % 2)
    width = int(counts[: later[0] + 1 if len(later) else None].sum())
    ports = math.isqrt(width // 2)
    if ports == 0 or width != 1 + 2 * ports**2:
        raise at_line(lines[0], f"{width} values for one frequency fit no number of ports")
    check_ports(ports)
    return ports


def _rows_before_noise(values: Floats, counts: Integers, width: int) -> int:
    """Noise data is a tail of five-value rows, whose first frequency is not above the network's last."""
    others = np.flatnonzero(counts != _NOISE_VALUES)
    kept = int(others[-1]) + 1 if len(others) else 0
    start = int(counts[:kept].sum())
    is_noise = 0 < kept < len(counts) and start % width == 0 and values[start] <= values[start - width]
    return kept if is_noise else len(counts)


def _record_lines(counts: Integers, lines: Integers, width: int, ports: int, wraps_anywhere: bool) -> Integers:
    """The line on which each frequency starts. It starts a line, and version 1 wraps only between pairs."""
    offsets = (np.cumsum(counts) - counts) % width
    starts = offsets == 0
    wrong = offsets + counts > width
    if not wraps_anywhere:
        wrong |= (counts % 2 == 1) != starts
    wrong[-1] |= offsets[-1] + counts[-1] != width
    if wrong.any():
        row = int(wrong.argmax())
        first = int(np.flatnonzero(starts[: row + 1])[-1])
        begins_next = row > first and counts[row] % 2 == 1
        found = offsets[row] + (0 if begins_next else counts[row])
        raise at_line(lines[first], f"{found} values for one frequency, where a {ports}-port file has {width}")
    return lines[starts]


def _matrices(entries: Complexes, ports: int, layout: str, by_columns: bool) -> Complexes:
    if layout == "full":
        matrices = entries.reshape(-1, ports, ports)
        return matrices.transpose(0, 2, 1) if by_columns else matrices
    rows, columns = np.triu_indices(ports) if layout == "upper" else np.tril_indices(ports)
    matrices = np.empty((len(entries), ports, ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = entries
    return matrices


def _references(scan: Scan, on_option_line: list[str], ports: int) -> Floats:
    line, cells = scan.keywords.get("reference", (scan.option_line, on_option_line))
    if len(cells) != ports and (len(cells) != 1 or "reference" in scan.keywords):
        raise at_line(line, f"{len(cells)} reference impedances for {ports} ports")
    return np.broadcast_to(resistances(cells, line), ports)


def _single_ended(scan: Scan, matrices: Complexes, letter: str, z0: Floats, normalised: bool) -> Complexes:
    if letter != "s":
        scan.warnings.append(f"the file's {letter.upper()}-parameters were turned into S-parameters")
    if "mixed mode order" not in scan.keywords:
        return as_scattering(matrices, letter, None if normalised else z0)
    basis, mode_z0 = mode_basis(scan.keywords["mixed mode order"][1], z0)
    scan.warnings.append("the file's mixed-mode parameters were turned into single-ended ones")
    return basis.T @ as_scattering(matrices, letter, mode_z0) @ basis


def _solver_impedances(scan: Scan, points: int, ports: int) -> Complexes | None:
    """From HFSS's comments: one value a port, or a matrix whose diagonal has them."""
    try:
        values = scan.impedances.finish()[0]
    except InputError:
        values = np.empty(0)
    if len(values) not in (2 * points * ports, 2 * points * ports**2):
        if len(scan.impedances):
            scan.warnings.append("the Port Impedance comments are incomplete, so the option line's reference is used")
        return None
    impedances = (values[::2] + 1j * values[1::2]).reshape(points, -1)
    return impedances if impedances.shape[1] == ports else impedances[:, :: ports + 1]
