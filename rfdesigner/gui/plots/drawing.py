"""The board from above: shapes, ports and shorts, and once solved the mesh and its current."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.board.conductors import CoaxPort, Post, SeriesPort, SheetConductor
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Shape, outline
from rfdesigner.core.units import MM, UNITS, format_frequency
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot
from rfdesigner.gui.plots.colour_bar import ColourBar
from rfdesigner.gui.plots.contours import polygons_path
from rfdesigner.gui.plots.current import LEVELS, CurrentField, CurrentPicture
from rfdesigner.gui.plots.pens import hairline, plot_pen
from rfdesigner.gui.plots.view_item import ViewItem
from rfdesigner.gui.theme import LIGHT

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import SurfaceCurrent

_COLOURS = pg.colormap.get("inferno").getLookupTable(0.08, 0.95, LEVELS, mode="qcolor")
_MOST_WIDENED = 1000  # corners of a path
_MOST_SMOOTHED = 2000  # corners; smoothing the edges of more filled polygons makes the screen lag
_BLANK_REACH = 35.0  # mm round the origin, for a drawing with nothing in it
_RIM_COLOUR = "#8a5a2b"
PORT_COLOUR = "#00c8ff"
_SHORT_COLOUR = "#35e0a1"


class _Layer(pg.GraphicsObject):
    """Paths, each with its fill and outline."""

    def __init__(self) -> None:
        super().__init__()
        self._paths: list[tuple[QPainterPath, QColor | str | None, QColor | str | None]] = []
        self._bounds = QRectF()
        self.is_smoothed = True

    def set_paths(self, paths: list[tuple[QPainterPath, QColor | str | None, QColor | str | None]]) -> None:
        self.prepareGeometryChange()
        self._paths, self._bounds = paths, QRectF()
        for path, _, _ in paths:
            self._bounds |= path.controlPointRect()
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        corners = sum(path.elementCount() for path, fill, _ in self._paths if fill)
        if not self.is_smoothed or (widget is not None and corners > _MOST_SMOOTHED):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for path, fill, line in self._paths:
            pen_of = plot_pen if path.elementCount() < _MOST_WIDENED and fill is None else hairline
            painter.setPen(Qt.PenStyle.NoPen if line is None else pen_of(line))
            painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else QColor(fill))
            painter.drawPath(path)


class _Conductors(ViewItem):
    """Ports and shorts at their true size, but never too small to see, with the ports' numbers."""

    def __init__(self) -> None:
        super().__init__()
        self.ports: Mapping[int, Post | SheetConductor] = {}
        self.shorts: Sequence[Post | SheetConductor] = ()
        self.theme = LIGHT

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        to_pixels = painter.transform().scale(1 / MM, 1 / MM)
        painter.resetTransform()

        def draw(conductor: Post | SheetConductor, colour: str) -> QPointF:
            if isinstance(conductor, SheetConductor):
                line = to_pixels.map(QLineF(*conductor.start, *conductor.end))
                for pen in (plot_pen("#101418", width=6), plot_pen(colour, width=4)):
                    painter.setPen(pen)
                    painter.drawLine(line)
                if isinstance(conductor, SeriesPort) and line.length():
                    left = line.normalVector().unitVector()
                    plus = line.center() + QPointF(left.dx(), left.dy()) * 10
                    painter.setPen(plot_pen(colour, width=2))
                    for arm in (QPointF(4, 0), QPointF(0, 4)):
                        painter.drawLine(plus - arm, plus + arm)
                return min(line.p1(), line.p2(), key=QPointF.y) + QPointF(-3, 3)
            centre, scale = to_pixels.map(QPointF(*conductor.at)), abs(to_pixels.m11()) / 2
            if isinstance(conductor, CoaxPort):
                painter.setPen(plot_pen(colour, style=Qt.PenStyle.DashLine))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(centre, conductor.aperture * scale, conductor.aperture * scale)
            radius = max(conductor.diameter * scale, 4.0)
            painter.setPen(plot_pen("#101418"))
            painter.setBrush(QColor(colour))
            painter.drawEllipse(centre, radius, radius)
            return centre + QPointF(0.7, -0.7) * (radius - 4)

        for short in self.shorts:
            draw(short, _SHORT_COLOUR)
        for number, port in self.ports.items():
            text = f"P{number}"
            size = painter.fontMetrics().size(0, text)
            box = QRectF(0, 0, size.width() + 8, size.height())
            box.moveBottomLeft(draw(port, PORT_COLOUR) + QPointF(7, -7))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.theme.paper))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QColor(self.theme.ink))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


