"""What a model of a microstrip line supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import format_frequency

Values: TypeAlias = Floats | float

NEARLY_AIR = 1 + 1e-6  # for formulas that are 0/0 in air itself


class Section(NamedTuple):
    """A cross-section, in m. Widths or permittivities may be arrays, which broadcast against frequencies."""

    width: Values
    h: float
    thickness: float
    eps_r: Values


class Wave(NamedTuple):
    z0: Floats
    eps_eff: Floats


@dataclass(frozen=True)
class Model:
    """Each function takes a section, and then frequencies in Hz."""

    title: str
    wave: Callable[[Section, Values], Wave]
    open_end: Callable[[Section, Floats], Floats]
    filling: Callable[[Section, Floats], Floats]
    """The growth of eps_eff with eps_r, which sets the dielectric loss."""
    conductor_loss: Callable[[Section, Floats, Floats, float], Floats]
    """In Np/m; it also takes the surface resistance and the conductivity."""
    range_warnings: Callable[[Section, float], list[str]]
    """Takes the highest frequency."""


def outside(name: str, value: Values, low: float, high: float, formula: str) -> list[str]:
    """A warning if `value` leaves the range for which `formula` was published."""
    if low <= value <= high:
        return []
    return [f"{name} is {value:.3g}, outside the range of {formula} ({low:g} to {high:g})"]


def beyond(highest: float, limit: float, formula: str) -> list[str]:
    """A warning if a frequency is too high for `formula`."""
    if highest <= limit:
        return []
    return [f"above {format_frequency(limit, 3)} this substrate is too thick for the range of {formula}"]
