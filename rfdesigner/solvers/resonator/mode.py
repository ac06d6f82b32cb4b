"""One numbered resonance, taken through the line model to the laminate, with what each source of error does to it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.solvers.line.microstrip import analyse_line, substrate_permittivity
from rfdesigner.solvers.resonator import corrections
from rfdesigner.solvers.resonator.estimate import Estimate
from rfdesigner.solvers.resonator.geometry import Resonator, mode_phase
from rfdesigner.solvers.resonator.measured import Measured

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
_HIGHEST_EPS = 199.0


class Properties(NamedTuple):
    """The dielectric's two may be negative here, so that a mean over modes is not biased."""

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
    """`own` and `shared` hold each property's shift for one standard deviation of each source of error, a row each.

    The `shared` sources, dimensions and models, are the same for every mode, so they do not average out.
    """

    values: Properties
    own: Floats
    shared: Floats
    gap_factor: float
    extension: float
    group_factor: float

    def estimate(self, name: str) -> Estimate:
        column = Properties._fields.index(name)
        return Estimate(float(self.values[column]), math.hypot(*self.own[:, column], *self.shared[:, column]))


class _Line(NamedTuple):
    """The model at one frequency."""

    eps_r: float
    eps_eff: float
    z0: float
    open_end: float
    junction: float
    group: float
    alpha_conductor: float
    alpha_per_tan_d: float
    alpha_radiation: float


def solve_mode(resonator: Resonator, measured: Measured, mode: int) -> SolvedMode:
    """The corrections depend a little on eps_r, which depends on them, so the two are iterated."""
    theta, f = mode_phase(resonator.shape, mode), measured.f0.value
    eps_eff = corrections.propagation(measured, theta, resonator.drawn_length, 1.0, 1.0)[0]
    eps_r = min(max(eps_eff, 1.0), _HIGHEST_EPS)
    for _ in range(30):
        line = _line(resonator, eps_r, f)
        eps_eff = _properties(resonator, measured, theta, line).eps_eff
        previous, eps_r = eps_r, _permittivity(resonator, max(eps_eff, 1.0), f, mode)
        if abs(eps_r / previous - 1) < 1e-7:
            break
    if eps_eff < 1:
        raise InputError(
            f"as mode {mode} it gives an eps_eff of {eps_eff:.3g}, below 1: a wave faster than light. "
            "Check the mode, the frequency and the resonator's size"
        )
    values = _properties(resonator, measured, theta, line)
    own, shared = _shifts(resonator, measured, theta, line)
    xi = corrections.gap_factor(resonator, measured, theta, line.z0)
    extension = corrections.extension(resonator, line.open_end, line.junction)
    return SolvedMode(values, own, shared, float(xi), float(extension), line.group)


def conductor_error(metal: Metal | None, f: Floats) -> Floats:
    """The relative standard deviation of the metal's loss. No foil is smooth, so a roughness of 0 counts as unknown."""
    if metal is None or metal.roughness:
        return np.full_like(f, _CONDUCTOR_SD, float)
    rough = dataclasses.replace(metal, roughness=_USUAL_ROUGHNESS)
    return np.hypot(_CONDUCTOR_SD, rough.surface_impedance(f).real / metal.surface_impedance(f).real - 1)


def _permittivity(resonator: Resonator, eps_eff: float, f: float, mode: int) -> float:
    try:
        eps_r = substrate_permittivity(eps_eff, resonator.width, Substrate(1, resonator.h, 0, resonator.metal), f)
    except InputError:
        eps_r = math.inf
    if eps_r > _HIGHEST_EPS:
        raise InputError(
            f"as mode {mode} it gives an eps_eff of {eps_eff:.4g}, beyond any laminate. "
            "Check the mode, the frequency and the resonator's size"
        )
    return eps_r


def _line(resonator: Resonator, eps_r: float, f: float) -> _Line:
    line = analyse_line(resonator.width, Substrate(eps_r, resonator.h, 0, resonator.metal), f)
    z0, eps_eff = float(line.z0[0]), float(line.eps_eff[0])
    return _Line(
        eps_r,
        eps_eff,
        z0,
        float(line.open_end[0]),
        float(corrections.junction_shift(resonator, f, z0, eps_eff)),
        float(line.group_index[0]) / math.sqrt(eps_eff),
        float(line.alpha_conductor[0]),
        float(line.alpha_per_tan_d[0]),
        # A ring's is not taken off. That of an open line as long only says how far the loss may be overstated.
        float(corrections.radiation_loss(resonator, line.q_radiation[0], resonator.open_ends or 2)),
    )


def _properties(resonator: Resonator, measured: Measured, theta: float, line: _Line, stretch: float = 1) -> Properties:
    length = resonator.drawn_length + float(corrections.extension(resonator, line.open_end, line.junction))
    if length < resonator.drawn_length / 10:
        raise InputError("the stub is too short to reach past its junction; measure from the through line's centre")
    xi = float(corrections.gap_factor(resonator, measured, theta, line.z0)) * stretch
    eps_eff, beta, alpha = corrections.propagation(measured, theta, length, xi, line.group)
    radiation = line.alpha_radiation if resonator.open_ends else 0.0
    dielectric = alpha - line.alpha_conductor - radiation
    tan_d = dielectric / line.alpha_per_tan_d
    return Properties(eps_eff, beta, alpha, line.alpha_conductor, radiation, dielectric, line.eps_r, tan_d)


def _shifts(resonator: Resonator, measured: Measured, theta: float, line: _Line) -> tuple[Floats, Floats]:
    """To first order: each source is moved by a small share of its standard deviation."""
    f, base = measured.f0.value, np.array(_properties(resonator, measured, theta, line))
    slope = (np.array(_line(resonator, line.eps_r * (1 + _STEP), f)) - line) / _STEP

    def shift(
        board: Resonator = resonator, found: Measured = measured, model: _Line = line, stretch: float = 1
    ) -> Floats:
        # One Newton step in eps_r brings the model back to the measured eps_eff.
        before = base[0] - line.eps_eff
        miss = _properties(board, found, theta, model, stretch).eps_eff - model.eps_eff - before
        moved = _Line(*(np.array(model) + slope * miss / _Line(*slope).eps_eff))
        return (np.array(_properties(board, found, theta, moved, stretch)) - base) / _STEP

    def of_model(name: str, sd: float) -> Floats:
        return shift(model=line._replace(**{name: getattr(line, name) + _STEP * sd}))

    own = []
    for name in ("f0", "q_unloaded", "coupling"):
        estimate = getattr(measured, name)
        nudged = {name: Estimate(estimate.value + _STEP * estimate.sd)}
        own.append(shift(found=dataclasses.replace(measured, **nudged)))  # type: ignore[arg-type]
    shared = []
    for name in ("size", "width", "h"):
        moved = {name: getattr(resonator, name) + _STEP * getattr(resonator.tolerances, name)}
        board = dataclasses.replace(resonator, **moved)
        shared.append(shift(board, model=_line(board, line.eps_r, f)))
    xi = float(corrections.gap_factor(resonator, measured, theta, line.z0))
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
    shared.append(np.array(Properties(0, 0, 0, 0, radiated, -radiated, 0, -radiated / line.alpha_per_tan_d)))
    return np.array(own), np.array(shared)
