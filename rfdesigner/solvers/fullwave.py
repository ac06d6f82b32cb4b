"""What every full-wave solver offers, and the choice of solver. Code outside `solvers` knows them only from here.

This module is quick to import: a solver, with SciPy and Numba, loads when it is first chosen.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.board.mesh import TriangleMesh
from rfdesigner.board.problem import Accuracy, PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_length, check_range
from rfdesigner.core.errors import InputError, Note, Progress, quoted, silent
from rfdesigner.core.network import Network
from rfdesigner.core.resonances import Resonance, SolvedNetwork
from rfdesigner.core.units import ETA0, format_frequency

if TYPE_CHECKING:
    from rfdesigner.board.layout import FeedLine
    from rfdesigner.solvers.wire.solver import Comb, SlabRegime

MAX_KSG = 20
_GRAZING = 1e-6  # the least cos(theta); at the horizon itself a slab's formulas are 0/0
_MAX_IMBALANCE = 0.01


class FullWaveSolver(Protocol):
    """A method of solving a board."""

    def solve(
        self,
        problem: PatchProblem,
        progress: Progress = silent,
        *,
        accuracy: Accuracy | None = None,
        memory_limit: float | None = None,
    ) -> "FullWaveResult":
        """Solve over the problem's sweep. `accuracy` replaces the settings that the problem names."""


class FullWaveResult(SolvedNetwork, Protocol):
    """A solved board. Frequencies are any within the sweep, in Hz, and ports count from 0."""

    @property
    def problem(self) -> PatchProblem: ...

    @property
    def resonances(self) -> tuple[Resonance, ...]: ...

    @property
    def mesh(self) -> TriangleMesh:
        """The triangles that `current` is given on."""

    @property
    def sweep_error(self) -> float:
        """The fast sweep's measured relative error in the currents."""

    @property
    def remeshed(self) -> str:
        """Why `solve_like` could not keep the mesh, or "" if it could."""

    def network_at(self, frequencies: ArrayLike) -> Network:
        """Return the network at these frequencies."""

    def current(self, frequency: float, port: int = 0) -> "SurfaceCurrent":
        """Return the current when 1 V behind z0 drives `port`, and the other ports end in z0."""

    def far_field(self, frequency: float, weights: ArrayLike | None = None) -> "FarField":
        """Return the far field for these source voltages; by default, 1 V at the first port."""

    def power(self, frequency: float, weights: ArrayLike | None = None, progress: Progress = silent) -> "PowerBudget":
        """Return where the power of those sources goes."""

    def calibrate(self, progress: Progress = silent) -> "Calibration":
        """Characterise the line ports and their feeds, for de-embedding."""

    def solve_like(
        self, problem: PatchProblem, progress: Progress = silent, *, memory_limit: float | None = None
    ) -> "FullWaveResult":
        """Solve a slightly different problem by the same method and on the same mesh, so that changes act smoothly."""


class WireModelResult(FullWaveResult, Protocol):
    """What the thin-wire model tells besides."""

    @property
    def comb(self) -> "Comb": ...

    @property
    def slab(self) -> "SlabRegime": ...

    @property
    def patch_resonance(self) -> Resonance | None: ...

    @property
    def telling_frequency(self) -> float: ...

    def currents(self, frequency: float) -> Complexes: ...


class Calibration(Protocol):
    """The line ports of one result, characterised for de-embedding.

    `distances` gives, by port, how far into the feed its reference plane goes, in m. At 0 only the port's own
    wall is taken out, and a port that is not listed stays as solved.
    """

    @property
    def feeds(self) -> Mapping[int, "FeedLine"]: ...

    def z0(self, port: int, frequencies: ArrayLike) -> Complexes:
        """Return the feed's power-current impedance in ohms, with the foil's thickness."""

    def eps_eff(self, port: int, frequencies: ArrayLike) -> Floats:
        """Return the feed's effective permittivity."""

    def shifted(self, network: Network, distances: Mapping[int, float]) -> Network:
        """Return the result's network, given at any frequencies, at the new planes and on the same z0."""

    def warnings(self, distances: Mapping[int, float]) -> tuple[Note, ...]:
        """Return why the network at those planes may not be right."""


@dataclass(frozen=True)
class WireSettings:
    """The choices that the thin-wire patch model leaves open. A bad value raises InputError.

    Attributes:
        ksg: How many wires lie between the axial wire and each edge wire.
        radius: The wires' radius in m. By default it is a sixtieth of the patch's width, or less if that would not fit.
    """

    ksg: int = 1
    radius: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.ksg, Integral):
            raise InputError(f"must be a whole number, not {quoted(self.ksg)}", ("ksg",))
        check_range("ksg", self.ksg, 0, MAX_KSG)
        if self.radius is not None:
            check_length("radius", self.radius)


