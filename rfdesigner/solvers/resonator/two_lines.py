"""The propagation constant from two lines that differ only in length.

With T1 and T2 their cascade matrices, T2 T1^-1 has the eigenvalues exp(-+gamma dl) whatever the connectors, the
line's impedance and the reference impedance are (Bianco and Parodi, IEEE Trans. IM 25(4), 1976).
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_length
from rfdesigner.core.constants import C0
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Network
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.line.microstrip import DEFAULT_MODEL, MODELS, analyse_line, substrate_permittivity
from rfdesigner.solvers.line.model import Section
from rfdesigner.solvers.resonator.curves import POINTS, model_curves
from rfdesigner.solvers.resonator.estimate import Estimate
from rfdesigner.solvers.resonator.geometry import COPPER, Tolerances, check_section
from rfdesigner.solvers.resonator.mode import EPS_EFF_SD, FILLING_SD, conductor_error
from rfdesigner.solvers.resonator.results import MeasuredLaminate, TwoLineResult

_FEWEST_POINTS = 3
_FAINTEST = 1e-5
_WILD = 0.1  # radians or nepers
_HIGHEST_EPS = 150.0
_USUAL_INDEX = 3.5  # few lines are slower
_DISPERSION = 0.05  # by how much the group delay may exceed the phase delay


@dataclass(frozen=True)
class TwoLines:
    """`difference` is in length. With `width` and `h` the laminate is found too."""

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
    """The two-ports may come in either order. Only the frequencies that they share are used."""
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
    if not 1 <= index <= math.sqrt(_HIGHEST_EPS):
        cause = "below 1: a wave faster than light" if index < 1 else "beyond any laminate"
        raise InputError(f"gives an eps_eff of {index * abs(index):.3g}, {cause}; {advice}", ("difference",))
    if coarse:
        warnings.append(f"{advice}; a finer sweep would settle it")
    phase_sd, loss_sd = np.hypot(_scatter(f, phase), imbalance.imag), np.hypot(_scatter(f, loss), imbalance.real)
    if np.median(loss) < -max(3 * float(np.median(loss_sd)), 1e-6):
        reason = advice if coarse else "the two must have the same connectors and calibration"
        raise InputError(f"the longer line shows less loss than the shorter, which would be gain; {reason}")

    if (wild := np.hypot(phase_sd, loss_sd) > _WILD).any():
        warnings.append(f"{_places(f[wild])} the results scatter widely: the lines differ in more than their length")
    kept = (phase >= air) & (phase <= air * math.sqrt(_HIGHEST_EPS))
    if not kept.all():
        warnings.append(f"{_places(f[~kept])} the phase gives an impossible eps_eff, so they are left out")
    if (negative := kept & (loss < -1e-9)).any():
        warnings.append(f"{_places(f[negative])} the loss is below what these lines resolve, and comes out negative")
    f, air, phase, loss, phase_sd, loss_sd = np.array([f, air, phase, loss, phase_sd, loss_sd])[:, kept]
    length, share = lines.difference, lines.difference_sd / lines.difference
    phase_sd, loss_sd = np.hypot(phase_sd, share * phase), np.hypot(loss_sd, share * loss)
    eps_eff = (phase / air) ** 2
    columns = (
        loss / length,
        loss_sd / length,
        phase / length,
        phase_sd / length,
        eps_eff,
        2 * eps_eff * phase_sd / phase,
    )
    result = TwoLineResult(f, *columns, warnings=tuple(warnings))
    return _with_laminate(result, lines, lines.width, lines.h) if lines.width and lines.h else result


def _common_points(first: Network, second: Network) -> tuple[Floats, Complexes, Complexes, list[str]]:
    for name, network in (("first", first), ("second", second)):
        if network.ports != 2:
            raise InputError(f"must be a two-port, not a {network.ports}-port", (name,))
    if not math.isclose(first.z0, second.z0, rel_tol=1e-6):
        raise InputError(f"the two lines have different reference impedances, {first.z0:g} and {second.z0:g} ohm")
    f, other = first.frequencies, second.frequencies
    nearest = np.rint(np.interp(f, other, np.arange(len(other)))).astype(int)
    shared = np.abs(other[nearest] - f) <= 1e-6 * f
    if shared.sum() < _FEWEST_POINTS:
        raise InputError(f"the two lines share fewer than {_FEWEST_POINTS} frequencies; measure both with one sweep")
    warnings = [] if shared.sum() == max(len(f), len(other)) else [f"the sweeps share only {shared.sum()} frequencies"]
    s1, s2 = first.s.copy(), second.s[nearest]
    for name, s in (("first", s1), ("second", s2)):
        if not s[:, 0, 1].any():
            s[:, 0, 1] = s[:, 1, 0]
            s[:, 1, 1] = s[:, 1, 1] if s[:, 1, 1].any() else s[:, 0, 0]
            warnings.append(f"the {name} line was measured one way only, so it is taken as symmetric")
        shared &= np.minimum(np.abs(s[:, 1, 0]), np.abs(s[:, 0, 1])) > _FAINTEST
    shared &= f >= 1
    if shared.sum() < _FEWEST_POINTS:
        raise InputError("next to nothing passes from port 1 to port 2; both must be through lines")
    return f[shared], s1[shared], s2[shared], warnings


def _cascade(s: Complexes) -> Complexes:
    rows = [[-np.linalg.det(s), s[:, 0, 0]], [-s[:, 1, 1], np.ones(len(s))]]
    return np.moveaxis(np.array(rows) / s[:, 1, 0], -1, 0)


def _extra_transmission(s1: Complexes, s2: Complexes) -> tuple[Complexes, Complexes]:
    """exp(-gamma dl), and half the logarithm of the eigenvalues' product, which only errors keep from zero."""
    values, vectors = np.linalg.eig(_cascade(s2) @ np.linalg.inv(_cascade(s1)))
    # The eigenvectors are the columns of the connector's matrix, whose diagonal is the larger if it passes any signal.
    in_order = np.abs(vectors[:, 0, 0] * vectors[:, 1, 1]) >= np.abs(vectors[:, 0, 1] * vectors[:, 1, 0])
    imbalance = np.log(values.prod(axis=1)) / 2
    return np.where(in_order, values[:, 0], values[:, 1]) * np.exp(-imbalance), imbalance


