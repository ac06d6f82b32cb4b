"""Questions and messages that interrupt the user."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from rfdesigner.core.errors import InputError, describe_failure
from rfdesigner.files.disk import check_ending
from rfdesigner.gui.document import Document
from rfdesigner.gui.widgets.basic import run_once

Answer: TypeAlias = QMessageBox.StandardButton
PROJECTS = {".rfd": "rfdesigner project"}
FIGURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
TABLES = {".csv": "CSV table"}
TRACE_FILTER = "Traces (*.s*p *.ts *.cti *.citi *.csv *.tsv *.txt *.dat *.prn);;All files (*)"


def ask_where_to_save(parent: QWidget, title: str, suggested: Path, formats: Mapping[str, str]) -> Path | None:
    """Ask for a file. A name without an ending gets the chosen format's, before any question about overwriting."""
    endings = {f"{name} (*{ending})": ending for ending, name in formats.items()}
    dialog = _file_dialog(parent, title, suggested.parent, list(endings))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(formats)))
    dialog.selectFile(suggested.name)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(endings[chosen]))
    return next(iter(_chosen_files(dialog)), None)


class ExportPaths:
    """Asks where a tab's exports go. It suggests the project's name, or else `stem`, in the folder last used."""

    def __init__(self, document: Document, stem: str) -> None:
        self._document, self._stem = document, stem
        self._folder: Path | None = None

    def ask(self, parent: QWidget, title: str, suffix: str, formats: Mapping[str, str]) -> Path | None:
        project = self._document.path or Path.cwd() / self._stem
        path = ask_where_to_save(parent, title, (self._folder or project.parent) / (project.stem + suffix), formats)
        self._folder = path.parent if path else self._folder
        return path

    def export(self, parent: QWidget, suffix: str, formats: Mapping[str, str], write: Callable[[Path], object]) -> str:
        """Ask where data should go, write them, and show any failure. Returns a line for the status bar."""
        if path := self.ask(parent, "Export data", suffix, formats):
            try:
                check_ending(path, formats)
                write(path)
                return f"Wrote {path}"
            except InputError as error:
                show_failure(parent, error)
        return ""


def ask_what_to_open(parent: QWidget, folder: Path) -> Path | None:
    dialog = _file_dialog(parent, "Open a project", folder, ["rfdesigner project (*.rfd)", "All files (*)"])
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return next(iter(_chosen_files(dialog)), None)


def ask_which_files(parent: QWidget, title: str, folder: Path, filters: str) -> list[Path]:
    """Ask for one or several files to read. `filters` are parted by two semicolons."""
    dialog = _file_dialog(parent, title, folder, filters.split(";;"))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return _chosen_files(dialog)


def ask(parent: QWidget, question: str, buttons: Answer, default: Answer = Answer.NoButton) -> Answer:
    return _message(parent, QMessageBox.Icon.Question, question, buttons, default)


def show_information(parent: QWidget, text: str) -> None:
    _message(parent, QMessageBox.Icon.Information, text, Answer.Ok)


def show_failure(parent: QWidget | None, error: BaseException, more: str = "") -> None:
    text = f"{describe_failure(error)}\n\n{more}".strip()
    _message(parent, QMessageBox.Icon.Warning, text[0].upper() + text[1:], Answer.Ok)


def _file_dialog(parent: QWidget, title: str, folder: Path, filters: list[str]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setNameFilters(filters)
    return dialog


def _chosen_files(dialog: QFileDialog) -> list[Path]:
    return [Path(name) for name in dialog.selectedFiles()] if run_once(dialog) else []


def _message(
    parent: QWidget | None, icon: QMessageBox.Icon, text: str, buttons: Answer, default: Answer = Answer.NoButton
) -> Answer:
    box = QMessageBox(icon, "rfdesigner", text, buttons, parent)
    box.setDefaultButton(default)
    box.setTextFormat(Qt.TextFormat.PlainText)
    if buttons & Answer.Ignore:
        box.setEscapeButton(Answer.Ignore)
    return Answer(run_once(box))
