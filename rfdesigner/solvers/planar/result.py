"""What the planar solver answers."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.board.mesh import TriangleMesh
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.features import Dip, MatchedBand, Resonance
from rfdesigner.core.network import Network
from rfdesigner.solvers.planar.meshed import Meshed
from rfdesigner.solvers.planar.response import Response


@dataclass(frozen=True, eq=False)
class SurfaceCurrent:
    """The sheet current in A/m (peak) on the metal's two faces together. It is linear on each triangle."""

    frequency: float
    mesh: TriangleMesh = field(repr=False)
    at_corners: Complexes = field(repr=False)  # [triangle, corner, (x, y)]

    @property
    def density(self) -> Complexes:
        """[triangle, (x, y)], at the mesh's centroids."""
        return self.at_corners.mean(axis=1)

    @property
    def at_points(self) -> Complexes:
        """[point, (x, y)], at the mesh's points. Averaging by area takes out most of each triangle's own error."""
        totals, areas = np.zeros((len(self.mesh.points), 2), complex), np.repeat(self.mesh.areas, 3)
        corners = self.mesh.triangles.ravel()
        np.add.at(totals, corners, self.at_corners.reshape(-1, 2) * areas[:, None])
        totals /= np.bincount(corners, areas)[:, None]
        return totals

    @property
    def magnitude(self) -> Floats:
        return np.linalg.norm(self.density, axis=1)


@dataclass(frozen=True, eq=False)
class PatchResult:
    problem: PatchProblem = field(repr=False)
    network: Network = field(repr=False)
    resonances: tuple[Resonance, ...]
    dip: Dip
    matched_bands: tuple[MatchedBand, ...]
    mesh: TriangleMesh = field(repr=False)
    unknowns: int  # solved for; mirror images are not counted
    full_solves: int
    solve_s: float  # from the mesh to the last frequency
    sweep_error: float  # measured: the fast sweep's relative error in the currents
    resonance_error: float  # expected: the relative error in frequency that this accuracy's mesh stays within
    warnings: tuple[str, ...]
    _response: Response = field(repr=False)
    _meshed: Meshed = field(repr=False)
    remeshed: str = ""  # why `solve_like` had to make a fresh mesh, if it did

    @property
    def bandwidth_hz(self) -> float | None:
        """Of the -10 dB band round the dip of |S11|, or None if the dip is not that deep."""
        bands = [band for band in self.matched_bands if band.start_hz <= self.dip.f_hz <= band.stop_hz]
        return bands[0].bandwidth_hz if bands else None

    def network_at(self, frequencies: ArrayLike) -> Network:
        """At any frequencies within the sweep, as accurately as at its own points."""
        return self._response.network(np.array(frequencies, float).ravel())

    def current(self, frequency: float, port: int = 0) -> SurfaceCurrent:
        """A source of 1 V behind z0 drives `port` (counted from 0), and the other ports end in z0."""
        if port not in range(self.network.ports):
            raise InputError(f"must be from 0 to {self.network.ports - 1}, not {port}", ("port",))
        currents = self._response.currents(frequency, np.eye(self.network.ports, dtype=complex)[port])
        outflows = self._response.outflows(currents) / (2 * self.mesh.areas[:, None])
        corners = self.mesh.corners
        at_corners = np.einsum("ts,tcsx->tcx", outflows, corners[:, :, None] - corners[:, None, :])
        return SurfaceCurrent(frequency, self.mesh, at_corners)
