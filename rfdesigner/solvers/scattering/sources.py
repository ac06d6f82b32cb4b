"""The auxiliary sources: their fields, where they go, and where the boundary conditions are fitted and tested.

The sources are point dipoles on the octant x, y, z > 0. Moments are multiplied by the wave impedance, and so is H.
With G = exp(-jkR)/(4 pi R), q = 1/(jkR) and e the unit vector from a dipole p:

    E = -jk G [(1 + q + q^2) p - (1 + 3q + 3q^2)(p . e) e],    H = jk G (1 + q) p x e

A magnetic dipole has the first as its H, and minus the second as its E.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import Progress, silent
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.scattering.problem import MIRRORS, Body, ScatteringProblem, direction, lengths, tangents, unit

_PAIRS_AT_ONCE = 8000  # what stays in the cache
_FAR_PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Sites:
    """`positions` [site, xyz], each with up to three `directions` [direction, site, xyz].

    With `huygens` of 1, each of two electric dipoles has a magnetic one beside it, so that together they radiate
    towards the cross product of the directions. With -1 they radiate away from it.
    """

    positions: Floats
    directions: Floats
    huygens: float = 0.0

    def __len__(self) -> int:
        return len(self.positions)

    def mirrored(self, signs: Floats) -> "Sites":
        return Sites(self.positions * signs, self.directions * signs, self.huygens * signs.prod())

    def driven(self, amplitudes: Complexes) -> "PointDipoles":
        """Return the dipoles that have these amplitudes [direction, site]."""
        electric = np.einsum("ds,dsi->si", amplitudes, self.directions)
        normals = np.cross(self.directions[0], self.directions[-1])
        return PointDipoles(self.positions, electric, complex(self.huygens) * np.cross(normals, electric))


def coupling(probes: Sites, sources: Sites, k: complex) -> Complexes:
    """Return unit sources' fields along probes, as [E and H, probe direction, probe, source direction, source]."""
    at, along = sources.positions, sources.directions
    fields = np.empty((2, *probes.directions.shape[:2], *along.shape[:2]), complex)
    flat, levers = along.reshape(-1, 3).T, np.cross(along, at).reshape(-1, 3).T
    offsets = np.einsum("dsi,si->ds", along, at)
    step = max(1, _PAIRS_AT_ONCE // len(sources))
    for first in range(0, len(probes), step):
        points, tests = probes.positions[first : first + step], probes.directions[:, first : first + step]
        electric, magnetic = fields[:, :, first : first + step]
        parallel, radial, circling = (term[:, None] for term in _terms(points, at, k))
        test_radial = np.einsum("dpi,pi->dp", tests, points)[..., None] - tests @ at.T
        source_radial = (points @ flat).reshape(electric.shape[1:]) - offsets
        np.multiply(parallel, (tests @ flat).reshape(electric.shape), out=electric)
        electric += radial * (test_radial[:, :, None] * source_radial)
        np.multiply(circling, (np.cross(points, tests) @ flat - tests @ levers).reshape(electric.shape), out=magnetic)
        if sources.huygens:
            turn = np.array([[sources.huygens], [-sources.huygens]])
            from_electric = electric[:, :, ::-1] * turn
            electric -= magnetic[:, :, ::-1] * turn
            magnetic += from_electric
    return fields


@dataclass(frozen=True, eq=False)
class PointDipoles:
    """Electric and magnetic dipoles. The positions and the moments are each [dipole, xyz]."""

    positions: Floats
    electric: Complexes
    magnetic: Complexes

    @classmethod
    def joined(cls, parts: Iterable["PointDipoles"]) -> "PointDipoles":
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))

    def near_field(self, points: Floats, k: complex, progress: Progress = silent) -> Complexes:
        """Return E [point, xyz]."""
        at, field = self.positions, np.empty(points.shape, complex)
        offsets = np.einsum("si,si->s", self.electric, at)
        turning = np.hstack([self.magnetic, np.cross(self.magnetic, at)])
        places = np.column_stack([at, np.ones(len(at))]).astype(complex)
        step = max(1, 2 * _PAIRS_AT_ONCE // len(at))
        for first in range(0, len(points), step):
            if first % (32 * step) == 0:
                progress(first / len(points), "Working out the near field")
            some = points[first : first + step]
            parallel, radial, circling = _terms(some, at, k)
            outward, turned = (radial * (some @ self.electric.T - offsets)) @ places, circling @ turning
            part = parallel @ self.electric + some * outward[:, 3:] - outward[:, :3]
            field[first : first + step] = part - np.cross(turned[:, :3], some) + turned[:, 3:]
        return field

    def far_field(self, directions: Floats, k: float) -> Complexes:
        """Return F [direction, xyz], where E = F exp(-jkr)/r."""
        moments = np.hstack([self.electric, self.magnetic])
        parts = np.array_split(directions, 1 + len(directions) * len(moments) // _FAR_PAIRS_AT_ONCE)
        sums = np.concatenate([np.exp(1j * (k * part @ self.positions.T)) @ moments for part in parts])
        return 1j * k / (4 * np.pi) * np.cross(directions, np.cross(directions, sums[:, :3]) + sums[:, 3:])


def _terms(points: Floats, positions: Floats, k: complex) -> tuple[Complexes, Complexes, Complexes]:
    """Return the factors of p and of (p . R) R in E, and of p x R in H."""
    distance = cdist(points, positions)
    inverse = 1 / distance
    q = inverse * (1 / (1j * k))
    green = np.exp(-1j * k * distance)
    green *= inverse * (-1j * k / (4 * np.pi))
    circling = green + green * q
    near = circling * q
    return green + near, (green + 3 * near) * -(inverse**2), circling * -inverse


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
    """Return a quadrature rule. The octant is three faces of a cube, whose panels are halved until small enough."""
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


def spread_samples(axes: Floats, fine: Samples, density: Floats, count: int) -> Samples:
    """Return `count` points, as many to an area as `density` is at the `fine` samples.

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
    """Return the octant's part of a grid in phi and theta. Every point of the whole grid counts alike."""
    theta, phi = np.meshgrid((np.arange(down) + offset) / down, (np.arange(around) + offset) * 2 / around)
    kept = (theta > 0) & (theta <= 0.5) & (phi <= 0.5)
    theta, phi = theta[kept], phi[kept]
    shared_with = (1 + (theta == 0.5)) * (1 + ((phi == 0) | (phi == 0.5)))  # octants that hold the same point
    return Samples(direction(np.pi * theta, np.pi * phi), 1 / shared_with)


def _on_faces(faces: Ints, places: Floats) -> Floats:
    cube = np.column_stack([np.ones(len(faces)), np.tan(places * np.pi / 4)])
    return unit(np.take_along_axis(cube, (np.arange(3) - faces[:, None]) % 3, axis=1))


def _equal_cells(points: Floats, masses: Floats, count: int) -> Ints:
    """Return each point's cell. Each part is cut across its longest extent, until it is left with one cell."""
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
    """Return the centres of the cells that are not empty."""
    totals = np.bincount(cells, weights)
    sums = np.column_stack([np.bincount(cells, weights * coordinate) for coordinate in points.T])
    return sums[totals > 0] / totals[totals > 0, None]


PAPER_SOURCES, PAPER_KE, PAPER_KI = 484, 0.6, 4.0

_KI = 2.0
_OVERSAMPLING = 2
_MIN_SOURCES = 36
_SOURCES_PER_FEATURE = 5  # sources on a square whose side is the length over which the field changes
_DEPTH = 2.2  # the most that a source lies from the surface, over the distance from there to a wire
_MAX_PHASE_DEPTH = 4.0  # radians; from deeper sources, the fine detail of a large body's field is lost to rounding
_MAX_DECAY = 60.0  # nepers from an outer source to the surface


@dataclass(frozen=True, eq=False)
class SourceLayout:
    """`inner` sources make the scattered field, and `outer` ones the field within the body.

    With `normals`, the normal D and B are fitted too. The tangential fields imply them only with a weight of k times
    the body's size, so without them a small body can have a small residual and quite the wrong charge.
    """

    inner: Sites
    outer: Sites
    fitted: Samples
    tested: Samples
    quadrature: Samples
    ke: float
    ki: float
    normals: bool = False


class Placement:
    """Layouts of any size for one problem, up to the wavenumber `k`."""

    def __init__(self, problem: ScatteringProblem, body: Body, k: float) -> None:
        self._problem, self._body, self._axes, self._k = problem, body, body.axes, k
        self._paper = problem.scheme == "paper"
        self.ke = problem.ke or (PAPER_KE if self._paper else self._best_ke())
        self.ki = problem.ki or (PAPER_KI if self._paper else _KI)
        rough = gauss_samples(self._axes, lambda w: 3 * self._feature(w), 3)
        self.needed = float(self._density(rough.w) @ rough.areas)
        """About how many sources on the octant resolve the field."""
        self.needed_for_wires = float(_SOURCES_PER_FEATURE / self._wire_distance(rough.w) ** 2 @ rough.areas)

    @property
    def first_count(self) -> int:
        if self._paper:
            return math.ceil(self._grid_size / 4) * math.ceil(self._grid_size / 2)
        if self._problem.sources:
            return round(self._problem.sources / 8)
        return round(max(self.needed, _MIN_SOURCES))

    def layout(self, count: int) -> SourceLayout:
        def spacing(w: Floats) -> Floats:
            return np.asarray(np.sqrt(self.needed / count / self._density(w)))

        quadrature = gauss_samples(self._axes, lambda w: 6.5 * spacing(w), 7)
        if self._paper:
            size = self._grid_size
            w = grid_samples(size, size).w
            inner, outer = (Sites(scale * self._axes * w, tangents(self._axes, w)) for scale in (self.ke, self.ki))
            fitted, tested = (grid_samples(2 * size, size, offset) for offset in (0.5, 0.0))
            return SourceLayout(inner, outer, fitted, tested, quadrature, self.ke, self.ki)
        fine = gauss_samples(self._axes, lambda w: 1.2 * spacing(w), 3)
        density = self._density(fine.w)
        w = spread_samples(self._axes, fine, density, count).w
        fitted = spread_samples(self._axes, fine, density, _OVERSAMPLING * count)
        inside, outside = self.surfaces(w)
        frames = tangents(self._axes, w)
        inner, outer = Sites(inside, frames, 1.0), Sites(outside, frames, -1.0)
        return SourceLayout(inner, outer, fitted, quadrature, quadrature, self.ke, self.ki, self._problem.fits_normals)

    def surfaces(self, w: Floats) -> tuple[Floats, Floats]:
        """Return the points of the inner and the outer auxiliary surface that belong to the unit vectors `w`."""
        axes, shortest = self._axes, self._axes.min()
        if self._paper:
            return self.ke * axes * w, self.ki * axes * w
        limit = _DEPTH * self._wire_distance(w)
        shrink = np.minimum((1 - self.ke**2) * shortest**2, 2 * limit / lengths(w / axes))
        decay = max(-self._body.index.imag * self._k, 1e-30)
        height = np.minimum(limit, min((self.ki - 1) * shortest, _MAX_DECAY / decay))
        return w * np.sqrt(axes**2 - shrink[:, None]), axes * w + height[:, None] * unit(w / axes)

    @property
    def _grid_size(self) -> int:
        return round(math.sqrt(self._problem.sources or PAPER_SOURCES))

    def _best_ke(self) -> float:
        """Return a Ke that is smaller for a less round body, whose sources must lie closer to the focal ellipse."""
        shortest, longest = self._axes.min(), self._axes.max()
        depth = min(_MAX_PHASE_DEPTH / self._k, longest)
        large = math.sqrt(max(1 - depth * (2 * longest - depth) / shortest**2, 0))
        return float(max(0.3 * (shortest / longest) ** 1.5, large, 0.02))

    def _density(self, w: Floats) -> Floats:
        index = self._body.index
        damping = 1 + 32 * (index.imag / abs(index)) ** 4  # waves that die at once need not be resolved
        waves = (abs(index) * self._k) ** 2 / (4 * math.pi * damping)
        return _SOURCES_PER_FEATURE / self._feature(w) ** 2 + waves

    def _feature(self, w: Floats) -> Floats:
        """Return the length over which the field changes: short at a sharp rim or tip, and near a wire."""
        curved = self._axes.min() ** 3 * lengths(w / self._axes)
        return np.asarray((1 / curved + 1 / self._wire_distance(w) ** 2) ** -0.5)

    def _wire_distance(self, w: Floats) -> Floats:
        """Return the distance from the nearest wire to the point or any mirror image, as they share one layout."""
        points, nearest = self._axes * w * MIRRORS[:, None], np.full(len(w), np.inf)
        for wire in self._problem.wires:
            nearest = np.minimum(nearest, wire.distance_to(points).min(axis=0))
        return nearest
