"""The Strips tab: a band of impedance strips between two antennas, edited or synthesised."""

import dataclasses
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.core.errors import InputError
from rfdesigner.gui.computation import ChangeDetector
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job, JobProgress
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.strips.editors import StripsForm, StripTable, SynthesisBar, WithDesign
from rfdesigner.gui.strips.figures import StripPlots, strips_figures
from rfdesigner.gui.strips.section import SectionMouse
from rfdesigner.gui.widgets.basic import KeyFigures, column_of, counted, headline, one_above_other, row_of
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.project.edits.strips import STRIP_ROWS, strip_items
from rfdesigner.project.project import Project
from rfdesigner.project.tables.strips import STRIPS
from rfdesigner.solvers.strips.problem import StripsProblem, Synthesis
from rfdesigner.studies import strips

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.analysis import StripsAnalysis
    from rfdesigner.solvers.strips.solve import StripsResult
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


_SHOWING_SECONDS = 0.8  # a quick synthesis is slowed to this, so that it can be followed


def _solve(problem: StripsProblem, steps: "list[SynthesisStep]", synthesise: bool, job: JobProgress) -> "StripsResult":
    from rfdesigner.solvers.strips.synthesis import SynthesisStep

    def deliver(stage: object) -> None:
        job.deliver(stage)
        if isinstance(stage, SynthesisStep) and stage.adds_a_strip:
            time.sleep(min(_SHOWING_SECONDS / (problem.synthesis or Synthesis()).slots, 0.1))

    return strips.run_strips(problem, job, synthesise=synthesise, steps=steps, deliver=deliver)


