"""Plots against frequency."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from rfdesigner.core.arrays import Floats
from rfdesigner.core.features import MATCH_LEVEL_DB
from rfdesigner.core.network import Network, parameter_name
from rfdesigner.core.units import GHZ
from rfdesigner.gui.plots.network_plot import NetworkPlot

_MOST_TRACES = 8
_DEEPEST_SHOWN = -80.0


class FrequencyPlot(NetworkPlot):
    """The marker is a line that can be dragged, or sent somewhere by a click."""

    marker_moved = Signal(float)

    def __init__(self, left: str, level: float) -> None:
        super().__init__("Frequency (GHz)", left)
        self.show_grid()
        self.getAxis("left").setWidth(58)
        self.marker_line = pg.InfiniteLine(movable=True)
        self.marker_line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.marker_line.sigDragged.connect(self._on_dragged)
        self._level = pg.InfiniteLine(level, angle=0)
        self.addItem(self.marker_line, ignoreBounds=True)
        self.addItem(self._level, ignoreBounds=True)
        self._legend = pg.LegendItem(offset=(-6, 6), verSpacing=-6)
        self._legend.setParentItem(self.vb)
        self._legend_state: object = None

    def fit(self) -> None:
        self.following = True
        if self._traces:
            x = self._traces[0][1]
            margin = 0.01 * x[0] if len(x) == 1 else 0.0
            self.setXRange(x[0] - margin, x[-1] + margin, padding=0)
            self.setYRange(*self._vertical_range(np.concatenate([y for _, _, y in self._traces])), padding=0.05)
            self._place_legend()

    def _place_legend(self) -> None:
        x, y = np.hstack([(x, y) for _, x, y in self._traces])
        self._legend.setOffset(self.emptiest_corner(x, y, 0.3, 0.12 + 0.07 * len(self._traces)))

    def _vertical_range(self, values: Floats) -> tuple[float, float]:
        return float(values.min(initial=0.0)), float(values.max(initial=1.0))

    def redraw(self) -> None:
        super().redraw()
        self._level.setPen(pg.mkPen(self.theme.faint_ink, style=Qt.PenStyle.DashLine))
        self.marker_line.setPen(pg.mkPen(self.theme.faint_ink))
        self.marker_line.setHoverPen(pg.mkPen(self.theme.ink, width=3))
        names = [name for name, _, _ in self._traces]
        if self._legend_state != (names, self.theme):
            self._legend_state = (names, self.theme)
            self._legend.clear()
            self._legend.setLabelTextColor(self.theme.ink)
            self._legend.setBrush(self.translucent_paper())
            for name, curve in zip(names, self.lines, strict=True):
                self._legend.addItem(curve, name)
        self._legend.setVisible(bool(names))

    def mouseClickEvent(self, event: object) -> None:
        position = event.scenePos()  # type: ignore[attr-defined]
        if self.vb.sceneBoundingRect().contains(position):
            self.marker_moved.emit(self.vb.mapSceneToView(position).x() * GHZ)

    def _draw_marker(self) -> None:
        super()._draw_marker()
        self.marker_line.setVisible(self.network is not None and self.marker_hz is not None)
        if self.marker_hz is not None:
            self.marker_line.setValue(self.marker_hz / GHZ)

    def _on_dragged(self) -> None:
        self.marker_moved.emit(self.marker_line.value() * GHZ)


class ImpedancePlot(FrequencyPlot):
    def __init__(self) -> None:
        super().__init__("Impedance (Ω)", 0.0)

    def traces(self, network: Network) -> list[tuple[str, Floats, Floats]]:
        z, name = network.z[:, self.port, self.port], parameter_name("Z", self.port, self.port, network.ports)
        return [
            (f"R, Re {name}", network.frequencies / GHZ, z.real),
            (f"X, Im {name}", network.frequencies / GHZ, z.imag),
        ]


class MagnitudePlot(FrequencyPlot):
    """The port's reflection, and its coupling to the ports that it reaches most strongly."""

    def __init__(self) -> None:
        super().__init__("Magnitude (dB)", MATCH_LEVEL_DB)

    def _vertical_range(self, values: Floats) -> tuple[float, float]:
        # A perfect null would flatten all else.
        return float(np.clip(values.min(), _DEEPEST_SHOWN, MATCH_LEVEL_DB - 2)), 0.0

    def traces(self, network: Network) -> list[tuple[str, Floats, Floats]]:
        levels = network.s_db[:, :, self.port]
        others = [int(row) for row in np.argsort(-levels.max(axis=0)) if row != self.port]
        return [
            (f"|{parameter_name('S', row, self.port, network.ports)}|", network.frequencies / GHZ, levels[:, row])
            for row in (self.port, *sorted(others[: _MOST_TRACES - 1]))
        ]
