"""One side of a board, or an imported drawing with its faults. In mm."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from rfdesigner.core.arrays import Floats
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot, plot_pen

if TYPE_CHECKING:
    from rfdesigner.files.layouts.outlines import Fault


class BoardPlot(Plot):
    """Areas come as rings, and a ring inside another is a hole in it. `title` never comes from users."""

    def __init__(self, title: str) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self._name = title
        self._rings: Sequence[Floats] = ()
        self._slab, self._copper, self._holes, self._faults = (QGraphicsPathItem() for _ in range(4))
        self._ends = pg.ScatterPlotItem(size=13)
        for item in self.result_items():
            self.addItem(item, ignoreBounds=True)
        self.set_title(title)

    def show_board(
        self,
        copper: Sequence[Floats],
        slab: Sequence[Floats] = (),
        holes: Sequence[Floats] = (),
        faults: "Sequence[Fault]" = (),
    ) -> None:
        self._rings = copper
        lines = [fault.points for fault in faults]
        for item, rings in ((self._copper, copper), (self._slab, slab), (self._holes, holes), (self._faults, lines)):
            item.setPath(_path(rings))
        self._ends.setData(pos=np.vstack([np.empty((0, 2)), *(fault.places for fault in faults)]))
        self.redraw()
        self.fit()

    def result_items(self) -> list[QGraphicsItem]:
        return [self._slab, self._copper, self._holes, self._faults, self._ends]

    def redraw(self) -> None:
        theme = self.theme
        for item, fill, line in (
            (self._slab, theme.board, theme.faint_ink),
            (self._copper, theme.metal, None),
            (self._holes, theme.paper, theme.ink),
        ):
            item.setBrush(QColor(fill))
            item.setPen(pg.mkPen(None) if line is None else plot_pen(line))
        self._faults.setPen(plot_pen(theme.error, width=2))
        self._ends.setPen(plot_pen(theme.error, width=2))
        self._ends.setBrush(pg.mkBrush(None))

    def fit(self) -> None:
        self.following = True
        bounds = QRectF()
        for item in (self._slab, self._copper, self._faults):
            bounds |= item.path().controlPointRect()
        if bounds.isValid():
            self.setRange(bounds, padding=0.05)

    def columns(self) -> list[Column]:
        x, y = np.vstack([np.empty((0, 2)), *self._rings]).T
        numbers = np.repeat(np.arange(1.0, len(self._rings) + 1), [len(ring) for ring in self._rings])
        return [(f"{self._name}: outline", numbers), (f"{self._name}: x (mm)", x), (f"{self._name}: y (mm)", y)]


def _path(rings: Sequence[Floats]) -> QPainterPath:
    if not rings:
        return QPainterPath()
    joined = np.concatenate([np.arange(len(ring)) < len(ring) - 1 for ring in rings])
    path: QPainterPath = pg.arrayToQPath(*np.vstack(rings).T, joined)
    return path
