"""The refinement that adds sources and halves segments until the residuals are those asked for."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.errors import InputError, Progress, portion
from rfdesigner.core.network import Network
from rfdesigner.core.units import ETA0, format_frequency, wavenumber
from rfdesigner.solvers.numerics.resources import free_bytes
from rfdesigner.solvers.scattering.body import BodyFit, SceneState, bytes_needed
from rfdesigner.solvers.scattering.problem import MAX_SOURCES, ScatteringProblem
from rfdesigner.solvers.scattering.sources import Placement
from rfdesigner.solvers.scattering.wires import BodyAlone, Coupled, Echo, Meshing, PaperWires, Stations, segment_counts

Scatterer: TypeAlias = BodyAlone | Coupled | PaperWires  # a scene at one frequency, factorised

FIXED = "the number of sources is fixed"

_MEMORY_SHARE = 0.7
_USUAL_ENHANCEMENT = 2  # as on a mirror
_REACTIVE = 50  # reactive power over real
_STALLED = 0.85  # of the residual before, after a step
_RESOLVED = 4  # times the estimated need; with fewer sources, a residual that stands still may yet fall


@dataclass(frozen=True, eq=False)
class SceneSolution:
    """A scene at one frequency. `driven` has 1 V behind z0 at the first port, and the other ports matched."""

    scatterer: Scatterer
    lit: SceneState
    driven: SceneState | None = None
    network: Network | None = None
    from_power: bool = False
    """Whether the first port's conductance comes from the power that is spent, which leaves no balance to check."""

    @property
    def feed_voltage(self) -> complex:
        """The voltage across the first feed, when it is driven."""
        return complex(1 + self.network.s[0, 0, 0]) / 2 if self.network else 1.0

    @property
    def spent(self) -> float:
        """What the driven wire radiates, or loses to the body and the other ports, in the units of `radiated`."""
        if not (self.driven and self.network):
            return 0.0
        in_loads = ETA0 / (4 * self.network.z0) * (abs(self.network.s[0, 1:, 0]) ** 2).sum()
        return float(self.driven.radiated + self.driven.absorbed + in_loads)

    @property
    def feed_balance(self) -> float:
        """How far the power that the feed accepts lies above what is spent, as a share of that."""
        if not self.network:
            return 0.0
        return float(ETA0 / (4 * self.network.z0) * (1 - abs(self.network.s[0, 0, 0]) ** 2) / self.spent - 1)

    @property
    def residual(self) -> float:
        return max(state.residual for state in (self.lit, self.driven) if state)

    @property
    def body_residual(self) -> float | None:
        return max((s.body.residual for s in (self.lit, self.driven) if s and s.body), default=None)

    @property
    def magnified_residual(self) -> float:
        """A body that resonates answers to what is left on its surface as strongly as it does to the wave."""
        bodies = [s.body for s in (self.lit, self.driven) if s and s.body]
        return max((body.residual * max(1, body.enhancement / _USUAL_ENHANCEMENT) for body in bodies), default=0.0)

    @property
    def wire_residual(self) -> float | None:
        return max((s.wires.residual for s in (self.lit, self.driven) if s and s.wires), default=None)


def excite(scatterer: Scatterer, problem: ScatteringProblem, frequency: float, progress: Progress) -> SceneSolution:
    if not (isinstance(scatterer, Coupled) and problem.fed):
        return SceneSolution(scatterer, scatterer.lit([problem.wave], progress)[0])
    network = scatterer.network(frequency)
    voltages = (np.eye(network.ports) + network.s[0])[:, :1] / 2
    lit, driven = scatterer.excited([problem.wave], voltages, progress)
    solution = SceneSolution(scatterer, lit, driven, network)
    volts, admittance = abs(solution.feed_voltage) ** 2, network.y.copy()
    spent = solution.spent / ETA0
    if scatterer.fit is None or abs((volts * admittance[0, 0, 0]).imag) < _REACTIVE * spent:
        return solution
    # The resistance of a very short wire is lost in the fit's error of its reactance, but the power is not.
    accepted = (1 - abs(network.s[0, 0, 0]) ** 2) / (4 * network.z0)
    admittance[0, 0, 0] += (spent - accepted) / volts
    return SceneSolution(scatterer, lit, driven, Network.from_y(network.frequencies, admittance), from_power=True)


