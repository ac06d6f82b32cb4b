"""The dialog that sweeps variables."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.progress import Progress
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.tuning import (
    TuningDialog,
    TuningForm,
    study_figures,
    sweep_panels,
    usual_range,
    variables_of,
)
from rfdesigner.gui.widgets.basic import one_above_other
from rfdesigner.gui.widgets.forms import MOST_ROWS
from rfdesigner.gui.widgets.text_table import TextTable
from rfdesigner.project.project import Project
from rfdesigner.studies.executors import cluster_executor
from rfdesigner.studies.settings import Variable, by_name
from rfdesigner.studies.sweep import USUAL_POINTS, SweepMember, SweepProblem, SweepResult, read_sweep, solve_sweep

_RANGE = {"start": "from", "stop": "to", "points": "points"}


class SweepForm(TuningForm):
    def build(self, project: Project) -> None:
        self.add_ticked_variables("Variables: from, to, points", self._usual, self._add_values)
        self.add_cluster()

    def _usual(self, variable: Variable) -> object:
        return _usual_values(self.study.document.project, variable)

    def _add_values(self, path: KeyPath, source: object, unit: str) -> None:
        if isinstance(source, list) and source:
            for index in range(min(len(source), MOST_ROWS)):
                self.add_values(path, {index: "value"}, unit, "One of the values that the project lists.")
        else:
            self.add_values(path, _RANGE, unit, "The first value, the last, and how many.")


class SweepDialog(TuningDialog[SweepResult]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        title = "Sweep of variables"
        super().__init__(document, solution, parent, name="sweep", title=title, apply_text="Apply the chosen row")
        self.form, self.table = SweepForm(self), TextTable("members", hint="Each solve will have a row here")
        self.table.setToolTip("Choose a row to mark its curve, and to apply its values")
        self.table.row_chosen.connect(self._on_chosen)
        self.add_table_export(SweepResult.columns)
        self.outputs = [*self.outputs, self.table]
        outputs = one_above_other(self.view, self.table, (450, 190))
        self.arrange(self.form, outputs, "Solves the patch for every combination of the ticked variables' values.")

    @property
    def chosen(self) -> SweepMember | None:
        row = self.table.currentRow()
        return self.outcome.members[row] if row >= 0 and self.outcome else None

    def suggested(self) -> dict[str, object]:
        project = self.document.project
        return {
            "variables": {each.name: _usual_values(project, each) for each in [*variables_of(project).values()][:1]}
        }

    def clear_plots(self) -> None:
        super().clear_plots()
        self.table.show_rows([])

    def job(self) -> Callable[[Progress], SweepResult]:
        return partial(_sweep, read_sweep(*self.snapshot()), self.form.cluster_address())

    def show_result(self, result: SweepResult) -> None:
        headings, *rows = result.cells()
        headings = [heading.replace("(ohm)", "(Ω)") for heading in headings]
        self.table.set_headings(headings)
        self.table.show_records([dict(zip(headings, cells, strict=True)) for cells in rows], -1)
        self.plots.show(sweep_panels(result))
        self.view.fit()

    def figures_of(self, result: SweepResult) -> list[Figure]:
        return study_figures(result)

    def applied(self, result: SweepResult) -> Project | None:
        member = self.chosen
        return self.with_result(by_name(member.values)) if member and member.network else None

    def _on_chosen(self) -> None:
        if self.outcome:
            self.plots.show(sweep_panels(self.outcome, self.chosen))
            self.show_state()


open_study = SweepDialog.show_for


def _usual_values(project: Project, variable: Variable) -> dict[str, float]:
    return dict(zip(_RANGE, [*usual_range(project, variable, 0.04), USUAL_POINTS], strict=True))


def _sweep(problem: SweepProblem, address: str, progress: Progress) -> SweepResult:
    with cluster_executor(address, progress) as executor:
        return solve_sweep(problem, progress, executor)
