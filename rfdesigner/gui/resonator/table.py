"""A table of results that can be copied into a spreadsheet."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QGraphicsOpacityEffect,
    QHeaderView,
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from rfdesigner.gui.plots.base import STALE_OPACITY

_Flag = Qt.ItemFlag


@dataclass(frozen=True)
class Row:
    """`remark` fills the columns after the last cell. With `ticked` the first cell has a box, and can be typed over."""

    cells: tuple[str, ...]
    remark: str = ""
    ticked: bool | None = None
    faint: bool = False


class _VisibleBoxes(QStyledItemDelegate):
    """The style outlines a box in the window's colour, which hides an empty one on a dark table."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        palette = QPalette(option.palette)
        palette.setColor(QPalette.ColorRole.Window, palette.placeholderText().color())
        option.palette = palette


class ResultTable(QTableWidget):
    """As high as its rows need, up to `most_rows`."""

    ticked = Signal(int, bool)
    typed = Signal(int, str)

    def __init__(self, name: str, most_rows: int = 5) -> None:
        super().__init__()
        self._rows: Sequence[Row] = ()
        self._most_rows = most_rows
        self.setAccessibleName(name)
        self.setItemDelegateForColumn(0, _VisibleBoxes(self))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalScrollBar().rangeChanged.connect(self._on_range_changed)
        self.itemChanged.connect(self._on_changed)

    def show_rows(self, columns: Sequence[tuple[str, str]], rows: Sequence[Row]) -> None:
        """Each column is a heading and its tooltip."""
        self._rows = rows
        self.blockSignals(True)
        self.clearSpans()
        self.setColumnCount(len(columns))
        self.setRowCount(len(rows))
        for column, (title, tip) in enumerate(columns):
            item = QTableWidgetItem(title)
            item.setToolTip(tip)
            self.setHorizontalHeaderItem(column, item)
        for index, row in enumerate(rows):
            self._fill(index, row)
        self.blockSignals(False)
        self._share_width()
        self.updateGeometry()

    def point_at(self, row: int) -> None:
        """Select the row without a signal."""
        self.blockSignals(True)
        flags = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
        self.setCurrentCell(row, 0, flags)
        self.blockSignals(False)

    def set_stale(self, stale: bool) -> None:
        """Fade it. Disabling would take the focus from someone who ticks rows by the keyboard."""
        effect = QGraphicsOpacityEffect(self, opacity=STALE_OPACITY) if stale else None
        self.setGraphicsEffect(effect)  # type: ignore[arg-type]  # None removes it

    def text(self) -> str:
        """The whole table, with tabs between its cells."""
        lines = [[*row.cells, row.remark] for row in self._rows]
        return "\n".join("\t".join(line).rstrip("\t") for line in [self._titles(), *lines])

    def sizeHint(self) -> QSize:
        bar = self.horizontalScrollBar()
        rows = min(max(self.rowCount(), 1), self._most_rows) * self.verticalHeader().defaultSectionSize()
        rest = self.horizontalHeader().sizeHint().height() + (bar.sizeHint().height() if bar.maximum() else 0)
        return QSize(400, rows + rest + 2 * self.frameWidth())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            QApplication.clipboard().setText(self.text())
        else:
            super().keyPressEvent(event)

    def _titles(self) -> list[str]:
        return [item.text() for column in range(self.columnCount()) if (item := self.horizontalHeaderItem(column))]

    def _fill(self, index: int, row: Row) -> None:
        for column in range(self.columnCount()):
            is_remark = column == len(row.cells) and bool(row.remark)
            # Items are kept, as one of them may be in the middle of the click that led here.
            if (item := self.item(index, column)) is None:
                self.setItem(index, column, item := QTableWidgetItem())
            item.setText(row.remark if is_remark else row.cells[column] if column < len(row.cells) else "")
            item.setToolTip(f"<p>{html.escape(row.remark)}</p>" if is_remark else "")
            has_box = column == 0 and row.ticked is not None
            flags = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
            item.setFlags(flags | _Flag.ItemIsUserCheckable | _Flag.ItemIsEditable if has_box else flags)
            state = Qt.CheckState.Checked if row.ticked else Qt.CheckState.Unchecked
            item.setData(Qt.ItemDataRole.CheckStateRole, state if has_box else None)
            faint = self.palette().brush(QPalette.ColorRole.PlaceholderText)
            item.setData(Qt.ItemDataRole.ForegroundRole, faint if row.faint else None)
            across = Qt.AlignmentFlag.AlignLeft if is_remark or has_box else Qt.AlignmentFlag.AlignHCenter
            item.setTextAlignment(across | Qt.AlignmentFlag.AlignVCenter)
            if is_remark and self.columnCount() - column > 1:
                self.setSpan(index, column, 1, self.columnCount() - column)

    def _share_width(self) -> None:
        """Every number stays whole, and what is left is shared out."""
        measure = self.fontMetrics().horizontalAdvance
        widths = [measure(title) + 14 for title in self._titles()]
        for row in self._rows:
            for column, cell in enumerate(row.cells[: len(widths)]):
                box = 22 if column == 0 and row.ticked is not None else 0
                widths[column] = max(widths[column], measure(cell) + 12 + box)
        spare = max(self.viewport().width() - sum(widths), 0)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width + (spare + column) // len(widths))

    def _on_range_changed(self) -> None:
        self.updateGeometry()

    def _on_changed(self, item: QTableWidgetItem) -> None:
        ticked = item.checkState() == Qt.CheckState.Checked
        if ticked != self._rows[item.row()].ticked:
            self.ticked.emit(item.row(), ticked)
        else:
            self.typed.emit(item.row(), item.text())