class DrawingPlot(Plot):
    """Its coordinates are in mm, whatever unit the axes show."""

    def __init__(self) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self.getAxis("left").setWidth(52)
        self.picture: CurrentPicture | None = None
        self.shows_mesh = self.shows_current = self.shows_arrows = True
        self._drawn: Sequence[Shape] = ()
        self._paths: dict[int, QPainterPath] = {}  # by the identity of each of `_drawn`
        self._shapes, self._conductors = _Layer(), _Conductors()
        self._colours, self._mesh, self._arrows = self.current_layers = _Layer(), _Layer(), _Layer()
        for item in self.result_items():
            self.addItem(item, ignoreBounds=True)
        self._conductors.setZValue(10)  # over whatever else is laid on the metal
        self._bar = ColourBar(self, _COLOURS)

    @property
    def current(self) -> "SurfaceCurrent | None":
        return None if self.picture is None else self.picture.field.current

    def show_drawing(self, problem: PatchProblem | None, current: "SurfaceCurrent | None" = None) -> None:
        if problem is None:
            self.show_parts((), {}, ())
        else:
            self.show_parts(problem.shapes, dict(enumerate(problem.ports, 1)), problem.shorts)
        self.show_picture(None if current is None else CurrentField(current).picture())

    def show_parts(
        self,
        shapes: Sequence[Shape],
        ports: Mapping[int, Post | SheetConductor],
        shorts: Sequence[Post | SheetConductor],
    ) -> None:
        """A drawing that need not be whole. `ports` are by their numbers."""
        self._paths = {id(s): self._paths.get(id(s)) or polygons_path(outline(s)[None] / MM) for s in shapes}
        self._drawn, self._conductors.ports, self._conductors.shorts = shapes, ports, shorts
        self._draw_parts()

    def show_picture(self, picture: CurrentPicture | None) -> None:
        self.picture = picture
        self._draw_current()

    def set_unit(self, unit: str) -> None:
        for side, name in (("bottom", "x"), ("left", "y")):
            self._labels[side] = f"{name} ({unit})"
            self.getAxis(side).setScale(1 / UNITS[unit][1])
        self.set_theme(self.theme)

    def result_items(self) -> list[QGraphicsItem]:
        return [self._shapes, *self.current_layers, self._conductors]

    def columns(self) -> list[Column]:
        """The current at each triangle's centroid, or without one the corners of the shapes."""
        if self.current is None:
            outlines = [outline(shape) / MM for shape in self._drawn]
            numbers = np.repeat(np.arange(len(outlines)) + 1, [len(points) for points in outlines]).astype(int)
            x, y = np.vstack([np.empty((0, 2)), *outlines]).T
            return [("Shape", numbers), ("x (mm)", x), ("y (mm)", y)]
        (x, y), density = self.current.mesh.corners.mean(axis=1).T / MM, self.current.density
        columns: list[Column] = [("x (mm)", x), ("y (mm)", y), ("|J| (A/m)", self.current.magnitude)]
        for name, values in zip(("Jx", "Jy"), density.T, strict=True):
            columns += [(f"Re {name} (A/m)", values.real), (f"Im {name} (A/m)", values.imag)]
        return columns

    def fit(self, margin: float = 0.07) -> None:
        self.following = True
        parts = [outline(shape) for shape in self._drawn if not shape.cut]
        for conductor in (*self._conductors.ports.values(), *self._conductors.shorts):
            parts.append(np.array([conductor.at] if isinstance(conductor, Post) else [conductor.start, conductor.end]))
        points = np.vstack(parts) / MM if parts else np.zeros((1, 2))
        margin = margin * np.ptp(points, axis=0).max() or _BLANK_REACH
        (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
        self.setRange(xRange=(left, right), yRange=(bottom, top), padding=0)

    def redraw(self) -> None:
        self.vb.setBackgroundColor(self.theme.board)
        self._draw_parts()
        self._draw_current()

    def _draw_parts(self) -> None:
        theme = self._conductors.theme = self.theme
        self._shapes.set_paths([(self._paths[id(s)], theme.board if s.cut else theme.metal, None) for s in self._drawn])
        self._conductors.update()

    def _draw_current(self) -> None:
        picture = self.picture
        coloured, pointed = self.shows_current and bool(picture), self.shows_arrows and bool(picture)
        self._bar.set_shown(coloured)
        if picture is None:
            self.set_title("&nbsp;")
            for layer in self.current_layers:
                layer.set_paths([])
            return
        field = picture.field
        phase = "" if picture.phase is None else f", phase {math.degrees(picture.phase):03.0f}°"
        title = f"Surface current at {format_frequency(field.current.frequency)}{phase}"
        self.set_title(title if coloured or pointed else "&nbsp;")
        # Smoothed edges leave hairlines between the triangles, unless these are outlined too.
        bands = zip(picture.colours, _COLOURS, strict=True) if coloured else ()
        self._colours.set_paths([(path, fill, fill if self._colours.is_smoothed else None) for path, fill in bands])
        self._arrows.set_paths([(picture.arrows, "#ffffff", QColor(16, 20, 24, 130))] if pointed else [])
        colour = QColor(255, 255, 255, 60) if coloured else QColor(60, 30, 0, 150)
        self._mesh.set_paths([*[(field.inner_edges, None, colour)] * self.shows_mesh, (field.rim, None, _RIM_COLOUR)])
        unit, size = ("A/m", 1.0) if field.top >= 0.1 else ("mA/m", 1e-3)
        self._bar.show_scale(f"|J| ({unit}) from a 1 V source", 0, field.top / size)
