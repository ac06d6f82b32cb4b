"""The scattering figures, for the tab and for export alike.

The scene is a parallel projection that the mouse or the arrow keys turn. Each other figure has a panel: a function
that adds its plots to a view, and returns the function that gives them their data.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseDragEvent
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.arrays import Bools, Floats
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, MM, format_frequency, format_length
from rfdesigner.gui.plots.base import Plot, PlotView, ViewItem, plot_pen
from rfdesigner.gui.plots.charts import network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import HeatMap, PolarPlot, Series, XYPlot
from rfdesigner.solvers.scattering.problem import Body, ScatteringProblem, direction, format_percent, lengths
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.scattering import FIGURES, SECTIONS, ScatteringParts, power_db

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.solve import ScatteringSweep
    from rfdesigner.solvers.scattering.views import AuxiliarySurface, FieldCut


_BODY, _FIELD, _WAVE, _SURFACES = 0, 1, 2, (3, 4)  # the theme's colours
_DEGREES_A_PIXEL, _DEGREES_A_KEY = 0.5, 10
_MAX_DOTS = 900
_ARROW = 0.45  # of the scene's radius


@dataclass(frozen=True)
class Camera:
    """Where the viewer stands, in degrees, and which of the inner and outer surfaces are shown."""

    azimuth: float = 40.0
    elevation: float = 18.0
    surfaces: tuple[bool, bool] = (True, True)

    @property
    def frame(self) -> Floats:
        """Unit vectors: to the right, up, and towards the viewer."""
        theta, phi = math.radians(90 - self.elevation), math.radians(self.azimuth)
        up, towards = direction(theta - math.pi / 2, phi), direction(theta, phi)
        return np.stack([np.cross(up, towards), up, towards])


class _SceneItem(ViewItem):
    """The drawing. It paints in pixels, so that lines and text keep their size."""

    def __init__(self, plot: "ScenePlot") -> None:
        super().__init__()
        self._plot = plot

    def mouseDragEvent(self, event: MouseDragEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            moved = (event.screenPos() - event.lastScreenPos()) * _DEGREES_A_PIXEL
            self._plot.turn(-moved.x(), moved.y())

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        plot, problem, transform = self._plot, self._plot.problem, painter.transform()
        if problem is None:
            return
        area, origin = transform.mapRect(self.boundingRect()), transform.map(QPointF(0, 0))
        self._painter, self._frame = painter, plot.camera.frame
        self.theme = plot.theme
        self._scale, self._origin = abs(transform.m11()) / plot.radius, np.array([origin.x(), origin.y()])
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if problem.body:
            self._draw_body(problem.body)
        for surface, shown, colour in zip(plot.surfaces, plot.camera.surfaces, _SURFACES, strict=False):
            if shown:
                self._draw_surface(surface, self.theme.colour(colour))
        self._draw_wires(problem)
        self._draw_wave(problem)
        self._draw_corners(area)

    def _pixels(self, points: Floats) -> Floats:
        return np.asarray(self._origin + (points - self._plot.centre) @ self._frame[:2].T * (self._scale, -self._scale))

    def _pen(self, colour: str, width: float = 1.0, alpha: int = 255, dashed: bool = False) -> None:
        tint = QColor(colour)
        tint.setAlpha(alpha)
        pen = plot_pen(tint, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        self._painter.setPen(pen)
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _lines(self, points: Floats, shown: Bools | bool = True) -> None:
        """Draw [line, point, xyz], from each point that is `shown` to the next."""
        joined = np.broadcast_to(shown, points.shape[:2]).astype(np.int32)
        joined[:, -1] = 0
        self._painter.drawPath(pg.arrayToQPath(*self._pixels(points.reshape(-1, 3)).T, joined.ravel()))

    def _text(self, at: Floats, text: str, colour: str) -> None:
        self._painter.setPen(QColor(colour))
        self._painter.drawText(QRectF(at[0] - 60, at[1] - 10, 120, 20), Qt.AlignmentFlag.AlignCenter, text)

    def _draw_body(self, body: Body) -> None:
        colour, turn = self.theme.colour(_BODY), np.linspace(0, 2 * np.pi, 73)
        # Scaled to a sphere, the outline is the great circle at right angles to the line of sight.
        sight = self._frame[2] / body.axes
        outline = np.column_stack([np.cos(turn), np.sin(turn)]) @ np.linalg.svd(sight[None])[2][1:] * body.axes
        fill = QColor(colour)
        fill.setAlpha(45)
        self._pen(colour, 1.6)
        self._painter.setBrush(fill)
        self._painter.drawPolygon(QPolygonF([QPointF(*point) for point in self._pixels(outline)]))
        steps = np.arange(6)[:, None] * np.pi / 6
        net = np.concatenate([direction(steps[1:], turn), direction(turn, steps)])
        for facing, alpha in ((net @ sight > 0, 130), (net @ sight <= 0, 35)):
            self._pen(colour, 1, alpha)
            self._lines(net * body.axes, facing)

    def _draw_surface(self, surface: "AuxiliarySurface", colour: str) -> None:
        self._pen(colour, 1, 190, dashed=True)
        self._lines(surface.outlines)
        dots = self._pixels(surface.sources[:: math.ceil(len(surface.sources) / _MAX_DOTS)])
        self._pen(colour, 2, 170)
        ends = (dots[:, None] + [(-1, 0), (1, 0)]).reshape(-1, 2)
        self._painter.drawPath(pg.arrayToQPath(*ends.T, "pairs"))

    def _draw_wires(self, problem: ScatteringProblem) -> None:
        theme = self.theme
        for number, wire in enumerate(problem.wires):
            points = wire.points(np.linspace(0, 1, 61))
            hidden = _is_behind(problem.body, points, self._frame[2])
            colour = theme.error if number in self._plot.selected else theme.ink
            for shown, alpha in ((hidden, 90), (~hidden, 255)):
                self._pen(colour, max(2 * wire.radius * self._scale, 2.5), alpha)
                self._lines(points[None], shown[None])
            start, end = self._pixels(points[[0, -1]])
            outward = (end - start) / length if (length := lengths(end - start)) > 1 else np.array([1.0, 0.0])
            self._text(end + 10 * outward, str(number + 1), colour)
            if wire.feed is not None:
                self._pen(colour, 1.5)
                self._painter.setBrush(QColor(theme.colour(_FIELD)))
                self._painter.drawEllipse(QPointF(*(start + wire.feed * (end - start))), 5, 5)

    def _draw_wave(self, problem: ScatteringProblem) -> None:
        plot, (major, _, heading) = self._plot, problem.wave.frame
        tail, size = plot.centre - plot.radius * heading, _ARROW * plot.scene_radius
        reach = size * math.cos(problem.wave.ellipticity)
        start, ahead, across = self._pixels(np.stack([tail, tail + 0.8 * size * heading, tail + reach * major]))
        self._arrow(start, ahead, "k", self.theme.colour(_WAVE))
        self._arrow(start, across, "E", self.theme.colour(_FIELD))
        if problem.wave.ellipticity:
            turns = np.exp(1j * np.linspace(0, 2 * np.pi, 49))[:, None]
            self._pen(self.theme.colour(_FIELD), dashed=True)
            self._lines((tail + size * (problem.wave.field * turns).real)[None])

    def _arrow(self, tail: Floats, tip: Floats, name: str, colour: str, width: float = 2.0) -> None:
        self._pen(colour, width)
        if (length := lengths(tip - tail)) < 5:  # seen end on
            self._painter.drawEllipse(QPointF(*tip), 3, 3)
            self._text(tip + np.array([-10, 10]), name, colour)
            return
        along = (tip - tail) / length
        base, side = tip - 4 * width * along, 1.5 * width * np.array([-along[1], along[0]])
        self._painter.drawLine(QPointF(*tail), QPointF(*base))
        self._painter.setBrush(QColor(colour))
        self._painter.drawPolygon(QPolygonF([QPointF(*point) for point in (tip, base + side, base - side)]))
        self._text(tip + 10 * along, name, colour)

    def _draw_corners(self, area: QRectF) -> None:
        """Draw the axes, a scale, and the key to the surfaces."""
        faint, corner = self.theme.faint_ink, np.array([area.left() + 42, area.bottom() - 42])
        for name, axis in zip("xyz", self._frame[:2].T * (26, -26), strict=True):
            self._arrow(corner, corner + axis, name, faint, 1.2)
        decade = 10 ** math.floor(math.log10(90 / self._scale))
        length = max(step * decade for step in (1, 2, 5) if step * decade * self._scale <= 90.001)
        middle, half = np.array([area.right() - 52, area.bottom() - 10]), length * self._scale / 2
        self._pen(faint, 1.5)
        self._painter.drawLine(QPointF(middle[0] - half, middle[1]), QPointF(middle[0] + half, middle[1]))
        self._text(middle - (0, 11), format_length(length), faint)
        names = zip(("Inner sources", "Outer sources"), self._plot.camera.surfaces, _SURFACES, strict=True)
        for line, (name, _, colour) in enumerate(each for each in names if each[1] and self._plot.surfaces):
            self._painter.fillRect(QRectF(area.left() + 4, area.top() + 8 + 17 * line, 7, 7), self.theme.colour(colour))
            self._painter.setPen(QColor(faint))
            self._painter.drawText(QPointF(area.left() + 16, area.top() + 16 + 17 * line), name)


class ScenePlot(Plot):
    """The view's coordinates are in units of `radius` about `centre`."""

    def __init__(self, camera: Camera | None = None) -> None:
        super().__init__()
        self.camera = camera or Camera()
        self.problem: ScatteringProblem | None = None
        self.surfaces: Sequence[AuxiliarySurface] = ()
        self.selected: Sequence[int] = ()
        self.centre, self.radius, self.scene_radius = np.zeros(3), 1.0, 1.0
        self._drawing = _SceneItem(self)
        self.addItem(self._drawing, ignoreBounds=True)
        self.setAspectLocked(True)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.fit()

    def show_scene(self, problem: ScatteringProblem | None, surfaces: Sequence["AuxiliarySurface"] = ()) -> None:
        self.problem, self.surfaces = problem, surfaces
        self.redraw()

    def select(self, wires: Sequence[int]) -> None:
        self.selected = wires
        self.redraw()

    def look(self, camera: Camera) -> None:
        self.camera = camera
        self.redraw()

    def turn(self, around: float, up: float) -> None:
        elevation = min(max(self.camera.elevation + up, -90), 90)
        self.look(replace(self.camera, azimuth=self.camera.azimuth + around, elevation=elevation))

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._drawing]

    def columns(self) -> list[Column]:
        """Return the wires' ends, and the sources on each auxiliary surface."""
        wires = self.problem.wires if self.problem else ()
        places = {"Wire start": np.array([w.start for w in wires]), "Wire end": np.array([w.end for w in wires])}
        for name, surface in zip(("Inner source", "Outer source"), self.surfaces, strict=False):
            places[name] = surface.sources
        return [
            (f"{name}: {axis} (mm)", values / MM)
            for name, points in places.items()
            for axis, values in zip("xyz", points.T, strict=False)
        ]

    def redraw(self) -> None:
        if problem := self.problem:
            self.centre = problem.bounds.mean(axis=0)
            reaches = [math.dist(end, self.centre) for wire in problem.wires for end in (wire.start, wire.end)]
            if problem.body:
                reaches.append(float(lengths(self.centre)) + max(problem.body.semi_axes))
            self.scene_radius = max(reaches)
            self.radius = (1 + _ARROW) * self.scene_radius
            if self.surfaces and self.camera.surfaces[1]:
                self.radius = max(self.radius, float(lengths(self.surfaces[1].sources - self.centre).max()))
        self._drawing.update()

    def fit(self) -> None:
        self.following = True
        self.setRange(QRectF(-1, -1, 2, 2), padding=0.04)


