"""The reactions between the bases of two strips, and from them the impedances of one dipole or two.

The slab's Green's function, less its asymptote, is tabulated against distance.
Gxx = Zh + kx^2 (Ze - Zh)/kr^2, so one kernel acts between currents and one between their derivatives. For large kr
each spectrum tends to a constant over kr, whose transform is that constant over 2 pi R. What is left falls as 1/kr^3.
Its static part is summed as images, because on a thin slab it all but cancels the asymptote.

Each strip carries Maxwell's current across it, 1/sqrt(1 - (2y/W)^2), and triangular bases along it.
Averaged across both strips, each kernel is a function g(u) of the distance along them. A triangle's second derivative
is three deltas, so an element is a second difference, on each strip, of g's fourth antiderivative for currents and
of its second for charges. This equals Park and Balanis's integrals of g against Sa and Sb, and holds for unequal bases.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.interpolate import PPoly

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_length
from rfdesigner.core.errors import Progress, silent
from rfdesigner.core.network import check_frequency
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, ETA0, wavenumber
from rfdesigner.solvers.dipoles import problem
from rfdesigner.solvers.layered.spectral import sheet_impedances, sommerfeld_path, static_images, static_spectra
from rfdesigner.solvers.line import hammerstad
from rfdesigner.solvers.line.model import StripSection
from rfdesigner.solvers.numerics.quadrature import gauss_panels, gauss_rule
from rfdesigner.solvers.numerics.resources import single_threaded_blas

TERMS = 14  # of the Chebyshev series on each panel of distance
_NODES = chebyshev.chebpts1(TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1))
_PATH_RANGE = 3.0  # of frequency; far below its top, a path passes the branch point in too few steps


class Kernels(NamedTuple):
    """The kernels at some frequencies. The last two axes are (current, charge) and frequency."""

    singular: Complexes  # the factors on 1/R
    rest: Complexes  # [panel * TERMS + term, :, :]


def graded_edges(first: float, ratio: float, widest: float, last: float) -> Floats:
    """Return edges from 0 to `last` or beyond, of panels that grow from `first` wide to `widest`."""
    edges = [0.0, min(first, widest)]
    while edges[-1] < last and edges[-1] * (ratio - 1) < widest:
        edges.append(edges[-1] * ratio)
    return np.asarray(np.r_[edges, edges[-1] + widest * np.arange(1, (last - edges[-1]) / widest + 1)])


class KernelTable:
    """The slab's kernels, for frequencies up to `top` and distances up to `farthest`."""

    def __init__(self, substrate: Substrate, top: float, farthest: float) -> None:
        self.substrate, self._top = substrate, top
        self.wavelength = substrate.wavelength(top)
        widest = min(self.wavelength, farthest)
        self._edges = graded_edges(min(substrate.h, widest / 4), 2, widest, farthest)
        self._distances = (self._edges[:-1, None] + np.diff(self._edges)[:, None] * (_NODES + 1) / 2).ravel()
        depths, strengths = static_images(substrate)
        inverse = 1 / (4 * np.pi * np.hypot(self._distances[:, None], depths[1:]))
        self._images = _as_series(np.stack([-inverse[:, 0], inverse @ strengths[1:]], axis=1))[..., None]
        self._direct = np.array([[1], [strengths[0]]]) / (4 * np.pi)
        self._paths: dict[int, tuple[Complexes, Complexes]] = {}

    def at(self, frequencies: Floats) -> Kernels:
        k0 = 2 * np.pi * frequencies / C0
        factors = np.stack([1j * ETA0 * k0, ETA0 / (1j * k0)])
        rest = self._images * factors
        bands = np.log(np.maximum(self._top / frequencies, 1)) // math.log(_PATH_RANGE)
        for band in np.unique(bands):
            kr, transform = self._path(int(band))
            own = bands == band
            ze, zh = sheet_impedances(self.substrate, k0[own], kr)
            static = np.stack(static_spectra(self.substrate, kr), axis=1) * factors[:, own]
            spectra = np.stack([zh, (ze - zh) / kr**2], axis=1) - static
            rest[..., own] += (transform @ spectra.reshape(len(kr), -1)).reshape(len(rest), 2, -1)
        return Kernels(self._direct * factors, rest)

    def means(self, distances: Floats, weights: Floats) -> tuple[slice, Floats]:
        """Return rows of `Kernels.rest`, and the matrix that takes them to the mean over each row of `distances`."""
        panels = np.minimum(np.searchsorted(self._edges, distances, "right"), len(self._edges) - 1) - 1
        left, right = self._edges[panels], self._edges[panels + 1]
        terms = chebyshev.chebvander((2 * distances - left - right) / (right - left), TERMS - 1)
        first, last = int(panels.min()), int(panels.max()) + 1
        shares = (panels[:, None] == np.arange(first, last)[:, None]) * weights
        return slice(first * TERMS, last * TERMS), (shares @ terms).reshape(len(distances), -1)

    def _path(self, band: int) -> tuple[Complexes, Complexes]:
        if band not in self._paths:
            k0 = wavenumber(self._top) / _PATH_RANGE**band
            # The ground's echo ripples the spectrum as distance ripples the Bessel function.
            path = sommerfeld_path(self.substrate, k0, max(self._edges[-1], 4 * self.substrate.h))
            self._paths[band] = path.kr[:, None], _as_series(path.transform(self._distances))
        return self._paths[band]


