"""The methods that need no model of the ends: two resonators, capacitance and phase, and two lines.

Each compares two structures that differ only in length, so that their ends cancel. Two lines give gamma directly.
With T1 and T2 their cascade matrices, T2 T1^-1 has the eigenvalues exp(-+gamma dl) whatever the connectors, the
line's impedance and the reference impedance are (Bianco and Parodi, IEEE Trans. IM 25(4), 1976).
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_choice, check_length, check_range
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import Network
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import C0, Uncertain, format_frequency
from rfdesigner.solvers.line.microstrip import DEFAULT_MODEL, MODELS, analyse_line, substrate_permittivity
from rfdesigner.solvers.line.model import StripSection
from rfdesigner.solvers.resonator import results
from rfdesigner.solvers.resonator.bandwidth import check_frequency
from rfdesigner.solvers.resonator.evaluation import EPS_EFF_SD, FILLING_SD, conductor_error
from rfdesigner.solvers.resonator.geometry import COPPER, SHAPES, Tolerances, check_count, check_section, mode_phase
from rfdesigner.solvers.resonator.results import DirectResult, MeasuredLaminate, TwoLineResult


@dataclass(frozen=True)
class TwoResonators:
    """Two resonators with the same ends that resonate near one frequency. A ring's length is its circumference."""

    length1: float
    mode1: int
    f1: float
    length2: float
    mode2: int
    f2: float
    shape: str = "straight"
    length_sd: float = 20e-6
    frequency_sd: float = 0.1e6

    def __post_init__(self) -> None:
        check_choice("shape", self.shape, SHAPES)
        for which in "12":
            check_count(f"mode{which}", getattr(self, f"mode{which}"))
            check_frequency(f"f{which}", getattr(self, f"f{which}"))
        _check_lengths(self.length1, self.length2, self.length_sd)
        check_range("frequency_sd", self.frequency_sd, 0, 1e9, format_frequency)


@dataclass(frozen=True)
class CapacitanceAndPhase:
    """Two lines with the same ends: their capacitances in pF, and by how many radians the longer one's S21 lags."""

    length1: float
    c1_pf: float
    length2: float
    c2_pf: float
    frequency: float
    phase: float
    length_sd: float = 20e-6
    c_sd_pf: float = 0.02
    phase_sd: float = math.radians(0.2)

    def __post_init__(self) -> None:
        _check_lengths(self.length1, self.length2, self.length_sd)
        for name, low in (("c1_pf", 1e-6), ("c2_pf", 1e-6), ("c_sd_pf", 0)):
            check_range(name, getattr(self, name), low, 1e6, "{:g} pF".format)
        check_frequency("frequency", self.frequency)
        check_range("phase", self.phase, 1e-6, 1e5, _degrees)
        check_range("phase_sd", self.phase_sd, 0, math.pi, _degrees)
        if (self.c2_pf - self.c1_pf) * (self.length2 - self.length1) <= 0:
            raise InputError("the longer line must have the larger capacitance", ("c2_pf",))


def evaluate_two_resonators(pair: TwoResonators) -> DirectResult:
    """Return eps_eff from sqrt(eps) = c (theta2/f2 - theta1/f1) / (2 pi (l2 - l1)), in which the ends cancel."""
    difference = pair.length2 - pair.length1
    air1 = C0 * mode_phase(pair.shape, pair.mode1) / (2 * math.pi * pair.f1)
    air2 = C0 * mode_phase(pair.shape, pair.mode2) / (2 * math.pi * pair.f2)
    index = (air2 - air1) / difference
    _check_index(index, "mode2", "check the modes, the lengths and the frequencies")
    air_sd = pair.frequency_sd * math.hypot(air1 / pair.f1, air2 / pair.f2)
    index_sd = math.hypot(air_sd, index * math.sqrt(2) * pair.length_sd) / abs(difference)
    middle, warnings = (pair.f1 + pair.f2) / 2, []
    if (apart := abs(pair.f2 - pair.f1) / middle) > 0.1:
        text = f"the frequencies are {apart * 100:.0f} % apart, so the ends and dispersion cancel only in part"
        warnings.append(Note("frequencies-apart", text))
    return DirectResult(middle, Uncertain(index**2, 2 * index * index_sd), None, tuple(warnings))


