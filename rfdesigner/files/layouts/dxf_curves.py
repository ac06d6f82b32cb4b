"""The curves of a DXF file, flattened onto the xy plane, in the file's own unit."""

import io
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, TypeAlias

import ezdxf
import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf import units
from ezdxf.math import Vec3, bulge_center

from rfdesigner.core.arrays import Complexes, Floats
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
_FILLS = {"HATCH", "MPOLYGON", "SOLID", "TRACE"}
# These entities came after R12. ezdxf reads them only with their subclass markers, and under a later version.
_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "ELLIPSE": "AcDbEllipse", "SPLINE": "AcDbSpline", "HATCH": "AcDbHatch"}
_SUBCLASS_VERSION = "AC1015"
_COMMON_CODES = ("6", "8", "60", "62", "67")  # line type, layer, visibility, colour and paper space
_ARC_POINTS = 65
_MITRE_LIMIT = 5  # in half widths, as for a track of one width

Tag: TypeAlias = tuple[str, str]


def read_curves(path: PathLike, progress: Progress = silent) -> CurveSet:
    check_kind(path, [FileKind.DRAWING])
    text = read_text(path, _MAX_BYTES)
    if not text.strip():
        raise InputError(f"{path} is empty, and not a DXF drawing")
    try:
        tags = _tags(text)
        header = _header(tags)
        document = ezdxf.read(io.StringIO(_mended(tags, header)))  # type: ignore[attr-defined]
        hidden = {layer.dxf.name.casefold() for layer in document.layers if layer.is_off() or layer.is_frozen()}
        curves: list[Curve] = []
        remarks: Counter[str] = Counter()
        if (total := _count(document.modelspace(), {}, 0)) > _MAX_ENTITIES:
            raise InputError(f"it has more than {_MAX_ENTITIES} entities; save the copper alone")
        for count, (entity, layer) in enumerate(_entities(document.modelspace(), "0", hidden)):
            if count % 200 == 0:
                progress(min(count / total, 1.0), "Reading the drawing")
            with np.errstate(all="ignore"):  # what overflows is refused by name
                curves += _curves_of(entity, layer, count + 1, remarks)
        # ezdxf makes up a header in metres for a file that has none.
        metres = units.METER_FACTOR[document.units] if "$INSUNITS" in header else None
    except InputError as error:
        raise InputError(f"{path}: {error.cause}") from None
    except (Cancelled, MemoryError):
        raise
    except Exception as error:  # ezdxf meets a damaged file with errors of many kinds
        cause = quoted(str(error).strip() or "it ends too soon", 120)
        raise InputError(f"{path} is not a DXF drawing that can be read: {cause}") from None
    warnings = tuple(Note("dxf-entity", f"{remark} ({count} in the file)") for remark, count in remarks.items())
    hidden_layers = frozenset(curve.layer for curve in curves if curve.layer.casefold() in hidden)
    is_metric = {"0": False, "1": True}.get(header.get("$MEASUREMENT", ""))
    return CurveSet(tuple(curves), _unit_mm(document.units, metres), hidden_layers, warnings, is_metric)


def _tags(text: str) -> list[Tag]:
    lines = [line.strip() for line in text.lstrip().split("\n")]
    return list(zip(lines[::2], lines[1::2], strict=False))


def _header(tags: list[Tag]) -> dict[str, str]:
    return {name: value for (code, name), (_, value) in pairwise(tags) if code == "9"}


def _mended(tags: list[Tag], header: dict[str, str]) -> str:
    """Return the file's text, with what CAD programs forgive, and ezdxf would misread, put right."""
    starts = [index for index, (code, _) in enumerate(tags) if code == "0"]
    records = [tags[start:stop] for start, stop in pairwise([0, *starts, len(tags)]) if start < stop]
    for record in records:
        kind = record[0][1]
        if kind == "INSERT":  # flat drawings may scale z by zero, which loses the blocks inside a block
            record[:] = [(code, value) for code, value in record if code != "43" or float(value)]
        elif kind in _SUBCLASSES and sum(code == "100" for code, _ in record) < 2:
            common = [tag for tag in record if tag[0] in _COMMON_CODES]
            own = [tag for tag in record[1:] if tag[0] not in (*_COMMON_CODES, "5", "100")]
            record[1:] = [("100", "AcDbEntity"), *common, ("100", _SUBCLASSES[kind]), *own]
    tags = list(chain.from_iterable(records))
    if header.get("$ACADVER", "") < _SUBCLASS_VERSION and any(record[0][1] in _SUBCLASSES for record in records):
        version = [("9", "$ACADVER"), ("1", _SUBCLASS_VERSION)]
        if "$ACADVER" in header:
            start = tags.index(version[0])
            tags[start : start + 2] = version
        elif ("2", "HEADER") in tags:
            start = tags.index(("2", "HEADER")) + 1
            tags[start:start] = version
        else:
            tags[:0] = [("0", "SECTION"), ("2", "HEADER"), *version, ("0", "ENDSEC")]
    return "".join(f"{code}\n{value}\n" for code, value in tags)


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


