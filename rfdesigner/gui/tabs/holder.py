"""What the window asks of a tab, and a place for one that is made only when it is first wanted."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar, cast

from PySide6.QtWidgets import QVBoxLayout, QWidget

from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.widgets import JobStatus


class Tab(Protocol):
    runner: JobRunner
    status: JobStatus

    def solve(self) -> None: ...

    def export_plot(self) -> None: ...


AnyTab = TypeVar("AnyTab", bound=Tab)


class Holder(QWidget, Generic[AnyTab]):
    """Its tab's modules and plots cost nothing until `tab` is asked for."""

    def __init__(self, make: Callable[[], AnyTab]) -> None:
        super().__init__()
        self.made: AnyTab | None = None
        self._make = make
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @property
    def tab(self) -> AnyTab:
        if self.made is None:
            self.made = self._make()
            self._layout.addWidget(cast(QWidget, self.made))
        return self.made
