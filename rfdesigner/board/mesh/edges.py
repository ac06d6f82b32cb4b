"""The mesh along the metal's edges, and the size that cells may have anywhere.

Cells shrink towards posts, inner corners and tight curves. Stations are the mesh points along the outline, walls and
mirrors. Thin rows of cells follow each free edge, and resolve its singular charge far more cheaply than small cells
would. Spokes are the lines along which an edge's points move into the metal to make those rows.

Segments are arrays [segment, end, coordinate].
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rfdesigner.board.mesh.boxes import DEPTH, BoxTree, box_tree, next_leaf
from rfdesigner.board.mesh.graph import NO_CONDUCTOR, EdgeGraph, PostOutline
from rfdesigner.board.problem import Accuracy
from rfdesigner.core.arrays import Bools, Floats, Ints
from rfdesigner.core.compiled import inlined, kernel

# A growing circle counts as stopped a little early, so that a gently curved outline does not stop its own.
_CIRCLE = 0.9

NO_RAIL = -1
_WIDEST_RAIL_ANGLE = 0.75 * np.pi

GENTLEST_CORNER = np.radians(12)
_INNER_CORNER = np.radians(215)

_MAX_EXTRA_ROWS = 2
_SHARE_OF_REACH = 0.4
_FAR = 1e9  # m


@kernel
def _graded_sizes(
    points: Floats, sources: Floats, boxes: Floats, items: Ints, firsts: Ints, sizes: Floats, deciding: Ints
) -> None:
    """Lower `sizes`, and note the source `deciding` each. A source has no say well inside its radius."""
    gentlest = 1.0
    for k in range(len(sources)):
        gentlest = min(gentlest, sources[k, 4])
    stack = np.empty(DEPTH, np.int64)
    for i in range(len(points)):
        x, y, size = points[i, 0], points[i, 1], sizes[i]
        stack[0], waiting = 1, 1
        while waiting:
            leaf, waiting = next_leaf(boxes, stack, waiting, x, x, y, size / gentlest)
            for at in range(firsts[leaf], firsts[leaf + 1]):
                k = items[at]
                distance = math.sqrt((x - sources[k, 0]) ** 2 + (y - sources[k, 1]) ** 2)
                graded = sources[k, 3] + sources[k, 4] * max(distance - sources[k, 2], 0.0)
                if graded < size and distance >= 0.9 * sources[k, 2]:
                    size, deciding[i] = graded, k
        sizes[i] = size


@inlined
def _first_meeting(ax: float, ay: float, bx: float, by: float, mx: float, my: float, reach: float) -> float:
    """Return the radius d, up to `reach`, at which a circle about d m first meets the segment from a to b."""
    growth = mx * mx + my * my - _CIRCLE**2
    for x, y in ((ax, ay), (bx, by)):
        ahead = x * mx + y * my
        discriminant = ahead * ahead - growth * (x * x + y * y)
        if ahead > 0 and discriminant >= 0:
            reach = min(reach, (x * x + y * y) / (ahead + math.sqrt(discriminant)))
    tx, ty = bx - ax, by - ay
    length = math.sqrt(tx * tx + ty * ty)
    offset = (ax * ty - ay * tx) / length
    closing = _CIRCLE + math.copysign(1.0, offset) * (mx * ty - my * tx) / length
    if closing > 0 and abs(offset) < reach * closing:
        d = abs(offset) / closing
        if 0 <= (d * mx - ax) * tx + (d * my - ay) * ty <= length * length:
            reach = d
    return reach


@kernel
def _shrink_to_fit(
    origins: Floats, directions: Floats, obstacles: Floats, boxes: Floats, items: Ints, firsts: Ints, reach: Floats
) -> None:
    """Lower `reach` to the radius d at which a circle about origin + d direction first meets an obstacle."""
    stack = np.empty(DEPTH, np.int64)
    for i in range(len(origins)):
        x, y, mx, my = origins[i, 0], origins[i, 1], directions[i, 0], directions[i, 1]
        farthest = 1 + math.sqrt(mx * mx + my * my)
        stack[0], waiting = 1, 1
        while waiting:
            leaf, waiting = next_leaf(boxes, stack, waiting, x, x, y, farthest * reach[i])
            for at in range(firsts[leaf], firsts[leaf + 1]):
                k = items[at]
                ax, ay = obstacles[k, 0, 0] - x, obstacles[k, 0, 1] - y
                bx, by = obstacles[k, 1, 0] - x, obstacles[k, 1, 1] - y
                if (ax != 0 or ay != 0) and (bx != 0 or by != 0):
                    reach[i] = _first_meeting(ax, ay, bx, by, mx, my, reach[i])


def clearances(points: Floats, segments: Floats, bounding: Bools, clearance: Floats) -> None:
    """Fill `clearance` with the distance to the nearest segment, negative outside the bounding ones."""
    _clearances(points, segments, bounding, *_tree_of(segments), clearance)


def _tree_of(segments: Floats) -> BoxTree:
    return box_tree(np.minimum(segments[:, 0], segments[:, 1]), np.maximum(segments[:, 0], segments[:, 1]))


@kernel
def _clearances(
    points: Floats, segments: Floats, bounding: Bools, boxes: Floats, items: Ints, firsts: Ints, clearance: Floats
) -> None:
    stack = np.empty(DEPTH, np.int64)
    for i in range(len(points)):
        x, y, nearest, inside = points[i, 0], points[i, 1], np.inf, False
        stack[0], waiting = 1, 1
        while waiting:
            leaf, waiting = next_leaf(boxes, stack, waiting, x, x, y, math.sqrt(nearest))
            for at in range(firsts[leaf], firsts[leaf + 1]):
                k = items[at]
                ax, ay = segments[k, 0, 0] - x, segments[k, 0, 1] - y
                tx, ty = segments[k, 1, 0] - x - ax, segments[k, 1, 1] - y - ay
                along = min(max(-(ax * tx + ay * ty) / (tx * tx + ty * ty), 0.0), 1.0)
                nearest = min(nearest, (ax + along * tx) ** 2 + (ay + along * ty) ** 2)
        stack[0], waiting = 1, 1
        while waiting:  # along a ray to the right
            leaf, waiting = next_leaf(boxes, stack, waiting, x, _FAR, y, 0.0)
            for at in range(firsts[leaf], firsts[leaf + 1]):
                k = items[at]
                ax, ay = segments[k, 0, 0] - x, segments[k, 0, 1] - y
                bx, by = segments[k, 1, 0] - x, segments[k, 1, 1] - y
                if bounding[k] and (ay > 0) != (by > 0) and ax - ay * (bx - ax) / (by - ay) > 0:
                    inside = not inside
        clearance[i] = math.sqrt(nearest) if inside else -math.sqrt(nearest)


def thin_out(points: Floats, spacing: Floats, keep: Bools) -> None:
    """Going in order, clear `keep` for each point that is nearer than its `spacing` to one kept before."""
    _thin_out(points, spacing, *box_tree(points, points), keep)


@kernel
def _thin_out(points: Floats, spacing: Floats, boxes: Floats, items: Ints, firsts: Ints, keep: Bools) -> None:
    stack = np.empty(DEPTH, np.int64)
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        stack[0], waiting = 1, 1
        while waiting and keep[i]:
            leaf, waiting = next_leaf(boxes, stack, waiting, x, x, y, spacing[i])
            for at in range(firsts[leaf], firsts[leaf + 1]):
                k = items[at]
                if k < i and keep[k] and (x - points[k, 0]) ** 2 + (y - points[k, 1]) ** 2 < spacing[i] ** 2:
                    keep[i] = False


@dataclass(frozen=True, eq=False)
class Spokes:
    """The spokes of all free edges. At depth d, a spoke's point is `point + d * direction`.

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
    whole: EdgeGraph  # with its images, so that a point on a mirror is treated as it would be with no mirror


