"""rfdesigner layout"""

import argparse

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options, naming_flags
from rfdesigner.cli.runner import Outcome, Written, checked_outputs, project_writers
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import LAYOUT_ENDINGS, UNITS_MM
from rfdesigner.files.kinds import FileKind, check_kind
from rfdesigner.files.layouts.board import build_board
from rfdesigner.files.layouts.export import save_board
from rfdesigner.files.layouts.metal import OUTERMOST
from rfdesigner.files.project_files import load_project
from rfdesigner.studies import layout

_FLAGS = TableFlags(layout.LAYOUT)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE", help="a project (.rfd) to export, or a drawing (.dxf) to import")
    writes = "write .dxf, .kicad_mod, or Gerber and drill files (in a .zip, or beside a .gbr)"
    add_output_options(parser, f"{writes}; from a drawing, write .rfd")
    _FLAGS.add_to(parser)
    parser.add_argument("--layer", action="append", default=[], help="import: a layer of metal; may be repeated")
    parser.add_argument("--unit", choices=UNITS_MM, help="import: the drawing's unit, instead of the one it names")
    outermost = "import: whether an outline round all the others is the board's edge, or metal with holes"
    parser.add_argument("--outermost", choices=OUTERMOST, help=outermost)
    parser.add_argument("--base", metavar="P.rfd", help="import: take all but the shapes from this project")


def run(arguments: argparse.Namespace) -> Outcome:
    importing = layout.is_drawing(arguments.source)
    if arguments.base:
        check_kind(arguments.base, [FileKind.PROJECT])
    for flag in ("margin",) if importing else ("layer", "unit", "outermost", "base"):
        if getattr(arguments, flag):
            raise InputError(f"--{flag} is for {'exporting a project' if importing else 'importing a .dxf file'}")
    outputs = checked_outputs(arguments.output, (".rfd",) if importing else LAYOUT_ENDINGS)
    if importing:
        base = load_project(arguments.base) if arguments.base else None
        with progress_line() as progress:
            curves = layout.read_drawing(arguments.source, progress)
            imported = layout.import_curves(base, curves, arguments.layer, arguments.unit, arguments.outermost)
        summary, writers = layout.summarise_import(imported), project_writers(imported.project)
    else:
        project = load_project(arguments.source)
        with naming_flags(_FLAGS.names(arguments)):
            settings = {key: text for (key,), text in _FLAGS.given(arguments).items()}
            board = build_board(*layout.read_layout(project, settings))
        summary = layout.summarise_board(board)
        writers = dict.fromkeys(LAYOUT_ENDINGS, lambda path: Written(save_board(board, path)))
    return Outcome(summary, outputs, writers, lists_files=True, no_files="nothing: name a file with -o")
