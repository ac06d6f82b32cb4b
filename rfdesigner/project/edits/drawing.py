"""A project's drawing as the editor sees it, in mm: its items, where a pointer snaps, and where a click puts a port.

Each shape, port and short is read on its own, so that an unfinished drawing can be shown.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from rfdesigner.board.conductors import Conductor, Contact
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Shape
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath, describe_path
from rfdesigner.core.expressions import Variables, evaluate
from rfdesigner.core.units import C0, GHZ, MM, Dimension
from rfdesigner.project import values
from rfdesigner.project.formulas import combined, is_formula, tidy
from rfdesigner.project.project import Project
from rfdesigner.project.schema import VARIABLES, Geometry, Table, ValueShape, read_item, read_variables
from rfdesigner.project.tables.patch import ITEMS, PATCH, Solid
from rfdesigner.project.values import Source, TomlTable, TomlValue

Ref: TypeAlias = tuple[str, int]
"""An item's list and its place there, such as ("ports", 0)."""

CLOSE_ENOUGH = 2e-4  # mm
_MAX_CARRIED = 24  # points of a moving selection that look for something to snap to
_MAX_PORT_WIDTH = 3  # in widths of a 50-ohm line
_CORNER_SIGNS = ((-1, -1), (1, -1), (1, 1), (-1, 1))


