"""The fit: find the dip and settle the laminate on a draft mesh, then correct it on the finest that is affordable."""

import math
from dataclasses import replace

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.network import Sweep, renormalised
from rfdesigner.core.progress import COMPILING, Progress, portion, silent
from rfdesigner.solvers.fullwave import FullWaveResult, solve_like, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.fit.measured import Measured
from rfdesigner.studies.fit.model import LONGEST_STEP, Estimate, LocalModel, estimate, whole_delay
from rfdesigner.studies.fit.result import Fit, Uncertain
from rfdesigner.studies.fit.search import REACH, Located, dip_near, find_delay, locate, within_reach

_USUAL_PULL = 0.46
_NUDGE = 1e-4  # in ln eps_r
_MARGIN = 1 + 0.6 * LONGEST_STEP  # of the solved band round the fitted one
_POINTS = 601
_MOST_ROUNDS = 8
_MOST_DRAFT_UNKNOWNS = {"fine": 450, "normal": 1500}  # each step in accuracy has about 2.5 times the unknowns
_SETTLED_STEP = 0.02  # in ln eps_r
_SETTLED_LOSS = 0.04  # of the dip's width
_RADIATION_ERROR = 0.03  # of the dip's width: 2 % of the radiation, which tan d would take up, and as much for the foil
_HOPELESS = 0.2  # a misfit that a finer mesh will not mend


def fit_patch(drawn: PatchProblem, measured: Measured, progress: Progress = silent, accuracy: str | None = None) -> Fit:
    """Raises InputError if the trace has no dip near the sweep. The result says whether it fits."""
    part = within_reach(measured, drawn.sweep)
    wide = Sweep(part.frequencies[0] / REACH, part.frequencies[-1] * REACH, 1501)
    scan = solve_patch(replace(drawn, sweep=wide, accuracy="draft"), _step(progress, 0, 0.08, "Looking for the dip"))
    located = locate(part, wide.frequencies, _reflection(scan, part, wide.frequencies), drawn.sweep)
    located = _on_cables_reference(located, scan)

    low, high = located.near.frequencies[[0, -1]]
    sweep = Sweep(low / _MARGIN, max(high * _MARGIN, min(drawn.sweep.stop, 1.2 * high)), _POINTS)
    eps_r = min(max(drawn.substrate.eps_r * located.ratio ** (-1 / _USUAL_PULL), 1.0), 190.0)
    problem = _on(replace(drawn, sweep=sweep, accuracy="draft"), eps_r, drawn.substrate.tan_d)
    result, model, found = _settle(problem, located, drawn.substrate.tan_d, portion(progress, 0.08, 0.25))
    if accuracy is None:
        affordable = [name for name, most in _MOST_DRAFT_UNKNOWNS.items() if result.unknowns <= most]
        accuracy = affordable[0] if affordable and found.misfit < _HOPELESS else "draft"
    if accuracy != "draft":
        problem = replace(_on(problem, found.eps_r, found.tan_d.value), accuracy=accuracy)
        result, model, found = _settle(problem, located, drawn.substrate.tan_d, portion(progress, 0.25, 0.7))

    held = found.tan_d.value == drawn.substrate.tan_d
    problem = _on(problem, float(f"{found.eps_r:.5g}"), found.tan_d.value if held else round(found.tan_d.value, 5))
    result = solve_like(problem, result, _step(progress, 0.7, 0.9, "Checking the fit"))
    dip = dip_near(result, located.dip.f_hz, measured.port, located.near.z0)
    in_frequency = math.hypot(result.resonance_error, dip.f_hz / located.dip.f_hz - 1)
    spread = math.hypot(found.relative_sd, in_frequency / model.pull)
    return Fit(
        measured=located.near,
        drawn=solve_patch(drawn, _step(progress, 0.9, 1, "Solving it as drawn")),
        result=result,
        eps_r=Uncertain(problem.substrate.eps_r, found.eps_r * spread),
        tan_d=Uncertain(problem.substrate.tan_d, _loss_deviation(found, located)),
        tan_d_held=held,
        delay=None if measured.magnitude_only else whole_delay(found, located.dip.f_hz),
        level=found.level,
        misfit=found.misfit,
        measured_dip=located.dip,
        fitted_dip=dip,
        width=located.width,
        pull=model.pull,
    )


def _settle(
    problem: PatchProblem, located: Located, drawn_tan_d: float, progress: Progress
) -> tuple[FullWaveResult, LocalModel, Estimate]:
    """Solve and fit in turn, until the fit stays where the local model holds."""
    frequencies, near = problem.sweep.frequencies, located.near
    result: FullWaveResult | None = None
    for count in range(_MOST_ROUNDS):
        start, middle, stop = (1 - 0.3 ** (count + part) for part in (0, 0.5, 1))
        doing, substrate = f"Fitting at {problem.accuracy} accuracy", problem.substrate
        report = _step(progress, start, middle, doing)
        result = solve_like(problem, result, report) if result else solve_patch(problem, report)
        nudged = _on(problem, substrate.eps_r * math.exp(_NUDGE), substrate.tan_d)
        beside = solve_like(nudged, result, _step(progress, middle, stop, doing))
        with single_threaded_blas():
            values = _reflection(result, near, frequencies)
            slope = (_reflection(beside, near, frequencies) - values) / _NUDGE
            model = LocalModel(substrate, frequencies, values, slope)
            found = estimate(model, near, located.dip.f_hz)
            doubt = _loss_deviation(found, located)
            if doubt > max(found.tan_d.value / 2, drawn_tan_d / 2, abs(found.tan_d.value - drawn_tan_d)):
                found = estimate(model, near, located.dip.f_hz, drawn_tan_d)  # better than a value made of noise
        step, loss = abs(math.log(found.eps_r / substrate.eps_r)), abs(found.tan_d.value - substrate.tan_d)
        if step < _SETTLED_STEP and loss < _SETTLED_LOSS * located.width:
            break
        problem = _on(problem, min(found.eps_r, 190.0), found.tan_d.value)
    assert result is not None
    return result, model, found


def _loss_deviation(found: Estimate, located: Located) -> float:
    return math.hypot(found.tan_d.sd, _RADIATION_ERROR * located.width)


def _on_cables_reference(located: Located, scan: FullWaveResult) -> Located:
    """A file on another reference was measured through a cable of that impedance, or renormalised afterwards."""
    near, z0 = located.near, scan.network.z0
    if near.magnitude_only or near.z0 == z0:
        return located

    def likeness(each: Measured) -> float:
        simulated = _reflection(scan, each, each.frequencies / located.ratio)
        return find_delay(each.frequencies, each.values * simulated.conj())[1]

    other = near.on(z0)
    if not 1 - likeness(other) < (1 - likeness(near)) / 2:
        return located
    return replace(located, near=other, dip=other.dip_at(int(other.smooth.argmin())))


def _reflection(result: FullWaveResult, measured: Measured, frequencies: Floats) -> Complexes:
    sweep = result.problem.sweep
    network = result.network_at(frequencies.clip(sweep.start, sweep.stop))
    return renormalised(network, measured.z0).s[:, measured.port, measured.port]


def _on(problem: PatchProblem, eps_r: float, tan_d: float) -> PatchProblem:
    return replace(problem, substrate=replace(problem.substrate, eps_r=eps_r, tan_d=tan_d))


def _step(progress: Progress, start: float, stop: float, doing: str) -> Progress:
    """The solver's own words are kept only for what is not part of solving."""
    part = portion(progress, start, stop)
    return lambda fraction, message: part(fraction, message if message == COMPILING else doing)
