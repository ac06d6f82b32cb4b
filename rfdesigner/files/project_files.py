"""Project files: the user's own, and the examples and templates that ship with the program."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rfdesigner.core.errors import InputError, quoted, suggestion
from rfdesigner.features import TAB_TABLES
from rfdesigner.files.disk import (
    PathLike,
    in_code_page,
    read_for_editing,
    read_start,
    report_read,
    resource,
    write_file,
)
from rfdesigner.files.kinds import FileKind, check_kind
from rfdesigner.project.project import MAX_BYTES, Project, check_format, check_tables

PROJECT_ENDINGS = (".rfd", ".toml")
_MAX_BESIDE_DATA = 4 * 2**20  # TOML is slow to parse, but for the blocks of text that hold measurements
_FORMAT_LINE = re.compile(r"""^[ \t]*["']?format["']?[ \t]*=[ \t]*\+?([0-9]{1,18})\b""", re.MULTILINE)
_HEADING = re.compile(r"^[ \t]*\[", re.MULTILINE)
_TEMPLATE_TITLES = {
    "rectangle-probe": "Probe-fed rectangle",
    "rectangle-inset": "Inset-fed rectangle",
    "rectangle-edge": "Edge-fed rectangle",
    "circle-probe": "Probe-fed circle",
    "circle-inset": "Inset-fed circle",
    "triangle": "Triangle",
    "ring": "Ring",
    "corner-truncated": "Corner-truncated",
    "u-slot": "U-slot",
    "e-shape": "E-shape",
    "quarter-wave": "Shorted quarter-wave",
    "coupled-pair": "Coupled pair",
    "series-array": "Series array",
}


@dataclass(frozen=True)
class Template:
    """A parametric drawing to start from, which opens resonant and matched."""

    name: str
    title: str
    description: str  # the comment that its file opens with
    project: Project


def load_project(path: PathLike) -> Project:
    """Read a project file. Its tables are checked later, when they are used.

    Args:
        path: An .rfd file of at most 128 MB, in UTF-8, UTF-16, UTF-32 or a Windows code page.

    Raises InputError if the file cannot be read, is too large, is not a project, or has a newer format.
    """
    check_kind(path, [FileKind.PROJECT])
    text, is_foreign = read_for_editing(path, MAX_BYTES)
    try:
        _check_size(text)
        project = decoded_project(text, is_foreign)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    report_read(path, project)
    return project


def is_project_file(path: PathLike) -> bool:
    """Return whether the name, or that of the file that it links to, ends as a project's does."""
    return any(Path(name).suffix.lower() in PROJECT_ENDINGS for name in (path, os.path.realpath(path)))


def check_not_newer(path: PathLike) -> None:
    """Refuse to write over a project of a newer format. Only that line is read, as the rest may be beyond us."""
    start = read_start(path, _MAX_BESIDE_DATA).replace("\r", "\n") if is_project_file(path) else ""
    if line := _FORMAT_LINE.search(_HEADING.split(start, 1)[0]):
        try:
            check_format(int(line[1]))
        except InputError as error:
            raise InputError(f"cannot write {path}: {error}") from None


def save_project(project: Project, path: PathLike) -> None:
    """Write a project file, keeping the comments and layout of the text that the project came from.

    Args:
        project: The project, with its formulas and stored measurements.
        path: The file to write. One that exists is replaced only once the new one is whole on the disk.

    Raises InputError if the file cannot be written, or the project could not be opened again.
    """
    data = b"".join(encoded_project(project))
    try:  # what is saved must open again
        _check_size(data.decode(errors="replace"))
        check_tables(project.table())
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    write_file(path, [data])


def decoded_project(text: str, is_foreign: bool) -> Project:
    """Return the project in what `read_for_editing` gives."""
    return Project(text, keeps_code_page=is_foreign)


def encoded_project(project: Project) -> Iterator[bytes]:
    """Yield the project's file in pieces small enough that making one keeps no other thread waiting."""
    for piece in project.text_pieces():
        piece = piece.encode(errors="replace").decode()  # half a surrogate pair must not stop a save
        yield in_code_page(piece) if project.keeps_code_page else piece.encode()


def blank_project() -> Project:
    return load_project(resource("blank.rfd"))


def example_title(name: str) -> str:
    tab, _, variant = name.partition("-")
    return f"{tab.capitalize()}: {variant.replace('-', ' ')}" if variant and tab in TAB_TABLES else name.capitalize()


def example_names() -> list[str]:
    return sorted(path.stem for path in resource("examples").glob("*.rfd"))


def load_example(name: str = "patch") -> Project:
    """Return one of the example projects that ship with the program.

    Args:
        name: The example's name, such as "patch", "strips" or "dipoles".

    Raises InputError if there is no such example. The message suggests names.
    """
    if name not in (names := example_names()):
        raise InputError(f"there is no example {quoted(name)}{suggestion(name, names) or '; try ' + ', '.join(names)}")
    return load_project(resource(f"examples/{name}.rfd"))


def all_templates() -> list[Template]:
    return [_read_template(name) for name in _TEMPLATE_TITLES]


def load_template(name: str) -> Project:
    """Return a parametric patch to start from, which is resonant and matched as it stands.

    Args:
        name: The template's name, such as "rectangle-probe", "circle-inset" or "u-slot".

    Raises InputError if there is no such template. The message suggests names.
    """
    if name not in _TEMPLATE_TITLES:
        hint = suggestion(name, _TEMPLATE_TITLES) or f"; try {', '.join(_TEMPLATE_TITLES)}"
        raise InputError(f"there is no template {quoted(name)}{hint}")
    return _read_template(name).project


def _read_template(name: str) -> Template:
    text = resource(f"templates/{name}.rfd").read_text(encoding="utf-8")
    return Template(name, _TEMPLATE_TITLES[name], text.partition("\n")[0].removeprefix("# "), Project(text))


def _check_size(text: str) -> None:
    if len(text) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 2**20} MB")
    if sum(map(len, text.split("'''")[::2])) > _MAX_BESIDE_DATA:
        raise InputError(f"without its measurements, it is larger than the limit of {_MAX_BESIDE_DATA // 2**20} MB")
