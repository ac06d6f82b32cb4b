"""Edits of a project's [dipoles] table. Lengths here are in mm, as in the file, and formulas survive."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from rfdesigner.core.errors import InputError, KeyPath, inside
from rfdesigner.core.units import MM
from rfdesigner.project.formulas import combined, is_formula, number_like, tidy
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, read_variables
from rfdesigner.project.tables.dipoles import DIPOLE, DIPOLES
from rfdesigner.project.values import Source, TomlTable, TomlValue, as_table, leaf_at, list_at, table_at, with_leaves
from rfdesigner.solvers.dipoles.problem import MAX_DIPOLES, Dipole

ROWS = DIPOLES.at("dipoles")
_USUAL: TomlTable = {"center": [0, 0], "length": 30, "width": 1}
_DECIMALS = 3


class DipoleOutline(NamedTuple):
    """A dipole as it is drawn."""

    x: float
    y: float
    length: float
    width: float
    kind: str


class ArrayLayout(NamedTuple):
    """A lattice of like dipoles, in metres."""

    columns: int
    rows: int
    pitch: tuple[float, float]
    length: float
    width: float
    stagger: float = 0.0


def outline_of(center: tuple[float, float], length: float, width: float, kind: object = Dipole.kind) -> DipoleOutline:
    return DipoleOutline(center[0] / MM, center[1] / MM, length / MM, width / MM, str(kind))


_OUTLINE = Table("Outline", outline_of, DIPOLE.pick("center", "length", "width", "kind"))
ARRAY = Table("Array", ArrayLayout, (
    Field.count("columns", "Along x", "How many dipoles lie end to end in a row."),
    Field.count("rows", "Along y", "How many rows lie side by side."),
    Field.pair("pitch", "Pitch", "From centre to centre, along x and along y."),
    Field("stagger", "Stagger", "The shift of every other row along x. Half the pitch makes a triangular lattice."),
    *DIPOLE.pick("length", "width"),
))  # fmt: skip


def outlines_of(table: TomlTable) -> dict[int, DipoleOutline]:
    """Return, by row, every dipole that can be drawn, even if the table as a whole is wrong."""
    outlines = {}
    with suppress(InputError):
        variables = read_variables(table)
        for row, item in enumerate(list_at(table, ("dipoles",))[: 2 * MAX_DIPOLES]):
            with suppress(InputError):
                outline = _OUTLINE.read_known(as_table(item), variables)
                x, y, length, width, _ = outline
                if min(length, width) > 0 and max(abs(x), abs(y), length, width) < 1e6:
                    outlines[row] = outline
    return outlines


def with_moved(project: Project, rows: Iterable[int], by: tuple[float, float]) -> Project:
    """Move the dipoles in `rows`. A formula gains an offset."""
    table = project.table(DIPOLES)
    moved: dict[KeyPath, Source] = {}
    for row in outlines_of(table).keys() & rows:
        for axis, shift in enumerate(map(tidy, by)):
            path = ("dipoles", row, "center", axis)
            if shift:
                moved[path] = combined((1, leaf_at(table, path)), (1, shift))
    return project.with_value(DIPOLES.place, with_leaves(table, moved))


def with_length(project: Project, rows: Iterable[int], length: float) -> Project:
    """Set the length of the dipoles in `rows`. One that is just a variable's name sets that variable."""
    table = project.table(DIPOLES)
    length = tidy(length, _DECIMALS)
    drawn = outlines_of(table)
    variables = project.table(DIPOLES, "variables")
    changed: dict[KeyPath, Source] = {}
    for row in drawn.keys() & rows:
        path = ("dipoles", row, "length")
        source = leaf_at(table, path)
        if isinstance(source, str) and source in variables and not is_formula(variables[source]):
            changed["variables", source] = number_like(variables[source], length)
        elif is_formula(source):
            changed[path] = combined((1, source), (1, tidy(length - drawn[row].length)))
        else:
            changed[path] = number_like(source, length)
    return project.with_value(DIPOLES.place, with_leaves(table, changed))


def placed_above(table: TomlTable, items: Sequence[TomlValue], like: "TomlValue | None" = None) -> dict[str, TomlValue]:
    """Return a copy of `like`, or else a fed dipole of the last one's size, in a new row above all `items`."""
    drawn = outlines_of({**table, "dipoles": items})
    if not drawn:
        return dict(_USUAL)
    model = table_at(like)
    if not outlines_of({**table, "dipoles": [model]}):
        model = {key: table_at(items[max(drawn)])[key] for key in _USUAL}
    *lower, top = sorted({outline.y for outline in drawn.values()})
    clear = 2 * max(outline.width for outline in drawn.values())
    step = max(top - lower[-1], clear) if lower else max(outline.length for outline in drawn.values())
    return {**model, "center": [leaf_at(model, ("center", 0)), tidy(top + step)]}


def suggested_array(project: Project, wavelength: float | None) -> TomlTable:
    """Return a first array for `with_array`: 4 by 4 of the first dipole, about half of `wavelength`, in m, apart."""
    drawn = outlines_of(project.table(DIPOLES))
    first = project.table(*ROWS, min(drawn)) if drawn else _USUAL
    length = drawn[min(drawn)].length if drawn else _OUTLINE.read(_USUAL).length
    pitch = tidy(float(f"{max((wavelength or 0) / MM / 2, 1.2 * length):.3g}"))
    return {"columns": 4, "rows": 4, "pitch": [pitch, pitch], "length": first["length"], "width": first["width"]}


def with_array(project: Project, array: TomlTable) -> Project:
    """Replace the dipoles by a fed array about the origin. `array` has the keys of ARRAY, as they were typed."""
    variables = read_variables(project.table(DIPOLES))
    layout = ARRAY.read(array, variables)
    columns, rows = layout.columns, layout.rows
    for key, count in (("columns", columns), ("rows", rows)):
        if not isinstance(count, int) or count < 1:
            raise InputError("must be a whole number, at least 1", (key,))
    if columns * rows > MAX_DIPOLES:
        raise InputError(f"that is {columns * rows} dipoles, and the limit is {MAX_DIPOLES}", ("rows",))
    size = {key: array[key] for key in ("length", "width")}
    DIPOLE.read({"center": [0, 0], **size}, variables)
    with inside("pitch"):
        if columns > 1 and layout.pitch[0] <= layout.length:
            raise InputError("along x it must be more than the length, or the dipoles overlap", (0,))
        if rows > 1 and layout.pitch[1] <= layout.width:
            raise InputError("along y it must be more than the width, or the dipoles overlap", (1,))
    pitch_x, pitch_y = (leaf_at(array, ("pitch", axis)) for axis in (0, 1))
    stagger = leaf_at(array, ("stagger",)) if "stagger" in array else 0
    dipoles = []
    for row, column in product(range(rows), range(columns)):
        x = combined((column - (columns - 1) / 2, pitch_x), (row % 2, stagger))
        y = combined((row - (rows - 1) / 2, pitch_y))
        dipoles.append({"center": [x, y], **size})
    return project.with_value(ROWS, dipoles)
