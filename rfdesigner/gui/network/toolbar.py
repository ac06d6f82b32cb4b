"""The controls above the charts: which plots, which parameter, and on what reference."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QSpinBox, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.gui.editor.fields import ValueField
from rfdesigner.gui.network.model import NetworkModel
from rfdesigner.gui.plots.charts import PLOTS, USUAL_PLOTS
from rfdesigner.gui.settings import remember, remembered
from rfdesigner.gui.widgets import plain_label, ticked_box, with_tip

_PLOT_BUTTONS = {
    "smith": ("Smith", "The Smith chart, or a polar plot of a transmission. Drag to pan, and scroll to zoom."),
    "rx": ("R, X", "Resistance and reactance. With several ports they are of the Z matrix, where the others are open."),
    "zin": ("Zin", "The impedance at the driven port, with the others ended in the reference impedance"),
    "s11": ("|S|", "Magnitude in dB"),
    "vswr": ("VSWR", "The standing-wave ratio at the driven port"),
    "phase": ("Phase", "The parameter's angle"),
}
_FIELDS = {
    "z0": ("Reference", "Ω", "The reference impedance of every trace on show. Nothing is solved again."),
    "delay": (
        "Shift plane",
        "ps",
        "One-way delay to take off the simulation's ports; a negative one adds line. For each port: 40, 55",
    ),
    "feed": (
        "along feed",
        "mm",
        "Calibrate out each line port's wall, and move its plane this far along the feed.\n"
        "0 takes out only the wall, and the word end goes to the feed's end. Leave it empty for the ports as solved.",
    ),
}


def _row(widget: QWidget, *parts: QWidget) -> QWidget:
    layout = QHBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for part in parts:
        layout.addWidget(part)
    return widget


class PlotBar(QWidget):
    """What is ticked is a habit of the user's, and so is remembered for the tab and not for the project."""

    changed = Signal()

    def __init__(self, tab: str) -> None:
        super().__init__()
        self.buttons = {kind: ticked_box(*_PLOT_BUTTONS[kind]) for kind in PLOTS}
        self.admittance = with_tip(QCheckBox("Y grid"), "Lines of constant conductance and susceptance")
        self.circle = with_tip(QCheckBox("VSWR circle"), "The circle of constant VSWR through the marker")
        _row(self, *self.buttons.values(), plain_label(" │ ", faint=True), self.admittance, self.circle)
        self._key, self._boxes = f"charts/{tab}", self.buttons | {"admittance": self.admittance, "circle": self.circle}
        ticked = remembered(self._key).split() or USUAL_PLOTS
        for name, box in self._boxes.items():
            box.setChecked(name in ticked)
            box.clicked.connect(self._on_clicked)
        self.show_ports(1)

    @property
    def chosen(self) -> list[str]:
        return [kind for kind, button in self.buttons.items() if button.isChecked() and not button.isHidden()]

    def show_ports(self, ports: int) -> None:
        self.buttons["zin"].setVisible(ports > 1)
        if not self.chosen:
            self.buttons["smith"].setChecked(True)
        for box in (self.admittance, self.circle):
            box.setEnabled("smith" in self.chosen)

    def _on_clicked(self) -> None:
        self.changed.emit()
        remember(self._key, " ".join(name for name, box in self._boxes.items() if box.isChecked()))


class ReferenceBar(QWidget):
    def __init__(self, model: NetworkModel) -> None:
        super().__init__()
        self._model = model
        self.row = with_tip(QSpinBox(minimum=1), "The port at which the wave leaves: i of Sij")
        self.port = with_tip(QSpinBox(minimum=1), "The port that is driven: j of Sij")
        self.coupling = ticked_box("Other ports", "Let |S| also show what reaches the other ports")
        self._parameter = _row(QWidget(), plain_label("S"), self.row, self.port, self.coupling, plain_label(" "))
        self.fields: dict[str, ValueField] = {}
        self._groups: dict[str, QWidget] = {}
        for key, (label, unit, tip) in _FIELDS.items():
            name = {"z0": "reference impedance", "delay": "delay", "feed": "shift along the feed"}[key]
            field = self.fields[key] = with_tip(ValueField(model.document, ("charts", model.tab, key), name, True), tip)
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * (6 if key == "z0" else 8)))
            self._groups[key] = _row(QWidget(), plain_label(label), field, plain_label(f"{unit} ", faint=True))
        self.fields["delay"].setPlaceholderText("0")
        self.fields["feed"].setPlaceholderText("off")
        _row(self, self._parameter, *self._groups.values())
        self.row.setAccessibleName("receiving port")
        self.port.setAccessibleName("driven port")
        self.row.valueChanged.connect(lambda row: model.set_parameter(row - 1, model.port))
        self.port.valueChanged.connect(self._on_port_chosen)

    def refresh(self) -> None:
        model = self._model
        for box, value in ((self.row, model.row), (self.port, model.port)):
            box.blockSignals(True)
            box.setMaximum(max(model.shown.ports, value + 1))
            box.setValue(value + 1)
            box.blockSignals(False)
        self._parameter.setVisible(model.shown.ports > 1)
        self._groups["feed"].setVisible(bool(model.simulation and model.simulation.calibrate) or self._is_wrong("feed"))
        self.fields["z0"].setPlaceholderText(f"{model.simulation.network.z0 if model.simulation else 50:g}")
        for key, field in self.fields.items():
            if not field.isModified():
                field.refresh()
            field.set_wrong(self._is_wrong(key))

    def _is_wrong(self, key: str) -> bool:
        return isinstance(self._model.error, InputError) and self._model.error.path[:1] == (key,)

    def _on_port_chosen(self, number: int) -> None:
        """A reflection stays a reflection."""
        model = self._model
        model.set_parameter(number - 1 if model.row == model.port else model.row, number - 1)
