"""The open project: its current value, its file, and its history."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from rfdesigner.files.project import Project, save_project


class Document(QObject):
    changed = Signal()  # by an edit, an undo, or opening
    opened = Signal()

    def __init__(self, project: Project, path: Path | None, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self.path = path
        self.history = QUndoStack(self)

    def edit(self, project: Project, description: str) -> None:
        """The one way in which a project changes."""
        if project != self.project:
            self.history.push(_Swap(self, project, description))

    def open(self, project: Project, path: Path | None) -> None:
        self.project, self.path = project, path
        self.history.clear()
        self.opened.emit()
        self.changed.emit()

    def save(self, path: Path) -> None:
        save_project(self.project, path)
        self.path = path
        self.history.setClean()


class _Swap(QUndoCommand):
    def __init__(self, document: Document, other: Project, description: str) -> None:
        super().__init__(description)
        self._document, self._other = document, other

    def redo(self) -> None:
        self._document.project, self._other = self._other, self._document.project
        self._document.changed.emit()

    def undo(self) -> None:
        self.redo()
