"""Input widgets, each tied to one place in the project."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Protocol

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from rfdesigner.core.errors import KeyPath
from rfdesigner.gui.theme import theme_of
from rfdesigner.gui.widgets.basic import with_tip
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.project import Project
from rfdesigner.project.values import same


class Editable(Protocol):
    """What a field needs of a Document."""

    @property
    def project(self) -> Project: ...

    def edit(self, project: Project, description: str) -> None: ...


class ValueField(QLineEdit):
    """A field for a number, a value with a unit or a formula. What is typed enters the project even if it is wrong."""

    def __init__(self, document: Editable, path: KeyPath, name: str, optional: bool) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumWidth(40)
        self.path = path
        self.is_wrong = False
        self._document, self._optional = document, optional
        self.editingFinished.connect(self.commit)

    def refresh(self) -> None:
        project = self._document.project
        value = project.value(*self.path) if project.has(*self.path) else ""
        # 32.50 stays as it was typed, although it is stored as 32.5.
        if not same(typed_value(self.text()), value):
            self.setText(str(value))
            self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            value = typed_value(self.text())
            stored = "" if value is None and not self._optional else value
            project = self._document.project.with_value(self.path, stored)
            self._document.edit(project, f"change of {self.accessibleName()}")

    def set_wrong(self, wrong: bool) -> None:
        if wrong != self.is_wrong:
            self.is_wrong = wrong
            self.update()

    def event(self, event: QEvent) -> bool:
        # With nothing typed here, undo and redo belong to the project.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and not self.isModified():
            keys = QKeySequence.StandardKey
            if event.matches(keys.Undo) or event.matches(keys.Redo):
                return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        direction = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}.get(Qt.Key(event.key()))
        number, space, unit = self.text().strip().partition(" ")
        if direction is None or not isinstance(typed_value(number), int | float) or not (unit.isalpha() or not unit):
            super().keyPressEvent(event)
            return
        # Step the last digit that is written, so that users choose the step by how they write the number.
        value = Decimal(number)
        self.setText(f"{value + direction * Decimal(1).scaleb(int(value.as_tuple().exponent))}{space}{unit}")
        self.setModified(True)
        self.commit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.is_wrong:
            with QPainter(self) as painter:
                painter.setPen(QPen(QColor(theme_of(self).error), 2))
                painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 2, 2)


class FlagField(QCheckBox):
    def __init__(self, document: Editable, path: KeyPath, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.path, self._document = path, document
        self.clicked.connect(self._commit)

    def refresh(self) -> None:
        self.setChecked(self._document.project.switch(*self.path))

    def _commit(self, checked: bool) -> None:
        project = self._document.project.with_value(self.path, checked or None)
        self._document.edit(project, f"change of {self.accessibleName()}")


class ChoiceBox(QComboBox):
    """A drop-down list. `choices` maps each value to its label."""

    def __init__(self, choices: Mapping[str, str], name: str, tip: str) -> None:
        super().__init__()
        with_tip(self, tip, name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for value, label in choices.items():
            self.addItem(label, value)

    def show_value(self, value: object) -> None:
        self.setCurrentIndex(self.findData(value) if isinstance(value, str) else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form past it must not edit the project
