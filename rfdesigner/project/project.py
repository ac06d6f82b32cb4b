"""A project: the contents of an .rfd file as one immutable value, with formulas kept as they were typed."""

import copy
import re
import tomllib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.errors import InputError, KeyPath, inside, quoted
from rfdesigner.features import TAB_TABLES
from rfdesigner.project.schema import Section
from rfdesigner.project.tables.charts import CHARTS
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import (
    TomlTable,
    TomlValue,
    as_list,
    as_table,
    check_keys,
    list_at,
    plain,
    replaced,
    same,
    table_at,
    value_at,
)

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.problem import DipoleProblem
    from rfdesigner.solvers.scattering.problem import ScatteringProblem
    from rfdesigner.solvers.strips.problem import StripsProblem

T = TypeVar("T")
Key: TypeAlias = str | int | Section[object]
"""A step of a path: a key, a position in a list counted from 0, or a section that stands for its own place."""

FORMAT = 1
STUDIES = "studies"
MEASUREMENTS = "measurements"
MAX_BYTES = 128 * 2**20
_TABLES = (*TAB_TABLES, CHARTS, STUDIES)
_MAX_DEPTH = 12


class Project:
    """The contents of a project file, as one immutable value.

    Values are held as they were typed: a bare length is in mm, a frequency in GHz and an angle in degrees, and text
    may be a formula or carry its own unit. The problems that are read from them are in SI units. A table is checked
    when it is read, and is otherwise kept as it is. Two projects are equal if their values are.

    Args:
        text: The TOML text of a project file. An empty text makes a project with no tables.
        keeps_code_page: Whether the file is in a code page that only its own bytes can keep. `load_project` sets it.

    Raises InputError if the text is not TOML, has an unknown table, or has a newer format.
    """

    def __init__(self, text: str, *, keeps_code_page: bool = False) -> None:
        self._text = text.replace("\r\n", "\n")
        self._data = self._original = _parse(self._text)
        self.keeps_code_page = keeps_code_page

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Project) and same(self._data, other._data)

    def get(self, *path: str | int, default: T | None = None) -> "TomlValue | T | None":
        """Return a copy of what stands at a path, as it was typed.

        Args:
            path: Keys, and positions in lists counted from 0, such as "patch", "ports", 0, "at".
            default: What to return if nothing stands there.
        """
        try:
            value = value_at(self._data, path)
        except TypeError:
            return default
        return default if value is None else copy.deepcopy(value)

    def with_value(self, path: KeyPath, value: object) -> "Project":
        """Return a project with one value changed. This one stays as it is.

        Args:
            path: Keys, and positions in lists counted from 0, such as ("patch", "variables", "L"). Tables that are
                missing on the way are made.
            value: The value as a file would hold it: a number in mm, GHz or degrees, text such as "62 mil" or
                "L/2", a list or a dict. None removes the key or the item.

        Raises InputError if the path names an item that a list does not have.
        """
        changed = copy.copy(self)
        changed._data = as_table(replaced(self._data, tuple(path), plain(value)))
        return changed

    def read(self, section: Section[T]) -> T:
        """Return what a table describes, in SI units, as in `project.read(PATCH)`.

        Raises InputError if the table is missing or wrong. The error's path starts within the top-level table.
        """
        return section.read_top(self._data.get(section.place[0]))

    def value(self, *path: Key) -> "TomlValue | None":
        """Return what stands at a path, or None. It is the project's own, and not a copy: never change it."""
        return value_at(self._data, _flattened(path))

    def has(self, *path: Key) -> bool:
        """Return whether anything stands at a path."""
        return self.value(*path) is not None

    def table(self, *path: Key) -> TomlTable:
        """Return the table at a path without copying it, or an empty one if there is none."""
        return table_at(self.value(*path))

    def items(self, *path: Key) -> Sequence[TomlValue]:
        """Return the list at a path without copying it, or an empty one if there is none."""
        return list_at(self.value(*path))

    def tables(self, *path: Key) -> list[TomlTable]:
        """Return the list of tables at a path. An item that is no table keeps its position as an empty one."""
        return [table_at(item) for item in self.items(*path)]

    def text(self, *path: Key, default: str = "") -> str:
        """Return the text at a path, or `default` if there is none."""
        value = self.value(*path)
        return value if isinstance(value, str) else default

    def switch(self, *path: Key, default: bool = False) -> bool:
        """Return the true or false at a path, or `default` if there is none."""
        value = self.value(*path)
        return value if isinstance(value, bool) else default

    def differs_from(self, other: "Project", *path: Key) -> bool:
        """Return whether two projects differ at a path. It is quick, as an edit shares all that it leaves alone."""
        return not same(self.value(*path), other.value(*path))

    def tabs_in_use(self) -> list[str]:
        """Return the names of the tabs for which the project has a table, charts or measurements."""
        return self.tabs_changed_from(Project(""))

    def tabs_changed_from(self, other: "Project") -> list[str]:
        """Return the names of the tabs whose table, charts or measurements differ from those of `other`."""
        return [name for name in TAB_TABLES if not same(self._part(name), other._part(name))]

    def _part(self, tab: str) -> list[object]:
        measured = [each for each in self.tables(MEASUREMENTS) if str(each.get("tab")).split("-")[0] == tab]
        return [self.value(tab), self.value(CHARTS, tab), measured]

    def patch(self) -> PatchProblem:
        """Return the [patch] table as a problem for `solve_patch`, in m, Hz and radians.

        Raises InputError if the table is missing or wrong.
        """
        return self.read(PATCH)

    # These tables load only when they are used, so that the window need not wait for them.
    def strips(self) -> "StripsProblem":
        """Return the [strips] table as a problem for `solve_strips`, in m and Hz.

        Raises InputError if the table is missing or wrong.
        """
        from rfdesigner.project.tables.strips import STRIPS

        return self.read(STRIPS)

    def dipoles(self) -> "DipoleProblem":
        """Return the [dipoles] table as a problem for `solve_dipoles`, in m and Hz.

        Raises InputError if the table is missing or wrong.
        """
        from rfdesigner.project.tables.dipoles import DIPOLES

        return self.read(DIPOLES)

    def scattering(self) -> "ScatteringProblem":
        """Return the [scattering] table as a problem for `solve_scattering`, in m, Hz and radians.

        Raises InputError if the table is missing or wrong.
        """
        from rfdesigner.project.tables.scattering import SCATTERING

        return self.read(SCATTERING)

    def to_text(self) -> str:
        """Return the project as TOML: the text that it came from with only the changes made, so comments survive."""
        return "".join(self.text_pieces())

    def text_pieces(self) -> Iterator[str]:
        """Yield the text of `to_text` in pieces small enough that making one keeps no other thread waiting."""
        from rfdesigner.project.toml_text import updated_pieces  # tomlkit is slow to load, and only saving needs it

        return updated_pieces(self._text, self._original, self._data)