def find_spokes(graph: EdgeGraph, flips: Floats) -> Spokes:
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
        _shrink_to_fit(graph.points[point], heading, obstacles, *_tree_of(obstacles), result)
        return result

    whole = graph.unfolded(flips)
    outward = -np.where(railed[:, None], np.c_[-along[own, 1], along[own, 0]] * turn[:, None], unit)[one]
    return Spokes(
        of_segment=spoke.reshape(-1, 2),
        point=point,
        direction=direction,
        rail=np.where(railed, other // 2, NO_RAIL)[one],
        angle=np.where(mitred, angle, np.nan)[one],
        longest=least(longest),
        spacing=least(length[own]),
        metal_reach=reach(direction, whole.ends[whole.free | ~whole.bounding]),
        gap_reach=reach(outward, whole.ends[whole.free]),
        whole=whole,
    )


@dataclass(frozen=True, eq=False)
class SizeField:
    """The size that cells may have: `cell`, or less near a source, which is a corner, a curve's point or a post."""

    cell: float
    grading: float  # the steepest of any source
    sources: Floats  # rows of x, y, radius, size at that radius, and its growth with distance

    def __call__(self, points: Floats) -> Floats:
        return self.sizes_and_sources(points)[0]

    def sizes_and_sources(self, points: Floats) -> tuple[Floats, Ints]:
        """Return the size at each point, and the source that sets it, or -1 where none does."""
        sizes, deciding = np.full(len(points), self.cell, float), np.full(len(points), -1, np.int64)
        _graded_sizes(np.ascontiguousarray(points), self.sources, *self._tree, sizes, deciding)
        return sizes, deciding

    @cached_property
    def _tree(self) -> BoxTree:
        centres, radii = self.sources[:, :2], self.sources[:, 2:3]
        return box_tree(centres - radii, centres + radii)


def curve_points(graph: EdgeGraph, spokes: Spokes, cell: float) -> Bools:
    """Return which points only trace a curve, so that the mesh need not keep them."""
    degree = np.bincount(graph.segments.ravel())
    longest = np.zeros(len(graph.points))
    np.maximum.at(longest, graph.segments.ravel(), np.repeat(graph.lengths, 2))
    gentle = np.zeros(len(graph.points), bool)
    gentle[spokes.point] = abs(spokes.angle - np.pi) < GENTLEST_CORNER
    gentle[graph.segments[graph.conductor != NO_CONDUCTOR]] = False
    return np.asarray(gentle & (degree == 2) & (longest < 0.7 * cell))


def size_field(
    graph: EdgeGraph, spokes: Spokes, on_curve: Bools, posts: Iterable[PostOutline], cell: float, accuracy: Accuracy
) -> SizeField:
    width = 2 * np.minimum(spokes.metal_reach, spokes.gap_reach)
    # Current crowds round an inner corner, over a distance set by the slot or line that makes it.
    corner = accuracy.corner_cell * np.clip(4 * width, cell / 5, cell)
    radius = spokes.spacing / np.maximum(abs(spokes.angle - np.pi), 1e-9)
    # A chord may stray from its curve by only a small part of the width there.
    curve = np.maximum(np.minimum(radius * accuracy.arc_step, np.sqrt(0.5 * radius * width)), spokes.spacing)
    angles = _metal_angles(spokes.whole, accuracy.corner_cell * cell / 5)[spokes.point]
    inner = np.where(np.isnan(angles), spokes.angle, angles) > _INNER_CORNER
    sizes = np.where(on_curve[spokes.point], curve, np.where(inner, corner, np.inf))

    # It crowds in the same way round the end of a wall or line port, unless the metal ends there too.
    rounds = np.array([[*post.centre, post.radius, post.side] for post in posts]).reshape(-1, 4)
    tips = accuracy.corner_cell * np.minimum(2 * _spans_at_tips(spokes.whole, rounds), cell)[: len(graph.points)]
    tips[spokes.point[(spokes.rail != NO_RAIL) | (spokes.angle < np.pi - GENTLEST_CORNER)]] = np.nan

    points, sizes = np.vstack([graph.points[spokes.point], graph.points]), np.r_[sizes, tips]
    sources = np.c_[points, np.zeros(len(sizes)), sizes][sizes < cell]
    sources = np.vstack([sources, rounds])
    return SizeField(cell, accuracy.grading, np.c_[sources, np.full(len(sources), accuracy.grading)])


def _metal_angles(whole: EdgeGraph, smallest: float) -> Floats:
    """Return the metal's angle at each point between two free edges, whatever else ends there, and NaN elsewhere.

    A jog under `smallest`, as where two outlines nearly coincide, is no corner: its two turns cancel.
    """
    segments = whole.segments[whole.free]
    steps = np.diff(whole.ends[whole.free], axis=1)[:, 0] @ [1, 1j]
    onward, back = np.full((2, len(whole.points)), np.nan)
    onward[segments[:, 0]], back[segments[:, 1]] = np.angle(steps), np.angle(-steps)
    is_plain = np.bincount(segments.ravel(), minlength=len(whole.points)) == 2
    angles = np.where(is_plain, (back - onward) % (2 * np.pi), np.nan)
    short = segments[abs(steps) < smallest]
    jogs = short[abs(angles[short].sum(axis=1) - 2 * np.pi) < GENTLEST_CORNER]
    # A staircase, or a flight of jogs at the end of a slit, may turn a real corner.
    in_a_row = np.bincount(short.ravel(), minlength=len(angles)) > 1
    angles[jogs[~in_a_row[jogs].any(axis=1)]] = np.pi
    return angles


def _spans_at_tips(whole: EdgeGraph, posts: Floats) -> Floats:
    """Return the conductor's length at each point where a sheet ends, or bends sharply under the metal, else NaN.

    `posts` has rows that start with x, y and radius. Their polygons' corners are no bends.
    """
    standing = whole.conductor != NO_CONDUCTOR
    origin, conductor = whole.segments[standing].ravel(), whole.conductor[standing]
    spans = np.full(len(whole.points), np.nan)
    spans[origin] = np.repeat(np.bincount(conductor, whole.lengths[standing])[conductor], 2)

    along = (whole.ends[standing, ::-1] - whole.ends[standing]).reshape(-1, 2) @ [1, 1j]
    resultant = np.zeros(len(spans), complex)
    np.add.at(resultant, origin, along / abs(along))
    degree = np.bincount(origin, minlength=len(spans))
    bends = (degree == 2) & (abs(resultant) > -2 * np.cos(_INNER_CORNER / 2))
    bends[whole.segments[whole.bounding]] = False
    from_centres = abs((whole.points[bends] @ [1, 1j])[:, None] - posts[:, :2] @ [1, 1j])
    bends[bends] = (from_centres > 1.01 * posts[:, 2]).all(axis=1)
    return np.where((degree == 1) | bends, spans, np.nan)


def place_stations(graph: EdgeGraph, on_curve: Bools, size: SizeField, longest: Floats) -> EdgeGraph:
    """Divide straight segments, into pieces of at most their `longest`, and redraw curves with chords."""
    on_curve = on_curve.copy()
    for _ in range(3):
        divided = _divided(graph, on_curve, size, longest)
        if not on_curve.any():
            return divided
        crossed = divided.ends[crossing_segments(divided.ends, divided.segments)]
        if not len(crossed):
            return divided
        # Where two curves come very close, only their own points are sure to keep them apart.
        for start, end in crossed:
            on_curve &= np.hypot(*(graph.points - (start + end) / 2).T) > 2 * np.hypot(*(end - start))
    return _divided(graph, np.zeros_like(on_curve), size, longest)


def crossing_segments(ends: Floats, segments: Ints) -> Bools:
    """Return which segments meet another with which they share no point."""
    lines = shapely.linestrings(ends)
    first, second = shapely.STRtree(lines).query(lines)
    apart = (segments[first][:, :, None] != segments[second][:, None, :]).all(axis=(1, 2))
    first, second = first[apart], second[apart]
    crossing = np.zeros(len(ends), bool)
    crossing[first[shapely.intersects(lines[first], lines[second])]] = True
    return crossing


def chains(graph: EdgeGraph, on_curve: Bools) -> tuple[Ints, Ints]:
    """Return the segments in order along runs from corner to corner, and where in that order each run starts."""
    starts, stops = graph.segments.T.tolist()
    onward = {start: index for index, start in enumerate(starts) if on_curve[start]}
    order: list[int] = []
    firsts = []

    def follow(index: int | None) -> None:
        firsts.append(len(order))
        while index is not None:
            order.append(index)
            index = onward.pop(stops[index], None)

    for index, start in enumerate(starts):
        if not on_curve[start]:
            follow(index)
    while onward:  # closed curves with no corner
        follow(onward.pop(min(onward)))
    return np.array(order), np.array([*firsts, len(order)])


def _divided(graph: EdgeGraph, on_curve: Bools, size: SizeField, longest: Floats) -> EdgeGraph:
    order, firsts = chains(graph, on_curve)
    ends, lengths = graph.ends[order], graph.lengths[order]
    distance = np.r_[0, np.cumsum(lengths)]

    def locate(at: Floats) -> tuple[Ints, Floats]:
        index = np.clip(np.searchsorted(distance, at, "right") - 1, 0, len(order) - 1)
        fraction = ((at - distance[index]) / lengths[index])[:, None]
        return index, ends[index, 0] + fraction * (ends[index, 1] - ends[index, 0])

    marks = distance
    while True:
        middles = (marks[:-1] + marks[1:]) / 2
        index, points = locate(middles)
        cells = np.diff(marks) / np.minimum(size(points), longest[order[index]])
        if cells.max() < 0.3:
            break
        marks = np.sort(np.r_[marks, middles[cells >= 0.3]])
    counted = np.r_[0, np.cumsum(cells)]

    bounds = np.interp(distance[firsts], marks, counted)
    first_point, last_point = graph.segments[order[firsts[:-1]], 0], graph.segments[order[firsts[1:] - 1], 1]
    fewest = np.where(first_point == last_point, 3, np.minimum(np.diff(firsts), 2))
    pieces = np.maximum(np.ceil(np.diff(bounds) - 0.25).astype(int), fewest)
    chain = np.repeat(np.arange(len(pieces)), pieces)
    step = np.arange(len(chain)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    at = np.interp(bounds[chain] + np.diff(bounds)[chain] * step / pieces[chain], counted, marks)

    added = step > 0
    start = np.where(added, len(graph.points) + np.cumsum(added) - 1, first_point[chain])
    stop = np.where(step == pieces[chain] - 1, last_point[chain], np.roll(start, -1))
    points = np.vstack([graph.points, locate(at[added])[1]])

    swept = np.r_[0, np.cumsum(_cross(ends[:, 0], ends[:, 1]))]
    lost = (np.diff(np.interp(np.r_[at, distance[-1]], distance, swept)) - _cross(points[start], points[stop])) / 2
    curved = (np.diff(firsts) > 1)[chain]
    _restore_area(points, start, stop, np.where(curved, lost, 0.0), added)

    used, segments = np.unique(np.c_[start, stop], return_inverse=True)
    return graph.divided(points[used], segments.reshape(-1, 2), order[firsts[chain]])


def _restore_area(points: Floats, start: Ints, stop: Ints, lost: Floats, added: Bools) -> None:
    """Move new points outwards by what their chords cut off, or a circle would resonate too high."""
    share = lost / np.maximum(added.astype(int) + np.roll(added, -1), 1)
    after = np.flatnonzero(added)
    span = points[stop[after]] - points[start[after - 1]]
    shift = 2 * (share[after] + share[after - 1]) / (span**2).sum(axis=1)
    points[start[after]] += shift[:, None] * span[:, ::-1] * [1, -1]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """The graph with the rows' lines added. `rim_depth` is the thinnest row's depth at its own points,
    zero on the free edge itself, and NaN elsewhere."""

    graph: EdgeGraph
    rim_depth: Floats


def add_rows(graph: EdgeGraph, spokes: Spokes, cell: float, accuracy: Accuracy) -> EdgeRows:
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
    return EdgeRows(
        EdgeGraph(
            points,
            np.vstack([framed.segments, lines]),
            np.r_[framed.bounding, no],
            np.r_[framed.free, no],
            np.r_[framed.conductor, np.full(len(lines), NO_CONDUCTOR)],
        ),
        rim_depth,
    )


def _depths(spokes: Spokes, cell: float, accuracy: Accuracy) -> Floats:
    """Return the rows' depths as [spoke, row], deepest first, with NaN for the rows that a spoke lacks."""
    room = _SHARE_OF_REACH * np.minimum(spokes.metal_reach, spokes.spacing)
    deepest = np.minimum(np.minimum(accuracy.outer_row * cell, room), spokes.longest)
    steps = np.log(deepest / (2 * accuracy.slot_row * np.minimum(spokes.gap_reach, cell))) / np.log(accuracy.row_ratio)
    steps = np.clip(steps, accuracy.rows - 1, accuracy.rows - 1 + _MAX_EXTRA_ROWS)
    # Beside a narrow slot the rows first spread a little, and only then grow in number.
    intervals = np.ceil(steps - 0.4)
    row = np.arange(intervals.max(initial=0) + 1)
    exponent = np.where(intervals[:, None] > 0, row / np.maximum(intervals, 1)[:, None], 1.0) * steps[:, None]
    return np.where(row <= intervals[:, None], deepest[:, None] * accuracy.row_ratio**-exponent, np.nan)


def _split_rails(graph: EdgeGraph, points: Floats, rails: Ints, numbers: Ints) -> EdgeGraph:
    kept = np.setdiff1d(np.arange(len(graph.segments)), rails)
    segments, parents = [graph.segments[kept]], [kept]
    for rail in np.unique(rails):
        stops = numbers[rails == rail].ravel()
        path = np.r_[graph.segments[rail], stops[stops >= 0]]
        path = path[np.argsort(np.hypot(*(points[path] - points[path[0]]).T))]
        segments.append(np.c_[path[:-1], path[1:]])
        parents.append(np.full(len(path) - 1, rail))
    return graph.divided(points, np.vstack(segments), np.concatenate(parents))
