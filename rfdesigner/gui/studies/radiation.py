"""The radiation dialog, and the plots that it shares with the command and the report."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
import shapely
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPainterPath, QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from rfdesigner.board.problem import MAX_PORTS
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import decibels
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, format_frequency
from rfdesigner.gui.computation import Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import PolarPlot, Series, XYPlot
from rfdesigner.gui.studies.base import StudyDialog, form_button
from rfdesigner.gui.theme import is_restyling, theme_of
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.radiation import settings
from rfdesigner.studies.radiation import solve as radiation
from rfdesigner.studies.radiation.solve import COMPONENTS, POWER_PARTS, Radiation


class FarFieldDialog(StudyDialog[Result]):
    """A dialog that follows the solved patch. It waits for the window's own solve, so that nothing is solved twice."""

    needs_drawing = True
    run_text = "Update"
    runs_by_itself = True

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget, name: str, title: str) -> None:
        super().__init__(document, solution, parent, name=name, title=title)
        solution.state_changed.connect(self.follow)

    def radiation_of(self, result: Result) -> Radiation:
        raise NotImplementedError

    def read_inputs(self) -> object:
        return self.document.project.table(PATCH), self.document.project.value(*settings.PLACE)

    def is_ready(self) -> bool:
        return super().is_ready() and bool(self.solution.error or self._solved())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self.is_current and not self.runner.busy and not event.spontaneous():
            self.run()

    def radiation_job(self) -> Job[Radiation]:
        return partial(radiation.project_radiation, self.document.project, solved=self._solved())

    def _solved(self) -> FullWaveResult | None:
        try:
            problem = self.document.project.patch()
        except InputError:
            return None
        known = [self.solution.result, self.outcome and self.radiation_of(self.outcome).patch]
        return next((each for each in known if each and each.problem == problem), None)


_SPAN, _LEVELS, _LABEL_STEP = 30, 15, 6  # dB, colours, dB
_COLOURS = pg.colormap.get("viridis").getLookupTable(0.0, 1.0, _LEVELS, mode="qcolor")
_LEFT, _RIGHT, _ABOVE = 42, 100, 22  # pixels of room round the disc
_CENTRED = Qt.AlignmentFlag.AlignCenter


class _Disc(pg.GraphicsWidget):
    """The map itself. It paints in pixels, so that its labels and its scale keep their size."""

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
    """A map with the zenith in the middle and the horizon on the rim, and theta growing evenly between them."""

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
        """Draw the first of `levels`; all go into a CSV file. Each array is a grid [theta, phi], in radians."""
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
    """Return the areas where the values are above 0, 1, 2 and so on. Whole outlines show no seams, and are small."""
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


_FREQUENCY = "Frequency (GHz)"
_SAME_CURVE_DB = 0.2
_MAX_PORTS_NAMED = 6
_SPAN_DB, _AXIAL_SPAN_DB = 40.0, 20.0


def cut_plot(result: Radiation, cut: radiation.PatternCut) -> PolarPlot:
    quantity = settings.QUANTITIES[result.settings.quantity]
    plot = PolarPlot(f"{quantity}, {cut.title}, infinite ground", "dBi", angle="θ", half=True)
    plot.set_title(f"{cut.title} · infinite ground")
    theta = np.degrees(cut.pattern.theta)
    loss_db = result.loss_db
    wanted, other = (Series(COMPONENTS[name], theta, cut.pattern.dbi(name, loss_db)) for name in result.components)
    plot.show_series([wanted, replace(other, style="dashed")], result.peak.directivity_dbi - loss_db)
    return plot


def map_plot(result: Radiation) -> HemispherePlot:
    plot = HemispherePlot()
    pattern = result.hemisphere
    quantity = settings.QUANTITIES[result.settings.quantity]
    plot.set_title("Both polarisations · infinite ground")
    names = dict.fromkeys(("total", *result.components, *COMPONENTS))
    levels = [(f"{COMPONENTS[n]}: {quantity}, infinite ground (dBi)", pattern.dbi(n, result.loss_db)) for n in names]
    levels.append(("Axial ratio (dB)", pattern.axial_ratio_db))
    plot.show_map(pattern.theta, pattern.phi, levels, (result.peak.theta, result.peak.phi))
    return plot


