"""Units that users type and read, physical constants, and the values of parts. Inside the program all is SI."""

import math
import re
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum

MM = 1e-3
MHZ = 1e6
GHZ = 1e9
PS = 1e-12


class Dimension(Enum):
    """What a quantity measures: its name, the unit of a bare number, and that unit in SI."""

    NUMBER = ("plain number", "", 1.0)
    LENGTH = ("length", "mm", MM)
    FREQUENCY = ("frequency", "GHz", GHZ)
    ANGLE = ("angle", "deg", math.pi / 180)
    RESISTANCE = ("resistance", "Ω", 1.0)
    TIME = ("time", "ps", PS)
    INDUCTANCE = ("inductance", "nH", 1e-9)
    CAPACITANCE = ("capacitance", "pF", 1e-12)

    def __init__(self, noun: str, unit: str, scale: float) -> None:
        self.noun = noun
        self.unit = unit
        self.scale = scale


# The units that may stand anywhere in a formula. Lower-case name: dimension, and size in that dimension's bare unit.
UNITS: dict[str, tuple[Dimension, float]] = {
    "nm": (Dimension.LENGTH, 1e-6),
    **dict.fromkeys(("um", "µm", "μm"), (Dimension.LENGTH, 1e-3)),
    "mm": (Dimension.LENGTH, 1.0),
    "cm": (Dimension.LENGTH, 10.0),
    "m": (Dimension.LENGTH, 1e3),
    **dict.fromkeys(("mil", "mils", "thou"), (Dimension.LENGTH, 0.0254)),
    **dict.fromkeys(("in", "inch"), (Dimension.LENGTH, 25.4)),
    "hz": (Dimension.FREQUENCY, 1e-9),
    "khz": (Dimension.FREQUENCY, 1e-6),
    "mhz": (Dimension.FREQUENCY, 1e-3),
    "ghz": (Dimension.FREQUENCY, 1.0),
    "thz": (Dimension.FREQUENCY, 1e3),
    **dict.fromkeys(("deg", "°"), (Dimension.ANGLE, 1.0)),
    "rad": (Dimension.ANGLE, 180 / math.pi),
}

# The units that may only end a value of their own dimension, so that their names stay free for variables elsewhere.
TRAILING_UNITS: dict[Dimension, dict[str, float]] = {
    Dimension.RESISTANCE: {"ohms": 1, "ohm": 1, "Ω": 1},
    Dimension.TIME: {"ps": 1, "ns": 1e3},
    Dimension.INDUCTANCE: {"pH": 1e-3, "nH": 1, "uH": 1e3, "µH": 1e3},
    Dimension.CAPACITANCE: {"fF": 1e-3, "pF": 1, "nF": 1e3},
}


def wavenumber(frequency: float) -> float:
    """Return the wavenumber of free space, in rad/m."""
    return 2 * math.pi * frequency / C0


def format_frequency(hertz: float, digits: int = 5) -> str:
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(hertz) >= size:
            return f"{hertz / size:.{digits}g} {unit}"
    return f"{hertz:.{digits}g} Hz"


def format_length(metres: float) -> str:
    return f"{metres / MM:.5g} mm"


def format_point(x: float, y: float) -> str:
    return f"({round(x / MM, 4) + 0:.6g}, {round(y / MM, 4) + 0:.6g}) mm"


MESSAGE_UNIT: ContextVar[str] = ContextVar("message_unit", default="mm")
"""The unit of the lengths in errors and warnings. They are written in mm, and `in_message_unit` converts them.

`format_length` does not heed it, because it also writes files and figures, which must not depend on the window.
"""

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_QUOTED_OR_LENGTHS = re.compile(
    r'"[^"]*"'
    rf"|(?<![\w./\\])(\({_NUMBER}(?:, {_NUMBER})+\)|{_NUMBER}(?: (?:to|x) {_NUMBER})*) mm\b"
    r'(?![^:;,"]*\.[A-Za-z])'  # as in the name of a file
)
_LENGTH_DIGITS = 5


def in_message_unit(text: str) -> str:
    """Return a message with its lengths and points in MESSAGE_UNIT. Users' own text, in quotes, stays as it is."""
    if (unit := MESSAGE_UNIT.get()) == "mm":
        return text

    def converted(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        return f"{re.sub(_NUMBER, lambda number: _in_unit(float(number[0]), UNITS[unit][1]), found[1])} {unit}"

    return _QUOTED_OR_LENGTHS.sub(converted, text)


def _in_unit(millimetres: float, size: float) -> str:
    """Convert a rounded length with the fewest digits that agree with it, so that 999 mil comes back as 999."""
    roundings = [float(f"{millimetres / size:.{digits}g}") for digits in range(1, _LENGTH_DIGITS + 1)]
    agreeing = (each for each in roundings if format_length(each * size * MM) == format_length(millimetres * MM))
    return f"{next(agreeing, roundings[-1]):.10g}"


def format_bound(relative: float) -> str:
    """Return a bound on an error in per cent, rounded up to 0.01 %."""
    return f"{max(math.ceil(relative * 1e4 - 1e-6), 1) / 1e4:.2%}"


def format_impedance(ohms: complex) -> str:
    return f"{ohms.real:.1f} {'-' if ohms.imag < 0 else '+'} j{abs(ohms.imag):.1f} ohm"


C0 = 299_792_458.0
MU0 = 1.25663706212e-6
EPS0 = 1 / (MU0 * C0**2)
ETA0 = MU0 * C0


_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91, 100)


def part_with(reactance: float, frequency: float) -> tuple[float, str]:
    """Return the value and the unit, H or F, of the part that has this reactance."""
    omega = 2 * math.pi * frequency
    return (reactance / omega, "H") if reactance > 0 else (-1 / (omega * reactance), "F")


def nearest_e24(value: float) -> float:
    decade = 10.0 ** (math.floor(math.log10(value)) - 1)
    return decade * min(_E24, key=lambda each: abs(math.log(each * decade / value)))


def format_part(value: float, unit: str) -> str:
    power = min(max(math.floor(math.log10(float(f"{value:.3g}")) / 3), -4 if unit == "F" else -3), 0)
    return f"{value / 1000.0**power:.3g} {['p', 'n', 'µ', 'm', ''][power + 4]}{unit}"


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
