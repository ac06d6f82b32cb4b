"""Plots of a trace, its fits and the measured laminate, the same in the window and in an exported figure."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QGraphicsItem

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import UNNAMED, Trace
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, Uncertain, format_frequency
from rfdesigner.gui.plots.base import Plot, PlotView, hairline, plot_pen
from rfdesigner.gui.plots.curve import CurveItem
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER
from rfdesigner.solvers.resonator.fitting.results import FitCurves, FittedResonance, PoorFit
from rfdesigner.solvers.resonator.results import Evaluation, TwoLineResult
from rfdesigner.studies.resonator import summary
from rfdesigner.studies.resonator.traces import TraceAnalysis

_MAX_DOTS = 400
_MAX_LABELS = 24
_MARGIN = 0.35  # of the fit range, shown on each side of it
_MAX_POINTS = 600
_BARS = 12  # along a curve
_MAX_CLOSE_UPS = 6
_MISFITS = ("misfit", "floor-misfit")  # the codes of warnings


@dataclass(frozen=True, eq=False)
class ResonanceMark:
    """A fit and what to call it. One that is not `used` is drawn in grey."""

    fit: FittedResonance | PoorFit
    label: str
    used: bool = True

    @property
    def is_poor(self) -> bool:
        return isinstance(self.fit, PoorFit)

    @property
    def is_loose(self) -> bool:
        """Whether the fit gives numbers, although the trace departs from it by more than noise."""
        return isinstance(self.fit, FittedResonance) and any(each.code in _MISFITS for each in self.fit.warnings)

    @property
    def caption(self) -> str:
        return f"{self.label}: loose fit" if self.is_loose else self.label

    @property
    def frequency(self) -> float:
        return self.fit.f0_hz if isinstance(self.fit, FittedResonance) else self.fit.near_hz


class TracePlot(Plot):
    """The magnitude with its fits: the whole sweep, or `close` round the chosen fit. Its range can be dragged."""

    range_dragged = Signal(float, float)
    clicked_at = Signal(float)

    def __init__(self, close: bool) -> None:
        super().__init__("Frequency (GHz)", "Magnitude (dB)")
        self._close = close
        self._x: Floats = np.empty(0)
        self._y: Floats = np.empty(0)
        self._marks: Sequence[ResonanceMark] = ()
        self._chosen: ResonanceMark | None = None
        self.trace: Trace | None = None
        self._drawn: list[QGraphicsItem] = []
        self.show_grid()
        self.getAxis("left").setWidth(50)
        self._data = CurveItem(wanders=False)
        self.region = pg.LinearRegionItem()
        self.region.setZValue(-1)
        for line in self.region.lines:
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.addMarker("<|>", 0.08, 7)  # a handle, which also widens the strip that takes the mouse
        for item in (self._data, self.region):
            self.addItem(item, ignoreBounds=True)
        self.region.sigRegionChangeFinished.connect(self._on_dragged)
        self.vb.sigRangeChanged.connect(self._data.follow_view)
        self.vb.sigResized.connect(self._data.follow_view)

    def show_trace(self, trace: Trace | None, marks: Sequence[ResonanceMark], chosen: ResonanceMark | None) -> None:
        moved = self._close and (chosen and chosen.fit) is not (self._chosen and self._chosen.fit)
        self.following |= trace is not self.trace or moved
        if trace is not self.trace:
            self._x, self._y = (trace.frequencies / GHZ, _db(trace.values)) if trace else (np.empty(0), np.empty(0))
        self.trace, self._marks, self._chosen = trace, marks, chosen
        self.redraw()
        if self.following:
            self.fit()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return self._drawn

    def columns(self) -> list[Column]:
        if not self._close:
            return [("Frequency (GHz)", self._x), ("Magnitude (dB)", self._y)]
        if self._chosen is None or (curves := self._chosen.fit.curves) is None:
            return []
        label = f"Fit to {self._chosen.label}"
        return [(f"{label}: Frequency (GHz)", curves.dense_f_hz / GHZ), (f"{label} (dB)", _db(curves.dense_model))]

    def fit(self) -> None:
        self.following = True
        if not self._x.size:
            return
        low, high = self._x[0], self._x[-1]
        if self._close and self._chosen:
            start, stop = np.divide(self._chosen.fit.range_hz, GHZ)
            low, high = start - _MARGIN * (stop - start), stop + _MARGIN * (stop - start)
        shown = self._within(low, high)
        x, y = self._x[shown], self._y[shown]
        # A narrow dip's floor may lie between the points.
        y = np.concatenate([y, *(_db(mark.fit.curves.dense_model) for mark in self._marks if mark.fit.curves)])
        self.setXRange(x[0], x[-1], padding=0)
        self.setYRange(y.min(), y.max() + (0 if self._close else 0.2) * np.ptp(y), padding=0.06)

    def redraw(self) -> None:
        for item in self._drawn:
            self.removeItem(item)
        self._drawn = []
        self._data.show_points(self._x, self._y, plot_pen(self.theme.colour(0)))
        self._data.follow_view()
        for mark in self._marks:
            self._draw_mark(mark)
        for item in self._drawn:
            self.addItem(item, ignoreBounds=True)
        self.set_stale(self.stale)
        self._draw_region()

    def mouseClickEvent(self, event: MouseClickEvent) -> None:
        position = event.scenePos()
        if self.vb.sceneBoundingRect().contains(position):
            self.clicked_at.emit(self.vb.mapSceneToView(position).x() * GHZ)

    def _within(self, low: float, high: float) -> slice:
        """Return the points that cover the range, from the last at or below it to the first at or above it."""
        start, stop = np.searchsorted(self._x, (low * (1 + 1e-14), high * (1 - 1e-14)))
        return slice(max(start - 1, 0), stop + 1)

    def _draw_mark(self, mark: ResonanceMark) -> None:
        good, is_dashed = not mark.is_poor, mark.is_poor or mark.is_loose
        colour = self.theme.error if not good else self.theme.colour(1) if mark.used else self.theme.faint_ink
        if (curves := mark.fit.curves) and (mark is self._chosen or not self._close):
            pen = plot_pen(colour, width=1.6, style=Qt.PenStyle.DashLine if is_dashed else Qt.PenStyle.SolidLine)
            x, y = curves.dense_f_hz / GHZ, _db(curves.dense_model)
            self._drawn.append(pg.PlotCurveItem(x, y, pen=pen, antialias=True))
        if not self._close and self._x.size and (mark is self._chosen or len(self._marks) <= _MAX_LABELS):
            text = pg.TextItem(mark.caption, self.theme.ink if good and mark.used else colour, anchor=(0.5, 1))
            text.setPos(mark.frequency / GHZ, self._y[self._within(*np.divide(mark.fit.range_hz, GHZ))].max())
            self._drawn.append(text)

    def _draw_region(self) -> None:
        self.region.setVisible(self._chosen is not None)
        shade = QColor(self.theme.colour(0))
        shade.setAlpha(22)
        self.region.setBrush(shade)
        self.region.setHoverBrush(shade)
        for line in self.region.lines:
            line.setPen(plot_pen(self.theme.faint_ink))
            line.setHoverPen(plot_pen(self.theme.ink, width=3))
        if self._chosen and self._x.size:
            self.region.blockSignals(True)
            self.region.setBounds((self._x[0], self._x[-1]))
            self.region.setRegion(np.divide(self._chosen.fit.range_hz, GHZ))
            self.region.blockSignals(False)

    def _on_dragged(self) -> None:
        low, high = self.region.getRegion()
        self.range_dragged.emit(low * GHZ, high * GHZ)


class CirclePlot(Plot):
    """The resonance in the complex plane, without the cable's delay and the neighbours."""

    def __init__(self) -> None:
        super().__init__("Real part", "Imaginary part")
        self._shown: FitCurves | None = None
        self.show_grid()
        self.getAxis("left").setWidth(62)
        self.setAspectLocked(True)
        self.dots, self.line = pg.ScatterPlotItem(size=4, pen=None), pg.PlotCurveItem()
        self.addItem(self.dots)
        self.addItem(self.line)

    def show_curves(self, curves: FitCurves | None) -> None:
        self.following |= curves is not self._shown
        self._shown = curves
        self.set_title("No Q-circle without phase" if curves and not np.iscomplexobj(curves.data) else "Q-circle")
        self.redraw()
        if self.following:
            self.fit()

    def redraw(self) -> None:
        data, model = self._points()
        for side in ("left", "bottom"):
            self.showAxis(side, bool(data.size))
        self.dots.setData(data.real, data.imag, brush=pg.mkBrush(self.theme.colour(0)))
        self.line.setData(model.real, model.imag, pen=plot_pen(self.theme.colour(1), width=1.6), antialias=True)

    def fit(self) -> None:
        self.following = True
        if (z := np.concatenate(self._points())).size:
            self.setRange(xRange=(z.real.min(), z.real.max()), yRange=(z.imag.min(), z.imag.max()), padding=0.08)

    def columns(self) -> list[Column]:
        parts = [(name, z) for name, z in zip(("Q-circle", "Fitted circle"), self._points(), strict=True) if z.size]
        return [(f"{name}: {part}", getattr(z, part)) for name, z in parts for part in ("real", "imag")]

    def _points(self) -> tuple[np.ndarray, np.ndarray]:
        curves = self._shown
        if curves is None or curves.circle_data is None or curves.circle_model is None:
            return np.empty(0), np.empty(0)
        return _thinned(curves.circle_data), curves.circle_model


