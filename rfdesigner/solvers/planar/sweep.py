"""The solved structure at any frequency of its sweep.

The sweep is cut into bands, in each of which the kernels are a short Chebyshev series in frequency.
For the fast sweep, a few full solves give a small basis, on which every other frequency is a tiny solve.
The basis is real and the projection is Galerkin's, so the small model stays reciprocal and passive. It
grows where its residual is worst, and is accepted only when a full solve at that place agrees with it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Progress, silent
from rfdesigner.core.network import Network
from rfdesigner.core.units import C0, format_frequency
from rfdesigner.solvers.layered.kernels import KernelTerms
from rfdesigner.solvers.numerics.resources import Workers, threaded_blas
from rfdesigner.solvers.planar.basis import Basis
from rfdesigner.solvers.planar.matrix import MacroBasis

TermsAt = Callable[[Floats], KernelTerms]

_WIDEST_RATIO = 4.0  # so that the small radiation and loss at a band's low end keep their relative accuracy
_NARROWEST_RATIO = 1.02  # a surface wave's cutoff is a branch point, which no amount of splitting removes
_SPARE_TERMS = 2
_ROUNDING = 3e-9  # of the static part. At very low frequencies the rest is only what subtracting it left

_PROBES = 18
_MAX_FULL_SOLVES = 24
# Corrections for each full solve, and stretches of the band that each gives a vector for. With many unknowns for each
# source, factors cost far more than corrections, and one pass over the matrix serves many vectors as quickly as few.
_EFFORT, _EFFORT_IF_LARGE = (6, 3), (12, 9)
_LARGE = 1000
_NEGLIGIBLE = 1e-9
_UNKNOWNS_WORTH_THREADS = 900
_ELEMENTS_WORTH_A_THREAD = 600_000

_ELEMENTS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class SubBand:
    start: float
    stop: float

    def polynomials(self, frequencies: Floats, count: int) -> Floats:
        """Return the Chebyshev polynomials, as [frequency, term]."""
        x = (2 * frequencies - self.start - self.stop) / max(self.stop - self.start, 1e-30)
        return np.cos(np.outer(np.arccos(np.clip(x, -1, 1)), np.arange(count)))

    def frequencies(self, x: Floats) -> Floats:
        """Return the frequencies at x, which runs from -1 to 1 over the band."""
        return (self.start + self.stop + x * (self.stop - self.start)) / 2


def expand_in_bands(
    whole: SubBand,
    terms_up_to: Callable[[float], TermsAt],
    tolerance: float,
    max_terms: int,
    progress: Progress,
    longest: bool = False,
) -> list[tuple[SubBand, KernelTerms, float]]:
    """Return bands in rising order, each with its series and the relative size of what the series leaves out.

    Every series has an even number of terms, as the fill wants, and so must `max_terms`. With `longest`, all have
    that many.
    """
    if whole.start == whole.stop:
        return [(whole, terms_up_to(whole.stop)(np.array([whole.stop])).combined(np.eye(1, 2)), 0.0)]
    samples = max_terms + _SPARE_TERMS
    nodes = chebyshev.chebpts1(samples)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, samples - 1)).T

    def halving(band: SubBand, terms_at: TermsAt) -> Iterator[tuple[SubBand, KernelTerms, float]]:
        progress((band.start - whole.start) / (whole.stop - whole.start), "Integrating the slab's Green's function")
        sampled = terms_at(band.frequencies(nodes))
        series = sampled.combined(to_series)
        left_out = _left_out(sampled, series)
        count = max(4, 2 * math.ceil((left_out > tolerance).sum() / 2))
        if count <= max_terms or band.stop < _NARROWEST_RATIO * band.start:
            count = max_terms if longest else min(count, max_terms)
            yield band, series.combined(np.eye(samples, count)), float(left_out[count])
        else:
            middle = (band.start + band.stop) / 2
            yield from halving(SubBand(band.start, middle), terms_at)
            yield from halving(SubBand(middle, band.stop), terms_at)

    edges = np.geomspace(whole.start, whole.stop, 1 + math.ceil(math.log(whole.stop / whole.start, _WIDEST_RATIO)))
    bands = (SubBand(start, stop) for start, stop in pairwise(edges.tolist()))
    return [part for band in bands for part in halving(band, terms_up_to(band.stop))]


def _left_out(sampled: KernelTerms, series: KernelTerms) -> Floats:
    """Return the error of stopping before each term, relative to each kernel's size at the band's low end."""
    worst = np.zeros(series.sheet_loss.shape)
    static = abs(sampled.static[:, 0]) / sampled.log_scale
    floors = _ROUNDING * np.array([static[0], static[1], static[1], 0])
    for values, coefficients, floor in zip(_like_kernels(sampled), _like_kernels(series), floors, strict=True):
        # The real part is the power that leaves. It is often far the smaller, and it sets the Q.
        size = max(abs(values[:, 0].real).max(), 1e-3 * abs(values[:, 0]).max(), floor)
        if size > 0:
            worst = np.maximum(worst, abs(coefficients).max(axis=0) / size)
    return np.cumsum(worst[::-1])[::-1]


def _like_kernels(terms: KernelTerms) -> tuple[Complexes, ...]:
    """Return groups of rows with one unit. K_qz vanishes on air, so it cannot be judged by its own size."""
    posts = np.vstack([terms.mixed[:, 0], terms.vertical[:, 0, 0]])
    return terms.planar[:, 0], terms.planar[:, 1], posts, terms.sheet_loss[None]


@dataclass(frozen=True, eq=False)
class ReducedModel:
    band: SubBand
    basis: Floats  # [unknown, vector], orthonormal
    terms: Complexes  # [term, vector, vector]
    drive: Floats  # [vector, port]
    macros: MacroBasis | None = None  # which span the basis, if the mesh was solved in pieces

    def amplitudes(self, frequencies: Floats) -> Complexes:
        """Return the currents in the basis for 1 V at each port, as [frequency, vector, port]."""
        count, size, _ = self.terms.shape
        flat = self.terms.reshape(count, -1).view(float)
        matrices = (self.band.polynomials(frequencies, count) @ flat).view(complex).reshape(-1, size, size)
        currents = np.linalg.solve(matrices, self.drive[None]) * wavenumbers(frequencies)[:, None, None]
        return np.asarray(currents, complex)


@dataclass(frozen=True)
class SweepCheck:
    """The fast sweep's relative error in the currents at its last full solve, which is not in the basis."""

    error: float
    full_solves: int


