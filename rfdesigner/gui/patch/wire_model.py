"""The thin-wire model as a second opinion in the Patch tab: its controls, its wires on the drawing, and its curve."""

import pyqtgraph as pg
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.summary import Row
from rfdesigner.core.units import format_frequency
from rfdesigner.gui.computation import Computation
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.figures import WiresItem, scale_text, wires_figure
from rfdesigner.gui.patch.session import WithDrawing
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets.basic import KeyFigures, Notice, fill_column, fill_grid, with_tip
from rfdesigner.gui.widgets.binding import Binding
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.project.tables.patch import PATCH, WIRE_MODEL
from rfdesigner.solvers.fullwave import WireModelResult, solve_wire_patch
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.patch import RESULT, WIRE_CURVE_NAME, patch_warnings, summarise_wire_model

_TIP = (
    "<p>Also solve a probe-fed rectangle as a comb of thin wires, and lay that over the full-wave result.</p>"
    "<p>It is a rough model for thick slabs, and resonates about 13 % low on an ordinary board.</p>"
)


class WireModel(QWidget, Binding[WireModelResult]):
    """The panel is one check box until that is ticked. What it shows always belongs to the drawing as it is now."""

    def __init__(self, document: Document, solution: PatchResultModel) -> None:
        super().__init__()
        self._document, self._solution = WithDrawing(document), solution
        self.result: WireModelResult | None = None
        self.bind(Computation(self, self.read_inputs, lambda _: self.job()))
        self.item = WiresItem()
        self.switch = with_tip(QCheckBox("Compare with the thin-wire model"), _TIP)
        self.fields: dict[str, ValueField] = {}
        self.key_figures, self.notice = KeyFigures(), Notice()
        self.key_figures.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        # The last figures stay, greyed, so that the form does not jump at each edit.
        self.outputs = [self.key_figures, self.notice]
        self._details = QWidget()
        self._arrange()

        self.switch.clicked.connect(self._on_switched)
        self.runner.progressed.connect(self._show_progress)
        document.changed.connect(self._follow_project)
        solution.marker_changed.connect(self._follow_marker)
        self._follow_project()

    def lay_over(self, drawing: pg.PlotItem) -> None:
        self.item.setZValue(5)
        drawing.addItem(self.item, ignoreBounds=True)

    def read_inputs(self) -> object:
        return self._document.project.table(PATCH)

    def solve(self) -> None:
        self.computation.run()

    def job(self) -> Job[WireModelResult] | None:
        """Return None unless the box is ticked."""
        self.show_result(None)
        if not self.switch.isChecked():
            return None
        project = self._document.project
        return lambda progress: solve_wire_patch(project.patch(), project.read(WIRE_MODEL), progress)

    def figures(self) -> list[Figure]:
        return [wires_figure(self.result, self._frequency(self.result))] if self.result else []

    def _arrange(self) -> None:
        for field in WIRE_MODEL.fields:
            entry = ValueField(self._document, WIRE_MODEL.at(field.key), f"wire.{field.key}", optional=True)
            entry.setPlaceholderText(field.default or "")
            self.fields[field.key] = with_tip(entry, field.help)
        rows = [(field.label, self.fields[field.key], field.shown_unit) for field in WIRE_MODEL.fields]
        grid = fill_grid(self._details, rows, self.key_figures, self.notice)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        fill_column(self, self.switch, self._details)

    def _on_switched(self, on: bool) -> None:
        project = self._document.project.with_value(WIRE_MODEL.at("show"), on or None)
        if not project.table(WIRE_MODEL):
            project = project.with_value(WIRE_MODEL.place, None)
        self._document.edit(project, "choice of the thin-wire model")

    def _follow_project(self) -> None:
        if not self.computation.inputs_have_changed:
            return
        self.switch.setChecked(self._document.project.switch(WIRE_MODEL, "show"))
        self._details.setVisible(self.switch.isChecked())
        for field in self.fields.values():
            field.refresh()
        self.solve()

    def _frequency(self, result: WireModelResult) -> float:
        marker, sweep = self._solution.marker_hz, result.problem.sweep
        return marker if marker is not None and sweep.start <= marker <= sweep.stop else result.telling_frequency

    def _follow_marker(self) -> None:
        if self.result:
            frequency = self._frequency(self.result)
            self.item.show_currents(self.result, frequency)
            current = f"at {format_frequency(frequency, 4)} {scale_text(self.item.peak)}"
            rows = summarise_wire_model(self.result).group(RESULT)
            self.key_figures.show_rows([*rows, Row("current", "Current", current)])

    def show_result(self, result: WireModelResult | None) -> None:
        if result or self.result:
            curve = NamedNetwork(WIRE_CURVE_NAME, result.network, "dashed") if result else None
            self._solution.set_comparison("wire", curve)
        self.result = result
        self.item.clear()
        if result:
            self.notice.show_warnings(patch_warnings(result))
            self._follow_marker()

    def _show_progress(self, fraction: float, message: str) -> None:
        if not self.key_figures.text():
            self.key_figures.show_rows([Row("state", "Solving", "the thin-wire model")])

    def show_failure(self, error: Exception) -> None:
        super().show_failure(error)
        self.key_figures.show_rows([])
        self.notice.setEnabled(True)

    def show_cancelled(self) -> None:
        self.key_figures.show_rows([Row("state", "Cancelled", "F5 solves again")])

    def mark_wrong(self, path: KeyPath | None) -> None:
        for key, field in self.fields.items():
            field.set_wrong(path == ("wire", key))