def check_tables(data: TomlTable) -> None:
    """Raise an InputError unless the top level of a project has a known format and only known tables."""
    _check_depth(data, 0)
    version = data.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"must be a whole number such as {FORMAT}, not {quoted(version)}", ("format",))
    check_format(version)
    check_keys(data, ("format", *_TABLES, MEASUREMENTS))
    for name in _TABLES:
        with inside(name):
            as_table(data.get(name, {}))
    with inside(MEASUREMENTS):
        for entry in as_list(data.get(MEASUREMENTS, [])):
            as_table(entry)


def check_format(version: int) -> None:
    """Raise an InputError if the format is newer than this program's."""
    if version > FORMAT:
        raise InputError(f"it has format {version}, from a newer rfdesigner; this one reads format {FORMAT}")


def _parse(text: str) -> TomlTable:
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}{_excerpt(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError("not a usable project: a value is nested too deeply or has too many digits") from None
    check_tables(data)
    return data


def _excerpt(text: str, message: str) -> str:
    """Quote what stands where the TOML parser stopped."""
    place = re.search(r"line (\d+), column (\d+)", message)
    rest = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :] if place else ""
    hint = "; a number needs a digit on both sides of its point" if rest.lstrip("-").startswith(".") else ""
    if rest[:1].isspace() and not rest[:1].isascii():
        hint = "; that is a special space, as from a web page: type an ordinary one"
    return f", at {quoted(rest, 20)}{hint}" if rest else ""


def _check_depth(value: object, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise InputError(f"not a usable project: a value is nested more than {_MAX_DEPTH} deep")
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_depth(inner, depth + 1)


def _flattened(path: Sequence[Key]) -> KeyPath:
    return tuple(step for key in path for step in (key.place if isinstance(key, Section) else (key,)))
