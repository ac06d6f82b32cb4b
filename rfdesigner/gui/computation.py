"""A job that follows the project: when it runs, what state it is in, and when its result no longer holds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from rfdesigner.core.errors import InputError, KeyPath, silent
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job, JobProgress, JobRunner
from rfdesigner.project.values import same

Inputs = TypeVar("Inputs")
Result = TypeVar("Result")

CANCELLED_MESSAGE = "Cancelled. Press F5 to solve again."
FADE_DELAY_MS = 150  # long enough for a quick job to end, so that its results do not flicker
_PAINT_GAP_MS = 20  # enough to paint an update
_NOTHING = object()


def same_inputs(a: object, b: object) -> bool:
    """Compare tuples item by item, the project's values as TOML tells them apart, and anything else by ==."""
    if a is b:
        return True
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(same_inputs, a, b))
    return same(a, b) if isinstance(a, dict | list | int | float) else a == b


class ChangeDetector:
    """Remembers one value, to tell whether the next is different. At first, every value is."""

    def __init__(self) -> None:
        self.value = _NOTHING

    def differs(self, value: object) -> bool:
        return not same_inputs(value, self.value)

    def update(self, value: object) -> bool:
        """Remember the value, and return whether it is a change."""
        has_changed = self.differs(value)
        self.value = value
        return has_changed

    def reset(self) -> None:
        self.value = _NOTHING


class State(Enum):
    EMPTY = auto()  # there is no result
    RUNNING = auto()
    CURRENT = auto()
    STALE = auto()  # the result belongs to other inputs
    FAILED = auto()
    CANCELLED = auto()  # by the user


