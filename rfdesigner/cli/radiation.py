"""rfdesigner radiation, and the flags that the report command shares with it."""

import argparse
from typing import TYPE_CHECKING

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import add_accuracy, add_output_options, add_project, given_flags, given_places, naming_flags
from rfdesigner.cli.outputs import write_named_figure
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies.radiation.settings import DIRECTIONS, FIGURES, POLARISATIONS, QUANTITIES

if TYPE_CHECKING:
    from rfdesigner.project.project import Project


_KEYS = ("frequency", "steer_theta", "steer_phi", "quantity", "polarisation", "reference", "cut", "towards")


def add_radiation_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_accuracy(parser)
    add = parser.add_argument_group("instead of the project's [studies.radiation]").add_argument
    add("--frequency", metavar="F", help="of the patterns (default: the best match, or the best axial ratio)")
    add(
        "--weights",
        metavar="A@DEG,...",
        help="amplitude and phase by port, as in 1,0.5@-90 (default: port 1 alone)",
    )
    add("--steer-theta", metavar="DEG", help="steer the beam this far from broadside, by the ports' positions")
    add("--steer-phi", metavar="DEG", help="the bearing to steer in, from x (default: along the ports)")
    add("--quantity", choices=QUANTITIES, help="what patterns show (default: realised gain)")
    add("--polarisation", choices=POLARISATIONS, help="how patterns are split (default: as found)")
    add("--reference", metavar="DEG", help="the co-polar direction, from x (default: as found)")
    add("--cut", metavar="DEG", help="the phi of the first cut (default: the E-plane)")
    add("--towards", choices=DIRECTIONS, help="where the axial ratio, and gain against frequency, are taken")


def radiation_flags(arguments: argparse.Namespace) -> dict[KeyPath, str]:
    return given_places(arguments, *_KEYS, "weights", within=("radiation",))


def project_with_arguments(arguments: argparse.Namespace) -> "Project":
    from rfdesigner.files.project_files import load_project
    from rfdesigner.studies.radiation.settings import PLACE

    project = load_project(arguments.project)
    ports = len(project.patch().ports)
    values = given_flags(arguments, *_KEYS)
    if arguments.weights is not None:
        pairs = [each.split("@", 1) for each in arguments.weights.split(",")]
        if len(pairs) != ports:
            raise InputError(f"--weights needs one value for each port, and the drawing has {ports}, not {len(pairs)}")
        values["weights"] = [dict(zip(("amplitude", "phase"), pair, strict=False)) for pair in pairs]
    for key, value in values.items():
        project = project.with_value((*PLACE, key), value)
    return project.with_value(("patch", "accuracy"), arguments.accuracy) if arguments.accuracy else project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_radiation_arguments(parser)
    add_output_options(parser, "write a plot (.png, .svg, .pdf) or its numbers (.csv)")
    parser.add_argument("--plot", choices=FIGURES, default="pattern", help="what -o writes (default: pattern)")


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.studies.radiation.result import GROUND, as_json, key_figures
    from rfdesigner.studies.radiation.solve import project_radiation

    project = project_with_arguments(arguments)
    outputs = checked_outputs(arguments.output, (*FIGURE_ENDINGS, ".csv"))
    with naming_flags(radiation_flags(arguments)), progress_line() as progress:
        result = project_radiation(project, progress)
    for path in outputs:
        with explaining_missing_qt():
            from rfdesigner.gui.studies.radiation import radiation_figures
        write_named_figure(radiation_figures(result), arguments.plot, path)
    first, second = key_figures(result)
    rows = [*first, *second, ("Model", GROUND.lower())]
    show_result(arguments.json, as_json(result), rows, result.warnings, outputs)
    return 0
