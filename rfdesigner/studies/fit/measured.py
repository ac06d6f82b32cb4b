"""The one reflection that is fitted, and what can be read from it without a model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import Network, decibels, renormalised
from rfdesigner.core.resonances import Dip
from rfdesigner.core.trace import matrix_position
from rfdesigner.project.measurements import Measurement
from rfdesigner.project.tables.charts import read_trace_choices

FEWEST_POINTS = 8
_USUAL_Z0 = 50.0
_LARGEST_REFLECTION = 2.0
_QUIET = 0.004  # the noise that smoothing aims for


@dataclass(frozen=True, eq=False)
class Measured:
    """`values` are on the reference `z0`. `port` is the drawing's, from 0."""

    name: str
    frequencies: Floats
    values: Complexes
    magnitude_only: bool = False
    z0: float = _USUAL_Z0
    port: int = 0

    @property
    def network(self) -> Network:
        return Network(self.frequencies, self.values[:, None, None], self.z0)

    def on(self, z0: float) -> "Measured":
        return replace(self, values=renormalised(self.network, z0).s[:, 0, 0], z0=z0)

    def between(self, low: float, high: float) -> "Measured":
        return self._part(slice(*np.searchsorted(self.frequencies, [low * (1 - 1e-9), high * (1 + 1e-9)])))

    def thinned(self, most: int) -> "Measured":
        return self._part(slice(None, None, -(-len(self.frequencies) // most)))

    def _part(self, part: slice) -> "Measured":
        return replace(self, frequencies=self.frequencies[part], values=self.values[part])

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the magnitude. Third differences leave little of a smooth curve."""
        return float(np.median(abs(np.diff(abs(self.values), 3))) / (0.6745 * np.sqrt(20)))

    @cached_property
    def smooth(self) -> Floats:
        """The magnitude, averaged over as many points as the noise calls for."""
        reach = min(int((self.noise / _QUIET) ** 2 / 2), len(self.values) // 100)
        totals = np.r_[0, np.cumsum(np.pad(abs(self.values), reach, "edge"))]
        return (totals[2 * reach + 1 :] - totals[: -2 * reach - 1]) / (2 * reach + 1)

    def stretch_under(self, index: int, share: float) -> tuple[int, int]:
        """The first points on each side where the power has climbed this share of the way out of the dip."""
        power = self.smooth**2
        above = np.flatnonzero(power > power[index] + share * (power.max() - power[index]))
        return int(above[above < index].max(initial=0)), int(above[above > index].min(initial=len(power) - 1))

    def dip_at(self, index: int) -> Dip:
        """Between the points, by a parabola through the power round this lowest one."""
        first, last = self.stretch_under(index, min(0.01 + 8 * self.noise / self.smooth.max(), 0.3))
        offsets = self.frequencies[first : last + 1] / self.frequencies[index] - 1
        offset = 0.0
        if len(offsets) > 2:
            _, slope, bend = np.polynomial.polynomial.polyfit(offsets, abs(self.values[first : last + 1]) ** 2, 2)
            offset = float(np.clip(-slope / (2 * bend), offsets[0], offsets[-1])) if bend > 0 else 0.0
        return Dip(float(self.frequencies[index] * (1 + offset)), float(decibels(self.smooth[[index]] + 0j)[0]))


def reflection_at(network: Network, port: int, z0: float | None = None) -> Network:
    """As a one-port, with every other port ended in the reference."""
    network = renormalised(network, z0 or network.z0)
    return Network(network.frequencies, network.s[:, port : port + 1, port : port + 1], network.z0)


def reflections_of(measurement: Measurement) -> list[str]:
    """The names of the traces that may be reflections."""
    places = {name: matrix_position(name) or (0, 0) for name in measurement.traces.names}
    return [name for name, (row, column) in places.items() if row == column]


def measured_of(measurement: Measurement, ports: int, parameter: str | None = None) -> Measured:
    """For a drawing with so many ports. By default, the first reflection."""
    traces, names, name = measurement.traces, reflections_of(measurement), quoted(measurement.name)
    if not names:
        raise InputError(f"{name} holds {', '.join(traces.names[:6])} and no reflection; the fit needs one such as S11")
    trace = traces.find(parameter or names[0])
    if trace is None or trace.name not in names:
        raise InputError(f"{name} has no reflection {quoted(parameter)}; it has {', '.join(names[:12])}")
    own = (matrix_position(trace.name) or (0, 0))[0]
    laid_over = read_trace_choices(measurement.choices).place if len(traces.traces) == 1 else None
    port = 0 if ports == 1 else laid_over[0] if laid_over else own
    if port >= ports:
        raise InputError(f"{name} is of port {port + 1}, and the drawing has {ports} ports")
    if (typical := float(np.median(abs(trace.values)))) > _LARGEST_REFLECTION:
        raise InputError(f"{name} is no reflection: its size is about {typical:.3g}. Check what its columns hold")
    z0 = traces.z0[min(own, len(traces.z0) - 1)] if traces.z0 else _USUAL_Z0
    return Measured(measurement.name, trace.frequencies, trace.values, trace.magnitude_only, z0, port)
