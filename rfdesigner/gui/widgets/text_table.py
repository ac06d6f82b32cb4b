"""The table in which every tab and dialog shows rows of text. It can be copied into a spreadsheet."""

import html
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from PySide6 import QtWidgets
from PySide6.QtCore import QItemSelectionModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QStyleOptionViewItem

from rfdesigner.gui.plots.base import STALE_OPACITY

_Flag = Qt.ItemFlag
_Align = Qt.AlignmentFlag
_FORMULA_STARTS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[-+]([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")


class TableStyle(Enum):
    COMPACT = auto()  # low rows, aligned left, of which one is chosen
    RESULTS = auto()  # centred columns that share the width, and no higher than the rows need
    SHEET = auto()  # a grid like a spreadsheet's, aligned right


@dataclass(frozen=True)
class TableRow:
    """A row. `remark` fills the columns after its cells. With `ticked` the first has a box, and can be typed over."""

    cells: Sequence[str]
    remark: str = ""
    ticked: bool | None = None
    faint: bool = False


def guard_cell(text: str) -> str:
    """Return the text on one line, and quoted if a spreadsheet would take it for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text) else text


class _VisibleBoxes(QtWidgets.QStyledItemDelegate):
    """The style outlines a box in the window's colour, which hides an empty one on a dark table."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        palette = QPalette(option.palette)
        palette.setColor(QPalette.ColorRole.Window, palette.placeholderText().color())
        option.palette = palette


class TextTable(QtWidgets.QTableWidget):
    """Rows of plain text. Ctrl+C copies all of them, Delete calls `remove`, and `hint` stands in while it is empty.

    A table of RESULTS scrolls once it has more than `max_rows`.
    """

    row_chosen = Signal(int)
    ticked = Signal(int, bool)
    typed = Signal(int, str)

    def __init__(
        self,
        name: str,
        headings: Sequence[str] = (),
        *,
        style: TableStyle = TableStyle.COMPACT,
        remove: Callable[[], object] | None = None,
        hint: str = "",
        max_rows: int = 5,
    ) -> None:
        super().__init__()
        self._style = style
        self._remove = remove
        self._hint = hint
        self._max_rows = max_rows
        self._rows: Sequence[TableRow] = ()
        self.set_headings(headings)
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        if style is TableStyle.SHEET:
            self._style_as_sheet()
        elif style is TableStyle.RESULTS:
            self._style_as_results()
        else:
            self._style_as_compact()
        self.currentCellChanged.connect(lambda row: self.row_chosen.emit(row))
        self.itemChanged.connect(self._on_item_changed)

    def set_headings(self, headings: Sequence[str]) -> None:
        self._headings = list(headings)
        self._rows = ()
        with QSignalBlocker(self):
            self.setColumnCount(len(headings))
        self.setHorizontalHeaderLabels(self._headings)

    def set_columns(self, columns: Sequence[tuple[str, str]]) -> None:
        """Set each column's heading and tooltip."""
        self.set_headings([heading for heading, _ in columns])
        for heading, tip in columns:
            self.set_tip(heading, tip)

    def set_tip(self, heading: str, tip: str) -> None:
        if item := self.horizontalHeaderItem(self._headings.index(heading)):
            item.setToolTip(tip)

    def cell(self, row: int, heading: str) -> QtWidgets.QTableWidgetItem:
        return self._item_at(row, self._headings.index(heading))

    def show_rows(self, rows: Sequence[TableRow]) -> None:
        self._rows = rows
        with QSignalBlocker(self):
            self.clearSpans()
            self.setRowCount(len(rows))
            for index, row in enumerate(rows):
                self._fill(index, row)
        if self._style is TableStyle.RESULTS:
            self._share_width()
            self.updateGeometry()

    def show_records(self, records: Sequence[Mapping[str, str]], current: int) -> None:
        """Show rows whose cells are named by their headings, and choose the row `current`."""
        self.show_rows([TableRow([record.get(heading, "–") for heading in self._headings]) for record in records])
        if current != self.currentRow():
            self.point_at(current)

    def point_at(self, row: int) -> None:
        """Select the row without a signal."""
        flags = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
        with QSignalBlocker(self):
            self.setCurrentCell(row, 0, flags)

    def set_stale(self, stale: bool) -> None:
        if self._style is TableStyle.RESULTS:  # disabling would take the focus from someone who ticks rows by keys
            effect = QtWidgets.QGraphicsOpacityEffect(self, opacity=STALE_OPACITY) if stale else None
            self.setGraphicsEffect(effect)  # type: ignore[arg-type]  # None removes it
        else:
            self.setDisabled(stale)

    def text(self) -> str:
        """Return the whole table as it is copied, with tabs between its cells."""
        columns = range(self.columnCount())
        rows = [[self._item_at(row, column).text() for column in columns] for row in range(self.rowCount())]
        return "\n".join("\t".join(map(guard_cell, row)).rstrip("\t") for row in [self._headings, *rows] if any(row))

    def sizeHint(self) -> QSize:
        if self._style is not TableStyle.RESULTS:
            return super().sizeHint()
        bar = self.horizontalScrollBar()
        rows = min(max(self.rowCount(), 1), self._max_rows) * self.verticalHeader().defaultSectionSize()
        rest = self.horizontalHeader().sizeHint().height() + (bar.sizeHint().height() if bar.maximum() else 0)
        return QSize(400, rows + rest + 2 * self.frameWidth())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint() if self._style is TableStyle.RESULTS else super().minimumSizeHint()

    def sizeHintForColumn(self, column: int) -> int:
        return super().sizeHintForColumn(column) + 8

    def updateGeometries(self) -> None:
        super().updateGeometries()
        if self._style is TableStyle.RESULTS:
            self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            QtWidgets.QApplication.clipboard().setText(self.text())
        elif self._remove and event.matches(QKeySequence.StandardKey.Delete):
            self._remove()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._hint and not self.rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                flags = _Align.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(8, 0, -8, 0), flags, self._hint)

    def _style_as_sheet(self) -> None:
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setAlternatingRowColors(True)
        self.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Stretch)

    def _style_as_results(self) -> None:
        self._style_as_list(row_padding=8)
        self.setItemDelegateForColumn(0, _VisibleBoxes(self))
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Fixed)
        self.horizontalScrollBar().rangeChanged.connect(self._on_range_changed)

    def _style_as_compact(self) -> None:
        self.verticalHeader().setMinimumSectionSize(0)
        self._style_as_list(row_padding=4)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setMinimumHeight(60)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.ResizeToContents)
        header.setDefaultAlignment(_Align.AlignLeft)
        header.setMaximumSectionSize(400)
        header.setStretchLastSection(True)

    def _style_as_list(self, row_padding: int) -> None:
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + row_padding)
        self.horizontalHeader().setHighlightSections(False)

    def _item_at(self, row: int, column: int) -> QtWidgets.QTableWidgetItem:
        # Items are kept, as one of them may be in the middle of the click that led here.
        if (item := self.item(row, column)) is None:
            self.setItem(row, column, item := QtWidgets.QTableWidgetItem())
        return item

    def _fill(self, index: int, row: TableRow) -> None:
        texts = [*row.cells, row.remark]
        for column in range(self.columnCount()):
            item = self._item_at(index, column)
            item.setText(texts[column] if column < len(texts) else "")
            if self._style is TableStyle.RESULTS:
                self._decorate(index, column, row)
            elif self._style is TableStyle.SHEET:
                item.setTextAlignment(_Align.AlignRight | _Align.AlignVCenter)

    def _decorate(self, index: int, column: int, row: TableRow) -> None:
        item = self._item_at(index, column)
        is_remark = column == len(row.cells) and bool(row.remark)
        item.setToolTip(f"<p>{html.escape(row.remark)}</p>" if is_remark else "")
        has_box = column == 0 and row.ticked is not None
        flags = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
        item.setFlags(flags | _Flag.ItemIsUserCheckable | _Flag.ItemIsEditable if has_box else flags)
        state = Qt.CheckState.Checked if row.ticked else Qt.CheckState.Unchecked
        item.setData(Qt.ItemDataRole.CheckStateRole, state if has_box else None)
        faint = self.palette().brush(QPalette.ColorRole.PlaceholderText)
        item.setData(Qt.ItemDataRole.ForegroundRole, faint if row.faint else None)
        across = _Align.AlignLeft if is_remark or has_box else _Align.AlignHCenter
        item.setTextAlignment(across | _Align.AlignVCenter)
        if is_remark and self.columnCount() - column > 1:
            self.setSpan(index, column, 1, self.columnCount() - column)

    def _share_width(self) -> None:
        """Keep every number whole, and share out the width that is left."""
        measure = self.fontMetrics().horizontalAdvance
        widths = [measure(heading) + 14 for heading in self._headings]
        for row in self._rows:
            for column, cell in enumerate(row.cells[: len(widths)]):
                box = 22 if column == 0 and row.ticked is not None else 0
                widths[column] = max(widths[column], measure(cell) + 12 + box)
        spare = max(self.viewport().width() - sum(widths), 0)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width + (spare + column) // len(widths))

    def _on_range_changed(self) -> None:
        self.updateGeometry()

    def _on_item_changed(self, item: QtWidgets.QTableWidgetItem) -> None:
        was_ticked = self._rows[item.row()].ticked if item.row() < len(self._rows) else None
        if was_ticked is None:
            return
        ticked = item.checkState() == Qt.CheckState.Checked
        if ticked != was_ticked:
            self.ticked.emit(item.row(), ticked)
        else:
            self.typed.emit(item.row(), item.text())
