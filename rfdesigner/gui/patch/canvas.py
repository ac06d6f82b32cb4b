"""The editor's canvas: its events, the handles and dimensions painted over it, and the playback of the current."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6 import QtGui
from PySide6.QtCore import QEvent, QLineF, QObject, QPoint, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import Progress
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.patch import tools
from rfdesigner.gui.patch.drawing import PORT_COLOUR, CanvasPlot, CurrentField, CurrentPicture
from rfdesigner.gui.patch.session import Diagnostic, EditorSession
from rfdesigner.gui.patch.tools import HandleKind, Pointer, SelectTool, ShapeHandle, Tool, ToolFeedback
from rfdesigner.gui.plots.base import STALE_OPACITY, PlotView
from rfdesigner.gui.theme import Theme
from rfdesigner.project.edits import dragging
from rfdesigner.project.edits.drawing import Drawing, Item, Ref, Snap, Snapping, bounds_of, round_step
from rfdesigner.solvers.fullwave import FullWaveResult

_DASHED = Qt.PenStyle.DashLine
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_DIMENSION_PIXELS = 24
_LABEL_PIXELS = 16
_MAX_BUBBLE_PIXELS = 420
_MAX_OUTLINED = 300
_MAX_BOLD_POINTS = 400  # points of an outline; a wide pen is slow
_UNMOVED = QTransform()


@cache
def _pen(colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style)


class CanvasOverlay:
    """Paints over the drawing, for one frame. `area` is where the drawing is, and `to_pixels` maps mm into it."""

    def __init__(
        self, painter: QPainter, session: EditorSession, theme: Theme, area: QRectF, to_pixels: QTransform
    ) -> None:
        self._painter, self._session, self._theme, self._area = painter, session, theme, area
        self._to_pixels, self._pixel = to_pixels, 1 / abs(to_pixels.m11())
        self._accent = theme.colour(0)
        self._written: list[QRectF] = []
        painter.setClipRect(area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def outlines(self, hovered: Ref | None) -> None:
        """Outline the hovered and selected items, and dash cut-outs, which would not show off the metal."""
        drawing, theme = self._session.drawing, self._theme
        for item in [item for item in drawing.of("shapes") if item.is_cut][:_MAX_OUTLINED]:
            self._outline(item, _pen(theme.faint_ink, style=_DASHED))
        if hovered in drawing.items and hovered is not None:
            self._outline(drawing.items[hovered], _pen(self._accent, width=1.5))
        for item in self._session.chosen[:_MAX_OUTLINED]:
            self._outline(item, _pen(theme.paper, width=3.5))
            self._outline(item, _pen(self._accent, width=2))

    def dimensions(self, items: Sequence[Item]) -> None:
        session, item = self._session, items[0]
        if len(items) == 1 and item.is_post:
            self.bubble(session.pair(item.centre), self._at(item.centre) + QPointF(0, 28))
        elif len(items) == 1 and not item.is_shape:
            lowest = min(item.points, key=lambda point: point[1])
            self.bubble(session.length(math.dist(*item.points[[0, -1]])), self._at(lowest) + QPointF(0, 22))
        elif len(items) == 1 and item.kind == "line":
            length = np.hypot(*np.diff(item.points, axis=0).T).sum()
            below = self._at(np.array([item.centre[0], item.box[1]])) + QPointF(0, 30)
            self.bubble(f"{session.number(item.values['width',])} wide, {session.length(length)} long", below)
        elif len(items) == 1 and item.is_box:
            across, up = item.axes * item.pair("size")[:, None]
            corner = item.pair("center") + (across - up) / 2
            self._dimension(corner - across, corner, item.source_at("size", 0))
            self._dimension(corner, corner + up, item.source_at("size", 1))
        else:
            low, high = bounds_of(items)
            self._dimension(low, np.array([high[0], low[1]]), None)
            self._dimension(np.array([high[0], low[1]]), high, None)

    def handles(self, handles: Sequence[ShapeHandle]) -> None:
        painter = self._painter
        for handle in handles:
            at, hollow = self._at(handle.point), handle.kind is not HandleKind.NEW_VERTEX
            painter.setPen(_pen(self._accent if hollow else self._theme.paper, width=1.5 if hollow else 1))
            painter.setBrush(QColor(self._theme.paper if hollow else self._accent))
            if handle.kind in (HandleKind.SIDE, HandleKind.STRETCH, HandleKind.WIDTH):
                painter.drawRect(QRectF(at.x() - 3.5, at.y() - 3.5, 7, 7))
            elif handle.kind is HandleKind.TURN:
                painter.drawEllipse(at, 7, 7)
                painter.drawArc(QRectF(at.x() - 3.5, at.y() - 3.5, 7, 7), 90 * 16, 270 * 16)
            else:
                radius = 4 if hollow else 3
                painter.drawEllipse(at, radius, radius)

    def feedback(self, feedback: ToolFeedback) -> None:
        painter = self._painter
        if feedback.ghost is not None:
            painter.setPen(_pen(self._accent))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for item in self._session.chosen:
                painter.drawPolygon(self._polygon(item.outline, feedback.ghost))
        if feedback.band is not None:
            fill = QColor(self._accent)
            fill.setAlpha(35)
            painter.setPen(_pen(self._accent, style=_DASHED))
            painter.setBrush(fill)
            painter.drawRect(QRectF(self._at(feedback.band[0]), self._at(feedback.band[1])).normalized())
        if feedback.path is not None:
            for pen in (_pen(self._theme.paper, width=3.5), _pen(self._accent, width=1.5)):
                painter.setPen(pen)
                painter.drawPolyline(self._polygon(feedback.path))
            self.handles([ShapeHandle(HandleKind.VERTEX, point) for point in feedback.path[-_MAX_OUTLINED:]])
            if feedback.reading:
                self.bubble(feedback.reading, self._at(feedback.path.mean(axis=0)) - QPointF(0, 30))
        if feedback.span is not None:
            painter.setPen(_pen(PORT_COLOUR, width=5))
            painter.drawPolyline(self._polygon(feedback.span))
        if feedback.snap is not None:
            self._snap(feedback.snap)

    def diagnostics(self, diagnostics: Sequence[Diagnostic]) -> None:
        painter = self._painter
        for diagnostic in diagnostics:
            colour = self._theme.error if diagnostic.is_error else self._theme.warning
            item = self._session.drawing.items.get(diagnostic.ref) if diagnostic.ref else None
            if item is not None and item.is_shape:
                self._outline(item, _pen(colour, width=2, style=_DASHED))
            if diagnostic.place is None:
                continue
            at = self._at(diagnostic.place)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for pen in (_pen(self._theme.paper, width=5), _pen(colour, width=2.5)):
                painter.setPen(pen)
                painter.drawEllipse(at, 14, 14)
            badge = QRectF(at.x() - 22, at.y() - 22, 16, 16)
            painter.setBrush(QColor(colour))
            painter.drawEllipse(badge)
            painter.setPen(QColor(self._theme.paper))
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, "!")

    def bubble(self, text: str, at: QPointF, colour: str | None = None) -> None:
        """Write text on a plain background, centred on a place."""
        self._write(text, self._placed(self._box_of(text), at), colour)

    def label(self, text: str, pointer: QPointF) -> None:
        """Write text at the first of the pointer's corners where it hides no other text."""
        box = self._box_of(text)
        across, down = box.width() / 2 + _LABEL_PIXELS, box.height() / 2 + _LABEL_PIXELS
        boxes = [self._placed(box, pointer + QPointF(x * across, y * down)) for x in (1, -1) for y in (1, -1)]
        self._write(text, min(boxes, key=lambda each: sum(map(each.intersects, self._written))))

    def _box_of(self, text: str) -> QRectF:
        room = QRectF(0, 0, min(_MAX_BUBBLE_PIXELS, self._area.width() - 16), 0)
        return self._painter.boundingRect(room, _CENTRED, text).adjusted(-5, -2, 5, 2)

    def _placed(self, box: QRectF, centre: QPointF) -> QRectF:
        """Return the box centred on a point, but kept within the view."""
        box, area = box.translated(centre - box.center()), self._area.adjusted(3, 3, -3, -3)
        box.moveLeft(max(min(box.left(), area.right() - box.width()), area.left()))
        box.moveTop(max(min(box.top(), area.bottom() - box.height()), area.top()))
        return box

    def _write(self, text: str, box: QRectF, colour: str | None = None, upwards: bool = False) -> None:
        painter = self._painter
        self._written.append(box)
        painter.setPen(_pen(colour or self._theme.grid))
        painter.setBrush(QColor(self._theme.paper))
        painter.drawRoundedRect(box, 4, 4)
        painter.save()
        painter.setPen(QColor(colour or self._theme.ink))
        painter.translate(box.center())
        if upwards:
            painter.rotate(-90)
            box = box.transposed()
        painter.drawText(box.translated(-box.center()), _CENTRED, text)
        painter.restore()

    def _at(self, point: Floats) -> QPointF:
        return self._to_pixels.map(QPointF(point[0], point[1]))

    def _polygon(self, points: Floats, first: QTransform = _UNMOVED) -> QPolygonF:
        polygon: QPolygonF = pg.functions.arrayToQPolygonF(points[:, 0], points[:, 1])
        return (first * self._to_pixels).map(polygon)

    def _outline(self, item: Item, pen: QPen) -> None:
        painter = self._painter
        painter.setPen(pen if len(item.outline) <= _MAX_BOLD_POINTS else QPen(pen.color(), 1, pen.style()))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if item.is_post:
            radius = max(item.radius / self._pixel, 4) + 3
            painter.drawEllipse(self._at(item.centre), radius, radius)
        else:
            painter.drawPolygon(self._polygon(item.outline))

    def _dimension(self, start: Floats, end: Floats, source: object) -> None:
        """Draw a dimension line to the right of start to end, and name a variable that gives the length."""
        line = QLineF(self._at(start), self._at(end))
        bounds = QRectF(line.p1(), line.p2()).normalized().adjusted(-1, -1, 1, 1)
        if line.length() < 1 or not self._area.intersects(bounds):
            return
        unit = line.normalVector().unitVector()
        out = -QPointF(unit.dx(), unit.dy())
        line.translate(out * _DIMENSION_PIXELS)
        self._painter.setPen(_pen(self._theme.faint_ink))
        for stroke in (line, *(QLineF(at - out * 4, at + out * 4) for at in (line.p1(), line.p2()))):
            self._painter.drawLine(stroke)
        text = self._session.number(float(np.hypot(*(end - start))))
        text = f"{source} = {text}" if isinstance(source, str) and source.isidentifier() else text
        # Along an upright side it is written upwards, or it would cover the side's handle.
        box, upwards = self._box_of(text), abs(out.x()) > abs(out.y())
        self._write(text, self._placed(box.transposed() if upwards else box, line.center()), upwards=upwards)

    def _snap(self, snap: Snap) -> None:
        painter, at, area = self._painter, self._at(snap.point), self._area
        colour = self._theme.colour(2)
        painter.setPen(_pen(colour, style=_DASHED))
        if 0 in snap.guides:
            painter.drawLine(QLineF(at.x(), area.top(), at.x(), area.bottom()))
        if 1 in snap.guides:
            painter.drawLine(QLineF(area.left(), at.y(), area.right(), at.y()))
        painter.setPen(_pen(colour, width=2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if snap.onto == "vertex":
            painter.drawRect(QRectF(at.x() - 6, at.y() - 6, 12, 12))
        else:
            radius = 6 if snap.onto else 1.5
            painter.drawEllipse(at, radius, radius)


_Key, _Button, _Modifier = Qt.Key, Qt.MouseButton, Qt.KeyboardModifier
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, 1), _Key.Key_Down: (0, -1)}
_SNAP_PIXELS = 8
_DRAG_MS = 30  # between steps of a drag; more often, and the drafts would get no time
# The least spacing of an automatic grid: new shapes get round numbers, and tuning needs small steps.
_DRAWING_PIXELS, _TUNING_PIXELS = 2.5, 0.9


