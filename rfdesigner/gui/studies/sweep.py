"""The dialog and the figures of a sweep of variables."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.network import parameter_name
from rfdesigner.core.units import GHZ
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.charts import network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.network_plot import NetworkPlot
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.studies import tuning
from rfdesigner.gui.widgets.basic import one_above_other
from rfdesigner.gui.widgets.forms import MAX_ROWS
from rfdesigner.gui.widgets.text_table import TextTable
from rfdesigner.project.project import Project
from rfdesigner.studies import sweep
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.executors import solve_on
from rfdesigner.studies.settings import Variable, by_name, values_text

_MAX_CURVES = 60  # more would be slow to draw, and a blur
_MAX_NAMED = 6
_USUAL_REACH = 0.04
_RANGE = {"start": "from", "stop": "to", "points": "points"}


class SweepForm(tuning.TuningForm):
    def build(self, project: Project) -> None:
        self.add_ticked_variables("Variables: from, to, points", self._add_values)
        self.add_cluster()

    def _add_values(self, path: KeyPath, source: object, unit: str) -> None:
        if isinstance(source, list) and source:
            for index in range(min(len(source), MAX_ROWS)):
                self.add_values(path, {index: "value"}, unit, "One of the values that the project lists.")
        else:
            self.add_values(path, _RANGE, unit, "The first value, the last, and how many.")


class SweepDialog(tuning.TuningDialog[sweep.SweepResult]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        title = "Sweep of variables"
        super().__init__(document, solution, parent, name="sweep", title=title, apply_text="Apply the chosen row")
        self.form, self.table = SweepForm(self), TextTable("members", hint="Each solve will have a row here")
        self.table.setToolTip("Choose a row to mark its curve, and to apply its values")
        self.table.row_chosen.connect(self._on_chosen)
        self.add_table_export(sweep.summarise_sweep)
        self.outputs = [*self.outputs, self.table]
        outputs = one_above_other(self.view, self.table, (450, 190))
        self.arrange(self.form, outputs, "Solves the patch for every combination of the ticked variables' values.")

    @property
    def chosen(self) -> sweep.SweepMember | None:
        row = self.table.currentRow()
        return self.outcome.members[row] if row >= 0 and self.outcome else None

    def usual_values(self, variable: Variable) -> dict[str, float]:
        start, stop = tuning.usual_range(self.document.project, variable, _USUAL_REACH)
        return {"start": start, "stop": stop, "points": sweep.USUAL_POINTS}

    def clear_plots(self) -> None:
        super().clear_plots()
        self.table.show_rows([])

    def job(self) -> Job[sweep.SweepResult]:
        problem = sweep.read_sweep(self.document.project, self.settings.table)
        return partial(solve_on, self.form.cluster_address(), sweep.solve_sweep, problem)

    def show_result(self, result: sweep.SweepResult) -> None:
        headings, *rows = sweep.sweep_table(result, ohm="Ω").cells
        self.table.set_headings(headings)
        self.table.show_records([dict(zip(headings, cells, strict=True)) for cells in rows], -1)
        self.plots.show(_panels(result))
        self.view.fit()

    def figures_of(self, result: sweep.SweepResult) -> list[Figure]:
        return sweep_figures(result)

    def applied(self, result: sweep.SweepResult) -> Project | None:
        member = self.chosen
        return self.with_result(by_name(member.values)) if member and member.network else None

    def _on_chosen(self) -> None:
        if self.outcome:
            self.plots.show(_panels(self.outcome, self.chosen))
            self.show_state()


open_study = SweepDialog.show_for


def sweep_figures(result: sweep.SweepResult) -> list[Figure]:
    """Return a figure of all the panels, and then each chart and panel alone."""
    panels = _panels(result)
    whole = tuning.panel_figure("sweep", "The family of curves", panels, (200 + 450 * len(panels), 500))
    charts = [each for each in network_figures(None, result.networks) if each.name != "impedance"]
    own = [*(panel for panel in panels if panel.name == "coupling"), _trend(result)]
    return [whole, *charts, *(tuning.panel_figure(panel.name, panel.title, [panel], (700, 430)) for panel in own)]


def _panels(result: sweep.SweepResult, chosen: sweep.SweepMember | None = None) -> list[tuning.PlotPanel]:
    networks = result.networks
    networks = networks[:: -(-len(networks) // _MAX_CURVES)]
    marked = [NamedNetwork("Chosen", chosen.network, colour=1)] if chosen and chosen.network else []

    def fill(plot: NetworkPlot, named: bool = False, row: int = 0) -> None:
        plot.names_networks = named
        plot.show_network(None, others=[*networks, *marked], row=row)
        if isinstance(plot, MagnitudePlot):
            plot.set_title(f"|{parameter_name('S', row, 0, plot.ports)}|")

    panels = [tuning.PlotPanel("s11", "|S11|", _magnitude_plot, partial(fill, named=True)), tuning.smith_panel(fill)]
    if len(couplings := abs(networks[0].network.s[:, 1:, 0]).max(axis=0)):
        fill_coupling = partial(fill, row=1 + int(couplings.argmax()))
        panels.insert(1, tuning.PlotPanel("coupling", "Strongest coupling from port 1", _magnitude_plot, fill_coupling))
    return panels


def _trend(result: sweep.SweepResult) -> tuning.PlotPanel:
    """Return a panel of the dip against the first variable, with a line for each setting of the others."""
    first = next(iter(result.members[0].values))
    lines: dict[str, list[tuple[float, float]]] = {}
    for member in result.members:
        others = values_text({each: value for each, value in member.values.items() if each != first})
        lines.setdefault(others, []).append((member.values[first], member.dip.f_hz / GHZ if member.dip else np.nan))
    is_named = len(lines) <= _MAX_NAMED
    series = [Series(name if is_named else "", *np.array(sorted(points)).T) for name, points in lines.items()]
    make = partial(XYPlot, first.heading, "Dip (GHz)")
    return tuning.PlotPanel("trend", "Dip against the first variable", make, lambda plot: plot.show_series(series))


def _magnitude_plot() -> MagnitudePlot:
    plot = MagnitudePlot()
    plot.shows_coupling = False
    return plot
