"""rfdesigner report"""

import argparse
from pathlib import Path

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import add_output_options, given_flags, given_places, naming_flags
from rfdesigner.cli.radiation import add_radiation_arguments, project_with_arguments, radiation_flags
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.files.disk import FIGURE_ENDINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radiation_arguments(parser)
    add_output_options(parser, "write the page (.pdf, .png, .svg); without it, the key figures are only printed")
    add = parser.add_argument_group("instead of the project's [studies.report]").add_argument
    add("--paper", type=str.lower, choices=["a4", "letter"], help="the page's size (default: a4)")
    add("--title", metavar="TEXT", help="the heading (default: the project's name)")
    add("--author", metavar="TEXT", help="a name or a company, under the heading")
    add("--notes", metavar="TEXT", help="a paragraph at the foot of the page")


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.studies.radiation.solve import project_radiation
    from rfdesigner.studies.report import MAX_LENGTHS, PLACE, make_report, read_report

    project = project_with_arguments(arguments)
    for key, value in given_flags(arguments, "paper", *MAX_LENGTHS).items():
        project = project.with_value((*PLACE, key), value)
    with naming_flags(given_places(arguments, *MAX_LENGTHS, within=PLACE[-1:])):
        settings = read_report(project, Path(arguments.project).stem)
    outputs = checked_outputs(arguments.output, FIGURE_ENDINGS)
    with naming_flags(radiation_flags(arguments)), progress_line() as progress:
        report = make_report(project, settings, project_radiation(project, progress))
    for path in outputs:
        with explaining_missing_qt():
            from rfdesigner.gui.studies.report_page import write_report
        write_report(report, path)
    result = report.radiation
    values = {
        "f_hz": result.frequency,
        "s11_db": float(result.patch.network_at([result.frequency]).s_db[0, 0, 0]),
        "bandwidth_hz": result.patch.bandwidth_hz,
        "realised_gain_dbi": result.peak.realised_gain_dbi,
        "files": [str(path) for path in outputs],
    }
    show_result(arguments.json, values, report.figures, report.warnings, outputs or ["nothing; add -o report.pdf"])
    return 0
