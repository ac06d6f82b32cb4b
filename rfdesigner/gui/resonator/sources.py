"""The open traces, and the bar that opens, pastes, chooses and closes them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMimeData, Signal
from PySide6.QtWidgets import QApplication, QComboBox, QHBoxLayout, QSizePolicy, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import PathLike
from rfdesigner.gui import dialogs
from rfdesigner.gui.editor.fields import Choice
from rfdesigner.gui.resonator.analysis import Source
from rfdesigner.gui.resonator.example import NAME, example_traces
from rfdesigner.gui.trace_import import TRACE_FILTER, import_traces
from rfdesigner.gui.widgets import button


def local_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def read_source(parent: QWidget, name: str, path: PathLike | None = None, text: str = "") -> Source | None:
    """None if the user gives up. What cannot be read still makes a source, which carries the message."""
    try:
        imported = import_traces(parent, path, text=text)
    except InputError as error:
        return Source(name, None, str(error) if path else f"{name}: {error}")
    return Source(name, imported[0]) if imported else None


class SourceBar(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._sources: list[Source] = []
        self._origins: list[object] = []  # a file's full path, or else the name
        self._folder = Path.cwd()
        self._pastes = 0
        self.open_button = button(
            "Open traces…", "Open Touchstone, CITI, CSV or plain columns. You can also drop files here."
        )
        self.paste_button = button("Paste", "Take columns copied from a spreadsheet (Ctrl+V)")
        self.files = Choice({}, "trace file", "The trace on show. Each keeps its own fits.")
        self.files.setPlaceholderText("No trace")
        self.files.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.parameter = Choice({}, "parameter", "The parameter to fit.")
        self.parameter.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.close_button = button("Close", "Take this trace off the list")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.open_button, self.paste_button, self.files, self.parameter, self.close_button):
            layout.addWidget(widget, int(widget is self.files))
        self.open_button.clicked.connect(self.ask_for_files)
        self.paste_button.clicked.connect(self.paste)
        self.close_button.clicked.connect(self._close)
        self.files.activated.connect(self.changed)
        self.parameter.activated.connect(self._on_parameter_chosen)

    @property
    def current(self) -> Source | None:
        return self._sources[self.files.currentIndex()] if self._sources else None

    @property
    def shows_example(self) -> bool:
        return self._origins == [NAME]

    def keep(self, source: Source) -> None:
        """In the place of the current one."""
        self._sources[self.files.currentIndex()] = source

    def offer_example(self, wanted: bool) -> None:
        """It never displaces the user's traces."""
        if self.shows_example:
            self._remove(0)
        if wanted and not self._sources:
            self._add(Source(NAME, example_traces()), NAME)

    def show_parameter(self, name: str) -> None:
        source = self.current
        self.parameter.clear()
        for each in source.traces.names if source and source.traces else ():
            self.parameter.addItem(each[:24], each)
        self.parameter.show_value(name)
        self.parameter.setEnabled(self.parameter.count() > 1)
        self.close_button.setEnabled(source is not None)

    def ask_for_files(self) -> None:
        self.open(dialogs.ask_which_files(self, "Open traces", self._folder, TRACE_FILTER))

    def open(self, paths: Sequence[PathLike]) -> None:
        """Show the first that cannot be read, so that its message is seen, or else the first."""
        added = []
        for path in map(Path, paths):
            self._folder = path.parent
            if source := read_source(self, path.name, path):
                added.append((source.traces is not None, self._add(source, path.absolute())))
                self.files.setCurrentIndex(min(added)[1])
                self.changed.emit()  # now, or the next file's dialog would let an older job land on this one

    def paste(self) -> None:
        data = QApplication.clipboard().mimeData() or QMimeData()
        self.take(local_files(data), data.text())

    def take(self, paths: Sequence[Path], text: str) -> None:
        """What was dropped or pasted."""
        name = f"Pasted trace {self._pastes + 1}"
        if paths:
            self.open(paths)
        elif source := read_source(self, name, text=text):
            self._pastes += source.traces is not None
            self._add(source, name)
            self.changed.emit()

    def _add(self, source: Source, origin: object) -> int:
        """A file that is opened again takes its old place."""
        if self.shows_example:
            self._remove(0)
        if origin not in self._origins:
            self._origins.append(origin)
            self._sources.append(source)
            self.files.addItem("")
        index = self._origins.index(origin)
        self._sources[index] = source
        self.files.setItemText(index, source.name + ("" if source.traces else " (not read)"))
        self.files.setCurrentIndex(index)
        return index

    def _remove(self, index: int) -> None:
        del self._sources[index], self._origins[index]
        self.files.removeItem(index)
        self.files.setCurrentIndex(min(index, len(self._sources) - 1))

    def _close(self) -> None:
        if self._sources:
            self._remove(self.files.currentIndex())
            self.changed.emit()

    def _on_parameter_chosen(self) -> None:
        if source := self.current:
            self.keep(replace(source, parameter=self.parameter.currentData()))
            self.changed.emit()
