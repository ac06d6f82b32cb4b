"""Numba, set up one way for the mesher and every solver, with a cache that is never stale and never stops a solve."""

import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from threading import get_ident
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numba.core.dispatcher import Dispatcher

from rfdesigner.core.errors import COMPILING, Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets loops use vector instructions. The flags that assume finite values are left off.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
# What these hold is not searched for changes. Numba keys its cache on its own version and on Python's.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result on disk. The kernel runs without the GIL."""
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    # Numba tries the package's folder, then the user's cache. If neither can be written, each run compiles.
    with suppress(RuntimeError, OSError):
        compiled._cache = _KernelCache(compiled)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, fastmath=_FAST_MATH, error_model="numpy", _nrt=False)(function))


class _KernelCache(caching.FunctionCache):
    """Numba's cache, keyed on all that goes into a kernel. What cannot be loaded is compiled and saved anew."""

    def __init__(self, compiled: Dispatcher) -> None:
        super().__init__(compiled.py_func)
        self._compiled = compiled
        # Read at once: after an upgrade, the files would not be those that this process runs.
        self._sources = [self._impl.locator.get_source_stamp(), *_imported_sources(compiled.py_func.__globals__)]

    def load_overload(self, signature: object, context: object) -> object:
        # Only at the first call are all the names that the kernel uses defined.
        parts = [self._sources, numba.config.OPT, numba.config.BOUNDSCHECK, *_ingredients(self._compiled, set())]
        stamp = hashlib.sha256(repr(parts).encode()).digest()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, result: object) -> None:
        with suppress(Exception):  # the kernel is ready, whether or not it can be kept
            super().save_overload(signature, result)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each data file has a checksum, as damaged machine code would crash, and says what it was compiled from.

    The index alone cannot say that. It is written first, so on a full disk it would vouch for an older kernel.
    """

    def save(self, key: object, data: object) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: object) -> object:
        if (name := self._load_index().get(key)) is None:
            return None
        whole = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(whole[:-_CHECKSUM_BYTES]).digest() != whole[-_CHECKSUM_BYTES:]:
            raise ValueError(f"{name} is damaged")
        stamp, saved_key, data = self._load_data(name)
        return data if (stamp, saved_key) == (self._source_stamp, key) else None

    def _dump(self, value: object) -> bytes:
        pickled: bytes = super()._dump(value)
        return pickled + hashlib.sha256(pickled).digest()  # pickle ignores what follows its own end


def _is_library(module_name: object) -> bool:
    return str(module_name).partition(".")[0] in _LIBRARIES


def _imported_sources(names: Mapping[str, object]) -> Iterator[bytes]:
    """Yield a hash of each file that a module imports from. Such a file may teach Numba types and operators."""
    homes = {
        each.__name__ if isinstance(each, ModuleType) else getattr(each, "__module__", "") for each in names.values()
    }
    for home in sorted(str(home) for home in homes - {names["__name__"]} if not _is_library(home)):
        with suppress(OSError):  # a frozen program has no sources, and Numba stamps its executable
            yield hashlib.sha256(Path(getattr(sys.modules.get(home), "__file__", None) or "").read_bytes()).digest()


def _ingredients(value: object, seen: set[object]) -> Iterator[object]:
    """Yield all that Numba compiles of a value: constants, and the flags, code and globals of functions."""
    if isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, int | float | complex | str | bytes | np.generic | Enum | type | None):
        yield value
    elif isinstance(value, tuple | list):
        yield [list(_ingredients(item, seen)) for item in value]
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, *_ingredients(value.co_consts, seen)
    elif isinstance(value, Dispatcher):
        yield from _ingredients([sorted(value.targetoptions.items()), value.py_func], seen)
    elif hasattr(value, "__wrapped__"):  # as an intrinsic has
        yield from _ingredients(value.__wrapped__, seen)
    elif isinstance(value, FunctionType) and not _is_library(value.__module__) and value not in seen:
        seen.add(value)
        used = _values_named(sorted(_names_in(value.__code__)), value.__globals__, seen)
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _ingredients([value.__code__, value.__defaults__, *enclosed, *used], seen)


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _values_named(names: list[str], space: Mapping[str, object], seen: set[object]) -> Iterator[object]:
    """Yield what these names may stand for, as globals or as attributes of modules."""
    for value in (space[name] for name in names if name in space):
        if not isinstance(value, ModuleType):
            yield value
        elif not _is_library(value.__name__) and value not in seen:
            yield from _values_named(names, vars(value), seen | {value})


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
