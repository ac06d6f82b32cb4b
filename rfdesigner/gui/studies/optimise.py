"""The dialog that optimises a patch."""

from functools import partial

from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.progress import Progress
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job, JobProgress
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.tuning import (
    TuningDialog,
    TuningForm,
    optimiser_panels,
    study_figures,
    usual_goal,
    usual_range,
    variables_of,
)
from rfdesigner.gui.widgets.basic import plain_label
from rfdesigner.project.project import Project
from rfdesigner.studies.optimise.problem import EFFORT, OptimiseProblem, OptimiserState, Optimum, read_optimise
from rfdesigner.studies.settings import Variable, by_name, values_text

_USUAL_REACH = 0.2
_MAX_GOALS_SHOWN = 4


class OptimiseForm(TuningForm):
    def build(self, project: Project) -> None:
        self.add_ticked_variables("Variables and their bounds", self._usual_bounds, self._add_bounds)
        self.add_goals()
        self.add_heading(EFFORT.title)
        self.add_fields((self.name,), EFFORT.fields)

    def _usual_bounds(self, variable: Variable) -> list[float]:
        return usual_range(self.study.document.project, variable, _USUAL_REACH)

    def _add_bounds(self, path: KeyPath, source: object, unit: str) -> None:
        if not isinstance(source, list) or len(source) != 2:
            self.place("", [plain_label("not two bounds: tick it anew", faint=True)], "")
            return
        self.add_values(path, {0: "lowest", 1: "highest"}, unit, "The lowest and the highest value that it may take.")


class OptimiseDialog(TuningDialog[Optimum]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(
            document, solution, parent, name="optimise", title="Optimisation", run_text="Optimise", apply_text="Apply"
        )
        self.form = OptimiseForm(self)
        self.standing: OptimiserState | None = None
        self._running: OptimiseProblem | None = None
        self.computation.cancelled.connect(self._keep_the_best)
        self.status.cancel_button.setText("Stop")
        self.status.cancel_button.setToolTip("Stop, and keep the best so far (Esc)")
        self.more_figures.hide()
        self.arrange(self.form, self.view, "Tunes the ticked variables until the goals have the most margin.")

    def suggested(self) -> dict[str, object]:
        project = self.document.project
        first = [*variables_of(project).values()][:1]
        bounds = {each.name: usual_range(project, each, _USUAL_REACH) for each in first}
        return {"variables": bounds, "goals": [usual_goal(project)]}

    def job(self) -> Job[Optimum]:
        self._running = self.standing = None
        problem = self._running = read_optimise(*self.snapshot())
        return partial(_optimise, problem)

    def show_result(self, result: Optimum) -> None:
        self._running = None
        self._show(result)

    def figures_of(self, result: Optimum) -> list[Figure]:
        return study_figures(result)

    def applied(self, result: Optimum) -> Project | None:
        return self.with_result(by_name(result.best.values))

    def _show(self, standing: OptimiserState) -> None:
        self.plots.show(optimiser_panels(standing))
        self.view.set_stale(False)
        # The line may break only between variables.
        values = ("Values", values_text(standing.best.values).replace(" ", "\xa0").replace(",\xa0", ", "))
        self.key_figures.show_rows([values, *standing.goal_rows(_MAX_GOALS_SHOWN)])

    def show_partial(self, part: object) -> None:
        if isinstance(part, OptimiserState):
            self.standing = part
            self._show(part)

    def _keep_the_best(self) -> None:
        problem, self._running = self._running, None
        if problem and self.standing:
            self.computation.continue_with(partial(_conclude, problem, self.standing))


open_study = OptimiseDialog.show_for


def _optimise(problem: OptimiseProblem, progress: JobProgress) -> Optimum:
    from rfdesigner.studies.optimise.solve import optimise

    return optimise(problem, progress, progress.deliver)


def _conclude(problem: OptimiseProblem, standing: OptimiserState, progress: Progress) -> Optimum:
    from rfdesigner.studies.optimise.solve import conclude

    return conclude(problem, standing, progress, stopped=True)