class SceneView(PlotView):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.plot = self.add(ScenePlot())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("view of the scene")
        self.setToolTip("Drag, or press the arrow keys, to turn the view. The wheel zooms.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Left: (1, 0), key.Key_Right: (-1, 0), key.Key_Up: (0, -1), key.Key_Down: (0, 1)}
        if step := steps.get(Qt.Key(event.key())):
            self.plot.turn(_DEGREES_A_KEY * step[0], _DEGREES_A_KEY * step[1])
        else:
            super().keyPressEvent(event)


def _is_behind(body: Body | None, points: Floats, towards: Floats) -> Bools:
    if body is None:
        return np.zeros(len(points), bool)
    start, sight = points / body.axes, towards / body.axes
    nearest = -start @ sight / (sight @ sight)
    return (nearest > 0) & (lengths(start + nearest[:, None] * sight) < 1)


_SPANS = {False: 30, True: 50}  # dB, under the wave and fed
_SHARE_ON_SCALE = 0.96  # the field close to a wire is let off the scale


class FieldPlot(Plot):
    def __init__(self) -> None:
        super().__init__("x (mm)", "z (mm)")
        self.cut: FieldCut | None = None
        self._area = QRectF(-1, -1, 2, 2)
        self._image = HeatMap(self)
        self._scale = (-20.0, 10.0)
        self._outline = pg.PlotCurveItem(pen=plot_pen("w", width=1.2, style=Qt.PenStyle.DashLine), antialias=True)
        self._wires = pg.PlotCurveItem(pen=plot_pen("#5fd4ff", width=2), antialias=True)
        self._ends = pg.ScatterPlotItem(size=5, brush="#5fd4ff", pen=None)
        for item in (self._outline, self._wires, self._ends):
            self.addItem(item, ignoreBounds=True)
        self.getAxis("left").setWidth(52)
        self.setAspectLocked(True)

    def show_cut(self, cut: "FieldCut | None") -> None:
        self.cut = cut
        for item in self.result_items():
            item.setVisible(cut is not None)
        if cut is None:
            self.set_title("")
            return
        problem, levels = cut.problem, power_db(cut.magnitude**2)
        shown = ["xyz".index(name) for name in problem.cut]
        third = 3 - sum(shown)
        top = 5 * math.ceil(np.quantile(levels, _SHARE_ON_SCALE) / 5 + 0.5)
        self._scale = (top - _SPANS[cut.fed], top)
        self._area = QRectF(*np.array([cut.across[0], cut.up[0], np.ptp(cut.across), np.ptp(cut.up)]) / MM)
        self._image.show_levels(np.maximum(levels, self._scale[0]), self._area, self._scale)
        outline = np.empty((2, 0))
        if problem.body and (left := 1 - (problem.cut_at / problem.body.axes[third]) ** 2) > 0:
            turn = np.linspace(0, 2 * np.pi, 121)
            outline = math.sqrt(left) * problem.body.axes[shown, None] / MM * [np.cos(turn), np.sin(turn)]
        self._outline.setData(*outline)
        ends = np.array([(wire.start, wire.end) for wire in problem.wires]).reshape(-1, 3)[:, shown].T / MM
        self._wires.setData(*ends, connect="pairs")
        self._ends.setData(*ends)
        self._labels = {side: f"{name} (mm)" for side, name in zip(("bottom", "left"), problem.cut, strict=True)}
        source = "1 V across the feed" if cut.fed else "Wave of 1 V/m"
        self._title = f"{source}, at {'xyz'[third]} = {format_length(problem.cut_at)}"
        self.set_theme(self.theme)
        if self.following:
            self.fit()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._image, self._outline, self._wires, self._ends]

    def columns(self) -> list[Column]:
        if self.cut is None:
            return []
        grids = np.meshgrid(self.cut.across / MM, self.cut.up / MM, indexing="ij")
        places = [(self.axis_label(side), grid.ravel()) for side, grid in zip(("bottom", "left"), grids, strict=True)]
        return [*places, ("|E| (V/m)", self.cut.magnitude.ravel())]

    def redraw(self) -> None:
        self._image.bar.show_scale("Total |E| (dB V/m)", *self._scale)

    def fit(self) -> None:
        self.following = True
        self.setRange(self._area, padding=0)


