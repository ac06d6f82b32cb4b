"""The [patch] table, and the substrate and sweep tables that the others share with it."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from rfdesigner.board.conductors import CoaxPort, Conductor, GapPort, LinePort, SeriesPort, Via, Wall
from rfdesigner.board.problem import ACCURACIES, MAX_PORTS, MAX_SHAPES, MAX_SHORTS, PatchProblem
from rfdesigner.board.shapes import Ellipse, Point, Polygon, Rectangle, Shape
from rfdesigner.core.checks import check_length, checked_pair
from rfdesigner.core.errors import InputError, inside, quoted, suggestion
from rfdesigner.core.expressions import Variables, evaluate
from rfdesigner.core.network import Sweep
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import Dimension
from rfdesigner.project.schema import (
    VARIABLES,
    Field,
    Flag,
    Geometry,
    ReadOrder,
    Section,
    Table,
    ValueShape,
    read_variables,
)
from rfdesigner.project.values import TomlTable, as_list, as_table, check_keys
from rfdesigner.solvers.fullwave import WireSettings

Solid: TypeAlias = Shape | Conductor
"""What an item of a drawing is read as."""

NAMED_METALS = {"copper": Metal(), "perfect": None}
_MAX_LINE_POINTS = 2000
_MAX_MITRE = 2.0  # in half widths; a sharper bend is cut off


def line_polygon(points: Sequence[Point], width: float, cut: bool = False) -> Polygon:
    """Return the outline of a line, in metres. Its ends are square, and one that stops where it began is a loop."""
    import shapely  # slow to load, and most drawings have no line

    check_length("width", width, 1e-6)
    if not 2 <= len(points) <= _MAX_LINE_POINTS:
        raise InputError(f"a line takes 2 to {_MAX_LINE_POINTS} points, not {len(points)}", ("points",))
    centre = shapely.LineString([checked_pair("points", point) for point in points])
    area = centre.buffer(width / 2, cap_style="flat", join_style="mitre", mitre_limit=_MAX_MITRE)
    if area.is_empty or area.geom_type != "Polygon":
        raise InputError("the line has no length, or turns back too tightly for its width", ("points",))
    outline, *holes = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(area))
    for hole in holes:  # a polygon has one outline, so each hole hangs on it by a slit of no width
        apart = np.linalg.norm(outline[:, None] - hole[None], axis=2)
        outer, inner = np.unravel_index(apart.argmin(), apart.shape)
        outline = np.vstack([outline[: outer + 1], hole[inner:], hole[: inner + 1], outline[outer:]])
    return Polygon(outline.tolist(), cut)


def _read_metal(source: object, variables: Variables) -> Metal | None:
    if isinstance(source, Mapping):
        return METAL.read(source, variables)
    if not isinstance(source, str) or source not in NAMED_METALS:
        raise InputError(
            'must be "copper", "perfect" or a table of conductivity, thickness and roughness, '
            f"not {quoted(source)}{suggestion(str(source), NAMED_METALS)}"
        )
    return NAMED_METALS[source]


def _read_ranges(source: object, variables: Variables) -> dict[str, tuple[float, float]]:
    sources = as_table(source)
    check_keys(sources, variables, ", which is not a variable")
    ranges = {}
    for name, pair in sources.items():
        with inside(name):
            ends = [evaluate(end, variables).value for end in as_list(pair)]
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise InputError(f"must be a low and a higher value, as in [28, 36], not {quoted(pair)}")
            ranges[name] = (ends[0], ends[1])
    return ranges


METAL = Table("Metal", Metal, (
    Field.number("conductivity", "Conductivity", "Of the metal and the ground.", unit="S/m"),
    Field("thickness", "Foil", "The metal's thickness. It counts for loss only."),
    Field("roughness", "Roughness", "RMS roughness of the foil, such as 1 um."),
))  # fmt: skip
METAL_FIELD = Field(
    "metal",
    "Metal",
    "The metal on the slab, and of the ground.",
    Dimension.NUMBER,
    ValueShape.CHOICE,
    default="copper",
    choices={"copper": "35 µm copper", "perfect": "Perfect conductor"},
    table=METAL,
    reader=_read_metal,
    in_form=False,
)
"""The name of a metal, or a table of its own."""

DEFAULT_LAMINATE = "Rogers RO4003C"
DEFAULT_SUBSTRATE = {"eps_r": 3.55, "tan_d": 0.0027, "h": 1.524}
"""60 mil of the default laminate. It has the library's figures, by which the window knows its name."""
_NO_SUBSTRATE = "add one such as substrate = {{ eps_r = {eps_r}, h = {h} }}".format_map(DEFAULT_SUBSTRATE)