class ResidualPlot(XYPlot):
    """The data less the fit. It is drawn in thin lines, since it is mostly noise."""

    def __init__(self) -> None:
        super().__init__("Frequency (GHz)", "Data − fit (% of the largest)")
        self.getAxis("left").setWidth(50)
        self.getAxis("bottom").setTickDensity(0.5)
        self.set_title("Residual")

    def redraw(self) -> None:
        super().redraw()
        for item in self.result_items():
            if isinstance(item, pg.PlotCurveItem):
                item.setPen(hairline(item.opts["pen"].color()))


class FitRow:
    """One fit up close: the data with the model, the Q-circle, and what is left over."""

    def __init__(self, view: PlotView, row: int) -> None:
        self.close = view.add(TracePlot(close=True), row, 0)
        self.circle = view.add(CirclePlot(), row, 1)
        self.residual = view.add(ResidualPlot(), row, 2)
        view.ci.layout.setHorizontalSpacing(16)
        for column, stretch in enumerate((5, 4, 4)):
            view.ci.layout.setColumnStretchFactor(column, stretch)

    def show_fit(self, trace: Trace | None, mark: ResonanceMark | None) -> None:
        self.close.show_trace(trace if mark else None, [mark] if mark else [], mark)
        self.close.set_title(mark.caption[0].upper() + mark.caption[1:] if mark else "Fit")
        curves = mark.fit.curves if mark else None
        self.circle.show_curves(curves)
        series = []
        if curves:
            x, left = _thinned(curves.f_hz) / GHZ, 100 * _thinned(curves.residual) / np.abs(curves.data).max()
            parts = {"Real": left.real, "Imaginary": left.imag} if np.iscomplexobj(left) else {"": left}
            series = [Series(name, x, y, colour=2 + index) for index, (name, y) in enumerate(parts.items())]
        self.residual.following = True
        self.residual.show_series(series)