def _unwrapped(f: Floats, wrapped: Floats) -> Floats:
    """Each point goes to the turn that the delay so far predicts, which survives wild points and widening steps."""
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


def _whole_turns(f: Floats, phase: Floats, lines: TwoLines, warnings: list[str]) -> int:
    """Those before the first point: a line's phase, continued downwards, passes through zero at DC."""
    low = slice(max(int(np.searchsorted(f, max(2 * f[0], f[0] + np.ptp(f) / 10))), _FEWEST_POINTS))
    middle = float(f[low].mean())
    slope, level = np.polyfit(f[low] / middle - 1, phase[low], 1)
    group, dispersion = 1.0, _DISPERSION
    index = slope * C0 / (2 * np.pi * middle * lines.difference)
    if lines.width and lines.h and 1 < index < math.sqrt(_HIGHEST_EPS) / 2:
        board = Substrate(1, lines.h, 0, lines.metal)
        for _ in range(3):
            eps_r = substrate_permittivity(max((index / group) ** 2, 1), lines.width, board, middle)
            line = analyse_line(lines.width, dataclasses.replace(board, eps_r=eps_r), middle)
            group = float(line.group_index[0] / np.sqrt(line.eps_eff[0]))
        dispersion = _DISPERSION / 4
    turns = (slope / group - level) / (2 * np.pi)
    if abs(turns - round(turns)) > 0.3 or dispersion * slope * f[0] / middle > np.pi:
        warnings.append(
            f"the sweep starts too high to be sure of the phase's whole turns; one more would raise eps_eff by "
            f"{4 * np.pi / max(slope, 1e-3) * 100:.0f} % at {format_frequency(middle, 3)}"
        )
    return round(turns)


def _scatter(f: Floats, values: Floats) -> Floats:
    """The local rms about a smooth curve: noise, and the ripple from connectors that are not quite alike.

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
        warnings.append(f"{cause}, so tan d cannot be told")
    board = dataclasses.replace(board, tan_d=loss if known else 0.0)
    laminate = MeasuredLaminate(
        Estimate(board.eps_r, math.hypot(*shifts, np.std(eps_r[core]))),
        Estimate(loss, math.hypot(loss_sd, FILLING_SD * loss, np.std(tan_d[core]))) if known else None,
        float(f[mid][0]),
        board,
    )
    curves = model_curves(analyse_line(width, board, np.linspace(f[0], f[-1], POINTS)))
    tan_d = np.where(tan_d >= 0, tan_d, np.nan)
    return dataclasses.replace(
        result, eps_r=eps_r, tan_d=tan_d, laminate=laminate, curves=curves, warnings=tuple(warnings)
    )


def _permittivities(eps_eff: Floats, f: Floats, width: float, h: float, metal: Metal | None) -> Floats:
    """For a whole sweep at once. The filling factor hardly depends on eps_r, so a few rounds settle it."""
    eps_r = eps_eff
    for _ in range(8):
        eps_r = np.clip(eps_r, 1 + 1e-6, 200)
        model = MODELS[DEFAULT_MODEL].wave(Section(width, h, metal.thickness if metal else 0.0, eps_r), f).eps_eff
        eps_r = 1 + (eps_eff - 1) * (eps_r - 1) / np.maximum(model - 1, 1e-9)
    return np.clip(eps_r, 1, 200)
