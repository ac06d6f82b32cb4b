"""What a design is asked, what it answers, and the summary of that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import check_frequency
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import MM, Kind, format_frequency, format_length
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table
from rfdesigner.project.tables.patch import REFERENCE, read_substrate
from rfdesigner.studies.patch import band_rows

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult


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


_POOR_EFFICIENCY = 0.1
_NARROW_BAND = 0.003
_FINEST_ETCHING = 0.099e-3
_MEANINGS = {
    "L": "Length",
    "W": "Width",
    "D": "Diameter",
    "cut": "Corner cut",
    "feed": "Probe from centre",
    "feed_x": "Probe's x",
    "feed_y": "Probe's y",
    "pin": "Probe's diameter",
    "inset": "Inset's depth",
    "line": "Line's width",
    "gap": "Gap beside it",
    "reach": "Port from centre",
}


@dataclass(frozen=True, eq=False)
class Design:
    """`result` is that of `project` as it stands, and the figures are read from it at the wanted frequency."""

    problem: DesignProblem
    project: Project = field(repr=False)
    result: "FullWaveResult" = field(repr=False)
    s11_db: float
    gain_dbi: float  # at broadside
    efficiency: float  # what goes into space, of what the port accepts
    axial_ratio_db: float | None  # at broadside, for a circularly polarised patch
    axial_ratio_curve: tuple[Floats, Floats] | None = field(repr=False)  # Hz and dB
    solves: int

    @property
    def variables(self) -> dict[str, float]:
        """In m."""
        return {name: float(f"{mm * MM:.12g}") for name, mm in self.project.get("patch", "variables").items()}

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings, band = list(self.result.warnings), (self.result.bandwidth_hz or 0) / self.problem.frequency
        if self.efficiency < _POOR_EFFICIENCY:
            warnings.append(
                f"it is matched, but radiates only {self.efficiency:.1%} of the power that it takes in; a thicker "
                "slab, or one with less loss, radiates more"
            )
        if band < _NARROW_BAND:
            warnings.append(
                f"its band is only {band:.2%} wide, and an error of 1% in eps_r moves it by about 0.5%: expect to "
                "retune the first board, or use a thicker slab"
            )
        warnings += [
            f"the feed's {name} is only {format_length(width)} wide, which few makers can etch"
            for name, width in self.variables.items()
            if name in ("line", "gap") and width < _FINEST_ETCHING
        ]
        return tuple(warnings)

    def dimension_rows(self) -> list[tuple[str, str]]:
        variables = self.project.get("patch", "variables")
        return [(f"{_MEANINGS[name]} ({name})", f"{mm:g} mm") for name, mm in variables.items()]

    def performance_rows(self) -> list[tuple[str, str]]:
        circular = f"{self.axial_ratio_db or 0:.2f} dB at broadside, {self.problem.hand}-hand"
        return [
            ("|S11|", f"{self.s11_db:.1f} dB at {format_frequency(self.problem.frequency)}"),
            *((row.label, row.text) for row in band_rows(self.result, 1)),
            *([] if self.axial_ratio_db is None else [("Axial ratio", circular)]),
            ("Gain", f"{self.gain_dbi:.1f} dBi at broadside, over an infinite ground"),
            ("Efficiency", f"{self.efficiency:.0%} is radiated"),
            ("Checked", f"at fine accuracy, after {self.solves} full-wave solves"),
        ]
