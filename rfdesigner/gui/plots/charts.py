"""Sets of plots of networks, laid out the same in the window and in an exported figure."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, QRectF, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from rfdesigner.core.network import Network
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import FrequencyPlot, ImpedancePlot, MagnitudePlot, PhasePlot, VswrPlot
from rfdesigner.gui.plots.network_plot import MarkerPosition, NetworkPlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.theme import LIGHT, Theme
from rfdesigner.studies.charts import NamedNetwork

PLOTS: dict[str, tuple[str, Callable[[], NetworkPlot]]] = {
    "smith": ("Smith chart", SmithPlot),
    "rx": ("R and X", ImpedancePlot),
    "zin": ("Input impedance", partial(ImpedancePlot, of_input=True)),
    "s11": ("|S|", MagnitudePlot),
    "vswr": ("VSWR", VswrPlot),
    "phase": ("Phase", PhasePlot),
}
USUAL_PLOTS = ("smith", "rx", "s11")
_MAX_PLOTS_IN_COLUMN = 3
GRID_ROWS = 6  # which one, two or three plots share evenly


def in_columns(plots: Sequence[NetworkPlot]) -> list[list[NetworkPlot]]:
    """Sort plots into columns, with a Smith chart in its own, and let one plot list the networks' names."""
    round_ones: list[list[NetworkPlot]] = [[plot] for plot in plots if isinstance(plot, SmithPlot)]
    rest: list[NetworkPlot] = [plot for plot in plots if not isinstance(plot, SmithPlot)]
    named = next((plot for plot in rest if isinstance(plot, MagnitudePlot)), rest[0] if rest else None)
    for plot in rest:
        plot.names_networks = plot is named and not round_ones
    split = len(rest) if len(rest) <= _MAX_PLOTS_IN_COLUMN else -(-len(rest) // 2)
    return [column for column in (*round_ones, rest[:split], rest[split:]) if column]


def lay_out(view: PlotView, columns: Sequence[Sequence[NetworkPlot]]) -> list[NetworkPlot]:
    """Put columns of plots into the first six rows of the view's grid."""
    for plot in (plot for plots in columns for plot in plots):
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)  # so that all share alike
    return [
        view.add(plot, row * (GRID_ROWS // len(plots)), column, GRID_ROWS // len(plots))
        for column, plots in enumerate(columns)
        for row, plot in enumerate(plots)
    ]


class Charts(PlotView):
    """Columns of plots of the same networks, with shared markers and frequencies. They draw nothing while hidden."""

    marker_grabbed = Signal(int)
    marker_dragged = Signal(float)  # the active marker, while the hand holds it
    marker_moved = Signal(float)  # when it is let go, or sent somewhere by a click

    def __init__(
        self, columns: Sequence[Sequence[NetworkPlot]], parent: QWidget | None = None, theme: Theme | None = None
    ) -> None:
        self._waiting = False
        super().__init__(parent, theme)
        self.charts: list[NetworkPlot] = []
        self._known: list[QObject] = []
        self._shown: tuple[Network | None, int, Sequence[NamedNetwork], str, int | None] = (None, 0, (), "", None)
        self._marks: Sequence[MarkerPosition] = ()
        self._span: object = None
        self._linking = False
        self.set_columns(columns)

    @property
    def _against_frequency(self) -> list[FrequencyPlot]:
        return [plot for plot in self.charts if isinstance(plot, FrequencyPlot)]

    def set_columns(self, columns: Sequence[Sequence[NetworkPlot]]) -> None:
        zoomed = [plot.viewRange()[0] for plot in self._against_frequency if not plot.following]
        for plot in self.charts:
            self.ci.removeItem(plot)
        self.plots.clear()
        self.charts = lay_out(self, columns)
        for column in range(self.ci.layout.columnCount()):
            self.ci.layout.setColumnStretchFactor(column, int(column < len(columns)))
        for plot in self.charts:
            if plot not in self._known:
                self._known.append(plot)
                plot.marker_dragged.connect(self._on_marker_dragged)
                if isinstance(plot, FrequencyPlot):
                    plot.vb.sigXRangeChanged.connect(self._share_span)
        self._draw()
        for plot in self._against_frequency if zoomed else ():
            plot.fit()
            plot.setXRange(*zoomed[0], padding=0)
            plot.following = False

    def show_network(
        self,
        network: Network | None,
        port: int = 0,
        others: Sequence[NamedNetwork] = (),
        name: str = "",
        row: int | None = None,
    ) -> None:
        self._shown = network, port, tuple(others), name, row
        self._draw()

    def set_marker(self, frequency: float | None) -> None:
        self.set_marks([] if frequency is None else [MarkerPosition(frequency)])

    def set_marks(self, marks: Sequence[MarkerPosition]) -> None:
        self._marks = marks
        self._waiting |= not self.isVisible()
        for plot in () if self._waiting else self.charts:
            plot.set_marks(marks)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._waiting:
            self._draw()

    def _draw(self) -> None:
        self._waiting = not self.isVisible()
        if self._waiting:
            return
        for plot in self.charts:
            plot.marks = tuple(self._marks)
            plot.show_network(*self._shown)
        network, _, others, *_ = self._shown
        leader = network or (others[0].network if others else None)
        span = leader and (leader.frequencies[0], leader.frequencies[-1])
        if span != self._span:  # a zoom into another sweep could show nothing
            self._span = span
            self.fit()
        elif all(plot.following for plot in self._against_frequency):
            for plot in self._against_frequency:
                plot.fit()

    def _share_span(self, source: object, span: Sequence[float]) -> None:
        if not self._linking:
            self._linking = True
            for plot in self._against_frequency:
                if plot.vb is not source:
                    plot.setXRange(*span, padding=0)
            self._linking = False

    def _on_marker_dragged(self, index: int, frequency: float, finished: bool) -> None:
        if index >= 0:
            self.marker_grabbed.emit(index)
        (self.marker_moved if finished else self.marker_dragged).emit(frequency)


_CAPTION_LINE = 17  # pixels


def network_figures(
    network: Network | None,
    others: Sequence[NamedNetwork] = (),
    name: str = "",
    marker: float | Sequence[MarkerPosition] | None = None,
    port: int = 0,
    *,
    row: int | None = None,
    caption: Sequence[str] = (),
    together: Sequence[str] = USUAL_PLOTS,
    like: Mapping[str, NetworkPlot] | None = None,
) -> list[Figure]:
    """Return the plots named in `together` as the figure "impedance", and then each of PLOTS on its own.

    Each plot takes the options and the zoom of its `like`, if it has one.
    """

    def draw(view: PlotView, plots: Sequence[str]) -> None:
        made = {kind: PLOTS[kind][1]() for kind in plots}
        columns = in_columns(list(made.values()))
        lay_out(view, columns)
        for kind, plot in made.items():
            model = (like or {}).get(kind)
            for option in plot.options if model else ():
                setattr(plot, option, getattr(model, option))
            plot.marks = (MarkerPosition(marker),) if isinstance(marker, float | int) else tuple(marker or ())
            plot.show_network(network, port, others, name, row)
            plot.fit()
            if model and not model.following:
                plot.setRange(QRectF(model.viewRect()), padding=0)
                plot.following = False
        if caption:
            text = "<br>".join(html.escape(" ".join(line.split())) for line in caption)
            label = view.addLabel(text, GRID_ROWS, 0, 1, len(columns), color=LIGHT.ink, size="9pt")
            label.setMinimumWidth(0)
            label.setMaximumHeight(label.itemRect().height())

    extra = _CAPTION_LINE * len(caption)
    ports = max([network.ports if network else 1, *(named.ports for named in others)])
    width = 1100 if len(together) < 5 else 1400
    figures = [Figure("impedance", "All the charts", partial(draw, plots=together), (width, 543 + extra))]
    for kind, (title, _) in PLOTS.items():
        if kind != "zin" or ports > 1:
            size = (560, 563 + extra) if kind == "smith" else (700, 413 + extra)
            figures.append(Figure(kind, title, partial(draw, plots=[kind]), size))
    return figures
