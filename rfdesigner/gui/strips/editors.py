"""The Strips tab's editors: the form, the table of strips, and the controls of a synthesis."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QWidget

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.gui.widgets.basic import button, plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable, ValueField
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.edits.strips import new_strip, with_method
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, ValueShape
from rfdesigner.project.tables.strips import EXAMPLE, OPTIONAL, SOURCES, STRIP, STRIPS, SWEEP_FIELDS, SYNTHESIS
from rfdesigner.project.values import same
from rfdesigner.solvers.strips.problem import DEFAULT_X, IMPEDANCES, METHOD_KEYS, METHODS

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


STRIP_ROWS = ("strips", "strips")


class WithDesign:
    """A document in which `design`, a list of strips from a synthesis, stands in for the project's own.

    The design enters the project with the first edit of a strip. Other edits leave it out.
    """

    def __init__(self, document: Editable) -> None:
        self.base = WithExample(document, "strips", EXAMPLE)
        self.design: list[Any] | None = None

    @property
    def project(self) -> Project:
        return self.base.project if self.design is None else self.base.project.with_value(STRIP_ROWS, self.design)

    def edit(self, project: Project, description: str) -> None:
        if self.design is not None and same(project.get(*STRIP_ROWS), self.design):
            project = project.with_value(STRIP_ROWS, self.base.project.get(*STRIP_ROWS))
        self.base.edit(project, description)


_SYNTHESIS = ("strips", "synthesis")
# A comma right before a digit may be meant as a decimal mark, so it stays in its value, which is then refused.
_COMMA = re.compile(r"(?:;|,(?!\d))(?![^()]*\))")
_LIST_HELP = "Part the values with a comma and a space, as in 1.5, 20. Units and formulas work."
_METHOD_HELP = (
    "<p>Greedy, then refined: the most suppression at one frequency.</p><p>Broadband grooves: the best worst case over "
    "a span.</p><p>The paper's method: Gladkih's, on its own coarse mesh, for comparison.</p>"
)
_IMPEDANCE_HELP = "What each strip may be. Alternating strips lie on a comb, inductive and capacitive by turns."
_PLACEHOLDERS: Mapping[str, Mapping[str, str]] = {
    "refined": {"width": "fill the band", "spacing": "0", "r_max": "the loss"},
    "grooves": {"width": "fill the band", "spacing": "0", "span": "±10 %"},
    "paper": {"width": "one cell", "spacing": "λ/10 less a cell", "x": "free", "r_max": "free", "pitch": "anywhere"},
}


class ListField(ValueField):
    """Several values, parted by commas."""

    def refresh(self) -> None:
        value = self._document.project.get(*self.path, default="")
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
        method = _method(project)
        # A key that the method does not use stays in view until it is emptied.
        absent = [key for key in METHOD_KEYS if project.get(*_SYNTHESIS, key) is None]
        return method, [key for key in absent if method not in METHOD_KEYS[key]]

    def build(self, project: Project) -> None:
        method, unused = self.structure(project)
        frequency, band, receiver, active = STRIPS.fields
        self.add_variable_rows("strips", {"strips": STRIP})
        self.add_heading("Geometry")
        for field in (frequency, SOURCES, band, receiver, active):
            self._add(("strips",), field)
        self.add_heading("Synthesis")
        self.add_choice(
            "Method", (*_SYNTHESIS, "method"), ChoiceBox(METHODS, "method", _METHOD_HELP), "refined", _switch
        )
        if "impedance" not in unused:
            choice = ChoiceBox({name: name.capitalize() for name in IMPEDANCES}, "impedance", _IMPEDANCE_HELP)
            self.add_choice("Impedance", (*_SYNTHESIS, "impedance"), choice, IMPEDANCES[0])
        defaults = {"x": ", ".join(f"{x:g}" for x in DEFAULT_X.get(method, ())), **_PLACEHOLDERS[method]}
        for field in SYNTHESIS.fields:
            if field.key not in unused:
                self._add(_SYNTHESIS, field).setPlaceholderText(defaults.get(field.key) or field.default or "")
        for key, table in OPTIONAL.items():
            self.add_heading(table.title)
            self.add_fields(("strips", key), table.fields)
        self.add_heading("Sweep")
        self.add_fields(("strips", "sweep"), SWEEP_FIELDS)

    def mark_wrong(self, path: KeyPath | None) -> None:
        super().mark_wrong(path and tuple(key for key in path if isinstance(key, str)))

    def _add(self, parent: KeyPath, field: Field) -> ValueField:
        path = (*parent, field.key)
        if field.form is ValueShape.PAIR or field is SOURCES:
            widget = self.fields[path] = ListField(self.document, path, describe_path(path[1:]), field.default == "")
            widget.setToolTip(f"<p>{field.help}</p><p>{_LIST_HELP}</p>")
            self.place(field.label, [widget], field.unit or field.kind.unit)
        else:
            self.add_fields(parent, [field])
        return self.fields[path]  # type: ignore[return-value]


def _method(project: Project) -> str:
    method = project.get(*_SYNTHESIS, "method")
    return method if isinstance(method, str) and method in METHODS else "refined"


def _switch(project: Project, method: str) -> Project:
    """Bounds that were only the old method's default give way to the new one's."""
    table, old = with_method(project.get(*_SYNTHESIS), method), _method(project)
    if method != old and table.get("x") == list(DEFAULT_X.get(old, ())):
        del table["x"]
    return project.with_value(_SYNTHESIS, table)


class StripTable(RowTable):
    """New strips go where the band is bare."""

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
    def _table(self) -> Any:
        return self._document.project.get("strips")

    def add_near(self, y: float) -> bool:
        """Returns whether there was room."""
        project = self._document.project
        items = project.get(*STRIP_ROWS, default=[])
        if (new := new_strip(self._table, items, near=y))["from"] == "":
            return False
        self._document.edit(project.with_value(STRIP_ROWS, [*items, new]), "new strip")
        self.pick(len(items))
        return True

    def pick(self, index: int) -> None:
        """As a click on its row would."""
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
