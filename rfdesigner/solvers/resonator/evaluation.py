"""Derives the line's and the laminate's properties from a resonator's modes.

A mode of electrical length theta gives beta = theta/(xi l) and alpha = theta g/(2 Qu l). Here l includes the ends, xi
allows for the gaps, and g is the group index over the phase index. The line model turns these into eps_r and tan d.

The modes are numbered first, by trying a range of permittivities.
Each trial permittivity gives every resonance a fractional mode number, with dispersion, gaps and ends allowed for. A
trial scores the log-likelihood that those near whole numbers are modes and the rest spurious, less a cost for each
mode that is missing and for an unlikely laminate.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import HIGHEST_FREQUENCY
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import C0, ETA0, MU0, Uncertain, format_frequency
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER, DEFAULT_MODEL, MODELS, analyse_line, substrate_permittivity
from rfdesigner.solvers.line.model import StripSection, Values
from rfdesigner.solvers.resonator import results
from rfdesigner.solvers.resonator.geometry import HIGHEST_MODE, Resonator, mode_phase
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredLaminate, MeasuredResonance, ModeResult

# Corrections for gaps, open ends, a stub's junction and radiation. Arguments that describe the line may be arrays.


def gap_factor(resonator: Resonator, measured: MeasuredResonance, theta: Values, line_z0: Values) -> Values:
    """Return xi, by which the gaps lengthen the resonator: 1 plus sqrt(kappa Zr/(2 theta Qu Z0)) for each."""
    if resonator.shape == "stub":
        return 1.0
    gaps = 2 if measured.kind == "transmission" else 1
    couplings = measured.gap_couplings or (measured.coupling.value,) * gaps
    # A gap beside a through line sees both of its ends in parallel.
    feed = resonator.z0 / 2 if measured.kind == "notch" else resonator.z0
    strength = sum(math.sqrt(max(coupling, 0.0)) for coupling in couplings)
    return 1 + strength * np.sqrt(line_z0 / (2 * theta * measured.q_unloaded.value * feed))


def junction_shift(resonator: Resonator, frequency: Values, line_z0: Values, eps_eff: Values) -> Values:
    """Return how far from the through line's centre a stub begins (Hammerstad, IEEE MTT-S Digest, 1981)."""
    if resonator.shape != "stub":
        return 0.0
    ratio, cutoff = resonator.z0 / line_z0, resonator.z0 / (2 * MU0 * resonator.h)
    through_width = ETA0 * resonator.h / (resonator.z0 * np.sqrt(eps_eff))
    inward = 0.05 + 0.7 * np.exp(-1.6 * ratio) + 0.25 * ratio * (frequency / cutoff) ** 2 - 0.17 * np.log(ratio)
    return through_width * np.maximum(0.5 - ratio * inward, 0.0)


def length_extension(resonator: Resonator, open_end: Values, junction: Values) -> Values:
    """Return the electrical length less the drawn one in m, without the gaps."""
    if resonator.shape != "ring" and resonator.extension is not None:
        return resonator.extension
    return resonator.open_ends * open_end - junction


def radiation_loss(resonator: Resonator, q_half_wave: Values, ends: int) -> Values:
    """Return what `ends` open ends radiate, spread over the resonator's length, in Np/m."""
    return (0 if resonator.shielded else ends) * math.pi / (4 * q_half_wave * resonator.drawn_length)


def propagation(
    measured: MeasuredResonance, theta: float, length: float, xi: float, group: float
) -> tuple[float, float, float]:
    """Return eps_eff, beta and alpha. `length` includes the ends; `group` is the group over the phase index."""
    beta = theta / (xi * length)
    alpha = theta / (2 * measured.q_unloaded.value * length) * group
    return (C0 * beta / (2 * math.pi * measured.f0.value)) ** 2, beta, alpha


# One mode, with the effect of each source of error

