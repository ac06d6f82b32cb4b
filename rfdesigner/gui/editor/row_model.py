"""A list of items in the project, as Qt's views want it: a row for each item and a column for each value."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.gui.editor.fields import Editable
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.schema import AXES, Field, ValueShape
from rfdesigner.project.values import same

Index: TypeAlias = QModelIndex | QPersistentModelIndex
Item: TypeAlias = dict[str, Any]

_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_TYPING_HELP = "Type a number, a value with a unit (62 mil) or a formula (L/2)."


@dataclass(frozen=True)
class RowColumn:
    """`default` is shown, faintly, where the key is left out. `choices` maps each value to its label."""

    key: str
    label: str
    help: str
    unit: str = ""
    default: str | None = None
    axis: int | None = None
    axes: int = 0
    choices: Mapping[Any, str] | None = None

    @property
    def path(self) -> KeyPath:
        return (self.key,) if self.axis is None else (self.key, self.axis)


def columns_of(field: Field, choices: Mapping[Any, str] | None = None) -> list[RowColumn]:
    unit = field.unit or field.kind.unit
    if field.form is ValueShape.FLAG:
        return [RowColumn(field.key, field.label, field.help, "", "No", choices={False: "No", True: "Yes"})]
    if choices:
        return [RowColumn(field.key, field.label, field.help, "", choices.get(field.default), choices=choices)]
    if axes := AXES.get(field.form):
        return [
            RowColumn(field.key, f"{field.label} {name}", field.help, unit, field.default, axis, len(axes))
            for axis, name in enumerate(axes)
        ]
    return [RowColumn(field.key, field.label, field.help, unit, field.default)]


class RowModel(QAbstractTableModel):
    """`applies(item, key)` says whether a key means anything for an item; if not, its empty cell is shut."""

    def __init__(
        self,
        document: Editable,
        path: KeyPath,
        columns: Sequence[RowColumn],
        applies: Callable[[Item, str], bool],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._document, self._path, self._applies = document, path, applies
        self.columns = columns
        self.items: list[Any] = []
        self.wrong: KeyPath = ()  # from the row's number on

    def refresh(self) -> None:
        """Rows come and go at the end, so that the selection and an open editor stay where they are."""
        found = self._document.project.get(*self._path)
        items = found if isinstance(found, list) else []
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

    def store(self, items: Sequence[Any], description: str) -> None:
        self._document.edit(self._document.project.with_value(self._path, items), description)
        self.refresh()

    def value(self, index: Index) -> Any:
        item, column = self.items[index.row()], self.columns[index.column()]
        value = item.get(column.key) if isinstance(item, dict) else None
        if column.axis is None:
            return value
        return value[column.axis] if isinstance(value, list) and column.axis < len(value) else None

    def is_used(self, column: int) -> bool:
        return any(self._is_open(item, self.columns[column]) for item in self.items or [{}])

    def is_wrong(self, index: Index) -> bool:
        place = (index.row(), *self.columns[index.column()].path)
        return bool(self.wrong) and place[: len(self.wrong)] == self.wrong[: len(place)]

    def set_cells(self, texts: Mapping[tuple[int, int], object], description: str) -> None:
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

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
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
        return column.choices.get(value, text) if column.choices and isinstance(value, str | bool) else text

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        place = (self._path[-1], index.row(), self.columns[index.column()].key)
        self.set_cells({(index.row(), index.column()): value}, f"change of {describe_path(place)}")
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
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


def _with_cell(source: object, column: RowColumn, text: object) -> Item:
    item = dict(source) if isinstance(source, dict) else {}
    value: Any = typed_value(text) if isinstance(text, str) else text
    if column.choices:
        value = {label: choice for choice, label in column.choices.items()}.get(value, value)
    if column.axis is not None:
        old = item.get(column.key)
        point = [*(old if isinstance(old, list) else []), *[0] * column.axes][: column.axes]
        point[column.axis] = "" if value is None else value
        value = point
    if value is None and column.default is not None:
        item.pop(column.key, None)
    else:
        item[column.key] = "" if value is None else value
    return item
