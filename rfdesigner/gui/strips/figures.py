"""The plots of a design, the same in the tab and in an exported figure."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from rfdesigner.core.units import GHZ, MM
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.strips.section import AXIS_WIDTH, SectionPlot
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.solvers.strips.problem import StripsProblem
from rfdesigner.studies.strips import FIGURES, suppression_text

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.analysis import FieldPictures, MagneticField
    from rfdesigner.solvers.strips.solve import StripsResult
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


PARTS = {"magnitude": "Magnitude", "real": "Real part", "imaginary": "Imaginary part"}
_PART_LABELS = {"magnitude": "Current |J| (dB)", "real": "Current Re J", "imaginary": "Current Im J"}
_AXES = {
    "impedance": ("y (mm)", "Impedance (η₀)"),
    "count": ("Strips", "Suppression (dB)"),
    "frequency": ("Frequency (GHz)", "Suppression (dB)"),
    **{part: ("y (mm)", label) for part, label in _PART_LABELS.items()},
}


class CurrentPlot(XYPlot):
    """A plot of any one of the surface current's PARTS."""

    def __init__(self) -> None:
        super().__init__(*_AXES["magnitude"])
        self.getAxis("left").setWidth(AXIS_WIDTH)

    def show_current(self, current: "MagneticField | None", part: str) -> None:
        if self._labels["left"] != _PART_LABELS[part]:
            self._labels["left"], self.following = _PART_LABELS[part], True
            self.set_theme(self.theme)
        self.show_series(current_series(current, part) if current else [])


def new_plot(name: str) -> XYPlot:
    plot = XYPlot(*_AXES[name], from_zero=name in ("impedance", "count"))
    plot.getAxis("left").setWidth(AXIS_WIDTH)
    if name == "count":
        plot.getAxis("bottom").tickValues = _whole_ticks
    return plot


def impedance_series(problem: StripsProblem) -> list[Series]:
    corners = [(problem.band[0], 0j)]
    for strip in sorted(problem.strips, key=lambda strip: strip.start):
        if not math.isclose(strip.start, corners[-1][0], abs_tol=1e-8):
            corners += [(corners[-1][0], 0j), (strip.start, 0j)]
        corners += [(place, problem.impedance(strip)) for place in (strip.start, strip.end)]
    if not math.isclose(problem.band[1], corners[-1][0], abs_tol=1e-8):
        corners += [(corners[-1][0], 0j), (problem.band[1], 0j)]
    y, rho = map(np.array, zip(*corners, strict=True))
    return [Series("R", y / MM, rho.real, "dashed", colour=3), Series("X", y / MM, rho.imag, colour=0)]


def current_series(current: "MagneticField", part: str) -> list[Series]:
    values = np.concatenate([current.bare, current.loaded])
    parts = {"magnitude": 20 * np.log10(np.abs(values) + 1e-15), "real": values.real, "imaginary": values.imag}
    bare, loaded = parts[part]
    y = current.y / MM
    return [Series("Without", y, bare, "dashed", colour=1), Series("With strips", y, loaded, colour=0)]


def estimate_series(steps: Sequence["SynthesisStep"], name: str) -> list[Series]:
    """Return the search's own figures, as strips were placed."""
    figures = [0.0, *(step.estimate_db for step in steps if step.adds_a_strip)]
    return [Series(name, range(len(figures)), figures, "dashed", colour=1)] if len(figures) > 1 else []


def count_series(result: "StripsResult") -> list[Series]:
    counts, greedy = range(len(result.growth_db)), any(step.adds_a_strip for step in result.steps)
    series = [
        Series("As placed" if greedy else "In the order listed", counts, result.growth_db, colour=0),
        Series("", counts, result.growth_db, "points", colour=0),
    ]
    if result.paper_db is not None:
        return series + estimate_series(result.steps, "Paper's mesh")
    if greedy:
        series.append(Series("Refined", len(result.strips), result.suppression_db, "points", colour=2))
    return series


def frequency_series(result: "StripsResult") -> list[Series]:
    design, spread, span = result.design, result.spread, result.problem.span
    series = [Series("Design", design.frequencies / GHZ, design.sweep_db, colour=0)]
    if result.uniform:
        series.append(Series("Best uniform", design.frequencies / GHZ, result.uniform.sweep_db, "dashed", colour=1))
    if design.worst and span:
        series.append(Series("Worst in span", np.array(span) / GHZ, [design.worst.suppression_db] * 2, colour=3))
    at = (design.worst or design.analysis).frequency / GHZ
    middle, half = (spread.high_db + spread.low_db) / 2, (spread.high_db - spread.low_db) / 2
    return [*series, Series("Tolerance", at, middle, "points", half, colour=2)]


