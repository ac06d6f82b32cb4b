"""The kinds of shape that add metal to a level, or cut it away."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_range, checked_pair
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.substrate import Stack

Point: TypeAlias = tuple[float, float]

MAX_POLYGON_POINTS = 20_000
_THINNEST_SHAPE = 1e-15
_ELLIPSE_POINTS = 192  # its area is then 0.02 % short; the mesher redraws the curve with fewer
_SHORTEST_CHORD = 15e-6


def freeze_points(owner: object, *names: str) -> None:
    """Check these fields of a frozen dataclass, and make tuples of them so that it is hashable."""
    for name in names:
        object.__setattr__(owner, name, checked_pair(name, getattr(owner, name)))


def check_level(name: str, level: object, stack: Stack) -> None:
    if isinstance(level, bool) or not isinstance(level, Integral) or not 0 <= int(level) <= stack.top_level:
        raise InputError(f"must be a level from 0 to {stack.top_level}, not {quoted(level)}", (name,))


@dataclass(frozen=True)
class _ShapeOnLevel(ABC):
    level: int = field(default=1, kw_only=True)

    @property
    @abstractmethod
    def outline(self) -> Floats:
        """The corners in m, as [corner, (x, y)]."""

    @property
    def middle(self) -> Point:
        x, y = self.outline.mean(axis=0).tolist()
        return x, y

    def check_in(self, stack: Stack) -> None:
        """Raise InputError unless the stack has its level."""
        check_level("level", self.level, stack)


@dataclass(frozen=True)
class _CentredShape(_ShapeOnLevel):
    center: Point
    size: Point
    cut: bool = False
    angle: float = 0.0

    def __post_init__(self) -> None:
        freeze_points(self, "center")
        object.__setattr__(self, "size", checked_pair("size", self.size, _THINNEST_SHAPE))
        check_range("angle", self.angle, -1e3, 1e3)

    def _placed(self, unit: Complexes) -> Floats:
        """Scale, turn and move an outline that reaches from -1 to 1."""
        points = (unit.real * self.size[0] + 1j * unit.imag * self.size[1]) / 2 * np.exp(1j * self.angle)
        return np.asarray(np.column_stack([points.real, points.imag]) + np.array(self.center))


@dataclass(frozen=True)
class Rectangle(_CentredShape):
    """A rectangle of metal. A bad value raises InputError.

    Attributes:
        center: The x and y of its centre, in m.
        size: Its full size along x and y before it is turned, in m.
        cut: Whether it removes earlier metal instead.
        angle: Its anticlockwise turn about the centre, in radians.
        level: The level that it lies on. Level 1 is the top of the first layer.
    """

    @property
    def outline(self) -> Floats:
        return self._placed(np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]))


@dataclass(frozen=True)
class Ellipse(_CentredShape):
    """An ellipse of metal. A bad value raises InputError.

    Attributes:
        center: The x and y of its centre, in m.
        size: Its diameters along x and y before it is turned, in m.
        cut: Whether it removes earlier metal instead.
        angle: Its anticlockwise turn about the centre, in radians.
        level: The level that it lies on. Level 1 is the top of the first layer.
    """

    @property
    def outline(self) -> Floats:
        count = 8 * int(np.clip(np.pi * min(self.size) / _SHORTEST_CHORD, 16, _ELLIPSE_POINTS) / 8)
        return self._placed(np.exp(2j * np.pi * np.arange(count) / count))


@dataclass(frozen=True)
class Polygon(_ShapeOnLevel):
    """A polygon of metal.

    Attributes:
        points: The x and y of each corner in m, in order round the outline.
        cut: Whether it removes earlier metal instead.
        level: The level that it lies on. Level 1 is the top of the first layer.

    Raises InputError if there are too few points or too many, or one is not a pair of lengths.
    """

    points: Sequence[Point]
    cut: bool = False

    def __post_init__(self) -> None:
        if not 3 <= len(self.points) <= MAX_POLYGON_POINTS:
            cause = f"a polygon takes 3 to {MAX_POLYGON_POINTS} points, not {len(self.points)}"
            raise InputError(cause, ("points",))
        object.__setattr__(self, "points", tuple(checked_pair("points", point) for point in self.points))

    @property
    def outline(self) -> Floats:
        return np.array(self.points)


Shape: TypeAlias = Rectangle | Ellipse | Polygon
