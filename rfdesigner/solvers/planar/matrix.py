"""The moment matrix, times k0, for each term of a series in frequency.

A small mesh has one matrix. A large one is cut into pieces, between its islands or across its narrowest metal, and
its matrix is too large to keep: each use fills it again, a block for each pair of pieces.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import TypeVar

import numpy as np
import shapely
from scipy.spatial.distance import cdist
from shapely import Geometry

from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Bools, Complexes, Floats, Ints
from rfdesigner.core.errors import Progress, portion, silent
from rfdesigner.core.substrate import Metal, Stack
from rfdesigner.solvers.layered.kernels import KernelTerms, StaticKernels, static_kernels
from rfdesigner.solvers.numerics.resources import Workers
from rfdesigner.solvers.planar.basis import NO_UNKNOWN, Basis
from rfdesigner.solvers.planar.integrals import add_mixed, add_planar, add_static, add_vertical, complete

_PAIRS_PER_STEP = 60_000  # a few hundredths of a second between chances to cancel

# The loss integral of a flat strip's 1/sqrt(x) edge current diverges. Stopped this far from the edge, in
# thicknesses, it is that of a square edge: the stopping distance of Lewin and Vainshtein.
_STOPPING_DISTANCE = 1 / 290

MAX_UNKNOWNS_UNCUT = 2200  # up to here, one matrix is about as quick
_MAX_TRIANGLES = 480
_DIRECTIONS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
_FAR_FROM_EDGE = 4  # cells
_CUT_EDGES_PER_CELL = 0.2
_CUT_EDGES_PER_HOLE = 2
_FEW_HOLES = 50  # more than a piece can hold
_MIN_SHARE = 0.2
_COST_OF_ANY_CUT = 2  # in edges, so that the most even of several clean cuts wins

_MIN_RADII = 1.5  # nearer than this, the static integrals treat a pair of triangles exactly
_FIRST_SMOOTH_ROW = 24  # from here on, a cubic through the table's rows follows 1/rho^3 within 2e-4

Answer = TypeVar("Answer")


class MatrixFiller:
    """Holds what does not depend on frequency, and fills the matrix for one band after another."""

    def __init__(self, sector: Sector, basis: Basis, stack: Stack, workers: Workers, progress: Progress) -> None:
        self._workers = workers
        self._apart = _groups_apart(sector.edges)
        self._basis = basis
        self._centres, self._arms, self._radii = sector.centroids, sector.arms, sector.radii
        self._images = (sector.symmetry.flips, basis.parity)
        self._sides = (basis.unknown, basis.outflow)
        self._overlaps = None if stack.metal is None else self._weighted_overlaps(sector, stack.metal)
        self._static = np.zeros((basis.count, basis.count, 4))
        static = static_kernels(stack)
        cells = (self._centres, self._arms, self._radii, sector.edges)
        fixed = (*cells, *self._images, *self._sides, static.point, static.ring, static.scale)
        self._in_steps(self._apart, lambda tests: add_static(tests, 0, len(self._arms), *fixed, self._static), progress)

    def fill(self, terms: KernelTerms, progress: Progress) -> Complexes:
        """Return the matrix, as [unknown, unknown, term]."""
        basis = self._basis
        matrix = np.zeros((basis.count, basis.count, terms.count), complex)
        half = matrix.view(float)
        planar, mixed, vertical, logarithm, static, rows_per_root = real_tables(terms)
        sheets = (basis.sheet_ends, basis.sheet_unknown)
        cells = (self._centres, self._arms)

        def add_sheets(some: Ints) -> None:
            add_mixed(some, *sheets, *cells, self._radii, *self._images, *self._sides, mixed, rows_per_root, half)
            add_vertical(some, 0, *sheets, *self._images, vertical, rows_per_root, logarithm, terms.log_scale, half)

        def add_triangles(some: Ints) -> None:
            add_planar(some, 0, *cells, *self._images, *self._sides, planar, rows_per_root, half)

        self._in_steps(self._apart, add_triangles, portion(progress, 0, 0.75))
        self._in_steps([np.arange(len(basis.sheet_ends))], add_sheets, portion(progress, 0.75, 0.8))
        self._add_local_loss(terms, matrix)
        rows = np.arange(basis.count)
        self._in_steps([rows], lambda some: complete(some, self._static, static, half), portion(progress, 0.8, 1))
        return matrix

    def _in_steps(self, groups: list[Ints], work: Callable[[Ints], None], progress: Progress) -> None:
        step = max(1, _PAIRS_PER_STEP // (len(self._centres) * len(self._basis.parity)))
        message = f"Filling the matrix of {self._basis.count} unknowns"
        self._workers.run(work, groups, step, lambda fraction: progress(fraction, message))

    def _weighted_overlaps(self, sector: Sector, metal: Metal) -> Floats:
        """Return Int J_i.J_j dS over each triangle, raised in the outermost row for the crowding it smooths out."""
        products = self._arms @ self._arms.transpose(0, 2, 1)
        spread = np.trace(products, axis1=1, axis2=2)[:, None, None] / 12
        # The mean of 1/sqrt(x) over a row of any depth has a square integral of 4.
        crowding = np.fmax(np.log(sector.rim_depth / (_STOPPING_DISTANCE * metal.thickness)) / 4, 1.0)
        signs = self._basis.outflow[:, :, None] * self._basis.outflow[:, None, :]
        return np.asarray(signs * (products + spread) * (crowding / (4 * sector.areas))[:, None, None])

    def _add_local_loss(self, terms: KernelTerms, half: Complexes) -> None:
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
        # One that stands in a mirror carries its image's current too.
        flips, _ = self._images
        carried = (ends[:, None] * flips[:, None] == ends[:, None]).all(axis=(2, 3)).sum(axis=1)
        weights = present[first, :, None] * present[second, None, :] * (carried / (2 * widths))[first, None, None]
        pairs = (unknown[first, :, None], unknown[second, None, :])
        np.add.at(half, pairs, weights[..., None] * terms.wall_loss[:modes, :modes])


def real_tables(terms: KernelTerms) -> tuple[Floats, Floats, Floats, Floats, Floats, float]:
    """Return the tables as the compiled integrals take them, and then their rows for a unit of sqrt(rho)."""
    planar, mixed, vertical, logarithm, static = map(_as_real, terms.arrays[:5])
    return planar, mixed, vertical, logarithm.ravel(), static, (len(planar) - 1) / math.sqrt(terms.farthest)


def _groups_apart(edges: Ints) -> list[Ints]:
    """Group the triangles so that none in a group are neighbours, and no two write to one row of the matrix."""
    taken = [0] * (int(edges.max()) + 1)
    groups = []
    for a, b, c in edges.tolist():
        used = taken[a] | taken[b] | taken[c]
        taken[a] = taken[b] = taken[c] = lowest_free = ~used & (used + 1)
        groups.append(lowest_free)
    return [np.flatnonzero(np.equal(groups, group)) for group in sorted(set(groups))]


def _as_real(values: Complexes) -> Floats:
    return np.ascontiguousarray(values).reshape(len(values), -1).view(float)


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of the mesh. A function across a cut is an unknown of both pieces, which each hold one triangle of it."""

    sector: Sector
    basis: Basis
    unknowns: Ints  # its unknowns' numbers in the whole basis
    inner: Bools  # which of them cross no cut


