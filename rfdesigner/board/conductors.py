"""The kinds of port and short. Each knows its points, its description, how it meets the metal and how it is made.

A new kind of port is a class here, named in `Port`. It also needs its feed in the planar solver, and its table in
the project's schema.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import ClassVar, Protocol, Self, TypeAlias

from rfdesigner.board.shapes import Point, check_level, freeze_points
from rfdesigner.core.checks import check_length, check_range
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import MM, format_length

_SMA_PIN = 1.27e-3
_SMA_APERTURE = 4.1e-3
_THINNEST_POST = 1e-5


class Contact(Enum):
    """How a conductor meets the metal. Placing and meshing depend on this, and not on its kind."""

    POINT = auto()  # a post under the metal
    EDGE = auto()  # a source along a free edge, which carries no charge
    CUT = auto()  # a source across a strip, from edge to edge
    WALL = auto()  # a short anywhere under the metal, which may cross its like


class Fabricator(Protocol):
    """What a board house can do for a conductor. Lengths are in m."""

    def plate_hole(self, at: Point, diameter: float, *, opening: float = 0.0, clearance: float = 0.0) -> None:
        """Plate a hole. It joins the ground, unless that has an `opening` for it or a `clearance` round its pad."""

    def mark_terminal(self, start: Point, end: Point) -> None:
        """Leave a stretch of the metal's edge for a connector."""

    def cut_gap(self, start: Point, end: Point) -> None:
        """Etch a narrow gap, with a terminal on each side."""

    def stitch_vias(self, start: Point, end: Point) -> None:
        """Plate a row of vias that stands for a wall."""


@dataclass(frozen=True)
class Conductor(ABC):
    """A port or a short."""

    contact: ClassVar[Contact]
    max_wavelengths: ClassVar[float]  # the `width` up to which a port's model holds
    is_polarised: ClassVar[bool] = False  # whether a drawing must mark its + side, the left

    @property
    @abstractmethod
    def points(self) -> tuple[Point, ...]:
        """The points that say where it is: a post's centre, or a sheet's two ends."""

    @property
    @abstractmethod
    def width(self) -> float:
        """The largest horizontal size in m, any opening in the ground included."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The kind and size in a few words."""

    @property
    @abstractmethod
    def touched_levels(self) -> tuple[int, ...]:
        """The levels at its two ends, or the one level that it lies in."""

    @abstractmethod
    def transformed(self, move: Callable[[Point], Point]) -> Self:
        """Return a copy with `move` applied to each of its points."""

    @abstractmethod
    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        """Tell `fabricator` how to make it."""

    @property
    def middle(self) -> Point:
        (x0, y0), (x1, y1) = self.points[0], self.points[-1]
        return (x0 + x1) / 2, (y0 + y1) / 2

    @property
    def radius(self) -> float:
        """How far its metal reaches from its points, in m."""
        return 0.0

    @property
    def ground_opening(self) -> float:
        """The diameter in m of the opening in the ground that it is solved with, or 0."""
        return 0.0

    def height_in(self, stack: Stack) -> float:
        """Return the distance between its levels, in m."""
        return abs(stack.height(self.touched_levels[-1]) - stack.height(self.touched_levels[0]))

    def check_in(self, stack: Stack) -> None:
        """Raise InputError unless it fits the stack."""
        for level in self.touched_levels:
            check_level("levels" if len(self.touched_levels) > 1 else "level", level, stack)

    def fitted_to(self, stack: Stack) -> Self:
        """Return it as it would be made in a stack that came out thinner than drawn."""
        return self


@dataclass(frozen=True)
class _BetweenLevels(Conductor):
    levels: tuple[int, int] = field(default=(0, 1), kw_only=True)

    @property
    def touched_levels(self) -> tuple[int, ...]:
        return self.levels

    def _freeze_levels(self) -> None:
        levels = self.levels
        if not isinstance(levels, tuple | list) or len(levels) != 2 or levels[0] == levels[1]:
            raise InputError(f"must be two different levels, as in [0, 1], not {quoted(levels)}", ("levels",))
        object.__setattr__(self, "levels", tuple(levels))


@dataclass(frozen=True)
class Post(_BetweenLevels):
    """A round conductor between two levels."""

    contact = Contact.POINT
    max_wavelengths = 1 / math.pi

    at: Point
    diameter: float = _SMA_PIN

    def __post_init__(self) -> None:
        freeze_points(self, "at")
        self._freeze_levels()
        check_length("diameter", self.diameter, _THINNEST_POST)

    @property
    def points(self) -> tuple[Point, ...]:
        return (self.at,)

    @property
    def radius(self) -> float:
        return self.diameter / 2

    @property
    def width(self) -> float:
        return max(self.diameter, self.ground_opening)

    def transformed(self, move: Callable[[Point], Point]) -> Self:
        return replace(self, at=move(self.at))


@dataclass(frozen=True)
class SheetConductor(Conductor):
    """A straight line on the metal: the top of a flat upright conductor, or a cut."""

    max_wavelengths = 1 / 2

    start: Point
    end: Point

    def __post_init__(self) -> None:
        freeze_points(self, "start", "end")

    @property
    def points(self) -> tuple[Point, ...]:
        return self.start, self.end

    @property
    def width(self) -> float:
        return math.dist(self.start, self.end)

    def transformed(self, move: Callable[[Point], Point]) -> Self:
        return replace(self, start=move(self.start), end=move(self.end))