@dataclass(frozen=True, eq=False)
class Item:
    """A shape, port or short that can be read.

    `source` is as in the file, `values` has its numbers in bare units by their paths, and the solver gets `solid`.
    """

    ref: Ref
    source: TomlTable
    values: dict[KeyPath, float]
    solid: Solid

    @property
    def kind(self) -> str:
        return str(self.source["kind"])

    @property
    def schema(self) -> Table[Solid]:
        return ITEMS[self.ref[0]][self.kind]

    @property
    def is_cut(self) -> bool:
        return self.source.get("cut") is True

    def keys_of(self, geometry: Geometry, shape: ValueShape | None = None) -> list[str]:
        """Return the keys of its kind that are positions, lengths or angles, and that have `shape` if one is given."""
        return [field.key for field in self.schema.having(geometry) if shape in (None, field.shape)]

    @property
    def artwork_keys(self) -> list[str]:
        """The keys that grow when the whole artwork is scaled. A pin's diameter and an angle do not."""
        return self.keys_of(Geometry.POSITION) + self.keys_of(Geometry.LENGTH)

    def source_at(self, *path: str | int) -> Source:
        return values.leaf_at(self.source, path)

    def source_pair(self, *path: str | int) -> list[Source]:
        return [self.source_at(*path, axis) for axis in (0, 1)]

    @property
    def is_shape(self) -> bool:
        return self.ref[0] == "shapes"

    @property
    def is_post(self) -> bool:
        return isinstance(self.solid, Conductor) and self.solid.contact is Contact.POINT

    @property
    def is_box(self) -> bool:
        """Whether it is a shape with a centre and a size: a rectangle or an ellipse."""
        return self.is_shape and "size" in self.source

    @property
    def radius(self) -> float:
        """How far a conductor's metal reaches from its points."""
        return self.solid.radius / MM if isinstance(self.solid, Conductor) else 0.0

    @property
    def name(self) -> str:
        return describe_path(self.ref)

    @cached_property
    def formulas(self) -> list[Source]:
        return [source for _, source in values.leaves(self.source) if is_formula(source)]

    def pair(self, *path: str | int) -> Floats:
        return np.array([self.values[*path, 0], self.values[*path, 1]])

    @cached_property
    def point_paths(self) -> list[KeyPath]:
        """The paths, within it, of the points that say where it is."""
        pairs = self.keys_of(Geometry.POSITION, ValueShape.PAIR)
        paths: list[KeyPath] = [(key,) for key in pairs if key in self.source]
        for key in self.keys_of(Geometry.POSITION, ValueShape.POINTS):
            paths += [(key, index) for index in range(len(values.list_at(self.source, (key,))))]
        return paths

    @cached_property
    def points(self) -> Floats:
        """The points that say where it is, in the order of `point_paths`."""
        return np.array([(self.values[*path, 0], self.values[*path, 1]) for path in self.point_paths])

    @cached_property
    def outline(self) -> Floats:
        return self.solid.outline / MM if isinstance(self.solid, Shape) else self.points

    @property
    def axes(self) -> Floats:
        """The directions in which a rectangle's or an ellipse's size is taken, as rows."""
        angle = sum(self.values.get((key,), 0.0) for key in self.keys_of(Geometry.ANGLE)) * Dimension.ANGLE.scale
        cos, sin = np.cos(angle), np.sin(angle)
        return np.round([[cos, sin], [-sin, cos]], 14)

    @cached_property
    def corners(self) -> Floats:
        """The points of its outline, or only the ends of the axes of an ellipse."""
        return self.outline[:: len(self.outline) // 4] if self.kind == "ellipse" else self.outline

    @cached_property
    def box(self) -> list[float]:
        """The item's left, bottom, right and top."""
        return [float(edge) for edge in bounds_of([self]).ravel()]

    @cached_property
    def centre(self) -> Floats:
        return np.asarray(bounds_of([self]).mean(axis=0))

    @cached_property
    def edges(self) -> Floats:
        """The outline's edges, indexed by edge, end and coordinate. A post has one of no length."""
        return np.stack([self.outline, np.roll(self.outline, -1, axis=0)], axis=1)


class Drawing:
    """The items of a project's [patch] table.

    `items` has those that can be read, and `refs` all. Items that `earlier` has unchanged are not read again.
    """

    def __init__(self, project: Project, earlier: "Drawing | None" = None) -> None:
        self.project = project
        self.table = project.table(PATCH)
        self.items: dict[Ref, Item] = {}
        self.refs: list[Ref] = [(key, index) for key in ITEMS for index in range(len(self.sources(key)))]
        try:
            self.variables: Variables = read_variables(self.table)
        except InputError:
            self.variables = {}
        known, same_variables = ({}, False) if earlier is None else (earlier.items, earlier.variables == self.variables)
        for ref in self.refs:
            source, old = values.value_at(self.table, ref), known.get(ref)
            # Most edits share all but one item with the table before, and that is much quicker to see.
            is_same = earlier and old and values.same(old.source, source)
            if old and is_same and (same_variables or not old.formulas):
                self.items[ref] = old
            elif item := self.read(ref, source):
                self.items[ref] = item

    def problem(self) -> PatchProblem:
        """Return the project's problem, without reading the items again if all are right."""
        if len(self.items) < len(self.refs):
            return PATCH.read(self.table)
        solids = {key: [item.solid for item in self.of(key)] for key in ITEMS if self.sources(key)}
        return PATCH.read(self.table, **solids)

    def read(self, ref: Ref, source: object) -> Item | None:
        """Return the item that `source` would be at `ref`, or None if it is wrong."""
        try:
            solid = read_item(source, ITEMS[ref[0]], self.variables)
        except InputError:
            return None
        return Item(
            ref, values.as_table(source), {path: self.value(leaf) for path, leaf in values.leaves(source)}, solid
        )

    def value(self, source: object) -> float:
        return source if type(source) is float else evaluate(source, self.variables).value

    def sources(self, key: str) -> list[TomlValue]:
        """Return a new list of the shapes, ports or shorts as they were typed."""
        return list(values.list_at(self.table, (key,)))

    @property
    def variable_sources(self) -> dict[str, TomlValue]:
        return dict(values.table_at(self.table, (VARIABLES.key,)))

    def item_at(self, path: KeyPath) -> Item | None:
        """Return the item that the path of an error or a warning leads into, if it can be read."""
        match path:
            case (str(key), int(index), *_):
                return self.items.get((key, index))
        return None

    def of(self, key: str) -> list[Item]:
        return [item for (own, _), item in self.items.items() if own == key]

    def chosen(self, refs: Iterable[Ref]) -> list[Item]:
        """Return the items at `refs`, in the drawing's order."""
        wanted = set(refs)
        return [item for ref, item in self.items.items() if ref in wanted]

    @property
    def shapes(self) -> list[Shape]:
        return [item.solid for item in self.items.values() if isinstance(item.solid, Shape)]

    def conductors(self, key: str) -> dict[int, Conductor]:
        """Return the ports or the shorts by their numbers, from 1."""
        return {item.ref[1] + 1: item.solid for item in self.of(key) if isinstance(item.solid, Conductor)}

    @property
    def has_metal(self) -> bool:
        return any(not item.is_cut for item in self.of("shapes"))


def contacts_of(key: str) -> dict[str, Contact]:
    """Return how each kind of port, or of short, meets the metal. The editor's tools go by this, not by the kind."""
    builds = {kind: table.build for kind, table in ITEMS[key].items()}
    classes = {kind: made for kind, made in builds.items() if isinstance(made, type)}
    return {kind: made.contact for kind, made in classes.items() if issubclass(made, Conductor)}


def bounds_of(items: Iterable[Item]) -> Floats:
    """Return the lowest and the highest corner, as rows."""
    points = np.vstack([item.outline for item in items])
    return np.array([points.min(axis=0), points.max(axis=0)])


def nearest_on(edges: Floats, point: Floats) -> tuple[int, Floats, float]:
    """Return the edge that is nearest to a point, the nearest place on it, and how far that is."""
    start, along = edges[:, 0], edges[:, 1] - edges[:, 0]
    share = np.sum((point - start) * along, axis=1) / np.maximum(np.sum(along**2, axis=1), 1e-30)
    feet = start + np.clip(share, 0, 1)[:, None] * along
    distances = np.hypot(*(feet - point).T)
    index = int(distances.argmin())
    return index, feet[index], float(distances[index])


@dataclass(frozen=True)
class Snapping:
    """The rules of snapping. `grid` is the step, and `reach` how near a vertex or edge must be, in mm."""

    grid: float
    reach: float
    vertices: bool = True
    edges: bool = True


class Snap(NamedTuple):
    """A snapped point. `onto` names what caught it, and `guides` the axes in which it is in line with something."""

    point: Floats
    onto: str = ""
    guides: tuple[int, ...] = ()


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10 and so on that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least * (1 - 1e-9))


