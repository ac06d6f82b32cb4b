"""Groove depths that make the worst suppression over a span of frequencies as high as can be.

Grooves of depth d have X = fill tan(kd). Each slot must keep to one side of their resonance over the whole span: it is
deep (capacitive) or shallow (inductive). Patterns of the two are ranked on a rough mesh, and the best are polished.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from rfdesigner.core.arrays import Bools, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion
from rfdesigner.solvers.strips.problem import DEFAULT_X, Strip, StripsProblem, Synthesis, wavenumber
from rfdesigner.solvers.strips.surface import LEVELS, ROUGH, Density, Stretch, surface_on
from rfdesigner.solvers.strips.synthesis import MAX_SEARCH_NODES, OnStep, Slots, SynthesisStep, search_mesh, slots_of

_RUN_WAVELENGTHS = (0.5, 0.33, 0.17, 0.67)  # the lengths of shallow stretch that are tried
_ROUNDS = 3
_FINALISTS = 3
_EXCHANGES = 2
_DIP_DB = 0.05
_DEPTH_STEP = 1e-7
_RANKING_WORK = 1.5e8  # patterns times unknowns cubed, for one round
_POLISHING_WORK = 2e10  # solves times unknowns cubed, for one polish
_TOLERANCE_MARGIN = 1.5  # depth tolerances between any groove and its resonance


@dataclass(frozen=True)
class Branches:
    """The ranges of depth that keep X within its bounds over the span. One of them may be None."""

    deep: tuple[float, float] | None
    shallow: tuple[float, float] | None

    def limits(self, shallow: Bools) -> Floats:
        return np.array([self.shallow if is_shallow else self.deep for is_shallow in shallow])


def branches_of(problem: StripsProblem, synthesis: Synthesis) -> Branches:
    assert problem.span
    (low, high), (k_low, k_high) = synthesis.x or DEFAULT_X["grooves"], map(wavenumber, problem.span)
    first, last = (math.atan(x / problem.grooves.fill) for x in (low, high))
    margin = _TOLERANCE_MARGIN * problem.tolerance.depth
    deep = max((math.pi + first) / k_low, math.pi / 2 / k_low + margin), (math.pi + min(last, 0)) / k_high
    shallow = max(first, 0) / k_low, min(last / k_high, math.pi / 2 / k_high - margin)
    # Inwards, so that a depth still keeps its bounds once it is rounded.
    ranges = [(math.ceil(a / _DEPTH_STEP) * _DEPTH_STEP, b // _DEPTH_STEP * _DEPTH_STEP) for a, b in (deep, shallow)]
    branches = Branches(*(ends if ends[0] < ends[1] else None for ends in ranges))
    if not (branches.deep or branches.shallow):
        cause = "no groove keeps X within these bounds over the whole span; widen them, or narrow the span"
        raise InputError(cause, ("synthesis", "x"))
    return branches


class _GrooveSearch:
    """The slots on one mesh. It optimises at `count` frequencies across the span, and at any that `polish` adds."""

    def __init__(
        self, problem: StripsProblem, slots: Slots, limits: Floats, r: float, density: Density, count: int
    ) -> None:
        """`limits` are [slot, any]: the depths that the mesh must suit."""
        assert problem.span
        self._r, self._fill, self._count = r, problem.grooves.fill, count
        self._k = np.unique(np.linspace(wavenumber(problem.span[0]), wavenumber(problem.span[1]), count))
        extremes = r + 1j * self._fill * np.tan(limits[..., None] * self._k[[0, -1]])
        stretches = [Stretch(*slot, (*rho.ravel().tolist(), 1)) for slot, rho in zip(slots, extremes, strict=True)]
        mesh = search_mesh(problem, stretches, problem.span[1], density, MAX_SEARCH_NODES)
        self.size = len(mesh.nodes)
        self._surface_at = partial(surface_on, mesh, problem.sources)
        self._surfaces = [self._surface_at(k) for k in self._k]

    def survey(self, depths: Floats, count: int, tick: Callable[[], None]) -> tuple[Floats, Floats]:
        """Return wavenumbers across the span, and the dB at each."""
        wavenumbers, figures = np.unique(np.linspace(self._k.min(), self._k.max(), count)), []
        for k in wavenumbers:
            tick()
            figures.append(self._surface_at(k).suppression(self._r + 1j * self._fill * np.tan(k * depths)))
        return wavenumbers, np.array(figures)

    def polish(self, depths: Floats, limits: Floats, steps: int, tick: Callable[[], None]) -> tuple[float, Floats]:
        """Improve, then look between the frequencies. Dips there count in the figure, and in the next polish."""
        claimed, depths = self.improve(depths, limits, steps, tick)
        wavenumbers, figures = self.survey(depths, 4 * self._count - 3, tick)
        inner = figures[1:-1]
        dips = wavenumbers[1:-1][(inner <= figures[:-2]) & (inner <= figures[2:]) & (inner < claimed - _DIP_DB)]
        self._k = np.append(self._k, dips)
        self._surfaces += [self._surface_at(k) for k in dips]
        return float(figures.min()), depths

    def figures(self, depths: Floats) -> tuple[Floats, Floats]:
        """Return the dB at each frequency, and [frequency, slot] their slopes with depth."""
        tangents = np.tan(self._k[:, None] * depths)
        rho = self._r + 1j * self._fill * tangents
        figures, gradients = zip(*(s.gradient(row) for s, row in zip(self._surfaces, rho, strict=True)), strict=True)
        return np.array(figures), -np.imag(gradients) * self._fill * self._k[:, None] * (1 + tangents**2)

    def improve(self, depths: Floats, limits: Floats, steps: int, tick: Callable[[], None]) -> tuple[float, Floats]:
        """Maximise t subject to dB(f) >= t at every frequency, by sequential quadratic programming."""
        unit = 0.1 / self._k.max()  # a change of depth that is worth about a decibel
        best, known = (-np.inf, depths), {}

        def evaluate(u: Floats) -> tuple[Floats, Floats]:
            nonlocal best
            if (key := u[:-1].tobytes()) not in known:
                tick()
                trial = np.clip(u[:-1] * unit, *limits.T)
                known[key] = self.figures(trial)
                best = max(best, (float(known[key][0].min()), trial), key=lambda each: each[0])
            return known[key]

        u = np.append(depths / unit, 0.0)
        u[-1] = evaluate(u)[0].min()
        downhill = -np.eye(len(u))[-1]
        above = {
            "type": "ineq",
            "fun": lambda u: evaluate(u)[0] - u[-1],
            "jac": lambda u: np.column_stack([evaluate(u)[1] * unit, -np.ones(len(self._k))]),
        }
        bounds, options = [*(limits / unit), (None, None)], {"maxiter": steps, "ftol": 1e-4}
        minimize(lambda u: (-u[-1], downhill), u, jac=True, method="SLSQP", bounds=bounds, constraints=above,
                 options=options)  # fmt: skip
        return best


def synthesise_grooves(
    problem: StripsProblem, synthesis: Synthesis, progress: Progress, on_step: OnStep
) -> tuple[Strip, ...]:
    assert problem.span
    slots, branches, r = slots_of(problem, synthesis), branches_of(problem, synthesis), synthesis.r or 0.0
    # The ripple with frequency quickens with the span and with the length of the band.
    ripples = (problem.span[1] - problem.span[0]) / problem.frequency * np.ptp(problem.band) / problem.wavelength
    count = int(np.clip(5 + round(10 * ripples), 7, 21))

    def design(depths: Floats) -> tuple[Strip, ...]:
        return tuple(Strip(*slot, r, depth=round(d, 7)) for slot, d in zip(slots, depths.tolist(), strict=True))

    def report(figure: float, depths: Floats, label: str) -> None:
        on_step(SynthesisStep(design(depths), figure, label))

    every_depth = np.tile([*(branches.deep or ()), *(branches.shallow or ())], (len(slots), 1))
    rough = _GrooveSearch(problem, slots, every_depth, r, ROUGH, count)
    ranked = _rank_patterns(problem, slots, branches, rough, portion(progress, 0, 0.6), report)
    best: tuple[float, Floats] = (-np.inf, ranked[0][1])
    # Each finalist is polished once, and then the winner further.
    turns = min(len(ranked), _FINALISTS)
    for turn in range(turns + _EXCHANGES):
        if turn < turns:
            limits, depths = branches.limits(ranked[turn][0]), ranked[turn][1]
            search = _GrooveSearch(problem, slots, limits, r, LEVELS[0], count)
        steps = int(np.clip(_POLISHING_WORK / (count * search.size**3), 3, 20))
        tick = partial(progress, 0.6 + 0.4 * turn / (turns + _EXCHANGES), "Polishing the best patterns")
        figure, depths = search.polish(depths, limits, steps, tick)
        if figure > best[0]:
            best, winner = (figure, depths), (search, limits, depths)
            report(*best, "Polished")
        if turn == turns - 1:
            search, limits, depths = winner
    return design(best[1])


def _rank_patterns(
    problem: StripsProblem,
    slots: Slots,
    branches: Branches,
    search: _GrooveSearch,
    progress: Progress,
    report: Callable[[float, Floats, str], None],
) -> list[tuple[Bools, Floats]]:
    """Return which slots are shallow, and the depths, best first. Each round changes runs in the best so far."""
    tried: list[tuple[float, Bools, Floats]] = []

    def attempt(shallow: Bools, kept: Floats, fraction: float) -> None:
        limits = branches.limits(shallow)
        fresh = limits[:, 0] + np.where(shallow, 0.85, 0.1) * np.ptp(limits, axis=1)
        start = np.where((limits[:, 0] <= kept) & (kept <= limits[:, 1]), kept, fresh)
        figure, depths = search.improve(start, limits, 12, partial(progress, fraction, "Trying patterns of grooves"))
        if not tried or figure > tried[0][0]:
            report(figure, depths, f"Pattern {len(tried) + 1}")
        tried.append((figure, shallow, depths))
        tried.sort(key=lambda each: -each[0])

    attempt(np.full(len(slots), branches.deep is None), np.full(len(slots), -1.0), 0)
    most = int(np.clip(_RANKING_WORK / search.size**3, 6, 16))
    for turn in range(_ROUNDS if branches.deep and branches.shallow else 0):
        figure, base, depths = tried[0]
        seen = {each[1].tobytes() for each in tried}
        patterns = {p.tobytes(): p for p in _variations(problem, slots, base) if p.tobytes() not in seen}
        for place, pattern in enumerate(list(patterns.values())[:most]):
            attempt(pattern, depths, (turn + place / most) / _ROUNDS)
        if tried[0][0] <= figure:
            break
    return [each[1:] for each in tried]


def _variations(problem: StripsProblem, slots: Slots, base: Bools) -> Iterator[Bools]:
    """Yield `base` with the ends of its shallow runs moved, then with a new run, nearest to a source first."""
    for index in np.flatnonzero(np.diff(base)):
        for flipped in (index, index + 1):
            yield base ^ (np.arange(len(base)) == flipped)
    centres = np.mean(slots, axis=1)
    pitch = np.ptp(problem.band) / len(slots) / problem.wavelength
    lengths = list(dict.fromkeys(max(1, round(length / pitch)) for length in _RUN_WAVELENGTHS))
    distances = np.abs(centres[:, None] - problem.sources).min(axis=1)
    for first in np.argsort(distances, kind="stable")[:: min(lengths)]:
        if not base[first]:
            away = 1 if centres[first] < problem.receiver[0] else -1
            for length in lengths:
                yield base | np.isin(np.arange(len(base)), first + away * np.arange(length))
