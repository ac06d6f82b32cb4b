"""The Strips tab: a band of impedance strips between two antennas, edited or synthesised."""

import dataclasses
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QWidget

from rfdesigner.core.errors import InputError, KeyPath, describe_path
from rfdesigner.gui.computation import ChangeDetector
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job, JobProgress
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.strips.figures import SectionMouse, StripPlots, strips_figures
from rfdesigner.gui.widgets import basic
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.fields import Editable, ValueField
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.edits import strips as edits
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, ValueShape
from rfdesigner.project.tables.strips import EXAMPLE, GROOVES, STRIP, STRIPS, STRIPS_SWEEP, SYNTHESIS, TOLERANCE
from rfdesigner.project.values import TomlTable, same
from rfdesigner.solvers.strips.problem import DEFAULT_X, METHOD_KEYS, StripsProblem, Synthesis
from rfdesigner.studies import strips

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.solve import StripsAnalysis, StripsResult
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


class WithDesign:
    """A document in which `design`, a list of strips from a synthesis, stands in for the project's own.

    The design enters the project with the first edit of a strip. Other edits leave it out.
    """

    def __init__(self, document: Editable) -> None:
        self.base = WithExample(document, STRIPS.name, EXAMPLE)
        self.design: list[TomlTable] | None = None

    @property
    def project(self) -> Project:
        return self.base.project if self.design is None else self.base.project.with_value(edits.STRIP_ROWS, self.design)

    def edit(self, project: Project, description: str) -> None:
        if self.design is not None and same(project.value(*edits.STRIP_ROWS), self.design):
            project = project.with_value(edits.STRIP_ROWS, self.base.project.value(*edits.STRIP_ROWS))
        self.base.edit(project, description)


# A comma right before a digit may be meant as a decimal mark, so it stays in its value, which is then refused.
_COMMA = re.compile(r"(?:;|,(?!\d))(?![^()]*\))")
_LIST_HELP = "Part the values with a comma and a space, as in 1.5, 20. Units and formulas work."
_PLACEHOLDERS: Mapping[str, Mapping[str, str]] = {
    "refined": {"width": "fill the band", "spacing": "0", "r_max": "the loss"},
    "grooves": {"width": "fill the band", "spacing": "0", "span": "±10 %"},
    "paper": {"width": "one cell", "spacing": "λ/10 less a cell", "x": "free", "r_max": "free", "pitch": "anywhere"},
}


class ListField(ValueField):
    """A box for several values, separated by commas."""

    def refresh(self) -> None:
        value = self._document.project.value(*self.path)
        value = "" if value is None else value
        if not same(self._typed(), value):
            self.setText(", ".join(map(str, value)) if isinstance(value, list) else str(value))
            self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            values = self._typed() or (None if self._optional else [])
            project = self._document.project.with_value(self.path, values)
            self._document.edit(project, f"change of {self.accessibleName()}")

    def _typed(self) -> list[object]:
        return [typed_value(part) for part in _COMMA.split(self.text().strip("[] ")) if part.strip()]


class StripsForm(FieldGrid):
    def structure(self, project: Project) -> tuple[str, list[str]]:
        """Return the method, and the keys to hide. One that the method does not use stays until it is emptied."""
        method = edits.method_of(project)
        absent = [key for key in METHOD_KEYS if not project.has(*edits.SYNTHESIS_PLACE, key)]
        return method, [key for key in absent if method not in METHOD_KEYS[key]]

    def build(self, project: Project) -> None:
        method, unused = self.structure(project)
        self.add_variable_rows(STRIPS.name, {"strips": STRIP})
        self.add_heading(STRIPS.title)
        for field in STRIPS.pick("frequency", "sources", "band", "receiver", "active"):
            self._add(STRIPS.place, field)
        self.add_heading(SYNTHESIS.title)
        self.add_field(edits.SYNTHESIS_PLACE, SYNTHESIS["method"], edit=edits.with_method_switched)
        placeholders = {"x": ", ".join(f"{x:g}" for x in DEFAULT_X.get(method, ())), **_PLACEHOLDERS[method]}
        for field in SYNTHESIS.fields:
            if field.key not in ("method", *unused):
                self._add(edits.SYNTHESIS_PLACE, field, placeholders.get(field.key, ""))
        for key, table in (("tolerance", TOLERANCE), ("grooves", GROOVES), ("sweep", STRIPS_SWEEP)):
            self.add_heading(table.title)
            self.add_fields(STRIPS.at(key), table.fields)

    def mark_wrong(self, path: KeyPath | None) -> None:
        super().mark_wrong(path and tuple(key for key in path if isinstance(key, str)))

    def _add(self, parent: KeyPath, field: Field, placeholder: str = "") -> None:
        """Add a field's row. A pair or a list is typed into one box."""
        if field.shape in (ValueShape.PAIR, ValueShape.LIST):
            path = (*parent, field.key)
            widget = self.fields[path] = ListField(self.document, path, describe_path(path[1:]), field.default == "")
            widget.setToolTip(f"<p>{field.help}</p><p>{_LIST_HELP}</p>")
            widget.setPlaceholderText(placeholder)
            self.place(field.label, [widget], field.shown_unit)
        else:
            self.add_fields(parent, [replace(field, default=placeholder) if placeholder else field])


