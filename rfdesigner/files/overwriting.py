"""The one rule by which commands replace files.

A project of a newer format is refused. Any other file is replaced, but if something would be lost with it, it is first
set aside as a numbered backup. The rule sits under `write_file`, so it holds for every file that a command writes.
"""

import itertools
import os
import re
import time
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rfdesigner.core.errors import InputError, Note
from rfdesigner.files.disk import FileStamp, PathLike, read_start, stamp_of, watching
from rfdesigner.files.project_files import PROJECT_ENDINGS, check_not_newer, is_project_file, load_project
from rfdesigner.project.project import MEASUREMENTS, STUDIES, Project

_MAX_STEM_BYTES = 200  # leaves room for the backup's number within a file system's limit of 255
_CHUNK_BYTES = 2**20
_TOUCHSTONE_ENDING = re.compile(r"\.(s[0-9]+p|ts)", re.IGNORECASE)
_OWN_HEADING = re.compile(r"^! rfdesigner\b", re.MULTILINE)  # of a simulation, which can be run again
_TRACE_HEADING = re.compile(r"frequency_hz,[^,]*_(re|db)\b")


class Backup(NamedTuple):
    """An old file that was set aside, and the warning that says why."""

    path: Path
    warning: Note


class OverwriteGuard:
    """Follows one command's reading and writing. `outputs` are the names that it was given to write.

    Raises InputError if one of them is a project of a newer format.
    """

    def __init__(self, outputs: Iterable[PathLike]) -> None:
        self.backups: list[Backup] = []
        self.projects: list[Project] = []  # those that the command has read
        self._start_ns = time.time_ns()
        self._inputs: dict[Path, bool] = {}  # whether each was read as a project
        self._written: set[Path] = set()
        self._stamps: dict[Path, FileStamp | None] = {}
        for path in outputs:
            check_not_newer(path)
            self._stamps[_real(path)] = stamp_of(path)

    def on_read(self, path: PathLike, content: object) -> None:
        self._inputs.setdefault(_real(path), False)
        if isinstance(content, Project):
            self._inputs[_real(path)] = True
            self.projects.append(content)

    def replace(self, path: PathLike, target: Path, draft: Path) -> None:
        with watching(None):  # what is read here is no input
            check_not_newer(path)
            loss = self._loss(path, target, draft)
        if loss:
            backup = _set_aside(target)
            shown = Path(path).with_name(backup.name) if _real(Path(path).parent) == backup.parent else backup
            self.backups.append(Backup(shown, Note("backup", f"{path} {loss}, so the old file is kept as {shown}")))
        draft.replace(target)
        self._written.add(target)

    def _loss(self, path: PathLike, target: Path, draft: Path) -> str:
        """Say why the old file must be kept, or return "" if nothing is lost with it."""
        if target in self._written or not target.exists() or target.stat().st_size == 0:
            return ""
        try:
            if _same_bytes(target, draft):
                return ""
        except OSError:
            return "could not be read"
        if self._has_changed(target):
            return "changed during the run"
        read_as_project = [was for name, was in self._inputs.items() if name.exists() and name.samefile(target)]
        writes_project = Path(path).suffix.lower() in PROJECT_ENDINGS
        if read_as_project and not (writes_project and all(read_as_project)):
            return "is the command's own input"
        if read_as_project:  # it is written back with the results that were asked for
            return "held another drawing" if _is_redrawn(load_project(target), load_project(draft)) else ""
        if _TOUCHSTONE_ENDING.fullmatch(target.suffix) and not _OWN_HEADING.search(read_start(target, _CHUNK_BYTES)):
            return "may hold a measurement"
        if target.suffix.lower() == ".csv" and _heading(target) != _heading(draft):
            return "held other columns"
        if target.suffix.lower() == ".csv" and self._copies_traces(draft):
            return "may hold a measurement"
        if _is_foreign_layout(target, draft):
            return "holds what rfdesigner did not write"
        if not is_project_file(path):
            return ""
        try:
            old = load_project(target)
        except InputError:
            return "could not be read as a project"
        dropped = _dropped(old, load_project(draft) if writes_project else Project(""))
        return f"held other {' and '.join(dropped)}" if dropped else ""

    def _copies_traces(self, draft: Path) -> bool:
        return bool(self._inputs) and not self.projects and _TRACE_HEADING.match(_heading(draft)) is not None

    def _has_changed(self, target: Path) -> bool:
        if target in self._stamps:
            return stamp_of(target) != self._stamps[target]
        # The further files of an output, such as a sweep's members, had no name when the command began.
        return self._start_ns < target.stat().st_mtime_ns <= time.time_ns()


def _real(path: PathLike) -> Path:
    return Path(os.path.realpath(path))


def _same_bytes(first: Path, second: Path) -> bool:
    with first.open("rb") as one, second.open("rb") as other:
        while (chunk := one.read(_CHUNK_BYTES)) == other.read(_CHUNK_BYTES):
            if not chunk:
                return True
    return False


def _heading(table: Path) -> str:
    return read_start(table, _CHUNK_BYTES).partition("\n")[0].strip()


def _is_foreign_layout(target: Path, draft: Path) -> bool:
    if target.suffix.lower() == ".zip":
        try:
            with zipfile.ZipFile(target) as old, zipfile.ZipFile(draft) as new:
                return not set(old.namelist()) <= set(new.namelist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return True
    return target.suffix.lower() in (".dxf", ".kicad_mod") and "rfdesigner" not in read_start(target, _CHUNK_BYTES)


def _is_redrawn(old: Project, new: Project) -> bool:
    """Return whether the old drawing is gone, rather than tuned."""
    if not old.has("patch"):
        return False
    lost = old.table("patch", "variables").keys() - new.table("patch", "variables").keys()
    return bool(lost) or _kinds_drawn(old) != _kinds_drawn(new)


def _kinds_drawn(project: Project) -> list[object]:
    return [each.get("kind") for name in ("shapes", "ports", "shorts") for each in project.tables("patch", name)]


def _dropped(old: Project, new: Project) -> list[str]:
    """Name what `old` has and `new` has not."""
    places = [(name,) for name in old.table() if name not in ("format", STUDIES, MEASUREMENTS)]
    tables = [*places, *((STUDIES, name) for name in old.table(STUDIES))]
    lost = [f"[{'.'.join(place)}]" for place in tables if not _is_within(old.value(*place), new.value(*place))]
    dropped = [f"settings in {', '.join(lost)}"] if lost else []
    if not all(any(_is_within(each, kept) for kept in new.items(MEASUREMENTS)) for each in old.items(MEASUREMENTS)):
        dropped.append("measurements")
    return dropped or (["comments"] if _comments(old) - _comments(new) else [])


def _is_within(old: object, new: object) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_is_within(value, new.get(key)) for key, value in old.items())
    return old == new


def _comments(project: Project) -> set[str]:
    return set(re.findall("#.*", project.to_text()))


def _set_aside(target: Path) -> Path:
    """Rename the file to the first free backup name. It keeps its ending, so that it opens as it did."""
    stem = target.stem
    while len(os.fsencode(stem)) > _MAX_STEM_BYTES:
        stem = stem[:-1]
    names = (target.with_name(f"{stem}.backup-{number}{target.suffix}") for number in itertools.count(1))
    while True:
        try:
            (backup := next(names)).touch(exist_ok=False)  # claims the name, against another command too
        except FileExistsError:
            continue
        try:
            return target.replace(backup)
        except OSError:
            backup.unlink()
            raise
