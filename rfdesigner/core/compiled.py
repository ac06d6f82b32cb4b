"""Numba, set up one way for the mesher and every solver."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import get_ident
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from rfdesigner.core.errors import COMPILING, Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets loops use vector instructions. The flags that assume finite values are left off.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk. The kernel runs without the GIL.

    The cache notices changes to the kernel's own file only, so kernels call none from other files.
    """
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    # Numba tries the package's folder, then the user's cache. If neither can be written, each run compiles.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, fastmath=_FAST_MATH, error_model="numpy", _nrt=False)(function))


class _CompileListener(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._thread = get_ident()
        self._depth = 0

    def on_start(self, _: object) -> None:
        if get_ident() == self._thread:
            # Only between kernels, where a cancellation leaves Numba in good order.
            if self._depth == 0:
                self._progress(0.0, COMPILING)
            self._depth += 1

    def on_end(self, _: object) -> None:
        if get_ident() == self._thread:
            self._depth -= 1


@contextmanager
def reporting_compilation(progress: Progress) -> Iterator[None]:
    """Tell `progress` whenever this thread has to compile a kernel that is not in the cache."""
    with event.install_listener("numba:compile", _CompileListener(progress)):
        yield
