"""The panel of a patch: the selection's exact values, the variables, the substrate and the sweep."""

import html
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6 import QtWidgets
from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QHelpEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from rfdesigner.board.conductors import Contact
from rfdesigner.core.errors import InputError, KeyPath, describe_path, inside
from rfdesigner.core.expressions import evaluate
from rfdesigner.gui.computation import ChangeDetector
from rfdesigner.gui.patch.session import EditorSession
from rfdesigner.gui.widgets.basic import Notice, button, dialog_buttons, fill_grid, plain_label, run_once, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox, ValueField
from rfdesigner.gui.widgets.forms import MAX_ROWS, FieldGrid
from rfdesigner.project.edits.arranging import DrawingEdit, with_new_variable, with_port_kind, without_variable
from rfdesigner.project.edits.dragging import DragResult
from rfdesigner.project.edits.drawing import Ref, contacts_of, round_step, with_sweep_fitted
from rfdesigner.project.formulas import is_formula, number_like, tidy, typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field
from rfdesigner.project.tables.patch import ITEMS, PATCH, SWEEP, read_ranges
from rfdesigner.project.values import Source, TomlTable, list_at, table_at


class PromptField(NamedTuple):
    label: str
    answer: str
    unit: str
    tip: str


class Prompt(QtWidgets.QDialog):
    """Asks for exact values, and stays open for as long as `use` raises InputError at the texts."""

    def __init__(
        self, parent: QWidget, title: str, questions: Sequence[PromptField], use: Callable[[list[str]], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(320)
        self._use = use
        self.fields = [
            with_tip(QtWidgets.QLineEdit(question.answer), question.tip, question.label) for question in questions
        ]
        self.notice = Notice()
        rows = [(question.label, field, question.unit) for question, field in zip(questions, self.fields, strict=True)]
        fill_grid(self, rows, self.notice, dialog_buttons(self, QtWidgets.QDialogButtonBox.StandardButton.Ok))
        self.fields[0].selectAll()

    def ask(self) -> None:
        run_once(self)

    def accept(self) -> None:
        try:
            self._use([field.text() for field in self.fields])
        except InputError as error:
            self.notice.show_error(str(error))
        else:
            super().accept()


_STEPS = 400
_MAX_SLIDER_VALUE = 1e15
_SPREAD = 0.25  # either side of the value, for a variable that has no range of its own


class VariableSlider(QtWidgets.QSlider):
    """A variable's slider. A drag is one edit, with drafts on the way. `ends` are in bare units."""

    def __init__(self, session: EditorSession, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(f"{name} slider")
        self.setMinimumWidth(40)
        self._session, self._name = session, name
        self.ends = (0.0, 0.0)
        self._given: tuple[float, float] | None = None
        self.step_unit = 1.0  # values are round numbers in this unit
        self.setRange(0, _STEPS)
        self.setPageStep(_STEPS // 20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.valueChanged.connect(self._on_moved)
        self.sliderReleased.connect(self._finish)

    def refresh(self) -> None:
        drawing = self._session.drawing
        variable = drawing.variables.get(self._name)
        self.setEnabled(variable is not None and abs(variable.value) < _MAX_SLIDER_VALUE)
        if self.isSliderDown() or not self.isEnabled():
            return
        value, (low, high) = drawing.variables[self._name].value, self.ends
        try:
            given = read_ranges(drawing.table).get(self._name) if "ranges" in drawing.table else None
        except InputError:
            given = None
        if given or self._given or not low < value < high:
            reach = _SPREAD * abs(value) or 5.0
            low, high = self.ends = given or (tidy(value - reach), tidy(value + reach))
        self._given = given
        with QSignalBlocker(self):
            self.setValue(round(_STEPS * min(max((value - low) / (high - low or 1), 0), 1)))
        ends = f"{low / self.step_unit:.5g} to {high / self.step_unit:.5g}"
        self.setToolTip(f"Drag to tune {self._name} from {ends}. Right-click to set the range.")

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form past it must not edit the project

    def _on_moved(self, position: int) -> None:
        (low, high), project, path = self.ends, self._session.settled.project, PATCH.at("variables", self._name)
        step = self.step_unit * round_step(max(high - low, 1e-9) / _STEPS / self.step_unit / 2.5)
        value = min(max(round((low + (high - low) * position / _STEPS) / step) * step, low), high)
        outcome = DragResult(project.with_value(path, number_like(project.value(*path), value)))
        if self.isSliderDown():
            self._session.preview(outcome)
        else:
            self._session.make(outcome, f"change of {self._name}")

    def _finish(self) -> None:
        self._session.finish(f"change of {self._name}")
        self.refresh()


_NAMING = re.compile(r"\s*([^\W\d]\w*)\s*=(.*)")
_BARE_TERM = re.compile(r"(?:^|[-+(])\s*[\d.]+\s*(?:$|[-+)])")


class DrawingField(ValueField):
    """A field in mm or mil. Typing `L = 32` makes the variable L and uses it; `L =` gives it the present value."""

    def __init__(self, session: EditorSession, path: KeyPath, optional: bool, is_length: Callable[[], bool]) -> None:
        super().__init__(session, path, describe_path(path[1:]), optional)
        self._session, self._is_length = session, is_length
        self._shown = ChangeDetector()

    @property
    def converts(self) -> bool:
        """Whether a bare number here is in another unit than the file's."""
        return self._session.unit != "mm" and self._is_length()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.text() and is_formula(self.text()):  # it may not fit the field
            QtWidgets.QToolTip.showText(
                event.globalPos(), f"<p><b>{html.escape(self.text())}</b></p>{self.toolTip()}", self
            )
            return True
        return super().event(event)

    def refresh(self) -> None:
        session = self._session
        stored = session.project.value(*self.path)
        source = "" if stored is None else stored
        if not self._shown.update((source, self.converts)) and self.isModified():
            return
        is_plain = not (is_formula(source) or isinstance(source, bool) or len(str(source)) > 30)
        if not (self.converts and isinstance(source, Source) and is_plain):
            super().refresh()
        elif session.typed_length(self.text()) != source:
            self.setText(source if isinstance(source, str) else str(tidy(source / session.unit_size, 2)))
            self.setCursorPosition(0)

    def commit(self) -> None:
        if not self.isModified():
            return
        session, project = self._session, self._session.project
        naming = _NAMING.fullmatch(self.text())
        text = naming[2] if naming else self.text()
        source = session.typed_length(text) if self.converts else typed_value(text)
        if naming:
            try:
                value = source if text.strip() else project.value(*self.path) or 0
                project = with_new_variable(project, naming[1], value)
            except InputError as error:
                session.remarked.emit(str(error), True)
                return
            source = naming[1]
        elif not text.strip():
            source = None if self._optional else ""
        self.setModified(False)
        session.edit(project.with_value(self.path, source), f"change of {self.accessibleName()}")
        if self.converts and is_formula(typed_value(text)) and _BARE_TERM.search(text):
            remark = f"In a formula a bare number is in mm. Write its unit, as in L + 5 {session.unit}."
            session.remarked.emit(remark, False)


_FEED_LABELS = {"coax": "Coax probe", "gap": "Post with a gap"}
_FEED = Field.choice("kind", "Feed", "How the post is driven at the ground.", {
    kind: _FEED_LABELS.get(kind, kind.capitalize())
    for kind, contact in contacts_of("ports").items()
    if contact is Contact.POINT
})  # fmt: skip
_VARIABLE_HELP = "A variable that other fields can use. Right-click its slider to set the range or to delete it."
_NEW_VARIABLE_HELP = "Name a dimension, to get a slider for it. Or type a name into any field, as in L = 32."


class PatchForm(FieldGrid):
    """The Patch tab's form. `footer` goes under the rows, and is kept when they are built anew."""

    typing_ended = Signal()  # by Enter, after `start_typing`

    def __init__(self, session: EditorSession, footer: QWidget) -> None:
        self._session, self._footer = session, footer
        self.sliders: dict[str, VariableSlider] = {}
        self._values: dict[str, QtWidgets.QLabel] = {}
        self._listed: Sequence[tuple[Ref, object, bool]] = []
        self._typing_in: list[Ref] = []
        tip = "The shape, port or short whose values are shown. Shapes apply in order."
        self.picker = ChoiceBox({}, "selection", tip)
        self.picker.setPlaceholderText("Nothing selected")
        self.picker.activated.connect(lambda index: session.select([session.drawing.refs[index]]))
        super().__init__(session)
        for signal in (session.changed, session.selected, session.unit_changed):
            signal.connect(self.refresh)

    def structure(self, project: Project) -> object:
        variables = list(self._session.drawing.variable_sources)
        items = [(ref, self._source(ref)) for ref in self._shown_refs]
        return variables, [(ref, item.get("kind"), len(list_at(item, ("points",)))) for ref, item in items]

    def build(self, project: Project) -> None:
        self.add_heading("Selection")
        self.add_widget(self.picker)
        for ref in self._shown_refs:
            self._add_item(ref)
        self._add_variables()
        self.add_heading("Substrate")
        self.add_substrate(PATCH.at("substrate"))
        self.add_heading("Sweep")
        self.add_fields(PATCH.at("sweep"), SWEEP.fields)
        self.sweep_button = button("Fit to the drawing", "Sweep round the half-wave frequencies of the largest shape")
        self.sweep_button.clicked.connect(self._fit_sweep)
        self.place("", [self.sweep_button], "")
        self.add_fields(PATCH.place, PATCH.pick("accuracy", "z0"))
        self.add_widget(self._footer)

    def new_field(self, path: KeyPath, unit: str, optional: bool) -> ValueField:
        def is_length() -> bool:
            return (self._session.variable_units.get(path[2]) if path[1] == "variables" else unit) == "mm"

        field = DrawingField(self._session, path, optional, is_length)
        field.returnPressed.connect(partial(self._on_entered, path))
        return field

    def changing_units(self, project: Project) -> dict[KeyPath, str]:
        known = self._session.variable_units
        units: dict[KeyPath, str] = {PATCH.at("variables", name): unit for name, unit in known.items()}
        converted = [path for path, field in self.fields.items() if isinstance(field, DrawingField) and field.converts]
        return units | dict.fromkeys(converted, self._session.unit)

    def refresh(self) -> None:
        session = self._session
        if not session.is_previewing:
            self._list_items()
        for path, field in self.fields.items():
            # An undo may have put another item in this one's place, which must not get the text.
            if isinstance(field, ValueField) and path[1] in ITEMS and path[1:3] not in self._shown_refs:
                field.setModified(False)
        picking = self.picker.hasFocus()
        super().refresh()
        if picking:
            self.picker.setFocus()
        for name, slider in self.sliders.items():
            slider.step_unit = session.unit_size if session.variable_units.get(name) == "mm" else 1.0
            slider.refresh()
            known, label = session.drawing.variables.get(name), self._values[name]
            label.setText(f"= {known.value / slider.step_unit:.5g}" if known else "")
            if isinstance(beside := slider.parent(), QtWidgets.QStackedWidget):
                beside.setCurrentWidget(label if is_formula(session.drawing.variable_sources[name]) else slider)

    def start_typing(self) -> None:
        """Put the cursor in the selection's size, or else in its first field."""
        self._typing_in = self._session.selection
        paths = [path for path in self.fields if path[1:3] in self._session.selection]
        for path in ([path for path in paths if "size" in path] or paths)[:1]:
            self.ensureWidgetVisible(self.fields[path])
            self.fields[path].setFocus(Qt.FocusReason.TabFocusReason)

    def _on_entered(self, path: KeyPath) -> None:
        if path[1:3] in self._typing_in:
            self._typing_in = []
            self.typing_ended.emit()

    @property
    def _shown_refs(self) -> list[Ref]:
        return self._session.selection if len(self._session.selection) == 1 else []

    def _source(self, ref: Ref) -> TomlTable:
        return table_at(self._session.drawing.table, ref)

    def _list_items(self) -> None:
        refs, selection, picker = self._session.drawing.refs, self._session.selection, self.picker
        kinds = [(ref, source.get("kind"), source.get("cut") is True) for ref in refs for source in [self._source(ref)]]
        if kinds != self._listed:
            self._listed = kinds
            picker.clear()
            picker.addItems([_title(*each) for each in kinds])
        picker.setPlaceholderText(f"{len(selection)} selected" if selection else "Nothing selected")
        picker.setCurrentIndex(refs.index(selection[0]) if len(selection) == 1 else -1)

    def _add_item(self, ref: Ref) -> None:
        (key, index), kind = ref, str(self._source(ref).get("kind"))
        if key == "ports" and kind in _FEED.choices:
            name = f"port {index + 1} kind"
            self.add_field(PATCH.at(*ref), _FEED, lambda project, new: with_port_kind(project, index, new), name)
        if table := ITEMS[key].get(kind):
            self.add_fields(PATCH.at(*ref), table.fields)

    def _add_variables(self) -> None:
        sources = self._session.drawing.variable_sources
        self.sliders, self._values = {}, {}
        self.add_heading("Variables")
        for name in list(sources)[:MAX_ROWS]:
            path = PATCH.at("variables", name)
            field = self.fields[path] = self.new_field(path, "", False)
            field.setToolTip(_VARIABLE_HELP)
            beside = QtWidgets.QStackedWidget()  # a formula has its value there, and no slider
            beside.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
            self.sliders[name], self._values[name] = VariableSlider(self._session, name), plain_label(faint=True)
            beside.addWidget(self.sliders[name])
            beside.addWidget(self._values[name])
            _offer(beside, "Set the range…", partial(self._ask_for_range, name))
            _offer(beside, "Delete the variable", partial(self._delete_variable, name))
            self._units.append((self.place(name[:16], [field, beside], ""), "", [field]))
        self.add_overflow(len(sources), "variables")
        self.variable_button = button("Add a variable…", _NEW_VARIABLE_HELP, self._ask_for_variable)
        self.place("", [self.variable_button], "")

    def _fit_sweep(self) -> None:
        session = self._session
        session.apply(lambda drawing: DrawingEdit(with_sweep_fitted(drawing), session.selection), "new sweep")

    def _delete_variable(self, name: str) -> None:
        selection = self._session.selection
        self._session.apply(lambda d: DrawingEdit(without_variable(d.project, name), selection), f"deletion of {name}")

    def _ask_for_variable(self) -> None:
        def use(texts: list[str]) -> None:
            with inside("Value"):
                evaluate(texts[1], self._session.drawing.variables)
            project = with_new_variable(self._session.project, texts[0].strip(), typed_value(texts[1]))
            self._session.edit(project, "new variable")

        value_help = "A number, a value with a unit, or a formula. As a length, a bare number is in mm."
        questions = [PromptField("Name", "", "", "Letters, digits and _."), PromptField("Value", "10", "", value_help)]
        Prompt(self, "Add a variable", questions, use).ask()

    def _ask_for_range(self, name: str) -> None:
        session, slider = self._session, self.sliders[name]
        is_length = session.variable_units.get(name) == "mm"

        def use(texts: list[str]) -> None:
            ends = [
                session.typed_length(text) if is_length or not text.strip() else typed_value(text) for text in texts
            ]
            project = session.project.with_value(PATCH.at("ranges", name), ends)
            read_ranges(project.table(PATCH))
            session.edit(project, f"range of {name}")

        unit = session.unit if is_length else session.variable_units.get(name, "")
        questions = [
            PromptField(label, str(tidy(end / slider.step_unit, 4)), unit, "One end of the slider.")
            for label, end in zip(("From", "To"), slider.ends, strict=True)
        ]
        Prompt(self, f"The range of {name}", questions, use).ask()


def _title(ref: Ref, kind: object, is_cut: bool) -> str:
    return f"{describe_path(ref).capitalize()}: {str(kind)[:20]}{' cut-out' if is_cut else ''}"


def _offer(widget: QWidget, text: str, slot: Callable[[], None]) -> None:
    """Add an action to the widget's context menu."""
    action = QAction(text, widget)
    action.triggered.connect(lambda: slot())
    widget.addAction(action)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
