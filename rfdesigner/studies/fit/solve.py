"""The fit of a laminate and a cable to a measured reflection.

Least squares alone cannot find a dip that is bandwidths away, or a phase that has wrapped many times, so the starting
values are read from the trace. The laminate is settled on a draft mesh, and corrected on the finest affordable one.

Two solves model the reflection near one laminate. S is analytic in the complex permittivity, so one derivative serves
for eps_r and tan d. Most of the effect of eps_r is to slide the curve in frequency. That part is applied exactly, and
only the rest is taken as linear.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rfdesigner.board.problem import ACCURACIES, PatchProblem
from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.curves import with_curve
from rfdesigner.core.errors import COMPILING, InputError, KeyPath, Note, Progress, portion, quoted, silent
from rfdesigner.core.network import (
    USUAL_Z0,
    Network,
    Sweep,
    decibels,
    matrix_position,
    reflection_at,
    renormalised,
    without_delay,
)
from rfdesigner.core.resonances import Dip, find_dip
from rfdesigner.core.units import Uncertain, format_frequency
from rfdesigner.files.laminates import Laminate
from rfdesigner.project.measurements import Measurement
from rfdesigner.project.tables.charts import TRACE_CHOICES
from rfdesigner.solvers.fullwave import FullWaveResult, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.settings import check_measured_at

MIN_POINTS = 8
_LARGEST_REFLECTION = 2.0
_QUIET = 0.004  # the noise that smoothing aims for


@dataclass(frozen=True, eq=False)
class Reflection:
    """A measured reflection. `values` are on the reference `z0`, and `port` is the drawing's, from 0."""

    name: str
    frequencies: Floats
    values: Complexes
    magnitude_only: bool = False
    z0: float = USUAL_Z0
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
    z0 = traces.z0[min(own, len(traces.z0) - 1)] if traces.z0 else USUAL_Z0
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


LONGEST_STEP = 0.04  # in ln eps_r
_LOSSIEST = 0.2
_LEVELS = (0.03, 1.2)  # of the cable's round trip; over 1 is a poor calibration
_DEEPEST = 0.1  # the weights are as for a fit in dB, down to about this reflection
_MIN_INDEPENDENT = 4
_MAX_POINTS = 4000
_MIN_TILT = 0.1  # the bound on the power of frequency that the cable's loss goes with
_STEP, _LOSS, _LEVEL, _TILT, _DELAY, _PHASE = range(6)  # the unknowns
_AS_GOOD = 1.05  # a ratio of costs
_FEED_PHASE = 0.02  # radians: half an ohm of reactance in the feed, which looks like delay


@dataclass(frozen=True)
class Dielectric:
    """The two parameters of a stack that are fitted, with their paths in it."""

    eps_r_path: KeyPath
    tan_d_path: KeyPath
    eps_r: float
    tan_d: float

    @staticmethod
    def of(problem: PatchProblem) -> "Dielectric":
        """Return the dielectric of the lowest layer, which is the one that a fit finds."""
        stack = problem.stack
        eps_r_path, tan_d_path = stack.paths_of("eps_r")[0], stack.paths_of("tan_d")[0]
        return Dielectric(eps_r_path, tan_d_path, stack.parameter(eps_r_path), stack.parameter(tan_d_path))

    def changed_in(self, problem: PatchProblem, eps_r: float, tan_d: float) -> PatchProblem:
        """Return the problem with other values for this dielectric."""
        return problem.with_parameters({self.eps_r_path: eps_r, self.tan_d_path: tan_d})


class LocalModel:
    """The reflection near one laminate. `slope` is dS / d ln eps_r, and `pull` is -d ln f / d ln eps_r."""

    def __init__(self, dielectric: Dielectric, frequencies: Floats, values: Complexes, slope: Complexes) -> None:
        from scipy.interpolate import CubicSpline

        self.dielectric = dielectric
        self._ends = (frequencies[0], frequencies[-1])
        sliding = frequencies * CubicSpline(frequencies, values)(frequencies, 1)
        self.pull = float(np.clip(np.vdot(sliding, slope).real / np.vdot(sliding, sliding).real, 0.1, 0.6))
        self.telling_loss = 0.2 / float(abs(slope).max())  # the tan d that moves S by 0.2
        self._curves = CubicSpline(frequencies, np.c_[values, slope - self.pull * sliding, -1j * slope])

    def __call__(self, frequencies: Floats, step: float, tan_d: float) -> Complexes:
        slid = np.clip(frequencies * math.exp(self.pull * step), *self._ends)
        return np.asarray(self._curves(slid) @ np.array([1, step, tan_d - self.dielectric.tan_d]))


