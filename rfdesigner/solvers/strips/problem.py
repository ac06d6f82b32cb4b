"""Sources, a band of impedance strips and a receiver along y on a conducting plane, and the grooves to be milled.

Impedances are in units of η0, that of free space.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral

from rfdesigner.core import checks
from rfdesigner.core.errors import InputError, Note, inside, quoted
from rfdesigner.core.network import Sweep, check_frequency
from rfdesigner.core.units import C0, format_frequency, format_length, wavenumber

METHODS = {"refined": "Greedy, then refined", "grooves": "Broadband grooves", "paper": "The paper's method"}
METHOD_KEYS = {  # those that only some methods use
    "span": ("grooves",),
    "restarts": ("refined",),
    "r_max": ("refined", "paper"),
    **dict.fromkeys(("impedance", "pitch", "cells"), ("paper",)),
}
DEFAULT_X = {"refined": (-3.0, 3.0), "grooves": (-60.0, 3.0)}
IMPEDANCES = ("reactive", "resistive", "complex", "alternating")
MAX_IMPEDANCE = 1e6
MAX_STRIPS = 150
TOUCHING = 2.5e-9  # edges this near, in metres, are one: places are saved to the nanometre
_MAX_SOURCES = 200
_MAX_SWEEP_POINTS = 2001
_MAX_WAVELENGTHS = {"band": 100, "receiver": 30}


@dataclass(frozen=True)
class Strip:
    """A stretch of the plane with a surface impedance r + jx, in units of η0 (377 ohm).

    Attributes:
        start: The y at which it begins, in m.
        end: The y at which it ends, in m.
        r: Its resistance. A negative one needs an `active` problem.
        x: Its reactance. Positive is inductive.
        depth: The depth of its grooves in m, in place of `x`, which then follows from the frequency.

    Raises InputError if it is under 1 µm wide, a value is out of range, or both `x` and `depth` are given.
    """

    start: float
    end: float
    r: float = 0.0
    x: float = 0.0
    depth: float | None = None

    def __post_init__(self) -> None:
        checks.check_length("start", self.start, -checks.LONGEST_LENGTH)
        checks.check_length("end", self.end, -checks.LONGEST_LENGTH)
        if self.end - self.start < checks.SHORTEST_LENGTH - TOUCHING:
            cause = f"must be at least 1 µm beyond the strip's start ({format_length(self.start)})"
            raise InputError(f"{cause}, not {format_length(self.end)}", ("end",))
        _check_impedance("r", self.r)
        _check_impedance("x", self.x)
        if self.depth is not None:
            checks.check_length("depth", self.depth, 0)
            if self.x:
                raise InputError("follows from the depth in a grooved strip; give x or depth, not both", ("x",))


@dataclass(frozen=True)
class Grooves:
    """How grooved strips are milled. A value out of range raises InputError.

    Attributes:
        fill: The share of each period that is groove, from 0.05 to 0.99.
        period: The most distance from groove to groove, in m. With None, each strip gets one that suits it.
    """

    fill: float = 0.8
    period: float | None = None

    def __post_init__(self) -> None:
        checks.check_range("fill", self.fill, 0.05, 0.99)
        if self.period is not None:
            checks.check_length("period", self.period)


@dataclass(frozen=True)
class StripTolerance:
    """The largest errors of manufacture: `percent` in each strip's R and X, and `depth`, in m, in its grooves."""

    percent: float = 2.0
    depth: float = 20e-6

    def __post_init__(self) -> None:
        checks.check_range("percent", self.percent, 0, 25)
        checks.check_length("depth", self.depth, 0)