Show: TypeAlias = Callable[[ScatteringParts | None], None]
"""Draws a figure from its part, or empties it if there is none."""
WITH_BODY, WITHOUT_BODY = "With the body", "Without the body"
_DEEPEST_NULL = 60  # dB
_MAX_NAMED_WIRES = 6
_PATTERN_ANGLES = {"xz": "from +z towards +x", "yz": "from +z towards +y", "xy": "from +x towards +y"}


def _dbsm(areas: Floats) -> Floats:
    levels = power_db(areas)
    return np.asarray(np.maximum(levels, levels.max() - _DEEPEST_NULL))


def _planes(parts: ScatteringParts | None) -> list[Series]:
    if not (parts and (result := parts.result)):
        return []
    levels = _dbsm(np.array(list(result.bistatic.values())))
    return [Series(name, np.degrees(result.angles), own) for name, own in zip(result.bistatic, levels, strict=True)]


def _angle_plot(bottom: str, left: str) -> XYPlot:
    plot = XYPlot(bottom, left)
    plot.getAxis("bottom").setTickSpacing(45, 45)
    return plot


def bistatic(view: PlotView) -> Show:
    plot = view.add(_angle_plot("Angle from the forward direction (deg)", "Cross-section (dBsm)"))

    def show(parts: ScatteringParts | None) -> None:
        at = f" at {format_frequency(parts.problem.frequency)}" if parts else ""
        plot.set_title(f"Bistatic cross-section{at}")
        plot.show_series(_planes(parts))

    return show


