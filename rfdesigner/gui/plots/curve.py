"""The parts of every plot of curves: a curve that stays quick however long it is, and the legend."""

import html
from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen, QTransform
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.gui.plots.base import Plot

_ALWAYS_DRAWN = 500  # points
_MAX_SEGMENTS = 3000
_LONGEST_WIDE_LINE = 12  # in widths of the view
_BLOCK = 16
_MARGIN = 0.4  # of the view, thinned on each side in readiness for a pan

Indices = NDArray[np.intp]


class CurveItem(pg.PlotCurveItem):
    """A curve whose `x` rises unless it `wanders`, as on a Smith chart. It is broken where `y` is not finite."""

    def __init__(self, wanders: bool) -> None:
        super().__init__(antialias=True)
        self._wanders = wanders
        self._x: Floats = np.empty(0)
        self._y: Floats = np.empty(0)
        self._extremes: Indices | None = None
        self._is_long = self._is_noise = False
        self._ready: tuple[Floats, Floats, Floats] | None = None  # the corners of what was thinned, and a pixel's size

    def show_points(self, x: Floats, y: Floats, pen: QPen) -> None:
        self.setPen(pen)
        if x is not self._x or y is not self._y:
            self._x, self._y, self._ready = x, y, None
            self._is_long = self._is_noise = False
            self._extremes = None if self._wanders or len(x) < _BLOCK * _ALWAYS_DRAWN else _block_extremes(y)
            if len(x) <= _ALWAYS_DRAWN:
                self.setData(x, y, connect="finite")

    def follow_view(self) -> None:
        """Thin the curve afresh if the view has left what is ready. The plot calls this before it is painted."""
        view = self.getViewBox()
        if len(self._x) <= _ALWAYS_DRAWN or not isinstance(view, pg.ViewBox):
            return
        low, high = np.array(view.viewRange()).T
        pixel = (high - low) / np.maximum([view.width(), view.height()], 50)
        if self._ready is not None:
            was_low, was_high, was_pixel = self._ready
            if np.all((was_low <= low) & (high <= was_high) & (abs(np.log(pixel / was_pixel)) < 0.3)):
                return
        low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
        self._ready = low, high, pixel
        if self._wanders:
            kept, joined = _thinned_path(self._x, self._y, low, high, pixel[0])
        else:
            coarse, span = self._extremes, (low[0], high[0], pixel[0])
            if coarse is not None and np.diff(self._x[::_BLOCK]).max() < 2 * pixel[0]:
                kept = coarse[_thinned_graph(self._x[coarse], self._y[coarse], *span)]
            else:
                kept = _thinned_graph(self._x, self._y, *span)
            joined = np.ones(len(kept), bool)
        x, y = self._x[kept], self._y[kept]
        finite = np.isfinite(y)
        joined &= finite & np.roll(finite, -1)
        y = np.where(finite, y, low[1])
        steps = np.hypot(np.diff(x) / pixel[0], np.diff(np.clip(y, low[1], high[1])) / pixel[1])
        self._is_noise = steps[joined[:-1]].sum() > _LONGEST_WIDE_LINE * max(view.width(), 50)
        self._is_long = len(x) > _ALWAYS_DRAWN
        self.setData(x, y, connect=joined)

    def paint(self, painter: QPainter, option: object, widget: QWidget | None = None) -> None:
        """Qt paints hairlines many times faster than wide lines, so a long curve is a few of them side by side."""
        pen = QPen(self.opts["pen"])
        if not (self._is_noise or (self._is_long and self._exportOpts is False)):
            super().paint(painter, option, widget)
            return
        if pen.style() != Qt.PenStyle.SolidLine:
            pen.setDashPattern([length * pen.widthF() for length in pen.dashPattern()])
        offsets = _side_by_side(1 if self._is_noise else pen.widthF()) / painter.device().devicePixelRatioF()
        transform = painter.transform()
        pen.setWidthF(1)
        painter.setPen(pen)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for offset in offsets:
            painter.setTransform(transform * QTransform.fromTranslate(*offset))
            painter.drawPath(self.getPath())


def _side_by_side(width: float) -> Floats:
    """Return where hairlines go, in the screen's own pixels, to look like one line of this width."""
    if width <= 1:
        return np.zeros((1, 2))
    count = 3 if width <= 2 else 5
    angles = 2 * np.pi * np.arange(count) / count
    ring: Floats = (width / 2 - 0.4) * np.column_stack([np.sin(angles), np.cos(angles)])
    return ring if width <= 2 else np.vstack([ring, [0, 0]])


def _block_extremes(y: Floats) -> Indices:
    """Return the indices of the lowest and highest of each few points. A NaN counts as both, so gaps stay."""
    blocks = np.pad(y, (0, -len(y) % _BLOCK), "edge").reshape(-1, _BLOCK)
    within = np.sort([blocks.argmin(axis=1), blocks.argmax(axis=1)], axis=0)
    return np.asarray(np.r_[0, (within + _BLOCK * np.arange(len(blocks))).T.ravel().clip(max=len(y) - 1), len(y) - 1])