@dataclass(frozen=True)
class Synthesis:
    """What to search for. A value left as None takes the method's default, which docs/strips.md lists.

    Attributes:
        slots: How many strips to place.
        x: The lowest and the highest reactance, in units of η0.
        r: The least resistance of every strip, in units of η0.
        r_max: If given, each strip's resistance is chosen too, up to this. It is not for "grooves".
        method: "refined" for one frequency, "grooves" for the worst case over `span`, or "paper" for Gladkih's.
        width: The width of each strip, in m.
        spacing: The least width of bare metal between strips, in m.
        span: For "grooves", the lowest and the highest frequency to suppress, in Hz.
        impedance: For "paper", what each strip may be: "reactive", "resistive", "complex" or "alternating".
        pitch: For "paper", the pitch in m of a comb on which the strips must lie.
        cells: For "paper", the cells of its mesh in a wavelength.
        restarts: For "refined", how many other starts to refine as well.

    Raises InputError if a value is out of range, or is given to a method that does not use it.
    """

    slots: int = 12
    x: tuple[float, float] | None = None
    r: float | None = None
    r_max: float | None = None
    method: str = "refined"
    width: float | None = None
    spacing: float | None = None
    span: tuple[float, float] | None = None
    impedance: str = "reactive"
    pitch: float | None = None
    cells: int = 90
    restarts: int | None = None

    def __post_init__(self) -> None:
        for name, choices in (("method", tuple(METHODS)), ("impedance", IMPEDANCES)):
            checks.check_choice(name, getattr(self, name), choices)
        for name, least, most in (("slots", 1, MAX_STRIPS), ("cells", 10, 1000), ("restarts", 0, 1000)):
            if (value := getattr(self, name)) is None and name == "restarts":
                continue
            if not isinstance(value, Integral):
                raise InputError(f"must be a whole number, not {quoted(value)}", (name,))
            checks.check_range(name, value, least, most)
        for name, shortest in (("width", checks.SHORTEST_LENGTH), ("pitch", checks.SHORTEST_LENGTH), ("spacing", 0)):
            if getattr(self, name) is not None:
                checks.check_length(name, getattr(self, name), shortest)
        for name in ("r", "r_max"):
            if getattr(self, name) is not None:
                _check_impedance(name, getattr(self, name))
        if self.r_max is not None and self.r_max < (self.r or 0):
            raise InputError(f"must be at least r ({self.r or 0:g}), not {self.r_max:g}", ("r_max",))
        for name, check in (("x", _check_impedance), ("span", check_frequency)):
            if (pair := getattr(self, name)) is not None:
                if not isinstance(pair, tuple | list) or len(pair) != 2:
                    raise InputError(f"must be two numbers, not {quoted(pair)}", (name,))
                for value in pair:
                    check(name, value)
                if pair[0] > pair[1]:
                    raise InputError("must be the lowest value and then the highest", (name,))
                object.__setattr__(self, name, tuple(pair))
        for name, methods in METHOD_KEYS.items():
            if self.method not in methods and getattr(self, name) != getattr(Synthesis, name):
                raise InputError(f'is not used by the method "{self.method}"; it is for "{methods[-1]}"', (name,))