def cut_into_pieces(sector: Sector, basis: Basis) -> list[Piece]:
    order = np.argsort(sector.edges.ravel(), kind="stable")
    edges = sector.edges.ravel()[order]
    twice = np.flatnonzero(edges[1:] == edges[:-1])
    neighbours = np.c_[order[twice], order[twice + 1]] // 3
    # The two triangles over a vertical conductor share its loss, so they must stay together.
    places = sector.centroids.copy()
    joined = neighbours[np.isin(edges[twice], sector.edge_between(sector.standing_edges))]
    while (places[joined[:, 0]] != places[joined[:, 1]]).any():
        np.minimum.at(places, joined, places[joined[:, ::-1]])

    groups = _halved(np.arange(len(places)), places, neighbours)
    numbers = [_unknowns_on(basis, triangles) for triangles in groups]
    owners = np.bincount(np.concatenate(numbers))
    return [_piece(sector, basis, *both, owners) for both in zip(groups, numbers, strict=True)]


def cut_edges(pieces: list[Piece]) -> int:
    """Count the edges that are cut, once for either side."""
    return sum(int((~piece.inner).sum()) for piece in pieces)


def fewest_cut_edges(metal: Geometry, cell: float) -> int:
    """Estimate the fewest cut edges, before there is a mesh: metal far from any edge has to be cut up.

    So has a lattice, which has no narrow place to come apart at.
    """
    solid_cells = max(metal.area - _FAR_FROM_EDGE * cell * metal.length, 0) / cell**2
    parts = shapely.get_parts(metal)
    holes = sum(map(_deep_holes, parts[shapely.get_num_interior_rings(parts) > _FEW_HOLES]))
    return int(max(_CUT_EDGES_PER_CELL * solid_cells, _CUT_EDGES_PER_HOLE * holes))


