"""A microstrip resonator as it was made."""

import math
from dataclasses import dataclass
from numbers import Integral

from rfdesigner.core.checks import check_choice, check_length, check_range
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.substrate import Metal
from rfdesigner.core.units import format_length
from rfdesigner.solvers.resonator.fitting.results import Kind

SHAPES = ("ring", "straight", "stub")
HIGHEST_MODE = 200
COPPER = Metal()


@dataclass(frozen=True)
class Tolerances:
    """One standard deviation of each dimension, in m."""

    size: float = 20e-6
    width: float = 20e-6
    h: float = 10e-6

    def __post_init__(self) -> None:
        for name in ("size", "width", "h"):
            check_length(name, getattr(self, name), 0)


@dataclass(frozen=True)
class Resonator:
    """A ring, a straight strip or a stub. Lengths are in m, and `z0` is in ohms.

    `size` is a ring's mean diameter, a straight strip's length, or a stub's length from the through line's centre. A
    stub always has two ports. `eps_r` is a nominal value, which only helps to number the modes. `extension` replaces
    the model's total for the open ends and the junction. A `shielded` resonator radiates nothing.
    """

    shape: str
    size: float
    width: float
    h: float
    ports: int = 2
    metal: Metal | None = COPPER
    eps_r: float | None = None
    z0: float = 50.0
    extension: float | None = None
    shielded: bool = False
    tolerances: Tolerances = Tolerances()

    def __post_init__(self) -> None:
        check_choice("shape", self.shape, SHAPES)
        check_length("size", self.size)
        check_section(self.width, self.h)
        check_count("ports", self.ports, 2)
        check_range("z0", self.z0, 1, 1000)
        if self.eps_r is not None:
            check_range("eps_r", self.eps_r, 1, 200)
        if self.extension is not None:
            check_length("extension", self.extension, -self.size / 2)
        if self.shape == "ring" and self.width >= self.size:
            raise InputError(f"must be less than the ring's mean diameter, {format_length(self.size)}", ("width",))

    @property
    def kind(self) -> Kind:
        """The kind of trace that the analyser shows: a reflection dip, a transmission peak or a notch."""
        return "notch" if self.shape == "stub" else "reflection" if self.ports == 1 else "transmission"

    @property
    def drawn_length(self) -> float:
        return math.pi * self.size if self.shape == "ring" else self.size

    @property
    def open_ends(self) -> int:
        return {"ring": 0, "straight": 2, "stub": 1}[self.shape]


def mode_phase(shape: str, mode: float) -> float:
    """Return a mode's electrical length in radians. Modes count from 1: a stub's is 2m - 1 quarter waves."""
    return math.pi * {"ring": 2 * mode, "straight": mode, "stub": mode - 0.5}[shape]


def check_section(width: float | None, h: float | None) -> None:
    check_length("width", width)
    check_length("h", h)
    assert width is not None and h is not None  # check_length refuses None
    if not 0.01 <= width / h <= 100:
        cause = f"must be 0.01 to 100 times the thickness of {format_length(h)}, not {format_length(width)}"
        raise InputError(cause, ("width",))


def check_count(name: str, value: object, highest: int = HIGHEST_MODE) -> None:
    check_range(name, value, 1, highest)
    if not isinstance(value, Integral):
        raise InputError(f"must be a whole number, not {quoted(value)}", (name,))