# Relative standard deviations allowed for the models. They are judgements, not measurements.
EPS_EFF_SD = 0.003
FILLING_SD = 0.02
_CONDUCTOR_SD = 0.2
_GAP_SD = 0.2
_OPEN_END_SD = 0.15
_JUNCTION_SD = 0.25
_GROUP_SD = 0.2  # of the factor's excess over 1
_RADIATION_SD = 0.5

_USUAL_ROUGHNESS = 0.7e-6
_STEP = 1e-4
_MAX_EPS = 199.0
_CHECK_MODE = "Check the mode, the frequency and the resonator's size"


class ModeProperties(NamedTuple):
    """What one mode gives. `alpha_dielectric` and `tan_d` may be negative, so that a mean is not biased."""

    eps_eff: float
    beta: float
    alpha: float
    alpha_conductor: float
    alpha_radiation: float
    alpha_dielectric: float
    eps_r: float
    tan_d: float


@dataclass(frozen=True, eq=False)
class SolvedMode:
    """One mode's properties, and the effect of each source of error on them.

    `own` and `shared` hold each property's shift for one standard deviation of each source of error, a row each. The
    `shared` sources, dimensions and models, are the same for every mode, so they do not average out.
    """

    values: ModeProperties
    own: Floats
    shared: Floats
    gap_factor: float
    extension: float
    group_factor: float

    def estimate(self, name: str) -> Uncertain:
        column = ModeProperties._fields.index(name)
        return Uncertain(float(self.values[column]), math.hypot(*self.own[:, column], *self.shared[:, column]))


class _LineAtMode(NamedTuple):
    """The line model's values at one frequency."""

    eps_r: float
    eps_eff: float
    z0: float
    open_end: float
    junction: float
    group: float
    alpha_conductor: float
    alpha_per_tan_d: float
    alpha_radiation: float


def solve_mode(resonator: Resonator, measured: MeasuredResonance, mode: int) -> SolvedMode:
    """Solve one mode, iterating between eps_r and the corrections, which depend a little on it."""
    theta, f = mode_phase(resonator.shape, mode), measured.f0.value
    eps_eff = propagation(measured, theta, resonator.drawn_length, 1.0, 1.0)[0]
    eps_r = min(max(eps_eff, 1.0), _MAX_EPS)
    for _ in range(30):
        line = _line(resonator, eps_r, f)
        eps_eff = _properties(resonator, measured, theta, line).eps_eff
        previous, eps_r = eps_r, _permittivity(resonator, max(eps_eff, 1.0), f, mode)
        if abs(eps_r / previous - 1) < 1e-7:
            break
    if eps_eff < 1:
        cause = f"as mode {mode} it gives an eps_eff of {eps_eff:.3g}, below 1: a wave faster than light"
        raise InputError(f"{cause}. {_CHECK_MODE}")
    values = _properties(resonator, measured, theta, line)
    own, shared = _shifts(resonator, measured, theta, line)
    xi = gap_factor(resonator, measured, theta, line.z0)
    extension = length_extension(resonator, line.open_end, line.junction)
    return SolvedMode(values, own, shared, float(xi), float(extension), line.group)


def conductor_error(metal: Metal | None, f: Floats) -> Floats:
    """Return the relative deviation of the metal's loss. No foil is smooth, so a roughness of 0 is unknown."""
    if metal is None or metal.roughness:
        return np.full_like(f, _CONDUCTOR_SD, float)
    rough = dataclasses.replace(metal, roughness=_USUAL_ROUGHNESS)
    return np.hypot(_CONDUCTOR_SD, rough.surface_impedance(f).real / metal.surface_impedance(f).real - 1)


def _permittivity(resonator: Resonator, eps_eff: float, f: float, mode: int) -> float:
    try:
        eps_r = substrate_permittivity(eps_eff, resonator.width, Substrate(1, resonator.h, 0, resonator.metal), f)
    except InputError:
        eps_r = math.inf
    if eps_r > _MAX_EPS:
        raise InputError(f"as mode {mode} it gives an eps_eff of {eps_eff:.4g}, beyond any laminate. {_CHECK_MODE}")
    return eps_r


