"""The mesh's error in frequency, estimated from the solved currents.

RWG functions lack two things of the next order: a charge that varies linearly over a triangle, and a loop of current
round each edge, the curl of 4 l1 l2 with l1 and l2 the area coordinates of its ends. The solution leaves a residual
field r on those functions. With them, the stored energy W would fall by r^H M^-1 r, where M is their own matrix.
Linear charges lower the electric energy, and with it a resonance. Loops lower the magnetic energy, and raise it. So

    (f on this mesh - true f)/f = (electric gain - magnetic gain)/2W,

and each term of those sums says where the error lies. This is a hierarchical estimate, in the sense of Bank and Smith
(SIAM J. Numer. Anal. 30, 1993).

Such functions feel only what is near, so the static kernels serve, and a large mesh is taken a region at a time. What
that leaves out of the field is smooth. The whole field has no residual on the RWG functions, so the smooth part is
read from what the static field leaves on them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree

from rfdesigner.board.conductors import Contact
from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Bools, Complexes, Floats, Ints
from rfdesigner.core.errors import Progress
from rfdesigner.core.network import Network
from rfdesigner.core.resonances import NetworkFigures, Resonance
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import C0
from rfdesigner.solvers.layered.kernels import mode_shapes, static_kernels, vertical_inductance
from rfdesigner.solvers.numerics.resources import Workers
from rfdesigner.solvers.planar.basis import NO_UNKNOWN, Basis, MeshedLayout
from rfdesigner.solvers.planar.integrals import add_moments
from rfdesigner.solvers.planar.sweep import ReducedResponse

# The next order removes all of the error of a smooth current, and 3/4 of that at an edge.
_SHARE_FOUND = 0.9
_SHARE_FOUND_ON_SHEETS = 0.6  # their uniform currents are not left free to follow
_DOUBT = 0.08  # of each gain: their difference is less sure than either

_MAX_PEAKS = 8
_MAX_OTHER_PORTS = 4
_MAX_TRIANGLES = 240  # in a region, whose matrices are dense
_SOURCE_REACH = 2.5  # beyond a region, in radii of the largest triangle
_FILAMENTS = 6  # that stand for one vertical sheet
_DAMPINGS = (0, 1e-6, 1e-4, 1e-2, 1)
_NO_CONTACT = 0
_SIMILAR_AREAS = 0.1
_SIMILAR_FREQUENCIES = 0.03


@dataclass(frozen=True, eq=False)
class Excitations:
    """The states of the board in which the error matters."""

    frequencies: Floats
    sources: Complexes  # [excitation, port], in V behind z0


@dataclass(frozen=True, eq=False)
class MeshError:
    """Each triangle's share of the relative error in frequency, as [excitation, triangle]."""

    electric: Floats  # which makes the frequency too high
    magnetic: Floats  # which makes it too low
    frequencies: Floats
    areas: Floats

    @property
    def shifts(self) -> Floats:
        return (self.electric - self.magnetic) / _SHARE_FOUND

    @property
    def doubts(self) -> Floats:
        return _DOUBT * (self.electric + self.magnetic)

    @property
    def bound(self) -> float:
        """The relative error to state: the worst shift, widened by its doubt."""
        return float((abs(self.shifts.sum(axis=1)) + abs(self.doubts.sum(axis=1))).max())

    def holds_for(self, sector: Sector, excitations: Excitations) -> bool:
        """Return whether the same triangles, moved, are so nearly as they were that the estimate stands."""
        pairs = (
            (sector.areas, self.areas, _SIMILAR_AREAS),
            (excitations.frequencies, self.frequencies, _SIMILAR_FREQUENCIES),
        )
        return all(len(new) == len(old) and np.allclose(new, old, tolerance, 0) for new, old, tolerance in pairs)


def telling_excitations(figures: NetworkFigures[Resonance], scan: Network, response: ReducedResponse) -> Excitations:
    """Return the highest peaks of resistance, with the other ports open, and then the best match of each port."""
    ports, grid = np.eye(scan.ports, dtype=complex), scan.frequencies
    highest = sorted(figures.resonances, key=lambda peak: -peak.r_ohm)[:_MAX_PEAKS]
    peaks = np.sort([peak.f_hz for peak in highest])
    sources = list(response.network(peaks).z[:, :, 0] + scan.z0 * ports[0]) if highest else []
    frequencies = list(peaks)
    for port in range(min(scan.ports, 1 + _MAX_OTHER_PORTS)):
        best = grid[abs(scan.s[:, port, port]).argmin()] if port else figures.dip.f_hz
        # At the sweep's end it is no dip, and says something only if nothing else does.
        if grid[0] < best < grid[-1] or not highest:
            frequencies.append(best)
            sources.append(ports[port])
    return Excitations(np.array(frequencies), np.array(sources))


