"""The plots of sweeps, optimisation and tolerance, the same in their dialogs and in exported figures."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsPathItem

from rfdesigner.core.arrays import Floats
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import parameter_name
from rfdesigner.core.units import GHZ
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.network_plot import NetworkPlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.studies.goals import AXIAL_RATIO, Goal, Reading
from rfdesigner.studies.optimise.result import Standing
from rfdesigner.studies.settings import values_text
from rfdesigner.studies.sweep import Family, Member
from rfdesigner.studies.tolerance.result import CAUSES, Spread

_DEEPEST_BELOW_LIMIT_DB = 25
_HIGHEST_RATIO_DB = 12
_BAND_ALPHA = 60


class GoalPlot(XYPlot):
    """Of |S|, or with `ratio` of the axial ratio. It shows those goals that are of its sort."""

    def __init__(self, ratio: bool = False) -> None:
        super().__init__("Frequency (GHz)", "Axial ratio (dB)" if ratio else "Magnitude (dB)", from_zero=True)
        self._ratio = ratio
        self._goals: list[Goal] = []
        self._bands: list[tuple[Series, Floats]] = []

    def show_readings(
        self,
        readings: Sequence["Reading"],
        before: Sequence["Reading"] = (),
        bands: Sequence[Floats] = (),
    ) -> None:
        """`bands` has, for each reading, the lowest and the highest curve."""
        own = {index: each for index, each in enumerate(readings) if (each.goal.kind == AXIAL_RATIO) == self._ratio}
        self._goals, self._bands, series = [each.goal for each in own.values()], [], []
        names = list(dict.fromkeys(goal.quantity for goal in self._goals))
        # Goals on one S-parameter share a curve, but an axial ratio's covers only its own band.
        for index in {(each.goal.quantity, each.frequencies[0]): index for index, each in own.items()}.values():
            name, x = own[index].goal.quantity, own[index].frequencies / GHZ
            colour = names.index(name)
            if before:
                old_x, old_db = before[index].frequencies / GHZ, before[index].curve_db
                series.append(Series(f"{name} at the start", old_x, old_db, "dashed", colour=colour))
            series.append(Series(name, x, own[index].curve_db, colour=colour))
            if bands:
                self._bands.append((series[-1], bands[index]))
        self.show_series(series)

    def redraw(self) -> None:
        super().redraw()
        self._legend.hide()
        if self._goals:
            self._show_key()
        for series, (low, high) in self._bands:
            x, y = np.r_[series.x, np.flip(series.x)], np.r_[low, high[::-1]]
            colour = QColor(self.theme.colour(series.colour or 0))
            colour.setAlpha(_BAND_ALPHA)
            band = QGraphicsPathItem(pg.arrayToQPath(x, y))
            band.setPen(plot_pen(colour))
            band.setBrush(colour)
            band.setZValue(-1)
            self._add(band, x, y)
        for goal in self._goals:
            x, y = np.array([goal.start, goal.stop]) / GHZ, np.full(2, goal.limit_db)
            limit = pg.PlotDataItem(x, y, pen=plot_pen(self.theme.error, width=2), antialias=True)
            limit.setSymbol("t")
            limit.setSymbolSize(9)
            limit.setSymbolPen(None)
            limit.setSymbolBrush(self.theme.error)
            self._add(limit, x, y)
        self.set_stale(self.stale)

    def _show_key(self) -> None:
        """Above the plot, because a legend inside would hide a dip or a goal."""
        solid = [each for each in self.series if each.style == "line"]
        keys = list(dict.fromkeys((self.theme.colour(each.colour or 0), "━", each.name) for each in solid))
        if len(solid) < len(self.series):
            keys.append((self.theme.colour(0), "╍", "Start"))
        if self._bands:
            keys.append((self.theme.colour(0), "░", "All boards"))
        keys.append((self.theme.error, "▼", "Goal"))
        self.set_title(" &nbsp; ".join(f'<font color="{colour}">{sign}</font> {name}' for colour, sign, name in keys))

    def fit(self) -> None:
        """A perfect null, or a linear wave, would flatten all else."""
        super().fit()
        if self._goals:
            limits, levels = [goal.limit_db for goal in self._goals], self._extent[1]
            low = 0 if self._ratio else max(levels.min(), min(limits) - _DEEPEST_BELOW_LIMIT_DB)
            self.setYRange(low, min(levels.max(), max(limits) + _HIGHEST_RATIO_DB) if self._ratio else 0, padding=0.06)

    def columns(self) -> list[Column]:
        columns = super().columns()
        for series, (low, high) in self._bands:
            columns += [(f"{series.name}, lowest (dB)", low), (f"{series.name}, highest (dB)", high)]
        return columns


class BarPlot(XYPlot):
    """Bars that fail, below a margin of 0, take the colour of errors."""

    def __init__(self, bottom: str, left: str) -> None:
        super().__init__(bottom, left)
        self._bars = np.empty((5, 0))  # left, right, bottom, top, and whether it fails
        self._columns: list[Column] = []

    def show_histogram(self, margins: Floats) -> None:
        """No bar straddles 0."""
        width = max(float(np.ptp(margins)), 0.1) / np.clip(2 * np.sqrt(len(margins)), 4, 30)
        places, counts = np.unique(np.floor(margins / width), return_counts=True)
        left, right = places * width, (places + 1) * width
        self._columns = [("Margin from (dB)", left), ("Margin to (dB)", right), ("Boards", counts)]
        self._show_bars(left, right, 0, counts, places < 0)

    def show_losses(self, names: Sequence[str], whole: float, margins: Floats) -> None:
        """From the margin as drawn to each cause's, the first on top."""
        rows, axis = -np.arange(len(names)), self.getAxis("left")
        axis.setTicks([[(row, html.escape(name)) for row, name in zip(rows.tolist(), names, strict=True)]])
        axis.setWidth(88)
        self.showGrid(x=True, y=False)
        self._columns = [("Cause", list(names)), ("Margin at its limit (dB)", margins)]
        self._show_bars(np.minimum(margins, whole), np.maximum(margins, whole), rows - 0.3, rows + 0.3, margins < 0)

    def _show_bars(self, *sides: ArrayLike) -> None:
        self._bars = np.array(np.broadcast_arrays(*sides), float)
        self.set_marker(0.0)
        self.show_series([])

    def redraw(self) -> None:
        super().redraw()
        left, right, bottom, top, fails = self._bars
        if len(left):
            brushes = [self.theme.error if failing else self.theme.colour(0) for failing in fails]
            bars = pg.BarGraphItem(x0=left, x1=right, y0=bottom, y1=top, brushes=brushes, pen=self.theme.paper)
            reach = 0.05 * np.ptp(np.r_[left, right, 0])
            self._add(bars, np.r_[left - reach, right + reach, -reach, reach], np.r_[bottom, top, top[0], top[0]])
        self.set_stale(self.stale)

    def columns(self) -> list[Column]:
        return self._columns


