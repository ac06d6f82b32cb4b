"""The open project: its current value, its file, and its history."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from rfdesigner.files.disk import FileStamp, stamp_of
from rfdesigner.files.project_files import check_not_newer, save_project
from rfdesigner.project.project import Project


class Document(QObject):
    changed = Signal()  # by an edit, an undo, or opening
    opened = Signal()
    saved = Signal()
    stepped = Signal(object)  # by an undo or a redo, with the names of the tabs whose part it changed

    def __init__(self, project: Project, path: Path | None, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self.path = path
        self.stamp = stamp_of(path) if path else None  # of the file, when the project was read from it or saved
        self.history = QUndoStack(self)
        self._title = "Example"

    @property
    def name(self) -> str:
        return self.path.name if self.path else self._title

    def edit(self, project: Project, description: str) -> None:
        """Swap in a changed project, as a step that can be undone. Nothing else changes the project."""
        if project != self.project:
            self.history.push(_Swap(self, project, description))

    def open(
        self, project: Project, path: Path | None, title: str = "Untitled", stamp: FileStamp | None = None
    ) -> None:
        """`title` stands for the file's name while there is none. Give a `stamp` if the file may have changed since."""
        self.project, self.path, self._title = project, path, title
        self.stamp = (stamp or stamp_of(path)) if path else None
        self.history.clear()
        self.opened.emit()
        self.changed.emit()

    def save(self, path: Path) -> None:
        check_not_newer(path)
        save_project(self.project, path)
        self.path, self.stamp = path, stamp_of(path)
        self.history.setClean()
        self.saved.emit()


class _Swap(QUndoCommand):
    def __init__(self, document: Document, other: Project, description: str) -> None:
        super().__init__(description.replace("&", "&&"))
        self._document, self._other = document, other
        self._is_new = True

    def redo(self) -> None:
        document = self._document
        document.project, self._other = self._other, document.project
        document.changed.emit()
        if not self._is_new:
            document.stepped.emit(document.project.tabs_changed_from(self._other))
        self._is_new = False

    def undo(self) -> None:
        self.redo()
