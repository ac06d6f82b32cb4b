"""The drawing under the mouse. It turns events into a tool's steps, and zooms and pans."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent

from rfdesigner.gui.patch.overlay import CanvasOverlay, FaultMark
from rfdesigner.gui.patch.picking import handles_of, items_at
from rfdesigner.gui.patch.select_tool import SelectTool
from rfdesigner.gui.patch.session import Session
from rfdesigner.gui.patch.sheet import SheetPlot
from rfdesigner.gui.patch.tool import Pointer, Tool
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.project.edits import dragging
from rfdesigner.project.edits.drawing import Drawing, Snapping, round_step

_Key, _Button, _Modifier = Qt.Key, Qt.MouseButton, Qt.KeyboardModifier
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, 1), _Key.Key_Down: (0, -1)}
_SNAP_PIXELS = 8
_DRAG_MS = 30  # between steps of a drag; more often, and the drafts would get no time
# The least spacing of an automatic grid: new shapes get round numbers, and tuning needs small steps.
_DRAWING_PIXELS, _TUNING_PIXELS = 2.5, 0.9


@dataclass
class SnapChoices:
    """`step` is the grid's in mm. With none, it follows the zoom."""

    grid: bool = True
    vertices: bool = True
    edges: bool = True
    step: float | None = None


def _extent_of(drawing: Drawing) -> QRectF:
    boxes = np.array([item.box for item in drawing.items.values()] or [[0.0] * 4])
    return QRectF(QPointF(*boxes[:, :2].min(axis=0)), QPointF(*boxes[:, 2:].max(axis=0)))


