"""rfdesigner design"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import BARE_UNITS, add_output_options, naming_flags
from rfdesigner.cli.outputs import write_layouts, write_patch_network
from rfdesigner.cli.runner import check_no_work_is_lost, checked_network_outputs, ending_in
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.files.disk import FIGURE_ENDINGS, LAYOUT_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.studies.design.problem import Design, DesignProblem


# Each flag, with its place in a design's table, its value's name and its help.
_FLAGS: dict[str, tuple[KeyPath, str, str]] = {
    "--shape": (("shape",), "S", "rectangle (the default), circle, or corner-truncated for circular polarisation"),
    "--feed": (("feed",), "F", "probe (the default) or inset"),
    "--hand": (("hand",), "H", "of a corner-truncated patch: right (the default) or left"),
    "--frequency": (("frequency",), "F", "where it is to be matched"),
    "--eps-r": (("substrate", "eps_r"), "E", "the slab's relative permittivity"),
    "--tan-d": (("substrate", "tan_d"), "D", "the slab's loss tangent (default: 0)"),
    "--h": (("substrate", "h"), "H", "the slab's thickness"),
    "--metal": (("substrate", "metal"), "M", "copper (35 um; the default) or perfect"),
    "--z0": (("z0",), "Z", "the impedance to match, in ohm (default: 50)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = BARE_UNITS
    for flag, (_, name, help_text) in _FLAGS.items():
        parser.add_argument(flag, dest=flag, metavar=name, help=help_text)
    parser.add_argument("--laminate", metavar="NAME", help="in place of --eps-r and --tan-d, such as RO4003C")
    add_output_options(parser, "write the project (.rfd), data (.s1p, .csv), a plot (.png, .svg, .pdf) or the layout")


def run(arguments: argparse.Namespace) -> int:
    outputs = checked_network_outputs(arguments.output, 1, (".rfd", *FIGURE_ENDINGS, *LAYOUT_ENDINGS))
    check_no_work_is_lost(outputs, "choose another name")
    with naming_flags({path: flag for flag, (path, _, _) in _FLAGS.items()}):
        problem = _read(arguments)
        from rfdesigner.studies.design.solve import design_patch  # only now, so that refusals come at once

        with progress_line() as progress:
            design = design_patch(problem, progress)
    others = [path for path in outputs if path.suffix.lower() not in LAYOUT_ENDINGS]
    for path in others:
        _write(design, path)
    layouts, board_warnings = write_layouts(design.result.problem, ending_in(outputs, *LAYOUT_ENDINGS))
    rows = [*design.dimension_rows(), *design.performance_rows()]
    warnings = list(dict.fromkeys([*design.warnings, *board_warnings]))
    show_result(arguments.json, _as_json(design), rows, warnings, [*others, *layouts])
    return 0


def _read(arguments: argparse.Namespace) -> "DesignProblem":
    from rfdesigner.files.laminates import find_laminate
    from rfdesigner.studies.design.problem import CIRCULAR, read_design

    laminate = {} if arguments.laminate is None else find_laminate(arguments.laminate).substrate_keys()
    table: dict[Any, Any] = {"substrate": laminate}
    for flag, (path, _, _) in _FLAGS.items():
        if (text := getattr(arguments, flag)) is not None:
            (table[path[0]] if len(path) > 1 else table)[path[-1]] = text
    problem = read_design(table)
    if "hand" in table and problem.shape != CIRCULAR:
        raise InputError(f"a {problem.shape} is linearly polarised; add --shape {CIRCULAR}", ("hand",))
    return problem


def _write(design: "Design", path: Path) -> None:
    from rfdesigner.files.project_files import save_project

    if path.suffix.lower() in FIGURE_ENDINGS:
        with explaining_missing_qt():
            from rfdesigner.gui.plots.figures import write_figure
            from rfdesigner.gui.studies.design import design_figures
        write_figure(design_figures(design)[0], path)
    elif path.suffix.lower() == ".rfd":
        save_project(design.project, path)
    else:
        write_patch_network(design.result, path)


def _as_json(design: "Design") -> dict[str, Any]:
    problem, circular = design.problem, design.axial_ratio_db is not None
    return {
        "shape": problem.shape,
        "feed": problem.feed,
        "frequency_hz": problem.frequency,
        "variables": design.variables,
        "s11_db": design.s11_db,
        "bandwidth_hz": design.result.bandwidth_hz,
        "gain_dbi": design.gain_dbi,
        "efficiency": design.efficiency,
        **({"hand": problem.hand, "axial_ratio_db": design.axial_ratio_db} if circular else {}),
        "solves": design.solves,
    }