SUBSTRATE = Table("Substrate", Substrate, (
    dataclasses.replace(METAL_FIELD, order=ReadOrder.FIRST),
    Field.number("eps_r", "Permittivity", "The slab's relative permittivity, εr."),
    Field.number("tan_d", "Loss tangent", "The slab's loss tangent, tan δ."),
    Field("h", "Thickness", "The slab's thickness, from the ground to the metal."),
))  # fmt: skip
SWEEP = Table("Sweep", Sweep, (
    Field.frequency("start", "Start", "The lowest frequency."),
    Field.frequency("stop", "Stop", "The highest frequency. It sets the size of the mesh's cells."),
    Field.count("points", "Points", "How many frequencies to report."),
))  # fmt: skip

_CUT = Field.switch("cut", "Cut-out", "Remove earlier metal instead of adding to it.")
_CENTRED = (
    Field.pair("center", "Centre", "The x and y of the centre.", geometry=Geometry.POSITION),
    Field.pair("size", "Size", "The full size along x and y. It is taken before turning.", geometry=Geometry.LENGTH),
    Field.angle("angle", "Angle", "The anticlockwise turn about the centre.", geometry=Geometry.ANGLE),
    _CUT,
)
_CORNERS = Field(
    "points", "Point", "The corners, in order round the outline.", shape=ValueShape.POINTS, geometry=Geometry.POSITION
)
_PATH = dataclasses.replace(_CORNERS, help="The points of the centre line, from one end to the other.")
_WIDTH = Field(
    "width", "Width", "The line's width. Its ends are square, and stop at the end points.", geometry=Geometry.LENGTH
)
_AT = Field.pair("at", "Position", "The x and y of the post's centre.", geometry=Geometry.POSITION)
_PIN = Field("diameter", "Diameter", "The post's diameter.")
_OUTER = Field("outer", "Outer", "The diameter of the opening in the ground.", default="3.23 × pin")
_GAP = Field("gap", "Gap", "The height of the source at the post's foot.", default="h / 6")
_ENDS = (
    Field.pair("from", "From", "The x and y of one end.", argument="start", geometry=Geometry.POSITION),
    Field.pair("to", "To", "The x and y of the other end.", argument="end", geometry=Geometry.POSITION),
)

ITEMS: dict[str, dict[str, Table[Solid]]] = {
    "shapes": {
        "rectangle": Table("rectangle", Rectangle, _CENTRED),
        "ellipse": Table("ellipse", Ellipse, _CENTRED),
        "polygon": Table("polygon", Polygon, (_CORNERS, _CUT)),
        "line": Table("line", line_polygon, (_WIDTH, _PATH, _CUT)),
    },
    "ports": {
        "coax": Table("coax", CoaxPort, (_AT, _PIN, _OUTER)),
        "gap": Table("gap", GapPort, (_AT, _PIN, _GAP)),
        "line": Table("line", LinePort, _ENDS),
        "series": Table("series", SeriesPort, _ENDS),
    },
    "shorts": {
        "via": Table("via", Via, (_AT, Field("diameter", "Diameter", "The via's diameter."))),
        "wall": Table("wall", Wall, _ENDS),
    },
}
"""The lists of a drawing, each with its kinds of item."""
MAX_ITEMS = {"shapes": MAX_SHAPES, "ports": MAX_PORTS, "shorts": MAX_SHORTS}

PATCH = Section("patch", "Patch", PatchProblem, (
    VARIABLES,
    Field("ranges", "Ranges", "The ends of the variables' sliders.", shape=ValueShape.TABLE, default="",
          reader=_read_ranges, passed=False, in_form=False),
    Field.nested("substrate", SUBSTRATE, missing=_NO_SUBSTRATE),
    Field.nested("sweep", SWEEP, missing="add one such as sweep = { start = 2, stop = 3 }"),
    *(Field.by_kind(key, kinds) for key, kinds in ITEMS.items()),
    Field.choice("accuracy", "Accuracy", "A finer mesh is slower, and places resonances more exactly.",
                 {name: name.capitalize() for name in ACCURACIES}, flag=Flag(help="instead of the project's own")),
    Field.number("z0", "Reference", "The reference impedance of every port.", unit="Ω"),
    Field.kept("wire"),
))  # fmt: skip
REFERENCE = PATCH["z0"]

WIRE_MODEL = Section("patch.wire", "Thin-wire model", WireSettings, (
    Field.switch("show", "Show", "Whether the window lays the model over the full-wave result.", default="false",
                 order=ReadOrder.FIRST, passed=False, in_form=False),
    Field.count("ksg", "KSG", "How many wires lie between the axial wire and each edge wire.",
                flag=Flag("N", "wire: how many lie between the axial and each edge wire")),
    Field("radius", "Radius", "Of every wire, the probe included.", default="width / 60",
          flag=Flag("LENGTH", "wire: their radius (default: a sixtieth of the width)")),
))  # fmt: skip


def read_ranges(table: TomlTable) -> dict[str, tuple[float, float]]:
    """Return the ends of the variables' sliders in a [patch] table, in bare units."""
    variables = read_variables(table)
    with inside("ranges"):
        return _read_ranges(table.get("ranges", {}), variables)
