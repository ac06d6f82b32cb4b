"""Many solves side by side: on this computer's cores, or through any `concurrent.futures` executor."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext, suppress
from contextvars import Context
from itertools import islice
from threading import Event
from typing import TypeVar
from weakref import WeakSet

from rfdesigner import __version__
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.errors import Cancelled, InputError, Progress, quoted, silent
from rfdesigner.core.units import MESSAGE_UNIT
from rfdesigner.solvers.numerics.resources import thread_count

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MAX_THREADS = 4  # between the kernels, solves take turns at the interpreter
_LARGE_UNKNOWNS = 1500  # from here one solve fills the cores, and several might not fit in memory
_MAX_WAITING = 256  # each holds a copy of its problem
_MAX_KEPT_VALUES = 20_000_000
_POLL_SECONDS = 0.05
_CONNECT_SECONDS = 3
_WORKER_SECONDS = 60
_RESTART_SECONDS = 15  # time for Dask to start a worker in the place of the last one
_CENSUS_SECONDS = 1

_staffed: WeakSet[Executor] = WeakSet()  # those that have had a worker; another may be waiting in a batch queue


def run_all(
    work: Callable[[Item, Progress], Answer],
    items: Sequence[Item],
    progress: Progress,
    executor: Executor | None = None,
    *,
    unknowns: int = 0,
) -> list[Answer | InputError]:
    """Return the answer for each item, or the error that it raised. `unknowns` is the size of a solve.

    The default executor is threads, which need no start-up and work in a frozen build. The kernels release the GIL.
    """
    stopped = Event()

    def until_stopped(fraction: float, message: str) -> None:
        if stopped.is_set():
            raise Cancelled

    threads = 1 if unknowns > _LARGE_UNKNOWNS else min(thread_count(), _MAX_THREADS)
    answers: dict[int, Answer | InputError] = {}
    waiting: dict[Future[Answer | InputError], int] = {}
    queue = enumerate(items)
    census, unit = _Census(executor), MESSAGE_UNIT.get()
    with nullcontext(executor) if executor else ThreadPoolExecutor(threads, "rfdesigner-run") as pool:
        try:
            while len(answers) < len(items):
                solved = f"Solved {len(answers)} of {len(items)}"
                progress(
                    len(answers) / len(items), solved if census.has_workers() else f"{solved}; waiting for a worker"
                )
                for index, item in islice(queue, _MAX_WAITING - len(waiting)):
                    waiting[pool.submit(_attempt_in, unit, work, item, silent if executor else until_stopped)] = index
                for future in wait(waiting, _POLL_SECONDS, FIRST_COMPLETED).done:
                    answers[waiting.pop(future)] = future.result()
        finally:
            stopped.set()
            for future in waiting:
                future.cancel()
    return [answers[index] for index in range(len(items))]


def attempt(work: Callable[[Item, Progress], Answer], item: Item, progress: Progress) -> Answer | InputError:
    """Return the answer for one item, or the InputError that it raised."""
    try:
        return work(item, progress)
    except InputError as error:
        return error.with_traceback(None)


def _attempt_in(
    unit: str, work: Callable[[Item, Progress], Answer], item: Item, progress: Progress
) -> Answer | InputError:
    """Attempt an item on another thread or computer, with its warnings in the caller's unit."""
    context = Context()
    context.run(MESSAGE_UNIT.set, unit)
    return context.run(attempt, work, item, progress)


class _Census:
    """Counts a Dask cluster's workers. When the last one dies, its scheduler keeps the tasks waiting for ever."""

    def __init__(self, executor: Executor | None) -> None:
        self._executor = executor
        self._count = getattr(getattr(executor, "_client", None), "nthreads", None)
        self._began = time.monotonic()
        self._counted_at = self._seen_at = -math.inf

    def has_workers(self) -> bool:
        """Return whether there were any at the last count, or raise an InputError once they are gone for good."""
        if self._executor is None or self._count is None:
            return True
        if (now := time.monotonic()) - self._counted_at >= _CENSUS_SECONDS:
            self._counted_at = now
            with suppress(OSError):  # a scheduler that does not answer has no workers for us
                if self._count(callback_timeout=_CONNECT_SECONDS):
                    self._seen_at = now
                    _staffed.add(self._executor)
            if self._executor in _staffed and now - max(self._seen_at, self._began) > _RESTART_SECONDS:
                raise InputError(f"the cluster's last worker was lost, and none came back in {_RESTART_SECONDS} s")
        return self._seen_at == self._counted_at


def check_result_size(runs: int, patch: PatchProblem) -> None:
    """Raise an InputError if the networks of so many runs, which are all kept, would take too much memory."""
    if runs * patch.sweep.points * len(patch.ports) ** 2 > _MAX_KEPT_VALUES:
        points = patch.sweep.points
        raise InputError(f"{runs} runs of {points} frequencies are too many to keep; ask for fewer of either")


@contextmanager
def cluster_executor(address: str | None, progress: Progress = silent) -> Iterator[Executor | None]:
    """Yield an executor on the Dask scheduler at `address`. With no address yield None, which means local cores.

    What a cluster sends back is unpickled, so it must be trusted, and its address must never come from a project.
    """
    if not (address := (address or "").strip()):
        yield None
        return
    progress(0.0, "Connecting to the cluster")
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a cluster needs Dask, which is not installed: pip install "rfdesigner[cluster]"') from None
    for name in ("distributed", "distributed.client"):  # they print tracebacks for what is reported here in a line
        logging.getLogger(name).setLevel(logging.CRITICAL)
    cluster = f"the cluster at {quoted(address, 80)}"
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = "no Dask scheduler answers there" if isinstance(error, OSError) else "write it as tcp://HOST:PORT"
        raise InputError(f"cannot reach {cluster}: {cause}") from None
    try:
        executor = client.get_executor(pure=False)
        _check_workers(executor, cluster, progress)
        _staffed.add(executor)
        yield executor
    except (OSError, CancelledError, KilledWorker):
        raise InputError(f"{cluster} was lost, or its workers died") from None
    finally:
        client.close()


def solve_on(
    address: str | None, solve: Callable[[Item, Progress, Executor | None], Answer], problem: Item, progress: Progress
) -> Answer:
    """Run a study on the cluster at `address`, or on this computer if there is none."""
    with cluster_executor(address, progress) as executor:
        return solve(problem, progress, executor)


def _check_workers(executor: Executor, cluster: str, progress: Progress) -> None:
    future, deadline = executor.submit(_version), time.monotonic() + _WORKER_SECONDS
    while not wait([future], _POLL_SECONDS).done:
        progress(0.0, "Waiting for a worker of the cluster")
        if time.monotonic() > deadline:
            raise InputError(f"{cluster} had no free worker for {_WORKER_SECONDS} s")
    if future.cancelled() or future.exception() or future.result() != __version__:
        raise InputError(f"the scheduler and workers of {cluster} must all have rfdesigner {__version__} installed")


def _version() -> str:
    return __version__
