"""What a solve gives. Cross-sections are in m^2, and angles in radians."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rfdesigner.core.arrays import Bools, Complexes, Floats
from rfdesigner.core.network import Network
from rfdesigner.core.resonances import Resonance
from rfdesigner.solvers.scattering.problem import ScatteringProblem

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.refinement import Solution


@dataclass(frozen=True)
class CrossSections:
    """`energy_balance` is how far the optical theorem's extinction lies above `extinction`, as a share of it.

    It is None for a scatterer so weak that the theorem's term is lost in the forward field.
    """

    backscatter: float
    scattering: float
    absorption: float
    energy_balance: float | None
    body_residual: float | None
    wire_residual: float | None

    @property
    def extinction(self) -> float:
        return self.scattering + self.absorption


@dataclass(frozen=True, eq=False)
class WireCurrent:
    """In A at `positions` along a wire: under a wave of 1 V/m, and with 1 V across the first feed."""

    positions: Floats
    lit: Complexes
    fed: Complexes | None


@dataclass(frozen=True, eq=False)
class Antenna:
    """The first fed wire, with any others ended in 50 ohm. Powers are shares of that which it accepts.

    `gains` has a ratio for each of the result's angles in each plane: from +z, or from +x in the xy plane.
    """

    network: Network
    gains: dict[str, Floats]
    peak_gain: float
    efficiency: float
    absorbed: float
    energy_balance: float | None

    @property
    def impedance(self) -> complex:
        return complex(self.network.input_impedance()[0])


@dataclass(frozen=True, eq=False)
class Swept:
    """Frequencies that are not `solved` are interpolated. `bare` is the fed wires' network without the body.

    A resonance is where the input reactance rises through zero.
    """

    frequencies: Floats
    solved: Bools
    backscatter: Floats
    scattering: Floats
    absorption: Floats
    residual: float
    network: Network | None
    bare: Network | None
    resonance: Resonance | None
    bare_resonance: Resonance | None
    warnings: tuple[str, ...]

    @property
    def extinction(self) -> Floats:
        return self.scattering + self.absorption


@dataclass(frozen=True, eq=False)
class ScatteringResult:
    """`bistatic` is for the E and the H plane, at `angles` from the forward direction. `bare` is without the body."""

    problem: ScatteringProblem
    cross_sections: CrossSections
    angles: Floats
    bistatic: dict[str, Floats]
    currents: tuple[WireCurrent, ...]
    antenna: Antenna | None
    bare: Antenna | None
    swept: Swept | None
    body_residual: float | None
    wire_residual: float | None
    sources: int
    segments: int
    ke: float | None
    ki: float | None
    solve_s: float
    warnings: tuple[str, ...]
    solution: "Solution" = field(repr=False)

    @property
    def residual(self) -> float:
        return max(self.body_residual or 0.0, self.wire_residual or 0.0)

    @property
    def converged(self) -> bool:
        return self.residual <= self.problem.residual