def strips_figures(result: "StripsResult", pictures: "FieldPictures") -> list[Figure]:
    problem = result.problem
    series = {
        "impedance": impedance_series(problem),
        "count": count_series(result),
        "frequency": frequency_series(result),
        **{part: current_series(pictures.current, part) for part in PARTS},
    }

    def curves(*names: str) -> Callable[[PlotView], None]:
        def draw(view: PlotView) -> None:
            for row, name in enumerate(names):
                view.add(new_plot(name), row).show_series(series[name])

        return draw

    def section(view: PlotView, row: int = 0, bare: bool = False) -> SectionPlot:
        plot = view.add(SectionPlot(), row)
        plot.show_problem(dataclasses.replace(problem, strips=()) if bare else problem)
        plot.show_field(pictures.above, bare)
        return plot

    def field(view: PlotView) -> None:
        section(view)
        section(view, 1, bare=True)

    def overview(view: PlotView) -> None:
        top = section(view, 1)
        view.ci.removeItem(top)
        view.addItem(top, 1, 0, 1, 2)
        view.addLabel(f"<b>Suppression {suppression_text(result.design.analysis)}</b>", 0, 0, 1, 2, color=top.theme.ink)
        for index, name in enumerate(("impedance", "magnitude", "count", "frequency")):
            view.add(new_plot(name), 2 + index // 2, index % 2).show_series(series[name])

    drawings = {
        "overview": (overview, (1100, 900)),
        "field": (field, (900, 600)),
        "current": (curves(*PARTS), (800, 760)),
        **{name: (curves(name), (700, 430)) for name in ("impedance", "count", "frequency")},
    }
    return [Figure(name, title, *drawings[name]) for name, title in FIGURES.items()]


def _whole_ticks(low: float, high: float, size: float) -> list[tuple[int, list[int]]]:
    step = next((step for step in (1, 2, 5, 10, 20, 50) if step * size > 35 * (high - low)), int(high - low) // 4 + 1)
    return [(step, list(range(math.ceil(low / step) * step, math.floor(high) + 1, step)))]


_MAPS = {"loaded": "Field with strips", "bare": "Field without strips"}


class StripPlots(QSplitter):
    """The cross-section and the curves. Each is pale from a change of the problem until its own data arrive."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.pictures: FieldPictures | None = None
        self._geometry: object = None
        self.section_view, self.chart_view = PlotView(self), PlotView(self)
        self.section = self.section_view.add(SectionPlot())
        self.section_view.setToolTip(
            "Drag a strip, an edge or a source. Double-click the bare band to add a strip. The wheel zooms."
        )
        self.impedance = self.chart_view.add(new_plot("impedance"))
        self.current = self.chart_view.add(CurrentPlot(), 0, 1)
        self.growth = self.chart_view.add(new_plot("count"), 1, 0)
        self.sweep = self.chart_view.add(new_plot("frequency"), 1, 1)
        self.chart_view.ci.layout.setHorizontalSpacing(14)
        self.map_choice = ChoiceBox(_MAPS, "field map", "The field that the cross-section shows.")
        parts = {part: f"Current: {label.lower()}" for part, label in PARTS.items()}
        self.part_choice = ChoiceBox(parts, "part of the current", "The part of the surface current that is plotted.")
        for choice in (self.map_choice, self.part_choice):
            choice.currentIndexChanged.connect(self._draw_pictures)
        self.setStretchFactor(0, 2)
        self.setStretchFactor(1, 3)
        self.setSizes([220, 360])
        self._draw_pictures()

    def show_problem(self, problem: StripsProblem, refit: bool = True) -> None:
        geometry = (problem.frequency, problem.band, problem.receiver, problem.sweep)
        if geometry != self._geometry:  # a zoom into another geometry could show nothing
            for plot in (self.section, *self.chart_view.plots):
                plot.following = True
        self._geometry, following = geometry, self.section.following
        self.section.following = following and refit
        self.section.show_problem(problem)
        self.section.following = following
        self.impedance.show_series(impedance_series(problem))
        self.impedance.set_stale(False)

    def show_search(self, steps: Sequence["SynthesisStep"]) -> None:
        self.growth.show_series(estimate_series(steps, "Search's estimate"))
        self.growth.set_stale(False)

    def show_pictures(self, pictures: "FieldPictures") -> None:
        self.pictures = pictures
        for plot in (self.section, self.current):
            plot.set_stale(False)
        self._draw_pictures()

    def show_result(self, result: "StripsResult") -> None:
        self.growth.show_series(count_series(result))
        self.sweep.show_series(frequency_series(result))
        self.chart_view.set_stale(False)

    def set_stale(self) -> None:
        for view in (self.section_view, self.chart_view):
            view.set_stale(True)

    def clear(self) -> None:
        self.pictures = self._geometry = None
        self.section.show_problem(None)
        for plot in (self.impedance, self.growth, self.sweep):
            plot.show_series([])
        self._draw_pictures()

    def fit(self) -> None:
        for view in (self.section_view, self.chart_view):
            view.fit()

    def _draw_pictures(self) -> None:
        pictures, chosen = self.pictures, self.part_choice.currentData()
        self.section.show_field(pictures.above if pictures else None, self.map_choice.currentData() == "bare")
        self.current.show_current(pictures.current if pictures else None, chosen)
