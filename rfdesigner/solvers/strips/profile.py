"""The grooves to be milled for a design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import C0, format_length
from rfdesigner.solvers.strips.problem import Strip, StripsProblem, wavenumber

_PER_WAVELENGTH = 10
_PER_SURFACE_WAVELENGTH = 5
_FEWEST_PER_WAVE = 4
_MOST_GROOVES = 20_000
_DEEPEST_ASPECT = 15


@dataclass(frozen=True)
class Cut:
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


def cuts_of(problem: StripsProblem) -> list[Cut]:
    """In the order of the strips. One given by its X gets the shallowest groove that has this X at the frequency."""
    cuts = []
    for strip in problem.strips:
        rho, length, depth = problem.impedance(strip), strip.end - strip.start, strip.depth
        if depth is None:
            depth = math.atan(rho.imag / problem.grooves.fill) % math.pi / wavenumber(problem.frequency)
        free, bound = _wavelengths(problem, strip)
        longest = problem.grooves.period or min(free / _PER_WAVELENGTH, bound / _PER_SURFACE_WAVELENGTH)
        count = max(1, math.ceil(length / longest - 1e-3))
        period = length / count
        cuts.append(Cut(strip, rho, depth, count if depth else 0, period, problem.grooves.fill * period))
    if (total := sum(cut.count for cut in cuts)) > _MOST_GROOVES:
        raise InputError(f"there would be {total} grooves, and the limit is {_MOST_GROOVES}", ("grooves", "period"))
    return cuts


def outline(cuts: Sequence[Cut]) -> list[tuple[float, float]]:
    """The y and z of the grooves' corners, along the plate's face."""
    return [
        corner
        for cut in sorted(cuts, key=lambda cut: cut.strip.start)
        for start in cut.starts
        for corner in ((start, 0.0), (start, -cut.depth), (start + cut.width, -cut.depth), (start + cut.width, 0.0))
    ]


def profile_warnings(problem: StripsProblem) -> list[str]:
    cuts = dict(enumerate(cuts_of(problem), 1))
    cut = {number: each for number, each in cuts.items() if each.count}
    coarse = [n for n, each in cut.items() if each.period * _FEWEST_PER_WAVE > _wavelengths(problem, each.strip)[1]]
    slender = [n for n, each in cut.items() if each.depth > _DEEPEST_ASPECT * each.width]
    lossy = [n for n, each in cuts.items() if each.strip.r and each.strip.depth is None]
    warnings = []
    if coarse:
        warnings.append(f"the period on {_named(coarse)} is over a quarter of the wave on it, so X will be off")
    if slender:
        width = format_length(min(cut[n].width for n in slender))
        warnings.append(
            f"the grooves of {_named(slender)} are over {_DEEPEST_ASPECT} times as deep as wide, and down to {width} "
            "wide: hard to mill"
        )
    if lossy:
        warnings.append(f"grooves give only X, so the R of {_named(lossy)} needs other means, such as an absorber")
    return warnings


def _wavelengths(problem: StripsProblem, strip: Strip) -> tuple[float, float]:
    """The shortest in free space, and along the strip."""
    highest = problem.span[1] if problem.span else problem.frequency
    return C0 / highest, C0 / highest / math.hypot(1, max(problem.impedance(strip, highest).imag, 0))


def _named(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 6} more" * (len(numbers) > 6)
    return f"strip{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:6]))}{more}"