def evaluate_capacitance(lines: CapacitanceAndPhase) -> DirectResult:
    """Return eps_eff and Z0 = 1/(v C'). This holds at a frequency too low for dispersion."""
    difference = abs(lines.length2 - lines.length1)
    capacitance_pf = abs(lines.c2_pf - lines.c1_pf)
    delay = lines.phase / (2 * math.pi * lines.frequency)
    index, z0 = C0 * delay / difference, delay / (capacitance_pf * 1e-12)
    _check_index(index, "phase", "count the phase's whole turns too, and check the lengths")
    phase_error = lines.phase_sd / lines.phase
    index_error = math.hypot(phase_error, math.sqrt(2) * lines.length_sd / difference)
    z0_error = math.hypot(phase_error, math.sqrt(2) * lines.c_sd_pf / capacitance_pf)
    warnings = []
    if not 5 <= z0 <= 300:
        text = f"{z0:.3g} ohm is unlikely for microstrip; the capacitances are in pF"
        warnings.append(Note("unlikely-impedance", text))
    eps_eff = Uncertain(index**2, 2 * index**2 * index_error)
    return DirectResult(lines.frequency, eps_eff, Uncertain(z0, z0 * z0_error), tuple(warnings))


def _check_lengths(first: float, second: float, sd: float) -> None:
    check_length("length1", first)
    check_length("length2", second)
    check_length("length_sd", sd, 0)
    if abs(second - first) < 1e-6:
        raise InputError("must differ from the first length", ("length2",))


def _check_index(index: float, key: str, advice: str) -> None:
    if index < 1:
        raise InputError(f"gives an eps_eff below 1, a wave faster than light; {advice}", (key,))
    if index**2 > 200:
        raise InputError(f"gives an eps_eff of {index**2:.4g}, beyond any laminate; {advice}", (key,))


def _degrees(radians: float) -> str:
    return f"{math.degrees(radians):g} deg"


# Two lines

_MIN_POINTS = 3
_MIN_TRANSMISSION = 1e-5
_MAX_SCATTER = 0.1  # radians or nepers
_MAX_EPS = 150.0
_USUAL_INDEX = 3.5  # few lines are slower
_DISPERSION = 0.05  # by how much the group delay may exceed the phase delay


@dataclass(frozen=True)
class TwoLines:
    """Two lines whose lengths differ by `difference`, in m. With `width` and `h` the laminate is found too."""

    difference: float
    width: float | None = None
    h: float | None = None
    metal: Metal | None = COPPER
    difference_sd: float = 30e-6
    tolerances: Tolerances = dataclasses.field(default_factory=Tolerances)

    def __post_init__(self) -> None:
        check_length("difference", self.difference)
        check_length("difference_sd", self.difference_sd, 0)
        if self.width is not None or self.h is not None:
            check_section(self.width, self.h)


