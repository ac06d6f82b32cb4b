"""The fields of the bases, as currents on the wires' axes.

A sinusoidal current has closed forms for its near field (Schelkunoff and Friis, Antennas: Theory and Practice).
With u the distance along the axis from the observer's foot, rho the distance across, and [ ] taken between the ends:

    Ez = (j eta / 4 pi k) [I' exp(-jkR)/R],   E_rho = (j eta / 4 pi k rho) M(I'),   H_phi = M(I) / (4 pi rho)
    M(f) = [exp(-jkR) (f u/R + f'/jk)]

The point charges at a segment's ends are left out, because they cancel in every basis.
"""

import math

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.wire.geometry import dot
from rfdesigner.solvers.wire.mesh import MIRROR, WireMesh

_PAIRS_AT_ONCE = 20_000


def near_fields(
    mesh: WireMesh, k: complex, points: Floats, eta: complex = ETA0, solution: Complexes | None = None
) -> tuple[Complexes, Complexes]:
    """E and H of each basis at points off the axes, each (points, 3, unknowns); or (points, 3) of a `solution`."""
    ends = mesh.bases.T if solution is None else (mesh.bases @ solution)[None]
    fields = np.empty((2, len(points), 3, ends.shape[0]), complex)
    step = max(1, _PAIRS_AT_ONCE // len(mesh.radii))
    for first in range(0, len(points), step):
        some = points[first : first + step]
        part = _shape_fields(mesh, k, some)
        if mesh.ground:
            part -= _shape_fields(mesh, k, some * MIRROR) * np.stack([MIRROR, -MIRROR])[:, None]
        fields[:, first : first + step] = (ends @ part.reshape(ends.shape[1], -1)).T.reshape(2, len(some), 3, -1)
    electric, magnetic = fields if solution is None else fields[..., 0]
    return eta * electric, magnetic


def _shape_fields(mesh: WireMesh, k: complex, points: Floats) -> Complexes:
    """(segments, 2 shapes, E/eta and H, points, 3)."""
    tangents = mesh.tangents[:, None]
    seen = points - mesh.starts[:, None]
    foot = dot(seen, tangents)
    across = seen - foot[..., None] * tangents
    rho2 = dot(across, across)
    u = np.stack([-foot, mesh.lengths[:, None] - foot], axis=1)
    distance = np.sqrt(u**2 + rho2[:, None])
    wave = np.exp(-1j * k * distance) * np.array([[-1], [1]]) / (4 * math.pi)
    slanted = wave * u / distance
    value, slope = mesh.shapes(k, np.array([0.0, 1.0]))

    # In line with a segment the transverse fields vanish, and their formulas are 0/0.
    in_line = (rho2 < 1e-12 * distance.min(axis=1) ** 2) & (u[:, 0] * u[:, 1] > 0)
    outward = across / np.where(in_line, np.inf, rho2)[..., None]
    axial = 1j * slope @ (wave / distance)
    radial = 1j * slope @ slanted - value @ wave
    circling = value @ slanted - 1j * slope @ wave
    electric = axial[..., None] * tangents[:, None] + radial[..., None] * outward[:, None]
    return np.stack([electric, circling[..., None] * np.cross(tangents, outward)[:, None]], axis=2)
