"""A body, wires and a wave, in SI units with angles in radians.

The body is an ellipsoid about the origin. A unit vector w stands for its surface point `axes * w`.
"""

import cmath
import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from rfdesigner.core.arrays import Bools, Complexes, Floats
from rfdesigner.core.checks import LONGEST_LENGTH, SHORTEST_LENGTH, check_choice, check_length, check_range
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import Sweep, check_frequency
from rfdesigner.core.units import C0, format_frequency, format_length, wavenumber
from rfdesigner.solvers.wire.geometry import Point, Wire, junctions

MIRRORS = np.array([(x, y, z) for x in (1.0, -1.0) for y in (1.0, -1.0) for z in (1.0, -1.0)])
"""The eight reflections that leave an ellipsoid unchanged, as signs of x, y and z."""

SCHEMES = ("confocal", "paper")
PLANES = ("xz", "yz", "xy")
MAX_SOURCES = 6400
MAX_WIRES = 100
_MAX_SCENE_WIDTH = 40  # wavelengths
_MIN_PART_LENGTH = 1e-4  # wavelengths
_MAX_ELONGATION = 20
_SMALL_BODY = 0.5  # radians over the shortest semi-axis
_NEWTON_STEPS = 30
_ZOOMS = 6
_ZOOM_POINTS = 17


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def unit(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)[..., None]


def direction(theta: Floats | float, phi: Floats | float) -> Floats:
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), axis=-1)


def tangents(axes: Floats, w: Floats) -> Floats:
    """Return [2, point, xyz]: along the meridian and round the z axis, so that their cross product points out."""
    normal = unit(w / axes)
    around = unit(np.cross((0.0, 0.0, 1.0), normal))
    return np.stack([np.cross(around, normal), around])


@dataclass(frozen=True)
class Body:
    """A homogeneous ellipsoid about the origin. A value out of range raises InputError.

    Attributes:
        semi_axes: Half its size along x, y and z, in m. The longest is at most 20 times the shortest.
        eps_r: Its relative permittivity.
        tan_d: Its loss tangent: the permittivity is eps_r (1 - j tan_d).
        mu_r: Its relative permeability.
        mu_tan_d: Its magnetic loss tangent: the permeability is mu_r (1 - j mu_tan_d).
    """

    semi_axes: Point
    eps_r: float
    tan_d: float = 0.0
    mu_r: float = 1.0
    mu_tan_d: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "semi_axes", _checked_point("semi_axes", self.semi_axes, SHORTEST_LENGTH))
        if max(self.semi_axes) > _MAX_ELONGATION * min(self.semi_axes):
            raise InputError(f"the longest may be at most {_MAX_ELONGATION} times the shortest", ("semi_axes",))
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
        """The wave impedance within the body, over that of free space."""
        return self.mu_r * (1 - 1j * self.mu_tan_d) / self.index

    def contains(self, points: Floats) -> Bools:
        return lengths(points / self.axes) < 1

    def distance_to(self, points: Floats) -> Floats:
        """Return each point's distance from the surface in m, or 0 if it is inside."""
        squares, outside = self.axes**2, ~self.contains(points)
        scaled = (points * self.axes)[outside]
        # The nearest point is p a^2/(a^2 + t), for the t that puts it on the surface. Newton's steps rise to that root.
        t = np.maximum(lengths(scaled) - squares.max(), 0)[:, None]
        for _ in range(_NEWTON_STEPS):
            terms = (scaled / (squares + t)) ** 2
            total = terms.sum(axis=1, keepdims=True)
            if np.all(total < 1 + 1e-13):
                break
            t = t + total * (np.sqrt(total) - 1) / (terms / (squares + t)).sum(axis=1, keepdims=True)
        distances = np.zeros(len(points))
        distances[outside] = lengths(points[outside] * t / (squares + t))
        return distances


@dataclass(frozen=True)
class StraightWire:
    """A thin, perfectly conducting wire. Wires whose axes meet are joined.

    Attributes:
        start: The x, y and z of one end, in m.
        end: The x, y and z of the other end, in m.
        radius: Its radius, in m.
        feed: Where it is fed, as a fraction of the way from `start` to `end`, or None if it is not.
        gap: The width of the feed, in m. With None it is the diameter, or a fiftieth of the length if that is more.

    Raises InputError if a value is out of range, or the feed's gap reaches an end.
    """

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
                gap = f"a gap of {format_length(self.gap_width)} at {self.feed:g} of the length"
                raise InputError(f"{gap} reaches the wire's end: move the feed inward, or narrow the gap", ("feed",))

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

    def distance_to(self, points: Floats) -> Floats:
        """Return each point's distance from the axis, in m."""
        along = np.subtract(self.end, self.start)
        share = np.clip((points - self.start) @ along / (along @ along), 0, 1)
        return lengths(points - self.start - share[..., None] * along)

    def clearance(self, body: Body) -> float:
        """Return the distance in m between the wire's surface and the body's. Along a wire it has a single minimum."""
        low, high = 0.0, 1.0
        for _ in range(_ZOOMS):
            shares = np.linspace(low, high, _ZOOM_POINTS)
            distances = body.distance_to(self.points(shares))
            best = int(distances.argmin())
            low, high = shares[max(best - 1, 0)], shares[min(best + 1, _ZOOM_POINTS - 1)]
        return float(distances[best]) - self.radius


