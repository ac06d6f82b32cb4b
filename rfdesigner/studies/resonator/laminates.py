"""A measured laminate at a chosen frequency, and as the user's list of laminates keeps it."""

from dataclasses import replace

import numpy as np

from rfdesigner.core.arrays import Bools, Floats
from rfdesigner.core.units import Uncertain
from rfdesigner.files.laminates import Laminate
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredLaminate, TwoLineResult
from rfdesigner.studies.settings import NEARBY, check_measured_at

_MAX_SOURCE = 500  # characters


def near(result: Evaluation | TwoLineResult, frequency: float) -> MeasuredLaminate:
    """Return the result's laminate at a frequency in Hz. Raises InputError if nothing was measured near it."""
    whole = result.laminate
    assert whole is not None
    if isinstance(result, Evaluation):
        modes = sorted(result.modes, key=lambda mode: mode.measured.f0.value)
        grid = np.array([mode.measured.f0.value for mode in modes])
        eps_r = _between_modes(frequency, grid, [mode.eps_r for mode in modes])
        tan_d = _between_modes(frequency, grid, [mode.tan_d for mode in modes])
    else:
        grid = result.frequencies
        distances = abs(grid - frequency)
        close = distances <= max(NEARBY * frequency, distances.min())
        eps_r, tan_d = _of_points(result.eps_r, close, whole.eps_r), _of_points(result.tan_d, close, whole.tan_d)
    check_measured_at(frequency, grid[0], grid[-1])
    assert eps_r is not None
    board = replace(whole.substrate, eps_r=eps_r.value, tan_d=tan_d.value if tan_d else 0.0)
    return MeasuredLaminate(eps_r, tan_d, frequency, board)


def _between_modes(frequency: float, grid: Floats, estimates: list[Uncertain | None]) -> Uncertain | None:
    known = np.array([(f, each.value, each.sd) for f, each in zip(grid, estimates, strict=True) if each])
    if not len(known):
        return None
    return Uncertain(*(float(np.interp(frequency, known[:, 0], known[:, column])) for column in (1, 2)))


def _of_points(values: Floats | None, close: Bools, whole: Uncertain | None) -> Uncertain | None:
    """Return the median of the close points. It is no surer than the whole sweep's, whose errors it shares."""
    if values is None or whole is None or not len(known := values[close & np.isfinite(values)]):
        return None
    return Uncertain(float(np.median(known)), max(whole.sd, float(known.std())))


def to_save(measured: MeasuredLaminate, origin: str) -> Laminate:
    """Return the laminate to suggest for the user's list. `origin` says how it was found."""
    board = measured.substrate
    loss = f"tan_d {measured.tan_d.text()}" if measured.tan_d else "tan_d was not found"
    source = f"Measured: eps_r {measured.eps_r.text()}, {loss}; from {origin}"
    source = "".join(character for character in source[:_MAX_SOURCE] if character.isprintable())
    return Laminate("Measured laminate", board.eps_r, board.tan_d, measured.frequency, source, board.h)
