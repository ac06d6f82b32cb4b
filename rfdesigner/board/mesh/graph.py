"""A layout's mirror planes, and the lines that its mesh must follow.

Only the part on the positive side of every mirror is meshed and solved, and its images stand for the rest. So a
drawing that is nearly symmetric has a mirror only if those images are as good as what was drawn. Otherwise it is
solved whole, which only takes longer.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import cKDTree

from rfdesigner.board.conductors import Conductor, Contact, Post
from rfdesigner.board.layout import CopperLayout, only_areas
from rfdesigner.board.overlay import segments_of, sides_of
from rfdesigner.core.arrays import Bools, Floats, Ints
from rfdesigner.core.errors import InputError

# Factors on (x, y). No mirror uses the first row, one mirror the first two, two mirrors all four.
_FLIPS = np.array([[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]])

NO_CONDUCTOR = -1

# These lengths are in the layout's tolerances.
_SNAP = 0.45  # under half, so that the narrowest gap that the layout keeps stays open
_ON_MIRROR = 0.9 * _SNAP  # sure to be snapped onto it, whatever the rounding
_MAX_MISS = 3  # of an image: curves are traced and simplified with no regard to mirrors
_ROUNDING = 1e-3

_MAX_MISS_OF_EXTENT = 3e-4  # well under the finest mesh's error
_MAX_MISS_OF_WIDTH = 0.02  # of a strip or a gap
_FIRST_LOOK = 50  # so many corners rule out most false mirrors quickly

_MAX_CROWDED_PAIRS = 400_000
_SIDES_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A frame in which y = 0 is the first mirror and x = 0 the second, as far as there are any.

    `twins[image, conductor]` is the conductor that an image turns it into.
    """

    origin: Floats
    angle: float
    twins: Ints

    @property
    def flips(self) -> Floats:
        return _FLIPS[: len(self.twins)]

    @property
    def mirrored_coordinates(self) -> tuple[int, ...]:
        """The coordinates that are zero on a mirror."""
        return (1, 0)[: len(self.twins) // 2]

    @property
    def _rotation(self) -> Floats:
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return np.array([[cos, -sin], [sin, cos]])

    def to_frame(self, points: Floats) -> Floats:
        return (points - self.origin) @ self._rotation

    def from_frame(self, points: Floats) -> Floats:
        return points @ self._rotation.T + self.origin


def find_symmetry(layout: CopperLayout, mirrors: bool = True) -> Symmetry:
    """Find up to two mirrors. With none, the frame follows the longest edge, so a turned drawing keeps its mesh."""
    origin = np.array(layout.metal.centroid.coords[0])
    _, sides = _sides(layout)
    longest = sides[np.round(np.hypot(*sides.T) / layout.tolerance).argmax()]
    same = np.arange(len(layout.conductors))
    best = Symmetry(origin, float(np.arctan2(longest[1], longest[0])), same[None])
    if not mirrors:
        return best

    for angle in _candidate_angles(layout, origin, best.angle):
        first = _twins_across(layout, origin, angle)
        if first is not None:
            second = _twins_across(layout, origin, angle + np.pi / 2)
            twins = [same, first] if second is None else [same, first, second, first[second]]
            return Symmetry(origin, angle, np.array(twins))
    return best


def same_mirrors(layout: CopperLayout, symmetry: Symmetry) -> Symmetry | None:
    """Return another layout's frame moved to this one's centre, or None if their mirrors differ."""
    origin = np.array(layout.metal.centroid.coords[0])
    for mirror in range(len(symmetry.mirrored_coordinates)):
        twins = _twins_across(layout, origin, symmetry.angle + mirror * np.pi / 2)
        if twins is None or (twins != symmetry.twins[1 + mirror]).any():
            return None
    return replace(symmetry, origin=origin)


def _sides(layout: CopperLayout) -> tuple[Floats, Floats]:
    """Return where each side of the outline starts, and the step to its end."""
    ends = layout.sides
    return ends[:, 0], ends[:, 1] - ends[:, 0]


def _twins_across(layout: CopperLayout, origin: Floats, angle: float) -> Ints | None:
    """Return each conductor's image in the line through `origin` at `angle`, or None if that is no mirror."""
    frame = Symmetry(origin, angle, np.arange(len(layout.conductors))[None])
    reach = min(_MAX_MISS * layout.tolerance, _MAX_MISS_OF_EXTENT * layout.extent)
    twins = _twins(layout, frame, reach)
    return twins if twins is not None and _outline_is_mirrored(layout, frame, reach) else None


def _outline_is_mirrored(layout: CopperLayout, frame: Symmetry, reach: float) -> bool:
    outline, (starts, sides) = layout.metal.boundary, _sides(layout)
    shapely.prepare(outline)
    # [start, middle or end; side; coordinate]
    points = frame.to_frame(starts + np.array([0, 0.5, 1])[:, None, None] * sides)
    if (abs(points[..., 1]) < _SNAP * layout.tolerance).all(axis=0).any():
        return False  # its image would have metal on both sides of that edge, or on neither
    places = frame.from_frame(points * _FLIPS[1])
    step = len(starts) // _FIRST_LOOK
    if step and not shapely.dwithin(outline, shapely.points(places[0, ::step]), reach).all():
        return False
    images = shapely.points(places)
    inexact = ~shapely.dwithin(outline, images, _ROUNDING * layout.tolerance)
    if not inexact.any():
        return True
    if not shapely.dwithin(outline, images[inexact], reach).all():
        return False
    if _just_off_mirror(points[0, inexact[0]], layout, reach):
        return False

    # A micron matters where it is a good part of a strip's or a gap's width.
    lines = shapely.STRtree(shapely.linestrings(np.stack([starts, starts + sides], axis=1)))
    moved = inexact.any(axis=0)
    _, misses = lines.query_nearest(images[:, moved].ravel(), return_distance=True, all_matches=False)
    clear = misses.reshape(3, -1).max(axis=0) / _MAX_MISS_OF_WIDTH
    middles, along = (starts + sides / 2)[moved], sides[moved]
    across = along[:, ::-1] * [1, -1] * (clear / np.hypot(*along.T))[:, None]
    ray, side = lines.query(shapely.linestrings(np.stack([middles - across, middles + across], axis=1)), "intersects")
    return bool((np.flatnonzero(moved)[ray] == side).all())


def _just_off_mirror(points: Floats, layout: CopperLayout, reach: float) -> bool:
    """Return whether any is so near the mirror that it may pass for its own image, and yet is not on it.

    What lies there would be lost on one side of the mirror, and doubled on the other.
    """
    away = abs(points[..., 1])
    return bool(((away > _ON_MIRROR * layout.tolerance) & (away <= reach)).any())


def _ends(conductor: Conductor) -> Floats:
    return np.array([conductor.points[0], conductor.points[-1]])


def _candidate_angles(layout: CopperLayout, origin: Floats, edge_angle: float) -> list[float]:
    """Return the angles to try. A mirror takes the first port to a port, so it bisects the angle between them."""
    centres = np.array([_ends(port).mean(axis=0) for port in layout.conductors[: layout.ports]]) - origin
    bearings = np.arctan2(centres[:, 1], centres[:, 0])
    bisectors = (bearings[0] + bearings) / 2
    # Edges give the angle more exactly than a port near the centre does, so they come first.
    return [float(angle) for angle in (*(edge_angle + np.pi / 4 * np.array([0, 2, 1, 3])), *bisectors)]


def _twins(layout: CopperLayout, frame: Symmetry, reach: float) -> Ints | None:
    ends = frame.to_frame(np.array([_ends(conductor) for conductor in layout.conductors]))
    images = ends * _FLIPS[1]
    twins = []
    for conductor, image in zip(layout.conductors, images, strict=True):
        miss = np.minimum(abs(ends - image).max(axis=(1, 2)), abs(ends - image[::-1]).max(axis=(1, 2)))
        twin = int(miss.argmin())
        if miss[twin] > reach or _unplaced(conductor) != _unplaced(layout.conductors[twin]):
            return None
        # A post is far wider than any miss, and `post_outline` centres it on the mirror.
        is_inexact_sheet = conductor.contact is not Contact.POINT and miss[twin] > _ROUNDING * layout.tolerance
        if is_inexact_sheet and _just_off_mirror(image, layout, reach):
            return None
        twins.append(twin)
    ports_pair_off = all(twins[twins[port]] == port for port in range(layout.ports))
    return np.array(twins) if ports_pair_off else None


def _unplaced(conductor: Conductor) -> Conductor:
    return conductor.transformed(lambda _: (0.0, 0.0))


@dataclass(frozen=True, eq=False)
class EdgeGraph:
    """Segments that meet only at their ends, in the symmetry's frame.

    A `bounding` segment has metal on its left and none on its right. A `free` one is a bounding segment
    at which charge piles up: not on a mirror, and not over a wall or post. `conductor` is what stands under it.
    """

    points: Floats
    segments: Ints
    bounding: Bools
    free: Bools
    conductor: Ints

    @cached_property
    def ends(self) -> Floats:
        """The segments' ends, as [segment, end, coordinate]."""
        return self.points[self.segments]

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T))

    def divided(self, points: Floats, segments: Ints, parents: Ints) -> "EdgeGraph":
        """Return a graph of new segments, each of the same sort as its parent here."""
        return EdgeGraph(points, segments, self.bounding[parents], self.free[parents], self.conductor[parents])

    def unfolded(self, flips: Floats) -> "EdgeGraph":
        """Return the graph of the whole metal, in which these points keep their numbers and the mirrors are gone."""
        if len(flips) == 1:
            return self
        points = (self.points * flips[:, None]).reshape(-1, 2)
        _, first, same = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
        segments = first[same].reshape(len(flips), -1)[:, self.segments]
        turned_over = flips.prod(axis=1) < 0
        segments[turned_over] = segments[turned_over, :, ::-1]
        keys = segments.min(axis=2) * len(points) + segments.max(axis=2)
        _, once, count = np.unique(keys, return_index=True, return_counts=True)
        parents, in_mirror = once % len(self.segments), count > 1
        kept = ~in_mirror | (self.conductor[parents] != NO_CONDUCTOR)
        whole = self.divided(points, segments.reshape(-1, 2)[once[kept]], parents[kept])
        return replace(whole, bounding=whole.bounding & ~in_mirror[kept])


