"""rfdesigner design"""

import argparse

from rfdesigner.cli import runner
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import BARE_UNITS, TableFlags, add_output_options, naming_flags
from rfdesigner.cli.study_options import plot_writers, result_writers
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import FIGURE_ENDINGS, LAYOUT_ENDINGS
from rfdesigner.files.laminates import find_laminate
from rfdesigner.project.values import replaced
from rfdesigner.studies.design.problem import CIRCULAR, DESIGN, DesignProblem, summarise_design
from rfdesigner.studies.design.solve import design_patch

_FLAGS = TableFlags(DESIGN)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = BARE_UNITS
    _FLAGS.add_to(parser)
    parser.add_argument("--laminate", metavar="NAME", help="in place of --eps-r and --tan-d, such as RO4003C")
    add_output_options(parser, "write the project (.rfd), data (.s1p, .csv), a plot (.png, .svg, .pdf) or the layout")


def run(arguments: argparse.Namespace) -> runner.Outcome:
    outputs = runner.checked_network_outputs(arguments.output, 1, (".rfd", *FIGURE_ENDINGS, *LAYOUT_ENDINGS))
    outputs.sort(key=lambda path: path.suffix.lower() in LAYOUT_ENDINGS)
    with naming_flags(_FLAGS.names()):
        problem = _read(arguments)
        with progress_line() as progress:
            design = design_patch(problem, progress)
    writers = plot_writers("design", design) | runner.project_writers(design.project)
    writers |= result_writers(design.result) | runner.layout_writers(design.result.problem)
    return runner.Outcome(summarise_design(design), outputs, writers)


def _read(arguments: argparse.Namespace) -> DesignProblem:
    laminate = arguments.laminate
    table: object = {} if laminate is None else {"substrate": find_laminate(laminate).substrate_keys()}
    for path, text in _FLAGS.given(arguments).items():
        table = replaced(table, path, text)
    problem = DESIGN.read(table)
    if arguments.hand is not None and problem.shape != CIRCULAR:
        raise InputError(f"a {problem.shape} is linearly polarised; add --shape {CIRCULAR}", ("hand",))
    return problem
