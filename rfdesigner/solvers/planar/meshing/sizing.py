"""How large cells may be at each place: smaller towards posts, inner corners and tight curves."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Bools, Floats
from rfdesigner.solvers.planar.accuracy import Accuracy
from rfdesigner.solvers.planar.meshing.graph import NO_CONDUCTOR, Graph, PostOutline
from rfdesigner.solvers.planar.meshing.queries import graded_sizes
from rfdesigner.solvers.planar.meshing.spokes import NO_RAIL, Spokes

GENTLEST_CORNER = np.radians(12)
_INNER_CORNER = np.radians(215)


@dataclass(frozen=True, eq=False)
class SizeField:
    cell: float
    grading: float
    sources: Floats  # rows of x, y, radius, size

    def __call__(self, points: Floats) -> Floats:
        sizes = np.empty(len(points))
        graded_sizes(np.ascontiguousarray(points), self.sources, self.cell, self.grading, sizes)
        return sizes


def curve_points(graph: Graph, spokes: Spokes, cell: float) -> Bools:
    """Which points only trace a curve, so that the mesh need not keep them."""
    degree = np.bincount(graph.segments.ravel())
    longest = np.zeros(len(graph.points))
    np.maximum.at(longest, graph.segments.ravel(), np.repeat(graph.lengths, 2))
    gentle = np.zeros(len(graph.points), bool)
    gentle[spokes.point] = abs(spokes.angle - np.pi) < GENTLEST_CORNER
    gentle[graph.segments[graph.conductor != NO_CONDUCTOR]] = False
    return gentle & (degree == 2) & (longest < 0.7 * cell)


def size_field(
    graph: Graph, spokes: Spokes, on_curve: Bools, posts: Iterable[PostOutline], cell: float, accuracy: Accuracy
) -> SizeField:
    width = 2 * np.minimum(spokes.metal_reach, spokes.gap_reach)
    # Current crowds round an inner corner, over a distance set by the slot or line that makes it.
    corner = accuracy.corner_cell * np.clip(4 * width, cell / 5, cell)
    radius = spokes.spacing / np.maximum(abs(spokes.angle - np.pi), 1e-9)
    # A chord may stray from its curve by only a small part of the width there.
    curve = np.maximum(np.minimum(radius * accuracy.arc_step, np.sqrt(0.5 * radius * width)), spokes.spacing)
    sizes = np.where(on_curve[spokes.point], curve, np.where(spokes.angle > _INNER_CORNER, corner, np.inf))

    # It crowds in the same way round the end of a wall or line port, unless the metal ends there too.
    standing = graph.conductor != NO_CONDUCTOR
    span = np.bincount(graph.conductor[standing], graph.lengths[standing])[graph.conductor[standing]]
    tips = np.full(len(graph.points), np.inf)
    tips[graph.segments[standing]] = accuracy.corner_cell * np.minimum(2 * span, cell)[:, None]
    tips[np.bincount(graph.segments[standing].ravel(), minlength=len(tips)) != 1] = np.inf
    tips[graph.segments[graph.bounding & ~graph.free & ~standing]] = np.inf
    tips[spokes.point[(spokes.rail != NO_RAIL) | (spokes.angle < np.pi - GENTLEST_CORNER)]] = np.inf

    points, sizes = np.vstack([graph.points[spokes.point], graph.points]), np.r_[sizes, tips]
    sources = np.c_[points, np.zeros(len(sizes)), sizes][sizes < cell]
    return SizeField(cell, accuracy.grading, np.vstack([sources, *([*p.centre, p.radius, p.side] for p in posts)]))
