"""The Galerkin impedance matrix of a wire mesh in a homogeneous medium.

    Z(m,n) = (j k eta / 4 pi) Int Int [ (tm . tn) fm fn - fm' fn' / k^2 ] exp(-jkR)/R ds ds'

less the same with the image of n, over a ground. A Gauss rule takes every pair of segments. For near pairs the
first two terms of cos(kR)/R, 1/R - k^2 R/2, are then put right by integrals that are worked out once.

The tube kernel averages cos(kR)/R around both wires, so segments may be shorter than the radius. Its radiating
part is that of currents on the axes, so that power balances exactly with the fields of `mesh.py`.
The reduced kernel takes R^2 = distance^2 + radius^2 throughout, and needs segments longer than the diameter.

The integrals of 1/R and R between segments too near each other for a Gauss rule do not depend on frequency.
Each is weighted by the Lagrange polynomials of the rule's nodes on both segments,
so that it can stand in for the rule's own products. The inner integral is exact.
"""

import math
from typing import Literal, TypeAlias

import numpy as np
from scipy.spatial.distance import cdist

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.wire.geometry import closest_approach, dot
from rfdesigner.solvers.wire.mesh import MIRROR, WireMesh

_OUTER_POINTS = 10


def near_integrals(
    start: Floats, span: Floats, source_start: Floats, source_span: Floats, offsets: Floats, shares: Floats, order: int
) -> tuple[Floats, Floats]:
    """Return the means of 1/R and of R, each (pairs, order, order). The source must be the longer segment of its pair.

    R^2 is the squared distance between the axes plus `offsets` (pairs, n), and is averaged over these by `shares`.
    """
    nodes, weights = _outer_rule(closest_approach(start, span, source_start, source_span)[0])
    size = np.linalg.norm(source_span, axis=1)[:, None, None]
    seen = ((start - source_start)[:, None] + nodes[..., None] * span[:, None]) / size
    axis = source_span[:, None] / size
    foot = dot(seen, axis)[..., None]
    across = seen - foot * axis
    # The floor keeps the logarithm finite in line with another wire, where the offset is zero.
    height2 = np.maximum(dot(across, across)[..., None] + offsets[:, None] / size**2, 1e-30)
    reach2 = foot**2 + height2
    inverse = _inverse_moments(foot, height2, order + 2)
    direct = [inverse[m + 2] - 2 * foot * inverse[m + 1] + reach2 * inverse[m] for m in range(order)]

    lagrange = np.linalg.inv(np.vander(gauss_rule(order)[0], increasing=True))
    outer = (weights[..., None] * (nodes[..., None] ** np.arange(order) @ lagrange)).transpose(0, 2, 1)

    def tested(moments: list[Floats]) -> Floats:
        return outer @ np.stack([moment @ shares for moment in moments], axis=-1) @ lagrange

    return tested(inverse[:order]) / size, tested(direct) * size


def _outer_rule(nearest: Floats) -> tuple[Floats, Floats]:
    """Return two panels that meet where the source is nearest, with their points crowded towards both ends."""
    u, w = gauss_rule(_OUTER_POINTS)
    nodes, weights = u**2 * (3 - 2 * u), 6 * u * (1 - u) * w
    split = np.where(np.abs(nearest - 0.5) < 0.49, nearest, 0.5)[:, None]
    return np.hstack([split * nodes, split + (1 - split) * nodes]), np.hstack([split * weights, (1 - split) * weights])


def _inverse_moments(foot: Floats, height2: Floats, count: int) -> list[Floats]:
    """Return the integrals of t^m / sqrt((t - foot)^2 + height2) over [0, 1], for m below `count`."""
    height, reach2 = np.sqrt(height2), foot**2 + height2
    last = np.sqrt((1 - foot) ** 2 + height2)
    moments = [np.arcsinh((1 - foot) / height) + np.arcsinh(foot / height)]
    moments.append(last - np.sqrt(reach2) + foot * moments[0])
    for m in range(2, count):
        moments.append((last + (2 * m - 1) * foot * moments[-1] - (m - 1) * reach2 * moments[-2]) / m)
    # The recurrence loses digits far from the source, where a Gauss rule has none to lose.
    far = reach2 > 25
    t, w = gauss_rule(6)
    samples = w / np.sqrt((t - np.broadcast_to(foot, far.shape)[far][:, None]) ** 2 + height2[far][:, None])
    for m, moment in enumerate(moments):
        moment[far] = samples @ t**m
    return moments


Kernel: TypeAlias = Literal["tube", "reduced"]

_RING_POINTS = 10
_PAIRS_AT_ONCE = 2000


