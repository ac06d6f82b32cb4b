"""Checks of single values, for the constructors of problems."""

import math
from collections.abc import Callable, Collection, Iterable
from numbers import Real

from rfdesigner.core.errors import InputError, quoted, suggestion
from rfdesigner.core.units import format_length

SHORTEST_LENGTH = 1e-6
LONGEST_LENGTH = 100.0


def check_range(
    name: str, value: object, low: float, high: float, show: Callable[[float], str] = "{:g}".format
) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"must be a number, not {quoted(value)}", (name,))
    try:
        number = float(value)
    except OverflowError:
        number = -math.inf if value < 0 else math.inf
    if number <= 0 < low:
        raise InputError(f"must be positive, not {show(number)}", (name,))
    if number < low:
        raise InputError(f"must be at least {show(low)}, not {show(number)}", (name,))
    if number > high:
        raise InputError(f"must be at most {show(high)}, not {show(number)}", (name,))


def check_whole(name: str, value: object, low: int, high: int) -> None:
    check_range(name, value, low, high, "{:.10g}".format)
    if not isinstance(value, int):
        raise InputError(f"must be a whole number, not {quoted(value)}", (name,))


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = suggestion(str(value), choices)
        raise InputError(f"must be one of {', '.join(choices)}, not {quoted(value)}{hint}", (name,))


def check_length(name: str, value: object, shortest: float = SHORTEST_LENGTH) -> None:
    check_range(name, value, shortest, LONGEST_LENGTH, format_length)


def checked_pair(name: str, value: object, low: float = -LONGEST_LENGTH) -> tuple[float, float]:
    """Check two lengths, and return them as a tuple so that what holds them is hashable."""
    try:
        x, y = value if isinstance(value, Iterable) else ()
    except (TypeError, ValueError):
        raise InputError(f"must be two numbers, x and y, not {quoted(value)}", (name,)) from None
    for coordinate in (x, y):
        check_length(name, coordinate, low)
    return float(x), float(y)
