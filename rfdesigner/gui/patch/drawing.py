"""The board from above: shapes, ports and shorts, and once solved the mesh and contours of its current."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.board.conductors import Conductor, Contact
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Shape
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.summary import Column
from rfdesigner.core.units import MM, UNITS, format_frequency
from rfdesigner.gui.plots.base import Plot, ViewItem, hairline, plot_pen
from rfdesigner.gui.plots.xy import ColourBar
from rfdesigner.gui.theme import LIGHT
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.solvers.fullwave import SurfaceCurrent

if TYPE_CHECKING:
    from rfdesigner.board.mesh import TriangleMesh


def polygons_path(corners: Floats) -> QPainterPath:
    """Return one path of closed polygons, from [polygon, corner, coordinate]."""
    closed = np.concatenate([corners, corners[:, :1]], axis=1)
    connect = np.ones(closed.shape[:2], np.int32)
    connect[:, -1] = 0
    x, y = closed[..., 0].ravel(), closed[..., 1].ravel()
    path: QPainterPath = pg.arrayToQPath(x, y, connect.ravel(), finiteCheck=False)
    path.setFillRule(Qt.FillRule.OddEvenFill)
    return path


def contour_paths(corners: Floats, values: Floats, levels: int) -> list[QPainterPath]:
    """Return filled contours, to be painted in order. `values`[triangle, corner] run from 0 to 1.

    Path k covers where the value is above k/levels, on the triangles that hold a value below the level after
    next. Each so reaches under the next, and smoothed edges leave no hairline between them.
    """
    order = np.argsort(values, axis=1)
    values = np.take_along_axis(values, order, axis=1) * levels
    corners = np.take_along_axis(corners, order[..., None], axis=1)
    paths = []
    for level in range(levels):
        some = (values[:, 2] >= level) & ((values[:, 0] < level + 3) | (level == levels - 1))
        paths.append(polygons_path(_part_above(corners[some], values[some] - level)))
    return paths


def _part_above(corners: Floats, values: Floats) -> Floats:
    """Return the part of each triangle where the value is positive, as four corners. Values are in rising order."""

    def crossing(low: int, high: int) -> Floats:
        share = np.clip(-values[:, low] / np.maximum(values[:, high] - values[:, low], 1e-12), 0, 1)
        return corners[:, low] + share[:, None] * (corners[:, high] - corners[:, low])

    upper = crossing(1, 2)
    lower = np.where(values[:, 1:2] > 0, crossing(0, 1), upper)
    return np.stack([crossing(0, 2), lower, upper, corners[:, 2]], axis=1)


LEVELS = 24
_SHARE_ON_SCALE = 0.95  # of the metal's area; the singular current at edges and posts is let off the scale
_ARROWS = 130  # about this many, if the metal fills its bounds
_MAX_ARROWS_ACROSS = 45
_ARROW = np.array([-0.5 + 0.035j, 0.12 + 0.035j, 0.12 + 0.17j, 0.5, 0.12 - 0.17j, 0.12 - 0.035j, -0.5 - 0.035j])


@dataclass(frozen=True, eq=False)
class CurrentPicture:
    """The current at one `phase` in radians. With None, colours are peak values and arrows are at their longest."""

    field: "CurrentField"
    phase: float | None
    colours: list[QPainterPath]
    arrows: QPainterPath


class CurrentField:
    """What the pictures of all phases share. `top` is the end of the colour scale, in A/m."""

    def __init__(self, current: SurfaceCurrent) -> None:
        mesh = current.mesh
        self.current = current
        top = np.quantile(current.magnitude, _SHARE_ON_SCALE, weights=mesh.areas, method="inverted_cdf")
        self.top = max(1.15 * float(top), 1e-30)
        self.inner_edges, self.rim = _edge_paths(mesh)
        self._corners, self._at_points = mesh.corners / MM, current.at_points / self.top
        self._spacing, self._places, self._vectors = _on_a_grid(self._corners, self._at_points[mesh.triangles])
        self._strongest = -float(np.angle(np.sum(current.density**2 * mesh.areas[:, None]))) / 2

    def picture(self, phase: float | None = None) -> CurrentPicture:
        turn = np.exp(1j * (self._strongest if phase is None else phase))
        values = np.linalg.norm(self._at_points if phase is None else (self._at_points * turn).real, axis=1)
        colours = contour_paths(self._corners, values[self.current.mesh.triangles], LEVELS)
        vectors = (self._vectors * turn).real @ [1, 1j]
        seen = abs(vectors) > 0.04
        lengths = 0.85 * self._spacing * np.sqrt(np.minimum(abs(vectors[seen]), 1))  # so that weak currents still show
        vectors = lengths * np.exp(1j * np.angle(vectors[seen]))
        arrows = self._places[seen, None] + vectors[:, None] * _ARROW
        return CurrentPicture(self, phase, colours, polygons_path(np.stack([arrows.real, arrows.imag], axis=-1)))


def _edge_paths(mesh: "TriangleMesh") -> tuple[QPainterPath, QPainterPath]:
    sides = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    edges, sharing = np.unique(sides @ [len(mesh.points), 1], return_counts=True)
    ends = mesh.points[np.c_[np.divmod(edges, len(mesh.points))]] / MM
    inner, rim = (pg.arrayToQPath(*ends[sharing == count].reshape(-1, 2).T, "pairs") for count in (2, 1))
    return inner, rim


def _on_a_grid(corners: Floats, values: Complexes) -> tuple[float, Complexes, Complexes]:
    """Return a grid's spacing, its points that are on the metal as x + jy, and the values there."""
    corners_z = corners @ [1, 1j]
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    spacing = max(math.sqrt(np.prod(high - low) / _ARROWS), max(high - low) / _MAX_ARROWS_ACROSS)
    counts = np.maximum((high - low) / 2 / spacing - 0.4, 0).astype(int)
    xs, ys = ((low + high)[axis] / 2 + spacing * np.arange(-counts[axis], counts[axis] + 1) for axis in (0, 1))
    places, found = [], []
    for y in ys:
        crossed = np.flatnonzero((corners[..., 1].min(axis=1) <= y) & (corners[..., 1].max(axis=1) >= y))
        if len(crossed):
            arms = corners_z[crossed] - (xs + 1j * y)[:, None, None]
            weights = (np.roll(arms, -1, axis=2).conj() * np.roll(arms, -2, axis=2)).imag
            weights /= weights.sum(axis=2, keepdims=True)
            best = weights.min(axis=2).argmax(axis=1)
            weights = weights[np.arange(len(xs)), best]
            inside = weights.min(axis=1) > -1e-9
            places.append(xs[inside] + 1j * y)
            found.append(np.einsum("pc,pcx->px", weights[inside], values[crossed[best[inside]]]))
    return spacing, np.concatenate([np.empty(0, complex), *places]), np.vstack([np.empty((0, 2), complex), *found])


