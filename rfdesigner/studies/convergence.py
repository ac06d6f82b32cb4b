"""How far a patch's answer moves on a finer mesh."""

from dataclasses import dataclass, replace

import numpy as np

from rfdesigner.board.accuracy import ACCURACIES, Accuracy
from rfdesigner.core.progress import Progress, silent
from rfdesigner.core.summary import Row, Summary
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.fullwave import FullWaveResult, solve_with

_REFINEMENT = 1.5  # past the finest named accuracy


@dataclass(frozen=True, eq=False)
class Convergence:
    coarse: FullWaveResult
    finer: FullWaveResult
    finer_name: str


def check_convergence(result: FullWaveResult, progress: Progress = silent) -> Convergence:
    """Solve the result's problem again, on the next finer mesh."""
    name, accuracy = _next_finer(result.problem.accuracy)
    return Convergence(result, solve_with(result.problem, accuracy, progress), name)


def _next_finer(name: str) -> tuple[str, Accuracy]:
    names, own = list(ACCURACIES), ACCURACIES[name]
    if later := names[names.index(name) + 1 :]:
        return later[0], ACCURACIES[later[0]]
    return "finer", replace(
        own,
        cells_per_wavelength=own.cells_per_wavelength * _REFINEMENT,
        cells_across=own.cells_across * _REFINEMENT,
        arc_step=own.arc_step / _REFINEMENT,
    )


def _has_dip(result: FullWaveResult) -> bool:
    """Return whether the dip is inside the sweep. One at an end stays there, however far the real dip moves."""
    frequencies = result.network.frequencies
    return bool(frequencies[0] < result.dip.f_hz < frequencies[-1])


def _shift(before: float, after: float) -> str:
    return f"{'+' if after >= before else ''}{format_frequency(after - before, 3)} ({after / before - 1:+.2%})"


def summarise_convergence(check: Convergence) -> Summary:
    """Say how far each figure moved from the coarse mesh to the finer."""
    coarse, finer = check.coarse, check.finer
    step = f"{coarse.problem.accuracy.capitalize()} to {check.finer_name}"
    rows = [Row("unknowns", step, f"{coarse.unknowns} to {finer.unknowns} unknowns")]
    if coarse.resonances and finer.resonances:
        before = min(coarse.resonances, key=lambda peak: abs(peak.f_hz - coarse.dip.f_hz))
        after = min(finer.resonances, key=lambda peak: abs(peak.f_hz - before.f_hz))
        moved = f"{_shift(before.f_hz, after.f_hz)}, R {after.r_ohm - before.r_ohm:+.1f} ohm"
        rows.append(Row("resonance", "Resonance moved", moved))
    moved = f"{_shift(coarse.dip.f_hz, finer.dip.f_hz)}, to {finer.dip.s11_db:.1f} dB"
    is_known = _has_dip(coarse) and _has_dip(finer)
    rows.append(Row("dip", "Dip moved", moved if is_known else "unknown: at the sweep's end"))
    return Summary([*rows, Row("s", "Largest |ΔS|", f"{np.abs(finer.network.s - coarse.network.s).max():.2g}")])
