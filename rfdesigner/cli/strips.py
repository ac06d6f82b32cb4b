"""rfdesigner strips"""

import argparse
from typing import TYPE_CHECKING

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options, add_project
from rfdesigner.cli.runner import Outcome, Writers, Written, checked_outputs, figure_writers, project_writers
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.project_files import load_project
from rfdesigner.project.edits.strips import STRIP_ROWS, SYNTHESIS_PLACE, strip_items, with_method
from rfdesigner.project.project import Project
from rfdesigner.project.tables.strips import STRIPS
from rfdesigner.studies.strips import FIGURES, PROFILE_FORMATS, run_strips, save_profile, summarise_strips

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure
    from rfdesigner.solvers.strips.solve import StripsResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    TableFlags(STRIPS).add_to(parser)
    parser.add_argument("--synthesise", action="store_true", help="find new strips, even if the project has some")
    written = "write the groove profile (.csv, .dxf), the project with its strips (.rfd) or a plot (.png, .svg, .pdf)"
    add_output_options(parser, written)
    help_text = "what plots show (default: overview); a .csv then holds the plotted numbers"
    parser.add_argument("--plot", choices=FIGURES, help=help_text)


def run(arguments: argparse.Namespace) -> Outcome:
    project = _with_flags(load_project(arguments.project), arguments)
    problem = project.read(STRIPS)
    outputs = checked_outputs(arguments.output, (*PROFILE_FORMATS, ".rfd", *FIGURE_ENDINGS))
    with progress_line() as progress:
        result = run_strips(problem, progress, synthesise=problem.needs_synthesis)
    if result.steps:
        project = project.with_value(STRIP_ROWS, strip_items(result.strips))
    profile: Writers = dict.fromkeys(PROFILE_FORMATS, lambda path: Written([path], save_profile(result.problem, path)))
    plots = figure_writers(lambda: _figures(result), arguments.plot, csv=bool(arguments.plot))
    return Outcome(summarise_strips(result), outputs, project_writers(project) | profile | plots)


def _with_flags(project: Project, arguments: argparse.Namespace) -> Project:
    if not project.has(STRIPS):
        return project
    if arguments.method:
        project = project.with_value(SYNTHESIS_PLACE, with_method(project.table(*SYNTHESIS_PLACE), arguments.method))
    if arguments.synthesise:
        project = project.with_value(STRIP_ROWS, None)
        if not project.has(*SYNTHESIS_PLACE):
            project = project.with_value(SYNTHESIS_PLACE, {})
    return project


def _figures(result: "StripsResult") -> "list[Figure]":
    from rfdesigner.gui.strips.figures import strips_figures

    return strips_figures(result, result.design.analysis.pictures())