def _thinned_graph(x: Floats, y: Floats, left: float, right: float, pixel: float) -> Indices:
    """Return the indices of the ends, and of the extremes in each column of pixels."""
    first, last = max(int(np.searchsorted(x, left)) - 1, 0), min(int(np.searchsorted(x, right)), len(x) - 1)
    x, y = x[first : last + 1], y[first : last + 1]
    starts = np.unique(np.r_[0, np.searchsorted(x, np.arange(left, right, pixel)).clip(max=len(x) - 1)])
    counts = np.diff(np.r_[starts, len(x)])
    if len(x) <= 2 * len(starts):
        return np.arange(first, last + 1)
    kept = [np.array([0, len(x) - 1])]
    for hits in (*(y == np.repeat(pick.reduceat(y, starts), counts) for pick in (np.fmin, np.fmax)), np.isnan(y)):
        places = np.r_[np.flatnonzero(hits), len(x) - 1]
        kept.append(places[np.searchsorted(places, starts)])
    return np.asarray(first + np.unique(np.concatenate(kept)))


def _thinned_path(x: Floats, y: Floats, low: Floats, high: Floats, pixel: float) -> tuple[Indices, NDArray[np.bool_]]:
    """Return the points to draw, and whether each joins the next. Noise is drawn only where it covers new ground."""
    kept = np.arange(len(x))
    across, up = np.clip(x, low[0], high[0]) - low[0], np.clip(y, low[1], high[1]) - low[1]
    cell = 1.5 * pixel
    while True:
        width = int((high[0] - low[0]) / cell) + 1
        cells = (across[kept] / cell).astype(np.intp) + width * (up[kept] / cell).astype(np.intp)
        outside = (x[kept] < low[0]) | (x[kept] > high[0]) | (y[kept] < low[1]) | (y[kept] > high[1])
        moved = np.r_[True, cells[1:] != cells[:-1]]
        moved[:-1] |= moved[1:] & outside[:-1]  # the way back into the view starts from the last point outside it
        moved[-1] = True
        points, cells = kept[moved], cells[moved]
        joined = np.ones(len(points), bool)
        if len(points) <= _MAX_SEGMENTS:
            return points, joined
        visitors = np.full(cells.max() + 1, -1)
        visitors[cells[::-1]] = np.arange(len(cells))[::-1]
        new = visitors[cells] == np.arange(len(cells))
        joined = new | np.roll(new, -1)
        drawn = joined | np.roll(joined, 1)
        if joined.sum() <= 2 * _MAX_SEGMENTS or cell > 8 * pixel:
            return points[drawn], joined[drawn]
        kept, cell = points, cell * 1.6


_SAMPLES = 400
_PLACES = ((1, 0), (0, 0), (1, 1), (0, 1), (1, 0.5), (0, 0.5), (0.5, 1), (0.5, 0))


class Legend(pg.LegendItem):
    """A legend. `offset` is in pixels from the top left of the plot, or if negative from the right or the bottom."""

    def __init__(self, plot: Plot, offset: tuple[int, int] = (-6, 6), spacing: int = -6) -> None:
        super().__init__(offset=offset, verSpacing=spacing, labelTextSize="9pt")
        self._plot = plot
        self.layout.setContentsMargins(4, 0, 4, 3)
        self.setParentItem(plot.vb)

    def show_entries(self, entries: Iterable[tuple[QGraphicsItem, str]]) -> None:
        """List the items by their names, which are plain text. An item without one is left out."""
        self.clear()
        self.setLabelTextColor(self._plot.theme.ink)
        for item, name in entries:
            if name:
                self.addItem(item, html.escape(name))
                self.items[-1][0].mouseClickEvent = lambda _: None  # it would hide the curve for good
        self.setVisible(bool(self.items))
        self._shrink()

    def lay_out(self, columns: int) -> tuple[float, float]:
        """Arrange the entries in columns, and return the legend's size, in shares of the view."""
        self.setColumnCount(columns)
        self._shrink()
        view = self._plot.vb
        return (self.width() + 6) / max(view.width(), 1), (self.height() + 6) / max(view.height(), 1)

    def _shrink(self) -> None:
        """pyqtgraph sizes it as if its rows were not drawn together."""
        self.resize(self.effectiveSizeHint(Qt.SizeHint.MinimumSize))


def clearest_place(
    curves: Sequence[tuple[Floats, Floats]], across: Sequence[float], up: Sequence[float], width: float, height: float
) -> tuple[tuple[float, float], bool]:
    """Return where a legend hides the least curve, in shares of the view across and down, and if it hides any."""
    pieces = []
    for x, y in curves:
        thinned = slice(None, None, 1 + len(x) // _SAMPLES)
        points = (x[thinned] - across[0]) / (across[1] - across[0]) + 1j * (up[1] - y[thinned]) / (up[1] - up[0])
        points = points[np.isfinite(points)]
        points = points.real.clip(-0.1, 1.1) + 1j * points.imag.clip(-0.1, 1.1)
        if len(points):
            along = np.r_[0, np.cumsum(abs(np.diff(points)))]
            pieces.append(np.interp(np.arange(0, along[-1], max(0.02, along[-1] / _SAMPLES)), along, points))
    points = np.concatenate([np.empty(0, complex), *pieces])

    def hidden(place: tuple[float, float]) -> int:
        x, y = points.real - place[0] * (1 - width), points.imag - place[1] * (1 - height)
        return int(np.sum((x > 0) & (x < width) & (y > 0) & (y < height)))

    best = min(_PLACES, key=hidden)
    return best, hidden(best) > 0
