"""The figures of a solved patch."""

import dataclasses
from typing import TYPE_CHECKING

from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.units import format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure, write_figure
from rfdesigner.gui.plots.readout import default_marker, marker_text
from rfdesigner.studies.patch import FIGURES

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult


def patch_figures(result: "FullWaveResult", frequency: float | None = None, port: int = 0) -> list[Figure]:
    """Those of PATCH_FIGURES, in its order."""
    marker = default_marker(result) if frequency is None else frequency
    current = result.current(marker, port)

    def draw_current(view: PlotView) -> None:
        view.add(DrawingPlot()).show_drawing(result.problem, current)

    caption = [f"Marker at {format_frequency(marker)}: {marker_text(result, marker, port)}"]
    figures = {each.name: each for each in network_figures(result.network, marker=marker, port=port, caption=caption)}
    figures["current"] = Figure("current", "", draw_current, (720, 600))
    return [dataclasses.replace(figures[name], title=title) for name, title in FIGURES.items()]


def save_plot(
    result: "FullWaveResult", path: PathLike, plot: str = "impedance", *, frequency: float | None = None, port: int = 0
) -> None:
    """Write a .png, .svg or .pdf. `plot` is smith, rx, s11, impedance (those three), vswr, phase or current.

    `frequency` places the marker and picks the current; by default it is that of the lowest |S11|.
    """
    if plot not in FIGURES:
        raise InputError(f"must be one of {', '.join(FIGURES)}, not {quoted(plot)}", ("plot",))
    write_figure(next(figure for figure in patch_figures(result, frequency, port) if figure.name == plot), path)