@dataclass(frozen=True)
class PostOutline:
    """The regular polygon that stands for a post; `radius` reaches its corners."""

    centre: tuple[float, float]
    radius: float
    sides: int

    @property
    def side(self) -> float:
        return 2 * self.radius * math.sin(math.pi / self.sides)

    def ring(self, radius: float, turn: float = 0.0) -> Floats:
        """Return the corners of a like polygon, turned by `turn` sides."""
        angles = 2 * np.pi * (np.arange(self.sides) + turn) / self.sides
        return np.asarray(self.centre + radius * np.c_[np.cos(angles), np.sin(angles)])


def post_outline(post: Post, symmetry: Symmetry, min_sides: int, cell: float, tolerance: float) -> PostOutline:
    """Return the polygon with the circle's logarithmic capacity, and so its inductance (Polya and Szego)."""
    n = max(min_sides, 4 * math.ceil(math.pi * post.diameter / (4 * cell)))
    capacity_per_side = math.gamma(1 / n) / (2 ** (1 + 2 / n) * math.sqrt(math.pi) * math.gamma(0.5 + 1 / n))
    side = post.diameter / 2 / capacity_per_side
    x, y = _onto_mirrors(symmetry.to_frame(np.array([post.at])), symmetry, 2 * tolerance)[0]
    return PostOutline((x, y), side / (2 * math.sin(math.pi / n)), n)


