"""The drawing as one checked piece of geometry: merged metal, placed conductors, and the feeds of line ports."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from rfdesigner.board.conductors import Conductor, Contact, Post, SheetConductor
from rfdesigner.board.overlay import ShapeMerger, sides_of
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Point, Shape
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath, Note, Progress, describe_path, inside, silent
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import format_length, format_point

_FINEST_DETAIL = 1e-6
_NARROW = 20e-6  # about the finest that boards are etched
_MAX_OUTLINE_POINTS = 50_000

POST_OVERHANG = "post-overhang"  # the code of that warning
_SNAP = 10e-6  # a port or wall typed this near an edge is on it
_JOG = 50e-6  # a step this small, as where two outlines nearly coincide, draws a series port this near onto it

_COUPLING_HEIGHTS = 3  # lines this many slab thicknesses apart couple by about -30 dB
_SAME_WIDTH = 0.01  # an edge may stray by this share of the width


def merge_shapes(shapes: Sequence[Shape], progress: Progress = silent) -> tuple[Geometry, float, list[Note]]:
    """Return the metal that the shapes leave, the size below which detail is dropped, and warnings."""
    outlines = [shape.outline for shape in shapes]
    drawn = np.vstack([points for points, shape in zip(outlines, shapes, strict=True) if not shape.cut])
    tolerance = min(_FINEST_DETAIL, 1e-3 * float(np.ptp(drawn, axis=0).max()))
    if sum(map(len, outlines)) > _MAX_OUTLINE_POINTS:
        raise InputError(f"the outlines have more than {_MAX_OUTLINE_POINTS} points in all", ("shapes",))
    polygons = [shapely.Polygon(points) for points in outlines]
    with inside("shapes"):
        merger = ShapeMerger(polygons, progress)
        for index, polygon in enumerate(polygons):
            with inside(index):
                merger.check_crossings([polygon])
                polygons[index] = _simple_polygon(polygon)
        metal, idle = merger.merged(polygons, np.array([shape.cut for shape in shapes], bool))
    warnings = []
    for index in idle[:3]:
        text = f"shape {index + 1} is a cut-out, but there is no earlier metal under it"
        warnings.append(Note("idle-cut-out", text, ("shapes", index), shapes[index].middle))
    metal = _without_slivers(only_areas(metal), tolerance, warnings, progress)
    if metal.is_empty:
        cause = "there is no metal left: it is all cut away, or too thin to solve"
        raise InputError(cause, ("shapes",), shapes[-1].middle)
    return metal, tolerance, warnings


def only_areas(geometry: Geometry) -> Geometry:
    """Return the geometry without the stray lines and points that set operations may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def _simple_polygon(polygon: Geometry) -> Geometry:
    if polygon.is_valid:
        return polygon
    if polygon.convex_hull.area == 0:
        middle = tuple(shapely.get_coordinates(polygon)[:-1].mean(axis=0).tolist())
        raise InputError("the outline encloses no area: its points lie on one line", (), middle)
    # An outline may touch or retrace itself, as a keyhole does, if it winds round no area twice or backwards.
    mended = only_areas(shapely.make_valid(polygon))
    if mended.area > 0 and math.isclose(mended.area, polygon.area, rel_tol=1e-9):
        return mended
    found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
    place = (float(found[1]), float(found[2])) if found else None
    near = f" at {format_point(*place)}" if place else ""
    raise InputError(f"the outline crosses itself{near}; list its points in order round the shape", (), place)


def _without_slivers(metal: Geometry, tolerance: float, warnings: list[Note], progress: Progress) -> Geometry:
    def closed_by(metal: Geometry, width: float) -> Geometry:
        """Fill gaps under `width`; for a negative width, remove metal that thin."""
        for step in (width / 2, -width / 2):
            progress(0.0, "Looking for slivers")
            metal = metal.buffer(step, join_style="mitre", mitre_limit=50)
        return metal

    # Rounded coordinates make a finely traced curve ragged, and the mesher would follow every kink.
    metal = shapely.simplify(metal, min(tolerance, 1e-4 * math.sqrt(metal.area)))
    clearance = shapely.minimum_clearance(metal)
    if clearance < tolerance:
        closed = closed_by(metal, tolerance)
        opened = closed_by(closed, -tolerance)
        # Rounding alone leaves far thinner slivers than this, and those need no word.
        for change, verb in ((closed - metal, "gap was closed"), (closed - opened, "sliver was removed")):
            if place := _widest_part(change, tolerance / 1e4, tolerance):
                text = f"near {format_point(*place)} a {verb}: it is narrower than {format_length(tolerance)}"
                warnings.append(Note("detail-removed", text, place=place))
        metal = only_areas(shapely.simplify(opened, tolerance / 2))
    if clearance < _NARROW and not metal.is_empty:
        for change, noun in ((closed_by(metal, _NARROW) - metal, "gap"), (metal - closed_by(metal, -_NARROW), "metal")):
            if place := _widest_part(change, tolerance / 2, 10 * _NARROW):
                text = (
                    f"near {format_point(*place)} the {noun} is narrower than {format_length(_NARROW)}; it is solved "
                    "as drawn, but etching and the metal's thickness will change it"
                )
                warnings.append(Note("narrow-detail", text, place=place))
    for x, y in _touching_points(metal)[:3]:
        text = f"metal touches in a single point at {format_point(x, y)}; no current crosses there"
        warnings.append(Note("point-contact", text, place=(x, y)))
    return metal


