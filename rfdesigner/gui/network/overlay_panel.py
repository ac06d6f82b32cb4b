"""The list of measurements and kept runs."""

import html
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QHeaderView, QTableWidgetItem, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.trace import matrix_position
from rfdesigner.core.units import format_frequency
from rfdesigner.gui import dialogs
from rfdesigner.gui.network.model import NetworkModel
from rfdesigner.gui.network.parts import arrange_panel, tool_button
from rfdesigner.gui.text_table import TextTable
from rfdesigner.gui.theme import theme_of
from rfdesigner.gui.widgets import is_restyling
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.measurements import (
    Overlay,
    free_name,
    with_choices,
    with_overlay,
    with_overlay_renamed,
    without_measurement,
)
from rfdesigner.studies.shown import first_overlay_colour

_NAME, _PARAMETER, _DELAY = "Compare with", "As", "Delay (ps)"


def choose_traces(parent: QWidget, project_path: Path | None) -> list[Path]:
    """Ask for measured files, starting in the project's folder."""
    folder = project_path.parent if project_path else Path.cwd()
    return dialogs.ask_which_files(parent, "Open measurements", folder, dialogs.TRACE_FILTER)


def open_overlays(parent: QWidget, model: NetworkModel, paths: Sequence[Path]) -> None:
    """Add each file to the model's tab as a measurement, or say why it cannot be read."""
    from rfdesigner.gui.trace_import import import_traces

    for path in paths:
        try:
            if read := import_traces(parent, path):
                project = with_overlay(model.document.project, model.tab, Path(path).name, read[0])
                model.document.edit(project, "addition of a measurement")
        except InputError as error:
            dialogs.show_failure(parent, error)


class OverlayPanel(QWidget):
    def __init__(self, model: NetworkModel) -> None:
        super().__init__()
        self._model = model
        hint = "Drop a measured file on the window, or keep this run to compare the next with it."
        self.table = TextTable(
            "measurements and kept runs", [_NAME, _PARAMETER, _DELAY], remove=self._remove, hint=hint
        )
        self.table.set_tip(_NAME, "Tick to show. Double-click or press F2 to rename.")
        self.table.set_tip(_PARAMETER, "The parameter that a lone trace is laid over, such as S22")
        self.table.set_tip(_DELAY, "Its connector's one-way delay, to be taken off. For each port: 40, 55")
        triggers = TextTable.EditTrigger
        self.table.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed | triggers.AnyKeyPressed)
        self.table.horizontalHeader().setStretchLastSection(False)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.keep_button = tool_button("Keep run", "Store the simulation as it is now, for comparison", self._keep)
        self.open_button = tool_button("Measurement…", "Lay a Touchstone, CSV or CITI file over the charts", self._open)
        self.remove_button = tool_button("Remove", "Take it out of the project (Delete)", self._remove)
        arrange_panel(self, [self.keep_button, self.open_button, self.remove_button], self.table)
        self.table.itemChanged.connect(self._on_edited)

    def refresh(self) -> None:
        overlays, table = self._model.overlays, self.table
        rows = [
            {_NAME: each.name, _PARAMETER: _parameter(each), _DELAY: str(each.stored.choices.get("delay", 0))}
            for each in overlays
        ]
        grew = len(rows) > table.rowCount()
        table.show_records(rows, len(rows) - 1 if grew else min(table.currentRow(), len(rows) - 1))
        blocked = table.blockSignals(True)
        for row, overlay in enumerate(overlays):
            name, traces = table.cell(row, _NAME), overlay.stored.traces
            hidden = overlay.stored.choices.get("hidden") is True
            name.setCheckState(Qt.CheckState.Unchecked if hidden else Qt.CheckState.Checked)
            colour = theme_of(self).colour(first_overlay_colour(self._model.comparisons) + row)
            name.setIcon(_swatch(colour))
            name.setToolTip(_description(overlay))
            has_phase = not all(trace.magnitude_only for trace in traces.traces)
            for heading, editable in ((_PARAMETER, len(traces.traces) == 1), (_DELAY, has_phase)):
                item, flag = table.cell(row, heading), Qt.ItemFlag.ItemIsEditable
                item.setFlags(item.flags() | flag if editable else item.flags() & ~flag)
            if not has_phase:
                table.cell(row, _DELAY).setText("no phase")
        table.blockSignals(blocked)
        self.remove_button.setEnabled(bool(overlays))

    def changeEvent(self, event: QEvent) -> None:
        if is_restyling(event):
            self.refresh()
        super().changeEvent(event)

    def _on_edited(self, item: QTableWidgetItem) -> None:
        model, overlay, text = self._model, self._model.overlays[item.row()], item.text().strip()
        project, choices = model.document.project, dict(overlay.stored.choices)
        if item.column() == 0 and text and text != overlay.name.strip():
            name = free_name(project, model.tab, text)
            project = with_overlay_renamed(project, overlay, name)
            for index, marker in enumerate(model.markers.all):
                if marker.on == overlay.name:
                    project = project.with_value(("charts", model.tab, "markers", index, "on"), name)
        else:
            hidden = item.checkState() == Qt.CheckState.Unchecked
            key, value = (("hidden", hidden), ("parameter", text.upper()), ("delay", typed_value(text)))[item.column()]
            choices = {each: chosen for each, chosen in (choices | {key: value}).items() if chosen}
            project = with_choices(project, overlay.shelf, overlay.name, choices)
        model.document.edit(project, f"change of a {_noun(overlay)}")
        self.refresh()

    def _keep(self) -> None:
        try:
            self._model.keep_run()
        except InputError as error:
            dialogs.show_failure(self, error)

    def _open(self) -> None:
        open_overlays(self, self._model, choose_traces(self, self._model.document.path))

    def _remove(self) -> None:
        if self.table.currentRow() >= 0:
            overlay, document = self._model.overlays[self.table.currentRow()], self._model.document
            project = without_measurement(document.project, overlay.shelf, overlay.name)
            document.edit(project, f"removal of a {_noun(overlay)}")


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(14, 14)
    pixmap.fill(colour)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)  # or Qt would tint it
    return icon


def _noun(overlay: Overlay) -> str:
    return "kept run" if overlay.is_run else "measurement"


def _parameter(overlay: Overlay) -> str:
    traces = overlay.stored.traces
    if len(traces.traces) > 1:
        return f"{traces.ports}-port" if traces.ports > 1 else "S11"
    return str(overlay.stored.choices.get("parameter", traces.names[0] if matrix_position(traces.names[0]) else "S11"))


def _description(overlay: Overlay) -> str:
    traces = overlay.stored.traces
    span = f"{format_frequency(traces.frequencies[0])} to {format_frequency(traces.frequencies[-1])}"
    reference = f"on {traces.z0[0]:g} Ω" if traces.z0 else "taken to be on 50 Ω"
    lines = [overlay.name, f"A {_noun(overlay)} of {len(traces.frequencies)} points, {span}, {reference}"]
    return "".join(f"<p>{html.escape(line)}</p>" for line in (*lines, *traces.warnings))
