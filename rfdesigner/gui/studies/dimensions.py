"""A drawing with its dimensions: overall sizes, and ordinates from the origin to feeds and corners."""

import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from rfdesigner.board.conductors import CoaxPort, Post, SheetConductor
from rfdesigner.board.layout import merge_shapes
from rfdesigner.board.problem import PatchProblem, middle_of
from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import MM
from rfdesigner.files.layouts.rings import rings_of
from rfdesigner.gui.theme import LIGHT

_LEFT, _TOP, _RIGHT, _BOTTOM = 70, 72, 34, 32  # pixels round the metal
_LINE = 13  # pixels between ordinates
_CORNER = math.radians(20)  # a smaller turn is part of a curve
_COPPER, _RIM = "#c0ecbd8a", "#8a5a2b"  # leaders show faintly through the copper
_FEED, _SHORT = LIGHT.colour(0), LIGHT.colour(2)


@dataclass(frozen=True)
class Ordinate:
    point: tuple[float, float]  # mm; the one nearest to the labels, of those at this coordinate
    colour: str


def ordinates(problem: PatchProblem, rings: list[Floats], axis: int, most: int) -> dict[float, Ordinate]:
    """By coordinate in mm. Feeds come first, then the metal's ends, shorts and corners, if all of a kind fit."""
    whole = np.vstack(rings)
    ends = whole[(whole[:, axis] < whole[:, axis].min() + 1e-6) | (whole[:, axis] > whole[:, axis].max() - 1e-6)]
    corners = [ring[[ring[:, axis].argmin(), ring[:, axis].argmax()]] for ring in rings]
    for ring in rings:
        sides = np.diff(ring @ [1, 1j])
        corners.append(ring[:-1][abs(np.angle(sides * np.roll(sides, 1).conj())) > _CORNER])
    ports, shorts = (np.reshape([*map(middle_of, each)], (-1, 2)) / MM for each in (problem.ports, problem.shorts))
    found: dict[float, Ordinate] = {}
    for points, colour in ((ports, _FEED), (ends, LIGHT.ink), (shorts, _SHORT), (np.vstack(corners), LIGHT.ink)):
        nearest_last = points[np.argsort(-points[:, 0] if axis else points[:, 1])].tolist()
        more = {round(point[axis], 3) + 0: Ordinate((point[0], point[1]), colour) for point in nearest_last} | found
        found = more if len(more) <= most else found
    return dict(sorted(found.items()))


def spread(places: Floats, gap: float) -> Floats:
    """Rising places, moved as little as will part them by `gap`."""
    steps, runs = gap * np.arange(len(places)), list[list[float]]()
    for value in places - steps:
        runs.append([value])
        while len(runs) > 1 and np.mean(runs[-2]) > np.mean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    return np.array([np.mean(run) for run in runs for _ in run]) + steps


