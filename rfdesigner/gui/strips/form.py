"""The panel of the geometry, the synthesis and the tolerance."""

import re
from collections.abc import Mapping

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.gui.widgets.fields import ChoiceBox, ValueField
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.edits.strips import with_method
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, ValueShape
from rfdesigner.project.tables import strips as strips_table
from rfdesigner.project.values import same
from rfdesigner.solvers.strips.names import METHODS
from rfdesigner.solvers.strips.problem import DEFAULT_X, IMPEDANCES, METHOD_KEYS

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
        frequency, band, receiver, active = strips_table.STRIPS.fields
        self.add_variable_rows("strips", {"strips": strips_table.STRIP})
        self.add_heading("Geometry")
        for field in (frequency, strips_table.SOURCES, band, receiver, active):
            self._add(("strips",), field)
        self.add_heading("Synthesis")
        self.add_choice(
            "Method", (*_SYNTHESIS, "method"), ChoiceBox(METHODS, "method", _METHOD_HELP), "refined", _switch
        )
        if "impedance" not in unused:
            choice = ChoiceBox({name: name.capitalize() for name in IMPEDANCES}, "impedance", _IMPEDANCE_HELP)
            self.add_choice("Impedance", (*_SYNTHESIS, "impedance"), choice, IMPEDANCES[0])
        defaults = {"x": ", ".join(f"{x:g}" for x in DEFAULT_X.get(method, ())), **_PLACEHOLDERS[method]}
        for field in strips_table.SYNTHESIS.fields:
            if field.key not in unused:
                self._add(_SYNTHESIS, field).setPlaceholderText(defaults.get(field.key) or field.default or "")
        for key, table in strips_table.OPTIONAL.items():
            self.add_heading(table.title)
            self.add_fields(("strips", key), table.fields)
        self.add_heading("Sweep")
        self.add_fields(("strips", "sweep"), strips_table.SWEEP_FIELDS)

    def mark_wrong(self, path: KeyPath | None) -> None:
        super().mark_wrong(path and tuple(key for key in path if isinstance(key, str)))

    def _add(self, parent: KeyPath, field: Field) -> ValueField:
        path = (*parent, field.key)
        if field.form is ValueShape.PAIR or field is strips_table.SOURCES:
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