def _widest_part(geometry: Geometry, width: float, length: float) -> Point | None:
    """Return a point in the largest part that is at least this wide and long, or None."""
    parts = [
        part for part in only_areas(geometry).geoms if part.length / 2 > length and 2 * part.area / part.length > width
    ]
    return max(parts, key=shapely.area).representative_point().coords[0] if parts else None


def _touching_points(metal: Geometry) -> Floats:
    rings = shapely.get_rings(shapely.get_parts(metal))
    if len(rings) < 2:
        return np.empty((0, 2))
    first, second = shapely.STRtree(rings).query(rings, "intersects")
    once = first < second
    return np.asarray(shapely.get_coordinates(shapely.intersection(rings[first[once]], rings[second[once]])))


@dataclass(frozen=True, eq=False)
class CopperLayout:
    """The merged metal and the placed conductors.

    `conductors` lists the ports, then the shorts. Details under `tolerance` are gone from `metal`.
    """

    metal: Geometry
    conductors: tuple[Conductor, ...]
    ports: int
    tolerance: float
    warnings: tuple[Note, ...]

    @cached_property
    def extent(self) -> float:
        """The longer side of the smallest rectangle round the metal, however it is turned."""
        corners = shapely.get_coordinates(shapely.oriented_envelope(self.metal))
        return float(np.hypot(*np.diff(corners, axis=0).T).max())

    @cached_property
    def sides(self) -> Floats:
        """The sides of the metal's outline, as [side, end, coordinate]."""
        return sides_of(self.metal)

    def path_of(self, conductor: int) -> KeyPath:
        """Return the path of the port or short with this number."""
        return ("ports", conductor) if conductor < self.ports else ("shorts", conductor - self.ports)


def build_layout(problem: PatchProblem, progress: Progress = silent) -> CopperLayout:
    """Merge the shapes and place the conductors on them. Raises InputError for a drawing that cannot be solved."""
    problem.check_single_layer()
    metal, tolerance, warnings = merge_shapes(problem.shapes, progress)
    shapely.prepare(metal)
    conductors = []
    for path, item in problem.conductors.items():
        progress(0.0, "Placing the ports and shorts")
        with inside(*path):
            conductors.append(_placed_sheet(item, metal, tolerance) if isinstance(item, SheetConductor) else item)
            if isinstance(item, Post) and _overhangs(item, metal, tolerance):
                where = f"{describe_path(path)} at {format_point(*item.at)}"
                text = f"{where} overhangs the metal's edge; the top of its post counts as metal"
                warnings.append(Note(POST_OVERHANG, text, path, item.at))
    _check_apart(conductors, list(problem.conductors), tolerance, warnings)
    return CopperLayout(metal, tuple(conductors), len(problem.ports), tolerance, tuple(warnings))


def axis_of(conductor: Conductor) -> Geometry:
    """Return a post's centre, or the line between a sheet's ends."""
    points = conductor.points
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def stands_on(conductor: Conductor, metal: Geometry) -> bool:
    """Return whether a conductor meets the metal roughly as its kind must. `build_layout` is the strict check."""
    axis = axis_of(conductor)
    if conductor.contact is Contact.POINT:
        return bool(metal.dwithin(axis, _FINEST_DETAIL))
    if conductor.contact is Contact.CUT:
        return bool(metal.intersects(axis))
    must_cover = metal.boundary if conductor.contact is Contact.EDGE else metal
    return bool(must_cover.buffer(_SNAP).covers(axis))


