"""A large mesh cut into pieces, between its islands or across its narrowest metal where that is possible."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from shapely import Geometry

from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Bools, Floats, Ints
from rfdesigner.solvers.planar.basis import NO_UNKNOWN, Basis

MOST_UNKNOWNS_UNCUT = 2200  # up to here, one matrix is about as quick
_MOST_TRIANGLES = 480
_DIRECTIONS = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
_FAR_FROM_EDGE = 4  # cells
_CUT_EDGES_PER_CELL = 0.2
_LEAST_SHARE = 0.2
_COST_OF_ANY_CUT = 2  # in edges, so that the most even of several clean cuts wins


@dataclass(frozen=True, eq=False)
class Piece:
    """A function that crosses a cut is an unknown of both pieces, each of which holds one of its triangles."""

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
    """Each counts once for either side."""
    return sum(int((~piece.inner).sum()) for piece in pieces)


def fewest_cut_edges(metal: Geometry, cell: float) -> int:
    """A low estimate, before there is a mesh: metal far from any edge has to be cut up."""
    solid_cells = max(metal.area - _FAR_FROM_EDGE * cell * metal.length, 0) / cell**2
    return int(_CUT_EDGES_PER_CELL * solid_cells)


def _halved(triangles: Ints, places: Floats, neighbours: Ints) -> list[Ints]:
    """By the straight cut that parts the fewest neighbours for the size of its two sides."""
    count = len(triangles)
    if count <= _MOST_TRIANGLES:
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
        cost[np.minimum(before, count - before) < _LEAST_SHARE * count] += 1
        cost[np.diff(along[order]) == 0] = np.inf
        cuts.append((cost.min(), np.split(triangles[order], [cost.argmin() + 1])))
    _, sides = min(cuts, key=lambda cut: cut[0])
    return [group for side in sides for group in _halved(np.sort(side), places, neighbours)]


def _sheets_on(basis: Basis, triangles: Ints) -> Bools:
    return np.isin(basis.sheet_unknown[:, 0], basis.unknown[triangles])


def _unknowns_on(basis: Basis, triangles: Ints) -> Ints:
    numbers = np.union1d(basis.unknown[triangles], basis.sheet_unknown[_sheets_on(basis, triangles)])
    return numbers[numbers != NO_UNKNOWN]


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