class StripsTab(TableTab["StripsResult | None"]):
    def __init__(self, document: Document) -> None:
        super().__init__(document, STRIPS.name, "Save the grooves, dimensioned, as DXF or CSV")
        self.data_button.setText("Export profile…")
        self.result: StripsResult | None = None  # None unless it is that of what is shown
        self.inputs = WithDesign(document)
        self._settings = ChangeDetector()  # those for which the bar's steps were found
        self._synthesising = False
        self._keeps_result = False
        self._is_synthesis_asked = False
        self._dragged: Project | None = None
        self.form = StripsForm(self.inputs)
        self.table = StripTable(self.inputs)
        self.plots = StripPlots()
        self.bar = SynthesisBar()
        self.mouse = SectionMouse(self.plots.section_view, self.plots.section, self.inputs)
        self.title = headline()
        self.figures = KeyFigures()
        self.editors = [self.form, self.table]
        self.outputs = [self.figures]

        top = row_of(self.title, self.tools, stretching=self.title)
        controls = row_of(self.bar, self.plots.map_choice, self.plots.part_choice, stretching=self.bar)
        results = column_of(top, controls, self.plots, stretching=self.plots)
        self.arrange(one_above_other(self.form, self.table, (420, 300)), results, [self.figures], form_width=340)

        self.bar.start_button.clicked.connect(self.synthesise)
        self.bar.stop_button.clicked.connect(self.cancel)
        self.bar.keep_button.clicked.connect(self._keep)
        self.bar.slider.valueChanged.connect(self._on_slid)
        self.mouse.dragged.connect(self._on_dragged)
        self.mouse.dropped.connect(self._on_dropped)
        self.mouse.picked.connect(self.table.pick)
        self.mouse.asked_to_add.connect(self._add_near)
        self.table.selection_changed.connect(self._show_selection)

    @property
    def is_current(self) -> bool:
        return self.result is not None

    def read_inputs(self) -> object:
        return super().read_inputs(), self._dragged

    def refresh_editors(self) -> None:
        self.inputs.design = self._dragged = None
        self.mouse.let_go()
        super().refresh_editors()

    def job(self) -> Job["StripsResult | None"]:
        """A project that asks for a synthesis and lists no strips gets one, which stays out of it until kept."""
        is_quick = self._dragged is not None
        project = self._dragged or self.inputs.project
        settings = project.with_value(STRIP_ROWS, None).table(STRIPS)
        table = settings if self._is_synthesis_asked else project.table(STRIPS)
        self._keeps_result = self._is_synthesis_asked
        self._synthesising = self._is_synthesis_asked or ("synthesis" in table and "strips" not in table)
        self._is_synthesis_asked = False
        self.result = None
        if (not is_quick and self._settings.update(settings)) or self._synthesising:
            self.bar.show_steps([])
        self.table.refresh()
        self._show_selection()
        self.mouse.enabled = False  # and stays so if the table cannot be read
        problem = STRIPS.read(table)
        self.mouse.enabled = not self._synthesising
        if not is_quick:
            self.plots.set_stale()
        self.title.setEnabled(is_quick)
        self.mark_wrong(None)
        self.plots.show_problem(problem, refit=not is_quick)
        if is_quick:
            return lambda job: strips.preview_strips(problem, job, job.deliver)
        steps = self.bar.steps
        own = steps if steps and strip_items(steps[-1].strips) == project.value(*STRIP_ROWS) else []
        return partial(_solve, problem, own, self._synthesising)

    def synthesise(self) -> None:
        self.commit()
        self._is_synthesis_asked = True
        self.solve()

    def show_partial(self, part: object) -> None:
        from rfdesigner.solvers.strips.analysis import FieldPictures, StripsAnalysis
        from rfdesigner.solvers.strips.synthesis import SynthesisStep

        match part:
            case SynthesisStep():
                self._on_stepped(part)
            case StripsAnalysis():
                self._on_analysed(part)
            case FieldPictures():
                self.plots.show_pictures(part)

    def show_result(self, result: "StripsResult | None") -> None:
        if result is None:
            self.report("Let go for the other plots and figures")
        elif self._dragged is None:
            self.result = result
            self.plots.show_result(result)
            self.figures.show_rows(strips.summarise_strips(result).group(strips.RESULT))
            self.notice.show_warnings(result.warnings)
            work = f"{counted(len(result.strips), 'strip')} and {counted(len(result.design.frequencies), 'frequency')}"
            self.report(f"Solved {work} in {result.solve_s:.2f} s")

    def show_failure(self, error: Exception) -> None:
        self._synthesising = False
        self._enable_synthesis()
        self.plots.set_stale()
        self.title.setEnabled(False)
        super().show_failure(error)

    def show_cancelled(self) -> None:
        """A synthesis keeps its best design so far."""
        stopped, self._synthesising = self._synthesising, False
        if stopped and self.bar.steps:
            best = self.bar.best
            self.bar.show_steps(self.bar.steps, self.bar.steps.index(best))
            self.inputs.design = strip_items(best.strips)
            self._keep()
        if stopped and self.inputs.project.value(*STRIP_ROWS):
            self.solve()
        else:
            self._enable_synthesis()
            self.title.setEnabled(False)
            super().show_cancelled()

    def show_state(self) -> None:
        super().show_state()
        self._enable_synthesis()

    def clear_plots(self) -> None:
        self.result = None
        self.bar.show_steps([])
        self.plots.clear()
        self.title.clear()

    def list_figures(self) -> list[Figure]:
        pictures = self.plots.pictures
        return strips_figures(self.result, pictures) if self.result and pictures else []

    def export_data(self) -> None:
        self.commit()
        if result := self.result:
            self.save_data("-profile", strips.PROFILE_FORMATS, partial(self._save_profile, result))

    def _save_profile(self, result: "StripsResult", path: Path) -> None:
        self.notice.show_warnings([*result.warnings, *strips.save_profile(result.problem, path)])

    def _on_stepped(self, step: "SynthesisStep") -> None:
        self.bar.show_steps([*self.bar.steps, step])
        self.inputs.design = strip_items(step.strips)
        assert self.plots.section.problem
        self.plots.show_problem(dataclasses.replace(self.plots.section.problem, strips=step.strips))
        self.plots.show_search(self.bar.steps)
        self.table.refresh()
        self._show_title(f"Searching: about {step.estimate_db:.1f} dB, by the search's own mesh")

    def _on_analysed(self, analysis: "StripsAnalysis") -> None:
        if self._synthesising and self._keeps_result:
            self._keep()
        self._synthesising = False
        self.mouse.enabled = True
        self._enable_synthesis()
        self._show_title(f"Suppression {strips.suppression_text(analysis)}")

    def _on_dragged(self, project: Project) -> None:
        """The drawing follows at once, and the solve when it can."""
        self._dragged = project
        for plot in (self.plots.growth, self.plots.sweep):
            plot.set_stale(True)
        if self.runner.busy:
            with suppress(InputError):  # it is reported when its turn comes
                self.plots.show_problem(project.read(STRIPS), refit=False)
        self.computation.follow(throttled=True)

    def _on_dropped(self, project: Project, description: str) -> None:
        self._dragged = None
        self.computation.invalidate()  # it may have been put back where it came from, which is no edit
        self.inputs.edit(project, description)
        self.computation.follow()

    def _on_slid(self) -> None:
        self.inputs.design = strip_items(self.bar.chosen.strips)
        self.solve()

    def _keep(self) -> None:
        """Put the design into the project. It is already solved, or being solved."""
        project, self.inputs.design = self.inputs.project, None
        self.edit_without_solving(project, "synthesis")
        self._enable_synthesis()

    def _add_near(self, y: float) -> None:
        if not self.table.add_near(y):
            self.report("The band is full: narrow or remove a strip first")

    def _show_selection(self) -> None:
        self.plots.section.select(self.table.selected())

    def _show_title(self, text: str) -> None:
        self.title.setText(text)
        self.title.setEnabled(True)

    def _enable_synthesis(self) -> None:
        self.table.setEnabled(not self._synthesising)
        self.bar.enable(
            self._synthesising, self.inputs.design not in (None, self.inputs.base.project.value(*STRIP_ROWS))
        )