@dataclass(frozen=True)
class PlaneWave:
    """A plane wave of 1 V/m, by default along +z with E along x. Angles are in radians; bad ones raise InputError.

    Attributes:
        theta: The angle from +z to the direction of travel.
        phi: The azimuth of that direction, from +x towards +y.
        polarisation: The turn of E from the theta direction towards phi.
        ellipticity: 0 for linear, pi/4 for right-hand circular and -pi/4 for left-hand circular.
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
        return np.asarray(math.cos(self.ellipticity) * major - 1j * math.sin(self.ellipticity) * minor)


@dataclass(frozen=True)
class ScatteringProblem:
    """A dielectric body, thin wires, or both, under a plane wave. A wire may also be fed.

    Attributes:
        frequency: The frequency of the patterns, currents and near field, in Hz.
        body: The body, if there is one.
        wires: The wires. Those that are fed are the ports, in order.
        wave: The incident wave.
        sweep: Further frequencies, for the cross-sections and the ports' network.
        residual: The boundary residual to reach, as a fraction.
        scheme: "confocal", which refines itself, or "paper", which has a fixed grid and suits only thick wires.
        sources: A fixed number of sources on each auxiliary surface, in place of the solver's choice.
        ke: The inner surface's shortest semi-axis over the body's, in place of the solver's choice.
        ki: The same for the outer surface.
        cut: The plane in which the near field is shown: "xz", "yz" or "xy".
        cut_at: Where that plane crosses the third axis, in m.

    Raises InputError if the scene is empty or too large, a wire touches the body, or a value is out of range.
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

    @property
    def fits_normals(self) -> bool:
        """Whether the body is so small at the lowest frequency, of the sweep too, that its normal fields are fitted."""
        lowest = wavenumber(min(self.frequency, self.sweep.start if self.sweep else math.inf))
        return self.scheme != "paper" and self.body is not None and lowest * min(self.body.semi_axes) < _SMALL_BODY

    def changes_from(self, other: "ScatteringProblem") -> set[str]:
        """Return the names of the attributes that differ, which may include `fits_normals`."""
        return {name for name in (*vars(self), "fits_normals") if getattr(self, name) != getattr(other, name)}

    def shares_factorisation(self, other: "ScatteringProblem") -> bool:
        """Return whether the factorised scene of another problem serves this one too."""
        return self.changes_from(other) <= {"wave", "sweep", "cut", "cut_at"}

    def _check_settings(self) -> None:
        check_choice("scheme", self.scheme, SCHEMES)
        check_choice("cut", self.cut, PLANES)
        check_length("cut_at", self.cut_at, -LONGEST_LENGTH)
        for name, low, high in (("ke", 0.02, 0.98), ("ki", 1.02, 20), ("sources", 32, MAX_SOURCES)):
            if getattr(self, name) is not None:
                check_range(name, getattr(self, name), low, high)
        if not isinstance(self.sources, Integral | None):
            raise InputError(f"must be a whole number, not {quoted(self.sources)}", ("sources",))
        check_range("residual", self.residual, 1e-5, 0.2, lambda share: f"{share:g} ({100 * share:g} %)")

    def _check_wires(self) -> None:
        if len(self.wires) > MAX_WIRES:
            raise InputError(f"there are {len(self.wires)}, and the limit is {MAX_WIRES}", ("wires",))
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
        if width > _MAX_SCENE_WIDTH:
            raise InputError(
                f"the scene is too large: {width:.0f} wavelengths across at {format_frequency(max(band))}, "
                f"where the limit is {_MAX_SCENE_WIDTH}. A bare length is in mm, and a bare frequency in GHz"
            )
        parts = [("body", 2 * max(self.body.semi_axes))] if self.body else []
        if self.wires:
            parts.append(("wires", max(wire.length for wire in self.wires)))
        for name, size in parts:
            if size * min(band) / C0 < _MIN_PART_LENGTH:
                cause = f"must be at least {_MIN_PART_LENGTH:g} wavelengths long at {format_frequency(min(band))}"
                raise InputError(cause, (name,))


def _checked_point(name: str, value: Point, low: float) -> Point:
    try:
        x, y, z = value
    except (TypeError, ValueError):
        raise InputError(f"must be three numbers, x, y and z, not {quoted(value)}", (name,)) from None
    for coordinate in (x, y, z):
        check_length(name, coordinate, low)
    return float(x), float(y), float(z)


def format_percent(share: float) -> str:
    value = 100 * share
    return f"{value:.0f} %" if abs(value) >= 9.95 else f"{value:.2g} %"
