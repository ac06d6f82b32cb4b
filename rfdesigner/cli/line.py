"""rfdesigner line"""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, show_result
from rfdesigner.cli.flags import BARE_UNITS, add_output_options, given_flags
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.project.project import Project
    from rfdesigner.solvers.line.problem import LineSolution
    from rfdesigner.solvers.line.result import LineResult


# Each flag, with its place in the [line] table, its value's name and its help.
_FLAGS: dict[str, tuple[KeyPath, str, str]] = {
    "--width": (("width",), "W", "the strip's width"),
    "--z0": (("z0",), "Z", "the impedance wanted at the frequency, in ohm, instead of --width"),
    "--frequency": (("frequency",), "F", "the frequency"),
    "--eps-r": (("substrate", "eps_r"), "E", "the substrate's relative permittivity"),
    "--h": (("substrate", "h"), "H", "the substrate's thickness"),
    "--tan-d": (("substrate", "tan_d"), "D", "the substrate's loss tangent (default: 0)"),
    "--metal": (("substrate", "metal"), "M", "copper (35 um, smooth; the default) or perfect (lossless and thin)"),
    "--thickness": (("substrate", "metal", "thickness"), "T", "the foil's thickness (default: 35 um)"),
    "--conductivity": (("substrate", "metal", "conductivity"), "S", "the foil's conductivity in S/m (default: 5.8e7)"),
    "--roughness": (("substrate", "metal", "roughness"), "R", "the foil's RMS roughness (default: 0)"),
    "--model": (("model",), "M", "hammerstad-jensen (the default) or getsinger"),
    "--start": (("sweep", "start"), "F", "the lowest frequency of CSV and plots (default: a tenth of the frequency)"),
    "--stop": (("sweep", "stop"), "F", "their highest frequency (default: twice the frequency)"),
    "--points": (("sweep", "points"), "N", "their number of frequencies (default: 401)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = BARE_UNITS
    parser.add_argument("project", nargs="?", metavar="P.rfd", help="a project whose [line] table the flags amend")
    for flag, (_, name, help_text) in _FLAGS.items():
        parser.add_argument(flag, dest=flag, metavar=name, help=help_text)
    parser.add_argument("--laminate", metavar="NAME", help="take --eps-r and --tan-d from a laminate, such as RO4003C")
    parser.add_argument("--list-laminates", action="store_true", help="list the laminates, and do nothing else")
    add_output_options(parser, "write the sweep as data (.csv) or plots (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.list_laminates:
        _list_laminates(arguments.json, ["--list-laminates writes no file, so -o is unused"] * bool(arguments.output))
        return 0
    # Imported here, so that --help comes at once.
    from rfdesigner.solvers.line.report import caption, loss_figures, wave_figures

    outputs = checked_outputs(arguments.output, (".csv", *FIGURE_ENDINGS))
    solution = _solve(arguments)
    point = solution.point
    warnings = solution.warnings if outputs else point.warnings
    for path in outputs:
        _write(solution, path)
    rows = [("Line", caption(point)), *wave_figures(point), *loss_figures(point)]
    show_result(arguments.json, _as_json(point), rows, warnings, outputs)
    return 0


def _solve(arguments: argparse.Namespace) -> "LineSolution":
    from rfdesigner.project.tables.line import read_line
    from rfdesigner.solvers.line.problem import solve_line

    given = given_flags(arguments, *_FLAGS)
    project = _amended_project(arguments, given)
    try:
        return solve_line(read_line(project.get("line", default={})))
    except InputError as error:
        flag = next((flag for flag, (path, _, _) in _FLAGS.items() if path == error.path), None)
        if flag in given or (flag and not arguments.project):
            raise InputError(f"{flag}: {error.cause.replace('give z0', 'give --z0')}") from None
        raise


def _amended_project(arguments: argparse.Namespace, given: dict[str, str]) -> "Project":
    from rfdesigner.files.laminates import find_laminate
    from rfdesigner.files.project_files import load_project
    from rfdesigner.project.project import Project

    project = load_project(arguments.project) if arguments.project else Project("")
    if arguments.project and project.get("line") is None:
        raise InputError(f"{arguments.project} has no [line] table")
    foil = [flag for flag in given if len(_FLAGS[flag][0]) == 3]
    if foil and given.get("--metal", "copper") != "copper":
        raise InputError(f"{foil[0]} describes a real foil, so it goes only with --metal copper or without --metal")
    if given.keys() & {"--width", "--z0"}:
        project = project.with_value(("line", "width"), None).with_value(("line", "z0"), None)
    if arguments.laminate is not None:
        for key, value in find_laminate(arguments.laminate).substrate_keys().items():
            project = project.with_value(("line", "substrate", key), value)
    for flag, text in given.items():
        project = project.with_value(("line", *_FLAGS[flag][0]), text)
    return project


def _write(solution: "LineSolution", path: Path) -> None:
    if path.suffix.lower() == ".csv":
        from rfdesigner.files.line_data import save_line_csv

        save_line_csv(solution.swept, path)
    else:
        with explaining_missing_qt():
            from rfdesigner.gui.line.figures import line_figures
            from rfdesigner.gui.plots.figures import write_figure
        write_figure(line_figures(solution)[0], path)


def _as_json(point: "LineResult") -> dict[str, Any]:
    from rfdesigner.solvers.line.report import columns

    values = {key: float(column[0]) if math.isfinite(column[0]) else None for key, column in columns(point).items()}
    return {"model": point.model, **values}


def _list_laminates(as_json: bool, doubts: list[str]) -> None:
    from rfdesigner.files.laminates import all_laminates

    laminates, warnings = all_laminates()
    rows = [(laminate.name, laminate.describe()) for laminate in laminates]
    keys = {"name": "name", "eps_r": "eps_r", "tan_d": "tan_d", "frequency_hz": "frequency", "h_m": "h"}
    listed = [{key: getattr(each, name) for key, name in keys.items()} | {"source": each.source} for each in laminates]
    show_result(as_json, {"laminates": listed}, rows, [*warnings, *doubts])
