"""The scattering figures, for the tab and for export alike.

A panel adds a figure's plots to a view, and returns the function that gives them their data.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsItem

from rfdesigner.core.arrays import Floats
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, MM, format_frequency, format_length
from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.colour_bar import HeatMap
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import PolarPlot, Series, XYPlot
from rfdesigner.gui.scattering.scene import Camera, ScenePlot
from rfdesigner.solvers.scattering.problem import format_percent
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.scattering import FIGURES, SECTIONS, ScatteringParts, power_db

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.result import ScatteringSweep
    from rfdesigner.solvers.scattering.views import FieldCut


_SPANS = {False: 30, True: 50}  # dB, under the wave and fed
_SHARE_ON_SCALE = 0.96  # the field close to a wire is let off the scale


class FieldPlot(Plot):
    def __init__(self) -> None:
        super().__init__("x (mm)", "z (mm)")
        self.cut: FieldCut | None = None
        self._area = QRectF(-1, -1, 2, 2)
        self._image = HeatMap(self)
        self._scale = (-20.0, 10.0)
        self._outline = pg.PlotCurveItem(pen=plot_pen("w", width=1.2, style=Qt.PenStyle.DashLine), antialias=True)
        self._wires = pg.PlotCurveItem(pen=plot_pen("#5fd4ff", width=2), antialias=True)
        self._ends = pg.ScatterPlotItem(size=5, brush="#5fd4ff", pen=None)
        for item in (self._outline, self._wires, self._ends):
            self.addItem(item, ignoreBounds=True)
        self.getAxis("left").setWidth(52)
        self.setAspectLocked(True)

    def show_cut(self, cut: "FieldCut | None") -> None:
        self.cut = cut
        for item in self.result_items():
            item.setVisible(cut is not None)
        if cut is None:
            self.set_title("")
            return
        problem, levels = cut.problem, power_db(cut.magnitude**2)
        shown = ["xyz".index(name) for name in problem.cut]
        third = 3 - sum(shown)
        top = 5 * math.ceil(np.quantile(levels, _SHARE_ON_SCALE) / 5 + 0.5)
        self._scale = (top - _SPANS[cut.fed], top)
        self._area = QRectF(*np.array([cut.across[0], cut.up[0], np.ptp(cut.across), np.ptp(cut.up)]) / MM)
        self._image.show_levels(np.maximum(levels, self._scale[0]), self._area, self._scale)
        outline = np.empty((2, 0))
        if problem.body and (left := 1 - (problem.cut_at / problem.body.axes[third]) ** 2) > 0:
            turn = np.linspace(0, 2 * np.pi, 121)
            outline = math.sqrt(left) * problem.body.axes[shown, None] / MM * [np.cos(turn), np.sin(turn)]
        self._outline.setData(*outline)
        ends = np.array([(wire.start, wire.end) for wire in problem.wires]).reshape(-1, 3)[:, shown].T / MM
        self._wires.setData(*ends, connect="pairs")
        self._ends.setData(*ends)
        self._labels = {side: f"{name} (mm)" for side, name in zip(("bottom", "left"), problem.cut, strict=True)}
        source = "1 V across the feed" if cut.fed else "Wave of 1 V/m"
        self._title = f"{source}, at {'xyz'[third]} = {format_length(problem.cut_at)}"
        self.set_theme(self.theme)
        if self.following:
            self.fit()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._image, self._outline, self._wires, self._ends]

    def columns(self) -> list[Column]:
        if self.cut is None:
            return []
        grids = np.meshgrid(self.cut.across / MM, self.cut.up / MM, indexing="ij")
        places = [(self.axis_label(side), grid.ravel()) for side, grid in zip(("bottom", "left"), grids, strict=True)]
        return [*places, ("|E| (V/m)", self.cut.magnitude.ravel())]

    def redraw(self) -> None:
        self._image.bar.show_scale("Total |E| (dB V/m)", *self._scale)

    def fit(self) -> None:
        self.following = True
        self.setRange(self._area, padding=0)


Show: TypeAlias = Callable[[ScatteringParts | None], None]
"""Draws a figure from its part, or empties it if there is none."""
WITH_BODY, WITHOUT_BODY = "With the body", "Without the body"
_DEEPEST_NULL = 60  # dB
_MAX_NAMED_WIRES = 6
_PATTERN_ANGLES = {"xz": "from +z towards +x", "yz": "from +z towards +y", "xy": "from +x towards +y"}


def _dbsm(areas: Floats) -> Floats:
    levels = power_db(areas)
    return np.asarray(np.maximum(levels, levels.max() - _DEEPEST_NULL))


def _planes(parts: ScatteringParts | None) -> list[Series]:
    if not (parts and (result := parts.result)):
        return []
    levels = _dbsm(np.array(list(result.bistatic.values())))
    return [Series(name, np.degrees(result.angles), own) for name, own in zip(result.bistatic, levels, strict=True)]


def _angle_plot(bottom: str, left: str) -> XYPlot:
    plot = XYPlot(bottom, left)
    plot.getAxis("bottom").setTickSpacing(45, 45)
    return plot


def bistatic(view: PlotView) -> Show:
    plot = view.add(_angle_plot("Angle from the forward direction (deg)", "Cross-section (dBsm)"))

    def show(parts: ScatteringParts | None) -> None:
        at = f" at {format_frequency(parts.problem.frequency)}" if parts else ""
        plot.set_title(f"Bistatic cross-section{at}")
        plot.show_series(_planes(parts))

    return show


def polar(view: PlotView) -> Show:
    plot = view.add(PolarPlot("Cross-section", "dBsm", angle="Angle from the forward direction"))
    plot.set_title("Bistatic cross-section; 0° is forward")
    return lambda parts: plot.show_series(_planes(parts))


def monostatic(view: PlotView) -> Show:
    plot = view.add(_angle_plot("Theta of the wave (deg)", "Backscatter (dBsm)"))

    def show(parts: ScatteringParts | None) -> None:
        found = parts.monostatic if parts else None
        residual = f"; residual up to {format_percent(found.residual)}" if found else ""
        plot.set_title(f"Backscatter against incidence{residual}")
        plot.show_series([Series("", np.degrees(found.angles), _dbsm(found.backscatter))] if found else [])

    return show


def frequency(view: PlotView) -> Show:
    plot = view.add(XYPlot("Frequency (GHz)", "Cross-section (dBsm)"))

    def show(parts: ScatteringParts | None) -> None:
        swept = parts.swept if parts else None
        series = []
        for colour, name in enumerate(SECTIONS):
            if swept and (areas := getattr(swept, name)).any():
                style: Literal["dashed", "line"] = "dashed" if name == "extinction" else "line"
                series.append(Series(name.capitalize(), swept.frequencies / GHZ, _dbsm(areas), style, colour=colour))
        if swept and series and not swept.solved.all():
            at = swept.frequencies[swept.solved] / GHZ
            levels = _dbsm(swept.backscatter)[swept.solved]
            series.append(Series("Solved; the rest is interpolated", at, levels, "points", colour=0))
        plot.set_title("Cross-sections" + (f"; residual up to {format_percent(swept.residual)}" if swept else ""))
        plot.show_series(series)

    return show


def currents(view: PlotView, fed: bool = False) -> Show:
    bottom = "Distance along the wire (mm)"
    sizes, phases = view.add(XYPlot(bottom, "|I| (mA)", from_zero=True)), view.add(XYPlot(bottom, "Phase (deg)"), 1)

    def show(parts: ScatteringParts | None) -> None:
        result = parts.result if parts else None
        wires = [(own.positions / MM, own.fed if fed else own.lit) for own in result.currents] if result else []
        names = [f"Wire {n}" if n <= _MAX_NAMED_WIRES else "" for n in range(1, len(wires) + 1)]
        size_series, phase_series = [], []
        for name, (x, current) in zip(names, wires, strict=True):
            if current is not None:
                flowing = abs(current) > max(1e-6 * abs(current).max(), 1e-15)  # or else the phase is noise
                phase = np.full(len(x), np.nan)
                phase[flowing] = np.degrees(np.unwrap(np.angle(current[flowing])))
                size_series.append(Series(name, x, np.where(flowing, 1e3 * abs(current), 0)))
                phase_series.append(Series(name, x, phase))
        sizes.set_title("1 V across the feed" if fed else "Under a wave of 1 V/m")
        sizes.show_series(size_series)
        phases.show_series(phase_series)

    return show


def field(view: PlotView, fed: bool = False) -> Show:
    plot = view.add(FieldPlot())
    return lambda parts: plot.show_cut((parts.fed_field if fed else parts.field) if parts else None)


def pattern(view: PlotView) -> Show:
    plots = {}
    for column, (plane, angle) in enumerate(_PATTERN_ANGLES.items()):
        plots[plane] = view.add(PolarPlot(f"Gain in {plane}", "dBi"), 0, column)
        plots[plane].set_title(f"Gain, {angle}")

    def show(parts: ScatteringParts | None) -> None:
        result = parts.result if parts else None
        named = (
            [(WITH_BODY if result.bare else "Fed wire", result.antenna), (WITHOUT_BODY, result.bare)] if result else []
        )
        antennas = [(name, antenna) for name, antenna in named if antenna]
        top = max((float(power_db(antenna.peak_gain)) for _, antenna in antennas), default=None)
        angles = np.degrees(result.angles) if result else np.empty(0)
        for plane, plot in plots.items():
            series = [
                Series(name, angles, power_db(antenna.gains[plane]), "dashed" if index else "line")
                for index, (name, antenna) in enumerate(antennas)
            ]
            plot.show_series(series, top)

    return show


def study(view: PlotView) -> Show:
    labels = {"ke": "Ke: the inner surface's size", "ki": "Ki: the outer surface's size"}
    plots = {
        name: view.add(XYPlot(label, "Residual (%)", log_y=True), 0, column)
        for column, (name, label) in enumerate(labels.items())
    }

    def show(parts: ScatteringParts | None) -> None:
        found = parts.study if parts else None
        for name, plot in plots.items():
            series = []
            if found:
                curve, held = getattr(found, name), "Ki" if name == "ke" else "Ke"
                plot.set_title(f"{found.sources} sources a surface, {held} = {curve.other:.2g}")
                for colour, (whose, values) in enumerate((("Body", curve.body), ("Wires", curve.wires))):
                    if values is not None:
                        series.append(Series(whose, curve.values, 100 * values, colour=colour))
                        series.append(Series("", curve.values, 100 * values, "points", colour=colour))
            plot.show_series(series)

    return show


PANELS: dict[str, tuple[Callable[[PlotView], Show], tuple[int, int]]] = {
    "bistatic": (bistatic, (700, 430)),
    "polar": (polar, (520, 560)),
    "monostatic": (monostatic, (700, 430)),
    "frequency": (frequency, (700, 430)),
    "currents": (currents, (700, 560)),
    "fed-currents": (partial(currents, fed=True), (700, 560)),
    "field": (field, (640, 560)),
    "fed-field": (partial(field, fed=True), (640, 560)),
    "pattern": (pattern, (1100, 420)),
    "study": (study, (1000, 430)),
}
"""For each figure, its panel and its best size."""


def named_networks(swept: "ScatteringSweep") -> tuple[str, list[NamedNetwork]]:
    """Return the name of the fed wires' network, and what it is compared with."""
    return (WITH_BODY, [NamedNetwork(WITHOUT_BODY, swept.bare, "dashed")]) if swept.bare else ("Fed wire", [])


def figure_of(name: str, parts: ScatteringParts, camera: Camera | None = None) -> Figure:
    """Return one of the FIGURES, from parts that have been completed for it."""

    def draw_scene(view: PlotView) -> None:
        view.add(ScenePlot(camera)).show_scene(parts.problem, parts.surfaces or ())

    if name == "scene":
        return Figure(name, FIGURES[name], draw_scene, (620, 560))
    if name == "impedance" and parts.swept and parts.swept.network:
        own_name, others = named_networks(parts.swept)
        return network_figures(parts.swept.network, others, own_name)[0]
    panel, size = PANELS[name]
    return Figure(name, FIGURES[name], lambda view: panel(view)(parts), size)
