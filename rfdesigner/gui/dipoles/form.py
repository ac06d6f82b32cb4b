"""The panel of the substrate and the sweep, and the array builder."""

from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import MM
from rfdesigner.gui.dipoles.top_view import TopView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.widgets.basic import Notice, plain_label
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.edits.dipoles import ARRAY, ROWS, outlines_of, with_array
from rfdesigner.project.formulas import tidy
from rfdesigner.project.project import Project
from rfdesigner.project.tables.dipoles import DIPOLE, DIPOLE_SWEEP, DIPOLES

_ARRAY = ("dipoles", "array")  # only within the builder's own copy of the project


class DipolesForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_variable_rows("dipoles", {"dipoles": DIPOLE})
        self.add_heading("Substrate")
        self.add_substrate(("dipoles", "substrate"))
        self.add_heading("Sweep")
        self.add_fields(("dipoles", "sweep"), DIPOLE_SWEEP.fields)
        self.add_fields(("dipoles",), DIPOLES.fields)


class _ArrayForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading("Array")
        self.add_fields(_ARRAY, ARRAY.fields)


class ArrayBuilder(QDialog):
    """`built` is the project with the array in place of its dipoles, or None while the form is wrong.

    It starts from the array that was last built, or else from the first dipole and half of `wavelength`.
    """

    def __init__(
        self, parent: QWidget, project: Project, wavelength: float | None, last: dict[str, Any] | None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Build an array")
        self._original = project
        self.project = project.with_value(_ARRAY, last or _suggested(project, wavelength))
        self.built: Project | None = None
        self.form, self.view, self.notice = _ArrayForm(self), PlotView(self), Notice()
        self.drawing = self.view.add(TopView())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Build")
        hint = f" A wavelength in air is {wavelength / MM:.4g} mm." if wavelength else ""
        self.form.setFixedHeight(self.form.widget().sizeHint().height())  # type: ignore[union-attr]
        layout = QVBoxLayout(self)
        for widget in (self.form, plain_label(f"It replaces the dipoles.{hint}", faint=True), self.view):
            layout.addWidget(widget, widget is self.view)
        layout.addWidget(self.notice)
        layout.addWidget(self.buttons)
        self.resize(460, 560)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._build()

    @property
    def array(self) -> dict[str, Any]:
        array: dict[str, Any] = self.project.get(*_ARRAY)
        return array

    def edit(self, project: Project, description: str) -> None:
        self.project = project
        self.form.refresh()
        self._build()

    def accept(self) -> None:
        self.form.commit()
        if self.built:
            super().accept()

    def _build(self) -> None:
        try:
            self.built = with_array(self._original, self.array)
        except InputError as error:
            self.built = None
            labels = {field.key: field.label for field in ARRAY.fields}
            self.form.mark_wrong(("array", *error.path))
            self.notice.show_error(f"{labels[key]}: {error.cause}" if (key := error.path[0]) in labels else str(error))
        else:
            self.form.mark_wrong(None)
            self.notice.show_warnings([])
            self.drawing.show_dipoles(outlines_of(self.built.get("dipoles")))


def _suggested(project: Project, wavelength: float | None) -> dict[str, Any]:
    size, length = {"length": 30, "width": 1}, 30.0
    if drawn := outlines_of(project.get("dipoles")):
        size, length = {key: project.get(*ROWS, min(drawn), key) for key in size}, drawn[min(drawn)].length
    pitch = tidy(float(f"{max((wavelength or 0) / MM / 2, 1.2 * length):.3g}"))
    return {"columns": 4, "rows": 4, "pitch": [pitch, pitch], **size}
