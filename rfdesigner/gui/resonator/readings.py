"""The typed readings: a row of fields for each mode, with its own message."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QToolButton, QWidget

from rfdesigner.core.errors import InputError, describe_path
from rfdesigner.files.resonator_readings import TypedResults
from rfdesigner.gui.resonator.forms import ROOT
from rfdesigner.gui.widgets.basic import Notice, button, heading, plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox, FlagField, ValueField
from rfdesigner.gui.widgets.forms import MOST_ROWS, FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import READING, read_kind
from rfdesigner.solvers.resonator.bandwidth import DEPTH_UNITS, format_level

_READINGS = (ROOT, "readings")
_FIELDS = {field.key: field for field in READING.fields}
_TALLEST = 230  # pixels
# Key: heading and share of the width.
_COLUMNS = {
    "mode": ("Mode", 2),
    "f0": ("f0 (GHz)", 4),
    "depth": ("Depth", 3),
    "unit": ("", 0),
    "over": ("Over-coupled", 0),
    "level": ("Read width at", 4),
    "bandwidth": ("Bandwidth (GHz)", 4),
    "f_low": ("or from (GHz)", 4),
    "f_high": ("to (GHz)", 4),
}
_ADVICE = {
    "reflection": "Type the dip of |S11|, then read its width halfway up in power, at the level shown.",
    "transmission": "Type the peak of |S21|, then read its width 3 dB below the peak, at the level shown.",
    "notch": "Type the floor of |S21|, then read its width about 3 dB above the floor, at the level shown.",
}


class ReadingsForm(FieldGrid):
    def structure(self, project: Project) -> object:
        return len(_readings(project)), _kind(project)

    def build(self, project: Project) -> None:
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.levels: list[QLabel] = []
        self.messages: list[Notice] = []
        self.remove_buttons: list[QToolButton] = []
        kind, count, rows = _kind(project), len(_readings(project)), QWidget()
        keys = [key for key in _COLUMNS if key != "over" or kind == "reflection"]
        grid = QGridLayout(rows)
        grid.setContentsMargins(0, 4, 0, 0)
        grid.setVerticalSpacing(3)
        for column, key in enumerate(keys):
            grid.addWidget(plain_label(_COLUMNS[key][0]), 0, column)
            grid.setColumnStretch(column, _COLUMNS[key][1])
        for index in range(min(count, MOST_ROWS)):
            for column, key in enumerate(keys):
                grid.addWidget(self._cell(index, key), 1 + 2 * index, column)
            grid.addWidget(self._remover(index), 1 + 2 * index, len(keys))
            self.messages.append(Notice())
            self.messages[-1].setMargin(3)
            grid.addWidget(self.messages[-1], 2 + 2 * index, 0, 1, len(keys) + 1)
        self.add_button = button("Add a mode", "Add a row for one more resonance")
        self.add_button.setEnabled(count < MOST_ROWS)
        self.add_button.clicked.connect(self._add)
        advice = plain_label(_ADVICE[kind], faint=True)
        advice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        grid.addWidget(self.add_button, 1 + 2 * len(self.messages), 0, 1, 2, Qt.AlignmentFlag.AlignLeft)
        grid.addWidget(advice, 1 + 2 * len(self.messages), 2, 1, len(keys) - 1)
        self.add_widget(rows)
        self.add_overflow(count, "readings")
        self.updateGeometry()

    def show_results(self, results: TypedResults) -> list[InputError]:
        """Show each row's level and fault. Returns the faults that belong to no row here."""
        for index, (label, level) in enumerate(zip(self.levels, results.levels, strict=False)):
            unit = self.document.project.get(*_READINGS, index, "unit", default="dB")
            label.setText("" if level is None else format_level(level, unit))
        rows = [("readings", index) for index in range(len(self.messages))]
        for row, message in zip(rows, self.messages, strict=True):
            fault = next((error for error in results.errors if error.path[:2] == row), None)
            if fault is None:
                message.show_warnings([])
            else:
                field = _FIELDS.get(str(fault.path[-1]))
                message.show_error(f"{field.label}: {fault.cause}" if field else fault.cause)
        wrong = {error.path for error in results.errors}
        for path, cell in self.fields.items():
            if isinstance(cell, ValueField):
                cell.set_wrong(path[1:] in wrong)
        self.updateGeometry()
        return [error for error in results.errors if error.path[:2] not in rows]

    def sizeHint(self) -> QSize:
        page = self.widget()
        if page is None:
            return super().sizeHint()
        return QSize(600, min(max(page.heightForWidth(self.width()), page.minimumSizeHint().height()), _TALLEST))

    def _cell(self, index: int, key: str) -> QWidget:
        path = (*_READINGS, index, key)
        name = describe_path(path[1:])
        if key == "level":
            self.levels.append(with_tip(heading(""), "Read the bandwidth where the curve crosses this level."))
            return self.levels[-1]
        if key == "unit":
            choice = ChoiceBox({unit: unit for unit in DEPTH_UNITS}, name, "How the depth is given.")
            choice.activated.connect(partial(self._set_unit, index))
            self.choices[path], self._defaults[path] = choice, "dB"
            return choice
        field = _FIELDS[key]
        if key == "over":
            self.fields[path] = FlagField(self.document, path, name)
        else:
            # An emptied cell leaves the project, so that a row can be blank again.
            cell = self.fields[path] = ValueField(self.document, path, name, optional=True)
            cell.setPlaceholderText("auto" if key == "mode" else "")
        return with_tip(self.fields[path], field.help)

    def _remover(self, index: int) -> QToolButton:
        remover = with_tip(QToolButton(autoRaise=True), "Remove this row")
        remover.setText("×")
        remover.setAccessibleName(f"remove reading {index + 1}")
        remover.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        remover.clicked.connect(partial(self._remove, index))
        self.remove_buttons.append(remover)
        return remover

    def _set_unit(self, index: int, chosen: int) -> None:
        project = self.document.project.with_value((*_READINGS, index, "unit"), DEPTH_UNITS[chosen])
        self.document.edit(project, f"change of reading {index + 1}, unit")

    def _add(self) -> None:
        self.commit()
        readings = _readings(self.document.project)
        unit = self.document.project.get(*_READINGS, len(readings) - 1, "unit")
        readings.append({"unit": unit} if unit else {})
        self.document.edit(self.document.project.with_value(_READINGS, readings), "new reading")
        if field := self.fields.get((*_READINGS, len(readings) - 1, "f0")):
            field.setFocus()
            self.ensureWidgetVisible(self.add_button)

    def _remove(self, index: int, _checked: bool = False) -> None:
        self.commit()
        self.document.edit(
            self.document.project.with_value((*_READINGS, index), None), f"removal of reading {index + 1}"
        )


def _readings(project: Project) -> list[Any]:
    readings = project.get(*_READINGS)
    return readings if isinstance(readings, list) else []


def _kind(project: Project) -> str:
    try:
        return read_kind(project.get(ROOT))
    except InputError:
        return "transmission"
