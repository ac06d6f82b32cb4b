"""Warnings: why a number may not be right, with a code for programs and a place for editors."""

from typing import Self

from rfdesigner.core.errors import KeyPath


class Note(str):
    """A warning. It is its own text, so that it prints and compares as a string.

    `code` names the kind of warning, as in "post-overhang", and is all that code may branch on. As in an InputError,
    `path` leads to the field that it concerns, and `place` is its x and y in a drawing, in metres.
    """

    code: str
    path: KeyPath
    place: tuple[float, float] | None

    def __new__(cls, code: str, text: str, path: KeyPath = (), place: tuple[float, float] | None = None) -> Self:
        note = super().__new__(cls, text)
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
