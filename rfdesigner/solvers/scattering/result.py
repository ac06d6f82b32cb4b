"""The results of a solve, and how they follow from the currents. Cross-sections are in m^2, and angles in radians."""

import math
from dataclasses import dataclass, field

import numpy as np

from rfdesigner.core.arrays import Bools, Complexes, Floats
from rfdesigner.core.network import Network
from rfdesigner.core.notes import Note
from rfdesigner.core.resonances import Resonance
from rfdesigner.solvers.scattering.body import SceneState
from rfdesigner.solvers.scattering.problem import PLANES, PlaneWave, ScatteringProblem
from rfdesigner.solvers.scattering.refinement import SceneSolution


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
class WireAntenna:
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
class ScatteringSweep:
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
    warnings: tuple[Note, ...]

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
    antenna: WireAntenna | None
    bare: WireAntenna | None
    swept: ScatteringSweep | None
    body_residual: float | None
    wire_residual: float | None
    sources: int
    segments: int
    ke: float | None
    ki: float | None
    solve_s: float
    warnings: tuple[Note, ...]
    solution: "SceneSolution" = field(repr=False)

    @property
    def residual(self) -> float:
        return max(self.body_residual or 0.0, self.wire_residual or 0.0)

    @property
    def converged(self) -> bool:
        return self.residual <= self.problem.residual


_CURRENT_POINTS = 201
_WEAK = 1e-3  # the share of the forward field that carries the extinction
_PEAK_STEPS = 12


def circle(first: Floats, towards: Floats, angles: Floats) -> Floats:
    return np.cos(angles)[:, None] * first + np.sin(angles)[:, None] * towards


def cross_sections(state: SceneState, wave: PlaneWave) -> CrossSections:
    heading = wave.frame[2][None]
    forward = -4 * math.pi / state.k * complex(state.far_field(heading)[0] @ wave.field.conj())
    extinction = state.radiated + state.absorbed
    balance = forward.imag / extinction - 1 if extinction > 1e-20 / state.k**2 else None
    if balance is not None and abs(balance) > _WEAK and extinction < _WEAK * abs(forward):
        balance = None
    return CrossSections(
        float(state.intensity(-heading)[0]),
        state.radiated,
        state.absorbed,
        balance,
        state.body.residual if state.body else None,
        state.wires.residual if state.wires else None,
    )


def measure_antenna(solution: SceneSolution, angles: Floats) -> WireAntenna | None:
    driven, network, spent = solution.driven, solution.network, solution.spent
    if not (driven and network):
        return None
    axes = dict(zip("xyz", np.eye(3), strict=True))
    cuts = {plane: circle(axes[plane[1]], axes[plane[0]], angles) for plane in PLANES if plane != "xy"}
    cuts["xy"] = circle(axes["x"], axes["y"], angles)
    return WireAntenna(
        network,
        {plane: driven.intensity(directions) / spent for plane, directions in cuts.items()},
        _peak(driven) / spent,
        driven.radiated / spent,
        driven.absorbed / spent,
        None if solution.from_power else solution.feed_balance,
    )


def wire_currents(problem: ScatteringProblem, solution: SceneSolution) -> tuple[WireCurrent, ...]:
    lit, fractions = solution.lit.wires, np.linspace(0, 1, _CURRENT_POINTS)
    if lit is None:
        return ()
    fed = solution.driven.wires if solution.driven else None
    return tuple(
        WireCurrent(
            fractions * wire.length,
            lit.current(number, fractions),
            fed.current(number, fractions) / solution.feed_voltage if fed else None,
        )
        for number, wire in enumerate(problem.wires)
    )


def _peak(state: SceneState) -> float:
    """Climbs from the brightest direction of the rule that finds the radiated power."""
    directions, intensities, _ = state.sphere
    best, step = directions[intensities.argmax()], math.sqrt(4 * math.pi / len(directions))
    moves = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    for _ in range(_PEAK_STEPS):
        near = best + step * moves
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        values = state.intensity(near)
        best, step = near[values.argmax()], 0.7 * step
    return float(values.max())