def add_sweep(view: PlotView, columns: int = 3) -> TracePlot:
    """Add the plot of the whole sweep across the top of the view."""
    sweep = view.add(TracePlot(close=False))
    view.ci.removeItem(sweep)
    view.ci.addItem(sweep, 0, 0, 1, columns)
    return sweep


def trace_title(trace: Trace) -> str:
    return "Trace" if trace.name == UNNAMED else html.escape(trace.name[:40])


def _db(values: np.ndarray) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-10)))


def _thinned(values: np.ndarray) -> np.ndarray:
    return values[:: 1 + len(values) // _MAX_DOTS]


class MaterialPlots:
    """The measured line and laminate against frequency. Bars are one standard deviation each way."""

    def __init__(self, view: PlotView) -> None:
        def add(label: str, row: int, column: int, from_zero: bool) -> XYPlot:
            return view.add(XYPlot("Frequency (GHz)", label, from_zero=from_zero), row, column)

        view.ci.layout.setHorizontalSpacing(20)
        self.eps_eff, self.alpha = add("Effective ε", 0, 0, False), add("Attenuation (dB/m)", 0, 1, True)
        self.eps_r, self.tan_d = add("Laminate εr", 1, 0, False), add("Laminate tan δ", 1, 1, True)

    def show_result(self, result: Evaluation | TwoLineResult | None) -> None:
        plots = (self.eps_eff, self.alpha, self.eps_r, self.tan_d)
        if result is None:
            measured: list[list[Series]] = [[], [], [], []]
        else:
            measured = _of_modes(result) if isinstance(result, Evaluation) else _of_lines(result)
        for plot, model, points in zip(plots, _of_model(result), measured, strict=True):
            plot.following = True
            plot.show_series([*model, *points])


class MaterialView(PlotView):
    """A view of the laminate's plots. They are slow to make and to draw, so both wait until it is shown."""

    def __init__(self) -> None:
        self._material: MaterialPlots | None = None
        self._result: Evaluation | TwoLineResult | None = None
        self._is_drawn = False
        super().__init__()

    def show_result(self, result: Evaluation | TwoLineResult | None) -> None:
        self._result = result
        self._is_drawn = False
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._draw()

    def _draw(self) -> None:
        if self.isVisible() and not self._is_drawn:
            self._material = self._material or MaterialPlots(self)
            self._is_drawn = True
            self._material.show_result(self._result)


def _of_modes(evaluation: Evaluation) -> list[list[Series]]:
    modes = evaluation.modes
    x = [mode.measured.f0.value / GHZ for mode in modes]

    def points(name: str, estimates: Sequence[Uncertain | None], scale: float = 1.0) -> list[Series]:
        pairs = np.array([(each.value, each.sd) if each else (np.nan, np.nan) for each in estimates]).reshape(-1, 2)
        return [Series(name, x, pairs[:, 0] * scale, "points", pairs[:, 1] * scale, colour=0)]

    return [
        points("Measured ± 1σ", [mode.eps_eff for mode in modes]),
        points("", [mode.alpha for mode in modes], DB_PER_NEPER),
        points("", [mode.eps_r for mode in modes]),
        points("", [mode.tan_d for mode in modes]),
    ]


def _of_lines(result: TwoLineResult) -> list[list[Series]]:
    x = result.frequencies / GHZ
    thin = slice(None, None, 1 + len(x) // _MAX_POINTS)
    sparse = slice(len(x) // (2 * _BARS), None, 1 + len(x) // _BARS)

    def curve(name: str, y: np.ndarray | None, sd: np.ndarray | None = None) -> list[Series]:
        if y is None:
            return []
        if sd is None:
            return [Series(name, x[thin], y[thin], colour=0)]
        return [Series("", x[thin], y[thin], colour=0), Series(name, x[sparse], y[sparse], "points", sd[sparse], 0)]

    return [
        curve("Measured ± 1σ", result.eps_eff, result.eps_eff_sd),
        curve("", result.alpha * DB_PER_NEPER, result.alpha_sd * DB_PER_NEPER),
        curve("", result.eps_r),
        curve("", result.tan_d),
    ]


def _of_model(result: Evaluation | TwoLineResult | None) -> list[list[Series]]:
    if result is None or result.curves is None or result.laminate is None:
        return [[], [], [], []]
    curves, laminate = result.curves, result.laminate
    x = curves.frequencies / GHZ
    parts = {"Dielectric": curves.alpha_dielectric, "Conductor": curves.alpha_conductor}
    parts["Radiation"] = curves.alpha_radiation
    losses = [Series("Line model", x, curves.alpha * DB_PER_NEPER, colour=1)]
    for index, (name, alpha) in enumerate(parts.items()):
        if alpha.any():
            losses.append(Series(name, x, alpha * DB_PER_NEPER, "dashed", colour=2 + index))

    def level(mean: Uncertain | None) -> list[Series]:
        return [Series("", x[[0, -1]], [mean.value] * 2, colour=1)] if mean else []

    return [[Series("Line model", x, curves.eps_eff, colour=1)], losses, level(laminate.eps_r), level(laminate.tan_d)]


def trace_marks(analysis: TraceAnalysis) -> list[ResonanceMark]:
    """Return a mark for each entry, labelled with its mode or its frequency."""
    marks = []
    for index, entry in enumerate(analysis.entries):
        if isinstance(entry.fit, PoorFit):
            marks.append(ResonanceMark(entry.fit, "poor fit", used=False))
        elif entry.fit:
            mode = summary.mode_at(analysis.evaluation, index)
            is_stray = bool(analysis.evaluation and analysis.evaluation.modes) and mode is None
            label = f"mode {mode.mode}" if mode else "no mode" if is_stray else format_frequency(entry.frequency, 4)
            marks.append(ResonanceMark(entry.fit, label if entry.used else "dropped", entry.used and not is_stray))
    return marks


def fit_figure(analysis: TraceAnalysis) -> Figure:
    """Return a figure of the sweep, with the first six resonances in use up close."""
    trace = analysis.trace
    if trace is None:
        raise InputError("there is no trace to plot")
    marks = trace_marks(analysis)
    close = [mark for mark in marks if mark.used][:_MAX_CLOSE_UPS]

    def fill(view: PlotView) -> None:
        sweep = add_sweep(view, 3 if close else 1)
        sweep.show_trace(trace, marks, None)
        sweep.set_title(f"{trace_title(trace)}: data in blue, fits in orange" if close else trace_title(trace))
        for row, mark in enumerate(close, 1):
            FitRow(view, row).show_fit(trace, mark)

    return Figure("fits", "Resonance fits", fill, (1100, 300 + 280 * len(close)))


def material_figure(result: Evaluation | TwoLineResult) -> Figure:
    """Return a figure of eps_eff, attenuation, eps_r and tan d against frequency, beside the line model."""
    if isinstance(result, Evaluation) and not result.modes:
        raise InputError("there is no mode to plot")
    return Figure("laminate", "Measured laminate", lambda view: MaterialPlots(view).show_result(result), (1100, 680))
