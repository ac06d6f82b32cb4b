"""The board from above: shapes, ports and shorts, and once solved the mesh and its current."""

from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.units import MM, format_frequency
from rfdesigner.gui.plots.base import Plot
from rfdesigner.gui.plots.contours import contour_paths, polygons_path
from rfdesigner.gui.theme import LIGHT
from rfdesigner.solvers.planar.outlines import outline
from rfdesigner.solvers.planar.problem import CoaxPort, PatchProblem, Post, Sheet

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.meshing.mesh import Mesh
    from rfdesigner.solvers.planar.result import SurfaceCurrent

_LEVELS = 24
_COLOURS = pg.colormap.get("inferno").getLookupTable(0.08, 0.95, _LEVELS, mode="qcolor")
_SHARE_ON_SCALE = 0.95  # of the metal's area; the singular current at edges and posts is let off the scale
_MOST_SMOOTHED = 2000  # corners; smoothing the edges of more filled polygons makes the screen lag
_RIM_COLOUR = "#8a5a2b"
_PORT_COLOUR = "#00c8ff"
_SHORT_COLOUR = "#35e0a1"


class _Layer(pg.GraphicsObject):
    """Paths, each with its fill and outline."""

    def __init__(self) -> None:
        super().__init__()
        self._paths: list[tuple[QPainterPath, QColor | str | None, QColor | str | None]] = []
        self._bounds = QRectF()

    def set_paths(self, paths: list[tuple[QPainterPath, QColor | str | None, QColor | str | None]]) -> None:
        self.prepareGeometryChange()
        self._paths, self._bounds = paths, QRectF()
        for path, _, _ in paths:
            self._bounds |= path.controlPointRect()
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        if widget is not None and sum(path.elementCount() for path, fill, _ in self._paths if fill) > _MOST_SMOOTHED:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for path, fill, line in self._paths:
            painter.setPen(pg.mkPen(line))
            painter.setBrush(pg.mkBrush(fill))
            painter.drawPath(path)


class _Conductors(pg.GraphicsObject):
    """Ports and shorts at their true size, but never too small to see, with the ports' numbers."""

    def __init__(self) -> None:
        super().__init__()
        self.problem: PatchProblem | None = None
        self.theme = LIGHT

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        if self.problem is None:
            return
        to_pixels = painter.transform().scale(1 / MM, 1 / MM)
        painter.resetTransform()

        def draw(conductor: Post | Sheet, colour: str) -> QPointF:
            if isinstance(conductor, Sheet):
                line = to_pixels.map(QLineF(*conductor.start, *conductor.end))
                for pen in (pg.mkPen("#101418", width=6), pg.mkPen(colour, width=4)):
                    painter.setPen(pen)
                    painter.drawLine(line)
                return line.center()
            centre, scale = to_pixels.map(QPointF(*conductor.at)), abs(to_pixels.m11()) / 2
            if isinstance(conductor, CoaxPort):
                painter.setPen(pg.mkPen(colour, style=Qt.PenStyle.DashLine))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(centre, conductor.aperture * scale, conductor.aperture * scale)
            radius = max(conductor.diameter * scale, 4.0)
            painter.setPen(pg.mkPen("#101418"))
            painter.setBrush(QColor(colour))
            painter.drawEllipse(centre, radius, radius)
            return centre + QPointF(0.7, -0.7) * (radius - 4)

        for short in self.problem.shorts:
            draw(short, _SHORT_COLOUR)
        for number, port in enumerate(self.problem.ports, 1):
            text = f"P{number}"
            size = painter.fontMetrics().size(0, text)
            box = QRectF(0, 0, size.width() + 8, size.height())
            box.moveBottomLeft(draw(port, _PORT_COLOUR) + QPointF(7, -7))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.theme.paper))
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(QColor(self.theme.ink))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


