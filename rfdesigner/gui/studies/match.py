"""The Match study: networks that match the trace under the marker."""

import dataclasses
from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError, describe_failure
from rfdesigner.core.progress import Progress
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import Kind, format_frequency
from rfdesigner.gui.document import Document
from rfdesigner.gui.network.markers import Probe
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.studies.match_figures import MatchPlots, match_figure
from rfdesigner.gui.widgets.basic import button, plain_label
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.gui.widgets.text_table import TextTable
from rfdesigner.project.measurements import with_kept_run
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table
from rfdesigner.project.tables.patch import SUBSTRATE
from rfdesigner.studies.match import Match, MatchResult, design_matches
from rfdesigner.studies.match_report import WALL_WARNING, band_text, describe, outcome_rows, part_rows, title

_FREQUENCY = Field("frequency", "Frequency", "Where to match.", Kind.FREQUENCY, default="at the marker")
_BOARD = tuple(dataclasses.replace(field, default="as the patch") for field in SUBSTRATE.fields)
_FORM = Table("Match", dict, (_FREQUENCY, *_BOARD))
_NOTHING_TO_MATCH = "Nothing to match here.\nType a frequency above, or move the marker to where the match is poor."
_PURPOSE = (
    "Matches the trace that the marker is on, at the plane and reference impedance of the Impedance tab. "
    "Parts are listed from the load to the source."
)


class MatchForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_fields(("match",), [_FREQUENCY])
        self.add_heading("Board of the stub or section")
        self.add_fields(("match",), _BOARD)


class MatchDialog(StudyDialog[MatchResult]):
    """It is quick, and so follows the marker without being asked."""

    runs_by_itself = True

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="match", title="Match", apply_text="Keep as a curve")
        self.apply_button.setToolTip("Store the matched curve, named by its parts, in the Impedance tab")
        self.form = MatchForm(self.settings)
        self.form.setFixedHeight(self.form.sizeHint().height() + 4)
        self.load_label = plain_label()
        self.load_label.setWordWrap(True)
        self.table = TextTable("matching networks", ["Network", "−10 dB band"], hint=_NOTHING_TO_MATCH)
        left, view = QWidget(), PlotView()
        self.plots = MatchPlots(view)
        column = QVBoxLayout(left)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.form, self.load_label, self.table):
            column.addWidget(widget)
        self.load_label.setContentsMargins(10, 0, 8, 0)
        fit = button("Fit", "Show the whole of every curve")
        fit.clicked.connect(view.fit)
        self.tools.addWidget(fit)
        self.arrange(left, view, _PURPOSE)
        self._port, self._load_name = 0, ""
        self.table.row_chosen.connect(self._show_match)
        solution.model.markers.changed.connect(self.follow)
        solution.model.state_changed.connect(self.follow)

    @property
    def chosen(self) -> Match | None:
        matches = self.outcome.matches if self.outcome else ()
        return matches[self.table.currentRow()] if 0 <= self.table.currentRow() < len(matches) else None

    def read_inputs(self) -> object:
        model = self.solution.model
        _, probe, frequency = model.markers.placed(model.markers.active)
        at = None if "frequency" in self.settings.table else frequency
        return probe and probe.named.network, at, model.row, model.port, model.stale, self.settings.table

    def is_ready(self) -> bool:
        return super().is_ready() and not self.solution.model.stale

    def clear_plots(self) -> None:
        self.table.show_rows([])
        self.load_label.clear()
        self.plots.smith.show_network(None)
        self.plots.magnitude.show_network(None)
        self.plots.circuit.hide()

    def job(self) -> Callable[[Progress], MatchResult]:
        model, result = self.solution.model, self.solution.result
        given = _FORM.read(self.settings.table, {})
        probe, frequency = self._load()
        frequency = given.pop("frequency", frequency)
        substrate: Substrate | None = None
        if result is not None:
            substrate = dataclasses.replace(result.problem.substrate, **given)
        elif given:
            substrate = SUBSTRATE.read({key: self.settings.table[key] for key in given}, {})
        self._port, self._load_name = model.port, probe.named.name
        simulated = probe.named is model.shown.main
        warnings = model.shown.plane_warnings if simulated else ()
        if (
            simulated
            and model.simulation
            and model.port in model.simulation.line_ports
            and not model.shown.feed_shifted
        ):
            warnings += (WALL_WARNING.format('"along feed" in the Impedance tab'),)
        load = partial(
            design_matches,
            probe.named.network,
            frequency,
            substrate,
            port=0 if probe.named.place else model.port,
            network_at=model.shown.network_at if simulated else None,
        )

        def work(progress: Progress) -> MatchResult:
            found = load(progress=progress)
            return dataclasses.replace(found, warnings=(*found.warnings, *warnings))

        return work

    def _load(self) -> tuple[Probe, float]:
        model = self.solution.model
        _, probe, frequency = model.markers.placed(model.markers.active)
        if model.error:
            raise InputError(f"in the Impedance tab, {describe_failure(model.error)}")
        if probe is None or (model.stale and probe.named is model.shown.main):
            raise InputError("there is nothing to match until the patch is solved, or a measurement is opened")
        if model.row != model.port:
            raise InputError("the marker is on a transmission; choose a reflection, such as S11, in the Impedance tab")
        if probe.named.magnitude_only:
            raise InputError("the marker is on a trace that has no phase, and so no impedance")
        return probe, frequency or model.markers.frequency or 0.0

    def show_result(self, result: MatchResult) -> None:
        rows = [
            {"Network": f"{number}. {title(match)}", "−10 dB band": band_text(match)}
            for number, match in enumerate(result.matches, 1)
        ]
        self.table.show_records(rows, min(max(self.table.currentRow(), 0), len(rows) - 1))
        self.load_label.setText(f"{self._load_name}, port {self._port + 1}, at {format_frequency(result.frequency)}")
        self._show_match()

    def figures_of(self, result: MatchResult) -> list[Figure]:
        order = sorted(range(len(result.matches)), key=lambda index: index != self.table.currentRow())
        return [match_figure(result, index) for index in order]

    def applied(self, result: MatchResult) -> Project | None:
        if (match := self.chosen) is None:
            return None
        name = f"Match at {format_frequency(result.frequency)}: {describe(match)}"
        if any(overlay.name == name for overlay in self.solution.model.overlays):
            return None
        return with_kept_run(self.document.project, "patch", name, match.network, self._port)

    def showEvent(self, event: QShowEvent) -> None:
        self.solution.model.set_watching(self, True)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.solution.model.set_watching(self, False)
        super().hideEvent(event)

    def _show_match(self) -> None:
        if (result := self.outcome) is not None:
            match = self.chosen
            self.plots.circuit.show()
            self.plots.show(result, match)
            self.key_figures.show_rows(part_rows(match) if match else [])
            self.more_figures.show_rows(outcome_rows(match) if match else [])
            self.notice.show_warnings([*result.warnings, *(match.warnings if match else ())])
            self.show_state()


open_study = MatchDialog.show_for
