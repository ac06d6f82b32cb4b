"""What dragging does to a drawing, in mm.

A field that holds a number is rewritten. A formula stays while its variables change, or the outcome says why they
cannot.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath, describe_path, quoted
from rfdesigner.core.expressions import Variables, evaluate, resolve_variables
from rfdesigner.project.edits.drawing import CLOSE_ENOUGH, Drawing, Item, Ref
from rfdesigner.project.formulas import is_formula, number_like, tidy, variables_behind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Geometry, ValueShape
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import Source, TomlTable, leaf_at, leaves, with_leaves

_MAX_STEPS = 25
_MAX_TRIED = 12  # variables
BOARD_KEYS = ("substrate", "sweep", "z0")  # a drag changes no variable that these use
_MIN_SIZE = 0.001  # mm


class DragResult(NamedTuple):
    """The project after as much of a drag as can be done, and why the rest cannot be."""

    project: Project
    refusal: str = ""


def moved(drawing: Drawing, refs: Sequence[Ref], by: Floats) -> DragResult:
    items = drawing.chosen(refs)

    def along(axes: Sequence[int]) -> Project:
        targets = {(*item.ref, *path): value for item in items for path, value in item.values.items()}
        for item in items:
            for path in item.point_paths:
                for axis in axes:
                    targets[*item.ref, *path, axis] += by[axis]
        return with_values(drawing, targets)

    return _on_free_axes(drawing, along, by)


def point_moved(drawing: Drawing, item: Item, path: KeyPath, to: Floats) -> DragResult:
    """Move one vertex, or one end of a port or wall."""

    def along(axes: Sequence[int]) -> Project:
        return with_values(drawing, {(*item.ref, *path, axis): to[axis] for axis in axes})

    return _on_free_axes(drawing, along, to - item.pair(*path))


def value_set(drawing: Drawing, item: Item, key: str, value: float) -> DragResult:
    if key not in item.source:
        return DragResult(drawing.project.with_value(PATCH.at(*item.ref, key), tidy(value)))
    return _attempt(drawing, lambda: with_values(drawing, {(*item.ref, key): value}))


def scaled(drawing: Drawing, refs: Sequence[Ref], fixed: Floats, factors: Floats) -> DragResult:
    """Stretch about a fixed point. Posts keep their diameters, and lines their widths."""
    targets: dict[KeyPath, float] = {}
    for item in drawing.chosen(refs):
        for path, point in zip(item.point_paths, fixed + (item.points - fixed) * factors, strict=True):
            targets |= {(*item.ref, *path, axis): point[axis] for axis in (0, 1)}
        for key in item.keys_of(Geometry.LENGTH, ValueShape.PAIR):
            size = item.pair(key) * np.hypot(*(item.axes * factors).T)
            targets |= {(*item.ref, key, axis): size[axis] for axis in (0, 1)}
    return _attempt(drawing, lambda: with_values(drawing, targets))


def resized(drawing: Drawing, item: Item, sides: Sequence[int], to: Floats, centred: bool = False) -> DragResult:
    """Bring a rectangle's or an ellipse's sides to a point. `sides` has -1, 0 or 1 for each of its own axes.

    The opposite side stays, unless a formula gives the size or the centre: then the centre keeps to what it says.
    """
    refusal = ""
    for axis in np.flatnonzero(sides).tolist():
        try:
            project = _side_moved(drawing, drawing.items[item.ref], axis, sides[axis], to, centred)
        except InputError as error:
            refusal = str(error)
            continue
        if item.ref in (after := Drawing(project, drawing)).items:
            drawing = after
        else:
            refusal = f"{item.name.capitalize()} cannot be made that size"
    return DragResult(drawing.project, refusal)


def with_conductors_following(before: Drawing, after: Drawing) -> Project:
    """Keep ports and walls on the two corners of a shape that they joined, unless formulas say where they are."""
    targets: dict[KeyPath, float] = {}
    pairs = [(old, after.items[old.ref]) for old in before.of("shapes") if old.ref in after.items]
    changed = [(old, new) for old, new in pairs if old is not new and old.corners.shape == new.corners.shape]
    for ref, conductor in before.items.items():
        if conductor.is_shape or conductor.formulas or after.items.get(ref) is not conductor:
            continue
        if len(ends := conductor.keys_of(Geometry.POSITION, ValueShape.PAIR)) != 2:
            continue
        for old, new in changed:
            apart = np.linalg.norm(old.corners - conductor.points[:, None], axis=2)
            if apart.min(axis=1).max() < CLOSE_ENOUGH:
                for key, corner in zip(ends, new.corners[apart.argmin(axis=1)], strict=True):
                    targets |= {(*ref, key, axis): corner[axis] for axis in (0, 1)}
    return with_values(after, targets)


def _side_moved(drawing: Drawing, item: Item, axis: int, side: int, to: Floats, centred: bool) -> Project:
    outward, centre, size = side * item.axes[axis], item.pair("center"), item.values["size", axis]
    reach = float((to - centre) @ outward)
    size_path, size_source = (*item.ref, "size", axis), item.source_at("size", axis)
    if abs(reach - size / 2) < 1e-7:
        return drawing.project
    if is_formula(size_source):

        def miss(variables: Variables) -> list[float]:
            middle = np.array([evaluate(source, variables).value for source in item.source_pair("center")])
            return [(middle - to) @ outward + evaluate(size_source, variables).value / 2]

        return with_variables_solved(drawing, miss, [size_path])
    moving = np.flatnonzero(outward).tolist()
    if centred or any(is_formula(item.source_at("center", each)) for each in moving):
        return with_values(drawing, {size_path: max(2 * abs(reach), _MIN_SIZE)})
    middle = centre + outward * (reach - size / 2) / 2
    targets: dict[KeyPath, float] = {(*item.ref, "center", each): middle[each] for each in moving}
    return with_values(drawing, targets | {size_path: max(abs(reach + size / 2), _MIN_SIZE)})


def _attempt(drawing: Drawing, edit: Callable[[], Project]) -> DragResult:
    try:
        return DragResult(edit())
    except InputError as error:
        return DragResult(drawing.project, str(error))


def _on_free_axes(drawing: Drawing, along: Callable[[Sequence[int]], Project], by: Floats) -> DragResult:
    """Follow a drag along both axes, or along one if formulas hold the other."""
    whole = _attempt(drawing, lambda: along((0, 1)))
    if whole.refusal and by.all():
        order = np.argsort(-abs(by)).tolist()
        first, second = _attempt(drawing, lambda: along(order[:1])), _attempt(drawing, lambda: along(order[1:]))
        for free, held in ((first, second), (second, first)):
            if not free.refusal:
                return DragResult(free.project, held.refusal or whole.refusal)
    return whole


def with_values(drawing: Drawing, targets: Mapping[KeyPath, float]) -> Project:
    """Give the fields at these paths within [patch] these values, or raise an InputError that says why not."""
    sources = {path: leaf_at(drawing.table, path) for path in targets}
    wrong = [path for path, source in sources.items() if abs(drawing.value(source) - targets[path]) > 1e-7]
    project = drawing.project
    if driven := [path for path in wrong if is_formula(sources[path])]:
        formulas = [path for path, source in sources.items() if is_formula(source)]

        def misses(variables: Variables) -> list[float]:
            return [evaluate(sources[path], variables).value - targets[path] for path in formulas]

        project = with_variables_solved(drawing, misses, driven)
    numbers = {path: number_like(sources[path], targets[path]) for path in wrong if not is_formula(sources[path])}
    return with_sources(project, numbers)


def with_sources(project: Project, sources: Mapping[KeyPath, Source]) -> Project:
    """Set many fields of items at once: one by one, a long polygon would be copied for each of its points."""
    for ref in dict.fromkeys(path[:2] for path in sources):
        project = project.with_value(PATCH.at(*ref), with_leaves(project.table(PATCH, *ref), sources, ref))
    return project


def with_variables_solved(
    drawing: Drawing, misses: Callable[[Variables], Sequence[float]], paths: Sequence[KeyPath]
) -> Project:
    """Bring `misses` to zero by changing as few as will do of the variables behind the formulas at `paths`."""
    sources = drawing.variable_sources
    behind = _free_variables(sources, (leaf_at(drawing.table, path) for path in paths))
    board = _free_variables(sources, _sources_under(drawing.table, BOARD_KEYS))
    formulas = [formula for item in drawing.items.values() for formula in item.formulas]
    uses = Counter(name for formula in formulas for name in _free_variables(sources, [formula]))
    # The variable that the fewest other fields use disturbs the drawing least.
    names = sorted(behind - board, key=lambda name: (uses[name], -list(sources).index(name)))[:_MAX_TRIED]
    start = np.array([drawing.variables[name].value for name in names])

    def misses_at(values: Floats) -> Floats:
        trial = {name: float(value) for name, value in zip(names, values, strict=True)}
        return np.array(misses(resolve_variables(sources | {n: _with_unit(drawing, n, v) for n, v in trial.items()})))

    found = _root(misses_at, start) if names else None
    if found is None:
        raise InputError(_refusal(drawing, paths, names, behind))
    project = drawing.project
    for name, old, new in zip(names, start, found, strict=True):
        if new != old:
            project = project.with_value(PATCH.at("variables", name), number_like(sources[name], new))
    return project


def _free_variables(sources: TomlTable, formulas: Iterable[object]) -> set[str]:
    return {name for name in variables_behind(sources, formulas) if not is_formula(sources[name])}


def _sources_under(table: TomlTable, keys: Iterable[str]) -> list[str]:
    return [leaf for key in keys for _, leaf in leaves(table.get(key)) if isinstance(leaf, str)]


def _with_unit(drawing: Drawing, name: str, value: float) -> str:
    """Write a value with the variable's own unit, as sin(30 deg) is not sin(30)."""
    return f"{value!r} {drawing.variables[name].dimension.unit}"


