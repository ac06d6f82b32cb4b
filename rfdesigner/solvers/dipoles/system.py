"""The moment matrix of a whole layout, and its currents."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import linalg

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion
from rfdesigner.solvers.dipoles.kernels import KernelTable
from rfdesigner.solvers.dipoles.problem import DipoleProblem
from rfdesigner.solvers.dipoles.reactions import Reaction, Strip
from rfdesigner.solvers.numerics.resources import free_bytes

_GRID = 1e-12  # m; offsets that agree to this share their block
_BATCH_VALUES = 500_000
_MOST_IN_A_BATCH = 64
_PAIRS_PER_REPORT = 50
_LEAST_CHECKED_BYTES = 2**27


class _Place(NamedTuple):
    rows: slice
    columns: slice
    direction: int  # -1 for the block's mirror image in x


class DipoleSystem:
    """The moment equations up to frequency `top`. Each port ends in z0, which keeps them far from singular."""

    def __init__(self, problem: DipoleProblem, top: float, progress: Progress) -> None:
        self.problem = problem
        counts = problem.basis_counts(top)
        self.strips = [Strip(each.length, each.width, n) for each, n in zip(problem.dipoles, counts, strict=True)]
        starts = np.cumsum([0, *counts]).tolist()
        self.unknowns: int = starts[-1]
        self.spans = [slice(start, start + count) for start, count in zip(starts, counts, strict=False)]
        self._centres = [start + count // 2 for start, count in zip(starts, counts, strict=False)]
        self._feeds = [self._centres[index] for index in problem.fed]
        self._check_memory()
        self._table = KernelTable(problem.substrate, top, problem.extent)
        self._reactions: list[tuple[Reaction, list[_Place]]] = []
        pairs = self._distinct_pairs()
        for done, ((first, second, x, y), places) in enumerate(pairs.items()):
            if done % _PAIRS_PER_REPORT == 0:
                progress(done / len(pairs), "Laying out the strips")
            self._reactions.append((Reaction(self._table, first, second, (x * _GRID, y * _GRID)), places))

    def matrices(self, frequencies: Floats, progress: Progress) -> Complexes:
        """Return the matrices without loads or ports, as [frequency, basis, basis]."""
        kernels = self._table.at(frequencies)
        matrices = np.empty((len(frequencies), self.unknowns, self.unknowns), complex)
        for done, (reaction, places) in enumerate(self._reactions):
            if done % _PAIRS_PER_REPORT == 0:
                progress(done / len(self._reactions), "Solving")
            block = reaction.block(kernels, frequencies)
            for rows, columns, direction in places:
                placed = matrices[:, rows, columns] = block[:, ::direction, ::direction]
                matrices[:, columns, rows] = placed.transpose(0, 2, 1)
        return matrices

    def currents(self, frequencies: Floats, progress: Progress) -> Complexes:
        """Return the amperes for 1 V behind z0 at each port, as [frequency, basis, port]."""
        matrices = self.matrices(frequencies, portion(progress, 0, 0.5))
        for dipole, centre in zip(self.problem.dipoles, self._centres, strict=True):
            matrices[:, centre, centre] += self.problem.z0 if dipole.kind == "fed" else dipole.load(frequencies)
        drive = np.zeros((self.unknowns, len(self._feeds)), complex)
        drive[self._feeds, range(len(self._feeds))] = 1
        if len(frequencies) > 1:
            return np.linalg.solve(matrices, drive[None])
        factors = linalg.lu_factor(matrices[0].T, overwrite_a=True, check_finite=False)  # in place: it may be large
        return np.asarray(linalg.lu_solve(factors, drive, check_finite=False)[None])

    def scattering(self, currents: Complexes) -> Complexes:
        return np.eye(len(self._feeds)) - 2 * self.problem.z0 * currents[..., self._feeds, :]

    def sweep(self, frequencies: Floats, progress: Progress) -> Complexes:
        """S, solved at each frequency."""
        size = min(max(_BATCH_VALUES // self.unknowns**2, 1), _MOST_IN_A_BATCH)
        parts = []
        for start in range(0, len(frequencies), size):
            share = portion(progress, start / len(frequencies), min((start + size) / len(frequencies), 1))
            parts.append(self.scattering(self.currents(frequencies[start : start + size], share)))
        return np.concatenate(parts)

    def _distinct_pairs(self) -> dict[tuple[Strip, Strip, int, int], list[_Place]]:
        pairs = defaultdict(list)
        order = sorted(range(len(self.strips)), key=self.strips.__getitem__)
        centres = np.array([dipole.center for dipole in self.problem.dipoles])
        offsets = np.rint((centres[:, None] - centres) / _GRID).astype(int).tolist()
        for place, i in enumerate(order):
            for j in order[place:]:
                x, y = offsets[i][j]
                key = (self.strips[i], self.strips[j], abs(x), abs(y))
                pairs[key].append(_Place(self.spans[i], self.spans[j], -1 if x < 0 else 1))
        return pairs

    def _check_memory(self) -> None:
        needed = 16 * (1.3 * self.unknowns**2 + 5 * self.problem.sweep.points * len(self._feeds) ** 2)
        if needed > _LEAST_CHECKED_BYTES and needed > (free := free_bytes()):
            raise InputError(
                f"they need {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is free; "
                "use fewer dipoles, bases or frequencies",
                ("dipoles",),
            )
