"""A project: the contents of an .rfd file as one immutable value, with formulas kept as they were typed."""

import copy
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from rfdesigner.core.errors import InputError, KeyPath, inside, quoted
from rfdesigner.core.expressions import suggestion
from rfdesigner.files.disk import PathLike, read_text, write_file
from rfdesigner.files.patch_table import read_patch
from rfdesigner.files.resources import resource
from rfdesigner.files.schema import as_table, check_keys
from rfdesigner.solvers.planar.problem import PatchProblem

FORMAT = 1
_TABLES = ("patch", "line", "resonator", "strips", "dipoles", "scattering")
_MOST_BYTES = 4 * 2**20
_DEEPEST = 12


class Project:
    """Made from the text of a project file. A table is checked when it is used, and kept as it is otherwise."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._data = _parse(text)

    def __eq__(self, other: object) -> bool:
        # By their text, because 1, 1.0 and true are equal to Python, and nan is not equal to itself.
        return isinstance(other, Project) and repr(self._data) == repr(other._data)

    def get(self, *path: str | int, default: Any = None) -> Any:
        """A copy of what stands at `path`, such as ("patch", "ports", 0, "at")."""
        value: Any = self._data
        for key in path:
            if not isinstance(value, dict | list):
                return default
            try:
                value = value[key]  # type: ignore[index]
            except (LookupError, TypeError):
                return default
        return copy.deepcopy(value)

    def with_value(self, path: KeyPath, value: object) -> "Project":
        """A project with `value` at `path`. None removes the key."""
        changed = copy.copy(self)
        changed._data = _replaced(self._data, tuple(path), _plain(value))
        return changed

    def patch(self) -> PatchProblem:
        table = self._data.get("patch")
        if table is None:
            raise InputError("the project has no [patch] table")
        return read_patch(table)

    def to_text(self) -> str:
        """The text that it came from with only the changes made, so that comments and layout survive."""
        from rfdesigner.files.toml_update import updated_text  # tomlkit is slow to load, and only saving needs it

        return updated_text(self._text, self._data)


def load_project(path: PathLike) -> Project:
    text = read_text(path, _MOST_BYTES)
    try:
        return Project(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_project(project: Project, path: PathLike) -> None:
    write_file(path, [project.to_text().encode()])


def example_names() -> list[str]:
    return sorted(path.stem for path in resource("examples").glob("*.rfd"))


def load_example(name: str = "patch") -> Project:
    if name not in (names := example_names()):
        raise InputError(f"there is no example {quoted(name)}{suggestion(name, names) or '; try ' + ', '.join(names)}")
    return load_project(resource(f"examples/{name}.rfd"))


def _parse(text: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}{_excerpt(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError("not a usable project: a value is nested too deeply or has too many digits") from None
    _check_depth(data, 0)
    version = data.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"must be a whole number such as {FORMAT}, not {quoted(version)}", ("format",))
    if version > FORMAT:
        raise InputError(f"it has format {version}, from a newer rfdesigner; this one reads format {FORMAT}")
    check_keys(data, ("format", *_TABLES))
    for name in _TABLES:
        with inside(name):
            as_table(data.get(name, {}))
    return data


def _excerpt(text: str, message: str) -> str:
    """What stands where the TOML parser stopped."""
    place = re.search(r"line (\d+), column (\d+)", message)
    rest = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :] if place else ""
    hint = "; a number needs a digit on both sides of its point" if rest.lstrip("-").startswith(".") else ""
    return f", at {quoted(rest, 20)}{hint}" if rest else ""


def _check_depth(value: object, depth: int) -> None:
    if depth > _DEEPEST:
        raise InputError(f"not a usable project: a value is nested more than {_DEEPEST} deep")
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_depth(inner, depth + 1)


def _plain(value: Any) -> Any:
    """A copy made of what TOML holds: no tuples and no NumPy values."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _replaced(container: Any, path: KeyPath, value: object) -> Any:
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        if not isinstance(container, list) or not 0 <= key < len(container):
            raise InputError(f"the project has no item {key} there")
        result: Any = list(container)
        inner = container[key]
    else:
        result = dict(container) if isinstance(container, dict) else {}
        inner = result.setdefault(key, None)
    result[key] = _replaced(inner, rest, value)
    if result[key] is None:
        del result[key]
    return result
