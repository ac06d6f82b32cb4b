"""The canvas's tools, which select, drag, draw and measure, and the picking of what is under the pointer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, partial
from itertools import product

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QTransform

from rfdesigner.board.conductors import Contact
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.gui.patch.session import EditorSession
from rfdesigner.project.edits import arranging, dragging
from rfdesigner.project.edits.arranging import added
from rfdesigner.project.edits.dragging import DragResult
from rfdesigner.project.edits.drawing import (
    Drawing,
    Item,
    MetalEdges,
    Ref,
    Snap,
    Snapper,
    Snapping,
    bounds_of,
    contacts_of,
    half_wave_ghz,
    nearest_on,
    tied_point,
)
from rfdesigner.project.formulas import tidy, variables_behind
from rfdesigner.project.schema import Geometry
from rfdesigner.project.tables.patch import ITEMS
from rfdesigner.project.values import Source, TomlTable

_DRAG_PIXELS = 4


@dataclass(frozen=True, eq=False)
class Pointer:
    """Where the mouse is, in mm, and the size of a pixel."""

    point: Floats
    pixel: float
    snapping: Snapping
    shift: bool = False
    control: bool = False
    alt: bool = False

    def is_away_from(self, point: Floats) -> bool:
        return bool(np.hypot(*(self.point - point)) >= _DRAG_PIXELS * self.pixel)


@dataclass
class ToolFeedback:
    """What a tool shows over the drawing. `label` goes beside the pointer, and `reading` on the `path`."""

    hovered: Ref | None = None
    snap: Snap | None = None
    band: Floats | None = None
    path: Floats | None = None
    span: Floats | None = None
    ghost: QTransform | None = None  # takes the selection, in mm, to where its outline is shown
    label: str = ""
    reading: str = ""
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor


class Tool:
    """A tool of the canvas, made anew each time that it is chosen. `is_done` sends the canvas back to selecting."""

    hint = ""

    def __init__(self, session: EditorSession) -> None:
        self.session = session
        self.feedback = ToolFeedback()
        self.is_done = False
        self._snapper: Snapper | None = None

    @property
    def is_busy(self) -> bool:
        """Whether the tool is in the middle of something that Esc would abandon."""
        return False

    def press(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def move(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def release(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def double_click(self, pointer: Pointer) -> None:
        self.press(pointer)

    def confirm(self) -> None:
        """Finish the item in hand, on Enter or a right click."""

    def take_back(self) -> None:
        """Remove the last point, on Backspace."""

    def snapped(self, pointer: Pointer) -> Floats:
        if self._snapper is None:
            self._snapper = Snapper(list(self.session.settled.items.values()))
        self.feedback.snap = self._snapper.snap(pointer.point, pointer.snapping)
        return self.feedback.snap.point


def at_multiple_of_45(start: Floats, end: Floats) -> Floats:
    """Return the point near `end` that is straight or diagonal from `start`."""
    by = end - start
    direction = np.sign(by) * (abs(by) > np.tan(np.pi / 8) * abs(by).max())
    return np.asarray(start + direction * abs(by).max())


_MAX_VERTICES = 400
_FRAME_PIXELS = 14  # between a selection and the handles that stretch it
_STALK_PIXELS = 26


class HandleKind(Enum):
    """What a handle does, with its hint."""

    SIDE = "Drag to resize. Shift keeps the proportions, Alt the centre; Ctrl turns snapping off."
    VERTEX = "Drag the point; double-click to remove it. Ctrl turns snapping off."
    END = "Drag the end. Ctrl turns snapping off."
    NEW_VERTEX = "Drag to add a point here."
    WIDTH = "Drag to change the line's width."
    STRETCH = "Drag to stretch. Shift keeps the proportions."
    TURN = "Drag to rotate in steps of 15°, or with Ctrl in steps of 1°."


@dataclass(frozen=True, eq=False)
class ShapeHandle:
    """A handle of the selection. `path` leads to a point of the item, and `sides` names a corner or a side."""

    kind: HandleKind
    point: Floats
    path: KeyPath = ()
    sides: tuple[int, ...] = ()


def items_at(drawing: Drawing, point: Floats, pixel: float) -> list[Item]:
    """Return the items at a point, likeliest first: conductors, then shapes by edge, then shapes by inside."""
    ranked = []
    for order, item in enumerate(drawing.items.values()):
        reach = 3 * pixel if item.is_shape else max(8 * pixel, item.radius)
        left, bottom, right, top = item.box
        if left - reach <= point[0] <= right + reach and bottom - reach <= point[1] <= top + reach:
            if nearest_on(item.edges, point)[2] <= reach:
                ranked.append((int(item.is_shape), -order, item))
            elif item.is_shape and _encloses(item.edges, point):
                ranked.append((2, -order, item))
    return [item for *_, item in sorted(ranked, key=lambda each: each[:2])]


def items_within(drawing: Drawing, first: Floats, second: Floats) -> list[Item]:
    (left, bottom), (right, top) = np.minimum(first, second), np.maximum(first, second)
    across = [item for item in drawing.items.values() if left <= item.box[0] and item.box[2] <= right]
    return [item for item in across if bottom <= item.box[1] and item.box[3] <= top]


def handles_of(items: Sequence[Item], pixel: float) -> list[ShapeHandle]:
    if len(items) != 1:
        return _frame_handles(items, pixel) if items else []
    (item,) = items
    if item.is_box:
        centre, arms = item.pair("center"), item.axes * item.pair("size")[:, None] / 2
        sides = [each for each in product((-1, 0, 1), repeat=2) if any(each)]
        turn = ShapeHandle(HandleKind.TURN, centre + arms[1] + _STALK_PIXELS * pixel * item.axes[1])
        return [*(ShapeHandle(HandleKind.SIDE, centre + each @ arms, sides=each) for each in sides), turn]
    kind, paths = HandleKind.VERTEX if item.is_shape else HandleKind.END, item.point_paths
    points = [ShapeHandle(kind, point, path) for point, path in zip(item.points, paths, strict=True)]
    if not item.is_shape:
        return points if len(points) > 1 else []
    if len(points) > _MAX_VERTICES:
        return _frame_handles(items, pixel)
    following = np.roll(item.points, -1, axis=0)[: -1 if item.kind == "line" else None]
    handles = points + [
        ShapeHandle(HandleKind.NEW_VERTEX, (here.point + there) / 2, here.path)
        for here, there in zip(points, following, strict=False)
        if np.hypot(*(there - here.point)) > 40 * pixel
    ]
    along = item.points[1] - item.points[0]
    if item.kind == "line" and along.any():
        across = np.array([-along[1], along[0]]) / np.hypot(*along)
        handles.append(ShapeHandle(HandleKind.WIDTH, item.points[0] + along / 4 + across * item.values["width",] / 2))
    return handles + _frame_handles(items, pixel)


def handle_at(handles: Sequence[ShapeHandle], point: Floats, pixel: float) -> ShapeHandle | None:
    distances = [np.hypot(*(handle.point - point)) for handle in handles]
    return handles[int(np.argmin(distances))] if handles and min(distances) < 7 * pixel else None


def _frame_handles(items: Sequence[Item], pixel: float) -> list[ShapeHandle]:
    low, high = bounds_of(items)
    middle, arms = (low + high) / 2, (high - low) / 2 + _FRAME_PIXELS * pixel
    signs = product((-1, 1), repeat=2)
    corners = [ShapeHandle(HandleKind.STRETCH, middle + arms * sides, sides=sides) for sides in signs]
    return [*corners, ShapeHandle(HandleKind.TURN, np.array([middle[0], high[1] + _STALK_PIXELS * pixel]))]


def _encloses(edges: Floats, point: Floats) -> bool:
    start, end = (edges - point).transpose(1, 0, 2)
    crossing = (start[:, 1] > 0) != (end[:, 1] > 0)
    on_the_right = (start[:, 0] * end[:, 1] > start[:, 1] * end[:, 0]) == (end[:, 1] > 0)
    return bool(np.count_nonzero(crossing & on_the_right) % 2)


_Cursor = Qt.CursorShape
_RESIZE_CURSORS = (_Cursor.SizeHorCursor, _Cursor.SizeBDiagCursor, _Cursor.SizeVerCursor, _Cursor.SizeFDiagCursor)
_MAX_LIVE_POINTS = 300  # a selection with more is dragged as an outline, and changes when it is let go
_IDLE_HINT = "Click to select, or drag a box. The wheel zooms, and the right button pans."
_SELECTED_HINT = "Drag it or a handle, nudge with the arrow keys, or press Enter to type values. Right-click for more."


class SelectTool(Tool):
    def __init__(self, session: EditorSession) -> None:
        super().__init__(session)
        self.feedback.cursor = _Cursor.ArrowCursor
        self._start: Floats = np.zeros(2)
        self._is_pressed = self._is_dragging = self._is_outline = False
        self._follow: Callable[[Pointer], None] = self._band
        self._description = self._remark = ""
        self._items: list[Item] = []
        self._kept: list[Ref] = []
        self._targets = Snapper([])
        self.hint = _SELECTED_HINT if session.selection else _IDLE_HINT

    @property
    def is_busy(self) -> bool:
        return self._is_pressed

    def press(self, pointer: Pointer) -> None:
        session = self.session
        self._start, self._remark = pointer.point, ""
        self._is_pressed, self._is_dragging = True, False
        handle, item = self._under(pointer)
        if handle is None and item is None:
            session.select(session.selection if pointer.shift else [])
            self._follow, self._kept = self._band, session.selection
            return
        self._kept = session.selection
        if item is not None:
            if item.ref not in session.selection:
                session.select([*session.selection, item.ref] if pointer.shift else [item.ref])
            # What a click without a drag leaves selected.
            without = [ref for ref in session.selection if ref != item.ref or ref not in self._kept]
            self._kept = without if pointer.shift else [item.ref]
        self._items = session.chosen
        self._is_outline = sum(len(each.points) for each in self._items) > _MAX_LIVE_POINTS
        self._follow = self._move if handle is None else partial(self._drag_handle, handle)
        verb = "move" if handle is None else "rotation" if handle.kind is HandleKind.TURN else "reshaping"
        self._description = f"{verb} of {self._items[0].name if len(self._items) == 1 else 'the selection'}"
        own = self._items[0].points if handle and handle.path else np.empty((0, 2))
        others = [each for each in session.settled.items.values() if each not in self._items]
        self._targets = Snapper(others, [point for point in own if handle and (point != handle.point).any()])

    def move(self, pointer: Pointer) -> None:
        if not self._is_pressed:
            self._hover(pointer)
        elif self._is_dragging or pointer.is_away_from(self._start):
            self._is_dragging, self.feedback.hovered = True, None
            self._follow(pointer)

    def release(self, pointer: Pointer) -> None:
        if not self._is_pressed:
            return
        self._is_outline = False
        self.move(pointer)
        self._is_pressed = False
        if self._is_dragging:
            self.session.finish(self._description)
        else:
            self.session.select(self._kept)
        if self._remark:
            self.session.remarked.emit(self._remark, False)
        self._hover(pointer)

    def double_click(self, pointer: Pointer) -> None:
        handle, item = self._under(pointer)
        if handle is not None and handle.kind is HandleKind.VERTEX:
            (item,) = self.session.chosen
            self.session.apply(partial(arranging.without_vertex, item=item, index=int(handle.path[1])), "point removal")
        elif item is not None and item.is_shape and "points" in item.source:
            edges = np.stack([item.points, np.roll(item.points, -1, axis=0)], axis=1)
            index, foot, distance = nearest_on(edges[: -1 if item.kind == "line" else None], pointer.point)
            if distance < 6 * pointer.pixel:
                self.session.apply(partial(arranging.with_vertex, item=item, after=index, place=foot), "new point")
        else:
            self.press(pointer)

    def _under(self, pointer: Pointer) -> tuple[ShapeHandle | None, Item | None]:
        """A port or a short wins over a handle that it stands on, unless the pointer is nearer the handle."""
        session, point = self.session, pointer.point
        handle = handle_at(handles_of(session.chosen, pointer.pixel), point, pointer.pixel)
        item = next(iter(items_at(session.drawing, point, pointer.pixel)), None)
        if handle and item and item.is_post and math.dist(item.centre, point) <= math.dist(handle.point, point):
            handle = None
        return handle, None if handle else item

    def _hover(self, pointer: Pointer) -> None:
        handle, item = self._under(pointer)
        self.feedback = ToolFeedback(hovered=item.ref if item else None, cursor=_Cursor.ArrowCursor)
        self.hint = _SELECTED_HINT if self.session.selection else _IDLE_HINT
        if handle is not None:
            self.hint, self.feedback.cursor = handle.kind.value, _Cursor.CrossCursor
            if handle.sides:
                x, y = handle.sides @ self.session.chosen[0].axes if handle.kind is HandleKind.SIDE else handle.sides
                self.feedback.cursor = _RESIZE_CURSORS[round(math.atan2(y, x) / (math.pi / 4)) % 4]
        elif item is not None:
            self.feedback.cursor = _Cursor.SizeAllCursor
            sources = self.session.drawing.variable_sources
            names = sorted(variables_behind(sources, item.formulas))
            driven = f", set by {', '.join(names[:5])}" if names else ""
            self.hint = f"{item.name.capitalize()}{driven}. Drag to move; Shift goes straight, Ctrl turns snapping off."

    def _band(self, pointer: Pointer) -> None:
        self.feedback.band = np.array([self._start, pointer.point])
        self.session.select([*self._kept, *(i.ref for i in items_within(self.session.drawing, *self.feedback.band))])

    def _move(self, pointer: Pointer) -> None:
        by, self.feedback.snap = self._targets.snap_move(self._items, pointer.point - self._start, pointer.snapping)
        if pointer.shift:
            by, self.feedback.snap = at_multiple_of_45(np.zeros(2), by), None
        if self._is_outline:
            self._show_outline(np.eye(2), np.zeros(2), f"by {self.session.pair(by)}", by)
            return
        outcome = dragging.moved(self.session.settled, [item.ref for item in self._items], by)
        self._show(outcome, "" if outcome.refusal else f"by {self.session.pair(by)}")

    def _drag_handle(self, handle: ShapeHandle, pointer: Pointer) -> None:
        drawing, item, refs = self.session.settled, self._items[0], [item.ref for item in self._items]
        if handle.kind is HandleKind.TURN:
            self._turn(pointer)
            return
        low, high = bounds_of(self._items)
        corner = np.where(np.array(handle.sides) > 0, high, low) if handle.kind is HandleKind.STRETCH else handle.point
        self.feedback.snap = self._targets.snap(corner + pointer.point - self._start, pointer.snapping)
        to, label = self.feedback.snap.point, ""
        if handle.kind is HandleKind.SIDE:
            if pointer.shift and all(handle.sides):
                to = _in_proportion(item.pair("center"), corner, to)
            outcome = dragging.resized(drawing, item, handle.sides, to, pointer.alt)
        elif handle.kind is HandleKind.STRETCH:
            fixed = low + high - corner
            to = _in_proportion(fixed, corner, to) if pointer.shift else to
            factors = np.divide(to - fixed, corner - fixed, out=np.ones(2), where=high > low)
            if self._is_outline:
                self._show_outline(np.diag(np.maximum(factors, 0.01)), fixed, self.session.pair(abs(to - fixed), " × "))
                return
            outcome = dragging.scaled(drawing, refs, fixed, np.maximum(factors, 0.01))
        elif handle.kind is HandleKind.WIDTH:
            step, self.feedback.snap = pointer.snapping.grid, None
            half = nearest_on(item.points[None, :2], corner + pointer.point - self._start)[2]
            outcome = dragging.value_set(drawing, item, "width", max(round(2 * half / step), 1) * step)
        elif handle.kind is HandleKind.NEW_VERTEX:
            outcome = DragResult(arranging.with_vertex(drawing, item, int(handle.path[1]), to).project)
            label = self.session.pair(to)
        else:
            outcome, label = dragging.point_moved(drawing, item, handle.path, to), self.session.pair(to)
        self._show(outcome, label)

    def _turn(self, pointer: Pointer) -> None:
        drawing, item, step = self.session.settled, self._items[0], 1 if pointer.control else 15
        middle = bounds_of(self._items).mean(axis=0)
        turn = float(np.angle(complex(*(pointer.point - middle)) * complex(*(self._start - middle)).conjugate(), True))
        angle = step * round(turn / step)
        if len(self._items) == 1 and item.is_box:
            angle = step * round((item.values.get(("angle",), 0) + turn) / step)
            self._show(dragging.value_set(drawing, item, "angle", angle), f"{angle}°")
        elif self._is_outline:
            self._show_outline(arranging.rotation(angle), middle, f"by {angle}°")
        else:
            project, _, self._remark = arranging.rotated(drawing, [item.ref for item in self._items], angle)
            self._show(DragResult(project), f"by {angle}°")

    def _show(self, outcome: DragResult, label: str) -> None:
        self.session.preview(outcome)
        self.feedback.label = self._changed_variables(self.session.settled, self.session.drawing) or label

    def _show_outline(self, matrix: Floats, about: Floats, label: str, by: Floats | float = 0.0) -> None:
        self.feedback.ghost, self.feedback.label = QTransform(*matrix.T.ravel(), *(about - matrix @ about + by)), label

    def _changed_variables(self, before: Drawing, after: Drawing) -> str:
        names = [name for name, value in after.variables.items() if value != before.variables.get(name)][:3]
        units = self.session.variable_units
        return ", ".join(
            f"{name} = {self.session.length(value) if units.get(name) == 'mm' else f'{value:.5g}'}"
            for name, value in ((name, after.variables[name].value) for name in names)
        )


def _in_proportion(fixed: Floats, corner: Floats, to: Floats) -> Floats:
    """Return the point nearest to `to` on the line from `fixed` through `corner`."""
    arm = corner - fixed
    return fixed + arm * float((to - fixed) @ arm) / max(float(arm @ arm), 1e-30)


_EDGE_PIXELS = 14


def _written(point: Floats) -> list[Source]:
    return [tidy(value) for value in point]


class _AddingTool(Tool):
    """Adds one item of `kind` to the list `key`. `extra` is the rest of its keys."""

    def __init__(self, session: EditorSession, key: str, kind: str, extra: TomlTable) -> None:
        super().__init__(session)
        self.key, self.kind, self.extra = key, kind, extra
        self.points: list[Floats] = []

    @property
    def is_busy(self) -> bool:
        return bool(self.points)

    def show(self, keys: TomlTable) -> bool:
        """Preview the item that these keys make, and return whether they make one."""
        session = self.session
        source: TomlTable = {"kind": self.kind, **keys, **self.extra}
        if session.settled.read((self.key, 0), source) is None:
            session.abandon()
            return False
        try:
            session.preview(DragResult(added(session.settled, [(self.key, source)]).project))
        except InputError as error:
            session.remarked.emit(str(error), True)
        return session.is_previewing

    def show_at(self, points: Sequence[Sequence[Source]]) -> bool:
        """Preview a conductor with these points for its positions, whatever its table calls them."""
        fields = ITEMS[self.key][self.kind].having(Geometry.POSITION)
        return self.show({field.key: point for field, point in zip(fields, points, strict=True)})

    def keep(self) -> None:
        self.points, self.is_done = [], True
        self.session.finish(f"new {self.kind}{' port' if self.key == 'ports' else ''}")
        self.session.select([(self.key, len(self.session.settled.sources(self.key)) - 1)])


class BoxTool(_AddingTool):
    """Draws a rectangle or an ellipse, by a drag or by two clicks."""

    hint = "Drag from corner to corner. Shift makes both sides equal, and Alt draws from the centre."

    def press(self, pointer: Pointer) -> None:
        if not self.points:
            self.points = [self.snapped(pointer)]

    def move(self, pointer: Pointer) -> None:
        end = self.snapped(pointer)
        self.feedback.label = self.session.pair(end)
        if not self.points:
            return
        arm = end - self.points[0]
        if pointer.shift:
            arm = np.copysign(abs(arm).max(), arm)
        centre, size = (self.points[0], 2 * abs(arm)) if pointer.alt else (self.points[0] + arm / 2, abs(arm))
        self.feedback.label = self.session.pair(size, " × ")
        if self.show({"center": _written(centre), "size": _written(size)}):
            self.feedback.path = self.session.drawing.of("shapes")[-1].outline
            if self.kind == "rectangle" and not self.extra:
                along_x, along_y = (half_wave_ghz(self.session.settled, side) for side in size)
                self.feedback.label += f"\nλ/2 near {along_x:.3g} and {along_y:.3g} GHz"

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self.session.is_previewing and pointer.is_away_from(self.points[0]):
            self.keep()


class PathTool(_AddingTool):
    """Draws a polygon or a line, point by point."""

    hint = "Click each point; double-click or Enter ends. Shift keeps to 45°, and Backspace takes a point back."

    def press(self, pointer: Pointer) -> None:
        point = self._next(pointer)
        if len(self.points) > 2 and not pointer.is_away_from(self.points[0]):
            if self.kind == "line":
                self.points.append(self.points[0])
            self.confirm()
        elif not self.points or (pointer.is_away_from(self.points[-1]) and (point != self.points[-1]).any()):
            self._set_points([*self.points, point])

    def move(self, pointer: Pointer) -> None:
        point = self._next(pointer)
        self.feedback.label = self.session.pair(point)
        if self.points:
            self.feedback.label = _length_and_angle(self.session, point - self.points[-1])
            self._show_points([*self.points, point] if (point != self.points[-1]).any() else self.points)

    def release(self, pointer: Pointer) -> None:
        point = self._next(pointer)
        if len(self.points) == 1 and math.dist(point, self.points[0]) > 10 * pointer.pixel:
            self._set_points([*self.points, point])
            if self.kind == "line":
                self.confirm()

    def double_click(self, pointer: Pointer) -> None:
        self.press(pointer)
        self.confirm()

    def confirm(self) -> None:
        if self.points and self._show_points(self.points):
            self.keep()
        elif self.points:
            self.session.remarked.emit(f"A {self.kind} needs more points; Esc abandons it", True)

    def take_back(self) -> None:
        self._set_points(self.points[:-1])

    def _set_points(self, points: list[Floats]) -> None:
        self.points = points
        self._snapper = Snapper(list(self.session.settled.items.values()), points)
        self._show_points(points)

    def _show_points(self, points: list[Floats]) -> bool:
        self.feedback.path = np.array(points) if points else None
        return self.show({"points": [_written(point) for point in points]})

    def _next(self, pointer: Pointer) -> Floats:
        point = self.snapped(pointer)
        return at_multiple_of_45(self.points[-1], point) if pointer.shift and self.points else point


class PostTool(_AddingTool):
    """Places a conductor that meets the metal at a point, such as a probe or a via."""

    hint = "Click on the metal to place it. A patch is matched with its probe about a sixth of its length off centre."

    def press(self, pointer: Pointer) -> None:
        self.points = [pointer.point]
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        point = self.snapped(pointer)
        self.feedback.label = self.session.pair(point)
        if self.points:
            self.show_at([_written(point)])

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self.session.is_previewing:
            self.keep()
        self.points = []


class SpanTool(_AddingTool):
    """Places a conductor with two ends: fitted to the metal by a click, or from end to end by a drag."""

    def __init__(self, session: EditorSession, key: str, kind: str, extra: TomlTable) -> None:
        super().__init__(session, key, kind, extra)
        self._contact = contacts_of(key)[kind]
        self._where = "on a strip of metal" if self._contact is Contact.CUT else "on an edge of the metal"
        self.hint = f"Click {self._where}, or drag from one end to the other."
        self._pressed_at: Floats = np.zeros(2)

    @cached_property
    def _edges(self) -> MetalEdges:
        return MetalEdges(self.session.settled)

    def press(self, pointer: Pointer) -> None:
        self.points, self._pressed_at = [self.snapped(pointer)], pointer.point
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        point = self.snapped(pointer)
        span: Floats | None
        if self.points and pointer.is_away_from(self._pressed_at):
            span = np.array([self.points[0], at_multiple_of_45(self.points[0], point) if pointer.shift else point])
        else:
            on_strip = self._contact is Contact.CUT and self.feedback.snap is not None and self.feedback.snap.onto
            span = self._edges.span(self._contact, pointer.point if on_strip else point, _EDGE_PIXELS * pointer.pixel)
        self.feedback.span = span
        self.feedback.label = "" if span is None else self.session.length(math.dist(*span))

    def release(self, pointer: Pointer) -> None:
        if not self.points:
            return
        self.move(pointer)
        span, self.points = self.feedback.span, []
        if span is None or (span[0] == span[1]).all():
            self.session.remarked.emit(f"Click {self._where}", True)
        elif self.show_at([tied_point(self.session.settled, end) for end in span]):
            self.keep()


class Ruler(Tool):
    hint = "Drag, or click two points, to measure. Shift keeps to 45°."

    def __init__(self, session: EditorSession) -> None:
        super().__init__(session)
        self._start: Floats | None = None

    @property
    def is_busy(self) -> bool:
        return self._start is not None

    def press(self, pointer: Pointer) -> None:
        if self._start is None:
            self._start = self.snapped(pointer)
            self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        end = self.snapped(pointer)
        if self._start is not None:
            end = at_multiple_of_45(self._start, end) if pointer.shift else end
            self.feedback.path = np.array([self._start, end])
            by = end - self._start
            self.feedback.reading = f"{_length_and_angle(self.session, by)}\nΔx, Δy {self.session.pair(by)}"

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self.feedback.path is not None and (self.feedback.path[0] != self.feedback.path[1]).any():
            self._start = None


def _length_and_angle(session: EditorSession, by: Floats) -> str:
    return f"{session.length(math.hypot(*by))} at {tidy(math.degrees(math.atan2(by[1], by[0])), 1)}°"
