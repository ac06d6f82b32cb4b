"""rfdesigner patch"""

import argparse
import dataclasses
from typing import TYPE_CHECKING

from rfdesigner.cli.flags import add_accuracy, add_output_options, add_project, given_flags
from rfdesigner.cli.patch_solving import solve_and_write
from rfdesigner.core.errors import InputError
from rfdesigner.files.figure_kinds import PATCH_FIGURES

if TYPE_CHECKING:
    from rfdesigner.project.project import Project
    from rfdesigner.solvers.fullwave import WireSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_accuracy(parser)
    parser.add_argument(
        "--method",
        choices=["planar", "wire"],
        default="planar",
        help="the solver: full-wave planar (the default), or a rough thin-wire model of a rectangle on a thick slab",
    )
    parser.add_argument("--ksg", type=int, metavar="N", help="wire: how many lie between the axial and each edge wire")
    parser.add_argument("--radius", metavar="LENGTH", help="wire: their radius (default: a sixtieth of the width)")
    add_output_options(
        parser, "write data (.sNp, .csv), a plot (.png, .svg, .pdf) or the layout (.dxf, .zip, .gbr, .kicad_mod)"
    )
    parser.add_argument(
        "--plot", choices=PATCH_FIGURES, default="impedance", help="what plots show (default: impedance)"
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, like the solver and Qt below, so that --help and refusals come at once.
    from rfdesigner.files.project_files import load_project

    project = load_project(arguments.project)
    problem = project.patch()
    if arguments.accuracy:
        problem = dataclasses.replace(problem, accuracy=arguments.accuracy)
    solve_and_write(problem, arguments.output, arguments.plot, arguments.json, _wire_settings(project, arguments))
    return 0


def _wire_settings(project: "Project", arguments: argparse.Namespace) -> "WireSettings | None":
    from rfdesigner.project.tables.patch import read_wire

    for key, value in given_flags(arguments, "ksg", "radius").items():
        if arguments.method != "wire":
            raise InputError(f"--{key} belongs to the thin-wire model: add --method wire")
        project = project.with_value(("patch", "wire", key), value)
    settings = read_wire(project.get("patch"))  # for either method, so that a misspelt key is named
    return settings if arguments.method == "wire" else None