@dataclass(frozen=True)
class _UprightSheet(SheetConductor, _BetweenLevels):
    def __post_init__(self) -> None:
        super().__post_init__()
        self._freeze_levels()


@dataclass(frozen=True)
class CoaxPort(Post):
    """A coaxial feed: a pin through an opening in the ground. The reference plane is at the ground.

    Attributes:
        at: The pin's x and y, in m.
        diameter: The pin's diameter, in m.
        outer: The opening's diameter, in m. By default it is in an SMA connector's proportion to the pin.
        levels: The level of its ground, then that of the metal that it feeds.

    Raises InputError if a value is out of range, or the opening is no larger than the pin.
    """

    outer: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_length("outer", self.aperture)
        if self.aperture < 1.01 * self.diameter:
            pin, outer = format_length(self.diameter), format_length(self.aperture)
            raise InputError(f"must be larger than the pin's diameter ({pin}), not {outer}", ("outer",))

    @property
    def aperture(self) -> float:
        """The opening's diameter in m: `outer`, or its default."""
        return self.diameter * _SMA_APERTURE / _SMA_PIN if self.outer is None else self.outer

    @property
    def ground_opening(self) -> float:
        return self.aperture

    @property
    def description(self) -> str:
        return f"coax, pin Ø {format_length(self.diameter)}, opening Ø {self.aperture / MM:.3g} mm"

    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        fabricator.plate_hole(self.at, self.diameter, opening=self.aperture)


@dataclass(frozen=True)
class GapPort(Post):
    """A post with a lumped source at its foot. A bad value raises InputError.

    Attributes:
        at: The post's x and y, in m.
        diameter: The post's diameter, in m.
        gap: The source's height, in m. By default it is a sixth of the post's.
        levels: The level of its ground, then that of the metal that it feeds.
    """

    gap: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gap is not None:
            check_length("gap", self.gap, 1e-7)

    def gap_under(self, h: float) -> float:
        """Return the source's height in m, under a post `h` high."""
        return h / 6 if self.gap is None else self.gap

    @property
    def description(self) -> str:
        return f"post, Ø {format_length(self.diameter)}"

    def check_in(self, stack: Stack) -> None:
        super().check_in(stack)
        height = self.height_in(stack)
        check_range("gap", self.gap_under(height), height * 1e-4, height * (1 + 1e-9), format_length)

    def fitted_to(self, stack: Stack) -> Self:
        return self if self.gap is None else replace(self, gap=min(self.gap, self.height_in(stack)))

    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        fabricator.plate_hole(self.at, self.diameter, clearance=self.gap_under(self.height_in(stack)))


@dataclass(frozen=True)
class LinePort(_UprightSheet):
    """A source from the ground up to a straight stretch of the metal's edge, as at the end of a microstrip line.

    Attributes:
        start: The x and y of one end, in m.
        end: The x and y of the other end, in m.
        levels: The level of its ground, then that of the metal that it feeds.
    """

    contact = Contact.EDGE

    @property
    def description(self) -> str:
        return f"line port, {format_length(self.width)} wide"

    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        fabricator.mark_terminal(self.start, self.end)


@dataclass(frozen=True)
class SeriesPort(SheetConductor):
    """A source in a cut of no width across a strip. Looking from `start` to `end`, its + side is on the left.

    Attributes:
        start: The x and y of one end, in m, on the strip's edge or beyond it.
        end: The x and y of the other end, in m.
        level: The level of the strip.
    """

    contact = Contact.CUT
    is_polarised = True

    level: int = field(default=1, kw_only=True)

    @property
    def touched_levels(self) -> tuple[int, ...]:
        return (self.level,)

    @property
    def description(self) -> str:
        return f"series source, {format_length(self.width)} wide"

    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        fabricator.cut_gap(self.start, self.end)


@dataclass(frozen=True)
class Via(Post):
    """A shorting post. A bad value raises InputError.

    Attributes:
        at: The post's x and y, in m.
        diameter: The post's diameter, in m.
        levels: The two levels that it joins.
    """

    diameter: float = 0.5e-3

    @property
    def description(self) -> str:
        return f"via, Ø {format_length(self.diameter)}"

    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        fabricator.plate_hole(self.at, self.diameter)


@dataclass(frozen=True)
class Wall(_UprightSheet):
    """A shorting wall, along an edge of the metal or under it. A bad value raises InputError.

    Attributes:
        start: The x and y of one end, in m.
        end: The x and y of the other end, in m.
        levels: The two levels that it joins.
    """

    contact = Contact.WALL

    @property
    def description(self) -> str:
        return f"wall, {format_length(self.width)} wide"

    def fabricate(self, fabricator: Fabricator, stack: Stack) -> None:
        fabricator.stitch_vias(self.start, self.end)


# The only lists of the kinds. A problem accepts no others.
Port: TypeAlias = CoaxPort | GapPort | LinePort | SeriesPort
Short: TypeAlias = Via | Wall
