"""New, open, save and the recent files, with the questions that keep work from being lost."""

import json
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.files.project_files import blank_project, example_title, load_example, load_project
from rfdesigner.gui import dialogs
from rfdesigner.gui.document import Document
from rfdesigner.gui.settings import remember, remembered
from rfdesigner.gui.widgets import take_in_typing
from rfdesigner.project.project import Project

_MOST_RECENT = 9
_Button = QMessageBox.StandardButton


class ProjectFiles:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document = window, document
        self._stamp: int | None = None  # when the file was last written, as far as this window knows
        self._note_file()
        document.opened.connect(self._note_file)
        document.saved.connect(self._note_file)

    def new(self) -> None:
        self._replace(blank_project(), None, "Untitled")

    def new_from_template(self) -> None:
        from rfdesigner.gui.studies.gallery import choose_template

        if project := choose_template(self._window):
            self._replace(project, None, "Untitled")

    def open(self) -> None:
        known = self._document.path or next(iter(self.recent()), None)
        if path := dialogs.ask_what_to_open(self._window, known.parent if known else Path.cwd()):
            self.open_path(path)

    def open_path(self, path: Path) -> bool:
        try:
            project = load_project(path)
            if not self.may_discard():
                return False
            if path == self._document.path:  # the answer may have been to save over it
                project = load_project(path)
        except InputError as error:
            dialogs.show_failure(self._window, error)
            return False
        self._document.open(project, path)
        return True

    def open_example(self, name: str) -> None:
        self._replace(load_example(name), None, f"Example: {example_title(name)}")

    def save(self) -> bool:
        if (path := self._document.path) is None:
            return self.save_as()
        if _stamp_of(path) not in (self._stamp, None):
            question = f"{path.name} was changed by another program since it was opened. Save over those changes?"
            if dialogs.ask(self._window, question, _Button.Save | _Button.Cancel) != _Button.Save:
                return False
        return self._save_to(path)

    def save_as(self) -> bool:
        suggested = self._document.path or Path.cwd() / "patch.rfd"
        path = dialogs.ask_where_to_save(self._window, "Save the project", suggested, dialogs.PROJECTS)
        return path is not None and self._save_to(path)

    def may_discard(self) -> bool:
        take_in_typing(self._window)
        path = self._document.path
        if path and self._stamp is not None and _stamp_of(path) is None:
            question = f"{path.name} is no longer in {path.absolute().parent}. Save it again?"
        elif self._document.history.isClean():
            return True
        else:
            question = f"Save the changes to {path.name if path else 'this project'}?"
        buttons = _Button.Save | _Button.Discard | _Button.Cancel
        answer = dialogs.ask(self._window, question, buttons)
        return answer == _Button.Discard or (answer == _Button.Save and self.save())

    @staticmethod
    def recent() -> list[Path]:
        try:
            return [Path(name) for name in json.loads(remembered("recent", "[]"))]
        except (ValueError, TypeError):
            return []

    def _replace(self, project: Project, path: Path | None, title: str) -> None:
        if self.may_discard():
            self._document.open(project, path, title)

    def _save_to(self, path: Path) -> bool:
        take_in_typing(self._window)
        try:
            self._document.save(path)
        except InputError as error:
            dialogs.show_failure(self._window, error, "Your work is still open. Save as can put it somewhere else.")
            return False
        return True

    def _note_file(self) -> None:
        if path := self._document.path:
            self._stamp = _stamp_of(path)
            paths = dict.fromkeys([path.absolute(), *self.recent()])
            remember("recent", json.dumps([str(each) for each in paths][:_MOST_RECENT]))


def _stamp_of(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None