def _line(resonator: Resonator, eps_r: float, f: float) -> _LineAtMode:
    line = analyse_line(resonator.width, Substrate(eps_r, resonator.h, 0, resonator.metal), f)
    z0, eps_eff = float(line.z0[0]), float(line.eps_eff[0])
    return _LineAtMode(
        eps_r,
        eps_eff,
        z0,
        float(line.open_end[0]),
        float(junction_shift(resonator, f, z0, eps_eff)),
        float(line.group_index[0]) / math.sqrt(eps_eff),
        float(line.alpha_conductor[0]),
        float(line.alpha_per_tan_d[0]),
        # A ring's is not taken off. That of an open line as long only says how far the loss may be overstated.
        float(radiation_loss(resonator, line.q_radiation[0], resonator.open_ends or 2)),
    )


def _properties(
    resonator: Resonator, measured: MeasuredResonance, theta: float, line: _LineAtMode, stretch: float = 1
) -> ModeProperties:
    length = resonator.drawn_length + float(length_extension(resonator, line.open_end, line.junction))
    if length < resonator.drawn_length / 10:
        raise InputError("the stub is too short to reach past its junction; measure from the through line's centre")
    xi = float(gap_factor(resonator, measured, theta, line.z0)) * stretch
    eps_eff, beta, alpha = propagation(measured, theta, length, xi, line.group)
    radiation = line.alpha_radiation if resonator.open_ends else 0.0
    dielectric = alpha - line.alpha_conductor - radiation
    tan_d = dielectric / line.alpha_per_tan_d
    return ModeProperties(eps_eff, beta, alpha, line.alpha_conductor, radiation, dielectric, line.eps_r, tan_d)


def _shifts(
    resonator: Resonator, measured: MeasuredResonance, theta: float, line: _LineAtMode
) -> tuple[Floats, Floats]:
    """Return the first-order effects of the mode's own and of the shared sources of error."""
    f, base = measured.f0.value, np.array(_properties(resonator, measured, theta, line))
    slope = (np.array(_line(resonator, line.eps_r * (1 + _STEP), f)) - line) / _STEP

    def shift(
        board: Resonator = resonator, found: MeasuredResonance = measured, model: _LineAtMode = line, stretch: float = 1
    ) -> Floats:
        # One Newton step in eps_r brings the model back to the measured eps_eff.
        before = base[0] - line.eps_eff
        miss = _properties(board, found, theta, model, stretch).eps_eff - model.eps_eff - before
        moved = _LineAtMode(*(np.array(model) + slope * miss / _LineAtMode(*slope).eps_eff))
        return np.asarray((np.array(_properties(board, found, theta, moved, stretch)) - base) / _STEP)

    def of_model(name: str, sd: float) -> Floats:
        return shift(model=line._replace(**{name: getattr(line, name) + _STEP * sd}))

    def nudged(quantity: Uncertain) -> Uncertain:
        return Uncertain(quantity.value + _STEP * quantity.sd)

    own = [
        shift(found=dataclasses.replace(measured, f0=nudged(measured.f0))),
        shift(found=dataclasses.replace(measured, q_unloaded=nudged(measured.q_unloaded))),
        shift(found=dataclasses.replace(measured, coupling=nudged(measured.coupling))),
    ]
    shared = []
    for name in ("size", "width", "h"):
        moved = {name: getattr(resonator, name) + _STEP * getattr(resonator.tolerances, name)}
        board = dataclasses.replace(resonator, **moved)
        shared.append(shift(board, model=_line(board, line.eps_r, f)))
    xi = float(gap_factor(resonator, measured, theta, line.z0))
    # The mean circumference stands for a ring's length up to terms in the square of width over diameter.
    curvature = (resonator.width / resonator.size) ** 2 / 6 if resonator.shape == "ring" else 0.0
    shared += [
        shift(stretch=1 + _STEP * _GAP_SD * (xi - 1)),
        shift(stretch=1 + _STEP * curvature),
        of_model("open_end", _OPEN_END_SD * line.open_end),
        of_model("junction", _JUNCTION_SD * line.junction),
        of_model("group", _GROUP_SD * (line.group - 1)),
        of_model("eps_eff", EPS_EFF_SD * (line.eps_eff - 1)),
        of_model("alpha_conductor", float(conductor_error(resonator.metal, np.array(f))) * line.alpha_conductor),
        of_model("alpha_per_tan_d", FILLING_SD * line.alpha_per_tan_d),
    ]
    radiated = _RADIATION_SD * line.alpha_radiation
    shared.append(np.array(ModeProperties(0, 0, 0, 0, radiated, -radiated, 0, -radiated / line.alpha_per_tan_d)))
    return np.array(own), np.array(shared)


