"""The one place where users' files are read and written, and where the program's own files are found."""

import codecs
import os
import re
import secrets
import shutil
import socket
import sys
import time
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Protocol, TypeAlias

from rfdesigner.core.errors import InputError, reason_of

PathLike: TypeAlias = str | os.PathLike[str]
FOLDER_VARIABLE = "RFDESIGNER_CONFIG_DIR"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# As in Windows, its five unused bytes stand for themselves, so that none is lost.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_BYTE_OF = {ord(character): byte for byte, character in enumerate(_WINDOWS_1252)}

_DRAFT_PREFIX = ".rfdesigner-"
# A draft's name tells the computer and the process that write it, except in release 0.1.
_DRAFT_NAME = re.compile(rf"{re.escape(_DRAFT_PREFIX)}(?:([0-9a-f]{{8}})-([0-9]{{1,9}})-)?[0-9a-f]{{12}}\.tmp")
_ABANDONED_SECONDS = 3600  # a draft whose writer cannot be asked counts as dead once it has rested for so long

FileStamp: TypeAlias = tuple[int, int]
"""When a file was last written, in ns, and its size."""


class FileWatcher(Protocol):
    """Hears of each file that is read, and puts each new file in the old one's place."""

    def on_read(self, path: PathLike, content: object) -> None: ...

    def replace(self, path: PathLike, target: Path, draft: Path) -> None: ...


_watcher: ContextVar[FileWatcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: FileWatcher | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_read(path: PathLike, content: object) -> None:
    if watcher := _watcher.get():
        watcher.on_read(path, content)


def stamp_of(path: PathLike) -> FileStamp | None:
    """Return what tells whether a file has been written since, or None if there is no file."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def resource(name: str) -> Path:
    """Return the path of a file that ships with the program: inside the package in a wheel, or else beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_resources"
    return (installed if installed.is_dir() else package.parent / "resources") / name


def config_folder() -> Path:
    """Return the folder of a user's own laminates, settings, unsaved work and log."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    if sys.platform == "win32":
        folder = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    elif sys.platform == "darwin":
        folder = Path.home() / "Library" / "Application Support"
    else:
        folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    return folder / "rfdesigner"


def read_text(path: PathLike, most_bytes: int, *, has_names: bool = False) -> str:
    """Return the file's text with plain line ends, whichever usual encoding it has.

    What is not Unicode is taken as Windows-1252, unless the file `has_names` that a wrong guess would garble.
    """
    return read_for_editing(path, most_bytes, has_names=has_names)[0]


def read_for_editing(path: PathLike, most_bytes: int, *, has_names: bool = False) -> tuple[str, bool]:
    """Return the text, and whether it is in a code page, so that `in_code_page` must write it back.

    The bytes do not tell which code page: Czech or Polish often passes for Western text.
    """
    too_large = InputError(f"{path} is larger than the limit of {most_bytes // 2**20} MB")
    try:
        if Path(path).stat().st_size > most_bytes:
            raise too_large
        with Path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {reason_of(error)}") from None
    if len(data) > most_bytes:
        raise too_large
    try:
        text, is_foreign = _decode(data), False
    except UnicodeDecodeError as error:
        if has_names:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}: line {line} is not UTF-8; save the file in that encoding") from None
        text, is_foreign = data.decode("latin-1").translate(_WINDOWS_1252), True
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    report_read(path, text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), is_foreign


def read_start(path: PathLike, most_bytes: int) -> str:
    """Return how a file of any size begins, as far as that is text. It is empty if there is no file to read."""
    try:
        if not Path(path).is_file():  # a pipe would keep us waiting
            return ""
        with Path(path).open("rb") as file:
            data = file.read(most_bytes)
        return _decode(data)
    except UnicodeDecodeError:
        return data.decode("latin-1")
    except OSError:
        return ""


def in_code_page(text: str) -> bytes:
    """Return the bytes that the text was read from. A character that has none becomes a TOML escape."""
    escaped = re.sub(r"[^\0-~]", lambda c: c[0] if c[0] in _WINDOWS_1252 else f"\\U{ord(c[0]):08x}", text)
    return codecs.charmap_encode(escaped, "strict", _BYTE_OF)[0]


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # Unmarked UTF-16 shows in the zero half of each ASCII character.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        halves = data[start:400:2]
        if 2 * halves.count(0) > len(halves):
            return data.decode(encoding, "replace")
    return data.decode()


def check_ending(path: PathLike, endings: Collection[str]) -> None:
    if Path(path).suffix.lower() not in endings:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(endings)}")


def check_writable(path: PathLike) -> None:
    """Refuse early what `write_file` would refuse after the work is done."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a device or a pipe, and not a file")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason_of(error)}") from None


def write_file(path: PathLike, parts: Iterable[bytes]) -> None:
    """Write all or nothing: the old file stays whole until the new one is on the disk."""
    check_writable(path)
    target = Path(os.path.realpath(path))  # unlike resolve(), it does not raise for a loop of links
    clear_dead_drafts(target.parent)
    draft = target.with_name(f"{_DRAFT_PREFIX}{_computer()}-{os.getpid()}-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.writelines(parts)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            if watcher := _watcher.get():
                watcher.replace(path, target, draft)
            else:
                draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason_of(error)}") from None


def clear_dead_drafts(folder: Path) -> None:
    """Remove the temporary files that `write_file` left in a folder when its program was killed."""
    with suppress(OSError):
        for name in os.listdir(folder):  # noqa: PTH208  (several times as quick in a large folder)
            if name.startswith(_DRAFT_PREFIX) and (parts := _DRAFT_NAME.fullmatch(name)):
                with suppress(OSError):
                    if _is_dead(folder / name, *parts.groups()):
                        (folder / name).unlink()


def _is_dead(draft: Path, computer: str | None, process: str | None) -> bool:
    if process and computer == _computer():
        import psutil  # slow to load, and seldom wanted

        return not psutil.pid_exists(int(process))
    return time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS


def _computer() -> str:
    """Return a tag that is the same wherever a process number means the same. A container has its own numbers."""
    numbering = ""
    with suppress(OSError):
        numbering = str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(os.fsencode(socket.gethostname() + numbering)):08x}"


FIGURE_ENDINGS = (".png", ".svg", ".pdf")


LAYOUT_ENDINGS = (".dxf", ".zip", ".gbr", ".kicad_mod")
UNITS_MM = {"mm": 1.0, "cm": 10.0, "m": 1e3, "um": 1e-3, "in": 25.4, "mil": 0.0254}
TOP_LAYER, GROUND_LAYER, OUTLINE_LAYER, DRILL_LAYER = "TOP", "GROUND", "OUTLINE", "DRILL"
