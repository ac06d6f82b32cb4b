"""Imported curves as outlines: which of them close, and which are holes. Lengths are in mm.

Nothing here depends on the file's format. A reader, such as `dxf_curves`, supplies the curves.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfdesigner.board.layout import only_areas
from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.errors import Note, quoted
from rfdesigner.core.units import MM, format_point

SAME_POINT = 0.003
"""Ends this near are joined. Coordinates rounded to 0.0001 inch stay within it."""
_CURL = 0.02  # a loop this small is a slip in drawing, and finer than boards are etched
_GRID = 1e-6


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve of a DXF file. A track has a `width`, and a whole ellipse has `ellipse`: centre and half axes.

    The curves that bound one filled area share their `fill`, which is 0 for all others.
    """

    kind: str
    layer: str
    points: Floats
    width: float = 0.0
    ellipse: Floats | None = None
    fill: int = 0


@dataclass(frozen=True, eq=False)
class CurveSet:
    curves: tuple[Curve, ...]
    unit_mm: float | None  # None if the file does not say
    hidden_layers: frozenset[str]
    warnings: tuple[Note, ...]
    is_metric: bool | None = None  # what the header says apart from the unit

    @property
    def layers(self) -> list[str]:
        return sorted({curve.layer for curve in self.curves})


@dataclass(frozen=True, eq=False)
class ImportedOutline:
    """A closed outline. `cut` marks a hole, and `ellipse` is as in a Curve. A fill `is_settled` as metal or a hole."""

    area: shapely.Polygon
    cut: bool = False
    ellipse: Floats | None = None
    is_settled: bool = False


@dataclass(frozen=True, eq=False)
class OpenCurve:
    """A curve that encloses nothing, and the `places` that show why."""

    message: str
    points: Floats
    places: Floats


def find_outlines(curves: Sequence[Curve], warnings: list[Note]) -> tuple[list[ImportedOutline], list[OpenCurve]]:
    """Return the closed outlines, and the curves left open. Only in fills are metal and holes told apart yet."""
    open_curves, loose = [], []
    by_fill: dict[int, list[ImportedOutline]] = defaultdict(list)
    for curve in curves:
        points = curve.points
        if len(points) < 4 or np.hypot(*(points[0] - points[-1])) > SAME_POINT:
            loose.append(curve)
        elif areas := _sound_areas(shapely.Polygon(points[:-1])):
            by_fill[curve.fill] += [ImportedOutline(area, ellipse=curve.ellipse) for area in areas]
        else:
            place = _crossing(points)
            message = f"the {curve.kind} on layer {quoted(curve.layer)} crosses itself at {_place(place)}"
            open_curves.append(OpenCurve(message, points, place[None]))
    outlines = by_fill.pop(0, [])
    if loose:
        areas, chains = _chained(loose, warnings)
        outlines += [ImportedOutline(area) for area in areas]
        tree = shapely.STRtree([shapely.LineString(curve.points) for curve in loose])
        open_curves += [_open_curve(chain, loose[tree.nearest(chain.interpolate(SAME_POINT))]) for chain in chains]
    return _with_fills(outlines, list(by_fill.values())) if by_fill else outlines, open_curves


def _sound_areas(area: shapely.Polygon) -> list[shapely.Polygon]:
    """Return the area without any tiny curls, as its rim and its holes, or nothing if it truly crosses itself."""
    if area.is_valid or not area.area:
        return [area] if area.area else []
    mended = only_areas(shapely.make_valid(area))
    # A keyhole touches itself, and is sound if it winds round no area twice or backwards.
    if math.isclose(mended.area, area.area, rel_tol=1e-10):
        return [area]
    if abs(mended.area - area.area) > 4 * _CURL**2:
        return []
    return [shapely.Polygon(ring) for ring in shapely.get_rings(mended.geoms) if ring.length > 4 * _CURL]


def _with_fills(outlines: list[ImportedOutline], fills: list[list[ImportedOutline]]) -> list[ImportedOutline]:
    """Add the fills, which are metal but for their own holes. An outline that only traces a fill's rim is dropped."""
    areas = []
    for fill in fills:
        area: shapely.Geometry = shapely.Polygon()
        for rim in nested(fill) if len(fill) > 1 else fill:
            area = (area.difference if rim.cut else area.union)(shapely.make_valid(rim.area))
        areas.append(area)
    settled = [
        ImportedOutline(shapely.Polygon(ring).simplify(2 * _GRID), cut=index > 0, is_settled=True)
        for part in only_areas(shapely.union_all(areas, grid_size=_GRID)).geoms
        for index, ring in enumerate(shapely.get_rings(part))
    ]
    rims = [rim.area.exterior for rim in (*settled, *(rim for fill in fills for rim in fill))]
    tree = shapely.STRtree(rims)
    kept = []
    for outline in outlines:
        ring = outline.area.exterior
        near = tree.query(ring, "dwithin", _CURL)
        if not any(ring.hausdorff_distance(rims[index]) < _CURL for index in near):
            kept.append(outline)
    return kept + settled


