"""The panels under the charts: the table of markers, and the list of measurements and kept runs."""

import html
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QSizePolicy, QTableWidgetItem, QToolButton, QWidget

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import to_si
from rfdesigner.core.network import decibels, matrix_position, parameter_name
from rfdesigner.core.resonances import vswr
from rfdesigner.core.units import GHZ, Dimension, format_frequency
from rfdesigner.gui.network.model import Markers, NetworkModel
from rfdesigner.gui.plots.network_plot import band_width, equivalent_part, format_ohms, format_vswr
from rfdesigner.gui.theme import is_restyling, theme_of
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import fill_column, plain_label, row_of, with_tip
from rfdesigner.gui.widgets.text_table import TextTable
from rfdesigner.project import measurements
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.tables.charts import CHARTS, MAX_MARKERS, SEARCHES
from rfdesigner.studies.charts import Overlay, first_overlay_colour, with_overlay_renamed


def tool_button(text: str, tip: str, slot: Callable[[], object]) -> QToolButton:
    made = with_tip(QToolButton(), tip)
    made.setText(text)
    made.clicked.connect(lambda: slot())
    return made


_NAME, _PARAMETER, _DELAY = "Compare with", "As", "Delay (ps)"


def choose_traces(parent: QWidget, project_path: Path | None) -> list[Path]:
    """Ask for measured files, starting in the project's folder."""
    folder = project_path.parent if project_path else Path.cwd()
    return dialogs.ask_which_files(parent, "Open measurements", folder, dialogs.TRACE_FILTER)


def open_overlays(parent: QWidget, model: NetworkModel, paths: Sequence[Path]) -> None:
    """Add each file to the model's tab as a measurement, or say why it cannot be read."""
    from rfdesigner.gui.widgets.trace_import import import_traces

    for path in paths:
        try:
            if read := import_traces(parent, path):
                project = measurements.with_overlay(model.document.project, model.tab, Path(path).name, read[0])
                model.document.edit(project, "addition of a measurement")
        except InputError as error:
            dialogs.show_failure(parent, error)


class OverlayPanel(QWidget):
    def __init__(self, model: NetworkModel) -> None:
        super().__init__()
        self._model = model
        hint = "Drop a measured file on the window, or keep this run to compare the next with it."
        headings = [_NAME, _PARAMETER, _DELAY]
        self.table = TextTable("measurements and kept runs", headings, remove=self._remove, hint=hint)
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
        tools = row_of(self.keep_button, self.open_button, self.remove_button, None)
        fill_column(self, tools, self.table, spacing=3)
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
            name = measurements.free_name(project, model.tab, text)
            project = with_overlay_renamed(project, overlay, name)
            for index, marker in enumerate(model.markers.all):
                if marker.on == overlay.name:
                    project = project.with_value((CHARTS, model.tab, "markers", index, "on"), name)
        else:
            hidden = item.checkState() == Qt.CheckState.Unchecked
            key, value = (("hidden", hidden), ("parameter", text.upper()), ("delay", typed_value(text)))[item.column()]
            choices = {each: chosen for each, chosen in (choices | {key: value}).items() if chosen}
            project = measurements.with_choices(project, overlay.stored_under, overlay.name, choices)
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
            project = measurements.without_measurement(document.project, overlay.stored_under, overlay.name)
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


_VALUES = ("f", "Z", "|S|", "Phase", "VSWR", "L or C")
_SEARCH_BUTTONS = {
    "dip": ("Dip", "Let the marker follow the lowest |S|"),
    "peak": ("Peak", "Let the marker follow the highest |S|"),
    "resonance": ("Peak R", "Let the marker follow the peak of resistance, which need not be where the match is"),
}


def marker_field(advice: str) -> QLineEdit:
    field = with_tip(QLineEdit(), f"The marker's frequency. {advice}", "marker frequency")
    field.setFixedWidth(field.fontMetrics().horizontalAdvance("0" * 9))
    return field


