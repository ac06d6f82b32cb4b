"""The tab's cross-section and curves."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.strips import figures
from rfdesigner.gui.strips.section import SectionPlot
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.solvers.strips.problem import StripsProblem

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.fields import Pictures
    from rfdesigner.solvers.strips.result import StripsResult
    from rfdesigner.solvers.strips.steps import Step

_MAPS = {"loaded": "Field with strips", "bare": "Field without strips"}


class StripPlots(QSplitter):
    """Each plot is pale from a change of the problem until its own data arrive. The owner places the two choices."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.pictures: Pictures | None = None
        self._geometry: object = None
        self.section_view, self.chart_view = PlotView(self), PlotView(self)
        self.section = self.section_view.add(SectionPlot())
        self.section_view.setToolTip(
            "Drag a strip, an edge or a source. Double-click the bare band to add a strip. The wheel zooms."
        )
        self.impedance = self.chart_view.add(figures.new_plot("impedance"))
        self.current = self.chart_view.add(figures.CurrentPlot(), 0, 1)
        self.growth = self.chart_view.add(figures.new_plot("count"), 1, 0)
        self.sweep = self.chart_view.add(figures.new_plot("frequency"), 1, 1)
        self.chart_view.ci.layout.setHorizontalSpacing(14)
        self.map_choice = ChoiceBox(_MAPS, "field map", "The field that the cross-section shows.")
        parts = {part: f"Current: {label.lower()}" for part, label in figures.PARTS.items()}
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
        self.impedance.show_series(figures.impedance_series(problem))
        self.impedance.set_stale(False)

    def show_search(self, steps: Sequence["Step"]) -> None:
        self.growth.show_series(figures.estimate_series(steps, "Search's estimate"))
        self.growth.set_stale(False)

    def show_pictures(self, pictures: "Pictures") -> None:
        self.pictures = pictures
        for plot in (self.section, self.current):
            plot.set_stale(False)
        self._draw_pictures()

    def show_result(self, result: "StripsResult") -> None:
        self.growth.show_series(figures.count_series(result))
        self.sweep.show_series(figures.frequency_series(result))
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
