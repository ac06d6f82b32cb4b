"""The body's response to any field, and the state of a scene under one excitation.

The body's least-squares fit is factorised once, for any field that falls on it.
An ellipsoid has three mirror planes, whatever lies beside it. Any field is the sum of eight parts, each even or odd
in x, y and z, and the body answers each with a field of the same parity. So there are eight small systems on one
octant. Arrays here are [parity, row or unknown, excitation].
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, TypeVar

import numpy as np
from scipy.linalg import hadamard, solve_triangular

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import Progress, portion
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.numerics.resources import Workers
from rfdesigner.solvers.scattering.problem import MIRRORS, Body, PlaneWave, direction, lengths, tangents, unit
from rfdesigner.solvers.scattering.sources import PointDipoles, Samples, Sites, SourceLayout, coupling

Item = TypeVar("Item")
Done = TypeVar("Done")
Incident: TypeAlias = Callable[[Sites], Complexes]
"""[E and H, direction, probe, excitation] along some probes."""

_PARITIES = hadamard(8) / np.sqrt(8)
_RIDGES = (1e-14, 1e-13, 1e-12, 1e-10, 1e-8)
_PAIRS_AT_ONCE = 8000
_LITTLE_LOSS = 0.05  # nepers over the longest semi-axis


def bytes_needed(count: int, normals: bool = False) -> float:
    """Return the memory for `count` sources on the octant: eight matrices, their factors, and room to work."""
    return 16.0 * (4 * count) ** 2 * (8 * (4 if normals else 3) + 8)


@dataclass(frozen=True, eq=False)
class BodyState:
    """The body under one excitation. `absorbed` is over the power that 1 V/m carries through 1 m^2.

    `enhancement` is the field on the surface over that which falls on it, which is large at a resonance.
    """

    scattering: PointDipoles
    interior: PointDipoles
    residual: float
    absorbed: float
    enhancement: float


class BodyFit:
    def __init__(self, body: Body, layout: SourceLayout, k: float, progress: Progress) -> None:
        self.body, self.layout, self.k = body, layout, k
        self.sources = len(MIRRORS) * len(layout.inner)
        self._per_point = 6 if layout.normals else 4
        self._matrices = np.empty((8, self._per_point * len(layout.fitted), 4 * len(layout.inner)), complex)
        inner, outer = np.split(self._matrices, 2, axis=2)

        def fill(rows: slice, samples: Samples) -> None:
            inner[:, rows], outer[:, rows] = self._outside(samples), -self._inside(samples, body.index)

        self._in_parts(fill, layout.fitted, portion(progress, 0, 0.4), f"Placing {self.sources} sources")
        norms = np.sqrt([np.einsum("ij,ij->j", m, m).reshape(-1, 2).sum(axis=1) for m in self._matrices.view(float)])
        # A source on a mirror plane cancels its own image in half of the parities.
        self._scales = (1 / np.where(norms > 1e-12 * norms.max(axis=0), norms, np.inf))[..., None]
        self._matrices *= self._scales.transpose(0, 2, 1)
        fitting = portion(progress, 0.4, 1)
        self._factors = _side_by_side(_normal_factor, list(self._matrices), fitting, f"Fitting {self.sources} sources")

    def rows(self, incident: Incident, samples: Samples | None = None) -> Complexes:
        """Return a field's tangential, and perhaps normal, parts at the fitted points or at other samples."""
        samples = samples or self.layout.fitted
        frames = tangents(self.body.axes, samples.w)
        if self.layout.normals:
            frames = np.concatenate([frames, unit(samples.w / self.body.axes)[None]])
        probes = Sites(self.body.axes * samples.w, frames * np.sqrt(samples.areas)[:, None])
        fields = np.stack([incident(probes.mirrored(signs)) for signs in MIRRORS])
        fields[:, 1] *= MIRRORS.prod(axis=1).reshape(8, *[1] * (fields.ndim - 2))  # H is an axial vector
        by_point = _by_parity(fields).reshape(8, self._per_point, len(samples), -1).transpose(0, 2, 1, 3)
        return by_point.reshape(8, self._per_point * len(samples), -1)

    def answer(self, rows: Complexes) -> Complexes:
        """Return the amplitudes of the sources that best cancel these `rows`."""
        return self.amplitudes(-self.project(rows))

    def project(self, rows: Complexes) -> Complexes:
        """Return the coordinates of `rows` in an orthonormal basis of what the sources can make."""
        return self.to_basis((rows.conj().transpose(0, 2, 1) @ self._matrices).conj().transpose(0, 2, 1), scaled=True)

    def to_basis(self, columns: Complexes, scaled: bool = False) -> Complexes:
        """Apply the adjoint of `amplitudes`."""
        return self._solve(columns if scaled else columns * self._scales, "C")

    def amplitudes(self, coordinates: Complexes) -> Complexes:
        return self._scales * self._solve(coordinates, "N")

    def made_by(self, coordinates: Complexes) -> Complexes:
        """Return the rows that have these coordinates."""
        return self._matrices @ self._solve(coordinates, "N")

    def seen_by(self, probes: Sites) -> Complexes:
        """Return the scattered E along probes of one direction, as [parity, probe, unknown]."""
        inner = self.layout.inner
        fields = np.stack([coupling(probes, inner.mirrored(signs), self.k)[0, 0] for signs in MIRRORS])
        seen = _by_parity(fields.reshape(8, len(probes), -1)) / np.sqrt(8)
        return np.concatenate([seen, np.zeros_like(seen)], axis=2)

    def dipoles(self, amplitudes: Complexes, interior: bool = False) -> PointDipoles:
        """Return the scattered or the interior field's sources, for one excitation's amplitudes [parity, unknown]."""
        sites = self.layout.outer if interior else self.layout.inner
        own = (_by_parity(amplitudes) / np.sqrt(8)).reshape(8, 2, 2, -1)[:, int(interior)]
        return PointDipoles.joined(sites.mirrored(signs).driven(each) for signs, each in zip(MIRRORS, own, strict=True))

    def states(
        self, amplitudes: Complexes, waves: Incident, wires: Incident | None, progress: Progress
    ) -> list[BodyState]:
        """Test on points that the fit never saw. The residual is a share of the wave, or else of the wires' field."""
        inner, outer = np.split(amplitudes, 2, axis=1)
        layout, index = self.layout, self.body.index

        def mismatch(_: slice, samples: Samples) -> Floats:
            inside, direct = self._inside(samples, index) @ outer, self.rows(waves, samples)
            incident = direct + self.rows(wires, samples) if wires else direct
            left = incident + self._outside(samples) @ inner - inside
            return np.stack([*map(_squares, (left, direct, incident, inside)), self._inflow(inside)])

        def inflow(index: complex, impedance: complex) -> Floats:
            def part(_: slice, samples: Samples) -> Floats:
                return self._inflow(self._inside(samples, index, impedance) @ outer)

            parts = self._in_parts(part, layout.quadrature, portion(progress, 1, 1), "Finding the loss")
            return np.asarray(np.sum(parts, axis=0))

        parts = self._in_parts(mismatch, layout.tested, progress, "Measuring the residual")
        left, direct, incident, total, absorbed = np.sum(parts, axis=0)
        if index.imag == 0:
            absorbed[:] = 0
        elif layout.quadrature is not layout.tested:
            absorbed = inflow(index, self.body.impedance)
        if 0 < -index.imag * self.k * self.body.axes.max() < _LITTLE_LOSS:
            # Without loss the same sources give no net inflow, so what is found for them is the quadrature's error.
            absorbed -= inflow(index.real, self.body.impedance.real)
        scale = np.where(direct > 0, direct, incident)
        figures = np.column_stack([np.sqrt(left / scale), np.maximum(absorbed, 0), np.sqrt(total / incident)]).tolist()
        return [
            BodyState(self.dipoles(own), self.dipoles(own, interior=True), *its)
            for own, its in zip(np.moveaxis(amplitudes, 2, 0), figures, strict=True)
        ]

    def _outside(self, samples: Samples) -> Complexes:
        return self.rows(lambda probes: coupling(probes, self.layout.inner, self.k), samples)

    def _inside(self, samples: Samples, index: complex, impedance: complex | None = None) -> Complexes:
        rows = self.rows(lambda probes: coupling(probes, self.layout.outer, index * self.k), samples)
        impedance = impedance or self.body.impedance
        fields = rows.reshape(8, len(samples), 2, self._per_point // 2, -1)
        fields[:, :, 1] *= 1 / impedance
        fields[:, :, 0, 2:] *= index / impedance  # eps_r
        fields[:, :, 1, 2:] *= index * impedance  # mu_r
        return rows

    def _inflow(self, rows: Complexes) -> Floats:
        e, h = np.moveaxis(rows.reshape(-1, 2, self._per_point // 2, rows.shape[-1]), 1, 0)
        return np.asarray((e[:, 1] * h[:, 0].conj() - e[:, 0] * h[:, 1].conj()).real.sum(axis=0))

    def _in_parts(
        self, work: Callable[[slice, Samples], Done], samples: Samples, progress: Progress, message: str
    ) -> list[Done]:
        """Give `work` a few samples at a time, with the place of their rows."""
        step = max(1, _PAIRS_AT_ONCE // len(self.layout.inner))

        def part(first: int) -> Done:
            some, rows = slice(first, first + step), slice(self._per_point * first, self._per_point * (first + step))
            return work(rows, Samples(samples.w[some], samples.areas[some]))

        return _side_by_side(part, range(0, len(samples), step), progress, message)

    def _solve(self, columns: Complexes, transpose: str) -> Complexes:
        pairs = zip(self._factors, columns, strict=True)
        return np.stack([solve_triangular(factor, own, transpose, check_finite=False) for factor, own in pairs])


def _by_parity(mirrored: Complexes) -> Complexes:
    """Transform from the eight mirror images to the eight parities, or back."""
    real = np.ascontiguousarray(mirrored).reshape(8, -1).view(float)
    return np.asarray((_PARITIES @ real).view(complex).reshape(mirrored.shape))


def _side_by_side(work: Callable[[Item], Done], items: Sequence[Item], progress: Progress, message: str) -> list[Done]:
    done: dict[int, Done] = {}

    def do(some: Ints) -> None:
        done.update({index: work(items[index]) for index in some})

    with Workers() as workers:
        workers.run(do, [np.arange(len(items))], 1, lambda fraction: progress(fraction, message))
    return [done[index] for index in range(len(items))]


def _normal_factor(matrix: Complexes) -> Complexes:
    """Return Cholesky's factor of the normal equations, with the least ridge that rounding allows."""
    # In real numbers, so that NumPy sees a symmetric product. SciPy's zherk would hold the window's thread up.
    real = matrix.view(float)
    products = real.T @ real
    normal = products[::2, ::2] + products[1::2, 1::2] + 1j * (products[::2, 1::2] - products[1::2, ::2])
    del products
    for ridge in _RIDGES:
        normal[np.diag_indices(len(normal))] += ridge
        with suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(normal).conj().T
    raise np.linalg.LinAlgError("the normal equations are not positive")


def _squares(rows: Complexes) -> Floats:
    return np.asarray((rows.real**2 + rows.imag**2).sum(axis=(0, 1)))


@dataclass(frozen=True, eq=False)
class WireState:
    """The wires under one excitation. `current(wire, fractions)` is in A, and `near_field(points)` is their E."""

    dipoles: PointDipoles
    current: Callable[[int, Floats], Complexes]
    near_field: Callable[[Floats], Complexes]
    residual: float


@dataclass(frozen=True, eq=False)
class SceneState:
    """The currents that one excitation sets up, and the fields that follow from them."""

    k: float
    body: BodyState | None
    wires: WireState | None

    @cached_property
    def _dipoles(self) -> PointDipoles:
        parts = (self.body.scattering if self.body else None, self.wires.dipoles if self.wires else None)
        return PointDipoles.joined(filter(None, parts))

    @property
    def absorbed(self) -> float:
        return self.body.absorbed if self.body else 0.0

    @property
    def residual(self) -> float:
        return max(part.residual for part in (self.body, self.wires) if part)

    def far_field(self, directions: Floats) -> Complexes:
        return self._dipoles.far_field(directions, self.k)

    def intensity(self, directions: Floats) -> Floats:
        """Return 4 pi |F|^2, which under a wave of 1 V/m is the bistatic cross-section."""
        return np.asarray(4 * math.pi * (abs(self.far_field(directions)) ** 2).sum(axis=1))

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


def plane_waves(waves: Sequence[PlaneWave], k: float) -> Incident:
    headings = np.array([wave.frame[2] for wave in waves]).reshape(-1, 3)
    electric = np.array([wave.field for wave in waves]).reshape(-1, 3)
    fields = np.stack([electric.T, np.cross(headings, electric).T])[:, None]
    return lambda probes: probes.directions @ fields * np.exp(-1j * k * probes.positions @ headings.T)


def radiating(sites: Sites, moments: Complexes, k: float) -> Incident:
    """Return the field of dipoles of one direction, with moments [site, excitation]."""
    return lambda probes: coupling(probes, sites, k)[:, :, :, 0] @ moments
