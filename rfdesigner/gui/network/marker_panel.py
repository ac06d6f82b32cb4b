"""The table of markers, with the controls that move them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QSizePolicy, QWidget

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import GHZ, Kind, format_frequency
from rfdesigner.gui.network.markers import Markers
from rfdesigner.gui.network.parts import arrange_panel, tool_button
from rfdesigner.gui.readout import band_width
from rfdesigner.gui.text_table import TextTable
from rfdesigner.gui.widgets import plain_label, with_tip
from rfdesigner.project.tables.charts import MAX_MARKERS, SEARCHES

_VALUES = ("f", "Z", "|S|", "Phase", "VSWR", "L or C")
_SEARCH_BUTTONS = {
    "dip": ("Dip", "Let the marker follow the lowest |S|"),
    "peak": ("Peak", "Let the marker follow the highest |S|"),
    "resonance": ("Peak R", "Let the marker follow the highest resistance, which is a patch's resonance"),
}


def marker_cells(markers: Markers, index: int) -> dict[str, str]:
    marker, probe, frequency = markers.placed(index)
    follows = SEARCHES.get(marker.at, "") if isinstance(marker.at, str) else ""
    cells = {"Marker": f"M{index + 1} {follows}".strip(), "Trace": probe.named.name if probe else marker.on}
    if probe and frequency is not None:
        return cells | probe.cells(frequency)
    return cells | {"f": "no trace" if probe is None else "none" if follows else "off the trace"}


class MarkerPanel(QWidget):
    refused = Signal(str)

    def __init__(self, markers: Markers) -> None:
        super().__init__()
        self._markers = markers
        self.table = TextTable("markers", ["Marker", "Trace", *_VALUES], remove=markers.remove)
        self.table.set_tip("Z", "At the port, with the others ended in the reference. Of a transmission, the mutual Z.")
        self.table.set_tip("L or C", "The series inductor or capacitor that has the same reactance")
        self.frequency = with_tip(QLineEdit(), "The marker's frequency. You can also drag it, or click in a plot.")
        self.frequency.setAccessibleName("marker frequency")
        self.frequency.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 9))
        self.trace = with_tip(QComboBox(), "The trace that the marker reads and searches")
        self.trace.setAccessibleName("marker's trace")
        self.trace.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.trace.setMinimumWidth(70)
        self.trace.setMaximumWidth(160)
        self.add_button = tool_button("+", "Add a marker", markers.add)
        self.remove_button = tool_button("−", "Remove the marker (Delete)", markers.remove)
        self.searches = {
            kind: tool_button(*words, partial(markers.move, kind)) for kind, words in _SEARCH_BUTTONS.items()
        }
        self.band_button = tool_button(
            "−10 dB band", "Mark the edges of the matched band", partial(self._attempt, markers.mark_band)
        )
        self.band = plain_label(faint=True)
        self.band.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.band.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        place = [
            plain_label("Marker"),
            self.add_button,
            self.remove_button,
            self.frequency,
            plain_label("GHz", faint=True),
        ]
        arrange_panel(self, [*place, self.trace, *self.searches.values(), self.band_button], self.table, self.band)
        self.frequency.editingFinished.connect(partial(self._attempt, self._take_frequency))
        self.trace.activated.connect(lambda: markers.attach(self.trace.currentData()))
        self.table.row_chosen.connect(markers.select)

    def refresh(self) -> None:
        markers = self._markers
        rows = [marker_cells(markers, index) for index in range(len(markers.all))]
        first, names = markers.probe(), markers.trace_names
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
                self._markers.move(to_si(self.frequency.text(), Kind.FREQUENCY, {}))

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except InputError as error:
            self.refused.emit(str(error))
