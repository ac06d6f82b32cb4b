"""What the editor paints over the drawing, in pixels: outlines, handles, dimensions, snaps and faults."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import MM
from rfdesigner.gui.patch.drawing import PORT_COLOUR
from rfdesigner.gui.patch.picking import Grip, ShapeHandle
from rfdesigner.gui.patch.session import Session
from rfdesigner.gui.patch.tool import Marks
from rfdesigner.gui.theme import Theme
from rfdesigner.project.edits.drawing import Item, Ref, Snap, bounds_of

_DASHED = Qt.PenStyle.DashLine
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_DIMENSION_PIXELS = 24
_LABEL_PIXELS = 16
_WIDEST_BUBBLE = 420
_MOST_OUTLINED = 300
_MOST_IN_BOLD = 400  # points of an outline; a wide pen is slow
_UNMOVED = QTransform()


@cache
def _pen(colour: str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style)


class FaultMark(NamedTuple):
    """Something wrong, at a place in mm or with an item."""

    message: str
    place: Floats | None
    ref: Ref | None
    is_error: bool


class CanvasOverlay:
    """Lives for one painting. `area` is where the drawing is, and `to_pixels` maps mm into it."""

    def __init__(self, painter: QPainter, session: Session, theme: Theme, area: QRectF, to_pixels: QTransform) -> None:
        self._painter, self._session, self._theme, self._area = painter, session, theme, area
        self._to_pixels, self._pixel = to_pixels, 1 / abs(to_pixels.m11())
        self._accent = theme.colour(0)
        self._written: list[QRectF] = []
        painter.setClipRect(area)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def outlines(self, hovered: Ref | None) -> None:
        """Cut-outs are dashed, since one that lies off the metal would not show otherwise."""
        drawing, theme = self._session.drawing, self._theme
        for item in [item for item in drawing.of("shapes") if item.solid.cut][:_MOST_OUTLINED]:
            self._outline(item, _pen(theme.faint_ink, style=_DASHED))
        if hovered in drawing.items and hovered is not None:
            self._outline(drawing.items[hovered], _pen(self._accent, width=1.5))
        for item in self._session.chosen[:_MOST_OUTLINED]:
            self._outline(item, _pen(theme.paper, width=3.5))
            self._outline(item, _pen(self._accent, width=2))

    def dimensions(self, items: Sequence[Item]) -> None:
        session, item = self._session, items[0]
        if len(items) == 1 and "at" in item.source:
            self.bubble(session.pair(item.centre), self._at(item.centre) + QPointF(0, 28))
        elif len(items) == 1 and not item.is_shape:
            lowest = min(item.points, key=lambda point: point[1])
            self.bubble(session.length(math.dist(*item.points)), self._at(lowest) + QPointF(0, 22))
        elif len(items) == 1 and item.kind == "line":
            length = np.hypot(*np.diff(item.points, axis=0).T).sum()
            below = self._at(np.array([item.centre[0], item.box[1]])) + QPointF(0, 30)
            self.bubble(f"{session.number(item.values['width',])} wide, {session.length(length)} long", below)
        elif len(items) == 1 and "size" in item.source:
            across, up = item.axes * item.pair("size")[:, None]
            corner = item.pair("center") + (across - up) / 2
            self._dimension(corner - across, corner, item.source["size"][0])
            self._dimension(corner, corner + up, item.source["size"][1])
        else:
            low, high = bounds_of(items)
            self._dimension(low, np.array([high[0], low[1]]), None)
            self._dimension(np.array([high[0], low[1]]), high, None)

    def handles(self, handles: Sequence[ShapeHandle]) -> None:
        painter = self._painter
        for handle in handles:
            at, hollow = self._at(handle.point), handle.grip is not Grip.NEW_VERTEX
            painter.setPen(_pen(self._accent if hollow else self._theme.paper, width=1.5 if hollow else 1))
            painter.setBrush(QColor(self._theme.paper if hollow else self._accent))
            if handle.grip in (Grip.SIDE, Grip.STRETCH, Grip.WIDTH):
                painter.drawRect(QRectF(at.x() - 3.5, at.y() - 3.5, 7, 7))
            elif handle.grip is Grip.TURN:
                painter.drawEllipse(at, 7, 7)
                painter.drawArc(QRectF(at.x() - 3.5, at.y() - 3.5, 7, 7), 90 * 16, 270 * 16)
            else:
                painter.drawEllipse(at, 3 + hollow, 3 + hollow)

    def marks(self, marks: Marks) -> None:
        painter = self._painter
        if marks.ghost is not None:
            painter.setPen(_pen(self._accent))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for item in self._session.chosen:
                painter.drawPolygon(self._polygon(item.outline, marks.ghost))
        if marks.band is not None:
            fill = QColor(self._accent)
            fill.setAlpha(35)
            painter.setPen(_pen(self._accent, style=_DASHED))
            painter.setBrush(fill)
            painter.drawRect(QRectF(self._at(marks.band[0]), self._at(marks.band[1])).normalized())
        if marks.path is not None:
            for pen in (_pen(self._theme.paper, width=3.5), _pen(self._accent, width=1.5)):
                painter.setPen(pen)
                painter.drawPolyline(self._polygon(marks.path))
            self.handles([ShapeHandle(Grip.VERTEX, point) for point in marks.path[-_MOST_OUTLINED:]])
            if marks.reading:
                self.bubble(marks.reading, self._at(marks.path.mean(axis=0)) - QPointF(0, 30))
        if marks.span is not None:
            painter.setPen(_pen(PORT_COLOUR, width=5))
            painter.drawPolyline(self._polygon(marks.span))
        if marks.snap is not None:
            self._snap(marks.snap)

    def faults(self, faults: Sequence[FaultMark]) -> None:
        painter = self._painter
        for fault in faults:
            colour = self._theme.error if fault.is_error else self._theme.warning
            item = self._session.drawing.items.get(fault.ref) if fault.ref else None
            if item is not None and item.is_shape:
                self._outline(item, _pen(colour, width=2, style=_DASHED))
            if fault.place is None:
                continue
            at = self._at(fault.place)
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
        """Text on paper, centred on a place."""
        self._write(text, self._placed(self._box_of(text), at), colour)

    def label(self, text: str, pointer: QPointF) -> None:
        """At the first of the pointer's corners where it hides no other text."""
        box = self._box_of(text)
        across, down = box.width() / 2 + _LABEL_PIXELS, box.height() / 2 + _LABEL_PIXELS
        boxes = [self._placed(box, pointer + QPointF(x * across, y * down)) for x in (1, -1) for y in (1, -1)]
        self._write(text, min(boxes, key=lambda each: sum(map(each.intersects, self._written))))

    def _box_of(self, text: str) -> QRectF:
        room = QRectF(0, 0, min(_WIDEST_BUBBLE, self._area.width() - 16), 0)
        return self._painter.boundingRect(room, _CENTRED, text).adjusted(-5, -2, 5, 2)

    def _placed(self, box: QRectF, centre: QPointF) -> QRectF:
        """Kept within the view."""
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
        return (first * self._to_pixels).map(pg.functions.arrayToQPolygonF(points[:, 0], points[:, 1]))

    def _outline(self, item: Item, pen: QPen) -> None:
        painter = self._painter
        painter.setPen(pen if len(item.outline) <= _MOST_IN_BOLD else QPen(pen.color(), 1, pen.style()))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if "at" in item.source:
            radius = max(item.solid.diameter / MM / 2 / self._pixel, 4) + 3
            painter.drawEllipse(self._at(item.centre), radius, radius)
        else:
            painter.drawPolygon(self._polygon(item.outline))

    def _dimension(self, start: Floats, end: Floats, source: object) -> None:
        """On the right, looking from start to end. A variable that gives the length is named."""
        line = QLineF(self._at(start), self._at(end))
        if line.length() < 1 or not self._area.intersects(
            QRectF(line.p1(), line.p2()).normalized().adjusted(-1, -1, 1, 1)
        ):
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