def _entities(entities: Iterable[Any], block_layer: str, hidden: set[str]) -> Iterator[tuple[Any, str]]:
    """Yield each visible entity with its layer, opening blocks.

    What a block has on layer 0 takes the block's layer. So does all of a block on a `hidden` layer, to be hidden too.
    """
    for entity in entities:
        if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
            continue
        own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = block_layer if own == "0" else own
        yield entity, layer
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield copy, layer
                for inner, inner_layer in _entities(copy.virtual_entities(), layer, hidden):
                    yield inner, layer if layer.casefold() in hidden else inner_layer


def _curves_of(entity: Any, layer: str, number: int, remarks: Counter[str]) -> list[Curve]:
    """Return an entity's curves. If it is filled, its `number` is their `fill`."""
    kind = entity.dxftype()
    if kind in _LETTERING or kind == "INSERT":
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
    width = widths.max(initial=0.0)
    curves = []
    for each in (part for whole in found for part in whole.sub_paths() if len(part)):
        control = np.array(each.control_vertices())
        if not np.all(np.abs(control) < _MAX_COORDINATE):
            raise InputError(f"a {kind} on layer {quoted(layer)} has a coordinate that is not a usable number")
        if size := np.ptp(control[:, :2], axis=0).max():
            sag = max(_SAG * size, 1e-9 * np.abs(control).max())
            if 0 < width < _MAX_COORDINATE and widths.min() < width:
                return [Curve(kind, layer, ring, fill=number) for ring in _tapered_track(entity, widths)]
            points = np.array(list(each.flattening(sag, segments=6)))[:, :2]
            fill = number if kind in _FILLS else 0
            curves.append(Curve(kind, layer, _thinned(points, size), width, _whole_ellipse(entity), fill))
    return curves


def _thinned(points: Floats, size: float) -> Floats:
    """Drop repeated points, and those along a straight stretch."""
    line = shapely.simplify(shapely.LineString(points), 1e-9 * size, preserve_topology=False)
    return np.asarray(shapely.get_coordinates(line))


def _widths(entity: Any) -> Floats:
    """Return the width at the start and the end of each segment of a polyline."""
    if entity.dxftype() == "LWPOLYLINE":
        own, default = list(entity.get_points("se")), (entity.dxf.const_width,) * 2
    elif entity.dxftype() == "POLYLINE":
        own = [(vertex.dxf.start_width, vertex.dxf.end_width) for vertex in entity.vertices]
        default = entity.dxf.default_start_width, entity.dxf.default_end_width
    else:
        return np.empty((0, 2))
    used = own if entity.is_closed else own[:-1]
    return np.array([np.abs(pair if any(pair) else default) for pair in used], float).reshape(-1, 2)


def _tapered_track(entity: Any, widths: Floats) -> list[Floats]:
    """Return the rings round a polyline whose segments have widths of their own."""
    if entity.dxftype() == "LWPOLYLINE":
        corners = np.array(entity.get_points("xyb"))
    else:
        corners = np.array([vertex.format("xyb") for vertex in entity.vertices])
    places = corners[:, 0] + 1j * corners[:, 1]
    sides = []  # of each segment, as [left or right, point]
    for start, end, bulge, (first, last) in zip(places, np.roll(places, -1), corners[:, 2], widths, strict=False):
        if start == end:
            continue
        middle, heading = np.array([start, end]), np.full(2, end - start)
        if abs(bulge) > _SAG:
            centre = complex(*bulge_center((start.real, start.imag), (end.real, end.imag), bulge))
            radii = (start - centre) * np.exp(4j * np.arctan(bulge) * np.linspace(0, 1, _ARC_POINTS))
            middle, heading = centre + radii, 1j * radii * np.sign(bulge)
        across = 0.5j * heading / np.abs(heading) * np.linspace(first, last, len(middle))
        sides.append(np.array([middle + across, middle - across]))
    pieces = [side[:, step : step + 2] for side in sides for step in range(side.shape[1] - 1)]
    joints = pairwise([*sides, *sides[:1]] if entity.is_closed else sides)
    pieces += [_mitre(before[:, -1], after[:, 0]) for before, after in joints]
    hulls = [shapely.multipoints(np.column_stack([p.real.ravel(), p.imag.ravel()])).convex_hull for p in pieces]
    # Grown by a trace, so that rounding leaves no cracks between the pieces.
    hair = 1e-6 * widths.max()
    track = shapely.union_all(shapely.buffer(hulls, hair, join_style="mitre")).buffer(-hair, join_style="mitre")
    rings = shapely.get_rings(shapely.get_parts(track.simplify(hair)))
    return [np.array(list(entity.ocs().points_to_wcs(Vec3.list(ring.coords))))[:, :2] for ring in rings]


def _mitre(before: Complexes, after: Complexes) -> Complexes:
    """Return the corners of the wedge that fills a bend, given the left and right ends of the segments that meet."""
    centre = before.mean()
    first, second = before[0] - centre, after[0] - centre
    turn = np.angle(second * first.conjugate())
    if not (first and second) or abs(turn) < _SAG:
        return np.array([centre])
    first, second = -np.sign(turn) * first, -np.sign(turn) * second  # the outside of the bend
    tip = 1j * (second * abs(first) ** 2 - first * abs(second) ** 2) / -(first.conjugate() * second).imag
    is_between = 0 < np.angle(tip / first) / turn < 1 and abs(tip) < _MITRE_LIMIT * max(abs(first), abs(second))
    return np.array([centre, centre + first, centre + second, centre + (tip if is_between else 0)])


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
