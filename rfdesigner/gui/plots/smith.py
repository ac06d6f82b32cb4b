"""The Smith chart."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QWidget

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.features import MATCH_LEVEL_DB
from rfdesigner.core.network import Network, parameter_name
from rfdesigner.core.units import format_frequency
from rfdesigner.gui.plots.network_plot import NetworkPlot
from rfdesigner.gui.theme import LIGHT

_LINES = (0.2, 0.5, 1.0, 2.0, 5.0)
_SMALL_CHART = 170  # a radius in pixels under which some labels are left out
_EXTENT = 1.17


def _reflection(z: Complexes) -> Complexes:
    return (z - 1) / (z + 1)


def _path(curves: list[Complexes | Floats]) -> QPainterPath:
    points = np.concatenate([np.r_[curve, np.nan] for curve in curves])
    return pg.arrayToQPath(points.real, points.imag, connect="finite")


class _Grid(pg.GraphicsObject):
    """Lines of constant resistance and reactance, labelled in ohms in type that keeps its size under zoom."""

    def __init__(self) -> None:
        super().__init__()
        self.theme, self.z0 = LIGHT, 50.0
        spread = np.tan(np.linspace(0, np.pi / 2, 160))
        both = np.r_[-spread[::-1], spread]
        arcs = [_reflection((1 + r) * both * 1j + r) for r in _LINES]
        arcs += [_reflection((1 + x) * spread + sign * 1j * x) for x in _LINES for sign in (1, -1)]
        self._arcs = _path([*arcs, np.array([-1, 1 + 0j])])
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
        self._rim, self._matched = _path([circle]), _path([circle * 10 ** (MATCH_LEVEL_DB / 20)])

    def boundingRect(self) -> QRectF:
        return QRectF(-2, -2, 4, 4)

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        painter.setPen(pg.mkPen(self.theme.grid))
        painter.drawPath(self._arcs)
        painter.setPen(pg.mkPen(self.theme.faint_ink, style=Qt.PenStyle.DashLine))
        painter.drawPath(self._matched)
        painter.setPen(pg.mkPen(self.theme.faint_ink, width=1.5))
        painter.drawPath(self._rim)

        to_pixels = painter.transform()
        small = abs(to_pixels.m11()) < _SMALL_CHART
        painter.resetTransform()
        font = painter.font()
        font.setPointSizeF(7.5 if small else 8.5)
        painter.setFont(font)

        def label(text: str, at: complex, away: complex) -> None:
            size = painter.fontMetrics().size(0, text)
            box = QRectF(0, 0, size.width() + 2, size.height())
            shift = QPointF(away.real * (size.width() / 2 + 4), -away.imag * (size.height() / 2 + 2))
            box.moveCenter(to_pixels.map(QPointF(at.real, at.imag)) + shift)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

        for value in (0.2, 1.0, 5.0) if small else _LINES:
            label(f"{value * self.z0:.3g}", (value - 1) / (value + 1), 0.9 + 0.8j)
        for value in _LINES[1:-1] if small else _LINES:
            for sign, text in ((1, "+j"), (-1, "−j")):
                at = (sign * 1j * value - 1) / (sign * 1j * value + 1)
                label(f"{text}{value * self.z0:.3g}", at, at / max(abs(at.real), abs(at.imag)))


class SmithPlot(NetworkPlot):
    """The dashed circle is the -10 dB match. A ring marks the sweep's start, and a square its stop."""

    def __init__(self, label_ends: bool = True) -> None:
        super().__init__()
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self._grid = _Grid()
        self._grid.setZValue(-1)
        self.addItem(self._grid, ignoreBounds=True)
        self._ends = pg.ScatterPlotItem(size=7)
        self.addItem(self._ends, ignoreBounds=True)
        self._end_labels = [pg.TextItem(), pg.TextItem()] if label_ends else []
        for item in self._end_labels:
            self.addItem(item, ignoreBounds=True)
        self.fit()

    def fit(self) -> None:
        self.setRange(xRange=(-_EXTENT, _EXTENT), yRange=(-1.1, 1.1), padding=0)

    def traces(self, network: Network) -> list[tuple[str, Floats, Floats]]:
        s = network.s[:, self.port, self.port]
        return [(parameter_name("S", self.port, self.port, network.ports), s.real, s.imag)]

    def redraw(self) -> None:
        super().redraw()
        self._grid.theme = self.theme
        self._grid.update()
        for item in (self._ends, *self._end_labels):
            item.setVisible(self.network is not None)
        if self.network is None:
            return
        self._grid.z0 = self.network.z0
        name, x, y = self._traces[0]
        self.set_title(f"{name} on {self.network.z0:g} Ω")
        colour = self.theme.colour(0)
        brushes = [pg.mkBrush(self.theme.paper), pg.mkBrush(colour)]
        self._ends.setData(x[[0, -1]], y[[0, -1]], symbol=["o", "s"], pen=pg.mkPen(colour, width=1.5), brush=brushes)
        inward = min(len(x) - 1, max(1, len(x) // 10))
        # A label keeps clear of the curve, or of the other label where the two ends are close.
        rivals = (-1, 0) if np.hypot(x[0] - x[-1], y[0] - y[-1]) < 0.35 else (inward, -1 - inward)
        for item, end, rival in zip(self._end_labels, (0, -1), rivals, strict=False):
            item.setText(format_frequency(self.network.frequencies[end], 4), self.theme.ink)
            item.fill = pg.mkBrush(self.translucent_paper())
            item.setAnchor((1.1 if x[end] > 0 else -0.1, 1.1 if (y[end], end) > (y[rival], rival) else -0.1))
            item.setPos(x[end], y[end])
