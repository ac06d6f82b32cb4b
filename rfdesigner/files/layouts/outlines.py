"""Imported curves as the shapes of a project: which of them close, and which are holes. Lengths are in mm.

Nothing here depends on the file's format. A reader, such as `dxf_curves`, supplies the curves.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfdesigner.board.layout import only_areas
from rfdesigner.board.problem import MAX_SHAPES
from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.checks import LONGEST_LENGTH
from rfdesigner.core.errors import InputError, Note, quoted, suggestion
from rfdesigner.core.units import MM, format_point
from rfdesigner.files.disk import DRILL_LAYER, GROUND_LAYER
from rfdesigner.files.layouts.board import as_circle
from rfdesigner.project.values import TomlTable

SAME_POINT = 0.003
"""Ends this near are joined. Coordinates rounded to 0.0001 inch stay within it."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve of a DXF file. A track has a `width`, and a whole ellipse has `ellipse`: centre and half axes."""

    kind: str
    layer: str
    points: Floats
    width: float = 0.0
    ellipse: Floats | None = None


@dataclass(frozen=True, eq=False)
class CurveSet:
    curves: tuple[Curve, ...]
    unit_mm: float | None  # None if the file does not say
    hidden_layers: frozenset[str]
    warnings: tuple[Note, ...]

    @property
    def layers(self) -> list[str]:
        return sorted({curve.layer for curve in self.curves})


@dataclass(frozen=True, eq=False)
class ImportedOutline:
    """A closed outline. `cut` marks a hole, and `ellipse` is as in a Curve."""

    area: shapely.Polygon
    cut: bool = False
    ellipse: Floats | None = None


@dataclass(frozen=True, eq=False)
class OpenCurve:
    """A curve that encloses nothing, and the `places` that show why."""

    message: str
    points: Floats
    places: Floats


def find_outlines(curves: Sequence[Curve]) -> tuple[list[ImportedOutline], list[OpenCurve]]:
    """Return the closed outlines, with metal and holes not yet told apart, and the curves left open."""
    outlines, open_curves, loose = [], [], []
    for curve in curves:
        points = curve.points
        if len(points) < 4 or np.hypot(*(points[0] - points[-1])) > SAME_POINT:
            loose.append(curve)
            continue
        area = shapely.Polygon(points[:-1])
        # A keyhole touches itself, and is sound if it winds round no area twice or backwards.
        if area.area > 0 and (area.is_valid or np.isclose(only_areas(shapely.make_valid(area)).area, area.area)):
            outlines.append(ImportedOutline(area, ellipse=curve.ellipse))
        else:
            place = _crossing(points)
            message = f"the {curve.kind} on layer {quoted(curve.layer)} crosses itself at {_place(place)}"
            open_curves.append(OpenCurve(message, points, place[None]))
    if loose:
        areas, chains = _chained(loose)
        outlines += [ImportedOutline(area) for area in areas]
        tree = shapely.STRtree([shapely.LineString(curve.points) for curve in loose])
        open_curves += [_open_curve(chain, loose[tree.nearest(chain.interpolate(SAME_POINT))]) for chain in chains]
    return outlines, open_curves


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


def _chained(curves: Sequence[Curve]) -> tuple[list[shapely.Polygon], list[shapely.LineString]]:
    """Return the areas that the curves enclose, with those that share a side as one, and the chains left over."""
    from scipy.spatial import KDTree  # slow to load

    ends = np.array([curve.points[[0, -1]] for curve in curves]).reshape(-1, 2)
    group = _groups(KDTree(ends).query_pairs(SAME_POINT, output_type="ndarray").T, len(ends))
    joined = ends[np.unique(group, return_index=True)[1][group]].reshape(-1, 2, 2)
    lines = [shapely.LineString([a, *curve.points[1:-1], b]) for curve, (a, b) in zip(curves, joined, strict=True)]
    faces, *left_over = shapely.polygonize_full(shapely.get_parts(shapely.union_all(lines, grid_size=1e-6)))
    rims = shapely.get_exterior_ring(shapely.get_parts(faces))
    pairs = shapely.STRtree(rims).query(rims, "intersects")
    pairs = pairs[:, pairs[0] < pairs[1]]
    group = _groups(pairs[:, shapely.length(shapely.intersection(*rims[pairs])) > 0], len(rims))
    merged = [shapely.union_all(shapely.polygons(rims[group == number])) for number in np.unique(group)]
    areas = [part for whole in merged for part in only_areas(whole).geoms]
    chains = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(shapely.get_parts(left_over)))))
    open_chains = [chain for chain in chains if chain.length > SAME_POINT]
    return [shapely.Polygon(area.exterior).simplify(2e-6) for area in areas], open_chains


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


