"""What commands write to the terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from rfdesigner.core.errors import COMPILING, InputError, Progress

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 5.0


def say(text: str) -> None:
    """Print to standard error, which leaves standard output to the result."""
    _write(text, sys.stderr)


def show(text: str) -> None:
    _write(text, sys.stdout)


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Silent for a quick job. Then one line that updates on a terminal, and an occasional line in a log."""
    live = sys.stderr.isatty()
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
            print(f"\r{line:<{width}}" if live else line, end="" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if live and width:
            print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)


def _write(text: str, stream: TextIO) -> None:
    """A file's name may hold what the terminal cannot show."""
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def explaining_missing_qt() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"drawing needs Qt, which did not load ({error}); packaging/run.py installs its libraries"
        ) from None
