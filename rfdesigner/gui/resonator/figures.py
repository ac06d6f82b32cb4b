"""Figures of a fitted trace and of the measured laminate, for the window, the command and scripts alike."""

from collections.abc import Sequence

from rfdesigner.core.errors import InputError
from rfdesigner.core.trace import Trace
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator.fit_plots import FitRow, ResonanceMark, add_sweep, trace_title
from rfdesigner.gui.resonator.material_plots import MaterialPlots
from rfdesigner.solvers.resonator.fitting.results import TraceFit
from rfdesigner.solvers.resonator.results import Evaluation, TwoLineResult

_MOST_ROWS = 6


def fit_figure(trace: Trace, fit: TraceFit, evaluation: Evaluation | None = None) -> Figure:
    """The sweep, with the first six resonances up close.

    An `evaluation` of `fit.resonances` gives them their mode numbers.
    """
    modes = {mode.index: f"mode {mode.mode}" for mode in evaluation.modes} if evaluation else {}
    marks = [ResonanceMark(each, modes.get(index, f"#{index + 1}")) for index, each in enumerate(fit.resonances)]
    marks += [ResonanceMark(each, "poor fit", used=False) for each in fit.poor_fits]
    return marked_trace_figure(trace, marks)


def marked_trace_figure(trace: Trace, marks: Sequence[ResonanceMark]) -> Figure:
    close = [mark for mark in marks if mark.used][:_MOST_ROWS]

    def fill(view: PlotView) -> None:
        sweep = add_sweep(view, 3 if close else 1)
        sweep.show_trace(trace, marks, None)
        sweep.set_title(f"{trace_title(trace)}: data in blue, fits in orange" if close else trace_title(trace))
        for row, mark in enumerate(close, 1):
            FitRow(view, row).show_fit(trace, mark)

    return Figure("fits", "Resonance fits", fill, (1100, 300 + 280 * len(close)))


def material_figure(result: Evaluation | TwoLineResult) -> Figure:
    """Against frequency: eps_eff, attenuation, eps_r and tan d, with error bars and the line model."""
    if isinstance(result, Evaluation) and not result.modes:
        raise InputError("there is no mode to plot")
    return Figure("laminate", "Measured laminate", lambda view: MaterialPlots(view).show_result(result), (1100, 680))
