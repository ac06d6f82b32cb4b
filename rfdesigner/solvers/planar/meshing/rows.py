"""Thin rows of cells along free edges. They resolve the edge's singular charge far more cheaply than small cells."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.planar.accuracy import Accuracy
from rfdesigner.solvers.planar.meshing.graph import NO_CONDUCTOR, Graph
from rfdesigner.solvers.planar.meshing.queries import clearances
from rfdesigner.solvers.planar.meshing.spokes import NO_RAIL, Spokes
from rfdesigner.solvers.planar.meshing.stations import crossing_segments

_MOST_EXTRA_ROWS = 2
_SHARE_OF_REACH = 0.4


@dataclass(frozen=True, eq=False)
class Rows:
    """The graph with the rows' lines added. `rim_depth` is the thinnest row's depth at its own points,
    zero on the free edge itself, and NaN elsewhere."""

    graph: Graph
    rim_depth: Floats


def add_rows(graph: Graph, spokes: Spokes, cell: float, accuracy: Accuracy) -> Rows:
    depths = _depths(spokes, cell, accuracy)
    positions = graph.points[spokes.point, None] + depths[:, :, None] * spokes.direction[:, None]
    clearance = np.empty(depths.size)
    clearances(np.nan_to_num(positions).reshape(-1, 2), graph.ends, graph.bounding, clearance)
    railed = spokes.rail != NO_RAIL
    present = np.isfinite(depths) & (railed[:, None] | (clearance.reshape(depths.shape) > 0.3 * depths))
    numbers = np.where(present, len(graph.points) + np.cumsum(present).reshape(depths.shape) - 1, -1)
    points = np.vstack([graph.points, positions[present]])

    framed = _split_rails(graph, points, spokes.rail[railed], numbers[railed])
    lines = numbers[spokes.of_segment].transpose(0, 2, 1).reshape(-1, 2)
    lines = lines[(lines >= 0).all(axis=1) & (lines[:, 0] != lines[:, 1])]
    # A row is only a help. Where odd geometry makes it cross something, the mesh does without it.
    segments = np.vstack([framed.segments, lines])
    lines = lines[~crossing_segments(points[segments], segments)[len(framed.segments) :]]
    no = np.zeros(len(lines), bool)

    rim_depth = np.full(len(points), np.nan)
    rim_depth[spokes.point] = 0.0
    thinnest = present & (depths == np.nanmin(depths, axis=1, keepdims=True))
    rim_depth[numbers[thinnest]] = depths[thinnest]
    return Rows(
        Graph(
            points,
            np.vstack([framed.segments, lines]),
            np.r_[framed.bounding, no],
            np.r_[framed.free, no],
            np.r_[framed.conductor, np.full(len(lines), NO_CONDUCTOR)],
        ),
        rim_depth,
    )


def _depths(spokes: Spokes, cell: float, accuracy: Accuracy) -> Floats:
    """[spoke, row], deepest first, NaN for the rows that a spoke lacks."""
    room = _SHARE_OF_REACH * np.minimum(spokes.metal_reach, spokes.spacing)
    deepest = np.minimum(np.minimum(accuracy.outer_row * cell, room), spokes.longest)
    steps = np.log(deepest / (2 * accuracy.slot_row * np.minimum(spokes.gap_reach, cell))) / np.log(accuracy.row_ratio)
    steps = np.clip(steps, accuracy.rows - 1, accuracy.rows - 1 + _MOST_EXTRA_ROWS)
    # Beside a narrow slot the rows first spread a little, and only then grow in number.
    intervals = np.ceil(steps - 0.4)
    row = np.arange(intervals.max(initial=0) + 1)
    exponent = np.where(intervals[:, None] > 0, row / np.maximum(intervals, 1)[:, None], 1.0) * steps[:, None]
    return np.where(row <= intervals[:, None], deepest[:, None] * accuracy.row_ratio**-exponent, np.nan)


def _split_rails(graph: Graph, points: Floats, rails: Ints, numbers: Ints) -> Graph:
    kept = np.setdiff1d(np.arange(len(graph.segments)), rails)
    segments, parents = [graph.segments[kept]], [kept]
    for rail in np.unique(rails):
        stops = numbers[rails == rail].ravel()
        path = np.r_[graph.segments[rail], stops[stops >= 0]]
        path = path[np.argsort(np.hypot(*(points[path] - points[path[0]]).T))]
        segments.append(np.c_[path[:-1], path[1:]])
        parents.append(np.full(len(path) - 1, rail))
    return graph.divided(points, np.vstack(segments), np.concatenate(parents))
