"""The drawing as the editor shows it: on a grid, and with room round it for handles and dimensions."""

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.units import UNITS
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.plots.base import ViewItem, plot_pen
from rfdesigner.gui.theme import LIGHT
from rfdesigner.project.edits.drawing import round_step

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


class SheetPlot(DrawingPlot):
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
