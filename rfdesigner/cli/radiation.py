"""rfdesigner radiation, and the flags that the report command shares with it."""

import argparse

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_accuracy, add_output_options, add_project, naming_flags
from rfdesigner.cli.runner import Outcome, checked_outputs
from rfdesigner.cli.study_options import load_with_accuracy, plot_writers
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.project.project import Project
from rfdesigner.studies.radiation.settings import FIGURES, PLACE, RADIATION, WEIGHT
from rfdesigner.studies.radiation.solve import Radiation, project_radiation, summarise_radiation

_FLAGS = TableFlags(RADIATION)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radiation_arguments(parser)
    add_output_options(parser, "write a plot (.png, .svg, .pdf) or its numbers (.csv)")
    parser.add_argument("--plot", choices=FIGURES, default="pattern", help="what -o writes (default: pattern)")


def run(arguments: argparse.Namespace) -> Outcome:
    project = project_with_arguments(arguments)
    outputs = checked_outputs(arguments.output, (*FIGURE_ENDINGS, ".csv"))
    result = radiate(project, arguments)
    return Outcome(summarise_radiation(result), outputs, plot_writers("radiation", result, arguments.plot, csv=True))


def add_radiation_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_accuracy(parser)
    _FLAGS.add_to(parser.add_argument_group("instead of the project's [studies.radiation]"))


def project_with_arguments(arguments: argparse.Namespace) -> Project:
    """Load the project, and put in what the radiation flags set."""
    project = _FLAGS.applied(arguments, load_with_accuracy(arguments), PLACE)
    if arguments.weights is None:
        return project
    pairs = [each.split("@", 1) for each in arguments.weights.split(",")]
    if len(pairs) != (ports := len(project.patch().ports)):
        raise InputError(f"--weights needs one value for each port, and the drawing has {ports}, not {len(pairs)}")
    return project.with_value((*PLACE, "weights"), [dict(zip(WEIGHT.keys, pair, strict=False)) for pair in pairs])


def radiate(project: Project, arguments: argparse.Namespace) -> Radiation:
    """Run the study. An error in a key that a flag has set names that flag."""
    with naming_flags(_FLAGS.names(arguments, PLACE[-1:])), progress_line() as progress:
        return project_radiation(project, progress)