@dataclass(frozen=True)
class LaminateEstimate:
    """What one least-squares fit finds.

    `delay` is by the slope of the phase, and `phase` is at the centre frequency. `level` is the cable's round trip.
    `relative_sd` is that of eps_r. `misfit` is the RMS of what is left in S, beyond noise and without the cable's loss.
    """

    eps_r: float
    relative_sd: float
    tan_d: Uncertain
    delay: Uncertain
    phase: Uncertain
    level: float
    misfit: float


class _Comparison:
    """The model against the trace, as a function of the unknowns. The delay is in units of `delay_unit`."""

    def __init__(self, model: LocalModel, measured: Reflection, centre: float) -> None:
        self._model, self._measured, self._centre = model, measured, centre
        self._turning = 4 * np.pi * (measured.frequencies - centre)
        self.delay_unit = float(1 / np.ptp(self._turning))
        top = float(np.clip(measured.smooth.max(), *_LEVELS))
        self.weights = 1 / (measured.smooth / top + _DEEPEST)
        tilt, least = _MIN_TILT + abs(math.log(top)), max(-LONGEST_STEP, -math.log(model.dielectric.eps_r))
        self._low = np.array([least, 0, _LEVELS[0], -tilt, -np.inf, -np.inf])
        self._high = np.array([LONGEST_STEP, _LOSSIEST, _LEVELS[1], tilt, np.inf, np.inf])

    def misses(self, x: Floats) -> Complexes:
        """Return the misses with the cable's phase taken off, so that a smooth miss stays smooth."""
        frequencies, values = self._measured.frequencies, self._measured.values
        fitted = x[_LEVEL] * (frequencies / self._centre) ** x[_TILT] * self._model(frequencies, x[_STEP], x[_LOSS])
        if self._measured.magnitude_only:
            return np.asarray(abs(values) - abs(fitted) + 0j)
        return np.asarray(values * np.exp(1j * (self._turning * x[_DELAY] * self.delay_unit - x[_PHASE])) - fitted)

    def residuals(self, x: Floats) -> Floats:
        return (self.weights * self.misses(x)).view(float)

    def descend(self, start: Floats, free: list[int]) -> tuple[float, Floats]:
        """Return the least cost that is found from `start`, and the unknowns there."""
        from scipy.optimize import least_squares

        start, moving = np.clip(start, self._low, self._high), np.eye(len(start))[free]
        # Counted from 1, since the first step is no longer than the start is far from 0.
        bounds = [(end - start)[free] + 1 for end in (self._low, self._high)]

        def residuals(values: Floats) -> Floats:
            return self.residuals(start + (values - 1) @ moving)

        found = least_squares(residuals, np.ones(len(free)), bounds=bounds, x_scale="jac", max_nfev=60)
        return found.cost, start + (found.x - 1) @ moving

    def feed_doubt(self, x: Floats, slopes: Floats) -> float:
        """Return how far ln eps_r would move if the feed's reactance were free too."""
        series = self.weights * 1j * (1 - self._model(self._measured.frequencies, x[_STEP], x[_LOSS])) ** 2
        return float(np.linalg.lstsq(np.vstack([slopes, series.view(float)]).T, self.residuals(x), rcond=None)[0][0])


