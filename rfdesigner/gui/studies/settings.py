"""What a study's form edits."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QObject, Signal

from rfdesigner.project.project import Project


class Settings(QObject):
    """One table, apart from the project. A FieldGrid takes it in place of a Document."""

    changed = Signal()

    def __init__(self, name: str, table: Mapping[str, Any], parent: QObject) -> None:
        super().__init__(parent)
        self._name = name
        self.project = Project("").with_value((name,), table)

    @property
    def table(self) -> dict[str, Any]:
        return self.project.get(self._name, default={})

    def edit(self, project: Project, description: str = "") -> None:
        if project != self.project:
            self.project = project
            self.changed.emit()

    def update(self, **values: object) -> None:
        """None removes a key."""
        table = {key: value for key, value in (self.table | values).items() if value is not None}
        self.edit(self.project.with_value((self._name,), table))
