"""A mesh moved onto a slightly different drawing, with every triangle kept.

First each line of the new drawing is matched to one of the old. Points are complex numbers there.

Points on the drawing's lines go with them. The rest follow by Laplace's equation, in which small cells are
stiff, so that edge rows and the rings round posts move almost rigidly. That is linear in the movement, and so
the solution is smooth in every dimension.
"""

import dataclasses
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.linalg import spsolve

from rfdesigner.board.conductors import Post
from rfdesigner.board.layout import CopperLayout
from rfdesigner.board.mesh.edges import chains, curve_points, find_spokes
from rfdesigner.board.mesh.graph import NO_CONDUCTOR, EdgeGraph, build_graph, post_outline, same_mirrors
from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Complexes, Floats, Ints

OTHER_TOPOLOGY = "the outline's corners, or the way that ports and shorts meet it, changed"

_MAX_STRAIN = 2.0  # a cell may be stretched, and a cell or a gap squeezed, by this factor
_MAX_COARSENING = 1.2  # of the longest sides, against the cell size that the new problem asks for


class CannotMoveError(Exception):
    """The mesh cannot follow the drawing. Its text says why."""


@dataclass(frozen=True, eq=False)
class OutlineRun:
    """A straight line or a curve, from corner to corner. A smooth closed curve is a `loop`."""

    points: Complexes
    loop: bool

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(np.c_[self.points.real, self.points.imag])

    @property
    def length(self) -> float:
        return float(abs(np.diff(self.points)).sum())

    @property
    def middle(self) -> complex:
        return complex(*self.line.centroid.coords[0])

    def at(self, shares: Floats) -> Complexes:
        """Return the points at these shares of its length."""
        travelled = np.r_[0, np.cumsum(abs(np.diff(self.points)))]
        return np.interp(shares % 1 if self.loop else shares, travelled / travelled[-1], self.points)

    def share_at(self, points: Complexes) -> Floats:
        places = shapely.points(points.real, points.imag)
        return np.asarray(shapely.line_locate_point(self.line, places, normalized=True))

    def carried_to(self, other: "OutlineRun", points: Complexes) -> Complexes:
        """Return where points on this run belong on the other. Those of a curve keep their distance from it."""
        shares, scale = self.share_at(points), other.length / self.length
        start = other.share_at(other.middle + scale * (self.points[:1] - self.middle)) if self.loop else 0.0
        return other.at(shares + start) + scale * (points - self.at(shares))


def matched_runs(old: EdgeGraph, new: EdgeGraph, flips: Floats, cell: float) -> list[tuple[OutlineRun, OutlineRun]]:
    """Pair each old run with a new one, leaving out those that only follow a mirror."""
    (old_corners, old_runs), (new_corners, new_runs) = _runs(old, flips, cell), _runs(new, flips, cell)
    if len(old_corners) != len(new_corners) or len(old_runs) != len(new_runs):
        raise CannotMoveError(OTHER_TOPOLOGY)
    # The least sum of squares keeps neighbours in order, even when both move by more than their distance.
    _, becomes = linear_sum_assignment(abs(old_corners[:, None] - new_corners) ** 2)
    pairs = []
    for (start, end, bounding, conductor), (run, wanted) in old_runs.items():
        start, end = becomes[start], becomes[end]
        if (start, end, bounding, conductor) in new_runs:
            other, _ = new_runs[start, end, bounding, conductor]
        elif not bounding and (end, start, bounding, conductor) in new_runs:
            other = OutlineRun(new_runs[end, start, bounding, conductor][0].points[::-1], False)
        else:
            raise CannotMoveError(OTHER_TOPOLOGY)
        if run.loop != other.loop:
            raise CannotMoveError(OTHER_TOPOLOGY)
        if wanted:
            pairs.append((run, other))
    return pairs


def _runs(
    graph: EdgeGraph, flips: Floats, cell: float
) -> tuple[Complexes, dict[tuple[int, int, bool, int], tuple[OutlineRun, bool]]]:
    """Return the corners, and the runs by their corners and sort, each with whether it is part of the drawing.

    A loop is given a corner at its radius from its middle, so that concentric loops differ.
    """
    on_curve, points = curve_points(graph, find_spokes(graph, flips), cell), graph.points @ np.array([1, 1j])
    order, firsts = chains(graph, on_curve)
    corners: dict[complex, int] = {}
    runs = {}
    for first, after in pairwise(firsts):
        segment = order[first]
        path = np.r_[graph.segments[segment, 0], graph.segments[order[first:after], 1]]
        run = OutlineRun(points[path], bool(on_curve[path[0]]))
        ends = [run.middle + run.length / (2 * np.pi)] * 2 if run.loop else run.points[[0, -1]].tolist()
        start, end = (corners.setdefault(corner, len(corners)) for corner in ends)
        conductor = int(graph.conductor[segment])
        drawn = bool(graph.free[segment]) or conductor != NO_CONDUCTOR
        runs[start, end, bool(graph.bounding[segment]), conductor] = run, drawn
    if len(runs) < len(firsts) - 1:
        raise CannotMoveError("two curves of the outline cannot be told apart")
    return np.array(list(corners)), runs


