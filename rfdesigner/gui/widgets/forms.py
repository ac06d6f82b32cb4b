"""A form of labelled rows, each tied to one place in the project."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QLabel, QScrollArea, QSizePolicy, QWidget

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.core.expressions import has_unit
from rfdesigner.gui.widgets.basic import heading, plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable, FlagField, ValueField
from rfdesigner.gui.widgets.laminates import LaminatePicker
from rfdesigner.project.formulas import units_from_uses
from rfdesigner.project.project import Project
from rfdesigner.project.schema import AXES, Field, Table, ValueShape
from rfdesigner.project.tables.patch import METAL, METAL_FIELD, SUBSTRATE
from rfdesigner.project.values import TomlTable, leaves, same

ChoiceEdit: TypeAlias = Callable[[Project, str], Project]  # puts the chosen value into the project
MAX_ROWS = 60  # of variables, items of one list, or points of one polygon; more would make the form slow
_TYPING_HELP = "Type a number, a value with a unit (62 mil, 915 MHz) or a formula (L/2). ↑ and ↓ step the last digit."
_METALS = {**METAL_FIELD.choices, "custom": "Other foil"}


class WithExample:
    """A document as one tab sees it: while the project lacks the table `name`, an example stands in.

    The example enters the project with its first edit, and leaves it when that edit is undone.
    """

    def __init__(self, document: Editable, name: str, example: TomlTable) -> None:
        self.whole = document  # for edits beside the table, which must not bring the example in
        self._name = name
        self._example = example

    @property
    def is_example(self) -> bool:
        return not self.whole.project.has(self._name)

    @property
    def project(self) -> Project:
        project = self.whole.project
        return project.with_value((self._name,), self._example) if self.is_example else project

    def edit(self, project: Project, description: str) -> None:
        if project == self.project:
            return
        if self.is_example and same(project.value(self._name), self.project.value(self._name)):
            project = project.with_value((self._name,), None)
        self.whole.edit(project, description)


class FieldGrid(QScrollArea):
    """A form whose subclass adds its rows in `build`, which first runs within the constructor.

    The owner calls `refresh` when the project changes. Paths start at the project's root, as in
    ("line", "substrate", "h").
    """

    def __init__(self, document: Editable) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumWidth(280)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document = document
        self.fields: dict[KeyPath, ValueField | FlagField] = {}
        self.choices: dict[KeyPath, ChoiceBox] = {}
        self.pickers: dict[KeyPath, LaminatePicker] = {}
        self._defaults: dict[KeyPath, str | None] = {}
        self._units: list[tuple[QLabel, str, list[ValueField]]] = []
        self._watched: list[Callable[[Project], object]] = []  # what the shared rows' structure depends on
        self._variables: tuple[str, Mapping[str, Table[object]]] | None = None
        self._built_for: object = None
        self.refresh()

    def build(self, project: Project) -> None:
        raise NotImplementedError

    def structure(self, project: Project) -> object:
        """Return all that decides which rows there are, apart from the metal and the variables."""
        return None

    def changing_units(self, project: Project) -> dict[KeyPath, str]:
        """Return the units of the rows whose unit depends on the project."""
        return {}

    def refresh(self) -> None:
        """Show the project. Widgets are made anew only when its structure has changed."""
        project = self.document.project
        if self._whole_structure(project) != self._built_for:
            self._rebuild(project)
            self._built_for = self._whole_structure(project)
        for field in self.fields.values():
            field.refresh()
        changing = self._units_of_variables(project) | self.changing_units(project)
        for label, unit, fields in self._units:
            label.setText("" if all(has_unit(field.text()) for field in fields) else changing.get(fields[0].path, unit))
        for path, choice in self.choices.items():
            value = project.value(*path) if project.has(*path) else self._defaults[path]
            choice.show_value("custom" if isinstance(value, dict) else value)
        for picker in self.pickers.values():
            picker.refresh()

    def commit(self) -> None:
        """Take in what is being typed, as leaving the field would."""
        if isinstance(field := self.focusWidget(), ValueField):
            field.commit()

    def mark_wrong(self, path: KeyPath | None) -> None:
        """Outline the fields at or under `path`, which starts within the table, as an InputError's does."""
        values = [field for field in self.fields.values() if isinstance(field, ValueField)]
        wrong = [field for field in values if path and field.path[1 : len(path) + 1] == path]
        for field in values:
            field.set_wrong(field in wrong)
        if wrong and not any(field.hasFocus() for field in self.fields.values()):
            self.ensureWidgetVisible(wrong[0])

    def add_heading(self, text: str) -> None:
        label = heading(text)
        label.setContentsMargins(0, 7, 0, 0)
        self.add_widget(label)

    def add_widget(self, widget: QWidget) -> None:
        """Add a widget across the whole form. It is deleted when the form is built anew."""
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 4)

    def add_fields(self, parent: KeyPath, fields: Sequence[Field]) -> None:
        """Add the rows of these fields of the table at `parent`."""
        for field in fields:
            self.add_field(parent, field)

    def add_field(self, parent: KeyPath, field: Field, edit: ChoiceEdit | None = None, name: str = "") -> None:
        """Add one field. For a choice, `edit` may make the change, and `name` is what undo calls it, if not its key."""
        path = (*parent, field.key)
        unit = field.shown_unit
        if field.shape is ValueShape.SWITCH:
            flag = self.fields[path] = FlagField(self.document, path, describe_path(path[1:]))
            self.place(field.label, [with_tip(flag, field.help)], "")
        elif field.shape is ValueShape.CHOICE:
            choice = ChoiceBox(field.choices, name or field.key, field.help)
            self.add_choice(field.label, path, choice, field.default, edit)
        elif field.shape is ValueShape.POINTS:
            count = len(self.document.project.items(*path))
            for index in range(min(count, MAX_ROWS)):
                self.add_row(f"{field.label} {index + 1}", unit, field.help, [(*path, index, 0), (*path, index, 1)])
            self.add_overflow(count, "points")
        elif field.shape in AXES:
            self.add_row(field.label, unit, field.help, [(*path, axis) for axis in range(len(AXES[field.shape]))])
        else:
            self.add_row(field.label, unit, field.help, [path], field.default)

    def new_field(self, path: KeyPath, unit: str, optional: bool) -> ValueField:
        return ValueField(self.document, path, describe_path(path[1:]), optional)

    def add_row(self, label: str, unit: str, help_text: str, paths: list[KeyPath], default: str | None = None) -> None:
        fields = [self.new_field(path, unit, default is not None) for path in paths]
        for field, placeholder in zip(fields, "xyz" if len(paths) > 1 else [default or ""], strict=False):
            field.setPlaceholderText(placeholder)
            field.setToolTip(f"<p>{help_text}</p><p>{_TYPING_HELP}</p>")
            self.fields[field.path] = field
        self._units.append((self.place(label, fields, unit), unit, fields))

    def add_choice(
        self, label: str, path: KeyPath, choice: ChoiceBox, default: str | None = None, edit: ChoiceEdit | None = None
    ) -> None:
        """Add a drop-down list, whose value goes to `path` unless `edit` makes the change."""
        document, description = self.document, f"change of {choice.accessibleName()}"
        change = edit or (lambda project, value: project.with_value(path, value))
        choice.activated.connect(lambda: document.edit(change(document.project, choice.currentData()), description))
        self.choices[path], self._defaults[path] = choice, default
        self.place(label, [choice], "")

    def add_substrate(self, path: KeyPath, fields: Sequence[Field] = SUBSTRATE.fields) -> None:
        """Add the rows of the substrate table at `path`: a laminate picker, `fields`, and the metal."""
        picker = self.pickers[path] = LaminatePicker(self.document, path)
        row = self._grid.rowCount()
        self._grid.addWidget(plain_label("Laminate"), row, 0)
        self._grid.addWidget(picker, row, 1, 1, 3)  # into the units' column: names are long
        self.add_fields(path, fields)
        self.add_metal((*path, "metal"), METAL_FIELD.help)

    def add_metal(self, path: KeyPath, tip: str) -> None:
        def is_custom(project: Project) -> bool:
            return isinstance(project.value(*path), dict)

        def with_metal(project: Project, value: str) -> Project:
            if value != "custom":
                return project.with_value(path, value)
            return project if is_custom(project) else project.with_value(path, {})

        self._watched.append(is_custom)
        self.add_choice("Metal", path, ChoiceBox(_METALS, "metal", tip), METAL_FIELD.default, with_metal)
        if is_custom(self.document.project):
            self.add_fields(path, METAL.fields)

    def add_variable_rows(self, table: str, lists: Mapping[str, Table[object]] | None = None) -> None:
        """Add a row for each variable, with the unit of a field that uses it here or in the table's `lists`."""

        def names_in(project: Project) -> list[str]:
            return list(project.table(table, "variables"))

        self._watched.append(names_in)
        self._variables = table, lists or {}
        if names := names_in(self.document.project):
            self.add_heading("Variables")
            for name in names[:MAX_ROWS]:
                self.add_row(name[:16], "", "A variable that other fields can use.", [(table, "variables", name)])
            self.add_overflow(len(names), "variables")

    def add_overflow(self, count: int, noun: str) -> None:
        if count > MAX_ROWS:
            self.add_widget(plain_label(f"{count - MAX_ROWS} more {noun} are in the file", faint=True))

    def place(self, label: str, widgets: Sequence[QWidget], unit: str) -> QLabel:
        """Add a row of widgets of equal width, and return the label of its unit."""
        row = self._grid.rowCount()
        self._grid.addWidget(plain_label(label), row, 0)
        for widget in widgets:
            if isinstance(widget, ChoiceBox):  # a long label in it must not push the units out of sight
                widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        if len(widgets) > 2:
            shared = QHBoxLayout()
            shared.setSpacing(2)
            for widget in widgets:
                shared.addWidget(widget, 1)
            self._grid.addLayout(shared, row, 1, 1, 2)
        else:
            for column, widget in enumerate(widgets, 1):
                self._grid.addWidget(widget, row, column, 1, 2 // len(widgets))
        unit_label = plain_label(unit, faint=True)
        self._grid.addWidget(unit_label, row, 3)
        return unit_label

    def _units_of_variables(self, project: Project) -> dict[KeyPath, str]:
        if not self._variables or not (variables := project.table(self._variables[0], "variables")):
            return {}
        table, lists = self._variables
        uses = [(project.value(*field.path), unit) for _, unit, fields in self._units for field in fields]
        for key, schema in lists.items():
            units = {field.key: field.shown_unit for field in schema.fields}
            found = leaves(project.value(table, key))
            uses += [(formula, units.get(str(path[1]), "")) for path, formula in found if len(path) > 1]
        known = units_from_uses([use for use in uses if use[1]], variables)
        return {(table, "variables", name): unit for name, unit in known.items()}

    def _whole_structure(self, project: Project) -> object:
        return self.structure(project), [watch(project) for watch in self._watched]

    def _rebuild(self, project: Project) -> None:
        focused = next((path for path, widget in (self.fields | self.choices).items() if widget.hasFocus()), None)
        scrolled = self.verticalScrollBar().value()
        if old := self.takeWidget():
            old.setParent(self)
            old.hide()
            old.deleteLater()  # one of its widgets may be in the middle of the signal that led here
        self.fields, self.choices, self.pickers, self._units, self._watched = {}, {}, {}, [], []
        page = QWidget()
        self._grid = QGridLayout(page)
        self._grid.setContentsMargins(10, 0, 8, 8)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        self._grid.setColumnStretch(2, 1)
        self.build(project)
        self._grid.setRowStretch(self._grid.rowCount(), 1)
        self.setWidget(page)
        page.show()
        self.verticalScrollBar().setValue(scrolled)
        if widget := (self.fields | self.choices).get(focused or ()):
            widget.setFocus()
