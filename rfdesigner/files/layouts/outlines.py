"""Closed outlines from loose curves, and which of them are holes. Lengths are in mm."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rfdesigner.board.layout import only_areas
from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.errors import quoted
from rfdesigner.core.units import MM, format_point
from rfdesigner.files.layouts.dxf_curves import Curve

SAME_POINT = 0.003
"""Ends this near are joined. Coordinates rounded to 0.0001 inch stay within it."""


@dataclass(frozen=True, eq=False)
class Outline:
    """A closed outline. `cut` marks a hole, and `ellipse` is as in a Curve."""

    area: shapely.Polygon
    cut: bool = False
    ellipse: Floats | None = None


@dataclass(frozen=True, eq=False)
class Fault:
    """A curve that encloses nothing, and the `places` that show why."""

    message: str
    points: Floats
    places: Floats


def find_outlines(curves: Sequence[Curve]) -> tuple[list[Outline], list[Fault]]:
    """Metal and holes, unordered and not yet told apart, and what could not be closed."""
    outlines, faults, loose = [], [], []
    for curve in curves:
        points = curve.points
        if len(points) < 4 or np.hypot(*(points[0] - points[-1])) > SAME_POINT:
            loose.append(curve)
            continue
        area = shapely.Polygon(points[:-1])
        # A keyhole touches itself, and is sound if it winds round no area twice or backwards.
        if area.area > 0 and (area.is_valid or np.isclose(only_areas(shapely.make_valid(area)).area, area.area)):
            outlines.append(Outline(area, ellipse=curve.ellipse))
        else:
            place = _crossing(points)
            message = f"the {curve.kind} on layer {quoted(curve.layer)} crosses itself at {_place(place)}"
            faults.append(Fault(message, points, place[None]))
    if loose:
        areas, chains = _chained(loose)
        outlines += [Outline(area) for area in areas]
        tree = shapely.STRtree([shapely.LineString(curve.points) for curve in loose])
        faults += [_open_fault(chain, loose[tree.nearest(chain.interpolate(SAME_POINT))]) for chain in chains]
    return outlines, faults


def nested(outlines: Sequence[Outline]) -> list[Outline]:
    """Order the outlines: one inside metal is a hole, and one inside a hole is metal. Repeats count once."""
    ordered = sorted(outlines, key=lambda outline: (-outline.area.area, outline.ellipse is None))
    areas = shapely.make_valid([outline.area for outline in ordered])
    roomy = shapely.buffer(areas, SAME_POINT, join_style="mitre")
    tree = shapely.STRtree(roomy)
    depths: dict[int, int] = {}
    for index, area in enumerate(areas):
        around = [other for other in tree.query(area, "covered_by").tolist() if other in depths]
        if not any(roomy[index].covers(areas[other]) for other in around):
            depths[index] = 1 + max((depths[other] for other in around), default=-1)
    return [replace(ordered[index], cut=depths[index] % 2 == 1) for index in sorted(depths, key=depths.__getitem__)]


def track_outlines(curves: Sequence[Curve]) -> list[Outline]:
    """Return the outlines of polylines that have a width, which are metal wherever they lie."""
    tracks = []
    for curve in curves:
        closed = len(curve.points) > 3 and np.allclose(curve.points[0], curve.points[-1])
        line = (shapely.LinearRing if closed else shapely.LineString)(curve.points)
        tracks.append(line.buffer(curve.width / 2, cap_style="flat", join_style="mitre"))
    rings = shapely.get_rings(only_areas(shapely.union_all(tracks)).geoms)
    return nested([Outline(shapely.Polygon(ring)) for ring in rings]) if tracks else []


def _chained(curves: Sequence[Curve]) -> tuple[list[shapely.Polygon], list[shapely.LineString]]:
    """The areas that the curves enclose, with those that share a side as one, and the chains left over."""
    ends = np.array([curve.points[[0, -1]] for curve in curves]).reshape(-1, 2)
    group = _groups(KDTree(ends).query_pairs(SAME_POINT, output_type="ndarray").T, len(ends))
    joined = ends[np.unique(group, return_index=True)[1][group]].reshape(-1, 2, 2)
    lines = [shapely.LineString([a, *curve.points[1:-1], b]) for curve, (a, b) in zip(curves, joined, strict=True)]
    faces, *left_over = shapely.polygonize_full(shapely.get_parts(shapely.union_all(lines, grid_size=1e-6)))
    rims = shapely.get_exterior_ring(shapely.get_parts(faces))
    pairs = shapely.STRtree(rims).query(rims, "intersects")
    pairs = pairs[:, pairs[0] < pairs[1]]
    group = _groups(pairs[:, shapely.length(shapely.intersection(*rims[pairs])) > 0], len(rims))
    areas = [
        part
        for number in np.unique(group)
        for part in only_areas(shapely.union_all(shapely.polygons(rims[group == number]))).geoms
    ]
    chains = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(shapely.get_parts(left_over)))))
    return [shapely.Polygon(area.exterior).simplify(2e-6) for area in areas], [
        c for c in chains if c.length > SAME_POINT
    ]


def _groups(pairs: Ints, count: int) -> Ints:
    return np.asarray(
        connected_components(sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (count, count)))[1]
    )


def _open_fault(chain: shapely.LineString, first: Curve) -> Fault:
    points = shapely.get_coordinates(chain)
    start, end = points[[0, -1]]
    message = (
        f"an outline on layer {quoted(first.layer)} is not closed: it starts with a {first.kind} at {_place(start)} "
        f"and ends at {_place(end)}, {np.hypot(*(end - start)):.3g} mm away"
    )
    return Fault(message, points, points[[0, -1]])


def _crossing(points: Floats) -> Floats:
    pieces = shapely.get_parts(shapely.node(shapely.LineString(points)))
    ends, counts = np.unique([piece.coords[0] for piece in pieces], axis=0, return_counts=True)
    return np.asarray(ends[counts.argmax()])


def _place(point: Floats) -> str:
    return format_point(*(point * MM))
