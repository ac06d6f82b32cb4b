"""Solve a scene at one frequency and over a sweep. Cross-sections are in m^2, and angles in radians.

A sweep is interpolated from a few solves, by a rational function with one set of poles for all values.
The fit is the AAA algorithm of Nakatsukasa, Sete and Trefethen, with the values' Loewner matrices stacked.
"""

import dataclasses
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from rfdesigner.core.arrays import Bools, Complexes, Floats
from rfdesigner.core.errors import Note, Progress, portion, silent
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.resonances import Resonance
from rfdesigner.core.units import format_frequency, format_length, wavenumber
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.scattering.body import SceneState
from rfdesigner.solvers.scattering.problem import PlaneWave, ScatteringProblem, format_percent
from rfdesigner.solvers.scattering.refinement import FIXED, Refinement, SceneSolution, excite


@dataclass(frozen=True)
class CrossSections:
    """The cross-sections of a scene under its wave.

    Attributes:
        backscatter: The radar cross-section, in m^2.
        scattering: The total scattering cross-section, in m^2.
        absorption: The absorption cross-section, in m^2.
        energy_balance: How far the optical theorem's extinction lies above `extinction`, as a share of it. It is None
            for a scatterer so weak that the theorem's term is lost in the forward field.
        body_residual: The body's residual under the wave, as a fraction, or None without a body.
        wire_residual: The same for the wires.
    """

    backscatter: float
    scattering: float
    absorption: float
    energy_balance: float | None
    body_residual: float | None
    wire_residual: float | None

    @property
    def extinction(self) -> float:
        """The sum of scattering and absorption, in m^2."""
        return self.scattering + self.absorption


@dataclass(frozen=True, eq=False)
class WireCurrent:
    """A wire's current in A at `positions` along it, in m: under 1 V/m, and with 1 V across the first feed."""

    positions: Floats
    lit: Complexes
    fed: Complexes | None


@dataclass(frozen=True, eq=False)
class WireAntenna:
    """The first fed wire, with any others ended in 50 ohm. Powers are shares of that which it accepts.

    Attributes:
        network: The fed wires' network at the problem's frequency.
        gains: For each plane, the gain as a ratio at the result's angles: from +z, or from +x in the xy plane.
        peak_gain: The highest gain in any direction, as a ratio.
        efficiency: The share that is radiated.
        absorbed: The share that the body absorbs.
        energy_balance: How far the accepted power lies above that which is spent, or None if it cannot be checked.
    """

    network: Network
    gains: dict[str, Floats]
    peak_gain: float
    efficiency: float
    absorbed: float
    energy_balance: float | None

    @property
    def impedance(self) -> complex:
        """The input impedance, in ohms."""
        return complex(self.network.input_impedance()[0])


@dataclass(frozen=True, eq=False)
class ScatteringSweep:
    """A scene over a band. Frequencies that are not `solved` are interpolated.

    `bare` is the fed wires' network without the body. A resonance is where the input reactance rises through zero.
    """

    frequencies: Floats
    solved: Bools
    backscatter: Floats
    scattering: Floats
    absorption: Floats
    residual: float
    network: Network | None
    bare: Network | None
    resonance: Resonance | None
    bare_resonance: Resonance | None
    warnings: tuple[Note, ...]

    @property
    def extinction(self) -> Floats:
        return self.scattering + self.absorption


@dataclass(frozen=True, eq=False)
class ScatteringResult:
    """A scene, solved. The residuals are fractions, and are None for a part that the scene lacks.

    Attributes:
        problem: What was solved.
        cross_sections: The cross-sections under the wave.
        angles: The angles of the patterns, in radians.
        bistatic: The cross-section in m^2 in the "E plane" and the "H plane", at `angles` from the forward direction.
        currents: The current along each wire.
        antenna: The first fed wire's impedance and gain, if a wire is fed.
        bare: The same without the body, if there is one.
        swept: The results over the problem's sweep, if it has one.
        body_residual: The mismatch of the fields on the body's surface.
        wire_residual: The error of the wires' currents.
        sources: The number of sources on each auxiliary surface.
        segments: The number of the wires' segments.
        ke: The inner surface's shortest semi-axis over the body's, or None without a body.
        ki: The same for the outer surface.
        solve_s: The time taken, in seconds.
        warnings: Why the numbers may not be right.
        solution: The factorised scene, from which further results come.
    """

    problem: ScatteringProblem
    cross_sections: CrossSections
    angles: Floats
    bistatic: dict[str, Floats]
    currents: tuple[WireCurrent, ...]
    antenna: WireAntenna | None
    bare: WireAntenna | None
    swept: ScatteringSweep | None
    body_residual: float | None
    wire_residual: float | None
    sources: int
    segments: int
    ke: float | None
    ki: float | None
    solve_s: float
    warnings: tuple[Note, ...]
    solution: SceneSolution = field(repr=False)

    @property
    def residual(self) -> float:
        """The larger of the two residuals."""
        return max(self.body_residual or 0.0, self.wire_residual or 0.0)

    @property
    def converged(self) -> bool:
        """Whether the residual is within the one that the problem asks for."""
        return self.residual <= self.problem.residual


