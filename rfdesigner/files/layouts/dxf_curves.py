"""The curves of a DXF file, flattened onto the xy plane, in the file's own unit."""

import io
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf import units
from ezdxf.math import Vec3

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import Cancelled, InputError, Note, Progress, quoted, silent
from rfdesigner.files.disk import PathLike, read_text
from rfdesigner.files.kinds import FileKind, check_kind
from rfdesigner.files.layouts.outlines import Curve, CurveSet

logging.getLogger("ezdxf").addHandler(logging.NullHandler())

_MAX_BYTES = 32 * 2**20
_MAX_ENTITIES = 50_000
_MAX_BLOCK_DEPTH = 16
_MAX_COORDINATE = 1e12
_SAG = 3e-5  # of a curve's size: a circle's area is then within 0.02 %
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE", "SOLID", "TRACE", "3DFACE"}
_LETTERING = {"TEXT", "MTEXT", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER", "POINT", "VIEWPORT", "XLINE", "RAY"}


def read_curves(path: PathLike, progress: Progress = silent) -> CurveSet:
    check_kind(path, [FileKind.DRAWING])
    text = read_text(path, _MAX_BYTES)
    if not text.strip():
        raise InputError(f"{path} is empty, and not a DXF drawing")
    try:
        trimmed = "\n".join(line.strip() for line in text.lstrip().split("\n"))
        document = ezdxf.read(io.StringIO(trimmed))  # type: ignore[attr-defined]
        curves: list[Curve] = []
        remarks: Counter[str] = Counter()
        if (total := _count(document.modelspace(), {}, 0)) > _MAX_ENTITIES:
            raise InputError(f"it has more than {_MAX_ENTITIES} entities; save the copper alone")
        for count, (entity, layer) in enumerate(_entities(document.modelspace(), "0")):
            if count % 200 == 0:
                progress(min(count / total, 1.0), "Reading the drawing")
            with np.errstate(all="ignore"):  # what overflows is refused by name
                curves += _curves_of(entity, layer, remarks)
        hidden = frozenset(layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen())
        # ezdxf makes up a header in metres for a file that has none.
        metres = units.METER_FACTOR[document.units] if "$INSUNITS" in text else None
    except InputError as error:
        raise InputError(f"{path}: {error.cause}") from None
    except (Cancelled, MemoryError):
        raise
    except Exception as error:  # ezdxf meets a damaged file with errors of many kinds
        cause = quoted(str(error).strip() or "it ends too soon", 120)
        raise InputError(f"{path} is not a DXF drawing that can be read: {cause}") from None
    warnings = tuple(Note("dxf-entity", f"{remark} ({count} in the file)") for remark, count in remarks.items())
    return CurveSet(tuple(curves), _unit_mm(document.units, metres), hidden, warnings)


def _unit_mm(code: int, per_metre: float | None) -> float | None:
    return {1: 25.4, 2: 304.8, 8: 25.4e-6, 9: 0.0254, 13: 1e-3}.get(code) or (1e3 / per_metre if per_metre else None)


def _count(entities: Iterable[Any], in_block: dict[str, int], depth: int) -> int:
    """Count the entities that there would be with the blocks opened, without the slow work of opening them."""
    if depth > _MAX_BLOCK_DEPTH:
        raise InputError(f"its blocks are nested more than {_MAX_BLOCK_DEPTH} deep, or one contains itself")
    total = 0
    for entity in entities:
        total += 1
        if entity.dxftype() == "INSERT":
            if (name := entity.dxf.name) not in in_block:
                in_block[name] = _count(entity.block() or (), in_block, depth + 1)
            # ezdxf walks the whole grid even where a spacing of zero makes its places coincide.
            copies = abs(entity.dxf.row_count * entity.dxf.column_count) if entity.mcount > 1 else 1
            total += copies * (1 + in_block[name])
    return total


def _entities(entities: Iterable[Any], block_layer: str) -> Iterator[tuple[Any, str]]:
    """Yield each entity with its layer, opening blocks. What a block has on layer 0 takes the block's layer."""
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") and entity.dxf.layer != "0" else block_layer
        yield entity, layer
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield copy, layer
                yield from _entities(copy.virtual_entities(), layer)


def _curves_of(entity: Any, layer: str, remarks: Counter[str]) -> list[Curve]:
    kind = entity.dxftype()
    if kind in _LETTERING or kind == "INSERT" or (entity.dxf.is_supported("invisible") and entity.dxf.invisible):
        return []
    if kind == "SPLINE" and not len(entity.control_points):
        if len(entity.fit_points) < 2:
            return []
        remarks["a spline that has only fit points was drawn through them, and may differ between them"] += 1
        if entity.closed and not np.allclose(entity.fit_points[0], entity.fit_points[-1]):
            entity.fit_points.append(entity.fit_points[0])
    if kind in ("HATCH", "MPOLYGON"):
        found = list(paths.from_hatch(entity))
    elif kind in _CURVES and not (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
        found = [paths.make_path(entity, segments=16)]
    else:
        remarks[f"{quoted(kind)} entities were left out: explode them into lines and arcs"] += 1
        return []
    widths = _widths(entity)
    if len(widths) > 1:
        remarks["a polyline of varying width was given its greatest width throughout"] += 1
    curves = []
    for each in (part for whole in found for part in whole.sub_paths() if len(part)):
        control = np.array(each.control_vertices())
        if not np.all(np.abs(control) < _MAX_COORDINATE):
            raise InputError(f"a {kind} on layer {quoted(layer)} has a coordinate that is not a usable number")
        if size := np.ptp(control[:, :2], axis=0).max():
            sag = max(_SAG * size, 1e-9 * np.abs(control).max())
            points = np.array(list(each.flattening(sag, segments=6)))[:, :2]
            curves.append(Curve(kind, layer, _thinned(points, size), max(widths), _whole_ellipse(entity)))
    return curves


def _thinned(points: Floats, size: float) -> Floats:
    """Drop repeated points, and those along a straight stretch."""
    line = shapely.simplify(shapely.LineString(points), 1e-9 * size, preserve_topology=False)
    return np.asarray(shapely.get_coordinates(line))


def _widths(entity: Any) -> set[float]:
    if entity.dxftype() == "LWPOLYLINE":
        own, default = list(entity.get_points("se")), (entity.dxf.const_width,) * 2
    elif entity.dxftype() == "POLYLINE":
        own = [(vertex.dxf.start_width, vertex.dxf.end_width) for vertex in entity.vertices]
        default = entity.dxf.default_start_width, entity.dxf.default_end_width
    else:
        return {0.0}
    used = own if entity.is_closed else own[:-1]
    return {abs(float(width)) for pair in used for width in (pair if any(pair) else default)} or {0.0}


def _whole_ellipse(entity: Any) -> Floats | None:
    if entity.dxftype() == "CIRCLE":
        frame, radius = entity.ocs(), abs(entity.dxf.radius)
        vectors = [frame.to_wcs(v) for v in (entity.dxf.center, Vec3(radius, 0), Vec3(0, radius))]
    elif entity.dxftype() == "ELLIPSE" and np.isclose(entity.construction_tool().param_span, 2 * np.pi):
        vectors = [entity.dxf.center, entity.dxf.major_axis, entity.minor_axis]
    else:
        return None
    found = np.array(vectors)
    return found[:, :2] if np.allclose(found[1:, 2], 0) else None
