"""What is to be solved: a body, wires and a wave, in SI units with angles in radians."""

import cmath
import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import LONGEST_LENGTH, SHORTEST_LENGTH, check_choice, check_length, check_range
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import Sweep, check_frequency
from rfdesigner.core.units import C0, format_frequency, format_length
from rfdesigner.solvers.scattering.ellipsoid import direction, lengths, line_gap
from rfdesigner.solvers.wire.geometry import Point, Wire, junctions

SCHEMES = ("confocal", "paper")
PLANES = ("xz", "yz", "xy")
MOST_SOURCES = 6400
MOST_WIRES = 100
_WIDEST_SCENE = 40  # wavelengths
_SMALLEST_PART = 1e-4  # wavelengths
_MOST_ELONGATION = 20


@dataclass(frozen=True)
class Body:
    """An ellipsoid about the origin, with its semi-axes along x, y and z."""

    semi_axes: Point
    eps_r: float
    tan_d: float = 0.0
    mu_r: float = 1.0
    mu_tan_d: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "semi_axes", _checked_point("semi_axes", self.semi_axes, SHORTEST_LENGTH))
        if max(self.semi_axes) > _MOST_ELONGATION * min(self.semi_axes):
            raise InputError(f"the longest may be at most {_MOST_ELONGATION} times the shortest", ("semi_axes",))
        check_range("eps_r", self.eps_r, 0.1, 1e4)
        check_range("mu_r", self.mu_r, 0.1, 1e4)
        check_range("tan_d", self.tan_d, 0, 1e3)
        check_range("mu_tan_d", self.mu_tan_d, 0, 1e3)

    @property
    def axes(self) -> Floats:
        return np.array(self.semi_axes)

    @property
    def index(self) -> complex:
        return cmath.sqrt(self.eps_r * (1 - 1j * self.tan_d)) * cmath.sqrt(self.mu_r * (1 - 1j * self.mu_tan_d))

    @property
    def impedance(self) -> complex:
        """Over that of free space."""
        return self.mu_r * (1 - 1j * self.mu_tan_d) / self.index


@dataclass(frozen=True)
class StraightWire:
    """A perfect conductor. `feed` puts a source, `gap` wide, at that fraction of the way from `start` to `end`."""

    start: Point
    end: Point
    radius: float
    feed: float | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            object.__setattr__(self, name, _checked_point(name, getattr(self, name), -LONGEST_LENGTH))
        if self.start == self.end:
            raise InputError("is the same point as the wire's other end", ("end",))
        self.meshed_at(())
        if self.gap is not None:
            check_length("gap", self.gap)
        if self.feed is not None:
            check_range("feed", self.feed, 0, 1)
            if min(self.feed, 1 - self.feed) * self.length < 0.55 * self.gap_width:
                cause = (
                    f"a gap of {format_length(self.gap_width)} at {self.feed:g} of the length reaches the wire's end"
                )
                raise InputError(f"{cause}: move the feed inward, or narrow the gap", ("feed",))

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def gap_width(self) -> float:
        return self.gap or max(2 * self.radius, self.length / 50)

    def points(self, fractions: Floats) -> Floats:
        return np.add(self.start, fractions[:, None] * np.subtract(self.end, self.start))

    def meshed_at(self, marks: tuple[float, ...], segments: int | None = None) -> Wire:
        return Wire(self.start, self.end, self.radius, marks, segments)

    def clearance(self, body: Body) -> float:
        """Between the wire's surface and the body's."""
        return line_gap(body.axes, np.array(self.start), np.array(self.end)) - self.radius


@dataclass(frozen=True)
class PlaneWave:
    """1 V/m, travelling towards (`theta`, `phi`). By default that is along +z, with E along x.

    `polarisation` turns E from the theta direction towards phi. An `ellipticity` of pi/4 is right-hand circular.
    """

    theta: float = 0.0
    phi: float = 0.0
    polarisation: float = 0.0
    ellipticity: float = 0.0

    def __post_init__(self) -> None:
        for name, limit in (("theta", 360), ("phi", 360), ("polarisation", 360), ("ellipticity", 45)):
            most = math.radians(limit) + 1e-12
            check_range(name, getattr(self, name), -most, most, lambda angle: f"{math.degrees(angle):g} deg")

    @property
    def frame(self) -> Floats:
        """Unit vectors: the major axis of E, the minor one, and the direction of travel."""
        heading, down = direction(self.theta, self.phi), direction(self.theta + math.pi / 2, self.phi)
        major = math.cos(self.polarisation) * down + math.sin(self.polarisation) * np.cross(heading, down)
        return np.stack([major, np.cross(heading, major), heading])

    @property
    def field(self) -> Complexes:
        major, minor, _ = self.frame
        return math.cos(self.ellipticity) * major - 1j * math.sin(self.ellipticity) * minor


