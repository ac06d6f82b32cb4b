"""The Galerkin wires, and the stations through which they meet the body and the wave.

A field from elsewhere is smooth along a wire, so its values at a few Gauss points on each panel stand for it. By
reciprocity, dipoles at those stations stand for the wire. The body's answer to them holds for any mesh.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_panels, gauss_rule
from rfdesigner.solvers.scattering.dipoles import Sites
from rfdesigner.solvers.scattering.ellipsoid import distance_outside, unit
from rfdesigner.solvers.scattering.problem import Body, ScatteringProblem, StraightWire
from rfdesigner.solvers.wire.matrix import WireMatrix
from rfdesigner.solvers.wire.mesh import MOST_SEGMENTS, WireMesh, mesh_wires
from rfdesigner.solvers.wire.sources import current_along, gap_feed

_LONGEST_PANEL = 2.0  # radians
_PANEL_TO_DISTANCE = 1.5
_SEGMENTS_TO_A_WAVELENGTH, _SEGMENTS_TO_A_WIRE = 16, 8
_GAP_MARKS = (-4.0, -1.5, -0.5, 0.0, 0.5, 1.5, 4.0)  # in widths of the gap


def along(wires: tuple[StraightWire, ...], fractions: list[Floats]) -> Sites:
    """Sites on the wires' axes."""
    points = np.concatenate([wire.points(own) for wire, own in zip(wires, fractions, strict=True)])
    tangents = unit(np.array([np.subtract(wire.end, wire.start) for wire in wires]))
    return Sites(points, np.repeat(tangents, [len(own) for own in fractions], axis=0)[None])


