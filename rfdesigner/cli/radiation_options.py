"""What the radiation and report commands share: flags that override a project's [studies.radiation]."""

import argparse
from typing import TYPE_CHECKING

from rfdesigner.cli.flags import add_accuracy, add_project, given_flags, given_places
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.studies.radiation.names import DIRECTIONS, POLARISATIONS, QUANTITIES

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
    from rfdesigner.studies.radiation.table import PLACE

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