@dataclass(frozen=True)
class ScatteringProblem:
    """`residual` is the one to reach. `sources` (on each surface), `ke` and `ki` overrule the solver's choices.

    The near field is shown in the plane `cut`, at `cut_at` along the third axis.
    """

    frequency: float
    body: Body | None = None
    wires: tuple[StraightWire, ...] = ()
    wave: PlaneWave = PlaneWave()
    sweep: Sweep | None = None
    residual: float = 0.01
    scheme: str = SCHEMES[0]
    sources: int | None = None
    ke: float | None = None
    ki: float | None = None
    cut: str = PLANES[0]
    cut_at: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "wires", tuple(self.wires))
        check_frequency("frequency", self.frequency)
        if self.body is None and not self.wires:
            raise InputError("there is nothing to scatter the wave: give a body, or a wire")
        self._check_settings()
        self._check_wires()
        self._check_size()

    @property
    def fed(self) -> list[int]:
        """The wires that are ports, in order."""
        return [number for number, wire in enumerate(self.wires) if wire.feed is not None]

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of a box that holds everything."""
        ends = [end for wire in self.wires for end in (wire.start, wire.end)]
        points = np.array([*ends, *((self.body.axes, -self.body.axes) if self.body else ())])
        return np.stack([points.min(axis=0), points.max(axis=0)])

    def _check_settings(self) -> None:
        check_choice("scheme", self.scheme, SCHEMES)
        check_choice("cut", self.cut, PLANES)
        check_length("cut_at", self.cut_at, -LONGEST_LENGTH)
        for name, low, high in (("ke", 0.02, 0.98), ("ki", 1.02, 20), ("sources", 32, MOST_SOURCES)):
            if getattr(self, name) is not None:
                check_range(name, getattr(self, name), low, high)
        if not isinstance(self.sources, Integral | None):
            raise InputError(f"must be a whole number, not {quoted(self.sources)}", ("sources",))
        check_range("residual", self.residual, 1e-5, 0.2, lambda share: f"{share:g} ({100 * share:g} %)")

    def _check_wires(self) -> None:
        if len(self.wires) > MOST_WIRES:
            raise InputError(f"there are {len(self.wires)}, and the limit is {MOST_WIRES}", ("wires",))
        for number, wire in enumerate(self.wires):
            if self.body and wire.clearance(self.body) <= 1e-9 * wire.radius:
                cause = "touches or enters the body; its axis must stay more than its radius"
                raise InputError(f"{cause} ({format_length(wire.radius)}) outside", ("wires", number))
        joined = self.wires and junctions([wire.meshed_at(()) for wire in self.wires])
        if self.scheme == "paper" and (joined or self.fed):
            raise InputError('the paper\'s scheme has no fed or joined wires: choose "confocal"', ("scheme",))

    def _check_size(self) -> None:
        band = (self.frequency, *((self.sweep.start, self.sweep.stop) if self.sweep else ()))
        width = float(lengths(np.ptp(self.bounds, axis=0))) * max(band) / C0
        if width > _WIDEST_SCENE:
            raise InputError(
                f"the scene is too large: {width:.0f} wavelengths across at {format_frequency(max(band))}, "
                f"where the limit is {_WIDEST_SCENE}. A bare length is in mm, and a bare frequency in GHz"
            )
        parts = [("body", 2 * max(self.body.semi_axes))] if self.body else []
        if self.wires:
            parts.append(("wires", max(wire.length for wire in self.wires)))
        for name, size in parts:
            if size * min(band) / C0 < _SMALLEST_PART:
                cause = f"must be at least {_SMALLEST_PART:g} wavelengths long at {format_frequency(min(band))}"
                raise InputError(cause, (name,))


def wavenumber(frequency: float) -> float:
    return 2 * math.pi * frequency / C0


def _checked_point(name: str, value: Point, low: float) -> Point:
    try:
        x, y, z = value
    except (TypeError, ValueError):
        raise InputError(f"must be three numbers, x, y and z, not {quoted(value)}", (name,)) from None
    for coordinate in (x, y, z):
        check_length(name, coordinate, low)
    return float(x), float(y), float(z)
