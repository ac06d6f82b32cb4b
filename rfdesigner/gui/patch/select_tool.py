"""Selecting, and dragging the selection or its handles."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QTransform

from rfdesigner.core.arrays import Floats
from rfdesigner.gui.patch.picking import Grip, ShapeHandle, handle_at, handles_of, items_at, items_within
from rfdesigner.gui.patch.session import Session
from rfdesigner.gui.patch.tool import Marks, Pointer, Tool, at_multiple_of_45
from rfdesigner.project.edits import arranging, dragging
from rfdesigner.project.edits.dragging import Outcome
from rfdesigner.project.edits.drawing import Drawing, Item, Ref, Snapper, bounds_of, nearest_on
from rfdesigner.project.formulas import variables_behind

_Cursor = Qt.CursorShape
_RESIZE_CURSORS = (_Cursor.SizeHorCursor, _Cursor.SizeBDiagCursor, _Cursor.SizeVerCursor, _Cursor.SizeFDiagCursor)
_MOST_LIVE_POINTS = 300  # a selection with more is dragged as an outline, and changes when it is let go
_IDLE_HINT = "Click to select, or drag a box. The wheel zooms, and the right button pans."
_SELECTED_HINT = "Drag it or a handle, nudge with the arrow keys, or press Enter to type values. Right-click for more."


class SelectTool(Tool):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.marks.cursor = _Cursor.ArrowCursor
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
        self._is_outline = sum(len(each.points) for each in self._items) > _MOST_LIVE_POINTS
        self._follow = self._move if handle is None else partial(self._drag_handle, handle)
        verb = "move" if handle is None else "rotation" if handle.grip is Grip.TURN else "reshaping"
        self._description = f"{verb} of {self._items[0].name if len(self._items) == 1 else 'the selection'}"
        own = self._items[0].points if handle and handle.path else np.empty((0, 2))
        self._targets = Snapper(
            [each for each in session.settled.items.values() if each not in self._items],
            [point for point in own if handle and (point != handle.point).any()],
        )

    def move(self, pointer: Pointer) -> None:
        if not self._is_pressed:
            self._hover(pointer)
        elif self._is_dragging or pointer.is_away_from(self._start):
            self._is_dragging, self.marks.hovered = True, None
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
        if handle is not None and handle.grip is Grip.VERTEX:
            (item,) = self.session.chosen
            self.session.apply(partial(arranging.without_vertex, item=item, index=int(handle.path[1])), "point removal")
        elif item is not None and "points" in item.source:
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
        if handle and item and "at" in item.source and math.dist(item.centre, point) <= math.dist(handle.point, point):
            handle = None
        return handle, None if handle else item

    def _hover(self, pointer: Pointer) -> None:
        handle, item = self._under(pointer)
        self.marks = Marks(hovered=item.ref if item else None, cursor=_Cursor.ArrowCursor)
        self.hint = _SELECTED_HINT if self.session.selection else _IDLE_HINT
        if handle is not None:
            self.hint, self.marks.cursor = handle.grip.value, _Cursor.CrossCursor
            if handle.sides:
                x, y = handle.sides @ self.session.chosen[0].axes if handle.grip is Grip.SIDE else handle.sides
                self.marks.cursor = _RESIZE_CURSORS[round(math.atan2(y, x) / (math.pi / 4)) % 4]
        elif item is not None:
            self.marks.cursor = _Cursor.SizeAllCursor
            sources = self.session.drawing.variable_sources
            names = sorted(variables_behind(sources, item.formulas))
            driven = f", set by {', '.join(names[:5])}" if names else ""
            self.hint = f"{item.name.capitalize()}{driven}. Drag to move; Shift goes straight, Ctrl turns snapping off."

    def _band(self, pointer: Pointer) -> None:
        self.marks.band = np.array([self._start, pointer.point])
        self.session.select([*self._kept, *(i.ref for i in items_within(self.session.drawing, *self.marks.band))])

    def _move(self, pointer: Pointer) -> None:
        by, self.marks.snap = self._targets.snap_move(self._items, pointer.point - self._start, pointer.snapping)
        if pointer.shift:
            by, self.marks.snap = at_multiple_of_45(np.zeros(2), by), None
        if self._is_outline:
            self._show_outline(np.eye(2), np.zeros(2), f"by {self.session.pair(by)}", by)
            return
        outcome = dragging.moved(self.session.settled, [item.ref for item in self._items], by)
        self._show(outcome, "" if outcome.refusal else f"by {self.session.pair(by)}")

    def _drag_handle(self, handle: ShapeHandle, pointer: Pointer) -> None:
        drawing, item, refs = self.session.settled, self._items[0], [item.ref for item in self._items]
        if handle.grip is Grip.TURN:
            self._turn(pointer)
            return
        low, high = bounds_of(self._items)
        corner = np.where(np.array(handle.sides) > 0, high, low) if handle.grip is Grip.STRETCH else handle.point
        self.marks.snap = self._targets.snap(corner + pointer.point - self._start, pointer.snapping)
        to, label = self.marks.snap.point, ""
        if handle.grip is Grip.SIDE:
            if pointer.shift and all(handle.sides):
                to = _in_proportion(item.pair("center"), corner, to)
            outcome = dragging.resized(drawing, item, handle.sides, to, pointer.alt)
        elif handle.grip is Grip.STRETCH:
            fixed = low + high - corner
            to = _in_proportion(fixed, corner, to) if pointer.shift else to
            factors = np.divide(to - fixed, corner - fixed, out=np.ones(2), where=high > low)
            if self._is_outline:
                self._show_outline(np.diag(np.maximum(factors, 0.01)), fixed, self.session.pair(abs(to - fixed), " × "))
                return
            outcome = dragging.scaled(drawing, refs, fixed, np.maximum(factors, 0.01))
        elif handle.grip is Grip.WIDTH:
            step, self.marks.snap = pointer.snapping.grid, None
            half = nearest_on(item.points[None, :2], corner + pointer.point - self._start)[2]
            outcome = dragging.value_set(drawing, item, "width", max(round(2 * half / step), 1) * step)
        elif handle.grip is Grip.NEW_VERTEX:
            outcome = Outcome(arranging.with_vertex(drawing, item, int(handle.path[1]), to).project)
            label = self.session.pair(to)
        else:
            outcome, label = dragging.point_moved(drawing, item, handle.path, to), self.session.pair(to)
        self._show(outcome, label)

    def _turn(self, pointer: Pointer) -> None:
        drawing, item, step = self.session.settled, self._items[0], 1 if pointer.control else 15
        middle = bounds_of(self._items).mean(axis=0)
        turn = float(np.angle(complex(*(pointer.point - middle)) * complex(*(self._start - middle)).conjugate(), True))
        if len(self._items) == 1 and "size" in item.source:
            angle = step * round((item.values.get(("angle",), 0) + turn) / step)
            self._show(dragging.value_set(drawing, item, "angle", angle), f"{angle}°")
        elif self._is_outline:
            angle = step * round(turn / step)
            self._show_outline(arranging.rotation(angle), middle, f"by {angle}°")
        else:
            angle = step * round(turn / step)
            project, _, self._remark = arranging.rotated(drawing, [item.ref for item in self._items], angle)
            self._show(Outcome(project), f"by {angle}°")

    def _show(self, outcome: Outcome, label: str) -> None:
        self.session.preview(outcome)
        self.marks.label = self._changed_variables(self.session.settled, self.session.drawing) or label

    def _show_outline(self, matrix: Floats, about: Floats, label: str, by: Floats | float = 0.0) -> None:
        self.marks.ghost, self.marks.label = QTransform(*matrix.T.ravel(), *(about - matrix @ about + by)), label

    def _changed_variables(self, before: Drawing, after: Drawing) -> str:
        names = [name for name, value in after.variables.items() if value != before.variables.get(name)][:3]
        units = self.session.variable_units
        return ", ".join(
            f"{name} = {self.session.length(value) if units.get(name) == 'mm' else f'{value:.5g}'}"
            for name, value in ((name, after.variables[name].value) for name in names)
        )


def _in_proportion(fixed: Floats, corner: Floats, to: Floats) -> Floats:
    """The point nearest to `to` on the line from `fixed` through `corner`."""
    arm = corner - fixed
    return fixed + arm * float((to - fixed) @ arm) / max(float(arm @ arm), 1e-30)
