"""rfdesigner patch"""

import argparse
import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import progress_line, say, show, show_rows
from rfdesigner.cli.output_options import add_output_options
from rfdesigner.cli.screen import explaining_missing_qt
from rfdesigner.files.figure_kinds import FIGURE_ENDINGS, PATCH_FIGURES
from rfdesigner.solvers.planar.accuracy import ACCURACIES
from rfdesigner.solvers.planar.report import effort, key_figures, provenance

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.problem import PatchProblem
    from rfdesigner.solvers.planar.result import PatchResult

SUMMARY = "Solve the patch of a project file for its impedance."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="P.rfd", help="the project file")
    parser.add_argument("--accuracy", choices=ACCURACIES, help="instead of the project's own")
    parser.add_argument("--method", choices=["planar"], default="planar", help="the solver (default: planar)")
    add_output_options(parser, "write data (.sNp, .csv) or a plot (.png, .svg, .pdf)")
    parser.add_argument(
        "--plot", choices=PATCH_FIGURES, default="impedance", help="what plots show (default: impedance)"
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, like the solver and Qt below, so that --help and refusals come at once.
    from rfdesigner.files.project import load_project

    problem = load_project(arguments.project).patch()
    if arguments.accuracy:
        problem = dataclasses.replace(problem, accuracy=arguments.accuracy)
    solve_and_write(problem, [Path(name) for name in arguments.output], arguments.plot, arguments.json)
    return 0


def solve_and_write(
    problem: "PatchProblem", outputs: Sequence[Path], plot: str = "impedance", as_json: bool = False
) -> None:
    from rfdesigner.files.disk import check_ending, check_writable
    from rfdesigner.files.network_writers import is_network_file, save_network

    ports = len(problem.ports)
    figures = [path for path in outputs if not is_network_file(path, ports)]
    for path in outputs:
        check_ending(path, (f".s{ports}p", ".csv", *FIGURE_ENDINGS))
        check_writable(path)

    from rfdesigner.solvers.planar.solve import solve_patch

    with progress_line() as progress:
        result = solve_patch(problem, progress)
    for warning in result.warnings:
        say(f"warning: {warning}")
    for path in outputs:
        if path not in figures:
            save_network(result.network, path, provenance(result))
    if figures:
        with explaining_missing_qt():
            from rfdesigner.gui.figures import save_plot
        for path in figures:
            save_plot(result, path, plot)
    if as_json:
        show(json.dumps(_as_json(result), indent=2, allow_nan=False))
    else:
        show_rows([*key_figures(result), ("Solved", effort(result)), *(("Wrote", str(path)) for path in outputs)])


def _as_json(result: "PatchResult") -> dict[str, Any]:
    return {
        "method": "planar",
        "accuracy": result.problem.accuracy,
        "ports": result.network.ports,
        "z0_ohm": result.network.z0,
        "unknowns": result.unknowns,
        "solve_s": result.solve_s,
        "resonances": [dataclasses.asdict(resonance) for resonance in result.resonances],
        "dip": dataclasses.asdict(result.dip),
        "bandwidth_hz": result.bandwidth_hz,
        "matched_bands": [dataclasses.asdict(band) for band in result.matched_bands],
        "resonance_error": result.resonance_error,
        "sweep_error": result.sweep_error,
        "warnings": list(result.warnings),
    }
