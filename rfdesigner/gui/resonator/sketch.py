"""A drawing of the resonator that shows where each dimension is measured. It is not to scale."""

import math

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from rfdesigner.gui.theme import theme_of

_WIDTH, _HEIGHT = 280, 124  # pixels
_STRIP, _GAP = 12, 6
_MIDDLE_X, _MIDDLE_Y = _WIDTH / 2, _HEIGHT / 2
_RING_RADIUS = 46
_Align = Qt.AlignmentFlag


class Sketch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shape, self.ports, self.length_text, self.width_text = "ring", 2, "", ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("drawing of the resonator")
        self.setToolTip("The resonator from above, and where its dimensions are measured. Not to scale.")

    def show_resonator(self, shape: str, ports: int, length_text: str, width_text: str) -> None:
        self.shape, self.ports, self.length_text, self.width_text = shape, ports, length_text, width_text
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH, _HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.grid))
            painter.setBrush(QColor(theme.board))
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            spare = (self.width() - _WIDTH) / 2
            painter.translate(spare, 0)
            pen = _Draughtsman(painter, QColor(theme.metal), QColor(theme.ink), 1 - spare, _WIDTH + spare - 1)
            draw = {"straight": self._straight, "ring": self._ring, "stub": self._stub}.get(self.shape)
            if draw:
                draw(pen)

    def _straight(self, pen: "_Draughtsman") -> None:
        left, right, y = 66.0, _WIDTH - 66.0, _MIDDLE_Y
        pen.feeds(left - _GAP, right + _GAP, y, self.ports)
        pen.metal(left, right, y)
        pen.dimension(QPointF(left, y - 20), QPointF(right, y - 20))
        for x in (left, right):
            pen.line(QPointF(x, y - 24), QPointF(x, y - _STRIP / 2 - 2))
        pen.text(self.length_text, _MIDDLE_X, y - 30, _Align.AlignHCenter, 200)
        pen.across(QPointF(_MIDDLE_X, y), QPointF(0, 1))
        pen.text(self.width_text, _MIDDLE_X, y + 28, _Align.AlignHCenter, 140)

    def _ring(self, pen: "_Draughtsman") -> None:
        centre, reach = QPointF(_MIDDLE_X, _MIDDLE_Y), _RING_RADIUS + _STRIP / 2 + _GAP
        pen.feeds(_MIDDLE_X - reach, _MIDDLE_X + reach, _MIDDLE_Y, self.ports)
        pen.ring(centre, _RING_RADIUS)
        pen.dimension(centre - QPointF(_RING_RADIUS, 0), centre + QPointF(_RING_RADIUS, 0))
        pen.text(self.length_text, _MIDDLE_X, _MIDDLE_Y - 9, _Align.AlignHCenter, 78)
        outward = QPointF(math.cos(0.7), -math.sin(0.7))
        pen.across(centre + outward * _RING_RADIUS, outward)
        pen.text(self.width_text, _MIDDLE_X + 54, _MIDDLE_Y - 45, _Align.AlignLeft, 84)

    def _stub(self, pen: "_Draughtsman") -> None:
        y, top = _HEIGHT - 30.0, 14.0
        pen.feeds(_MIDDLE_X + 1, _MIDDLE_X, y, 2)
        pen.painter.fillRect(QRectF(_MIDDLE_X - _STRIP / 2, top, _STRIP, y - top), pen.copper)
        x = _MIDDLE_X - 22
        pen.dimension(QPointF(x, top), QPointF(x, y))
        pen.line(QPointF(x - 4, top), QPointF(_MIDDLE_X - _STRIP / 2 - 2, top))
        pen.line(QPointF(x - 24, y), QPointF(x + 68, y), Qt.PenStyle.DashDotLine)
        pen.text(self.length_text, x - 6, (top + y) / 2 - 4, _Align.AlignRight, 106)
        pen.across(QPointF(_MIDDLE_X, 36), QPointF(1, 0))
        pen.text(self.width_text, _MIDDLE_X + 24, 36, _Align.AlignLeft, 110)


class _Draughtsman:
    """`left` and `right` are the board's edges."""

    def __init__(self, painter: QPainter, copper: QColor, ink: QColor, left: float, right: float) -> None:
        self.painter, self.copper, self._ink, self._left, self._right = painter, copper, ink, left, right

    def metal(self, left: float, right: float, y: float) -> None:
        self.painter.fillRect(QRectF(left, y - _STRIP / 2, right - left, _STRIP), self.copper)

    def ring(self, centre: QPointF, radius: float) -> None:
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(self.copper, _STRIP), QPen(self._ink, 0.6, Qt.PenStyle.DashDotLine)):
            self.painter.setPen(pen)
            self.painter.drawEllipse(centre, radius, radius)

    def feeds(self, first_end: float, second_end: float, y: float, ports: int) -> None:
        self.metal(self._left, first_end, y)
        self.text("Port 1", self._left + 5, y + 16, _Align.AlignLeft, 60)
        if ports == 2:
            self.metal(second_end, self._right, y)
            self.text("Port 2", self._right - 5, y + 16, _Align.AlignRight, 60)

    def line(self, start: QPointF, stop: QPointF, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        self.painter.setPen(QPen(self._ink, 0.8, style))
        self.painter.drawLine(start, stop)

    def arrow(self, tail: QPointF, tip: QPointF) -> None:
        self.line(tail, tip)
        back = (tail - tip) * (6 / math.hypot((tail - tip).x(), (tail - tip).y()))
        side = QPointF(-back.y(), back.x()) * 0.35
        self.painter.setBrush(self._ink)
        self.painter.drawPolygon(QPolygonF([tip, tip + back + side, tip + back - side]))

    def dimension(self, start: QPointF, stop: QPointF) -> None:
        for tip in (start, stop):
            self.arrow((start + stop) / 2, tip)

    def across(self, centre: QPointF, direction: QPointF) -> None:
        """The width of a strip, by arrows from outside."""
        for sign in (1, -1):
            self.arrow(centre + direction * (sign * (_STRIP / 2 + 13)), centre + direction * (sign * _STRIP / 2))

    def text(self, text: str, x: float, y: float, align: Qt.AlignmentFlag, room: int) -> None:
        left = x - {_Align.AlignLeft: 0, _Align.AlignHCenter: room / 2, _Align.AlignRight: room}[align]
        shown = self.painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
        self.painter.setPen(self._ink)
        self.painter.drawText(QRectF(left, y - 8, room, 16), align | _Align.AlignVCenter, shown)