def solver_for(problem: PatchProblem) -> FullWaveSolver:
    """Return the solver that the board needs, or raise InputError if there is none."""
    if not isinstance(problem, PatchProblem):
        raise InputError(f"solve a PatchProblem, such as project.patch(), not a {type(problem).__name__}")
    problem.check_single_layer()
    from rfdesigner.solvers.planar.solver import PlanarSolver

    return PlanarSolver()


def solve_patch(
    problem: PatchProblem, progress: Progress = silent, *, memory_limit: float | None = None
) -> FullWaveResult:
    """Solve a printed structure over its sweep.

    Args:
        problem: The board, its ports and the sweep.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.
        memory_limit: The most memory to use, in bytes. By default it is most of what is free.

    Returns a PatchResult.
    Raises InputError if the drawing cannot be solved, or is too large.
    """
    return solver_for(problem).solve(problem, progress, memory_limit=memory_limit)


def solve_with(problem: PatchProblem, accuracy: Accuracy, progress: Progress = silent) -> FullWaveResult:
    """Solve with any mesh settings, for a convergence study."""
    return solver_for(problem).solve(problem, progress, accuracy=accuracy)


def solve_wire_patch(
    problem: PatchProblem, settings: WireSettings | None = None, progress: Progress = silent
) -> WireModelResult:
    """Solve a probe-fed rectangle by the thin-wire model, a rough second opinion for thick slabs.

    Args:
        problem: One rectangle, with one probe on a centre line. The probe's own diameter is not used.
        settings: The number of wires and their radius.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns:
        A result like that of `solve_patch`. Its `patch_resonance` is the resonance that stands for the patch's.

    Raises InputError if the drawing is anything else, or the wires do not fit it.
    """
    from rfdesigner.solvers.wire.solver import WireSolver

    return WireSolver(settings or WireSettings()).solve(problem, progress)


def far_field(result: FullWaveResult, frequency: float, weights: ArrayLike | None = None) -> "FarField":
    """Return the far field of a solved structure, as functions of direction.

    Args:
        result: What `solve_patch` returned.
        frequency: In Hz, anywhere within the sweep.
        weights: The complex source voltage of each port in V, behind z0. By default 1 V drives the first port, and
            the others end in z0.

    Raises InputError if the frequency is outside the sweep, or the weights do not fit the ports.
    """
    return result.far_field(frequency, weights)


def power_budget(
    result: FullWaveResult, frequency: float, weights: ArrayLike | None = None, progress: Progress = silent
) -> "PowerBudget":
    """Return where the power goes, in W. The first call for a result takes about as long as its solve.

    Args:
        result: What `solve_patch` returned.
        frequency: In Hz, anywhere within the sweep.
        weights: The complex source voltage of each port in V, as for `far_field`.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Raises InputError if the frequency is outside the sweep, or the weights do not fit the ports.
    """
    return result.power(frequency, weights, progress)


@dataclass(frozen=True, eq=False)
class SurfaceCurrent:
    """The sheet current in A/m (peak) on the metal's two faces together. It is linear on each triangle.

    Attributes:
        frequency: In Hz.
        mesh: The triangles.
        at_corners: The current as [triangle, corner, (x, y)].
    """

    frequency: float
    mesh: TriangleMesh = field(repr=False)
    at_corners: Complexes = field(repr=False)

    @property
    def density(self) -> Complexes:
        """The current at the mesh's centroids, as [triangle, (x, y)]."""
        return np.asarray(self.at_corners.mean(axis=1))

    @property
    def at_points(self) -> Complexes:
        """The current at the mesh's points, as [point, (x, y)]. Averaging by area takes out most of a cell's error."""
        totals = np.zeros((len(self.mesh.points), 2), complex)
        areas = np.repeat(self.mesh.areas, 3)
        corners = self.mesh.triangles.ravel()
        np.add.at(totals, corners, self.at_corners.reshape(-1, 2) * areas[:, None])
        totals /= np.bincount(corners, areas)[:, None]
        return totals

    @property
    def magnitude(self) -> Floats:
        """The size of the current at each triangle's centroid."""
        return np.asarray(np.hypot(*abs(self.density).T))