def gain_plot(result: Radiation, with_peak: bool = True) -> XYPlot:
    swept = result.sweep
    levels = np.array([(each.directivity_dbi, each.gain_dbi, each.realised_gain_dbi) for each in swept.towards]).T
    names = "Directivity", "Gain", "Realised gain"
    series = [Series(name, swept.frequencies / GHZ, values) for name, values in zip(names, levels, strict=True)]
    if with_peak and (swept.peak_realised_gain_dbi - levels[2]).max() > _SAME_CURVE_DB:
        series.append(Series("Realised, at its peak", series[0].x, swept.peak_realised_gain_dbi, "dashed", colour=2))
    return _against_frequency(result, f"At {result.towards.name} · infinite ground", "Gain (dBi)", series)


def axial_plot(result: Radiation) -> XYPlot:
    series = Series("", result.sweep.frequencies / GHZ, [each.axial_ratio_db for each in result.sweep.towards])
    plot = _axial_chart(result, _FREQUENCY, f"At {result.towards.name}", [series])
    plot.set_marker(result.frequency / GHZ)
    return plot


def axial_cut_plot(result: Radiation) -> XYPlot:
    """Plot the axial ratio along the cuts, without the horizon, where the slab leaves no field."""
    cuts = [(cut.title, np.degrees(cut.pattern.theta[1:-1]), cut.pattern.axial_ratio_db[1:-1]) for cut in result.cuts]
    return _axial_chart(result, "θ (deg)", f"At {format_frequency(result.frequency)}", [Series(*cut) for cut in cuts])


def _axial_chart(result: Radiation, bottom: str, title: str, series: list[Series]) -> XYPlot:
    span = _AXIAL_SPAN_DB if result.is_circular else math.inf
    plot = XYPlot(bottom, "Axial ratio (dB)", from_zero=True, most_span=span)
    plot.set_title(f"{title} · infinite ground")
    limit = pg.InfiniteLine(radiation.AXIAL_BAND_DB, 0, plot_pen("#808890", style=Qt.PenStyle.DashLine))
    plot.addItem(limit, ignoreBounds=True)
    plot.show_series(series)
    return plot


def power_plot(result: Radiation) -> XYPlot:
    frequencies = result.sweep.frequencies / GHZ
    shares = [radiation.power_shares(each) for each in result.sweep.budgets]
    series = [Series(name, frequencies, [100 * each[part] for each in shares]) for part, name in POWER_PARTS.items()]
    return _against_frequency(result, "Of what the ports accept · infinite ground", "Power (%)", series, zero=True)


def efficiency_plot(result: Radiation) -> XYPlot:
    frequencies, budgets = result.sweep.frequencies / GHZ, result.sweep.budgets
    series = [
        Series("Accepted", frequencies, [100 * each.accepted / each.available for each in budgets], "dashed", colour=4),
        Series("Space", frequencies, [100 * each.space / each.available for each in budgets], colour=0),
    ]
    return _against_frequency(result, "Of what the sources offer", "Available power (%)", series, zero=True)


def active_plot(result: Radiation) -> XYPlot:
    """Plot the active reflections. Among many ports, only the worst are drawn."""
    swept, worst = result.sweep, sorted(result.active_reflections, key=lambda p: -abs(result.active_reflections[p]))
    ports = sorted(worst[:_MAX_PORTS_NAMED])
    series = [Series(f"Port {p + 1}", swept.frequencies / GHZ, decibels(swept.active_reflections[p])) for p in ports]
    title = "With these weights" + (f", at the {len(ports)} worst ports" if len(ports) < len(worst) else "")
    return _against_frequency(result, title, "Active reflection (dB)", series)


def _against_frequency(result: Radiation, title: str, left: str, series: list[Series], zero: bool = False) -> XYPlot:
    plot = XYPlot(_FREQUENCY, left, from_zero=zero, most_span=math.inf if zero else _SPAN_DB)
    plot.set_title(title)
    plot.show_series(series)
    plot.set_marker(result.frequency / GHZ)
    return plot


def _caption(result: Radiation, view: PlotView, row: int, columns: int) -> None:
    quantity = settings.QUANTITIES[result.settings.quantity]
    text = f"{quantity} at {format_frequency(result.frequency)}. {radiation.GROUND}: no back lobe"
    view.addLabel(text, row, 0, 1, columns, color=view.plots[0].theme.faint_ink, size="9pt").setMinimumWidth(0)


def _draw_pattern(result: Radiation, view: PlotView) -> Iterator[Plot]:
    for row, cut in enumerate(result.cuts):
        yield _put(view, cut_plot(result, cut), 330, row, 0)
    yield _put(view, map_plot(result), 450, 0, 1, 2)
    _caption(result, view, 2, 2)


