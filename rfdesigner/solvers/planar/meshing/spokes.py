"""Spokes: the lines along which the ends of free edges move into the metal to make edge rows."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.planar.meshing.graph import NO_CONDUCTOR, Graph
from rfdesigner.solvers.planar.meshing.queries import shrink_to_fit

NO_RAIL = -1
_WIDEST_RAIL_ANGLE = 0.75 * np.pi


@dataclass(frozen=True, eq=False)
class Spokes:
    """At depth d, a spoke's point is `point + d * direction`.

    Where two free edges meet, it follows their mitre. Where a free edge ends on a mirror, port or wall, it
    runs along that segment, its `rail`.
    """

    of_segment: Ints  # [free segment, end]: its spoke
    point: Ints
    direction: Floats
    rail: Ints
    angle: Floats  # of the metal at the point; between two free edges only, else NaN
    longest: Floats  # the depth at which it would come too near the far end of a segment at its point
    spacing: Floats  # the shorter of its free segments
    metal_reach: Floats  # half the width of the metal here
    gap_reach: Floats  # half the width of the gap outside


def find_spokes(graph: Graph, flips: Floats) -> Spokes:
    # Half-edge 2 s + e leaves end e of segment s.
    origin = graph.segments.ravel()
    length = np.repeat(graph.lengths, 2)
    along = (graph.ends[:, ::-1] - graph.ends).reshape(-1, 2) / length[:, None]
    bearing = np.arctan2(along[:, 1], along[:, 0])
    order = np.lexsort((bearing, origin))
    place = np.argsort(order)

    own = np.flatnonzero(np.repeat(graph.free, 2))
    turn = np.where(own % 2, -1, 1)  # the metal is anticlockwise of a start, and clockwise of an end
    first, count = np.searchsorted(origin[order], origin[own]), np.bincount(origin)[origin[own]]
    other = order[first + (place[own] - first + turn) % count]
    angle = (turn * (bearing[other] - bearing[own])) % (2 * np.pi)
    mitred = graph.free[other // 2]
    railed = ~mitred & (angle < _WIDEST_RAIL_ANGLE)

    swing = np.where(mitred, angle / 2, np.where(railed, angle, np.pi / 2))
    stretch = 1 / np.maximum(np.sin(swing), np.where(swing > np.pi / 2, 0.7, 1e-3))
    heading = bearing[own] + turn * swing
    unit = np.where(railed[:, None], along[other], np.c_[np.cos(heading), np.sin(heading)])
    longest = 0.45 * length[own] / np.maximum(stretch * np.cos(swing), 1e-9)
    longest = np.where(railed, np.minimum(longest, 0.45 * length[other] / stretch), longest)

    shared = np.where(railed | (mitred & (turn < 0)), other, own)
    _, one, spoke = np.unique(shared, return_index=True, return_inverse=True)

    def least(values: Floats) -> Floats:
        result = np.full(len(one), np.inf)
        np.minimum.at(result, spoke, values)
        return result

    point, direction = origin[own][one], (unit * stretch[:, None])[one]

    def reach(heading: Floats, obstacles: Floats) -> Floats:
        result = np.full(len(one), np.inf)
        images = (obstacles[None] * flips[:, None, None]).reshape(-1, 2, 2)
        shrink_to_fit(graph.points[point], heading, images, result)
        return result

    standing = ~graph.bounding & (graph.conductor != NO_CONDUCTOR)
    outward = -np.where(railed[:, None], np.c_[-along[own, 1], along[own, 0]] * turn[:, None], unit)[one]
    return Spokes(
        of_segment=spoke.reshape(-1, 2),
        point=point,
        direction=direction,
        rail=np.where(railed, other // 2, NO_RAIL)[one],
        angle=np.where(mitred, angle, np.nan)[one],
        longest=least(longest),
        spacing=least(length[own]),
        metal_reach=reach(direction, graph.ends[graph.free | standing]),
        gap_reach=reach(outward, graph.ends[graph.free]),
    )