_CURRENT_POINTS = 201
_WEAK = 1e-3  # the share of the forward field that carries the extinction
_PEAK_STEPS = 12


def circle(first: Floats, towards: Floats, angles: Floats) -> Floats:
    return np.cos(angles)[:, None] * first + np.sin(angles)[:, None] * towards


def cross_sections(state: SceneState, wave: PlaneWave) -> CrossSections:
    heading = wave.frame[2][None]
    forward = -4 * math.pi / state.k * complex(state.far_field(heading)[0] @ wave.field.conj())
    extinction = state.radiated + state.absorbed
    balance = forward.imag / extinction - 1 if extinction > 1e-20 / state.k**2 else None
    if balance is not None and abs(balance) > _WEAK and extinction < _WEAK * abs(forward):
        balance = None
    backscatter = float(state.intensity(-heading)[0])
    residuals = (part.residual if part else None for part in (state.body, state.wires))
    return CrossSections(backscatter, state.radiated, state.absorbed, balance, *residuals)


def measure_antenna(solution: SceneSolution, angles: Floats) -> WireAntenna | None:
    driven, network, spent = solution.driven, solution.network, solution.spent
    if not (driven and network):
        return None
    x, y, z = np.eye(3)
    cuts = {"xz": circle(z, x, angles), "yz": circle(z, y, angles), "xy": circle(x, y, angles)}
    return WireAntenna(
        network,
        {plane: driven.intensity(directions) / spent for plane, directions in cuts.items()},
        _peak(driven) / spent,
        driven.radiated / spent,
        driven.absorbed / spent,
        None if solution.from_power else solution.feed_balance,
    )


def wire_currents(problem: ScatteringProblem, solution: SceneSolution) -> tuple[WireCurrent, ...]:
    lit, fractions = solution.lit.wires, np.linspace(0, 1, _CURRENT_POINTS)
    if lit is None:
        return ()
    fed = solution.driven.wires if solution.driven else None
    return tuple(
        WireCurrent(
            fractions * wire.length,
            lit.current(number, fractions),
            fed.current(number, fractions) / solution.feed_voltage if fed else None,
        )
        for number, wire in enumerate(problem.wires)
    )


def _peak(state: SceneState) -> float:
    """Return the highest intensity, by climbing from the brightest direction of the radiated power's rule."""
    directions, intensities, _ = state.sphere
    best, step = directions[intensities.argmax()], math.sqrt(4 * math.pi / len(directions))
    moves = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    for _ in range(_PEAK_STEPS):
        near = best + step * moves
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        values = state.intensity(near)
        best, step = near[values.argmax()], 0.7 * step
    return float(values.max())


MAX_SOLVES = 160
_AGREEMENTS = 2


def sample(
    x: Floats, solve: Callable[[int], Complexes], allowed: Callable[[Complexes], Floats], fewest: int
) -> tuple[Complexes, Bools, bool]:
    """Return values [point, value], which points were solved, and whether the rest settled to `allowed(values)`.

    The next solve is where the last two fits differ most. It ends once they agree, and have predicted two solves.
    """
    solved = np.zeros(len(x), bool)
    first = np.unique(np.linspace(0, len(x) - 1, min(fewest, MAX_SOLVES)).round().astype(int))[::-1]
    known = np.array([solve(int(index)) for index in first])
    values = np.zeros((len(x), known.shape[1]), complex)
    values[first], solved[first] = known, True
    agreements = 0
    while not solved.all():
        before, values = values, _fitted(x, values, solved, allowed)
        room = allowed(values)
        change = np.where(solved, -1, (abs(values - before) / room).max(axis=1))
        if (agreements >= _AGREEMENTS and change.max() < 1) or solved.sum() >= MAX_SOLVES:
            return values, solved, bool(change.max() < 1)
        index = int(change.argmax())
        exact = solve(index)
        agreements = agreements + 1 if np.all(abs(exact - values[index]) < room[index]) else 0
        values[index], solved[index] = exact, True
    return values, solved, True