@dataclass
class SnapChoices:
    """What the pointer snaps to. `step` is the grid's in mm, and None lets it follow the zoom."""

    grid: bool = True
    vertices: bool = True
    edges: bool = True
    step: float | None = None


def _extent_of(drawing: Drawing) -> QRectF:
    boxes = np.array([item.box for item in drawing.items.values()] or [[0.0] * 4])
    return QRectF(QPointF(*boxes[:, :2].min(axis=0)), QPointF(*boxes[:, 2:].max(axis=0)))


class Canvas(PlotView):
    """The drawing under the mouse. It turns events into a tool's steps, and zooms and pans."""

    hinted = Signal(str)
    tool_ended = Signal()
    typing_wanted = Signal()
    menu_wanted = Signal(QPoint, object)  # where on the screen, and the items there

    def __init__(self, session: EditorSession) -> None:
        self._is_ready = False  # the base class sends events while it is made
        super().__init__()
        self.session, self.snaps = session, SnapChoices()
        self.drawing = self.add(CanvasPlot())
        self.diagnostics: Sequence[Diagnostic] = ()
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

    def show_diagnostics(self, diagnostics: Sequence[Diagnostic], invitation: str = "") -> None:
        """Mark errors and warnings on the drawing. `invitation` says what the drawing needs next."""
        if diagnostics or self.diagnostics or invitation != self.invitation:  # each draft comes this way
            self.viewport().update()
        self.diagnostics, self.invitation = diagnostics, invitation

    @property
    def pixel(self) -> float:
        """The size of a pixel, in mm."""
        return float(self.drawing.vb.viewRect().width() / max(self.drawing.vb.width(), 1))

    def snapping(self, free: bool = False) -> Snapping:
        """Return the rules of snapping. Even a `free` pointer gives round numbers, about a pixel fine."""
        snaps, pixel, unit = self.snaps, self.pixel, self.session.unit_size
        least = _TUNING_PIXELS if isinstance(self.tool, SelectTool) else _DRAWING_PIXELS
        grid = snaps.step or unit * round_step(least * pixel / unit)
        if free or not snaps.grid:
            grid = unit * 10.0 ** math.floor(math.log10(pixel / unit))
        return Snapping(grid, _SNAP_PIXELS * pixel, snaps.vertices and not free, snaps.edges and not free)

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self.setFocus()
        self.remark = ""
        if event.button() != _Button.LeftButton or self._space_is_down:
            self._pan_start, self._has_panned = event.position(), False
        elif self.drawing.vb.sceneBoundingRect().contains(event.position()):
            self.drawing.following = False  # the view must not move under the hand
            self._step(self.tool.press, self._pointer(event))

    def mouseDoubleClickEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() == _Button.LeftButton and not self._space_is_down:
            self._step(self.tool.double_click, self._pointer(event))
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._pan_start is None:
            self._late_move = self._pointer(event)
            if self._pace.remainingTime() <= 0:  # or overdue: results that keep arriving hold timers up
                self._catch_up()
        elif self._has_panned or (event.position() - self._pan_start).manhattanLength() > 4:
            self._pan(self._pan_start - event.position())
            self._pan_start, self._has_panned = event.position(), True
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        was_panning, self._pan_start = self._pan_start is not None, None
        if event.button() == _Button.LeftButton and not was_panning:
            self._step(self.tool.release, self._pointer(event))
        elif event.button() == _Button.RightButton and not self._has_panned:
            if self.tool.is_busy:
                self.tool.confirm()
            else:
                under = tools.items_at(self.session.drawing, self._pointer(event).point, self.pixel)
                self.menu_wanted.emit(event.globalPosition().toPoint(), under)
        self._after_step()

    def contextMenuEvent(self, event: QtGui.QContextMenuEvent) -> None:
        # The mouse's menu waits for the release, because the same button pans.
        if event.reason() == QtGui.QContextMenuEvent.Reason.Keyboard:
            self.menu_wanted.emit(self.mapToGlobal(self.rect().center()), self.session.chosen)

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self.drawing.zoom(1.0015 ** event.angleDelta().y(), self.drawing.vb.mapSceneToView(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self._mouse = self.tool.feedback.hovered = self.tool.feedback.snap = None
        self.viewport().update()

    def resizeEvent(self, event: QtGui.QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._is_ready and self.drawing.following:
            self.drawing.fit()

    def event(self, event: QEvent) -> bool:
        # Esc cancels a solve, and Backspace deletes, only if the tool has no use for them.
        if isinstance(event, QtGui.QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            escapes = self.tool.is_busy or self.session.selection or not isinstance(self.tool, SelectTool)
            if {_Key.Key_Escape: escapes, _Key.Key_Backspace: self.tool.is_busy}.get(_Key(event.key())):
                event.accept()
                return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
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

    def keyReleaseEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() == _Key.Key_Space and not event.isAutoRepeat():
            self._space_is_down = False

    def focusOutEvent(self, event: QtGui.QFocusEvent) -> None:
        self._space_is_down = False
        # An edit elsewhere must not take a half-drawn shape along.
        if self.tool.is_busy and event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
            self.tool.confirm()
            self._after_step()
            self.restart_tool()

    def drawForeground(self, painter: QPainter, _: QRectF | QRect) -> None:
        view, feedback, chosen = self.drawing.vb, self.tool.feedback, self.session.chosen
        area = view.sceneBoundingRect()
        painter.save()
        overlay = CanvasOverlay(painter, self.session, self.drawing.theme, area, view.childGroup.sceneTransform())
        overlay.outlines(feedback.hovered)
        overlay.diagnostics(self.diagnostics)
        if chosen and isinstance(self.tool, SelectTool):
            overlay.dimensions(chosen)
            overlay.handles(tools.handles_of(chosen, self.pixel))
        overlay.feedback(feedback)
        if self.invitation and not self.tool.is_busy:
            blank = not self.session.drawing.items and isinstance(self.tool, SelectTool)
            overlay.bubble(self.invitation, area.center() if blank else QPointF(area.center().x(), area.top() + 30))
        if self.remark:
            colour = self.drawing.theme.error if self.is_refusal else None
            overlay.bubble(self.remark, QPointF(area.center().x(), area.bottom()), colour)
        if feedback.label and self._mouse is not None:
            overlay.label(feedback.label, self._mouse)
        painter.restore()

    def _pointer(self, event: QtGui.QMouseEvent) -> Pointer:
        at, held = self.drawing.vb.mapSceneToView(event.position()), event.modifiers()
        modifiers = (_Modifier.ShiftModifier, _Modifier.ControlModifier, _Modifier.AltModifier)
        shift, control, alt = (bool(held & each) for each in modifiers)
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
        reach = 20 * self.pixel
        near = [f for f in self.diagnostics if f.place is not None and math.dist(f.place, pointer.point) < reach]
        self._after_step(near[0].message if near else "")

    def _after_step(self, hint: str = "") -> None:
        if self.tool.is_done:
            self.tool_ended.emit()
        self.viewport().setCursor(self.tool.feedback.cursor)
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
        grid = self.snapping(free=bool(held & _Modifier.ControlModifier)).grid
        step = 10 * grid if held & _Modifier.ShiftModifier else grid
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
        self.drawing.show_parts(drawing.shapes, drawing.conductors("ports"), [*drawing.conductors("shorts").values()])
        before, self._extent = self._extent, _extent_of(drawing)
        view = self.drawing.vb.viewRect()
        has_outgrown = view.contains(before) and not view.contains(self._extent)
        is_whole = len(drawing.items) == len(drawing.refs) or not before.isValid()
        if (self.drawing.following or has_outgrown) and is_whole and not self.session.is_previewing:
            self.drawing.fit()
        self.viewport().update()


_FRAME_MS = 40
_CYCLE_S = 3.0


class CurrentRequest(NamedTuple):
    result: FullWaveResult
    frequency: float
    port: int


def _picture(request: CurrentRequest, field: CurrentField | None, phase: float | None, _: Progress) -> CurrentPicture:
    from rfdesigner.solvers.numerics.resources import single_threaded_blas  # loads SciPy

    with single_threaded_blas():  # BLAS's idle threads would spin, and take the drafts' core
        return (field or CurrentField(request.result.current(request.frequency, request.port))).picture(phase)


class Playback(QObject):
    """Shows the current on the canvas. Its pictures are made off the window's thread, one after another."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas, self._drawing = canvas, canvas.drawing
        self.runner = JobRunner(self)
        self._wanted: CurrentRequest | None = None
        self._begun: CurrentRequest | None = None  # of the picture that is being made, or else of the one on show
        self._is_due = self._is_stale = False
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._ask)
        self._throttle = canvas.session.throttle
        self.runner.succeeded.connect(self._on_made)
        self.runner.failed.connect(lambda: self.show_current(None))
        canvas.installEventFilter(self)

    def show_current(self, request: CurrentRequest | None, stale: bool = False) -> None:
        self._is_stale = stale
        if request is None:
            self.runner.cancel()
            self._throttle.withdraw(self)
            self._wanted = self._begun = None
            self._drawing.show_picture(None)
        elif request != self._wanted:
            self._wanted = request
            self._ask()
        self._fade()

    def set_playing(self, playing: bool) -> None:
        (self._timer.start if playing else self._timer.stop)()
        self._ask()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show and self._is_due:
            self._ask()
        return False

    def _ask(self) -> None:
        self._is_due = self.runner.busy or self._throttle.is_waiting(self) or not self._canvas.isVisible()
        if self._is_due or self._wanted is None:
            return
        shown = self._drawing.picture
        field = shown.field if shown and self._begun == self._wanted else None
        phase = math.tau * (time.monotonic() / _CYCLE_S % 1) if self._timer.isActive() else None
        self._begun = self._wanted
        self.runner.submit(partial(_picture, self._wanted, field, phase))

    def _on_made(self, picture: CurrentPicture) -> None:
        if self._canvas.session.is_previewing:
            self._throttle.ask(self, partial(self._show, picture))
        else:
            self._show(picture)

    def _show(self, picture: CurrentPicture) -> None:
        self._drawing.show_picture(picture)
        if self._is_due and not self._timer.isActive():
            self._ask()
        if not self._is_stale:
            self._set_opacity(1.0)

    def _fade(self) -> None:
        """A faded picture stays so until its successor is there."""
        if self._is_stale or not (self.runner.busy or self._is_due):
            self._set_opacity(STALE_OPACITY if self._is_stale else 1.0)

    def _set_opacity(self, opacity: float) -> None:
        for layer in self._drawing.current_layers:
            layer.setOpacity(opacity)
