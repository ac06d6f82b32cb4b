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
    """The cross-sections of a scene under its wave.

    Attributes:
        backscatter: The radar cross-section, in m^2.
        scattering: The total scattering cross-section, in m^2.
        absorption: The absorption cross-section, in m^2.
        energy_balance: How far the optical theorem's extinction lies above `extinction`, as a share of it. It is None
            for a scatterer so weak that the theorem's term is lost in the forward field.
        body_residual: The body's residual under the wave, as a fraction, or None without a body.
        wire_residual: The same for the wires.
    """

    backscatter: float
    scattering: float
    absorption: float
    energy_balance: float | None
    body_residual: float | None
    wire_residual: float | None

    @property
    def extinction(self) -> float:
        """The sum of scattering and absorption, in m^2."""
        return self.scattering + self.absorption


@dataclass(frozen=True, eq=False)
class WireCurrent:
    """A wire's current in A at `positions` along it, in m: under 1 V/m, and with 1 V across the first feed."""

    positions: Floats
    lit: Complexes
    fed: Complexes | None


@dataclass(frozen=True, eq=False)
class WireAntenna:
    """The first fed wire, with any others ended in 50 ohm. Powers are shares of that which it accepts.

    Attributes:
        network: The fed wires' network at the problem's frequency.
        gains: For each plane, the gain as a ratio at the result's angles: from +z, or from +x in the xy plane.
        peak_gain: The highest gain in any direction, as a ratio.
        efficiency: The share that is radiated.
        absorbed: The share that the body absorbs.
        energy_balance: How far the accepted power lies above that which is spent, or None if it cannot be checked.
    """

    network: Network
    gains: dict[str, Floats]
    peak_gain: float
    efficiency: float
    absorbed: float
    energy_balance: float | None

    @property
    def impedance(self) -> complex:
        """The input impedance, in ohms."""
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
    """A scene, solved. The residuals are fractions, and are None for a part that the scene lacks.

    Attributes:
        problem: What was solved.
        cross_sections: The cross-sections under the wave.
        angles: The angles of the patterns, in radians.
        bistatic: The cross-section in m^2 in the "E plane" and the "H plane", at `angles` from the forward direction.
        currents: The current along each wire.
        antenna: The first fed wire's impedance and gain, if a wire is fed.
        bare: The same without the body, if there is one.
        swept: The results over the problem's sweep, if it has one.
        body_residual: The mismatch of the fields on the body's surface.
        wire_residual: The error of the wires' currents.
        sources: The number of sources on each auxiliary surface.
        segments: The number of the wires' segments.
        ke: The inner surface's shortest semi-axis over the body's, or None without a body.
        ki: The same for the outer surface.
        solve_s: The time taken, in seconds.
        warnings: Why the numbers may not be right.
        solution: The factorised scene, from which further results come.
    """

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
        """The larger of the two residuals."""
        return max(self.body_residual or 0.0, self.wire_residual or 0.0)

    @property
    def converged(self) -> bool:
        """Whether the residual is within the one that the problem asks for."""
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
    """Return the highest intensity, by climbing from the brightest direction of the radiated power's rule."""
    directions, intensities, _ = state.sphere
    best, step = directions[intensities.argmax()], math.sqrt(4 * math.pi / len(directions))
    moves = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    for _ in range(_PEAK_STEPS):
        near = best + step * moves
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        values = state.intensity(near)
        best, step = near[values.argmax()], 0.7 * step
    return float(values.max())
