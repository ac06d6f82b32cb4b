"""What an analyser measured: traces over frequency, and all that one file holds."""

import re
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.notes import Note

UNNAMED = "trace"
"""The name of a trace whose file does not say which parameter it is."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One S-parameter. `frequencies` are in Hz, rise, and do not repeat; `values` are linear, never dB.

    `name` is "S21" and the like where the file says so. With `magnitude_only` the phase is unknown and stored as 0.
    """

    name: str
    frequencies: Floats
    values: Complexes
    magnitude_only: bool = False

    def __post_init__(self) -> None:
        for name, dtype in (("frequencies", float), ("values", complex)):
            values = np.array(getattr(self, name), dtype)
            values.flags.writeable = False
            object.__setattr__(self, name, values)


@dataclass(frozen=True, eq=False)
class TraceSet:
    """The result of reading a file. It has at least one trace, and all share their frequencies.

    `traces` leaves out the parameters that are zero throughout, as they were not measured. `z0` holds each port's
    reference impedance in ohms, or is None if the file states none. `s` is the whole matrix, indexed
    [frequency, port, port], or None if the file holds only part of one, or no phase. Where a field solver
    gives complex or changing reference impedances, `port_impedances` has them, indexed [frequency, port], and `z0`
    is their real part at the first frequency.
    """

    traces: tuple[Trace, ...]
    ports: int = 1
    z0: tuple[float, ...] | None = None
    s: Complexes | None = None
    warnings: tuple[Note, ...] = ()
    port_impedances: Complexes | None = None

    @property
    def frequencies(self) -> Floats:
        return self.traces[0].frequencies

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(trace.name for trace in self.traces)

    def find(self, name: str) -> Trace | None:
        """Return the trace of that name, in any letter case, or None."""
        return next((trace for trace in self.traces if trace.name.casefold() == name.casefold()), None)


def matrix_position(name: str) -> tuple[int, int] | None:
    """Return the row and column, counted from 0, of a name such as S21 or S12_3, or None for any other name."""
    match = re.fullmatch(r"S([1-9])([1-9])|S([1-9][0-9]{0,5})_([1-9][0-9]{0,5})", name)
    return (int(match[1] or match[3]) - 1, int(match[2] or match[4]) - 1) if match else None
