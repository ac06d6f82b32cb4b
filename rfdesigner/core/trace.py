"""What an analyser measured: traces over frequency, and all that one file holds."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats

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
    [frequency, port, port], or None if the file holds only part of one, or no phase.
    """

    traces: tuple[Trace, ...]
    ports: int = 1
    z0: tuple[float, ...] | None = None
    s: Complexes | None = None
    warnings: tuple[str, ...] = ()

    @property
    def frequencies(self) -> Floats:
        return self.traces[0].frequencies

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(trace.name for trace in self.traces)

    def find(self, name: str) -> Trace | None:
        """The trace of that name, in any letter case."""
        return next((trace for trace in self.traces if trace.name.casefold() == name.casefold()), None)