def evaluate_two_lines(first: Network, second: Network, lines: TwoLines) -> TwoLineResult:
    """Return the line's properties at the frequencies that both two-ports share. Their order is free."""
    f, s1, s2, warnings = _common_points(first, second)
    wave, imbalance = _extra_transmission(s1, s2)
    phase, loss = _unwrapped(f, -np.angle(wave)), -np.log(np.abs(wave))
    if np.median(phase[len(f) // 2 :]) < phase[0]:
        phase, loss = -phase, -loss
    if np.ptp(phase) < 1e-6:
        raise InputError("the two lines have the same delay; they must differ in length")
    phase = phase + 2 * np.pi * _whole_turns(f, phase, lines, warnings)

    air = 2 * np.pi * f * lines.difference / C0
    index = float(np.median(phase / air))
    coarse = np.diff(air).min() * _USUAL_INDEX > np.pi
    advice = "the frequency steps may be too coarse to follow the phase" if coarse else "check the difference in length"
    if not 1 <= index <= math.sqrt(_MAX_EPS):
        cause = "below 1: a wave faster than light" if index < 1 else "beyond any laminate"
        raise InputError(f"gives an eps_eff of {index * abs(index):.3g}, {cause}; {advice}", ("difference",))
    if coarse:
        warnings.append(Note("coarse-sweep", f"{advice}; a finer sweep would settle it"))
    phase_sd, loss_sd = np.hypot(_scatter(f, phase), imbalance.imag), np.hypot(_scatter(f, loss), imbalance.real)
    if np.median(loss) < -max(3 * float(np.median(loss_sd)), 1e-6):
        reason = advice if coarse else "the two must have the same connectors and calibration"
        raise InputError(f"the longer line shows less loss than the shorter, which would be gain; {reason}")

    if (wild := np.hypot(phase_sd, loss_sd) > _MAX_SCATTER).any():
        text = f"{_places(f[wild])} the results scatter widely: the lines differ in more than their length"
        warnings.append(Note("lines-unlike", text))
    kept = (phase >= air) & (phase <= air * math.sqrt(_MAX_EPS))
    if not kept.all():
        text = f"{_places(f[~kept])} the phase gives an impossible eps_eff, so they are left out"
        warnings.append(Note("impossible-eps-eff", text))
    if (negative := kept & (loss < -1e-9)).any():
        text = f"{_places(f[negative])} the loss is below what these lines resolve, and comes out negative"
        warnings.append(Note("negative-loss", text))
    f, air, phase, loss, phase_sd, loss_sd = np.array([f, air, phase, loss, phase_sd, loss_sd])[:, kept]
    length, share = lines.difference, lines.difference_sd / lines.difference
    phase_sd, loss_sd = np.hypot(phase_sd, share * phase), np.hypot(loss_sd, share * loss)
    eps_eff = (phase / air) ** 2
    alpha = loss / length, loss_sd / length
    beta = phase / length, phase_sd / length
    result = TwoLineResult(f, *alpha, *beta, eps_eff, 2 * eps_eff * phase_sd / phase, warnings=tuple(warnings))
    return _with_laminate(result, lines, lines.width, lines.h) if lines.width and lines.h else result


def _common_points(first: Network, second: Network) -> tuple[Floats, Complexes, Complexes, list[Note]]:
    for name, network in (("first", first), ("second", second)):
        if network.ports != 2:
            raise InputError(f"must be a two-port, not a {network.ports}-port", (name,))
    if not math.isclose(first.z0, second.z0, rel_tol=1e-6):
        raise InputError(f"the two lines have different reference impedances, {first.z0:g} and {second.z0:g} ohm")
    f, other = first.frequencies, second.frequencies
    nearest = np.rint(np.interp(f, other, np.arange(len(other)))).astype(int)
    shared = np.abs(other[nearest] - f) <= 1e-6 * f
    if shared.sum() < _MIN_POINTS:
        raise InputError(f"the two lines share fewer than {_MIN_POINTS} frequencies; measure both with one sweep")
    warnings = []
    if shared.sum() != max(len(f), len(other)):
        warnings.append(Note("sweeps-differ", f"the sweeps share only {shared.sum()} frequencies"))
    s1, s2 = first.s.copy(), second.s[nearest]
    for name, s in (("first", s1), ("second", s2)):
        if not s[:, 0, 1].any():
            s[:, 0, 1] = s[:, 1, 0]
            s[:, 1, 1] = s[:, 1, 1] if s[:, 1, 1].any() else s[:, 0, 0]
            text = f"the {name} line was measured one way only, so it is taken as symmetric"
            warnings.append(Note("one-way-measurement", text))
        shared &= np.minimum(np.abs(s[:, 1, 0]), np.abs(s[:, 0, 1])) > _MIN_TRANSMISSION
    shared &= f >= 1
    if shared.sum() < _MIN_POINTS:
        raise InputError("next to nothing passes from port 1 to port 2; both must be through lines")
    return f[shared], s1[shared], s2[shared], warnings


def _cascade(s: Complexes) -> Complexes:
    rows = [[-np.linalg.det(s), s[:, 0, 0]], [-s[:, 1, 1], np.ones(len(s))]]
    return np.asarray(np.moveaxis(np.array(rows) / s[:, 1, 0], -1, 0))


def _extra_transmission(s1: Complexes, s2: Complexes) -> tuple[Complexes, Complexes]:
    """Return exp(-gamma dl), and half the log of the eigenvalues' product, which only errors keep from zero."""
    values, vectors = np.linalg.eig(_cascade(s2) @ np.linalg.inv(_cascade(s1)))
    # The eigenvectors are the columns of the connector's matrix, whose diagonal is the larger if it passes any signal.
    in_order = np.abs(vectors[:, 0, 0] * vectors[:, 1, 1]) >= np.abs(vectors[:, 0, 1] * vectors[:, 1, 0])
    imbalance = np.log(values.prod(axis=1)) / 2
    return np.where(in_order, values[:, 0], values[:, 1]) * np.exp(-imbalance), imbalance


def _unwrapped(f: Floats, wrapped: Floats) -> Floats:
    """Unwrap each point to the turn that the delay so far predicts, which survives outliers and widening steps."""
    hertz, phase = f.tolist(), wrapped.tolist()
    track = phase[0]
    for i in range(1, len(phase)):
        gone = track - phase[0]
        slope = gone / (hertz[i - 1] - hertz[0]) if abs(gone) > 1 else 0.0
        expected = track + slope * (hertz[i] - hertz[i - 1])
        miss = math.remainder(phase[i] - expected, math.tau)
        phase[i] = expected + miss
        track = expected + (miss / 4 if slope and abs(miss) > 1 else miss)
    return np.array(phase)


def _whole_turns(f: Floats, phase: Floats, lines: TwoLines, warnings: list[Note]) -> int:
    """Return the phase's whole turns before the first point, given that it passes through zero at DC."""
    low = slice(max(int(np.searchsorted(f, max(2 * f[0], f[0] + np.ptp(f) / 10))), _MIN_POINTS))
    middle = float(f[low].mean())
    slope, level = np.polyfit(f[low] / middle - 1, phase[low], 1)
    group, dispersion = 1.0, _DISPERSION
    index = slope * C0 / (2 * np.pi * middle * lines.difference)
    if lines.width and lines.h and 1 < index < math.sqrt(_MAX_EPS) / 2:
        board = Substrate(1, lines.h, 0, lines.metal)
        for _ in range(3):
            eps_r = substrate_permittivity(max((index / group) ** 2, 1), lines.width, board, middle)
            line = analyse_line(lines.width, dataclasses.replace(board, eps_r=eps_r), middle)
            group = float(line.group_index[0] / np.sqrt(line.eps_eff[0]))
        dispersion = _DISPERSION / 4
    turns = (slope / group - level) / (2 * np.pi)
    if abs(turns - round(turns)) > 0.3 or dispersion * slope * f[0] / middle > np.pi:
        rise = f"{4 * np.pi / max(slope, 1e-3) * 100:.0f} % at {format_frequency(middle, 3)}"
        doubt = "the sweep starts too high to be sure of the phase's whole turns"
        warnings.append(Note("phase-turns-uncertain", f"{doubt}; one more would raise eps_eff by {rise}"))
    return round(float(turns))


def _scatter(f: Floats, values: Floats) -> Floats:
    """Return the local RMS about a smooth curve: noise, and the ripple from connectors that are not quite alike.

    The curve is weighted by that rms, so that a band where the lines misbehave does not spoil the rest.
    """
    basis = np.sqrt(f / f[-1])[:, None] ** np.arange(1, min(6, len(f) // 3 + 2))
    at, reach = np.arange(len(f)), max(len(f) // 20, 5)
    start, stop = np.maximum(at - reach, 0), np.minimum(at + reach + 1, len(f))
    rms = np.ones(len(f))
    for _ in range(6):
        weights = 1 / np.maximum(rms, np.median(rms) + 1e-15)
        smooth = basis @ np.linalg.lstsq(basis * weights[:, None], values * weights, rcond=None)[0]
        sums = np.concatenate([[0], np.cumsum((values - smooth) ** 2)])
        rms = np.sqrt(np.maximum(sums[stop] - sums[start], 0) / (stop - start))
    return rms


def _places(f: Floats) -> str:
    return f"at {len(f)} of the points, from {format_frequency(f[0], 3)} to {format_frequency(f[-1], 3)},"


def _with_laminate(result: TwoLineResult, lines: TwoLines, width: float, h: float) -> TwoLineResult:
    f, metal = result.frequencies, lines.metal
    eps_r = _permittivities(result.eps_eff, f, width, h, metal)
    # The summary is the median of the better measured half of the points.
    doubt = np.hypot(result.alpha_sd, result.beta_sd) / result.beta
    core = np.flatnonzero(doubt <= np.median(doubt) * 1.01)
    board = Substrate(float(np.median(eps_r[core])), h, 0, metal)
    line = analyse_line(width, board, f)
    scale = np.sqrt(result.eps_eff / line.eps_eff)  # both losses grow about as the index does
    conductor, per_tan_d = line.alpha_conductor * scale, line.alpha_per_tan_d * scale
    tan_d = (result.alpha - conductor) / per_tan_d

    mid, tolerances = core[[len(core) // 2]], lines.tolerances
    eps_sd = np.hypot(np.median(result.eps_eff_sd[core]), EPS_EFF_SD * (result.eps_eff[mid] - 1))
    shifts = [
        _permittivities(result.eps_eff[mid] + d_eps, f[mid], width + d_width, h + d_h, metal)[0] - eps_r[mid][0]
        for d_eps, d_width, d_h in ((eps_sd, 0, 0), (0, tolerances.width, 0), (0, 0, tolerances.h))
    ]
    loss = float(np.median(tan_d[core]))
    loss_sd = float(np.median((np.hypot(result.alpha_sd, conductor_error(metal, f) * conductor) / per_tan_d)[core]))
    known, warnings = 0 <= loss <= 1, [*result.warnings, *line.warnings]
    if not known:
        cause = (
            "the metal alone should lose more than was measured" if loss < 0 else "the loss is beyond any laminate's"
        )
        warnings.append(Note("tan-d-unknown", f"{cause}, so tan d cannot be told"))
    board = dataclasses.replace(board, tan_d=loss if known else 0.0)
    laminate = MeasuredLaminate(
        Uncertain(board.eps_r, math.hypot(*shifts, np.std(eps_r[core]))),
        Uncertain(loss, math.hypot(loss_sd, FILLING_SD * loss, np.std(tan_d[core]))) if known else None,
        float(f[mid][0]),
        board,
    )
    curves = results.model_curves(analyse_line(width, board, np.linspace(f[0], f[-1], results.CURVE_POINTS)))
    tan_d = np.where(tan_d >= 0, tan_d, np.nan)
    return dataclasses.replace(
        result, eps_r=eps_r, tan_d=tan_d, laminate=laminate, curves=curves, warnings=tuple(warnings)
    )


def _permittivities(eps_eff: Floats, f: Floats, width: float, h: float, metal: Metal | None) -> Floats:
    """Return eps_r for a whole sweep. The filling factor hardly depends on it, so a few rounds settle it."""
    eps_r = eps_eff
    for _ in range(8):
        eps_r = np.clip(eps_r, 1 + 1e-6, 200)
        model = MODELS[DEFAULT_MODEL].wave(StripSection(width, h, metal.thickness if metal else 0.0, eps_r), f).eps_eff
        eps_r = 1 + (eps_eff - 1) * (eps_r - 1) / np.maximum(model - 1, 1e-9)
    return np.clip(eps_r, 1, 200)
