"""The Layout workflow: a project laid out as a board, and a drawing imported into a project."""

import dataclasses
import math
import os
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import shapely

from rfdesigner.board.conductors import Conductor
from rfdesigner.board.layout import merge_shapes, stands_on
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Shape
from rfdesigner.core.errors import InputError, Note, Progress, inside, silent
from rfdesigner.core.expressions import names_used
from rfdesigner.core.network import HIGHEST_FREQUENCY, LOWEST_FREQUENCY
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import C0, GHZ, MM, format_point
from rfdesigner.files.disk import UNITS_MM, PathLike
from rfdesigner.files.kinds import FileKind, check_kind
from rfdesigner.files.layouts.board import Board
from rfdesigner.files.layouts.metal import ImportedDrawing, interpret
from rfdesigner.files.layouts.outlines import CurveSet
from rfdesigner.files.project_files import PROJECT_ENDINGS, load_project
from rfdesigner.project.edits.drawing import Drawing
from rfdesigner.project.formulas import variables_behind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Flag, Table, read_items, read_variables
from rfdesigner.project.tables.patch import DEFAULT_LAMINATE, DEFAULT_SUBSTRATE, ITEMS, PATCH
from rfdesigner.project.values import as_list

_BLANK = "format = 1\n\n[patch]\n"


@dataclasses.dataclass(frozen=True)
class LayoutSettings:
    """How a drawing becomes a board. `margin`, in m, runs from the copper to the edge; None suits it to the slab."""

    margin: float | None = None


LAYOUT = Table("Board", LayoutSettings, (
    Field("margin", "Margin",
          "From the copper to the board's edge. By default, six thicknesses or an eighth of a wavelength if more.",
          default="automatic", flag=Flag("LENGTH", "export: from the copper to the board's edge")),
))  # fmt: skip


def read_layout(project: Project, settings: object) -> tuple[PatchProblem, float | None]:
    """Return the arguments of `build_board`. `settings` is a LAYOUT table, which may use the patch's variables."""
    return project.patch(), LAYOUT.read(settings, read_variables(project.table(PATCH))).margin


def summarise_board(board: Board) -> Summary:
    sizes = Counter(f"{hole.diameter:.4g}" for hole in board.holes)
    rows = [
        Row("board", "Board", f"{board.size[0]:.5g} x {board.size[1]:.5g} mm"),
        Row("metal", "Metal", f"{board.metal.area:.5g} mm²"),
        Row("holes", "Plated holes", ", ".join(f"{count} of {size} mm" for size, count in sizes.items()) or "none"),
    ]
    values: dict[str, Json] = {
        "board_m": [side * MM for side in board.size],
        "metal_area_m2": board.metal.area * MM**2,
        "holes": len(board.holes),
    }
    return Summary(rows, values, board.warnings)


@dataclasses.dataclass(frozen=True, eq=False)
class ImportedProject:
    """A project with a drawing put in. `metal` is in m, and `warnings` say what had to be dropped or assumed."""

    project: Project
    drawing: ImportedDrawing
    metal: shapely.Geometry
    warnings: tuple[Note, ...]


def summarise_import(imported: ImportedProject) -> Summary:
    drawing, metal = imported.drawing, imported.metal
    left, bottom, right, top = np.divide(metal.bounds, MM)
    rows = [
        Row("metal", "Metal", f"{right - left:.5g} x {top - bottom:.5g} mm, {metal.area / MM**2:.5g} mm²"),
        Row("shapes", "Shapes", f"{len(drawing.shapes)}, of which {sum('cut' in s for s in drawing.shapes)} cut out"),
        Row("unit", "Unit", f"{drawing.unit_mm:g} mm"),
    ]
    values: dict[str, Json] = {
        "shapes": len(drawing.shapes),
        "metal_area_m2": metal.area,
        "layers": drawing.layers,
        "unit_m": drawing.unit_mm * MM,
        "not_closed": [{"at_m": (each.places * MM).tolist(), "message": each.message} for each in drawing.open_curves],
    }
    return Summary(rows, values, imported.warnings)


def is_drawing(path: PathLike) -> bool:
    """Return whether the file is a drawing to import, and not a project to export. Refuse what is neither."""
    if kind := check_kind(path, [FileKind.PROJECT, FileKind.DRAWING]):
        return kind is FileKind.DRAWING
    ending = Path(path).suffix.lower()
    can_be_read = os.access(path, os.R_OK)
    is_pipe = can_be_read and not Path(path).is_file()  # and so can be read only once
    if ending != ".dxf" and not is_pipe:
        try:
            load_project(path)
        except InputError:
            if ending in PROJECT_ENDINGS or not can_be_read:
                raise
            raise InputError(f"cannot read {path}: it is neither a project (.rfd) nor a DXF drawing") from None
    return ending == ".dxf"


def read_drawing(path: PathLike, progress: Progress = silent) -> CurveSet:
    """Return the curves of a DXF file, or raise InputError."""
    from rfdesigner.files.layouts.dxf_curves import read_curves  # ezdxf is slow to load

    return read_curves(path, progress)


def import_curves(
    base: Project | None, curves: CurveSet, layers: Collection[str] = (), unit: str = "", outermost: str = ""
) -> ImportedProject:
    """Return `base`, or a new project, with the metal that the curves enclose.

    `layers`, `unit` from UNITS_MM and `outermost` from OUTERMOST overrule the file.
    If nothing is closed, NoClosedOutlineError says where.
    """
    return with_drawing(base, interpret(curves, layers, UNITS_MM.get(unit), outermost))


