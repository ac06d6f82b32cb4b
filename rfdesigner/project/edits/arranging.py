"""Adding, removing, ordering, turning, mirroring, repeating and pasting a drawing's items, and its variables.

Lengths are in mm, and formulas are carried along as formulas.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rfdesigner.board.conductors import Conductor
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath, describe_path, quoted
from rfdesigner.core.expressions import names_used, resolve_variables
from rfdesigner.project.edits.dragging import with_sources
from rfdesigner.project.edits.drawing import Drawing, Item, Ref, bounds_of
from rfdesigner.project.formulas import combined, is_formula, number_like, tidy, units_from_uses, variables_behind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Geometry, Table, ValueShape
from rfdesigner.project.tables.patch import ITEMS, MAX_ITEMS, PATCH, SUBSTRATE, SWEEP
from rfdesigner.project.values import Source, TomlTable, TomlValue, leaves, list_at, table_at, with_leaves

_MAX_CLIPBOARD = 2**20  # characters


class DrawingEdit(NamedTuple):
    """A new project, what to select in it, and anything that its user should be told."""

    project: Project
    selection: Sequence[Ref]
    remark: str = ""


def added(drawing: Drawing, new: Iterable[tuple[str, TomlTable]]) -> DrawingEdit:
    """Add each new item at the end of the list that it names."""
    lists: dict[str, list[TomlValue]] = {}
    refs = []
    for key, source in new:
        if key not in lists:
            lists[key] = drawing.sources(key)
        if len(lists[key]) >= MAX_ITEMS[key]:
            raise InputError(f"A drawing can have at most {MAX_ITEMS[key]} {key}")
        refs.append((key, len(lists[key])))
        lists[key].append(source)
    return DrawingEdit(drawing.project.with_value(PATCH.place, {**drawing.table, **lists}), refs)


def removed(drawing: Drawing, refs: Sequence[Ref]) -> DrawingEdit:
    gone = set(refs)
    lists = {
        key: [source for index, source in enumerate(drawing.sources(key)) if (key, index) not in gone]
        for key in {key for key, _ in gone}
    }
    return DrawingEdit(drawing.project.with_value(PATCH.place, {**drawing.table, **lists}), [])


def reordered(drawing: Drawing, refs: Sequence[Ref], steps: int) -> DrawingEdit:
    """Move items later in their lists, or earlier for negative `steps`. Later shapes lie over earlier ones."""
    project, chosen = drawing.project, set(refs)
    selection: list[Ref] = []
    for key in [key for key in ITEMS if any(own == key for own, _ in chosen)]:
        sources = drawing.sources(key)
        own = [index for index in range(len(sources)) if (key, index) in chosen]
        order = [index for index in range(len(sources)) if (key, index) not in chosen]
        for rank, index in enumerate(own):
            place = min(max(index + steps, rank), len(sources) - len(own) + rank)
            order.insert(place, index)
            selection.append((key, place))
        project = project.with_value(PATCH.at(key), [sources[index] for index in order])
    return DrawingEdit(project, selection)


def shifted(drawing: Drawing, refs: Sequence[Ref], by: Sequence[Source]) -> DrawingEdit:
    return _replaced(drawing, {item: _shifted(item, by) for item in drawing.chosen(refs)})


def rotated(drawing: Drawing, refs: Sequence[Ref], degrees: float) -> DrawingEdit:
    """Turn items anticlockwise about the middle of them all."""
    return _about_middle(drawing, refs, rotation(degrees), 1, degrees)


def rotation(degrees: float) -> Floats:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[cos, -sin], [sin, cos]])


def mirrored(drawing: Drawing, refs: Sequence[Ref], axis: int) -> DrawingEdit:
    """Reverse x (axis 0) or y about the middle of them all."""
    return _about_middle(drawing, refs, _mirror(axis), -1, 0)


def mirror_copied(drawing: Drawing, refs: Sequence[Ref], axis: int) -> DrawingEdit:
    """Add copies with x (axis 0) or y reversed about zero."""
    return added(drawing, [(i.ref[0], _mapped(i, _mirror(axis), (0, 0), -1)) for i in drawing.chosen(refs)])


def repeated(drawing: Drawing, refs: Sequence[Ref], counts: Sequence[int], pitch: Sequence[Source]) -> DrawingEdit:
    """Fill an array of `counts` columns and rows, of which the items themselves are the first."""
    items = drawing.chosen(refs)
    copies = (
        (item.ref[0], _shifted(item, (combined((column, pitch[0])), combined((row, pitch[1])))))
        for row in range(counts[1])
        for column in range(counts[0])
        for item in items
        if row or column
    )
    change = added(drawing, copies)
    return change._replace(selection=[*refs, *change.selection])


def with_numbers(drawing: Drawing, refs: Sequence[Ref]) -> DrawingEdit:
    """Replace each formula of the items by its present value."""
    numbers = {
        (*item.ref, *path): tidy(item.values[path])
        for item in drawing.chosen(refs)
        for path, source in leaves(item.source)
        if is_formula(source)
    }
    remark = "The formulas are now plain numbers" if numbers else "The selection has no formulas"
    return DrawingEdit(with_sources(drawing.project, numbers), refs, remark)


def with_vertex(drawing: Drawing, item: Item, after: int, place: Floats) -> DrawingEdit:
    points = list(list_at(item.source, ("points",)))
    points.insert(after + 1, [tidy(value) for value in place])
    return DrawingEdit(drawing.project.with_value(PATCH.at(*item.ref, "points"), points), [item.ref])


def without_vertex(drawing: Drawing, item: Item, index: int) -> DrawingEdit:
    if len(item.points) <= (fewest := 2 if item.kind == "line" else 3):
        raise InputError(f"A {item.kind} needs at least {fewest} points")
    return DrawingEdit(drawing.project.with_value(PATCH.at(*item.ref, "points", index), None), [item.ref])


def copied(drawing: Drawing, refs: Sequence[Ref]) -> str:
    """Return items as the text of a small project, with the variables that they need."""
    items, sources = drawing.chosen(refs), drawing.variable_sources
    needed = _variables_needed(drawing, items)
    table = {
        "variables": {name: source for name, source in sources.items() if name in needed},
        **{key: [item.source for item in items if item.ref[0] == key] for key in ITEMS},
    }
    filled = {key: value for key, value in table.items() if value}
    return Project(f"[{PATCH.name}]\n").with_value(PATCH.place, filled).to_text()


def pasted(drawing: Drawing, text: str, step: float) -> DrawingEdit:
    """Paste items where they were, or as many steps of `step` mm aside as keeps them off their twins.

    Variables that the drawing lacks are added. Those that it has keep its own values.
    """
    try:
        clip = Drawing(Project(text if len(text) <= _MAX_CLIPBOARD else ""))
    except InputError:
        clip = None
    if clip is None or not clip.items:
        raise InputError("The clipboard holds no shapes, ports or shorts")
    own = drawing.variable_sources
    needed = _variables_needed(clip, clip.items.values())
    new = {name: source for name, source in clip.variable_sources.items() if name in needed and name not in own}
    if new:
        drawing = Drawing(drawing.project.with_value(PATCH.at("variables"), own | new), drawing)
    differing = sorted(name for name in needed if drawing.variables.get(name) != clip.variables[name])
    remarks = [f"Added the variables {', '.join(new)}"] if new else []
    if differing:
        remarks.append(f"The formulas now use this drawing's own {', '.join(differing)}")
    items, steps = list(clip.items.values()), 0
    while _shifted(items[0], (steps * step, -steps * step)) in drawing.sources(items[0].ref[0]):
        steps += 1
    if steps and any(item.formulas for item in items):
        remarks.append("The copies keep their formulas, with an offset")
    change = added(drawing, [(item.ref[0], _shifted(item, (steps * step, -steps * step))) for item in items])
    return change._replace(remark=". ".join(remarks))


def with_new_variable(project: Project, name: str, source: object) -> Project:
    if project.has(PATCH, "variables", name):
        raise InputError(f"There is already a variable {quoted(name)}")
    resolve_variables({name: 0})
    return project.with_value(PATCH.at("variables", name), source)


def without_variable(project: Project, name: str) -> Project:
    rest = project.with_value(PATCH.at("variables", name), None)
    if isinstance(ranges := project.value(PATCH, "ranges"), dict):
        rest = rest.with_value(PATCH.at("ranges"), {key: ranges[key] for key in ranges if key != name} or None)
    for path, source in leaves(rest.table(PATCH)):
        if name in names_used(source):
            raise InputError(f"{name} cannot be deleted: {describe_path(path)} uses it")
    return rest


def with_port_kind(project: Project, index: int, kind: str) -> Project:
    """Turn a port into another kind, keeping the keys that both kinds have."""
    keys = ITEMS["ports"][kind].keys
    kept = {key: value for key, value in project.table(PATCH, "ports", index).items() if key in keys}
    return project.with_value(PATCH.at("ports", index), {"kind": kind, **kept})


def variable_units(project: Project) -> dict[str | int, str]:
    """Return the bare unit of each variable that some field's formula adds or scales, as "-L/2 + 1" does L."""
    board: dict[str, Table[object]] = {"substrate": SUBSTRATE, "sweep": SWEEP}
    sources = [(table, project.table(PATCH, key)) for key, table in board.items()]
    for key, kinds in ITEMS.items():
        items = project.tables(PATCH, key)
        sources += [(kind, item) for item in items for name, kind in kinds.items() if item.get("kind") == name]
    uses = [
        (formula, field.dimension.unit)
        for kind, source in sources
        for field in kind.fields
        for _, formula in leaves(source.get(field.key))
    ]
    return units_from_uses(uses, project.table(PATCH, "variables"))


