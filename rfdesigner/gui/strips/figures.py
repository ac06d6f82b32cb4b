"""The plots of a design, in the tab and in exported figures, and the editing of its cross-section by mouse."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPolygonF, QTransform
from PySide6.QtWidgets import QGraphicsItem, QSplitter, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, MM
from rfdesigner.gui.plots.base import Plot, PlotView, ViewItem, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import HeatMap, Series, XYPlot
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.project.edits.strips import with_edge_moved, with_source_moved, with_strip_moved
from rfdesigner.project.project import Project
from rfdesigner.solvers.strips.problem import StripsProblem, cuts_of
from rfdesigner.studies.strips import FIGURES, suppression_text

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.solve import FieldPictures, MagneticField, StripsResult
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


AXIS_WIDTH = 52
_SCALE = (-60, 0)  # dB
_GROUND = 0.24  # of the height of the map and the grooves
_STRIP_PIXELS = 17
_KINDS = {"Capacitive": 0, "Inductive": 1, "Resistive": 3}
_RECEIVER_COLOUR, _SOURCE_COLOUR = 2, 5


class _SurfaceItem(ViewItem):
    """All that is on and under the plane. Marks keep their size in pixels, and grooves are to scale."""

    def __init__(self, plot: "SectionPlot") -> None:
        super().__init__()
        self._plot = plot
        self.grooves: list[QRectF] = []
        self.selected: Sequence[int] = ()

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        if (problem := self._plot.problem) is None:
            return
        theme, view = self._plot.theme, painter.transform().mapRect(self.boundingRect())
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
        self._field: MagneticField | None = None
        self._bare = False
        self._levels = np.empty((0, 0))
        self._image = HeatMap(self)
        self._surface = _SurfaceItem(self)
        self.addItem(self._surface, ignoreBounds=True)
        self.getAxis("left").setWidth(AXIS_WIDTH)
        self.setMouseEnabled(y=False)

    def show_problem(self, problem: StripsProblem | None) -> None:
        self.problem = problem
        self._surface.grooves = []
        if problem and any(strip.depth for strip in problem.strips):
            with contextlib.suppress(InputError):  # too many to draw
                cuts = [cut for cut in cuts_of(problem) if cut.strip.depth]
                self._surface.grooves = [QRectF(y, -c.depth, c.width, c.depth) for c in cuts for y in c.starts]
        self._surface.update()
        if self.following:
            self.fit()

    def show_field(self, field: "MagneticField | None", bare: bool = False) -> None:
        """Show the map. Both maps are on one scale, that of the strongest field over the bare plane."""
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
        self._surface.update()
        self._image.bar.show_scale("|H| (dB)", *_SCALE)
        marks = [("▼", "Source", _SOURCE_COLOUR), *(("■", name, colour) for name, colour in _KINDS.items())]
        gap = "&nbsp;" * 4
        keys = [f'<span style="color:{self.theme.colour(colour)}">{mark}</span> {name}' for mark, name, colour in marks]
        self.set_title(f"Field {self._what}{gap}{gap}{gap.join(keys)}")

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


_REACH = 5  # pixels
_SOURCE_HEIGHT = 16
_Cursor = Qt.CursorShape


@dataclass(frozen=True)
class _StripGrip:
    name: str
    moved: Callable[[float], Project]
    cursor: Qt.CursorShape
    strip: int | None = None


class SectionMouse(QObject):
    """A drag offers projects as it goes, and one more when it ends. Elsewhere the plot pans as usual."""

    dragged = Signal(object)
    dropped = Signal(object, str)
    picked = Signal(int)
    asked_to_add = Signal(float)

    def __init__(self, view: PlotView, plot: SectionPlot, document: Editable) -> None:
        super().__init__(view)
        self.enabled = False
        self._view, self._plot, self._document = view, plot, document
        self._grip: _StripGrip | None = None
        self._start = 0.0
        self._moved: Project | None = None
        view.viewport().installEventFilter(self)

    def let_go(self) -> None:
        self._grip = self._moved = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or not self._plot.problem:
            return False
        scene = self._view.mapToScene(event.position().toPoint())
        point = self._plot.vb.mapSceneToView(scene)
        across, up = (abs(size) for size in self._plot.vb.viewPixelSize())
        y, height, pixel = point.x() * MM, point.y() / up, across * MM
        is_left = event.button() == Qt.MouseButton.LeftButton
        if self._grip:
            if event.type() == QEvent.Type.MouseMove:
                self._drag(self._grip, y, pixel)
            elif is_left and event.type() == QEvent.Type.MouseButtonRelease:
                name, moved = self._grip.name, self._moved
                self.let_go()
                if moved:
                    self.dropped.emit(moved, f"move of {name}")
            return True
        is_open = self.enabled and self._plot.vb.sceneBoundingRect().contains(scene)
        grip = self._grip_at(y, height, pixel) if is_open else None
        self._view.viewport().setCursor(grip.cursor if grip else _Cursor.ArrowCursor)
        if is_left and grip and event.type() != QEvent.Type.MouseButtonRelease:
            self._grip, self._start = grip, y
            if grip.strip is not None:
                self.picked.emit(grip.strip)
            return True
        low, high = self._plot.problem.band
        if is_left and is_open and event.type() == QEvent.Type.MouseButtonDblClick and low <= y <= high:
            self.asked_to_add.emit(y)
            return True
        return False

    def _drag(self, grip: _StripGrip, y: float, pixel: float) -> None:
        if self._moved or abs(y - self._start) > 2 * pixel:
            step = round_step(pixel / MM) * MM
            if (moved := grip.moved(round((y - self._start) / step) * step)) != self._moved:
                self._moved = moved
                self.dragged.emit(moved)

    def _grip_at(self, y: float, height: float, pixel: float) -> _StripGrip | None:
        """Return what the mouse would take. `height` is in pixels above the plane, and `pixel` the width of one."""
        problem, project = self._plot.problem, self._document.project
        assert problem
        if height > 0:
            index = min(range(len(problem.sources)), key=lambda index: abs(problem.sources[index] - y))
            if height < _SOURCE_HEIGHT and abs(problem.sources[index] - y) < (_REACH + 2) * pixel:
                move = partial(with_source_moved, project, problem, index)
                return _StripGrip(f"source {index + 1}", move, _Cursor.SizeHorCursor)
        if height > _REACH or not problem.strips:
            return None
        outside = [max(strip.start - y, y - strip.end) for strip in problem.strips]
        index = outside.index(min(outside))
        strip, name = problem.strips[index], f"strip {index + 1}"
        if outside[index] > _REACH * pixel:
            return None
        if outside[index] > -_REACH * pixel and strip.end - strip.start > 3 * _REACH * pixel:
            edge = min((strip.start, strip.end), key=lambda edge: abs(edge - y))
            move = partial(with_edge_moved, project, problem, edge)
            return _StripGrip(f"an edge of {name}", move, _Cursor.SplitHCursor, index)
        return _StripGrip(name, partial(with_strip_moved, project, problem, index), _Cursor.OpenHandCursor, index)


PARTS = {"magnitude": "Magnitude", "real": "Real part", "imaginary": "Imaginary part"}
_PART_LABELS = {"magnitude": "Current |J| (dB)", "real": "Current Re J", "imaginary": "Current Im J"}
_AXES = {
    "impedance": ("y (mm)", "Impedance (η₀)"),
    "count": ("Strips", "Suppression (dB)"),
    "frequency": ("Frequency (GHz)", "Suppression (dB)"),
    **{part: ("y (mm)", label) for part, label in _PART_LABELS.items()},
}


class CurrentPlot(XYPlot):
    """A plot of any one of the surface current's PARTS."""

    def __init__(self) -> None:
        super().__init__(*_AXES["magnitude"])
        self.getAxis("left").setWidth(AXIS_WIDTH)

    def show_current(self, current: "MagneticField | None", part: str) -> None:
        if self._labels["left"] != _PART_LABELS[part]:
            self._labels["left"], self.following = _PART_LABELS[part], True
            self.set_theme(self.theme)
        self.show_series(current_series(current, part) if current else [])


