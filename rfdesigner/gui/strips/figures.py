"""A design's curves, the same in the window and in an exported figure."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from rfdesigner.core.units import GHZ, MM
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.strips.section import AXIS_WIDTH, SectionPlot
from rfdesigner.solvers.strips.names import FIGURES
from rfdesigner.solvers.strips.problem import StripsProblem
from rfdesigner.solvers.strips.report import headline

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.fields import Field, Pictures
    from rfdesigner.solvers.strips.result import StripsResult
    from rfdesigner.solvers.strips.steps import Step

PARTS = {"magnitude": "Magnitude", "real": "Real part", "imaginary": "Imaginary part"}
_PART_LABELS = {"magnitude": "Current |J| (dB)", "real": "Current Re J", "imaginary": "Current Im J"}
_AXES = {
    "impedance": ("y (mm)", "Impedance (η₀)"),
    "count": ("Strips", "Suppression (dB)"),
    "frequency": ("Frequency (GHz)", "Suppression (dB)"),
    **{part: ("y (mm)", label) for part, label in _PART_LABELS.items()},
}


class CurrentPlot(XYPlot):
    """Shows any one of the PARTS."""

    def __init__(self) -> None:
        super().__init__(*_AXES["magnitude"])
        self.getAxis("left").setWidth(AXIS_WIDTH)

    def show_current(self, current: "Field | None", part: str) -> None:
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


def current_series(current: "Field", part: str) -> list[Series]:
    values = np.concatenate([current.bare, current.loaded])
    parts = {"magnitude": 20 * np.log10(np.abs(values) + 1e-15), "real": values.real, "imaginary": values.imag}
    bare, loaded = parts[part]
    y = current.y / MM
    return [Series("Without", y, bare, "dashed", colour=1), Series("With strips", y, loaded, colour=0)]


def estimate_series(steps: Sequence["Step"], name: str) -> list[Series]:
    """The search's own figures, as strips were placed."""
    figures = [0.0, *(step.estimate_db for step in steps if step.adds_a_strip)]
    return [Series(name, range(len(figures)), figures, "dashed", colour=1)] * (len(figures) > 1)


def count_series(result: "StripsResult") -> list[Series]:
    counts, greedy = range(len(result.growth_db)), any(step.adds_a_strip for step in result.steps)
    series = [
        Series("As placed" if greedy else "In the order listed", counts, result.growth_db, colour=0),
        Series("", counts, result.growth_db, "points", colour=0),
    ]
    if result.paper_db is not None:
        return series + estimate_series(result.steps, "Paper's mesh")
    return series + [Series("Refined", len(result.strips), result.suppression_db, "points", colour=2)] * greedy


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


def figures_of(result: "StripsResult", pictures: "Pictures") -> dict[str, Figure]:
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
        view.addLabel(f"<b>Suppression {headline(result.design.analysis)}</b>", 0, 0, 1, 2, color=top.theme.ink)
        for index, name in enumerate(("impedance", "magnitude", "count", "frequency")):
            view.add(new_plot(name), 2 + index // 2, index % 2).show_series(series[name])

    drawings = {
        "overview": (overview, (1100, 900)),
        "field": (field, (900, 600)),
        "current": (curves(*PARTS), (800, 760)),
        **{name: (curves(name), (700, 430)) for name in ("impedance", "count", "frequency")},
    }
    return {name: Figure(name, title, *drawings[name]) for name, title in FIGURES.items()}


def _whole_ticks(low: float, high: float, size: float) -> list[tuple[int, list[int]]]:
    step = next((step for step in (1, 2, 5, 10, 20, 50) if step * size > 35 * (high - low)), int(high - low) // 4 + 1)
    return [(step, list(range(math.ceil(low / step) * step, math.floor(high) + 1, step)))]
