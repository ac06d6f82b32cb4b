"""The base of every plot of a network."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from rfdesigner.core.arrays import Floats
from rfdesigner.core.network import Network
from rfdesigner.gui.plots.base import Plot

_MOST_DRAWN_POINTS = 2000


class NetworkPlot(Plot):
    """Shows one port of a network, with a marker at one frequency."""

    def __init__(self, bottom: str = "", left: str = "") -> None:
        super().__init__(bottom, left)
        self.network: Network | None = None
        self.port = 0
        self.marker_hz: float | None = None
        self._traces: list[tuple[str, Floats, Floats]] = []
        self.lines: list[pg.PlotCurveItem] = []
        self._dots = pg.ScatterPlotItem(size=9)
        self._dots.setZValue(5)
        self.addItem(self._dots, ignoreBounds=True)

    def show_network(self, network: Network | None, port: int = 0) -> None:
        self.network, self.port = network, port
        self.redraw()

    def set_marker(self, frequency: float | None) -> None:
        self.marker_hz = frequency
        self._draw_marker()

    def traces(self, network: Network) -> list[tuple[str, Floats, Floats]]:
        """The name, x and y of each curve, with a point for each frequency."""
        raise NotImplementedError

    def redraw(self) -> None:
        self._traces = [] if self.network is None else self.traces(self.network)
        while len(self.lines) > len(self._traces):
            self.removeItem(self.lines.pop())
        while len(self.lines) < len(self._traces):
            self.lines.append(pg.PlotCurveItem(antialias=True))
            self.addItem(self.lines[-1])
        for index, (curve, (_, x, y)) in enumerate(zip(self.lines, self._traces, strict=True)):
            style = Qt.PenStyle.SolidLine if index < len(self.theme.series) else Qt.PenStyle.DashLine
            drawn = _thinned(y)
            curve.setData(x[drawn], y[drawn], pen=pg.mkPen(self.theme.colour(index), width=2, style=style))
        self._draw_marker()
        self.set_stale(self.stale)

    def _draw_marker(self) -> None:
        if self.network is None or self.marker_hz is None:
            self._dots.setData([], [])
            return
        at = (self.marker_hz, self.network.frequencies)
        self._dots.setData(
            [np.interp(*at, x) for _, x, _ in self._traces],
            [np.interp(*at, y) for _, _, y in self._traces],
            brush=[pg.mkBrush(self.theme.colour(index)) for index in range(len(self._traces))],
            pen=pg.mkPen(self.theme.paper, width=1.5),
        )


def _thinned(values: Floats) -> np.ndarray:
    """Indices that keep the curve's ends and every stretch's extremes: wide smooth lines are slow to paint."""
    if len(values) <= _MOST_DRAWN_POINTS:
        return np.arange(len(values))
    step = -(-2 * len(values) // _MOST_DRAWN_POINTS)
    stretches = np.pad(values, (0, -len(values) % step), "edge").reshape(-1, step)
    starts = step * np.arange(len(stretches))
    return np.unique(np.r_[0, starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), len(values) - 1])
