"""Starting values. Least squares cannot find a dip that is bandwidths away, or a phase that has wrapped many times."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.resonances import Dip, find_dip
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.fit.measured import FEWEST_POINTS, Measured, reflection_at

REACH = 1.15  # the largest ratio between the drawn and the measured frequency
_SHIFTS = np.linspace(-1, 1, 701)
_SCAN_POINTS = 601
_SHALLOWEST = 0.03  # of a dip, as a share of the largest reflection
_WIDTHS = 3  # fitted on each side of the dip
_FITTED_SHARE = (0.015, 0.25)  # of its frequency, on each side


@dataclass(frozen=True, eq=False)
class Located:
    """`near` is the part of the trace round `dip`. `width` is at half the absorbed power, relative to the frequency."""

    near: Measured
    dip: Dip
    width: float
    ratio: float  # of the measured frequencies to the simulated ones


def within_reach(measured: Measured, sweep: Sweep) -> Measured:
    """The part that the drawing's sweep could move to on another laminate. It must have a dip."""
    part, name = measured.between(sweep.start / REACH, sweep.stop * REACH), quoted(measured.name)
    if (count := len(part.frequencies)) < FEWEST_POINTS:
        swept = f"{format_frequency(sweep.start)} to {format_frequency(sweep.stop)}"
        cause = f"{name} runs {_span(measured)} and has {count} points in or near the sweep, {swept}"
        raise InputError(f"{cause}; the fit needs {FEWEST_POINTS}. Is it a measurement of this drawing?")
    if not len(_dips(part)):
        raise InputError(f"{name} has no dip {_span(part)}, so there is no resonance to fit")
    return part


def locate(measured: Measured, frequencies: Floats, simulated: Complexes, sweep: Sweep) -> Located:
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
    if (count := len(near.frequencies)) < FEWEST_POINTS:
        where = f"round its dip at {format_frequency(dip.f_hz)}"
        raise InputError(f"{quoted(measured.name)} has only {count} points {where}; measure it with a finer step")
    return Located(near, dip, width, ratio)


def find_delay(frequencies: Floats, turned: Complexes) -> tuple[float, float]:
    """The one-way delay that best explains the slope of the phase of `turned`, and how well, from 0 to 1.

    Delays that turn the phase by a whole turn more between points look the same, and a cable's is positive.
    """
    step = max(float(np.median(np.diff(frequencies))), float(np.ptp(frequencies)) / 50_000)
    bins = np.rint(8 * (frequencies - frequencies[0]) / step).astype(int)  # finer, for uneven steps
    spread = np.bincount(bins, turned.real) + 1j * np.bincount(bins, turned.imag)
    count = 2 ** int(np.ceil(np.log2(8 * len(spread))))
    places = np.arange(-count // 80, 9 * count // 80)
    strengths = abs(np.fft.ifft(spread, count, norm="forward"))[places]
    return float(4 * places[strengths.argmax()] / (count * step)), float(strengths.max() / abs(turned).sum())


def dip_near(result: FullWaveResult, frequency: float, port: int, z0: float | None = None) -> Dip:
    """The bottom of the valley that `frequency` is in, at this port and on this reference."""

    def response(frequencies: Floats) -> Network:
        return reflection_at(result.network_at(frequencies), port, z0)

    scan = response(np.linspace(result.problem.sweep.start, result.problem.sweep.stop, _SCAN_POINTS))
    sizes, index = abs(scan.s[:, 0, 0]), int(abs(scan.frequencies - frequency).argmin())
    while sizes[near := slice(max(index - 1, 0), index + 2)].min() < sizes[index]:
        index = near.start + int(sizes[near].argmin())
    return find_dip(Network(scan.frequencies[near], scan.s[near]), response)


def _dips(measured: Measured) -> np.ndarray:
    least = max(_SHALLOWEST * measured.smooth.max(), 5 * measured.noise, 1e-6)
    return find_peaks(-measured.smooth, prominence=least)[0]


def _span(measured: Measured) -> str:
    return f"from {format_frequency(measured.frequencies[0])} to {format_frequency(measured.frequencies[-1])}"
