"""What each way of measuring gives the tab, and the pieces that their pages share."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from PySide6.QtCore import Signal
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QLayout, QWidget

from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets.basic import Notice, button, column_of, put_side_by_side
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.solvers.resonator.results import MeasuredLaminate

Writer: TypeAlias = Callable[[Path], None]


class ResonatorPage(QWidget):
    """`laminate` is what its latest result says of the board, and `origin` how that was measured."""

    changed = Signal()  # in something that the project does not hold

    def __init__(self) -> None:
        super().__init__()
        self.forms: list[FieldGrid] = []
        self.outputs: list[QWidget] = []  # these fade unless they are current
        self.notice = Notice()
        self.laminate: MeasuredLaminate | None = None
        self.origin = ""

    def job(self, table: Mapping[str, Any]) -> Job[object]:
        """Return the work for this [resonator] table, which returns bad input as part of its outcome."""
        raise NotImplementedError

    def show_outcome(self, outcome: Any) -> str:
        """Show what the job returned, and return a line for the status bar."""
        raise NotImplementedError

    def figures(self) -> list[Figure]:
        """The figures that can be exported now. The first is the one on show."""
        return []

    def data_writer(self) -> Writer | None:
        return None

    def forget(self) -> None:
        """Drop what the page keeps of the project, because another has been opened."""

    def arrange(self, form: FieldGrid, *parts: QWidget | QLayout, stretching: QWidget) -> None:
        """The form goes on the left, and the parts above the notice beside it."""
        put_side_by_side(self, form, column_of(*parts, self.notice, stretching=stretching))


class Switch(QWidget):
    """A row of buttons of which one is down. Each view is a name and its tooltip."""

    switched = Signal(int)

    def __init__(self, views: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self.buttons = [button(name, tip) for name, tip in views]
        self._group = QButtonGroup(self)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for index, each in enumerate(self.buttons):
            each.setCheckable(True)
            each.setChecked(index == 0)
            self._group.addButton(each, index)
            layout.addWidget(each)
        self._group.idClicked.connect(self.switched)
        self._group.idClicked.connect(self._embolden)
        self._embolden()

    @property
    def index(self) -> int:
        return self._group.checkedId()

    def _embolden(self) -> None:
        """In dark colours, a button that is down looks much like the others."""
        for each in self.buttons:
            font = each.font()
            font.setBold(True)
            each.setFixedWidth(max(QFontMetrics(font).horizontalAdvance(each.text()) + 20, 64))
            font.setBold(each.isChecked())
            each.setFont(font)
