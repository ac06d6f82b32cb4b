"""The panel of a patch's substrate, sweep, dimensions and feeds, built from the project's own schema."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea, QWidget

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.core.expressions import has_unit
from rfdesigner.files.patch_edits import variable_units, with_port_kind
from rfdesigner.files.patch_table import ITEMS, METAL, REFERENCE, SUBSTRATE, SWEEP
from rfdesigner.files.project import Project
from rfdesigner.files.schema import Field, Form
from rfdesigner.gui.document import Document
from rfdesigner.gui.editor.fields import Choice, FlagField, ValueField
from rfdesigner.gui.widgets import heading, plain_label

_MOST_ROWS = 60  # of variables, items of one list, or points of one polygon; more would make the form slow
_TYPING_HELP = "Type a number, a value with a unit (62 mil, 915 MHz) or a formula (L/2). ↑ and ↓ step the last digit."
_METAL = ("patch", "substrate", "metal")
_ACCURACY = ("patch", "accuracy")
_POST_PORTS = {"coax": "Coax probe", "gap": "Post with a gap"}


class PatchForm(QScrollArea):
    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(280)
        self.fields: dict[KeyPath, ValueField | FlagField] = {}
        self.choices: dict[KeyPath, Choice] = {}
        self._units: list[tuple[QLabel, str, list[ValueField]]] = []
        self._document = document
        self._built_for: object = None
        self.refresh()

    def refresh(self) -> None:
        """Show the project. Widgets are made anew only when its structure has changed."""
        project = self._document.project
        if (structure := _structure(project)) != self._built_for:
            self._built_for = structure
            self._build(project)
        for field in self.fields.values():
            field.refresh()
        of_variables = variable_units(project)
        for label, unit, fields in self._units:
            path = fields[0].path
            bare = of_variables.get(path[2], "") if path[1] == "variables" else unit
            label.setText("" if all(has_unit(field.text()) for field in fields) else bare)
        metal = project.get(*_METAL, default="copper")
        for path, choice in self.choices.items():
            choice.show_value(project.get(*path, default="normal" if path == _ACCURACY else None))
        self.choices[_METAL].show_value("custom" if isinstance(metal, dict) else metal)

    def commit(self) -> None:
        """Take in what is being typed, as leaving the field would."""
        if isinstance(field := self.focusWidget(), ValueField):
            field.commit()

    def mark_wrong(self, path: KeyPath | None) -> None:
        """Outline the fields at or under `path`, which starts within [patch]."""
        wrong = [
            field
            for field in self.fields.values()
            if isinstance(field, ValueField) and path and field.path[1 : len(path) + 1] == path
        ]
        for field in self.fields.values():
            if isinstance(field, ValueField):
                field.set_wrong(field in wrong)
        if wrong and not any(field.hasFocus() for field in self.fields.values()):
            self.ensureWidgetVisible(wrong[0])

    def _build(self, project: Project) -> None:
        focused = next((path for path, widget in (self.fields | self.choices).items() if widget.hasFocus()), None)
        scrolled = self.verticalScrollBar().value()
        if old := self.takeWidget():
            old.setParent(self)
            old.hide()
            old.deleteLater()  # one of its widgets may be in the middle of the signal that led here
        self.fields, self.choices, self._units = {}, {}, []
        page = QWidget()
        self._grid = QGridLayout(page)
        self._grid.setContentsMargins(10, 0, 8, 8)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        self._grid.setColumnStretch(2, 1)

        self._add_variables(project)
        self._add_heading("Substrate")
        self._add_fields(("patch", "substrate"), SUBSTRATE.fields)
        metals = {"copper": "35 µm copper", "perfect": "Perfect conductor", "custom": "Other foil"}
        self._add_choice(
            "Metal", _METAL, Choice(metals, "metal", "The metal of the shapes and the ground."), self._with_metal
        )
        if isinstance(project.get(*_METAL), dict):
            self._add_fields(_METAL, METAL.fields)
        self._add_heading("Sweep")
        self._add_fields(("patch", "sweep"), SWEEP.fields)
        accuracies = {"draft": "Draft", "normal": "Normal", "fine": "Fine"}
        choice = Choice(accuracies, "accuracy", "A finer mesh is slower, and places resonances more exactly.")
        self._add_choice("Accuracy", _ACCURACY, choice, lambda project, value: project.with_value(_ACCURACY, value))
        self._add_fields(("patch",), (REFERENCE,))
        for key in ("ports", "shapes", "shorts"):
            self._add_items(project, key)

        self._grid.setRowStretch(self._grid.rowCount(), 1)
        self.setWidget(page)
        page.show()
        self.verticalScrollBar().setValue(scrolled)
        if widget := (self.fields | self.choices).get(focused or ()):
            widget.setFocus()

    def _add_variables(self, project: Project) -> None:
        variables = project.get("patch", "variables")
        if isinstance(variables, dict) and variables:
            self._add_heading("Dimensions")
            help_text = "A variable that other fields can use. As a length, a bare number is in mm."
            for name in list(variables)[:_MOST_ROWS]:
                self._add_row(name[:16], "", help_text, [("patch", "variables", name)])
            self._add_overflow(len(variables), "variables")

    def _add_items(self, project: Project, key: str) -> None:
        items = _items(project, key)
        for index, item in enumerate(items[:_MOST_ROWS]):
            path, kind = ("patch", key, index), str(item.get("kind"))
            table = ITEMS[key].get(kind)
            self._add_heading(
                describe_path((key, index)).capitalize() + ("" if kind in _POST_PORTS else f": {kind[:20]}")
            )
            if table is None:
                continue
            if key == "ports" and kind in _POST_PORTS:
                choice = Choice(_POST_PORTS, f"port {index + 1} kind", "How the post is driven at the ground.")
                self._add_choice("Feed", (*path, "kind"), choice, partial(_with_kind, index))
            self._add_fields(path, table.fields)
        self._add_overflow(len(items), key)

    def _add_fields(self, parent: KeyPath, fields: tuple[Field, ...]) -> None:
        for field in fields:
            path, unit = (*parent, field.key), field.unit or field.kind.unit
            if field.form is Form.FLAG:
                flag = self.fields[path] = FlagField(self._document, path, describe_path(path[1:]))
                flag.setToolTip(field.help)
                self._place(field.label, [flag], "")
            elif field.form is Form.POINTS:
                points = self._document.project.get(*path)
                count = len(points) if isinstance(points, list) else 0
                for index in range(min(count, _MOST_ROWS)):
                    self._add_pair(f"{field.label} {index + 1}", unit, field.help, (*path, index))
                self._add_overflow(count, "points")
            elif field.form is Form.PAIR:
                self._add_pair(field.label, unit, field.help, path)
            else:
                self._add_row(field.label, unit, field.help, [path], field.default)

    def _add_pair(self, label: str, unit: str, help_text: str, path: KeyPath) -> None:
        self._add_row(label, unit, help_text, [(*path, 0), (*path, 1)])

    def _add_row(self, label: str, unit: str, help_text: str, paths: list[KeyPath], default: str | None = None) -> None:
        fields = [ValueField(self._document, path, describe_path(path[1:]), default is not None) for path in paths]
        for field, placeholder in zip(fields, "xy" if len(paths) > 1 else [default or ""], strict=True):
            field.setPlaceholderText(placeholder)
            field.setToolTip(f"<p>{help_text}</p><p>{_TYPING_HELP}</p>")
            self.fields[field.path] = field
        unit_label = self._place(label, list(fields), unit)
        self._units.append((unit_label, unit, fields))

    def _add_choice(self, label: str, path: KeyPath, choice: Choice, edit: Callable[[Project, str], Project]) -> None:
        document, description = self._document, f"change of {choice.accessibleName()}"
        choice.activated.connect(lambda: document.edit(edit(document.project, choice.currentData()), description))
        self.choices[path] = choice
        self._place(label, [choice], "")

    def _place(self, label: str, widgets: list[QWidget], unit: str) -> QLabel:
        """Returns the label of the unit."""
        row = self._grid.rowCount()
        self._grid.addWidget(plain_label(label), row, 0)
        for column, widget in enumerate(widgets, 1):
            self._grid.addWidget(widget, row, column, 1, 2 // len(widgets))
        unit_label = plain_label(unit, faint=True)
        self._grid.addWidget(unit_label, row, 3)
        return unit_label

    def _add_heading(self, text: str) -> None:
        label = heading(text)
        label.setContentsMargins(0, 7, 0, 0)
        self._grid.addWidget(label, self._grid.rowCount(), 0, 1, 4)

    def _add_overflow(self, count: int, noun: str) -> None:
        if count > _MOST_ROWS:
            label = plain_label(f"{count - _MOST_ROWS} more {noun} are in the file", faint=True)
            self._grid.addWidget(label, self._grid.rowCount(), 0, 1, 4)

    @staticmethod
    def _with_metal(project: Project, value: str) -> Project:
        if value != "custom":
            return project.with_value(_METAL, value)
        return project if isinstance(project.get(*_METAL), dict) else project.with_value(_METAL, {})


def _with_kind(index: int, project: Project, kind: str) -> Project:
    return with_port_kind(project, index, kind)


def _items(project: Project, key: str) -> list[dict[str, object]]:
    items = project.get("patch", key)
    return [item if isinstance(item, dict) else {} for item in items] if isinstance(items, list) else []


def _structure(project: Project) -> object:
    """All that decides which widgets there are."""
    variables = project.get("patch", "variables")
    items = [
        (key, item.get("kind"), len(points) if isinstance(points := item.get("points"), list) else 0)
        for key in ITEMS
        for item in _items(project, key)
    ]
    return list(variables) if isinstance(variables, dict) else None, isinstance(project.get(*_METAL), dict), items
