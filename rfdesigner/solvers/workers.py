"""Compiled kernels on all cores. Numba's own parallel layer may abort when two solves enter it at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import TracebackType

import numpy as np

from rfdesigner.core.arrays import Ints

_MOST_THREADS = 8


class Workers:
    """A context manager, so that no thread outlives the solve."""

    def __init__(self) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._count = min(cores, _MOST_THREADS)
        self._pool = ThreadPoolExecutor(max(self._count - 1, 1), "rfdesigner-fill")

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._pool.shutdown()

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
                futures = [self._pool.submit(work, items) for items in others if len(items)]
                work(own)
                for future in futures:
                    future.result()
                done += len(batch)
