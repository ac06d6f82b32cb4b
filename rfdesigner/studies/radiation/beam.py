"""Finding the beam, and its polarisation, in a far field."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.units import ETA0
from rfdesigner.solvers.fullwave import FarField, PowerBudget
from rfdesigner.studies.radiation.pattern import FLOOR_DBI, LINEAR_DB, Pattern
from rfdesigner.studies.radiation.result import Direction, losses_db

_ZOOM = np.linspace(-1, 1, 9)


def pattern_of(field: FarField, theta: ArrayLike, phi: ArrayLike, reference: float = 0.0) -> Pattern:
    thetas, phis = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    scale = math.sqrt(2 * math.pi / (ETA0 * field.radiated))
    e_theta, e_phi = field.field(thetas, phis)
    return Pattern(thetas, phis, scale * e_theta, scale * e_phi, reference)


def axial_ratio_db(field: FarField, theta: float, phi: float, faintest_dbi: float = FLOOR_DBI) -> float:
    """A null has no polarisation, and counts as linear."""
    pattern = pattern_of(field, theta, phi)
    return float(pattern.axial_ratio_db) if pattern.dbi() > faintest_dbi else LINEAR_DB


def direction_of(field: FarField, budget: PowerBudget, theta: float, phi: float) -> Direction:
    pattern, losses = pattern_of(field, theta, phi), losses_db(budget)
    directivity, gain, realised = (float(pattern.dbi("total", losses[q])) for q in ("directivity", "gain", "realised"))
    ratio = axial_ratio_db(field, theta, phi)
    hand = "linear" if ratio >= LINEAR_DB else max(("right", "left"), key=lambda name: float(pattern.dbi(name)))
    return Direction(theta, phi, directivity, gain, realised, ratio, hand)


def find_peak(field: FarField, step: float, zooms: int) -> tuple[float, float]:
    """Its theta and phi. The search is on a square grid of theta along x and y, which has no pole at the zenith."""
    count = math.ceil(math.pi / 2 / step)
    offsets, best = np.linspace(-math.pi / 2, math.pi / 2, 2 * count + 1), 0j
    for _ in range(zooms + 1):
        points = (best + offsets[:, None] + 1j * offsets).ravel()
        points = points[abs(points) < math.pi / 2 + step]
        theta, phi = np.minimum(abs(points), math.pi / 2), np.angle(points)
        index = field.intensity(theta, phi).argmax()
        best, offsets = theta[index] * np.exp(1j * phi[index]), (offsets[1] - offsets[0]) * _ZOOM
    return float(abs(best)), round(float(np.angle(best)), 12) % (2 * math.pi)