class Computation(QObject, Generic[Inputs, Result]):
    """Keeps a result in step with its inputs. A newer job cancels the older.

    Only the job runs on the runner's thread. The three functions below, every method and every signal belong to the
    window's thread.

    - `read_inputs` returns all that the result depends on, as values that are never changed in place. It is called
      often, and its answers are compared by `same_inputs`.
    - `make_job` returns the job for those inputs, or None if there is nothing to compute. Either it or the job may
      raise InputError. The job hands over partial results through `progress.deliver`.
    - `is_ready` says whether `follow` may start a job now: while a widget is visible, once another result is there,
      or always. With None, jobs start only on request, by `run`.

    The result is forgotten when `document` opens another project.
    """

    changed = Signal()  # the state may have; it comes after `succeeded`, and before `failed` and `cancelled`
    started = Signal()
    delivered = Signal(object)  # a partial result
    succeeded = Signal(object)
    failed = Signal(object)
    cancelled = Signal()
    forgotten = Signal()

    def __init__(
        self,
        parent: QObject,
        read_inputs: Callable[[], Inputs],
        make_job: Callable[[Inputs], Job[Result] | None],
        *,
        is_ready: Callable[[], bool] | None = lambda: True,
        document: Document | None = None,
        fade_delay_ms: int = 0,
    ) -> None:
        super().__init__(parent)
        self.result: Result | None = None  # the latest, which may be stale
        self.error: Exception | None = None  # of the latest job
        self.runner = JobRunner(self)
        self._read_inputs = read_inputs
        self._make_job = make_job
        self._is_ready = is_ready
        self._asked = ChangeDetector()  # the inputs of the latest job
        self._seen = ChangeDetector()  # the inputs when they were last looked at
        self._answered: list[object] = []  # the inputs for which the result holds
        self._is_cancelled = False
        self._is_due = False  # a throttled change waits for the running job
        self._is_editing = False
        self._fade_delay = QTimer(self, singleShot=True, interval=fade_delay_ms)

        self._fade_delay.timeout.connect(self.changed)
        self.runner.delivered.connect(self.delivered)
        self.runner.succeeded.connect(self._succeed)
        self.runner.failed.connect(self._fail)
        self.runner.cancelled.connect(self._on_cancelled)
        if document is not None:
            document.opened.connect(self.forget)

    @property
    def state(self) -> State:
        if self.runner.busy:
            return State.RUNNING
        if self.error is not None:
            return State.FAILED
        if self._is_cancelled:
            return State.CANCELLED
        if self.result is None:
            return State.EMPTY
        return State.CURRENT if self.result_holds else State.STALE

    @property
    def result_holds(self) -> bool:
        """Whether the result answers the present inputs. It still does after a repeat of its job is cancelled."""
        if self.runner.busy or not self._answered:
            return False
        inputs = self._read_inputs()
        return any(same_inputs(inputs, each) for each in self._answered)

    @property
    def inputs_have_changed(self) -> bool:
        """Whether the inputs differ from those of the latest job."""
        return self._asked.differs(self._read_inputs())

    @property
    def is_fade_delayed(self) -> bool:
        """Whether the job is so young that the old result should still look as it did."""
        return self._fade_delay.isActive()

    @property
    def error_path(self) -> KeyPath | None:
        """The place of the field that the error names, within its table."""
        return self.error.path if isinstance(self.error, InputError) else None

    def follow(self, throttled: bool = False) -> None:
        """Start a job if the inputs have changed and it may start. Call this whenever either may have become so.

        A `throttled` change, as in a drag, waits for the running job: otherwise a moving hand would never see a result.
        """
        if self._is_editing:
            return
        if throttled and self.runner.busy:
            self._is_due = True
            return
        inputs = self._read_inputs()
        if self._is_ready is not None and self._asked.differs(inputs):
            if self._is_ready():
                self._start(inputs)
                return
            if self.runner.busy:
                self.drop()
        if self._seen.update(inputs):
            self.changed.emit()

    def run(self, inline: bool = False) -> None:
        """Start a job, whether or not the inputs have changed. An `inline` one runs at once, on the window's thread."""
        self._start(self._read_inputs(), inline)

    def continue_with(self, job: Job[Result]) -> None:
        """Start a further job for the inputs of the latest, such as a second stage."""
        self.error = None
        self._is_cancelled = False
        self.runner.submit(job)
        if self._fade_delay.interval():
            self._fade_delay.start()
        self.changed.emit()

    def cancel(self) -> None:
        """Stop at the user's wish. `follow` does not start the same job again."""
        self.runner.cancel()

    def invalidate(self) -> None:
        """Make the next `follow` treat the inputs as changed."""
        self._asked.reset()

    def drop(self) -> None:
        """Stop the job silently, because it is no longer wanted."""
        self.invalidate()
        self._stop()
        self.changed.emit()

    def forget(self) -> None:
        """Stop the job, and discard the result and the error."""
        self.invalidate()
        self._stop()
        self.result = self.error = None
        self._answered = []
        self._is_cancelled = False
        self.forgotten.emit()
        self.changed.emit()

    @contextmanager
    def own_edit(self) -> Iterator[None]:
        """Let the block put the result into the project. That starts no job, and the result still holds after it."""
        held = self.result_holds
        self._is_editing = True
        try:
            yield
        finally:
            self._is_editing = False
        self._asked.value = self._seen.value = inputs = self._read_inputs()
        if held:
            self._answered.append(inputs)
        self.changed.emit()

    def _start(self, inputs: Inputs, inline: bool = False) -> None:
        self._asked.value = self._seen.value = inputs
        self._is_due = self._is_cancelled = False
        self.error = None
        try:
            job = self._make_job(inputs)
            result = job(JobProgress(silent, self.delivered.emit)) if job and inline else None
        except (InputError, MemoryError) as error:
            self._stop()
            self._fail(error)
            return
        if job is None:
            self._stop()
            self.result = None
            self._answered = []
            self.changed.emit()
        elif inline:
            self._stop()
            self._succeed(result)
        else:
            self.continue_with(job)
            self.started.emit()

    def _stop(self) -> None:
        self._is_due = False
        self._fade_delay.stop()
        self.runner.drop()

    def _succeed(self, result: Result | None) -> None:
        self._fade_delay.stop()
        self.result = result
        self._answered = [self._asked.value]
        self.succeeded.emit(result)
        self.changed.emit()
        self._catch_up()

    def _fail(self, error: Exception) -> None:
        self._fade_delay.stop()
        self.error = error
        self._answered = []
        self.changed.emit()
        self.failed.emit(error)
        self._catch_up()

    def _on_cancelled(self) -> None:
        self._stop()
        self._is_cancelled = True
        self.changed.emit()
        self.cancelled.emit()

    def _catch_up(self) -> None:
        if self._is_due:
            self._is_due = False
            self.follow(throttled=True)


class Throttle(QObject):
    """Spaces out slow repaints during a drag, so that the mouse is heard between them. The first is made at once."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[QObject, Callable[[], None]] = {}
        self._gap = QTimer(self, interval=_PAINT_GAP_MS, singleShot=True)
        self._gap.timeout.connect(self._make_next)

    def ask(self, owner: QObject, update: Callable[[], None]) -> None:
        """Queue an update, in place of the owner's earlier one if that still waits."""
        self._waiting[owner] = update
        if not self._gap.isActive():
            self._make_next()

    def withdraw(self, owner: QObject) -> None:
        self._waiting.pop(owner, None)

    def is_waiting(self, owner: QObject) -> bool:
        return owner in self._waiting

    def _make_next(self) -> None:
        if self._waiting:
            self._waiting.pop(next(iter(self._waiting)))()
            self._gap.start()
