"""A map of |E| in one plane, with the body's outline and the wires over it. In mm."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsItem

from rfdesigner.core.units import MM, format_length
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot, plot_pen
from rfdesigner.gui.plots.colour_bar import HeatMap
from rfdesigner.solvers.scattering.report import decibels

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.views import FieldCut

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
        problem, levels = cut.problem, decibels(cut.magnitude**2)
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
