"""An editable table for a list of items in the project, such as dipoles, strips or wires."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from PySide6 import QtCore, QtWidgets
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPalette, QPen
from PySide6.QtWidgets import QStyleOptionViewItem, QWidget

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.gui.theme import theme_of
from rfdesigner.gui.widgets.basic import button, fill_column
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.schema import AXES, Field, Table, ValueShape
from rfdesigner.project.values import TomlTable, TomlValue, list_at, same, table_at, value_at

Index: TypeAlias = QtCore.QModelIndex | QtCore.QPersistentModelIndex

_Applies: TypeAlias = Callable[[TomlTable, str], bool]
_Role = Qt.ItemDataRole
_ROOT = QtCore.QModelIndex()
_TYPING_HELP = "Type a number, a value with a unit (62 mil) or a formula (L/2)."


@dataclass(frozen=True)
class RowColumn:
    """A column of a RowTable. `default` shows faintly where the key is left out, and `choices` label its values."""

    key: str
    label: str
    help: str
    unit: str = ""
    default: str | None = None
    axis: int | None = None
    axes: int = 0
    choices: Mapping[str, str] | Mapping[bool, str] | None = None

    @property
    def path(self) -> KeyPath:
        return (self.key,) if self.axis is None else (self.key, self.axis)


def columns_of(field: Field) -> list[RowColumn]:
    unit = field.shown_unit
    if field.shape is ValueShape.SWITCH:
        return [RowColumn(field.key, field.label, field.help, "", "No", choices={False: "No", True: "Yes"})]
    if choices := field.choices:
        return [RowColumn(field.key, field.label, field.help, "", choices.get(field.default or ""), choices=choices)]
    if axes := AXES.get(field.shape):
        return [
            RowColumn(field.key, f"{field.label} {name}", field.help, unit, field.default, axis, len(axes))
            for axis, name in enumerate(axes)
        ]
    return [RowColumn(field.key, field.label, field.help, unit, field.default)]


class RowModel(QtCore.QAbstractTableModel):
    """The items as Qt's views want them. An empty cell is shut unless `applies(item, key)`."""

    def __init__(
        self, document: Editable, path: KeyPath, columns: Sequence[RowColumn], applies: _Applies, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._document, self._path, self._applies = document, path, applies
        self.columns = columns
        self.items: Sequence[TomlValue] = []
        self.wrong: KeyPath = ()  # from the row's number on

    def refresh(self) -> None:
        """Show the project. Rows come and go at the end, so that the selection and an open editor stay in place."""
        items = self._document.project.items(*self._path)
        before, after = len(self.items), len(items)
        if after > before:
            self.beginInsertRows(_ROOT, before, after - 1)
            self.items = items
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(_ROOT, after, before - 1)
            self.items = items
            self.endRemoveRows()
        elif same(items, self.items):
            return
        self.items = items
        if items:
            self.dataChanged.emit(self.index(0, 0), self.index(after - 1, len(self.columns) - 1))

    def store(self, items: Sequence[TomlValue], description: str) -> None:
        self._document.edit(self._document.project.with_value(self._path, items), description)
        self.refresh()

    def value(self, index: Index) -> "TomlValue | None":
        return value_at(self.items[index.row()], self.columns[index.column()].path)

    def is_used(self, column: int) -> bool:
        return any(self._is_open(item, self.columns[column]) for item in self.items or [{}])

    def is_wrong(self, index: Index) -> bool:
        place = (index.row(), *self.columns[index.column()].path)
        return bool(self.wrong) and place[: len(self.wrong)] == self.wrong[: len(place)]

    def set_cells(self, texts: Mapping[tuple[int, int], str], description: str) -> None:
        """Put what was typed or chosen into cells, given by row and column, as one edit."""
        items = list(self.items)
        for (row, number), text in texts.items():
            item = items[row] = _with_cell(items[row], self.columns[number], text)
            if self.columns[number].choices:  # what belonged to the old choice goes with it
                items[row] = {key: value for key, value in item.items() if self._applies(item, key)}
        self.store(items, description)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        is_open = index.isValid() and self._is_open(self.items[index.row()], self.columns[index.column()])
        return flags | Qt.ItemFlag.ItemIsEditable if is_open else flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        if role not in (_Role.DisplayRole, _Role.EditRole, _Role.ToolTipRole):
            return None
        column, value = self.columns[index.column()], self.value(index)
        text = "" if value is None else str(value)
        if role == _Role.EditRole:
            return text
        if role == _Role.ToolTipRole:
            return (f"<p><b>{html.escape(text)}</b></p>" if isinstance(value, str) else "") + _tip(column)
        if value is None:
            return (column.default or "") if self._is_open(self.items[index.row()], column) else ""
        return next((label for choice, label in (column.choices or {}).items() if same(choice, value)), text)

    def setData(self, index: Index, value: object, role: int = _Role.EditRole) -> bool:
        place = (self._path[-1], index.row(), self.columns[index.column()].key)
        self.set_cells({(index.row(), index.column()): str(value)}, f"change of {describe_path(place)}")
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        if orientation == Qt.Orientation.Vertical:
            return section + 1 if role == _Role.DisplayRole else None
        column = self.columns[section]
        if role == _Role.DisplayRole:
            return f"{column.label}\n({column.unit})" if column.unit else column.label
        return _tip(column) if role == _Role.ToolTipRole else None

    def _is_open(self, item: object, column: RowColumn) -> bool:
        return not isinstance(item, dict) or column.key in item or self._applies(item, column.key)


def _tip(column: RowColumn) -> str:
    return f"<p>{column.help}</p>" + ("" if column.choices else f"<p>{_TYPING_HELP}</p>")


def _with_cell(source: TomlValue, column: RowColumn, text: str) -> TomlTable:
    item = dict(table_at(source))
    value: TomlValue | None = typed_value(text)
    if column.choices:
        value = next((choice for choice, label in column.choices.items() if label == value), value)
    if column.axis is not None:
        point = [*list_at(item, (column.key,)), *[0] * column.axes][: column.axes]
        point[column.axis] = "" if value is None else value
        value = point
    if value is None and column.default is not None:
        item.pop(column.key, None)
    else:
        item[column.key] = "" if value is None else value
    return item


class RowTable(QWidget):
    """The list at `path`, such as ("dipoles", "dipoles"), with a column for each of `table`'s values.

    The owner calls `refresh` when the project changes. `new_item(items)` makes what Add appends, from the items as
    they were typed, and `copy_of(item, items)` what Duplicate does. `applies(item, key)` shuts the cells that mean
    nothing for an item, and a column of only such cells is hidden.
    """

    selection_changed = Signal()  # by the user, and not by `select`

    def __init__(
        self,
        document: Editable,
        path: KeyPath,
        table: Table[object],
        new_item: Callable[[list[TomlValue]], TomlTable],
        *,
        copy_of: Callable[[TomlValue, list[TomlValue]], TomlValue] = lambda item, items: item,
        applies: _Applies = lambda item, key: True,
    ) -> None:
        super().__init__()
        self._path, self._noun, self._new_item, self._copy_of = path, table.title.lower(), new_item, copy_of
        self._selecting = False
        columns = [column for field in table.fields for column in columns_of(field)]
        self.model = RowModel(document, path, columns, applies, self)
        self.view = _View(self.model, f"{self._noun}s", self.add, self.remove)
        self.add_button = button("Add", f"Add a {self._noun} (Insert)", self.add)
        self.duplicate_button = button("Duplicate", f"Copy the selected {self._noun}s", self.duplicate)
        self.remove_button = button("Remove", f"Remove the selected {self._noun}s (Delete)", self.remove)
        self._buttons = QtWidgets.QHBoxLayout()
        self.add_buttons(self.add_button, self.duplicate_button, self.remove_button)
        self._buttons.addStretch(1)
        fill_column(self, self.view, self._buttons, stretching=self.view, spacing=4)
        self.view.selectionModel().selectionChanged.connect(self._on_selected)
        self.refresh()

    def add_buttons(self, *buttons: QtWidgets.QPushButton) -> None:
        """Add buttons at the right of the row. All may shrink to their text."""
        for widget in buttons:
            widget.setMinimumWidth(widget.fontMetrics().horizontalAdvance(widget.text()) + 16)
            self._buttons.addWidget(widget)

    def refresh(self) -> None:
        self.model.refresh()
        for column in range(self.model.columnCount()):
            self.view.setColumnHidden(column, not self.model.is_used(column))
        self._enable_buttons()

    def commit(self) -> None:
        """Take in what is being typed, as leaving the cell would."""
        if editor := self.view.indexWidget(self.view.currentIndex()):
            self.view.commitData(editor)
            self.view.closeEditor(editor, QtWidgets.QStyledItemDelegate.EndEditHint.NoHint)

    def mark_wrong(self, path: KeyPath | None) -> None:
        """Outline the cells at or under `path`, which starts within the table, as an InputError's does."""
        own = self._path[1:]
        wrong = self.model.wrong = path[len(own) :] if path and path[: len(own)] == own else ()
        if wrong and isinstance(wrong[0], int) and not self.view.hasFocus():
            self.view.scrollTo(self.model.index(wrong[0], 0))
        self.view.viewport().update()

    def selected(self) -> list[int]:
        selection = self.view.selectionModel().selection()
        ranges = [selection.at(index) for index in range(selection.count())]
        return sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})

    def select(self, rows: Iterable[int]) -> None:
        shown = [row for row in rows if 0 <= row < self.model.rowCount()]
        selection, flag = QtCore.QItemSelection(), QtCore.QItemSelectionModel.SelectionFlag
        for row in shown:
            selection.select(self.model.index(row, 0), self.model.index(row, self.model.columnCount() - 1))
        self._selecting = True
        if shown:
            current = self.model.index(shown[-1], max(self.view.currentIndex().column(), 0))
            self.view.selectionModel().setCurrentIndex(current, flag.NoUpdate)
        self.view.selectionModel().select(selection, flag.ClearAndSelect)
        self._selecting = False

    def add(self) -> None:
        self.commit()
        self._append([self._new_item(list(self.model.items))], f"new {self._noun}")

    def duplicate(self) -> None:
        self.commit()
        copies: list[TomlValue] = []
        for row in self.selected():
            copies.append(self._copy_of(self.model.items[row], [*self.model.items, *copies]))
        self._append(copies, f"copy of {self._noun}")

    def remove(self) -> None:
        self.commit()
        if gone := set(self.selected()):
            kept = [item for row, item in enumerate(self.model.items) if row not in gone]
            self.model.store(kept, f"removal of {self._noun}")
            self.select([min(*gone, len(kept) - 1)])
            self.selection_changed.emit()

    def _append(self, new: list[TomlValue], description: str) -> None:
        first = len(self.model.items)
        self.model.store([*self.model.items, *new], description)
        self.select(range(first, first + len(new)))
        self.selection_changed.emit()

    def _on_selected(self) -> None:
        self._enable_buttons()
        if not self._selecting:
            self.selection_changed.emit()

    def _enable_buttons(self) -> None:
        for widget in (self.duplicate_button, self.remove_button):
            widget.setEnabled(self.view.selectionModel().hasSelection())


