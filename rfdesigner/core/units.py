"""Units that users type and read. Everything inside the program is SI."""

import math
from enum import Enum

MM = 1e-3
GHZ = 1e9


class Kind(Enum):
    """A kind of quantity: its name, the unit of a bare number, and that unit in SI."""

    NUMBER = ("plain number", "", 1.0)
    LENGTH = ("length", "mm", MM)
    FREQUENCY = ("frequency", "GHz", GHZ)
    ANGLE = ("angle", "deg", math.pi / 180)

    def __init__(self, noun: str, unit: str, scale: float) -> None:
        self.noun = noun
        self.unit = unit
        self.scale = scale


# Lower-case name: kind, and size in that kind's bare unit.
UNITS: dict[str, tuple[Kind, float]] = {
    "nm": (Kind.LENGTH, 1e-6),
    **dict.fromkeys(("um", "µm", "μm"), (Kind.LENGTH, 1e-3)),
    "mm": (Kind.LENGTH, 1.0),
    "cm": (Kind.LENGTH, 10.0),
    "m": (Kind.LENGTH, 1e3),
    **dict.fromkeys(("mil", "mils", "thou"), (Kind.LENGTH, 0.0254)),
    **dict.fromkeys(("in", "inch"), (Kind.LENGTH, 25.4)),
    "hz": (Kind.FREQUENCY, 1e-9),
    "khz": (Kind.FREQUENCY, 1e-6),
    "mhz": (Kind.FREQUENCY, 1e-3),
    "ghz": (Kind.FREQUENCY, 1.0),
    "thz": (Kind.FREQUENCY, 1e3),
    **dict.fromkeys(("deg", "°"), (Kind.ANGLE, 1.0)),
    "rad": (Kind.ANGLE, 180 / math.pi),
}


def format_frequency(hertz: float, digits: int = 5) -> str:
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(hertz) >= size:
            return f"{hertz / size:.{digits}g} {unit}"
    return f"{hertz:.{digits}g} Hz"


def format_length(metres: float) -> str:
    return f"{metres / MM:.5g} mm"


def format_point(x: float, y: float) -> str:
    return f"({round(x / MM, 4) + 0:.6g}, {round(y / MM, 4) + 0:.6g}) mm"


def format_impedance(ohms: complex) -> str:
    return f"{ohms.real:.1f} {'-' if ohms.imag < 0 else '+'} j{abs(ohms.imag):.1f} ohm"
