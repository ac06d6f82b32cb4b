"""The set of impedance plots, laid out the same in the window and in an exported figure."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from rfdesigner.core.network import Network
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.frequency import FrequencyPlot, ImpedancePlot, MagnitudePlot
from rfdesigner.gui.plots.network_plot import NetworkPlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.theme import Theme


class Charts(PlotView):
    """Columns of plots that show one network and share a marker and a frequency axis."""

    marker_moved = Signal(float)

    def __init__(
        self, columns: Sequence[Sequence[NetworkPlot]], parent: QWidget | None = None, theme: Theme | None = None
    ) -> None:
        super().__init__(parent, theme)
        rows = max(map(len, columns))
        self.charts = [
            self.add(plot, row, column, rows // len(plots))
            for column, plots in enumerate(columns)
            for row, plot in enumerate(plots)
        ]
        self._against_frequency = [plot for plot in self.charts if isinstance(plot, FrequencyPlot)]
        for plot in self._against_frequency:
            plot.marker_moved.connect(self.marker_moved)
        for plot in self._against_frequency[1:]:
            plot.setXLink(self._against_frequency[0])
        self._span: object = None

    def show_network(self, network: Network | None, port: int = 0) -> None:
        span = None if network is None else (network.frequencies[0], network.frequencies[-1])
        for plot in self.charts:
            plot.show_network(network, port)
        if span != self._span:  # a zoom into another sweep could show nothing
            self._span = span
            self.fit()
        elif all(plot.following for plot in self._against_frequency):
            for plot in self._against_frequency:
                plot.fit()

    def set_marker(self, frequency: float | None) -> None:
        for plot in self.charts:
            plot.set_marker(frequency)


def impedance_plots(kind: str = "impedance") -> list[list[NetworkPlot]]:
    """The columns of one of the figures in PATCH_FIGURES."""
    if kind == "impedance":
        return [[SmithPlot()], [ImpedancePlot(), MagnitudePlot()]]
    return [[{"smith": SmithPlot, "rx": ImpedancePlot, "s11": MagnitudePlot}[kind]()]]