def _overhangs(post: Post, metal: Geometry, tolerance: float) -> bool:
    centre = shapely.Point(post.at)
    away = metal.distance(centre)
    if away > tolerance:
        cause = f"{format_point(*post.at)} is off the metal, {format_length(away)} from its nearest edge"
        raise InputError(cause, ("at",), post.at)
    if post.diameter > 2 * (across := math.dist(metal.bounds[:2], metal.bounds[2:])):
        cause = f"{format_length(post.diameter)} dwarfs the metal, which is {format_length(across)} across"
        raise InputError(f"{cause}; a bare length is in mm", ("diameter",), post.at)
    return bool(metal.boundary.distance(centre) < post.diameter / 2 - tolerance)


def _placed_sheet(sheet: SheetConductor, metal: Geometry, tolerance: float) -> SheetConductor:
    """Move the sheet's ends onto the corner or edge that they nearly touch."""
    length = sheet.width
    if length < 4 * tolerance:
        raise InputError(f"its two ends are at the same place, {format_point(*sheet.start)}", (), sheet.start)
    if sheet.contact is Contact.CUT:
        sheet = _onto_jogs(_across_strip(sheet, metal, tolerance), metal, tolerance)
    edge, reach = metal.boundary, min(_SNAP, length / 10)
    ends = []
    for end in map(shapely.Point, (sheet.start, sheet.end)):
        targets = [t for t in (shapely.extract_unique_points(edge), edge) if t.distance(end) < reach]
        ends.append(shapely.shortest_line(targets[0], end).coords[0] if targets else end.coords[0])
    must_cover = edge if sheet.contact is Contact.EDGE else metal
    astray = shapely.LineString(ends).difference(must_cover.buffer(tolerance / 4, quad_segs=1))
    if not astray.is_empty:
        span = f"from {format_point(*sheet.start)} to {format_point(*sheet.end)}"
        middle = max(shapely.get_parts(astray), key=shapely.length).centroid.coords[0]
        if sheet.contact is Contact.EDGE:
            cause = f"a line port must lie along a straight edge of the metal, and {span} it is off the edge"
        else:
            cause = f"the wall {span} is off the metal near {format_point(*middle)}"
        raise InputError(cause, (), middle)
    return dataclasses.replace(sheet, start=ends[0], end=ends[1])


def _across_strip(port: SheetConductor, metal: Geometry, tolerance: float) -> SheetConductor:
    """Trim the port to the edges of the one strip that it crosses. Its ends may be drawn beyond them."""
    start, end = np.array(port.start), np.array(port.end)
    line = shapely.LineString([start, end])
    span = f"from {format_point(*port.start)} to {format_point(*port.end)}"
    within = shapely.get_parts(shapely.line_merge(line & metal.buffer(-tolerance / 100, join_style="mitre")))
    crossings = [part for part in within if part.length > 4 * tolerance]
    if not crossings:
        raise InputError(f"a series port must cut across a strip of metal, and {span} it crosses none", (), port.middle)
    if len(crossings) > 1:
        cause = f"a series port must cut across one strip, and {span} it crosses {len(crossings)}"
        raise InputError(cause, (), crossings[1].centroid.coords[0])
    ends = sorted(shapely.get_coordinates(crossings[0])[[0, -1]].tolist(), key=lambda point: math.dist(point, start))
    for x, y in ends:
        short = metal.boundary.distance(shapely.Point(x, y))
        if short >= min(_SNAP, line.length / 10):
            stops = f"at {format_point(x, y)} it stops {format_length(short)} short of the edge"
            raise InputError(f"a series port must cut right across its strip, and {stops}", place=(x, y))
    return dataclasses.replace(port, start=ends[0], end=ends[1])


def _onto_jogs(port: SheetConductor, metal: Geometry, tolerance: float) -> SheetConductor:
    """Move each end along its edge to a tiny step beside it. The sliver between would add to the cut's capacitance."""
    sides, reach = sides_of(metal), min(_JOG, port.width / 20)
    corners = sides[np.hypot(*(sides[:, 1] - sides[:, 0]).T) < reach].reshape(-1, 2)
    if not len(corners):
        return port

    def moved(end: Point) -> Point:
        x, y = corners[np.hypot(*(corners - end).T).argmin()].tolist()
        halfway = shapely.Point((x + end[0]) / 2, (y + end[1]) / 2)
        return (x, y) if math.dist((x, y), end) < reach and metal.boundary.dwithin(halfway, tolerance / 4) else end

    shifted = port.transformed(moved)
    return shifted if metal.buffer(tolerance / 8, quad_segs=1).covers(axis_of(shifted)) else port


