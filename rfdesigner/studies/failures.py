"""One solve of many may fail in any way, and the study goes on without it."""

from collections.abc import Iterator
from contextlib import contextmanager

from rfdesigner.core.errors import Cancelled, InputError, describe_failure

NOT_SOLVED = "Not solved"  # the heading of a table's column of causes


class SolveFailedError(InputError):
    """A solve ran out of memory or met a fault in the program. A study treats it as it does a refused drawing."""


@contextmanager
def contained() -> Iterator[None]:
    """Turn any failure within into an InputError, which is only text and so can come back from a cluster."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except Exception as error:
        failure = SolveFailedError(describe_failure(error))
        try:
            raise failure from None
        finally:
            failure.__context__ = None  # Dask would pickle it too
