"""Plots against frequency."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt

from rfdesigner.core.arrays import Floats
from rfdesigner.core.network import decibels, parameter_name
from rfdesigner.core.resonances import MATCH_LEVEL_DB, vswr
from rfdesigner.core.units import GHZ
from rfdesigner.gui.plots.base import plot_pen
from rfdesigner.gui.plots.curve import clearest_place
from rfdesigner.gui.plots.network_plot import Drawn, MarkerPosition, NetworkPlot
from rfdesigner.studies.charts import NamedNetwork

_MAX_TRACES = 8
_MAX_COMPARED_TRACES = 4  # as many as there are dashes
_HIGHEST_VSWR_SHOWN = 10.0
_MAX_LEGEND_ROOM = 0.5  # of the height


class FrequencyPlot(NetworkPlot):
    """A plot against frequency. A marker is a line that can be dragged, or sent somewhere by a click."""

    def __init__(self, quantity: str, unit: str, level: float) -> None:
        self._unit = f" ({unit})" if unit else ""
        super().__init__("Frequency (GHz)", quantity + self._unit)
        self.show_grid()
        self.getAxis("left").setWidth(58)
        self.getAxis("bottom").setTickDensity(0.7)
        self._fitted = (0.0, 1.0)  # the vertical range that shows the curves
        self.marker_lines: list[pg.InfiniteLine] = []
        self._level = pg.InfiniteLine(level, angle=0)
        self.addItem(self._level, ignoreBounds=True)
        self.vb.sigResized.connect(self._place_legend)

    def fit(self) -> None:
        self.following = True
        if self.networks:
            # A wide measurement must not squeeze the simulation into a sliver.
            grids = [named.network.frequencies for named in (self.networks[:1] if self.network else self.networks)]
            low, high = min(grid[0] for grid in grids) / GHZ, max(grid[-1] for grid in grids) / GHZ
            margin = 0.01 * low if low == high else 0.0
            seen = [y[np.searchsorted(x, low) : np.searchsorted(x, high, "right")] for *_, x, y in self.drawn]
            values = np.array([pick.reduce(y) for y in seen if len(y) for pick in (np.fmin, np.fmax)])
            self.setXRange(low - margin, high + margin, padding=0)
            self.setYRange(*self._vertical_range(values[np.isfinite(values)]), padding=0.07)
        else:
            self.setRange(xRange=(1, 10), yRange=self._vertical_range(np.empty(0)), padding=0)
        self._fitted = tuple(self.vb.targetRange()[1])
        self._place_legend()

    def _place_legend(self) -> None:
        """Put the legend where it hides no curve. If there is no such place, the plot makes one at its foot."""
        if not (self.drawn and self._legend.items and self.following):
            return
        width, height = self._legend.lay_out(self._legend.columnCount)
        curves, (bottom, top) = [(x, y) for *_, x, y in self.drawn], self._fitted
        place, hides = clearest_place(curves, self.vb.targetRange()[0], (bottom, top), width, height)
        if hides and height < _MAX_LEGEND_ROOM:
            lower = top - (top - bottom) / (1 - height)
            other, still_hides = clearest_place(curves, self.vb.targetRange()[0], (lower, top), width, height)
            if not still_hides:
                place, bottom = other, lower
        self.setYRange(bottom, top, padding=0)
        self._legend.anchor(place, place, (4 - 8 * place[0], 4 - 8 * place[1]))

    def _vertical_range(self, values: Floats) -> tuple[float, float]:
        return float(values.min(initial=0.0)), float(values.max(initial=1.0))

    def redraw(self) -> None:
        super().redraw()
        self._level.setPen(plot_pen(self.theme.faint_ink, style=Qt.PenStyle.DashLine))

    def frequency_at(self, point: QPointF, mark: MarkerPosition | None) -> float:
        return max(point.x() * GHZ, 1.0)

    def _columns_of(self, drawn: Drawn) -> list[tuple[str, Floats]]:
        return [(drawn.label + self._unit, drawn.y)]

    def _name(self, letter: str, row: int) -> str:
        return parameter_name(letter, row, self.port, self.ports)

    def _draw_marks(self) -> None:
        super()._draw_marks()
        while len(self.marker_lines) < len(self.marks):
            line = pg.InfiniteLine(movable=True)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.sigDragged.connect(partial(self._on_line_dragged, len(self.marker_lines), False))
            line.sigPositionChangeFinished.connect(partial(self._on_line_dragged, len(self.marker_lines), True))
            self.marker_lines.append(line)
            self.vb.addItem(line, ignoreBounds=True)
        for index, line in enumerate(self.marker_lines):
            line.setVisible(bool(self.networks) and index < len(self.marks) and self.marks[index].frequency >= 0)
        for line, mark in zip(self.marker_lines, self.marks, strict=False):
            style = Qt.PenStyle.SolidLine if mark.active else Qt.PenStyle.DotLine
            line.setPen(plot_pen(self.theme.faint_ink, style=style))
            line.setHoverPen(plot_pen(self.theme.ink, width=3))
            line.setValue(mark.frequency / GHZ)

    def _on_line_dragged(self, index: int, finished: bool, line: pg.InfiniteLine) -> None:
        self.marker_dragged.emit(index, line.value() * GHZ, finished)


class ImpedancePlot(FrequencyPlot):
    """An element of the Z matrix, or with `of_input` the impedance at the port while the others are matched."""

    def __init__(self, of_input: bool = False) -> None:
        super().__init__("Input impedance" if of_input else "Impedance", "Ω", 0.0)
        self._of_input = of_input

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        z = named.input_impedance(self.port) if self._of_input else named.z(self.row, self.port)
        if z is None:
            return []
        name = "Zin" if self._of_input or named.network.ports < self.ports else self._name("Z", self.row)
        x, z = named.network.frequencies / GHZ, np.where(np.isfinite(z), z, complex(np.nan, np.nan))
        return [Drawn(named, 0, f"R, Re {name}", x, z.real.copy()), Drawn(named, 1, f"X, Im {name}", x, z.imag.copy())]


class MagnitudePlot(FrequencyPlot):
    """The parameter, and while `shows_coupling` those to the ports that the driven one reaches most strongly."""

    options = ("shows_coupling",)

    def __init__(self, deepest: float = -80.0) -> None:
        super().__init__("Magnitude", "dB", MATCH_LEVEL_DB)
        self._deepest = deepest
        self.shows_coupling = True
        self._rows = [0]

    def _vertical_range(self, values: Floats) -> tuple[float, float]:
        # A perfect null would flatten all else.
        return float(np.clip(values.min(initial=0), self._deepest, MATCH_LEVEL_DB - 2)), float(values.max(initial=0))

    def subject(self) -> object:
        return super().subject(), self._rows

    def _names_networks(self) -> bool:
        """A Smith chart beside it cannot name those that it does not draw."""
        return self.names_networks or any(named.magnitude_only or named.place for named in self.networks)

    def redraw(self) -> None:
        self._rows = [self.row]
        if self.shows_coupling and self.networks:
            first = self.networks[0]
            columns = {row: first.s(row, self.port) for row in range(first.ports) if row != self.row}
            levels = {row: abs(values).max() for row, values in columns.items() if values is not None}
            most = _MAX_TRACES if len(self.networks) == 1 else _MAX_COMPARED_TRACES
            self._rows += sorted(sorted(levels, key=lambda row: -levels[row])[: most - 1])
        super().redraw()

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        rows = self._rows[:1] if named.style in ("family", "faint") else self._rows
        return [
            Drawn(named, order, f"|{self._name('S', row)}|", named.network.frequencies / GHZ, decibels(values))
            for order, row in enumerate(rows)
            if (values := named.s(row, self.port)) is not None
        ]


class VswrPlot(FrequencyPlot):
    """The VSWR of the driven port."""

    def __init__(self) -> None:
        super().__init__("VSWR", "", 2.0)

    def _vertical_range(self, values: Floats) -> tuple[float, float]:
        least = float(values.min()) if values.size else 1.0
        return 1.0, float(min(values.max(initial=2.2), max(_HIGHEST_VSWR_SHOWN, 3 * least)))

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        reflection = named.s(self.port, self.port)
        if reflection is None:
            return []
        ratio = vswr(reflection)
        label = f"VSWR, port {self.port + 1}" if self.ports > 1 else "VSWR"
        return [Drawn(named, 0, label, named.network.frequencies / GHZ, np.where(np.isfinite(ratio), ratio, np.nan))]


class PhasePlot(FrequencyPlot):
    def __init__(self) -> None:
        super().__init__("Phase", "deg", 0.0)
        self.vb.sigYRangeChanged.connect(self._choose_ticks)

    def _choose_ticks(self, _: object, span: tuple[float, float]) -> None:
        whole = 200 < span[1] - span[0] < 1000
        self.getAxis("left").setTickSpacing(levels=[(90, 0)] if whole else None)

    def _vertical_range(self, values: Floats) -> tuple[float, float]:
        return -180.0, 180.0

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        values = named.s(self.row, self.port)
        if values is None or named.magnitude_only:
            return []
        label = f"arg {self._name('S', self.row)}"
        return [Drawn(named, 0, label, named.network.frequencies / GHZ, np.angle(values, deg=True))]