_TOP = re.compile(r"top|top[ _-]?(copper|layer|metal)|f[._]cu", re.IGNORECASE)
_NOT_METAL = re.compile(
    r"outline|edge.?cuts|board|substrate|ground|gnd|bottom|b[._]cu|drill|dim|defpoints|silk|mask|paste|crtyd|fab\b"
    r"|text|note|construction|cent(er|re)",
    re.IGNORECASE,
)
_MAX_NAMED = 20
_USUAL_SIZES = (0.3, 2000.0)


@dataclass(frozen=True, eq=False)
class ImportedDrawing:
    """What a drawing holds. `shapes`, `ports` and `shorts` are as a project has them, in mm."""

    shapes: list[TomlTable]
    ports: list[TomlTable]
    shorts: list[TomlTable]
    layers: tuple[str, ...]
    unit_mm: float
    open_curves: tuple[OpenCurve, ...]
    warnings: tuple[Note, ...]


class NoClosedOutlineError(InputError):
    def __init__(self, open_curves: Sequence[OpenCurve]) -> None:
        super().__init__("; ".join(["there is no metal to import", *(curve.message for curve in open_curves[:3])]))
        self.open_curves = tuple(open_curves)


def default_layers(drawing: CurveSet) -> list[str]:
    """Return the top copper if a layer is named so, or else the visible layers not named as something else."""
    shown = [name for name in drawing.layers if name not in drawing.hidden_layers] or drawing.layers
    top = [name for name in shown if _TOP.fullmatch(name)]
    return top or [name for name in shown if not _NOT_METAL.search(name)] or shown


def interpret(drawing: CurveSet, layers: Collection[str] = (), unit_mm: float | None = None) -> ImportedDrawing:
    """Find the metal. `layers` and `unit_mm` overrule the file. What is not closed is left out, and named."""
    if not drawing.curves:
        raise InputError("; ".join(["the drawing has no lines, arcs or outlines", *drawing.warnings]))
    warnings = list(drawing.warnings)
    chosen = [_layer_named(name, drawing.layers) for name in layers] or default_layers(drawing)
    left_out = [name for name in drawing.layers if name not in chosen]
    if not layers and (len(chosen) > 1 or (left_out and not _TOP.fullmatch(chosen[0]))):
        others = f", and not {_listed(left_out)}" if left_out else ""
        warnings.append(Note("layers-assumed", f"the layers taken as metal are {_listed(chosen)}{others}"))
    if not (unit_mm or drawing.unit_mm):
        warnings.append(Note("unit-assumed", "the file names no unit, so mm is assumed"))
    scale = unit_mm or drawing.unit_mm or 1.0
    scaled = [_scaled(curve, scale) for curve in drawing.curves]
    curves = [curve for curve in scaled if curve.layer in chosen]
    warnings += _size_warnings(np.vstack([curve.points for curve in curves]), scale)

    found, open_curves = find_outlines([curve for curve in curves if not curve.width])
    if len(found) > 2 * MAX_SHAPES:
        raise InputError(f"the drawing has {len(found)} outlines, and a project holds {MAX_SHAPES}")
    outlines = [*track_outlines([curve for curve in curves if curve.width]), *nested(found)]
    if not outlines:
        raise NoClosedOutlineError(open_curves)
    warnings += [Note("open-outline", f"{curve.message}; it was left out") for curve in open_curves[:_MAX_NAMED]]
    if len(open_curves) > _MAX_NAMED:
        text = f"{len(open_curves) - _MAX_NAMED} more outlines that are not closed were left out"
        warnings.append(Note("open-outline", text))
    ports, shorts = _posts([curve for curve in scaled if curve.layer not in chosen])
    if shorts:
        text = f"circles on layer {DRILL_LAYER} became vias to the ground ({len(shorts)} of them)"
        warnings.append(Note("drills-as-vias", text))
    shapes = [{**_shape(outline), "cut": True} if outline.cut else _shape(outline) for outline in outlines]
    return ImportedDrawing(shapes, ports, shorts, tuple(chosen), scale, tuple(open_curves), tuple(warnings))


