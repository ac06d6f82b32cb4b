"""A matching network: its circuit, its path on the Smith chart, and the matched curve."""

from functools import partial

import numpy as np
import pyqtgraph as pg

from rfdesigner.core.arrays import Complexes
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import Network
from rfdesigner.core.units import format_frequency
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.network_plot import MarkerPosition
from rfdesigner.gui.plots.readout import format_ohms
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.studies.match import Match, MatchResult
from rfdesigner.studies.match_elements import Element, Lumped
from rfdesigner.studies.match_report import title

_FIRST_STEP_COLOUR = 2
_PITCH = 4.4  # of the circuit's elements, each of which is 2 long


def _symbol(element: Element) -> Complexes:
    """From 0 to 2 along the real axis, broken at NaN."""
    if not isinstance(element, Lumped):
        return np.array([0, 0.2, 0.2 + 0.22j, 2 + 0.22j, 2 - 0.22j, 0.2 - 0.22j, 0.2])
    if element.unit == "F":
        return np.array([0, 0.86, np.nan, 0.86 + 0.4j, 0.86 - 0.4j, np.nan, 1.14 + 0.4j, 1.14 - 0.4j, np.nan, 1.14, 2])
    arc = 0.17 * np.exp(1j * np.linspace(np.pi, 0, 13))
    return np.r_[0, *(0.49 + 0.34 * turn + arc for turn in range(4)), 2]


_GROUND = np.array([-0.36, 0.36, np.nan, -0.23 - 0.13j, 0.23 - 0.13j, np.nan, -0.1 - 0.26j, 0.1 - 0.26j])


class CircuitPlot(Plot):
    """The source is at the left and the load at the right. Each element has the colour of its path."""

    def __init__(self) -> None:
        super().__init__()
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self._shown: tuple[MatchResult, Match] | None = None

    def show_match(self, result: MatchResult, match: Match | None) -> None:
        self._shown = (result, match) if match else None
        self.redraw()

    def fit(self) -> None:
        self.setRange(xRange=(-2 * _PITCH - 1.8, 2.6), yRange=(-2.6, 1.5), padding=0)

    def redraw(self) -> None:
        self.clear()
        if self._shown is None:
            return
        (result, match), ink = self._shown, self.theme.ink
        wire, left = [0j], -2 * _PITCH
        for index, element in enumerate(match.elements):
            x, colour = -(index + 0.5) * _PITCH + 0.4, self.theme.colour(_FIRST_STEP_COLOUR + index)
            text = f"{element.name}\n{element.size.replace(', ', chr(10))}"
            if element.shunt:
                ground = x - 2j + _GROUND if isinstance(element, Lumped) else []
                self._line(np.r_[x - 1j * _symbol(element), np.nan, ground], colour)
                self._text(text, x - 0.5 - 1.2j if index else x + 0.5 - 1.2j, (1 if index else 0, 0.5))
            else:
                wire += [x + 1, np.nan, x - 1]
                self._line(x - 1 + _symbol(element), colour)
                self._text(text, x + 0.4j, (0.5, 1))
        ring = 0.12 * np.exp(1j * np.linspace(0, 2 * np.pi, 25))
        self._line(np.r_[wire, left, np.nan, left - 0.12 + ring, np.nan, 0.12 + ring], ink)
        self._text(f"{result.load.z0:g} Ω", left - 0.3, (1, 0.5))
        self._text(
            f"Load\n{format_ohms(result.impedance)}".replace(" + ", "\n+ ").replace(" − ", "\n− "), 0.3, (0, 0.5)
        )
        self.set_stale(self.stale)

    def _line(self, points: Complexes, colour: str) -> None:
        pen = plot_pen(colour, width=2)
        self.addItem(pg.PlotCurveItem(points.real, points.imag, pen=pen, connect="finite", antialias=True))

    def _text(self, text: str, at: complex, anchor: tuple[float, float]) -> None:
        item = pg.TextItem(text, self.theme.ink, anchor=anchor)
        item.setPos(at.real, at.imag)
        self.addItem(item, ignoreBounds=True)


class PathChart(SmithPlot):
    def __init__(self) -> None:
        super().__init__(label_ends=False)
        self.shows_admittance = True
        self._steps: list[NamedNetwork] = []

    def show_match(self, result: MatchResult, match: Match | None) -> None:
        self._steps = [
            NamedNetwork(element.name, Network(np.linspace(0, 1, len(path)), path[:, None, None]), colour=colour)
            for colour, (element, path) in enumerate(
                zip(match.elements, match.paths, strict=True) if match else (), _FIRST_STEP_COLOUR
            )
        ]
        self.marks = (MarkerPosition(result.frequency),)
        self.show_network(
            result.load, 0, [*_matched(match), *self._steps], f"Load, dot at {format_frequency(result.frequency)}"
        )

    def columns(self) -> list[Column]:
        """A path is at one frequency, and so has no column of them."""
        grids = [f"{step.name}: Frequency (GHz)" for step in self._steps]
        return [(heading, values) for heading, values in super().columns() if heading not in grids]


def _matched(match: Match | None) -> list[NamedNetwork]:
    return [NamedNetwork("Matched", match.network, "dashed")] if match else []


class MatchPlots:
    def __init__(self, view: PlotView) -> None:
        self.smith = view.add(PathChart(), 0, 0, 2)
        self.circuit = view.add(CircuitPlot(), 0, 1)
        self.magnitude = view.add(MagnitudePlot(deepest=-40.0), 1, 1)
        self.circuit.setFixedHeight(165)

    def show(self, result: MatchResult, match: Match | None) -> None:
        self.smith.show_match(result, match)
        self.circuit.show_match(result, match)
        self.magnitude.marks = (MarkerPosition(result.frequency),)
        self.magnitude.show_network(result.load, 0, _matched(match), "Load")
        for plot in (self.circuit, self.magnitude):
            if plot.following:
                plot.fit()


def match_figure(result: MatchResult, index: int) -> Figure:
    match = result.matches[index]
    return Figure(f"match-{index + 1}", f"{index + 1}. {title(match)}", partial(_draw, result, match), (1050, 540))


def _draw(result: MatchResult, match: Match, view: PlotView) -> None:
    MatchPlots(view).show(result, match)
