"""Where an endless array on the same lattice is blind: a Floquet wave keeps pace with a surface wave."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import C0
from rfdesigner.solvers.dipoles.array import PLANES
from rfdesigner.solvers.dipoles.problem import DipoleProblem
from rfdesigner.solvers.layered.spectral import surface_wavenumbers

_OFF_LATTICE = 1e-3  # of a step
_WEAKEST = 0.05  # share of a dipole's current that lies along the wave's electric field
_MOST_ORDERS = 12


@dataclass(frozen=True)
class BlindAngle:
    plane: str
    theta: float  # radians from broadside, to either side
    wave: str


def blind_angles(problem: DipoleProblem, frequency: float) -> tuple[BlindAngle, ...]:
    """There are none unless the fed dipoles lie on a lattice. A single row counts if it has three dipoles."""
    steps = _lattice(np.array([problem.dipoles[index].center for index in problem.fed]) * frequency / C0)
    if steps is None:
        return ()
    reciprocal, found = np.linalg.pinv(steps).T, {}
    for order, beta in enumerate(surface_wavenumbers(problem.substrate, frequency)):
        reach = np.minimum(np.ceil((1 + beta) * np.hypot(*steps.T)), _MOST_ORDERS).astype(int)
        shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach)))) @ reciprocal
        for plane, phi in PLANES.items():
            # A row steers only by the part of the wave vector that lies along it.
            unit = np.array([math.cos(phi), math.sin(phi)]) @ reciprocal.T @ steps
            if (size := unit @ unit) < _OFF_LATTICE:
                continue
            for shift in shifts:
                middle = -(shift @ unit) / size
                square = middle**2 - (shift @ shift - beta**2) / size
                for sine in (middle - math.sqrt(square), middle + math.sqrt(square)) if square >= 0 else ():
                    field = (sine * unit + shift)[order % 2] / beta  # along x, for TM and for TE
                    if 0 <= sine < 1 and abs(field) > _WEAKEST:
                        wave = f"T{'ME'[order % 2]}{order}"
                        found[plane, round(sine, 6)] = BlindAngle(plane, math.asin(sine), wave)
    return tuple(sorted(found.values(), key=lambda blind: (list(PLANES).index(blind.plane), blind.theta)))


def _lattice(points: Floats) -> Floats | None:
    """The one or two shortest steps, as rows, if whole numbers of them reach every point."""
    if len(points) < 3:
        return None
    offsets = (points[:, None] - points)[np.tril_indices(len(points), -1)]
    offsets = offsets[np.argsort(np.hypot(*offsets.T))]
    first = offsets[0]
    aside = offsets[abs(offsets @ [first[1], -first[0]]) > _OFF_LATTICE * (first @ first)]
    steps = np.vstack([first, aside[:1]])
    counts = (points - points[0]) @ np.linalg.pinv(steps)
    is_lattice = len(points) > len(steps) + 1 and abs(counts - counts.round()).max() < _OFF_LATTICE * len(points)
    return steps if is_lattice else None