def reduce_band(
    matrix: Complexes, drive: Floats, band: SubBand, tolerance: float, workers: Workers, progress: Progress
) -> tuple[ReducedModel, SweepCheck]:
    """Reduce k0 Z [unknown, unknown, term] for `drive` [unknown, port]. BLAS must be on one thread."""
    space = _Subspace(matrix, drive, band, workers)
    probes = band.frequencies(np.cos(np.linspace(0, np.pi, _PROBES)))
    max_corrections, stretches = _EFFORT_IF_LARGE if len(matrix) > _LARGE * space.sources.shape[1] else _EFFORT
    frequency, error = (band.start + band.stop) / 2, np.inf
    for solves in range(1, _MAX_FULL_SOLVES + 1):
        fraction = 1 - 0.6 ** (solves - 1)
        progress(fraction, f"Solving at {format_frequency(frequency, 4)}")
        # The matrix is symmetric, and its transpose is in the order that LAPACK works in without a copy.
        factors = _factorised(space.full_matrix(frequency).T)
        currents = linalg.lu_solve(factors, space.sources, check_finite=False)
        if solves > 1:
            error = float(np.linalg.norm(currents - space.currents(frequency)) / np.linalg.norm(currents))
        if error < tolerance:
            break
        space.extend(currents / np.linalg.norm(currents))
        if band.start == band.stop:
            return space.model(), SweepCheck(0.0, 1)
        # The factors are a good inverse at other frequencies too, and using them costs far less than new ones.
        for _ in range(max_corrections):
            progress(fraction, "Refining the sweep")
            _, residuals = space.worst_residuals(probes, stretches)
            corrections = linalg.lu_solve(factors, residuals, check_finite=False)
            space.extend(corrections, tolerance / 20)
            if np.linalg.norm(corrections) < tolerance / 3:
                break
        del factors
        # Fresh probes each time, so that no frequency hides between them for good.
        offset = solves * 0.618 % 1
        fresh = band.frequencies(np.cos(np.pi * (np.arange(_PROBES) + offset) / _PROBES))
        frequency, _ = space.worst_residuals(np.sort(np.r_[probes, fresh]), 1)
    return space.model(), SweepCheck(error, solves)