class Canvas(PlotView):
    hinted = Signal(str)
    tool_ended = Signal()
    typing_wanted = Signal()
    menu_wanted = Signal(QPoint, object)  # where on the screen, and the items there

    def __init__(self, session: Session) -> None:
        self._is_ready = False  # the base class sends events while it is made
        super().__init__()
        self.session, self.snaps = session, SnapChoices()
        self.drawing = self.add(SheetPlot())
        self.faults: Sequence[FaultMark] = ()
        self.invitation = ""
        self.remark, self.is_refusal = "", False
        self._make_tool: Callable[[], Tool] = lambda: SelectTool(session)
        self.tool: Tool = self._make_tool()
        self._mouse: QPointF | None = None
        self._extent = QRectF()
        self._late_move: Pointer | None = None
        self._pace = QTimer(self, interval=_DRAG_MS, singleShot=True)
        self._pace.timeout.connect(self._catch_up)
        self._pan_start: QPointF | None = None
        self._has_panned = self._space_is_down = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("drawing")
        self.drawing.set_unit(session.unit)
        self._is_ready = True
        session.changed.connect(self._show_drawing)
        session.selected.connect(self.viewport().update)
        session.unit_changed.connect(lambda: self.drawing.set_unit(session.unit))
        session.interrupted.connect(self.restart_tool)
        session.remarked.connect(self._on_remarked)
        self._show_drawing()

    def set_tool(self, make: Callable[[], Tool]) -> None:
        self._make_tool = make
        self.restart_tool()

    def restart_tool(self) -> None:
        self.tool, self.remark, self._late_move = self._make_tool(), "", None
        self.session.abandon()
        self._after_step()

    def show_faults(self, faults: Sequence[FaultMark], invitation: str = "") -> None:
        """`invitation` says what the drawing needs next."""
        if faults or self.faults or invitation != self.invitation:  # each draft comes this way
            self.viewport().update()
        self.faults, self.invitation = faults, invitation

    @property
    def pixel(self) -> float:
        """Its size in mm."""
        return self.drawing.vb.viewRect().width() / max(self.drawing.vb.width(), 1)

    def snapping(self, free: bool = False) -> Snapping:
        """Even a `free` pointer gives round numbers, about a pixel fine."""
        snaps, pixel, unit = self.snaps, self.pixel, self.session.unit_size
        least = _TUNING_PIXELS if isinstance(self.tool, SelectTool) else _DRAWING_PIXELS
        grid = snaps.step or unit * round_step(least * pixel / unit)
        if free or not snaps.grid:
            grid = unit * 10.0 ** math.floor(math.log10(pixel / unit))
        return Snapping(grid, _SNAP_PIXELS * pixel, snaps.vertices and not free, snaps.edges and not free)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self.remark = ""
        if event.button() != _Button.LeftButton or self._space_is_down:
            self._pan_start, self._has_panned = event.position(), False
        elif self.drawing.vb.sceneBoundingRect().contains(event.position()):
            self.drawing.following = False  # the view must not move under the hand
            self._step(self.tool.press, self._pointer(event))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == _Button.LeftButton and not self._space_is_down:
            self._step(self.tool.double_click, self._pointer(event))
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pan_start is None:
            self._late_move = self._pointer(event)
            if self._pace.remainingTime() <= 0:  # or overdue: results that keep arriving hold timers up
                self._catch_up()
        elif self._has_panned or (event.position() - self._pan_start).manhattanLength() > 4:
            self._pan(self._pan_start - event.position())
            self._pan_start, self._has_panned = event.position(), True
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        was_panning, self._pan_start = self._pan_start is not None, None
        if event.button() == _Button.LeftButton and not was_panning:
            self._step(self.tool.release, self._pointer(event))
        elif event.button() == _Button.RightButton and not self._has_panned:
            if self.tool.is_busy:
                self.tool.confirm()
            else:
                under = items_at(self.session.drawing, self._pointer(event).point, self.pixel)
                self.menu_wanted.emit(event.globalPosition().toPoint(), under)
        self._after_step()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        # The mouse's menu waits for the release, because the same button pans.
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            self.menu_wanted.emit(self.mapToGlobal(self.rect().center()), self.session.chosen)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.drawing.zoom(1.0015 ** event.angleDelta().y(), self.drawing.vb.mapSceneToView(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self._mouse = self.tool.marks.hovered = self.tool.marks.snap = None
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._is_ready and self.drawing.following:
            self.drawing.fit()

    def event(self, event: QEvent) -> bool:
        # Esc cancels a solve, and Backspace deletes, only if the tool has no use for them.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            escapes = self.tool.is_busy or self.session.selection or not isinstance(self.tool, SelectTool)
            if {_Key.Key_Escape: escapes, _Key.Key_Backspace: self.tool.is_busy}.get(_Key(event.key())):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, busy = _Key(event.key()), self.tool.is_busy
        if key == _Key.Key_Space:
            self._space_is_down = True
        elif key == _Key.Key_Escape:
            self._escape()
        elif key == _Key.Key_Backspace:
            self.tool.take_back()
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            if busy:
                self.tool.confirm()
            else:
                self.typing_wanted.emit()
        elif key in _ARROWS and not busy:
            self._nudge(np.array(_ARROWS[key]), event.modifiers())
        else:
            event.ignore()
        self._after_step()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._space_is_down = False

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_is_down = False
        # An edit elsewhere must not take a half-drawn shape along.
        if self.tool.is_busy and event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
            self.tool.confirm()
            self._after_step()
            self.restart_tool()

    def drawForeground(self, painter: QPainter, _: QRectF | QRect) -> None:
        view, marks, chosen = self.drawing.vb, self.tool.marks, self.session.chosen
        area = view.sceneBoundingRect()
        painter.save()
        overlay = CanvasOverlay(painter, self.session, self.drawing.theme, area, view.childGroup.sceneTransform())
        overlay.outlines(marks.hovered)
        overlay.faults(self.faults)
        if chosen and isinstance(self.tool, SelectTool):
            overlay.dimensions(chosen)
            overlay.handles(handles_of(chosen, self.pixel))
        overlay.marks(marks)
        if self.invitation and not self.tool.is_busy:
            blank = not self.session.drawing.items and isinstance(self.tool, SelectTool)
            overlay.bubble(self.invitation, area.center() if blank else QPointF(area.center().x(), area.top() + 30))
        if self.remark:
            colour = self.drawing.theme.error if self.is_refusal else None
            overlay.bubble(self.remark, QPointF(area.center().x(), area.bottom()), colour)
        if marks.label and self._mouse is not None:
            overlay.label(marks.label, self._mouse)
        painter.restore()

    def _pointer(self, event: QMouseEvent) -> Pointer:
        at, held = self.drawing.vb.mapSceneToView(event.position()), event.modifiers()
        shift, control, alt = (
            bool(held & each) for each in (_Modifier.ShiftModifier, _Modifier.ControlModifier, _Modifier.AltModifier)
        )
        return Pointer(np.array([at.x(), at.y()]), self.pixel, self.snapping(control), shift, control, alt)

    def _catch_up(self) -> None:
        if self._late_move is not None:
            self._step(self.tool.move, self._late_move)
            if self.session.is_previewing:
                self._pace.start()

    def _step(self, step: Callable[[Pointer], None], pointer: Pointer) -> None:
        self._mouse, self._late_move = self.drawing.vb.mapViewToScene(QPointF(*pointer.point)), None
        self._pace.stop()
        step(pointer)
        near = [f for f in self.faults if f.place is not None and math.dist(f.place, pointer.point) < 20 * self.pixel]
        self._after_step(near[0].message if near else "")

    def _after_step(self, hint: str = "") -> None:
        if self.tool.is_done:
            self.tool_ended.emit()
        self.viewport().setCursor(self.tool.marks.cursor)
        self.viewport().update()
        self.hinted.emit(hint or self.tool.hint)

    def _escape(self) -> None:
        self.remark = ""
        if self.tool.is_busy:
            self.restart_tool()
        elif isinstance(self.tool, SelectTool):
            self.session.select([])
        else:
            self.tool_ended.emit()

    def _nudge(self, direction: np.ndarray, held: Qt.KeyboardModifier) -> None:
        if not self.session.selection:
            self._pan(QPointF(*(40.0 * direction * (1, -1))))
            return
        step = self.snapping(bool(held & _Modifier.ControlModifier)).grid * (
            10 if held & _Modifier.ShiftModifier else 1
        )
        self.drawing.following = False
        self.session.make(dragging.moved(self.session.settled, self.session.selection, direction * step), "nudge")

    def _pan(self, pixels: QPointF) -> None:
        self.drawing.following = False
        self.drawing.vb.translateBy(x=pixels.x() * self.pixel, y=-pixels.y() * self.pixel)

    def _on_remarked(self, message: str, is_refusal: bool) -> None:
        self.remark, self.is_refusal = message, is_refusal
        self.viewport().update()

    def _show_drawing(self) -> None:
        drawing = self.session.drawing
        shapes, shorts = ([item.solid for item in drawing.of(key)] for key in ("shapes", "shorts"))
        self.drawing.show_parts(shapes, {item.ref[1] + 1: item.solid for item in drawing.of("ports")}, shorts)
        before, self._extent = self._extent, _extent_of(drawing)
        view = self.drawing.vb.viewRect()
        has_outgrown = view.contains(before) and not view.contains(self._extent)
        is_whole = len(drawing.items) == len(drawing.refs) or not before.isValid()
        if (self.drawing.following or has_outgrown) and is_whole and not self.session.is_previewing:
            self.drawing.fit()
        self.viewport().update()