def new_plot(name: str) -> XYPlot:
    plot = XYPlot(*_AXES[name], from_zero=name in ("impedance", "count"))
    plot.getAxis("left").setWidth(AXIS_WIDTH)
    if name == "count":
        plot.getAxis("bottom").tickValues = _whole_ticks
    return plot


def impedance_series(problem: StripsProblem) -> list[Series]:
    corners = [(problem.band[0], 0j)]
    for strip in sorted(problem.strips, key=lambda strip: strip.start):
        if not math.isclose(strip.start, corners[-1][0], abs_tol=1e-8):
            corners += [(corners[-1][0], 0j), (strip.start, 0j)]
        corners += [(place, problem.impedance(strip)) for place in (strip.start, strip.end)]
    if not math.isclose(problem.band[1], corners[-1][0], abs_tol=1e-8):
        corners += [(corners[-1][0], 0j), (problem.band[1], 0j)]
    y, rho = map(np.array, zip(*corners, strict=True))
    return [Series("R", y / MM, rho.real, "dashed", colour=3), Series("X", y / MM, rho.imag, colour=0)]


def current_series(current: "MagneticField", part: str) -> list[Series]:
    values = np.concatenate([current.bare, current.loaded])
    parts = {"magnitude": 20 * np.log10(np.abs(values) + 1e-15), "real": values.real, "imaginary": values.imag}
    bare, loaded = parts[part]
    y = current.y / MM
    return [Series("Without", y, bare, "dashed", colour=1), Series("With strips", y, loaded, colour=0)]