def _as_series(values: Complexes) -> Complexes:
    """Turn a row for each distance into a row for each term."""
    return (_TO_SERIES @ values.reshape(-1, TERMS, values.shape[1])).reshape(values.shape)


_DIGITS = 7.0  # a Gauss-Chebyshev rule's error is about exp(-2 _DIGITS)
_GRADING = np.r_[0, 4.0 ** np.arange(-12, 1)]


def own_mean(along: Floats, width: float) -> Floats:
    """Return the mean of 1/R between two cuts of one strip, `along` apart (Park and Balanis, 1997)."""
    total = np.hypot(along, width) + abs(along)
    return np.asarray(8 * special.ellipkm1(2 * abs(along) / total) ** 2 / (np.pi**2 * total))


def transverse_rule(widths: tuple[float, float], offset: float, scale: float) -> tuple[Floats, Floats]:
    """Return distances in y, and weights, for the mean of a function that is smooth over `scale`.

    The strips' centre lines are `offset` apart.
    """
    if scale < max(widths) / 2:
        return _graded_rule(widths, offset)
    counts = [math.ceil(_DIGITS / math.asinh(2 * scale / width)) for width in widths]
    first, second = (width / 2 * chebyshev.chebpts1(count) for width, count in zip(widths, counts, strict=True))
    distances = (offset + first[:, None] - second).ravel()
    return distances, np.full(len(distances), 1 / len(distances))


@lru_cache(maxsize=64)
def _graded_rule(widths: tuple[float, float], offset: float) -> tuple[Floats, Floats]:
    """Return a rule over the difference d of two y, graded to the singular points of its density and of 1/R."""
    a, b = widths[0] / 2, widths[1] / 2
    reach = a + b
    inner = [0.0, abs(a - b)] if offset == 0 else [-reach, a - b, b - a, max(-offset, -reach)]
    corners = np.unique(np.round(np.array([*inner, reach]) / reach, 5)) * reach
    steps = np.diff(corners)[:, None] / 2 * _GRADING
    d, weights = gauss_panels(np.unique(np.r_[corners[:-1, None] + steps, corners[1:, None] - steps]), 6)
    # The convolution of two arcsine densities is a complete elliptic integral.
    spread = np.maximum(4 * a * b, reach**2 - d**2)
    parameter = np.maximum(abs(d**2 - (a - b) ** 2) / spread, 1e-30)
    weights = weights * special.ellipkm1(parameter) / np.sqrt(spread)
    return offset + d, weights / weights.sum()


_POINTS = 10  # on each panel of u
_TO_POWERS = np.linalg.inv(np.vander(gauss_rule(_POINTS)[0]))
_EXPONENTS = np.arange(_POINTS)[::-1, None]
_FINEST = 1e-6  # panel, over the width; g has a log-squared singularity where a strip meets itself


class MeshedStrip(NamedTuple):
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
    """The coupling of `first`, centred at `offset` from `second`, with it. With no offset they are one strip."""

    def __init__(
        self, table: KernelTable, first: MeshedStrip, second: MeshedStrip, offset: tuple[float, float] = (0, 0)
    ) -> None:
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
        differences = np.diff(np.diff(values, 2, axis=0), 2, axis=1)
        return np.asarray(differences.transpose(2, 0, 1) / (first.step * second.step))


def _twice_integrated(powers: Floats, edges: Floats) -> PPoly:
    return PPoly.construct_fast(powers, edges).antiderivative(2)


def series_impedance(substrate: Substrate, width: float, frequencies: Floats) -> Complexes:
    """Return the ohms per metre of a strip's metal and the ground under it, as for a microstrip line."""
    if (metal := substrate.metal) is None:
        return np.zeros(len(frequencies), complex)
    section = StripSection(width, substrate.h, metal.thickness, 1.0)
    surface_resistance = metal.surface_impedance(frequencies).real
    loss = hammerstad.conductor_loss(section, frequencies, surface_resistance, metal.conductivity)
    resistance = 2 * loss * hammerstad.wave(section, frequencies).z0
    # Only the skin effect's share of it has an equal reactance.
    direct = 1 / (metal.conductivity * width * metal.thickness)
    return resistance + 1j * np.sqrt(np.maximum(resistance**2 - direct**2, 0))


def centre_impedances(matrices: Complexes, centres: list[int]) -> Complexes:
    """Return the Z matrix of gaps on the bases `centres`, as [frequency, gap, gap]."""
    drive = np.eye(matrices.shape[-1])[None, :, centres]
    return np.linalg.inv(np.linalg.solve(matrices, drive)[:, centres])


