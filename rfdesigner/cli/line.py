"""rfdesigner line"""

import argparse
from typing import TYPE_CHECKING

from rfdesigner.cli.flags import BARE_UNITS, TableFlags, add_output_options, naming_flags
from rfdesigner.cli.runner import Outcome, checked_outputs, figure_writers, table_writers
from rfdesigner.core.errors import InputError, Note
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.laminates import find_laminate
from rfdesigner.files.project_files import load_project
from rfdesigner.project.project import Project
from rfdesigner.project.tables.line import LINE
from rfdesigner.studies.line import LineSolution, solve_line, summarise_laminates, summarise_line

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure

_FLAGS = TableFlags(LINE)
_METAL = ("substrate", "metal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = BARE_UNITS
    parser.add_argument("project", nargs="?", metavar="P.rfd", help="a project whose [line] table the flags amend")
    _FLAGS.add_to(parser)
    parser.add_argument("--laminate", metavar="NAME", help="take --eps-r and --tan-d from a laminate, such as RO4003C")
    parser.add_argument("--list-laminates", action="store_true", help="list the laminates, and do nothing else")
    add_output_options(parser, "write the sweep as data (.csv) or plots (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.list_laminates:
        unused = Note("output-unused", "--list-laminates writes no file, so -o is unused")
        return Outcome(summarise_laminates().with_warnings([unused] if arguments.output else []))
    outputs = checked_outputs(arguments.output, (".csv", *FIGURE_ENDINGS))
    project = _amended_project(arguments)
    # Without a project, even a value that is missing is a flag's.
    with naming_flags(_FLAGS.names(arguments if arguments.project else None)):
        try:
            solution = solve_line(project.read(LINE))
        except InputError as error:
            if error.path == ("width",) and not arguments.project and arguments.width is None and arguments.z0 is None:
                raise InputError("is missing; give it, or give --z0 to find the width", error.path) from None
            raise
    summary = summarise_line(solution, with_sweep=bool(outputs))
    return Outcome(summary, outputs, table_writers(summary) | figure_writers(lambda: _figures(solution)))


def _amended_project(arguments: argparse.Namespace) -> Project:
    project = load_project(arguments.project) if arguments.project else Project("[line]")
    if not project.has(LINE):
        raise InputError(f"{arguments.project} has no [line] table")
    foil = [flag for path, flag in _FLAGS.names(arguments).items() if path[:-1] == _METAL]
    if foil and arguments.metal not in (None, "copper"):
        raise InputError(f"{foil[0]} describes a real foil, so it goes only with --metal copper or without --metal")
    if arguments.width is not None or arguments.z0 is not None:
        project = project.with_value(LINE.at("width"), None).with_value(LINE.at("z0"), None)
    if arguments.laminate is not None:
        for key, value in find_laminate(arguments.laminate).substrate_keys().items():
            project = project.with_value(LINE.at("substrate", key), value)
    return _FLAGS.applied(arguments, project, LINE.place)


def _figures(solution: LineSolution) -> "list[Figure]":
    from rfdesigner.gui.line.figures import line_figures

    return line_figures(solution)
