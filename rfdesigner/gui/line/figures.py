"""A line's cross-section and its plots against frequency, the same in the window and in an exported figure."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QGraphicsLineItem, QGraphicsPolygonItem, QGraphicsRectItem

from rfdesigner.core.arrays import Floats
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import GHZ, MM
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER, LineResult
from rfdesigner.studies.line import CAPTION, LOSS, WAVE, LineSolution, summarise_line

# Everything is drawn in units of the substrate's height.
_DRAWN_WIDTHS = (0.1, 5.0)
_DRAWN_FOILS = (0.05, 0.35)
_MARGIN = 1.3
_ARROW = 0.13


class CrossSection(Plot):
    """A drawing of the strip on its slab, with the dimensions."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: list[str] = []
        self._line: tuple[float, Substrate] | None = None
        self._drawn: list[QGraphicsItem] = []
        self._bounds = QRectF(0, 0, 1, 1)
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self.vb.sigResized.connect(self.fit)

    def show_line(self, width: float, substrate: Substrate) -> None:
        self._line = width, substrate
        self.redraw()

    def clear_line(self) -> None:
        self._line = None
        self.redraw()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return self._drawn

    def fit(self) -> None:
        self.setRange(self._bounds, padding=0.02)

    def redraw(self) -> None:
        for item in self._drawn:
            self.removeItem(item)
        self._drawn = []
        self.labels = []
        if self._line is None:
            return
        width, substrate = self._line
        metal = substrate.metal
        theme = self.theme
        ratio = width / substrate.h
        half = float(np.clip(ratio, *_DRAWN_WIDTHS)) / 2
        foil = float(np.clip(metal.thickness / substrate.h if metal else 0, *_DRAWN_FOILS))
        edge, top = max(half + _MARGIN, 2.2), 1 + foil
        slab = QColor(theme.colour(2))
        slab.setAlpha(55)
        self._box(QRectF(-edge, 0, 2 * edge, 1), slab)
        self._box(QRectF(-edge, -foil, 2 * edge, foil), QColor(theme.metal))
        self._box(QRectF(-half, 1, 2 * half, foil), QColor(theme.metal))
        for x in (-half, half):
            self._stroke(QPointF(x, top + 0.05), QPointF(x, top + 0.35))
        for y in (0, 1):
            self._stroke(QPointF(edge + 0.05, y), QPointF(edge + 0.35, y))
        self._dimension(QPointF(-half, top + 0.25), QPointF(half, top + 0.25))
        self._dimension(QPointF(edge + 0.25, 0), QPointF(edge + 0.25, 1))
        self._label(f"w = {width / MM:.4g} mm", 0, top + 0.33, (0.5, 1))
        self._label("h", edge + 0.3, 0.5, (0, 0.5))
        self._label(f"h = {substrate.h / MM:.4g} mm,  εr = {substrate.eps_r:.4g}", 0, 0.5, (0.5, 0.5))
        below = f"foil {metal.thickness * 1e6:.4g} µm" if metal else "perfect metal"
        scale = "" if _DRAWN_WIDTHS[0] <= ratio <= _DRAWN_WIDTHS[1] else ",  not to scale"
        self._label(f"tan δ = {substrate.tan_d:.3g},  {below}{scale}", 0, -foil - 0.03, (0.5, 0))
        self._bounds = QRectF(-edge - 0.15, -foil - 0.6, 2 * edge + 0.9, top + foil + 1.55)
        self.set_stale(self.stale)
        self.fit()

    def _add(self, item: QGraphicsItem) -> None:
        self.addItem(item, ignoreBounds=True)
        self._drawn.append(item)

    def _box(self, area: QRectF, colour: QColor) -> None:
        box = QGraphicsRectItem(area)
        box.setBrush(colour)
        box.setPen(pg.mkPen(None))
        self._add(box)

    def _stroke(self, start: QPointF, end: QPointF) -> None:
        line = QGraphicsLineItem(start.x(), start.y(), end.x(), end.y())
        line.setPen(plot_pen(self.theme.faint_ink))
        self._add(line)

    def _dimension(self, start: QPointF, end: QPointF) -> None:
        self._stroke(start, end)
        length = (end - start).manhattanLength()
        inward = (end - start) * (_ARROW / length) * (1 if length > 3 * _ARROW else -1)
        across = QPointF(-inward.y(), inward.x()) * 0.3
        for tip, back in ((start, start + inward), (end, end - inward)):
            head = QGraphicsPolygonItem(QPolygonF([tip, back + across, back - across]))
            head.setBrush(QColor(self.theme.faint_ink))
            head.setPen(pg.mkPen(None))
            self._add(head)

    def _label(self, text: str, x: float, y: float, anchor: tuple[float, float]) -> None:
        label = pg.TextItem(text, color=self.theme.ink, anchor=anchor)
        label.setPos(x, y)
        self.labels.append(text)
        self._add(label)