_MOST_FAINT = 40
_MOST_IN_A_FAMILY = 60  # more would be slow to draw, and a blur
_MOST_NAMED = 6
_SIZES = (400, 320)  # in proportion: of the upper row and the lower, and of a wide plot and a square one
_SQUARE = ("smith", "drawing", "causes")
_TITLES = {
    "goals": "Response and goals",
    "band": "Band of curves",
    "smith": "Smith chart",
    "progress": "Progress",
    "drawing": "Drawing",
    "margins": "Margins of the boards",
    "causes": "Causes",
    "coupling": "Strongest coupling from port 1",
    "trend": "Dip against the first variable",
}


@dataclass(frozen=True)
class Panel:
    """A plot, and how to fill it. Those of one `name` are exported together."""

    name: str
    make: Callable[[], Plot]
    fill: Callable[[Any], object]


class PanelGrid:
    """Panels in one or two rows of a view. Plots are made anew only when the panels' kinds change."""

    def __init__(self, view: PlotView) -> None:
        self._view = view
        self._shape: object = None

    def show(self, panels: Sequence[Panel]) -> None:
        view = self._view
        if (shape := [(panel.name, panel.make) for panel in panels]) != self._shape:
            self._shape = shape
            self._make(panels)
        for plot, panel in zip(view.plots, panels, strict=True):
            panel.fill(plot)
            if plot.following:
                plot.fit()

    def _make(self, panels: Sequence[Panel]) -> None:
        view = self._view
        for row in list(view.ci.items):
            view.removeItem(row)
            row.deleteLater()
        view.plots.clear()
        split = 2 if len(panels) > 3 else len(panels)
        for number, some in enumerate(filter(None, (panels[:split], panels[split:]))):
            row = view.addLayout(number, 0)
            row.setContentsMargins(0, 0, 0, 0)
            row.setPreferredHeight(_SIZES[number])
            for column, panel in enumerate(some):
                plot = view.add(panel.make(), 2, 0)  # which gives it the theme
                view.removeItem(plot)
                row.addItem(plot, 0, column)
                plot.setPreferredWidth(_SIZES[panel.name in _SQUARE])

    def show_blank(self, make: Callable[[], Plot]) -> None:
        """Axes that say what is to come."""

        def fill(plot: Plot) -> None:
            plot.set_title("Press F5 to run")
            plot.setRange(xRange=(2, 3), yRange=(-30, 0))
            plot.getAxis("bottom").setStyle(showValues=False)

        self.show([Panel("", make, fill)])


