"""Cross-sections and impedances over frequency."""

import dataclasses
import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.progress import Progress, silent
from rfdesigner.core.resonances import Resonance
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.scattering.interpolation import MOST_SOLVES, sample
from rfdesigner.solvers.scattering.measures import cross_sections
from rfdesigner.solvers.scattering.problem import ScatteringProblem, wavenumber
from rfdesigner.solvers.scattering.refinement import Refinement
from rfdesigner.solvers.scattering.report import percent
from rfdesigner.solvers.scattering.result import Swept

_SECTIONS = 3
_COARSE_STEP = 0.025  # of the frequency; across a wider step, a resonance is solved for and not interpolated
_DEEPEST_NULL = 1e-4  # of a cross-section's largest value; below that, errors are not judged against the value itself
_CHEAP_SOURCES = 640


def solve_sweep(problem: ScatteringProblem, sweep: Sweep, progress: Progress = silent) -> Swept:
    with single_threaded_blas():
        swept = _sweep(problem, sweep, progress)
        if not (problem.fed and problem.body):
            return swept
        bare = _sweep(dataclasses.replace(problem, body=None), sweep, lambda _, message: progress(1.0, message))
    return dataclasses.replace(swept, bare=bare.network, bare_resonance=bare.resonance)


def _sweep(problem: ScatteringProblem, sweep: Sweep, progress: Progress) -> Swept:
    frequencies, ports = sweep.frequencies, len(problem.fed)
    refinement, fewest = Refinement(problem, sweep.stop), _fewest_solves(problem, sweep)
    residuals: dict[float, float] = {}
    cheap = 0 if problem.wires else _CHEAP_SOURCES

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
        return min(problem.residual, 0.01) / 4 * np.hstack([sections + floor, np.repeat(accepted, ports**2, axis=1)])

    values, solved, settled = sample(frequencies / sweep.stop, solve, allowed, fewest)
    network = Network(frequencies, values[:, _SECTIONS:].reshape(-1, ports, ports)) if ports else None
    worst = max(residuals, key=residuals.__getitem__)
    warnings = []
    if residuals[worst] > problem.residual:
        where = f"{percent(residuals[worst])} at {format_frequency(worst)}"
        warnings.append(
            f"in the sweep the residual reaches {where}, and misses the {percent(problem.residual)} asked for"
        )
    if not settled:
        warnings.append(f"the sweep has more detail than {MOST_SOLVES} solves resolve: narrow it")
    back, scattered, absorbed = np.maximum(values[:, :_SECTIONS].real, 0).T

    @cache
    def impedance_at(frequency: float) -> complex:
        found = refinement.solve(frequency, lambda *_: progress(1.0, "Finding the resonance")).network
        return complex(found.input_impedance()[0]) if found else 0j

    resonance = _resonance(network, problem.frequency, impedance_at) if network else None
    return Swept(
        frequencies,
        solved,
        back,
        scattered,
        absorbed,
        residuals[worst],
        network,
        None,
        resonance,
        None,
        tuple(warnings),
    )


def _fewest_solves(problem: ScatteringProblem, sweep: Sweep) -> int:
    """More for a wider band and a larger scene. Waves that cross the body count for less, the more they are damped."""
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