_FREQUENCY = "Frequency (GHz)"
_LABELS = {
    "z0": "Impedance (Ω)",
    "eps_eff": "Effective permittivity",
    "loss": "Loss (dB/m)",
    "wavelength": "Wavelength (mm)",
    "open_end": "Open end adds (mm)",
    "q": "Q",
}
_COLOURS = {"": 0, "Total": 0, "Line": 0, "Conductor": 1, "Dielectric": 2, "Open ends": 3}
_MAX_DRAWN_POINTS = 500  # the curves are smooth, and wide lines are slow to paint


class LineCharts:
    """Six plots in two rows of `view`, from `row` down, or `only` one of them."""

    def __init__(self, view: PlotView, row: int = 0, only: str = "") -> None:
        self.plots = {
            key: XYPlot(_FREQUENCY, label, from_zero=key == "loss", log_y=key in ("wavelength", "q"))
            for key, label in _LABELS.items()
            if only in ("", key)
        }
        for index, plot in enumerate(self.plots.values()):
            view.add(plot, row + index // 3, index % 3)
        for column, stretch in enumerate(() if only else (4, 4, 5)):
            view.ci.layout.setColumnStretchFactor(column, stretch)
        view.ci.layout.setHorizontalSpacing(14)
        self._sweep: object = None

    def show(self, solution: LineSolution | None) -> None:
        if solution is None:
            for plot in self.plots.values():
                plot.show_series([])
                plot.set_marker(None)
            return
        swept, point = _curves(solution.swept), _curves(solution.point)
        x, at = solution.swept.frequencies / GHZ, solution.problem.frequency / GHZ
        drawn = [*range(0, len(x) - 1, 1 + len(x) // _MAX_DRAWN_POINTS), len(x) - 1]
        for key, plot in self.plots.items():
            series = [Series(name, x[drawn], y[drawn], colour=_COLOURS[name]) for name, y in swept[key].items()]
            if x[0] <= at <= x[-1]:
                series += [Series("", at, y, "points", colour=_COLOURS[name]) for name, y in point[key].items()]
            plot.following |= solution.problem.sweep != self._sweep  # a zoom into another sweep could show nothing
            plot.show_series(series)
            plot.set_marker(at)
        self._sweep = solution.problem.sweep


def line_figures(solution: LineSolution) -> list[Figure]:
    """Return a figure of the cross-section, the key figures and the six plots together, and then each plot alone."""

    def fill_one(key: str, view: PlotView) -> None:
        LineCharts(view, only=key).show(solution)

    def fill(view: PlotView) -> None:
        point = solution.point
        drawing = view.add(CrossSection())
        drawing.show_line(point.width, point.substrate)
        view.ci.layout.setRowFixedHeight(0, 180)
        summary = summarise_line(solution)
        for column, group in enumerate((WAVE, LOSS), 1):
            lines = [f"{row.label}: {row.typeset}" for row in summary.group(group)]
            heading = [f"<b>{row.typeset}</b>" for row in summary.group(CAPTION) if group == WAVE]
            view.addLabel("<br>".join(heading + lines), 0, column, color=drawing.theme.ink)
        LineCharts(view, 1).show(solution)

    alone = [Figure(key, label, partial(fill_one, key)) for key, label in _LABELS.items()]
    return [Figure("all", "Microstrip line", fill, (1200, 780)), *alone]


def _curves(line: LineResult) -> dict[str, dict[str, Floats]]:
    losses = {"Conductor": line.alpha_conductor, "Dielectric": line.alpha_dielectric}
    losses = {name: alpha for name, alpha in losses.items() if alpha.any()}
    qualities = {"Conductor": line.q_conductor, "Dielectric": line.q_dielectric, "Open ends": line.q_radiation}
    if len(losses) != 1:  # or the total would hide its only part
        losses, qualities = {"Total": line.alpha, **losses}, {"Line": line.q_unloaded, **qualities}
    return {
        "z0": {"": line.z0},
        "eps_eff": {"": line.eps_eff},
        "loss": {name: DB_PER_NEPER * alpha for name, alpha in losses.items()},
        "wavelength": {"": line.wavelength / MM},
        "open_end": {"": line.open_end / MM},
        "q": qualities,
    }
