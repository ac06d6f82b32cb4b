"""What is being edited: the drawing, the selection, and a drag that has not ended yet."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, describe_path
from rfdesigner.core.units import UNITS
from rfdesigner.files.project_files import load_example
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.computation import Throttle
from rfdesigner.gui.document import Document
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.project.edits.arranging import DrawingEdit, variable_units
from rfdesigner.project.edits.dragging import DragResult, with_conductors_following
from rfdesigner.project.edits.drawing import Drawing, Item, Ref
from rfdesigner.project.formulas import tidy, typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import Source, same


class WithDrawing(WithExample):
    """A document in which the example stands in for a missing patch. `project` is one object between edits."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, PATCH.name, load_example().table(PATCH))
        self._document = document
        self._given, self._seen = document.project, super().project

    @property
    def project(self) -> Project:
        if self._given is not self._document.project:
            self._given, self._seen = self._document.project, super().project
        return self._seen

    @property
    def shows_example(self) -> bool:
        """Whether the drawing is the example's, either standing in or as the project's own."""
        return same(self.project.table(PATCH), self._example)

    @property
    def path(self) -> Path | None:
        return self._document.path

    @property
    def name(self) -> str:
        return self._document.name


_WAYS_ROUND = "Type a new value, or right-click and replace the formulas by numbers."


class EditorSession(QObject):
    """The editor's state. `settled` is the document's drawing, and `drawing` differs from it during a drag."""

    changed = Signal()  # the drawing on show
    selected = Signal()
    unit_changed = Signal()
    interrupted = Signal()  # the drawing was changed from elsewhere, so a drag must end
    remarked = Signal(str, bool)  # a message, and whether it is a refusal

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = WithDrawing(document)
        self.settled = self.drawing = self._previewed = Drawing(self._document.project)
        self.variable_units = variable_units(self.settled.project)
        self.selection: list[Ref] = []
        self.unit = "mil" if remembered("length_unit") == "mil" else "mm"
        self.is_previewing = False
        self.throttle = Throttle(self)
        self.is_editing = self._is_new = False
        document.changed.connect(self._on_document_changed)
        document.opened.connect(self._on_opened)

    @property
    def project(self) -> Project:
        return self.drawing.project

    @property
    def chosen(self) -> list[Item]:
        return self.drawing.chosen(self.selection)

    def select(self, refs: Iterable[Ref]) -> None:
        if (selection := list(dict.fromkeys(refs))) != self.selection:
            self.selection = selection
            self.selected.emit()

    def set_unit(self, unit: str) -> None:
        self.unit = unit
        remember("length_unit", unit)
        self.unit_changed.emit()

    @property
    def unit_size(self) -> float:
        return UNITS[self.unit][1]

    def number(self, length: float) -> str:
        """Write a length, given in mm, in the unit on show."""
        return str(tidy(length / self.unit_size, 3 if self.unit == "mm" else 1))

    def length(self, length: float) -> str:
        return f"{self.number(length)} {self.unit}"

    def pair(self, point: Iterable[float], joint: str = ", ") -> str:
        return f"{joint.join(map(self.number, point))} {self.unit}"

    def typed_length(self, text: str) -> Source:
        """Return what to store for a typed length. A bare number is in the unit on show, and the file's are in mm."""
        value = typed_value(text)
        if isinstance(value, int | float) and value and self.unit != "mm":
            return f"{text.strip()} {self.unit}"
        return "" if value is None else value

    def edit(self, project: Project, description: str) -> None:
        self.is_editing = True
        try:
            self._document.edit(project, description)
        finally:
            self.is_editing = False

    def apply(self, change: Callable[[Drawing], DrawingEdit], description: str) -> None:
        """Make a change as one edit, or say why it cannot be made."""
        self.interrupted.emit()
        try:
            project, selection, remark = change(self.settled)
        except InputError as error:
            self.remarked.emit(str(error), True)
            return
        self.edit(project, description)
        self.select(selection)
        self.remarked.emit(remark, False)

    def preview(self, outcome: DragResult) -> None:
        """Show a change to `settled` without making it."""
        drawing = self._drawing_of(outcome)
        if not same(drawing.table, self.drawing.table):
            self.drawing, self.is_previewing, self._previewed = drawing, True, self.settled
            self.changed.emit()

    def make(self, outcome: DragResult, description: str) -> None:
        """Make a drag's change at once, with no preview."""
        self.edit(self._drawing_of(outcome).project, description)

    def finish(self, description: str) -> None:
        """Make the change on show."""
        if self.is_previewing:
            project = self.drawing.project
            if self._previewed is not self.settled:  # another table has changed since
                project = self.settled.project.with_value(PATCH.place, self.drawing.table)
            self.edit(project, description)
            self.abandon()

    def abandon(self) -> None:
        if self.is_previewing:
            self.drawing, self.is_previewing = self.settled, False
            self.changed.emit()

    def _drawing_of(self, outcome: DragResult) -> Drawing:
        """Return the drawing after a drag, or the present one if the drag would leave an item unreadable."""
        drawing = Drawing(outcome.project, self.settled)
        if lost := self.settled.items.keys() - drawing.items.keys():
            self.remarked.emit(f"No further: {describe_path(min(lost))} would be impossible to draw", True)
            return self.drawing
        self.remarked.emit(outcome.refusal and f"{outcome.refusal}. {_WAYS_ROUND}", bool(outcome.refusal))
        followed = with_conductors_following(self.settled, drawing)
        return drawing if followed is drawing.project else Drawing(followed, drawing)

    def _on_opened(self) -> None:
        self.interrupted.emit()
        self.select([])
        self._is_new = True

    def _on_document_changed(self) -> None:
        before, self.settled = self.settled, Drawing(self._document.project, self.drawing)
        if same(before.table, self.settled.table) and not self._is_new:  # another table has changed
            if not self.is_previewing:
                self.drawing = self.settled
            return
        self.drawing, self.is_previewing, self._is_new = self.settled, False, False
        self.variable_units = variable_units(self.settled.project)
        if not self.is_editing:
            self.interrupted.emit()
        is_renumbered = before.refs != self.settled.refs and not self.is_editing
        if is_renumbered or not set(self.selection) <= set(self.settled.refs):
            self.select([])
        self.changed.emit()


class Diagnostic(NamedTuple):
    """An error or a warning to mark on the canvas, at a place in mm or on an item."""

    message: str
    place: Floats | None
    ref: Ref | None
    is_error: bool