def estimate_series(steps: Sequence["SynthesisStep"], name: str) -> list[Series]:
    """Return the search's own figures, as strips were placed."""
    figures = [0.0, *(step.estimate_db for step in steps if step.adds_a_strip)]
    return [Series(name, range(len(figures)), figures, "dashed", colour=1)] if len(figures) > 1 else []


def count_series(result: "StripsResult") -> list[Series]:
    counts, greedy = range(len(result.growth_db)), any(step.adds_a_strip for step in result.steps)
    series = [
        Series("As placed" if greedy else "In the order listed", counts, result.growth_db, colour=0),
        Series("", counts, result.growth_db, "points", colour=0),
    ]
    if result.paper_db is not None:
        return series + estimate_series(result.steps, "Paper's mesh")
    if greedy:
        series.append(Series("Refined", len(result.strips), result.suppression_db, "points", colour=2))
    return series


def frequency_series(result: "StripsResult") -> list[Series]:
    design, spread, span = result.design, result.spread, result.problem.span
    series = [Series("Design", design.frequencies / GHZ, design.sweep_db, colour=0)]
    if result.uniform:
        series.append(Series("Best uniform", design.frequencies / GHZ, result.uniform.sweep_db, "dashed", colour=1))
    if design.worst and span:
        series.append(Series("Worst in span", np.array(span) / GHZ, [design.worst.suppression_db] * 2, colour=3))
    at = (design.worst or design.analysis).frequency / GHZ
    middle, half = (spread.high_db + spread.low_db) / 2, (spread.high_db - spread.low_db) / 2
    return [*series, Series("Tolerance", at, middle, "points", half, colour=2)]