class Refinement:
    """Solves at frequencies up to `highest`, each from the layout and the mesh that the one before ended with."""

    def __init__(self, problem: ScatteringProblem, highest: float) -> None:
        self._problem = problem
        k = wavenumber(highest)
        self._paper = problem.scheme == "paper"
        self._placement = Placement(problem, problem.body, k) if problem.body else None
        self.limit = ""  # what has stopped the body's refinement, if anything
        if self._paper:
            segment_counts(problem.wires)
        if self._placement:
            self._max_count = self._max_sources(self._placement, highest)
        if problem.wires and not self._paper:
            self._coarse = Meshing.coarsest(problem, k)
            self._stations = Stations(problem, k)
            self._fine = self._coarse.halved()
        if self._placement:
            self._count = min(self._placement.first_count, self._max_count)
            self._layout = self._placement.layout(self._count)

    def solve(self, frequency: float, progress: Progress, cheap: int = 0) -> SceneSolution:
        """Refine to the residual. While it has fewer than `cheap` sources, a body goes on to a tenth of it."""
        before, done = math.inf, 0.0
        while True:
            solution = self._with_this_layout(frequency, portion(progress, done, (1 + done) / 2))
            residual, done = max(solution.magnified_residual, abs(solution.feed_balance)), (1 + done) / 2
            aim = self._problem.residual / (10 if self._placement and 8 * self._count < cheap else 1)
            if residual <= aim or not self._add_sources(residual, before):
                return solution
            before = residual
            del solution  # and its matrices, before larger ones are made

    def _with_this_layout(self, frequency: float, progress: Progress) -> SceneSolution:
        problem, k = self._problem, wavenumber(frequency)
        fit = BodyFit(problem.body, self._layout, k, portion(progress, 0, 0.6)) if problem.body else None
        checking = portion(progress, 0.75, 1)
        if fit and not problem.wires:
            return excite(BodyAlone(fit), problem, frequency, checking)
        progress(0.6, "Solving the wires")
        if self._paper:
            return excite(PaperWires(problem.wires, k, fit), problem, frequency, checking)
        sites = self._stations.sites
        echo = Echo(fit, sites, portion(progress, 0.6, 0.75)) if fit else None
        coarse = self._coarse.at(k, self._stations)
        while True:
            progress(0.75, f"Solving the wires with {len(self._fine.mesh.radii)} segments")
            fine = self._fine.at(k, self._stations)
            solution = excite(Coupled(sites, coarse, fine, fit, echo), problem, frequency, checking)
            if (solution.wire_residual or 0.0) <= problem.residual or not self._fine.can_be_halved:
                return solution
            coarse, self._coarse, self._fine = fine, self._fine, self._fine.halved()

    def _add_sources(self, residual: float, before: float) -> bool:
        if self._placement is None or self._paper or self._problem.sources:
            self.limit = FIXED
        elif self._count >= self._max_count:
            is_memory = 8 * self._max_count < MAX_SOURCES
            self.limit = "no more sources fit in memory" if is_memory else "the sources are at their limit"
        elif residual > _STALLED * before and self._count > _RESOLVED * self._placement.needed:
            self.limit = "more sources do not lower it"
        else:
            growth = np.clip(1 + 0.5 * math.log10(residual / self._problem.residual), 1.35, 2)
            self._count = min(round(growth * self._count), self._max_count)
            self._layout = self._placement.layout(self._count)
            return True
        return False

    def _max_sources(self, placement: Placement, frequency: float) -> int:
        """Return the most sources that the octant may have. A body that needs more from the start is refused."""
        free, each = free_bytes(), bytes_needed(1, self._problem.fits_normals)
        most = min(int(math.sqrt(_MEMORY_SHARE * free / each)), MAX_SOURCES // 8)
        count = placement.first_count
        if count > most:
            room = f"{free / 1e9:.1f} GB is free" if most < MAX_SOURCES // 8 else f"the limit is {MAX_SOURCES} sources"
            need = f"about {8 * count} sources and {each * count**2 / 1e9:.3g} GB of memory, and {room}"
            if placement.needed_for_wires > placement.needed / 2:
                raise InputError(f"lie too close to the body: resolving the gap needs {need}", ("wires",))
            cause = f"is too large or too slender at {format_frequency(frequency)}: it needs {need}"
            raise InputError(cause, ("body",))
        return most
