"""Points inside the rows, and the triangles between all points.

The points start on a hexagonal lattice, because equilateral RWG cells have far less dispersion than others.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pythoncdt

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.planar.meshing.graph import Graph, PostOutline
from rfdesigner.solvers.planar.meshing.queries import clearances, thin_out
from rfdesigner.solvers.planar.meshing.sizing import SizeField

# Least distances, in local cell sizes.
_FROM_LINES = 0.45
_FROM_POINTS = 0.68
_ROW_PITCH = np.sqrt(3) / 2
_SMOOTHING_PASSES = 3


def fill_interior(graph: Graph, size: SizeField, posts: Iterable[PostOutline]) -> tuple[Floats, Ints]:
    """Points, the graph's own first, and anticlockwise triangles."""
    rings = np.vstack([np.empty((0, 2)), *(ring for post in posts for ring in _rings(post, size))])
    candidates = np.vstack([rings, *_lattices(graph, size)])
    sizes = size(candidates)
    usable = np.flatnonzero(_clearance(graph, candidates) > _FROM_LINES * sizes)
    keep = np.ones(len(usable), bool)
    thin_out(candidates[usable], np.where(usable < len(rings), 0.5, _FROM_POINTS) * sizes[usable], keep)
    usable = usable[keep]

    points = np.vstack([graph.points, candidates[usable]])
    triangles = _triangulate(graph, points)
    movable = len(graph.points) + np.flatnonzero(usable >= len(rings))
    if not len(movable):
        return points, triangles
    smoothed = _smoothed(points, triangles, movable)
    safe = _clearance(graph, smoothed) > 0.5 * _FROM_LINES * size(smoothed)
    points[movable[safe]] = smoothed[safe]
    return points, _triangulate(graph, points)


def _clearance(graph: Graph, points: Floats) -> Floats:
    clearance = np.empty(len(points))
    clearances(points, graph.ends, graph.bounding, clearance)
    return clearance


def _rings(post: PostOutline, size: SizeField) -> list[Floats]:
    """Staggered rings, on which the post's 1/r current is the same in every direction."""
    rings: list[Floats] = []
    radius = post.radius
    while True:
        radius += 1.1 * (post.side + size.grading * (radius - post.radius))
        if 2 * radius * np.sin(np.pi / post.sides) > 0.85 * size.cell:
            return rings
        rings.append(post.ring(radius, (len(rings) + 1) / 2))


def _lattices(graph: Graph, size: SizeField) -> list[Floats]:
    """A lattice of whole cells over the graph, then ever finer ones where cells must be smaller."""
    low, span = graph.points.min(axis=0), np.ptp(graph.points, axis=0)
    counts = np.maximum(np.ceil(span / (size.cell * np.array([1, _ROW_PITCH])) - 0.25), 1)
    basis = np.array([[1, 0], [0.5, 1]]) * np.minimum(np.maximum(span / counts, 0.7 * size.cell), size.cell)
    # Start as coarse as the whole drawing, so that empty board costs nothing.
    coarsest = int(np.ceil(np.log2(counts.max() + 1)))
    nodes = np.array([[column, row] for column in range(-1, 3) for row in range(3)])
    lattices = []
    for level in range(-coarsest, 16):
        pitch = 2.0**-level
        points = low + pitch * nodes @ basis
        sizes = size(points)
        if level >= 0:
            lattices.append(points)
        reach = 1.5 * pitch * size.cell
        wanted = _clearance(graph, points) > -reach
        if level >= 0:
            finest = max(sizes.min() - size.grading * reach, size.sources[:, 3].min(initial=size.cell))
            wanted &= np.maximum(sizes - size.grading * reach, finest) < 0.75 * pitch * size.cell
        if not wanted.any():
            break
        nodes = (2 * nodes[wanted, None] + [[0, 0], [1, 0], [0, 1], [1, -1]]).reshape(-1, 2)
    return lattices


def _smoothed(points: Floats, triangles: Ints, movable: Ints) -> Floats:
    """The movable points, each drawn to the middle of its neighbours."""
    points = points.copy()
    corners = triangles.ravel()
    count = np.bincount(corners, minlength=len(points))[movable]
    for _ in range(_SMOOTHING_PASSES):
        centres = np.repeat(points[triangles].mean(axis=1), 3, axis=0)
        for axis in range(2):
            points[movable, axis] = np.bincount(corners, centres[:, axis], len(points))[movable] / count
    return points[movable]


def _triangulate(graph: Graph, points: Floats) -> Ints:
    # Its stubs do not know that arrays are buffers.
    triangulation: Any = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    triangulation.insert_vertices(points)
    # Metal and holes alternate at each line crossed, so lines within the metal go in twice.
    triangulation.insert_edges(np.vstack([graph.segments, graph.segments[~graph.bounding]]).astype(np.uintc))
    triangulation.erase_outer_triangles_and_holes()
    return triangulation.triangles_array()["vertices"].astype(np.int64)
