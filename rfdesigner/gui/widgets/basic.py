"""Small widgets and arrangements that every tab uses. Users' text in them is always plain text."""

import html
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

from PySide6 import QtWidgets
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from rfdesigner.core.errors import COMPILING
from rfdesigner.core.summary import Row
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.theme import theme_of

AnyWidget = TypeVar("AnyWidget", bound=QWidget)

Part: TypeAlias = QWidget | QtWidgets.QLayout | None  # None is a gap that takes the spare room
Margins: TypeAlias = tuple[int, int, int, int]  # left, top, right and bottom, in pixels

FORM_WIDTH = 310
STYLE_MARGINS = (-1, -1, -1, -1)  # as wide as the style makes them
_Standard: TypeAlias = QtWidgets.QDialogButtonBox.StandardButton
_NO_MARGINS = (0, 0, 0, 0)
_MAX_SHORT_NOTICES = 7
_SHORT_NOTICE = 140  # characters
_MAX_IN_TIP = 30
_IN_A_RANGE = re.compile(r"(?<=\d) (?=to \d|[GMk]?Hz)|(?<=\d to) ")  # spaces at which a line must not break
_NO_BREAK = "\N{NO-BREAK SPACE}"
_MAX_NOTICES = 4
_MAX_ROWS = 7


def plain_label(text: str = "", faint: bool = False, *, wraps: bool = False, copyable: bool = False) -> QLabel:
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wraps)
    if copyable:
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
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


def with_tip(widget: AnyWidget, tip: str, name: str = "") -> AnyWidget:
    """Give the widget a tooltip, and a `name` for screen readers."""
    widget.setToolTip(tip)
    if name:
        widget.setAccessibleName(name)
    return widget


def button(text: str, tip: str, slot: Callable[[], object] | None = None) -> QtWidgets.QPushButton:
    made = with_tip(QtWidgets.QPushButton(text), tip)
    if slot:
        made.clicked.connect(slot)
    return made


def ticked_box(text: str, tip: str) -> QtWidgets.QCheckBox:
    box = with_tip(QtWidgets.QCheckBox(text), tip)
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
        self._show(_abridged(lines), False)
        if len(lines) > _MAX_NOTICES:
            self.setToolTip("".join(f"<p>{html.escape(line)}</p>" for line in lines[:_MAX_IN_TIP]))

    def _show(self, lines: Sequence[str], is_error: bool) -> None:
        self._is_error = is_error
        self.setToolTip("")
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


def _abridged(lines: Sequence[str]) -> list[str]:
    """Return the first lines whole, the next cut short, and a count of the rest, so that the plots keep their room."""
    short = [textwrap.shorten(line, _SHORT_NOTICE, placeholder="…") for line in lines[_MAX_NOTICES:_MAX_SHORT_NOTICES]]
    rest = len(lines) - _MAX_SHORT_NOTICES
    more = [f"… and {rest} more. Rest the pointer here to read them."] if rest > 0 else []
    return [*lines[:_MAX_NOTICES], *short, *more]


class KeyFigures(QWidget):
    """Rows of a label and a value that can be copied."""

    def __init__(self) -> None:
        super().__init__()
        grid = QtWidgets.QGridLayout(self)  # a QFormLayout cuts off the last line of a value that wraps
        grid.setContentsMargins(8, 6, 4, 4)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(_MAX_ROWS, 1)
        self._rows = [(plain_label(faint=True), plain_label(wraps=True, copyable=True)) for _ in range(_MAX_ROWS)]
        for row, labels in enumerate(self._rows):
            for column, widget in enumerate(labels):
                widget.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
                grid.addWidget(widget, row, column)
        self.show_rows([])

    def show_rows(self, rows: Sequence[Row]) -> None:
        for index, (label, value) in enumerate(self._rows):
            label.setVisible(index < len(rows))
            value.setVisible(index < len(rows))
            label.setText(rows[index].label if index < len(rows) else "")
            value.setText(_IN_A_RANGE.sub(_NO_BREAK, rows[index].typeset) if index < len(rows) else "")

    def text(self) -> str:
        lines = (f"{label.text()}: {value.text()}" for label, value in self._rows if label.text())
        return "\n".join(lines).replace(_NO_BREAK, " ")


