"""Retuning: the artwork is scaled to put the dip on the frequency, and one dimension is moved to match it.

Newton's method drives two numbers to zero: the dip's offset in frequency, and the signed distance at which the curve
passes the middle of the Smith chart. Both are nearly linear, and their slopes hardly depend on the mesh.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import find_peaks

from rfdesigner.board.layout import build_layout
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Sweep
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import MATCH_LEVEL_DB, Dip, band_around
from rfdesigner.core.units import GHZ, MM, format_frequency
from rfdesigner.project.project import Project
from rfdesigner.solvers.fullwave import FullWaveResult, solve_like, solve_patch
from rfdesigner.studies.fit.measured import reflection_at
from rfdesigner.studies.fit.result import Fit
from rfdesigner.studies.fit.search import dip_near
from rfdesigner.studies.retune.edits import Knob, feed_knobs, scaled, with_laminate
from rfdesigner.studies.retune.result import Retuned

_MATCHED_DB = -20.0
_FARTHEST = 1.3  # of the wanted frequency from the measured one
_LOOKOUT = 1.1  # the solved band round the frequency, at least
_ON_FREQUENCY = 2e-4
_WELL_MATCHED = 0.03
_NUDGE = 2e-3  # of a wavelength in the slab, for slopes
_LONGEST_MOVE = 0.04  # of the same, in one step
_USEFUL_SLOPE = 2.0  # of the distance, for a wavelength
_MOST_STEPS = 7


@dataclass(frozen=True, eq=False)
class _Trial:
    factor: float
    move: float  # of the knob, in mm
    project: Project
    result: FullWaveResult
    dip: Dip
    misses: Floats
    level: float  # |S| at the frequency


def retune(project: Project, fit: Fit, frequency: float | None = None, progress: Progress = silent) -> Retuned:
    """`project` is what was fitted. By default it goes back to where its dip was as drawn."""
    middle = _middle_of_wide_band(fit.result, fit.fitted_dip, fit.measured.port)
    now = middle or fit.fitted_dip.f_hz
    frequency = frequency or _drawn_frequency(fit, now, middle is not None)
    if not 1 / _FARTHEST < frequency / now < _FARTHEST:
        cause = f"is too far from the measured {format_frequency(now)} to retune to; design a patch for it"
        raise InputError(cause, ("frequency",))
    tuner = _Tuner(
        with_laminate(project, fit.eps_r.value, fit.tan_d.value), fit, frequency, middle is not None, progress
    )
    best, knob = tuner.solve(now / frequency, 0, None, "draft"), None
    slope: Floats = np.zeros(2)
    if middle is None and best.dip.s11_db > _MATCHED_DB - 3:
        knob, slope = tuner.choose_knob(best)
        best, slope = tuner.settle(best, knob, slope)
    best = tuner.solve(best.factor, best.move, knob, fit.result.problem.accuracy)
    best = tuner.settle(best, knob, slope)[0]
    return Retuned(
        project=_with_sweep_round(best.project, frequency),
        result=best.result,
        frequency=frequency,
        s11_db=20 * math.log10(max(best.level, 1e-9)),
        enough_db=_MATCHED_DB if middle is None else MATCH_LEVEL_DB,
        factor=best.factor,
        moved=(knob.name, best.move * MM) if knob and abs(best.move) > 5e-4 else None,
        before=project,
    )


class _Tuner:
    def __init__(self, project: Project, fit: Fit, frequency: float, is_wide: bool, progress: Progress) -> None:
        self._is_wide = is_wide
        self._project, self._port, self._frequency, self._progress = project, fit.measured.port, frequency, progress
        drawn, reach = project.patch(), min(max(_LOOKOUT, 1 + fit.width), 1.25)
        self._sweep = Sweep(frequency / reach, frequency * reach, 801)
        self._wavelength = drawn.substrate.wavelength(frequency) / MM
        self._flaws, self._solves = len(build_layout(drawn).warnings), 0

    def solve(self, factor: float, move: float, knob: Knob | None, accuracy: str, like: _Trial | None = None) -> _Trial:
        factor = round(factor, 5)
        project = scaled(self._project, factor)
        project = knob.turned(project, move) if knob and move else project
        problem = replace(project.patch(), sweep=self._sweep, accuracy=accuracy)
        if move and len(build_layout(problem).warnings) > self._flaws:
            raise InputError("the drawing would have a flaw")
        done, self._solves = 1 - 0.85**self._solves, self._solves + 1
        part = portion(self._progress, done, 1 - 0.85**self._solves)

        def report(fraction: float, message: str) -> None:
            part(fraction, f"Retuning at {accuracy} accuracy")

        result = solve_like(problem, like.result, report) if like else solve_patch(problem, report)
        dip = dip_near(result, self._frequency, self._port)
        close = np.clip(dip.f_hz * np.array([1 - 1e-5, 1 + 1e-5]), self._sweep.start, self._sweep.stop)
        below, above, wanted = result.network_at([*close, self._frequency]).s[:, self._port, self._port]
        distance = (below * (above - below).conjugate()).imag / max(abs(above - below), 1e-15)
        middle = _middle_of_wide_band(result, dip, self._port, 1) if self._is_wide else None
        misses = np.array([math.log((middle or dip.f_hz) / self._frequency), distance])
        return _Trial(factor, move, project, result, dip, misses, float(abs(wanted)))

    def choose_knob(self, start: _Trial) -> tuple[Knob | None, Floats]:
        """The first that changes the match enough and the frequency little, with its slopes for a mm."""
        nudge = max(round(_NUDGE * self._wavelength, 3), 0.002)
        for knob in feed_knobs(self._project, self._port):
            try:
                slope = (self.solve(start.factor, nudge, knob, "draft", start).misses - start.misses) / nudge
            except InputError:
                continue
            if abs(slope[1]) > max(_USEFUL_SLOPE / self._wavelength, 5 * abs(slope[0])):
                return knob, slope
        return None, np.zeros(2)

    def settle(self, best: _Trial, knob: Knob | None, slope: Floats) -> tuple[_Trial, Floats]:
        """A move that fails, or makes the match no better, is halved. After two such only the size changes."""
        longest, failures = _LONGEST_MOVE * self._wavelength, 0
        for count in range(_MOST_STEPS):
            offset, distance = best.misses
            move = 0.0
            if knob and failures < 2 and abs(distance) > _WELL_MATCHED and count < _MOST_STEPS - 1:
                move = float(np.clip(-distance / slope[1], -longest, longest))
            elif abs(offset) < _ON_FREQUENCY:
                break
            factor = best.factor * math.exp(offset + slope[0] * move)
            try:
                trial = self.solve(factor, best.move + move, knob, best.result.problem.accuracy, best)
            except InputError:
                trial = None
            if not move and (trial is None or abs(trial.misses[0]) >= abs(offset)):
                break
            if trial is None or (move and abs(trial.misses[1]) >= abs(distance)):
                longest, failures = abs(move) / 2, failures + 1
                continue
            if move:
                slope = (trial.misses - best.misses + [math.log(trial.factor / best.factor), 0]) / move
            best = trial
        return best, slope


def _middle_of_wide_band(result: FullWaveResult, dip: Dip, port: int, fewest_dips: int = 2) -> float | None:
    """Of the matched band round the dip, if several resonances make it up. Matching one of them would spoil it."""
    scan = reflection_at(result.network, port)
    band = band_around(scan, lambda frequencies: reflection_at(result.network_at(frequencies), port), dip.f_hz)
    if band is None or band.cut_off:
        return None
    inside = abs(scan.s[(band.start_hz < scan.frequencies) & (scan.frequencies < band.stop_hz), 0, 0])
    return (band.start_hz + band.stop_hz) / 2 if len(find_peaks(-inside)[0]) >= fewest_dips else None


def _drawn_frequency(fit: Fit, now: float, is_wide: bool) -> float:
    """To four digits. Where the drawn sweep does not show it, the fit says where it would be."""
    drawn, sweep = fit.drawn, fit.drawn.problem.sweep
    expected = now * (fit.eps_r.value / drawn.problem.substrate.eps_r) ** fit.pull
    dip = dip_near(drawn, expected, fit.measured.port)
    seen = dip.f_hz if sweep.start * 1.0001 < dip.f_hz < sweep.stop / 1.0001 else None
    if is_wide:
        seen = _middle_of_wide_band(drawn, dip, fit.measured.port, 1)
    return float(f"{seen or expected:.4g}")


def _with_sweep_round(project: Project, frequency: float) -> Project:
    sweep = project.patch().sweep
    if sweep.start <= frequency <= sweep.stop:
        return project
    for key, end in (("start", sweep.start), ("stop", sweep.stop)):
        moved = 2 * end * frequency / (sweep.start + sweep.stop)
        project = project.with_value(("patch", "sweep", key), float(f"{moved / GHZ:.4g}"))
    return project
