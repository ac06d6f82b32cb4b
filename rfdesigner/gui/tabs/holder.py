"""What the window asks of a tab, and a place for one that is made only when it is first wanted."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol, cast, runtime_checkable

from PySide6.QtWidgets import QVBoxLayout, QWidget

from rfdesigner.gui.widgets import JobStatus


class Tab(Protocol):
    """What the status line and the menus need of a tab."""

    status: JobStatus

    def solve(self) -> None: ...

    def cancel(self) -> None: ...

    def export_plot(self) -> None: ...

    def export_data(self) -> None: ...


@runtime_checkable
class TakesTraces(Protocol):
    def open_traces(self, paths: Sequence[Path]) -> None: ...


class LazyTab(QWidget):
    """A place for a tab, whose modules and plots cost nothing until `tab` is asked for."""

    def __init__(self, name: str, make: Callable[[], Tab]) -> None:
        super().__init__()
        self.name = name
        self.made: Tab | None = None
        self._make = make
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @property
    def tab(self) -> Tab:
        if self.made is None:
            self.made = self._make()
            self._layout.addWidget(cast(QWidget, self.made))
        return self.made
