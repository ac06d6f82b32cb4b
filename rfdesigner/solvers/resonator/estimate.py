"""A number with its uncertainty."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """`sd` is one standard deviation, in the unit of `value`."""

    value: float
    sd: float = 0.0

    def text(self, scale: float = 1.0) -> str:
        """Both times `scale`, rounded to two digits of the uncertainty: `4.953 ± 0.021`."""
        value, sd = self.value * scale, self.sd * scale
        if not 0 < sd < math.inf:
            return f"{value:.6g}"
        finest = 9 - math.floor(math.log10(max(abs(value), sd)))
        places = min(1 - math.floor(math.log10(sd)), finest)
        shown = max(places, 0)
        return f"{round(value, places):.{shown}f} ± {round(sd, places):.{shown}f}"
