"""What a design is asked, what it answers, and the summary of that."""

from dataclasses import dataclass, field, replace

from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import check_frequency
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import MM, format_frequency, format_length
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Flag, Table
from rfdesigner.project.tables.patch import PATCH, REFERENCE, SUBSTRATE
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.patch import band_rows

CIRCULAR = "corner-truncated"
_SHAPES = {"rectangle": "Rectangle", "circle": "Circle", CIRCULAR: "Corner-truncated"}
_FEEDS = {"probe": "Coaxial probe", "inset": "Inset line"}
_HANDS = {"right": "Right-hand circular", "left": "Left-hand circular"}
DIMENSIONS, PERFORMANCE = "dimensions", "performance"  # the groups of a summary's rows

_FREQUENCIES = (10e6, 300e9)
_THICKEST = 0.25  # in wavelengths; the solver's feeds are approximate past this
_THINNEST = 1e-4
_SHORTEST_WAVELENGTH = 0.4e-3  # its probe would be thinner than the solver takes


@dataclass(frozen=True)
class DesignProblem:
    """The specification of a matched patch.

    Attributes:
        frequency: Where it is to be matched, in Hz.
        substrate: The slab that it is printed on.
        shape: "rectangle", "circle", or "corner-truncated" for circular polarisation.
        feed: "probe" or "inset". A corner-truncated patch takes only a probe.
        hand: "right" or "left". It counts only for a corner-truncated patch.
        z0: The impedance to match, in ohms.

    Raises InputError if a value is out of range, or the slab is too thick or too thin for a patch at this frequency.
    """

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
        for key, choices in (("shape", _SHAPES), ("feed", _FEEDS), ("hand", _HANDS)):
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
        """The wavelength in the slab, in m."""
        return self.substrate.wavelength(self.frequency)

    @property
    def thickness(self) -> str:
        """The slab's thickness in words, for messages."""
        h, at = self.substrate.h, format_frequency(self.frequency)
        return f"{format_length(h)} is {h / self.wavelength:.2g} wavelengths in the slab at {at}"


DESIGN = Table("Design", DesignProblem, (
    Field.nested("substrate", SUBSTRATE),
    Field.choice("shape", "Shape", "A square with two corners cut off is circularly polarised.", _SHAPES),
    Field.choice("feed", "Feed", "A pin through the ground, or a microstrip line set into the patch's edge.", _FEEDS),
    Field.choice("hand", "Polarisation", "The sense of the wave that leaves the board. It is fed by a probe.", _HANDS),
    Field.frequency("frequency", "Frequency", "The frequency at which the patch is matched."),
    REFERENCE,
), flags={
    "shape": Flag("S", "rectangle (the default), circle, or corner-truncated for circular polarisation"),
    "feed": Flag("F", "probe (the default) or inset"),
    "hand": Flag("H", "of a corner-truncated patch: right (the default) or left"),
    "frequency": Flag("F", "where it is to be matched"),
    "substrate.eps_r": Flag("E", "the slab's relative permittivity"),
    "substrate.tan_d": Flag("D", "the slab's loss tangent (default: 0)"),
    "substrate.h": Flag("H", "the slab's thickness"),
    "substrate.metal": Flag("M", "copper (35 um; the default) or perfect"),
    "z0": Flag("Z", "the impedance to match, in ohm (default: 50)"),
})  # fmt: skip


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
    """A tuned patch. Its figures are those at the wanted frequency.

    Attributes:
        problem: The specification.
        project: The patch as a project, which can be saved.
        result: The full-wave solution of that project.
        s11_db: The reflection, in dB.
        gain_dbi: The gain at broadside, in dBi.
        efficiency: The share of the accepted power that goes into space, from 0 to 1.
        axial_ratio_db: The axial ratio at broadside in dB, or None for a linearly polarised patch.
        axial_ratio_curve: Frequencies in Hz and the axial ratio in dB at each, or None likewise.
        solves: How many full-wave solves the design took.
    """

    problem: DesignProblem
    project: Project = field(repr=False)
    result: FullWaveResult = field(repr=False)
    s11_db: float
    gain_dbi: float
    efficiency: float
    axial_ratio_db: float | None
    axial_ratio_curve: tuple[Floats, Floats] | None = field(repr=False)
    solves: int

    @property
    def variables(self) -> dict[str, float]:
        """The patch's dimensions by their names in the project, in m."""
        return {name: float(f"{mm * MM:.12g}") for name, mm in _millimetres(self.project).items()}

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The solver's warnings, and why the design may be hard to make or to use."""
        warnings = list(self.result.warnings)
        if self.efficiency < _POOR_EFFICIENCY:
            text = (
                f"it is matched, but radiates only {self.efficiency:.1%} of the power that it takes in; a thicker "
                "slab, or one with less loss, radiates more"
            )
            warnings.append(Note("poor-efficiency", text))
        if (band := (self.result.bandwidth_hz or 0) / self.problem.frequency) < _NARROW_BAND:
            text = (
                f"its band is only {band:.2%} wide, and an error of 1% in eps_r moves it by about 0.5%: expect to "
                "retune the first board, or use a thicker slab"
            )
            warnings.append(Note("narrow-band", text))
        for name, width in self.variables.items():
            if name in ("line", "gap") and width < _FINEST_ETCHING:
                text = f"the feed's {name} is only {format_length(width)} wide, which few makers can etch"
                warnings.append(Note("too-fine-to-etch", text, ("variables", name)))
        return tuple(warnings)

    def dimension_rows(self) -> list[tuple[str, str]]:
        """Return the label and the text of each dimension."""
        return [(row.label, row.text) for row in summarise_design(self).group(DIMENSIONS)]

    def performance_rows(self) -> list[tuple[str, str]]:
        """Return the label and the text of each figure of merit."""
        return [(row.label, row.text) for row in summarise_design(self).group(PERFORMANCE)]


def summarise_design(design: Design) -> Summary:
    problem = design.problem
    dimensions = _millimetres(design.project)
    rows = [Row(name, f"{_MEANINGS[name]} ({name})", f"{mm:g} mm", DIMENSIONS) for name, mm in dimensions.items()]
    rows.append(Row("s11", "|S11|", f"{design.s11_db:.1f} dB at {format_frequency(problem.frequency)}", PERFORMANCE))
    rows += [replace(row, group=PERFORMANCE) for row in band_rows(design.result, 1)]
    values: dict[str, Json] = {
        "shape": problem.shape,
        "feed": problem.feed,
        "frequency_hz": problem.frequency,
        "variables": design.variables,
        "s11_db": design.s11_db,
        "bandwidth_hz": design.result.bandwidth_hz,
        "gain_dbi": design.gain_dbi,
        "efficiency": design.efficiency,
    }
    if design.axial_ratio_db is not None:
        text = f"{design.axial_ratio_db:.2f} dB at broadside, {problem.hand}-hand"
        rows.append(Row("axial_ratio", "Axial ratio", text, PERFORMANCE))
        values |= {"hand": problem.hand, "axial_ratio_db": design.axial_ratio_db}
    rows += [
        Row("gain", "Gain", f"{design.gain_dbi:.1f} dBi at broadside, over an infinite ground", PERFORMANCE),
        Row("efficiency", "Efficiency", f"{design.efficiency:.0%} is radiated", PERFORMANCE),
        Row("checked", "Checked", f"at fine accuracy, after {design.solves} full-wave solves", PERFORMANCE),
    ]
    return Summary(rows, values | {"solves": design.solves}, design.warnings)


def _millimetres(project: Project) -> dict[str, float]:
    return {name: float(str(source)) for name, source in project.table(PATCH, "variables").items()}
