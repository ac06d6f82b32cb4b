"""The moment matrix, times k0, for each term of a series in frequency."""

import math
from collections.abc import Callable

import numpy as np

from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.progress import Progress, portion
from rfdesigner.core.substrate import Metal
from rfdesigner.solvers.planar.basis import NO_UNKNOWN, Basis
from rfdesigner.solvers.planar.kernels import StaticKernels, Terms
from rfdesigner.solvers.planar.smooth_integrals import add_mixed, add_planar, add_vertical, complete
from rfdesigner.solvers.planar.static_integrals import add_static
from rfdesigner.solvers.workers import Workers

_PAIRS_PER_STEP = 60_000  # a few hundredths of a second between chances to cancel

# The loss integral of a flat strip's 1/sqrt(x) edge current diverges. Stopped this far from the edge, in
# thicknesses, it is that of a square edge: the stopping distance of Lewin and Vainshtein.
_STOPPING_DISTANCE = 1 / 290


class Filler:
    """Holds what does not depend on frequency, and fills the matrix for one band after another."""

    def __init__(
        self,
        sector: Sector,
        basis: Basis,
        static: StaticKernels,
        metal: Metal | None,
        workers: Workers,
        progress: Progress,
    ) -> None:
        self._workers = workers
        self._apart = _groups_apart(sector.edges)
        self._basis = basis
        self._centres, self._arms, self._radii = sector.centroids, sector.arms, sector.radii
        self._images = (sector.symmetry.flips, basis.parity)
        self._sides = (basis.unknown, basis.outflow)
        self._overlaps = None if metal is None else self._weighted_overlaps(sector, metal)
        self._static = np.zeros((basis.count, basis.count, 4))
        geometry = (
            0,
            len(self._arms),
            self._centres,
            self._arms,
            self._radii,
            sector.edges,
            *self._images,
            *self._sides,
        )
        self._in_steps(
            self._apart,
            lambda tests: add_static(tests, *geometry, static.point, static.ring, static.scale, self._static),
            progress,
        )

    def fill(self, terms: Terms, progress: Progress) -> Complexes:
        """[unknown, unknown, term]"""
        basis = self._basis
        matrix = np.zeros((basis.count, basis.count, terms.count), complex)
        half = matrix.view(float)
        planar, mixed, vertical, logarithm, static, rows_per_root = real_tables(terms)
        sheets = (basis.sheet_ends, basis.sheet_unknown)
        cells = (self._centres, self._arms)

        def add_sheets(some: Ints) -> None:
            add_mixed(some, *sheets, *cells, self._radii, *self._images, *self._sides, mixed, rows_per_root, half)
            add_vertical(some, 0, *sheets, *self._images, vertical, rows_per_root, logarithm, terms.log_scale, half)

        self._in_steps(
            self._apart,
            lambda tests: add_planar(tests, 0, *cells, *self._images, *self._sides, planar, rows_per_root, half),
            portion(progress, 0, 0.75),
        )
        self._in_steps([np.arange(len(basis.sheet_ends))], add_sheets, portion(progress, 0.75, 0.8))
        self._add_local_loss(terms, matrix)
        self._in_steps(
            [np.arange(basis.count)], lambda rows: complete(rows, self._static, static, half), portion(progress, 0.8, 1)
        )
        return matrix

    def _in_steps(self, groups: list[Ints], work: Callable[[Ints], None], progress: Progress) -> None:
        step = max(1, _PAIRS_PER_STEP // (len(self._centres) * len(self._basis.parity)))
        message = f"Filling the matrix of {self._basis.count} unknowns"
        self._workers.run(work, groups, step, lambda fraction: progress(fraction, message))

    def _weighted_overlaps(self, sector: Sector, metal: Metal) -> Floats:
        """Int J_i.J_j dS over each triangle, raised in the outermost row for the crowding that it smooths out."""
        products = self._arms @ self._arms.transpose(0, 2, 1)
        spread = np.trace(products, axis1=1, axis2=2)[:, None, None] / 12
        # The mean of 1/sqrt(x) over a row of any depth has a square integral of 4.
        crowding = np.fmax(np.log(sector.rim_depth / (_STOPPING_DISTANCE * metal.thickness)) / 4, 1.0)
        signs = self._basis.outflow[:, :, None] * self._basis.outflow[:, None, :]
        return signs * (products + spread) * (crowding / (4 * sector.areas))[:, None, None]

    def _add_local_loss(self, terms: Terms, half: Complexes) -> None:
        if self._overlaps is None:
            return
        basis = self._basis
        pairs = (basis.unknown[:, :, None], basis.unknown[:, None, :])
        np.add.at(half, pairs, self._overlaps[..., None] * terms.sheet_loss / 2)

        ends, unknown = basis.sheet_ends, basis.sheet_unknown
        present = unknown != NO_UNKNOWN
        modes = unknown.shape[1]
        widths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        # The two functions that climb to one side of the mesh share the conductor under it.
        middles = ends.sum(axis=1) @ [1, 1j]
        first, second = np.nonzero(middles[:, None] == middles)
        weights = present[first, :, None] * present[second, None, :] / (2 * widths[first, None, None])
        pairs = (unknown[first, :, None], unknown[second, None, :])
        np.add.at(half, pairs, weights[..., None] * terms.wall_loss[:modes, :modes])


def real_tables(terms: Terms) -> tuple[Floats, Floats, Floats, Floats, Floats, float]:
    """As the compiled integrals take them, and then their rows for a unit of sqrt(rho)."""
    planar, mixed, vertical, logarithm, static = map(_as_real, terms.arrays[:5])
    return planar, mixed, vertical, logarithm.ravel(), static, (len(planar) - 1) / math.sqrt(terms.farthest)


def _groups_apart(edges: Ints) -> list[Ints]:
    """Triangles in groups within which none are neighbours, so that no two write to one row of the matrix."""
    taken = [0] * (int(edges.max()) + 1)
    groups = []
    for a, b, c in edges.tolist():
        used = taken[a] | taken[b] | taken[c]
        taken[a] = taken[b] = taken[c] = lowest_free = ~used & (used + 1)
        groups.append(lowest_free)
    return [np.flatnonzero(np.equal(groups, group)) for group in sorted(set(groups))]


def _as_real(values: Complexes) -> Floats:
    return np.ascontiguousarray(values).reshape(len(values), -1).view(float)
