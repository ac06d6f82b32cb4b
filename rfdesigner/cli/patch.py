"""rfdesigner patch"""

import argparse
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.board.problem import PatchProblem
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_accuracy, add_output_options, add_project
from rfdesigner.cli.runner import Outcome, checked_network_outputs, figure_writers, layout_writers, network_writers
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import FIGURE_ENDINGS, LAYOUT_ENDINGS
from rfdesigner.files.project_files import load_project
from rfdesigner.project.tables.patch import WIRE_MODEL
from rfdesigner.solvers.fullwave import FullWaveResult, WireModelResult, WireSettings, solve_patch, solve_wire_patch
from rfdesigner.studies.patch import FIGURES, summarise_patch, summarise_wire_model

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure

_WIRE_FLAGS = TableFlags(WIRE_MODEL)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_accuracy(parser)
    parser.add_argument(
        "--method",
        choices=["planar", "wire"],
        default="planar",
        help="the solver: full-wave planar (the default), or a rough thin-wire model of a rectangle on a thick slab",
    )
    _WIRE_FLAGS.add_to(parser)
    add_output_options(
        parser, "write data (.sNp, .csv), a plot (.png, .svg, .pdf) or the layout (.dxf, .zip, .gbr, .kicad_mod)"
    )
    parser.add_argument("--plot", choices=FIGURES, default="impedance", help="what plots show (default: impedance)")


def run(arguments: argparse.Namespace) -> Outcome:
    project = load_project(arguments.project)
    problem = project.patch()
    if arguments.accuracy:
        problem = dataclasses.replace(problem, accuracy=arguments.accuracy)
    by_wires = arguments.method == "wire"
    if not by_wires and (flags := list(_WIRE_FLAGS.names(arguments).values())):
        raise InputError(f"{flags[0]} belongs to the thin-wire model: add --method wire")
    # Read for either method, so that a misspelt key is named.
    wire = _WIRE_FLAGS.applied(arguments, project, WIRE_MODEL.place).read(WIRE_MODEL)
    return solve(problem, arguments.output, arguments.plot, wire if by_wires else None)


def solve(
    problem: PatchProblem, names: Sequence[str | Path], plot: str = "impedance", wire: WireSettings | None = None
) -> Outcome:
    outputs = checked_network_outputs(names, len(problem.ports), (*FIGURE_ENDINGS, *LAYOUT_ENDINGS))
    outputs.sort(key=lambda path: (path.suffix.lower() in LAYOUT_ENDINGS, path.suffix.lower() in FIGURE_ENDINGS))
    result: FullWaveResult
    with progress_line() as progress:
        if wire:
            result = model = solve_wire_patch(problem, wire, progress)
            summary = summarise_wire_model(model)
            writers = figure_writers(lambda: _wire_figures(model), plot)
        else:
            result = solve_patch(problem, progress)
            summary = summarise_patch(result)
            writers = figure_writers(lambda: _figures(result), plot)
    return Outcome(
        summary, outputs, writers | network_writers(result.network, summary.comments()) | layout_writers(problem)
    )


def _figures(result: FullWaveResult) -> "list[Figure]":
    from rfdesigner.gui.patch.figures import patch_figures

    return patch_figures(result)


def _wire_figures(result: WireModelResult) -> "list[Figure]":
    from rfdesigner.gui.patch.figures import wire_model_figures

    return wire_model_figures(result)
