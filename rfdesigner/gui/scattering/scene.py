"""The body, wires, wave and auxiliary surfaces, in a parallel projection that the mouse or the arrow keys turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseDragEvent
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.arrays import Bools, Floats
from rfdesigner.core.summary import Column
from rfdesigner.core.units import MM, format_length
from rfdesigner.gui.plots.base import Plot, PlotView, ViewItem, plot_pen
from rfdesigner.gui.theme import LIGHT
from rfdesigner.solvers.scattering.problem import Body, ScatteringProblem, direction, lengths

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.views import AuxiliarySurface

_BODY, _FIELD, _WAVE, _SURFACES = 0, 1, 2, (3, 4)  # the theme's colours
_DEGREES_A_PIXEL, _DEGREES_A_KEY = 0.5, 10
_MAX_DOTS = 900
_ARROW = 0.45  # of the scene's radius


@dataclass(frozen=True)
class Camera:
    """Where the viewer stands, in degrees, and which of the inner and outer surfaces are shown."""

    azimuth: float = 40.0
    elevation: float = 18.0
    surfaces: tuple[bool, bool] = (True, True)

    @property
    def frame(self) -> Floats:
        """Unit vectors: to the right, up, and towards the viewer."""
        theta, phi = math.radians(90 - self.elevation), math.radians(self.azimuth)
        up, towards = direction(theta - math.pi / 2, phi), direction(theta, phi)
        return np.stack([np.cross(up, towards), up, towards])


class _SceneItem(ViewItem):
    """The drawing. It paints in pixels, so that lines and text keep their size."""

    def __init__(self, plot: "ScenePlot") -> None:
        super().__init__()
        self._plot, self.theme = plot, LIGHT

    def mouseDragEvent(self, event: MouseDragEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            moved = (event.screenPos() - event.lastScreenPos()) * _DEGREES_A_PIXEL
            self._plot.turn(-moved.x(), moved.y())

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        plot, problem, transform = self._plot, self._plot.problem, painter.transform()
        if problem is None:
            return
        area, origin = transform.mapRect(self.boundingRect()), transform.map(QPointF(0, 0))
        self._painter, self._frame = painter, plot.camera.frame
        self._scale, self._origin = abs(transform.m11()) / plot.radius, np.array([origin.x(), origin.y()])
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if problem.body:
            self._draw_body(problem.body)
        for surface, shown, colour in zip(plot.surfaces, plot.camera.surfaces, _SURFACES, strict=False):
            if shown:
                self._draw_surface(surface, self.theme.colour(colour))
        self._draw_wires(problem)
        self._draw_wave(problem)
        self._draw_corners(area)

    def _pixels(self, points: Floats) -> Floats:
        return np.asarray(self._origin + (points - self._plot.centre) @ self._frame[:2].T * (self._scale, -self._scale))

    def _pen(self, colour: str, width: float = 1.0, alpha: int = 255, dashed: bool = False) -> None:
        tint = QColor(colour)
        tint.setAlpha(alpha)
        pen = plot_pen(tint, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        self._painter.setPen(pen)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _lines(self, points: Floats, shown: Bools | bool = True) -> None:
        """Draw [line, point, xyz], from each point that is `shown` to the next."""
        joined = np.broadcast_to(shown, points.shape[:2]).astype(np.int32)
        joined[:, -1] = 0
        self._painter.drawPath(pg.arrayToQPath(*self._pixels(points.reshape(-1, 3)).T, joined.ravel()))

    def _text(self, at: Floats, text: str, colour: str) -> None:
        self._painter.setPen(QColor(colour))
        self._painter.drawText(QRectF(at[0] - 60, at[1] - 10, 120, 20), Qt.AlignmentFlag.AlignCenter, text)

    def _draw_body(self, body: Body) -> None:
        colour, turn = self.theme.colour(_BODY), np.linspace(0, 2 * np.pi, 73)
        # Scaled to a sphere, the outline is the great circle at right angles to the line of sight.
        sight = self._frame[2] / body.axes
        outline = np.column_stack([np.cos(turn), np.sin(turn)]) @ np.linalg.svd(sight[None])[2][1:] * body.axes
        fill = QColor(colour)
        fill.setAlpha(45)
        self._pen(colour, 1.6)
        self._painter.setBrush(fill)
        self._painter.drawPolygon(QPolygonF([QPointF(*point) for point in self._pixels(outline)]))
        steps = np.arange(6)[:, None] * np.pi / 6
        net = np.concatenate([direction(steps[1:], turn), direction(turn, steps)])
        for facing, alpha in ((net @ sight > 0, 130), (net @ sight <= 0, 35)):
            self._pen(colour, 1, alpha)
            self._lines(net * body.axes, facing)

    def _draw_surface(self, surface: "AuxiliarySurface", colour: str) -> None:
        self._pen(colour, 1, 190, dashed=True)
        self._lines(surface.outlines)
        dots = self._pixels(surface.sources[:: math.ceil(len(surface.sources) / _MAX_DOTS)])
        self._pen(colour, 2, 170)
        ends = (dots[:, None] + [(-1, 0), (1, 0)]).reshape(-1, 2)
        self._painter.drawPath(pg.arrayToQPath(*ends.T, "pairs"))

    def _draw_wires(self, problem: ScatteringProblem) -> None:
        theme = self.theme
        for number, wire in enumerate(problem.wires):
            points = wire.points(np.linspace(0, 1, 61))
            hidden = _is_behind(problem.body, points, self._frame[2])
            colour = theme.error if number in self._plot.selected else theme.ink
            for shown, alpha in ((hidden, 90), (~hidden, 255)):
                self._pen(colour, max(2 * wire.radius * self._scale, 2.5), alpha)
                self._lines(points[None], shown[None])
            start, end = self._pixels(points[[0, -1]])
            outward = (end - start) / length if (length := lengths(end - start)) > 1 else np.array([1.0, 0.0])
            self._text(end + 10 * outward, str(number + 1), colour)
            if wire.feed is not None:
                self._pen(colour, 1.5)
                self._painter.setBrush(QColor(theme.colour(_FIELD)))
                self._painter.drawEllipse(QPointF(*(start + wire.feed * (end - start))), 5, 5)

    def _draw_wave(self, problem: ScatteringProblem) -> None:
        plot, (major, _, heading) = self._plot, problem.wave.frame
        tail, size = plot.centre - plot.radius * heading, _ARROW * plot.scene_radius
        reach = size * math.cos(problem.wave.ellipticity)
        start, ahead, across = self._pixels(np.stack([tail, tail + 0.8 * size * heading, tail + reach * major]))
        self._arrow(start, ahead, "k", self.theme.colour(_WAVE))
        self._arrow(start, across, "E", self.theme.colour(_FIELD))
        if problem.wave.ellipticity:
            turns = np.exp(1j * np.linspace(0, 2 * np.pi, 49))[:, None]
            self._pen(self.theme.colour(_FIELD), dashed=True)
            self._lines((tail + size * (problem.wave.field * turns).real)[None])

    def _arrow(self, tail: Floats, tip: Floats, name: str, colour: str, width: float = 2.0) -> None:
        self._pen(colour, width)
        if (length := lengths(tip - tail)) < 5:  # seen end on
            self._painter.drawEllipse(QPointF(*tip), 3, 3)
            self._text(tip + np.array([-10, 10]), name, colour)
            return
        along = (tip - tail) / length
        base, side = tip - 4 * width * along, 1.5 * width * np.array([-along[1], along[0]])
        self._painter.drawLine(QPointF(*tail), QPointF(*base))
        self._painter.setBrush(QColor(colour))
        self._painter.drawPolygon(QPolygonF([QPointF(*point) for point in (tip, base + side, base - side)]))
        self._text(tip + 10 * along, name, colour)

    def _draw_corners(self, area: QRectF) -> None:
        """Draw the axes, a scale, and the key to the surfaces."""
        faint, corner = self.theme.faint_ink, np.array([area.left() + 42, area.bottom() - 42])
        for name, axis in zip("xyz", self._frame[:2].T * (26, -26), strict=True):
            self._arrow(corner, corner + axis, name, faint, 1.2)
        decade = 10 ** math.floor(math.log10(90 / self._scale))
        length = max(step * decade for step in (1, 2, 5) if step * decade * self._scale <= 90.001)
        middle, half = np.array([area.right() - 52, area.bottom() - 10]), length * self._scale / 2
        self._pen(faint, 1.5)
        self._painter.drawLine(QPointF(middle[0] - half, middle[1]), QPointF(middle[0] + half, middle[1]))
        self._text(middle - (0, 11), format_length(length), faint)
        names = zip(("Inner sources", "Outer sources"), self._plot.camera.surfaces, _SURFACES, strict=True)
        for line, (name, _, colour) in enumerate(each for each in names if each[1] and self._plot.surfaces):
            self._painter.fillRect(QRectF(area.left() + 4, area.top() + 8 + 17 * line, 7, 7), self.theme.colour(colour))
            self._painter.setPen(QColor(faint))
            self._painter.drawText(QPointF(area.left() + 16, area.top() + 16 + 17 * line), name)


class ScenePlot(Plot):
    """The view's coordinates are in units of `radius` about `centre`."""

    def __init__(self, camera: Camera | None = None) -> None:
        super().__init__()
        self.camera = camera or Camera()
        self.problem: ScatteringProblem | None = None
        self.surfaces: Sequence[AuxiliarySurface] = ()
        self.selected: Sequence[int] = ()
        self.centre, self.radius, self.scene_radius = np.zeros(3), 1.0, 1.0
        self._drawing = _SceneItem(self)
        self.addItem(self._drawing, ignoreBounds=True)
        self.setAspectLocked(True)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.fit()

    def show_scene(self, problem: ScatteringProblem | None, surfaces: Sequence["AuxiliarySurface"] = ()) -> None:
        self.problem, self.surfaces = problem, surfaces
        self.redraw()

    def select(self, wires: Sequence[int]) -> None:
        self.selected = wires
        self.redraw()

    def look(self, camera: Camera) -> None:
        self.camera = camera
        self.redraw()

    def turn(self, around: float, up: float) -> None:
        elevation = min(max(self.camera.elevation + up, -90), 90)
        self.look(replace(self.camera, azimuth=self.camera.azimuth + around, elevation=elevation))

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._drawing]

    def columns(self) -> list[Column]:
        """Return the wires' ends, and the sources on each auxiliary surface."""
        wires = self.problem.wires if self.problem else ()
        places = {"Wire start": np.array([w.start for w in wires]), "Wire end": np.array([w.end for w in wires])}
        for name, surface in zip(("Inner source", "Outer source"), self.surfaces, strict=False):
            places[name] = surface.sources
        return [
            (f"{name}: {axis} (mm)", values / MM)
            for name, points in places.items()
            for axis, values in zip("xyz", points.T, strict=False)
        ]

    def redraw(self) -> None:
        if problem := self.problem:
            self.centre = problem.bounds.mean(axis=0)
            reaches = [math.dist(end, self.centre) for wire in problem.wires for end in (wire.start, wire.end)]
            if problem.body:
                reaches.append(float(lengths(self.centre)) + max(problem.body.semi_axes))
            self.scene_radius = max(reaches)
            self.radius = (1 + _ARROW) * self.scene_radius
            if self.surfaces and self.camera.surfaces[1]:
                self.radius = max(self.radius, float(lengths(self.surfaces[1].sources - self.centre).max()))
        self._drawing.theme = self.theme
        self._drawing.update()

    def fit(self) -> None:
        self.following = True
        self.setRange(QRectF(-1, -1, 2, 2), padding=0.04)


class SceneView(PlotView):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.plot = self.add(ScenePlot())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("view of the scene")
        self.setToolTip("Drag, or press the arrow keys, to turn the view. The wheel zooms.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Left: (1, 0), key.Key_Right: (-1, 0), key.Key_Up: (0, -1), key.Key_Down: (0, 1)}
        if step := steps.get(Qt.Key(event.key())):
            self.plot.turn(_DEGREES_A_KEY * step[0], _DEGREES_A_KEY * step[1])
        else:
            super().keyPressEvent(event)


def _is_behind(body: Body | None, points: Floats, towards: Floats) -> Bools:
    if body is None:
        return np.zeros(len(points), bool)
    start, sight = points / body.axes, towards / body.axes
    nearest = -start @ sight / (sight @ sight)
    return (nearest > 0) & (lengths(start + nearest[:, None] * sight) < 1)