def polar(view: PlotView) -> Show:
    plot = view.add(PolarPlot("Cross-section", "dBsm", angle="Angle from the forward direction"))
    plot.set_title("Bistatic cross-section; 0° is forward")
    return lambda parts: plot.show_series(_planes(parts))


def monostatic(view: PlotView) -> Show:
    plot = view.add(_angle_plot("Theta of the wave (deg)", "Backscatter (dBsm)"))

    def show(parts: ScatteringParts | None) -> None:
        found = parts.monostatic if parts else None
        residual = f"; residual up to {format_percent(found.residual)}" if found else ""
        plot.set_title(f"Backscatter against incidence{residual}")
        plot.show_series([Series("", np.degrees(found.angles), _dbsm(found.backscatter))] if found else [])

    return show


def frequency(view: PlotView) -> Show:
    plot = view.add(XYPlot("Frequency (GHz)", "Cross-section (dBsm)"))

    def show(parts: ScatteringParts | None) -> None:
        swept = parts.swept if parts else None
        series = []
        for colour, name in enumerate(SECTIONS):
            if swept and (areas := getattr(swept, name)).any():
                style: Literal["dashed", "line"] = "dashed" if name == "extinction" else "line"
                series.append(Series(name.capitalize(), swept.frequencies / GHZ, _dbsm(areas), style, colour=colour))
        if swept and series and not swept.solved.all():
            at = swept.frequencies[swept.solved] / GHZ
            levels = _dbsm(swept.backscatter)[swept.solved]
            series.append(Series("Solved; the rest is interpolated", at, levels, "points", colour=0))
        plot.set_title("Cross-sections" + (f"; residual up to {format_percent(swept.residual)}" if swept else ""))
        plot.show_series(series)

    return show


