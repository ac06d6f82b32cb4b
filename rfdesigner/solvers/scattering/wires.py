"""Thin wires coupled to the body, by Galerkin's method or by the paper's constant currents.

The Galerkin wires meet the body and the wave through stations. The body is eliminated, and is left as a term of
the wires' matrix. The paper's currents are on the axes, fitted on the surfaces in one least squares with the body.

A field from elsewhere is smooth along a wire, so its values at a few Gauss points on each panel stand for it. By
reciprocity, dipoles at those stations stand for the wire. The body's answer to them holds for any mesh.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lstsq, lu_factor, lu_solve, solve_triangular

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Progress
from rfdesigner.core.network import Network
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_panels, gauss_rule
from rfdesigner.solvers.scattering.body import BodyFit, BodyState, SceneState, WireState, plane_waves, radiating
from rfdesigner.solvers.scattering.problem import Body, PlaneWave, ScatteringProblem, StraightWire, unit
from rfdesigner.solvers.scattering.sources import Sites, coupling
from rfdesigner.solvers.wire.matrix import WireMatrix
from rfdesigner.solvers.wire.mesh import MAX_SEGMENTS, WireMesh, current_along, gap_feed, mesh_wires, near_fields

_MAX_PANEL_PHASE = 2.0  # radians
_PANEL_TO_DISTANCE = 1.5
_SEGMENTS_TO_A_WAVELENGTH, _SEGMENTS_TO_A_WIRE = 16, 8
_GAP_MARKS = (-4.0, -1.5, -0.5, 0.0, 0.5, 1.5, 4.0)  # in widths of the gap


def along(wires: tuple[StraightWire, ...], fractions: list[Floats]) -> Sites:
    """Return sites on the wires' axes."""
    points = np.concatenate([wire.points(own) for wire, own in zip(wires, fractions, strict=True)])
    tangents = unit(np.array([np.subtract(wire.end, wire.start) for wire in wires]))
    return Sites(points, np.repeat(tangents, [len(own) for own in fractions], axis=0)[None])


class Stations:
    def __init__(self, problem: ScatteringProblem, k: float) -> None:
        self._order = math.ceil(3 - 1.25 * math.log10(min(problem.residual, 0.01)))
        self._edges = [_panel_edges(wire, problem.body, k) for wire in problem.wires]
        self.sites = along(problem.wires, [gauss_panels(edges, self._order)[0] for edges in self._edges])

    def weights(self, mesh: WireMesh, k: float) -> Complexes:
        """Return the moment that each basis gives each station, as [station, basis]."""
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
        """Return the map from tested fields to currents. `echo` is the body's E at the stations, for unit moments."""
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
        if 2 * len(mesh.radii) > MAX_SEGMENTS:
            cause = f"need {2 * len(mesh.radii)} segments, and the limit is {MAX_SEGMENTS}: use fewer or shorter ones"
            raise InputError(cause, ("wires",))
        return cls(problem, mesh, k)

    @property
    def can_be_halved(self) -> bool:
        return 2 * len(self.mesh.radii) <= MAX_SEGMENTS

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
    """Return, for each excitation, the r.m.s. difference of two currents over the finer one's."""
    change, whole = np.zeros((2, after.shape[1]))
    for number, wire in enumerate(fine.mesh.wires):
        nodes, weights = gauss_panels(fine.mesh.cuts[number], 2)
        new = current_along(fine.mesh, fine.k, after, number, nodes)
        change += wire.length * weights @ abs(new - current_along(coarse.mesh, fine.k, before, number, nodes)) ** 2
        # The floor is for a wire that lies across the field, and carries only rounding noise.
        whole += wire.length * weights @ (abs(new) ** 2 + (1e-9 * fine.k * wire.length**2) ** 2)
    return np.sqrt(change / whole)


def _with_sharper_tips(cuts: Floats) -> tuple[float, ...]:
    """Add a cut at each graded end, where most of a resonant wire's error arises."""
    ends = (cuts[:3], cuts[:-4:-1]) if len(cuts) > 2 else ()
    return (*cuts, *(tip + (first - tip) / 8 for tip, first, second in ends if (first - tip) / (second - tip) < 0.3))


def _gap_marks(wire: StraightWire) -> tuple[float, ...]:
    if wire.feed is None:
        return ()
    width = wire.gap_width / wire.length
    room = min(wire.feed, 1 - wire.feed)
    return tuple(wire.feed + mark * width for mark in _GAP_MARKS if abs(mark) <= 0.5 or 2 * abs(mark) * width < room)


def _panel_edges(wire: StraightWire, body: Body | None, k: float) -> Floats:
    edges = np.linspace(0, 1, math.ceil(k * wire.length / _MAX_PANEL_PHASE) + 1)
    while body:
        middles = (edges[1:] + edges[:-1]) / 2
        long = np.diff(edges) * wire.length > _PANEL_TO_DISTANCE * body.distance_to(wire.points(middles))
        if not long.any():
            break
        edges = np.union1d(edges, middles[long])
    return edges


