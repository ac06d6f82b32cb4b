"""The tools that add to the drawing, and the ruler."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.gui.patch.session import Session
from rfdesigner.gui.patch.tool import Pointer, Tool, at_multiple_of_45
from rfdesigner.project.edits.arranging import added
from rfdesigner.project.edits.dragging import Outcome
from rfdesigner.project.edits.drawing import MetalEdges, Snapper, half_wave_ghz, tied_point
from rfdesigner.project.formulas import tidy
from rfdesigner.project.values import Source

_EDGE_PIXELS = 14


def _written(point: Floats) -> list[Source]:
    return [tidy(value) for value in point]


class _AddingTool(Tool):
    """Adds one item of `kind` to the list `key`. `extra` is the rest of its keys."""

    def __init__(self, session: Session, key: str, kind: str, extra: dict[str, Any]) -> None:
        super().__init__(session)
        self.key, self.kind, self.extra = key, kind, extra
        self.points: list[Floats] = []

    @property
    def is_busy(self) -> bool:
        return bool(self.points)

    def show(self, keys: dict[str, Any]) -> bool:
        """Whether these keys make an item, which is then on show."""
        session, source = self.session, {"kind": self.kind, **keys, **self.extra}
        if session.settled.read((self.key, 0), source) is None:
            session.abandon()
            return False
        try:
            session.preview(Outcome(added(session.settled, [(self.key, source)]).project))
        except InputError as error:
            session.remarked.emit(str(error), True)
        return session.is_previewing

    def keep(self) -> None:
        self.points, self.is_done = [], True
        self.session.finish(f"new {self.kind}{' port' if self.key == 'ports' else ''}")
        self.session.select([(self.key, len(self.session.settled.sources(self.key)) - 1)])


class BoxTool(_AddingTool):
    """A rectangle or an ellipse, by a drag or by two clicks."""

    hint = "Drag from corner to corner. Shift makes both sides equal, and Alt draws from the centre."

    def press(self, pointer: Pointer) -> None:
        if not self.points:
            self.points = [self.snapped(pointer)]

    def move(self, pointer: Pointer) -> None:
        end = self.snapped(pointer)
        self.marks.label = self.session.pair(end)
        if not self.points:
            return
        arm = end - self.points[0]
        if pointer.shift:
            arm = np.copysign(abs(arm).max(), arm)
        centre, size = (self.points[0], 2 * abs(arm)) if pointer.alt else (self.points[0] + arm / 2, abs(arm))
        self.marks.label = self.session.pair(size, " × ")
        if self.show({"center": _written(centre), "size": _written(size)}):
            self.marks.path = self.session.drawing.of("shapes")[-1].outline
            if self.kind == "rectangle" and not self.extra:
                along_x, along_y = (half_wave_ghz(self.session.settled, side) for side in size)
                self.marks.label += f"\nλ/2 near {along_x:.3g} and {along_y:.3g} GHz"

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self.session.is_previewing and pointer.is_away_from(self.points[0]):
            self.keep()


class PathTool(_AddingTool):
    """A polygon or a line, point by point."""

    hint = "Click each point; double-click or Enter ends. Shift keeps to 45°, and Backspace takes a point back."

    def press(self, pointer: Pointer) -> None:
        point = self._next(pointer)
        if len(self.points) > 2 and not pointer.is_away_from(self.points[0]):
            self.points += [self.points[0]] * (self.kind == "line")
            self.confirm()
        elif not self.points or (pointer.is_away_from(self.points[-1]) and (point != self.points[-1]).any()):
            self._set_points([*self.points, point])

    def move(self, pointer: Pointer) -> None:
        point = self._next(pointer)
        self.marks.label = self.session.pair(point)
        if self.points:
            self.marks.label = _length_and_angle(self.session, point - self.points[-1])
            self._show_points([*self.points, point] if (point != self.points[-1]).any() else self.points)

    def release(self, pointer: Pointer) -> None:
        point = self._next(pointer)
        dragged = len(self.points) == 1 and math.dist(point, self.points[0]) > 10 * pointer.pixel
        if dragged:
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
        self.marks.path = np.array(points) if points else None
        return self.show({"points": [_written(point) for point in points]})

    def _next(self, pointer: Pointer) -> Floats:
        point = self.snapped(pointer)
        return at_multiple_of_45(self.points[-1], point) if pointer.shift and self.points else point


class PostTool(_AddingTool):
    """A probe or a via."""

    hint = "Click on the metal to place it. A patch is matched with its probe about a sixth of its length off centre."

    def press(self, pointer: Pointer) -> None:
        self.points = [pointer.point]
        self.move(pointer)

    def move(self, pointer: Pointer) -> None:
        point = self.snapped(pointer)
        self.marks.label = self.session.pair(point)
        if self.points:
            self.show({"at": _written(point)})

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self.session.is_previewing:
            self.keep()
        self.points = []


class SheetTool(_AddingTool):
    """A line port, a series port or a wall: fitted to the metal by a click, or from end to end by a drag."""

    def __init__(self, session: Session, key: str, kind: str, extra: dict[str, Any]) -> None:
        super().__init__(session, key, kind, extra)
        self._where = "on a strip of metal" if kind == "series" else "on an edge of the metal"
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
            on_strip = self.kind == "series" and self.marks.snap is not None and self.marks.snap.onto
            span = self._edges.span(self.kind, pointer.point if on_strip else point, _EDGE_PIXELS * pointer.pixel)
        self.marks.span = span
        self.marks.label = "" if span is None else self.session.length(math.dist(*span))

    def release(self, pointer: Pointer) -> None:
        if not self.points:
            return
        self.move(pointer)
        span, self.points = self.marks.span, []
        if span is None or (span[0] == span[1]).all():
            self.session.remarked.emit(f"Click {self._where}", True)
        elif self.show(
            {"from": tied_point(self.session.settled, span[0]), "to": tied_point(self.session.settled, span[1])}
        ):
            self.keep()


class Ruler(Tool):
    hint = "Drag, or click two points, to measure. Shift keeps to 45°."

    def __init__(self, session: Session) -> None:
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
            self.marks.path = np.array([self._start, end])
            by = end - self._start
            self.marks.reading = f"{_length_and_angle(self.session, by)}\nΔx, Δy {self.session.pair(by)}"

    def release(self, pointer: Pointer) -> None:
        self.move(pointer)
        if self.marks.path is not None and (self.marks.path[0] != self.marks.path[1]).any():
            self._start = None


def _length_and_angle(session: Session, by: Floats) -> str:
    return f"{session.length(math.hypot(*by))} at {tidy(math.degrees(math.atan2(by[1], by[0])), 1)}°"
