"""What stands between a resonance and the line that it is made of: gaps, open ends, a stub's junction, radiation.

Arguments that describe the line may be arrays.
"""

import math

import numpy as np

from rfdesigner.core.constants import C0, ETA0, MU0
from rfdesigner.solvers.line.model import Values
from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.measured import Measured


def gap_factor(resonator: Resonator, measured: Measured, theta: Values, line_z0: Values) -> Values:
    """xi, by which the gaps' series capacitors lengthen the resonator: 1 + sqrt(kappa Zr/(2 theta Qu Z0)) for each."""
    if resonator.shape == "stub":
        return 1.0
    gaps = 2 if measured.kind == "transmission" else 1
    couplings = measured.gap_couplings or (measured.coupling.value,) * gaps
    # A gap beside a through line sees both of its ends in parallel.
    feed = resonator.z0 / 2 if measured.kind == "notch" else resonator.z0
    strength = sum(math.sqrt(max(coupling, 0.0)) for coupling in couplings)
    return 1 + strength * np.sqrt(line_z0 / (2 * theta * measured.q_unloaded.value * feed))


def junction_shift(resonator: Resonator, frequency: Values, line_z0: Values, eps_eff: Values) -> Values:
    """How far from the through line's centre a stub begins (Hammerstad, IEEE MTT-S Digest, 1981)."""
    if resonator.shape != "stub":
        return 0.0
    ratio, cutoff = resonator.z0 / line_z0, resonator.z0 / (2 * MU0 * resonator.h)
    through_width = ETA0 * resonator.h / (resonator.z0 * np.sqrt(eps_eff))
    inward = 0.05 + 0.7 * np.exp(-1.6 * ratio) + 0.25 * ratio * (frequency / cutoff) ** 2 - 0.17 * np.log(ratio)
    return through_width * np.maximum(0.5 - ratio * inward, 0.0)


def extension(resonator: Resonator, open_end: Values, junction: Values) -> Values:
    """The electrical length less the drawn one, without the gaps."""
    if resonator.shape != "ring" and resonator.extension is not None:
        return resonator.extension
    return resonator.open_ends * open_end - junction


def radiation_loss(resonator: Resonator, q_half_wave: Values, ends: int) -> Values:
    """What `ends` open ends radiate, spread over the resonator's length, in Np/m."""
    return (0 if resonator.shielded else ends) * math.pi / (4 * q_half_wave * resonator.drawn_length)


def propagation(measured: Measured, theta: float, length: float, xi: float, group: float) -> tuple[float, float, float]:
    """eps_eff, beta and alpha. `length` includes the ends, and `group` is the group index over the phase index."""
    beta = theta / (xi * length)
    alpha = theta / (2 * measured.q_unloaded.value * length) * group
    return (C0 * beta / (2 * math.pi * measured.f0.value)) ** 2, beta, alpha
