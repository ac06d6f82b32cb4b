"""rfdesigner report"""

import argparse
from functools import partial
from pathlib import Path

from rfdesigner.cli.console import explaining_missing_qt
from rfdesigner.cli.flags import TableFlags, add_output_options, naming_flags
from rfdesigner.cli.radiation import add_radiation_arguments, project_with_arguments, radiate
from rfdesigner.cli.runner import Outcome, Writers, checked_outputs
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies.report import PAPERS, PLACE, REPORT, Report, make_report, read_report, summarise_report

_FLAGS = TableFlags(REPORT)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radiation_arguments(parser)
    add_output_options(parser, "write the page (.pdf, .png, .svg); without it, the key figures are only printed")
    group = parser.add_argument_group("instead of the project's [studies.report]")
    group.add_argument("--paper", type=str.lower, choices=list(PAPERS), help="the page's size (default: a4)")
    _FLAGS.add_to(group)


def run(arguments: argparse.Namespace) -> Outcome:
    project = _FLAGS.applied(arguments, project_with_arguments(arguments), PLACE)
    if arguments.paper:
        project = project.with_value((*PLACE, "paper"), arguments.paper)
    with naming_flags(_FLAGS.names(arguments, PLACE[-1:])):
        settings = read_report(project, Path(arguments.project).stem)
    outputs = checked_outputs(arguments.output, FIGURE_ENDINGS)
    report = make_report(project, settings, radiate(project, arguments))
    writers: Writers = dict.fromkeys(FIGURE_ENDINGS, partial(_write_page, report))
    return Outcome(summarise_report(report), outputs, writers, lists_files=True, no_files="nothing; add -o report.pdf")


def _write_page(report: Report, path: Path) -> None:
    with explaining_missing_qt():
        from rfdesigner.gui.studies.report import write_report
    write_report(report, path)
