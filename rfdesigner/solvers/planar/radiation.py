"""The far field of a solved board, and where its power goes.

With transforms Int f exp(+j k.r) dS of the solved currents, u along k and v across it, the slab's TE waves are driven
by Jv and its TM waves by

    Ju + j kr Sum_n (-1)^n Jz_n/(er k0^2 - (n pi/h)^2 - kr^2).

With those drives at kr = k0 sin(theta), and exp(-j k0 r)/r left out, the far field over the infinite ground is

    E_theta = -j k0 Ze J_TM/(2 pi),    E_phi = -j k0 cos(theta) Zh J_TE/(2 pi).

Surface waves carry away the power of the residues of Ze and Zh, on the slab without its loss.

Heat is a quadratic form of the currents. The slab's is the power that they give up through the kernels of the lossy
slab, less those of the same slab without loss. A surface wave is launched alike on both, so its own slow decay is not
in it. The metal's comes from the surface-impedance terms alone.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import Progress, portion
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.fullwave import FarField, PowerBudget, input_powers
from rfdesigner.solvers.layered import kernels
from rfdesigner.solvers.layered.kernels import KernelTerms
from rfdesigner.solvers.numerics.quadrature import gauss_panels, gauss_rule
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.planar.basis import NO_UNKNOWN
from rfdesigner.solvers.planar.sweep import ReducedModel
from rfdesigner.solvers.planar.systems import projected_forms

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.solver import PatchResult

_INNER_POINTS = (np.eye(3) + 1 / 3) / 2  # the three-point rule of degree two
_ELEMENTS_AT_ONCE = 500_000

# The TM field falls to nothing within about k0 h of the horizon, so panels shrink towards it.
_LOW_ELEVATIONS = np.r_[0, 0.3 * 5.0 ** np.arange(-4, 0)]


@dataclass(frozen=True, eq=False)
class EquivalentSources:
    """Point sources on a small Chebyshev grid, which have the currents' transform up to some wavenumber."""

    x: Floats
    y: Floats
    strengths: Complexes  # [x, (Jx, Jy, Jz_0, Jz_1, ...), y]

    def drives(self, stack: Stack, frequency: float, kr: Floats, phi: Floats) -> tuple[Complexes, Complexes]:
        """Return the drives of the TM and the TE wave, for flat arrays of wavenumbers and bearings."""
        cos, sin = np.cos(phi), np.sin(phi)
        transforms = self._transforms(kr * cos, kr * sin)
        vertical = kernels.vertical_drive(stack, frequency, kr, transforms[:, 2:])
        jx, jy = transforms[:, 0], transforms[:, 1]
        return jx * cos + jy * sin + vertical, jy * cos - jx * sin

    def mean_squares(self, stack: Stack, frequency: float, kr: Floats) -> Floats:
        """Return the drives' squared magnitudes, averaged over all bearings, as [(TM, TE), kr]."""
        count = 2 * _terms_for(kr.max() * self.radius)
        radii, bearings = np.meshgrid(kr, 2 * np.pi * np.arange(count) / count, indexing="ij")
        drives = self.drives(stack, frequency, radii.ravel(), bearings.ravel())
        return np.asarray((np.abs(drives) ** 2).reshape(2, len(kr), count).mean(axis=2))

    @property
    def radius(self) -> float:
        return math.hypot(np.ptp(self.x), np.ptp(self.y)) / 2

    def _transforms(self, kx: Floats, ky: Floats) -> Complexes:
        flat, kinds = self.strengths.reshape(len(self.x), -1), self.strengths.shape[1]
        result = np.empty((len(kx), kinds), complex)
        step = max(1, _ELEMENTS_AT_ONCE // max(flat.shape))
        for start in range(0, len(kx), step):
            some = slice(start, start + step)
            rows = (np.exp(1j * np.outer(kx[some], self.x)) @ flat).reshape(-1, kinds, len(self.y))
            result[some] = np.einsum("dky,dy->dk", rows, np.exp(1j * np.outer(ky[some], self.y)))
        return result


def sources_of(result: "PatchResult", frequency: float, volts: Complexes, wavenumber: float) -> EquivalentSources:
    """Gather the solved currents into sources that have their transform up to `wavenumber`."""
    mesh, currents = result.mesh, result._response.currents(frequency, volts)
    points = _INNER_POINTS @ mesh.corners
    outflows = result._response.outflows(currents)
    moments = (outflows.sum(axis=1)[:, None, None] * points - outflows[:, None] @ mesh.corners) / 6
    feet, amperes = _vertical_currents(result, currents)

    places = np.vstack([points.reshape(-1, 2), feet])
    (x, to_x), (y, to_y) = (_grid(coordinates, wavenumber) for coordinates in places.T)
    flat, upright = slice(0, len(places) - len(feet)), slice(len(places) - len(feet), None)
    strengths = [
        (to_x[part].T * kind) @ to_y[part]
        for part, kinds in ((flat, moments.reshape(-1, 2)), (upright, amperes))
        for kind in kinds.T
    ]
    return EquivalentSources(x, y, np.stack(strengths, axis=1))


def _vertical_currents(result: "PatchResult", currents: list[Complexes]) -> tuple[Floats, Complexes]:
    """Return two points along each vertical sheet, and the amperes of each cos(n pi z/h) there."""
    symmetry, bases = result._meshed.sector.symmetry, result._response.bases
    shapes = kernels.mode_shapes(max(basis.sheet_unknown.shape[1] for basis in bases))
    feet, amperes = [], []
    for basis, unknowns in zip(bases, currents, strict=True):
        modes = np.where(basis.sheet_unknown != NO_UNKNOWN, unknowns[basis.sheet_unknown], 0)
        cosines = modes @ shapes[: modes.shape[1]]
        for flip, sign in zip(symmetry.flips, basis.parity, strict=True):
            for share, weight in zip(*gauss_rule(2), strict=True):
                feet.append(flip * (np.array([share, 1 - share]) @ basis.sheet_ends))
                amperes.append(sign * weight * cosines)
    return symmetry.from_frame(np.vstack(feet)), np.vstack(amperes)


def _terms_for(phase: float) -> int:
    """Return the order past which Bessel functions of `phase` are under a millionth."""
    return int(math.ceil(phase + 5 * phase ** (1 / 3)) + 3)


def _grid(coordinates: Floats, wavenumber: float) -> tuple[Floats, Floats]:
    """Return Chebyshev points over the coordinates, and the weights [coordinate, point] that interpolate from them."""
    middle, half = (coordinates.max() + coordinates.min()) / 2, float(np.ptp(coordinates)) / 2
    count = _terms_for(wavenumber * half)
    nodes = chebyshev.chebpts1(count)
    to_series = chebyshev.chebvander(nodes, count - 1).T * np.where(np.arange(count), 2, 1)[:, None] / count
    return middle + half * nodes, chebyshev.chebvander((coordinates - middle) / half, count - 1) @ to_series


@dataclass(frozen=True, eq=False)
class SlabFarField(FarField):
    """The far field of currents on the stack, over its infinite ground."""

    _stack: Stack = field(repr=False)
    _sources: EquivalentSources = field(repr=False)

    @cached_property
    def radiated(self) -> float:
        return space_power(self._sources, self._stack, self.frequency)

    def _upper_field(self, cos: Floats, sin: Floats, phi: Floats) -> Complexes:
        kr = np.copysign(2 * np.pi * self.frequency / C0 * np.sqrt(1 - cos**2), sin)
        drives = self._sources.drives(self._stack, self.frequency, kr, phi)
        return np.asarray(kernels.far_field_factors(self._stack, self.frequency, cos) * np.array(drives))


def find_far_field(result: "PatchResult", frequency: float, volts: Complexes) -> SlabFarField:
    available, accepted = input_powers(result.network_at([frequency]), volts)
    sources = sources_of(result, frequency, volts, 2 * np.pi * frequency / C0)
    return SlabFarField(frequency, available, accepted, result.problem.stack, sources)


def find_power(result: "PatchResult", frequency: float, volts: Complexes, progress: Progress) -> PowerBudget:
    stack = result.problem.stack
    lossless = stack.without_dielectric_loss()
    space = find_far_field(result, frequency, volts)
    sources = sources_of(result, frequency, volts, 2 * np.pi / stack.shortest_wavelength(frequency))
    dielectric, metal = dissipation(result, frequency, volts, progress)
    if stack.has_dielectric_loss:
        # What the slab takes from the waves on their way out into space.
        dielectric += space_power(sources, lossless, frequency) - space.radiated
    surface_wave = sum(
        wave.resistance * sources.mean_squares(lossless, frequency, np.array([wave.kr]))[wave.order % 2, 0]
        for wave in kernels.guided_waves(stack, frequency)
    )
    return PowerBudget(
        frequency=frequency,
        available=space.available,
        accepted=space.accepted,
        space=space.radiated,
        surface_wave=float(surface_wave),
        dielectric=float(max(dielectric, 0.0)),
        metal=float(metal),
    )


def space_power(sources: EquivalentSources, stack: Stack, frequency: float) -> float:
    k0 = 2 * np.pi * frequency / C0
    panels = 2 + math.ceil(k0 * (sources.radius + stack.optical_thickness) / 2)
    elevation, weights = gauss_panels(np.r_[_LOW_ELEVATIONS, np.linspace(0.3, np.pi / 2, panels + 1)], 6)
    squares = sources.mean_squares(stack, frequency, k0 * np.cos(elevation))
    fields = (abs(kernels.far_field_factors(stack, frequency, np.sin(elevation))) ** 2 * squares).sum(axis=0)
    return float(np.pi / ETA0 * fields @ (weights * np.cos(elevation)))


def dissipation(result: "PatchResult", frequency: float, volts: Complexes, progress: Progress) -> tuple[float, float]:
    """Return the heat in the slab and in the metal, in W. The first call for a result is as slow as its solve."""
    stack = result.problem.stack
    response = result._response
    at = np.array([frequency])
    if not stack.has_dielectric_loss and stack.metal is None:
        return 0.0, 0.0
    band, voltages = response.band_of(at)[0], response.port_voltages(frequency, volts)
    if not result._loss_forms:
        result._loss_forms[:] = _filled_forms(result, progress)
    # The field that the ports store beyond the solver's own modes is in the slab too.
    total = complex(-np.pi * frequency * response.capacitances.imag @ abs(voltages) ** 2)
    for basis, models, forms in zip(response.bases, response.models, result._loss_forms, strict=True):
        model, series = models[band], forms[band]
        currents = model.amplitudes(at)[0] @ voltages
        form = np.tensordot(model.band.polynomials(at, len(series))[0], series, 1)
        square = np.outer(currents.conj(), currents).real
        total += len(basis.parity) * (form * square).sum() * C0 / (4 * np.pi * frequency)
    return total.real, total.imag


def _filled_forms(result: "PatchResult", progress: Progress) -> list[list[Complexes]]:
    """Return [parity][band], each [term, vector, vector] on the fast sweep's basis.

    Both forms are real, so one fill makes the two: the slab's is the real part and the metal's the imaginary part.
    """
    stack = result.problem.stack
    response = result._response
    sector = result._meshed.sector
    count = len(response.bases)
    forms = []
    with single_threaded_blas():
        for index, (basis, models) in enumerate(zip(response.bases, response.models, strict=True)):
            series = [(model, _series(result, model, basis.sheet_unknown.shape[1])) for model in models]
            step = portion(progress, index / count, (index + 1) / count)
            forms.append(projected_forms(sector, basis, stack, series, step))
    return forms


def _series(result: "PatchResult", model: ReducedModel, modes: int) -> KernelTerms:
    stack = result.problem.stack
    band = model.band
    count = len(model.terms)
    nodes = chebyshev.chebpts1(count)
    lossy, lossless = (
        kernels.frequency_terms(slab, band.stop, result._meshed.sector.span, modes)(band.frequencies(nodes))
        for slab in (stack, stack.without_dielectric_loss())
    )
    differences = zip(lossy.arrays[:4], lossless.arrays[:4], strict=True)
    planar, mixed, vertical, logarithm = [(a - b).real + 0j for a, b in differences]
    static = lossy.static.real * np.array([0, 0, 1, 1j])[:, None]
    sheet, wall = 1j * lossy.sheet_loss.real, 1j * lossy.wall_loss.real
    terms = KernelTerms(lossy.farthest, lossy.log_scale, planar, mixed, vertical, logarithm, static, sheet, wall)
    # A band of one frequency has the same value at every node, and so a series of one term.
    return terms.combined(np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).T)
