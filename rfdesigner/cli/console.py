"""What commands write to the terminal."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rfdesigner.core.errors import COMPILING, InputError, Progress, is_out_of_memory, reason_of

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 5.0


class ReaderGone(Exception):
    """The program that was reading standard output has stopped, as `head` does."""


def say(text: str, end: str = "\n") -> None:
    """Print to standard error, which leaves standard output to the result. If that fails, the work goes on."""
    with suppress(OSError):
        _write(text + end, sys.stderr)


def show(text: str) -> None:
    try:
        _write(f"{text}\n", sys.stdout)
    except BrokenPipeError:
        raise ReaderGone from None
    except OSError as error:
        raise InputError(f"cannot write to standard output: {reason_of(error)}") from None


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Silent for a quick job. Then one line that updates on a terminal, and an occasional line in a log."""
    live = sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty()
    next_report = time.monotonic() + (_QUIET_SECONDS if live else _SECONDS_BETWEEN_LINES)
    told_of_compiling, width = False, 0

    def report(fraction: float, message: str) -> None:
        nonlocal next_report, told_of_compiling, width
        if message == COMPILING:
            if not told_of_compiling:
                say(f"{message}.")
            told_of_compiling = True
            next_report = time.monotonic() + _SECONDS_BETWEEN_LINES
        elif time.monotonic() >= next_report and fraction < 1:
            next_report = time.monotonic() + (0.1 if live else _SECONDS_BETWEEN_LINES)
            line = f"{fraction:4.0%} {message}"
            width = max(width, len(line))
            say(f"\r{line:<{width}}" if live else line, end="" if live else "\n")

    try:
        yield report
    finally:
        if live and width:
            say(f"\r{'':<{width}}\r", end="")


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None or stream.closed:
        raise OSError(errno.EBADF, "it is closed")
    encoding = stream.encoding or "utf-8"  # a file's name may hold what the terminal cannot show
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # What is left in the buffer must go somewhere, or Python complains of it as it exits.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


@contextmanager
def explaining_missing_qt() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if is_out_of_memory(error):
            raise
        raise InputError(
            f"drawing needs Qt, which did not load ({error}); packaging/run.py installs its libraries"
        ) from None
