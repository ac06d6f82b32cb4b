"""A large layout's S over a band, from a few solves: greedy minimal rational interpolation.

The weights of a barycentric interpolant are those that make the weighted sum of the solved currents least. The next
solve goes where the denominator is least, and is first used to test the interpolant.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.progress import Progress, portion
from rfdesigner.solvers.dipoles.system import DipoleSystem

TOLERANCE = 1e-5  # of S
_CANDIDATES = 801
_MOST_SOLVES = 36  # in one piece; then it is halved
_MOST_HALVINGS = 3  # and then it is solved at every frequency
_WIDEST = 3.0  # ratio of frequencies in one piece
_PASSES = 2  # tests in a row that must pass
_DRIVES = 4


@dataclass(frozen=True, eq=False)
class _Piece:
    nodes: Floats
    weights: Complexes
    s: Complexes
    error: float

    def terms(self, frequencies: Floats) -> Complexes:
        distances = frequencies[:, None] - self.nodes
        return self.weights / np.where(distances == 0, 1e-30, distances)

    def __call__(self, frequencies: Floats) -> Complexes:
        terms = self.terms(frequencies)
        return np.tensordot(terms / terms.sum(axis=1, keepdims=True), self.s, 1)


class InterpolatedSweep:
    """A sweep interpolated from a few solves. `error` is the largest in S that the last tests found."""

    def __init__(self, system: DipoleSystem, start: float, stop: float, progress: Progress) -> None:
        self._system = system
        self._drives = np.random.default_rng(0).normal(size=(len(system.problem.fed), _DRIVES))
        self._pieces: list[_Piece] = []
        count = math.ceil(math.log(stop / start, _WIDEST))
        for index, (low, high) in enumerate(pairwise(np.geomspace(start, stop, count + 1))):
            self._cover(low, high, _MOST_HALVINGS, portion(progress, index / count, (index + 1) / count))
        self.error = max((piece.error for piece in self._pieces), default=0.0)

    def sweep(self, frequencies: Floats, progress: Progress) -> Complexes:
        ports = len(self._drives)
        s, left = np.empty((len(frequencies), ports, ports), complex), np.ones(len(frequencies), bool)
        for piece in self._pieces:
            if (own := left & (frequencies >= piece.nodes.min()) & (frequencies <= piece.nodes.max())).any():
                s[own], left[own] = piece(frequencies[own]), False
        if left.any():
            s[left] = self._system.sweep(frequencies[left], progress)
        return s

    def _cover(self, start: float, stop: float, halvings: int, progress: Progress) -> None:
        if piece := self._fit(np.linspace(start, stop, _CANDIDATES), portion(progress, 0, 0.8)):
            self._pieces.append(piece)
        elif halvings:
            self._cover(start, (start + stop) / 2, halvings - 1, portion(progress, 0.8, 0.9))
            self._cover((start + stop) / 2, stop, halvings - 1, portion(progress, 0.9, 1))

    def _fit(self, candidates: Floats, progress: Progress) -> _Piece | None:
        chosen, snapshots, s, errors = [], [], [], [np.inf] * _PASSES
        piece, index = None, 0
        for done in range(_MOST_SOLVES):
            share = portion(progress, 1 - 0.88**done, 1 - 0.88 ** (done + 1))  # how many it will take is unknown
            currents = self._system.currents(candidates[[index]], share)[0]
            chosen.append(index)
            snapshots.append((currents @ self._drives).ravel())
            s.append(self._system.scattering(currents))
            if piece and done > 2:
                errors.append(float(abs(piece(candidates[[index]]) - s[-1]).max()))
            weights = np.linalg.svd(np.transpose(snapshots), full_matrices=False)[2][-1].conj()
            piece = _Piece(candidates[chosen], weights, np.array(s), max(errors[-_PASSES:]))
            if piece.error <= TOLERANCE:
                return piece
            denominator = abs(piece.terms(candidates).sum(axis=1))
            denominator[chosen] = np.inf
            index = int(denominator.argmin())
        return None