def _fitted(x: Floats, values: Complexes, solved: Bools, allowed: Callable[[Complexes], Floats]) -> Complexes:
    at, known = x[solved], values[solved]
    room = allowed(known)
    support, error = np.zeros(len(at), bool), abs(known - known.mean(axis=0)) / room
    while True:
        support[np.where(support, -1, error.max(axis=1)).argmax()] = True
        cauchy = 1 / (at[~support, None] - at[support])
        loewner = (known[~support, :, None] - known[support].T) * cauchy[:, None] / room[~support, :, None]
        square = np.linalg.qr(loewner.reshape(-1, support.sum()), mode="r")
        weights = np.linalg.svd(square)[2][-1].conj()
        error[~support] = abs(_blend(cauchy * weights, known[support]) - known[~support]) / room[~support]
        if error[~support].max() < 0.02 or support.sum() >= 0.6 * len(at):
            break
    fitted = values.copy()
    fitted[~solved] = _blend(weights / (x[~solved, None] - at[support]), known[support])
    return fitted


def _blend(shares: Complexes, values: Complexes) -> Complexes:
    total = shares.sum(axis=1, keepdims=True)
    return shares @ values / np.where(total == 0, 1e-300, total)


_SECTIONS = 3
_COARSE_STEP = 0.025  # of the frequency; across a wider step, a resonance is solved for and not interpolated
_DEEPEST_NULL = 1e-4  # of a cross-section's largest value; below that, errors are not judged against the value itself
_CHEAP_SWEEP_SOURCES = 640


def solve_sweep(problem: ScatteringProblem, sweep: Sweep, progress: Progress = silent) -> ScatteringSweep:
    with single_threaded_blas():
        swept = _sweep(problem, sweep, progress)
        if not (problem.fed and problem.body):
            return swept
        bare = _sweep(dataclasses.replace(problem, body=None), sweep, lambda _, message: progress(1.0, message))
    return dataclasses.replace(swept, bare=bare.network, bare_resonance=bare.resonance)


def _sweep(problem: ScatteringProblem, sweep: Sweep, progress: Progress) -> ScatteringSweep:
    frequencies, ports = sweep.frequencies, len(problem.fed)
    refinement, fewest = Refinement(problem, sweep.stop), _min_solves(problem, sweep)
    residuals: dict[float, float] = {}
    cheap = 0 if problem.wires else _CHEAP_SWEEP_SOURCES

    def solve(index: int) -> Complexes:
        frequency, count = float(frequencies[index]), len(residuals)
        expected = min(max(fewest + 6, count + 3), len(frequencies))
        message = f"Sweeping: solve {count + 1}, at {format_frequency(frequency, 4)}"
        solution = refinement.solve(frequency, lambda share, _: progress((count + share) / expected, message), cheap)
        residuals[frequency] = max(solution.residual, solution.magnified_residual, abs(solution.feed_balance))
        sections = cross_sections(solution.lit, problem.wave)
        s = solution.network.s.ravel() if solution.network else ()
        return np.array([sections.backscatter, sections.scattering, sections.absorption, *s], complex)

    def allowed(values: Complexes) -> Floats:
        sections = abs(values[:, :_SECTIONS])
        floor = np.maximum(_DEEPEST_NULL * sections.max(axis=0), 1e-9 * sections.max() + 1e-30)
        # The power that a port accepts decides its resistance, however little that is.
        accepted = np.maximum(1 - abs(values[:, _SECTIONS : _SECTIONS + 1]) ** 2, 1e-9)
        scales = np.hstack([sections + floor, np.repeat(accepted, ports**2, axis=1)])
        return np.asarray(min(problem.residual, 0.01) / 4 * scales)

    values, solved, settled = sample(frequencies / sweep.stop, solve, allowed, fewest)
    network = Network(frequencies, values[:, _SECTIONS:].reshape(-1, ports, ports)) if ports else None
    worst = max(residuals, key=residuals.__getitem__)
    warnings = []
    if residuals[worst] > problem.residual:
        where = f"{format_percent(residuals[worst])} at {format_frequency(worst)}"
        text = f"in the sweep the residual reaches {where}, and misses the {format_percent(problem.residual)} asked for"
        warnings.append(Note("sweep-residual-missed", text, ("residual",)))
    if not settled:
        text = f"the sweep has more detail than {MAX_SOLVES} solves resolve: narrow it"
        warnings.append(Note("sweep-unresolved", text, ("sweep",)))
    back, scattered, absorbed = np.maximum(values[:, :_SECTIONS].real, 0).T

    @cache
    def impedance_at(frequency: float) -> complex:
        found = refinement.solve(frequency, lambda *_: progress(1.0, "Finding the resonance")).network
        return complex(found.input_impedance()[0]) if found else 0j

    resonance = _resonance(network, problem.frequency, impedance_at) if network else None
    return ScatteringSweep(
        frequencies=frequencies,
        solved=solved,
        backscatter=back,
        scattering=scattered,
        absorption=absorbed,
        residual=residuals[worst],
        network=network,
        bare=None,
        resonance=resonance,
        bare_resonance=None,
        warnings=tuple(warnings),
    )