def _deep_holes(polygon: Geometry) -> int:
    """Count the holes that lie farther from the outer edge than they are long."""
    outer, *holes = shapely.get_rings(polygon)
    shapely.prepare(outer)
    return int((~shapely.dwithin(outer, shapely.centroid(holes), shapely.length(holes) / 2)).sum())


def _halved(triangles: Ints, places: Floats, neighbours: Ints) -> list[Ints]:
    """Halve the triangles again and again, by the straight cut that parts the fewest neighbours for its sides' size."""
    count = len(triangles)
    if count <= _MAX_TRIANGLES:
        return [triangles]
    neighbours = neighbours[np.isin(neighbours, triangles).all(axis=1)]
    rank, before = np.empty(len(places), int), np.arange(1, count)
    cuts = []
    for direction in _DIRECTIONS:
        along = places[triangles] @ direction
        order = np.argsort(along, kind="stable")
        rank[triangles[order]] = np.arange(count)
        low, high = np.sort(rank[neighbours], axis=1).T
        parted = np.cumsum(np.bincount(low, minlength=count) - np.bincount(high, minlength=count))[:-1]
        cost = (parted + _COST_OF_ANY_CUT) / (before * (count - before))
        cost[np.minimum(before, count - before) < _MIN_SHARE * count] += 1
        cost[np.diff(along[order]) == 0] = np.inf
        cuts.append((cost.min(), np.split(triangles[order], [cost.argmin() + 1])))
    _, sides = min(cuts, key=lambda cut: cut[0])
    return [group for side in sides for group in _halved(np.sort(side), places, neighbours)]


def _sheets_on(basis: Basis, triangles: Ints) -> Bools:
    return np.isin(basis.sheet_unknown[:, 0], basis.unknown[triangles])


def _unknowns_on(basis: Basis, triangles: Ints) -> Ints:
    numbers = np.union1d(basis.unknown[triangles], basis.sheet_unknown[_sheets_on(basis, triangles)])
    return np.asarray(numbers[numbers != NO_UNKNOWN])


def _piece(sector: Sector, basis: Basis, triangles: Ints, unknowns: Ints, owners: Ints) -> Piece:
    def renumbered(numbers: Ints) -> Ints:
        return np.where(numbers == NO_UNKNOWN, NO_UNKNOWN, np.searchsorted(unknowns, numbers))

    sheets = _sheets_on(basis, triangles)
    own = Basis(
        len(unknowns),
        basis.parity,
        renumbered(basis.unknown[triangles]),
        basis.outflow[triangles],
        basis.sheet_ends[sheets],
        renumbered(basis.sheet_unknown[sheets]),
        basis.drive[unknowns],
    )
    cells = dataclasses.replace(sector, triangles=sector.triangles[triangles], rim_depth=sector.rim_depth[triangles])
    return Piece(cells, own, unknowns, owners[unknowns] == 1)


