"""A design's plots, the same in its dialog and in an exported figure."""

from typing import TYPE_CHECKING

import numpy as np

from rfdesigner.core.units import GHZ
from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.plots.xy import Series, XYPlot

if TYPE_CHECKING:
    from rfdesigner.studies.design.result import Design

_WORST_SHOWN_DB = 15


class DesignPlots:
    """The drawing and the Smith chart, over |S11| and the axial ratio if there is one."""

    def __init__(self, view: PlotView) -> None:
        self._view = view
        self.drawing, self.smith = view.add(DrawingPlot(), 0, 0), view.add(SmithPlot(), 0, 1)
        self.match, self.ratio = view.add(MagnitudePlot(), 1, 0), view.add(_ratio_plot(), 1, 1)
        for row, stretch in enumerate((3, 2)):
            view.ci.layout.setRowPreferredHeight(row, 0)
            view.ci.layout.setRowStretchFactor(row, stretch)
        self._arrange(circular=False)

    def show(self, design: "Design") -> None:
        self._arrange(design.axial_ratio_curve is not None)
        _show_drawing(self.drawing, design)
        for plot in (self.smith, self.match):
            plot.show_network(design.result.network)
            plot.set_marker(design.problem.frequency)
        _show_ratio(self.ratio, design)
        self._view.fit()

    def _arrange(self, circular: bool) -> None:
        for plot in (self.match, self.ratio):
            if plot in self._view.ci.items:
                self._view.removeItem(plot)
        self._view.addItem(self.match, 1, 0, 1, 1 if circular else 2)
        if circular:
            self._view.addItem(self.ratio, 1, 1)


def design_figures(design: "Design") -> list[Figure]:
    """The first shows them all."""
    charts = network_figures(design.result.network, marker=design.problem.frequency)
    ratio = Figure("axial-ratio", "Axial ratio at broadside", lambda view: _show_ratio(view.add(_ratio_plot()), design))
    return [
        Figure("design", "The drawing and its plots", lambda view: DesignPlots(view).show(design), (960, 720)),
        Figure("drawing", "Drawing", lambda view: _show_drawing(view.add(DrawingPlot()), design), (720, 600)),
        *(figure for figure in charts if figure.name in ("smith", "s11")),
        *([] if design.axial_ratio_curve is None else [ratio]),
    ]


def _show_drawing(plot: DrawingPlot, design: "Design") -> None:
    plot.show_drawing(design.result.problem)


def _ratio_plot() -> XYPlot:
    return XYPlot("Frequency (GHz)", "Axial ratio (dB)", from_zero=True)


def _show_ratio(plot: XYPlot, design: "Design") -> None:
    if design.axial_ratio_curve is None:
        plot.show_series([])
        return
    frequencies, ratios = design.axial_ratio_curve
    plot.show_series([Series("", frequencies / GHZ, np.where(ratios < _WORST_SHOWN_DB, ratios, np.nan))])
    plot.set_marker(design.problem.frequency / GHZ)
