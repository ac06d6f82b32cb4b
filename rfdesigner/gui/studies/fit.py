"""The dialog that fits the laminate to a measurement and retunes the drawing on it, and the figures of a fit."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.network.panels import choose_traces, open_overlays
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.charts import Charts, in_columns, network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.studies.base import StudyDialog, form_button
from rfdesigner.gui.widgets.basic import button, local_files, plain_label
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.gui.widgets.laminates import save_as_laminate
from rfdesigner.project.measurements import Measurement, measurements_of
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies.fit import project as fitting
from rfdesigner.studies.fit.solve import reflections_of


def fit_figures(study: fitting.FitStudy) -> list[Figure]:
    fitted, *others = study.networks()
    captions = [fitting.fit_caption(study)]
    both, *each = network_figures(fitted.network, others, fitted.name, caption=captions, together=("smith", "s11"))
    return [replace(both, name="fit", title="The fit"), *each]


_TABLE = "fit"
_PURPOSE = "Finds the laminate and the connector's delay that make this drawing agree with the board as measured."


class FitForm(FieldGrid):
    def __init__(self, study: "FitDialog") -> None:
        self._study = study
        super().__init__(study.settings)

    def structure(self, project: Project) -> object:
        chosen = self._study.measurement
        return list(self._study.stored), chosen and (chosen.name, reflections_of(chosen))

    def build(self, project: Project) -> None:
        self.add_heading("Measurement")
        if chosen := self._study.measurement:
            stored = {name: name for name in self._study.stored}
            names = ChoiceBox(stored, "measurement", "Those that the project holds.")
            names.setSizeAdjustPolicy(ChoiceBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.add_choice("Trace", (_TABLE, "measurement"), names, chosen.name)
            if len(reflections := reflections_of(chosen)) > 1:
                choice = ChoiceBox({name: name for name in reflections}, "parameter", "The reflection to fit.")
                self.add_choice("Parameter", (_TABLE, "parameter"), choice, reflections[0])
        tip = "Add a Touchstone, CSV or CITI file, or drop it here"
        self.open_button = form_button("Open a measurement…", tip, self._study.ask_for_trace)
        self.add_widget(self.open_button)
        self.add_field((_TABLE,), fitting.FIT["accuracy"])
        self.add_heading("Retuning")
        self.add_fields((_TABLE,), fitting.FIT.pick("retune", "frequency"))
        self.caveat = plain_label(self._study.outcome.fit.caveat if self._study.outcome else "", faint=True)
        self.caveat.setWordWrap(True)
        self.caveat.setContentsMargins(0, 12, 0, 0)
        self.add_widget(self.caveat)


class FitDialog(StudyDialog[fitting.FitStudy]):
    needs_drawing = True
    run_text = "Fit"

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        title = "Fit to a measurement"
        super().__init__(document, solution, parent, name=_TABLE, title=title, apply_text="Apply retuning")
        self.settings.update(retune=True)
        self.laminate_button = button("Apply laminate", "Put only the fitted laminate into the project, as one edit")
        self.save_button = button("Save laminate…", "Keep the fitted laminate among your own, for other projects")
        self.tools.addWidget(self.save_button)
        self.tools.addWidget(self.laminate_button)
        self.laminate_button.clicked.connect(self._apply_laminate)
        self.save_button.clicked.connect(self._save_laminate)
        self.form, self.charts = FitForm(self), Charts(in_columns([SmithPlot(label_ends=False), MagnitudePlot()]), self)
        self.arrange(self.form, self.charts, _PURPOSE)
        self.setAcceptDrops(True)
        if self.stored:
            self.run()

    @property
    def stored(self) -> dict[str, Measurement]:
        with suppress(InputError):
            return {each.name: each for each in measurements_of(self.document.project, fitting.TAB)}
        return {}

    @property
    def measurement(self) -> Measurement | None:
        if not (stored := self.stored):
            return None
        project, name = self.document.project, self.settings.table.get("measurement")
        renamed = self.outcome.stored_in(project) if self.outcome and name and name not in stored else None
        return stored.get(name or "") or renamed or fitting.stored_measurement(project)

    def prepare(self) -> None:
        """Follow a measurement that is renamed, and forget choices that are gone."""
        table, chosen = self.settings.table, self.measurement
        self.settings.update(
            measurement=chosen.name if chosen and "measurement" in table else None,
            parameter=table.get("parameter") if chosen and table.get("parameter") in reflections_of(chosen) else None,
        )

    def clear_plots(self) -> None:
        self.charts.show_network(None)
        self.form.caveat.clear()

    def read_inputs(self) -> object:
        chosen, table = self.measurement, self.settings.table | {"measurement": None}
        trace = chosen and (chosen.traces, chosen.choices.get("parameter"))
        return self.document.project.table(PATCH), table, trace

    def job(self) -> Job[fitting.FitStudy]:
        project = self.document.project
        project.patch()  # an error in the drawing comes first
        if not measurements_of(project, fitting.TAB) or (chosen := self.measurement) is None:
            raise InputError("There is no measurement to fit: open one, or drop its file here")
        table = self.settings.table
        request = fitting.fit_request(project, chosen, table.get("parameter"), fitting.FIT.read(table))
        if (last := self.outcome) is None:
            return partial(fitting.fit_project, request)
        if last.request.measured.values is request.measured.values and last.is_applied_to(project):
            measured_board = project.with_value(PATCH.place, last.request.project.table(PATCH))
            request = replace(last.request, project=measured_board, settings=request.settings)
        return partial(fitting.fit_project, request, fit=last.fit if last.request.has_the_fit_of(request) else None)

    def show_result(self, result: fitting.FitStudy) -> None:
        fitted, *others = result.networks()
        self.charts.show_network(fitted.network, 0, others, fitted.name)
        self.charts.fit()
        self.show_summary(fitting.summarise_fit(result), fitting.FITTED, fitting.RETUNED)
        self.form.caveat.setText(result.fit.caveat)

    def figures_of(self, result: fitting.FitStudy) -> list[Figure]:
        return fit_figures(result)

    def applied(self, result: fitting.FitStudy) -> Project | None:
        return result.with_retuning(self.document.project) if result.retuned else None

    def show_state(self) -> None:
        super().show_state()
        study, project = self._believed(), self.document.project
        self.save_button.setEnabled(study is not None)
        self.laminate_button.setEnabled(study is not None and study.with_laminate(project) != project)
        if not self.stored and not self.runner.busy:
            self.status.message.setText("Open a measurement of this drawing, or drop its file here")

    def ask_for_trace(self) -> None:
        self._open(choose_traces(self, self.document.path))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(local_files(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        QTimer.singleShot(0, self, partial(self._open, local_files(event.mimeData())))  # reading may ask a question

    def _open(self, paths: list[Path]) -> None:
        before = self.stored
        open_overlays(self, self.solution.model, paths)
        if added := [name for name in self.stored if name not in before]:
            self.settings.update(measurement=added[-1])
            self.run()

    def _believed(self) -> fitting.FitStudy | None:
        return self.outcome if self.outcome and self.is_current and self.outcome.fit.fits else None

    def _apply_laminate(self) -> None:
        if study := self._believed():
            self.apply_project(study.with_laminate(self.document.project), "fit of the laminate")

    def _save_laminate(self) -> None:
        if (study := self._believed()) and (saved := save_as_laminate(self, study.fit.laminate(), study.fit.laminate)):
            self.status.message.setText(f"Saved as {saved.name}")


open_study = FitDialog.show_for
