"""The dialog and the figures of the tolerance study."""

import html
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtWidgets import QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import KeyPath
from rfdesigner.core.summary import Column
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import XYPlot
from rfdesigner.gui.studies import tuning
from rfdesigner.gui.widgets.basic import plain_label
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.studies import tolerance
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.executors import solve_on

_MAX_GOALS_SHOWN = 5
_MAX_FAINT = 40  # curves behind the nominal one


class ToleranceForm(tuning.TuningForm):
    def build(self, project: Project) -> None:
        self.add_heading(tolerance.TOLERANCE.title)
        self.add_fields((self.name,), tolerance.TOLERANCE.fields)
        if not project.value(self.name, "goals"):
            self.add_heading("Goals")
            self.add_widget(plain_label("The optimiser's, or -10 dB at the dip", faint=True))
        self.add_goals()
        self.add_cluster()

    def changing_units(self, project: Project) -> dict[KeyPath, str]:
        path = (self.name, "h")
        return {path: ""} if not project.has(*path) or tolerance.is_percent(project.value(*path)) else {}


class ToleranceDialog(tuning.TuningDialog[tolerance.ToleranceResult]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="tolerance", title="Tolerance")
        self.form = ToleranceForm(self)
        self.add_table_export(tolerance.summarise_tolerance)
        self.arrange(self.form, self.view, "Solves boards as they might be made, and counts those that meet the goals.")

    def suggested(self) -> dict[str, object]:
        project, result = self.document.project, self.solution.result
        dip = result.dip.f_hz if result and self.solution.is_current else None
        return {"goals": project.value(STUDIES, "optimise", "goals") or [tuning.usual_goal(project, dip)]}

    def job(self) -> Job[tolerance.ToleranceResult]:
        problem = tolerance.read_tolerance(self.document.project, self.settings.table)
        return partial(solve_on, self.form.cluster_address(), tolerance.solve_tolerance, problem)

    def show_result(self, result: tolerance.ToleranceResult) -> None:
        self.plots.show(_panels(result))
        self.view.fit()
        self.show_summary(tolerance.summarise_tolerance(result, _MAX_GOALS_SHOWN), tolerance.YIELD, tolerance.CAUSES)

    def figures_of(self, result: tolerance.ToleranceResult) -> list[Figure]:
        return tolerance_figures(result)


open_study = ToleranceDialog.show_for


class BarPlot(XYPlot):
    """A plot of bars. Those that fail, below a margin of 0, take the colour of errors."""

    def __init__(self, bottom: str, left: str) -> None:
        super().__init__(bottom, left)
        self._bars = np.empty((5, 0))  # left, right, bottom, top, and whether it fails
        self._columns: list[Column] = []

    def show_histogram(self, margins: Floats) -> None:
        """Show a histogram of the margins, in which no bar straddles 0."""
        width = max(float(np.ptp(margins)), 0.1) / np.clip(2 * np.sqrt(len(margins)), 4, 30)
        places, counts = np.unique(np.floor(margins / width), return_counts=True)
        left, right = places * width, (places + 1) * width
        self._columns = [("Margin from (dB)", left), ("Margin to (dB)", right), ("Boards", counts)]
        self._show_bars(left, right, 0, counts, places < 0)

    def show_losses(self, names: Sequence[str], whole: float, margins: Floats) -> None:
        """Show a bar from the margin as drawn to each cause's, the first on top."""
        rows, axis = -np.arange(len(names)), self.getAxis("left")
        axis.setTicks([[(row, html.escape(name)) for row, name in zip(rows.tolist(), names, strict=True)]])
        axis.setWidth(88)
        self.showGrid(x=True, y=False)
        self._columns = [("Cause", list(names)), ("Margin at its limit (dB)", margins)]
        self._show_bars(np.minimum(margins, whole), np.maximum(margins, whole), rows - 0.3, rows + 0.3, margins < 0)

    def _show_bars(self, *sides: ArrayLike) -> None:
        self._bars = np.array(np.broadcast_arrays(*sides), float)
        self.set_marker(0.0)
        self.show_series([])

    def redraw(self) -> None:
        super().redraw()
        left, right, bottom, top, fails = self._bars
        if len(left):
            brushes = [self.theme.error if failing else self.theme.colour(0) for failing in fails]
            bars = pg.BarGraphItem(x0=left, x1=right, y0=bottom, y1=top, brushes=brushes, pen=self.theme.paper)
            reach = 0.05 * np.ptp(np.r_[left, right, 0])
            self._add(bars, np.r_[left - reach, right + reach, -reach, reach], np.r_[bottom, top, top[0], top[0]])
        self.set_stale(self.stale)

    def columns(self) -> list[Column]:
        return self._columns


_margins_plot = partial(BarPlot, "Least margin (dB)", "Boards")
_causes_plot = partial(BarPlot, "Margin with one cause (dB)", "")


def tolerance_figures(result: tolerance.ToleranceResult) -> list[Figure]:
    return tuning.panel_figures("tolerance", _panels(result))


def _panels(result: tolerance.ToleranceResult) -> list[tuning.PlotPanel]:
    nominal = result.nominal
    port = nominal.readings[0].goal.port - 1
    crowd = [NamedNetwork("", run.network, "faint") for run in result.runs[:_MAX_FAINT]]
    margins = np.array([run.margin_db for run in result.runs])
    names = [cause.variation.name for cause in result.causes]
    worst = np.array([cause.margin_db for cause in result.causes])
    show_band = partial(tuning.GoalPlot.show_readings, readings=nominal.readings, bands=result.bands_db)
    show_causes = partial(BarPlot.show_losses, names=names, whole=nominal.margin_db, margins=worst)
    return [
        *tuning.goal_panels("band", "Band of curves", nominal.readings, show_band),
        tuning.smith_panel(lambda plot: plot.show_network(nominal.network, port, crowd)),
        tuning.PlotPanel("margins", "Margins of the boards", _margins_plot, lambda plot: plot.show_histogram(margins)),
        tuning.PlotPanel("causes", "Causes", _causes_plot, show_causes, is_square=True),
    ]
