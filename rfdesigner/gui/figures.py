"""Figures of a result, drawn off the screen on white, for the window, commands and scripts alike."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication, QWidget

from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.units import format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.files.figure_kinds import PATCH_FIGURES
from rfdesigner.gui.application import application
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.charts import Charts, impedance_plots
from rfdesigner.gui.plots.drawing import DrawingPlot
from rfdesigner.gui.plots.export import export_view
from rfdesigner.gui.readout import default_marker, marker_text
from rfdesigner.gui.theme import LIGHT

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import PatchResult

_SIZES = {"impedance": (1100, 560), "smith": (560, 580), "rx": (700, 430), "s11": (700, 430), "current": (720, 600)}


def save_plot(
    result: "PatchResult", path: PathLike, plot: str = "impedance", *, frequency: float | None = None, port: int = 0
) -> None:
    """Write a .png, .svg or .pdf. `plot` is impedance (the next three together), smith, rx, s11 or current.

    `frequency` places the marker and picks the current; by default it is that of the lowest |S11|.
    """
    if plot not in PATCH_FIGURES:
        raise InputError(f"must be one of {', '.join(PATCH_FIGURES)}, not {quoted(plot)}", ("plot",))
    marker = default_marker(result) if frequency is None else frequency
    current = result.current(marker, port)

    def draw(holder: QWidget) -> PlotView:
        if plot == "current":
            view = PlotView(holder, LIGHT)
            view.add(DrawingPlot()).show_drawing(result.problem, current)
            return view
        charts = Charts(impedance_plots(plot), holder, LIGHT)
        charts.show_network(result.network, port)
        charts.set_marker(marker)
        caption = f"Marker at {format_frequency(marker)}: {marker_text(result, marker, port)}"
        charts.addLabel(caption, 2, 0, 1, 2 if plot == "impedance" else 1, color=LIGHT.ink)
        return charts

    _save_view(draw, path, PATCH_FIGURES[plot], _SIZES[plot])


def save_figure(fill: Callable[[PlotView], object], path: PathLike, title: str, size: tuple[int, int]) -> None:
    """Write any plots on white as a .png, .svg or .pdf of `size` pixels.

    `fill` gets an empty view, adds new plots to it, and gives them their data. `title` is the document's.
    """

    def draw(holder: QWidget) -> PlotView:
        view = PlotView(holder, LIGHT)
        fill(view)
        return view

    _save_view(draw, path, title, size)


def _save_view(draw: Callable[[QWidget], PlotView], path: PathLike, title: str, size: tuple[int, int]) -> None:
    application(needs_screen=False)
    holder = QWidget()  # collecting a plot widget that has no parent raises
    holder.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    try:
        view = draw(holder)
        view.setWindowTitle(title)
        view.setFrameStyle(0)
        view.resize(*size)
        holder.show()
        view.fit()
        view.grab()  # axes learn their sizes by being painted
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        export_view(view, path)
    finally:
        holder.hide()
        holder.deleteLater()
        QApplication.sendPostedEvents(holder, QEvent.Type.DeferredDelete)