# Numbering the modes

_TRIALS = np.geomspace(1, 200, 2000)
_SPURIOUS = 0.1  # the chance that a resonance is no mode
_SPURIOUS_IF_ODD = 0.6  # the same, if its Q is over three times off the others'
_GAP_COST = math.log(4)  # of a mode that is missing between two others
_EDGE_COST = math.log(2)  # of one missing elsewhere in the sweep: the first are often too weak, the last too broad
_TYPO_COST = math.log(1000)  # of a given number that does not fit
_CLEAR_LEAD = math.log(20)
_SCATTER = 0.005  # of a mode's frequency about the model
_DRIFT = 0.008  # more for each factor e in frequency, as a lossy laminate's permittivity falls


def number_modes(
    resonator: Resonator, resonances: Sequence[MeasuredResonance], sweep: tuple[float, float] | None = None
) -> results.Numbering:
    """Number the resonances, keeping the numbers that are given. `sweep` is the range searched, in Hz."""
    if all(found.mode for found in resonances):
        return results.Numbering(tuple(found.mode for found in resonances))
    given = np.array([found.mode or 0 for found in resonances])
    fractional, spread = _fractional_modes(resonator, resonances)
    modes = np.where(given, given, np.clip(np.rint(fractional), 1, HIGHEST_MODE)).astype(int)

    log_q = np.log([found.q_unloaded.value for found in resonances])
    odd = (np.abs(log_q - np.median(log_q)) > math.log(3)) & (len(resonances) > 2)
    spurious = np.where(odd, _SPURIOUS_IF_ODD, _SPURIOUS)
    # The log of the odds that each is its nearest mode, against lying anywhere between two.
    odds = np.log((1 - spurious) / (spurious * spread * math.sqrt(2 * math.pi)))
    odds = odds - ((fractional - modes) / spread) ** 2 / 2
    modes = np.where(odds > 0, modes, 0)
    rank = np.where(given, np.inf, odds)
    for column in np.flatnonzero(given == 0):
        beaten = (rank > rank[:, [column]]) | ((rank == rank[:, [column]]) & (np.arange(len(given)) < column))
        modes[(beaten & (modes == modes[:, [column]])).any(axis=1), column] = 0

    scores = np.where(modes, odds, -_TYPO_COST * (given > 0)).sum(axis=1) + _prior(resonator.eps_r)
    scores -= _missing_cost(modes, fractional, resonances, sweep)
    scores[~modes.any(axis=1)] = -np.inf
    best = int(scores.argmax())
    modes = np.where(given, given, modes)
    chosen = tuple(int(mode) or None for mode in modes[best])
    return results.Numbering(chosen, _numbering_warnings(resonances, modes, scores, best))