def fill_between(one: Piece, other: Piece, static: StaticKernels, terms: KernelTerms) -> Complexes:
    """Return the block between two pieces, as [unknown of `one`, unknown of `other`, term]."""
    sectors, bases = (one.sector, other.sector), (one.basis, other.basis)
    centres = np.concatenate([sector.centroids for sector in sectors])
    arms = np.concatenate([sector.arms for sector in sectors])
    radii = np.concatenate([sector.radii for sector in sectors])
    unknown = np.concatenate([basis.unknown for basis in bases])
    outflow = np.concatenate([basis.outflow for basis in bases])
    ends = np.concatenate([basis.sheet_ends for basis in bases])
    sheet_unknown = np.concatenate([basis.sheet_unknown for basis in bases])
    images, shape = (one.sector.symmetry.flips, one.basis.parity), (one.basis.count, other.basis.count)
    split, total, sheets = len(one.sector.triangles), len(centres), len(one.basis.sheet_ends)
    apart = _are_apart(one, other, terms.distances[_FIRST_SMOOTH_ROW])
    planar, mixed, vertical, logarithm, factors, per_root = real_tables(_with_static(terms, static) if apart else terms)

    if apart:
        block = np.zeros((*shape, 2 * terms.count))
    else:
        edges = np.vstack([one.sector.edges, other.sector.edges + 3 * split])
        fixed = (centres, arms, radii, edges, *images, unknown, outflow, static.point, static.ring, static.scale)
        forth, back = np.zeros((*shape, 4)), np.zeros((*shape[::-1], 4))
        add_static(np.arange(split), split, total, *fixed, forth)
        add_static(np.arange(split, total), 0, split, *fixed, back)
        forth += back.swapaxes(0, 1)
        block = (forth.reshape(-1, 4) @ factors).reshape(*shape, -1)
    add_planar(np.arange(split), split, centres, arms, *images, unknown, outflow, planar, per_root, block)
    upright = (ends, sheet_unknown, *images, vertical, per_root, logarithm, terms.log_scale)
    add_vertical(np.arange(sheets), sheets, *upright, block)
    _add_sheets(one, other, mixed, per_root, block)
    _add_sheets(other, one, mixed, per_root, block.swapaxes(0, 1))
    return block.view(complex)


def _are_apart(one: Piece, other: Piece, least: float) -> bool:
    """Return whether the static kernels are smooth between two pieces. No mirror image is nearer than the piece."""
    distances = cdist(one.sector.centroids, other.sector.centroids)
    reach = one.sector.radii[:, None] + other.sector.radii
    return bool((distances > np.maximum(_MIN_RADII * reach, least + reach / 2)).all())


def _with_static(terms: KernelTerms, static: StaticKernels) -> KernelTerms:
    """Return the whole planar kernels in one table, which halves the work. It is of no use near zero."""
    rho = np.maximum(terms.distances, terms.distances[1])
    t, rows = rho / (rho + static.scale), np.linspace(0, 1, len(static.point))
    kernels = np.array([np.interp(t, rows, column) for column in static.point.T]) * (1 - t) ** 2 / rho
    parts = [kernels[which].T @ terms.static[which] for which in ([0, 3], [1, 2])]
    return dataclasses.replace(terms, planar=terms.planar + np.stack(parts, axis=1))


def _add_sheets(standing: Piece, flat: Piece, table: Floats, rows_per_root: float, block: Floats) -> None:
    """Add the reactions of one piece's vertical sheets with the other's triangles."""
    sheets, sector, basis = standing.basis.sheet_unknown, flat.sector, flat.basis
    present = sheets != NO_UNKNOWN
    packed = np.where(present, present.cumsum().reshape(present.shape) - 1, NO_UNKNOWN)
    strip = np.zeros((present.sum(), *block.shape[1:]))
    cells = (sector.centroids, sector.arms, sector.radii)
    fixed = (*cells, sector.symmetry.flips, basis.parity, basis.unknown, basis.outflow)
    add_mixed(np.arange(len(sheets)), standing.basis.sheet_ends, packed, *fixed, table, rows_per_root, strip)
    block[sheets[present]] += strip


@dataclass(frozen=True, eq=False)
class MacroBasis:
    """Real orthonormal functions: a few on the inner unknowns of each piece, and every unknown that crosses a cut."""

    count: int
    pieces: list[Piece]
    functions: list[Floats]  # [piece][its unknown, its function]
    numbers: list[Ints]  # [piece][its function]

    def expanded(self, amplitudes: Floats) -> Floats:
        """Turn amplitudes [macro function, column] into currents [unknown, column]."""
        result = np.empty((1 + max(piece.unknowns[-1] for piece in self.pieces), amplitudes.shape[1]))
        for piece, functions, numbers in zip(self.pieces, self.functions, self.numbers, strict=True):
            result[piece.unknowns] = functions @ amplitudes[numbers]
        return result

    def tested(self, columns: Floats) -> Floats:
        """Apply the transpose of `expanded`."""
        result = np.empty((self.count, columns.shape[1]))
        for piece, functions, numbers in zip(self.pieces, self.functions, self.numbers, strict=True):
            result[numbers] = functions.T @ columns[piece.unknowns]
        return result


