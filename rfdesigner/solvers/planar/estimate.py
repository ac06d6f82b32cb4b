"""The mesh's error in frequency, estimated from the solved currents. The theory is in `enrichment.py`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import Progress
from rfdesigner.core.network import Network
from rfdesigner.core.resonances import NetworkFigures, Resonance
from rfdesigner.core.substrate import Stack
from rfdesigner.solvers.numerics.resources import Workers
from rfdesigner.solvers.planar.basis import Basis, MeshedLayout
from rfdesigner.solvers.planar.enrichment import Enrichment, regions_of
from rfdesigner.solvers.planar.sweep import ReducedResponse, wavenumbers

# The next order removes all of the error of a smooth current, and at most 3/4 of that of an edge's singular one.
_SHARE_FOUND = 0.9
_SHARE_FOUND_AT_EDGE = 0.65
_DOUBT = 0.07  # of each gain: their difference is less sure than either
_UNSEEN = 0.15  # of the accuracy's bound, for its quadrature, its posts' polygons and their few vertical modes

_ZIGZAG_DECAY = 3 * np.pi  # in a chord's length: between that of a periodic field, and that of its energy

_MAX_PEAKS = 8
_MAX_OTHER_PORTS = 4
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
    unseen: float  # the allowance for errors that lie outside the triangles

    @property
    def shifts(self) -> Floats:
        return self.electric - self.magnetic

    @property
    def doubts(self) -> Floats:
        return _DOUBT * (self.electric + self.magnetic)

    @property
    def bound(self) -> float:
        """The relative error to state: the worst shift, widened by its doubt."""
        return float(np.hypot((abs(self.shifts.sum(axis=1)) + abs(self.doubts.sum(axis=1))).max(), self.unseen))

    def suits_mesh(self, sector: Sector) -> bool:
        """Return whether these triangles are the estimate's own, moved too little to change it."""
        return _are_close(sector.areas, self.areas, _SIMILAR_AREAS)

    def suits_excitations(self, excitations: Excitations) -> bool:
        return _are_close(excitations.frequencies, self.frequencies, _SIMILAR_FREQUENCIES)


def _are_close(new: Floats, old: Floats, tolerance: float) -> bool:
    return len(new) == len(old) and np.allclose(new, old, tolerance, 0)


def highest_peaks(figures: NetworkFigures[Resonance]) -> list[float]:
    """Return the frequencies of the peaks of resistance that the stated error covers, in rising order."""
    return sorted(peak.f_hz for peak in sorted(figures.resonances, key=lambda peak: -peak.r_ohm)[:_MAX_PEAKS])


def _telling_excitations(figures: NetworkFigures[Resonance], scan: Network, response: ReducedResponse) -> Excitations:
    """Return the highest peaks of resistance, with the other ports open, and then the best match of each port."""
    ports, grid = np.eye(scan.ports, dtype=complex), scan.frequencies
    peaks = highest_peaks(figures)
    sources = list(response.network(np.array(peaks)).z[:, :, 0] + scan.z0 * ports[0]) if peaks else []
    frequencies = list(peaks)
    for port in range(min(scan.ports, 1 + _MAX_OTHER_PORTS)):
        best = grid[abs(scan.s[:, port, port]).argmin()] if port else figures.dip.f_hz
        # At the sweep's end it is no dip, and says something only if nothing else does.
        if grid[0] < best < grid[-1] or not peaks:
            frequencies.append(best)
            sources.append(ports[port])
    return Excitations(np.array(frequencies), np.array(sources))


