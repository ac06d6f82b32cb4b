"""The drawing as one checked piece of geometry: metal outlines, and conductors that stand on the ground."""

import dataclasses
import math
import re
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath, describe_path, inside
from rfdesigner.core.units import format_length, format_point
from rfdesigner.solvers.planar.problem import (
    CoaxPort,
    LinePort,
    PatchProblem,
    Polygon,
    Post,
    Rectangle,
    Shape,
    Sheet,
    Wall,
)

FINEST_DETAIL = 1e-6
_NARROW = 20e-6  # about the finest that boards are etched
_SNAP = 10e-6  # a port or wall typed this near an edge is on it
_ELLIPSE_POINTS = 192
_MOST_OUTLINE_POINTS = 50_000


@dataclass(frozen=True, eq=False)
class Layout:
    """`conductors` lists the ports, then the shorts. Details under `tolerance` are gone from `metal`."""

    metal: Geometry
    conductors: tuple[Post | Sheet, ...]
    ports: int
    tolerance: float
    warnings: tuple[str, ...]

    @property
    def extent(self) -> float:
        """The longer side of the smallest rectangle round the metal, however it is turned."""
        corners = shapely.get_coordinates(shapely.oriented_envelope(self.metal))
        return float(np.hypot(*np.diff(corners, axis=0).T).max())


def build_layout(problem: PatchProblem) -> Layout:
    metal, tolerance, warnings = merge_shapes(problem)
    shapely.prepare(metal)
    conductors: list[Post | Sheet] = []
    paths: list[KeyPath] = []
    for name in ("ports", "shorts"):
        for index, item in enumerate(getattr(problem, name)):
            paths.append((name, index))
            with inside(name, index):
                if isinstance(item, Sheet):
                    conductors.append(_placed_sheet(item, metal, tolerance))
                    continue
                conductors.append(item)
                if _overhangs(item, metal, tolerance):
                    where = f"{describe_path(paths[-1])} at {format_point(*item.at)}"
                    warnings.append(f"{where} overhangs the metal's edge; the top of its post counts as metal")
    _check_apart(conductors, paths, tolerance, warnings)
    return Layout(metal, tuple(conductors), len(problem.ports), tolerance, tuple(warnings))


def merge_shapes(problem: PatchProblem) -> tuple[Geometry, float, list[str]]:
    """The metal that the shapes leave, the size below which detail is dropped, and warnings."""
    outlines = [_outline(shape) for shape in problem.shapes]
    drawn = np.vstack([points for points, shape in zip(outlines, problem.shapes, strict=True) if not shape.cut])
    tolerance = min(FINEST_DETAIL, 1e-3 * float(np.ptp(drawn, axis=0).max()))
    if sum(map(len, outlines)) > _MOST_OUTLINE_POINTS:
        raise InputError(f"the outlines have more than {_MOST_OUTLINE_POINTS} points in all", ("shapes",))
    warnings: list[str] = []
    metal = shapely.Polygon()
    for index, (points, shape) in enumerate(zip(outlines, problem.shapes, strict=True)):
        with inside("shapes", index):
            polygon = _simple_polygon(points)
        if shape.cut and not metal.intersects(polygon):
            warnings.append(f"shape {index + 1} is a cut-out, but there is no earlier metal under it")
        metal = metal.difference(polygon) if shape.cut else metal.union(polygon)
    metal = _without_slivers(only_areas(metal), tolerance, warnings)
    if metal.is_empty:
        raise InputError("there is no metal left: it is all cut away, or too thin to solve", ("shapes",))
    return metal, tolerance, warnings


