"""The current on the canvas. Its pictures are made off the window's thread, one after another."""

import math
import time
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QEvent, QObject, QTimer

from rfdesigner.core.progress import Progress
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.patch.canvas import Canvas
from rfdesigner.gui.patch.drawing import CurrentField, CurrentPicture
from rfdesigner.gui.plots.base import STALE_OPACITY

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult

_FRAME_MS = 40
_CYCLE_S = 3.0


class Subject(NamedTuple):
    result: "FullWaveResult"
    frequency: float
    port: int


def _picture(subject: Subject, field: CurrentField | None, phase: float | None, _: Progress) -> CurrentPicture:
    from rfdesigner.solvers.numerics.resources import single_threaded_blas  # loads SciPy

    with single_threaded_blas():  # BLAS's idle threads would spin, and take the drafts' core
        return (field or CurrentField(subject.result.current(subject.frequency, subject.port))).picture(phase)


class Playback(QObject):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas, self._drawing = canvas, canvas.drawing
        self.runner = JobRunner(self)
        self._wanted: Subject | None = None
        self._begun: Subject | None = None  # of the picture that is being made, or else of the one on show
        self._is_due = self._is_stale = False
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._ask)
        self._throttle = canvas.session.throttle
        self.runner.succeeded.connect(self._on_made)
        self.runner.failed.connect(lambda: self.show_current(None))
        canvas.installEventFilter(self)

    def show_current(self, subject: Subject | None, stale: bool = False) -> None:
        self._is_stale = stale
        if subject is None:
            self.runner.cancel()
            self._throttle.withdraw(self)
            self._wanted = self._begun = None
            self._drawing.show_picture(None)
        elif subject != self._wanted:
            self._wanted = subject
            self._ask()
        self._fade()

    def set_playing(self, playing: bool) -> None:
        (self._timer.start if playing else self._timer.stop)()
        self._ask()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show and self._is_due:
            self._ask()
        return False

    def _ask(self) -> None:
        self._is_due = self.runner.busy or self._throttle.is_waiting(self) or not self._canvas.isVisible()
        if self._is_due or self._wanted is None:
            return
        shown = self._drawing.picture
        field = shown.field if shown and self._begun == self._wanted else None
        phase = math.tau * (time.monotonic() / _CYCLE_S % 1) if self._timer.isActive() else None
        self._begun = self._wanted
        self.runner.submit(partial(_picture, self._wanted, field, phase))

    def _on_made(self, picture: CurrentPicture) -> None:
        if self._canvas.session.is_previewing:
            self._throttle.ask(self, partial(self._show, picture))
        else:
            self._show(picture)

    def _show(self, picture: CurrentPicture) -> None:
        self._drawing.show_picture(picture)
        if self._is_due and not self._timer.isActive():
            self._ask()
        if not self._is_stale:
            self._set_opacity(1.0)

    def _fade(self) -> None:
        """A faded picture stays so until its successor is there."""
        if self._is_stale or not (self.runner.busy or self._is_due):
            self._set_opacity(STALE_OPACITY if self._is_stale else 1.0)

    def _set_opacity(self, opacity: float) -> None:
        for layer in self._drawing.current_layers:
            layer.setOpacity(opacity)
