"""How many threads BLAS may use. Small matrices are slower on several, most of all when cores are busy."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock

import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded before it can be limited)
from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """The limit belongs to the process, so it holds from the first solve that asks until the last has ended."""

    def __init__(self) -> None:
        self._controller = ThreadpoolController()
        self._lock = Lock()
        self._holders = 0

    def acquire(self) -> None:
        with self._lock:
            if self._holders == 0:
                self._limiter = self._controller.limit(limits=1, user_api="blas")
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._limiter.restore_original_limits()


_shared_limit = cache(_SharedLimit)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    limit = _shared_limit()
    limit.acquire()
    try:
        yield
    finally:
        limit.release()