def with_drawing(base: Project | None, drawing: ImportedDrawing) -> ImportedProject:
    """Return `base` with the drawing for its shapes.

    The drawing's own ports and vias replace those of `base`, which otherwise stay if they stand on the new metal.
    """
    project = base or Project(_BLANK).with_value(PATCH.at("substrate"), DEFAULT_SUBSTRATE)
    remarks = []
    with inside("shapes"):
        shapes = [each for each in read_items(drawing.shapes, ITEMS["shapes"], {}) if isinstance(each, Shape)]
    metal = merge_shapes(shapes)[0]
    before = _variables_in_use(project)
    project = project.with_value(PATCH.at("shapes"), drawing.shapes)
    for key, own in (("ports", drawing.ports), ("shorts", drawing.shorts)):
        items = own or as_list(project.table(PATCH).get(key, []))
        kept = [item for item in items if _stands_on(metal, key, item, project)]
        if len(kept) < len(items):
            text = f"{len(items) - len(kept)} of the {key} did not stand on the new metal, and had to go"
            remarks.append(Note("conductors-dropped", text))
        project = project.with_value(PATCH.at(key), kept or None)
    if not project.has(PATCH, "ports"):
        at, diameter = _trial_probe(metal, drawing)
        project = project.with_value(PATCH.at("ports"), [{"kind": "coax", "at": at, "diameter": diameter}])
        text = f"a coax port was put at {format_point(*np.multiply(at, MM))}: move it to the true feed"
        remarks.append(Note("port-assumed", text))
    if base is None or not base.has(PATCH, "substrate"):
        project = project.with_value(PATCH.at("substrate"), DEFAULT_SUBSTRATE)
        assumed = f"{DEFAULT_SUBSTRATE['h']} mm of {DEFAULT_LAMINATE} (eps_r {DEFAULT_SUBSTRATE['eps_r']})"
        text = f"a DXF file names no laminate, so {assumed} is assumed: put in your own"
        remarks.append(Note("laminate-assumed", text))
    if not project.has(PATCH, "sweep"):
        project = project.with_value(PATCH.at("sweep"), _half_wave_sweep(metal))
    for name in before - _variables_in_use(project):
        for key in ("variables", "ranges"):
            if project.has(PATCH, key, name):
                project = project.with_value(PATCH.at(key, name), None)
    return ImportedProject(project, drawing, metal, (*drawing.warnings, *remarks))


def _stands_on(metal: shapely.Geometry, key: str, item: object, project: Project) -> bool:
    try:
        (conductor,) = read_items([item], ITEMS[key], read_variables(project.table(PATCH)))
    except InputError:
        return True  # nothing typed is lost; the form will name what is wrong with it
    return isinstance(conductor, Conductor) and stands_on(conductor, metal)


def _trial_probe(metal: shapely.Geometry, drawing: ImportedDrawing) -> tuple[list[float], float]:
    """Return a probe's place and diameter in mm: off centre, to drive the first mode, and clear of edges and vias."""
    piece = max(shapely.get_parts(metal), key=shapely.area)
    left, bottom, right, top = piece.bounds
    step = np.array([right - left, 0] if right - left < top - bottom else [0, top - bottom]) / 6
    wish = shapely.Point(np.array(piece.centroid.coords[0]) - step)
    own = Drawing(Project("").with_value(PATCH.at("shorts"), drawing.shorts))
    vias = [shapely.MultiPoint(short.points).buffer(2 * short.radius) for short in own.conductors("shorts").values()]
    free = piece.difference(shapely.union_all(vias)) if vias else piece
    diameter = min(1.27 * MM, math.sqrt(piece.area) / 10)
    while (room := free.buffer(-diameter)).is_empty and diameter > 20e-6:
        diameter /= 2
    at = (piece.representative_point() if room.is_empty else shapely.shortest_line(room, wish)).coords[0]
    return [round(x / MM, 3) + 0.0 for x in at], round(max(diameter / MM, 0.01), 3)


def _half_wave_sweep(metal: shapely.Geometry) -> dict[str, float]:
    piece = max(shapely.get_parts(metal), key=shapely.area)
    sides = np.hypot(*np.diff(shapely.get_coordinates(shapely.oriented_envelope(piece)), axis=0).T)
    lowest = C0 / (2 * sides.max() * math.sqrt(DEFAULT_SUBSTRATE["eps_r"]))
    lowest = min(max(lowest, 2 * LOWEST_FREQUENCY), HIGHEST_FREQUENCY / 4)
    highest = lowest * min(sides.max() / sides.min(), 1.8)
    return {"start": float(f"{0.8 * lowest / GHZ:.2g}"), "stop": float(f"{1.3 * highest / GHZ:.2g}")}


def _variables_in_use(project: Project) -> set[str]:
    variables = project.table(PATCH, "variables")
    rest = [value for key, value in project.table(PATCH).items() if key != "variables"]
    used = variables_behind(variables, _names(rest))
    # One that an idle variable is made from has to stay as well.
    return used | (set(_names([value for name, value in variables.items() if name not in used])) & variables.keys())


def _names(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _names(inner)
    else:
        yield from names_used(value)