def _fractional_modes(resonator: Resonator, resonances: Sequence[MeasuredResonance]) -> tuple[Floats, Floats]:
    """Return the mode numbers and their standard deviations, indexed [trial, resonance]."""
    f = np.array([found.f0.value for found in resonances])
    thickness = resonator.metal.thickness if resonator.metal else 0.0
    model, section = MODELS[DEFAULT_MODEL], StripSection(resonator.width, resonator.h, thickness, _TRIALS[:, None])
    z0, eps = model.wave(section, f)
    junction = junction_shift(resonator, f, z0, eps)
    drawn = resonator.drawn_length
    length = np.maximum(drawn + length_extension(resonator, model.open_end(section, f), junction), drawn / 10)
    theta = 2 * np.pi * f * np.sqrt(eps) * length / C0
    xi = np.ones_like(theta)
    for column, found in enumerate(resonances):
        xi[:, column] = gap_factor(resonator, found, theta[:, column], z0[:, column])
    step = mode_phase(resonator.shape, 2) - mode_phase(resonator.shape, 1)
    drift = _DRIFT * np.log(f / np.median(f))
    reading = np.array([found.f0.sd for found in resonances]) / f
    relative = np.sqrt(_SCATTER**2 + drift**2 + reading**2 + (0.3 * (xi - 1)) ** 2 + (0.1 * (length / drawn - 1)) ** 2)
    return (theta * xi - mode_phase(resonator.shape, 0)) / step, np.minimum(relative * theta / step, 0.3)


def _prior(nominal: float | None) -> Floats:
    """Return each trial's log prior. Most laminates lie from 2 to 11, and a nominal value is good to about 10 %."""
    if nominal is None:
        return np.maximum(-((np.log(_TRIALS / 3.8) / 0.55) ** 2) / 2, -7)
    return -2.5 * np.log1p((np.log(_TRIALS / nominal) / 0.2) ** 2)


def _missing_cost(
    modes: np.ndarray, fractional: Floats, resonances: Sequence[MeasuredResonance], sweep: tuple[float, float] | None
) -> Floats:
    first, last = np.where(modes, modes, HIGHEST_MODE).min(axis=1), modes.max(axis=1)
    cost: Floats = _GAP_COST * np.maximum(last - first + 1 - np.count_nonzero(modes, axis=1), 0)
    if sweep:
        f = [found.f0.value for found in resonances]
        lowest = fractional[:, np.argmin(f)] * sweep[0] / min(f)
        highest = fractional[:, np.argmax(f)] * sweep[1] / max(f)
        below, above = first - np.maximum(np.ceil(lowest), 1), np.floor(highest) - last
        cost = cost + _EDGE_COST * (np.clip(below, 0, 3) + np.clip(above, 0, 3))
    return cost


def _numbering_warnings(
    resonances: Sequence[MeasuredResonance], modes: np.ndarray, scores: Floats, best: int
) -> tuple[Note, ...]:
    chosen, warnings = modes[best], []
    # A rival renumbers a resonance, or shares none. One that only takes or leaves a doubtful peak is the same series.
    shared = (modes > 0) & (chosen > 0)
    rivals = np.where((shared & (modes != chosen)).any(axis=1) | ~shared.any(axis=1), scores, -np.inf)
    rival = int(rivals.argmax())
    if rivals[rival] > scores[best] - _CLEAR_LEAD:
        column = int(np.argmax((modes[rival] > 0) & (modes[rival] != chosen)))
        text = (
            f"the mode numbers are uncertain: {format_frequency(resonances[column].f0.value)} could be mode "
            f"{modes[rival, column]}, for an eps_r near {_TRIALS[rival]:.2g} instead of {_TRIALS[best]:.2g}; "
            "give a nominal eps_r, or measure more modes"
        )
        warnings.append(Note("mode-numbers-uncertain", text))
    numbered = chosen[chosen > 0]
    if not warnings and len(numbered) > 1 and (stride := int(np.gcd.reduce(numbered))) > 1 and np.ptp(numbered):
        text = f"only modes that are multiples of {stride} are there; check the resonator's size"
        warnings.append(Note("mode-multiples", text))
    if 2 * len(numbered) <= len(chosen):
        text = "half or more of the resonances fit no series of modes; check the resonator's shape and size"
        warnings.append(Note("no-mode-series", text))
    return tuple(warnings)


