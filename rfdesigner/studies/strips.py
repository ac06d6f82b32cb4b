"""The strips workflow: a synthesis or an analysis, its summary, and the profile of its grooves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.core.errors import Note, Progress
from rfdesigner.core.summary import Column, Json, Row, Summary
from rfdesigner.core.units import MM, format_frequency, format_length
from rfdesigner.files.disk import PathLike, check_ending
from rfdesigner.files.strips_profile import save_profile_drawing
from rfdesigner.files.tables import save_columns
from rfdesigner.solvers.strips.problem import GrooveCut, Strip, StripsProblem, cuts_of, format_stretch, profile_warnings

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.solve import Performance, Stage, StripsAnalysis, StripsResult, SuppressionSpread
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


FIGURES = {
    "overview": "All plots",
    "field": "Field above the plane",
    "impedance": "R and X along the band",
    "current": "Surface current",
    "count": "Suppression against strip count",
    "frequency": "Suppression against frequency",
}
PROFILE_FORMATS = {".dxf": "DXF drawing of the grooves", ".csv": "CSV table of the grooves"}
_PROFILE_HEADINGS = (
    "Strip", "Strip from (mm)", "Strip to (mm)", "R (eta0)", "X (eta0)",
    "Groove from (mm)", "Groove to (mm)", "Width (mm)", "Depth (mm)", "Period (mm)",
)  # fmt: skip
RESULT = "result"  # the group of rows that the tab shows; its table has the strips themselves


def run_strips(
    problem: StripsProblem,
    progress: Progress,
    *,
    synthesise: bool,
    steps: Sequence["SynthesisStep"] = (),
    deliver: Callable[["Stage"], None] | None = None,
) -> "StripsResult":
    """Solve the problem's own strips, to which `steps` led, or first synthesise new ones.

    `deliver` gets each step of the synthesis, then the analysis, then the pictures of its fields.
    """
    from rfdesigner.solvers.strips.solve import solve_in_stages

    return solve_in_stages(problem, None if synthesise else steps, progress, deliver)


def preview_strips(problem: StripsProblem, progress: Progress, deliver: Callable[["Stage"], None]) -> None:
    """Deliver only the analysis and its pictures, which are quick enough to follow a drag."""
    from rfdesigner.solvers.strips.solve import analyse_and_deliver

    analyse_and_deliver(problem, progress, deliver)


def summarise_strips(result: "StripsResult") -> Summary:
    """Summarise a design: its key figures, and then a row for each strip."""
    problem = result.problem
    rows = _key_rows(result)
    if problem.synthesis and problem.strips and not result.steps:
        rows.append(Row("analysed", "Analysed", "the project's own strips; --synthesise finds new ones"))
    for number, strip in enumerate(problem.strips, 1):
        text = f"{format_stretch(strip.start, strip.end)}: {_describe_strip(problem, strip)}"
        rows.append(Row("strip", f"Strip {number}", text))
    spread = asdict(result.spread)
    values: dict[str, Json] = {
        "frequency_hz": problem.frequency,
        **_performance_values(result.design),
        "paper_db": result.paper_db,
        "span_hz": problem.span,
        "tolerance": {"percent": problem.tolerance.percent, "depth_m": problem.tolerance.depth, **spread},
        "growth_db": result.growth_db.tolist(),
        "uniform": _performance_values(result.uniform) if result.uniform else None,
        "solve_s": result.solve_s,
    }
    return Summary(rows, values, result.warnings)


def suppression_text(analysis: "StripsAnalysis") -> str:
    """Return the suppression and its frequency, with no sign on a zero."""
    return f"{round(analysis.suppression_db, 2) + 0:.2f} dB at {format_frequency(analysis.frequency)}"


def save_profile(problem: StripsProblem, path: PathLike) -> tuple[Note, ...]:
    """Write the grooves as a table (.csv) or a drawing (.dxf), and return the warnings about milling them."""
    check_ending(path, PROFILE_FORMATS)
    cuts = sorted(enumerate(cuts_of(problem), 1), key=lambda each: each[1].strip.start)
    if Path(path).suffix.lower() == ".dxf":
        save_profile_drawing(problem, cuts, path)
    else:
        save_columns(_profile_columns(cuts), path)
    return profile_warnings(problem)


def _profile_columns(cuts: Sequence[tuple[int, GrooveCut]]) -> list[Column]:
    """Return a table with a row for each groove, and one for each bare strip."""
    rows: list[list[float | None]] = []
    uncut = [None, None, None, 0, None]
    for number, cut in cuts:
        strip = [number, *_in_mm(cut.strip.start, cut.strip.end), cut.impedance.real, cut.impedance.imag]
        grooves = [_in_mm(start, start + cut.width, cut.width, cut.depth, cut.period) for start in cut.starts]
        rows += [[*strip, *groove] for groove in grooves] if grooves else [[*strip, *uncut]]
    return [(heading, [row[index] for row in rows]) for index, heading in enumerate(_PROFILE_HEADINGS)]


def _in_mm(*lengths: float) -> list[float]:
    return [round(length / MM, 4) + 0 for length in lengths]


def _key_rows(result: "StripsResult") -> list[Row]:
    problem = result.problem
    analysis = result.design.analysis
    change = f"{analysis.change_db:.3f}" if analysis.change_db >= 5e-4 else "under 0.001"
    convergence = f"moved {change} dB on refining the mesh to {len(analysis.mesh.nodes)} unknowns"
    rows = [Row("suppression", "Suppression", f"{suppression_text(analysis)}; {convergence}", RESULT)]
    if result.paper_db is not None and problem.synthesis:
        text = f"{result.paper_db:.2f} dB with {problem.synthesis.cells} cells a wavelength"
        rows.append(Row("paper", "Paper's mesh", text, RESULT))
    if (worst := result.design.worst) and problem.span:
        span = " to ".join(map(format_frequency, problem.span))
        rows.append(Row("worst", "Worst in span", f"{suppression_text(worst)}, over {span}", RESULT))
    rows.append(Row("tolerance", "Tolerance", _tolerance_text(problem, result.spread), RESULT))
    if uniform := result.uniform:
        figure = (uniform.worst or uniform.analysis).suppression_db
        when = " at its worst" if uniform.worst else ""
        surface = _describe_strip(problem, uniform.analysis.problem.strips[0])
        rows.append(Row("uniform", "Best uniform", f"{figure:.2f} dB{when} with {surface}", RESULT))
    return rows


def _tolerance_text(problem: StripsProblem, spread: "SuppressionSpread") -> str:
    grooved = [strip.depth is not None for strip in problem.strips]
    errors = [] if grooved and all(grooved) else [f"±{problem.tolerance.percent:g} % on R and X"]
    if any(grooved):
        errors.append(f"±{format_length(problem.tolerance.depth)} on depth")
    where = " over the span" if problem.span else ""
    usual = f"{spread.low_db:.1f} to {spread.high_db:.1f} dB{where} for 9 in 10"
    return f"{', '.join(errors)}: {usual}; worst of {spread.draws}, {spread.worst_db:.1f} dB"


def _describe_strip(problem: StripsProblem, strip: Strip) -> str:
    rho = _format_impedance(problem.impedance(strip))
    return rho if strip.depth is None else f"{rho}, grooves {format_length(strip.depth)} deep"


def _format_impedance(rho: complex) -> str:
    if not rho.imag:
        return f"{rho.real:.4g}"
    sign, size = "-" if rho.imag < 0 else "+", f"j{abs(rho.imag):.4g}"
    return f"{rho.real:.4g} {sign} {size}" if rho.real else sign.strip("+") + size


def _performance_values(performance: "Performance") -> dict[str, Json]:
    analysis = performance.analysis
    worst = performance.worst
    figures = [value if math.isfinite(value) else None for value in performance.sweep_db.tolist()]
    return {
        "suppression_db": analysis.suppression_db,
        "mesh_change_db": analysis.change_db,
        "unknowns": len(analysis.mesh.nodes),
        "worst_db": worst.suppression_db if worst else None,
        "strips": [_strip_values(analysis.problem, strip) for strip in analysis.problem.strips],
        "sweep": {"f_hz": performance.frequencies.tolist(), "suppression_db": figures},
    }


def _strip_values(problem: StripsProblem, strip: Strip) -> dict[str, Json]:
    rho = problem.impedance(strip)
    return {"from_m": strip.start, "to_m": strip.end, "r": rho.real, "x": rho.imag, "depth_m": strip.depth}