def _min_solves(problem: ScatteringProblem, sweep: Sweep) -> int:
    """Return more for a wider band and a larger scene. Waves in the body count less, the more they are damped."""
    path = float(np.linalg.norm(np.ptp(problem.bounds, axis=0)))
    if problem.body:
        inside = 2 * max(problem.body.semi_axes) * problem.body.index
        path += inside.real * math.exp(wavenumber(sweep.start) * inside.imag / 2)
    return 5 + math.ceil(wavenumber(sweep.stop - sweep.start) * path / 2)


def _resonance(network: Network, near: float, impedance_at: Callable[[float], complex]) -> Resonance | None:
    frequencies, impedance = network.frequencies, network.input_impedance()
    rising = np.flatnonzero((impedance.imag[:-1] < 0) & (impedance.imag[1:] >= 0))
    if not len(rising):
        return None
    index = int(rising[abs(frequencies[rising] - near).argmin()])
    low, high = map(float, frequencies[index : index + 2])
    if high - low > _COARSE_STEP * high and impedance_at(low).imag < 0 <= impedance_at(high).imag:
        root = brentq(lambda frequency: impedance_at(frequency).imag, low, high, rtol=1e-4)
        return Resonance(root, impedance_at(root).real, 0.0)
    around = slice(max(index - 1, 0), index + 3)
    steps, fine = np.arange(len(frequencies))[around] - index, np.linspace(0, 1, 2001)
    between = np.polyval(np.polyfit(steps, impedance[around], len(steps) - 1), fine)
    best = int(abs(between.imag).argmin())
    return Resonance(float(low + fine[best] * (high - low)), float(between[best].real), 0.0)


_IMBALANCE = 0.01
_CHEAP_SOURCES = 1400


def solve_scattering(
    problem: ScatteringProblem, progress: Progress = silent, earlier: ScatteringResult | None = None
) -> ScatteringResult:
    """Solve a body and thin wires under a plane wave, and any fed wires for their impedance.

    Args:
        problem: The scene, the frequency and any sweep.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.
        earlier: A result for the same scene under another wave, which lends its factorisation.

    Returns the cross-sections in m^2, the currents, any antenna's figures, and the residuals that were reached.
    Raises InputError if the scene needs more sources, segments or memory than there are.
    """
    if problem.sweep is None:
        return solve_at_frequency(problem, progress, earlier)
    started = time.perf_counter()
    with single_threaded_blas():
        Refinement(problem, problem.sweep.stop)  # refuses a body that is too large there, before any work
    result = solve_at_frequency(problem, portion(progress, 0, 0.15), earlier)
    swept = solve_sweep(problem, problem.sweep, portion(progress, 0.15, 1))
    warnings = result.warnings + swept.warnings
    return dataclasses.replace(result, swept=swept, warnings=warnings, solve_s=time.perf_counter() - started)


def solve_at_frequency(
    problem: ScatteringProblem, progress: Progress, earlier: ScatteringResult | None = None
) -> ScatteringResult:
    """Solve all but the sweep, whose ends still decide what is fitted and which wires are too thick."""
    started = time.perf_counter()
    with single_threaded_blas():
        solution = _reused(problem, earlier, progress)
        limit = FIXED
        if solution is None:
            refinement = Refinement(problem, problem.frequency)
            solution = refinement.solve(problem.frequency, progress, cheap=0 if problem.wires else _CHEAP_SOURCES)
            limit = refinement.limit
        progress(1.0, "Working out the far field")
        size = wavenumber(problem.frequency) * float(np.linalg.norm(np.ptp(problem.bounds, axis=0)))
        angles = np.linspace(-np.pi, np.pi, 360 * (1 + int(size / 40)) + 1)
        major, minor, heading = problem.wave.frame
        planes = {"E plane": major, "H plane": minor}
        fit = solution.scatterer.fit
        result = ScatteringResult(
            problem=problem,
            cross_sections=cross_sections(solution.lit, problem.wave),
            angles=angles,
            bistatic={name: solution.lit.intensity(circle(heading, to, angles)) for name, to in planes.items()},
            currents=wire_currents(problem, solution),
            antenna=measure_antenna(solution, angles),
            bare=_bare(problem, angles, portion(progress, 1, 1)),
            swept=None,
            body_residual=solution.body_residual,
            wire_residual=solution.wire_residual,
            sources=fit.sources if fit else 0,
            segments=solution.scatterer.segments,
            ke=fit.layout.ke if fit else None,
            ki=fit.layout.ki if fit else None,
            solve_s=0.0,
            warnings=(),
            solution=solution,
        )
    warnings = (*_misses(result, limit), *_thick_wires(problem), *_crowded_wires(problem))
    return dataclasses.replace(result, warnings=warnings, solve_s=time.perf_counter() - started)