# All the modes together

_OUTLIER_RATIO = 1.15  # no laminate's eps_r changes by this factor from one mode to the others


def evaluate_modes(
    resonator: Resonator, resonances: Sequence[MeasuredResonance | None], sweep: tuple[float, float] | None = None
) -> Evaluation:
    """Number and solve each resonance, and average them. A None, for a dropped row, only keeps its place.

    `sweep`, the first and last frequency of a trace, helps the numbering.
    """
    present = {index: found for index, found in enumerate(resonances) if found}
    numbering = number_modes(resonator, list(present.values()), sweep)
    modes, solved, errors = [], [], []
    for (index, found), mode in zip(present.items(), numbering.modes, strict=True):
        if mode is None:
            cause = f"{format_frequency(found.f0.value)} is none of this {resonator.shape} resonator's modes"
            errors.append(InputError(f"{cause}, or repeats one, so it is left out", (index, "mode")))
            continue
        try:
            solved.append(solve_mode(resonator, found, mode))
        except InputError as error:
            errors.append(InputError(error.cause, (index, "f0")))
        else:
            modes.append(_mode_result(index, found, mode, solved[-1]))
    warnings = [*numbering.warnings, *_grouped(modes)]
    if not modes:
        return Evaluation(resonator, (), tuple(errors), tuple(warnings), None, None)

    f = np.array([mode.measured.f0.value for mode in modes])
    eps_r = np.array([mode.eps_r.value for mode in modes])
    agree = np.abs(np.log(eps_r / np.median(eps_r))) < math.log(_OUTLIER_RATIO)
    if 2 * agree.sum() <= len(modes):
        agree[:] = True
    for outlier in compress(modes, ~agree):
        text = f"its eps_r of {outlier.eps_r.value:.3g} is far from the other modes', so the laminate leaves it out"
        warnings.append(Note("outlying-mode", f"mode {outlier.mode}: {text}; check its number"))
    if eps_r[agree].max() > _OUTLIER_RATIO * eps_r[agree].min():
        text = f"the modes disagree, with eps_r from {eps_r.min():.3g} to {eps_r.max():.3g}; check their numbers"
        warnings.append(Note("modes-disagree", text))
    laminate = _laminate(resonator, list(compress(solved, agree)), f[agree])
    warnings += _laminate_warnings(resonator, laminate)
    warnings += analyse_line(resonator.width, laminate.substrate, f).warnings
    span = np.linspace(0.7 * f.min(), min(1.15 * f.max(), HIGHEST_FREQUENCY), results.CURVE_POINTS)
    line = analyse_line(resonator.width, laminate.substrate, span)
    curves = results.model_curves(line, radiation_loss(resonator, line.q_radiation, resonator.open_ends))
    return Evaluation(resonator, tuple(modes), tuple(errors), tuple(warnings), laminate, curves)


def _mode_result(index: int, found: MeasuredResonance, mode: int, solved: SolvedMode) -> ModeResult:
    values, warnings = solved.values, []
    estimates: dict = {name: solved.estimate(name) for name in ModeProperties._fields}
    if values.alpha_dielectric < 0:
        expected = values.alpha - values.alpha_dielectric
        others = "the metal and radiation" if values.alpha_radiation else "the metal"
        losses = f"{expected * DB_PER_NEPER:.3g} dB/m, more than the {values.alpha * DB_PER_NEPER:.3g} dB/m measured"
        warnings.append(Note("tan-d-unknown", f"{others} should lose {losses}, so tan d cannot be told"))
        estimates |= {"alpha_dielectric": None, "tan_d": None}
    elif values.tan_d > 1:
        text = "the loss is more than any laminate's, so tan d cannot be told; check the bandwidth"
        warnings.append(Note("tan-d-unknown", text))
        estimates["tan_d"] = None
    elif estimates["tan_d"].sd > values.tan_d / 2:
        text = "the dielectric's loss is small beside the uncertainty, so tan d is little more than a bound"
        warnings.append(Note("tan-d-bound", text))
    if values.alpha_radiation > values.alpha / 4 and values.alpha_dielectric >= 0:
        share = values.alpha_radiation / values.alpha
        text = f"about {share * 100:.0f} % of the loss is radiation, which is only roughly known"
        warnings.append(Note("radiation-loss", text))
    if solved.gap_factor > 1.02:
        pull = solved.gap_factor - 1
        text = f"the gaps pull the frequency by {pull * 100:.1f} %; looser coupling gives a surer eps_r"
        warnings.append(Note("gap-pulling", text))
    return ModeResult(
        index,
        mode,
        dataclasses.replace(found, mode=mode),
        **estimates,
        gap_factor=solved.gap_factor,
        extension=solved.extension,
        group_factor=solved.group_factor,
        warnings=tuple(warnings),
    )


