"""Each figure's plots. A panel adds them to a view, and returns the function that gives them their data."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import GHZ, MM, format_frequency
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.xy import PolarPlot, Series, XYPlot
from rfdesigner.gui.scattering.field_plot import FieldPlot
from rfdesigner.solvers.scattering.report import SECTIONS, decibels, percent

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.result import ScatteringResult, Swept
    from rfdesigner.solvers.scattering.study import SurfaceStudy
    from rfdesigner.solvers.scattering.views import Monostatic

Show: TypeAlias = Callable[[Any], None]
"""Takes the part of the results that the figure is drawn from, or None to draw nothing."""

WITH_BODY, WITHOUT_BODY = "With the body", "Without the body"
_DEEPEST_NULL = 60  # dB
_MOST_NAMED_WIRES = 6
_PATTERN_ANGLES = {"xz": "from +z towards +x", "yz": "from +z towards +y", "xy": "from +x towards +y"}


def _dbsm(areas: Floats) -> Floats:
    levels = decibels(areas)
    return np.maximum(levels, levels.max() - _DEEPEST_NULL)


def _planes(result: "ScatteringResult | None") -> list[Series]:
    if result is None:
        return []
    levels = _dbsm(np.array(list(result.bistatic.values())))
    return [Series(name, np.degrees(result.angles), own) for name, own in zip(result.bistatic, levels, strict=True)]


def _at(result: "ScatteringResult | None") -> str:
    return f" at {format_frequency(result.problem.frequency)}" if result else ""


def _angle_plot(bottom: str, left: str) -> XYPlot:
    plot = XYPlot(bottom, left)
    plot.getAxis("bottom").setTickSpacing(45, 45)
    return plot


def bistatic(view: PlotView) -> Show:
    plot = view.add(_angle_plot("Angle from the forward direction (deg)", "Cross-section (dBsm)"))

    def show(result: "ScatteringResult | None") -> None:
        plot.set_title(f"Bistatic cross-section{_at(result)}")
        plot.show_series(_planes(result))

    return show


def polar(view: PlotView) -> Show:
    plot = view.add(PolarPlot("Cross-section", "dBsm", angle="Angle from the forward direction"))
    plot.set_title("Bistatic cross-section; 0° is forward")
    return lambda result: plot.show_series(_planes(result))


def monostatic(view: PlotView) -> Show:
    plot = view.add(_angle_plot("Theta of the wave (deg)", "Backscatter (dBsm)"))

    def show(found: "Monostatic | None") -> None:
        residual = f"; residual up to {percent(found.residual)}" if found else ""
        plot.set_title(f"Backscatter against incidence{residual}")
        plot.show_series([Series("", np.degrees(found.angles), _dbsm(found.backscatter))] if found else [])

    return show


def frequency(view: PlotView) -> Show:
    plot = view.add(XYPlot("Frequency (GHz)", "Cross-section (dBsm)"))

    def show(swept: "Swept | None") -> None:
        series = []
        for colour, name in enumerate(SECTIONS):
            if swept and (areas := getattr(swept, name)).any():
                style: Any = "dashed" if name == "extinction" else "line"
                series.append(Series(name.capitalize(), swept.frequencies / GHZ, _dbsm(areas), style, colour=colour))
        if swept and series and not swept.solved.all():
            at = swept.frequencies[swept.solved] / GHZ
            series.append(
                Series(
                    "Solved; the rest is interpolated", at, _dbsm(swept.backscatter)[swept.solved], "points", colour=0
                )
            )
        plot.set_title("Cross-sections" + (f"; residual up to {percent(swept.residual)}" if swept else ""))
        plot.show_series(series)

    return show


def currents(view: PlotView, fed: bool = False) -> Show:
    bottom = "Distance along the wire (mm)"
    sizes, phases = view.add(XYPlot(bottom, "|I| (mA)", from_zero=True)), view.add(XYPlot(bottom, "Phase (deg)"), 1)

    def show(result: "ScatteringResult | None") -> None:
        wires = [(own.positions / MM, own.fed if fed else own.lit) for own in result.currents] if result else []
        names = [f"Wire {n}" if n <= _MOST_NAMED_WIRES else "" for n in range(1, len(wires) + 1)]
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


def field(view: PlotView) -> Show:
    return view.add(FieldPlot()).show_cut


def pattern(view: PlotView) -> Show:
    plots = {}
    for column, (plane, angle) in enumerate(_PATTERN_ANGLES.items()):
        plots[plane] = view.add(PolarPlot(f"Gain in {plane}", "dBi"), 0, column)
        plots[plane].set_title(f"Gain, {angle}")

    def show(result: "ScatteringResult | None") -> None:
        named = (
            [(WITH_BODY if result.bare else "Fed wire", result.antenna), (WITHOUT_BODY, result.bare)] if result else []
        )
        antennas = [(name, antenna) for name, antenna in named if antenna]
        top = max((float(decibels(antenna.peak_gain)) for _, antenna in antennas), default=None)
        angles = np.degrees(result.angles) if result else np.empty(0)
        for plane, plot in plots.items():
            series = [
                Series(name, angles, decibels(antenna.gains[plane]), "dashed" if name == WITHOUT_BODY else "line")
                for name, antenna in antennas
            ]
            plot.show_series(series, top)

    return show


def study(view: PlotView) -> Show:
    labels = {"ke": "Ke: the inner surface's size", "ki": "Ki: the outer surface's size"}
    plots = {
        name: view.add(XYPlot(label, "Residual (%)", log_y=True), 0, column)
        for column, (name, label) in enumerate(labels.items())
    }

    def show(found: "SurfaceStudy | None") -> None:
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
    "fed-field": (field, (640, 560)),
    "pattern": (pattern, (1100, 420)),
    "study": (study, (1000, 430)),
}
"""For each figure, its panel and its best size."""
