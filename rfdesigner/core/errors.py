"""How work speaks to users: errors, warnings, and progress reports, at which it can also be cancelled."""

import difflib
import errno
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Self, TypeAlias

from rfdesigner.core.units import in_message_unit

# How the loader, the threads and libraries in C++ say that memory has run out. They have no exception of their own.
_NO_MEMORY = ("failed to map segment", "cannot allocate memory", "can't start new thread", "bad_alloc")


def printable(text: str) -> str:
    """Return the text as one line: each line break, tab and other control character becomes a space."""
    return "".join(character if character.isprintable() else " " for character in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a hint to end a message with, if `word` looks like a misspelling."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1)
    return f'; did you mean "{by_lower_case[close[0]]}"?' if close else ""


KeyPath: TypeAlias = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used.

    Attributes:
        cause: What is wrong, in a sentence for users.
        path: The keys that lead to the field, with list positions counted from 0.
        place: For an error in a drawing, its x and y in m.
    """

    def __init__(self, cause: str, path: KeyPath = (), place: tuple[float, float] | None = None) -> None:
        super().__init__(cause, path)
        self.cause = cause
        self.path = path
        self.place = place

    def __str__(self) -> str:
        cause = in_message_unit(self.cause)
        return f"{describe_path(self.path)}: {cause}" if self.path else cause


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def describe_path(path: KeyPath) -> str:
    """Name a field as users would name it: `substrate.h`, or `port 2, at`."""
    text, joint = "", ""
    for parent, key in zip(("", *path), path, strict=False):
        if isinstance(key, str):
            text, joint = text + joint + key, "."
        elif isinstance(parent, str) and parent.endswith("s"):
            text, joint = f"{text[:-1]} {key + 1}", ", "
    return text


@contextmanager
def inside(*path: str | int) -> Iterator[None]:
    """Put `path` in front of the path of any InputError raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, path + error.path, error.place) from None


def quoted(value: object, limit: int = 40) -> str:
    """Return users' text in quotes, made fit for a one-line message."""
    text = printable(str(value)[: limit + 1])
    return f'"{text[:limit]}..."' if len(text) > limit else f'"{text}"'


def is_out_of_memory(error: BaseException | None) -> bool:
    """Return whether an error, or one that led to it, comes from a lack of memory or of address space."""
    if error is None or isinstance(error, InputError):
        return False
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    text = str(error).lower()
    return any(words in text for words in _NO_MEMORY) or is_out_of_memory(error.__cause__ or error.__context__)


def reason_of(error: OSError) -> str:
    """Return the system's reason, to follow a colon in a message."""
    return (error.strerror or str(error)).lower()


def describe_failure(error: BaseException) -> str:
    """Describe an error in one line for users, whatever went wrong."""
    if isinstance(error, InputError):
        text = str(error)
    elif is_out_of_memory(error):
        text = "the computer ran out of memory; choose a coarser accuracy, or close other programs"
    else:
        text = f"a fault in the program, not in your input; please report it ({type(error).__name__}: {error})"
    return " ".join(text.splitlines())


class Note(str):
    """A warning. It is its own text, so that it prints and compares as a string.

    `code` names the kind of warning, as in "post-overhang", and is all that code may branch on. As in an InputError,
    `path` leads to the field that it concerns, and `place` is its x and y in a drawing, in metres.
    """

    code: str
    path: KeyPath
    place: tuple[float, float] | None

    def __new__(cls, code: str, text: str, path: KeyPath = (), place: tuple[float, float] | None = None) -> Self:
        note = super().__new__(cls, in_message_unit(text))
        note.code = code
        note.path = path
        note.place = None if place is None else (float(place[0]), float(place[1]))
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """Let it be copied, and sent to a study's workers."""
        return self.code, str(self)

    def prefixed(self, context: str) -> "Note":
        """Return the same warning with `context` in front, such as "port 2: "."""
        return Note(self.code, context + self, self.path, self.place)


Progress: TypeAlias = Callable[[float, str], None]
"""Called with the fraction done and what is being done. It may raise `Cancelled`."""

COMPILING = "Compiling the solver; only the first start needs this"


def silent(fraction: float, message: str) -> None:
    """Ignore progress."""


def portion(progress: Progress, start: float, stop: float) -> Progress:
    """Return a callback for a step that takes the whole job from `start` to `stop`."""
    return lambda fraction, message: progress(start + fraction * (stop - start), message)
