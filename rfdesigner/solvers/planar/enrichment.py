"""The functions that a mesh lacks, and the energy that a solution would save with them.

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

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree

from rfdesigner.board.conductors import Contact
from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Bools, Complexes, Floats, Ints
from rfdesigner.core.substrate import Stack
from rfdesigner.solvers.layered.kernels import mode_shapes, static_kernels, vertical_inductance
from rfdesigner.solvers.planar.basis import NO_UNKNOWN, Basis, MeshedLayout
from rfdesigner.solvers.planar.integrals import add_moments

_MAX_TRIANGLES = 330  # in a region, whose matrices are dense
# How far beyond a region the sources are taken. A field is spread over a few cells, or over a few thicknesses.
_REACH_IN_RADII = 2.5
_REACH_IN_THICKNESSES = 2
_FILAMENTS = 6  # that stand for one vertical sheet
_SHEET_WEIGHT = 1.5  # a loop through a sheet finds less of the error, as the uniform currents there cannot follow it
_DAMPINGS = (0, 1e-6, 1e-4, 1e-2, 1, 1e2, 1e4)  # on the diagonal, where quadrature has spoilt a sliver's energy
_NO_CONTACT = 0


def regions_of(centroids: Floats, triangles: Ints | None = None) -> list[Ints]:
    """Halve the triangles across their longer extent, again and again, into regions that are small enough."""
    if triangles is None:
        triangles = np.arange(len(centroids))
    if len(triangles) <= _MAX_TRIANGLES:
        return [triangles]
    places = centroids[triangles]
    ordered = triangles[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")]
    return [region for half in np.array_split(ordered, 2) for region in regions_of(centroids, half)]


def _surroundings(sector: Sector, region: Ints, h: float) -> tuple[Ints, Ints]:
    """Return the test triangles, which start with the region, and the sources, which start with the tests.

    The tests take in the region's neighbours, so that no loop is cut in half.
    """
    if len(region) == len(sector.triangles):
        return region, region
    touching = np.isin(sector.triangles, sector.triangles[region]).any(axis=1)
    tests = np.r_[region, np.setdiff1d(np.flatnonzero(touching), region)]
    reach = _REACH_IN_RADII * sector.radii[tests].max() + _REACH_IN_THICKNESSES * h
    distances, _ = KDTree(sector.centroids[tests]).query(sector.centroids, distance_upper_bound=reach)
    return tests, np.r_[tests, np.setdiff1d(np.flatnonzero(distances < reach), tests)]


class Enrichment:
    """The linear charges and the loops of one region, for one parity. Making it is most of the work.

    On a triangle, a density or a field is given by its three moments: with 1, and with x and y from the centroid.
    mu0 and eps0 are taken as 1.
    """

    def __init__(self, meshed: MeshedLayout, stack: Stack, basis: Basis, region: Ints) -> None:
        sector = meshed.sector
        tests, self._sources = _surroundings(sector, region, stack.thickness)
        self.region = region
        self._sector = sector
        self._stack = stack
        self._basis = basis
        self._tests = tests
        self._arms = sector.arms[tests]
        self._areas = sector.areas[tests]
        self._outflow = basis.outflow[tests]
        self._edges = _renumbered(sector.edges[tests])

        contacts = _contacts(meshed)
        sharing = np.bincount(sector.edges.ravel())[sector.edges[tests]]
        is_whole = np.bincount(self._edges.ravel())[self._edges] == sharing
        self._crossed = is_whole & (self._outflow != 0) & (contacts[tests] == _NO_CONTACT)  # by an RWG function
        # A series port's cut has no width, and so no finite capacitance to converge to.
        self._at_cut = np.isin(sector.triangles[tests], sector.sides[contacts == Contact.CUT.value]).any(axis=1)

        self._moments = self._static_moments()
        self._charge_factors = _factorised(self._moments[2, :, : 3 * len(tests)])
        self._add_loops(np.isin(contacts[tests], (Contact.WALL.value, Contact.EDGE.value)) & (self._outflow != 0))

    def energies(self, currents: Complexes, k_squared: Floats) -> Floats:
        """Return the electric and magnetic gains, and then the two stored energies.

        `currents` is [unknown, excitation], and the result [which, triangle of the region, excitation].
        """
        basis, sources = self._basis, self._sources
        outflows = basis.outflow[sources, :, None] * currents[basis.unknown[sources]]
        charges = outflows.sum(axis=1)
        densities = np.zeros((3, len(sources), 3, len(k_squared)), complex)  # times the area
        densities[:2, :, 0] = -np.einsum("tse,tsx->xte", outflows, self._sector.arms[sources]) / 2
        densities[0, :, 1] = densities[1, :, 2] = charges / 2
        densities[2, :, 0] = charges
        # [(Ax, Ay, potential), triangle, moment, excitation]
        parts = densities.view(float).reshape(3, 3 * len(sources), -1).astype(np.float32)
        fields = (self._moments @ parts).astype(float).view(complex).reshape(3, len(self._tests), 3, -1)
        stored = (densities[:, : len(self._tests)].conj() * fields).real.sum(axis=2)
        gains = self._electric_gain(fields, k_squared), k_squared * self._magnetic_gain(fields, currents)
        return np.array([*gains, stored[2], k_squared * (stored[0] + stored[1])])[:, : len(self.region)]

    def _static_moments(self) -> Floats:
        """Return the static kernels between moments, as [kind, test moment, source moment]."""
        sector, sources, count = self._sector, self._sources, len(self._tests)
        static = static_kernels(self._stack)
        cells = (
            sector.centroids[sources],
            sector.arms[sources],
            sector.radii[sources],
            _renumbered(sector.edges[sources]),
        )
        images = sector.symmetry.flips, self._basis.parity
        moments = np.zeros((3, count, 3, len(sources), 3), np.float32)  # still far finer than the quadrature
        add_moments(np.arange(count), *cells, *images, static.point, static.ring, static.scale, moments)
        return moments.reshape(3, 3 * count, -1)

    def _add_loops(self, on_sheet: Bools) -> None:
        """Number the loops and factorise their matrix. One `on_sheet` [triangle, side] closes through that sheet."""
        triangle, side = np.nonzero(self._crossed | on_sheet)
        numbers = self._edges.copy()
        numbers[on_sheet] = self._edges.max() + 1 + np.arange(on_sheet.sum())
        _, loop, halves = np.unique(numbers[triangle, side], return_inverse=True, return_counts=True)
        self._sheet_loops = slice(len(halves) - on_sheet.sum(), None)
        weights = np.where(on_sheet[triangle, side], _SHEET_WEIGHT, 1 / halves[loop])
        self._loop_halves = triangle, loop, weights[:, None]

        order = np.argsort(loop)
        places = (3 * triangle[order, None] + np.arange(3)).ravel(), 3 * np.r_[0, halves.cumsum()]
        count, moments = len(halves), 3 * len(self._tests)
        densities = _loop_densities(self._arms, self._areas)[:, triangle[order], side[order]].astype(np.float32)
        self._loops = [sparse.csr_array((along.ravel(), *places), (count, moments)) for along in densities]
        matrix = np.zeros((count, count))
        for loops, kernel in zip(self._loops, self._moments, strict=False):
            matrix += loops @ (loops @ kernel)[:, :moments].T
        self._from_sheets: Floats = np.zeros((0, len(self._basis.sheet_ends)))
        if on_sheet.any():
            own, self._from_sheets = self._sheet_reactions(
                self._sector.points[self._sector.sides[self._tests][on_sheet]]
            )
            matrix[self._sheet_loops, self._sheet_loops] += own
        self._loop_factors = _factorised(matrix)

    def _sheet_reactions(self, ends: Floats) -> tuple[Floats, Floats]:
        """Return the reactions of the loops' vertical parts with one another, and with 1 A up each of the sheets."""
        along = (np.arange(_FILAMENTS) + 0.5) / _FILAMENTS
        upward = (8 * along - 4) / _FILAMENTS
        # Filaments of this radius have the inductance of the sheet that they stand for.
        radii = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / (2 * np.pi * _FILAMENTS)

        def filaments(sheets: Floats) -> Complexes:
            return np.asarray((sheets @ [1, 1j]) @ [1 - along, along])

        others = filaments(np.concatenate([ends, self._basis.sheet_ends]))
        reactions = np.zeros((len(ends), *others.shape))
        for flip, sign in zip(self._sector.symmetry.flips, self._basis.parity, strict=True):
            for places, current in zip(filaments(ends * flip).T, upward, strict=True):
                distances = np.maximum(abs(places[:, None, None] - others), radii[:, None, None])
                reactions += sign * current * vertical_inductance(self._stack, distances)
        return reactions[:, : len(ends)] @ upward, reactions[:, len(ends) :].mean(axis=2)

    def _magnetic_gain(self, fields: Complexes, currents: Complexes) -> Floats:
        """Return the energy over k0^2 that the loops would save."""
        along_x, along_y = fields[:2].reshape(2, -1, currents.shape[1])
        residuals = self._loops[0] @ along_x + self._loops[1] @ along_y
        unknown = self._basis.sheet_unknown
        amplitudes = currents[unknown] * (unknown != NO_UNKNOWN)[:, :, None]
        residuals[self._sheet_loops] += self._from_sheets @ (mode_shapes(unknown.shape[1])[:, 0] @ amplitudes)
        triangle, loop, weights = self._loop_halves
        gains = np.zeros((len(self._tests), currents.shape[1]))
        np.add.at(gains, triangle, weights * _gains(self._loop_factors, residuals)[loop])
        return gains

    def _electric_gain(self, fields: Complexes, k_squared: Floats) -> Floats:
        """Return the energy that linear charges would save, with the uniform ones free to follow them."""
        # The current that carries a linear charge has the triangle's second moments for its mean.
        second_moments = np.einsum("tcx,tcy->txy", self._arms, self._arms) / 12
        mean_fields = k_squared * fields[:2, :, 0].swapaxes(0, 1) - self._excess_field(fields, k_squared)
        residuals = np.zeros_like(fields[2])
        residuals[:, 1:] = fields[2, :, 1:] + second_moments @ mean_fields
        residuals[self._at_cut] = 0
        gains = _gains(self._charge_factors, residuals.reshape(3 * len(residuals), -1))
        return np.asarray(gains.reshape(residuals.shape).sum(axis=1))

    def _excess_field(self, fields: Complexes, k_squared: Floats) -> Complexes:
        """Return the smooth field [triangle, axis, :] that best explains the residuals of the RWG functions nearby."""
        currents, potentials = fields[:2], fields[2, :, :1]
        from_corners = np.einsum("tsx,xte->tse", self._arms, currents[:, :, 0])
        vector_parts = ((currents[0, :, 1] + currents[1, :, 2])[:, None] - from_corners) / 2
        signs = (self._outflow * self._crossed)[:, :, None]
        residuals = _summed(self._edges, signs * (k_squared * vector_parts - potentials))
        spans = _summed(self._edges, -signs * self._arms / 2)  # the integral of each function
        weights = _summed(self._edges, abs(signs) * self._areas[:, None, None])
        weighted = spans * weights / np.maximum((spans**2).sum(axis=1, keepdims=True), np.finfo(float).tiny)

        # Least squares, over the edges of all triangles that touch this one.
        corners = self._sector.triangles[self._tests]
        equations = (weighted[:, :, None] * np.hstack([spans, residuals])[:, None])[self._edges].sum(axis=1)
        equations = _summed(corners, np.repeat(equations[:, None], 3, axis=1))[corners].sum(axis=1)
        normal = equations[:, :, :2].real
        damping = 1e-3 * np.trace(normal, axis1=1, axis2=2) + 1e-40  # a strip one cell wide says nothing across it
        return np.asarray(np.linalg.solve(normal + damping[:, None, None] * np.eye(2), equations[:, :, 2:]), complex)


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