def currents(view: PlotView, fed: bool = False) -> Show:
    bottom = "Distance along the wire (mm)"
    sizes, phases = view.add(XYPlot(bottom, "|I| (mA)", from_zero=True)), view.add(XYPlot(bottom, "Phase (deg)"), 1)

    def show(parts: ScatteringParts | None) -> None:
        result = parts.result if parts else None
        wires = [(own.positions / MM, own.fed if fed else own.lit) for own in result.currents] if result else []
        names = [f"Wire {n}" if n <= _MAX_NAMED_WIRES else "" for n in range(1, len(wires) + 1)]
        size_series, phase_series = [], []
        for name, (x, current) in zip(names, wires, strict=True):
            if current is not None:
                flowing = abs(current) > max(1e-6 * abs(current).max(), 1e-15)  # or else the phase is noise
                phase = np.full(len(x), np.nan)
                phase[flowing] = np.degrees(np.unwrap(np.angle(current[flowing])))
                size_series.append(Series(name, x, np.where(flowing, 1e3 * abs(current), 0)))
                phase_series.append(Series(name, x, phase))
        sizes.set_title("1 V across the feed" if fed else "Under a wave of 1 V/m")
        sizes.show_series(size_series)
        phases.show_series(phase_series)

    return show


def field(view: PlotView, fed: bool = False) -> Show:
    plot = view.add(FieldPlot())
    return lambda parts: plot.show_cut((parts.fed_field if fed else parts.field) if parts else None)


