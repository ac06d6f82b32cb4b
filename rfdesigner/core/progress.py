"""Progress reports, which are also the moments at which work can be cancelled."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float, str], None]
"""Called with the fraction done and what is being done. It may raise `Cancelled`."""

COMPILING = "Compiling the solver for this computer; only the first start needs this"


def silent(fraction: float, message: str) -> None:
    """Ignore progress."""


def portion(progress: Progress, start: float, stop: float) -> Progress:
    """Return a callback for a step that takes the whole job from `start` to `stop`."""
    return lambda fraction, message: progress(start + fraction * (stop - start), message)