def _grouped(modes: Sequence[ModeResult]) -> list[Note]:
    """Return the modes' warnings, each once, with the numbers of the modes that share it."""
    numbers: dict[Note, list[str]] = {}
    for mode in modes:
        for warning in mode.warnings:
            numbers.setdefault(warning, []).append(str(mode.mode))
    return [
        warning.prefixed(f"{'modes' if len(each) > 1 else 'mode'} {', '.join(each)}: ")
        for warning, each in numbers.items()
    ]


def _laminate(resonator: Resonator, solved: Sequence[SolvedMode], frequencies: np.ndarray) -> MeasuredLaminate:
    (eps_r, weights), (tan_d, _) = _mean(solved, "eps_r"), _mean(solved, "tan_d")
    known = 0 <= tan_d.value <= 1
    substrate = Substrate(max(eps_r.value, 1.0), resonator.h, tan_d.value if known else 0.0, resonator.metal)
    return MeasuredLaminate(eps_r, tan_d if known else None, float(weights @ frequencies), substrate)


def _mean(solved: Sequence[SolvedMode], name: str) -> tuple[Uncertain, np.ndarray]:
    """Return a property's mean and the weights. Shared errors do not average out, and scatter widens the result."""
    column = ModeProperties._fields.index(name)
    values = np.array([each.values[column] for each in solved])
    weights = np.array([max(each.estimate(name).sd, 1e-12) ** -2 for each in solved])
    weights /= weights.sum()
    own = np.linalg.norm(weights[:, None] * [each.own[:, column] for each in solved])
    shared = np.linalg.norm(weights @ [each.shared[:, column] for each in solved])
    mean = float(weights @ values)
    scatter = math.sqrt(weights @ (values - mean) ** 2 / max(len(solved) - 1, 1))
    return Uncertain(mean, math.hypot(shared, max(float(own), scatter))), weights


def _laminate_warnings(resonator: Resonator, laminate: MeasuredLaminate) -> list[Note]:
    warnings, eps_r, nominal = [], laminate.eps_r.value, resonator.eps_r
    size = "that the diameter is the mean one, and no radius" if resonator.shape == "ring" else "the length"
    if nominal and abs(math.log(eps_r / nominal)) > math.log(1.25):
        text = f"eps_r comes out as {eps_r:.3g}, far from the nominal {nominal:g}; check the modes and {size}"
        warnings.append(Note("far-from-nominal", text))
    elif not nominal and eps_r > 13:
        text = f"an eps_r of {eps_r:.3g} is unusual for a laminate; check the modes and {size}"
        warnings.append(Note("unusual-eps-r", text))
    if resonator.shape == "ring" and resonator.width > resonator.size / 5:
        text = "the strip is wider than a fifth of the ring's diameter, so its curvature biases the results"
        warnings.append(Note("wide-ring", text))
    if resonator.shape == "stub" and resonator.extension is None:
        text = "a single stub's eps_r rests on a model of its junction; two lengths give a surer one"
        warnings.append(Note("stub-junction", text))
    return warnings
