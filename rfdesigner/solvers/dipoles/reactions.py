"""The impedances between the triangular bases of two strips, reduced to one dimension.

Averaged across both strips, each kernel is a function g(u) of the distance along them. A triangle's second derivative
is three deltas, so an element is a second difference, on each strip, of g's fourth antiderivative for currents and
of its second for charges. This equals Park and Balanis's integrals of g against Sa and Sb, and holds for unequal bases.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PPoly

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.substrate import Substrate
from rfdesigner.solvers.dipoles.kernels import Kernels, KernelTable, graded_edges
from rfdesigner.solvers.dipoles.profiles import own_mean, transverse_rule
from rfdesigner.solvers.line import hammerstad
from rfdesigner.solvers.line.model import Section
from rfdesigner.solvers.numerics.quadrature import gauss_panels, gauss_rule

_POINTS = 10  # on each panel of u
_TO_POWERS = np.linalg.inv(np.vander(gauss_rule(_POINTS)[0]))
_EXPONENTS = np.arange(_POINTS)[::-1, None]
_FINEST = 1e-6  # panel, over the width; g has a log-squared singularity where a strip meets itself


class Strip(NamedTuple):
    length: float
    width: float
    bases: int

    @property
    def step(self) -> float:
        return self.length / (self.bases + 1)

    @property
    def knots(self) -> Floats:
        return np.linspace(-self.length / 2, self.length / 2, self.bases + 2)


class Reaction:
    """Between `first`, centred at `offset` from `second`, and `second`. With no offset they are the same strip."""

    def __init__(self, table: KernelTable, first: Strip, second: Strip, offset: tuple[float, float] = (0, 0)) -> None:
        self._first, self._second, self._substrate = first, second, table.substrate
        self._is_own = offset == (0, 0)
        along, across = offset[0], abs(offset[1])
        reach, widths = (first.length + second.length) / 2, (first.width, second.width)
        side_gap, end_gap = max(across - sum(widths) / 2, 0), max(abs(along) - reach, 0)

        edges = graded_edges(side_gap or _FINEST * min(widths), 3, table.wavelength / 2, abs(along) + reach)
        edges = np.r_[-edges[:0:-1], edges] - along
        self._edges = np.r_[-reach, edges[abs(edges) < reach * (1 - 1e-9)], reach]
        u = gauss_panels(self._edges, _POINTS)[0] + along
        if self._is_own:
            u = u[len(u) // 2 :]
        y, weights = transverse_rule(widths, across, min(math.hypot(side_gap, end_gap), table.wavelength / 4))
        distances = np.hypot(u[:, None], y)
        self._inverse_distance = own_mean(u, first.width) if self._is_own else (1 / distances) @ weights
        self._rows, self._means = table.means(distances, weights)

    def block(self, kernels: Kernels, frequencies: Floats) -> Complexes:
        """Return the reactions, as [frequency, basis of the first, basis of the second]."""
        first, second, count = self._first, self._second, len(frequencies)
        rest = kernels.rest[self._rows].reshape(-1, 2 * count)
        g = (self._means @ rest.view(float)).view(complex) + self._inverse_distance[:, None] * kernels.singular.ravel()
        if self._is_own:
            g = np.concatenate([g[::-1], g])
        powers = (_TO_POWERS @ g.view(float).reshape(-1, _POINTS, 4 * count)).transpose(1, 0, 2)
        powers = powers / (np.diff(self._edges) ** _EXPONENTS)[..., None]
        integrand = _twice_integrated(powers[..., : 2 * count], self._edges).c
        integrand[2:] -= powers[..., 2 * count :]
        antiderivative = _twice_integrated(integrand, self._edges)

        if math.isclose(first.step, second.step, rel_tol=1e-12):  # the block is Toeplitz
            lags = np.linspace(self._edges[0], self._edges[-1], first.bases + second.bases + 3)
            row = np.diff(antiderivative(lags).view(complex), 4, axis=0).T / first.step**2
            if self._is_own:
                loss = series_impedance(self._substrate, first.width, frequencies)[:, None] * first.step
                row[:, first.bases - 1] += loss[:, 0] * 2 / 3
                row[:, abs(np.arange(row.shape[1]) - first.bases + 1) == 1] += loss / 6
            return np.asarray(row[:, np.arange(first.bases)[:, None] + np.arange(second.bases)[::-1]])
        values = antiderivative(first.knots[:, None] - second.knots).view(complex)
        return np.asarray(
            np.diff(np.diff(values, 2, axis=0), 2, axis=1).transpose(2, 0, 1) / (first.step * second.step)
        )


def _twice_integrated(powers: Floats, edges: Floats) -> PPoly:
    return PPoly.construct_fast(powers, edges).antiderivative(2)


def series_impedance(substrate: Substrate, width: float, frequencies: Floats) -> Complexes:
    """Per metre, of the metal of a strip and of the ground under it, as for a microstrip line."""
    if (metal := substrate.metal) is None:
        return np.zeros(len(frequencies), complex)
    section = Section(width, substrate.h, metal.thickness, 1.0)
    loss = hammerstad.conductor_loss(
        section, frequencies, metal.surface_impedance(frequencies).real, metal.conductivity
    )
    resistance = 2 * loss * hammerstad.wave(section, frequencies).z0
    # Only the skin effect's share of it has an equal reactance.
    direct = 1 / (metal.conductivity * width * metal.thickness)
    return resistance + 1j * np.sqrt(np.maximum(resistance**2 - direct**2, 0))


def centre_impedances(matrices: Complexes, centres: list[int]) -> Complexes:
    """Return the Z matrix of gaps on the bases `centres`, as [frequency, gap, gap]."""
    drive = np.eye(matrices.shape[-1])[None, :, centres]
    return np.linalg.inv(np.linalg.solve(matrices, drive)[:, centres])
