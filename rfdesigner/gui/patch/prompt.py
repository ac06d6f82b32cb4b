"""A small dialog that asks for exact values, and stays open until they can be used."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.gui.widgets.basic import Notice, plain_label, with_tip


class Question(NamedTuple):
    label: str
    answer: str
    unit: str
    tip: str


class Prompt(QDialog):
    """`use` gets the texts, and raises InputError if they will not do."""

    def __init__(
        self, parent: QWidget, title: str, questions: Sequence[Question], use: Callable[[list[str]], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(320)
        self._use = use
        self.fields = [with_tip(QLineEdit(question.answer), question.tip) for question in questions]
        self.notice = Notice()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        grid = QGridLayout(self)
        for row, (question, field) in enumerate(zip(questions, self.fields, strict=True)):
            field.setAccessibleName(question.label)
            for column, widget in enumerate((plain_label(question.label), field, plain_label(question.unit, True))):
                grid.addWidget(widget, row, column)
        for widget in (self.notice, buttons):
            grid.addWidget(widget, grid.rowCount(), 0, 1, 3)
        self.fields[0].selectAll()
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def ask(self) -> None:
        self.exec()
        self.deleteLater()

    def accept(self) -> None:
        try:
            self._use([field.text() for field in self.fields])
        except InputError as error:
            self.notice.show_error(str(error))
        else:
            super().accept()
