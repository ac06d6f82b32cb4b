"""A board as the files that a name's ending asks for: DXF, a KiCad footprint, or Gerber and drill files.

A footprint holds the top copper and the holes, and leaves the ground to a zone of the board that uses it.
Each port's pad has the port's number, and all vias share the next one. The - sides of series ports follow.
KiCad's y runs down.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Point
from rfdesigner.files import disk
from rfdesigner.files.disk import PathLike, write_file
from rfdesigner.files.layouts.board import Board, Hole, Terminal, as_circle, build_board, rings_of, without_holes
from rfdesigner.files.layouts.dxf_document import new_drawing, save_drawing


def save_layout(problem: PatchProblem, path: PathLike, margin: float | None = None) -> list[Path]:
    """Write a drawing as the files that a board is made from.

    Args:
        problem: The drawing and its laminate.
        path: A .dxf or .kicad_mod file; or a .zip of the Gerber and drill files; or a .gbr, to have them beside it.
        margin: The distance in m from the copper to the board's edge. By default it suits the slab and the sweep.

    Returns the files written.
    Raises InputError if the drawing is not valid, the ending is unknown, or a file cannot be written.
    """
    return save_board(build_board(problem, margin), path)


def save_board(board: Board, path: PathLike) -> list[Path]:
    target = Path(path)
    disk.check_ending(target, disk.LAYOUT_ENDINGS)
    ending = target.suffix.lower()
    if ending == ".dxf":
        save_dxf(board, target)
    elif ending == ".kicad_mod":
        write_file(target, [footprint_text(board, target.stem).encode()])
    else:
        return _save_fabrication(board, target)
    return [target]


def _save_fabrication(board: Board, target: Path) -> list[Path]:
    from rfdesigner.files.layouts.gerber import TOP_COPPER, fabrication_files

    texts = fabrication_files(board)
    if target.suffix.lower() == ".zip":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            stem = re.sub(r"[\ud800-\udfff]", "_", target.stem)  # a file's name may hold bytes that are no text
            for name, text in texts.items():
                archive.writestr(f"{stem}-{name}", text)
        write_file(target, [packed.getvalue()])
        return [target]
    paths = [target if name == TOP_COPPER else target.with_name(f"{target.stem}-{name}") for name in texts]
    for path in paths:
        disk.check_writable(path)
    for path, text in zip(paths, texts.values(), strict=True):
        write_file(path, [text.encode()])
    return paths


_COLOURS = {disk.TOP_LAYER: 1, disk.GROUND_LAYER: 5, disk.OUTLINE_LAYER: 2, disk.DRILL_LAYER: 3}


def save_dxf(board: Board, path: PathLike) -> None:
    """Write a layer each for top copper (as solved, without pads), ground, outline and holes, in mm."""
    document = new_drawing()
    document.appids.add("rfdesigner")  # by which a command knows its own file from a user's drawing
    for name, colour in _COLOURS.items():
        document.layers.add(name, color=colour)
    space = document.modelspace()
    areas = {disk.TOP_LAYER: board.metal, disk.GROUND_LAYER: board.plane, disk.OUTLINE_LAYER: board.outline}
    for layer, geometry in areas.items():
        for ring in rings_of(geometry):
            if circle := as_circle(ring[:-1]):
                space.add_circle(circle[0].round(7).tolist(), round(circle[1] / 2, 7), {"layer": layer})
            else:
                space.add_lwpolyline(ring[:-1].round(7).tolist(), "xy", close=True, dxfattribs={"layer": layer})
    for hole in board.holes:
        space.add_circle(hole.at, hole.diameter / 2, {"layer": disk.DRILL_LAYER})
        if hole.port:
            space.add_circle(hole.at, hole.opening / 2, {"layer": disk.GROUND_LAYER})
    save_drawing(document, path)


_FEED_DEPTH = 1.0
_ON_METAL = 2e-3


def footprint_text(board: Board, name: str) -> str:
    name = re.sub(r"[^\w.+-]", "_", name)
    ground = 1 + max([*(hole.port for hole in board.holes), *(terminal.port for terminal in board.terminals)])
    terminals = [(t.port if t.port > 0 else ground - t.port, t) for t in board.terminals]
    feeds = [(hole.port or ground, shapely.Point(hole.at)) for hole in board.holes]
    feeds += [(number, shapely.LineString([t.start, t.end]).centroid) for number, t in terminals]
    copper: list[str] = []
    ties: list[set[int]] = []
    for piece in shapely.get_parts(board.metal):
        numbers = {number for number, place in feeds if piece.dwithin(place, _ON_METAL)}
        copper += [_copper(part, min(numbers, default=None)) for part in without_holes(piece)]
        if len(numbers) > 1:
            ties = [*(tie for tie in ties if not tie & numbers), numbers.union(*(tie for tie in ties if tie & numbers))]
    left, bottom, right, top = board.outline.bounds
    middle, corners = (left + right) / 2, f"(start {_xy((left, top))}) (end {_xy((right, bottom))})"
    groups = " ".join(f'"{", ".join(map(str, sorted(tie)))}"' for tie in ties)
    items = [
        '(version 20221018) (generator rfdesigner) (layer "F.Cu")',
        f'(descr "{". ".join(board.notes()[1:])}")',
        "(attr exclude_from_pos_files exclude_from_bom)",
        *([f"(net_tie_pad_groups {groups})"] if ties else []),
        _text("reference", "REF**", (middle, top + 1.5)),
        _text("value", name, (middle, bottom - 1.5)),
        _text("user", "Needs solid ground on the next layer", (middle, bottom - 3.5)),
        f'(fp_rect {corners} (stroke (width 0.05) (type solid)) (fill none) (layer "F.CrtYd"))',
        f'(fp_rect {corners} (stroke (width 0) (type solid)) (fill solid) (layer "F.Mask"))',
        *(_hole_pad(hole, hole.port or ground) for hole in board.holes),
        *(_edge_pad(terminal, number, board.metal) for number, terminal in terminals),
        *copper,
        '(zone (net 0) (net_name "") (layer "F.Cu") (hatch edge 0.5) (connect_pads (clearance 0)) (min_thickness 0.25)'
        " (keepout (tracks allowed) (vias allowed) (pads allowed) (copperpour not_allowed) (footprints allowed))"
        f" (polygon {_points(board.outline, (0, 0))}))",
    ]
    return "\n".join([f'(footprint "{name}"', *(f"  {item}" for item in items), ")", ""])


def _copper(part: shapely.Polygon, number: int | None) -> str:
    if number is None:
        return f'(fp_poly {_points(part, (0, 0))} (stroke (width 0) (type solid)) (fill solid) (layer "F.Cu"))'
    anchor = part.representative_point()
    at, size = anchor.coords[0], min(0.2, part.boundary.distance(anchor))
    return (
        f'(pad "{number}" smd custom (at {_xy(at)}) (size {size:.6f} {size:.6f}) (layers "F.Cu") (zone_connect 0)'
        " (options (clearance outline) (anchor circle))"
        f" (primitives (gr_poly {_points(part, at)} (width 0) (fill yes))))"
    )


def _hole_pad(hole: Hole, number: int) -> str:
    to_ground = f"(clearance {(hole.opening - hole.pad) / 2:.6f})" if hole.port else "(zone_connect 2)"
    return (
        f'(pad "{number}" thru_hole circle (at {_xy(hole.at)}) (size {hole.pad:.6f} {hole.pad:.6f})'
        f' (drill {hole.diameter:.6f}) (layers "*.Cu" "*.Mask") {to_ground})'
    )


def _edge_pad(port: Terminal, number: int, metal: shapely.Geometry) -> str:
    """Return a pad as wide as the port, and wholly on the metal behind it."""
    start, end = np.array(port.start), np.array(port.end)
    width = math.dist(start, end)
    normal = np.array([start[1] - end[1], end[0] - start[0]]) / width
    roomy = metal.buffer(_ON_METAL, join_style="mitre")

    def fitting() -> Iterator[float]:
        for depth in min(_FEED_DEPTH, width) / 2.0 ** np.arange(8):
            for signed in (depth, -depth):
                if roomy.covers(shapely.Polygon([start, end, end + signed * normal, start + signed * normal])):
                    yield signed

    depth = next(fitting(), _ON_METAL)
    x, y = (start + end + depth * normal) / 2
    angle = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])) % 180
    return (
        f'(pad "{number}" smd rect (at {_xy((x, y))} {angle:.6f}) (size {width:.6f} {abs(depth):.6f})'
        ' (layers "F.Cu" "F.Mask"))'
    )


def _text(kind: str, text: str, at: Point) -> str:
    return f'(fp_text {kind} "{text}" (at {_xy(at)}) (layer "F.Fab") (effects (font (size 1 1) (thickness 0.15))))'


def _points(polygon: shapely.Polygon, origin: Point) -> str:
    corners = (_xy((x - origin[0], y - origin[1])) for x, y in polygon.exterior.coords[:-1])
    return f"(pts {' '.join(f'(xy {corner})' for corner in corners)})"


def _xy(point: Point) -> str:
    return f"{point[0]:.6f} {0 - point[1]:.6f}"