_COLOURS = pg.colormap.get("inferno").getLookupTable(0.08, 0.95, LEVELS, mode="qcolor")
_MAX_WIDE_PEN_CORNERS = 1000  # corners of a path
_MAX_SMOOTHED_CORNERS = 2000  # corners; smoothing the edges of more filled polygons makes the screen lag
_BLANK_REACH = 35.0  # mm round the origin, for a drawing with nothing in it
_RIM_COLOUR = "#8a5a2b"
PORT_COLOUR = "#00c8ff"
_SHORT_COLOUR = "#35e0a1"


class _PathLayer(pg.GraphicsObject):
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
        if not self.is_smoothed or (widget is not None and corners > _MAX_SMOOTHED_CORNERS):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for path, fill, line in self._paths:
            pen_of = plot_pen if path.elementCount() < _MAX_WIDE_PEN_CORNERS and fill is None else hairline
            painter.setPen(Qt.PenStyle.NoPen if line is None else pen_of(line))
            painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else QColor(fill))
            painter.drawPath(path)


class _Conductors(ViewItem):
    """Ports and shorts at their true size, but never too small to see, with the ports' numbers."""

    def __init__(self) -> None:
        super().__init__()
        self.ports: Mapping[int, Conductor] = {}
        self.shorts: Sequence[Conductor] = ()
        self.theme = LIGHT

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        to_pixels = painter.transform().scale(1 / MM, 1 / MM)
        painter.resetTransform()

        def draw(conductor: Conductor, colour: str) -> QPointF:
            """Paint a conductor, and return where its label goes."""
            if conductor.contact is not Contact.POINT:
                line = to_pixels.map(QLineF(*conductor.points[0], *conductor.points[-1]))
                for pen in (plot_pen("#101418", width=6), plot_pen(colour, width=4)):
                    painter.setPen(pen)
                    painter.drawLine(line)
                if conductor.is_polarised and line.length():
                    left = line.normalVector().unitVector()
                    plus = line.center() + QPointF(left.dx(), left.dy()) * 10
                    painter.setPen(plot_pen(colour, width=2))
                    for arm in (QPointF(4, 0), QPointF(0, 4)):
                        painter.drawLine(plus - arm, plus + arm)
                return min(line.p1(), line.p2(), key=QPointF.y) + QPointF(-3, 3)
            centre, scale = to_pixels.map(QPointF(*conductor.middle)), abs(to_pixels.m11())
            if opening := conductor.ground_opening / 2 * scale:
                painter.setPen(plot_pen(colour, style=Qt.PenStyle.DashLine))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(centre, opening, opening)
            radius = max(conductor.radius * scale, 4.0)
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
    """The board from above. Its coordinates are in mm, whatever unit the axes show."""

    def __init__(self) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self.getAxis("left").setWidth(52)
        self.picture: CurrentPicture | None = None
        self.shows_mesh = self.shows_current = self.shows_arrows = True
        self._drawn: Sequence[Shape] = ()
        self._paths: dict[int, QPainterPath] = {}  # by the identity of each of `_drawn`
        self._shapes, self._conductors = _PathLayer(), _Conductors()
        self._colours, self._mesh, self._arrows = self.current_layers = _PathLayer(), _PathLayer(), _PathLayer()
        for item in self.result_items():
            self.addItem(item, ignoreBounds=True)
        self._conductors.setZValue(10)  # over whatever else is laid on the metal
        self._bar = ColourBar(self, _COLOURS)

    @property
    def current(self) -> SurfaceCurrent | None:
        return None if self.picture is None else self.picture.field.current

    def show_drawing(self, problem: PatchProblem | None, current: SurfaceCurrent | None = None) -> None:
        if problem is None:
            self.show_parts((), {}, ())
        else:
            self.show_parts(problem.shapes, dict(enumerate(problem.ports, 1)), problem.shorts)
        self.show_picture(None if current is None else CurrentField(current).picture())

    def show_parts(self, shapes: Sequence[Shape], ports: Mapping[int, Conductor], shorts: Sequence[Conductor]) -> None:
        """Show a drawing that need not be whole. `ports` are keyed by their numbers."""
        self._paths = {id(s): self._paths.get(id(s)) or polygons_path(s.outline[None] / MM) for s in shapes}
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
        """Return the current at each triangle's centroid, or without one the corners of the shapes."""
        if self.current is None:
            outlines = [shape.outline / MM for shape in self._drawn]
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
        parts = [shape.outline for shape in self._drawn if not shape.cut]
        for conductor in (*self._conductors.ports.values(), *self._conductors.shorts):
            parts.append(np.array(conductor.points))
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
        rim = (field.rim, None, _RIM_COLOUR)
        self._mesh.set_paths([(field.inner_edges, None, colour), rim] if self.shows_mesh else [rim])
        unit, size = ("A/m", 1.0) if field.top >= 0.1 else ("mA/m", 1e-3)
        self._bar.show_scale(f"|J| ({unit}) from a 1 V source", 0, field.top / size)


