"""How much memory a solve needs, and what it can afford."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.board.layout import CopperLayout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import format_frequency, format_length
from rfdesigner.solvers.memory import free_bytes
from rfdesigner.solvers.planar.pieces import MOST_UNKNOWNS_UNCUT
from rfdesigner.solvers.workers import thread_count

_FEWEST_TERMS = 6
_MOST_TERMS = 14
_OTHER_MATRICES = 3  # the static part counts twice, and the factors once
_VECTORS_PER_PORT = 20  # in the fast sweep's basis
_COMFORTABLE_BYTES = 2.5e9

# For a mesh in pieces. The numbers of macro functions are typical of patch arrays and of solid plates.
_BLOCK_BYTES = 2e8  # on each thread
_BYTES_PER_UNKNOWN = 2.5e4
_UNKNOWNS_PER_MACRO = 16
_MACROS_PER_CUT_EDGE = 6


@dataclass(frozen=True)
class Room:
    problem: PatchProblem
    layout: CopperLayout
    limit: float  # in bytes

    def affordable_terms(self, unknowns: int, cut_edges: int) -> int:
        """How long a band's series may be. Refuses the job if the shortest useful one does not fit."""
        size = unknowns
        if unknowns > MOST_UNKNOWNS_UNCUT:
            size = min(unknowns, unknowns // _UNKNOWNS_PER_MACRO + _MACROS_PER_CUT_EDGE * cut_edges)
        self.check(unknowns, size, 2 if self.problem.sweep.points == 1 else _FEWEST_TERMS)
        fixed, for_each = self._bytes(unknowns, size)
        room = (min(self.limit, _COMFORTABLE_BYTES + _beside_matrix(unknowns)) - fixed) / for_each
        return 2 * int(np.clip(room, _FEWEST_TERMS, _MOST_TERMS) / 2)

    def check(self, unknowns: int, size: int, terms: int) -> None:
        """For a matrix with `size` rows: the unknowns themselves, or their macro functions."""
        fixed, for_each = self._bytes(unknowns, size)
        if (needed := fixed + terms * for_each) <= self.limit:
            return
        problem, extent = self.problem, self.layout.extent
        waves = extent / problem.substrate.wavelength(problem.sweep.stop)
        coarser = "" if problem.accuracy == "draft" else "choose a coarser accuracy, "
        raise InputError(
            f"too large for memory: at least {unknowns:,} unknowns need {_gigabytes(needed)}, and "
            f"{_gigabytes(self.limit)} can be used. The metal is {format_length(extent)} across, which is "
            f"{waves:.3g} wavelengths at {format_frequency(problem.sweep.stop)}. Lower the sweep's stop, "
            f"{coarser}or draw less metal with fewer corners"
        )

    def _bytes(self, unknowns: int, size: int) -> tuple[float, float]:
        """Whatever the series, and for each of its terms."""
        vectors = min(size, _VECTORS_PER_PORT * self.layout.ports)
        return 16.0 * size**2 * _OTHER_MATRICES + _beside_matrix(unknowns), 16.0 * size * (size + 2 * vectors)


def room_for(problem: PatchProblem, layout: CopperLayout, memory_limit: float | None) -> Room:
    return Room(problem, layout, 0.7 * free_bytes() if memory_limit is None else memory_limit)


def _beside_matrix(unknowns: int) -> float:
    return 0.0 if unknowns <= MOST_UNKNOWNS_UNCUT else _BLOCK_BYTES * thread_count() + _BYTES_PER_UNKNOWN * unknowns


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if size > 1e11 else f"{size / 1e9:.3g} GB"
