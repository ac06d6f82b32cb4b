"""rfdesigner dipoles"""

import argparse
from typing import TYPE_CHECKING

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options, add_project, naming_flags
from rfdesigner.cli.runner import Outcome, checked_network_outputs, figure_writers, network_writers
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.project_files import load_project
from rfdesigner.project.tables.dipoles import DIPOLES
from rfdesigner.solvers.dipoles.problem import DipoleResult
from rfdesigner.studies.dipoles import STUDY_FIGURES, run_sweep, start_study, summarise_dipoles

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure
    from rfdesigner.solvers.dipoles.solve import DipoleStudy


_CHARTS = ("impedance", "smith", "s11", "rx")
_FLAGS = TableFlags(DIPOLES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    _FLAGS.add_to(parser)
    add_output_options(parser, "write data (.sNp, .csv) or a plot (.png, .svg, .pdf)")
    parser.add_argument(
        "--plot",
        choices=(*_CHARTS, *STUDY_FIGURES),
        help="what plots show (default: impedance); a .csv then holds the plotted numbers, "
        "and --json also gives the currents, spacing or scan",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    project = load_project(arguments.project)
    if project.has(DIPOLES):
        project = _FLAGS.applied(arguments, project, DIPOLES.place)
    with naming_flags(_FLAGS.names(arguments)):
        problem = project.read(DIPOLES)
    outputs = checked_network_outputs(arguments.output, len(problem.fed), FIGURE_ENDINGS)
    with progress_line() as progress:
        result = run_sweep(problem, progress)
        study = start_study(result, progress)
        summary = summarise_dipoles(result, study, arguments.plot)
    data = network_writers(result.network, summarise_dipoles(result).comments())
    plots = figure_writers(lambda: _figures(result, study), arguments.plot or "impedance", csv=bool(arguments.plot))
    return Outcome(summary, outputs, data | plots)


def _figures(result: DipoleResult, study: "DipoleStudy") -> "list[Figure]":
    from rfdesigner.gui.dipoles.figures import Viewpoint, figures_of
    from rfdesigner.gui.plots.charts import network_figures

    return [*network_figures(result.network, marker=result.dip.f_hz), *figures_of(study, Viewpoint())]
