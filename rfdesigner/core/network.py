"""N-ports over frequency, the sweeps that they are solved at, and the traces that an analyser measures."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.units import GHZ, format_frequency

if TYPE_CHECKING:
    import skrf


USUAL_Z0 = 50.0  # the reference of a trace whose file states none
_SMALLEST_MAGNITUDE = 1e-15


@dataclass(frozen=True, eq=False)
class Network:
    """The scattering parameters of an N-port over frequency. Its arrays are read-only.

    Attributes:
        frequencies: In Hz.
        s: The complex S matrices, as [frequency, port, port].
        z0: The reference impedance of every port, in ohms.
        dense: The same network at more frequencies, through its dips and peaks, if a solver's fast model gave them.
            Plots draw it, and exported data leaves it out.
    """

    frequencies: Floats
    s: Complexes
    z0: float = 50.0
    dense: "Network | None" = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for name, dtype in (("frequencies", float), ("s", complex)):
            values = np.array(getattr(self, name), dtype)
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @classmethod
    def from_y(cls, frequencies: Floats, y: Complexes, z0: float = 50.0) -> "Network":
        """Return the network with these admittance matrices, in siemens."""
        return cls(frequencies, _cayley(z0 * y), z0)

    @property
    def ports(self) -> int:
        """The number of ports."""
        return int(self.s.shape[1])

    @property
    def curve(self) -> "Network":
        """The points to draw: those of `dense`, or else the network's own."""
        return self.dense or self

    @cached_property
    def z(self) -> Complexes:
        """The impedance matrices in ohms, indexed like `s`."""
        return self.z0 * _cayley(-self.s)

    @cached_property
    def y(self) -> Complexes:
        """The admittance matrices in siemens, indexed like `s`."""
        return _cayley(self.s) / self.z0

    @cached_property
    def s_db(self) -> Floats:
        """The magnitudes of `s`, in dB."""
        return decibels(self.s)

    def input_impedance(self, port: int = 0) -> Complexes:
        """Return the impedance in ohms at `port` (counted from 0) while every other port ends in z0."""
        reflection = self.s[:, port, port]
        return self.z0 * (1 + reflection) / (1 - reflection)

    def to_skrf(self) -> "skrf.Network":
        """Return a copy as a scikit-rf Network. Raises ImportError if scikit-rf is not installed."""
        try:
            import skrf
        except ImportError as error:
            raise ImportError("to_skrf needs scikit-rf; install it with: pip install scikit-rf") from error
        frequency = skrf.Frequency.from_f(self.frequencies.copy(), unit="Hz")
        return skrf.Network(frequency=frequency, s=self.s.copy(), z0=self.z0)


Response = Callable[[Floats], Network]
"""A network as a function of the frequencies in Hz."""


def decibels(values: Complexes) -> Floats:
    return 20 * np.log10(np.maximum(np.abs(values), _SMALLEST_MAGNITUDE))


def converted(network: Network, convert: Callable[[Network], Network]) -> Network:
    """Convert a network and its dense curve alike."""
    own = convert(network)
    return replace(own, dense=convert(network.dense)) if network.dense else own


def reflection_at(network: Network, port: int, z0: float | None = None) -> Network:
    """Return the port's reflection as a one-port, with every other port ended in the reference."""

    def reflection(whole: Network) -> Network:
        whole = renormalised(whole, z0 or whole.z0)
        return Network(whole.frequencies, whole.s[:, port : port + 1, port : port + 1], whole.z0)

    return converted(network, reflection)


def renormalised(network: Network, z0: float, old: ArrayLike | None = None) -> Network:
    """Return the same circuit on the reference `z0`. `old` gives each port's present reference, where they differ."""
    before = np.broadcast_to(np.array(network.z0 if old is None else old, float), network.ports)
    if np.all(before == z0):
        return network if network.z0 == z0 else Network(network.frequencies, network.s, z0)
    # Not by way of Z, which an open or a through line does not have.
    step, scale = (z0 - before) / (z0 + before), (z0 + before) / np.sqrt(before)
    incident = np.eye(network.ports) - step[:, None] * network.s
    leaving = network.s - np.diag(step)
    s = leaving / incident if network.ports == 1 else np.linalg.solve(incident.swapaxes(1, 2), leaving.swapaxes(1, 2))
    return Network(network.frequencies, s.swapaxes(1, 2) * scale[:, None] / scale, z0)


def without_delay(network: Network, delays: ArrayLike) -> Network:
    """Take a matched lossless line off each port. `delays` are one way, in seconds: one, or one for each port."""
    seconds = np.broadcast_to(np.array(delays, float), network.ports)
    if not seconds.any():
        return network
    turn = np.exp(2j * np.pi * network.frequencies[:, None] * seconds)
    return Network(network.frequencies, network.s * turn[:, :, None] * turn[:, None, :], network.z0)


def _cayley(matrices: Complexes) -> Complexes:
    """Return (1 + M)^-1 (1 - M), which turns normalised Y into S and back."""
    if matrices.shape[-1] == 1 and (sums := 1 + matrices).all():
        return (1 - matrices) / sums
    one = np.eye(matrices.shape[-1])
    return np.linalg.solve(one + matrices, one - matrices)


def parameter_name(letter: str, row: int, column: int, ports: int) -> str:
    """Return S21 for row 1 and column 0. With ten ports or more it is S2_1, which cannot be misread."""
    return f"{letter}{row + 1}{'_' if ports > 9 else ''}{column + 1}"


LOWEST_FREQUENCY = 1e6
HIGHEST_FREQUENCY = 1e12
MAX_POINTS = 100_001


@dataclass(frozen=True)
class Sweep:
    """Evenly spaced frequencies.

    Attributes:
        start: The lowest, in Hz.
        stop: The highest, in Hz.
        points: How many there are, the ends included.

    Raises InputError if a frequency is outside 1 MHz to 1 THz, or `stop` is below `start`.
    """

    start: float
    stop: float
    points: int = 401

    def __post_init__(self) -> None:
        check_frequency("start", self.start)
        check_frequency("stop", self.stop)
        if not isinstance(self.points, Integral):
            raise InputError(f"must be a whole number, not {quoted(self.points)}", ("points",))
        check_range("points", self.points, 1, MAX_POINTS)
        if self.stop < self.start or (self.stop == self.start and self.points > 1):
            start, stop = format_frequency(self.start), format_frequency(self.stop)
            raise InputError(f"must be above the start ({start}), not {stop}", ("stop",))
        if self.points == 1 and self.stop != self.start:
            raise InputError("must be at least 2, unless start and stop are the same", ("points",))

    @property
    def frequencies(self) -> Floats:
        """The frequencies, in Hz."""
        return np.linspace(self.start, self.stop, self.points)


def check_frequency(name: str, value: float) -> None:
    if isinstance(value, Real) and HIGHEST_FREQUENCY < value < float("inf"):
        bare = value / GHZ
        unit = "Hz" if bare >= LOWEST_FREQUENCY else "MHz"
        raise InputError(
            f"{bare:g} GHz is above the limit of {format_frequency(HIGHEST_FREQUENCY)}. "
            f'A bare frequency is in GHz: if you meant {unit}, write "{bare:g} {unit}"',
            (name,),
        )
    check_range(name, value, LOWEST_FREQUENCY, HIGHEST_FREQUENCY, format_frequency)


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
