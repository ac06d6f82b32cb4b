"""The dialog and the figures of the optimiser."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.summary import Row
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.studies import tuning
from rfdesigner.gui.widgets.basic import plain_label
from rfdesigner.project.project import Project
from rfdesigner.studies import optimise as optimisation
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.optimise import conclude, optimise
from rfdesigner.studies.settings import Variable, by_name

_USUAL_REACH = 0.2
_MAX_GOALS_SHOWN = 4
_progress_plot = partial(XYPlot, "Solves", "Least margin (dB)")


class OptimiseForm(tuning.TuningForm):
    def build(self, project: Project) -> None:
        self.add_ticked_variables("Variables and their bounds", self._add_bounds)
        self.add_goals()
        self.add_heading(optimisation.OPTIMISE.title)
        self.add_fields((self.name,), optimisation.OPTIMISE.fields)

    def _add_bounds(self, path: KeyPath, source: object, unit: str) -> None:
        if not isinstance(source, list) or len(source) != 2:
            self.place("", [plain_label("not two bounds: tick it anew", faint=True)], "")
            return
        self.add_values(path, {0: "lowest", 1: "highest"}, unit, "The lowest and the highest value that it may take.")


class OptimiseDialog(tuning.TuningDialog[optimisation.Optimum]):
    run_text = "Optimise"

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="optimise", title="Optimisation", apply_text="Apply")
        self.form = OptimiseForm(self)
        self.latest: optimisation.OptimiserState | None = None
        self._running: optimisation.OptimiseProblem | None = None
        self.computation.cancelled.connect(self._keep_the_best)
        self.status.cancel_button.setText("Stop")
        self.status.cancel_button.setToolTip("Stop, and keep the best so far (Esc)")
        self.more_figures.hide()
        self.arrange(self.form, self.view, "Tunes the ticked variables until the goals have the most margin.")

    def usual_values(self, variable: Variable) -> list[float]:
        return tuning.usual_range(self.document.project, variable, _USUAL_REACH)

    def suggested(self) -> dict[str, object]:
        return super().suggested() | {"goals": [tuning.usual_goal(self.document.project)]}

    def job(self) -> Job[optimisation.Optimum]:
        self._running = self.latest = None
        problem = self._running = optimisation.read_optimise(self.document.project, self.settings.table)
        return lambda progress: optimise(problem, progress, progress.deliver)

    def show_result(self, result: optimisation.Optimum) -> None:
        self._running = None
        self._show(result, optimisation.summarise_optimum(result, _MAX_GOALS_SHOWN).group(optimisation.GOAL_ROWS))

    def figures_of(self, result: optimisation.Optimum) -> list[Figure]:
        return optimise_figures(result)

    def applied(self, result: optimisation.Optimum) -> Project | None:
        return self.with_result(by_name(result.best.values))

    def _show(self, state: optimisation.OptimiserState, rows: Sequence[Row]) -> None:
        self.plots.show(_panels(state))
        self.view.set_stale(False)
        self.key_figures.show_rows([optimisation.values_row(state.best), *rows])

    def show_partial(self, part: object) -> None:
        if isinstance(part, optimisation.OptimiserState):
            self.latest = part
            self._show(part, optimisation.goal_rows(part.best, _MAX_GOALS_SHOWN))

    def _keep_the_best(self) -> None:
        problem, self._running = self._running, None
        if problem and self.latest:
            self.computation.continue_with(partial(conclude, problem, self.latest, stopped=True))


open_study = OptimiseDialog.show_for


def optimise_figures(state: optimisation.OptimiserState) -> list[Figure]:
    return tuning.panel_figures("optimise", _panels(state))


def _panels(state: optimisation.OptimiserState) -> list[tuning.PlotPanel]:
    start, best = state.start, state.best
    port = best.readings[0].goal.port - 1
    before = NamedNetwork("", start.result.network, "dashed", 0)
    steps = [
        Series(name, [step.solves for step in some], [-step.miss_db for step in some], colour=colour)
        for colour, (name, draft) in enumerate((("Search, at draft", True), ("Polish", False)))
        if (some := [step for step in state.steps if step.draft == draft])
    ]
    steps.append(Series("", [0, state.solves], [0, 0], "dashed", colour=2))
    show_goals = partial(tuning.GoalPlot.show_readings, readings=best.readings, before=start.readings)
    drawing = best.result.problem
    return [
        *tuning.goal_panels("goals", "Response and goals", best.readings, show_goals),
        tuning.smith_panel(lambda plot: plot.show_network(best.result.network, port, [before])),
        tuning.PlotPanel("progress", "Progress", _progress_plot, lambda plot: plot.show_series(steps)),
        tuning.PlotPanel("drawing", "Drawing", DrawingPlot, lambda plot: plot.show_drawing(drawing), is_square=True),
    ]
