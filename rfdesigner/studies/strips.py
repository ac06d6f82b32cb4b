"""The strips workflow."""

import dataclasses
import time
from typing import TYPE_CHECKING

from rfdesigner.core.progress import Progress, portion
from rfdesigner.core.units import format_frequency, format_length
from rfdesigner.gui.jobs import JobProgress
from rfdesigner.solvers.strips.problem import Strip, StripsProblem

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.analysis import StripsAnalysis
    from rfdesigner.solvers.strips.solve import StripsResult
    from rfdesigner.solvers.strips.synthesis import SynthesisStep


FIGURES = {
    "overview": "All plots",
    "field": "Field above the plane",
    "impedance": "R and X along the band",
    "current": "Surface current",
    "count": "Suppression against strip count",
    "frequency": "Suppression against frequency",
}


def format_rho(rho: complex) -> str:
    if not rho.imag:
        return f"{rho.real:.4g}"
    sign, size = "-" if rho.imag < 0 else "+", f"j{abs(rho.imag):.4g}"
    return f"{rho.real:.4g} {sign} {size}" if rho.real else sign.strip("+") + size


def describe_strip(problem: StripsProblem, strip: Strip) -> str:
    rho = format_rho(problem.impedance(strip))
    return rho if strip.depth is None else f"{rho}, grooves {format_length(strip.depth)} deep"


def headline(analysis: "StripsAnalysis") -> str:
    return f"{round(analysis.suppression_db, 2) + 0:.2f} dB at {format_frequency(analysis.frequency)}"


def convergence(analysis: "StripsAnalysis") -> str:
    change = f"{analysis.change_db:.3f}" if analysis.change_db >= 5e-4 else "under 0.001"
    return f"moved {change} dB on refining the mesh to {len(analysis.mesh.nodes)} unknowns"


def stated_tolerance(problem: StripsProblem) -> str:
    grooved = {strip.depth is not None for strip in problem.strips}
    parts = [f"±{problem.tolerance.percent:g} % on R and X"] * (grooved != {True})
    return ", ".join(parts + [f"±{format_length(problem.tolerance.depth)} on depth"] * (True in grooved))


def key_figures(result: "StripsResult") -> list[tuple[str, str]]:
    problem, design, spread = result.problem, result.design, result.spread
    rows = [("Suppression", f"{headline(design.analysis)}; {convergence(design.analysis)}")]
    if result.paper_db is not None and problem.synthesis:
        rows.append(("Paper's mesh", f"{result.paper_db:.2f} dB with {problem.synthesis.cells} cells a wavelength"))
    if design.worst and problem.span:
        span = " to ".join(map(format_frequency, problem.span))
        rows.append(("Worst in span", f"{headline(design.worst)}, over {span}"))
    text = f"{spread.low_db:.1f} to {spread.high_db:.1f} dB{' over the span' * bool(problem.span)} for 9 in 10"
    rows.append(
        ("Tolerance", f"{stated_tolerance(problem)}: {text}; worst of {spread.draws}, {spread.worst_db:.1f} dB")
    )
    if uniform := result.uniform:
        figure = (uniform.worst or uniform.analysis).suppression_db
        what = describe_strip(problem, uniform.analysis.problem.strips[0])
        rows.append(("Best uniform", f"{figure:.2f} dB{' at its worst' * bool(uniform.worst)} with {what}"))
    return rows


_SHOWING_SECONDS = 0.8  # a quick synthesis is slowed to this, so that it can be followed


def solve_in_stages(
    problem: StripsProblem, steps: "list[SynthesisStep] | None", is_quick: bool, job: JobProgress
) -> "StripsResult | None":
    """Deliver each Step of a synthesis, the Analysis and the Pictures. A quick job ends there, with no result.

    `steps` led to the problem's strips; with None, the strips are synthesised.
    """
    from rfdesigner.solvers.strips.analysis import analyse, pictures_of
    from rfdesigner.solvers.strips.solve import assess, synthesise

    progress: Progress = job
    began = time.perf_counter()
    if steps is None:
        steps = []
        slots = problem.synthesis.slots if problem.synthesis else 12

        def on_step(step: "SynthesisStep") -> None:
            steps.append(step)
            job.deliver(step)
            if step.adds_a_strip:
                time.sleep(min(_SHOWING_SECONDS / slots, 0.1))

        problem = synthesise(problem, portion(progress, 0, 0.7), on_step)
        progress = portion(progress, 0.7, 1)
    analysis = analyse(problem, portion(progress, 0, 0.1))
    job.deliver(analysis)
    job.deliver(pictures_of(analysis, portion(progress, 0.1, 0.2)))
    if is_quick:
        return None
    result = assess(analysis, steps, portion(progress, 0.2, 1))
    return dataclasses.replace(result, solve_s=time.perf_counter() - began)