class WireMatrix:
    """The work that all wavenumbers up to `highest_k` share. `at` then gives the matrix at any of them."""

    def __init__(self, mesh: WireMesh, highest_k: float, kernel: Kernel = "tube") -> None:
        angle = highest_k * mesh.lengths.max()
        if angle > 0.7 * math.pi:
            raise InputError(f"a segment is {angle / (2 * math.pi):.2g} wavelengths long; the limit is 0.35")
        self.mesh = mesh
        self._order = 3 if angle < 0.7 else 6
        # Kernels are symmetric, so only one triangle is worked out. This gives each element's place in it.
        points = self._order * len(mesh.radii)
        row, column = np.triu_indices(points)
        self._spread = np.empty((points, points), np.intp)
        self._spread[row, column] = self._spread[column, row] = np.arange(len(row))
        self._direct = _Coupling(mesh, np.ones(3), self._order, kernel, self._spread)
        self._image = _Coupling(mesh, MIRROR, self._order, kernel, self._spread) if mesh.ground else None

    def at(self, k: complex, eta: complex = ETA0) -> Complexes:
        """Return the symmetric matrix, in ohms, in a medium of wavenumber `k` and wave impedance `eta`."""
        mesh, count = self.mesh, len(self.mesh.radii)
        shapes, slopes = (part * mesh.lengths[:, None, None] for part in mesh.shapes(k, gauss_rule(self._order)[0]))
        charge = self._direct.kernel(k)
        current = charge * self._direct.alignment
        if self._image:
            image = self._image.kernel(k)
            charge -= image
            current -= image * self._image.alignment

        def tested(kernel: Complexes, by: Complexes) -> Complexes:
            def by_rows(values: Complexes) -> Complexes:
                # Viewed so, a lossless medium's real shapes need only real products.
                rows = np.ascontiguousarray(values).view(by.dtype).reshape(count, self._order, -1)
                return (by @ rows).view(complex).reshape(2 * count, -1)

            return by_rows(by_rows(kernel.take(self._spread)).T)

        ends = tested(current, shapes) - tested(charge, slopes)
        return np.asarray(1j * k * eta / (4 * math.pi) * (mesh.bases.T @ (mesh.bases.T @ ends).T))


class _Coupling:
    """One triangle of the weighted kernel between the Gauss points of a mesh and those of itself, or of its image."""

    def __init__(self, mesh: WireMesh, mirror: Floats, order: int, kernel: Kernel, spread: Ints) -> None:
        nodes, weights = gauss_rule(order)
        count = len(mesh.radii)
        offset = mesh.radii[:, None] ** 2 + mesh.radii**2
        # Around a separate wire, the mean of a field is its value on the axis.
        offset *= 0.5 if kernel == "reduced" else _joined(mesh, mirror)

        points = mesh.points(nodes).reshape(-1, 3)
        row, column = np.triu_indices(len(points))
        self.alignment = (mesh.tangents @ (mesh.tangents * mirror).T)[row // order, column // order]
        apart2 = cdist(points, points * mirror, "sqeuclidean")[row, column]
        self._distance = np.sqrt(apart2 + offset[row // order, column // order])
        self._radiating = self._distance if kernel == "reduced" else np.sqrt(np.maximum(apart2, 1e-60))
        weight = np.tile(weights, count)
        weight = weight[row] * weight[column]
        self._cosine_weight, self._sine_weight = weight / self._distance, -weight / self._radiating

        near, inverse, direct = _near_terms(mesh, mirror, offset, order, kernel)
        self._near, first = np.unique(spread[near], return_index=True)
        self._inverse = inverse.ravel()[first] - self._cosine_weight[self._near]
        self._direct = direct.ravel()[first] - (weight * self._distance)[self._near]

    def kernel(self, k: complex) -> Complexes:
        values = np.sin(k * self._radiating) * self._sine_weight * 1j
        values += np.cos(k * self._distance) * self._cosine_weight
        values[self._near] += self._inverse - k**2 / 2 * self._direct
        return np.asarray(values)


def _joined(mesh: WireMesh, mirror: Floats) -> Floats:
    """Return 1 for two segments of one conductor, which includes its image if it stands on the ground."""
    same = mesh.conductor[:, None] == mesh.conductor
    if mirror[2] < 0:
        standing = np.minimum(mesh.starts[:, 2], mesh.ends[:, 2]) < mesh.radii
        same &= np.isin(mesh.conductor, mesh.conductor[standing])
    return np.asarray(same.astype(float))


def _near_terms(
    mesh: WireMesh, mirror: Floats, offset: Floats, order: int, kernel: Kernel
) -> tuple[tuple[Ints, Ints], Floats, Floats]:
    """Return the rows and columns of the near pairs' Gauss points, and the means of 1/R and R that belong there."""
    lengths, spans, middles = mesh.lengths, mesh.ends - mesh.starts, (mesh.starts + mesh.ends) / 2
    reach = (lengths[:, None] + lengths) / 2 + 1.6 * np.maximum(lengths[:, None], lengths)
    if kernel == "tube":
        reach = np.maximum(reach, 6 * np.sqrt(offset))
    i, j = np.nonzero(np.triu(cdist(middles, middles * mirror) < reach))
    i, j = np.where(lengths[i] > lengths[j], (j, i), (i, j))
    offsets, shares = offset[i, j][:, None], np.ones(1)
    if kernel == "tube":
        u, w = gauss_rule(_RING_POINTS)
        a, b = mesh.radii[i, None], mesh.radii[j, None]
        # Points crowd towards the angle at which the two rings touch.
        offsets = (offsets > 0) * ((a - b) ** 2 + 4 * a * b * np.sin(np.pi / 2 * u**3) ** 2)
        shares = 3 * u**2 * w
    inverse, direct = np.empty((2, len(i), order, order))
    for first in range(0, len(i), _PAIRS_AT_ONCE):
        part = slice(first, first + _PAIRS_AT_ONCE)
        m, n = i[part], j[part]
        inverse[part], direct[part] = near_integrals(
            mesh.starts[m], spans[m], mesh.starts[n] * mirror, spans[n] * mirror, offsets[part], shares, order
        )
    own = np.arange(order)
    return (order * i[:, None, None] + own[:, None], order * j[:, None, None] + own), inverse, direct