class StripTable(RowTable):
    """The table of strips. New ones go where the band is bare."""

    def __init__(self, document: Editable) -> None:
        self._document = document
        super().__init__(
            document,
            edits.STRIP_ROWS,
            STRIP,
            lambda items: edits.new_strip(self._table, items),
            copy_of=lambda item, items: edits.new_strip(self._table, items, item),
            applies=lambda item, key: key != "x" or "depth" not in item,
        )
        self.setContentsMargins(10, 0, 4, 0)

    @property
    def _table(self) -> TomlTable:
        return self._document.project.table(STRIPS)

    def add_near(self, y: float) -> bool:
        """Add a strip near `y`, in m, and return whether there was room."""
        project = self._document.project
        items = project.items(*edits.STRIP_ROWS)
        if (new := edits.new_strip(self._table, items, near=y))["from"] == "":
            return False
        self._document.edit(project.with_value(edits.STRIP_ROWS, [*items, new]), "new strip")
        self.pick(len(items))
        return True

    def pick(self, index: int) -> None:
        """Select a strip, as a click on its row would."""
        self.view.setFocus()
        self.select([index])
        self.selection_changed.emit()


class SynthesisBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.steps: list[SynthesisStep] = []
        self.start_button = basic.button("Synthesise", "Find new strips by the method chosen on the left")
        self.stop_button = basic.button("Stop", "Stop the synthesis, and keep the best design so far (Esc)")
        self.slider = basic.with_tip(QSlider(Qt.Orientation.Horizontal), "Go back through the steps of the synthesis")
        self.slider.setAccessibleName("step of the synthesis")
        self.slider.setPageStep(1)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.label = basic.plain_label(faint=True)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.keep_button = basic.button("Keep", "Put the strips that are shown into the project")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.start_button, self.stop_button, self.slider, self.label, self.keep_button):
            layout.addWidget(widget, int(widget in (self.slider, self.label)))
        self.slider.valueChanged.connect(self._describe)
        self.show_steps([])

    @property
    def chosen(self) -> "SynthesisStep":
        return self.steps[self.slider.value()]

    @property
    def best(self) -> "SynthesisStep":
        """Later steps are better or more exact, except that a strip which must be placed may do harm."""
        return max(self.steps, key=lambda step: step.estimate_db) if self.steps[-1].adds_a_strip else self.steps[-1]

    def show_steps(self, steps: "list[SynthesisStep]", chosen: int | None = None) -> None:
        self.steps = steps
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(max(len(steps) - 1, 0))
            self.slider.setValue(self.slider.maximum() if chosen is None else chosen)
        self._describe()

    def enable(self, running: bool, can_keep: bool) -> None:
        self.start_button.setEnabled(not running)
        self.stop_button.setEnabled(running)
        self.slider.setEnabled(not running and len(self.steps) > 1)
        self.keep_button.setEnabled(not running and can_keep)

    def _describe(self) -> None:
        place = f"Step {self.slider.value() + 1} of {len(self.steps)}"
        self.label.setText(f"{place}: {self.chosen.label.lower()}" if self.steps else "")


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
        self.title = basic.headline()
        self.figures = basic.KeyFigures()
        self.editors = [self.form, self.table]
        self.outputs = [self.figures]

        top = basic.row_of(self.title, self.tools, stretching=self.title)
        controls = basic.row_of(self.bar, self.plots.map_choice, self.plots.part_choice, stretching=self.bar)
        results = basic.column_of(top, controls, self.plots, stretching=self.plots)
        self.arrange(basic.one_above_other(self.form, self.table, (420, 300)), results, [self.figures], form_width=340)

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
        """Return the solve. Strips that are synthesised because the project lists none stay out of it until kept."""
        is_quick = self._dragged is not None
        project = self._dragged or self.inputs.project
        settings = project.with_value(edits.STRIP_ROWS, None).table(STRIPS)
        table = settings if self._is_synthesis_asked else project.table(STRIPS)
        self._keeps_result = self._is_synthesis_asked
        self._synthesising = self._is_synthesis_asked or ("synthesis" in table and table.get("strips", []) == [])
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
        own = steps if steps and edits.strip_items(steps[-1].strips) == project.value(*edits.STRIP_ROWS) else []
        return partial(_solve, problem, own, self._synthesising)

    def synthesise(self) -> None:
        self.commit()
        self._is_synthesis_asked = True
        self.solve()

    def show_partial(self, part: object) -> None:
        from rfdesigner.solvers.strips.solve import FieldPictures, StripsAnalysis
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
            frequencies = basic.counted(len(result.design.frequencies), "frequency")
            work = f"{basic.counted(len(result.strips), 'strip')} and {frequencies}"
            self.report(f"Solved {work} in {result.solve_s:.2f} s")

    def show_failure(self, error: Exception) -> None:
        self._synthesising = False
        self._enable_synthesis()
        self.plots.set_stale()
        self.title.setEnabled(False)
        super().show_failure(error)

    def show_cancelled(self) -> None:
        """Keep the best design so far, if a synthesis was stopped."""
        stopped, self._synthesising = self._synthesising, False
        if stopped and self.bar.steps:
            best = self.bar.best
            self.bar.show_steps(self.bar.steps, self.bar.steps.index(best))
            self.inputs.design = edits.strip_items(best.strips)
            self._keep()
        if stopped and self.inputs.project.value(*edits.STRIP_ROWS):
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
        self.inputs.design = edits.strip_items(step.strips)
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
        """Redraw at once, and solve when the running job has ended."""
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
        self.inputs.design = edits.strip_items(self.bar.chosen.strips)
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
        can_keep = self.inputs.design not in (None, self.inputs.base.project.value(*edits.STRIP_ROWS))
        self.bar.enable(self._synthesising, can_keep)