def moved_sector(sector: Sector, old: CopperLayout, new: CopperLayout, old_cell: float, new_cell: float) -> Sector:
    """Move the mesh from the old layout onto the new. Raises CannotMoveError where a fresh mesh is needed."""
    if [type(item) for item in old.conductors] != [type(item) for item in new.conductors]:
        raise CannotMoveError(OTHER_TOPOLOGY)
    symmetry = same_mirrors(new, sector.symmetry)
    if symmetry is None:
        return moved_sector(_without_mirrors(sector), old, new, old_cell, new_cell)
    posts = {
        index: post_outline(post, symmetry, sector.posts[index].sides, math.inf, new.tolerance)
        for index, post in enumerate(new.conductors)
        if isinstance(post, Post)
    }
    graphs = build_graph(old, sector.symmetry, sector.posts), build_graph(new, symmetry, posts)
    held = _points_on_lines(sector)
    runs = matched_runs(*graphs, symmetry.flips, old_cell)
    targets = _carried(sector.points[held] @ np.array([1, 1j]), runs, old_cell)
    points = _followed(sector, held, np.c_[targets.real, targets.imag])
    moved = dataclasses.replace(sector, points=points, symmetry=symmetry, posts=posts)

    before, after = (mesh.corners[:, 1:] - mesh.corners[:, :1] for mesh in (sector, moved))
    jacobians = np.linalg.solve(before, after)
    stretches = np.linalg.svd(jacobians, compute_uv=False)
    if np.linalg.det(jacobians).min() <= 0 or stretches.max() > _MAX_STRAIN or stretches.min() < 1 / _MAX_STRAIN:
        raise CannotMoveError("the drawing moved so far that cells would be distorted")
    old_sides, new_sides = _longest_sides(sector), _longest_sides(moved)
    old_size, new_size = np.percentile([old_sides / old_cell, new_sides / new_cell], 95, axis=1)
    if new_size > _MAX_COARSENING * max(old_size, 1):
        raise CannotMoveError("the cells would be too large")
    deepened = moved.areas / new_sides / (sector.areas / old_sides)
    return dataclasses.replace(moved, rim_depth=sector.rim_depth * deepened)


def _longest_sides(sector: Sector) -> Floats:
    return np.asarray(np.linalg.norm(sector.corners - np.roll(sector.corners, 1, axis=1), axis=2).max(axis=1))


def _points_on_lines(sector: Sector) -> Ints:
    outer = sector.sides[np.bincount(sector.edges.ravel())[sector.edges] == 1]
    on_mirror = (sector.points[outer][:, :, list(sector.symmetry.mirrored_coordinates)] == 0).all(axis=1).any(axis=1)
    return np.union1d(outer[~on_mirror], sector.standing_edges)


def _carried(points: Complexes, runs: list[tuple[OutlineRun, OutlineRun]], cell: float) -> Complexes:
    old_lines, new_lines = (np.array([run.line for run in side]) for side in zip(*runs, strict=True))
    old_places = shapely.points(points.real, points.imag)
    _, nearest = shapely.STRtree(old_lines).query_nearest(old_places, all_matches=False)
    targets = points.copy()
    for index in np.unique(nearest):
        old, new = runs[index]
        targets[nearest == index] = old.carried_to(new, points[nearest == index])

    # A gap has no cells to show that it closed, and the rows beside it were made for its width.
    new_places = shapely.points(targets.real, targets.imag)
    point, line = shapely.STRtree(new_lines).query(new_places, "dwithin", cell / 4)
    before = shapely.distance(old_places[point], old_lines[line])
    after = shapely.distance(new_places[point], new_lines[line])
    if ((before > _MAX_STRAIN * after + 1e-6 * cell) & (line != nearest[point])).any():
        raise CannotMoveError("a gap or a strip narrowed too much for the cells beside it")
    return targets


def _followed(sector: Sector, held: Ints, targets: Floats) -> Floats:
    sides = np.diff(sector.points[sector.sides], axis=2)[:, :, 0]
    weights = sides @ sides.transpose(0, 2, 1) / (sector.areas**2 / sector.areas.mean())[:, None, None]
    rows, columns = np.broadcast_arrays(sector.triangles[:, :, None], sector.triangles[:, None, :])
    stiffness = sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())))
    shifts = np.zeros_like(sector.points)
    shifts[held] = targets - sector.points[held]
    for axis in range(2):
        on_mirror = (sector.points[:, axis] == 0) & (axis in sector.symmetry.mirrored_coordinates)
        shifts[on_mirror, axis] = 0.0
        free = np.setdiff1d(np.flatnonzero(~on_mirror), held)
        if len(free):
            shifts[free, axis] = spsolve(stiffness[free][:, free], -(stiffness @ shifts[:, axis])[free])
    return sector.points + shifts


def _without_mirrors(sector: Sector) -> Sector:
    """Return the same triangles over the whole metal, for a change that breaks the symmetry."""
    symmetry, (points, numbers) = sector.symmetry, sector.images()
    triangles = numbers[:, sector.triangles]
    turned_over = symmetry.flips.prod(axis=1) < 0
    triangles[turned_over] = triangles[turned_over, :, ::-1]
    edges = np.sort(numbers[:, sector.standing_edges].reshape(-1, 2), axis=1)
    edges, first = np.unique(edges, axis=0, return_index=True)
    conductors = symmetry.twins[:, sector.standing_conductor].ravel()[first]
    frame = dataclasses.replace(symmetry, twins=symmetry.twins[:1])
    rim_depth = np.tile(sector.rim_depth, len(numbers))
    return Sector(points, triangles.reshape(-1, 3), frame, sector.posts, edges, conductors, rim_depth)