def estimate(
    model: LocalModel, measured: Reflection, centre: float, held_tan_d: float | None = None
) -> LaminateEstimate:
    dielectric, has_phase = model.dielectric, not measured.magnitude_only
    turned = measured.values * model(measured.frequencies, 0, dielectric.tan_d).conj()
    delay = find_delay(measured.frequencies, turned)[0] if has_phase else 0.0
    phase = np.angle(turned @ np.exp(4j * np.pi * (measured.frequencies - centre) * delay))
    measured = measured.thinned(_MAX_POINTS)
    comparison, tan_d = _Comparison(model, measured, centre), dielectric.tan_d if held_tan_d is None else held_tan_d
    start = np.array([0, tan_d, measured.smooth.max(), 0, delay / comparison.delay_unit, phase])
    unknowns = np.eye(len(start))[: None if has_phase else _DELAY]
    free = [index for index in range(len(unknowns)) if index != _LOSS or held_tan_d is None]

    # By magnitude alone, too little loss for a match looks much like too much.
    sides = (0,) if has_phase or held_tan_d is not None else (0, -model.telling_loss, model.telling_loss)
    ends = [comparison.descend(start + side * unknowns[_LOSS], free) for side in sides]
    least, x = min(ends, key=lambda end: end[0])

    slopes = np.array([comparison.residuals(x + 1e-7 * each) - comparison.residuals(x) for each in unknowns]) / 1e-7
    left, deviations = comparison.misses(x), np.zeros(len(start))
    deviations[: len(unknowns)] = _deviations(slopes, left, comparison.weights, has_phase)
    rival = max(abs(other[_LOSS] - x[_LOSS]) for cost, other in ends if cost <= _AS_GOOD * least)
    beyond_noise = np.average(abs(left) ** 2, weights=comparison.weights) - (1 + has_phase) * measured.noise**2
    return LaminateEstimate(
        eps_r=max(dielectric.eps_r * math.exp(x[_STEP]), 1.0),
        relative_sd=math.hypot(deviations[_STEP], comparison.feed_doubt(x, slopes[free]) if has_phase else 0),
        tan_d=Uncertain(max(float(x[_LOSS]), 0.0), math.hypot(deviations[_LOSS], rival)),
        delay=Uncertain(float(x[_DELAY] * comparison.delay_unit), float(deviations[_DELAY] * comparison.delay_unit)),
        phase=Uncertain(float(x[_PHASE]), float(deviations[_PHASE])),
        level=float(x[_LEVEL]),
        misfit=math.sqrt(max(beyond_noise, 0)) / float(x[_LEVEL]),
    )


def whole_delay(found: LaminateEstimate, centre: float) -> Uncertain:
    """Return the delay from the phase, which gives it closely once its slope has said how often it has wrapped."""
    period, by_slope = 1 / (2 * centre), found.delay
    over = math.remainder(-found.phase.value / math.tau * period - by_slope.value, period)
    if max(by_slope.sd, abs(over)) < period / 4:
        sd = math.hypot(found.phase.sd, found.misfit, _FEED_PHASE) / math.tau * period
        sd = math.hypot(sd, max(abs(over) - 2 * by_slope.sd, 0))  # a phase that is not all delay
    else:
        sd = max(math.hypot(by_slope.sd, over), period / 2)
    return Uncertain(by_slope.value + over, sd)


def _deviations(slopes: Floats, left: Complexes, weights: Floats, has_phase: bool) -> Floats:
    """Return the unknowns' deviations. Noise averages out over the points, but ripple only over its own length."""
    lags = np.fft.ifft(abs(np.fft.fft(left, 2 * len(left))) ** 2).real[: len(left)]
    alike = lags[: np.argmax(np.r_[lags, 0] <= 0)]
    length = min(2 * alike.sum() / lags[0] - 1, len(left) / _MIN_INDEPENDENT) if len(alike) else 1.0
    numbers = (1 + has_phase) * len(left)
    variance = length * lags[0] / max(numbers - length * len(slopes) / 2, numbers / 4)
    influences = np.linalg.pinv(slopes.T, 1e-12) * np.repeat(weights, 2)
    return np.asarray(np.sqrt(variance * (influences**2).sum(axis=1)))


_LOOSE, _WRONG = 0.05, 0.12  # RMS misfits in S
_UNUSUAL, _UNLIKELY = 0.08, 0.3  # changes of ln eps_r; FR-4 varies by about the first
_MAX_MORE_LOSS = 0.04
MAX_DECIMALS = 5
_FARTHEST_DIP = 0.25  # of its width