def estimate_error(
    meshed: MeshedLayout, stack: Stack, response: ReducedResponse, excitations: Excitations, progress: Progress
) -> MeshError:
    """Estimate the error of a solved mesh. BLAS must be on one thread."""
    sector, frequencies = meshed.sector, excitations.frequencies
    k_squared = (2 * np.pi * frequencies / C0) ** 2
    solutions = [response.currents(*each) for each in zip(frequencies, excitations.sources, strict=True)]
    regions = list(_regions(sector))
    # The electric and magnetic gains, and then the electric and magnetic energies.
    totals = np.zeros((4, len(sector.triangles), len(frequencies)))
    with Workers() as workers:
        for index, region in enumerate(regions):
            progress(index / len(regions), "Estimating the error")
            for basis, currents in zip(response.bases, zip(*solutions, strict=True), strict=True):
                residual = _Residual(meshed, stack, basis, region, np.transpose(currents), workers)
                gains = [residual.electric_gain(k_squared), k_squared * residual.magnetic_gain()]
                electric, magnetic = residual.energies()
                totals[:, region.own] += np.array([*gains, electric, k_squared * magnetic])[:, : len(region.own)]
    # At a resonance the two energies are equal, but the magnetic one here lacks that of posts and walls.
    twice_stored = 2 * np.maximum(totals[2:].sum(axis=1).max(axis=0), np.finfo(float).tiny)
    return MeshError((totals[0] / twice_stored).T, (totals[1] / twice_stored).T, frequencies, sector.areas)


@dataclass(frozen=True, eq=False)
class _Region:
    """Three lists of triangles, each of which starts with the one before."""

    own: Ints  # whose error is wanted
    tests: Ints  # with their neighbours, so that no loop is cut in half
    sources: Ints


def _regions(sector: Sector) -> Iterator[_Region]:
    everything = np.arange(len(sector.triangles))
    if len(everything) <= _MAX_TRIANGLES:
        yield _Region(everything, everything, everything)
        return
    reach = _SOURCE_REACH * sector.radii.max()
    for own in _halves(everything, sector.centroids):
        touching = np.isin(sector.triangles, sector.triangles[own]).any(axis=1)
        tests = np.r_[own, np.setdiff1d(everything[touching], own)]
        distances, _ = KDTree(sector.centroids[tests]).query(sector.centroids, distance_upper_bound=reach)
        yield _Region(own, tests, np.r_[tests, np.setdiff1d(everything[distances < reach], tests)])