class _ColourBar(pg.GraphicsWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(26)

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        height = self.size().height()
        for level, colour in enumerate(_COLOURS):
            painter.fillRect(QRectF(12, 0, 14, height * (1 - level / _LEVELS)), colour)


class DrawingPlot(Plot):
    """In mm. A mesh and current are shown only while they belong to the drawing."""

    def __init__(self) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self.getAxis("left").setWidth(48)
        self.problem: PatchProblem | None = None
        self.current: SurfaceCurrent | None = None
        self.shows_mesh = self.shows_current = True
        self._meshed: tuple[Mesh | None, object] = (None, None)
        self._shapes, self._colours, self._mesh, self._conductors = _Layer(), _Layer(), _Layer(), _Conductors()
        for item in (self._shapes, self._colours, self._mesh, self._conductors):
            self.addItem(item, ignoreBounds=True)
        self._bar, self._scale = _ColourBar(), pg.AxisItem("right", maxTickLength=4)
        self._scale.setWidth(58)
        self._scale.enableAutoSIPrefix(False)
        self._scale.setStyle(maxTickLevel=0)
        self.layout.addItem(self._bar, 2, 3)
        self.layout.addItem(self._scale, 2, 4)

    def show_drawing(self, problem: PatchProblem | None, current: "SurfaceCurrent | None" = None) -> None:
        self.problem, self.current = problem, current
        self.redraw()

    def result_items(self) -> list[QGraphicsItem]:
        return [self._shapes, self._colours, self._mesh, self._conductors]

    def fit(self) -> None:
        self.following = True
        if self.problem is None:
            return
        parts = [outline(shape) for shape in self.problem.shapes if not shape.cut]
        for conductor in (*self.problem.ports, *self.problem.shorts):
            parts.append(np.array([conductor.at] if isinstance(conductor, Post) else [conductor.start, conductor.end]))
        points = np.vstack(parts) / MM
        margin = 0.07 * np.ptp(points, axis=0).max()
        (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
        self.setRange(xRange=(left, right), yRange=(bottom, top), padding=0)

    def redraw(self) -> None:
        theme = self.theme
        self.vb.setBackgroundColor(theme.board)
        shapes = () if self.problem is None else self.problem.shapes
        self._shapes.set_paths(
            [
                (polygons_path(outline(shape)[None] / MM), theme.board if shape.cut else theme.metal, None)
                for shape in shapes
            ]
        )
        self._conductors.problem, self._conductors.theme = self.problem, theme
        self._conductors.update()
        self._draw_current(self.current if self.shows_current else None)
        self._draw_mesh(None if self.current is None else self.current.mesh)

    def _draw_current(self, current: "SurfaceCurrent | None") -> None:
        # They keep their room, so that the drawing does not jump under a dragged feed.
        for item in (self._bar, self._scale):
            item.setOpacity(0.0 if current is None else 1.0)
        self.set_title("&nbsp;" if current is None else f"Surface current at {format_frequency(current.frequency)}")
        if current is None:
            self._colours.set_paths([])
            return
        values, top = np.linalg.norm(current.at_points, axis=1)[current.mesh.triangles], _top_of_scale(current)
        paths = contour_paths(current.mesh.corners / MM, values / top, _LEVELS)
        self._colours.set_paths([(path, colour, None) for path, colour in zip(paths, _COLOURS, strict=True)])
        unit, size = ("A/m", 1.0) if top >= 0.1 else ("mA/m", 1e-3)
        self._scale.setRange(0, top / size)
        self._scale.setPen(self.theme.faint_ink)
        self._scale.setTextPen(self.theme.ink)
        self._scale.setLabel(f"|J| ({unit}) from a 1 V source", color=self.theme.ink)

    def _draw_mesh(self, mesh: "Mesh | None") -> None:
        colour = QColor(255, 255, 255, 70) if self.shows_current else QColor(60, 30, 0, 150)
        look = (self.shows_mesh, self.shows_current)
        if self._meshed[0] is mesh and self._meshed[1] == look:
            return
        self._meshed = (mesh, look)
        if mesh is None:
            self._mesh.set_paths([])
            return
        sides = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
        edges, sharing = np.unique(sides @ [len(mesh.points), 1], return_counts=True)
        ends = mesh.points[np.c_[np.divmod(edges, len(mesh.points))]] / MM
        inner, rim = (pg.arrayToQPath(*ends[sharing == count].reshape(-1, 2).T, "pairs") for count in (2, 1))
        self._mesh.set_paths([*([(inner, None, colour)] if self.shows_mesh else []), (rim, None, _RIM_COLOUR)])


def _top_of_scale(current: "SurfaceCurrent") -> float:
    top = np.quantile(current.magnitude, _SHARE_ON_SCALE, weights=current.mesh.areas, method="inverted_cdf")
    return max(1.15 * float(top), 1e-30)
