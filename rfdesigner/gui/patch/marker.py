"""The controls that choose the marker's frequency and the driven port."""

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QToolButton, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import GHZ, Kind
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.widgets.basic import plain_label, with_tip


class MarkerBar(QWidget):
    def __init__(self, solution: PatchResultModel) -> None:
        super().__init__()
        self._solution = solution
        self.frequency = with_tip(QLineEdit(), "The marker's frequency. You can also drag its line in a plot.")
        self.frequency.setAccessibleName("marker frequency")
        self.frequency.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 9))
        self.to_dip = with_tip(QToolButton(), "Let the marker follow the lowest |S11|")
        self.to_dip.setText("Dip")
        self.port = with_tip(QComboBox(), "The port that is driven. The others end in the reference impedance.")
        self.port.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._unit = plain_label("GHz", faint=True)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (plain_label("Marker"), self.frequency, self._unit, self.to_dip, self.port):
            layout.addWidget(widget)
        layout.addStretch()
        self.frequency.editingFinished.connect(self._on_typed)
        self.to_dip.clicked.connect(lambda: solution.move_marker(None))
        self.port.activated.connect(solution.set_port)
        solution.marker_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result, marker = self._solution.result, self._solution.marker_hz
        ports = result.network.ports if result else 0
        if self.port.count() != ports:
            self.port.clear()
            self.port.addItems([f"Port {number + 1}" for number in range(ports)])
        self.port.setCurrentIndex(self._solution.port)
        self.port.setVisible(ports > 1)
        self.setEnabled(result is not None)
        self.frequency.setText("" if marker is None else f"{marker / GHZ:.5g}")
        self._unit.setText("GHz")

    def _on_typed(self) -> None:
        if self.frequency.isModified():
            try:
                self._solution.move_marker(to_si(self.frequency.text(), Kind.FREQUENCY, {}))
            except InputError:
                self._unit.setText("is not a frequency")