class Snapper:
    """Snaps to these items, to the origin, and in line with any `more` points."""

    def __init__(self, items: Sequence[Item], more: Sequence[Floats] = ()) -> None:
        # All outlines are worked on as one array, for drawings of thousands of shapes. The origin is the first.
        outlines = [np.zeros((1, 2)), *(item.outline for item in items)]
        points, counts = np.vstack(outlines), np.array([len(each) for each in outlines])
        starts = np.cumsum(counts) - counts
        following = np.arange(len(points)) + 1
        following[starts + counts - 1] = starts
        edges = np.stack([points, points[following]], axis=1)
        centres = (np.minimum.reduceat(points, starts) + np.maximum.reduceat(points, starts)) / 2
        is_straight = np.repeat([False, *(item.kind != "ellipse" for item in items)], counts)
        self._in_line = np.vstack([centres, *more, *(item.corners for item in items)])
        self._vertices = np.vstack([self._in_line, edges[is_straight].mean(axis=1)])
        self._edges = edges[np.repeat(counts > 1, counts)]

    def snap(self, point: Floats, rules: Snapping) -> Snap:
        if rules.vertices:
            distances = np.hypot(*(self._vertices - point).T)
            if distances.min() < rules.reach:
                return Snap(self._vertices[distances.argmin()], "vertex")
        place, guides = np.round(point / rules.grid) * rules.grid, []
        for axis in (0, 1) if rules.vertices else ():
            apart = abs(self._in_line[:, axis] - point[axis])
            if apart.min() < rules.reach / 2:
                place[axis] = self._in_line[apart.argmin(), axis]
                guides.append(axis)
        if rules.edges and len(self._edges):
            index, _, distance = nearest_on(self._edges, point)
            if distance < rules.reach * 0.7:
                return Snap(nearest_on(self._edges[index : index + 1], place)[1], "edge")
        return Snap(place, "", tuple(guides))

    def snap_move(self, items: Sequence[Item], by: Floats, rules: Snapping) -> tuple[Floats, Snap]:
        """Return the move that puts one of the items' own points on something, or else their first on the grid."""
        anchor = items[0].points[0]
        carried = np.vstack([anchor, *(item.corners for item in items[:_MAX_CARRIED])])[:_MAX_CARRIED]
        snaps = [(self.snap(point + by, rules), point) for point in carried]
        for onto in ("vertex", "edge"):
            if caught := [(snap, point) for snap, point in snaps if snap.onto == onto]:
                snap, point = min(caught, key=lambda each: math.dist(each[0].point, each[1] + by))
                break
        else:
            snap, point = snaps[0]
        move = snap.point - point
        if snap.onto != "vertex":  # a hand that drags along one axis wanders a little in the other
            move[(abs(by) < rules.reach / 2) & (abs(by) < abs(by).max() / 3)] = 0
        return move, snap._replace(point=point + move)


