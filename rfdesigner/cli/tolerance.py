"""rfdesigner tolerance"""

import argparse

from rfdesigner.cli import study_options as options
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options
from rfdesigner.cli.runner import Outcome, checked_outputs, table_writers
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies import tolerance
from rfdesigner.studies.executors import solve_on

_FLAGS = TableFlags(tolerance.TOLERANCE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_options(parser, "tolerance", ("tolerance", "band", "smith", "margins", "causes"))
    _FLAGS.add_to(parser)
    options.add_goal_options(parser)
    options.add_cluster_option(parser)
    add_output_options(parser, "write a row for each board (.csv) or a plot (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> Outcome:
    given = {**_FLAGS.given(arguments), ("goals",): options.goals_given(arguments)}
    problem = options.read_study(arguments, "tolerance", given, tolerance.read_tolerance)
    outputs = checked_outputs(arguments.output, (".csv", *FIGURE_ENDINGS))
    with progress_line() as progress:
        result = solve_on(arguments.cluster, tolerance.solve_tolerance, problem, progress)
    summary = tolerance.summarise_tolerance(result)
    return Outcome(summary, outputs, options.plot_writers("tolerance", result, arguments.plot) | table_writers(summary))
