"""rfdesigner layout"""

import argparse
from pathlib import Path
from typing import Any, TypeAlias

from rfdesigner.cli.console import progress_line, show_result
from rfdesigner.cli.flags import add_output_options, given_places, naming_flags
from rfdesigner.cli.runner import check_no_work_is_lost, checked_outputs
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.units import MM, Kind
from rfdesigner.files.disk import LAYOUT_ENDINGS, UNITS_MM

_Report: TypeAlias = tuple[list[tuple[str, str]], dict[str, Any]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FILE", help="a project (.rfd) to export, or a drawing (.dxf) to import")
    add_output_options(
        parser,
        "write .dxf, .kicad_mod, or Gerber and drill files (in a .zip, or beside a .gbr); from a drawing, write .rfd",
    )
    parser.add_argument("--margin", metavar="LENGTH", help="export: from the copper to the board's edge")
    parser.add_argument("--layer", action="append", default=[], help="import: a layer of metal; may be repeated")
    parser.add_argument("--unit", choices=UNITS_MM, help="import: the drawing's unit, instead of the one it names")
    parser.add_argument("--base", metavar="P.rfd", help="import: take all but the shapes from this project")


def run(arguments: argparse.Namespace) -> int:

    importing = Path(arguments.source).suffix.lower() == ".dxf"
    for flag in ("margin",) if importing else ("layer", "unit", "base"):
        if getattr(arguments, flag):
            raise InputError(f"--{flag} is for {'exporting a project' if importing else 'importing a .dxf file'}")
    outputs = checked_outputs(arguments.output, (".rfd",) if importing else LAYOUT_ENDINGS)
    if not arguments.base:
        check_no_work_is_lost(outputs, "name it with --base too, or choose another name")
    with naming_flags(given_places(arguments, "margin")):
        rows, values = _import(arguments) if importing else _export(arguments)
    show_result(arguments.json, values, rows, values["warnings"], values["files"] or ["nothing: name a file with -o"])
    return 0


def _export(arguments: argparse.Namespace) -> _Report:
    from rfdesigner.core.expressions import to_si
    from rfdesigner.files.layouts.board import build_board
    from rfdesigner.files.layouts.export import save_board
    from rfdesigner.files.project_files import load_project

    with inside("margin"):
        margin = None if arguments.margin is None else to_si(arguments.margin, Kind.LENGTH, {})
    board = build_board(load_project(arguments.source).patch(), margin)
    return board.key_figures(), {
        "board_m": [side * MM for side in board.size],
        "metal_area_m2": board.metal.area * MM**2,
        "holes": len(board.holes),
        "files": [str(path) for name in arguments.output for path in save_board(board, name)],
        "warnings": list(board.warnings),
    }


def _import(arguments: argparse.Namespace) -> _Report:
    from rfdesigner.files.layouts.dxf_curves import read_curves
    from rfdesigner.files.layouts.outlines import interpret
    from rfdesigner.files.project_files import load_project, save_project
    from rfdesigner.studies.layout import with_drawing

    base = load_project(arguments.base) if arguments.base else None
    with progress_line() as progress:
        drawing = interpret(read_curves(arguments.source, progress), arguments.layer, UNITS_MM.get(arguments.unit))
    imported = with_drawing(base, drawing)
    for path in arguments.output:
        save_project(imported.project, path)
    return imported.key_figures(), {
        "shapes": len(drawing.shapes),
        "metal_area_m2": imported.metal.area,
        "layers": list(drawing.layers),
        "unit_m": drawing.unit_mm * MM,
        "not_closed": [
            {"at_m": (curve.places * MM).tolist(), "message": curve.message} for curve in drawing.open_curves
        ],
        "files": arguments.output,
        "warnings": list(imported.warnings),
    }