def _factorised(matrix: Complexes) -> tuple[Complexes, Ints]:
    # Only this step gains from BLAS's threads. On a busy computer they make the small ones many times slower.
    with threaded_blas() if len(matrix) > _UNKNOWNS_WORTH_THREADS else nullcontext():
        factors, pivots = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)
    return factors, pivots


def wavenumbers(frequencies: Floats) -> Floats:
    return 2 * np.pi * frequencies / C0


class _Subspace:
    """The fast sweep's basis as it grows. It works with k0 Z throughout, so its currents lack a factor k0."""

    def __init__(self, matrix: Complexes, drive: Floats, band: SubBand, workers: Workers) -> None:
        self._matrix, self._drive, self._band = matrix, drive, band
        self._in_parts = partial(workers.split, most=1 + matrix.size // _ELEMENTS_WORTH_A_THREAD)
        self._unknowns, _, self._count = matrix.shape
        # Mirror-image ports drive a sector alike, and need only one solve between them.
        directions, strengths, _ = np.linalg.svd(drive, full_matrices=False)
        self.sources = directions[:, strengths > _NEGLIGIBLE * strengths[0]]
        self._basis = np.empty((self._unknowns, 0))
        self._products = np.empty((self._count, 0, self._unknowns), complex)  # (Z basis)^T for each term
        self._terms = np.empty((self._count, 0, 0), complex)

    def model(self) -> ReducedModel:
        return ReducedModel(self._band, self._basis, self._terms, self._basis.T @ self._drive)

    def full_matrix(self, frequency: float) -> Complexes:
        weights = self._band.polynomials(np.array([frequency]), self._count)[0]
        flat, full = self._matrix.reshape(-1, self._count), np.empty(self._unknowns**2, complex)
        self._in_parts(lambda part: np.matmul(flat[part], weights, out=full[part]), len(full))
        return full.reshape(self._unknowns, -1)

    def currents(self, frequency: float) -> Complexes:
        return np.asarray(self._basis @ self._amplitudes(np.array([frequency]))[0])

    def extend(self, vectors: Complexes, negligible: float = _NEGLIGIBLE) -> None:
        new = np.hstack([vectors.real, vectors.imag])
        for _ in range(2):
            new = new - self._basis @ (self._basis.T @ new)
        directions, strengths, _ = np.linalg.svd(new, full_matrices=False)
        new = directions[:, strengths > negligible]
        if not new.size:
            return
        flat = self._matrix.view(float).reshape(self._unknowns, -1)
        real = np.empty((new.shape[1], flat.shape[1]))
        self._in_parts(lambda part: np.matmul(new.T, flat[:, part], out=real[:, part]), flat.shape[1])
        products = real.view(complex).reshape(-1, self._unknowns, self._count).transpose(2, 0, 1)
        self._basis = np.hstack([self._basis, new])
        self._products = np.concatenate([self._products, products], axis=1)
        rows, old = self._products[:, -new.shape[1] :] @ self._basis, self._terms.shape[1]
        terms = np.empty((self._count, rows.shape[2], rows.shape[2]), complex)
        terms[:, :old, :old] = self._terms
        terms[:, old:] = rows
        terms[:, :, old:] = rows.transpose(0, 2, 1)
        self._terms = terms

    def worst_residuals(self, probes: Floats, count: int) -> tuple[float, Complexes]:
        """Return the probe with the largest residual, then the residuals, per unit of current, at the worst probe
        of each of `count` stretches of the band. `probes` are in order."""
        amplitudes = self._amplitudes(probes)
        polynomials = self._band.polynomials(probes, self._count)
        weighted = polynomials[:, None, :, None] * amplitudes.transpose(0, 2, 1)[:, :, None]
        products = self._products.reshape(-1, self._unknowns)
        # One mixture of the sources is enough to rank the probes.
        mixture = np.exp(2j * np.arange(self.sources.shape[1]) ** 2)
        mixed = mixture @ weighted.reshape(len(probes), len(mixture), -1)
        norms = np.linalg.norm(self.sources @ mixture - mixed @ products, axis=1)
        stretches = np.arange(len(probes)).reshape(count, -1)
        chosen = stretches[:, 0] + norms[stretches].argmax(axis=1)
        residuals = self.sources.T - weighted[chosen].reshape(count, len(mixture), -1) @ products
        residuals /= np.linalg.norm(amplitudes[chosen], axis=(1, 2), keepdims=True)
        return float(probes[norms.argmax()]), residuals.reshape(-1, self._unknowns).T

    def _amplitudes(self, frequencies: Floats) -> Complexes:
        model = ReducedModel(self._band, self._basis, self._terms, self._basis.T @ self.sources)
        return model.amplitudes(frequencies) / wavenumbers(frequencies)[:, None, None]


@dataclass(frozen=True, eq=False)
class ReducedResponse:
    bases: tuple[Basis, ...]
    models: tuple[tuple[ReducedModel, ...], ...]  # [parity][band]
    capacitances: Complexes  # [port]
    z0: float

    def network(self, frequencies: Floats, progress: Progress = silent) -> Network:
        return Network.from_y(frequencies, self._admittance(frequencies, progress), self.z0)

    def port_voltages(self, frequency: float, sources: Complexes) -> Complexes:
        """Return the voltages across the ports, when each has its voltage of `sources` behind z0."""
        return np.linalg.solve(np.eye(len(sources)) + self.z0 * self._admittance(np.array([frequency]))[0], sources)

    def currents(self, frequency: float, sources: Complexes) -> list[Complexes]:
        """Return the unknowns of each basis, for those sources."""
        at, voltages = np.array([frequency]), self.port_voltages(frequency, sources)
        models = [models[self.band_of(at)[0]] for models in self.models]
        return [model.basis @ (model.amplitudes(at)[0] @ voltages) for model in models]

    def outflows(self, currents: list[Complexes]) -> Complexes:
        """Return the current out through each side, as [triangle, side], for all images in turn."""
        parts = [
            basis.parity[:, None, None] * basis.outflow * unknowns[basis.unknown]
            for basis, unknowns in zip(self.bases, currents, strict=True)
        ]
        return np.asarray(np.sum(parts, axis=0).reshape(-1, 3))

    def _admittance(self, frequencies: Floats, progress: Progress = silent) -> Complexes:
        bands = self.band_of(frequencies)
        y = 2j * np.pi * frequencies[:, None, None] * np.diag(self.capacitances)
        for basis, models in zip(self.bases, self.models, strict=True):
            for band, model in enumerate(models):
                within = np.flatnonzero(bands == band)
                step = 1 + _ELEMENTS_AT_ONCE // len(model.drive) ** 2
                for start in range(0, len(within), step):
                    progress(start / len(within), "Sweeping")
                    some = within[start : start + step]
                    y[some] += len(basis.parity) * model.drive.T @ model.amplitudes(frequencies[some])
        return np.asarray(y)

    def band_of(self, frequencies: Floats) -> Ints:
        bands = [model.band for model in self.models[0]]
        check_within(frequencies, bands[0].start, bands[-1].stop)
        return np.searchsorted([band.stop for band in bands[:-1]], frequencies)


def check_within(frequencies: Floats, start: float, stop: float) -> None:
    outside = ~((frequencies >= start * (1 - 1e-9)) & (frequencies <= stop * (1 + 1e-9)))
    if outside.any():
        asked, low, high = map(format_frequency, (frequencies[outside][0], start, stop))
        raise InputError(f"{asked} is outside the solved sweep, {low} to {high}", ("frequency",))
