"""New, open, save and the recent files, with the questions and the autosave that keep work from being lost.

Unsaved work is copied aside as it changes, and offered back after a crash. Each window holds a lock beside its copy.
A copy whose lock can be taken belongs to a program that has died.
"""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from html import escape
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QLabel, QWidget

from rfdesigner.core.errors import InputError, Progress, describe_failure
from rfdesigner.files import project_files
from rfdesigner.files.disk import FileStamp, clear_dead_drafts, config_folder, read_for_editing, stamp_of, write_file
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import take_in_typing
from rfdesigner.gui.widgets.dialogs import Answer
from rfdesigner.project.project import MAX_BYTES, Project

_MAX_RECENT = 9


class ProjectFiles:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document = window, document
        self._note_file()
        document.opened.connect(self._note_file)
        document.saved.connect(self._note_file)

    def new(self) -> None:
        self._replace(project_files.blank_project())

    def new_from_template(self) -> None:
        from rfdesigner.gui.patch.gallery import choose_template

        if project := choose_template(self._window):
            self._replace(project)

    def open(self) -> None:
        known = self._document.path or next(iter(self.recent()), None)
        if path := dialogs.ask_what_to_open(self._window, known.parent if known else Path.cwd()):
            self.open_path(path)

    def open_path(self, path: Path) -> bool:
        try:
            stamp, project = stamp_of(path), project_files.load_project(path)
            if not self.may_discard():
                return False
            if stamp_of(path) != stamp:  # the answer may have been to save over it
                stamp, project = stamp_of(path), project_files.load_project(path)
        except InputError as error:
            dialogs.show_failure(self._window, error)
            return False
        self._document.open(project, path, stamp=stamp)
        return True

    def open_example(self, name: str) -> None:
        self._replace(project_files.load_example(name), f"Example: {project_files.example_title(name)}")

    def save(self) -> bool:
        if (path := self._document.path) is None:
            return self.save_as()
        if stamp_of(path) not in (self._document.stamp, None):
            question = f"{path.name} was changed by another program since it was opened. Save over those changes?"
            question += "\n\nTo keep both, cancel and use Save as."
            if dialogs.ask(self._window, question, Answer.Save | Answer.Cancel, Answer.Cancel) != Answer.Save:
                return False
        return self._save_to(path)

    def save_as(self) -> bool:
        suggested = self._document.path or Path.cwd() / "patch.rfd"
        path = dialogs.ask_where_to_save(self._window, "Save the project", suggested, dialogs.PROJECTS)
        return path is not None and self._save_to(path)

    def may_discard(self) -> bool:
        take_in_typing(self._window)
        path = self._document.path
        if path and self._document.stamp is not None and stamp_of(path) is None:
            question = f"{path.name} is no longer in {path.absolute().parent}. Save it again?"
        elif self._document.history.isClean():
            return True
        else:
            question = f"Save the changes to {path.name if path else 'this project'}?"
        buttons = Answer.Save | Answer.Discard | Answer.Cancel
        answer = dialogs.ask(self._window, question, buttons)
        return answer == Answer.Discard or (answer == Answer.Save and self.save())

    @staticmethod
    def recent() -> list[Path]:
        try:
            return [Path(name) for name in json.loads(remembered("recent", "[]"))]
        except (ValueError, TypeError):
            return []

    def _replace(self, project: Project, title: str = "Untitled") -> None:
        if self.may_discard():
            self._document.open(project, None, title)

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
            paths = dict.fromkeys([path.absolute(), *self.recent()])
            remember("recent", json.dumps([str(each) for each in paths][:_MAX_RECENT]))


_DELAY = 1500  # ms from a change to its copy; changes in between ride along
_ORIGIN = "# Unsaved work on "  # the first line, so that a copy also opens as an ordinary project
_UNKNOWN_STAMP = (0, -1)  # no file has it, so saving asks first


def _folder() -> Path:
    return config_folder() / "unsaved"


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(os.fspath(copy.with_suffix(".lock")))
    # Qt takes no lock, however old, that a living program holds open. A process number proves less: it may be reused.
    lock.setStaleLockTime(1)
    return lock


