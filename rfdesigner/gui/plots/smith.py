"""The Smith chart."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGraphicsItem

from rfdesigner.core.arrays import Floats
from rfdesigner.core.features import vswr
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import parameter_name
from rfdesigner.core.units import format_frequency
from rfdesigner.gui.plots.network_plot import MarkerPosition, NetworkPlot
from rfdesigner.gui.plots.network_styles import Drawn
from rfdesigner.gui.plots.pens import plot_pen
from rfdesigner.gui.plots.smith_grid import SmithGrid
from rfdesigner.gui.readout import format_vswr

_LABEL_ROOM = (36, 17)  # pixels beside and above the rim
_LEGEND_ROW = 16
_REACHES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)  # of a polar grid, for a weak transmission
_CLICK_REACH = 14  # pixels
_LOYALTY = 25  # pixels that a dragged marker would give up sooner than jump across the sweep, where loops cross


class SmithPlot(NetworkPlot):
    """The dashed circle is the -10 dB match. A ring marks the sweep's start, and a square its stop.

    A transmission is drawn on a polar grid.
    """

    wanders = True
    options = ("shows_admittance", "shows_vswr")

    def __init__(self, label_ends: bool = True) -> None:
        super().__init__()
        self.shows_admittance = self.shows_vswr = False
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.vb.setLimits(minXRange=1e-4, minYRange=1e-4)
        self.grid = SmithGrid()
        self.grid.setZValue(-1)
        self.addItem(self.grid, ignoreBounds=True)
        self._ends = pg.ScatterPlotItem(size=7)
        self._end_labels = [pg.TextItem(), pg.TextItem()] if label_ends else []
        for item in (self._ends, *self._end_labels):
            item.setZValue(4)
            self.addItem(item, ignoreBounds=True)
        self._legend.setOffset((1, 1))
        self.vb.sigResized.connect(self._on_resized)
        self.fit()

    def fit(self) -> None:
        self.following = True
        # The legend stands above the chart, and a little of it in the empty corner.
        rows, reach = -(-len(self._legend.items) // self._legend.columnCount), self.grid.reach
        width, height, headroom = self.vb.width(), self.vb.height(), _LEGEND_ROW * max(rows - 1, 0)
        radius = max(min(width / 2 - _LABEL_ROOM[0], (height - headroom) / 2 - _LABEL_ROOM[1]), 30)
        side, top, foot = (
            reach * (1 + room / radius) for room in (_LABEL_ROOM[0], _LABEL_ROOM[1] + headroom, _LABEL_ROOM[1])
        )
        self.setRange(xRange=(-side, side), yRange=(-foot, top), padding=0)

    def _on_resized(self) -> None:
        if self.following:
            self.fit()

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        s = named.s(self.row, self.port)
        if s is None or named.magnitude_only:
            return []
        return [Drawn(named, 0, parameter_name("S", self.row, self.port, self.ports), s.real.copy(), s.imag.copy())]

    def _columns_of(self, drawn: Drawn) -> list[tuple[str, Floats]]:
        return [(f"Re {drawn.label}", drawn.x), (f"Im {drawn.label}", drawn.y)]

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [*super().result_items(), self._ends]

    def frequency_at(self, point: QPointF, mark: MarkerPosition | None) -> float | None:
        drawn = self.curve_of(mark)
        return self._nearest(drawn, point, mark.frequency if mark else None)[0] if drawn else None

    def _on_clicked(self, point: QPointF) -> None:
        if drawn := self.curve_of(next((mark for mark in self.marks if mark.active), None)):
            frequency, pixels = self._nearest(drawn, point, None)
            if pixels < _CLICK_REACH:
                self.marker_dragged.emit(-1, frequency, True)

    def _nearest(self, drawn: Drawn, point: QPointF, near: float | None) -> tuple[float, float]:
        """The frequency of the curve's closest approach, and its distance in pixels."""
        grid, offsets = drawn.source.network.frequencies, drawn.x - point.x() + 1j * (drawn.y - point.y())
        steps, gaps = np.r_[np.diff(offsets), 0], np.r_[np.diff(grid), 0]
        shares = np.clip(-(offsets * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-30), 0, 1)
        pixels = abs(offsets + shares * steps) / self.vb.viewPixelSize()[0]
        jump = 0 if near is None else _LOYALTY * abs(grid - near) / max(grid[-1] - grid[0], 1)
        best = int((pixels + jump).argmin())
        return float(grid[best] + shares[best] * gaps[best]), float(pixels[best])

    def _draw_marks(self) -> None:
        super()._draw_marks()
        grid = self.grid
        grid.theme, grid.polar, grid.admittance = self.theme, self.row != self.port, self.shows_admittance
        shown = [handle for handle, mark in zip(self.handles, self.marks, strict=False) if mark.active]
        grid.vswr_radius = None
        if self.shows_vswr and not grid.polar and shown and shown[0].isVisibleTo(self):
            grid.vswr_radius = abs(complex(shown[0].x(), shown[0].y()))
        if self.networks:
            grid.z0 = (self.drawn[0].source if self.drawn else self.networks[0]).network.z0
            title = f"{parameter_name('S', self.row, self.port, self.ports)} on {grid.z0:g} Ω"
            if grid.vswr_radius is not None:
                title += f", circle at VSWR {format_vswr(float(vswr(grid.vswr_radius)))}"
            if title != self._title:
                self.set_title(title)
        grid.update()

    def redraw(self) -> None:
        before = len(self._legend.items), self.grid.reach
        super().redraw()
        self._legend.setBrush(None)  # it could hide the sign of a label
        self.grid.reach = 1.0
        if self.row != self.port and self.drawn:
            largest = max(np.hypot(x, y).max() for *_, x, y in self.drawn)
            self.grid.reach = next((reach for reach in _REACHES if reach >= largest), 1.0)
        if self.following and before != (len(self._legend.items), self.grid.reach):
            self.fit()
        for item in (self._ends, *self._end_labels):
            item.setVisible(bool(self.drawn))
        if not self.drawn:
            return
        named, _, _, x, y = self.drawn[0]
        colour = self.styles.colour(self.drawn[0])
        brushes = [pg.mkBrush(self.theme.paper), pg.mkBrush(colour)]
        self._ends.setData(x[[0, -1]], y[[0, -1]], symbol=["o", "s"], pen=plot_pen(colour, width=1.5), brush=brushes)
        inward = min(len(x) - 1, max(1, len(x) // 10))
        # A label keeps clear of the curve, or of the other label where the two ends are close.
        rivals = (-1, 0) if np.hypot(x[0] - x[-1], y[0] - y[-1]) < 0.35 * self.grid.reach else (inward, -1 - inward)
        for item, end, rival in zip(self._end_labels, (0, -1), rivals, strict=False):
            item.setText(format_frequency(named.network.frequencies[end], 4), self.theme.ink)
            item.fill = pg.mkBrush(self.translucent_paper())
            item.setAnchor((1.1 if x[end] > 0 else -0.1, 1.1 if (y[end], end) > (y[rival], rival) else -0.1))
            item.setPos(x[end], y[end])
