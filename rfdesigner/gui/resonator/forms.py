"""The forms of the resonator's dimensions and of the direct methods."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.expressions import has_unit
from rfdesigner.gui.resonator.sketch import Sketch
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table
from rfdesigner.project.tables.resonator import GEOMETRY, TOLERANCES, TWO_LINES, TWO_RESONATORS

ROOT = "resonator"
_SHAPES = {shape: table.title for shape, table in GEOMETRY.items()}
_TYPES = {
    "ring 2": "Ring, two ports",
    "ring 1": "Ring, one port",
    "straight 2": "Straight, two ports",
    "straight 1": "Straight, one port",
    "stub 2": "Open stub on a line",
}


class _BoardForm(FieldGrid):
    def structure(self, project: Project) -> object:
        return shape_of(project)

    def add_board(self, fields: Sequence[Field]) -> None:
        self.add_fields((ROOT,), fields)
        self.add_metal((ROOT, "metal"), "The strip's and the ground's metal. Its loss is taken off to leave tan δ.")


class ResonatorForm(_BoardForm):
    """The resonator with its drawing, and the table `extra` at `key`, which one way of measuring needs."""

    def __init__(self, document: Editable, key: str, extra: Table) -> None:
        self._key, self._extra = key, extra
        super().__init__(document)

    def build(self, project: Project) -> None:
        self.add_variable_rows(ROOT)
        self.add_heading("Resonator")
        self.type = ChoiceBox(
            _TYPES, "type of resonator", "One port shows a dip in S11, two a peak in S21, a stub a notch."
        )
        self.type.activated.connect(self._on_type_chosen)
        self.place("Type", [self.type], "")
        self.sketch = Sketch()
        self.add_widget(self.sketch)
        self.add_board(GEOMETRY[shape_of(project)].fields)
        self.add_heading(self._extra.title)
        self.add_fields((ROOT, self._key), self._extra.fields)
        self.add_heading(TOLERANCES.title)
        size = "Diameter" if shape_of(project) == "ring" else "Length"
        fields = [replace(field, label=size) if field.key == "size" else field for field in TOLERANCES.fields]
        self.add_fields((ROOT, "tolerances"), fields)

    def refresh(self) -> None:
        had_focus = hasattr(self, "type") and self.type.hasFocus()
        super().refresh()
        project = self.document.project
        shape = shape_of(project)
        ports = 1 if project.get(ROOT, "ports") == 1 and shape != "stub" else 2
        self.type.show_value(f"{shape} {ports}")
        if had_focus:
            self.type.setFocus(Qt.FocusReason.OtherFocusReason)
        size = _dimension("⌀", project, "diameter") if shape == "ring" else _dimension("length", project, "length")
        self.sketch.show_resonator(shape, ports, size, _dimension("width", project, "width"))

    def _on_type_chosen(self) -> None:
        shape, ports = self.type.currentData().split()
        project = self.document.project.with_value((ROOT, "shape"), shape).with_value((ROOT, "ports"), int(ports))
        self.document.edit(project, "change of resonator type")


class TwoLinesForm(_BoardForm):
    def build(self, project: Project) -> None:
        self.add_variable_rows(ROOT)
        self.add_heading(TWO_LINES.title)
        self.add_fields((ROOT, "two_lines"), TWO_LINES.fields)
        self.add_heading("Cross-section")
        self.add_board([field for field in GEOMETRY["ring"].fields if field.key in ("width", "h")])


class MethodForm(FieldGrid):
    """The fields of the table at `key`."""

    def __init__(self, document: Editable, key: str, table: Table) -> None:
        self._path: KeyPath = (ROOT, key)
        self._table = table
        super().__init__(document)

    def build(self, project: Project) -> None:
        if self._table is TWO_RESONATORS:
            choice = ChoiceBox(_SHAPES, "shape of the pair", "The shape that both resonators have.")
            self.add_choice("Shape", (*self._path, "shape"), choice, "straight")
        self.add_fields(self._path, self._table.fields)


def shape_of(project: Project) -> str:
    """A shape that does not exist is drawn as the default; the reader reports it."""
    shape = project.get(ROOT, "shape")
    return shape if isinstance(shape, str) and shape in GEOMETRY else "ring"


def _dimension(name: str, project: Project, key: str) -> str:
    text = str(project.get(ROOT, key, default=""))
    return f"{name} {text}{'' if has_unit(text) or not text else ' mm'}"
