"""The computer's cores and memory, as a solve may use them.

Compiled kernels run on threads of our own, because Numba's parallel layer may abort when two solves enter it at once.
BLAS is held to one thread, because small matrices are slower on several, most of all when cores are busy.
"""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import TypeVar

import numpy as np
import psutil
from threadpoolctl import ThreadpoolController

from rfdesigner.core.arrays import Ints

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MAX_THREADS = 8

# A container's limit, in cgroup versions 2 and 1. The machine's free memory says nothing of it.
_CONTAINER_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))

_BLAS_BYTES = 100e6  # a buffer of 32 MB each for NumPy's BLAS and SciPy's, and room for a few threads' stacks
_BUFFERED_SIZE = 128  # smaller matrices are multiplied without the buffer
_M_ARENA_MAX = -8  # from glibc's malloc.h


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    affordable = [max(int(room // _BLAS_BYTES), 1) for room in _room_under_caps()]  # each thread takes buffers too
    return min(cores, _MAX_THREADS, *affordable)


class Workers:
    """A pool of threads. It is a context manager, so that no thread outlives the solve."""

    def __init__(self, count: int | None = None) -> None:
        self._count = count or thread_count()
        self._pool = ThreadPoolExecutor(self._count, "rfdesigner-fill")

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def each(
        self, work: Callable[[Item], Answer], items: Sequence[Item], report: Callable[[float], None]
    ) -> Iterator[Answer]:
        """Start at once, and yield the answers in order. Few are worked out ahead, so all need not fit in memory."""
        ahead = 2 * self._count
        futures = deque(self._pool.submit(work, item) for item in items[:ahead])

        def answers() -> Iterator[Answer]:
            for done in range(len(items)):
                report(done / len(items))
                answer = futures.popleft().result()
                futures.extend(self._pool.submit(work, item) for item in items[done + ahead : done + ahead + 1])
                yield answer

        return answers()

    def split(self, work: Callable[[slice], object], length: int, most: int) -> None:
        """Share out a range, in at most `most` unbroken parts."""
        parts = min(self._count, most)
        own, *others = (slice(length * k // parts, length * (k + 1) // parts) for k in range(parts))
        self._side_by_side(work, own, others)

    def run(
        self, work: Callable[[Ints], None], groups: Sequence[Ints], step: int, report: Callable[[float], None]
    ) -> None:
        """Do one group after another. Items of a group run side by side, at most `step` to a thread at a time."""
        total, done = sum(map(len, groups)), 0
        for group in groups:
            for start in range(0, len(group), step * self._count):
                report(done / total)
                batch = group[start : start + step * self._count]
                own, *others = (np.ascontiguousarray(batch[k :: self._count]) for k in range(self._count))
                self._side_by_side(work, own, [items for items in others if len(items)])
                done += len(batch)

    def _side_by_side(self, work: Callable[[Item], object], own: Item, others: Sequence[Item]) -> None:
        futures = [self._pool.submit(work, item) for item in others]
        work(own)
        for future in futures:
            future.result()


class _SharedLimit:
    """The limit belongs to the process, so it holds from the first solve that asks until the last has ended."""

    def __init__(self) -> None:
        import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded before it can be limited)

        _settle_under_cap()
        self._controller = ThreadpoolController()
        self._lock = Lock()
        self._holders = 0

    def acquire(self) -> None:
        with self._lock:
            if self._holders == 0:
                # threadpoolctl heeds only the thread that set a limit, and solves begin and end on different ones.
                self._keeper = ThreadPoolExecutor(1, "rfdesigner-blas")
                self._limiter = self._keeper.submit(self._controller.limit, limits=1, user_api="blas").result()
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                with self._keeper:
                    self._keeper.submit(self._limiter.restore_original_limits).result()


_shared_limit = cache(_SharedLimit)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    limit = _shared_limit()
    limit.acquire()
    try:
        yield
    finally:
        limit.release()


@contextmanager
def threaded_blas() -> Iterator[None]:
    """Lift this solve's `single_threaded_blas` for a while. Another solve's still holds."""
    limit = _shared_limit()
    limit.release()
    try:
        yield
    finally:
        limit.acquire()


def free_bytes() -> float:
    free = psutil.virtual_memory().available
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # absent, or "max"
            free = min(free, int(limit.read_text()) - psutil.Process().memory_info().rss)
    return max(min([free, *_room_under_caps()]), 0)


def _settle_under_cap() -> None:
    """Let BLAS take its buffers while there is room. Refused them later, it would hang or end the process."""
    if (room := min(_room_under_caps(), default=None)) is None:
        return
    if room < _BLAS_BYTES:
        raise MemoryError
    with suppress(AttributeError):  # only glibc has it, and reserves 64 MB of addresses for each thread without it
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    from scipy.linalg import lu_factor

    square = np.eye(_BUFFERED_SIZE, dtype=complex)
    lu_factor(square @ square)


def _room_under_caps() -> Iterator[int]:
    """Yield what is left under `ulimit -v` and `ulimit -d`, which count what is mapped and not what is in use."""
    if sys.platform != "win32":
        import resource

        for cap, counted in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(cap)[0]) != resource.RLIM_INFINITY:
                used = psutil.Process().memory_info()
                yield limit - getattr(used, counted, used.rss)
