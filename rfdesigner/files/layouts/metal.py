"""What of an imported drawing is metal: its layers, its unit and the board's edge; and that metal as shapes, in mm."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from rfdesigner.board.problem import MAX_SHAPES
from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import LONGEST_LENGTH
from rfdesigner.core.errors import InputError, Note, quoted, suggestion
from rfdesigner.core.units import MM
from rfdesigner.files.disk import DRILL_LAYER, GROUND_LAYER, UNITS_MM
from rfdesigner.files.layouts.board import as_circle
from rfdesigner.files.layouts.outlines import (
    SAME_POINT,
    Curve,
    CurveSet,
    ImportedOutline,
    OpenCurve,
    find_outlines,
    nested,
    track_outlines,
)
from rfdesigner.project.values import TomlTable

OUTERMOST = {"edge": "The board's edge", "metal": "Metal"}

_TOP = re.compile(r"top|top[ _-]?(copper|layer|metal)|f[._]cu", re.IGNORECASE)
_NOT_METAL = re.compile(
    r"outline|edge.?cuts|board|substrate|ground|gnd|bottom|b[._]cu|drill|dim|defpoints|silk|mask|paste|crtyd|fab\b"
    r"|text|note|construction|cent(er|re)",
    re.IGNORECASE,
)
# Simulators name layers after materials. These words yield to those of _METAL, as in "PCB copper".
_MATERIAL = re.compile(
    r"fr[ _-]?[245]|rogers|ro[ _-]?\d{4}|duroid|taconic|arlon|isola|nelco|megtron|ptfe|teflon|alumina|ceramic|quartz"
    r"|polyimide|kapton|epoxy|diel|laminat|prepreg|substrat|vacuum|foam|keep.?out|mechanical|courtyard"
    r"|(?<![a-z])(air|sub|core|pcb|edge|margin|user)(?![a-z])",
    re.IGNORECASE,
)
_METAL = re.compile(
    r"copper|kupfer|cuivre|metal|cond|patch|antenn|radiat|feed|trace|track|signal|gold|silver"
    r"|(?<![a-z])(cu|pec|top)(?![a-z])",
    re.IGNORECASE,
)
_HOLES = re.compile(r"slot|slit|cut|hole|notch|gap|apert|void|clear|etch|inset", re.IGNORECASE)
_ANTENNA_SHARE = 0.1  # an antenna covers at least this much of its board, and most slots less of their patch
_BOARD_FILL = 0.95  # of the rectangle round it, which allows for rounded corners
_PATCH_WIDTH = 0.07  # of its board, at least
_STOUT = 0.6  # the width of a rectangle about three times as long, over the root of its area
_LARGE_BOARD = 300.0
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
    named = [n for n in shown if not _NOT_METAL.search(n) and (_METAL.search(n) or not _MATERIAL.search(n))]
    return top or _without_board(named, drawing) or shown


def _without_board(layers: list[str], drawing: CurveSet) -> list[str]:
    """Leave out a layer of any name that lies round all the others, as a board does, unless those are its holes."""
    if len(layers) < 2:
        return layers
    points: dict[str, list[Floats]] = {name: [] for name in layers}
    for curve in drawing.curves:
        points.get(curve.layer, []).append(curve.points)
    hulls = {name: shapely.multipoints(np.vstack(each)).convex_hull for name, each in points.items()}
    outer = max(layers, key=lambda name: (hulls[name].area, not _METAL.search(name)))
    inner = [name for name in layers if name != outer]
    rest = shapely.union_all([hulls[name] for name in inner])
    if _METAL.search(outer) or all(map(_HOLES.search, inner)):
        return layers
    is_antenna = any(map(_METAL.search, inner)) or rest.area > _ANTENNA_SHARE * hulls[outer].area
    is_board = is_antenna and hulls[outer].buffer(1e-4 * hulls[outer].length).covers(rest)
    return _without_board(inner, drawing) if is_board else layers


def interpret(
    drawing: CurveSet, layers: Collection[str] = (), unit_mm: float | None = None, outermost: str = ""
) -> ImportedDrawing:
    """Find the metal. `layers`, `unit_mm` and `outermost` overrule the file. What is not closed is left out."""
    if not drawing.curves:
        raise InputError("; ".join(["the drawing has no lines, arcs or outlines", *drawing.warnings]))
    warnings = list(drawing.warnings)
    chosen = [_layer_named(name, drawing.layers) for name in layers] or default_layers(drawing)
    left_out = [name for name in drawing.layers if name not in chosen]
    may_be_metal = [name for name in left_out if not _NOT_METAL.search(name) and name not in drawing.hidden_layers]
    if not layers and (len(chosen) > 1 or may_be_metal or (left_out and not _TOP.fullmatch(chosen[0]))):
        others = f", and not {_listed(left_out)}" if left_out else ""
        warnings.append(Note("layers-assumed", f"the layers taken as metal are {_listed(chosen)}{others}"))
    drawn = np.vstack([curve.points for curve in drawing.curves if curve.layer in chosen])
    scale = unit_mm or _stated_unit(drawing, np.ptp(drawn, axis=0).max(), warnings)
    scaled = [_scaled(curve, scale) for curve in drawing.curves]
    curves = [curve for curve in scaled if curve.layer in chosen]
    warnings += _size_warnings(drawn * scale, scale)

    found, open_curves = find_outlines([curve for curve in curves if not curve.width], warnings)
    if len(found) > 2 * MAX_SHAPES:
        raise InputError(f"the drawing has {len(found)} outlines, and a project holds {MAX_SHAPES}")
    tracks = track_outlines([curve for curve in curves if curve.width])
    unchosen = [curve for curve in scaled if curve.layer not in chosen]
    outlines = [*tracks, *_without_edge(nested(found), tracks, unchosen, outermost, warnings)]
    if not outlines:
        raise NoClosedOutlineError(open_curves)
    warnings += [Note("open-outline", f"{curve.message}; it was left out") for curve in open_curves[:_MAX_NAMED]]
    if len(open_curves) > _MAX_NAMED:
        text = f"{len(open_curves) - _MAX_NAMED} more outlines that are not closed were left out"
        warnings.append(Note("open-outline", text))
    ports, shorts = _posts([curve for curve in unchosen if curve.layer not in drawing.hidden_layers])
    if shorts:
        text = f"circles on layer {DRILL_LAYER} became vias to the ground ({len(shorts)} of them)"
        warnings.append(Note("drills-as-vias", text))
    shapes = [{**_shape(outline), "cut": True} if outline.cut else _shape(outline) for outline in outlines]
    return ImportedDrawing(shapes, ports, shorts, tuple(chosen), scale, tuple(open_curves), tuple(warnings))


def _stated_unit(drawing: CurveSet, size: float, warnings: list[Note]) -> float:
    """Return the mm in a unit of a drawing that is `size` units across, and warn unless its header is clear."""
    inch = UNITS_MM["in"]
    if drawing.unit_mm is None:
        # KiCad states inches only so, but other programs write the same by default.
        if drawing.is_metric is False and size * inch < _LARGE_BOARD:
            text = f"the file says only that it is not metric, so inches are assumed: it is {size * inch:.4g} mm across"
            warnings.append(Note("unit-assumed", text))
            return inch
        warnings.append(Note("unit-assumed", "the file names no unit, so mm is assumed"))
        return 1.0
    across = size * drawing.unit_mm
    if drawing.unit_mm == inch and drawing.is_metric:
        text = f"the header says both metric and inches; in inches the drawing is {across:.4g} mm across"
        warnings.append(Note("unit-doubtful", f"{text}: check the unit"))
    elif drawing.unit_mm > 1 and _LARGE_BOARD < across < _USUAL_SIZES[1]:
        text = f"at {drawing.unit_mm:g} mm to its unit the drawing is {across:.4g} mm across"
        warnings.append(Note("unit-doubtful", f"{text}: check the unit"))
    return drawing.unit_mm


def _without_edge(
    outlines: list[ImportedOutline],
    tracks: Sequence[ImportedOutline],
    other_layers: Sequence[Curve],
    outermost: str,
    warnings: list[Note],
) -> list[ImportedOutline]:
    """Drop an outline round all the others if it is the board's edge, which would make the metal its negative."""
    if not outlines or outermost == "metal":
        return outlines
    rim, inner = shapely.make_valid(outlines[0].area), outlines[1:]
    within = shapely.make_valid([each.area for each in (*inner, *tracks)])
    if not len(within) or not shapely.covers(rim.buffer(SAME_POINT, join_style="mitre"), within).all():
        if outermost:
            warnings.append(Note("no-board-edge", "no outline lies round all the others, so none is the board's edge"))
        return outlines
    if outermost:
        return nested([replace(each, is_settled=False) for each in inner] if outlines[0].is_settled else inner)
    board = shapely.multipoints(np.vstack([np.empty((0, 2)), *(curve.points for curve in other_layers)])).convex_hull
    has_own_board = board.buffer(SAME_POINT).covers(rim) and rim.area < _BOARD_FILL * board.area
    if outlines[0].is_settled or has_own_board:
        return outlines
    least = _ANTENNA_SHARE * rim.area
    copper = shapely.union_all(shapely.make_valid([each.area for each in inner if each.is_settled and not each.cut]))
    # A patch and its feed may be two outlines that abut.
    holes = shapely.get_parts(
        shapely.union_all(shapely.make_valid([each.area for each in inner if each.cut and not each.is_settled]))
    )
    if copper.area > least or any(_is_fed_from_edge(hole, rim) for hole in holes):
        text = (
            "the outermost outline is taken as the board's edge, and left out; if it is metal, set outermost to metal"
        )
        warnings.append(Note("board-edge-assumed", f"{text} (--outermost metal)"))
        return nested(inner)
    is_ring = all(each.ellipse is not None and each.area.contains(rim.centroid) for each in outlines)
    boards = [shapely.oriented_envelope(rim), *([] if is_ring else [shapely.minimum_bounding_circle(rim)])]
    may_hold_antenna = sum(hole.area for hole in holes) > least or any(_is_like_patch(hole, rim) for hole in holes)
    if rim.area > _BOARD_FILL * min(shapely.area(boards)) and (may_hold_antenna or copper.area or tracks):
        text = "the outermost outline is taken as metal; if it is the board's edge, the metal is a negative"
        warnings.append(Note("board-edge-possible", f"{text}: set outermost to the edge (--outermost edge)"))
    return outlines


def _is_like_patch(inner: shapely.Geometry, rim: shapely.Geometry) -> bool:
    """Return whether an outline is stouter than a slot and larger than a pin's hole, and is no notch."""
    width = max(_PATCH_WIDTH * math.sqrt(rim.area), _STOUT * math.sqrt(inner.area))
    return not inner.buffer(-width / 2).is_empty and not shapely.dwithin(inner, rim.boundary, SAME_POINT)


def _is_fed_from_edge(inner: shapely.Geometry, rim: shapely.Geometry) -> bool:
    """Return whether an outline is a wide body that reaches the rim by a narrow neck, as no notch or slot does."""
    contact = inner.boundary.intersection(rim.boundary.buffer(SAME_POINT)).length
    if contact < 10 * SAME_POINT or inner.area < _ANTENNA_SHARE * rim.area / 2:
        return False
    return not inner.buffer(-contact).is_empty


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
