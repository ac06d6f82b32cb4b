"""The job runner that gives a tab its own thread."""

import logging
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from threading import Condition
from typing import TypeAlias, TypeVar

from PySide6.QtCore import QObject, QThread, Signal, Slot

from rfdesigner.core.errors import Cancelled, InputError, Progress

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class JobProgress:
    """A job's progress callback, which can also `deliver` a partial result. Both raise Cancelled to stop the job."""

    report: Progress
    deliver: Callable[[object], None]

    def __call__(self, fraction: float, message: str) -> None:
        self.report(fraction, message)


Result = TypeVar("Result")
Job: TypeAlias = Callable[[JobProgress], Result]
"""A job runs on its runner's thread. It works on a snapshot, and touches no widget."""


class _Worker(QThread):
    reported = Signal(int, float, str)
    delivered = Signal(int, object)
    ended = Signal(int, object, object)  # number, result, error

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._changed = Condition()
        self._waiting: Job[object] | None = None
        self.closing = False
        self.wanted = 0

    def want(self, job: Job[object] | None, closing: bool = False) -> None:
        with self._changed:
            self.wanted += 1
            self._waiting = job
            self.closing |= closing
            self._changed.notify()

    def run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting is not None or self.closing)
                if self._waiting is None:
                    return
                job, number, self._waiting = self._waiting, self.wanted, None
            self._do(job, number)

    def _do(self, job: Job[object], number: int) -> None:
        def stop_if_unwanted() -> None:
            if number != self.wanted:
                raise Cancelled

        def report(fraction: float, message: str) -> None:
            stop_if_unwanted()
            self.reported.emit(number, fraction, message)

        def deliver(part: object) -> None:
            stop_if_unwanted()
            self.delivered.emit(number, part)

        try:
            self.ended.emit(number, job(JobProgress(report, deliver)), None)
        except Cancelled:
            pass
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("A job failed")
            # Its frames would keep the job's matrices alive.
            self.ended.emit(number, None, error.with_traceback(None))


class JobRunner(QObject):
    """Runs one job at a time. A newer job cancels the one before, of which nothing more is heard."""

    progressed = Signal(float, str)
    delivered = Signal(object)  # a partial result
    succeeded = Signal(object)
    failed = Signal(object)
    cancelled = Signal()
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.busy = False
        self._worker = _Worker(self)
        self._worker.reported.connect(self._on_reported)
        self._worker.delivered.connect(self._on_delivered)
        self._worker.ended.connect(self._on_ended)

    def submit(self, job: Job[object]) -> None:
        if self._worker.closing:  # a late timer or signal must not start a thread that nobody would stop
            return
        context = copy_context()  # it holds the unit of messages
        self._worker.want(lambda progress: context.run(job, progress))
        if not self._worker.isRunning():
            self._worker.start()
        self._set_busy(True)

    def cancel(self) -> None:
        """Stop the job at the user's wish."""
        if self.busy:
            self.drop()
            self.cancelled.emit()

    def drop(self) -> None:
        """Stop a job that is no longer wanted, without emitting `cancelled`."""
        self._worker.want(None)
        self._set_busy(False)

    def abandon(self) -> None:
        """Cancel for good, without waiting or telling anyone."""
        self._worker.want(None, closing=True)

    def close(self) -> None:
        """Cancel, and wait for the thread: one that still runs at exit aborts the process."""
        self.abandon()
        self._worker.wait()
        self._set_busy(False)

    def _set_busy(self, busy: bool) -> None:
        if busy != self.busy:
            self.busy = busy
            self.busy_changed.emit(busy)

    @Slot(int, float, str)
    def _on_reported(self, number: int, fraction: float, message: str) -> None:
        if number == self._worker.wanted:
            self.progressed.emit(fraction, message)

    @Slot(int, object)
    def _on_delivered(self, number: int, part: object) -> None:
        if number == self._worker.wanted:
            self.delivered.emit(part)

    @Slot(int, object, object)
    def _on_ended(self, number: int, result: object, error: Exception | None) -> None:
        if number != self._worker.wanted:
            return
        self._set_busy(False)
        if error is None:
            self.succeeded.emit(result)
        else:
            self.failed.emit(error)
