"""rfdesigner optimise"""

import argparse
from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.cli import study_options as options
from rfdesigner.cli.console import progress_line, show_result
from rfdesigner.cli.flags import add_output_options
from rfdesigner.cli.outputs import write_patch_network
from rfdesigner.cli.runner import checked_network_outputs
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.studies.optimise.problem import OptimiseProblem, OptimiserState, Optimum


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_options(parser, "optimise", ("optimise", "goals", "smith", "progress", "drawing"))
    parser.add_argument("--vary", action="append", metavar="NAME=LOW:HIGH", help="as in L=28:36; may be repeated")
    options.add_goal_options(parser)
    parser.add_argument("--solves", metavar="N", help="about the most that the search takes (default: 120 a variable)")
    add_output_options(parser, "write the tuned project (.rfd), its data (.sNp, .csv) or a plot (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.studies.optimise.problem import read_optimise
    from rfdesigner.studies.settings import in_si

    variables = options.variables_given(arguments.vary, lambda text: text.split(":"))
    given = {"variables": variables, "goals": options.goals_given(arguments), "solves": arguments.solves}
    problem = options.read_study(arguments, "optimise", given, read_optimise)
    ports = len(problem.project.patch().ports)
    outputs = checked_network_outputs(arguments.output, ports, (".rfd", *FIGURE_ENDINGS))
    optimum = _until_interrupted(problem)
    for path in outputs:
        _write(optimum, path, arguments.plot)
    best = optimum.best
    values = {
        "met": best.met,
        "variables": in_si(best.values),
        "goals": [reading.as_json() for reading in best.readings],
        "bandwidth_hz": best.result.bandwidth_hz,
        "solves": optimum.solves,
    }
    show_result(arguments.json, values, [*optimum.variable_rows(), *optimum.goal_rows()], optimum.warnings, outputs)
    return 0


def _until_interrupted(problem: "OptimiseProblem") -> "Optimum":
    from rfdesigner.studies.optimise.solve import conclude, optimise

    latest: deque[OptimiserState] = deque(maxlen=1)
    with progress_line() as progress:
        try:
            return optimise(problem, progress, latest.append)
        except KeyboardInterrupt:
            if not latest:
                raise
            return conclude(problem, latest[0], progress, stopped=True)


def _write(optimum: "Optimum", path: Path, plot: str) -> None:
    from rfdesigner.files.project_files import save_project

    if path.suffix.lower() in FIGURE_ENDINGS:
        options.write_plot(optimum, plot, path)
    elif path.suffix.lower() == ".rfd":
        save_project(optimum.project, path)
    else:
        write_patch_network(optimum.best.result, path)
