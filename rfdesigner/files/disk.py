"""The one place where users' files are read and written."""

import codecs
import os
import secrets
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TypeAlias

from rfdesigner.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: PathLike, most_bytes: int, *, has_names: bool = False) -> str:
    """The file's text with plain line ends, whichever usual encoding it has.

    What is not Unicode is taken as Windows-1252, unless the file `has_names` that a wrong guess would garble.
    """
    too_large = InputError(f"{path} is larger than the limit of {most_bytes // 2**20} MB")
    try:
        if Path(path).stat().st_size > most_bytes:
            raise too_large
        with Path(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {_reason(error)}") from None
    if len(data) > most_bytes:
        raise too_large
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        if has_names:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}: line {line} is not UTF-8; save the file in that encoding") from None
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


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
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None


def write_file(path: PathLike, parts: Iterable[bytes]) -> None:
    """All or nothing: the old file stays whole until the new one is on the disk."""
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".rfdesigner-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.writelines(parts)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
