"""What every format shares: lines of text into numbers, and the checks from those numbers to a TraceSet."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Bools, Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Note, Progress, quoted
from rfdesigner.core.network import Trace, TraceSet, matrix_position, parameter_name
from rfdesigner.core.units import format_frequency, format_impedance

Line: TypeAlias = tuple[int, str]

MAX_TRACE_PORTS = 64
_FILLER = 1.0001e-10  # analysers write -200 dB or less for a parameter that they did not measure
_LARGEST = 1e100  # leaves room to square and sum
_HIGHEST_MEASURED = 2e12  # in Hz: analysers with extenders reach 1.5 THz
_MAX_REFLECTION = 3.0  # more than raw data or a poor calibration gives
_MAX_GAIN = 1e3
_CUT_OFF = 0.01  # below cut-off, a port's impedance has a smaller share of real part than this
_BLOCK = 2**19
_LONGEST_LINE = 2**21  # a whole 64-port on one line takes a tenth of this
_BATCH = 2**15
_LOOKALIKES = (("\ufeff", ""), ("\u200b", ""), ("\u2212", "-"), ("\u2013", "-"), ("\xa0", " "), ("\u202f", " "))
_DECIMAL = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.IGNORECASE)


def numbered_lines(text: str, progress: Progress) -> Iterator[Line]:
    """Yield the lines that are not blank, with typeset minus signs and spaces made plain."""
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
    """Read a number with a decimal point, and an exponent after E or D. Infinity passes, as -inf dB is zero."""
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

    def finish(self) -> tuple[Floats, Ints, Ints]:
        """Return all values as one flat array, each row's line number, and each row's count of values."""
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


@dataclass
class ParsedSweep:
    """A file's numbers in the file's order. `impedances` broadcasts to [frequency, port]."""

    frequencies: Floats
    lines: Ints
    traces: list[tuple[str, Complexes | Floats]]  # real values are magnitudes
    impedances: Complexes | None = None
    warnings: list[Note] = field(default_factory=list)

    def absorb(self, other: "ParsedSweep") -> None:
        """Take in a later block of the same file."""
        if np.array_equal(self.frequencies, other.frequencies):
            self.traces += other.traces
            self.warnings += other.warnings
        else:
            text = f"the data from line {other.lines[0]} on has other frequencies, and is left out"
            self.warnings.append(Note("block-left-out", text))


def check_ports(ports: int) -> None:
    if ports > MAX_TRACE_PORTS:
        raise InputError(f"{ports} ports are more than the limit of {MAX_TRACE_PORTS}")


def check_finite(values: Floats | Complexes, lines: Ints) -> None:
    refuse_rows(~(np.abs(values) < _LARGEST), lines, "a value is not a finite number, or is far too large")


def refuse_rows(wrong: Bools, lines: Ints, cause: str) -> None:
    if wrong.any():
        raise at_line(lines[wrong.reshape(len(wrong), -1).any(axis=1).argmax()], cause)


def from_pairs(first: Floats, second: Floats, form: str) -> Complexes:
    """Return complex values from pairs in the form "ri", "ma" or "db". Angles are in degrees."""
    if form == "ri":
        return np.asarray(first + 1j * second, complex)
    size = 10 ** (first / 20) if form == "db" else first
    return np.asarray(size * np.exp(1j * np.radians(second)), complex)


def assemble(sweep: ParsedSweep) -> TraceSet:
    warnings = list(sweep.warnings)
    check_finite(sweep.frequencies, sweep.lines)
    refuse_rows(sweep.frequencies < 0, sweep.lines, "the frequency is negative")
    for _, values in sweep.traces:
        check_finite(values, sweep.lines)
    rows = _rising_rows(sweep, warnings)
    names, ports = _names_and_ports([name for name, _ in sweep.traces])
    frequencies = sweep.frequencies[rows]
    traces = [
        Trace(name, frequencies, np.asarray(values[rows], complex), not np.iscomplexobj(values))
        for name, (_, values) in zip(names, sweep.traces, strict=True)
    ]
    traces.sort(key=lambda trace: (matrix_position(trace.name) or (MAX_TRACE_PORTS, MAX_TRACE_PORTS))[::-1])
    z0, impedances = _references(sweep, rows, ports, warnings)
    measured = _measured(traces, warnings)
    warnings += _doubts(measured)
    return TraceSet(measured, ports, z0, _matrix(traces, ports), tuple(dict.fromkeys(warnings)), impedances)


def _doubts(traces: Sequence[Trace]) -> Iterator[Note]:
    """Warn of numbers that the file states clearly, but that no measurement gives."""
    if (highest := traces[0].frequencies[-1]) > _HIGHEST_MEASURED:
        text = f"the sweep ends at {highest / 1e12:.4g} THz, far above any analyser's"
        yield Note("odd-frequencies", f"{text}: check the unit of frequency that the file states")
    for trace in traces:
        position, largest = matrix_position(trace.name), np.abs(trace.values).max()
        if largest > (_MAX_REFLECTION if position and position[0] == position[1] else _MAX_GAIN):
            text = f"the magnitude of {quoted(trace.name)} reaches {largest:.4g}, which no passive network gives"
            yield Note("odd-magnitude", f"{text}: check that the file holds S-parameters, and in which format")
            return


def _rising_rows(sweep: ParsedSweep, warnings: list[Note]) -> Ints:
    frequencies, lines = sweep.frequencies, sweep.lines
    falls = np.flatnonzero(np.diff(frequencies) < 0)
    if len(falls):
        text = f"the frequencies are out of order at line {lines[falls[0] + 1]}; the rows were sorted"
        warnings.append(Note("rows-sorted", text))
    _, rows, groups = np.unique(frequencies, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(rows[groups] != np.arange(len(frequencies)))
    if len(repeats):
        differing = np.any([values[repeats] != values[rows[groups[repeats]]] for _, values in sweep.traces], axis=0)
        where = f"{format_frequency(frequencies[repeats[0]], 10)} comes again at line {lines[repeats[0]]}"
        # The segments of one sweep share a few end points. More than that is not one sweep.
        if differing.sum() > max(1, len(rows) / 4):
            raise InputError(f"{where}, and many others repeat too; save one sweep, with all its frequencies' digits")
        text = f"{where}; the first row of each frequency is kept, and {len(repeats)} left out"
        warnings.append(Note("frequency-repeated", text))
    return rows


def _names_and_ports(given: Sequence[str]) -> tuple[list[str], int]:
    positions = [matrix_position(name) for name in given]
    highest = max((max(position) + 1 for position in positions if position), default=1)
    check_ports(highest)
    names, seen = [], dict[str, int]()
    for name, position in zip(given, positions, strict=True):
        name = parameter_name("S", *position, highest) if position else name
        seen[name] = seen.get(name, 0) + 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names, highest if len(names) > 1 else 1


def _matrix(traces: Sequence[Trace], ports: int) -> Complexes | None:
    found = {matrix_position(trace.name): trace.values for trace in traces if not trace.magnitude_only}
    positions = [(row, column) for row in range(ports) for column in range(ports)]
    if not all(position in found for position in positions):
        return None
    matrix = np.stack([found[position] for position in positions], axis=1).reshape(-1, ports, ports)
    matrix.flags.writeable = False
    return matrix


def _measured(traces: Sequence[Trace], warnings: list[Note]) -> tuple[Trace, ...]:
    steady = [trace for trace in traces if (trace.values == trace.values[0]).all()]
    empty = {trace.name for trace in steady if abs(trace.values[0]) <= _FILLER}
    # Zeros in a dB file read as 1. No passive network has two of those in one row or column.
    ones = {place: t.name for t in steady if t.values[0] == 1 and (place := matrix_position(t.name))}
    for axis in (0, 1):
        counts = np.bincount(np.array([place[axis] for place in ones], int))
        empty |= {name for place, name in ones.items() if counts[place[axis]] > 1}
    if len(empty) == len(traces):
        warnings.append(Note("all-zero", "every value is zero: nothing seems to have been measured"))
        return tuple(traces)
    if empty:
        listed = ", ".join(sorted(empty)[:6]) + (f" and {len(empty) - 6} more" if len(empty) > 6 else "")
        warnings.append(Note("not-measured", f"taken as not measured, being zero throughout: {listed}"))
    return tuple(trace for trace in traces if trace.name not in empty)


def _references(
    sweep: ParsedSweep, rows: Ints, ports: int, warnings: list[Note]
) -> tuple[tuple[float, ...] | None, Complexes | None]:
    if sweep.impedances is None:
        return None, None
    if sweep.impedances.shape[-1] not in (1, ports):
        text = "the reference impedances do not match the ports, and are left out"
        warnings.append(Note("references-left-out", text))
        return None, None
    impedances = np.broadcast_to(sweep.impedances, (len(sweep.frequencies), ports))[rows]
    least = _CUT_OFF * np.abs(impedances)
    if not (np.isfinite(impedances).all() and (impedances[0].real >= -least[0]).all()):
        raise InputError("a reference impedance must be finite and above zero")
    if not impedances.any(axis=0).all():
        warnings.append(Note("references-left-out", "a reference impedance is zero throughout, so they are left out"))
        return None, None
    impedances.flags.writeable = False
    if not (propagates := impedances.real > least).all():
        return _cut_off_references(impedances, propagates, sweep.frequencies[rows], warnings), impedances
    z0 = tuple(impedances[0].real.tolist())
    if (impedances == z0).all():
        return z0, None
    span = f"{format_impedance(impedances[0, 0])} to {format_impedance(impedances[-1, 0])}"
    cause = f"the reference impedances are complex or change with frequency (port 1: {span})"
    warnings.append(Note("complex-references", f"{cause}; z0 is their real part at the first frequency"))
    return z0, impedances


def _cut_off_references(
    impedances: Complexes, propagates: Bools, frequencies: Floats, warnings: list[Note]
) -> tuple[float, ...]:
    """Return each port's impedance where it first carries a wave, or else its greatest size."""
    ports = np.arange(impedances.shape[1])
    z0 = np.where(
        propagates.any(axis=0), impedances[propagates.argmax(axis=0), ports].real, abs(impedances).max(axis=0)
    )
    port = int(propagates.all(axis=0).argmin())
    span = " to ".join(map(format_frequency, frequencies[~propagates[:, port]][[0, -1]]))
    cause = f"port {port + 1} is below cut-off from {span}, where its impedance is imaginary and S tells no power"
    warnings.append(Note("below-cut-off", f"{cause}; its z0 is given as {z0[port]:.4g} ohm"))
    return tuple(z0.tolist())