class BlockMatrix:
    """A matrix that is filled again for each use. Each worker takes whole blocks, so BLAS should be on one thread."""

    def __init__(self, pieces: list[Piece], stack: Stack, workers: Workers) -> None:
        self.pieces = pieces
        self.workers = workers
        self._stack = stack
        self._static = static_kernels(stack)

    def own(self, piece: Piece, terms: KernelTerms) -> Complexes:
        """Return one piece's own block, as [unknown, unknown, term]."""
        with Workers(1) as alone:
            return MatrixFiller(piece.sector, piece.basis, self._stack, alone, silent).fill(terms, silent)

    def for_each_piece(self, work: Callable[[Piece], Answer], progress: Progress) -> list[Answer]:
        message = f"Solving {len(self.pieces)} pieces of the metal"
        return list(self.workers.each(work, self.pieces, lambda fraction: progress(fraction, message)))

    def fields_from_others(
        self, terms: KernelTerms, currents: Floats, nearest: int | None, progress: Progress
    ) -> Complexes:
        """Return the matrix without each piece's own block, times `currents`, as [column, unknown, term].

        With `nearest`, also without the blocks of pieces that are not among that many nearest to one another.
        """

        def both_ways(first: int, second: int) -> tuple[Complexes, Complexes]:
            block = self._between(first, second, terms)
            on_first, on_second = (currents[self.pieces[index].unknowns] for index in (first, second))
            at_first = _rows_combined(np.ascontiguousarray(block.swapaxes(0, 1)), on_second)
            return at_first, _rows_combined(block, on_first)

        fields = np.zeros((*currents.shape[::-1], terms.count), complex)
        for pair, answers in self._for_pairs(both_ways, self._neighbours(nearest), progress):
            for index, answer in zip(pair, answers, strict=True):
                fields[:, self.pieces[index].unknowns] += answer
        return fields

    def projected(self, terms: KernelTerms, macros: MacroBasis, progress: Progress) -> Complexes:
        """Return the matrix on the macro functions, as [macro function, macro function, term]."""

        def small(first: int, second: int) -> Complexes:
            block = self.own(self.pieces[first], terms) if first == second else self._between(first, second, terms)
            rows = _rows_combined(block, macros.functions[first]).view(float)
            return np.asarray((macros.functions[second].T @ rows).view(complex))

        matrix = np.zeros((macros.count, macros.count, terms.count), complex)
        pairs = [*combinations_with_replacement(range(len(self.pieces)), 2)]
        for (first, second), block in self._for_pairs(small, pairs, progress):
            rows, columns = macros.numbers[first], macros.numbers[second]
            matrix[np.ix_(rows, columns)] += block
            if first != second:
                matrix[np.ix_(columns, rows)] += block.swapaxes(0, 1)
        return matrix

    def _neighbours(self, nearest: int | None) -> list[tuple[int, int]]:
        hulls = [shapely.multipoints(piece.sector.centroids).convex_hull for piece in self.pieces]
        gaps = shapely.distance(np.array(hulls)[:, None], hulls)
        near = gaps <= np.sort(gaps, axis=1)[:, : nearest and nearest + 1].max(axis=1)
        return [(first, second) for first, second in np.argwhere(np.triu(near | near.T, 1)).tolist()]

    def _between(self, first: int, second: int, terms: KernelTerms) -> Complexes:
        return fill_between(self.pieces[first], self.pieces[second], self._static, terms)

    def _for_pairs(
        self, work: Callable[[int, int], Answer], pairs: list[tuple[int, int]], progress: Progress
    ) -> Iterator[tuple[tuple[int, int], Answer]]:
        message = f"Filling the matrix between {len(self.pieces)} pieces of the metal"
        answers = self.workers.each(lambda pair: work(*pair), pairs, lambda fraction: progress(fraction, message))
        return zip(pairs, answers, strict=True)


def _rows_combined(block: Complexes, weights: Floats) -> Complexes:
    """Return weighted sums of the block's rows, as [column of `weights`, column of `block`, term]."""
    sums = weights.T @ block.view(float).reshape(len(block), -1)
    return np.asarray(sums.view(complex).reshape(-1, *block.shape[1:]))
