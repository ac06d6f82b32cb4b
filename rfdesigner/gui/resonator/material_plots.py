"""The measured line and laminate against frequency, beside the line model."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QShowEvent

from rfdesigner.core.uncertain import Uncertain
from rfdesigner.core.units import GHZ
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER
from rfdesigner.solvers.resonator.results import Evaluation, TwoLineResult

_MOST_POINTS = 600
_BARS = 12  # along a curve


class MaterialPlots:
    """Bars are one standard deviation each way."""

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
    """Plots are slow to make and to draw, so both wait until the view is shown."""

    def __init__(self) -> None:
        self._material: MaterialPlots | None = None
        self._result: Evaluation | TwoLineResult | None = None
        self._is_drawn = False
        super().__init__()

    def show_result(self, result: Evaluation | TwoLineResult | None) -> None:
        self._result, self._is_drawn = result, False
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._draw()

    def _draw(self) -> None:
        if self.isVisible() and not self._is_drawn:
            self._material, self._is_drawn = self._material or MaterialPlots(self), True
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
    thin, sparse = (
        slice(None, None, 1 + len(x) // _MOST_POINTS),
        slice(len(x) // (2 * _BARS), None, 1 + len(x) // _BARS),
    )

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
    losses += [
        Series(name, x, alpha * DB_PER_NEPER, "dashed", colour=2 + index)
        for index, (name, alpha) in enumerate(parts.items())
        if alpha.any()
    ]

    def level(mean: Uncertain | None) -> list[Series]:
        return [Series("", x[[0, -1]], [mean.value] * 2, colour=1)] if mean else []

    return [[Series("Line model", x, curves.eps_eff, colour=1)], losses, level(laminate.eps_r), level(laminate.tan_d)]