@dataclass(frozen=True, eq=False)
class LaminateFit:
    """What a fit found, and whether to believe it.

    `measured` is the part that was fitted, and `result` the drawing solved on the fitted laminate.
    `delay` is one way, and None without a phase. `level` is the cable's round trip. `misfit` is an RMS in S, `width` is
    the dip's relative one, and `pull` is -d ln f / d ln eps_r.
    """

    measured: Reflection
    drawn: FullWaveResult
    result: FullWaveResult
    eps_r: Uncertain
    tan_d: Uncertain
    tan_d_held: bool
    delay: Uncertain | None
    level: float
    misfit: float
    measured_dip: Dip
    fitted_dip: Dip
    width: float
    pull: float

    @property
    def fits(self) -> bool:
        return not self._objection

    @property
    def as_drawn(self) -> Dielectric:
        return Dielectric.of(self.drawn.problem)

    @property
    def dip_error(self) -> float:
        return self.fitted_dip.f_hz / self.measured_dip.f_hz - 1

    @property
    def cable_loss_db(self) -> float:
        """The cable's loss, one way."""
        return -10 * math.log10(self.level)

    @property
    def warnings(self) -> tuple[Note, ...]:
        if self._objection:
            return (Note("no-fit", f"it does NOT fit: {self._objection}. Is it a measurement of this drawing?"),)
        found = []
        if self.misfit > _LOOSE:
            causes = "the connector or the calibration is poor, or the board is not this drawing"
            found.append(Note("loose-fit", f"the fit is loose, at {self.misfit:.2f} RMS in S: {causes}"))
        if abs(self._change) > _UNUSUAL:
            text = "eps_r is further from the drawn value than laminates vary: check the dimensions and h"
            found.append(Note("unusual-permittivity", text))
        if self.tan_d_held:
            found.append(Note("loss-held", "this trace cannot tell tan d from the drawn value, which is kept"))
        if self.measured.magnitude_only:
            text = "with no phase there is no delay, and tan d relies on the feed being as drawn"
            found.append(Note("no-phase", text))
        if (accuracy := self.result.problem.accuracy) != "fine":
            text = f"it was fitted at {accuracy} accuracy; fine takes longer, and makes eps_r more certain"
            found.append(Note("coarse-fit", text))
        return (*found, *self.result.warnings)

    @property
    def caveat(self) -> str:
        return (
            f"eps_r takes up any error in h or etching: 0.1 % in length looks like {0.1 / self.pull:.2f} % in eps_r."
            " Rough or plated foil goes into tan d."
        )

    def laminate(self, frequency: float | None = None) -> Laminate:
        """Return the fitted laminate. A `frequency` to state it at, in Hz, must lie near the measured dip."""
        dip = self.measured_dip.f_hz
        frequency = frequency or float(f"{dip:.3g}")
        check_measured_at(frequency, dip, dip)
        eps_r = self.eps_r.text(max_decimals=MAX_DECIMALS)
        source = f"Fitted to a patch's measured reflection: eps_r {eps_r}, with any error in h or etching."
        name, h = f"Fitted {self.eps_r.value:.4g}", self.result.problem.stack.thickness
        return Laminate(name, self.eps_r.value, self.tan_d.value, frequency, source, h)

    def networks(self) -> list[NamedNetwork]:
        """Return the fitted, measured and drawn reflections, at the antenna and on the measurement's reference."""
        measured = self.measured
        drawn = NamedNetwork("As drawn", self.reflection_of(self.drawn), "dashed")
        if not self.fits:
            return [drawn, NamedNetwork(measured.name, measured.network, magnitude_only=measured.magnitude_only)]
        bare = without_delay(measured.network, self.delay.value if self.delay else 0)
        bare = Network(bare.frequencies, bare.s / self.level, bare.z0)
        return [
            NamedNetwork("Fitted", self.reflection_of(self.result)),
            NamedNetwork(f"{measured.name}, less its cable", bare, magnitude_only=measured.magnitude_only),
            drawn,
        ]

    def reflection_of(self, result: FullWaveResult) -> Network:
        """Return a result's reflection at the measured port, on the measurement's reference."""
        at_port = partial(reflection_at, port=self.measured.port, z0=self.measured.z0)
        own = at_port(result.network)
        return with_curve(own, lambda frequencies: at_port(result.network_at(frequencies)), own.dense)

    @property
    def _change(self) -> float:
        return math.log(self.eps_r.value / self.as_drawn.eps_r)

    @property
    def _objection(self) -> str:
        if self.misfit > _WRONG * min(1.0, 2 * (1 - 10 ** (self.measured_dip.s11_db / 20) / self.level)):
            return f"the curves differ in shape, by {self.misfit:.2f} RMS in S"
        if abs(self.dip_error) > max(_FARTHEST_DIP * self.width, self.result.resonance_error or 0):
            return f"no laminate puts the drawing's dip at {format_frequency(self.measured_dip.f_hz)}"
        if abs(self._change) > _UNLIKELY:
            return f"it would take an eps_r of {self.eps_r.value:.3g}"
        if self.tan_d.value > self.as_drawn.tan_d + _MAX_MORE_LOSS:
            return f"it would take a tan d of {self.tan_d.value:.2g}"
        return ""


