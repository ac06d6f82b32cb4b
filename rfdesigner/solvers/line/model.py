"""What a model of a microstrip line supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from rfdesigner.core.arrays import Floats

Values: TypeAlias = Floats | float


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
    conductor_loss: Callable[[Section, Floats, Floats, float], Floats]
    """In Np/m; it also takes the surface resistance and the conductivity."""
    range_warnings: Callable[[Section, float], list[str]]
    """Takes the highest frequency."""


def outside(name: str, value: Values, low: float, high: float, formula: str) -> list[str]:
    """A warning if `value` leaves the range for which `formula` was published."""
    if low <= value <= high:
        return []
    span = f"{low:g} to {high:g}" if low else f"up to {high:g}"
    return [f"{name} is {value:.3g}, outside the range of {formula} ({span})"]
