"""Solve a scene at one frequency, and over a sweep.

A sweep is interpolated from a few solves, by a rational function with one set of poles for all values.
The fit is the AAA algorithm of Nakatsukasa, Sete and Trefethen, with the values' Loewner matrices stacked.
"""

import dataclasses
import math
import time
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy.optimize import brentq

from rfdesigner.core.arrays import Bools, Complexes, Floats
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.notes import Note
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import Resonance
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.scattering.problem import (
    ScatteringProblem,
    crowded_wires,
    format_percent,
    thick_wires,
    wavenumber,
)
from rfdesigner.solvers.scattering.refinement import FIXED, Refinement, SceneSolution, excite
from rfdesigner.solvers.scattering.result import (
    ScatteringResult,
    ScatteringSweep,
    WireAntenna,
    circle,
    cross_sections,
    measure_antenna,
    wire_currents,
)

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
        return np.asarray(
            min(problem.residual, 0.01) / 4 * np.hstack([sections + floor, np.repeat(accepted, ports**2, axis=1)])
        )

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

    Returns:
        The cross-sections in m^2, the currents, any antenna's figures, and the residuals that were reached.

    Raises:
        InputError: The scene needs more sources, segments or memory than there are.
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
    warnings = (*_misses(result, limit), *thick_wires(problem), *crowded_wires(problem))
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
    for whose, residual, why in (
        ("body's", result.body_residual, body_limit),
        ("wires'", result.wire_residual, wire_limit),
    ):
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
            cause = (
                f"the power from the {source} and that radiated or absorbed differ by {format_percent(abs(balance))}"
            )
            yield Note("power-imbalance", f"{cause}, and results may be as far out: ask for a smaller residual")
