"""Printed dipoles over frequency."""

import time

from rfdesigner.core.arrays import Floats
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import even_scan, find_figures, find_reactance_zeros
from rfdesigner.solvers.dipoles.interpolation import InterpolatedSweep
from rfdesigner.solvers.dipoles.problem import DipoleProblem
from rfdesigner.solvers.dipoles.result import DipoleResult, working_frequency
from rfdesigner.solvers.dipoles.single import basis_error
from rfdesigner.solvers.dipoles.system import DipoleSystem
from rfdesigner.solvers.dipoles.validity import error_warnings, model_warnings
from rfdesigner.solvers.numerics.resources import single_threaded_blas

_MOST_DIRECT_UNKNOWNS = 100  # above this, solving at every frequency costs more than interpolating
_LEAST_SCAN = 101  # frequencies at which resonances are looked for
_SCAN_PER_BASIS = 4


def solve_dipoles(problem: DipoleProblem, progress: Progress = silent) -> DipoleResult:
    """Solve printed dipoles over their sweep.

    Args:
        problem: The slab, the dipoles and the sweep.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns:
        The S, Z and Y matrices of the fed dipoles, with their resonances and matched bands.

    Raises:
        InputError: The problem is too large to solve.
    """
    began, sweep = time.perf_counter(), problem.sweep
    with single_threaded_blas():
        system = DipoleSystem(problem, sweep.stop, portion(progress, 0, 0.05))
        source: DipoleSystem | InterpolatedSweep = system
        sweep_error, reached = 0.0, 0.05
        if sweep.points > 1 and system.unknowns > _MOST_DIRECT_UNKNOWNS:
            source = InterpolatedSweep(system, sweep.start, sweep.stop, portion(progress, reached, 0.9))
            sweep_error, reached = source.error, 0.9
        s = source.sweep(sweep.frequencies, portion(progress, reached, 0.95))

        def response(frequencies: Floats) -> Network:
            progress(0.95, "Finding resonances")
            return Network(frequencies, source.sweep(frequencies, portion(progress, 0.95, 0.95)), problem.z0)

        network = Network(sweep.frequencies, s, problem.z0)
        strip = system.strips[problem.fed[0]]
        scan = even_scan(network, response, max(_LEAST_SCAN, _SCAN_PER_BASIS * strip.bases))
        figures = find_figures(network, scan, response, find_reactance_zeros)
        resonance_error = basis_error(problem.substrate, strip, working_frequency(figures.resonances, figures.dip))
    return DipoleResult(
        **vars(figures),
        problem=problem,
        unknowns=system.unknowns,
        solve_s=time.perf_counter() - began,
        resonance_error=resonance_error,
        sweep_error=sweep_error,
        warnings=(*model_warnings(problem, sweep.stop), *error_warnings(resonance_error, figures.resonances)),
    )
