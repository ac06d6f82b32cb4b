"""Where a mesh must be finer, given each triangle's share of the error.

A mesh is refined feature by feature, so that it keeps its even grading. A feature is a source of the size field, such
as a post or an inner corner, with the cells whose size it sets. All other cells and the edge rows are one more feature.
Made r times finer, a feature has r^2 times the cells and about 1/r^3 of the error. So a given error takes the fewest
cells when r is the fifth root of each feature's error per cell, times one common factor.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rfdesigner.board.mesh.edges import SizeField
from rfdesigner.core.arrays import Floats, Ints

_MIN_FACTOR = 1.1  # a smaller one may change no cell at all
_MAX_FACTOR = 2.5  # in one step; beyond it the prediction is poor
_LEVELS = np.geomspace(1, 1e-5, 80)  # of the largest error per cell


@dataclass(frozen=True, eq=False)
class MeshRefinement:
    """How many times finer a mesh is round the sources at `places`, and in its `background`."""

    background: float = 1.0
    places: Floats = field(default_factory=lambda: np.zeros((1, 2)))
    factors: Floats = field(default_factory=lambda: np.ones(1))
    mirrored: tuple[int, ...] = ()  # the coordinates whose sign does not count

    def at(self, points: Floats) -> Floats:
        """Return the factor of the source that is nearest to each point."""
        folded = np.where(np.isin([0, 1], self.mirrored), abs(points), points)
        nearest: Ints = abs((folded @ [1, 1j])[:, None] - self.places @ [1, 1j]).argmin(axis=1)
        return self.factors[nearest]

    def applied_to(self, size: SizeField) -> SizeField:
        factors = self.at(size.sources[:, :2])
        sources = size.sources.copy()
        # A post's first cells shrink with its sides. The cell at a corner must shrink faster than those round it.
        sources[:, 3] /= np.where(sources[:, 2] > 0, 1, factors**1.5)
        sources[:, 4] /= factors
        return replace(size, sources=sources)

    def further(
        self, size: SizeField, centroids: Floats, shifts: Floats, doubts: Floats, goal: float
    ) -> "MeshRefinement":
        """Return the refinement that should bring every error of a mesh down to `goal`.

        `size` and `centroids` are that mesh's. `shifts` and `doubts` are [error, triangle], and an error is the size
        of its summed shifts plus its summed doubts.
        """
        _, deciding = size.sizes_and_sources(centroids)
        sources, feature, cells = np.unique(deciding, return_inverse=True, return_counts=True)
        factors = np.ones(len(sources))
        for shift, doubt in zip(shifts, doubts, strict=True):
            totals = np.array([np.bincount(feature, shift), np.bincount(feature, doubt)], float)
            factors = np.maximum(factors, _factors(totals[0], totals[1], cells, goal))
        local = sources >= 0
        background = self.background * factors[~local].max(initial=1.0)
        if not local.any():
            return replace(self, background=background)
        places = size.sources[sources[local], :2]
        return replace(self, background=background, places=places, factors=self.at(places) * factors[local])


UNREFINED = MeshRefinement()


def _factors(shifts: Floats, doubts: Floats, cells: Ints, goal: float) -> Floats:
    """Return the least factors that are predicted to meet the goal, or else the largest that are allowed."""
    if abs(shifts.sum()) + doubts.sum() <= goal:
        return np.ones(len(cells))
    # A feature that shifts the other way only helps.
    per_cell = np.maximum(np.maximum(shifts * np.sign(shifts.sum()), 0) + doubts, 0) / cells
    trials = np.minimum((per_cell / (per_cell.max() * _LEVELS[:, None])) ** 0.2, _MAX_FACTOR)
    trials[trials < _MIN_FACTOR] = 1.0
    predicted = abs(trials**-3 @ shifts) + trials**-3 @ doubts
    return np.asarray(trials[np.argmax(predicted <= max(goal, predicted.min()))])
