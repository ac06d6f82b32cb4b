"""Resonances read from a few samples of a response, as poles and zeros at complex frequencies in Hz."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.network import Sweep

_SAMPLES = 25
_REWEIGHTINGS = 3


@dataclass(frozen=True, eq=False)
class PoleFit:
    """Each response is the sum of residue / (f - pole), on a background that is a straight line."""

    poles: Complexes  # from the highest frequency down
    residues: Complexes  # [pole, response]
    zeros: Complexes  # of the first response


def window(sweep: Sweep, centre: float, half_width: float) -> Floats:
    """Return frequencies to sample round `centre`, within the sweep. The half width is relative."""
    start, stop = max(sweep.start, centre * (1 - half_width)), min(sweep.stop, centre * (1 + half_width))
    return np.linspace(start, stop, _SAMPLES)


def fit_poles(frequencies: Floats, responses: Complexes, count: int) -> PoleFit:
    """Fit `count` shared poles to `responses`, which is [frequency, response].

    Response times denominator equals numerator is linear in the coefficients of both. Each round is weighted by the
    last one's denominator (Sanathanan and Koerner).
    """
    middle, half = frequencies.mean(), np.ptp(frequencies) / 2
    x = (frequencies - middle) / half
    powers, scaled = polynomial.polyvander(x, count + 1), responses / abs(responses).max()
    denominator = np.ones(1, complex)
    for _ in range(_REWEIGHTINGS):
        weighted = powers / abs(polynomial.polyval(x, denominator))[:, None]
        unexplained = np.eye(len(x)) - weighted @ np.linalg.pinv(weighted)
        rows = np.vstack([unexplained @ (response[:, None] * weighted[:, : count + 1]) for response in scaled.T])
        denominator = np.r_[np.linalg.lstsq(rows[:, :-1], -rows[:, -1])[0], 1]
    poles = polynomial.polyroots(denominator)[::-1]
    below = polynomial.polyval(x, denominator)[:, None]
    numerators = np.linalg.lstsq(powers / below, responses)[0]
    residues = polynomial.polyval(poles, numerators) / polynomial.polyval(poles, polynomial.polyder(denominator))
    zeros = polynomial.polyroots(numerators[:, 0])
    return PoleFit(middle + half * poles, half * residues.T.astype(complex), middle + half * zeros)
