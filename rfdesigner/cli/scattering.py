"""rfdesigner scattering"""

import argparse
from functools import partial
from typing import TYPE_CHECKING

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options, add_project, naming_flags
from rfdesigner.cli.runner import Outcome, Writers, checked_outputs, figure_writers
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.project_files import load_project
from rfdesigner.project.tables.scattering import SCATTERING
from rfdesigner.studies import scattering

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure


_FLAGS = TableFlags(SCATTERING)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    _FLAGS.add_to(parser)
    add_output_options(parser, "write data (.csv, or .sNp for fed wires) or a plot (.png, .svg, .pdf)")
    help_text = "what plots show (default: bistatic); a .csv then holds the plotted numbers"
    parser.add_argument("--plot", choices=scattering.FIGURES, help=help_text)


def run(arguments: argparse.Namespace) -> Outcome:
    project = load_project(arguments.project)
    if project.has(SCATTERING):
        project = _FLAGS.applied(arguments, project, SCATTERING.place)
    with naming_flags(_FLAGS.names(arguments)):
        problem = project.read(SCATTERING)
    outputs = checked_outputs(arguments.output, (*scattering.data_formats(problem), *FIGURE_ENDINGS))
    plot = arguments.plot or "bistatic"
    scattering.check_figure(plot, problem)
    with progress_line() as progress:
        parts = scattering.run_scattering(problem, progress)
    data: Writers = dict.fromkeys(scattering.data_formats(problem), partial(scattering.save_data, parts))
    plots = figure_writers(lambda: [_figure(parts, plot)], csv=bool(arguments.plot))
    return Outcome(scattering.summarise_scattering(parts), outputs, data | plots)


def _figure(parts: scattering.ScatteringParts, name: str) -> "Figure":
    from rfdesigner.gui.scattering.figures import figure_of

    with progress_line() as progress:
        return figure_of(name, parts.completed_for(name, progress))
