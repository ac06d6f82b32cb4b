"""The currents that one excitation sets up, and the fields that follow from them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.progress import Progress
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.scattering.body import BodyFit, Check, Incident
from rfdesigner.solvers.scattering.dipoles import Dipoles, Sites, coupling
from rfdesigner.solvers.scattering.ellipsoid import direction, lengths
from rfdesigner.solvers.scattering.problem import PlaneWave


@dataclass(frozen=True, eq=False)
class WireState:
    """`current(wire, fractions)` is in A, and `near_field(points)` is the wires' own E."""

    dipoles: Dipoles
    current: Callable[[int, Floats], Complexes]
    near_field: Callable[[Floats], Complexes]
    residual: float


@dataclass(frozen=True, eq=False)
class BodyState:
    """`absorbed` is over the power that 1 V/m carries through 1 m^2."""

    scattering: Dipoles
    interior: Dipoles
    residual: float
    absorbed: float
    enhancement: float


@dataclass(frozen=True, eq=False)
class State:
    k: float
    body: BodyState | None
    wires: WireState | None

    @cached_property
    def _dipoles(self) -> Dipoles:
        return Dipoles.joined(
            [*([self.body.scattering] if self.body else ()), *([self.wires.dipoles] if self.wires else ())]
        )

    @property
    def absorbed(self) -> float:
        return self.body.absorbed if self.body else 0.0

    @property
    def residual(self) -> float:
        return max(part.residual for part in (self.body, self.wires) if part)

    def far_field(self, directions: Floats) -> Complexes:
        return self._dipoles.far_field(directions, self.k)

    def intensity(self, directions: Floats) -> Floats:
        """4 pi |F|^2, which under a wave of 1 V/m is the bistatic cross-section."""
        return 4 * math.pi * (abs(self.far_field(directions)) ** 2).sum(axis=1)

    @cached_property
    def sphere(self) -> tuple[Floats, Floats, Floats]:
        """Directions, intensities and weights of a rule that is exact for every wave that the sources can radiate."""
        places = self._dipoles.positions
        size = self.k * float(lengths(places - (places.min(axis=0) + places.max(axis=0)) / 2).max())
        order = math.ceil(size + 2 * size ** (1 / 3) + 6)
        nodes, weights = gauss_rule(order)
        directions = direction(np.arccos(2 * nodes - 1)[:, None], np.arange(2 * order) * math.pi / order).reshape(-1, 3)
        return directions, self.intensity(directions), np.repeat(weights, 2 * order) / (2 * order)

    @property
    def radiated(self) -> float:
        """The mean intensity."""
        _, intensities, weights = self.sphere
        return float(intensities @ weights)


class Scatterer(Protocol):
    """A scene at one frequency, factorised."""

    fit: BodyFit | None
    segments: int

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[State]: ...


def plane_waves(waves: Sequence[PlaneWave], k: float) -> Incident:
    headings = np.array([wave.frame[2] for wave in waves]).reshape(-1, 3)
    electric = np.array([wave.field for wave in waves]).reshape(-1, 3)
    fields = np.stack([electric.T, np.cross(headings, electric).T])[:, None]
    return lambda probes: probes.directions @ fields * np.exp(-1j * k * probes.positions @ headings.T)


def radiating(sites: Sites, moments: Complexes, k: float) -> Incident:
    """The field of dipoles of one direction, with moments [site, excitation]."""
    return lambda probes: coupling(probes, sites, k)[:, :, :, 0] @ moments


def body_states(fit: BodyFit, amplitudes: Complexes, check: Check) -> list[BodyState]:
    figures = np.column_stack([check.residual, check.absorbed, check.enhancement]).tolist()
    return [
        BodyState(fit.dipoles(own), fit.dipoles(own, interior=True), *its)
        for own, its in zip(np.moveaxis(amplitudes, 2, 0), figures, strict=True)
    ]