@dataclass(frozen=True, eq=False)
class FarField(ABC):
    """The field far from the board. Gains are ratios, not decibels.

    Angles are in radians and broadcast: `theta` from the board's normal, and `phi` from x towards y. A negative
    theta continues a cut through the zenith, and below the ground there is no field.

    Attributes:
        frequency: In Hz.
        available: The power that the sources could give, in W.
        accepted: The power that the ports do not send back, in W.
    """

    frequency: float
    available: float
    accepted: float

    @property
    @abstractmethod
    def radiated(self) -> float:
        """The power radiated into space, in W. Surface waves are not counted."""

    @abstractmethod
    def _upper_field(self, cos: Floats, sin: Floats, phi: Floats) -> Complexes:
        """Return r E as [(theta, phi), direction], given the cosine and sine of theta above the ground."""

    def field(self, theta: ArrayLike, phi: ArrayLike) -> tuple[Complexes, Complexes]:
        """Return r E_theta and r E_phi in V (peak), with their phase about x = y = 0 on top of the slab."""
        thetas, phis = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
        if not (np.isfinite(thetas).all() and np.isfinite(phis).all()):
            raise InputError("the angles of a direction must be finite")
        cos = np.cos(thetas.ravel())
        upper = self._upper_field(np.maximum(cos, _GRAZING), np.sin(thetas.ravel()), phis.ravel())
        e_theta, e_phi = (cos > -_GRAZING) * upper
        return e_theta.reshape(thetas.shape), e_phi.reshape(thetas.shape)

    def intensity(self, theta: ArrayLike, phi: ArrayLike) -> Floats:
        """Return the radiation intensity, in W/sr."""
        e_theta, e_phi = self.field(theta, phi)
        return np.asarray((abs(e_theta) ** 2 + abs(e_phi) ** 2) / (2 * ETA0))

    def directivity(self, theta: ArrayLike, phi: ArrayLike) -> Floats:
        """Return the intensity over that of the radiated power spread evenly."""
        return 4 * np.pi * self.intensity(theta, phi) / self.radiated

    def gain(self, theta: ArrayLike, phi: ArrayLike) -> Floats:
        """Return the intensity over that of the accepted power spread evenly."""
        # Where next to nothing is accepted, rounding must not make the antenna a source of power.
        return 4 * np.pi * self.intensity(theta, phi) / max(self.accepted, self.radiated)

    def realised_gain(self, theta: ArrayLike, phi: ArrayLike) -> Floats:
        """Return the intensity over that of the available power spread evenly, so that mismatch counts."""
        return 4 * np.pi * self.intensity(theta, phi) / self.available


@dataclass(frozen=True)
class PowerBudget:
    """Where the power goes, in W. No part is found as what the others leave, so their sum checks the solution.

    Attributes:
        frequency: In Hz.
        available: What the sources could give.
        accepted: What the ports do not send back.
        space: What is radiated into space.
        surface_wave: What is launched along the slab. Its decay further out is not in `dielectric` as well.
        dielectric: The heat in the slab.
        metal: The heat in the metal and the ground.
    """

    frequency: float
    available: float
    accepted: float
    space: float
    surface_wave: float
    dielectric: float
    metal: float

    @property
    def total(self) -> float:
        """The sum of the four parts."""
        return self.space + self.surface_wave + self.dielectric + self.metal

    @property
    def imbalance(self) -> float:
        """How far the accepted power is from the sum of the parts, as a share of that sum."""
        return 1 - self.accepted / self.total

    @property
    def warnings(self) -> tuple[Note, ...]:
        """A warning if the parts do not add up to the accepted power."""
        if abs(self.imbalance) <= _MAX_IMBALANCE:
            return ()
        text = (
            f"at {format_frequency(self.frequency)} the parts of the power miss the input by "
            f"{abs(self.imbalance):.1%}, and gain is as uncertain; try a narrower sweep or a finer accuracy"
        )
        return (Note("power-imbalance", text),)


def check_port(port: int, ports: int) -> None:
    if port not in range(ports):
        raise InputError(f"must be from 0 to {ports - 1}, not {port}", ("port",))


def source_voltages(weights: ArrayLike | None, ports: int) -> Complexes:
    """Return the voltage behind z0 at each port; by default, 1 V at the first."""
    try:
        volts = np.array(np.eye(ports)[0] if weights is None else weights, complex, ndmin=1)
    except (TypeError, ValueError):
        volts = np.empty(0, complex)
    if volts.shape != (ports,) or not np.isfinite(volts).all():
        raise InputError(f"must be one finite number for each port, and there are {ports}", ("weights",))
    if not 1e-30 < abs(volts).max() < 1e30:
        raise InputError("must drive at least one port, with between 1e-30 and 1e30 V", ("weights",))
    return volts


def input_powers(network: Network, volts: Complexes) -> tuple[float, float]:
    """Return the available and the accepted power in W, for a network at one frequency."""
    available, returned = (float(np.linalg.norm(v)) ** 2 / (8 * network.z0) for v in (volts, network.s[0] @ volts))
    return available, available - returned