@dataclass(frozen=True)
class StripsProblem:
    """Line sources and a receiver on a conducting plane, with a band of strips to decouple them.

    Attributes:
        frequency: The frequency at which the surface is to work, in Hz.
        sources: The y of each magnetic line current, in m. They are equal and in phase.
        band: The lowest and the highest y at which strips may lie, in m.
        receiver: The lowest and the highest y of the receiving aperture, in m.
        strips: The strips to analyse.
        synthesis: How to find strips, if none are given.
        active: Whether a negative resistance is allowed.
        sweep: The frequencies of the suppression's curve. With None, they cover ±10 %, or the synthesis's span.
        tolerance: The errors of manufacture for which the spread is found.
        grooves: How grooved strips are milled.

    Raises InputError if a value is out of range, parts overlap, or a strip lies outside the band.
    """

    frequency: float
    sources: tuple[float, ...]
    band: tuple[float, float]
    receiver: tuple[float, float]
    strips: tuple[Strip, ...] = ()
    synthesis: Synthesis | None = None
    active: bool = False
    sweep: Sweep | None = None
    tolerance: StripTolerance = field(default_factory=StripTolerance)
    grooves: Grooves = field(default_factory=Grooves)

    def __post_init__(self) -> None:
        check_frequency("frequency", self.frequency)
        for name in ("sources", "strips"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in _MAX_WAVELENGTHS:
            object.__setattr__(self, name, self._checked_stretch(name))
        if min(self.band[1], self.receiver[1]) - max(self.band[0], self.receiver[0]) > TOUCHING:
            raise InputError(f"overlaps the band ({format_stretch(*self.band)}); move it to one side", ("receiver",))
        self._check_sources()
        self._check_strips()
        if self.synthesis and (self.synthesis.r or 0) < 0 and not self.active:
            raise InputError(_ACTIVE, ("synthesis", "r"))
        if self.sweep:
            with inside("sweep"):
                checks.check_range("points", self.sweep.points, 1, _MAX_SWEEP_POINTS)
        if (span := self.span) and not span[0] <= self.frequency <= span[1]:
            raise InputError(f"must include the frequency, {format_frequency(self.frequency)}", ("synthesis", "span"))

    @property
    def wavelength(self) -> float:
        return C0 / self.frequency

    @property
    def needs_synthesis(self) -> bool:
        """Whether the problem asks for strips and has none yet."""
        return self.synthesis is not None and not self.strips

    @property
    def span(self) -> tuple[float, float] | None:
        """The frequencies over which a broadband design is judged."""
        if self.synthesis is None or self.synthesis.method != "grooves":
            return None
        return self.synthesis.span or (0.9 * self.frequency, 1.1 * self.frequency)

    @property
    def window(self) -> tuple[float, float, float]:
        """The region that pictures show, in m: the lowest and the highest y, and the highest z."""
        places = (*self.sources, *self.band, *self.receiver)
        extent = max(places) - min(places)
        return min(places) - 0.04 * extent, max(places) + 0.04 * extent, 0.22 * extent

    def impedance(self, strip: Strip, frequency: float | None = None) -> complex:
        """Return a strip's impedance in units of η0, at `frequency` in Hz or else at the problem's."""
        if strip.depth is None:
            return complex(strip.r, strip.x)
        phase = wavenumber(frequency or self.frequency) * strip.depth
        return complex(strip.r, self.grooves.fill * math.tan(phase))

    def _checked_stretch(self, name: str) -> tuple[float, float]:
        start, end = checks.checked_pair(name, getattr(self, name))
        if end - start < checks.SHORTEST_LENGTH:
            raise InputError(f"must run from a lower y to a higher, not {format_stretch(start, end)}", (name,))
        if (length := (end - start) / self.wavelength) > (most := _MAX_WAVELENGTHS[name]):
            at = format_frequency(self.frequency)
            raise InputError(f"is {length:.4g} wavelengths long at {at}, and the limit is {most}", (name,))
        return start, end

    def _check_sources(self) -> None:
        if not 1 <= len(self.sources) <= _MAX_SOURCES:
            raise InputError(f"must hold 1 to {_MAX_SOURCES} positions, not {len(self.sources)}", ("sources",))
        for index, place in enumerate(self.sources):
            try:
                checks.check_length("sources", place, -checks.LONGEST_LENGTH)
            except InputError as error:
                raise InputError(error.cause, ("sources", index)) from None
            if self.receiver[0] - TOUCHING <= place <= self.receiver[1] + TOUCHING:
                cause = f"at {format_length(place)} is in the receiver ({format_stretch(*self.receiver)})"
                raise InputError(f"{cause}; move one of them", ("sources", index))

    def _check_strips(self) -> None:
        if len(self.strips) > MAX_STRIPS:
            raise InputError(f"there are {len(self.strips)}, and the limit is {MAX_STRIPS}", ("strips",))
        for index, strip in enumerate(self.strips):
            if strip.start < self.band[0] - TOUCHING or strip.end > self.band[1] + TOUCHING:
                cause = f"{format_stretch(strip.start, strip.end)} reaches outside the band"
                raise InputError(f"{cause} ({format_stretch(*self.band)})", ("strips", index))
            if strip.r < 0 and not self.active:
                raise InputError(_ACTIVE, ("strips", index, "r"))
        ordered = sorted(enumerate(self.strips), key=lambda each: each[1].start)
        for (other, before), (index, strip) in pairwise(ordered):
            if strip.start < before.end - TOUCHING:
                shared = format_stretch(strip.start, min(strip.end, before.end))
                raise InputError(f"overlaps strip {other + 1} from {shared}", ("strips", index))


_ACTIVE = "a negative R is an active surface, which needs amplifiers; set active = true to allow it"


def format_stretch(start: float, end: float) -> str:
    return f"{format_length(start).removesuffix(' mm')} to {format_length(end)}"


def _check_impedance(name: str, value: float) -> None:
    checks.check_range(name, value, -math.inf, math.inf)
    if abs(value) > MAX_IMPEDANCE:
        raise InputError(f"{value:g} is too extreme to resolve; the limit is ±{MAX_IMPEDANCE:g} times η0", (name,))


_PER_WAVELENGTH = 10
_PER_SURFACE_WAVELENGTH = 5
_MIN_GROOVES_PER_WAVE = 4
_MAX_GROOVES = 20_000
_MAX_ASPECT = 15  # a groove's depth over its width
_MAX_NAMED = 6  # strips, in one warning


@dataclass(frozen=True)
class GrooveCut:
    """A strip's `count` equal grooves, each in the middle of its period. A bare strip has none."""

    strip: Strip
    impedance: complex
    depth: float
    count: int
    period: float
    width: float

    @property
    def starts(self) -> list[float]:
        return [self.strip.start + (self.period - self.width) / 2 + n * self.period for n in range(self.count)]


def cuts_of(problem: StripsProblem) -> list[GrooveCut]:
    """Return each strip's grooves. One given by its X gets the shallowest that have this X at the frequency."""
    cuts = []
    for strip in problem.strips:
        rho, length, depth = problem.impedance(strip), strip.end - strip.start, strip.depth
        if depth is None:
            depth = math.atan(rho.imag / problem.grooves.fill) % math.pi / wavenumber(problem.frequency)
        free, bound = _wavelengths(problem, strip)
        longest = problem.grooves.period or min(free / _PER_WAVELENGTH, bound / _PER_SURFACE_WAVELENGTH)
        count = max(1, math.ceil(length / longest - 1e-3))
        period = length / count
        cuts.append(GrooveCut(strip, rho, depth, count if depth else 0, period, problem.grooves.fill * period))
    if (total := sum(cut.count for cut in cuts)) > _MAX_GROOVES:
        raise InputError(f"there would be {total} grooves, and the limit is {_MAX_GROOVES}", ("grooves", "period"))
    return cuts


def profile_warnings(problem: StripsProblem) -> tuple[Note, ...]:
    """Return why the milled grooves may be hard to make, or may not act as the design does."""
    cuts = dict(enumerate(cuts_of(problem), 1))
    cut = {number: each for number, each in cuts.items() if each.count}
    waves = {n: _wavelengths(problem, each.strip)[1] for n, each in cut.items()}
    coarse = [n for n, each in cut.items() if each.period * _MIN_GROOVES_PER_WAVE > waves[n]]
    slender = [n for n, each in cut.items() if each.depth > _MAX_ASPECT * each.width]
    lossy = [n for n, each in cuts.items() if each.strip.r and each.strip.depth is None]
    warnings = []
    if coarse:
        text = f"the period on {_named_strips(coarse)} is over a quarter of the wave on it, so X will be off"
        warnings.append(Note("coarse-grooves", text, ("grooves", "period")))
    if slender:
        width = format_length(min(cut[n].width for n in slender))
        text = f"the grooves of {_named_strips(slender)} are over {_MAX_ASPECT} times as deep as wide"
        warnings.append(Note("slender-grooves", f"{text}, and down to {width} wide: hard to mill"))
    if lossy:
        text = f"grooves give only X, so the R of {_named_strips(lossy)} needs other means, such as an absorber"
        warnings.append(Note("lossy-grooves", text, ("strips", lossy[0] - 1, "r")))
    return tuple(warnings)


def _wavelengths(problem: StripsProblem, strip: Strip) -> tuple[float, float]:
    """Return the shortest wavelength in free space, and the shortest along the strip."""
    highest = problem.span[1] if problem.span else problem.frequency
    return C0 / highest, C0 / highest / math.hypot(1, max(problem.impedance(strip, highest).imag, 0))


def _named_strips(numbers: list[int]) -> str:
    more = f" and {len(numbers) - _MAX_NAMED} more" if len(numbers) > _MAX_NAMED else ""
    return f"{'strips' if len(numbers) > 1 else 'strip'} {', '.join(map(str, numbers[:_MAX_NAMED]))}{more}"