def nested(outlines: Sequence[ImportedOutline]) -> list[ImportedOutline]:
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
            if ordered[index].is_settled and depths[index] % 2 != ordered[index].cut:
                depths[index] += 1
    return [replace(ordered[index], cut=depths[index] % 2 == 1) for index in sorted(depths, key=depths.__getitem__)]


def track_outlines(curves: Sequence[Curve]) -> list[ImportedOutline]:
    """Return the outlines of polylines that have a width, which are metal wherever they lie."""
    tracks = []
    for curve in curves:
        closed = len(curve.points) > 3 and np.allclose(curve.points[0], curve.points[-1])
        line = (shapely.LinearRing if closed else shapely.LineString)(curve.points)
        tracks.append(line.buffer(curve.width / 2, cap_style="flat", join_style="mitre"))
    rings = shapely.get_rings(only_areas(shapely.union_all(tracks)).geoms)
    return nested([ImportedOutline(shapely.Polygon(ring)) for ring in rings]) if tracks else []


def _chained(curves: Sequence[Curve], warnings: list[Note]) -> tuple[list[shapely.Polygon], list[shapely.LineString]]:
    """Return the outlines that the curves make when joined end to end, and the chains left over."""
    from scipy.spatial import KDTree  # slow to load

    ends = np.array([curve.points[[0, -1]] for curve in curves]).reshape(-1, 2)
    group = _groups(KDTree(ends).query_pairs(SAME_POINT, output_type="ndarray").T, len(ends))
    joined = ends[np.unique(group, return_index=True)[1][group]].reshape(-1, 2, 2)
    lines = [shapely.LineString([a, *curve.points[1:-1], b]) for curve, (a, b) in zip(curves, joined, strict=True)]
    loops, tangle = _plain_loops(lines, group.reshape(-1, 2))
    faces, *left_over = shapely.polygonize_full(shapely.get_parts(shapely.union_all(tangle, grid_size=_GRID)))
    areas = [*loops, *_merged_faces(list(shapely.get_parts(faces)), tangle, warnings)]
    chains = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(shapely.get_parts(left_over)))))
    return [area.simplify(2 * _GRID) for area in areas], [chain for chain in chains if chain.length > SAME_POINT]


def _plain_loops(
    lines: list[shapely.LineString], joints: Ints
) -> tuple[list[shapely.Polygon], list[shapely.LineString]]:
    """Return the loops that close with no branch, and so count as polylines, and the lines that are in none."""
    count = int(joints.max()) + 1
    chain_of = _groups(joints.T, count)
    branched = set(chain_of[np.bincount(joints.ravel()) != 2].tolist())
    members: dict[int, list[shapely.LineString]] = defaultdict(list)
    for line, chain in zip(lines, chain_of[joints[:, 0]].tolist(), strict=True):
        members[chain].append(line)
    loops = {chain: shapely.polygonize(each) for chain, each in members.items() if chain not in branched}
    tangle = [line for chain, each in members.items() if not loops.get(chain) for line in each]
    # A feed of three lines needs the side of the loop that it ends on.
    others = shapely.STRtree(tangle)
    plain = []
    for chain, loop in loops.items():
        if loop and len(others.query(loop.geoms[0].exterior, "dwithin", _GRID)):
            tangle += members[chain]
        elif loop:
            plain.append(loop.geoms[0])
    return plain, tangle