_STATIONS_AT_ONCE = 200


class Echo:
    """The body's answer to a unit dipole at each station, and the E that this brings back to the stations."""

    def __init__(self, fit: BodyFit, stations: Sites, progress: Progress) -> None:
        answers = []
        for first in range(0, len(stations), _STATIONS_AT_ONCE):
            progress(first / len(stations), "Coupling the wires to the body")
            part = slice(first, first + _STATIONS_AT_ONCE)
            some = Sites(stations.positions[part], stations.directions[:, part])
            answers.append(fit.answer(fit.rows(partial(coupling, sources=some, k=fit.k))))
        self.answers = np.concatenate(answers, axis=2)
        self.seen = fit.seen_by(stations)
        self.matrix = self.seen.transpose(1, 0, 2).reshape(len(stations), -1) @ self.answers.reshape(-1, len(stations))


class BodyAlone:
    segments = 0

    def __init__(self, fit: BodyFit) -> None:
        self.fit = fit

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[SceneState]:
        incident = plane_waves(waves, self.fit.k)
        bodies = self.fit.states(self.fit.answer(self.fit.rows(incident)), incident, None, progress)
        return [SceneState(self.fit.k, body, None) for body in bodies]


class Coupled:
    """The answer is that of the `fine` mesh. How far the `coarse` one falls from it is the wires' residual."""

    def __init__(
        self, stations: Sites, coarse: WireSystem, fine: WireSystem, fit: BodyFit | None, echo: Echo | None
    ) -> None:
        self.stations, self.coarse, self.fine, self.fit, self.echo = stations, coarse, fine, fit, echo
        self.segments = len(fine.mesh.radii)
        self._solvers = [system.solver(echo.matrix if echo else None) for system in (coarse, fine)]

    def network(self, frequency: float) -> Network:
        feeds = self.fine.feeds
        admittance = feeds.T @ self._solvers[1](feeds) / ETA0
        return Network.from_y(np.array([frequency]), (admittance + admittance.T)[None] / 2)

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[SceneState]:
        """Return the state under each wave, with the feeds short-circuited."""
        return self.excited(waves, np.zeros((self.fine.feeds.shape[1], 0), complex), progress)

    def excited(self, waves: Sequence[PlaneWave], voltages: Complexes, progress: Progress) -> list[SceneState]:
        """Return a state for each wave, and then for each column of `voltages` [port, excitation]."""
        k, fit, echo, driven = self.fine.k, self.fit, self.echo, voltages.shape[1]
        lighting = plane_waves(waves, k)

        def waves_only(probes: Sites) -> Complexes:
            return np.pad(lighting(probes), [(0, 0)] * 3 + [(0, driven)])

        fields = waves_only(self.stations)[0, 0]
        if fit and echo:
            amplitudes = fit.answer(fit.rows(waves_only))
            fields = fields + (echo.seen @ amplitudes).sum(axis=0)
        voltages = np.pad(voltages, [(0, 0), (len(waves), 0)])
        before, currents = (
            solve(system.weights.T @ fields + system.feeds @ voltages)
            for solve, system in zip(self._solvers, (self.coarse, self.fine), strict=True)
        )
        changes = current_change(self.coarse, before, self.fine, currents)
        moments = self.fine.weights @ currents
        bodies: Sequence[BodyState | None] = [None] * len(changes)
        if fit and echo:
            amplitudes += echo.answers @ moments
            bodies = fit.states(amplitudes, waves_only, radiating(self.stations, moments, k), progress)
        return [
            SceneState(k, body, self._wire_state(*own))
            for body, *own in zip(bodies, currents.T, moments.T, changes, strict=True)
        ]

    def _wire_state(self, currents: Complexes, moments: Complexes, change: float) -> WireState:
        mesh, k, amperes = self.fine.mesh, self.fine.k, currents / ETA0
        return WireState(
            self.stations.driven(moments[None]),
            partial(current_along, mesh, k, amperes),
            lambda points: near_fields(mesh, k, points, solution=amperes)[0],
            float(change),
        )


_SEGMENT = 1.3  # radii; constant currents fail on segments that are much longer
_MAX_PAPER_SEGMENTS = 240
_NODES = 8


def segment_counts(wires: Sequence[StraightWire]) -> list[int]:
    counts = [max(round(wire.length / wire.radius / _SEGMENT), 2) for wire in wires]
    if sum(counts) > _MAX_PAPER_SEGMENTS:
        need = f"these need {sum(counts)} segments, and its limit is {_MAX_PAPER_SEGMENTS}"
        raise InputError(f'the paper\'s scheme suits only thick wires: {need}. Choose "confocal"', ("scheme",))
    return counts


