"""A number with its uncertainty."""

import math
from dataclasses import dataclass

_MAX_DIGITS = 10


@dataclass(frozen=True)
class Uncertain:
    """A measured or fitted value. `sd` is one standard deviation, in the unit of `value`."""

    value: float
    sd: float = 0.0

    def text(self, scale: float = 1.0, *, max_decimals: int | None = None) -> str:
        """Return the value and deviation times `scale`, rounded to two digits of the deviation: `4.953 ± 0.021`.

        An exact value is shown alone. With `max_decimals` the deviation is always shown, and both have from zero to
        that many decimals.
        """
        value, sd = self.value * scale, self.sd * scale
        if max_decimals is not None:
            places = min(max(_second_digit(sd), 0), max_decimals) if sd else max_decimals
        elif 0 < sd < math.inf:
            places = min(_second_digit(sd), _second_digit(max(abs(value), sd)) + _MAX_DIGITS - 2)
        else:
            return f"{value:.6g}"
        shown = max(places, 0)
        return f"{round(value, places):z.{shown}f} ± {round(sd, places):.{shown}f}"


def _second_digit(number: float) -> int:
    """Return the decimal place of a positive number's second significant digit."""
    return 1 - math.floor(math.log10(number))
