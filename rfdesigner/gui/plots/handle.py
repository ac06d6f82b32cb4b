"""A marker's dot on a curve, with its number."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QWidget

from rfdesigner.gui.plots.pens import plot_pen
from rfdesigner.gui.theme import LIGHT, Theme

_REACH = 10  # pixels


class PlotHandle(pg.GraphicsObject):
    """It keeps its size under zoom. A drag does not move it, but reports where the hand is."""

    dragged = Signal(object, bool)  # the place in the scene, and whether the hand has let go

    def __init__(self) -> None:
        super().__init__()
        self._text, self._colour, self._theme, self._active = "", "", LIGHT, False
        self._to_left = False
        self.setFlag(self.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setZValue(10)

    def dress(self, text: str, colour: str, theme: Theme, active: bool, to_left: bool) -> None:
        self._to_left = to_left
        self._text, self._colour, self._theme, self._active = text, colour, theme, active
        self.setZValue(10 + active)
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-40, -24, 80, 24 + _REACH)

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.addEllipse(QPointF(), _REACH, _REACH)
        return path

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        painter.setPen(plot_pen(self._theme.ink if self._active else self._theme.paper, width=1.5))
        painter.setBrush(pg.mkBrush(self._colour))
        painter.drawEllipse(QPointF(), 4.5, 4.5)
        font = painter.font()
        font.setPointSizeF(8.5)
        font.setBold(self._active)
        painter.setFont(font)
        painter.setPen(plot_pen(self._theme.ink))
        x = -7 - painter.fontMetrics().horizontalAdvance(self._text) if self._to_left else 7
        painter.drawText(QPointF(x, -6), self._text)

    def hoverEvent(self, event: Any) -> None:
        if not event.isExit():
            event.acceptDrags(Qt.MouseButton.LeftButton)

    def mouseDragEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.dragged.emit(event.scenePos(), event.isFinish())
