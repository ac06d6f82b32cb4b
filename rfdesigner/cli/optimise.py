"""rfdesigner optimise"""

import argparse
from collections import deque

from rfdesigner.cli import study_options as options
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options
from rfdesigner.cli.runner import Outcome, checked_network_outputs, project_writers
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies import optimise as optimisation
from rfdesigner.studies.optimise import conclude, optimise

_FLAGS = TableFlags(optimisation.OPTIMISE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_options(parser, "optimise", ("optimise", "goals", "smith", "progress", "drawing"))
    parser.add_argument("--vary", action="append", metavar="NAME=LOW:HIGH", help="as in L=28:36; may be repeated")
    options.add_goal_options(parser)
    _FLAGS.add_to(parser)
    add_output_options(parser, "write the tuned project (.rfd), its data (.sNp, .csv) or a plot (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> Outcome:
    variables = options.variables_given(arguments.vary, lambda text: text.split(":"))
    given = {("variables",): variables, ("goals",): options.goals_given(arguments), **_FLAGS.given(arguments)}
    problem = options.read_study(arguments, "optimise", given, optimisation.read_optimise)
    outputs = checked_network_outputs(arguments.output, len(problem.project.patch().ports), (".rfd", *FIGURE_ENDINGS))
    optimum = _until_interrupted(problem)
    writers = options.plot_writers("optimise", optimum, arguments.plot) | project_writers(optimum.project)
    writers |= options.result_writers(optimum.best.result)
    return Outcome(optimisation.summarise_optimum(optimum), outputs, writers)


def _until_interrupted(problem: optimisation.OptimiseProblem) -> optimisation.Optimum:
    latest: deque[optimisation.OptimiserState] = deque(maxlen=1)
    with progress_line() as progress:
        try:
            return optimise(problem, progress, latest.append)
        except KeyboardInterrupt:
            if not latest:
                raise
            return conclude(problem, latest[0], progress, stopped=True)