def build_graph(layout: CopperLayout, symmetry: Symmetry, posts: dict[int, PostOutline]) -> EdgeGraph:
    """Return the lines of the part of the layout on the positive side of every mirror."""
    snap = _SNAP * layout.tolerance

    def placed(points: Floats) -> Floats:
        return _onto_mirrors(symmetry.to_frame(points), symmetry, snap)

    caps = {i: shapely.Polygon(_onto_mirrors(post.ring(post.radius), symmetry, snap)) for i, post in posts.items()}
    metal = shapely.transform(layout.metal, placed)
    if not metal.is_valid:
        metal = only_areas(shapely.make_valid(metal))
    metal = shapely.union_all([metal, *(cap for cap in caps.values() if not metal.contains(cap))])
    lines = {index: cap.exterior for index, cap in caps.items()}
    first_wall = None
    for index, sheet in enumerate(layout.conductors):
        if sheet.contact is not Contact.POINT:
            line = shapely.LineString(placed(np.array(sheet.points)))
            if sheet.contact is Contact.WALL and first_wall is not None:
                # Walls may cross or overlap, and nothing needs to tell them apart.
                lines[first_wall] = lines[first_wall].union(line)
                continue
            lines[index] = line
            first_wall = index if sheet.contact is Contact.WALL else first_wall

    far = 4 * max(map(abs, metal.bounds))
    mirrors = symmetry.mirrored_coordinates
    side = shapely.box(0 if 0 in mirrors else -far, 0 if 1 in mirrors else -far, far, far)
    kept = shapely.orient_polygons(only_areas(metal.intersection(side)))
    pieces = [sides_of(kept)]
    _check_crowding(pieces[0], symmetry)
    pieces += [segments_of(shapely.get_parts(line.intersection(side))) for line in lines.values()]
    owners = np.repeat([NO_CONDUCTOR, *lines], [len(piece) for piece in pieces])
    graph = _joined(np.concatenate(pieces), owners, mirrors, snap)
    _check_conductors(graph, layout, symmetry)
    # The sheet of a line port carries no charge, so the metal's edge above it is as sharp as any other.
    line_ports = [index for index, conductor in enumerate(layout.conductors) if conductor.contact is Contact.EDGE]
    return replace(graph, free=graph.free | (graph.bounding & np.isin(graph.conductor, line_ports)))


