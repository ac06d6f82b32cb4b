"""A microstrip line at one frequency and over a sweep, and the list of laminates."""

import math
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import MM, format_frequency, format_length
from rfdesigner.files.laminates import all_laminates
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER, MODELS, LineProblem, LineResult, analyse_line, line_width

# The groups of the summary's rows
CAPTION = "caption"
WAVE = "wave"
LOSS = "loss"


@dataclass(frozen=True)
class LineSolution:
    """A line's properties at the problem's frequency (`point`), and over its sweep."""

    problem: LineProblem
    point: LineResult
    swept: LineResult


def solve_line(problem: LineProblem) -> LineSolution:
    """Find the width if the impedance is given, and analyse the line."""
    width = problem.width
    if width is None:
        assert problem.z0 is not None
        width = line_width(problem.z0, problem.substrate, problem.frequency, problem.model)
    point = analyse_line(width, problem.substrate, problem.frequency, problem.model)
    swept = analyse_line(width, problem.substrate, problem.sweep.frequencies, problem.model)
    return LineSolution(problem, point, swept)


def summarise_line(solution: LineSolution, with_sweep: bool = True) -> Summary:
    """Summarise a line. `with_sweep` adds the warnings that hold only for the sweep, where that is shown or written."""
    point = solution.point
    caption = f"{MODELS[point.model].title} model at {format_frequency(point.frequencies[0])}"
    rows = [
        Row("caption", "Line", caption, CAPTION),
        Row("width", "Width", format_length(point.width), WAVE),
        Row("z0", "Impedance", f"{point.z0[0]:.5g} ohm (static {point.static_z0:.4g})", WAVE),
        Row("eps_eff", "Effective permittivity", f"{point.eps_eff[0]:.5g} (static {point.static_eps_eff:.4g})", WAVE),
        Row("wavelength", "Wavelength", format_length(point.wavelength[0]), WAVE),
        Row("quarter_wave", "Quarter wave", format_length(point.wavelength[0] / 4), WAVE),
        Row("group_index", "Group index", f"{point.group_index[0]:.4f}", WAVE),
        Row("open_end", "Open end adds", f"{point.open_end[0] / MM:.3g} mm", WAVE),
        Row("conductor", "Conductor loss", _loss_text(point.alpha_conductor, point.q_conductor), LOSS),
        Row("dielectric", "Dielectric loss", _loss_text(point.alpha_dielectric, point.q_dielectric), LOSS),
        Row("total", "Total loss", _loss_text(point.alpha, point.q_unloaded), LOSS),
        Row("radiation", "Open ends' radiation", _q_text(point.q_radiation), LOSS),
        Row("half_wave", "Open half-wave line", _q_text(point.q_open), LOSS),
    ]
    values: dict[str, Json] = {"model": point.model}
    values |= {key: float(each[0]) if math.isfinite(each[0]) else None for key, each in line_columns(point).items()}
    warnings = list(point.warnings)
    if with_sweep:
        warnings += [note.prefixed("in the sweep, ") for note in solution.swept.warnings if note not in point.warnings]
    return Summary(rows, values, warnings, list(line_columns(solution.swept).items()))


def line_columns(result: LineResult) -> dict[str, Floats]:
    """Return a line's properties under the names that JSON and CSV use."""
    return {
        "frequency_hz": result.frequencies,
        "width_m": np.full(len(result.frequencies), result.width),
        "z0_ohm": result.z0,
        "eps_eff": result.eps_eff,
        "wavelength_m": result.wavelength,
        "group_index": result.group_index,
        "open_end_m": result.open_end,
        "alpha_db_per_m": DB_PER_NEPER * result.alpha,
        "alpha_conductor_db_per_m": DB_PER_NEPER * result.alpha_conductor,
        "alpha_dielectric_db_per_m": DB_PER_NEPER * result.alpha_dielectric,
        "q_unloaded": result.q_unloaded,
        "q_conductor": result.q_conductor,
        "q_dielectric": result.q_dielectric,
        "q_radiation": result.q_radiation,
    }


def summarise_laminates() -> Summary:
    """List the user's laminates, and those that ship with the program."""
    laminates, warnings = all_laminates()
    listed: list[Json] = [
        {
            "name": each.name,
            "eps_r": each.eps_r,
            "tan_d": each.tan_d,
            "frequency_hz": each.frequency,
            "h_m": each.h,
            "source": each.source,
        }
        for each in laminates
    ]
    return Summary([Row("laminate", each.name, each.describe()) for each in laminates], {"laminates": listed}, warnings)


def _loss_text(alpha: Floats, q: Floats) -> str:
    return f"{DB_PER_NEPER * alpha[0]:.4g} dB/m, {_q_text(q)}" if math.isfinite(q[0]) else "none"


def _q_text(q: Floats) -> str:
    return f"Q {q[0]:.0f}" if 1e3 <= q[0] < 1e7 else f"Q {q[0]:.4g}"