class _View(QtWidgets.QTableView):
    def __init__(self, model: RowModel, name: str, add: Callable[[], None], remove: Callable[[], None]) -> None:
        super().__init__(wordWrap=False)
        self.setAccessibleName(name)
        self._model, self._add, self._remove = model, add, remove
        self.setModel(model)
        self.setItemDelegate(_Cells(model, self))
        self.setSelectionBehavior(QtWidgets.QTableView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)  # Tab leaves the table, unless a cell is being edited
        self.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        words = [line for column in model.columns for line in (column.label, *(column.choices or {}).values())]
        self.horizontalHeader().setMinimumSectionSize(max(map(self.fontMetrics().horizontalAdvance, words)) + 8)
        self.verticalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_editing = self.state() == QtWidgets.QTableView.State.EditingState
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not is_editing:
            self.edit(self.currentIndex(), QtWidgets.QTableView.EditTrigger.EditKeyPressed, event)
        elif event.key() == Qt.Key.Key_Delete and not is_editing:
            self._remove()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self._paste()
        elif event.key() == Qt.Key.Key_Insert and not event.modifiers():
            self._add()
        else:
            super().keyPressEvent(event)

    def _paste(self) -> None:
        """Cells from a spreadsheet go in from the current one. A single value goes to every selected row."""
        model, at = self._model, self.currentIndex()
        lines = [line.split("\t") for line in QtWidgets.QApplication.clipboard().text().splitlines()]
        if not lines or not at.isValid():
            return
        rows: Iterable[int] = range(at.row(), model.rowCount())
        if len(lines) == len(lines[0]) == 1:
            rows = [index.row() for index in self.selectionModel().selectedRows()] or [at.row()]
            lines *= len(rows)
        texts = {
            (row, column): text
            for row, line in zip(rows, lines, strict=False)
            for column, text in zip(range(at.column(), model.columnCount()), line, strict=False)
        }
        model.set_cells(texts, "paste")