def _layer_named(name: str, known: Sequence[str]) -> str:
    for layer in (*(layer for layer in known if layer == name), *known):
        if layer.lower() == name.lower():
            return layer
    raise InputError(f"no curve is on layer {quoted(name)}{suggestion(name, known) or '; try ' + _listed(known)}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:8])) + (" and more" if len(names) > 8 else "")


def _scaled(curve: Curve, scale: float) -> Curve:
    ellipse = None if curve.ellipse is None else curve.ellipse * scale
    return replace(curve, points=curve.points * scale, width=curve.width * scale, ellipse=ellipse)


def _size_warnings(points: Floats, scale: float) -> list[Note]:
    size = np.ptp(points, axis=0).max()
    found = f"at {scale:g} mm to its unit the drawing is {size:.4g} mm across"
    if np.abs(points).max() * MM > LONGEST_LENGTH or size < 10 * SAME_POINT:
        raise InputError(f"{found} and reaches {np.abs(points).max():.4g} mm from the origin: choose its true unit")
    return [] if _USUAL_SIZES[0] < size < _USUAL_SIZES[1] else [Note("odd-size", f"{found}: check the unit")]


def _shape(outline: ImportedOutline) -> TomlTable:
    corners = shapely.get_coordinates(outline.area.exterior)[:-1]
    if outline.ellipse is not None:
        return _centred("ellipse", outline.ellipse[0], *(2 * outline.ellipse[1:]))
    if circle := as_circle(corners):
        return _centred("ellipse", circle[0], *(circle[1] * np.eye(2)))
    if len(corners) == 4:
        first, second, third = np.diff(corners, axis=0)
        if np.hypot(*(first + third)) < 1e-5 and abs(first @ second) < 1e-5 * np.hypot(*first):
            return _centred("rectangle", corners.mean(axis=0), first, second)
    return {"kind": "polygon", "points": [_rounded(corner) for corner in corners]}


def _centred(kind: str, centre: Floats, first: Floats, second: Floats) -> TomlTable:
    if abs(first[0]) < abs(first[1]):
        first, second = second, first
    size = np.hypot(*np.transpose([first, second]))
    shape: TomlTable = {"kind": kind, "center": _rounded(centre), "size": _rounded(size)}
    angle = round(math.degrees(math.atan(first[1] / first[0])), 5)
    return {**shape, "angle": angle} if angle else shape


def _posts(curves: Sequence[Curve]) -> tuple[list[TomlTable], list[TomlTable]]:
    """Return the ports and shorts. A drilled circle is a coax port if the ground opens round it, or else a via."""

    def circles(layer: str) -> list[Floats]:
        return [c.ellipse for c in curves if c.layer.upper() == layer and c.kind == "CIRCLE" and c.ellipse is not None]

    ports: list[TomlTable] = []
    shorts: list[TomlTable] = []
    openings = circles(GROUND_LAYER)
    for centre, radius, _ in circles(DRILL_LAYER):
        outer = max((2 * np.hypot(*o[1]) for o in openings if math.dist(o[0], centre) < SAME_POINT), default=0.0)
        diameter, opening = _rounded([2 * np.hypot(*radius), outer])
        post: TomlTable = {"at": _rounded(centre), "diameter": diameter}
        if outer > 1.01 * diameter:
            ports.append({"kind": "coax", **post, "outer": opening})
        else:
            shorts.append({"kind": "via", **post})
    return ports, shorts


def _rounded(values: Floats | Sequence[float]) -> list[float]:
    return [float(value) + 0.0 for value in np.round(values, 5)]  # adding zero turns -0.0 into 0.0