def _check_apart(conductors: list[Conductor], paths: list[KeyPath], tolerance: float, warnings: list[Note]) -> None:
    axes = np.array([axis_of(conductor) for conductor in conductors])
    radii = np.array([conductor.radius for conductor in conductors])
    for index, conductor in enumerate(conductors):
        to_surface = shapely.distance(axes[index], axes) - radii
        to_surface[index] = np.inf
        # The polygon that stands for a post has corners a little outside its circle.
        for other in np.flatnonzero(to_surface[:index] < 1.06 * radii[index] + 0.06 * radii[:index] + tolerance):
            if not (conductor.contact is Contact.WALL and conductors[other].contact is Contact.WALL):
                place = shapely.shortest_line(axes[index], axes[other]).coords[0]
                raise InputError(f"it touches {describe_path(paths[other])}; move them apart", paths[index], place)
        if conductor.ground_opening and to_surface.min() < conductor.ground_opening / 2:
            intruder, owner = describe_path(paths[int(to_surface.argmin())]), describe_path(paths[index])
            text = f"{intruder} stands in the ground opening of {owner}, which the coax model takes to be empty"
            warnings.append(Note("opening-not-empty", text, paths[index], conductor.middle))


@dataclass(frozen=True)
class FeedLine:
    """The uniform line that leads away from a line port.

    It starts at `origin`, the port's middle, and runs along the unit vector `direction`.
    It keeps its width for `length`. `neighbour` is the first place beside it with metal near enough to couple.
    """

    port: int
    origin: Point
    direction: Point
    width: float
    length: float
    neighbour: Point | None

    def point_at(self, distance: float) -> Point:
        return self.origin[0] + distance * self.direction[0], self.origin[1] + distance * self.direction[1]

    def warnings(self, distance: float) -> list[Note]:
        """Return the warnings about a reference plane this far along the line."""
        name, path, slack = f"port {self.port + 1}", ("ports", self.port), _SAME_WIDTH * self.width
        warnings: list[Note] = []
        if self.length <= slack:
            text = f"{name} has no feed line of its own width, so its calibration, which assumes one, is approximate"
            warnings.append(Note("no-feed-line", text, path, self.origin))
        elif distance > self.length + slack:
            text = (
                f"the reference plane of {name} is {format_length(distance)} along a feed that is uniform for only "
                f"{format_length(self.length)}; the shift takes it to go on unchanged"
            )
            warnings.append(Note("plane-past-feed", text, path, self.point_at(self.length)))
        if self.neighbour and distance > np.subtract(self.neighbour, self.origin) @ self.direction + slack:
            text = (
                f"metal near {format_point(*self.neighbour)} couples to the feed of {name} before its reference "
                "plane; the shift takes the line to be alone"
            )
            warnings.append(Note("feed-coupled", text, path, self.neighbour))
        return warnings


def feed_lines(layout: CopperLayout, stack: Stack) -> dict[int, FeedLine]:
    """Return the feed of each port on the metal's edge, by the port's index."""
    on_edge = {index: port for index, port in enumerate(layout.conductors) if port.contact is Contact.EDGE}
    return {index: _feed_line(layout, index, port, port.height_in(stack)) for index, port in on_edge.items()}


def _feed_line(layout: CopperLayout, index: int, port: Conductor, h: float) -> FeedLine:
    start, end = port.points
    origin = np.array(port.middle)
    width = port.width
    across = np.subtract(end, start) / width
    along = across[::-1] * [1, -1]
    if not shapely.contains_xy(layout.metal, *(origin + along * layout.tolerance / 2)):
        along = -along
    axes = np.array([along, across])

    def local(geometry: Geometry) -> Geometry:
        return shapely.transform(geometry, lambda points: (points - origin) @ axes.T)

    metal, far, slack = local(layout.metal), 2 * layout.extent, _SAME_WIDTH * width

    def lane(margin: float, stop: float = far) -> Geometry:
        return shapely.box(layout.tolerance, -width / 2 - margin, stop, width / 2 + margin)

    others = [
        axis_of(other).buffer(other.radius, quad_segs=2) if other.radius else axis_of(other)
        for other in layout.conductors
        if other is not port
    ]
    missing, extra = only_areas(lane(-slack) - metal), only_areas(metal & (lane(2 * slack) - lane(slack)))
    blocking = local(shapely.GeometryCollection(others)) & lane(0)
    length = float(shapely.get_coordinates([missing, extra, blocking])[:, 0].min())

    neighbour = None
    if length > 2 * slack:
        beside = only_areas(metal & (lane(_COUPLING_HEIGHTS * h, length - slack) - lane(slack)))
        if len(corners := shapely.get_coordinates(beside)):
            x, y = origin + corners[np.lexsort((abs(corners[:, 1]), np.round(corners[:, 0] / slack)))[0]] @ axes
            neighbour = (float(x), float(y))
    return FeedLine(index, tuple(origin.tolist()), tuple(along.tolist()), width, length, neighbour)