class Stations:
    def __init__(self, problem: ScatteringProblem, k: float) -> None:
        self._order = math.ceil(3 - 1.25 * math.log10(min(problem.residual, 0.01)))
        self._edges = [_panel_edges(wire, problem.body, k) for wire in problem.wires]
        self.sites = along(problem.wires, [gauss_panels(edges, self._order)[0] for edges in self._edges])

    def weights(self, mesh: WireMesh, k: float) -> Complexes:
        """[station, basis]: the moment that each basis gives each station."""
        order, identity, parts = self._order, sparse.eye_array(mesh.unknowns, format="csr"), []
        lagrange = np.linalg.inv(np.polynomial.legendre.legvander(2 * gauss_rule(order)[0] - 1, order - 1))
        for number, edges in enumerate(self._edges):
            nodes, weights = gauss_panels(np.union1d(edges, mesh.cuts[number]), order // 2 + 2)
            panels = (np.searchsorted(edges, nodes) - 1).clip(0, len(edges) - 2)
            places = 2 * (nodes - edges[panels]) / np.diff(edges)[panels] - 1
            shares = np.polynomial.legendre.legvander(places, order - 1) @ lagrange * weights[:, None]
            columns, starts = order * panels[:, None] + np.arange(order), order * np.arange(len(nodes) + 1)
            spread = sparse.csr_array((shares.ravel(), columns.ravel(), starts))
            parts.append(mesh.wires[number].length * (spread.T @ current_along(mesh, k, identity, number, nodes)))
        return np.concatenate(parts)


@dataclass(frozen=True, eq=False)
class WireSystem:
    """One mesh at one frequency. Like moments, currents are multiplied by the impedance of free space."""

    mesh: WireMesh
    k: float
    matrix: Complexes
    weights: Complexes
    feeds: Complexes
    """[basis, port]"""

    def solver(self, echo: Complexes | None) -> Callable[[Complexes], Complexes]:
        """From tested fields to currents. `echo` is the body's E at the stations, for unit moments there."""
        matrix = self.matrix if echo is None else self.matrix - self.weights.T @ echo @ self.weights
        return partial(lu_solve, lu_factor(matrix))


class Meshing:
    """A mesh with the work that all frequencies share."""

    def __init__(self, problem: ScatteringProblem, mesh: WireMesh, highest_k: float) -> None:
        self._problem, self.mesh, self._highest_k = problem, mesh, highest_k
        self._matrix = WireMatrix(mesh, highest_k)

    @classmethod
    def coarsest(cls, problem: ScatteringProblem, k: float) -> "Meshing":
        longest = max(wire.length for wire in problem.wires) / _SEGMENTS_TO_A_WIRE
        wires = [wire.meshed_at(_gap_marks(wire)) for wire in problem.wires]
        mesh = mesh_wires(wires, min(longest, 2 * math.pi / k / _SEGMENTS_TO_A_WAVELENGTH))
        pairs = zip(problem.wires, mesh.cuts, strict=True)
        mesh = mesh_wires([wire.meshed_at(_with_sharper_tips(cuts), 1) for wire, cuts in pairs], math.inf)
        if 2 * len(mesh.radii) > MOST_SEGMENTS:
            cause = f"need {2 * len(mesh.radii)} segments, and the limit is {MOST_SEGMENTS}: use fewer or shorter ones"
            raise InputError(cause, ("wires",))
        return cls(problem, mesh, k)

    @property
    def can_be_halved(self) -> bool:
        return 2 * len(self.mesh.radii) <= MOST_SEGMENTS

    def halved(self) -> "Meshing":
        pairs = zip(self._problem.wires, self.mesh.cuts, strict=True)
        wires = [wire.meshed_at((*cuts, *(cuts[1:] + cuts[:-1]) / 2), 1) for wire, cuts in pairs]
        return Meshing(self._problem, mesh_wires(wires, math.inf), self._highest_k)

    def at(self, k: float, stations: Stations) -> WireSystem:
        feeds = [
            gap_feed(self.mesh, k, number, wire.feed, wire.gap_width)
            for number, wire in enumerate(self._problem.wires)
            if wire.feed is not None
        ]
        ports = np.array(feeds, complex).reshape(len(feeds), self.mesh.unknowns).T
        return WireSystem(self.mesh, k, self._matrix.at(k) / ETA0, stations.weights(self.mesh, k), ports)


def current_change(coarse: WireSystem, before: Complexes, fine: WireSystem, after: Complexes) -> Floats:
    """For each excitation, the r.m.s. difference of two currents over the finer one's."""
    change, whole = np.zeros((2, after.shape[1]))
    for number, wire in enumerate(fine.mesh.wires):
        nodes, weights = gauss_panels(fine.mesh.cuts[number], 2)
        new = current_along(fine.mesh, fine.k, after, number, nodes)
        change += wire.length * weights @ abs(new - current_along(coarse.mesh, fine.k, before, number, nodes)) ** 2
        # The floor is for a wire that lies across the field, and carries only rounding noise.
        whole += wire.length * weights @ (abs(new) ** 2 + (1e-9 * fine.k * wire.length**2) ** 2)
    return np.sqrt(change / whole)


def _with_sharper_tips(cuts: Floats) -> tuple[float, ...]:
    """One more cut at each graded end, where most of a resonant wire's error arises."""
    ends = (cuts[:3], cuts[:-4:-1]) if len(cuts) > 2 else ()
    return (*cuts, *(tip + (first - tip) / 8 for tip, first, second in ends if (first - tip) / (second - tip) < 0.3))


def _gap_marks(wire: StraightWire) -> tuple[float, ...]:
    if wire.feed is None:
        return ()
    width = wire.gap_width / wire.length
    room = min(wire.feed, 1 - wire.feed)
    return tuple(wire.feed + mark * width for mark in _GAP_MARKS if abs(mark) <= 0.5 or 2 * abs(mark) * width < room)


def _panel_edges(wire: StraightWire, body: Body | None, k: float) -> Floats:
    edges = np.linspace(0, 1, math.ceil(k * wire.length / _LONGEST_PANEL) + 1)
    while body:
        middles = (edges[1:] + edges[:-1]) / 2
        long = np.diff(edges) * wire.length > _PANEL_TO_DISTANCE * distance_outside(body.axes, wire.points(middles))
        if not long.any():
            break
        edges = np.union1d(edges, middles[long])
    return edges