class JobStatus(QWidget):
    """What a runner is doing, with a bar and a button to cancel. It keeps its height when idle."""

    def __init__(self, runner: JobRunner) -> None:
        super().__init__()
        self.message = plain_label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QtWidgets.QProgressBar(textVisible=False, maximum=100)
        self.bar.setFixedWidth(180)
        self.cancel_button = button("Cancel", "Stop solving (Esc)", runner.cancel)
        fill_row(self, self.message, self.bar, self.cancel_button, stretching=self.message, margins=(6, 0, 0, 0))
        for widget in (self.bar, self.cancel_button):
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            widget.setSizePolicy(policy)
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


def dialog_buttons(dialog: QtWidgets.QDialog, accept: _Standard = _Standard.NoButton) -> QtWidgets.QDialogButtonBox:
    """Return a Cancel button and the `accept` button, which close the dialog."""
    buttons = QtWidgets.QDialogButtonBox(accept | _Standard.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def run_once(dialog: QtWidgets.QDialog) -> int:
    """Show a modal dialog and return its answer. It can be read until the event loop next runs, and deletes it."""
    answer = dialog.exec()
    dialog.deleteLater()
    return answer


def row_of(*parts: Part, stretching: QWidget | None = None) -> QtWidgets.QHBoxLayout:
    row = QtWidgets.QHBoxLayout()
    _fill(row, parts, stretching)
    return row


def column_of(*parts: Part, stretching: QWidget | None = None) -> QWidget:
    return fill_column(QWidget(), *parts, stretching=stretching, spacing=4, margins=(0, 4, 0, 0))


def fill_row(
    owner: QWidget,
    *parts: Part,
    stretching: QWidget | None = None,
    spacing: int = -1,
    margins: Margins = _NO_MARGINS,
) -> QWidget:
    """Lay the parts out from left to right in `owner`, and return it. The default spacing is the style's."""
    layout = QtWidgets.QHBoxLayout(owner)
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    _fill(layout, parts, stretching)
    return owner


def fill_column(
    owner: QWidget,
    *parts: Part,
    stretching: QWidget | None = None,
    spacing: int = -1,
    margins: Margins = _NO_MARGINS,
) -> QWidget:
    layout = QtWidgets.QVBoxLayout(owner)
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    _fill(layout, parts, stretching)
    return owner


def fill_grid(owner: QWidget, rows: Iterable[tuple[str, QWidget, str]], *below: QWidget) -> QtWidgets.QGridLayout:
    """Lay out rows of a label, a field and a unit in `owner`, and then the widgets `below` across all three."""
    grid = QtWidgets.QGridLayout(owner)
    for row, (label, field, unit) in enumerate(rows):
        for column, widget in enumerate((plain_label(label), field, plain_label(unit, faint=True))):
            grid.addWidget(widget, row, column)
    for widget in below:
        grid.addWidget(widget, grid.rowCount(), 0, 1, 3)
    return grid


def side_by_side(panes: Sequence[QWidget], widths: Sequence[int]) -> QtWidgets.QSplitter:
    """Return the panes with lines between them that the user can move."""
    splitter = QtWidgets.QSplitter(childrenCollapsible=False)
    for pane in panes:
        splitter.addWidget(pane)
    splitter.setSizes(widths)
    return splitter


def one_above_other(upper: QWidget, lower: QWidget, heights: tuple[int, int]) -> QtWidgets.QSplitter:
    """Stack two widgets, with a line between them that the user can move."""
    splitter = QtWidgets.QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
    splitter.addWidget(upper)
    splitter.addWidget(lower)
    splitter.setSizes(list(heights))
    return splitter


def put_side_by_side(owner: QWidget, form: QWidget, results: QWidget, form_width: int = FORM_WIDTH) -> None:
    """Fill `owner`. The form keeps its width as the window grows."""
    splitter = side_by_side([form, results], [form_width, 2 * form_width])
    splitter.setStretchFactor(1, 1)
    fill_column(owner, splitter, margins=(0, 0, 6, 2))


def _fill(layout: QtWidgets.QBoxLayout, parts: Sequence[Part], stretching: QWidget | None) -> None:
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QtWidgets.QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part, int(part is stretching))
