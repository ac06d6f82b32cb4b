"""A DXF drawing as the shapes of a project."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from rfdesigner.board.problem import MAX_SHAPES
from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import LONGEST_LENGTH
from rfdesigner.core.errors import InputError, quoted, suggestion
from rfdesigner.core.notes import Note
from rfdesigner.core.units import MM
from rfdesigner.files.disk import DRILL_LAYER, GROUND_LAYER
from rfdesigner.files.layouts.dxf_curves import Curve, DxfCurves
from rfdesigner.files.layouts.outlines import SAME_POINT, Fault, Outline, find_outlines, nested, track_outlines
from rfdesigner.files.layouts.rings import as_circle

_TOP = re.compile(r"top|top[ _-]?(copper|layer|metal)|f[._]cu", re.IGNORECASE)
_NOT_METAL = re.compile(
    r"outline|edge.?cuts|board|substrate|ground|gnd|bottom|b[._]cu|drill|dim|defpoints|silk|mask|paste|crtyd|fab\b"
    r"|text|note|construction|cent(er|re)",
    re.IGNORECASE,
)
_MOST_NAMED = 20
_USUAL_SIZES = (0.3, 2000.0)


@dataclass(frozen=True, eq=False)
class ImportedDrawing:
    """What a drawing holds. `shapes`, `ports` and `shorts` are as a project has them, in mm."""

    shapes: list[dict[str, Any]]
    ports: list[dict[str, Any]]
    shorts: list[dict[str, Any]]
    layers: tuple[str, ...]
    unit_mm: float
    faults: tuple[Fault, ...]
    warnings: tuple[Note, ...]


class NothingClosed(InputError):
    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("; ".join(["there is no metal to import", *(fault.message for fault in faults[:3])]))
        self.faults = tuple(faults)


def default_layers(drawing: DxfCurves) -> list[str]:
    """The top copper if a layer is named so; or else all that show, but for those named as something else."""
    shown = [name for name in drawing.layers if name not in drawing.hidden_layers] or drawing.layers
    top = [name for name in shown if _TOP.fullmatch(name)]
    return top or [name for name in shown if not _NOT_METAL.search(name)] or shown


def interpret(drawing: DxfCurves, layers: Collection[str] = (), unit_mm: float | None = None) -> ImportedDrawing:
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

    found, faults = find_outlines([curve for curve in curves if not curve.width])
    if len(found) > 2 * MAX_SHAPES:
        raise InputError(f"the drawing has {len(found)} outlines, and a project holds {MAX_SHAPES}")
    outlines = [*track_outlines([curve for curve in curves if curve.width]), *nested(found)]
    if not outlines:
        raise NothingClosed(faults)
    warnings += [Note("open-outline", f"{fault.message}; it was left out") for fault in faults[:_MOST_NAMED]]
    if len(faults) > _MOST_NAMED:
        text = f"{len(faults) - _MOST_NAMED} more outlines that are not closed were left out"
        warnings.append(Note("open-outline", text))
    ports, shorts = _posts([curve for curve in scaled if curve.layer not in chosen])
    if shorts:
        text = f"circles on layer {DRILL_LAYER} became vias to the ground ({len(shorts)} of them)"
        warnings.append(Note("drills-as-vias", text))
    shapes = [_shape(outline) | ({"cut": True} if outline.cut else {}) for outline in outlines]
    return ImportedDrawing(shapes, ports, shorts, tuple(chosen), scale, tuple(faults), tuple(warnings))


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
    doubt = f"at {scale:g} mm to its unit the drawing is {size:.4g} mm across"
    if np.abs(points).max() * MM > LONGEST_LENGTH or size < 10 * SAME_POINT:
        raise InputError(f"{doubt} and reaches {np.abs(points).max():.4g} mm from the origin: choose its true unit")
    return [] if _USUAL_SIZES[0] < size < _USUAL_SIZES[1] else [Note("odd-size", f"{doubt}: check the unit")]


def _shape(outline: Outline) -> dict[str, Any]:
    corners = shapely.get_coordinates(outline.area.exterior)[:-1]
    if outline.ellipse is not None:
        return _centred("ellipse", outline.ellipse[0], *(2 * outline.ellipse[1:]))
    if circle := as_circle(corners):
        return _centred("ellipse", circle[0], *(circle[1] * np.eye(2)))
    if len(corners) == 4:
        first, second, third = np.diff(corners, axis=0)
        if np.hypot(*(first + third)) < 1e-5 and abs(first @ second) < 1e-5 * np.hypot(*first):
            return _centred("rectangle", corners.mean(axis=0), first, second)
    return {"kind": "polygon", "points": _rounded(corners)}


def _centred(kind: str, centre: Floats, first: Floats, second: Floats) -> dict[str, Any]:
    if abs(first[0]) < abs(first[1]):
        first, second = second, first
    shape = {"kind": kind, "center": _rounded(centre), "size": _rounded(np.hypot(*np.transpose([first, second])))}
    angle = round(math.degrees(math.atan(first[1] / first[0])), 5)
    return shape | ({"angle": angle} if angle else {})


def _posts(curves: Sequence[Curve]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """A circle on the drill layer is a coax port if the ground has an opening round it, and otherwise a via."""

    def circles(layer: str) -> list[Floats]:
        return [c.ellipse for c in curves if c.layer.upper() == layer and c.kind == "CIRCLE" and c.ellipse is not None]

    ports, shorts, openings = [], [], circles(GROUND_LAYER)
    for centre, radius, _ in circles(DRILL_LAYER):
        post = {"at": _rounded(centre), "diameter": _rounded(2 * np.hypot(*radius))}
        outer = max((2 * np.hypot(*o[1]) for o in openings if math.dist(o[0], centre) < SAME_POINT), default=0.0)
        if outer > 1.01 * post["diameter"]:
            ports.append({"kind": "coax", **post, "outer": _rounded(outer)})
        else:
            shorts.append({"kind": "via", **post})
    return ports, shorts


def _rounded(values: Any) -> Any:
    return (np.round(values, 5) + 0.0).tolist()
