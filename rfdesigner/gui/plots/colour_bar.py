"""A plot's colour scale, and a map of levels to go with it."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.gui.plots.base import Plot, plot_pen

_GAP, _WIDTH = 12, 14  # pixels
_SHADES = 128
_SMOOTHING = 4


class ColourBar(pg.GraphicsWidget):
    """A colour scale to the right of `plot`, with the first of `colours` at the bottom."""

    def __init__(self, plot: Plot, colours: Sequence[QColor]) -> None:
        super().__init__()
        self._plot, self._colours = plot, colours
        self.setFixedWidth(_GAP + _WIDTH)
        self.scale_axis = pg.AxisItem("right", maxTickLength=4)
        self.scale_axis.setWidth(48)
        self.scale_axis.enableAutoSIPrefix(False)
        self.scale_axis.setStyle(maxTickLevel=0)
        plot.layout.addItem(self, 2, 3)
        plot.layout.addItem(self.scale_axis, 2, 4)

    def show_scale(self, label: str, low: float, high: float) -> None:
        """Show a scale from `low` to `high`, in the plot's present colours."""
        theme, axis = self._plot.theme, self.scale_axis
        axis.setPen(plot_pen(theme.faint_ink))
        axis.setTextPen(theme.ink)
        axis.setRange(low, high)
        axis.setLabel(label, color=theme.ink)

    def set_shown(self, shown: bool) -> None:
        """Show or hide the bar. It keeps its room, so that the plot does not jump under the hand."""
        for item in (self, self.scale_axis):
            item.setOpacity(float(shown))

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        height = self.size().height()
        for level, colour in enumerate(self._colours):
            painter.fillRect(QRectF(_GAP, 0, _WIDTH, height * (1 - level / len(self._colours))), colour)


class HeatMap(pg.ImageItem):
    """A map of levels, which adds itself and its colour `bar` to `plot`."""

    def __init__(self, plot: Plot) -> None:
        super().__init__(axisOrder="col-major")
        colours = pg.colormap.get("inferno")
        self.setColorMap(colours)
        self.bar = ColourBar(plot, colours.getLookupTable(0.0, 1.0, _SHADES, mode="qcolor"))
        plot.addItem(self, ignoreBounds=True)

    def show_levels(self, levels: Floats, area: QRectF, scale: tuple[float, float]) -> None:
        """Show `levels`, a grid [across, up]."""
        self.setImage(_finer(_finer(levels).T).T, levels=scale)
        self.setRect(area)


def _finer(values: Floats) -> Floats:
    """Return more rows, by linear interpolation, so that the map is smooth in any export."""
    places = np.clip((np.arange(_SMOOTHING * len(values)) + 0.5) / _SMOOTHING - 0.5, 0, len(values) - 1)
    below = np.minimum(places.astype(int), len(values) - 2)
    share = (places - below)[:, None]
    return np.asarray((1 - share) * values[below] + share * values[below + 1])
