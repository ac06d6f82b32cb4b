"""The cross-section: sources, strips and receiver on the plane, under a map of the field. In mm."""

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF, QTransform
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import MM
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot, ViewItem, plot_pen
from rfdesigner.gui.plots.colour_bar import HeatMap
from rfdesigner.gui.theme import LIGHT
from rfdesigner.solvers.strips.problem import StripsProblem
from rfdesigner.solvers.strips.profile import cuts_of

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.fields import Field

AXIS_WIDTH = 52
_SCALE = (-60, 0)  # dB
_GROUND = 0.24  # of the height of the map and the grooves
_STRIP_PIXELS = 17
_KINDS = {"Capacitive": 0, "Inductive": 1, "Resistive": 3}
_RECEIVER_COLOUR, _SOURCE_COLOUR = 2, 5


class _Surface(ViewItem):
    """All that is on and under the plane. Marks keep their size in pixels, and grooves are to scale."""

    def __init__(self) -> None:
        super().__init__()
        self.problem: StripsProblem | None = None
        self.grooves: list[QRectF] = []
        self.selected: Sequence[int] = ()
        self.theme = LIGHT

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        if (problem := self.problem) is None:
            return
        theme, view = self.theme, painter.transform().mapRect(self.boundingRect())
        to_pixels = QTransform(painter.transform()).scale(1 / MM, 1 / MM)
        painter.resetTransform()
        plane = to_pixels.map(QPointF(0, 0)).y()

        def box(start: float, end: float, colour: str, outline: str, text: str, depth: float = 0) -> QRectF:
            left, right = (to_pixels.map(QPointF(place, 0)).x() for place in (start, end))
            area = QRectF(left, plane, max(right - left, 2.5), _STRIP_PIXELS + depth * abs(to_pixels.m22()))
            painter.setPen(plot_pen(outline, width=0.7) if area.width() > 5 else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colour))
            painter.drawRect(area)
            if painter.fontMetrics().horizontalAdvance(text) < area.width() - 2:
                painter.setPen(QColor(theme.paper))
                painter.drawText(area, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, text)
            return area

        painter.fillRect(QRectF(view.left(), plane, view.width(), max(view.bottom() - plane, 0)), QColor(theme.grid))
        box(*problem.band, theme.faint_ink, theme.paper, "" if problem.strips else "Bare band")
        box(*problem.receiver, theme.colour(_RECEIVER_COLOUR), theme.paper, "Receiver")
        areas = []
        for number, strip in enumerate(problem.strips, 1):
            rho = problem.impedance(strip)
            kind = "Resistive" if abs(rho.real) > abs(rho.imag) else "Inductive" if rho.imag > 0 else "Capacitive"
            colour = theme.colour(_KINDS[kind]) if rho else theme.faint_ink
            areas.append(box(strip.start, strip.end, colour, theme.paper, str(number), strip.depth or 0))
        for groove in self.grooves:
            painter.fillRect(to_pixels.mapRect(groove), QColor(theme.paper))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(plot_pen(theme.ink, width=2.5))
        for index in self.selected:
            if index < len(areas):
                painter.drawRect(areas[index])
        painter.setPen(plot_pen("#101418"))
        painter.setBrush(QColor(theme.colour(_SOURCE_COLOUR)))
        for place in problem.sources:
            tip = to_pixels.map(QPointF(place, 0))
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(-6, -12), tip + QPointF(6, -12)]))


class SectionPlot(Plot):
    def __init__(self) -> None:
        super().__init__("y (mm)", "z (mm)")
        self.problem: StripsProblem | None = None
        self._field: Field | None = None
        self._bare = False
        self._levels = np.empty((0, 0))
        self._image, self._surface = HeatMap(self), _Surface()
        self.addItem(self._surface, ignoreBounds=True)
        self.getAxis("left").setWidth(AXIS_WIDTH)
        self.setMouseEnabled(y=False)

    def show_problem(self, problem: StripsProblem | None) -> None:
        self.problem = self._surface.problem = problem
        self._surface.grooves = []
        if problem and any(strip.depth for strip in problem.strips):
            with contextlib.suppress(InputError):  # too many to draw
                cuts = [cut for cut in cuts_of(problem) if cut.strip.depth]
                self._surface.grooves = [QRectF(y, -c.depth, c.width, c.depth) for c in cuts for y in c.starts]
        self._surface.update()
        if self.following:
            self.fit()

    def show_field(self, field: "Field | None", bare: bool = False) -> None:
        """Both maps are on one scale, that of the strongest field over the bare plane."""
        self._field, self._bare = field, bare
        self._image.setVisible(field is not None)
        if field is not None:
            ratio = np.abs(field.bare if bare else field.loaded) / np.abs(field.bare).max()
            self._levels = 20 * np.log10(np.maximum(ratio, 1e-10))
            top = field.z[-1] + field.z[0]
            area = QRectF(field.y[0] / MM, 0, float(np.ptp(field.y)) / MM, top / MM)
            self._image.show_levels(self._levels.T, area, _SCALE)
        self.redraw()

    def select(self, strips: Sequence[int]) -> None:
        self._surface.selected = strips
        self._surface.update()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._image]

    def columns(self) -> list[Column]:
        if self._field is None:
            return []
        y, z = (grid.ravel() / MM for grid in np.meshgrid(self._field.y, self._field.z))
        return [("y (mm)", y), ("z (mm)", z), (f"|H| {self._what} (dB)", self._levels.ravel())]

    def redraw(self) -> None:
        theme = self._surface.theme = self.theme
        self._surface.update()
        self._image.bar.show_scale("|H| (dB)", *_SCALE)
        marks = [("▼", "Source", _SOURCE_COLOUR), *(("■", name, colour) for name, colour in _KINDS.items())]
        key = "".join(
            f'{"&nbsp;" * 4}<span style="color:{theme.colour(c)}">{mark}</span> {name}' for mark, name, c in marks
        )
        self.set_title(f"Field {self._what}{'&nbsp;' * 4}{key}")

    def fit(self) -> None:
        self.following = True
        if self.problem:
            start, end, top = self.problem.window
            deepest = max([0, *(strip.depth or 0 for strip in self.problem.strips)])
            bottom = deepest + _GROUND * (top + deepest)
            self.setRange(xRange=(start / MM, end / MM), yRange=(-bottom / MM, top / MM), padding=0)

    @property
    def _what(self) -> str:
        return "without strips" if self._bare else "with strips"