def _draw_cuts(result: Radiation, view: PlotView) -> Iterator[Plot]:
    for column, cut in enumerate(result.cuts):
        yield _put(view, cut_plot(result, cut), 400, 0, column)
    _caption(result, view, 1, 2)


def _draw_map(result: Radiation, view: PlotView) -> Iterator[Plot]:
    yield view.add(map_plot(result))
    _caption(result, view, 1, 1)


def _side_by_side(makers: list[Callable[[Radiation], XYPlot]], result: Radiation, view: PlotView) -> Iterator[Plot]:
    for column, make in enumerate(makers):
        yield _put(view, make(result), 400, 0, column)


def _put(view: PlotView, plot: Plot, width: int, row: int, column: int, rows: int = 1) -> Plot:
    view.add(plot, row, column, rows)
    plot.setMinimumWidth(1)  # or a long title would push the next plot out of sight
    plot.setPreferredWidth(width)
    return plot


# Each figure's size, and a generator that draws it and pauses after each plot.
_DRAWINGS: dict[str, tuple[Callable[[Radiation, PlotView], Iterator[Plot]], tuple[int, int]]] = {
    "pattern": (_draw_pattern, (980, 600)),
    "cuts": (_draw_cuts, (940, 340)),
    "map": (_draw_map, (600, 560)),
    "gain": (partial(_side_by_side, [gain_plot]), (700, 430)),
    "axial": (partial(_side_by_side, [axial_plot, axial_cut_plot]), (980, 430)),
    "power": (partial(_side_by_side, [power_plot, efficiency_plot]), (980, 430)),
    "active": (partial(_side_by_side, [active_plot]), (700, 430)),
}


def radiation_figures(result: Radiation) -> list[Figure]:
    def draw(name: str, view: PlotView) -> list[Plot]:
        return list(_DRAWINGS[name][0](result, view))

    return [Figure(name, settings.FIGURES[name], partial(draw, name), size) for name, (_, size) in _DRAWINGS.items()]


_WEIGHTS = (*settings.PLACE, "weights")
_STEERING_KEYS = ("steer_theta", "steer_phi")
_FEEDING_KEYS = ("weights", *_STEERING_KEYS)
_PAGES = {"pattern": "Pattern", "gain": "Gain", "axial": "Axial ratio", "power": "Power", "active": "Active reflection"}
_PAUSE_MS = 5


def _port_count(project: Project) -> int:
    return min(len(project.items(PATCH, "ports")), MAX_PORTS)


def _without_empty_tables(project: Project) -> Project:
    for place in (settings.PLACE, settings.PLACE[:1]):
        project = project if project.value(*place) else project.with_value(place, None)
    return project


class _WithWeights:
    """The document with a weight for every port. They enter the project only when one of them is edited."""

    def __init__(self, document: Document) -> None:
        self._document = document

    @property
    def project(self) -> Project:
        project = self._document.project
        ports, stored = _port_count(project), project.value(*_WEIGHTS)
        weights: list[object] = [{}] * (1 if project.value(*settings.PLACE, "steer_theta") is None else ports)
        weights = [*(stored if isinstance(stored, list) else weights), *[{"amplitude": 0}] * ports][:ports]
        whole = [{"amplitude": 1, "phase": 0} | (each if isinstance(each, dict) else {}) for each in weights]
        return project.with_value(_WEIGHTS, whole)

    def edit(self, project: Project, description: str) -> None:
        if project.value(*_WEIGHTS) == self.project.value(*_WEIGHTS):
            project = project.with_value(_WEIGHTS, self._document.project.value(*_WEIGHTS))
        self._document.edit(_without_empty_tables(project), description)


