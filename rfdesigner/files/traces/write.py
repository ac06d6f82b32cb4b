"""Traces as Touchstone and CSV files, with their values and reference impedances as read."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import USUAL_Z0, TraceSet, matrix_position, parameter_name
from rfdesigner.files.disk import PathLike, check_writable, write_file
from rfdesigner.files.tables import touchstone_records

_MIN_MAGNITUDE = 1e-300  # keeps the dB of zero finite


def check_output(traces: TraceSet, path: PathLike) -> None:
    """Refuse what `save_traces` would refuse, before any file is written."""
    if not _is_csv(path):
        _touchstone_ports(traces, path)
    check_writable(path)


def save_traces(traces: TraceSet, path: PathLike) -> list[Note]:
    """Write traces as .sNp, .ts or .csv, by the ending, and return warnings of what the format forced."""
    warnings: list[Note] = []
    lines = _csv(traces) if _is_csv(path) else _touchstone(traces, path, _touchstone_ports(traces, path), warnings)
    write_file(path, (f"{line}\n".encode() for line in lines))
    return warnings


def _is_csv(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".csv"


def _touchstone_ports(traces: TraceSet, path: PathLike) -> int:
    ending = Path(path).suffix.lower()
    positions = [matrix_position(name) for name in traces.names]
    is_lone = traces.ports == 1 and len(positions) == 1
    own_ending = f".s{traces.ports}p"
    if ending != ".ts" and not re.fullmatch(r"\.s([0-9]+|n)p", ending):
        raise InputError(f"cannot write {path}: the name must end in {own_ending}, .ts or .csv")
    if any(trace.magnitude_only for trace in traces.traces):
        raise InputError(f"cannot write {path}: Touchstone needs a phase, and there is only a magnitude; use .csv")
    if not is_lone and None in positions:
        raise InputError(f"cannot write {path}: these traces are not the S-parameters of one network; use .csv")
    if ending in (".ts", own_ending):
        return traces.ports
    # A lone S21 may also take its place in a two-port.
    if is_lone and positions[0] and ending == f".s{max(positions[0]) + 1}p":
        return max(positions[0]) + 1
    raise InputError(f"cannot write {path}: a Touchstone file of this {traces.ports}-port must end in {own_ending}")


def _touchstone(traces: TraceSet, path: PathLike, ports: int, warnings: list[Note]) -> Iterator[str]:
    s = _filled(traces, ports)
    if traces.s is None and ports > 1:
        warnings.append(Note("zeros-written", f"{path} has zeros for the parameters that were not measured"))
    if traces.z0 is None:
        text = f"no reference impedance was stated, and Touchstone needs one: {path} says {USUAL_Z0:g} ohm"
        warnings.append(Note("reference-assumed", text))
    z0 = np.broadcast_to(traces.z0 or USUAL_Z0, ports).tolist()
    second_version = len(set(z0)) > 1 or Path(path).suffix.lower() == ".ts"
    if ports == 1 and matrix_position(traces.names[0]) not in (None, (0, 0)):
        yield f"! S1P File: Measurement: {traces.names[0]}"
    if second_version:
        yield "[Version] 2.0"
    yield f"# Hz S RI R {z0[0]:.15g}"
    if second_version:
        yield f"[Number of Ports] {ports}"
        if ports == 2:
            yield "[Two-Port Data Order] 21_12"
        yield f"[Number of Frequencies] {len(s)}"
        yield "[Reference] " + " ".join(f"{ohms:.15g}" for ohms in z0)
        yield "[Network Data]"
    for index, record in enumerate(touchstone_records(traces.frequencies, s)):
        yield from record
        if traces.port_impedances is not None:
            yield "! Port Impedance " + " ".join(f"{z.real:.15g} {z.imag:.15g}" for z in traces.port_impedances[index])
    if second_version:
        yield "[End]"


def _filled(traces: TraceSet, ports: int) -> Complexes:
    if traces.s is not None:
        return traces.s
    s = np.zeros((len(traces.frequencies), ports, ports), complex)
    for trace in traces.traces:
        row, column = (ports > 1 and matrix_position(trace.name)) or (0, 0)
        s[:, row, column] = trace.values
    return s


def _csv(traces: TraceSet) -> Iterator[str]:
    columns: list[tuple[str, Floats]] = [("frequency_hz", traces.frequencies)]
    # The whole matrix if there is one, so that the file reads back with all its ports.
    named = {trace.name: trace for trace in traces.traces}
    values = {name: trace.values for name, trace in named.items()}
    if traces.s is not None:
        for row, column in np.ndindex(traces.ports, traces.ports):
            values.setdefault(parameter_name("S", row, column, traces.ports), traces.s[:, row, column])
    for name, value in values.items():
        # Nothing is left of a name that a spreadsheet could take for a formula or a separator.
        label = " ".join(re.findall(r"\w+", name))
        if not (name in named and named[name].magnitude_only):
            columns += [(f"{label}_re", value.real), (f"{label}_im", value.imag)]
        columns.append((f"{label}_db", 20 * np.log10(np.maximum(np.abs(value), _MIN_MAGNITUDE))))
    if traces.port_impedances is not None:
        for port, z in enumerate(traces.port_impedances.T, 1):
            columns += [(f"z0_{port}_ohm", z.real), (f"z0_{port}_im_ohm", z.imag)]
    elif traces.z0 is not None:
        z0 = {f"z0_{port}_ohm": ohms for port, ohms in enumerate(traces.z0, 1)}
        shared = {"z0_ohm": traces.z0[0]} if len(set(traces.z0)) == 1 else z0
        columns += [(label, np.full(len(traces.frequencies), ohms)) for label, ohms in shared.items()]
    yield ",".join(label for label, _ in columns)
    pattern = ",".join(["%.15g"] * len(columns))
    for numbers in np.column_stack([column for _, column in columns]):
        yield pattern % tuple(numbers.tolist())
