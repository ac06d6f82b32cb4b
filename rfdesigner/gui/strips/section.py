"""The cross-section of the plane under a map of the field, in mm, and its editing by mouse."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPolygonF, QTransform
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.summary import Column
from rfdesigner.core.units import MM
from rfdesigner.gui.plots.base import Plot, PlotView, ViewItem, plot_pen
from rfdesigner.gui.plots.colour_bar import HeatMap
from rfdesigner.gui.theme import LIGHT
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.project.edits.strips import with_edge_moved, with_source_moved, with_strip_moved
from rfdesigner.project.project import Project
from rfdesigner.solvers.strips.problem import StripsProblem, cuts_of

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.analysis import MagneticField


AXIS_WIDTH = 52
_SCALE = (-60, 0)  # dB
_GROUND = 0.24  # of the height of the map and the grooves
_STRIP_PIXELS = 17
_KINDS = {"Capacitive": 0, "Inductive": 1, "Resistive": 3}
_RECEIVER_COLOUR, _SOURCE_COLOUR = 2, 5


class _SurfaceItem(ViewItem):
    """All that is on and under the plane. Marks keep their size in pixels, and grooves are to scale."""

    def __init__(self) -> None:
        super().__init__()
        self.problem: StripsProblem | None = None
        self.grooves: list[QRectF] = []
        self.selected: Sequence[int] = ()
        self.theme = LIGHT

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        if (problem := self.problem) is None:
            return
        theme, view = self.theme, painter.transform().mapRect(self.boundingRect())
        to_pixels = QTransform(painter.transform()).scale(1 / MM, 1 / MM)
        painter.resetTransform()
        plane = to_pixels.map(QPointF(0, 0)).y()

        def box(start: float, end: float, colour: str, outline: str, text: str, depth: float = 0) -> QRectF:
            left, right = (to_pixels.map(QPointF(place, 0)).x() for place in (start, end))
            area = QRectF(left, plane, max(right - left, 2.5), _STRIP_PIXELS + depth * abs(to_pixels.m22()))
            painter.setPen(plot_pen(outline, width=0.7) if area.width() > 5 else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawRect(area)
            if painter.fontMetrics().horizontalAdvance(text) < area.width() - 2:
                painter.setPen(QColor(theme.paper))
                painter.drawText(area, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, text)
            return area

        painter.fillRect(QRectF(view.left(), plane, view.width(), max(view.bottom() - plane, 0)), QColor(theme.grid))
        box(*problem.band, theme.faint_ink, theme.paper, "" if problem.strips else "Bare band")
        box(*problem.receiver, theme.colour(_RECEIVER_COLOUR), theme.paper, "Receiver")
        areas = []
        for number, strip in enumerate(problem.strips, 1):
            rho = problem.impedance(strip)
            kind = "Resistive" if abs(rho.real) > abs(rho.imag) else "Inductive" if rho.imag > 0 else "Capacitive"
            colour = theme.colour(_KINDS[kind]) if rho else theme.faint_ink
            areas.append(box(strip.start, strip.end, colour, theme.paper, str(number), strip.depth or 0))
        for groove in self.grooves:
            painter.fillRect(to_pixels.mapRect(groove), QColor(theme.paper))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(plot_pen(theme.ink, width=2.5))
        for index in self.selected:
            if index < len(areas):
                painter.drawRect(areas[index])
        painter.setPen(plot_pen("#101418"))
        painter.setBrush(QColor(theme.colour(_SOURCE_COLOUR)))
        for place in problem.sources:
            tip = to_pixels.map(QPointF(place, 0))
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(-6, -12), tip + QPointF(6, -12)]))


class SectionPlot(Plot):
    def __init__(self) -> None:
        super().__init__("y (mm)", "z (mm)")
        self.problem: StripsProblem | None = None
        self._field: MagneticField | None = None
        self._bare = False
        self._levels = np.empty((0, 0))
        self._image, self._surface = HeatMap(self), _SurfaceItem()
        self.addItem(self._surface, ignoreBounds=True)
        self.getAxis("left").setWidth(AXIS_WIDTH)
        self.setMouseEnabled(y=False)

    def show_problem(self, problem: StripsProblem | None) -> None:
        self.problem = self._surface.problem = problem
        self._surface.grooves = []
        if problem and any(strip.depth for strip in problem.strips):
            with contextlib.suppress(InputError):  # too many to draw
                cuts = [cut for cut in cuts_of(problem) if cut.strip.depth]
                self._surface.grooves = [QRectF(y, -c.depth, c.width, c.depth) for c in cuts for y in c.starts]
        self._surface.update()
        if self.following:
            self.fit()

    def show_field(self, field: "MagneticField | None", bare: bool = False) -> None:
        """Show the map. Both maps are on one scale, that of the strongest field over the bare plane."""
        self._field, self._bare = field, bare
        self._image.setVisible(field is not None)
        if field is not None:
            ratio = np.abs(field.bare if bare else field.loaded) / np.abs(field.bare).max()
            self._levels = 20 * np.log10(np.maximum(ratio, 1e-10))
            top = field.z[-1] + field.z[0]
            area = QRectF(field.y[0] / MM, 0, float(np.ptp(field.y)) / MM, top / MM)
            self._image.show_levels(self._levels.T, area, _SCALE)
        self.redraw()

    def select(self, strips: Sequence[int]) -> None:
        self._surface.selected = strips
        self._surface.update()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._image]

    def columns(self) -> list[Column]:
        if self._field is None:
            return []
        y, z = (grid.ravel() / MM for grid in np.meshgrid(self._field.y, self._field.z))
        return [("y (mm)", y), ("z (mm)", z), (f"|H| {self._what} (dB)", self._levels.ravel())]

    def redraw(self) -> None:
        theme = self._surface.theme = self.theme
        self._surface.update()
        self._image.bar.show_scale("|H| (dB)", *_SCALE)
        marks = [("▼", "Source", _SOURCE_COLOUR), *(("■", name, colour) for name, colour in _KINDS.items())]
        key = "".join(
            f'{"&nbsp;" * 4}<span style="color:{theme.colour(c)}">{mark}</span> {name}' for mark, name, c in marks
        )
        self.set_title(f"Field {self._what}{'&nbsp;' * 4}{key}")

    def fit(self) -> None:
        self.following = True
        if self.problem:
            start, end, top = self.problem.window
            deepest = max([0, *(strip.depth or 0 for strip in self.problem.strips)])
            bottom = deepest + _GROUND * (top + deepest)
            self.setRange(xRange=(start / MM, end / MM), yRange=(-bottom / MM, top / MM), padding=0)

    @property
    def _what(self) -> str:
        return "without strips" if self._bare else "with strips"


_REACH = 5  # pixels
_SOURCE_HEIGHT = 16
_Cursor = Qt.CursorShape


@dataclass(frozen=True)
class _StripGrip:
    name: str
    moved: Callable[[float], Project]
    cursor: Qt.CursorShape
    strip: int | None = None


class SectionMouse(QObject):
    """A drag offers projects as it goes, and one more when it ends. Elsewhere the plot pans as usual."""

    dragged = Signal(object)
    dropped = Signal(object, str)
    picked = Signal(int)
    asked_to_add = Signal(float)

    def __init__(self, view: PlotView, plot: SectionPlot, document: Editable) -> None:
        super().__init__(view)
        self.enabled = False
        self._view, self._plot, self._document = view, plot, document
        self._grip: _StripGrip | None = None
        self._start = 0.0
        self._moved: Project | None = None
        view.viewport().installEventFilter(self)

    def let_go(self) -> None:
        self._grip = self._moved = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or not self._plot.problem:
            return False
        scene = self._view.mapToScene(event.position().toPoint())
        point = self._plot.vb.mapSceneToView(scene)
        across, up = (abs(size) for size in self._plot.vb.viewPixelSize())
        y, height, pixel = point.x() * MM, point.y() / up, across * MM
        is_left = event.button() == Qt.MouseButton.LeftButton
        if self._grip:
            if event.type() == QEvent.Type.MouseMove:
                self._drag(self._grip, y, pixel)
            elif is_left and event.type() == QEvent.Type.MouseButtonRelease:
                name, moved = self._grip.name, self._moved
                self.let_go()
                if moved:
                    self.dropped.emit(moved, f"move of {name}")
            return True
        is_open = self.enabled and self._plot.vb.sceneBoundingRect().contains(scene)
        grip = self._grip_at(y, height, pixel) if is_open else None
        self._view.viewport().setCursor(grip.cursor if grip else _Cursor.ArrowCursor)
        if is_left and grip and event.type() != QEvent.Type.MouseButtonRelease:
            self._grip, self._start = grip, y
            if grip.strip is not None:
                self.picked.emit(grip.strip)
            return True
        low, high = self._plot.problem.band
        if is_left and is_open and event.type() == QEvent.Type.MouseButtonDblClick and low <= y <= high:
            self.asked_to_add.emit(y)
            return True
        return False

    def _drag(self, grip: _StripGrip, y: float, pixel: float) -> None:
        if self._moved or abs(y - self._start) > 2 * pixel:
            step = round_step(pixel / MM) * MM
            if (moved := grip.moved(round((y - self._start) / step) * step)) != self._moved:
                self._moved = moved
                self.dragged.emit(moved)

    def _grip_at(self, y: float, height: float, pixel: float) -> _StripGrip | None:
        """Return what the mouse would take. `height` is in pixels above the plane, and `pixel` the width of one."""
        problem, project = self._plot.problem, self._document.project
        assert problem
        if height > 0:
            index = min(range(len(problem.sources)), key=lambda index: abs(problem.sources[index] - y))
            if height < _SOURCE_HEIGHT and abs(problem.sources[index] - y) < (_REACH + 2) * pixel:
                move = partial(with_source_moved, project, problem, index)
                return _StripGrip(f"source {index + 1}", move, _Cursor.SizeHorCursor)
        if height > _REACH or not problem.strips:
            return None
        outside = [max(strip.start - y, y - strip.end) for strip in problem.strips]
        index = outside.index(min(outside))
        strip, name = problem.strips[index], f"strip {index + 1}"
        if outside[index] > _REACH * pixel:
            return None
        if outside[index] > -_REACH * pixel and strip.end - strip.start > 3 * _REACH * pixel:
            edge = min((strip.start, strip.end), key=lambda edge: abs(edge - y))
            move = partial(with_edge_moved, project, problem, edge)
            return _StripGrip(f"an edge of {name}", move, _Cursor.SplitHCursor, index)
        return _StripGrip(name, partial(with_strip_moved, project, problem, index), _Cursor.OpenHandCursor, index)