class _RadiationForm(FieldGrid):
    def __init__(self, document: Document, solution: PatchResultModel) -> None:
        self._whole, self._solution = document, solution
        super().__init__(_WithWeights(document))

    def structure(self, project: Project) -> object:
        return _port_count(project), self._has_feeding(project)

    def build(self, project: Project) -> None:
        self.add_heading("Pattern")
        self.add_field(settings.PLACE, settings.RADIATION["frequency"])
        tip = "Take the frequency of the marker on the impedance plots"
        self.marker_button = form_button("Use the marker", tip, self._take_marker)
        self.place("", [self.marker_button], "")
        for setting in settings.RADIATION.pick("quantity", "polarisation", "towards", "reference", "cut"):
            self.add_field(settings.PLACE, setting, name=setting.label.lower())
        if not self._has_feeding(project):
            return
        self.add_heading("Ports: amplitude and phase")
        tip = " ".join(field.help for field in settings.WEIGHT.fields)
        for port in range(_port_count(project)):
            paths = [(*_WEIGHTS, port, field.key) for field in settings.WEIGHT.fields]
            self.add_row(f"Port {port + 1}", "V, deg", tip, list(paths), "")
            for path, field in zip(paths, settings.WEIGHT.fields, strict=True):
                self.fields[path].setProperty("placeholderText", field.default)
        self.all_button = form_button("All alike", "Drive every port with 1 V, in phase", self._drive_all)
        tip = "Forget the weights and the steering: drive the first port alone"
        self.reset_button = form_button("Reset", tip, self._reset)
        self.place("", [self.all_button, self.reset_button], "")
        self.add_fields(settings.PLACE, settings.RADIATION.pick(*_STEERING_KEYS))

    def _has_feeding(self, project: Project) -> bool:
        """Return whether to show weights: for several ports, or if an earlier drawing has left some."""
        return _port_count(project) > 1 or any(self._whole.project.has(*settings.PLACE, key) for key in _FEEDING_KEYS)

    def _take_marker(self) -> None:
        if (hertz := self._solution.marker_hz) is not None:
            project = self._whole.project.with_value((*settings.PLACE, "frequency"), float(f"{hertz / GHZ:.7g}"))
            self._whole.edit(project, "change of the pattern's frequency")

    def _drive_all(self) -> None:
        project = self._whole.project
        weights = [{"amplitude": 1, "phase": 0}] * _port_count(project)
        self._whole.edit(project.with_value(_WEIGHTS, weights), "change of the ports' weights")

    def _reset(self) -> None:
        project = self._whole.project
        for key in _FEEDING_KEYS:
            project = project.with_value((*settings.PLACE, key), None)
        self._whole.edit(_without_empty_tables(project), "reset of the ports' weights")


class RadiationDialog(FarFieldDialog[Radiation]):
    """The dialog of patterns, gain, polarisation and power. Only the page in view is drawn."""

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="radiation", title="Radiation")
        self.form = _RadiationForm(document, solution)
        self.pages = QTabWidget()
        self.view = self._next_view = PlotView(self)
        self._pace = QTimer(self, interval=_PAUSE_MS)
        self._steps: Iterator[object] = iter(())
        self._pace.timeout.connect(self._draw_further)
        self.view.hide()
        self.pages.setDocumentMode(True)
        for title in _PAGES.values():
            page = QWidget()
            QVBoxLayout(page).setContentsMargins(0, 0, 0, 0)
            self.pages.addTab(page, title)
        self._draw_page()
        self.pages.currentChanged.connect(self._draw_page)
        self.arrange(self.form, self.pages, "The far field of the drawing. These settings are saved with the project.")

    @property
    def _page_name(self) -> str:
        return list(_PAGES)[self.pages.currentIndex()]

    def job(self) -> Job[Radiation]:
        return self.radiation_job()

    def clear_plots(self) -> None:
        self._draw_page()

    def radiation_of(self, result: Radiation) -> Radiation:
        return result

    def show_result(self, result: Radiation) -> None:
        self.pages.setTabVisible(list(_PAGES).index("active"), len(result.weights) > 1)
        self._draw_page()
        self.show_summary(radiation.summarise_radiation(result), radiation.GAINS, radiation.BEAM)

    def figures_of(self, result: Radiation) -> list[Figure]:
        """Return the figures, with that of the page in view first."""
        return sorted(radiation_figures(result), key=lambda figure: figure.name != self._page_name)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if is_restyling(event) and self.isVisible():
            self._draw_page()  # for the captions, which are no part of a plot

    def _draw_page(self) -> None:
        """Draw the page out of sight and a plot at a time, so that the window stays responsive."""
        if self._next_view is not self.view:
            self._next_view.deleteLater()
        self._next_view = PlotView(self.pages.currentWidget())
        self._next_view.setBackground(theme_of(self).paper)  # which it would get only with its first plot
        self._next_view.hide()
        draw, _ = _DRAWINGS[self._page_name]
        self._steps = draw(self.outcome, self._next_view) if self.outcome else iter(())
        self._pace.start()

    def _draw_further(self) -> None:
        if next(self._steps, None) is None:
            self._pace.stop()
            self.view.hide()
            self.view.deleteLater()
            self.view = self._next_view
            if layout := self.pages.currentWidget().layout():
                layout.addWidget(self.view)
            self.view.set_stale(not self.is_current)
            self.view.show()


open_study = RadiationDialog.show_for
