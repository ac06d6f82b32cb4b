"""The compact buttons and panels under the charts."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import (
    QHBoxLayout,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from rfdesigner.gui.widgets import with_tip


def tool_button(text: str, tip: str, slot: Callable[[], object]) -> QToolButton:
    made = with_tip(QToolButton(), tip)
    made.setText(text)
    made.clicked.connect(lambda: slot())
    return made


def arrange_panel(panel: QWidget, tools: Sequence[QWidget], *below: QWidget) -> None:
    row, column = QHBoxLayout(), QVBoxLayout(panel)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(3)
    column.addLayout(row)
    for tool in tools:
        row.addWidget(tool)
    row.addStretch()
    for widget in below:
        column.addWidget(widget)