def _root(misses_at: Callable[[Floats], Floats], start: Floats) -> Floats | None:
    """Find a root by Newton's method, on the earliest few of the unknowns that can do the job to first order."""
    try:
        misses = misses_at(start)
        slopes = _slopes(misses_at, start, misses, range(len(start)))
    except InputError:
        return None

    def left_by(columns: list[int]) -> float:
        return float(abs(misses - slopes[:, columns] @ np.linalg.lstsq(slopes[:, columns], misses)[0]).max())

    used = list(range(len(start)))
    bound = left_by(used) + CLOSE_ENOUGH / 10
    for column in used[::-1]:
        if (fewer := [other for other in used if other != column]) and left_by(fewer) <= bound:
            used = fewer
    values = start.copy()
    for _ in range(_MAX_STEPS):
        try:
            step = np.linalg.lstsq(_slopes(misses_at, values, misses, used), -misses)[0]
        except InputError:
            return None
        for share in (1, 0.5, 0.1, 0.01):  # a full step may overshoot, or leave a root's domain
            trial = values.copy()
            trial[used] += share * step
            after = _misses_or_infinity(misses_at, trial)
            if np.linalg.norm(after) < np.linalg.norm(misses):
                break
        else:
            break
        values, misses = trial, after
        if abs(misses).max() < 1e-7:
            break
    for decimals in (4, 6):
        values_shown = values.copy()
        values_shown[used] = [tidy(value, decimals) for value in values[used]]
        if abs(_misses_or_infinity(misses_at, values_shown)).max() < CLOSE_ENOUGH:
            return values_shown
    return None


def _misses_or_infinity(misses_at: Callable[[Floats], Floats], values: Floats) -> Floats:
    try:
        return misses_at(values)
    except InputError:
        return np.array([np.inf])


def _slopes(misses_at: Callable[[Floats], Floats], values: Floats, misses: Floats, columns: Iterable[int]) -> Floats:
    steps = np.diag(1e-5 * np.maximum(abs(values), 1e-2))
    slopes = np.transpose([(misses_at(values + steps[index]) - misses) / steps[index, index] for index in columns])
    return np.where(abs(slopes) < 1e-7, 0.0, slopes)  # or rounding would pass for a slope


def _refusal(drawing: Drawing, paths: Sequence[KeyPath], tried: Sequence[str], behind: set[str]) -> str:
    held = f"{describe_path(paths[0][:2]).capitalize()} is held by {quoted(leaf_at(drawing.table, paths[0]))}"
    if tried:
        return f"{held}: no value of {' or '.join(tried[:4])} gives just this change"
    if behind:
        return f"{held}: {' and '.join(sorted(behind)[:4])} would also change the substrate or the sweep"
    return f"{held}, a formula with no variable that is a plain number"
