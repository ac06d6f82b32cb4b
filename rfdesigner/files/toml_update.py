"""New values in old TOML text."""

import tomllib
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError


def updated_text(text: str, data: dict[str, Any]) -> str:
    """Text that reads back as `data`, and differs from `text` as little as it can."""
    try:
        document = tomlkit.parse(text)
        _update(document, tomllib.loads(text), data, depth=0)
        edited = tomlkit.dumps(document)
        if _same(tomllib.loads(edited), data):
            return edited
    except (TOMLKitError, ValueError):
        pass
    # Some layouts cannot take some edits. The values matter more than the comments.
    return tomlkit.dumps(data)


def _update(target: Any, old: Any, new: Any, depth: int) -> None:
    keys = range(len(new)) if isinstance(new, list) else new
    if isinstance(old, dict):
        for key in old.keys() - new.keys():
            del target[key]
    for key in keys:
        before = old[key] if isinstance(old, list) else old.get(key)
        after = new[key]
        both_lists = isinstance(before, list) and isinstance(after, list) and len(before) == len(after)
        if _same(before, after):
            continue
        if both_lists or (isinstance(before, dict) and isinstance(after, dict)):
            _update(target[key], before, after, depth + 1)
        else:
            target[key] = _inline(after) if depth else after


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(any(isinstance(inner, dict) for inner in value))
    return value


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    return repr(a) == repr(b)
