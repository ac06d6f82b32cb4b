"""The figures of a solved patch, by the full-wave method and by the thin-wire model."""

import dataclasses

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem, QWidget

from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.summary import Column
from rfdesigner.core.units import MM, format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.gui.patch.drawing import DrawingPlot, polygons_path
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.charts import network_figures
from rfdesigner.gui.plots.figures import Figure, write_figure
from rfdesigner.gui.plots.network_plot import default_marker, marker_text
from rfdesigner.solvers.fullwave import FullWaveResult, WireModelResult
from rfdesigner.studies.patch import FIGURES, WIRE_CURVE_NAME


def patch_figures(result: FullWaveResult, frequency: float | None = None, port: int = 0) -> list[Figure]:
    """Return the FIGURES of a result, in their order, with the marker at `frequency`."""
    marker = default_marker(result) if frequency is None else frequency
    current = result.current(marker, port)

    def draw_current(view: PlotView) -> None:
        view.add(DrawingPlot()).show_drawing(result.problem, current)

    caption = [f"Marker at {format_frequency(marker)}: {marker_text(result, marker, port)}"]
    figures = {each.name: each for each in network_figures(result.network, marker=marker, port=port, caption=caption)}
    figures["current"] = Figure("current", "", draw_current, (720, 600))
    return [dataclasses.replace(figures[name], title=title) for name, title in FIGURES.items()]


def save_plot(
    result: FullWaveResult, path: PathLike, plot: str = "impedance", *, frequency: float | None = None, port: int = 0
) -> None:
    """Write a plot of a solved patch. It needs Qt, but no screen.

    Args:
        result: What `solve_patch` returned.
        path: A .png, .svg or .pdf file.
        plot: "smith", "rx", "s11", "impedance" (those three together), "vswr", "phase" or "current".
        frequency: The frequency of the marker and of the current, in Hz. By default it is that of the lowest |S11|.
        port: The driven port, counted from 0.

    Raises InputError if the plot, frequency or port does not exist, or the file cannot be written.
    """
    if plot not in FIGURES:
        raise InputError(f"must be one of {', '.join(FIGURES)}, not {quoted(plot)}", ("plot",))
    write_figure(next(figure for figure in patch_figures(result, frequency, port) if figure.name == plot), path)


# They must show on bare metal and on every colour of the full-wave current.
_BAND, _EDGE, _WIRE = QColor(130, 215, 255, 190), QColor(255, 255, 255), QColor(16, 20, 24)


class WiresItem(pg.GraphicsObject):
    """The wires over a drawing, in mm. A band is as wide as its current, and the widest stands for `peak` A."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.peak = 0.0
        self.clear()

    def clear(self) -> None:
        self.prepareGeometryChange()
        self._bands, self._wires, self._probe = QPainterPath(), QPainterPath(), QPainterPath()
        self.update()

    def show_currents(self, result: WireModelResult, frequency: float) -> None:
        self.clear()
        comb, mesh = result.comb, result.comb.mesh
        level = np.abs(mesh.tangents[:, 2]) < 0.5
        strength = np.abs(result.currents(frequency))[level]
        self.peak = float(strength.max())
        ends = np.stack([mesh.starts, mesh.ends], axis=1)[level, :, :2] / MM
        widest = min(0.4 * comb.width / (2 * comb.ksg + 2), 0.055 * max(comb.width, comb.length)) / MM
        sideways = (strength * widest / max(self.peak, 1e-30))[..., None] * mesh.tangents[level][:, None, [1, 0]]
        sideways[..., 0] *= -1
        bands = polygons_path(np.concatenate([ends + sideways, (ends - sideways)[:, ::-1]], axis=1))
        bands.setFillRule(Qt.FillRule.WindingFill)
        self._bands = bands
        self._wires = pg.arrayToQPath(*ends.reshape(-1, 2).T, "pairs")
        self._probe.addEllipse(QPointF(*mesh.starts[0, :2] / MM), comb.radius / MM, comb.radius / MM)

    def boundingRect(self) -> QRectF:
        bounds = self._bands.controlPointRect()
        margin = 0.05 * max(bounds.width(), bounds.height())
        return bounds.adjusted(-margin, -margin, margin, margin)

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        painter.fillPath(self._bands, _BAND)
        painter.setPen(plot_pen(_WIRE, width=2))
        painter.drawPath(self._wires)
        painter.setBrush(_EDGE)
        painter.drawPath(self._probe)


class WiresPlot(Plot):
    def __init__(self, result: WireModelResult, frequency: float) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self._result, self._frequency = result, frequency
        first, last = result.comb.mesh.wires[2], result.comb.mesh.wires[-1]
        corners = np.array([first.start, first.end, last.end, last.start])[None, :, :2] / MM
        self._metal = QGraphicsPathItem(polygons_path(corners))
        self._wires = WiresItem()
        self._wires.show_currents(result, frequency)
        self.addItem(self._metal)
        self.addItem(self._wires)
        self.set_title(f"Wire currents at {format_frequency(frequency)}: {scale_text(self._wires.peak)}")

    def redraw(self) -> None:
        self.vb.setBackgroundColor(self.theme.board)
        self._metal.setBrush(QColor(self.theme.metal))
        self._metal.setPen(pg.mkPen(None))

    def fit(self) -> None:
        self.setRange(self._wires.boundingRect() | self._metal.boundingRect(), padding=0.02)

    def columns(self) -> list[Column]:
        mesh, current = self._result.comb.mesh, self._result.currents(self._frequency).ravel()
        places = np.stack([mesh.starts, mesh.ends], axis=1).reshape(-1, 3).T / MM
        return [
            ("Wire", np.repeat(np.arange(1.0, len(mesh.wires) + 1), [2 * len(cuts) - 2 for cuts in mesh.cuts])),
            *((f"{axis} (mm)", values) for axis, values in zip("xyz", places, strict=True)),
            ("|I| (mA)", 1e3 * np.abs(current)),
            ("Phase (deg)", np.angle(current, deg=True)),
        ]


def scale_text(peak: float) -> str:
    return f"the widest band is {peak * 1e3:.3g} mA, from a 1 V source"


def wires_figure(result: WireModelResult, frequency: float) -> Figure:
    return Figure("wires", "Thin-wire currents", lambda view: view.add(WiresPlot(result, frequency)), (700, 540))


def wire_model_figures(result: WireModelResult) -> list[Figure]:
    marker = result.telling_frequency
    current = dataclasses.replace(wires_figure(result, marker), name="current")
    return [*network_figures(result.network, name=WIRE_CURVE_NAME, marker=marker), current]
