"""The dialog that spreads the laminate and etching."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.progress import Progress
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.tuning import TuningDialog, TuningForm, study_figures, tolerance_panels, usual_goal
from rfdesigner.gui.widgets.basic import plain_label
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.project.project import Project
from rfdesigner.studies.executors import cluster_executor
from rfdesigner.studies.tolerance import (
    DISTRIBUTIONS,
    SAMPLING,
    SPREADS,
    ToleranceProblem,
    ToleranceResult,
    read_tolerance,
)

_MAX_GOALS_SHOWN = 5
_DISTRIBUTION_HELP = "Uniform makes the limits as likely as the middle. Normal puts them at three standard deviations."


class ToleranceForm(TuningForm):
    def build(self, project: Project) -> None:
        self.add_heading("Spreads")
        self.add_fields((self.name,), SPREADS)
        choice = ChoiceBox({each: each.capitalize() for each in DISTRIBUTIONS}, "distribution", _DISTRIBUTION_HELP)
        self.add_choice("Distribution", (self.name, "distribution"), choice, DISTRIBUTIONS[0])
        self.add_fields((self.name,), SAMPLING.fields)
        if not project.get(self.name, "goals"):
            self.add_heading("Goals")
            self.add_widget(plain_label("The optimiser's, or -10 dB at the dip", faint=True))
        self.add_goals()
        self.add_cluster()

    def changing_units(self, project: Project) -> dict[KeyPath, str]:
        path = (self.name, "h")
        return {path: ""} if str(project.get(*path, default="%")).endswith("%") else {}


class ToleranceDialog(TuningDialog[ToleranceResult]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="tolerance", title="Tolerance")
        self.form = ToleranceForm(self)
        self.add_table_export(ToleranceResult.columns)
        self.arrange(self.form, self.view, "Solves boards as they might be made, and counts those that meet the goals.")

    def suggested(self) -> dict[str, object]:
        project, result = self.document.project, self.solution.result
        dip = result.dip.f_hz if result and self.solution.is_current else None
        return {"goals": project.get("studies", "optimise", "goals") or [usual_goal(project, dip)]}

    def job(self) -> Callable[[Progress], ToleranceResult]:
        return partial(_spread, read_tolerance(*self.snapshot()), self.form.cluster_address())

    def show_result(self, result: ToleranceResult) -> None:
        self.plots.show(tolerance_panels(result))
        self.view.fit()
        self.key_figures.show_rows(result.yield_rows(_MAX_GOALS_SHOWN))
        self.more_figures.show_rows(result.cause_rows())

    def figures_of(self, result: ToleranceResult) -> list[Figure]:
        return study_figures(result)


open_study = ToleranceDialog.show_for


def _spread(problem: ToleranceProblem, address: str, progress: Progress) -> ToleranceResult:
    from rfdesigner.studies.tolerance import solve_tolerance

    with cluster_executor(address, progress) as executor:
        return solve_tolerance(problem, progress, executor)