def only_areas(geometry: Geometry) -> Geometry:
    """Without the stray lines and points that set operations may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def _outline(shape: Shape) -> Floats:
    if isinstance(shape, Polygon):
        return np.array(shape.points)
    if isinstance(shape, Rectangle):
        unit = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    else:
        count = 8 * int(np.clip(min(shape.size) / (2 * _NARROW), 2, _ELLIPSE_POINTS // 8))
        unit = np.exp(2j * np.pi * np.arange(count) / count)
    points = (unit.real * shape.size[0] + 1j * unit.imag * shape.size[1]) / 2 * np.exp(1j * shape.angle)
    return np.c_[points.real, points.imag] + shape.center


def _simple_polygon(points: Floats) -> Geometry:
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return polygon
    if polygon.convex_hull.area == 0:
        raise InputError("the outline encloses no area: its points lie on one line")
    # An outline may touch or retrace itself, as a keyhole does, if it winds round no area twice or backwards.
    mended = only_areas(shapely.make_valid(polygon))
    if mended.area > 0 and math.isclose(mended.area, polygon.area, rel_tol=1e-9):
        return mended
    place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
    near = f" at {format_point(float(place[1]), float(place[2]))}" if place else ""
    raise InputError(f"the outline crosses itself{near}; list its points in order round the shape")


def _without_slivers(metal: Geometry, tolerance: float, warnings: list[str]) -> Geometry:
    metal = shapely.simplify(metal, tolerance / 100)
    clearance = shapely.minimum_clearance(metal)
    if clearance < tolerance:
        closed = _closed(metal, tolerance)
        opened = _closed(closed, -tolerance)
        # Rounding alone leaves far thinner slivers than this, and those need no word.
        for change, verb in ((closed - metal, "gap was closed"), (closed - opened, "sliver was removed")):
            if place := _widest_part(change, tolerance / 1e4, tolerance):
                warnings.append(f"near {place} a {verb}: it is narrower than {format_length(tolerance)}")
        metal = only_areas(shapely.simplify(opened, tolerance / 2))
    if clearance < _NARROW and not metal.is_empty:
        for change, noun in ((_closed(metal, _NARROW) - metal, "gap"), (metal - _closed(metal, -_NARROW), "metal")):
            if place := _widest_part(change, tolerance / 2, 10 * _NARROW):
                warnings.append(
                    f"near {place} the {noun} is narrower than {format_length(_NARROW)}; it is solved as "
                    "drawn, but etching and the metal's thickness will change it"
                )
    for point in _touching_points(metal)[:3]:
        warnings.append(f"metal touches in a single point at {format_point(*point)}; no current crosses there")
    return metal


def _closed(metal: Geometry, width: float) -> Geometry:
    """With gaps under `width` filled; for a negative width, with metal that thin removed."""
    style = {"join_style": "mitre", "mitre_limit": 50}
    return metal.buffer(width / 2, **style).buffer(-width / 2, **style)


def _widest_part(geometry: Geometry, width: float, length: float) -> str:
    """Where the largest part is that is at least this wide and long, or "" if there is none."""
    parts = [
        part
        for part in only_areas(geometry).geoms
        if part.length / 2 > length and 2 * part.area / part.length > width
    ]
    return format_point(*max(parts, key=shapely.area).representative_point().coords[0]) if parts else ""


def _touching_points(metal: Geometry) -> Floats:
    rings = shapely.get_rings(shapely.get_parts(metal))
    if len(rings) < 2:
        return np.empty((0, 2))
    first, second = shapely.STRtree(rings).query(rings, "intersects")
    return shapely.get_coordinates(shapely.intersection(rings[first[first < second]], rings[second[first < second]]))


def _overhangs(post: Post, metal: Geometry, tolerance: float) -> bool:
    centre = shapely.Point(post.at)
    away = metal.distance(centre)
    if away > tolerance:
        cause = f"{format_point(*post.at)} is off the metal, {format_length(away)} from its nearest edge"
        raise InputError(cause, ("at",))
    return bool(metal.boundary.distance(centre) < post.diameter / 2 - tolerance)


def _placed_sheet(sheet: Sheet, metal: Geometry, tolerance: float) -> Sheet:
    """The sheet with its ends moved onto the corner or edge that they nearly touch."""
    length = math.dist(sheet.start, sheet.end)
    if length < 4 * tolerance:
        raise InputError(f"its two ends are at the same place, {format_point(*sheet.start)}")
    edge, reach = metal.boundary, min(_SNAP, length / 10)
    ends = []
    for end in map(shapely.Point, (sheet.start, sheet.end)):
        targets = [t for t in (shapely.extract_unique_points(edge), edge) if t.distance(end) < reach]
        ends.append(shapely.shortest_line(targets[0], end).coords[0] if targets else end.coords[0])
    must_cover = edge if isinstance(sheet, LinePort) else metal
    astray = shapely.LineString(ends).difference(must_cover.buffer(tolerance / 4, quad_segs=1))
    if not astray.is_empty:
        span = f"from {format_point(*sheet.start)} to {format_point(*sheet.end)}"
        if isinstance(sheet, LinePort):
            raise InputError(f"a line port must lie along a straight edge of the metal, and {span} it is off the edge")
        middle = max(shapely.get_parts(astray), key=shapely.length).centroid
        raise InputError(f"the wall {span} is off the metal near {format_point(middle.x, middle.y)}")
    return dataclasses.replace(sheet, start=ends[0], end=ends[1])


def _check_apart(conductors: list[Post | Sheet], paths: list[KeyPath], tolerance: float, warnings: list[str]) -> None:
    axes = np.array(
        [shapely.Point(c.at) if isinstance(c, Post) else shapely.LineString([c.start, c.end]) for c in conductors]
    )
    radii = np.array([c.diameter / 2 if isinstance(c, Post) else 0.0 for c in conductors])
    for index, conductor in enumerate(conductors):
        to_surface = shapely.distance(axes[index], axes) - radii
        to_surface[index] = np.inf
        # The polygon that stands for a post has corners a little outside its circle.
        for other in np.flatnonzero(to_surface[:index] < 1.06 * radii[index] + 0.06 * radii[:index] + tolerance):
            if not (isinstance(conductor, Wall) and isinstance(conductors[other], Wall)):
                raise InputError(f"it touches {describe_path(paths[other])}; move them apart", paths[index])
        if isinstance(conductor, CoaxPort) and to_surface.min() < conductor.aperture / 2:
            warnings.append(
                f"{describe_path(paths[int(to_surface.argmin())])} stands in the ground opening of "
                f"{describe_path(paths[index])}, which the coax model takes to be empty"
            )