class PaperWires:
    def __init__(self, wires: tuple[StraightWire, ...], k: float, fit: BodyFit | None) -> None:
        self.fit, self._k, self._counts = fit, k, segment_counts(wires)
        self.segments = sum(self._counts)
        edges = [np.linspace(0, 1, count + 1) for count in self._counts]
        rules = [gauss_panels(own, _NODES) for own in edges]
        self._axes = along(wires, [nodes for nodes, _ in rules])
        self._lengths = np.concatenate([wire.length * rule[1] for wire, rule in zip(wires, rules, strict=True)])
        self._fitted = _around(wires, [(own[1:] + own[:-1]) / 2 for own in edges], math.pi / 4)
        self._tested = _around(wires, [own[1:-1] for own in edges], 0.0)
        self._matrix = self._of_segments(self._fitted)[0, 0]
        if fit:
            # In the fit's orthonormal basis the body's unknowns drop out, and leave a weight on the wires' rows.
            self._on_body = fit.rows(self._of_segments)
            self._followed = fit.project(self._on_body)
            self._seen = _stacked(fit.to_basis(fit.seen_by(self._fitted).conj().transpose(0, 2, 1))).conj().T
            self._weight = np.linalg.cholesky(np.eye(len(self._seen)) + self._seen @ self._seen.conj().T)

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[SceneState]:
        fit, incident = self.fit, plane_waves(waves, self._k)
        on_wires, tested = incident(self._fitted)[0, 0], incident(self._tested)[0, 0]
        bodies: Sequence[BodyState | None] = [None] * len(waves)
        if fit:
            currents, amplitudes = self._with_body(fit, fit.rows(incident), on_wires)
            left = tested + (fit.seen_by(self._tested) @ amplitudes).sum(axis=0)
            from_wires = radiating(self._axes, self._moments(currents), self._k)
            bodies = fit.states(amplitudes, incident, from_wires, progress)
        else:
            currents, left = lstsq(self._matrix, -on_wires)[0], tested
        left = left + self._of_segments(self._tested)[0, 0] @ currents
        residuals = np.sqrt((abs(left) ** 2).mean(axis=0))  # of a wave of 1 V/m
        return [
            SceneState(self._k, body, self._state(*own))
            for body, *own in zip(bodies, currents.T, residuals, strict=True)
        ]

    def _with_body(self, fit: BodyFit, on_body: Complexes, on_wires: Complexes) -> tuple[Complexes, Complexes]:
        both, count = np.concatenate([self._on_body, on_body], axis=2), self.segments
        followed = np.concatenate([self._followed, fit.project(on_body)], axis=2)
        body_rows = _stacked(both - fit.made_by(followed))
        wire_rows = np.hstack([self._matrix, on_wires]) - self._seen @ _stacked(followed)
        wire_rows = solve_triangular(self._weight, wire_rows, lower=True)
        rows = np.vstack([body_rows, wire_rows])
        currents = lstsq(rows[:, :count], -rows[:, count:])[0]
        total = np.vstack([currents, np.eye(currents.shape[1])])
        pull = self._seen.conj().T @ solve_triangular(self._weight, wire_rows @ total, "C", lower=True)
        return currents, fit.amplitudes(-followed @ total - pull.reshape(8, -1, total.shape[1]))

    def _of_segments(self, probes: Sites) -> Complexes:
        fields = coupling(probes, self._axes, self._k)[:, :, :, 0] * self._lengths
        return np.asarray(fields.reshape(*fields.shape[:3], -1, _NODES).sum(axis=-1))

    def _moments(self, currents: Complexes) -> Complexes:
        return np.repeat(currents, _NODES, axis=0) * self._lengths[:, None]

    def _state(self, currents: Complexes, residual: float) -> WireState:
        dipoles, k = self._axes.driven(self._moments(currents[:, None]).T), self._k
        by_wire = np.split(currents / ETA0, np.cumsum(self._counts)[:-1])

        def current(wire: int, fractions: Floats) -> Complexes:
            own = by_wire[wire]
            return np.asarray(own[np.minimum((fractions * len(own)).astype(int), len(own) - 1)])

        return WireState(dipoles, current, lambda points: dipoles.near_field(points, k), float(residual))


def _around(wires: tuple[StraightWire, ...], fractions: list[Floats], first_angle: float) -> Sites:
    """Return four points on the surface at each of these places, which look along the wire."""
    axes = along(wires, fractions)
    tangents = axes.directions[0]
    radii = np.repeat([wire.radius for wire in wires], [len(own) for own in fractions])[:, None]
    across = unit(np.cross(tangents, np.eye(3)[abs(tangents).argmin(axis=1)]))
    angles = (first_angle + np.arange(4) * math.pi / 2)[:, None, None]
    points = axes.positions + radii * (np.cos(angles) * across + np.sin(angles) * np.cross(tangents, across))
    return Sites(points.reshape(-1, 3), np.tile(tangents, (1, 4, 1)))


def _stacked(by_parity: Complexes) -> Complexes:
    return by_parity.reshape(-1, by_parity.shape[-1])