def _check_crowding(sides: Floats, symmetry: Symmetry) -> None:
    """Refuse sides whose boxes overlap by the hundred, as a many-pointed star's do. Each search among them crawls."""
    allowed = _MAX_CROWDED_PAIRS // len(symmetry.flips)
    if len(sides) ** 2 <= allowed:
        return
    lines = shapely.linestrings(sides)
    tree = shapely.STRtree(lines)
    for first in range(0, len(lines), _SIDES_AT_ONCE):
        allowed -= tree.query(lines[first : first + _SIDES_AT_ONCE]).shape[1]
        if allowed < 0:
            cause = f"too crowded to mesh: over {_MAX_CROWDED_PAIRS:,} pairs of the metal's edges run side by side"
            x, y = symmetry.from_frame(sides[first])[0].tolist()
            raise InputError(f"{cause}. Draw fewer fine teeth, spikes or strips", ("shapes",), (x, y))


def _check_conductors(graph: EdgeGraph, layout: CopperLayout, symmetry: Symmetry) -> None:
    """Raise InputError unless every conductor, or an image of it, stands in the graph."""
    standing = graph.conductor != NO_CONDUCTOR
    present = np.isin(np.arange(len(layout.conductors)), symmetry.twins[:, graph.conductor[standing]])
    if walls := [index for index, each in enumerate(layout.conductors) if each.contact is Contact.WALL]:
        # They share one number, so each is looked for where it was drawn.
        sheets = shapely.multilinestrings(graph.ends[np.isin(graph.conductor, walls)])
        middles = symmetry.to_frame(np.array([layout.conductors[index].middle for index in walls]))
        mirrored = list(symmetry.mirrored_coordinates)
        middles[:, mirrored] = abs(middles[:, mirrored])
        present[walls] = shapely.dwithin(sheets, shapely.points(middles), 3 * _MAX_MISS * layout.tolerance)
    if not present.all():
        lost = int(present.argmin())
        cause = "it is lost in the mesh, among details too fine to tell apart; move it or make it larger"
        raise InputError(cause, layout.path_of(lost), layout.conductors[lost].middle)


def _onto_mirrors(points: Floats, symmetry: Symmetry, reach: float) -> Floats:
    for coordinate in symmetry.mirrored_coordinates:
        points[abs(points[:, coordinate]) < reach, coordinate] = 0.0
    return points


def _joined(ends: Floats, owners: Ints, mirrors: tuple[int, ...], snap: float) -> EdgeGraph:
    """Merge ends that nearly meet, split segments at points on them, and merge segments that coincide."""
    points, segments = np.unique(ends.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    points = np.c_[points.real, points.imag]
    mirror_count = (points[:, list(mirrors)] == 0).sum(axis=1)
    merged = np.arange(len(points))
    for pair in sorted(cKDTree(points).query_pairs(snap)):
        keep, drop = sorted(merged[list(pair)], key=lambda point: -mirror_count[point])
        merged[merged == drop] = keep
    used, segments = np.unique(merged[segments], return_inverse=True)
    points, segments = points[used], segments.reshape(-1, 2)

    line, point = shapely.STRtree(shapely.points(points)).query(shapely.linestrings(points[segments]), "dwithin", snap)
    between = (point != segments[line, 0]) & (point != segments[line, 1])
    stops: dict[int, list[int]] = {}
    for index, stop in zip(line[between].tolist(), point[between].tolist(), strict=True):
        stops.setdefault(index, []).append(stop)

    winding: dict[tuple[int, int], int] = {}
    conductor: dict[tuple[int, int], int] = {}
    for index, ((start, end), owner) in enumerate(zip(segments.tolist(), owners.tolist(), strict=True)):
        inner = stops.get(index, [])
        if inner:
            inner = [inner[i] for i in np.argsort(np.hypot(*(points[inner] - points[start]).T))]
        for a, b in pairwise([start, *inner, end]):
            key = (min(a, b), max(a, b))
            if a != b and owner == NO_CONDUCTOR:
                winding[key] = winding.get(key, 0) + (1 if a < b else -1)
            elif a != b:
                conductor[key] = owner

    # Edges that run both ways along one line enclose nothing, and cancel.
    keys = sorted({key for key, turns in winding.items() if turns} | conductor.keys())
    used, segments = np.unique([key[::-1] if winding.get(key, 0) < 0 else key for key in keys], return_inverse=True)
    points, segments = points[used], segments.reshape(-1, 2)
    bounding = np.array([winding.get(key, 0) != 0 for key in keys])
    owners = np.array([conductor.get(key, NO_CONDUCTOR) for key in keys])
    on_mirror = (points[segments][:, :, list(mirrors)] == 0).all(axis=1).any(axis=1)
    return EdgeGraph(points, segments, bounding, bounding & ~on_mirror & (owners == NO_CONDUCTOR), owners)
