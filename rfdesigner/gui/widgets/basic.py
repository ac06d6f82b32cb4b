"""Small widgets and arrangements that every tab uses. Users' text in them is always plain text."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from rfdesigner.core.progress import COMPILING
from rfdesigner.core.summary import Row
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.theme import theme_of

AnyWidget = TypeVar("AnyWidget", bound=QWidget)

_MOST_NOTICES = 4
_MOST_ROWS = 7


def plain_label(text: str = "", faint: bool = False) -> QLabel:
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText)
    if faint:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def heading(text: str) -> QLabel:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def headline() -> QLabel:
    """Return a label for a result in bold, which can be copied and never widens the window."""
    label = heading("")
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.setIndent(8)
    return label


def counted(count: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("y") else f"{noun}s"
    return f"{count} {noun if count == 1 else plural}"


def with_tip(widget: AnyWidget, tip: str) -> AnyWidget:
    widget.setToolTip(tip)
    return widget


def button(text: str, tip: str) -> QPushButton:
    return with_tip(QPushButton(text), tip)


def ticked_box(text: str, tip: str) -> QCheckBox:
    box = with_tip(QCheckBox(text), tip)
    box.setChecked(True)
    return box


class Notice(QLabel):
    """A banner for an error or warnings. It takes no room while there are none."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=8, indent=6)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        self._is_error = False
        self.hide()

    def show_error(self, message: str) -> None:
        self._show([message], True)

    def show_warnings(self, warnings: Sequence[str]) -> None:
        lines = [f"Warning: {warning}" for warning in warnings]
        if len(lines) > _MOST_NOTICES:
            lines[_MOST_NOTICES - 1 :] = ["; ".join(lines[_MOST_NOTICES - 1 :])[:600]]
        self._show(lines, False)

    def _show(self, lines: Sequence[str], is_error: bool) -> None:
        self._is_error = is_error
        self.setText("\n".join(lines))
        self.setVisible(bool(lines))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self)
        colour = QColor(theme.error if self._is_error else theme.warning)
        with QPainter(self) as painter:
            painter.fillRect(0, 0, 4, self.height(), colour)
            colour.setAlpha(40)
            painter.fillRect(self.rect(), colour)
        super().paintEvent(event)


class KeyFigures(QWidget):
    """Rows of a label and a value that can be copied."""

    def __init__(self) -> None:
        super().__init__()
        grid = QGridLayout(self)  # a QFormLayout cuts off the last line of a value that wraps
        grid.setContentsMargins(8, 6, 4, 4)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(_MOST_ROWS, 1)
        self._rows = [(plain_label(faint=True), plain_label()) for _ in range(_MOST_ROWS)]
        for row, (label, value) in enumerate(self._rows):
            value.setWordWrap(True)
            value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            for column, widget in enumerate((label, value)):
                widget.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
                grid.addWidget(widget, row, column)
        self.show_rows([])

    def show_rows(self, rows: Sequence[Row]) -> None:
        for index, (label, value) in enumerate(self._rows):
            label.setVisible(index < len(rows))
            value.setVisible(index < len(rows))
            label.setText(rows[index].label if index < len(rows) else "")
            value.setText(rows[index].typeset if index < len(rows) else "")

    def text(self) -> str:
        return "\n".join(f"{label.text()}: {value.text()}" for label, value in self._rows if label.text())


class JobStatus(QWidget):
    """What a runner is doing, with a bar and a button to cancel. It keeps its height when idle."""

    def __init__(self, runner: JobRunner) -> None:
        super().__init__()
        self.message = plain_label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(textVisible=False, maximum=100)
        self.bar.setFixedWidth(180)
        self.cancel_button = button("Cancel", "Stop solving (Esc)")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 0, 0, 0)
        layout.addWidget(self.message, 1)
        for widget in (self.bar, self.cancel_button):
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            widget.setSizePolicy(policy)
            layout.addWidget(widget)
        self.cancel_button.clicked.connect(runner.cancel)
        runner.busy_changed.connect(self._set_busy)
        runner.progressed.connect(self._show_progress)
        self._set_busy(runner.busy)

    def _set_busy(self, busy: bool) -> None:
        self.bar.setVisible(busy)
        self.cancel_button.setVisible(busy)
        if busy:
            self._show_progress(0.0, "Solving")

    def _show_progress(self, fraction: float, message: str) -> None:
        self.bar.setMaximum(0 if message == COMPILING else 100)
        self.bar.setValue(round(100 * fraction))
        self.message.setText(f"{message}…")


def take_in_typing(window: QWidget) -> None:
    """Commit what is being typed, by taking the focus from the field and giving it back."""
    if (field := window.focusWidget()) is not None:
        field.clearFocus()
        field.setFocus()


def local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


FORM_WIDTH = 310


def row_of(*parts: QWidget | QLayout | None, stretching: QWidget | None = None) -> QHBoxLayout:
    """Return a row of widgets. None is a gap that takes the spare room."""
    row = QHBoxLayout()
    _fill(row, parts, stretching)
    return row


def column_of(*parts: QWidget | QLayout | None, stretching: QWidget | None = None) -> QWidget:
    pane = QWidget()
    column = QVBoxLayout(pane)
    column.setContentsMargins(0, 4, 0, 0)
    column.setSpacing(4)
    _fill(column, parts, stretching)
    return pane


def one_above_other(upper: QWidget, lower: QWidget, heights: tuple[int, int]) -> QSplitter:
    """Stack two widgets, with a line between them that the user can move."""
    splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
    splitter.addWidget(upper)
    splitter.addWidget(lower)
    splitter.setSizes(list(heights))
    return splitter


def put_side_by_side(owner: QWidget, form: QWidget, results: QWidget, form_width: int = FORM_WIDTH) -> None:
    """Fill `owner`. The form keeps its width as the window grows."""
    splitter = QSplitter(childrenCollapsible=False)
    splitter.addWidget(form)
    splitter.addWidget(results)
    splitter.setStretchFactor(1, 1)
    splitter.setSizes([form_width, 2 * form_width])
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(0, 0, 6, 2)
    layout.addWidget(splitter)


def _fill(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], stretching: QWidget | None) -> None:
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, int(part is stretching))
