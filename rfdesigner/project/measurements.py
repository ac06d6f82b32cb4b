"""Measured traces and kept runs in a project, and the networks that they lay over a simulation.

They are stored whole, so that a project does not need the files that they came from.
"""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Note, inside, quoted
from rfdesigner.core.network import Network, Trace, TraceSet, parameter_name
from rfdesigner.project.project import MAX_BYTES, MEASUREMENTS, Project
from rfdesigner.project.values import TomlTable, as_table, check_keys, plain, table_at

_LAYOUT = ("ports", "z0", "traces", "magnitude_only", "matrix", "port_impedances", "warnings")
ENTRY_KEYS = ("tab", "name", *_LAYOUT, "choices", "data")
_MAX_STORED = 0.9 * MAX_BYTES
_BYTES_PER_NUMBER = 15

ItemT = TypeVar("ItemT")


@dataclass(frozen=True, eq=False)
class Measurement:
    """A stored measurement, with its tab's `choices`. `traces` stays the same object while its data do."""

    name: str
    traces: TraceSet
    choices: TomlTable


def measurements_of(project: Project, tab: str) -> tuple[Measurement, ...]:
    """Return a tab's measurements, or raise an InputError for one that was damaged by hand."""
    found = []
    for index, entry in enumerate(project.tables(MEASUREMENTS)):
        if entry.get("tab") == tab:
            with inside(MEASUREMENTS, index):
                found.append(_read(entry))
    return tuple(found)


def with_measurement(project: Project, tab: str, name: str, traces: TraceSet) -> Project:
    """Store traces, in place of any of the same name. Raise an InputError if the project would grow too large."""
    entries = project.tables(MEASUREMENTS)
    index = _index(entries, tab, name)
    limit = _MAX_STORED - sum(len(str(entry.get("data"))) for at, entry in enumerate(entries) if at != index)
    stored = _stored(traces)
    _check_size(len(str(stored["data"])), limit)
    entries[index : index + 1] = [{"tab": tab, "name": stored_name(name), **stored}]
    return project.with_value((MEASUREMENTS,), entries)


def ready_to_store(traces: TraceSet) -> TraceSet:
    """Do the slow part of storing traces ahead, on the thread that read them, and return them."""
    with suppress(InputError):  # `with_measurement` will say so
        _read({"name": "new", **_stored(traces)})
    return traces


def without_measurement(project: Project, tab: str, name: str) -> Project:
    entries = project.tables(MEASUREMENTS)
    index = _index(entries, tab, name)
    return project.with_value((MEASUREMENTS,), entries[:index] + entries[index + 1 :] or None)


def with_choices(project: Project, tab: str, name: str, choices: TomlTable) -> Project:
    index = _index(project.tables(MEASUREMENTS), tab, name)
    return project.with_value((MEASUREMENTS, index, "choices"), choices or None)


def stored_name(name: str) -> str:
    """Return a name that can be saved, as a file's name may hold bytes that are no text."""
    return name.encode(errors="replace").decode()


def _index(entries: Sequence[TomlTable], tab: str, name: str) -> int:
    keys = [(entry.get("tab"), entry.get("name")) for entry in entries]
    return keys.index((tab, stored_name(name))) if (tab, stored_name(name)) in keys else len(keys)


def _check_size(size: int, limit: float) -> None:
    if size > limit:
        raise InputError(f"with this measurement the project would be past its limit of {MAX_BYTES // 2**20} MB")


@lru_cache(maxsize=1)
def _stored(traces: TraceSet) -> TomlTable:
    """Return the entry that stores traces.

    A row of `data` is the frequency in Hz, then pairs of real and imaginary parts: first those of `traces`.
    `matrix` (by rows) and `port_impedances` count those pairs from 1, and 0 stands for a column of zeros.
    """
    columns = [trace.values for trace in traces.traces]
    numbers = {values.tobytes(): number for number, values in enumerate(columns, 1)}

    def number_of(values: Complexes) -> int:
        if values.any() and values.tobytes() not in numbers:
            columns.append(values)
            numbers[values.tobytes()] = len(columns)
        return numbers.get(values.tobytes(), 0)

    count = len(traces.frequencies)
    entry: dict[str, object] = {"ports": traces.ports, "z0": traces.z0, "traces": traces.names}
    entry["magnitude_only"] = [trace.name for trace in traces.traces if trace.magnitude_only]
    for key, array in (("matrix", traces.s), ("port_impedances", traces.port_impedances)):
        entry[key] = None if array is None else [number_of(each) for each in array.astype(complex).reshape(count, -1).T]
    entry["warnings"] = [str(note) for note in traces.warnings]
    _check_size(2 * count * len(columns) * _BYTES_PER_NUMBER, _MAX_STORED)
    row = "%r" + " %.12g" * (2 * len(columns)) + "\n"
    table = np.column_stack([traces.frequencies, np.column_stack(columns).view(float)])
    entry["data"] = "".join(row % tuple(values.tolist()) for values in table)
    return as_table(plain({key: value for key, value in entry.items() if value}))