def pattern(view: PlotView) -> Show:
    plots = {}
    for column, (plane, angle) in enumerate(_PATTERN_ANGLES.items()):
        plots[plane] = view.add(PolarPlot(f"Gain in {plane}", "dBi"), 0, column)
        plots[plane].set_title(f"Gain, {angle}")

    def show(parts: ScatteringParts | None) -> None:
        result = parts.result if parts else None
        own_name = WITH_BODY if result and result.bare else "Fed wire"
        named = [(own_name, result.antenna), (WITHOUT_BODY, result.bare)] if result else []
        antennas = [(name, antenna) for name, antenna in named if antenna]
        top = max((float(power_db(antenna.peak_gain)) for _, antenna in antennas), default=None)
        angles = np.degrees(result.angles) if result else np.empty(0)
        for plane, plot in plots.items():
            series = [
                Series(name, angles, power_db(antenna.gains[plane]), "dashed" if index else "line")
                for index, (name, antenna) in enumerate(antennas)
            ]
            plot.show_series(series, top)

    return show


def study(view: PlotView) -> Show:
    labels = {"ke": "Ke: the inner surface's size", "ki": "Ki: the outer surface's size"}
    plots = {
        name: view.add(XYPlot(label, "Residual (%)", log_y=True), 0, column)
        for column, (name, label) in enumerate(labels.items())
    }

    def show(parts: ScatteringParts | None) -> None:
        found = parts.study if parts else None
        for name, plot in plots.items():
            series = []
            if found:
                curve, held = getattr(found, name), "Ki" if name == "ke" else "Ke"
                plot.set_title(f"{found.sources} sources a surface, {held} = {curve.other:.2g}")
                for colour, (whose, values) in enumerate((("Body", curve.body), ("Wires", curve.wires))):
                    if values is not None:
                        series.append(Series(whose, curve.values, 100 * values, colour=colour))
                        series.append(Series("", curve.values, 100 * values, "points", colour=colour))
            plot.show_series(series)

    return show


PANELS: dict[str, tuple[Callable[[PlotView], Show], tuple[int, int]]] = {
    "bistatic": (bistatic, (700, 430)),
    "polar": (polar, (520, 560)),
    "monostatic": (monostatic, (700, 430)),
    "frequency": (frequency, (700, 430)),
    "currents": (currents, (700, 560)),
    "fed-currents": (partial(currents, fed=True), (700, 560)),
    "field": (field, (640, 560)),
    "fed-field": (partial(field, fed=True), (640, 560)),
    "pattern": (pattern, (1100, 420)),
    "study": (study, (1000, 430)),
}
"""For each figure, its panel and its best size."""


def named_networks(swept: "ScatteringSweep") -> tuple[str, list[NamedNetwork]]:
    """Return the name of the fed wires' network, and what it is compared with."""
    return (WITH_BODY, [NamedNetwork(WITHOUT_BODY, swept.bare, "dashed")]) if swept.bare else ("Fed wire", [])


def figure_of(name: str, parts: ScatteringParts, camera: Camera | None = None) -> Figure:
    """Return one of the FIGURES, from parts that have been completed for it."""

    def draw_scene(view: PlotView) -> None:
        view.add(ScenePlot(camera)).show_scene(parts.problem, parts.surfaces or ())

    if name == "scene":
        return Figure(name, FIGURES[name], draw_scene, (620, 560))
    if name == "impedance" and parts.swept and parts.swept.network:
        own_name, others = named_networks(parts.swept)
        return network_figures(parts.swept.network, others, own_name)[0]
    panel, size = PANELS[name]
    return Figure(name, FIGURES[name], lambda view: panel(view)(parts), size)