class ErrorEstimator:
    """Estimates one mesh's error, unless its accuracy asks for none.

    `known` is the error of the same mesh before it was moved, which stands if little has changed.
    """

    def __init__(
        self, meshed: MeshedLayout, stack: Stack, bases: Sequence[Basis], workers: Workers, known: MeshError | None
    ) -> None:
        self._meshed = meshed
        self._stack = stack
        self._bases = bases
        self._workers = workers
        self._known = known if known and known.suits_mesh(meshed.sector) else None
        self._enrichments: dict[Basis, Iterator[Enrichment]] = {}

    def prepare(self, basis: Basis) -> None:
        """Start what needs no solution on the workers, beside the solve."""
        if self._meshed.accuracy.resonance_error is not None and not self._known:
            self._enrichments_of(basis)

    def estimate(
        self, response: ReducedResponse, figures: NetworkFigures[Resonance], scan: Network, progress: Progress
    ) -> MeshError | None:
        if (bound := self._meshed.accuracy.resonance_error) is None:
            return None
        excitations = _telling_excitations(figures, scan, response)
        if self._known and self._known.suits_excitations(excitations):
            return self._known
        sector, frequencies = self._meshed.sector, excitations.frequencies
        k_squared = wavenumbers(frequencies) ** 2
        solutions = [response.currents(*each) for each in zip(frequencies, excitations.sources, strict=True)]
        currents = [np.transpose(of_parity) for of_parity in zip(*solutions, strict=True)]
        totals = np.zeros((4, len(sector.triangles), len(frequencies)))
        done = 0
        for basis, of_basis in zip(self._bases, currents, strict=True):
            for enrichment in self._enrichments_of(basis):
                progress(done / (len(currents) * len(sector.triangles)), "Estimating the error")
                totals[:, enrichment.region] += enrichment.energies(of_basis, k_squared)
                done += len(enrichment.region)
        # At a resonance the two energies are equal, but the magnetic one here lacks that of posts and walls.
        twice_stored = 2 * np.maximum(totals[2:].sum(axis=1).max(axis=0), np.finfo(float).tiny)
        found = np.where(np.isnan(sector.rim_depth), _SHARE_FOUND, _SHARE_FOUND_AT_EDGE)
        electric, magnetic = (totals[:2] / twice_stored).swapaxes(1, 2) / found
        detours = _detours(self._meshed) * (totals[2:].sum(axis=0) / twice_stored).T
        return MeshError(electric, magnetic + detours, frequencies, sector.areas, _UNSEEN * bound)

    def _enrichments_of(self, basis: Basis) -> Iterator[Enrichment]:
        if basis not in self._enrichments:
            enrich = partial(Enrichment, self._meshed, self._stack, basis)
            regions = regions_of(self._meshed.sector.centroids)
            self._enrichments[basis] = self._workers.each(enrich, regions, lambda _: None)
        return self._enrichments[basis]


def _detours(meshed: MeshedLayout) -> Floats:
    """Return how much longer the path of each triangle's current is, because chords stand for the drawing's curves.

    Chords that turn by t and keep the area are longer than their arc by t^2/24, and their middles lie t/24 of their
    length from it. The current follows their zigzag only near the edge.
    """
    sector, layout = meshed.sector, meshed.layout
    ends = sector.points[sector.sides[np.bincount(sector.edges.ravel())[sector.edges] == 1]]
    ends = ends[~(ends[:, :, list(sector.symmetry.mirrored_coordinates)] == 0).all(axis=1).any(axis=1)]
    middles = shapely.points(sector.symmetry.from_frame(ends.mean(axis=1)))
    outline = layout.metal.boundary
    shapely.prepare(outline)
    is_chord = ~shapely.dwithin(outline, middles, 4 * layout.tolerance)
    if not is_chord.any():
        return np.zeros(len(sector.triangles))
    chords = shapely.linestrings(ends[is_chord])
    lengths = shapely.length(chords)
    excess = 24 * (shapely.distance(outline, middles[is_chord]) / lengths) ** 2
    places = shapely.points(sector.centroids)
    (_, nearest), depths = shapely.STRtree(chords).query_nearest(places, return_distance=True, all_matches=False)
    return np.asarray(excess[nearest] * np.exp(-_ZIGZAG_DECAY * depths / lengths[nearest]))
