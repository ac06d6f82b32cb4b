"""Which mode each resonance is.

Each trial permittivity gives every resonance a fractional mode number, with dispersion, gaps and ends allowed for. A
trial scores the log-likelihood that those near whole numbers are modes and the rest spurious, less a cost for each
mode that is missing and for an unlikely laminate.
"""

import math
from collections.abc import Sequence

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.constants import C0
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.line.microstrip import DEFAULT_MODEL, MODELS
from rfdesigner.solvers.line.model import Section
from rfdesigner.solvers.resonator import corrections
from rfdesigner.solvers.resonator.geometry import HIGHEST_MODE, Resonator, mode_phase
from rfdesigner.solvers.resonator.measured import Measured
from rfdesigner.solvers.resonator.results import Numbering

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
    resonator: Resonator, resonances: Sequence[Measured], sweep: tuple[float, float] | None = None
) -> Numbering:
    """Numbers that are given stay, and guide the rest. `sweep` is the range in which resonances were looked for."""
    if all(found.mode for found in resonances):
        return Numbering(tuple(found.mode for found in resonances))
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
    return Numbering(chosen, _doubts(resonances, modes, scores, best))


def _fractional_modes(resonator: Resonator, resonances: Sequence[Measured]) -> tuple[Floats, Floats]:
    """The mode numbers and their standard deviations, indexed [trial, resonance]."""
    f = np.array([found.f0.value for found in resonances])
    thickness = resonator.metal.thickness if resonator.metal else 0.0
    model, section = MODELS[DEFAULT_MODEL], Section(resonator.width, resonator.h, thickness, _TRIALS[:, None])
    z0, eps = model.wave(section, f)
    junction = corrections.junction_shift(resonator, f, z0, eps)
    drawn = resonator.drawn_length
    length = np.maximum(drawn + corrections.extension(resonator, model.open_end(section, f), junction), drawn / 10)
    theta = 2 * np.pi * f * np.sqrt(eps) * length / C0
    xi = np.ones_like(theta)
    for column, found in enumerate(resonances):
        xi[:, column] = corrections.gap_factor(resonator, found, theta[:, column], z0[:, column])
    step = mode_phase(resonator.shape, 2) - mode_phase(resonator.shape, 1)
    drift = _DRIFT * np.log(f / np.median(f))
    reading = np.array([found.f0.sd for found in resonances]) / f
    relative = np.sqrt(_SCATTER**2 + drift**2 + reading**2 + (0.3 * (xi - 1)) ** 2 + (0.1 * (length / drawn - 1)) ** 2)
    return (theta * xi - mode_phase(resonator.shape, 0)) / step, np.minimum(relative * theta / step, 0.3)


def _prior(nominal: float | None) -> Floats:
    """Most laminates lie between 2 and 11. A nominal value is good to about 10 %, but may be plain wrong."""
    if nominal is None:
        return np.maximum(-((np.log(_TRIALS / 3.8) / 0.55) ** 2) / 2, -7)
    return -2.5 * np.log1p((np.log(_TRIALS / nominal) / 0.2) ** 2)


def _missing_cost(
    modes: np.ndarray, fractional: Floats, resonances: Sequence[Measured], sweep: tuple[float, float] | None
) -> Floats:
    first, last = np.where(modes, modes, HIGHEST_MODE).min(axis=1), modes.max(axis=1)
    cost = _GAP_COST * np.maximum(last - first + 1 - np.count_nonzero(modes, axis=1), 0)
    if sweep:
        f = [found.f0.value for found in resonances]
        lowest = fractional[:, np.argmin(f)] * sweep[0] / min(f)
        highest = fractional[:, np.argmax(f)] * sweep[1] / max(f)
        below, above = first - np.maximum(np.ceil(lowest), 1), np.floor(highest) - last
        cost = cost + _EDGE_COST * (np.clip(below, 0, 3) + np.clip(above, 0, 3))
    return cost


def _doubts(resonances: Sequence[Measured], modes: np.ndarray, scores: Floats, best: int) -> tuple[str, ...]:
    chosen, doubts = modes[best], []
    # A rival renumbers a resonance, or shares none. One that only takes or leaves a doubtful peak is the same series.
    shared = (modes > 0) & (chosen > 0)
    rivals = np.where((shared & (modes != chosen)).any(axis=1) | ~shared.any(axis=1), scores, -np.inf)
    rival = int(rivals.argmax())
    if rivals[rival] > scores[best] - _CLEAR_LEAD:
        column = int(np.argmax((modes[rival] > 0) & (modes[rival] != chosen)))
        doubts.append(
            f"the mode numbers are uncertain: {format_frequency(resonances[column].f0.value)} could be mode "
            f"{modes[rival, column]}, for an eps_r near {_TRIALS[rival]:.2g} instead of {_TRIALS[best]:.2g}; "
            "give a nominal eps_r, or measure more modes"
        )
    numbered = chosen[chosen > 0]
    if not doubts and len(numbered) > 1 and (stride := int(np.gcd.reduce(numbered))) > 1 and np.ptp(numbered):
        doubts.append(f"only modes that are multiples of {stride} are there; check the resonator's size")
    if 2 * len(numbered) <= len(chosen):
        doubts.append("half or more of the resonances fit no series of modes; check the resonator's shape and size")
    return tuple(doubts)
