"""What a model of a microstrip line supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import Note
from rfdesigner.core.units import format_frequency

Values: TypeAlias = Floats | float

NEARLY_AIR = 1 + 1e-6  # for formulas that are 0/0 in air itself


class StripSection(NamedTuple):
    """A cross-section, in m. Widths or permittivities may be arrays, which broadcast against frequencies."""

    width: Values
    h: float
    thickness: float
    eps_r: Values


class LineWave(NamedTuple):
    z0: Floats
    eps_eff: Floats


@dataclass(frozen=True)
class LineModel:
    """The formulas of one model. Each takes a section, and then frequencies in Hz."""

    title: str
    wave: Callable[[StripSection, Values], LineWave]
    open_end: Callable[[StripSection, Floats], Floats]
    filling: Callable[[StripSection, Floats], Floats]
    """The growth of eps_eff with eps_r, which sets the dielectric loss."""
    conductor_loss: Callable[[StripSection, Floats, Floats, float], Floats]
    """The attenuation in Np/m. It also takes the surface resistance and the conductivity."""
    range_warnings: Callable[[StripSection, float], list[Note]]
    """The warnings for a section and the highest frequency."""


def range_warning(name: str, value: Values, low: float, high: float, formula: str) -> list[Note]:
    """Return a warning if `value` leaves the range for which `formula` was published."""
    if low <= value <= high:
        return []
    return [Note("line-model-range", f"{name} is {value:.3g}, outside the range of {formula} ({low:g} to {high:g})")]


def frequency_warning(highest: float, limit: float, formula: str) -> list[Note]:
    """Return a warning if the highest frequency is too high for `formula`."""
    if highest <= limit:
        return []
    text = f"above {format_frequency(limit, 3)} this substrate is too thick for the range of {formula}"
    return [Note("line-model-frequency", text)]
