"""New values in old TOML text, with its comments and layout kept. `Any` here stands for tomlkit's items."""

import re
import secrets
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from rfdesigner.project.values import TomlTable, TomlValue, as_table, same

_FIT_FOR_A_BLOCK = re.compile(r"[ -&(-~\t\n]*")
_PIECE = 2**16  # characters at a time, since one call over megabytes would keep the window's thread waiting
_QUOTES = "'''"


def updated_pieces(text: str, old: TomlTable, new: TomlTable) -> Iterator[str]:
    """Yield text that reads back as `new`, and differs as little as it can from `text`, which reads as `old`."""
    # tomlkit would take minutes over a measurement's rows, so short tokens stand in for them.
    tokens: dict[str, str] = {}
    _with_tokens(old, tokens)
    new = as_table(_with_tokens(new, tokens))
    blocks = {f'"{token}"': rows for rows, token in tokens.items()}
    edited = _edited(_without_blocks(text, tokens), new)
    for part in re.split(r'("[0-9a-f]{32}")', edited):
        if rows := blocks.get(part):
            yield f"{_QUOTES}\n"
            yield from (rows[at : at + _PIECE] for at in range(0, len(rows), _PIECE))
        yield _QUOTES if rows else part


def _without_blocks(text: str, tokens: dict[str, str]) -> str:
    parts, done, at = [], 0, text.find(_QUOTES)
    while at >= 0:
        start = at + len(_QUOTES) + text.startswith("\n", at + len(_QUOTES))
        for rows, token in tokens.items():
            if text.startswith(_QUOTES, start + len(rows)) and text.startswith(rows, start):
                parts += [text[done:at], f'"{token}"']
                done = start = start + len(rows) + len(_QUOTES)
                break
        at = text.find(_QUOTES, start)
    return "".join(parts) + text[done:]


def _with_tokens(value: TomlValue, tokens: dict[str, str]) -> TomlValue:
    if isinstance(value, dict):
        return {key: _with_tokens(inner, tokens) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_tokens(inner, tokens) for inner in value]
    if isinstance(value, str) and (value in tokens or _is_block(value)):
        return tokens.setdefault(value, secrets.token_hex(16))
    return value


def _is_block(text: str) -> bool:
    starts = range(0, len(text), _PIECE)
    return "\n" in text and all(_FIT_FOR_A_BLOCK.fullmatch(text, at, at + _PIECE) for at in starts)


def _edited(text: str, data: TomlTable) -> str:
    """Edit the text in place, but write a table anew if its layout cannot take the edit."""
    if (edited := _in_place(text, data)) is not None:
        return edited
    for name in {**tomllib.loads(text), **data}:
        others = {key: value for key, value in tomllib.loads(text).items() if key != name}
        step = others | ({name: data[name]} if name in data else {})
        if (edited := _in_place(text, step)) is None:
            edited = _in_place(_in_place(text, others) or "", step)
        text = tomlkit.dumps(step) if edited is None else edited
    return text


def _in_place(text: str, data: TomlTable) -> str | None:
    if same(old := tomllib.loads(text), data):
        return text
    for by_item in (True, False):
        with suppress(TOMLKitError, ValueError, LookupError):
            document = tomlkit.parse(text)
            _update(document, old, data, by_item, top=True)
            if same(tomllib.loads(edited := tomlkit.dumps(document)), data):
                return edited
    return None


def _update(target: Any, old: Any, new: Any, by_item: bool, top: bool = False) -> None:
    if isinstance(old, dict):
        for key in old.keys() - new.keys():
            del target[key]
    elif len(old) != len(new):
        old = _resize(target, old, new)
    for key in range(len(new)) if isinstance(new, list) else new:
        before, after = old[key] if isinstance(old, list) else old.get(key), new[key]
        if same(before, after):
            continue
        lists = isinstance(before, list) and isinstance(after, list)
        if lists and isinstance(target[key], AoT):
            lists = all(isinstance(item, dict) for item in after)
        if (lists and (len(before) == len(after) or (by_item and before and after))) or (
            isinstance(before, dict) and isinstance(after, dict)
        ):
            _update(target[key], before, after, by_item)
        else:
            target[key] = _section(after) if top else _inline(after)


def _resize(target: Any, old: list[TomlValue], new: list[TomlValue]) -> list[TomlValue]:
    """Add and remove items, so that the others keep their comments. Returns what `target` then holds."""
    held = list(old)
    matcher = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)))
    for _, start, stop, first, last in reversed(matcher.get_opcodes()):
        kept = min(stop - start, last - first)
        for index in reversed(range(start + kept, stop)):
            del target[index], held[index]
        for index, item in enumerate(new[first + kept : last], start + kept):
            target.insert(index, _section(item) if isinstance(target, AoT) else _inline(item))
            held.insert(index, item)
    return held


def _section(value: TomlValue) -> object:
    """Lay a value out under a heading of its own, with a line for each key."""
    if isinstance(value, dict):
        table = tomlkit.table()
        table.update({key: _inline(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list) and value and all(isinstance(inner, dict) for inner in value):
        tables = tomlkit.aot()
        tables.extend(map(_section, value))
        return tables
    return value


def _inline(value: TomlValue) -> object:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(any(isinstance(inner, dict) for inner in value))
    return value
