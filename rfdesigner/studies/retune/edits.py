"""The changes that retuning makes to a project. Formulas stay formulas, and numbers keep their units."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.core.units import Kind
from rfdesigner.project.edits.dragging import with_sources
from rfdesigner.project.edits.drawing import Drawing, Item, bounds_of
from rfdesigner.project.formulas import combined, is_formula, number_like, variables_behind
from rfdesigner.project.project import Project
from rfdesigner.project.values import Source, leaves, value_at
from rfdesigner.studies.variables import numeric_variables, with_values

_ARTWORK = ("center", "size", "points", "width", "at", "from", "to")  # and not a pin's diameter, or an angle
_MICRONS = 3  # decimals
_MOST_VARIABLES = 8


@dataclass(frozen=True)
class Knob:
    """`turned` gives the project with this dimension changed by so many mm."""

    name: str
    turned: Callable[[Project, float], Project]


def with_laminate(project: Project, eps_r: float, tan_d: float) -> Project:
    """A variable that stands for the value takes it, unless that would move the drawing."""
    drawn = project.patch()
    for key, value in (("eps_r", eps_r), ("tan_d", tan_d)):
        if value == getattr(drawn.substrate, key):
            continue
        source, variables = project.get("patch", "substrate", key), project.get("patch", "variables", default={})
        plain = project.with_value(("patch", "substrate", key), value)
        with suppress(InputError):
            if source in variables and (named := with_values(project, {source: value})).patch() == plain.patch():
                plain = named
        project = plain
    return project


def scaled(project: Project, factor: float) -> Project:
    """All the artwork, about the origin. A formula that does not follow its variables in proportion gains a term."""
    before = Drawing(project)
    lengths = {
        (*item.ref, *path): value for item in before.items.values() for path, value in item.values.items()
        if path[0] in _ARTWORK
    }  # fmt: skip
    sources = {path: value_at(before.table, path) for path in lengths}
    variables = {name: factor * before.variables[name].value for name in _dimensions(before, list(sources.values()))}
    after, changes = Drawing(_with_variables(project, variables)), {}
    for path, source in sources.items():
        if abs(miss := factor * lengths[path] - after.value(source)) > 1e-5:
            changes[path] = _plus(source, miss)
    if all(path[2] == "at" for path in changes):  # or else rounding could part what abuts
        rounded = {name: round(value, _MICRONS) for name, value in variables.items()}
        posts = {path: _rounded(after, source) for path, source in changes.items()}
        return with_sources(_with_variables(project, rounded), posts)
    return with_sources(after.project, changes)


def feed_knobs(project: Project, port: int) -> Iterator[Knob]:
    """What may set the match, the likeliest first: where the probe is, how deep the notches are, other variables."""
    drawing = Drawing(project)
    feed, cuts = drawing.of("ports")[port], [item for item in drawing.of("shapes") if item.solid.cut]
    names = _dimensions(drawing, [source for item in drawing.items.values() for _, source in leaves(item.source)])
    if "at" in feed.source:
        own = _only_for(drawing, names, drawing.of("ports"), feed.source["at"])
        yield from (Knob(name, partial(_variable_moved, name)) for name in own)
        if not own:
            yield Knob("Probe", partial(_probe_moved, feed.ref, _outwards(drawing, feed)))
    else:
        own = _only_for(drawing, names, cuts, [cut.source for cut in cuts])
        yield from (Knob(name, partial(_variable_moved, name)) for name in own)
        if notches := [cut.ref for cut in cuts if cut.kind == "rectangle" and not own]:
            along = np.diff(feed.points, axis=0)[0]
            yield Knob("Notches", partial(_notches_deepened, notches, np.array([along[1], -along[0]])))
    others = [name for name in names if name not in own][:_MOST_VARIABLES]
    yield from (Knob(name, partial(_variable_moved, name)) for name in others)


def _dimensions(drawing: Drawing, formulas: Sequence[object]) -> list[str]:
    """The lengths behind these formulas that are not the board's or a post's as well."""
    sources, table = drawing.variable_sources, drawing.table
    fixed = [source for key in ("substrate", "sweep", "z0") for _, source in leaves(table.get(key))]
    for item in drawing.items.values():
        fixed += [source for path, source in leaves(item.source) if path[0] not in _ARTWORK]
    free = variables_behind(sources, formulas) - variables_behind(sources, fixed)
    variables = numeric_variables(drawing.project)
    return [name for name, variable in variables.items() if name in free and variable.kind is Kind.LENGTH]


def _only_for(drawing: Drawing, names: Sequence[str], items: Sequence[Item], source: object) -> list[str]:
    """Those of `names` that are behind `source`, and move nothing but `items`."""
    rest = [item.source for item in drawing.items.values() if item not in items]
    used, elsewhere = (
        variables_behind(drawing.variable_sources, [leaf for _, leaf in leaves(each)]) for each in (source, rest)
    )
    return [name for name in names if name in used - elsewhere]


def _outwards(drawing: Drawing, feed: Item) -> Floats:
    """From the middle of the patch that it feeds. Along this line the polarisation stays as it is."""
    point = feed.pair("at")
    metal = [item for item in drawing.of("shapes") if not item.solid.cut]
    under = [item for item in metal if (bounds_of([item])[0] <= point).all() and (point <= bounds_of([item])[1]).all()]
    away = point - max(under or metal, key=lambda item: np.ptp(item.outline, axis=0).prod()).centre
    return away / np.hypot(*away) if np.hypot(*away) > 1e-6 else np.array([1.0, 0.0])


def _variable_moved(name: str, project: Project, by: float) -> Project:
    return _with_variables(project, {name: round(numeric_variables(project)[name].value + by, _MICRONS)})


def _probe_moved(ref: KeyPath, direction: Floats, project: Project, by: float) -> Project:
    steps = np.round(by * direction, _MICRONS)
    return _added(project, {(*ref, "at", axis): step for axis, step in enumerate(steps) if step})


def _notches_deepened(refs: Sequence[tuple[str, int]], feed_line: Floats, project: Project, by: float) -> Project:
    """Along the feed line, with their mouths kept where they are."""
    drawing, steps = Drawing(project), dict[KeyPath, float]()
    inwards = np.sign(feed_line @ (bounds_of(drawing.of("shapes")).mean(axis=0) - drawing.of("ports")[0].centre))
    by = round(by, _MICRONS)
    for item in drawing.chosen(refs):
        side = int(abs(item.axes @ feed_line).argmax())
        direction = item.axes[side] * np.sign(item.axes[side] @ feed_line) * inwards
        steps[*item.ref, "size", side] = by
        steps |= {(*item.ref, "center", axis): by / 2 * share for axis, share in enumerate(direction) if share}
    return _added(project, steps)


def _added(project: Project, steps: dict[KeyPath, float]) -> Project:
    table = project.get("patch")
    return with_sources(project, {path: _plus(value_at(table, path), step) for path, step in steps.items()})


def _plus(source: Source, step: float) -> Source:
    return combined((1, source), (1, float(step)))


def _rounded(drawing: Drawing, source: Source) -> Source:
    return source if is_formula(source) else number_like(source, round(drawing.value(source), _MICRONS))


def _with_variables(project: Project, values: dict[str, float]) -> Project:
    for name, value in values.items():
        path = ("patch", "variables", name)
        project = project.with_value(path, number_like(project.get(*path), value))
    return project