_GRID_PIXELS = 22  # at least, between the lines that are drawn
_SPANS = (0.02, 1e5)  # mm; the least and the most that a zoom can show


class _Grid(ViewItem):
    def __init__(self) -> None:
        super().__init__()
        self.theme, self.unit_size = LIGHT, 1.0

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        area = self.boundingRect().normalized()
        step = self.unit_size * round_step(_GRID_PIXELS / abs(painter.transform().m11()) / self.unit_size)
        left, right, low, high = area.left(), area.right(), area.top(), area.bottom()
        colour = QColor(self.theme.faint_ink)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        xs, ys = (step * np.arange(a // step, b // step + 1) for a, b in ((left, right), (low, high)))
        for alpha, across, up in ((28, xs, ys), (70, [0], [0])):
            colour.setAlpha(alpha)
            painter.setPen(plot_pen(colour))
            painter.drawLines([*(QLineF(x, low, x, high) for x in across), *(QLineF(left, y, right, y) for y in up)])


class CanvasPlot(DrawingPlot):
    """The drawing as the editor shows it: on a grid, with a margin for handles and dimensions."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = _Grid()
        self._grid.setZValue(-1)
        self.addItem(self._grid, ignoreBounds=True)
        self.shows_mesh = False
        self._colours.is_smoothed = False  # too slow for a screen
        for layer in self.current_layers:  # they take long to paint, and the pointer passes over them all the time
            layer.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def fit(self, margin: float = 0.2) -> None:
        super().fit(margin)

    def zoom(self, factor: float, about: object = None) -> None:
        self.following = False
        span = self.vb.viewRect().width()
        scale = float(np.clip(span / factor, *_SPANS)) / span
        self.vb.scaleBy((scale, scale), about)

    def set_unit(self, unit: str) -> None:
        self._grid.unit_size = UNITS[unit][1]
        super().set_unit(unit)

    def redraw(self) -> None:
        self._grid.theme = self.theme
        self._grid.update()
        super().redraw()
