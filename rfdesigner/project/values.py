"""The values that TOML holds: nested tables and lists that are shared between projects, and never changed in place."""

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeAlias

from rfdesigner.core.errors import InputError, KeyPath, quoted, suggestion

Source: TypeAlias = int | float | str
"""A number or a formula, as it was typed."""

TomlValue: TypeAlias = "Source | bool | datetime.date | datetime.time | Sequence[TomlValue] | Mapping[str, TomlValue]"
TomlTable: TypeAlias = Mapping[str, TomlValue]


def value_at(value: "TomlValue | None", path: KeyPath) -> "TomlValue | None":
    """Return what stands at `path` within `value`, or None if nothing does."""
    for key in path:
        if isinstance(value, dict) and isinstance(key, str):
            value = value.get(key)
        elif isinstance(value, list) and not isinstance(key, str) and -len(value) <= key < len(value):
            value = value[key]
        else:
            return None
    return value


def table_at(value: "TomlValue | None", path: KeyPath = ()) -> TomlTable:
    """Return the table at `path`, or an empty one if there is none."""
    found = value_at(value, path)
    return found if isinstance(found, dict) else {}


def list_at(value: "TomlValue | None", path: KeyPath = ()) -> Sequence[TomlValue]:
    """Return the list at `path`, or an empty one if there is none."""
    found = value_at(value, path)
    return found if isinstance(found, list) else []


def leaf_at(value: TomlValue, path: KeyPath) -> Source:
    """Return the number or formula at `path`, in a table that has been read without error."""
    found = value_at(value, path)
    if not isinstance(found, int | float | str):
        raise KeyError(path)
    return found


def leaves(value: object, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Source]]:
    """Yield every number or formula under `value`, with its path."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if key != "kind":
                yield from leaves(inner, (*path, key))
    elif isinstance(value, int | float | str) and not isinstance(value, bool):
        yield path, value


def with_leaves(value: TomlValue, new: Mapping[KeyPath, Source], path: KeyPath = ()) -> TomlValue:
    """Return a copy of `value`, which stands at `path`, with the numbers or formulas in `new` in their places."""
    if isinstance(value, dict):
        return {key: with_leaves(inner, new, (*path, key)) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_leaves(inner, new, (*path, index)) for index, inner in enumerate(value)]
    return new.get(path, value)


def as_table(source: object) -> TomlTable:
    """Return `source`, or raise an InputError if it is not a table."""
    if not isinstance(source, Mapping):
        raise InputError(f"must be a table, as in {{ key = value }}, not {quoted(source)}")
    return source


def as_list(source: object) -> Sequence[TomlValue]:
    """Return `source`, or raise an InputError if it is not a list."""
    if not isinstance(source, list):
        raise InputError(f"must be a list in square brackets, not {quoted(source)}")
    return source


def check_keys(table: Mapping[str, object], known: Collection[str], where: str = "") -> None:
    """Raise an InputError for the first unknown key. `where` follows the key in the message."""
    for key in table:
        if key not in known:
            hint = suggestion(key, known) or f"; the keys here are {', '.join(sorted(known))}"
            raise InputError(f"unknown key {quoted(key)}{where}{hint}")


def same(a: object, b: object) -> bool:
    """Compare as a file would: unlike ==, this tells 1, 1.0 and true apart, and takes nan for itself."""
    if a is b:
        return True
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(same(one, other) for one, other in zip(a, b, strict=True))
    return a == b if isinstance(a, str) else repr(a) == repr(b)


def plain(value: object) -> object:
    """Return a deep copy with lists in place of tuples and arrays, and Python's numbers in place of NumPy's."""
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return value.tolist() if hasattr(value, "tolist") else value


def replaced(container: object, path: KeyPath, value: object) -> object:
    """Return `container` with `value` at `path`, or without that key if the value is None. All else is shared."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        if not isinstance(container, list) or not 0 <= key < len(container):
            raise InputError(f"the project has no item {key} there")
        inner = replaced(container[key], rest, value)
        return [*container[:key], *([] if inner is None else [inner]), *container[key + 1 :]]
    table = dict(container) if isinstance(container, dict) else {}
    table[key] = replaced(table.get(key), rest, value)
    if table[key] is None:
        del table[key]
    return table
