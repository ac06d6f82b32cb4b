"""The polarisation straight above the board."""

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.solvers.fullwave import FullWaveResult, far_field
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.radiation.pattern import LINEAR_DB, Pattern


def broadside(result: FullWaveResult, frequencies: Floats) -> Pattern:
    """The same direction at each frequency, for 1 V at the source."""
    with single_threaded_blas():
        e_theta, e_phi = np.array([far_field(result, frequency).field(0.0, 0.0) for frequency in frequencies]).T
    return Pattern(np.zeros(len(frequencies)), np.zeros(len(frequencies)), e_theta, e_phi)


def by_hand(pattern: Pattern, hand: str) -> Complexes:
    """[frequency, (this hand, the other)]"""
    return np.c_[pattern.component(hand), pattern.component("left" if hand == "right" else "right")]


def axial_ratio_as(pattern: Pattern, hand: str) -> Floats:
    """In dB. The wrong hand counts as badly as a linear wave does."""
    wanted, other = abs(by_hand(pattern, hand)).T
    return np.where(wanted > other, pattern.axial_ratio_db, LINEAR_DB)