_USUAL_PULL = 0.46
_MAX_EPS_R = 190.0  # a step from here stays within what a layer accepts
_NUDGE = 1e-4  # in ln eps_r
_MARGIN = 1 + 0.6 * LONGEST_STEP  # of the solved band round the fitted one
_POINTS = 601
_MAX_ROUNDS = 8
_MAX_DRAFT_UNKNOWNS = {"fine": 450, "normal": 1500}  # each step in accuracy has about 2.5 times the unknowns
_SETTLED_STEP = 0.02  # in ln eps_r
_SETTLED_LOSS = 0.04  # of the dip's width
_RADIATION_ERROR = 0.03  # of the dip's width: 2 % of the radiation, which tan d would take up, and as much for the foil
_HOPELESS = 0.2  # a misfit that a finer mesh will not mend


def fit_patch(
    drawn: PatchProblem, measured: Reflection, progress: Progress = silent, accuracy: str | None = None
) -> LaminateFit:
    """Fit the laminate and the cable, or raise InputError if no dip is near the sweep. See the result's `fits`."""
    as_drawn = Dielectric.of(drawn)
    part = within_reach(measured, drawn.sweep)
    wide = Sweep(part.frequencies[0] / REACH, part.frequencies[-1] * REACH, 1501)
    scan = solve_patch(replace(drawn, sweep=wide, accuracy="draft"), _step(progress, 0, 0.08, "Looking for the dip"))
    located = locate(part, wide.frequencies, _reflection(scan, part, wide.frequencies), drawn.sweep)
    located = _on_cables_reference(located, scan)

    low, high = located.near.frequencies[[0, -1]]
    sweep = Sweep(low / _MARGIN, max(high * _MARGIN, min(drawn.sweep.stop, 1.2 * high)), _POINTS)
    eps_r = min(max(as_drawn.eps_r * located.ratio ** (-1 / _USUAL_PULL), 1.0), _MAX_EPS_R)
    problem = as_drawn.changed_in(replace(drawn, sweep=sweep, accuracy="draft"), eps_r, as_drawn.tan_d)
    result, model, found = _settle(problem, located, as_drawn.tan_d, portion(progress, 0.08, 0.25))
    if accuracy is None:
        affordable = [name for name, most in _MAX_DRAFT_UNKNOWNS.items() if result.unknowns <= most]
        accuracy = affordable[0] if affordable and found.misfit < _HOPELESS else "draft"
    if accuracy != "draft":
        problem = replace(as_drawn.changed_in(problem, found.eps_r, found.tan_d.value), accuracy=accuracy)
        result, model, found = _settle(problem, located, as_drawn.tan_d, portion(progress, 0.25, 0.7))

    held = found.tan_d.value == as_drawn.tan_d
    eps_r = float(f"{found.eps_r:.5g}")
    tan_d = found.tan_d.value if held else round(found.tan_d.value, 5)
    problem = as_drawn.changed_in(problem, eps_r, tan_d)
    result = result.solve_like(problem, _step(progress, 0.7, 0.9, "Checking the fit"))
    dip = dip_near(result, located.dip.f_hz, measured.port, located.near.z0)
    # No real board is known better than the accuracy's bound, however well this one mesh has converged.
    of_solver = max(result.resonance_error or 0, ACCURACIES[problem.accuracy].resonance_error or 0)
    in_frequency = math.hypot(of_solver, dip.f_hz / located.dip.f_hz - 1)
    spread = math.hypot(found.relative_sd, in_frequency / model.pull)
    return LaminateFit(
        measured=located.near,
        drawn=solve_patch(drawn, _step(progress, 0.9, 1, "Solving it as drawn")),
        result=result,
        eps_r=Uncertain(eps_r, found.eps_r * spread),
        tan_d=Uncertain(tan_d, _loss_deviation(found, located)),
        tan_d_held=held,
        delay=None if measured.magnitude_only else whole_delay(found, located.dip.f_hz),
        level=found.level,
        misfit=found.misfit,
        measured_dip=located.dip,
        fitted_dip=dip,
        width=located.width,
        pull=model.pull,
    )