def _halves(triangles: Ints, centroids: Floats) -> list[Ints]:
    if len(triangles) <= _MAX_TRIANGLES:
        return [triangles]
    places = centroids[triangles]
    ordered = triangles[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")]
    return [part for half in np.array_split(ordered, 2) for part in _halves(half, centroids)]


class _Residual:
    """The static fields of solved currents on a region's test triangles, and the energy that they show to be missing.

    On a triangle, a density or a field is given by its three moments: with 1, and with x and y from the centroid.
    Results are [test triangle, excitation], with mu0 and eps0 taken as 1.
    """

    def __init__(
        self, meshed: MeshedLayout, stack: Stack, basis: Basis, region: _Region, currents: Complexes, workers: Workers
    ) -> None:
        sector, tests, sources = meshed.sector, region.tests, region.sources
        self._sector, self._stack, self._basis, self._tests, self._currents = sector, stack, basis, tests, currents
        self._arms, self._areas, self._outflow = sector.arms[tests], sector.areas[tests], basis.outflow[tests]
        self._edges = np.unique(sector.edges[tests], return_inverse=True)[1].reshape(-1, 3)
        self._contacts = _contacts(meshed)

        outflows = basis.outflow[sources, :, None] * currents[basis.unknown[sources]]
        charges = outflows.sum(axis=1)
        densities = np.zeros((3, len(sources), 3, currents.shape[1]), complex)  # times the area
        densities[:2, :, 0] = -np.einsum("tse,tsx->xte", outflows, sector.arms[sources]) / 2
        densities[0, :, 1] = densities[1, :, 2] = charges / 2
        densities[2, :, 0] = charges
        moments = self._moments(sources, workers)
        self._densities = densities[:, : len(tests)]
        self._matrices = moments[:, :, : 3 * len(tests)]
        fields = moments @ densities.view(float).reshape(3, 3 * len(sources), -1)
        self._fields = fields.view(complex).reshape(self._densities.shape)  # [(Ax, Ay, potential), triangle, moment, :]

    def energies(self) -> tuple[Floats, Floats]:
        """Return the electric energy, and the magnetic one over k0^2."""
        products = (self._densities.conj() * self._fields).real.sum(axis=2)
        return products[2], products[0] + products[1]

    def electric_gain(self, k_squared: Floats) -> Floats:
        """Return the energy that linear charges would save, with the uniform ones free to follow them."""
        # The current that carries a linear charge has the triangle's second moments for its mean.
        second_moments = np.einsum("tcx,tcy->txy", self._arms, self._arms) / 12
        mean_fields = k_squared * self._fields[:2, :, 0].swapaxes(0, 1) - self._excess_field(k_squared)
        residuals = np.zeros_like(self._fields[2])
        residuals[:, 1:] = self._fields[2, :, 1:] + second_moments @ mean_fields
        # A series port's cut has no width, and so no finite capacitance to converge to.
        cuts = self._sector.sides[self._contacts == Contact.CUT.value]
        residuals[np.isin(self._sector.triangles[self._tests], cuts).any(axis=1)] = 0
        gains = _gains(self._matrices[2], residuals.reshape(3 * len(residuals), -1))
        return np.asarray(gains.reshape(residuals.shape).sum(axis=1))

    def magnetic_gain(self) -> Floats:
        """Return the energy over k0^2 that the loops would save. One over a wall or a line port closes through it."""
        on_sheet = np.isin(self._contacts[self._tests], (Contact.WALL.value, Contact.EDGE.value)) & (self._outflow != 0)
        triangle, side = np.nonzero(self._crossed | on_sheet)
        numbers = self._edges.copy()
        numbers[on_sheet] = self._edges.max() + 1 + np.arange(on_sheet.sum())
        _, loop, parts = np.unique(numbers[triangle, side], return_inverse=True, return_counts=True)
        gains = np.zeros((len(self._tests), self._currents.shape[1]))
        if not len(loop):
            return gains

        places = np.repeat(loop, 3), (3 * triangle[:, None] + np.arange(3)).ravel()
        shape = len(parts), 3 * len(self._tests)
        matrix, residuals = np.zeros((len(parts), len(parts))), np.zeros((len(parts), gains.shape[1]), complex)
        for axis, densities in enumerate(_loop_densities(self._arms, self._areas)[:, triangle, side]):
            loops = sparse.csr_array((densities.ravel(), places), shape)
            matrix += loops @ (loops @ self._matrices[axis]).T
            residuals += loops @ self._fields[axis].reshape(shape[1], -1)
        if sheets := int(on_sheet.sum()):
            own, induced = self._sheet_reactions(self._sector.points[self._sector.sides[self._tests][on_sheet]])
            matrix[-sheets:, -sheets:] += own
            residuals[-sheets:] += induced
        shares = _gains(matrix, residuals) / parts[:, None]
        shares[len(shares) - sheets :] *= _SHARE_FOUND / _SHARE_FOUND_ON_SHEETS
        np.add.at(gains, triangle, shares[loop])
        return gains

    @cached_property
    def _crossed(self) -> Bools:
        """Which sides [triangle, side] carry an RWG function that lies wholly on the test triangles."""
        edges = self._sector.edges
        is_whole = np.bincount(self._edges.ravel())[self._edges] == np.bincount(edges.ravel())[edges[self._tests]]
        return np.asarray(is_whole & (self._outflow != 0) & (self._contacts[self._tests] == _NO_CONTACT))

    def _moments(self, sources: Ints, workers: Workers) -> Floats:
        """Return the static kernels between moments, as [kind, test moment, source moment]."""
        sector, static, count = self._sector, static_kernels(self._stack), len(self._tests)
        edges = np.unique(sector.edges[sources], return_inverse=True)[1].reshape(-1, 3)
        cells = (sector.centroids[sources], sector.arms[sources], sector.radii[sources], edges)
        fixed = (*cells, sector.symmetry.flips, self._basis.parity, static.point, static.ring, static.scale)
        moments = np.zeros((3, count, 3, len(sources), 3))
        workers.run(lambda tests: add_moments(tests, *fixed, moments), [np.arange(count)], count, lambda _: None)
        return moments.reshape(3, 3 * count, -1)

    def _excess_field(self, k_squared: Floats) -> Complexes:
        """Return the smooth field [triangle, axis, :] that best explains the residuals of the RWG functions nearby."""
        currents, potentials = self._fields[:2], self._fields[2, :, :1]
        from_corners = np.einsum("tsx,xte->tse", self._arms, currents[:, :, 0])
        vector_parts = ((currents[0, :, 1] + currents[1, :, 2])[:, None] - from_corners) / 2
        signs = (self._outflow * self._crossed)[:, :, None]
        to_edges = _incidence(self._edges)
        residuals = _summed(to_edges, signs * (k_squared * vector_parts - potentials))
        spans = _summed(to_edges, -signs * self._arms / 2)  # the integral of each function
        weights = _summed(to_edges, abs(signs) * self._areas[:, None, None])
        weighted = spans * weights / np.maximum((spans**2).sum(axis=1, keepdims=True), np.finfo(float).tiny)

        # Least squares, over the edges of all triangles that touch this one.
        corners = self._sector.triangles[self._tests]
        equations = (weighted[:, :, None] * np.hstack([spans, residuals])[:, None])[self._edges].sum(axis=1)
        equations = _summed(_incidence(corners), np.repeat(equations[:, None], 3, axis=1))[corners].sum(axis=1)
        normal = equations[:, :, :2].real
        damping = 1e-3 * np.trace(normal, axis1=1, axis2=2) + 1e-40  # a strip one cell wide says nothing across it
        return np.asarray(np.linalg.solve(normal + damping[:, None, None] * np.eye(2), equations[:, :, 2:]), complex)

    def _sheet_reactions(self, ends: Floats) -> tuple[Floats, Complexes]:
        """Return the reactions of the loops' vertical parts with one another, and with the solved vertical currents."""
        basis, along = self._basis, (np.arange(_FILAMENTS) + 0.5) / _FILAMENTS
        upward = (8 * along - 4) / _FILAMENTS
        # Filaments of this radius have the inductance of the sheet that they stand for.
        radii = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / (2 * np.pi * _FILAMENTS)

        def filaments(sheets: Floats) -> Complexes:
            return np.asarray((sheets @ [1, 1j]) @ [1 - along, along])

        def reactions(others: Floats) -> Floats:
            """Return them as [loop, other sheet, its filament]."""
            total = np.zeros((len(ends), len(others), _FILAMENTS))
            for flip, sign in zip(self._sector.symmetry.flips, basis.parity, strict=True):
                for places, current in zip(filaments(ends * flip).T, upward, strict=True):
                    distances = np.maximum(abs(places[:, None, None] - filaments(others)), radii[:, None, None])
                    total += sign * current * vertical_inductance(self._stack, distances)
            return total

        amplitudes = self._currents[basis.sheet_unknown] * (basis.sheet_unknown != NO_UNKNOWN)[:, :, None]
        mean_currents = mode_shapes(amplitudes.shape[1])[:, 0] @ amplitudes
        return reactions(ends) @ upward, reactions(basis.sheet_ends).mean(axis=2) @ mean_currents


def _contacts(meshed: MeshedLayout) -> Ints:
    """Return the value of the `Contact` that each side has, as [triangle, side]."""
    sector = meshed.sector
    of_conductor = np.array([conductor.contact.value for conductor in meshed.layout.conductors])
    of_edge = np.full(sector.edges.max() + 1, _NO_CONTACT)
    of_edge[sector.edge_between(sector.standing_edges)] = of_conductor[sector.standing_conductor]
    return of_edge[sector.edges]


def _loop_densities(arms: Floats, areas: Floats) -> Floats:
    """Return the current of each side's loop on a triangle, times its area, as [axis, triangle, side, moment]."""
    sides = np.roll(arms, -2, axis=1) - np.roll(arms, -1, axis=1)
    gradients = sides[:, :, ::-1] * [-1, 1] / (2 * areas[:, None, None])
    coordinates = np.concatenate([np.full((len(arms), 3, 1), 1 / 3), gradients], axis=2)
    first, second = [1, 2, 0], [2, 0, 1]
    curls = 2 * sides.transpose(2, 0, 1)[..., None]
    return np.asarray(curls[:, :, first] * coordinates[:, second] + curls[:, :, second] * coordinates[:, first])


def _incidence(numbers: Ints) -> sparse.csc_array:
    return sparse.csc_array((np.ones(numbers.size), numbers.ravel(), np.arange(numbers.size + 1)))


def _summed(incidence: sparse.csc_array, values: Floats | Complexes) -> Complexes:
    """Add up values [triangle, side or corner, ...] by the number of that side or corner."""
    return np.asarray(incidence @ values.reshape(incidence.shape[1], -1)).reshape(-1, *values.shape[2:])


def _gains(matrix: Floats, residuals: Complexes) -> Floats:
    """Return the terms of r^H M^-1 r, as [function, excitation]."""
    parts = residuals.view(float)
    for damping in _DAMPINGS:
        symmetric = matrix + matrix.T
        np.fill_diagonal(symmetric, abs(symmetric.diagonal()) * (1 + damping))
        try:
            factors = linalg.cho_factor(symmetric.T, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:  # quadrature can spoil the energy of a sliver
            continue
        terms = 2 * parts * linalg.cho_solve(factors, parts, check_finite=False)
        return np.asarray(terms[:, ::2] + terms[:, 1::2])
    return np.asarray(abs(residuals) ** 2 / abs(matrix.diagonal())[:, None])