def strips_figures(result: "StripsResult", pictures: "FieldPictures") -> list[Figure]:
    problem = result.problem
    series = {
        "impedance": impedance_series(problem),
        "count": count_series(result),
        "frequency": frequency_series(result),
        **{part: current_series(pictures.current, part) for part in PARTS},
    }

    def curves(*names: str) -> Callable[[PlotView], None]:
        def draw(view: PlotView) -> None:
            for row, name in enumerate(names):
                view.add(new_plot(name), row).show_series(series[name])

        return draw

    def section(view: PlotView, row: int = 0, bare: bool = False) -> SectionPlot:
        plot = view.add(SectionPlot(), row)
        plot.show_problem(dataclasses.replace(problem, strips=()) if bare else problem)
        plot.show_field(pictures.above, bare)
        return plot

    def field(view: PlotView) -> None:
        section(view)
        section(view, 1, bare=True)

    def overview(view: PlotView) -> None:
        top = section(view, 1)
        view.ci.removeItem(top)
        view.addItem(top, 1, 0, 1, 2)
        view.addLabel(f"<b>Suppression {suppression_text(result.design.analysis)}</b>", 0, 0, 1, 2, color=top.theme.ink)
        for index, name in enumerate(("impedance", "magnitude", "count", "frequency")):
            view.add(new_plot(name), 2 + index // 2, index % 2).show_series(series[name])

    drawings = {
        "overview": (overview, (1100, 900)),
        "field": (field, (900, 600)),
        "current": (curves(*PARTS), (800, 760)),
        **{name: (curves(name), (700, 430)) for name in ("impedance", "count", "frequency")},
    }
    return [Figure(name, title, *drawings[name]) for name, title in FIGURES.items()]


def _whole_ticks(low: float, high: float, size: float) -> list[tuple[int, list[int]]]:
    step = next((step for step in (1, 2, 5, 10, 20, 50) if step * size > 35 * (high - low)), int(high - low) // 4 + 1)
    return [(step, list(range(math.ceil(low / step) * step, math.floor(high) + 1, step)))]


_MAPS = {"loaded": "Field with strips", "bare": "Field without strips"}


class StripPlots(QSplitter):
    """The cross-section and the curves. Each is pale from a change of the problem until its own data arrive."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.pictures: FieldPictures | None = None
        self._geometry: object = None
        self.section_view, self.chart_view = PlotView(self), PlotView(self)
        self.section = self.section_view.add(SectionPlot())
        self.section_view.setToolTip(
            "Drag a strip, an edge or a source. Double-click the bare band to add a strip. The wheel zooms."
        )
        self.impedance = self.chart_view.add(new_plot("impedance"))
        self.current = self.chart_view.add(CurrentPlot(), 0, 1)
        self.growth = self.chart_view.add(new_plot("count"), 1, 0)
        self.sweep = self.chart_view.add(new_plot("frequency"), 1, 1)
        self.chart_view.ci.layout.setHorizontalSpacing(14)
        self.map_choice = ChoiceBox(_MAPS, "field map", "The field that the cross-section shows.")
        parts = {part: f"Current: {label.lower()}" for part, label in PARTS.items()}
        self.part_choice = ChoiceBox(parts, "part of the current", "The part of the surface current that is plotted.")
        for choice in (self.map_choice, self.part_choice):
            choice.currentIndexChanged.connect(self._draw_pictures)
        self.setStretchFactor(0, 2)
        self.setStretchFactor(1, 3)
        self.setSizes([220, 360])
        self._draw_pictures()

    def show_problem(self, problem: StripsProblem, refit: bool = True) -> None:
        geometry = (problem.frequency, problem.band, problem.receiver, problem.sweep)
        if geometry != self._geometry:  # a zoom into another geometry could show nothing
            for plot in (self.section, *self.chart_view.plots):
                plot.following = True
        self._geometry, following = geometry, self.section.following
        self.section.following = following and refit
        self.section.show_problem(problem)
        self.section.following = following
        self.impedance.show_series(impedance_series(problem))
        self.impedance.set_stale(False)

    def show_search(self, steps: Sequence["SynthesisStep"]) -> None:
        self.growth.show_series(estimate_series(steps, "Search's estimate"))
        self.growth.set_stale(False)

    def show_pictures(self, pictures: "FieldPictures") -> None:
        self.pictures = pictures
        for plot in (self.section, self.current):
            plot.set_stale(False)
        self._draw_pictures()

    def show_result(self, result: "StripsResult") -> None:
        self.growth.show_series(count_series(result))
        self.sweep.show_series(frequency_series(result))
        self.chart_view.set_stale(False)

    def set_stale(self) -> None:
        for view in (self.section_view, self.chart_view):
            view.set_stale(True)

    def clear(self) -> None:
        self.pictures = self._geometry = None
        self.section.show_problem(None)
        for plot in (self.impedance, self.growth, self.sweep):
            plot.show_series([])
        self._draw_pictures()

    def _draw_pictures(self) -> None:
        pictures, chosen = self.pictures, self.part_choice.currentData()
        self.section.show_field(pictures.above if pictures else None, self.map_choice.currentData() == "bare")
        self.current.show_current(pictures.current if pictures else None, chosen)
