"""The paper's wires: constant currents on the axes, fitted on their surfaces in one least squares with the body."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lstsq, solve_triangular

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_panels
from rfdesigner.solvers.scattering.body import BodyFit
from rfdesigner.solvers.scattering.dipoles import Sites, coupling
from rfdesigner.solvers.scattering.ellipsoid import unit
from rfdesigner.solvers.scattering.problem import PlaneWave, StraightWire
from rfdesigner.solvers.scattering.state import BodyState, State, WireState, body_states, plane_waves, radiating
from rfdesigner.solvers.scattering.wires import along

_SEGMENT = 1.3  # radii; constant currents fail on segments that are much longer
_MOST_SEGMENTS = 240
_NODES = 8


def segment_counts(wires: Sequence[StraightWire]) -> list[int]:
    counts = [max(round(wire.length / wire.radius / _SEGMENT), 2) for wire in wires]
    if sum(counts) > _MOST_SEGMENTS:
        raise InputError(
            f"the paper's scheme suits only thick wires: these need {sum(counts)} segments, "
            f'and its limit is {_MOST_SEGMENTS}. Choose "confocal"',
            ("scheme",),
        )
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

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[State]:
        fit, incident = self.fit, plane_waves(waves, self._k)
        on_wires, tested = incident(self._fitted)[0, 0], incident(self._tested)[0, 0]
        bodies: Sequence[BodyState | None] = [None] * len(waves)
        if fit:
            currents, amplitudes = self._with_body(fit, fit.rows(incident), on_wires)
            left = tested + (fit.seen_by(self._tested) @ amplitudes).sum(axis=0)
            from_wires = radiating(self._axes, self._moments(currents), self._k)
            bodies = body_states(fit, amplitudes, fit.check(amplitudes, incident, from_wires, progress))
        else:
            currents, left = lstsq(self._matrix, -on_wires)[0], tested
        left = left + self._of_segments(self._tested)[0, 0] @ currents
        residuals = np.sqrt((abs(left) ** 2).mean(axis=0))  # of a wave of 1 V/m
        return [
            State(self._k, body, self._state(*own)) for body, *own in zip(bodies, currents.T, residuals, strict=True)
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
        return fields.reshape(*fields.shape[:3], -1, _NODES).sum(axis=-1)

    def _moments(self, currents: Complexes) -> Complexes:
        return np.repeat(currents, _NODES, axis=0) * self._lengths[:, None]

    def _state(self, currents: Complexes, residual: float) -> WireState:
        dipoles, k = self._axes.driven(self._moments(currents[:, None]).T), self._k
        by_wire = np.split(currents / ETA0, np.cumsum(self._counts)[:-1])

        def current(wire: int, fractions: Floats) -> Complexes:
            own = by_wire[wire]
            return own[np.minimum((fractions * len(own)).astype(int), len(own) - 1)]

        return WireState(dipoles, current, lambda points: dipoles.near_field(points, k), float(residual))


def _around(wires: tuple[StraightWire, ...], fractions: list[Floats], first_angle: float) -> Sites:
    """Four points on the surface at each of these places, which look along the wire."""
    axes = along(wires, fractions)
    tangents = axes.directions[0]
    radii = np.repeat([wire.radius for wire in wires], [len(own) for own in fractions])[:, None]
    across = unit(np.cross(tangents, np.eye(3)[abs(tangents).argmin(axis=1)]))
    angles = (first_angle + np.arange(4) * math.pi / 2)[:, None, None]
    points = axes.positions + radii * (np.cos(angles) * across + np.sin(angles) * np.cross(tangents, across))
    return Sites(points.reshape(-1, 3), np.tile(tangents, (1, 4, 1)))


def _stacked(by_parity: Complexes) -> Complexes:
    return by_parity.reshape(-1, by_parity.shape[-1])