def _settle(
    problem: PatchProblem, located: LocatedDip, drawn_tan_d: float, progress: Progress
) -> tuple[FullWaveResult, LocalModel, LaminateEstimate]:
    """Solve and fit in turn, until the fit stays where the local model holds."""
    frequencies, near = problem.sweep.frequencies, located.near
    result: FullWaveResult | None = None
    for count in range(_MAX_ROUNDS):
        start, middle, stop = (1 - 0.3 ** (count + part) for part in (0, 0.5, 1))
        doing = f"Fitting at {problem.accuracy} accuracy"
        dielectric = Dielectric.of(problem)
        report = _step(progress, start, middle, doing)
        result = result.solve_like(problem, report) if result else solve_patch(problem, report)
        nudged = dielectric.changed_in(problem, dielectric.eps_r * math.exp(_NUDGE), dielectric.tan_d)
        beside = result.solve_like(nudged, _step(progress, middle, stop, doing))
        with single_threaded_blas():
            values = _reflection(result, near, frequencies)
            slope = (_reflection(beside, near, frequencies) - values) / _NUDGE
            model = LocalModel(dielectric, frequencies, values, slope)
            found = estimate(model, near, located.dip.f_hz)
            doubt = _loss_deviation(found, located)
            if doubt > max(found.tan_d.value / 2, drawn_tan_d / 2, abs(found.tan_d.value - drawn_tan_d)):
                found = estimate(model, near, located.dip.f_hz, drawn_tan_d)  # better than a value made of noise
        step, loss = abs(math.log(found.eps_r / dielectric.eps_r)), abs(found.tan_d.value - dielectric.tan_d)
        if step < _SETTLED_STEP and loss < _SETTLED_LOSS * located.width:
            break
        problem = dielectric.changed_in(problem, min(found.eps_r, _MAX_EPS_R), found.tan_d.value)
    assert result is not None
    return result, model, found


def _loss_deviation(found: LaminateEstimate, located: LocatedDip) -> float:
    return math.hypot(found.tan_d.sd, _RADIATION_ERROR * located.width)


def _on_cables_reference(located: LocatedDip, scan: FullWaveResult) -> LocatedDip:
    """Return the dip on its cable's reference, as a file may have been renormalised after it was measured."""
    near, z0 = located.near, scan.network.z0
    if near.magnitude_only or near.z0 == z0:
        return located

    def likeness(each: Reflection) -> float:
        simulated = _reflection(scan, each, each.frequencies / located.ratio)
        return find_delay(each.frequencies, each.values * simulated.conj())[1]

    other = near.on(z0)
    if not 1 - likeness(other) < (1 - likeness(near)) / 2:
        return located
    return replace(located, near=other, dip=other.dip_at(int(other.smooth.argmin())))


def _reflection(result: FullWaveResult, measured: Reflection, frequencies: Floats) -> Complexes:
    sweep = result.problem.sweep
    network = result.network_at(frequencies.clip(sweep.start, sweep.stop))
    return renormalised(network, measured.z0).s[:, measured.port, measured.port]


def _step(progress: Progress, start: float, stop: float, doing: str) -> Progress:
    """Return a callback for one step, which says `doing` in place of all the solver's words but those of compiling."""
    part = portion(progress, start, stop)
    return lambda fraction, message: part(fraction, message if message == COMPILING else doing)