def _merged_faces(
    faces: list[shapely.Polygon], lines: list[shapely.LineString], warnings: list[Note]
) -> list[shapely.Polygon]:
    """Return the rims of the faces that a tangle of lines encloses. Faces that share a side are one, but for voids."""
    if not faces:
        return []
    rims = shapely.get_exterior_ring(faces)
    pairs = shapely.STRtree(rims).query(rims, "intersects")
    pairs = pairs[:, pairs[0] < pairs[1]]
    pairs = pairs[:, shapely.length(shapely.intersection(*rims[pairs])) > 0]
    group = _groups(pairs, len(rims))
    tangle = _Tangle(lines)
    neighbours: dict[int, list[int]] = defaultdict(list)
    for first, second in pairs.T.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    doubtful = {face for face, beside in neighbours.items() if tangle.is_void(rims[face], list(rims[beside]))}
    voids = {face for face in doubtful if doubtful.isdisjoint(neighbours[face])}
    dividing = (tangle.divider(rims[a], rims[b]) for a, b in pairs.T.tolist() if voids.isdisjoint((a, b)))
    if line := next(filter(None, dividing), None):
        place = shapely.get_coordinates(line.interpolate(0.5, normalized=True))[0]
        text = f"lines inside the metal were ignored, as at {_place(place)}; to cut a piece out, close its outline"
        warnings.append(Note("inner-lines-ignored", text, place=(place[0] * MM, place[1] * MM)))
    solid = np.isin(np.arange(len(rims)), list(voids), invert=True)
    merged = [shapely.union_all(shapely.polygons(rims[solid & (group == number)])) for number in np.unique(group)]
    return [shapely.Polygon(ring) for whole in merged for ring in shapely.get_rings(only_areas(whole).geoms)]


class _Tangle:
    """Lines that branch or cross. How often a side is drawn tells what lies beside it."""

    def __init__(self, lines: list[shapely.LineString]) -> None:
        self._lines = shapely.STRtree(lines)

    def is_void(self, rim: shapely.LinearRing, neighbours: list[shapely.LinearRing]) -> bool:
        """Return whether a face is a slot or a notch: its inner sides are drawn once, and any outer ones twice."""
        inner = shapely.union_all(shapely.intersection(rim, neighbours))
        times = self._times_drawn
        return times(inner) == {1} and 1 not in times(rim.difference(inner)) and not self._has_crossing(inner)

    def divider(self, first: shapely.LinearRing, second: shapely.LinearRing) -> shapely.Geometry | None:
        """Return the side between two faces if it may have been meant as a cut, unlike the straight root of a feed."""
        parts = shapely.get_parts(first.intersection(second))
        side = shapely.line_merge(shapely.MultiLineString([part for part in parts if part.length]))
        if self._times_drawn(side) != {1} or self._has_crossing(side):
            return None
        both = shapely.union_all(shapely.polygons([first, second]))
        is_bent = side.convex_hull.area > SAME_POINT * side.length
        return side if is_bent or math.isclose(both.area, both.convex_hull.area, rel_tol=1e-6) else None

    def _times_drawn(self, sides: shapely.Geometry) -> set[int]:
        corners = [shapely.get_coordinates(part) for part in shapely.get_parts(sides) if part.length]
        middles = shapely.points(np.vstack([np.empty((0, 2)), *((each[1:] + each[:-1]) / 2 for each in corners)]))
        return set(np.bincount(self._lines.query(middles, "dwithin", 2 * _GRID)[0]).tolist())

    def _has_crossing(self, sides: shapely.Geometry) -> bool:
        """Return whether two lines pass through each other on these sides, as where outlines overlap."""
        corners = shapely.points(np.unique(shapely.get_coordinates(sides), axis=0))
        corner, line = self._lines.query(corners, "dwithin", 2 * _GRID)
        ends = shapely.boundary(self._lines.geometries[line])
        passes = ~shapely.dwithin(corners[corner], ends, 2 * _GRID)
        is_end = np.isin(corner, corner[~passes])
        return bool((np.bincount(corner[passes & ~is_end]) > 1).any())


def _groups(pairs: Ints, count: int) -> Ints:
    from scipy.sparse import csgraph, csr_array  # slow to load

    links = csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (count, count))
    return np.asarray(csgraph.connected_components(links)[1])


def _open_curve(chain: shapely.LineString, first: Curve) -> OpenCurve:
    points = shapely.get_coordinates(chain)
    start, end = points[[0, -1]]
    message = (
        f"an outline on layer {quoted(first.layer)} is not closed: it starts with a {first.kind} at {_place(start)} "
        f"and ends at {_place(end)}, {np.hypot(*(end - start)):.3g} mm away"
    )
    return OpenCurve(message, points, points[[0, -1]])


def _crossing(points: Floats) -> Floats:
    pieces = shapely.get_parts(shapely.node(shapely.LineString(points)))
    ends, counts = np.unique([piece.coords[0] for piece in pieces], axis=0, return_counts=True)
    return np.asarray(ends[counts.argmax()])


def _place(point: Floats) -> str:
    return format_point(*(point * MM))