class Autosave(QObject):
    """Keeps a copy of unsaved work. `warning`, for the status line, shows while no copy can be kept."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._is_closed = False
        self.copy = _folder() / f"{secrets.token_hex(6)}.rfd"
        self._lock = _lock_of(self.copy)
        self.runner = JobRunner(self)
        self.warning = QLabel("⚠ No recovery copy: save often")
        self.warning.hide()
        self.runner.succeeded.connect(self.warning.hide)
        self.runner.failed.connect(self._warn)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY)
        self.timer.timeout.connect(self.update_copy)
        document.changed.connect(self._on_changed)
        document.history.cleanChanged.connect(self._on_changed)

    def update_copy(self) -> None:
        self.timer.stop()
        if self._document.history.isClean():
            if self._lock.isLocked():
                self.runner.submit(lambda _: self.copy.unlink(missing_ok=True))
        elif self._claim():
            document = self._document
            self.runner.submit(partial(_write_copy, self.copy, document.project, document.path, document.stamp))
        else:
            self._warn(InputError(f"cannot write in {self.copy.parent}"))

    def adopt(self, orphan: Path) -> None:
        """Take over a copy whose work this window has restored, so that there is no moment without one."""
        if self._claim():
            with suppress(OSError):
                orphan.replace(self.copy)

    def close(self) -> None:
        """Remove the copy, as the user has saved the work or given it up."""
        self._is_closed = True
        self.timer.stop()
        self.runner.close()
        with suppress(OSError):
            self.copy.unlink(missing_ok=True)
        self._lock.unlock()

    def _on_changed(self) -> None:
        if self._is_closed:  # a history that is being destroyed reports that it is clean
            return
        if self._document.history.isClean():
            self.update_copy()
        elif not self.timer.isActive():
            self.timer.start()

    def _warn(self, error: Exception) -> None:
        self.warning.setToolTip(f"<p>Unsaved work would not outlast a crash: {escape(describe_failure(error))}</p>")
        if self.warning.parent():
            self.warning.show()

    def _claim(self) -> bool:
        with suppress(OSError):
            self.copy.parent.mkdir(parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)


def _write_copy(copy: Path, project: Project, path: Path | None, stamp: FileStamp | None, _: Progress) -> None:
    origin = json.dumps([str(path.absolute()), *(stamp or _UNKNOWN_STAMP)] if path else None)
    write_file(copy, chain([f"{_ORIGIN}{origin}\n".encode()], project_files.encoded_project(project)))


class RecoveredWork(NamedTuple):
    """What a copy holds. `stamp` is that of the project's file when the work on it began."""

    project: Project
    path: Path | None
    stamp: FileStamp
    copy: Path


def _read_copy(copy: Path) -> RecoveredWork:
    whole, is_foreign = read_for_editing(copy, 2 * MAX_BYTES)  # it may hold more than could be saved
    first, _, text = whole.partition("\n")
    origin = json.loads(first.removeprefix(_ORIGIN))
    name, time, size = origin if isinstance(origin, list) else (origin, *_UNKNOWN_STAMP)  # release 0.1 kept no stamp
    project = project_files.decoded_project(text, is_foreign)
    return RecoveredWork(project, Path(name) if name else None, (time, size), copy)


def _clear_leftovers() -> None:
    """Remove the drafts of killed programs, and their locks that guard no copy."""
    clear_dead_drafts(_folder())
    for name in _folder().glob("*.lock"):
        if not (copy := name.with_suffix(".rfd")).exists() and (lock := _lock_of(copy)).tryLock(0):
            lock.unlock()


def wanted_back(parent: QWidget) -> Iterator[RecoveredWork]:
    """Ask about each copy that a crash left, and yield those to restore."""
    _clear_leftovers()
    for copy in sorted(_folder().glob("*.rfd")):
        lock = _lock_of(copy)
        if not lock.tryLock(0):
            continue
        try:
            work = _read_copy(copy)
            path = work.path
            written = copy.stat()
            when = datetime.fromtimestamp(written.st_mtime)
            overtaken = path is not None and (stamp_of(path) or _UNKNOWN_STAMP)[0] > written.st_mtime_ns
            remark = "That file has been saved since, so the work would open as a new project.\n\n" if overtaken else ""
            question = (
                f"rfdesigner stopped before it had saved your work on {path or 'a new project'}, "
                f"last changed {when:%Y-%m-%d %H:%M}. Open that work again?\n\n{remark}Ignore keeps it for next time."
            )
            answer = dialogs.ask(parent, question, Answer.Open | Answer.Discard | Answer.Ignore)
            if answer == Answer.Open:
                yield work._replace(path=None) if overtaken else work
            elif answer == Answer.Discard:
                copy.unlink()
        except (InputError, ValueError, TypeError, OSError):
            pass  # left as it is: a newer rfdesigner may have written it
        finally:
            lock.unlock()
