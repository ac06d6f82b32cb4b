"""A finished design, and its words for the command and the window."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import MM, format_frequency, format_length
from rfdesigner.project.project import Project
from rfdesigner.studies.design.problem import DesignProblem
from rfdesigner.studies.patch import band_rows

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult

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