class _Cells(QtWidgets.QStyledItemDelegate):
    def __init__(self, model: RowModel, parent: QObject) -> None:
        super().__init__(parent)
        self._model = model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        column = self._model.columns[index.column()]
        if not column.choices:
            return QtWidgets.QLineEdit(parent, placeholderText=column.default or "")
        box = QtWidgets.QComboBox(parent)
        box.addItems(list(column.choices.values()))
        box.activated.connect(lambda: self.commitData.emit(box))
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, QtWidgets.QComboBox):
            editor.setCurrentIndex(editor.findText(index.data()))
        elif isinstance(editor, QtWidgets.QLineEdit):
            editor.setText(index.data(Qt.ItemDataRole.EditRole))

    def setModelData(self, editor: QWidget, model: QtCore.QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QtWidgets.QComboBox) and editor.currentText() not in ("", index.data()):
            model.setData(index, editor.currentText())
        elif isinstance(editor, QtWidgets.QLineEdit) and editor.text() != index.data(Qt.ItemDataRole.EditRole):
            model.setData(index, editor.text())

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        is_choice = self._model.columns[index.column()].choices
        across = Qt.AlignmentFlag.AlignLeft if is_choice else Qt.AlignmentFlag.AlignRight
        option.displayAlignment = across | Qt.AlignmentFlag.AlignVCenter
        if self._model.value(index) is None:
            option.palette.setBrush(QPalette.ColorRole.Text, option.palette.placeholderText())

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if self._model.is_wrong(index):
            painter.save()
            painter.setPen(QPen(QColor(theme_of(option.widget).error), 2))
            painter.drawRect(option.rect.adjusted(1, 1, -1, -1))
            painter.restore()