DIRECTIONS = {"side by side": (0.0, 1.0), "collinear": (1.0, 0.0), "diagonal": (math.sqrt(0.5), math.sqrt(0.5))}
_LENGTH_STEP = 1.15
_SPACINGS = 81
_SPACING_RANGE = 2.0  # wavelengths in air
_FREQUENCY_STEP = 1e-3


@dataclass(frozen=True)
class ResonantLength:
    length: float
    r_ohm: float


@dataclass(frozen=True, eq=False)
class SpacingCurve:
    """Z12 against the distance between two dipoles' centres."""

    direction: str
    spacings: Floats
    z12: Complexes


def resonant_length(
    substrate: Substrate, width: float, frequency: float, bases: int = problem.USUAL_BASES
) -> ResonantLength | None:
    """Return the length in m at which a lone dipole has its first zero of reactance. A stubby one may have none."""
    check_length("width", width)
    check_frequency("frequency", frequency)
    problem.check_bases(bases)
    problem.check_thickness(substrate, frequency)
    low = max(0.3 * substrate.wavelength(frequency), problem.MIN_SLENDERNESS * width)
    longest = 0.8 * problem.strip_wavelength(substrate, frequency)
    if low > longest:
        return None
    with single_threaded_blas():
        table, frequencies = KernelTable(substrate, frequency, 1.1 * _LENGTH_STEP * longest), np.array([frequency])
        kernels = table.at(frequencies)

        def impedance(length: float) -> complex:
            return complex(_input_impedance(table, kernels, MeshedStrip(length, width, bases), frequencies)[0])

        if impedance(low).imag > 0:
            return None
        while low < longest:
            if impedance(high := low * _LENGTH_STEP).imag > 0:
                length = optimize.brentq(lambda length: impedance(length).imag, low, high, xtol=1e-7 * low)
                return ResonantLength(length, impedance(length).real)
            low = high
    return None


def basis_error(substrate: Substrate, strip: MeshedStrip, frequency: float) -> float:
    """Return the change in Z that finer bases would bring, as the relative shift in frequency that has the same effect.

    The error is of first order in the bases' length, so it is twice the change that halving them makes.
    """
    frequencies = frequency * np.array([1, 1 - _FREQUENCY_STEP])
    table = KernelTable(substrate, frequency, math.hypot(strip.length, strip.width))
    kernels = table.at(frequencies)
    coarse = _input_impedance(table, kernels, strip, frequencies)
    fine = _input_impedance(table, kernels, strip._replace(bases=2 * strip.bases + 1), frequencies)
    return float(2 * _FREQUENCY_STEP * abs(fine[0] - coarse[0]) / abs(coarse[0] - coarse[1]))


def mutual_impedances(
    substrate: Substrate,
    first: MeshedStrip,
    second: MeshedStrip,
    frequency: float,
    offsets: ArrayLike,
    progress: Progress = silent,
) -> Complexes:
    """Return Z12 with the second strip's centre at each of `offsets` [n, xy]. The strips must not overlap."""
    places, frequencies = np.asarray(offsets, float), np.array([frequency])
    farthest = np.hypot(*places.T).max() + math.hypot(first.length + second.length, first.width + second.width) / 2
    centres, z12 = [first.bases // 2, first.bases + second.bases // 2], np.empty(len(places), complex)
    with single_threaded_blas():
        table = KernelTable(substrate, frequency, farthest)
        kernels = table.at(frequencies)
        own = [Reaction(table, strip, strip).block(kernels, frequencies)[0] for strip in (first, second)]
        for index, (x, y) in enumerate(places.tolist()):
            progress(index / len(places), "Stepping the spacing")
            mutual = Reaction(table, first, second, (-x, -y)).block(kernels, frequencies)[0]
            z12[index] = centre_impedances(np.block([[own[0], mutual], [mutual.T, own[1]]])[None], centres)[0, 0, 1]
    return z12


def spacing_curves(
    substrate: Substrate, first: MeshedStrip, second: MeshedStrip, frequency: float, progress: Progress = silent
) -> tuple[SpacingCurve, ...]:
    """Return Z12 in each of the DIRECTIONS, from the closest that the model allows to two wavelengths farther."""
    gaps = [max(first.step, second.step) / 2, max(first.width, second.width)]
    clear = np.array([first.length + second.length, first.width + second.width]) / 2 + gaps
    steps = np.linspace(0, 1, _SPACINGS) ** 1.7 * _SPACING_RANGE * C0 / frequency  # closest where Z12 changes fastest
    units = np.array(list(DIRECTIONS.values()))
    spacings = 1 / (units / clear).max(axis=1)[:, None] + steps
    offsets = (spacings[..., None] * units[:, None]).reshape(-1, 2)
    z12 = mutual_impedances(substrate, first, second, frequency, offsets, progress).reshape(spacings.shape)
    return tuple(map(SpacingCurve, DIRECTIONS, spacings, z12))


def _input_impedance(table: KernelTable, kernels: Kernels, strip: MeshedStrip, frequencies: Floats) -> Complexes:
    return centre_impedances(Reaction(table, strip, strip).block(kernels, frequencies), [strip.bases // 2])[:, 0, 0]
