"""rfdesigner strips"""

import argparse
import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import add_output_options, add_project
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.solvers.strips.problem import METHODS
from rfdesigner.studies.strips import FIGURES

if TYPE_CHECKING:
    from rfdesigner.project.project import Project
    from rfdesigner.solvers.strips.problem import Strip, StripsProblem
    from rfdesigner.solvers.strips.solve import Performance, StripsResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("--method", choices=METHODS, help="of the synthesis, instead of the project's own")
    parser.add_argument("--synthesise", action="store_true", help="find new strips, even if the project has some")
    add_output_options(
        parser, "write the groove profile (.csv, .dxf), the project with its strips (.rfd) or a plot (.png, .svg, .pdf)"
    )
    parser.add_argument(
        "--plot", choices=FIGURES, help="what plots show (default: overview); a .csv then holds the plotted numbers"
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, like the solver and Qt below, so that --help and refusals come at once.
    from rfdesigner.files.strips_profile import PROFILE_FORMATS
    from rfdesigner.project.tables.strips import read_strips

    project = _project(arguments)
    problem = read_strips(project.get("strips"))
    outputs = checked_outputs(arguments.output, (*PROFILE_FORMATS, ".rfd", *FIGURE_ENDINGS))

    from rfdesigner.solvers.strips.problem import format_stretch
    from rfdesigner.solvers.strips.solve import solve_strips
    from rfdesigner.studies.strips import describe_strip, key_figures

    with progress_line() as progress:
        result = solve_strips(problem, progress)
    warnings = [*result.warnings, *_write(result, project, outputs, arguments.plot)]
    rows = key_figures(result)
    if problem.strips and problem.synthesis:
        rows.append(("Analysed", "the project's own strips; --synthesise finds new ones"))
    for number, strip in enumerate(result.strips, 1):
        rows.append((f"Strip {number}", f"{format_stretch(strip.start, strip.end)}: {describe_strip(problem, strip)}"))
    show_result(arguments.json, _as_json(result), rows, warnings, outputs)
    return 0


def _project(arguments: argparse.Namespace) -> "Project":
    from rfdesigner.files.project_files import load_project
    from rfdesigner.project.edits.strips import with_method

    project, place = load_project(arguments.project), ("strips", "synthesis")
    if project.get("strips") is None:
        return project
    if arguments.method:
        project = project.with_value(place, with_method(project.get(*place), arguments.method))
    if arguments.synthesise:
        project = project.with_value(place, project.get(*place, default={})).with_value(("strips", "strips"), None)
    return project


def _write(result: "StripsResult", project: "Project", outputs: list[Path], plot: str | None) -> list[str]:
    """Returns the warnings about the profile, if one was written."""
    from rfdesigner.files.project_files import save_project
    from rfdesigner.files.strips_profile import save_profile
    from rfdesigner.project.edits.strips import strip_items
    from rfdesigner.solvers.strips.problem import profile_warnings

    warnings, figures = [], []
    for path in outputs:
        ending = path.suffix.lower()
        if ending == ".rfd":
            found = project.with_value(("strips", "strips"), strip_items(result.strips))
            save_project(found if result.steps else project, path)
        elif ending == ".dxf" or (ending == ".csv" and plot is None):
            save_profile(result.problem, path)
            warnings = profile_warnings(result.problem)
        else:
            figures.append(path)
    if figures:
        with explaining_missing_qt():
            from rfdesigner.gui.plots.figures import write_figure
            from rfdesigner.gui.strips.figures import figures_of
        from rfdesigner.solvers.strips.analysis import pictures_of

        figure = figures_of(result, pictures_of(result.design.analysis))[plot or "overview"]
        for path in figures:
            write_figure(figure, path)
    return warnings


def _as_json(result: "StripsResult") -> dict[str, Any]:
    problem, uniform = result.problem, result.uniform
    tolerance = {"percent": problem.tolerance.percent, "depth_m": problem.tolerance.depth}
    return {
        "frequency_hz": problem.frequency,
        **_performance(result.design),
        "paper_db": result.paper_db,
        "span_hz": problem.span,
        "tolerance": {**tolerance, **dataclasses.asdict(result.spread)},
        "growth_db": result.growth_db.tolist(),
        "uniform": _performance(uniform) if uniform else None,
        "solve_s": result.solve_s,
    }


def _performance(performance: "Performance") -> dict[str, Any]:
    analysis, worst = performance.analysis, performance.worst
    figures = [value if math.isfinite(value) else None for value in performance.sweep_db.tolist()]
    return {
        "suppression_db": analysis.suppression_db,
        "mesh_change_db": analysis.change_db,
        "unknowns": len(analysis.mesh.nodes),
        "worst_db": worst.suppression_db if worst else None,
        "strips": [_strip(analysis.problem, strip) for strip in analysis.problem.strips],
        "sweep": {"f_hz": performance.frequencies.tolist(), "suppression_db": figures},
    }


def _strip(problem: "StripsProblem", strip: "Strip") -> dict[str, Any]:
    rho = problem.impedance(strip)
    return {"from_m": strip.start, "to_m": strip.end, "r": rho.real, "x": rho.imag, "depth_m": strip.depth}