def _reused(problem: ScatteringProblem, earlier: ScatteringResult | None, progress: Progress) -> SceneSolution | None:
    if earlier is None or not problem.shares_factorisation(earlier.problem):
        return None
    solution = excite(earlier.solution.scatterer, problem, problem.frequency, progress)
    fixed = problem.scheme == "paper"
    return solution if fixed or max(solution.residual, solution.magnified_residual) <= problem.residual else None


def _bare(problem: ScatteringProblem, angles: Floats, progress: Progress) -> WireAntenna | None:
    if not (problem.body and problem.fed):
        return None
    refinement = Refinement(dataclasses.replace(problem, body=None), problem.frequency)
    return measure_antenna(refinement.solve(problem.frequency, progress), angles)


def _misses(result: ScatteringResult, body_limit: str) -> Iterator[Note]:
    problem = result.problem
    wire_limit = "the segments are at their limit"
    if problem.scheme == "paper":
        wire_limit = "the paper's currents on the axis cannot cancel a field that varies round the wire"
    parts = (("body's", result.body_residual, body_limit), ("wires'", result.wire_residual, wire_limit))
    for whose, residual, why in parts:
        if residual is not None and residual > problem.residual:
            miss = f"{format_percent(residual)} misses the {format_percent(problem.residual)} asked for"
            yield Note("residual-missed", f"the {whose} residual of {miss}: {why}", ("residual",))
    if (result.body_residual or 0.0) <= problem.residual < (magnified := result.solution.magnified_residual):
        text = f"the body resonates, which magnifies its residual to about {format_percent(magnified)}: {body_limit}"
        yield Note("resonant-body", text, ("body",))
    balances = [("wave", result.cross_sections.energy_balance)]
    if result.antenna:
        balances.append(("feed", result.antenna.energy_balance))
    for source, balance in balances:
        if balance is not None and abs(balance) > max(_IMBALANCE, problem.residual):
            gap = format_percent(abs(balance))
            cause = f"the power from the {source} and that radiated or absorbed differ by {gap}"
            yield Note("power-imbalance", f"{cause}, and results may be as far out: ask for a smaller residual")


_MAX_THIN_RADIUS = 0.025  # a wire's radius, in wavelengths
_MIN_THIN_LENGTH = 10  # a wire's length, in radii
_CROWDED = 2  # the distance between two wires' axes, over the sum of their radii


def _thick_wires(problem: ScatteringProblem) -> Iterator[Note]:
    """Warn of wires whose current would not be even round them, which no residual tests."""
    k = wavenumber(max(problem.frequency, problem.sweep.stop if problem.sweep else 0))
    for number, wire in enumerate(problem.wires, 1):
        if k * wire.radius > 2 * np.pi * _MAX_THIN_RADIUS or wire.length < _MIN_THIN_LENGTH * wire.radius:
            text = f"wire {number} is too thick for a thin-wire model: expect errors of several per cent"
            yield Note("thick-wire", text, ("wires", number - 1, "radius"))
        elif problem.body and (gap := wire.clearance(problem.body)) < wire.radius:
            cause = f"wire {number} is {format_length(gap)} from the body, which is less than its radius"
            text = f"{cause}: its charge crowds to that side, so the body's effect is understated"
            yield Note("wire-near-body", text, ("wires", number - 1))


def _crowded_wires(problem: ScatteringProblem) -> Iterator[Note]:
    """Warn of wires that run side by side. Those that cross or meet are close only for a few radii."""
    for (first, one), (second, other) in combinations(enumerate(problem.wires, 1), 2):
        near = _CROWDED * (one.radius + other.radius)
        short, long = sorted((one, other), key=lambda wire: wire.length)
        distances = long.distance_to(short.points(np.linspace(0, 1, 51)))
        if np.mean(distances < near * (1 - 1e-9)) > max(0.2, 3 * near / short.length):
            cause = f"wires {first} and {second} run within {format_length(near)} of each other"
            text = f"{cause}, so their currents crowd to one side: expect errors of several per cent"
            yield Note("crowded-wires", text, ("wires", second - 1))
            return