def family_panels(family: Family, chosen: Member | None = None) -> list[Panel]:
    networks = family.networks
    networks = networks[:: -(-len(networks) // _MOST_IN_A_FAMILY)]

    marked = [NamedNetwork("Chosen", chosen.network, colour=1)] if chosen and chosen.network else []

    def fill(plot: NetworkPlot, named: bool = False, row: int = 0) -> None:
        plot.names_networks = named
        plot.show_network(None, others=[*networks, *marked], row=row)
        if isinstance(plot, MagnitudePlot):
            plot.set_title(f"|{parameter_name('S', row, 0, plot.ports)}|")

    panels = [Panel("s11", _magnitude_plot, partial(fill, named=True)), Panel("smith", _bare_smith, fill)]
    if len(couplings := abs(networks[0].network.s[:, 1:, 0]).max(axis=0)):
        panels.insert(1, Panel("coupling", _magnitude_plot, partial(fill, row=1 + int(couplings.argmax()))))
    return panels


def standing_panels(standing: Standing) -> list[Panel]:
    start, best = standing.start, standing.best
    goals, before = [reading.goal for reading in best.readings], NamedNetwork("", start.result.network, "dashed", 0)
    steps = [
        Series(name, [step.solves for step in some], [-step.miss_db for step in some], colour=colour)
        for colour, (name, draft) in enumerate((("Search, at draft", True), ("Polish", False)))
        if (some := [step for step in standing.steps if step.draft == draft])
    ]
    steps.append(Series("", [0, standing.solves], [0, 0], "dashed", colour=2))
    port = goals[0].port - 1
    return [
        *_goal_panels("goals", best.readings, before=start.readings),
        Panel("smith", _bare_smith, lambda plot: plot.show_network(best.result.network, port, [before])),
        Panel("progress", _progress_plot, lambda plot: plot.show_series(steps)),
        Panel("drawing", DrawingPlot, lambda plot: plot.show_drawing(best.result.problem)),
    ]


def spread_panels(spread: Spread) -> list[Panel]:
    nominal, causes = spread.nominal, spread.causes
    bands = spread.bands_db
    crowd = [NamedNetwork("", run.network, "faint") for run in spread.runs[:_MOST_FAINT]]
    margins, port = np.array([run.margin_db for run in spread.runs]), nominal.readings[0].goal.port - 1
    losses = [CAUSES[cause.key] for cause in causes], nominal.margin_db, np.array([each.margin_db for each in causes])
    return [
        *_goal_panels("band", nominal.readings, bands=bands),
        Panel("smith", _bare_smith, lambda plot: plot.show_network(nominal.network, port, crowd)),
        Panel("margins", _margins_plot, lambda plot: plot.show_histogram(margins)),
        Panel("causes", _causes_plot, lambda plot: plot.show_losses(*losses)),
    ]


def study_figures(result: Family | Standing | Spread) -> list[Figure]:
    """The first shows them all."""
    if isinstance(result, Family):
        charts = [each for each in network_figures(None, result.networks) if each.name != "impedance"]
        panels = family_panels(result)
        own = [panel for panel in (*panels, _trend(result)) if panel.name in ("coupling", "trend")]
        whole = _figure("sweep", "The family of curves", panels, (200 + 450 * len(panels), 500))
        return [whole, *charts, *(_figure(panel.name, _TITLES[panel.name], [panel], (700, 430)) for panel in own)]
    name, panels = (
        ("optimise", standing_panels(result)) if isinstance(result, Standing) else ("tolerance", spread_panels(result))
    )
    figures = [_figure(name, "All the plots", panels, (1050, 720))]
    for name in dict.fromkeys(panel.name for panel in panels):
        own = [panel for panel in panels if panel.name == name]
        figures.append(_figure(name, _TITLES[name], own, (560, 560) if name == "smith" else (700 * len(own), 430)))
    return figures


def _figure(name: str, title: str, panels: Sequence[Panel], size: tuple[int, int]) -> Figure:
    return Figure(name, title, lambda view: PanelGrid(view).show(panels), size)


def _goal_panels(name: str, readings: Sequence[Reading], **more: Any) -> list[Panel]:
    sorts = sorted({reading.goal.kind == AXIAL_RATIO for reading in readings})
    return [
        Panel(name, _ratio_plot if ratio else GoalPlot, lambda plot: plot.show_readings(readings, **more))
        for ratio in sorts
    ]


def _trend(family: Family) -> Panel:
    """A line for each setting of the other variables."""
    first = next(iter(family.members[0].values))
    lines: dict[str, list[tuple[float, float]]] = {}
    for member in family.members:
        others = values_text({each: value for each, value in member.values.items() if each != first})
        lines.setdefault(others, []).append((member.values[first], member.dip.f_hz / GHZ if member.dip else np.nan))
    series = [Series(name * (len(lines) <= _MOST_NAMED), *np.array(sorted(points)).T) for name, points in lines.items()]
    return Panel("trend", partial(XYPlot, family.columns()[0][0], "Dip (GHz)"), lambda plot: plot.show_series(series))


def _magnitude_plot() -> MagnitudePlot:
    plot = MagnitudePlot()
    plot.shows_coupling = False
    return plot


_bare_smith = partial(SmithPlot, label_ends=False)
_ratio_plot = partial(GoalPlot, ratio=True)
_progress_plot = partial(XYPlot, "Solves", "Least margin (dB)")
_margins_plot = partial(BarPlot, "Least margin (dB)", "Boards")
_causes_plot = partial(BarPlot, "Margin with one cause (dB)", "")
