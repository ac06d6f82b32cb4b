"""Panels of Gauss nodes on the strips and the receiver, graded towards edges and sources."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.strips.problem import TOUCHING, StripsProblem

RECEIVER = -1
MOST_NODES = 4000
_GROWTH = 4
_FADED = 12  # nepers after which a surface wave needs no more resolving
_ROUNDING = 1e-12  # of the coordinates: no panel is smaller


class TooManyNodes(Exception):
    """The mesh would be larger than was allowed."""


@dataclass(frozen=True)
class Density:
    """A panel has `order` nodes, and `per_radian` more. At an edge or a source, k |rho| times its length is given."""

    order: int
    per_radian: float
    edge: float
    source: float


ROUGH = Density(2, 0.9, 8.0, 0.3)  # good only for ranking designs
LEVELS = (
    Density(3, 0.9, 0.8, 0.02),
    Density(4, 1.0, 0.4, 4e-3),
    Density(5, 1.15, 0.12, 5e-4),
    Density(7, 1.25, 0.04, 5e-5),
    Density(9, 1.4, 0.01, 5e-6),
)


@dataclass(frozen=True)
class Stretch:
    """A place to be meshed so that it can take any of the `impedances`."""

    start: float
    end: float
    impedances: tuple[complex, ...]


@dataclass(frozen=True, eq=False)
class Mesh:
    """`owner` is the stretch of each node, or RECEIVER. Nodes lie in the order of the panels."""

    starts: Floats
    lengths: Floats
    orders: Ints
    nodes: Floats
    weights: Floats
    owner: Ints


def build_mesh(
    problem: StripsProblem, stretches: Sequence[Stretch], k: float, density: Density, most: int = MOST_NODES
) -> Mesh:
    everything = [*stretches, Stretch(*problem.receiver, (1,))]
    places, scales = _singularities(problem, everything, k, density)
    panels: list[tuple[float, float, int, int]] = []
    count = 0
    for owner, stretch in zip([*range(len(stretches)), RECEIVER], everything, strict=True):
        if not any(stretch.impedances):
            continue
        waves = [k * cmath.sqrt(1 - rho**2) for rho in stretch.impedances if rho.imag > 0]
        for start, end in pairwise(_breaks(stretch, problem.sources)):
            for edge, inward in ((start, 1), (end, -1)):
                smallest = float(np.maximum(scales, np.abs(places - edge)).min())
                for near, far, fastest in _graded((end - start) / 2, smallest, k, waves, most):
                    order = density.order + round(density.per_radian * fastest * (far - near))
                    panels.append((min(edge + inward * near, edge + inward * far), far - near, order, owner))
                    count += order
                if count > most:
                    raise TooManyNodes
    return mesh_of(panels)


def mesh_of(panels: Sequence[tuple[float, float, int, int]]) -> Mesh:
    """From the start, length, order and owner of each panel."""
    starts, lengths, orders, owners = map(np.array, zip(*panels, strict=True))
    nodes, weights = np.hstack([gauss_rule(order) for _, _, order, _ in panels])
    scale = np.repeat(lengths, orders)
    nodes = np.repeat(starts, orders) + scale * nodes
    return Mesh(starts, lengths, orders, nodes, scale * weights, np.repeat(owners, orders))


def _singularities(
    problem: StripsProblem, stretches: Sequence[Stretch], k: float, density: Density
) -> tuple[Floats, Floats]:
    """Where the current is not smooth, and the panel that each such place needs."""
    edges = np.array([(stretch.start, stretch.end) for stretch in stretches])
    lengths = np.array([1 / (k * max(1, *map(abs, stretch.impedances))) for stretch in stretches])
    lengths[-1] = min(lengths[-1], edges[-1, 1] - edges[-1, 0])  # a small receiver's own power must be resolved
    sources = np.array(problem.sources)[:, None]
    gaps = np.maximum(np.maximum(edges[:, 0] - sources, sources - edges[:, 1]), 0)
    at_sources = np.maximum(density.source * lengths, gaps).min(axis=1)
    scales = np.concatenate([np.repeat(density.edge * lengths, 2), at_sources])
    return np.concatenate([edges.ravel(), sources.ravel()]), np.maximum(scales, _ROUNDING * np.abs(edges).max())


def _breaks(stretch: Stretch, sources: Sequence[float]) -> list[float]:
    breaks = [stretch.start]
    for place in sorted(sources):
        if breaks[-1] + TOUCHING < place < stretch.end - TOUCHING:
            breaks.append(place)
    return [*breaks, stretch.end]


def _graded(
    length: float, smallest: float, k: float, waves: Sequence[complex], most: int
) -> Iterator[tuple[float, float, float]]:
    """Panels from an edge inwards, each with the largest wavenumber that is still alive on it."""
    marks, fastest = [0.0], []
    while marks[-1] < length:
        if len(marks) > most:
            raise TooManyNodes
        alive = [abs(wave) for wave in waves if abs(wave.imag) * marks[-1] < _FADED]
        fastest.append(max([k, *alive]))
        marks.append(marks[-1] + min((_GROWTH - 1) * marks[-1] or smallest, 2 * math.pi / fastest[-1]))
    shrink = length / marks[-1]
    for (near, far), wave in zip(pairwise(marks), fastest, strict=True):
        yield near * shrink, far * shrink, wave
