"""The Layout workflow: a project laid out as a board, and a drawing imported into a project."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from rfdesigner.board.layout import merge_shapes, stands_on
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import names_used
from rfdesigner.core.network import HIGHEST_FREQUENCY, LOWEST_FREQUENCY
from rfdesigner.core.notes import Note
from rfdesigner.core.units import C0, GHZ, MM, format_point
from rfdesigner.files.layouts.outlines import ImportedDrawing
from rfdesigner.project.project import Project
from rfdesigner.project.schema import read_items, read_variables
from rfdesigner.project.tables.patch import ITEMS
from rfdesigner.project.values import as_list

_BLANK = """format = 1

[patch]
substrate = { eps_r = 3.38, tan_d = 0.0027, h = 1.524 }
"""


@dataclasses.dataclass(frozen=True, eq=False)
class ImportedProject:
    """A project with a drawing put in. `metal` is in m, and `warnings` say what had to be dropped or assumed."""

    project: Project
    drawing: ImportedDrawing
    metal: shapely.Geometry
    warnings: tuple[Note, ...]

    def key_figures(self) -> list[tuple[str, str]]:
        left, bottom, right, top = np.divide(self.metal.bounds, MM)
        shapes = self.drawing.shapes
        return [
            ("Metal", f"{right - left:.5g} x {top - bottom:.5g} mm, {self.metal.area / MM**2:.5g} mm²"),
            ("Shapes", f"{len(shapes)}, of which {sum('cut' in shape for shape in shapes)} cut out"),
            ("Unit", f"{self.drawing.unit_mm:g} mm"),
        ]


def with_drawing(base: Project | None, drawing: ImportedDrawing) -> ImportedProject:
    """Return `base` with the drawing for its shapes.

    The drawing's own ports and vias replace those of `base`, which otherwise stay if they stand on the new metal.
    """
    project, remarks = base or Project(_BLANK), []
    with inside("shapes"):
        shapes = read_items(drawing.shapes, ITEMS["shapes"], {})
    metal = merge_shapes(shapes)[0]
    before = _variables_in_use(project)
    project = project.with_value(("patch", "shapes"), drawing.shapes)
    for key, own in (("ports", drawing.ports), ("shorts", drawing.shorts)):
        items = own or as_list(project.get("patch", key, default=[]))
        kept = [item for item in items if _stands_on(metal, key, item, project)]
        if len(kept) < len(items):
            text = f"{len(items) - len(kept)} of the {key} did not stand on the new metal, and had to go"
            remarks.append(Note("conductors-dropped", text))
        project = project.with_value(("patch", key), kept or None)
    if not project.get("patch", "ports"):
        port = _trial_port(metal, drawing)
        project = project.with_value(("patch", "ports"), [port])
        text = f"a coax port was put at {format_point(*np.multiply(port['at'], MM))}: move it to the true feed"
        remarks.append(Note("port-assumed", text))
    if base is None or base.get("patch", "substrate") is None:
        project = project.with_value(("patch", "substrate"), Project(_BLANK).get("patch", "substrate"))
        text = "a DXF file names no laminate, so eps_r 3.38 and 1.524 mm are assumed: put in your own"
        remarks.append(Note("laminate-assumed", text))
    if project.get("patch", "sweep") is None:
        project = project.with_value(("patch", "sweep"), _half_wave_sweep(metal))
    for name in before - _variables_in_use(project):
        for key in ("variables", "ranges"):
            if project.get("patch", key, name) is not None:
                project = project.with_value(("patch", key, name), None)
    return ImportedProject(project, drawing, metal, (*drawing.warnings, *remarks))


def _stands_on(metal: shapely.Geometry, key: str, item: object, project: Project) -> bool:
    try:
        (conductor,) = read_items([item], ITEMS[key], read_variables(project.get("patch")))
    except InputError:
        return True  # nothing typed is lost; the form will name what is wrong with it
    return stands_on(conductor, metal)


def _trial_port(metal: shapely.Geometry, drawing: ImportedDrawing) -> dict[str, Any]:
    """Return a port off the middle of the largest piece, to drive its first mode, and clear of edges and vias."""
    piece = max(shapely.get_parts(metal), key=shapely.area)
    left, bottom, right, top = piece.bounds
    step = np.array([right - left, 0] if right - left < top - bottom else [0, top - bottom]) / 6
    wish = shapely.Point(np.array(piece.centroid.coords[0]) - step)
    vias = [shapely.Point(np.multiply(via["at"], MM)).buffer(via["diameter"] * MM) for via in drawing.shorts]
    free = piece.difference(shapely.union_all(vias)) if vias else piece
    diameter = min(1.27 * MM, math.sqrt(piece.area) / 10)
    while (room := free.buffer(-diameter)).is_empty and diameter > 20e-6:
        diameter /= 2
    at = (piece.representative_point() if room.is_empty else shapely.shortest_line(room, wish)).coords[0]
    return {"kind": "coax", "at": [round(x / MM, 3) + 0.0 for x in at], "diameter": round(max(diameter / MM, 0.01), 3)}


def _half_wave_sweep(metal: shapely.Geometry) -> dict[str, float]:
    piece = max(shapely.get_parts(metal), key=shapely.area)
    sides = np.hypot(*np.diff(shapely.get_coordinates(shapely.oriented_envelope(piece)), axis=0).T)
    lowest = C0 / (2 * sides.max() * math.sqrt(Project(_BLANK).get("patch", "substrate", "eps_r")))
    lowest = min(max(lowest, 2 * LOWEST_FREQUENCY), HIGHEST_FREQUENCY / 4)
    highest = lowest * min(sides.max() / sides.min(), 1.8)
    return {"start": float(f"{0.8 * lowest / GHZ:.2g}"), "stop": float(f"{1.3 * highest / GHZ:.2g}")}


def _variables_in_use(project: Project) -> set[str]:
    table = project.get("patch", default={})
    variables = table.pop("variables", {})
    if not isinstance(variables, dict):
        return set()
    used: set[str] = set()
    found = set(_names(table))
    while fresh := (found & variables.keys()) - used:
        used |= fresh
        found = set(_names([variables[name] for name in fresh]))
    # One that an idle variable is made from has to stay as well.
    return used | (set(_names([value for name, value in variables.items() if name not in used])) & variables.keys())


def _names(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _names(inner)
    else:
        yield from names_used(value)
