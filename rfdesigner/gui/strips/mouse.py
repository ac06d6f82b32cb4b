"""Selecting, dragging and adding strips with the mouse."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QMouseEvent

from rfdesigner.core.units import MM
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.strips.section import SectionPlot
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.project.edits import strips as strips_edits
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.project.project import Project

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
        """`height` is in pixels above the plane, and `pixel` the width of one."""
        problem, project = self._plot.problem, self._document.project
        assert problem
        if height > 0:
            index = min(range(len(problem.sources)), key=lambda index: abs(problem.sources[index] - y))
            if height < _SOURCE_HEIGHT and abs(problem.sources[index] - y) < (_REACH + 2) * pixel:
                move = partial(strips_edits.with_source_moved, project, problem, index)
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
            move = partial(strips_edits.with_edge_moved, project, problem, edge)
            return _StripGrip(f"an edge of {name}", move, _Cursor.SplitHCursor, index)
        return _StripGrip(
            name, partial(strips_edits.with_strip_moved, project, problem, index), _Cursor.OpenHandCursor, index
        )
