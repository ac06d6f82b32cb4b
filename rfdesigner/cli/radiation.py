"""rfdesigner radiation"""

import argparse

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import add_output_options, naming_flags
from rfdesigner.cli.outputs import write_named_figure
from rfdesigner.cli.radiation_options import add_radiation_arguments, project_with_arguments, radiation_flags
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies.radiation.names import FIGURES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radiation_arguments(parser)
    add_output_options(parser, "write a plot (.png, .svg, .pdf) or its numbers (.csv)")
    parser.add_argument("--plot", choices=FIGURES, default="pattern", help="what -o writes (default: pattern)")


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.studies.radiation.project import project_radiation
    from rfdesigner.studies.radiation.summary import GROUND, as_json, key_figures

    project = project_with_arguments(arguments)
    outputs = checked_outputs(arguments.output, (*FIGURE_ENDINGS, ".csv"))
    with naming_flags(radiation_flags(arguments)), progress_line() as progress:
        result = project_radiation(project, progress)
    for path in outputs:
        with explaining_missing_qt():
            from rfdesigner.gui.studies.radiation_figures import radiation_figures
        write_named_figure(radiation_figures(result), arguments.plot, path)
    first, second = key_figures(result)
    rows = [*first, *second, ("Model", GROUND.lower())]
    show_result(arguments.json, as_json(result), rows, result.warnings, outputs)
    return 0
