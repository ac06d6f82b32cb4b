"""What every tool of the canvas is given, and what it gives back to be painted."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QTransform

from rfdesigner.core.arrays import Floats
from rfdesigner.gui.patch.session import Session
from rfdesigner.project.edits.drawing import Ref, Snap, Snapper, Snapping

_DRAG_PIXELS = 4


@dataclass(frozen=True, eq=False)
class Pointer:
    """Where the mouse is, in mm, and the size of a pixel."""

    point: Floats
    pixel: float
    snapping: Snapping
    shift: bool = False
    control: bool = False
    alt: bool = False

    def is_away_from(self, point: Floats) -> bool:
        return bool(np.hypot(*(self.point - point)) >= _DRAG_PIXELS * self.pixel)


@dataclass
class Marks:
    """What a tool shows over the drawing. `label` goes beside the pointer, and `reading` on the `path`."""

    hovered: Ref | None = None
    snap: Snap | None = None
    band: Floats | None = None
    path: Floats | None = None
    span: Floats | None = None
    ghost: QTransform | None = None  # takes the selection, in mm, to where its outline is shown
    label: str = ""
    reading: str = ""
    cursor: Qt.CursorShape = Qt.CursorShape.CrossCursor


class Tool:
    """It is made anew each time that it is chosen. `is_done` sends the canvas back to selecting."""

    hint = ""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.marks = Marks()
        self.is_done = False
        self._snapper: Snapper | None = None

    @property
    def is_busy(self) -> bool:
        """In the middle of something that Esc would abandon."""
        return False

    def press(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def move(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def release(self, pointer: Pointer) -> None:
        raise NotImplementedError

    def double_click(self, pointer: Pointer) -> None:
        self.press(pointer)

    def confirm(self) -> None:
        """Enter, or a right click."""

    def take_back(self) -> None:
        """Backspace."""

    def snapped(self, pointer: Pointer) -> Floats:
        if self._snapper is None:
            self._snapper = Snapper(list(self.session.settled.items.values()))
        self.marks.snap = self._snapper.snap(pointer.point, pointer.snapping)
        return self.marks.snap.point


def at_multiple_of_45(start: Floats, end: Floats) -> Floats:
    """The point near `end` that is straight or diagonal from `start`."""
    by = end - start
    direction = np.sign(by) * (abs(by) > np.tan(np.pi / 8) * abs(by).max())
    return start + direction * abs(by).max()