def _read(entry: TomlTable) -> Measurement:
    check_keys(entry, ENTRY_KEYS)
    for key, kind in (("name", str), ("data", str), ("traces", list)):
        if not isinstance(entry.get(key), kind) or not entry[key]:
            raise InputError(f"must be {'text' if kind is str else 'a list'}, and not empty", (key,))
    layout = (
        _checked_list(entry, "z0", float, int),
        _checked_list(entry, "traces", str),
        _checked_list(entry, "magnitude_only", str),
        _checked_list(entry, "matrix", int),
        _checked_list(entry, "port_impedances", int),
        _checked_list(entry, "warnings", str),
    )
    ports = entry.get("ports", 1)
    if type(ports) is not int or ports < 1:
        raise InputError(f"must be a count, not {quoted(ports)}", ("ports",))
    return Measurement(str(entry["name"]), _traces(str(entry["data"]), ports, *layout), table_at(entry, ("choices",)))


def _checked_list(entry: TomlTable, key: str, *kinds: type[ItemT]) -> tuple[ItemT, ...]:
    values = entry.get(key, [])
    if not isinstance(values, list) or any(type(value) not in kinds for value in values):
        raise InputError(f"must be a list of {'names' if str in kinds else 'numbers'}, not {quoted(values)}", (key,))
    return tuple(value for value in values if isinstance(value, kinds))


@lru_cache(maxsize=256)
def _traces(
    data: str,
    ports: int,
    z0: tuple[float, ...],
    names: tuple[str, ...],
    magnitude_only: tuple[str, ...],
    matrix: tuple[int, ...],
    impedances: tuple[int, ...],
    notes: tuple[str, ...],
) -> TraceSet:
    table = _table(data)
    frequencies, pairs = table[:, 0], table.shape[1] // 2
    columns = np.column_stack([np.zeros(len(table)), np.ascontiguousarray(table[:, 1:]).view(complex)])
    if len(names) > pairs or not all(0 <= number <= pairs for number in matrix + impedances):
        raise InputError(f"has {pairs} pairs of columns, and more are named", ("data",))
    for key, values, count in (("z0", z0, ports), ("matrix", matrix, ports**2), ("port_impedances", impedances, ports)):
        if values and len(values) != count:
            raise InputError(f"must have {count} values, not {len(values)}", (key,))
    if not all(0 < each < 1e300 for each in z0):
        raise InputError("must be positive and finite", ("z0",))
    return TraceSet(
        tuple(Trace(name, frequencies, columns[:, at], name in magnitude_only) for at, name in enumerate(names, 1)),
        ports,
        tuple(map(float, z0)) or None,
        columns[:, matrix].reshape(-1, ports, ports) if matrix else None,
        tuple(Note("stored-trace", text) for text in notes),
        columns[:, impedances] if impedances else None,
    )


def _table(data: str) -> Floats:
    """Parse the data row by row, so that other threads get their turns."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of text with no rows, which is refused below
            table = np.loadtxt((row[0] for row in re.finditer(".+", data)), ndmin=2)
    except ValueError as error:
        raise InputError(f"must be rows of numbers ({str(error).split(';')[0].rstrip('.')})", ("data",)) from None
    if table.shape[1] % 2 == 0 or table.shape[1] < 3 or not np.isfinite(table).all():
        raise InputError("each row must be a frequency, then pairs of finite numbers", ("data",))
    if table[0, 0] < 0 or (np.diff(table[:, 0]) <= 0).any():
        raise InputError("the frequencies must rise from row to row", ("data",))
    return table


def with_overlay(project: Project, tab: str, name: str, traces: TraceSet) -> Project:
    """Add a measurement under a free name, as a board is often measured again into the same file."""
    return with_measurement(project, tab, free_name(project, tab, name), traces)


def with_kept_run(project: Project, tab: str, name: str, network: Network, port: int = 0) -> Project:
    """Keep a simulated network as an overlay, as it is drawn. A one-port is laid over the reflection at `port`."""
    network = network.curve
    ports, name = network.ports, free_name(project, tab, name)
    traces = tuple(
        Trace(parameter_name("S", row, column, ports), network.frequencies, network.s[:, row, column])
        for row, column in np.ndindex(ports, ports)
    )
    whole = TraceSet(traces, ports, (network.z0,) * ports, network.s)
    project = with_measurement(project, runs_tab(tab), name, whole)
    choices: TomlTable = {"parameter": parameter_name("S", port, port, port + 1)} if port else {}
    return with_choices(project, runs_tab(tab), name, choices)


def free_name(project: Project, tab: str, name: str) -> str:
    name, entries = stored_name(name), project.tables(MEASUREMENTS)
    taken = [entry.get("name") for entry in entries if entry.get("tab") in (tab, runs_tab(tab))]
    return next(each for each in (name, *(f"{name} ({n + 2})" for n in range(len(taken)))) if each not in taken)


def runs_tab(tab: str) -> str:
    """Return the name that a tab's kept runs are stored under."""
    return f"{tab}-runs"
