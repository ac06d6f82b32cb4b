"""The drawing, with a handle on each feed and via."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.units import MM
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.drawing import DrawingPlot
from rfdesigner.solvers.planar.outlines import outline
from rfdesigner.solvers.planar.problem import PatchProblem, Post

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import SurfaceCurrent

_SNAP_PIXELS = 5
_MOST_HANDLES = 100


class Canvas(PlotView):
    """Signals carry the path of the dragged point within [patch], and its place in metres."""

    dragged = Signal(object, object)
    dropped = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.drawing = self.add(DrawingPlot())
        self.handles: dict[KeyPath, pg.TargetItem] = {}

    def show_drawing(self, problem: PatchProblem | None, current: "SurfaceCurrent | None" = None) -> None:
        dragging = any(handle.moving for handle in self.handles.values())
        self.drawing.show_drawing(problem, current)
        if dragging:
            return
        if self.drawing.following:
            self.drawing.fit()
        posts = [
            ((key, index, "at"), post)
            for key in ("ports", "shorts")
            for index, post in enumerate(getattr(problem, key, ()))
            if isinstance(post, Post)
        ]
        wanted: dict[KeyPath, Post] = dict(posts[:_MOST_HANDLES])
        for path in self.handles.keys() - wanted.keys():
            self.drawing.removeItem(self.handles.pop(path))
        for path, post in wanted.items():
            if path not in self.handles:
                self._add_handle(path)
            self.handles[path].setPos(post.at[0] / MM, post.at[1] / MM)

    def set_stale(self, stale: bool) -> None:
        super().set_stale(stale)
        for handle in self.handles.values():
            handle.setVisible(not stale)

    def _add_handle(self, path: KeyPath) -> None:
        handle = pg.TargetItem(
            size=20, symbol="o", pen=pg.mkPen(None), hoverPen=pg.mkPen("w", width=2), hoverBrush=(0, 200, 255, 90)
        )
        handle.setCursor(Qt.CursorShape.OpenHandCursor)
        handle.setToolTip("Drag to move. It snaps to the middle of a shape.")
        handle.sigPositionChanged.connect(self._on_moved)
        handle.sigPositionChangeFinished.connect(self._on_dropped)
        self.drawing.addItem(handle, ignoreBounds=True)
        self.handles[path] = handle

    def _on_moved(self, handle: pg.TargetItem) -> None:
        if handle.moving:
            self._announce(self.dragged, handle)

    def _on_dropped(self, handle: pg.TargetItem) -> None:
        self._announce(self.dropped, handle)

    def _announce(self, signal: Any, handle: pg.TargetItem) -> None:
        for path in [path for path, each in self.handles.items() if each is handle]:
            signal.emit(path, self._snapped(handle.pos()))

    def _snapped(self, position: QPointF) -> tuple[float, float]:
        """To a round number about a pixel fine, or to a shape's centre line, where symmetry halves the work."""
        pixel = self.drawing.vb.viewPixelSize()[0]
        step = 10.0 ** math.floor(math.log10(2 * pixel))
        shapes = self.drawing.problem.shapes if self.drawing.problem else ()
        middles = np.array([(points.min(axis=0) + points.max(axis=0)) / 2 for points in map(outline, shapes)]) / MM
        place = []
        for value, lines in zip((position.x(), position.y()), middles.reshape(-1, 2).T, strict=True):
            near = lines[abs(lines - value) < _SNAP_PIXELS * pixel]
            place.append(float(near[0] if len(near) else round(value / step) * step) * MM)
        return place[0], place[1]