class MetalEdges:
    """The edges of the metal that the shapes leave. It has none while the shapes cannot be merged."""

    def __init__(self, drawing: Drawing) -> None:
        import shapely  # slow to load

        from rfdesigner.board.layout import merge_shapes

        self._feed_width = feed_width(drawing)
        self._edges = np.empty((0, 2, 2))
        try:
            metal = merge_shapes(drawing.shapes)[0] if drawing.has_metal else None
        except InputError:
            return
        if metal is not None:
            self._metal: shapely.Geometry = shapely.transform(metal, lambda points: points / MM)
            rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(self._metal)))
            self._edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])

    def span(self, contact: Contact, point: Floats, reach: float) -> Floats | None:
        """Return the two ends of a conductor that meets the metal by `contact`, for a click at `point`."""
        if not len(self._edges):
            return None
        index, foot, distance = nearest_on(self._edges, point)
        start, end = edge = self._edges[index]
        length = math.dist(start, end)
        along = (end - start) / length
        if contact is Contact.CUT:
            return self._across(point, np.array([-along[1], along[0]]))
        if distance > reach:
            return None
        if contact is Contact.WALL or length <= _MAX_PORT_WIDTH * self._feed_width:
            return np.asarray(edge)
        half = self._feed_width / 2
        middle = np.clip((foot - start) @ along, half, length - half)
        return np.array([start + (middle - half) * along, start + (middle + half) * along])

    def _across(self, point: Floats, direction: Floats) -> Floats | None:
        import shapely

        far = self._metal.length * direction
        for part in shapely.get_parts(self._metal.intersection(shapely.LineString([point - far, point + far]))):
            if part.length > 0 and part.distance(shapely.Point(point)) < CLOSE_ENOUGH:
                return np.asarray(shapely.get_coordinates(part)[[0, -1]])
        return None


def tied_point(drawing: Drawing, point: Floats) -> list[Source]:
    """Return a point as the file would have it. On a corner that formulas place, it takes those formulas."""
    for item in drawing.of("shapes"):
        apart = np.hypot(*(item.corners - point).T)
        if not item.formulas or apart.min() > CLOSE_ENOUGH:
            continue
        if item.kind == "polygon":
            return item.source_pair("points", int(apart.argmin()))
        if item.kind == "rectangle" and "angle" not in item.source:
            signs = _CORNER_SIGNS[apart.argmin()]
            parts = zip(item.source_pair("center"), item.source_pair("size"), signs, strict=True)
            return [combined((1, centre), (sign / 2, size)) for centre, size, sign in parts]
    return [tidy(value) for value in point]


def feed_width(drawing: Drawing) -> float:
    """Return the rough width of a 50-ohm line in mm, by Wheeler's formula of 1977."""
    eps_r, h = _slab(drawing)
    a = math.expm1(50 / 42.4 * math.sqrt(eps_r + 1))
    return float(f"{8 * h * math.sqrt(a * (7 + 4 / eps_r) / 11 + (1 + 1 / eps_r) / 0.81) / a:.2g}")


def half_wave_ghz(drawing: Drawing, length: float) -> float:
    """Estimate where a patch of `length` mm resonates. Its fringing adds half the slab's thickness."""
    eps_r, h = _slab(drawing)
    return C0 / (2 * (length + h / 2) * MM * math.sqrt(eps_r)) / GHZ


def with_sweep_fitted(drawing: Drawing) -> Project:
    """Put the sweep round the half-wave frequencies of the largest shape's two sides. Slots lower them a good deal."""
    if not drawing.has_metal:
        raise InputError("Draw some metal first")
    sizes = [np.ptp(bounds_of([item]), axis=0) for item in drawing.of("shapes") if not item.is_cut]
    short, long = sorted(max(sizes, key=np.prod))
    start, stop = 0.65 * half_wave_ghz(drawing, long), 1.2 * half_wave_ghz(drawing, max(short, long / 2))
    project = drawing.project.with_value(PATCH.at("sweep", "start"), float(f"{start:.2g}"))
    return project.with_value(PATCH.at("sweep", "stop"), float(f"{stop:.2g}"))


def _slab(drawing: Drawing) -> tuple[float, float]:
    """Return the permittivity and the thickness in mm, or a guess while they are wrong."""
    try:
        eps_r, h = (drawing.value(drawing.project.value(PATCH, "substrate", key)) for key in ("eps_r", "h"))
    except InputError:
        return 4.0, 1.6
    return min(max(eps_r, 1.0), 1e3), max(h, 1e-3)