def marker_cells(markers: Markers, index: int) -> dict[str, str]:
    """Return a marker's row of the table, by headings."""
    marker, reader, frequency = markers.placed(index)
    follows = SEARCHES.get(marker.at, "") if isinstance(marker.at, str) else ""
    cells = {"Marker": f"M{index + 1} {follows}".strip(), "Trace": reader.named.name if reader else marker.on}
    if reader is None or frequency is None:
        return cells | {"f": "no trace" if reader is None else "none" if follows else "off the trace"}
    s, named = reader.at(frequency), reader.named
    cells |= {"f": format_frequency(frequency, 6), "|S|": f"{decibels(np.array(s)):z.2f} dB".replace("-", "−")}
    if reader.row == reader.column:
        cells["VSWR"] = format_vswr(float(vswr(s)))
    if named.magnitude_only:
        return cells
    cells["Phase"] = f"{np.angle(s, deg=True):z.1f}°".replace("-", "−")
    if (z := reader.impedance(frequency)) is not None:
        name = "" if reader.row == reader.column else f"{parameter_name('Z', reader.row, reader.column, named.ports)} "
        cells |= {"Z": name + format_ohms(z), "L or C": equivalent_part(z.imag, frequency)}
    return cells


class MarkerPanel(QWidget):
    refused = Signal(str)

    def __init__(self, markers: Markers) -> None:
        super().__init__()
        self._markers = markers
        self.table = TextTable("markers", ["Marker", "Trace", *_VALUES], remove=markers.remove)
        self.table.set_tip("Z", "At the port, with the others ended in the reference. Of a transmission, the mutual Z.")
        self.table.set_tip("L or C", "The series inductor or capacitor that has the same reactance")
        self.frequency = marker_field("You can also drag it, or click in a plot.")
        self.trace = with_tip(QComboBox(), "The trace that the marker reads and searches", "marker's trace")
        self.trace.setMinimumWidth(70)
        self.trace.setMaximumWidth(160)
        self.trace.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.add_button = tool_button("+", "Add a marker", markers.add)
        self.remove_button = tool_button("−", "Remove the marker (Delete)", markers.remove)
        self.searches = {
            kind: tool_button(*words, partial(markers.move, kind)) for kind, words in _SEARCH_BUTTONS.items()
        }
        mark_band = partial(self._attempt, markers.mark_band)
        self.band_button = tool_button("−10 dB band", "Mark the edges of the matched band", mark_band)
        self.band = plain_label(faint=True, copyable=True)
        self.band.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

        unit = plain_label("GHz", faint=True)
        place = [plain_label("Marker"), self.add_button, self.remove_button, self.frequency, unit]
        tools = row_of(*place, self.trace, *self.searches.values(), self.band_button, None)
        fill_column(self, tools, self.table, self.band, spacing=3)
        self.frequency.editingFinished.connect(partial(self._attempt, self._take_frequency))
        self.trace.activated.connect(lambda: markers.attach(self.trace.currentData()))
        self.table.row_chosen.connect(markers.select)

    def refresh(self) -> None:
        markers = self._markers
        rows = [marker_cells(markers, index) for index in range(len(markers.all))]
        first, names = markers.reader(), markers.trace_names
        self.table.show_records(rows if first else [], markers.active)
        self.table.setColumnHidden(1, not names)
        marker, _, frequency = markers.placed(markers.active)
        if not (self.frequency.hasFocus() and self.frequency.isModified()):
            self.frequency.setText("" if frequency is None else f"{frequency / GHZ:.6g}")
        choices = {"": first.named.name} if first else {}
        choices |= {name: name for name in names if name not in choices.values() or name == marker.on}
        if [self.trace.itemText(index) for index in range(self.trace.count())] != list(choices.values()):
            self.trace.clear()
            for on, name in choices.items():
                self.trace.addItem(name, on)
        self.trace.setCurrentIndex(self.trace.findData(marker.on))
        self.trace.setVisible(bool(names))
        self.add_button.setEnabled(len(markers.all) < MAX_MARKERS)
        self.remove_button.setEnabled(len(markers.all) > 1)
        self.band.setText(self._summary())
        self.band.setVisible(bool(self.band.text()))

    def _summary(self) -> str:
        markers, parts = self._markers, []
        if len(markers.all) > 1 and (band := markers.band()):
            on = markers.all[markers.active].on
            parts.append(f"−10 dB band{f' of {on[:30]}' if on else ''}: {band_width(band)}")
        first, active = markers.placed(0).frequency, markers.placed(markers.active).frequency
        if markers.active and first and active:
            step = format_frequency(active - first, 4).replace("-", "−")
            parts.append(f"M{markers.active + 1} − M1: {step} ({abs(active / first - 1):.2%})")
        return ".   ".join(parts)

    def _take_frequency(self) -> None:
        if self.frequency.isModified():
            self.frequency.setModified(False)
            with inside("marker frequency"):
                self._markers.move(to_si(self.frequency.text(), Dimension.FREQUENCY, {}))

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except InputError as error:
            self.refused.emit(str(error))
