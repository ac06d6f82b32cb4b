"""What a design is asked, and the table that the form and the command fill in for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import check_frequency
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import Kind, format_frequency, format_length
from rfdesigner.project.schema import Field, Table
from rfdesigner.project.tables.patch import REFERENCE, read_substrate

CIRCULAR = "corner-truncated"
CHOICES = {"shape": ("rectangle", "circle", CIRCULAR), "feed": ("probe", "inset"), "hand": ("right", "left")}

_FREQUENCIES = (10e6, 300e9)
_THICKEST = 0.25  # in wavelengths; the solver's feeds are approximate past this
_THINNEST = 1e-4
_SHORTEST_WAVELENGTH = 0.4e-3  # its probe would be thinner than the solver takes


@dataclass(frozen=True)
class DesignProblem:
    """A patch matched to `z0` at `frequency` (Hz). `hand` counts only for the corner-truncated shape."""

    frequency: float
    substrate: Substrate
    shape: str = "rectangle"
    feed: str = "probe"
    hand: str = "right"
    z0: float = 50.0

    def __post_init__(self) -> None:
        check_frequency("frequency", self.frequency)
        check_range("frequency", self.frequency, *_FREQUENCIES, format_frequency)
        check_range("z0", self.z0, 5, 500, "{:g} ohm".format)
        for key, choices in CHOICES.items():
            check_choice(key, getattr(self, key), choices)
        if self.shape == CIRCULAR and self.feed != "probe":
            cause = "a corner-truncated patch takes a probe: an inset's notch would upset its two modes"
            raise InputError(cause, ("feed",))
        if self.substrate.h > _THICKEST * self.wavelength:
            raise InputError(
                f"{self.thickness}, too thick for a patch to resonate. Most patches are on less than a tenth, "
                f"which is {self.wavelength * 100:.2g} mm here",
                ("substrate", "h"),
            )
        if self.substrate.h < _THINNEST * self.wavelength:
            raise InputError(f"{self.thickness}, too thin for a patch to radiate", ("substrate", "h"))
        if self.wavelength < _SHORTEST_WAVELENGTH:
            cause = f"the patch would be under {format_length(_SHORTEST_WAVELENGTH / 2)} long, too small to feed"
            raise InputError(cause, ("frequency",))

    @property
    def wavelength(self) -> float:
        """In the slab."""
        return self.substrate.wavelength(self.frequency)

    @property
    def thickness(self) -> str:
        """The slab's thickness in words, for messages."""
        h, at = self.substrate.h, format_frequency(self.frequency)
        return f"{format_length(h)} is {h / self.wavelength:.2g} wavelengths in the slab at {at}"


FREQUENCY = Field("frequency", "Frequency", "The frequency at which the patch is matched.", Kind.FREQUENCY)
_DESIGN = Table("Design", DesignProblem, (FREQUENCY, REFERENCE))


def read_design(table: Mapping[str, Any]) -> DesignProblem:
    substrate = read_substrate(table, {})
    choices = {key: table[key] for key in CHOICES if key in table}
    return _DESIGN.read(table, {}, ["substrate", *CHOICES], substrate=substrate, **choices)
