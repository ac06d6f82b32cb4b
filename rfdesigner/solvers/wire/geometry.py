"""Straight wires, and where they meet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_length
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import format_length

Point: TypeAlias = tuple[float, float, float]

JOINED = 0.05
"""Axes that come within this fraction of the thinner radius are joined."""


@dataclass(frozen=True)
class Wire:
    """A perfect conductor from `start` to `end`, in m. Its current is positive in that direction.

    `marks` are fractions of its length at which the mesh must have a node, as for a feed.
    `segments` asks for that many equal segments in place of the mesh's own choice.
    """

    start: Point
    end: Point
    radius: float
    marks: tuple[float, ...] = ()
    segments: int | None = None

    def __post_init__(self) -> None:
        check_length("radius", self.radius, 1e-9)
        if self.length < 2 * self.radius:
            cause = f"{format_length(self.radius)} is too thick for a wire {format_length(self.length)} long"
            raise InputError(f"{cause}: a thin wire is longer than its diameter", ("radius",))

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)


def dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", first, second))


def closest_approach(start: Floats, span: Floats, other_start: Floats, other_span: Floats) -> tuple[Floats, Floats]:
    """Return the fractions along each of two line segments at which they are nearest, for arrays of pairs."""
    offset = start - other_start
    own, mixed, other = dot(span, span), dot(span, other_span), dot(other_span, other_span)
    along, other_along = dot(span, offset), dot(other_span, offset)
    skew = own * other - mixed**2
    parallel = skew < 1e-12 * own * other
    first = np.where(parallel, 0.5, (mixed * other_along - along * other) / np.where(parallel, 1, skew)).clip(0, 1)
    second = ((mixed * first + other_along) / other).clip(0, 1)
    return ((mixed * second - along) / own).clip(0, 1), second


def junctions(wires: Sequence[Wire]) -> list[tuple[int, float, int, float]]:
    """Return each meeting of axes as (wire, fraction, other wire, fraction). Refuse wires that otherwise touch."""
    starts = np.array([wire.start for wire in wires], float)
    spans = np.array([wire.end for wire in wires], float) - starts
    radii = np.array([wire.radius for wire in wires])
    i, j = np.triu_indices(len(wires), 1)
    s, t = closest_approach(starts[i], spans[i], starts[j], spans[j])
    apart = np.linalg.norm(starts[i] + s[:, None] * spans[i] - starts[j] - t[:, None] * spans[j], axis=1)
    joined = apart <= JOINED * np.minimum(radii[i], radii[j])
    linked = np.zeros((len(wires), len(wires)), bool)
    linked[i[joined], j[joined]] = linked[j[joined], i[joined]] = True
    for pair in np.flatnonzero(apart < radii[i] + radii[j]):
        first, second = int(i[pair]), int(j[pair])
        if _run_together(wires[first], s[pair], wires[second], t[pair]):
            raise InputError(f"runs along inside wire {first + 1}: move them apart", ("wires", second))
        # Two branches may leave a third wire close together.
        if not joined[pair] and not (linked[first] & linked[second]).any():
            cause = f"touches wire {first + 1}, but their axes miss by {format_length(apart[pair])}"
            raise InputError(f"{cause}: move them apart, or make the axes meet", ("wires", second))
    return [(int(i[pair]), float(s[pair]), int(j[pair]), float(t[pair])) for pair in np.flatnonzero(joined)]


def _run_together(first: Wire, s: float, second: Wire, t: float) -> bool:
    """Return whether two wires leave their meeting point so nearly the same way that neither clears the other."""
    clear = first.radius + second.radius
    for arm in _arms(first, s):
        for other in _arms(second, t):
            shorter, longer = sorted([math.hypot(*arm), math.hypot(*other)])
            if arm @ other > 0.9 * shorter * longer and math.hypot(*np.cross(arm, other)) < clear * longer:
                return True
    return False


def _arms(wire: Wire, fraction: float) -> list[Floats]:
    span = np.subtract(wire.end, wire.start)
    return [part * span for part in (-fraction, 1 - fraction) if abs(part) * wire.length > JOINED * wire.radius]
