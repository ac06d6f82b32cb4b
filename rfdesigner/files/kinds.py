"""What kind of file a name holds, told from its first bytes, so that a file in the wrong place is named as such."""

import re
from collections.abc import Collection
from enum import Enum
from pathlib import Path

from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import PathLike

_HEAD_BYTES = 2**14


class FileKind(Enum):
    """A kind of file. Its value is how a message names it."""

    PROJECT = "a project"
    DRAWING = "a DXF drawing"
    TRACE = "a measured trace"
    FOLDER = "a folder"
    PICTURE = "a picture"
    PDF = "a PDF document"
    WORKBOOK = "a spreadsheet"
    ARCHIVE = "an archive"
    BINARY_DRAWING = "a DWG or binary DXF drawing"
    GERBER = "a Gerber or drill file"
    KICAD = "a KiCad file"
    SOLID = "a STEP or STL model"


_SIGNATURES = {
    FileKind.PICTURE: rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|II\*\0|MM\0\*|RIFF....WEBP",
    FileKind.PDF: rb"%PDF-",
    FileKind.WORKBOOK: rb"PK\x03\x04.*(?:xl/|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0",
    FileKind.ARCHIVE: rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!\x1a",
    FileKind.BINARY_DRAWING: rb"AC10\d\d\0|AutoCAD Binary DXF",
}
_OPENINGS = (
    (FileKind.DRAWING, r"\A\s*(?:999[ \t]*\n.*\n\s*)*0[ \t]*\n\s*SECTION\b"),
    (FileKind.PICTURE, r"\A\s*<(?:svg\b|[?!](?s:.*)<svg\b)"),
    (FileKind.KICAD, r"\A\s*\((?:kicad_\w+|footprint|module)\s"),
    (FileKind.SOLID, r"\AISO-10303-21|\Asolid\b.*\n\s*facet\b"),
    (FileKind.GERBER, r"^%FS[LT][AI]X\d|\AM48$"),
    (FileKind.PROJECT, r"\A(?:[ \t]*(?:#.*)?\n)*format *= *\d+[ \t]*(?:#.*)?$(?s:.*)^\[+[a-z]"),
    (FileKind.PROJECT, r"^\[\[?(?:patch|line|strips|dipoles|scattering|resonator|measurements)[\].].*\n+\w+ *="),
    (FileKind.TRACE, r"(?i)^CITIFILE |^\[Version\] 2|^# *[kmg]?hz +[syz] +(?:ri|ma|db) +r\b"),
)
_REMEDIES = {
    FileKind.WORKBOOK: "save its sheet as CSV",
    FileKind.ARCHIVE: "unpack it first",
    FileKind.BINARY_DRAWING: "save it as ASCII DXF",
}


def kind_of(path: PathLike) -> FileKind | None:
    """Return the kind that a file shows, or None. A pipe is not looked into, as it can be read only once."""
    try:
        if Path(path).is_dir():
            return FileKind.FOLDER
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return None  # whoever reads it will say why it cannot be read
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    # Without its byte-order mark and its zeros, ASCII text is the same in every encoding.
    text = re.sub(r"\r\n?", "\n", head.replace(b"\0", b"").decode("ascii", "ignore"))
    return next((kind for kind, opening in _OPENINGS if re.search(opening, text, re.MULTILINE)), None)


def check_kind(path: PathLike, wanted: Collection[FileKind]) -> FileKind | None:
    """Return the file's kind if it shows one, or refuse a file that is plainly of none of the `wanted` kinds."""
    kind = kind_of(path)
    if kind is None or kind in wanted:
        return kind
    useless = kind is FileKind.WORKBOOK and FileKind.TRACE not in wanted
    useless |= kind is FileKind.BINARY_DRAWING and FileKind.DRAWING not in wanted
    remedy = f"; {_REMEDIES[kind]}" if kind in _REMEDIES and not useless else ""
    names = " or ".join(each.value for each in wanted)
    raise InputError(f"cannot read {path}: it is {kind.value}, and not {names}{remedy}")
