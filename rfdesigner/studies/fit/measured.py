"""The reflection that is fitted, and the starting values that can be read from it.

Least squares alone cannot find a dip that is bandwidths away, or a phase that has wrapped many times.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import Network, Sweep, decibels, renormalised
from rfdesigner.core.resonances import Dip, find_dip
from rfdesigner.core.trace import matrix_position
from rfdesigner.core.units import format_frequency
from rfdesigner.project.measurements import Measurement
from rfdesigner.project.tables.charts import TRACE_CHOICES
from rfdesigner.solvers.fullwave import FullWaveResult

MIN_POINTS = 8
_USUAL_Z0 = 50.0
_LARGEST_REFLECTION = 2.0
_QUIET = 0.004  # the noise that smoothing aims for


@dataclass(frozen=True, eq=False)
class Reflection:
    """A measured reflection. `values` are on the reference `z0`, and `port` is the drawing's, from 0."""

    name: str
    frequencies: Floats
    values: Complexes
    magnitude_only: bool = False
    z0: float = _USUAL_Z0
    port: int = 0

    @property
    def network(self) -> Network:
        return Network(self.frequencies, self.values[:, None, None], self.z0)

    def on(self, z0: float) -> "Reflection":
        return replace(self, values=renormalised(self.network, z0).s[:, 0, 0], z0=z0)

    def between(self, low: float, high: float) -> "Reflection":
        return self._part(slice(*np.searchsorted(self.frequencies, [low * (1 - 1e-9), high * (1 + 1e-9)])))

    def thinned(self, most: int) -> "Reflection":
        return self._part(slice(None, None, -(-len(self.frequencies) // most)))

    def _part(self, part: slice) -> "Reflection":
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
        return np.asarray((totals[2 * reach + 1 :] - totals[: -2 * reach - 1]) / (2 * reach + 1))

    def stretch_under(self, index: int, share: float) -> tuple[int, int]:
        """Return the first points on each side where the power has climbed this share of the way out of the dip."""
        power = self.smooth**2
        above = np.flatnonzero(power > power[index] + share * (power.max() - power[index]))
        return int(above[above < index].max(initial=0)), int(above[above > index].min(initial=len(power) - 1))

    def dip_at(self, index: int) -> Dip:
        """Locate the dip between the points, by a parabola through the power round this lowest one."""
        first, last = self.stretch_under(index, min(0.01 + 8 * self.noise / self.smooth.max(), 0.3))
        offsets = self.frequencies[first : last + 1] / self.frequencies[index] - 1
        offset = 0.0
        if len(offsets) > 2:
            _, slope, bend = np.polynomial.polynomial.polyfit(offsets, abs(self.values[first : last + 1]) ** 2, 2)
            offset = float(np.clip(-slope / (2 * bend), offsets[0], offsets[-1])) if bend > 0 else 0.0
        return Dip(float(self.frequencies[index] * (1 + offset)), float(decibels(self.smooth[[index]] + 0j)[0]))


def reflection_at(network: Network, port: int, z0: float | None = None) -> Network:
    """Return the port's reflection as a one-port, with every other port ended in the reference."""
    network = renormalised(network, z0 or network.z0)
    return Network(network.frequencies, network.s[:, port : port + 1, port : port + 1], network.z0)


def reflections_of(measurement: Measurement) -> list[str]:
    """Return the names of the traces that may be reflections."""
    places = {name: matrix_position(name) or (0, 0) for name in measurement.traces.names}
    return [name for name, (row, column) in places.items() if row == column]


def reflection_from(measurement: Measurement, ports: int, parameter: str | None = None) -> Reflection:
    """Return the reflection to fit to a drawing with so many ports. By default it is the measurement's first."""
    traces = measurement.traces
    names = reflections_of(measurement)
    name = quoted(measurement.name)
    if not names:
        raise InputError(f"{name} holds {', '.join(traces.names[:6])} and no reflection; the fit needs one such as S11")
    trace = traces.find(parameter or names[0])
    if trace is None or trace.name not in names:
        raise InputError(f"{name} has no reflection {quoted(parameter)}; it has {', '.join(names[:12])}")
    own = (matrix_position(trace.name) or (0, 0))[0]
    laid_over = TRACE_CHOICES.read(measurement.choices).place if len(traces.traces) == 1 else None
    port = 0 if ports == 1 else laid_over[0] if laid_over else own
    if port >= ports:
        raise InputError(f"{name} is of port {port + 1}, and the drawing has {ports} ports")
    if (typical := float(np.median(abs(trace.values)))) > _LARGEST_REFLECTION:
        raise InputError(f"{name} is no reflection: its size is about {typical:.3g}. Check what its columns hold")
    z0 = traces.z0[min(own, len(traces.z0) - 1)] if traces.z0 else _USUAL_Z0
    return Reflection(measurement.name, trace.frequencies, trace.values, trace.magnitude_only, z0, port)


REACH = 1.15  # the largest ratio between the drawn and the measured frequency
_SHIFTS = np.linspace(-1, 1, 701)
_SCAN_POINTS = 601
_SHALLOWEST = 0.03  # of a dip, as a share of the largest reflection
_WIDTHS = 3  # fitted on each side of the dip
_FITTED_SHARE = (0.015, 0.25)  # of its frequency, on each side


@dataclass(frozen=True, eq=False)
class LocatedDip:
    """A measured dip, with the part of the trace `near` it. `width` is at half the absorbed power, and relative."""

    near: Reflection
    dip: Dip
    width: float
    ratio: float  # of the measured frequencies to the simulated ones


def within_reach(measured: Reflection, sweep: Sweep) -> Reflection:
    """Return the part that the drawing's sweep could move to on another laminate. It must have a dip."""
    part, name = measured.between(sweep.start / REACH, sweep.stop * REACH), quoted(measured.name)
    if (count := len(part.frequencies)) < MIN_POINTS:
        swept = f"{format_frequency(sweep.start)} to {format_frequency(sweep.stop)}"
        cause = f"{name} runs {_span(measured)} and has {count} points in or near the sweep, {swept}"
        raise InputError(f"{cause}; the fit needs {MIN_POINTS}. Is it a measurement of this drawing?")
    if not len(_dips(part)):
        raise InputError(f"{name} has no dip {_span(part)}, so there is no resonance to fit")
    return part


def locate(measured: Reflection, frequencies: Floats, simulated: Complexes, sweep: Sweep) -> LocatedDip:
    """Slide the simulated magnitude along the measured one to where they are most alike."""
    few, ratios = measured.thinned(1500), REACH**_SHIFTS
    slid = np.interp(few.frequencies / ratios[:, None], frequencies, abs(simulated))
    slid -= slid.mean(axis=1, keepdims=True)
    likeness = slid @ (few.smooth - few.smooth.mean()) / (slid.std(axis=1) + _SHALLOWEST / 3)
    ratio = float(ratios[np.argmax(likeness * (1 - 0.15 * _SHIFTS**2))])  # of equal ones, the nearer

    dips = _dips(measured)
    drawn_at = measured.frequencies[dips] / ratio
    swept = dips[(sweep.start <= drawn_at) & (drawn_at <= sweep.stop)]
    index = int(min(swept if len(swept) else dips, key=lambda each: measured.smooth[each]))
    dip = measured.dip_at(index)
    first, last = measured.frequencies[list(measured.stretch_under(index, 0.5))]
    width = float(last - first) / dip.f_hz
    reach = float(np.clip(_WIDTHS * width, *_FITTED_SHARE)) * dip.f_hz
    near = measured.between(dip.f_hz - reach, dip.f_hz + reach)
    if (count := len(near.frequencies)) < MIN_POINTS:
        where = f"round its dip at {format_frequency(dip.f_hz)}"
        raise InputError(f"{quoted(measured.name)} has only {count} points {where}; measure it with a finer step")
    return LocatedDip(near, dip, width, ratio)


def find_delay(frequencies: Floats, turned: Complexes) -> tuple[float, float]:
    """Return the one-way delay that best explains the slope of the phase of `turned`, and how well, from 0 to 1.

    Delays that turn the phase by a whole turn more between points look the same, and a cable's is positive.
    """
    step = max(float(np.median(np.diff(frequencies))), float(np.ptp(frequencies)) / 50_000)
    bins = np.rint(8 * (frequencies - frequencies[0]) / step).astype(int)  # finer, for uneven steps
    spread = np.bincount(bins, turned.real) + 1j * np.bincount(bins, turned.imag)
    count = 2 ** int(np.ceil(np.log2(8 * len(spread))))
    places = np.arange(-count // 80, 9 * count // 80)
    strengths = abs(np.fft.ifft(spread, count, norm="forward"))[places]
    return float(4 * places[strengths.argmax()] / (count * step)), float(strengths.max() / abs(turned).sum())


def dip_near(
    result: FullWaveResult, frequency: float, port: int, z0: float | None = None, points: int = _SCAN_POINTS
) -> Dip:
    """Return the bottom of the valley that `frequency` is in, at this port and on this reference."""

    def response(frequencies: Floats) -> Network:
        return reflection_at(result.network_at(frequencies), port, z0)

    scan = response(np.linspace(result.problem.sweep.start, result.problem.sweep.stop, points))
    sizes, index = abs(scan.s[:, 0, 0]), int(abs(scan.frequencies - frequency).argmin())
    while sizes[near := slice(max(index - 1, 0), index + 2)].min() < sizes[index]:
        index = near.start + int(sizes[near].argmin())
    return find_dip(Network(scan.frequencies[near], scan.s[near]), response)


def _dips(measured: Reflection) -> Ints:
    from scipy.signal import find_peaks

    least = max(_SHALLOWEST * measured.smooth.max(), 5 * measured.noise, 1e-6)
    return np.asarray(find_peaks(-measured.smooth, prominence=least)[0])


def _span(measured: Reflection) -> str:
    return f"from {format_frequency(measured.frequencies[0])} to {format_frequency(measured.frequencies[-1])}"
