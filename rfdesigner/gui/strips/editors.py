"""The Strips tab's editors: the form, the table of strips, and the controls of a synthesis."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QWidget

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.gui.widgets.basic import button, plain_label, with_tip
from rfdesigner.gui.widgets.fields import Editable, ValueField
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.edits.strips import (
    STRIP_ROWS,
    SYNTHESIS_PLACE,
    method_of,
    new_strip,
    with_method_switched,
)
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, ValueShape
from rfdesigner.project.tables.strips import EXAMPLE, GROOVES, STRIP, STRIPS, STRIPS_SWEEP, SYNTHESIS, TOLERANCE
from rfdesigner.project.values import TomlTable, same
from rfdesigner.solvers.strips.problem import DEFAULT_X, METHOD_KEYS

if TYPE_CHECKING:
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
        return self.base.project if self.design is None else self.base.project.with_value(STRIP_ROWS, self.design)

    def edit(self, project: Project, description: str) -> None:
        if self.design is not None and same(project.value(*STRIP_ROWS), self.design):
            project = project.with_value(STRIP_ROWS, self.base.project.value(*STRIP_ROWS))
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
        method = method_of(project)
        absent = [key for key in METHOD_KEYS if not project.has(*SYNTHESIS_PLACE, key)]
        return method, [key for key in absent if method not in METHOD_KEYS[key]]

    def build(self, project: Project) -> None:
        method, unused = self.structure(project)
        self.add_variable_rows(STRIPS.name, {"strips": STRIP})
        self.add_heading(STRIPS.title)
        for field in STRIPS.pick("frequency", "sources", "band", "receiver", "active"):
            self._add(STRIPS.place, field)
        self.add_heading(SYNTHESIS.title)
        self.add_field(SYNTHESIS_PLACE, SYNTHESIS["method"], edit=with_method_switched)
        placeholders = {"x": ", ".join(f"{x:g}" for x in DEFAULT_X.get(method, ())), **_PLACEHOLDERS[method]}
        for field in SYNTHESIS.fields:
            if field.key not in ("method", *unused):
                self._add(SYNTHESIS_PLACE, field, placeholders.get(field.key, ""))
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
            STRIP_ROWS,
            STRIP,
            lambda items: new_strip(self._table, items),
            copy_of=lambda item, items: new_strip(self._table, items, item),
            applies=lambda item, key: key != "x" or "depth" not in item,
        )
        self.setContentsMargins(10, 0, 4, 0)

    @property
    def _table(self) -> TomlTable:
        return self._document.project.table(STRIPS)

    def add_near(self, y: float) -> bool:
        """Add a strip near `y`, in m, and return whether there was room."""
        project = self._document.project
        items = project.items(*STRIP_ROWS)
        if (new := new_strip(self._table, items, near=y))["from"] == "":
            return False
        self._document.edit(project.with_value(STRIP_ROWS, [*items, new]), "new strip")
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
        self.start_button = button("Synthesise", "Find new strips by the method chosen on the left")
        self.stop_button = button("Stop", "Stop the synthesis, and keep the best design so far (Esc)")
        self.slider = with_tip(QSlider(Qt.Orientation.Horizontal), "Go back through the steps of the synthesis")
        self.slider.setAccessibleName("step of the synthesis")
        self.slider.setPageStep(1)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.label = plain_label(faint=True)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.keep_button = button("Keep", "Put the strips that are shown into the project")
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
