"""A level in decibels over the upper hemisphere, seen from above like the drawing."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot
from rfdesigner.gui.plots.pens import plot_pen

_SPAN, _LEVELS, _LABEL_STEP = 30, 15, 6  # dB, colours, dB
_COLOURS = pg.colormap.get("viridis").getLookupTable(0.0, 1.0, _LEVELS, mode="qcolor")
_LEFT, _RIGHT, _ABOVE = 42, 100, 22  # pixels of room round the disc
_CENTRED = Qt.AlignmentFlag.AlignCenter


class _Disc(pg.GraphicsWidget):
    """Paints in pixels, so that its labels and its scale keep their size."""

    def __init__(self, plot: "HemispherePlot") -> None:
        super().__init__(plot.vb)
        self._plot = plot
        self.paths: list[QPainterPath] = []
        self.peak: complex | None = None
        self.top = 0.0

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        size, theme = self.size(), self._plot.theme
        radius = max(min((size.width() - _LEFT - _RIGHT) / 2, size.height() / 2 - _ABOVE), 10)
        painter.translate((size.width() + _LEFT - _RIGHT) / 2, size.height() / 2)
        painter.save()
        painter.scale(radius, -radius)
        painter.setPen(Qt.PenStyle.NoPen)
        for path, colour in zip(self.paths, _COLOURS, strict=False):
            painter.setBrush(colour)
            painter.drawPath(path)
        painter.restore()
        painter.setBrush(Qt.BrushStyle.NoBrush)

        def write(text: str, at: QPointF, colour: str = theme.ink) -> None:
            painter.setPen(QColor(colour))
            painter.drawText(QRectF(-60, -10, 120, 20).translated(at), _CENTRED, text)

        for phi in range(0, 360, 45):
            outwards = QPointF(math.cos(math.radians(phi)), -math.sin(math.radians(phi)))
            painter.setPen(QColor(0, 0, 0, 60) if self.paths else QColor(theme.grid))
            painter.drawLine(QPointF(), outwards * radius)
            name = {0: "x", 90: "y, φ = 90°"}.get(phi, f"{phi}°")
            write(name, QPointF(outwards.x() * (radius + (21 if phi else 10)), outwards.y() * (radius + 11)))
        for theta in (30, 60, 90):
            painter.setPen(QColor(0, 0, 0, 80) if self.paths and theta < 90 else QColor(theme.faint_ink))
            painter.drawEllipse(QPointF(), radius * theta / 90, radius * theta / 90)
        if self.paths:
            for theta, text in ((30, "30°"), (60, "θ = 60°")):
                at = QPointF(0, radius * theta / 90)
                box = QRectF(painter.fontMetrics().boundingRect(text)).adjusted(-3, 0, 3, 0)
                box.moveCenter(at)
                painter.fillRect(box, self._plot.translucent_paper())
                write(text, at)
            self._paint_scale(painter, QRectF(radius + 36, -radius + 14, 13, 2 * radius - 14))
        if self.peak is not None:
            painter.setPen(plot_pen("#101418", width=1.5))
            at = QPointF(self.peak.real, -self.peak.imag) * radius
            for arm in (QPointF(4, 4), QPointF(4, -4)):
                painter.drawLine(at - arm, at + arm)

    def _paint_scale(self, painter: QPainter, bar: QRectF) -> None:
        for level, colour in enumerate(_COLOURS):
            painter.fillRect(bar.adjusted(0, 0, 0, -bar.height() * level / _LEVELS), colour)
        painter.setPen(QColor(self._plot.theme.ink))
        painter.drawText(bar.topLeft() + QPointF(-2, -10), self._plot.unit)
        for below in range(0, _SPAN + 1, _LABEL_STEP):
            at = bar.topRight() + QPointF(5, 4 + bar.height() * below / _SPAN)
            painter.drawText(at, f"{self.top - below:g}".replace("-", "−"))


class HemispherePlot(Plot):
    """The zenith is in the middle and the horizon on the rim, with theta growing evenly between them."""

    def __init__(self, unit: str = "dBi") -> None:
        super().__init__()
        self.unit = unit
        self._columns: list[Column] = []
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.setMouseEnabled(False, False)
        self._disc = _Disc(self)
        self.vb.sigResized.connect(self.fit)

    def show_map(
        self, theta: Floats, phi: Floats, levels: Sequence[tuple[str, Floats]], peak: tuple[float, float]
    ) -> None:
        """Each is a grid [theta, phi], in radians. The first of `levels` is drawn, and all go into a CSV file."""
        named = [("θ (deg)", np.degrees(theta)), ("φ (deg)", np.degrees(phi)), *levels]
        self._columns = [(heading, values.ravel()) for heading, values in named]
        shown, disc = levels[0][1], self._disc
        disc.top, disc.peak = math.ceil(shown.max()) + 0.0, complex(peak[0] * np.exp(1j * peak[1]) * 2 / np.pi)
        disc.paths = _areas_above(theta, phi, np.maximum((1 + (shown - disc.top) / _SPAN) * _LEVELS, 1e-3))
        self.redraw()

    def result_items(self) -> list[_Disc]:
        return [self._disc]

    def columns(self) -> list[Column]:
        return self._columns

    def redraw(self) -> None:
        self._disc.update()

    def fit(self) -> None:
        self._disc.resize(self.vb.size())


def _areas_above(theta: Floats, phi: Floats, values: Floats) -> list[QPainterPath]:
    """Where the values are above 0, 1, 2 and so on. Whole outlines show no seams, and keep a PDF small."""
    grid = np.stack([theta * np.cos(phi) * 2 / np.pi, theta * np.sin(phi) * 2 / np.pi, values], axis=-1)
    grid[0], grid[:, -1] = grid[0, 0], grid[:, 0]  # the same points, to the last bit
    grid = np.vstack([grid, grid[-1:] * [1.001, 1.001, 0] - [0, 0, 1]])  # a rim that closes every outline
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    corners = np.concatenate([np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)[1:]]).reshape(-1, 3, 3)
    corners = np.take_along_axis(corners, corners[..., 2:].argsort(axis=1), axis=1)
    paths = []
    for level in np.arange(_LEVELS) + 1e-4:
        low, middle, high = corners[(corners[:, 0, 2] <= level) & (corners[:, 2, 2] > level)].swapaxes(0, 1)
        above = middle[:, 2:] > level
        sides = (low, high), (np.where(above, low, middle), np.where(above, middle, high))
        ends = np.stack([p + (q - p) * (level - p[:, 2:]) / (q[:, 2:] - p[:, 2:]) for p, q in sides], axis=1)
        outlines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends[..., :2])))
        paths.append(path := QPainterPath())
        for outline in shapely.get_parts(outlines):
            path.addPath(pg.arrayToQPath(*shapely.get_coordinates(outline).T))
    return paths