def _variables_needed(drawing: Drawing, items: Iterable[Item]) -> set[str]:
    return variables_behind(drawing.variable_sources, (leaf for item in items for _, leaf in leaves(item.source)))


def _mirror(axis: int) -> Floats:
    return np.diag([1.0, -1.0] if axis else [-1.0, 1.0])


def _about_middle(drawing: Drawing, refs: Sequence[Ref], matrix: Floats, sense: int, turn: float) -> DrawingEdit:
    items = drawing.chosen(refs)
    if not items:
        return DrawingEdit(drawing.project, refs)
    middle = bounds_of(items).mean(axis=0)
    shift = [tidy(value) for value in middle - matrix @ middle]
    sources = {item: _mapped(item, matrix, shift, sense, turn) for item in items}
    centres = items[0].keys_of(Geometry.POSITION, ValueShape.PAIR)
    if len(items) == len(centres) == 1:  # a lone item's centre stays, whatever its variables later do
        sources[items[0]][centres[0]] = items[0].source[centres[0]]
    return _replaced(drawing, sources)


def _shifted(item: Item, by: Sequence[Source]) -> TomlTable:
    return _mapped(item, np.eye(2), by)


def _mapped(
    item: Item, matrix: Floats, shift: Sequence[Source], sense: int = 1, turn: float = 0
) -> dict[str, TomlValue]:
    """Map an item's positions by `matrix` and `shift`, and its angles by `sense` and `turn` (degrees)."""
    coordinates: dict[KeyPath, Source] = {}
    for path in item.point_paths:
        x, y = item.source_pair(*path)
        for axis, (a, b) in enumerate(matrix):
            coordinates[*path, axis] = combined((a, x), (b, y), (1, shift[axis]))
    new = dict(table_at(with_leaves(item.source, coordinates)))
    if isinstance(item.solid, Conductor) and item.solid.is_polarised and sense < 0:  # so that its + side is mirrored
        start, end = item.keys_of(Geometry.POSITION)
        new[start], new[end] = new[end], new[start]
    for key in item.keys_of(Geometry.ANGLE) if turn or sense < 0 else ():
        angle = combined((sense, item.source_at(key) if key in item.source else 0), (1, turn))
        new[key] = angle if isinstance(angle, str) else number_like(0, math.remainder(angle, 360))
        if new[key] == 0:
            del new[key]
    return new


def _replaced(drawing: Drawing, sources: Mapping[Item, TomlTable]) -> DrawingEdit:
    lists = {key: drawing.sources(key) for key in {item.ref[0] for item in sources}}
    remark = ""
    for item, source in sources.items():
        lists[item.ref[0]][item.ref[1]] = source
        new = dict(leaves(source))
        for path, old in leaves(item.source):
            if not remark and is_formula(old) and new.get(path) != old:
                remark = f'Formulas were rewritten to suit: in {item.name}, "{old}" is now "{new.get(path, 0)}"'
    project = drawing.project.with_value(PATCH.place, {**drawing.table, **lists})
    return DrawingEdit(project, [item.ref for item in sources], remark)
