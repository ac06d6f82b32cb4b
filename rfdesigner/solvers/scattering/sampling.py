"""Points on the octant x, y, z > 0 of an ellipsoid, as dense as a given spacing asks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.scattering.ellipsoid import direction, lengths, unit

Spacing: TypeAlias = Callable[[Floats], Floats]
"""A length for each unit vector."""

_RELAXATIONS = 4


@dataclass(frozen=True, eq=False)
class Samples:
    """Unit vectors, and the share of the surface that each stands for."""

    w: Floats
    areas: Floats

    def __len__(self) -> int:
        return len(self.w)


def gauss_samples(axes: Floats, panel_size: Spacing, order: int) -> Samples:
    """A quadrature rule. The octant is three faces of a cube, whose panels are halved until they are small enough."""
    faces, corners, sizes = np.arange(3), np.zeros((3, 2)), np.ones((3, 2))
    while True:
        middles = corners + sizes / 2
        halves = sizes * np.array([(0.5, 0), (0, 0.5)])[:, None]
        edges = [[_on_faces(faces, middles + sign * half) for sign in (1, -1)] for half in halves]
        spans = [lengths(axes * (one - other)) for one, other in edges]
        probes = np.concatenate([_on_faces(faces, middles), *edges[0], *edges[1]])
        split = np.maximum(spans[0], spans[1]) > panel_size(probes).reshape(5, -1).min(axis=0)
        if not split.any():
            break
        steps = sizes * np.where((spans[0] > spans[1])[:, None], (0.5, 0), (0, 0.5)) * split[:, None]
        sizes = sizes - steps
        faces, sizes = np.concatenate([faces, faces[split]]), np.concatenate([sizes, sizes[split]])
        corners = np.concatenate([corners, (corners + steps)[split]])
    nodes, weights = gauss_rule(order)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    places = (corners[:, None] + sizes[:, None] * grid).reshape(-1, 2)
    w = _on_faces(np.repeat(faces, len(grid)), places)
    slopes = 1 + np.tan(places * np.pi / 4) ** 2
    solid_angles = (np.pi / 4) ** 2 * slopes.prod(axis=1) / (slopes.sum(axis=1) - 1) ** 1.5
    solid_angles *= np.outer(sizes.prod(axis=1), np.outer(weights, weights)).ravel()
    return Samples(w, solid_angles * axes.prod() * lengths(w / axes))


def spread(axes: Floats, fine: Samples, density: Floats, count: int) -> Samples:
    """`count` points, as many to an area as `density` is at the `fine` samples.

    The octant is cut into cells of equal mass, whose centres Lloyd's relaxation then evens out.
    """
    points, masses = axes * fine.w, density * fine.areas
    cells = _equal_cells(points, masses, count)
    weights = masses * density  # which makes the relaxation keep the density
    for _ in range(_RELAXATIONS):
        cells = cKDTree(_centres(points, weights, cells)).query(points)[1]
    areas = np.bincount(cells, fine.areas).astype(float)
    return Samples(unit(_centres(points, weights, cells) / axes), areas[areas > 0])


def grid_samples(around: int, down: int, offset: float = 0.5) -> Samples:
    """The octant's part of a grid in phi and theta. Every point of the whole grid counts alike."""
    theta, phi = np.meshgrid((np.arange(down) + offset) / down, (np.arange(around) + offset) * 2 / around)
    kept = (theta > 0) & (theta <= 0.5) & (phi <= 0.5)
    theta, phi = theta[kept], phi[kept]
    shared_with = (1 + (theta == 0.5)) * (1 + ((phi == 0) | (phi == 0.5)))  # octants that hold the same point
    return Samples(direction(np.pi * theta, np.pi * phi), 1 / shared_with)


def _on_faces(faces: Ints, places: Floats) -> Floats:
    cube = np.column_stack([np.ones(len(faces)), np.tan(places * np.pi / 4)])
    return unit(np.take_along_axis(cube, (np.arange(3) - faces[:, None]) % 3, axis=1))


def _equal_cells(points: Floats, masses: Floats, count: int) -> Ints:
    """Each part is cut across its longest extent, until it is left with one cell."""
    parts, quotas = np.zeros(len(points), int), np.array([count])
    while quotas.max() > 1:
        present, parts = np.unique(parts, return_inverse=True)
        quotas = quotas[present]
        offsets = points - _centres(points, masses, parts)[parts]
        moments = [np.bincount(parts, masses * offsets[:, i] * offsets[:, j]) for i in range(3) for j in range(3)]
        longest = np.linalg.eigh(np.stack(moments, axis=1).reshape(-1, 3, 3))[1][:, :, -1]
        order = np.lexsort((np.einsum("ij,ij->i", offsets, longest[parts]), parts))
        totals = np.bincount(parts, masses)
        before = np.empty(len(points))
        before[order] = np.cumsum(masses[order]) - masses[order] / 2
        shares = (before - (np.cumsum(totals) - totals)[parts]) / totals[parts]
        parts = 2 * parts + (shares >= (quotas // 2 / quotas)[parts])
        quotas = np.column_stack([np.maximum(quotas // 2, 1), quotas - quotas // 2]).ravel()
    return parts


def _centres(points: Floats, weights: Floats, cells: Ints) -> Floats:
    """Of the cells that are not empty."""
    totals = np.bincount(cells, weights)
    sums = np.column_stack([np.bincount(cells, weights * coordinate) for coordinate in points.T])
    return sums[totals > 0] / totals[totals > 0, None]
