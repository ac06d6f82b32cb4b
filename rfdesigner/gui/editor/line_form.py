"""The panel of a line's strip, substrate and sweep."""

from rfdesigner.core.units import MM
from rfdesigner.gui.editor.fields import ChoiceBox, Editable, ValueField
from rfdesigner.gui.editor.grid import FieldGrid, WithExample
from rfdesigner.gui.widgets import plain_label
from rfdesigner.project.project import Project
from rfdesigner.project.tables.line import EXAMPLE, LINE, SWEEP_FIELDS
from rfdesigner.solvers.line.microstrip import DEFAULT_MODEL, MODELS
from rfdesigner.solvers.line.result import LineResult

_OTHER = {"width": "z0", "z0": "width"}
_DIRECTIONS = {"width": "The width follows from the impedance.", "z0": "The impedance follows from the width."}


class _LineDocument(WithExample):
    """Of width and impedance, the one typed last is given, and the other leaves the project."""

    def edit(self, project: Project, description: str) -> None:
        for key, other in _OTHER.items():
            if project.get("line", key) not in (None, self.project.get("line", key)):
                project = project.with_value(("line", other), None)
        super().edit(project, description)


class LineForm(FieldGrid):
    def __init__(self, document: Editable) -> None:
        self._found: dict[str, str] = {}
        super().__init__(_LineDocument(document, "line", EXAMPLE))

    def build(self, project: Project) -> None:
        self.add_variable_rows("line")
        self.add_heading("Line")
        self.add_fields(("line",), LINE.fields[:2])
        self.direction = plain_label(faint=True)
        self.add_widget(self.direction)
        self.add_fields(("line",), LINE.fields[2:])
        tip = "Hammerstad-Jensen, with Kirschning-Jansen dispersion, is the more exact. Getsinger's is older."
        choice = ChoiceBox({name: model.title for name, model in MODELS.items()}, "model", tip)
        self.add_choice("Model", ("line", "model"), choice, DEFAULT_MODEL)
        self.add_heading("Substrate")
        self.add_substrate(("line", "substrate"))
        self.add_heading("Sweep")
        self.add_fields(("line", "sweep"), SWEEP_FIELDS)
        for key in _OTHER:
            self._field(key).editingFinished.connect(self._show_found)  # in case it was only emptied

    def refresh(self) -> None:
        super().refresh()
        self._show_found()

    def show_result(self, point: LineResult | None) -> None:
        """Fill whichever of width and impedance is not given."""
        self._found = {"width": f"{point.width / MM:#.4g}", "z0": f"{point.z0[0]:.2f}"} if point else {}
        self._show_found()

    def _field(self, key: str) -> ValueField:
        field = self.fields["line", key]
        assert isinstance(field, ValueField)
        return field

    def _show_found(self) -> None:
        absent = [key for key in _OTHER if self.document.project.get("line", key) is None]
        self.direction.setText(_DIRECTIONS[absent[0]] if len(absent) == 1 else "Give the width or the impedance.")
        for key in _OTHER:
            field = self._field(key)
            font = field.font()
            font.setItalic(key in absent)
            field.setFont(font)
            if key in absent and not field.isModified():
                field.setText(self._found.get(key, "") if len(absent) == 1 else "")