class DimensionedDrawing(pg.GraphicsWidget):
    """For paper: it paints in pixels, in the light colours."""

    def __init__(self, problem: PatchProblem, font: QFont) -> None:
        super().__init__()
        self._problem, self._font = problem, font
        self._rings = [ring / MM for ring in rings_of(merge_shapes(problem.shapes)[0])]

    def height_for(self, width: float) -> float:
        """That at which the metal just fills this width."""
        across, up = np.ptp(np.vstack(self._rings), axis=0)
        return float((width - _LEFT - _RIGHT) * up / across) + _TOP + _BOTTOM

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        low, high = np.vstack(self._rings).min(axis=0), np.vstack(self._rings).max(axis=0)
        room, (width, height) = self.rect().adjusted(_LEFT, _TOP, -_RIGHT, -_BOTTOM), high - low
        scale, (x, y) = min(room.width() / width, room.height() / height), (low + high) / 2
        to_page = QTransform(scale, 0, 0, -scale, room.center().x() - scale * x, room.center().y() + scale * y)
        box: QRectF = to_page.mapRect(QRectF(float(low[0]), float(low[1]), float(width), float(height)))
        path = QPainterPath()
        for ring in self._rings:
            path.addPolygon(QPolygonF([QPointF(*point) for point in ring.tolist()]))
        painter.setFont(self._font)
        for axis in (0, 1):
            self._paint_ordinates(painter, to_page, box, axis)
        painter.setPen(pg.mkPen(_RIM))
        painter.setBrush(QColor(_COPPER))
        painter.drawPath(to_page.map(path))
        _paint_size(painter, box.bottomLeft(), 0, box.width(), width)
        _paint_size(painter, box.bottomRight(), -90, box.height(), height)
        if box.adjusted(-1, -1, 1, 1).contains(origin := to_page.map(QPointF())):
            painter.setPen(pg.mkPen(LIGHT.ink, width=0.8))
            for arm in (QPointF(5, 0), QPointF(0, 5)):
                painter.drawLine(origin - arm, origin + arm)
        in_metres = QTransform(to_page).scale(1 / MM, 1 / MM)
        for short in self._problem.shorts:
            _paint_conductor(painter, in_metres, short, _SHORT, "")
        for number, port in enumerate(self._problem.ports, 1):
            _paint_conductor(painter, in_metres, port, _FEED, f"P{number}")

    def _paint_ordinates(self, painter: QPainter, to_page: QTransform, box: QRectF, axis: int) -> None:
        """Those of x stand above the metal, and are drawn like those of y on a page that is turned."""
        room = self.rect().adjusted(_LEFT, _TOP, -_RIGHT, -_BOTTOM)
        found = ordinates(self._problem, self._rings, axis, int((room.height() if axis else room.width()) / _LINE))
        turn = QTransform() if axis else QTransform().rotate(-90)
        back, side = turn.inverted()[0], -1 if axis else 1
        edge = box.left() if axis else -box.top()
        points = sorted(
            ((back.map(to_page.map(QPointF(*o.point))), v, o.colour) for v, o in found.items()),
            key=lambda each: each[0].y(),
        )
        painter.save()
        painter.setTransform(turn, True)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for (start, value, colour), at in zip(points, spread(np.array([p[0].y() for p in points]), _LINE), strict=True):
            leader = QPainterPath(start)
            for out, along in ((5, start.y()), (15, at), (19, at)):
                leader.lineTo(edge + side * out, along)
            painter.setPen(pg.mkPen(LIGHT.faint_ink if colour == LIGHT.ink else colour, width=0.5))
            painter.drawPath(leader)
            painter.setPen(QColor(colour))
            text = f"{value:.7g}".replace("-", "−")
            left = edge - 22 - painter.fontMetrics().horizontalAdvance(text) if axis else edge + 22
            painter.drawText(QPointF(left, at + 4), text)
        painter.restore()


def _paint_size(painter: QPainter, start: QPointF, turn: float, length: float, millimetres: float) -> None:
    """An arrow beside the side that runs for `length` pixels from `start`."""
    painter.save()
    painter.translate(start)
    painter.rotate(turn)
    painter.setPen(pg.mkPen(LIGHT.ink, width=0.6))
    painter.drawLine(QLineF(0, 13, length, 13))
    for end, inwards in ((0, 1), (length, -1)):
        painter.drawLine(QLineF(end, 3, end, 18))
        reach, head = 8 * inwards * (1 if length > 24 else -1), QPainterPath(QPointF(end, 13))
        head.lineTo(end + reach, 10.8)
        head.lineTo(end + reach, 15.2)
        head.closeSubpath()
        painter.setBrush(QColor(LIGHT.ink))
        painter.drawPath(head)
    painter.drawText(
        QRectF(length / 2 - 60, 15, 120, 17), Qt.AlignmentFlag.AlignCenter, f"{round(millimetres, 3):.7g} mm"
    )
    painter.restore()


def _paint_conductor(
    painter: QPainter, to_page: QTransform, item: Post | SheetConductor, colour: str, name: str
) -> None:
    centre, scale = to_page.map(QPointF(*middle_of(item))), abs(to_page.m11()) / 2
    if isinstance(item, SheetConductor):
        radius = 3.0
        painter.setPen(pg.mkPen(colour, width=3))
        painter.drawLine(to_page.map(QLineF(*item.start, *item.end)))
    else:
        radius = max(item.diameter * scale, 2.0)
        painter.setPen(pg.mkPen(colour, width=0.8))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(centre, radius, radius)
    if isinstance(item, CoaxPort):
        radius = item.aperture * scale
        painter.setPen(pg.mkPen(colour, width=0.8, style=Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(centre, radius, radius)
    painter.setPen(QColor(LIGHT.ink))
    painter.drawText(centre + QPointF(0.7 * radius + 3, 0.7 * radius + 11), name)
