"""The project's traces, and the bar that opens, pastes, chooses and closes them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from PySide6.QtCore import QMimeData, Signal
from PySide6.QtWidgets import QApplication, QComboBox, QHBoxLayout, QSizePolicy, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import PathLike
from rfdesigner.gui.resonator.choices import choices_of
from rfdesigner.gui.resonator.example import NAME, example_traces
from rfdesigner.gui.resonator.forms import ROOT
from rfdesigner.gui.resonator.source import Source
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button, local_files
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.gui.widgets.trace_import import import_traces
from rfdesigner.project.measurements import (
    measurements_of,
    stored_name,
    with_choices,
    with_measurement,
    without_measurement,
)
from rfdesigner.project.project import Project


def read_source(parent: QWidget, name: str, path: PathLike | None = None, text: str = "") -> Source | None:
    """None if the user gives up. What cannot be read still makes a source, which carries the message."""
    try:
        imported = import_traces(parent, path, text=text)
    except InputError as error:
        return Source(stored_name(name), None, str(error) if path else f"{name}: {error}")
    return Source(stored_name(name), imported[0]) if imported else None


def stored_sources(project: Project, tab: str) -> list[Source]:
    try:
        return [
            Source(each.name, each.traces, parameter=str(each.choices.get("parameter", "")), choices=each.choices)
            for each in measurements_of(project, tab)
        ]
    except InputError as error:
        return [Source("Stored traces", None, str(error))]


class SourceBar(QWidget):
    """Beside the project's traces it lists files that could not be read, or else the example."""

    changed = Signal()

    def __init__(self, document: Editable) -> None:
        super().__init__()
        self._document = document
        self._sources: dict[str, Source] = {}  # with their fits so far
        self._unread: dict[str, Source] = {}
        self._example: Source | None = None
        self._origins: dict[Path, str] = {}
        self._folder = Path.cwd()
        self.open_button = button(
            "Open traces…", "Open Touchstone, CITI, CSV or plain columns. You can also drop files here."
        )
        self.paste_button = button("Paste", "Take columns copied from a spreadsheet (Ctrl+V)")
        self.files = ChoiceBox({}, "trace file", "The trace on show. Each keeps its own fits.")
        self.files.setPlaceholderText("No trace")
        self.files.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.parameter = ChoiceBox({}, "parameter", "The parameter to fit.")
        self.parameter.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.close_button = button("Remove", "Take this trace out of the project")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.open_button, self.paste_button, self.files, self.parameter, self.close_button):
            layout.addWidget(widget, int(widget is self.files))
        self.open_button.clicked.connect(self.ask_for_files)
        self.paste_button.clicked.connect(self.paste)
        self.close_button.clicked.connect(self._remove)
        self.files.activated.connect(self.changed)
        self.parameter.activated.connect(self._on_parameter_chosen)

    @property
    def current(self) -> Source | None:
        return self._sources.get(self.files.currentData())

    @property
    def shows_example(self) -> bool:
        return self._example is not None and self.current is not None and self.current.traces is self._example.traces

    def forget(self, offer_example: bool) -> None:
        """Another project has been opened."""
        self._sources, self._unread, self._origins = {}, {}, {}
        self._example = Source(NAME, example_traces()) if offer_example else None
        self.refresh()

    def refresh(self, show: str | None = None) -> None:
        """Follow the project. A source keeps its fits while its data and choices are the same."""
        known, shown = self._sources, self.files.currentData()
        listed = [*stored_sources(self._document.project, ROOT), *self._unread.values()]
        self._sources = {}
        for source in listed or filter(None, [self._example]):
            old = known.get(source.name)
            if old and old.traces and old.traces is source.traces and old.choices == source.choices:
                source = old
            else:
                show = show or (source.name if source.traces and known else None)
            self._sources[source.name] = source
        self.files.clear()
        for name, source in self._sources.items():
            self.files.addItem(name + ("" if source.traces else " (not read)"), name)
        self.files.setCurrentIndex(max(self.files.findData(show or shown), 0))

    def keep(self, source: Source) -> None:
        """Replace a source by a copy of which more is fitted."""
        if (known := self._sources.get(source.name)) and known.traces is source.traces:
            self._sources[source.name] = source

    def choose(self, source: Source) -> None:
        """Replace a source by a copy with another choice of the user's, which goes into the project."""
        if self.shows_example or source.traces is None:
            self.keep(source)
        else:
            self.keep(replace(source, choices=(choices := choices_of(source))))
            self._document.edit(with_choices(self._document.project, ROOT, source.name, choices), "choice of fit")
        self.changed.emit()

    def show_parameter(self, name: str) -> None:
        source = self.current
        self.parameter.clear()
        for each in source.traces.names if source and source.traces else ():
            self.parameter.addItem(each[:24], each)
        self.parameter.show_value(name)
        self.parameter.setEnabled(self.parameter.count() > 1)
        self.close_button.setEnabled(source is not None)

    def ask_for_files(self) -> None:
        self.open(dialogs.ask_which_files(self, "Open traces", self._folder, dialogs.TRACE_FILTER))

    def open(self, paths: Sequence[PathLike]) -> None:
        """Show the first that cannot be read, so that its message is seen, or else the first."""
        added = []
        for path in (Path(each).absolute() for each in paths):
            self._folder = path.parent
            if source := read_source(self, self._name_for(path), path):
                self._origins[path] = source.name
                added.append((self._add(source), source.name))
        if added:
            self.refresh(min(added, key=lambda each: each[0])[1])
            self.changed.emit()

    def paste(self) -> None:
        data = QApplication.clipboard().mimeData() or QMimeData()
        self.take(local_files(data), data.text())

    def take(self, paths: Sequence[Path], text: str) -> None:
        """Open what was dropped or pasted."""
        taken = {name for name, source in self._sources.items() if source.traces}
        name = next(name for number in count(1) if (name := f"Pasted trace {number}") not in taken)
        if paths:
            self.open(paths)
        elif source := read_source(self, name, text=text):
            self._add(source)
            self.refresh(name)
            self.changed.emit()

    def _name_for(self, path: Path) -> str:
        """A file that is opened again takes its old place. Another of the same name does not."""
        if path in self._origins:
            return self._origins[path]
        names = (path.name if number == 1 else f"{path.name} ({number})" for number in count(1))
        return next(name for name in names if stored_name(name) not in self._sources)

    def _add(self, source: Source) -> bool:
        """Returns whether it went into the project."""
        self._unread.pop(source.name, None)
        if source.traces:
            try:
                project = with_measurement(self._document.project, ROOT, source.name, source.traces)
                self._document.edit(project, f"opening of {source.name}")
            except InputError as error:
                source = Source(source.name, None, f"{source.name}: {error}")
        if not source.traces:
            self._unread[source.name] = source
        self.refresh()
        return source.traces is not None

    def _remove(self) -> None:
        if source := self.current:
            if self.shows_example:
                self._example = None
            elif not self._unread.pop(source.name, None):
                project = without_measurement(self._document.project, ROOT, source.name)
                self._document.edit(project, f"removal of {source.name}")
            self.refresh()
            self.changed.emit()

    def _on_parameter_chosen(self) -> None:
        if source := self.current:
            self.choose(replace(source, parameter=self.parameter.currentData(), fitted_for=None))
