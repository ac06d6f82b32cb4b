"""Plots of named series, on two axes or polar in decibels, and maps of levels with their colour scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.summary import Column
from rfdesigner.gui.plots.base import Plot, plot_pen
from rfdesigner.gui.plots.curve import Legend, clearest_place

_CAP = 0.012  # an error bar's end, over the span of x
_MAX_LEGEND_ROOM = 0.4  # of the height
_MAX_LONE_POINTS = 60  # more are taken for a cloud
_MIN_SPAN = 2e-3  # of the values, so that rounding noise does not fill the plot


@dataclass(frozen=True, eq=False)
class Series:
    """Values in the axes' units. Those that are not finite are left out, and an empty name stays off the legend.

    `error` is half the height of each bar. `colour` counts the theme's colours; by default it is the series' place.
    """

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points"] = "line"
    error: ArrayLike | None = None
    colour: int | None = None


class XYPlot(Plot):
    """A plot of series, with a legend once one has a name. With `from_zero`, the vertical axis includes 0.

    `most_span` is the most that this axis shows: up from zero, or else down from the highest value.
    """

    def __init__(
        self, bottom: str, left: str, *, log_y: bool = False, from_zero: bool = False, most_span: float = np.inf
    ) -> None:
        super().__init__(bottom, left)
        self.series: tuple[Series, ...] = ()
        self._log_y, self._from_zero, self._most_span = log_y, from_zero, most_span
        self._drawn: list[QGraphicsItem] = []
        self._extent = np.empty((2, 0))
        self._outlines: list[tuple[Floats, Floats]] = []  # which the legend avoids
        self.show_grid()
        self.getAxis("left").setWidth(66)
        self.getAxis("bottom").setTickDensity(0.7)
        self.getAxis("bottom").setStyle(textFillLimits=[(0, 0.8), (2, 0.45), (4, 0.4), (6, 0.2)])
        if log_y:
            self.getAxis("left").logMode = True
            self.getAxis("left").logTickValues = _log_ticks
            self.getAxis("left").logTickStrings = lambda values, *_: [f"{10**value:.6g}" for value in values]
        self.marker_line = pg.InfiniteLine()
        self.marker_line.hide()
        self.addItem(self.marker_line, ignoreBounds=True)
        self._legend = Legend(self)
        self.vb.sigResized.connect(self._on_resized)

    def show_series(self, series: Sequence[Series]) -> None:
        self.series = tuple(series)
        self.redraw()
        if self.following:
            self.fit()

    def set_marker(self, x: float | None) -> None:
        """Draw a vertical line at `x`."""
        self.marker_line.setVisible(x is not None)
        self.marker_line.setValue(x or 0.0)

    def result_items(self) -> Sequence[QGraphicsItem]:
        return self._drawn

    def columns(self) -> list[Column]:
        columns: list[Column] = []
        for index, series in enumerate(self.series):
            if index and _only_marks(series, self.series[index - 1]):
                continue
            heading = f"{series.name}: {self.axis_label('left')}" if series.name else self.axis_label("left")
            columns += [(self.axis_label("bottom"), _floats(series.x)), (heading, _floats(series.y))]
            if series.error is not None:
                columns.append((f"{heading} ±", _floats(series.error)))
        return columns

    def redraw(self) -> None:
        for item in self._drawn:
            self.removeItem(item)
        self._drawn, self._outlines, self._extent = [], [], np.empty((2, 0))
        self.marker_line.setPen(plot_pen(self.theme.faint_ink, style=Qt.PenStyle.DotLine))
        left, right = _span(np.concatenate([[], *(_floats(series.x) for series in self.series)]))
        entries = []
        for index, series in enumerate(self.series):
            colour = self.theme.colour(index if series.colour is None else series.colour)
            if (drawn := self._draw(series, colour, right - left)) is not None:
                entries.append((drawn, series.name))
        self._legend.show_entries(entries)
        self.set_stale(self.stale)

    def fit(self) -> None:
        self.following = True
        if self._extent.size:
            x, y = self._extent
            y = np.minimum(y, self._most_span) if self._from_zero else np.maximum(y, y.max() - self._most_span)
            has_points = any(series.style == "points" for series in self.series)
            self.setXRange(*_span(x, least_share=0 if np.ptp(x) else _MIN_SPAN), padding=0.04 if has_points else 0)
            self.setYRange(*_span(np.append(y, 0) if self._from_zero else y, 0.3 * self._log_y), padding=0.06)
            self._place_legend()

    def _draw(self, series: Series, colour: str, x_span: float) -> QGraphicsItem | None:
        x, values = _floats(series.x), _floats(series.y)
        y = self._height(values)
        shown = np.isfinite(x) & np.isfinite(y)
        if not shown.any():
            return None
        if series.error is not None:
            error = np.nan_to_num(np.abs(_floats(series.error)), posinf=0)
            # On a logarithmic axis, a bar that reaches zero ends a decade below its point.
            low = np.maximum(values - error, values / 10) if self._log_y else values - error
            at, bottom, top = x[shown], self._height(low)[shown], self._height(values + error)[shown]
            middle, half = (top + bottom) / 2, (top - bottom) / 2
            bars = pg.ErrorBarItem(x=at, y=middle, top=half, bottom=half, beam=_CAP * x_span, pen=plot_pen(colour))
            self._add(bars, np.tile(at, 2), np.concatenate([bottom, top]))
        item: QGraphicsItem
        if series.style == "points" or shown.sum() == 1:
            item = pg.ScatterPlotItem(x[shown], y[shown], size=8, brush=colour, pen=plot_pen(self.theme.paper))
        else:
            item = _line(series, x, np.where(shown, y, np.nan), colour)
        self._add(item, x[shown], y[shown])
        return item

    def _add(self, item: QGraphicsItem, x: Floats, y: Floats) -> None:
        self.addItem(item, ignoreBounds=True)
        self._drawn.append(item)
        self._extent = np.hstack([self._extent, [x, y]])
        if isinstance(item, pg.ScatterPlotItem) and len(x) <= _MAX_LONE_POINTS:
            reach = 1e-3 * np.array([-1, 1]) * (np.ptp(self._extent[0]) or 1)
            self._outlines += [(at + reach, np.full(2, level)) for at, level in zip(x, y, strict=True)]
        else:
            self._outlines.append((x, y))

    def _height(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(values) if self._log_y else values

    def _on_resized(self) -> None:
        if self.following and self._legend.isVisible():
            self.fit()

    def _place_legend(self) -> None:
        """Put the legend where it hides no curve, as a column or in rows, or else make room above the curves."""
        if not (self._legend.items and self._legend.isVisible()):
            return
        across, (bottom, top) = self.vb.targetRange()
        width, height = self._legend.lay_out(1)
        place, hides = clearest_place(self._outlines, across, (bottom, top), width, height)
        if hides:
            width, height = self._legend.lay_out(int(np.clip(1 / width, 1, len(self._legend.items))))
            place, hides = clearest_place(self._outlines, across, (bottom, top), width, height)
        if hides and height < _MAX_LEGEND_ROOM:
            place = (1, 0)
            self.setYRange(bottom, bottom + (top - bottom) / (1 - height), padding=0)
        self._legend.anchor(place, place, (3 - 6 * place[0], 3 - 6 * place[1]))


def _line(series: Series, x: Floats, y: Floats, colour: str) -> pg.PlotCurveItem:
    style = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
    return pg.PlotCurveItem(x, y, pen=plot_pen(colour, width=2, style=style), connect="finite", antialias=True)


def _floats(values: ArrayLike) -> Floats:
    return np.array(values, dtype=float, ndmin=1)


def _only_marks(series: Series, line: Series) -> bool:
    """Return whether the series puts dots on the very points of `line`, and says nothing more."""
    is_bare = series.style == "points" and not series.name and series.error is None
    return is_bare and np.array_equal(series.x, line.x) and np.array_equal(series.y, line.y)


def _span(values: Floats, least: float = 0.0, least_share: float = _MIN_SPAN) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    half = max(high - low, least_share * abs(high), least) / 2 or 0.5
    return (low + high) / 2 - half, (low + high) / 2 + half


def _log_ticks(low: float, high: float, size: float, linear: object) -> list[tuple[None, list[float]]]:
    """Return round numbers, as many as have room on an axis `size` pixels long."""
    decades = np.arange(np.floor(max(low, -300)), np.ceil(min(high, 300)) + 1)
    per_decade = size / max(high - low, 1e-9)
    steps = range(1, 10) if per_decade > 400 else (1, 2, 5) if per_decade > 75 else (1,)
    decades = decades[:: int(np.ceil(22 / max(per_decade, 0.1)))]
    return [(None, [tick for tick in (decades[:, None] + np.log10(steps)).ravel() if low <= tick <= high])]


_RINGS = 4
_SPOKE = 30  # degrees
_ROOM_ACROSS, _ROOM_UP, _LEGEND_LINE = 38, 20, 17  # pixels
_SLACK = 70  # pixels, for the title and some air


class PolarPlot(Plot):
    """A polar plot. A series' `x` is its angle in degrees, clockwise from the top, and `y` is in `unit`, such as dBi.

    The rim is the strongest value rounded up to 5 dB, and the centre is `span` below it.
    `quantity` and `angle` name the columns of a CSV file. With `half`, angles run from -90 to 90.
    """

    def __init__(
        self, quantity: str, unit: str = "dB", *, angle: str = "Angle", half: bool = False, span: float = 40.0
    ) -> None:
        super().__init__()
        self.series: tuple[Series, ...] = ()
        self.top = 0.0
        self._quantity, self._unit, self._angle, self._half, self._span = quantity, unit, angle, half, span
        self._curves: list[QGraphicsItem] = []
        self._grid: list[QGraphicsItem] = []
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self._legend = Legend(self, (2, -2))
        self.vb.sigResized.connect(self.fit)
        self.geometryChanged.connect(self._close_up)

    def show_series(self, series: Sequence[Series], top: float | None = None) -> None:
        """Show the series. `top` puts several plots on one scale."""
        self.series = tuple(series)
        values = np.concatenate([[], *(np.asarray(each.y, float) for each in series)])
        values = values[np.isfinite(values)]
        peak = top if top is not None else values.max() if values.size else 0.0
        self.top = 5.0 * math.ceil(peak / 5 - 1e-6)
        self.redraw()
        self._close_up()
        self.fit()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return self._curves

    def columns(self) -> list[Column]:
        columns: list[Column] = []
        for series in self.series:
            heading = (f"{series.name}: " if series.name else "") + f"{self._quantity} ({self._unit})"
            columns += [(f"{self._angle} (deg)", np.asarray(series.x, float)), (heading, np.asarray(series.y, float))]
        return columns

    def redraw(self) -> None:
        for item in (*self._grid, *self._curves):
            self.removeItem(item)
        self._grid, self._curves = self._grid_items(), []
        for index, series in enumerate(self.series):
            radii = np.maximum(1 + (np.asarray(series.y, float) - self.top) / self._span, 0)
            colour = self.theme.colour(index if series.colour is None else series.colour)
            self._curves.append(_line(series, *_place(np.asarray(series.x, float), radii), colour))
        for item in (*self._grid, *self._curves):
            self.addItem(item, ignoreBounds=True)
        self._legend.show_entries(zip(self._curves, (series.name for series in self.series), strict=True))
        self.set_stale(self.stale)

    def fit(self) -> None:
        """Labels and the legend keep their size in pixels, so the room left for them depends on the plot's size."""
        below, height = self._room_below, 1 if self._half else 2
        radius = min(self.vb.width() / 2 - _ROOM_ACROSS, (self.vb.height() - _ROOM_UP - below) / height)
        across, up, down = np.array([_ROOM_ACROSS, _ROOM_UP, below]) / max(radius, 20)
        self.setRange(QRectF(-1 - across, 1 - height - down, 2 + 2 * across, height + up + down), padding=0)

    @property
    def _room_below(self) -> int:
        return _ROOM_UP + _LEGEND_LINE * len(self._legend.items)

    def _close_up(self) -> None:
        """Keep the title and the legend near the circle in a tall plot."""
        circle = (self.width() - 2 * _ROOM_ACROSS) / (2 if self._half else 1)
        margin = max((self.height() - circle - _ROOM_UP - self._room_below - _SLACK) / 2, 1)
        self.layout.setContentsMargins(1, margin, 1, margin)

    def _grid_items(self) -> list[QGraphicsItem]:
        reach, theme = 90 if self._half else 180, self.theme
        arc, items = np.linspace(-reach, reach, 2 * reach // 3 + 1), []

        def line(angles: Floats, radii: Floats | float, colour: str) -> None:
            items.append(pg.PlotCurveItem(*_place(angles, radii), pen=plot_pen(colour), antialias=True))

        def label(text: str, angle: float, radius: float, anchor: tuple[float, float], colour: str) -> pg.TextItem:
            items.append(item := pg.TextItem(text, colour, anchor=anchor))
            item.setPos(*_place(np.array(angle), radius))
            return item

        for angle in range(-reach + _SPOKE * (not self._half), reach + 1, _SPOKE):
            line(np.full(2, angle), np.array([0.0, 1.0]), theme.grid)
            x, y = _place(np.array(angle), 1.0)
            label(f"{angle}°".replace("-", "−"), angle, 1, (0.5 - 0.55 * float(x), 0.5 + 0.5 * float(y)), theme.ink)
        for ring in range(_RINGS):
            radius, level = 1 - ring / _RINGS, self.top - self._span * ring / _RINGS
            line(arc, radius, theme.grid if ring else theme.faint_ink)
            if self.series:
                on_ring = label(f"{level:g}".replace("-", "−"), _SPOKE / 2, radius, (0.5, 0.5), theme.faint_ink)
                on_ring.textItem.document().setDocumentMargin(0)
                on_ring.updateTextPos()
                on_ring.fill = pg.mkBrush(theme.paper)
        if self.series:  # in the corner, where it meets no angle
            label(self._unit, 45, math.sqrt(2), (0.3, 0.8), theme.faint_ink)
        return items


def _place(degrees: Floats, radii: Floats | float) -> tuple[Floats, Floats]:
    return radii * np.sin(np.radians(degrees)), radii * np.cos(np.radians(degrees))


_GAP, _WIDTH = 12, 14  # pixels
_SHADES = 128
_SMOOTHING = 4


class ColourBar(pg.GraphicsWidget):
    """A colour scale to the right of `plot`, with the first of `colours` at the bottom."""

    def __init__(self, plot: Plot, colours: Sequence[QColor]) -> None:
        super().__init__()
        self._plot, self._colours = plot, colours
        self.setFixedWidth(_GAP + _WIDTH)
        self.scale_axis = pg.AxisItem("right", maxTickLength=4)
        self.scale_axis.setWidth(48)
        self.scale_axis.enableAutoSIPrefix(False)
        self.scale_axis.setStyle(maxTickLevel=0)
        plot.layout.addItem(self, 2, 3)
        plot.layout.addItem(self.scale_axis, 2, 4)

    def show_scale(self, label: str, low: float, high: float) -> None:
        """Show a scale from `low` to `high`, in the plot's present colours."""
        theme, axis = self._plot.theme, self.scale_axis
        axis.setPen(plot_pen(theme.faint_ink))
        axis.setTextPen(theme.ink)
        axis.setRange(low, high)
        axis.setLabel(label, color=theme.ink)

    def set_shown(self, shown: bool) -> None:
        """Show or hide the bar. It keeps its room, so that the plot does not jump under the hand."""
        for item in (self, self.scale_axis):
            item.setOpacity(float(shown))

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        height = self.size().height()
        for level, colour in enumerate(self._colours):
            painter.fillRect(QRectF(_GAP, 0, _WIDTH, height * (1 - level / len(self._colours))), colour)


class HeatMap(pg.ImageItem):
    """A map of levels, which adds itself and its colour `bar` to `plot`."""

    def __init__(self, plot: Plot) -> None:
        super().__init__(axisOrder="col-major")
        colours = pg.colormap.get("inferno")
        self.setColorMap(colours)
        self.bar = ColourBar(plot, colours.getLookupTable(0.0, 1.0, _SHADES, mode="qcolor"))
        plot.addItem(self, ignoreBounds=True)

    def show_levels(self, levels: Floats, area: QRectF, scale: tuple[float, float]) -> None:
        """Show `levels`, a grid [across, up]."""
        self.setImage(_finer(_finer(levels).T).T, levels=scale)
        self.setRect(area)


def _finer(values: Floats) -> Floats:
    """Return more rows, by linear interpolation, so that the map is smooth in any export."""
    places = np.clip((np.arange(_SMOOTHING * len(values)) + 0.5) / _SMOOTHING - 0.5, 0, len(values) - 1)
    below = np.minimum(places.astype(int), len(values) - 2)
    share = (places - below)[:, None]
    return np.asarray((1 - share) * values[below] + share * values[below + 1])