def _summed(numbers: Ints, values: Floats | Complexes) -> Complexes:
    """Add up values [triangle, side or corner, ...] by the number of that side or corner."""
    width = values[0, 0].size
    sums = np.zeros((numbers.max() + 1, *values.shape[2:]), values.dtype)
    np.add.at(sums.reshape(-1), (width * numbers.reshape(-1, 1) + np.arange(width)).ravel(), values.ravel())
    return sums


def _renumbered(edges: Ints) -> Ints:
    return np.unique(edges, return_inverse=True)[1].reshape(edges.shape)


def _factorised(matrix: Floats) -> Floats:
    """Return the Cholesky factor of the matrix plus its transpose."""
    for damping in _DAMPINGS:
        symmetric = np.add(matrix, matrix.T, dtype=np.float32)
        np.fill_diagonal(symmetric, abs(symmetric.diagonal()) * (1 + damping))
        factor, failed = linalg.lapack.spotrf(symmetric.T, lower=True, clean=False, overwrite_a=True)
        if not failed:
            return np.asarray(factor)
    raise FloatingPointError("the static kernels are not finite")


def _gains(factor: Floats, residuals: Complexes) -> Floats:
    """Return the terms of r^H M^-1 r, as [function, excitation]."""
    parts = residuals.view(float)
    terms = 2 * parts * linalg.lapack.spotrs(factor, parts, lower=True)[0]
    return np.asarray(terms[:, ::2] + terms[:, 1::2])
