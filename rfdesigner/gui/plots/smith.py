"""The Smith chart. Its lines are chosen afresh for each view, so that a zoom shows finer ones."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.network import parameter_name
from rfdesigner.core.resonances import MATCH_LEVEL_DB, vswr
from rfdesigner.core.units import format_frequency
from rfdesigner.gui.plots.base import plot_pen
from rfdesigner.gui.plots.network_plot import Drawn, MarkerPosition, NetworkPlot, format_vswr
from rfdesigner.gui.theme import LIGHT
from rfdesigner.studies.charts import NamedNetwork

_LINES = (0.2, 0.5, 1.0, 2.0, 5.0)
_SMALL_CHART = 170  # a radius in pixels under which some labels are left out
_SPACING = 62  # pixels between the lines of a zoomed chart
_TURN = np.linspace(-np.pi, np.pi, 145)
_FAR = 1e9


class Label(NamedTuple):
    text: str
    at: complex
    away: complex  # the side on which the text stands


class SmithViewport(NamedTuple):
    """A disc round all that is in view, and the size of a pixel."""

    centre: complex
    radius: float
    pixel: float

    @property
    def is_whole(self) -> bool:
        return self.radius > 1.15 and abs(self.centre) < self.radius

    def circle(self, centre: complex, radius: float) -> Complexes:
        """Return points all round a circle, closer where they are in view."""
        near = _TURN * min(1.0, 0.7 * self.radius / radius)
        angles = np.angle(self.centre - centre) + (_TURN if near[-1] == _TURN[-1] else np.union1d(_TURN, near))
        return np.asarray(centre + radius * np.exp(1j * angles))


def _reflection(z: Complexes | Floats) -> Complexes:
    return np.asarray((z - 1) / (z + 1), complex)


def _impedance(reflection: Complexes) -> Complexes:
    return (1 + reflection) / np.where(reflection == 1, 1 / _FAR, 1 - reflection)


def _path(curves: list[Complexes]) -> QPainterPath:
    points = np.concatenate([np.r_[curve, np.nan] for curve in curves])
    return QPainterPath(pg.arrayToQPath(points.real, points.imag, connect="finite"))


def _round_values(
    low: float, high: float, place: Callable[[Floats], Complexes], gap: float, first: float
) -> list[float]:
    """Return values from `low` to `high`, the roundest first, whose places lie `gap` apart."""
    decades = 10.0 ** np.arange(-5, 6)
    groups = [np.array([0.0, first, -first])]
    groups += [np.r_[decades, -decades] * digit for digit in (1, 5, 2)]
    for step in (decades[::-1, None] * (1, 0.5, 0.1)).ravel():
        if 1 < (high - low) / step < 120:
            groups.append(step * np.arange(np.ceil(low / step), high / step))
    candidates = np.concatenate(groups)
    candidates = candidates[(low <= candidates) & (candidates <= high)]
    places, free, chosen = place(candidates), np.ones(len(candidates), bool), []
    while free.any():
        index = int(free.argmax())
        chosen.append(float(candidates[index]))
        free &= abs(places - places[index]) > gap
    return chosen


def _reactance_text(value: float) -> str:
    return f"{'+' if value > 0 else '−'}j{abs(value):.6g}" if value else "j0"


def immittance_lines(window: SmithViewport, unit: float) -> tuple[list[Complexes], list[Label]]:
    """Return circles of constant real and imaginary part, and their labels. `unit` is the value at the middle."""
    if window.is_whole:
        reals, imaginaries = list(_LINES), [0.0, *(sign * x for x in _LINES for sign in (1, -1))]
        small = 1 / window.pixel < _SMALL_CHART
        labels = [Label(f"{r * unit:.4g}", (r - 1) / (r + 1), 0.9 + 0.8j) for r in (_LINES[::2] if small else _LINES)]
        for x in imaginaries[3:-2] if small else imaginaries[1:]:
            at = (1j * x - 1) / (1j * x + 1)
            text = _reactance_text(float(f"{x * unit:.4g}"))
            labels.append(Label(text, at, at / max(abs(at.real), abs(at.imag))))
    else:
        reals, imaginaries, labels = _zoomed_values(window, unit)
    curves = [window.circle(r / (1 + r), 1 / (1 + r)) for r in reals if r]
    for x in imaginaries:
        along = _impedance(window.circle(1 + 1j / x, 1 / abs(x))).real if x else np.zeros(1)
        curves.append(_reflection(np.r_[0, np.sort(along[along > 0]), _FAR] + 1j * x))
    return curves, labels


def _zoomed_values(window: SmithViewport, unit: float) -> tuple[list[float], list[float], list[Label]]:
    anchor = window.centre / max(1.0, abs(window.centre) / (1 - min(0.3 * window.radius, 0.5)))
    middle = complex(_impedance(np.array(anchor)))
    seen = window.centre + window.radius * np.outer((0.3, 0.6, 1), np.exp(1j * _TURN)).ravel()
    z = _impedance(seen / np.maximum(1, abs(seen))) * unit
    limit, gap = 30 * max(abs(middle), 1) * unit, _SPACING * window.pixel
    r_span, x_span = (np.clip([part.min(), part.max()], -limit, limit) for part in (z.real.round(9), z.imag))
    reals = _round_values(max(r_span[0], 0), r_span[1], lambda r: _reflection(r / unit + 1j * middle.imag), gap, unit)
    imaginaries = _round_values(x_span[0], x_span[1], lambda x: _reflection(middle.real + 1j * x / unit), gap, unit)
    # Each family is labelled along the line of the other that is nearest the middle of the view.
    r0 = min(reals, key=lambda r: abs(r / unit - middle.real), default=middle.real * unit)
    x0 = min(imaginaries, key=lambda x: abs(x / unit - middle.imag), default=middle.imag * unit)

    def place(r: float, x: float) -> complex:
        return (complex(r, x) - unit) / (complex(r, x) + unit)

    labels = [Label(f"{r:.6g}", place(r, x0), 0.9 + 0.8j) for r in reals]
    labels += [Label(_reactance_text(x), place(r0, x), -0.9 - 0.8j) for x in imaginaries]
    return [r / unit for r in reals], [x / unit for x in imaginaries], labels


def _polar_lines(window: SmithViewport, reach: float) -> tuple[list[Complexes], list[Label]]:
    nearest, furthest = max(abs(window.centre) - window.radius, 0), min(abs(window.centre) + window.radius, reach)
    radii = [r for r in _round_values(nearest, furthest, lambda r: r + 0j, 0.55 * _SPACING * window.pixel, reach) if r]
    spokes = np.exp(1j * np.radians(angles := np.arange(-150, 181, 30)))
    labels = [Label(f"{r:.6g}", r, -0.9 + 0.8j) for r in radii]
    for angle, at in zip(angles, spokes, strict=True):
        labels.append(Label(f"{angle}°".replace("-", "−"), reach * at, at / max(abs(at.real), abs(at.imag))))
    return [*(window.circle(0, r) for r in radii), *(np.array([0, reach * at]) for at in spokes)], labels


class SmithGrid(pg.GraphicsObject):
    """The grid, labelled in ohms and millisiemens in type that keeps its size. It is `polar` for a transmission."""

    def __init__(self) -> None:
        super().__init__()
        self.theme, self.z0 = LIGHT, 50.0
        self.polar = self.admittance = False
        self.reach = 1.0  # the rim's radius
        self.vswr_radius: float | None = None
        self._made: tuple[object, list[tuple[QPainterPath, list[Label]]]] = (None, [])

    def boundingRect(self) -> QRectF:
        return QRectF(-3, -3, 6, 6)

    def _layers(self, window: SmithViewport) -> list[tuple[QPainterPath, list[Label]]]:
        key = (1 / window.pixel < _SMALL_CHART if window.is_whole and not self.polar else window, self.z0, self.reach)
        if self._made[0] != (key, self.polar, self.admittance):
            layers = [_polar_lines(window, self.reach) if self.polar else immittance_lines(window, self.z0)]
            if self.admittance and not self.polar:
                curves, labels = immittance_lines(window._replace(centre=-window.centre), 1e3 / self.z0)
                # Inside the rim and under the axis, clear of the ohms.
                labels = [
                    Label(f"{t} mS", -at, -away.conjugate() if abs(at) < 0.999 else away) for t, at, away in labels
                ]
                labels = [each if abs(each.at) > 0.999 else each._replace(away=0.9 - 0.8j) for each in labels]
                layers.append(([-curve for curve in curves], labels))
            self._made = (key, self.polar, self.admittance), [(_path(curves), labels) for curves, labels in layers]
        return self._made[1]

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        view, to_pixels, theme = self.getViewBox().viewRect(), painter.transform(), self.theme
        centre, pixel = view.center(), view.width() / max(self.getViewBox().width(), 1)
        window = SmithViewport(complex(centre.x(), centre.y()), float(np.hypot(view.width(), view.height())) / 2, pixel)
        layers, tint = self._layers(window), QColor(theme.warning)
        tint.setAlpha(70)
        for (path, _labels), colour in zip(layers, (QColor(theme.grid), tint), strict=False):
            painter.setPen(plot_pen(colour))
            painter.drawPath(path)
        circles = [(self.reach, plot_pen(theme.faint_ink))]
        if not self.polar:
            circles.append((10 ** (MATCH_LEVEL_DB / 20), plot_pen(theme.faint_ink, style=Qt.PenStyle.DashLine)))
            if self.vswr_radius:
                circles.append((self.vswr_radius, plot_pen(theme.ink)))
        for radius, pen in circles:
            painter.setPen(pen)
            painter.drawPath(_path([window.circle(0, radius)]))

        painter.resetTransform()
        font = painter.font()
        font.setPointSizeF(7.5 if 1 / pixel < _SMALL_CHART else 8.5)
        painter.setFont(font)
        room, taken = to_pixels.mapRect(view), list[QRectF]()
        for (_lines, labels), ink in zip(layers, (theme.faint_ink, theme.warning), strict=False):
            painter.setPen(plot_pen(ink))
            for text, at, away in labels:
                size = painter.fontMetrics().size(0, text)
                box = QRectF(0, 0, size.width() + 2, size.height())
                shift = QPointF(away.real * (size.width() / 2 + 4), -away.imag * (size.height() / 2 + 2))
                box.moveCenter(to_pixels.map(QPointF(at.real, at.imag)) + shift)
                if room.contains(box.adjusted(2, 3, -2, -3)) and not any(map(box.intersects, taken)):
                    taken.append(box.adjusted(0, 2, 0, -2))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


_LABEL_ROOM = (36, 17)  # pixels beside and above the rim
_LEGEND_ROW = 16
_REACHES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)  # of a polar grid, for a weak transmission
_CLICK_REACH = 14  # pixels
_LOYALTY = 25  # pixels that a dragged marker would give up sooner than jump across the sweep, where loops cross


class SmithPlot(NetworkPlot):
    """A Smith chart, polar for a transmission. The dashed circle is -10 dB; the sweep runs from ring to square."""

    wanders = True
    options = ("shows_admittance", "shows_vswr")

    def __init__(self, label_ends: bool = True) -> None:
        super().__init__()
        self.shows_admittance = self.shows_vswr = False
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.vb.setLimits(minXRange=1e-4, minYRange=1e-4)
        self.grid = SmithGrid()
        self.grid.setZValue(-1)
        self.addItem(self.grid, ignoreBounds=True)
        self._ends = pg.ScatterPlotItem(size=7)
        self._end_labels = [pg.TextItem(), pg.TextItem()] if label_ends else []
        for item in (self._ends, *self._end_labels):
            item.setZValue(4)
            self.addItem(item, ignoreBounds=True)
        self._legend.setOffset((1, 1))
        self.vb.sigResized.connect(self._on_resized)
        self.fit()

    def fit(self) -> None:
        self.following = True
        # The legend stands above the chart, and a little of it in the empty corner.
        rows, reach = -(-len(self._legend.items) // self._legend.columnCount), self.grid.reach
        width, height, headroom = self.vb.width(), self.vb.height(), _LEGEND_ROW * max(rows - 1, 0)
        radius = max(min(width / 2 - _LABEL_ROOM[0], (height - headroom) / 2 - _LABEL_ROOM[1]), 30)
        rooms = (_LABEL_ROOM[0], _LABEL_ROOM[1] + headroom, _LABEL_ROOM[1])
        side, top, foot = (reach * (1 + room / radius) for room in rooms)
        self.setRange(xRange=(-side, side), yRange=(-foot, top), padding=0)

    def _on_resized(self) -> None:
        if self.following:
            self.fit()

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        s = named.s(self.row, self.port)
        if s is None or named.magnitude_only:
            return []
        return [Drawn(named, 0, parameter_name("S", self.row, self.port, self.ports), s.real.copy(), s.imag.copy())]

    def _columns_of(self, drawn: Drawn) -> list[tuple[str, Floats]]:
        return [(f"Re {drawn.label}", drawn.x), (f"Im {drawn.label}", drawn.y)]

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [*super().result_items(), self._ends]

    def frequency_at(self, point: QPointF, mark: MarkerPosition | None) -> float | None:
        drawn = self.curve_of(mark)
        return self._nearest(drawn, point, mark.frequency if mark else None)[0] if drawn else None

    def _on_clicked(self, point: QPointF) -> None:
        if drawn := self.curve_of(next((mark for mark in self.marks if mark.active), None)):
            frequency, pixels = self._nearest(drawn, point, None)
            if pixels < _CLICK_REACH:
                self.marker_dragged.emit(-1, frequency, True)

    def _nearest(self, drawn: Drawn, point: QPointF, near: float | None) -> tuple[float, float]:
        """Return the frequency of the curve's closest approach, and its distance in pixels."""
        grid, offsets = drawn.frequencies, drawn.x - point.x() + 1j * (drawn.y - point.y())
        steps, gaps = np.r_[np.diff(offsets), 0], np.r_[np.diff(grid), 0]
        shares = np.clip(-(offsets * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-30), 0, 1)
        pixels = abs(offsets + shares * steps) / self.vb.viewPixelSize()[0]
        jump = 0 if near is None else _LOYALTY * abs(grid - near) / max(grid[-1] - grid[0], 1)
        best = int((pixels + jump).argmin())
        return float(grid[best] + shares[best] * gaps[best]), float(pixels[best])

    def _draw_marks(self) -> None:
        super()._draw_marks()
        grid = self.grid
        grid.theme, grid.polar, grid.admittance = self.theme, self.row != self.port, self.shows_admittance
        shown = [handle for handle, mark in zip(self.handles, self.marks, strict=False) if mark.active]
        grid.vswr_radius = None
        if self.shows_vswr and not grid.polar and shown and shown[0].isVisibleTo(self):
            grid.vswr_radius = abs(complex(shown[0].x(), shown[0].y()))
        if self.networks:
            grid.z0 = (self.drawn[0].source if self.drawn else self.networks[0]).network.z0
            title = f"{parameter_name('S', self.row, self.port, self.ports)} on {grid.z0:g} Ω"
            if grid.vswr_radius is not None:
                title += f", circle at VSWR {format_vswr(float(vswr(grid.vswr_radius)))}"
            if title != self._title:
                self.set_title(title)
        grid.update()

    def redraw(self) -> None:
        before = len(self._legend.items), self.grid.reach
        super().redraw()
        self._legend.setBrush(None)  # it could hide the sign of a label
        self.grid.reach = 1.0
        if self.row != self.port and self.drawn:
            largest = max(np.hypot(x, y).max() for *_, x, y in self.drawn)
            self.grid.reach = next((reach for reach in _REACHES if reach >= largest), 1.0)
        if self.following and before != (len(self._legend.items), self.grid.reach):
            self.fit()
        for item in (self._ends, *self._end_labels):
            item.setVisible(bool(self.drawn))
        if not self.drawn:
            return
        named, _, _, x, y = self.drawn[0]
        colour = self.styles.colour(self.drawn[0])
        brushes = [pg.mkBrush(self.theme.paper), pg.mkBrush(colour)]
        self._ends.setData(x[[0, -1]], y[[0, -1]], symbol=["o", "s"], pen=plot_pen(colour, width=1.5), brush=brushes)
        inward = min(len(x) - 1, max(1, len(x) // 10))
        # A label keeps clear of the curve, or of the other label where the two ends are close.
        are_close = np.hypot(x[0] - x[-1], y[0] - y[-1]) < 0.35 * self.grid.reach
        rivals = (-1, 0) if are_close else (inward, -1 - inward)
        for item, end, rival in zip(self._end_labels, (0, -1), rivals, strict=False):
            item.setText(format_frequency(named.network.frequencies[end], 4), self.theme.ink)
            item.fill = pg.mkBrush(self.translucent_paper())
            side_by_side = are_close and abs(x[0] - x[-1]) > abs(y[0] - y[-1]) and abs(x[end]) < 0.7 * self.grid.reach
            leftward = x[end] < x[rival] if side_by_side else x[end] > 0
            item.setAnchor((1.1 if leftward else -0.1, 1.1 if (y[end], end) > (y[rival], rival) else -0.1))
            item.setPos(x[end], y[end])
