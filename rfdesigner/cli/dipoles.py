"""rfdesigner dipoles"""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import add_output_options, add_project, given_places, naming_flags
from rfdesigner.cli.outputs import write_named_figure
from rfdesigner.cli.runner import checked_network_outputs, ending_in
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies.dipoles import STUDY_FIGURES, effort, provenance, study_figures, sweep_figures
from rfdesigner.studies.patch import network_values

if TYPE_CHECKING:
    from rfdesigner.core.arrays import Complexes
    from rfdesigner.solvers.dipoles.result import DipoleResult
    from rfdesigner.solvers.dipoles.solve import DipoleStudy

_CHARTS = ("impedance", "smith", "s11", "rx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument(
        "--frequency", metavar="F", help="where the resonant length, currents, spacing and scan are worked out"
    )
    add_output_options(parser, "write data (.sNp, .csv) or a plot (.png, .svg, .pdf)")
    parser.add_argument(
        "--plot",
        choices=(*_CHARTS, *STUDY_FIGURES),
        help="what plots show (default: impedance); a .csv then holds the plotted numbers, "
        "and --json also gives the currents, spacing or scan",
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, like the solver and Qt below, so that --help and refusals come at once.
    from rfdesigner.files.network_writers import save_network
    from rfdesigner.files.project_files import load_project
    from rfdesigner.project.tables.dipoles import read_dipoles

    table = load_project(arguments.project).get("dipoles")
    if table is not None and arguments.frequency is not None:
        table["frequency"] = arguments.frequency
    with naming_flags(given_places(arguments, "frequency")):
        problem = read_dipoles(table)
    outputs = checked_network_outputs(arguments.output, len(problem.fed), FIGURE_ENDINGS)
    figures = ending_in(outputs, *FIGURE_ENDINGS, *([".csv"] if arguments.plot else ()))

    from rfdesigner.solvers.dipoles.solve import DipoleStudy, solve_dipoles

    with progress_line() as progress:
        result = solve_dipoles(problem, progress)
        study = DipoleStudy(problem, result.frequency, progress)
        details = _details(study, arguments.plot)
    warnings = [*result.warnings, *study.warnings]
    for path in outputs:
        if path in figures:
            _write_figure(result, study, arguments.plot or "impedance", path)
        else:
            save_network(result.network, path, provenance(result))
    rows = [*sweep_figures(result), *study_figures(study), ("Solved", effort(result))]
    show_result(arguments.json, _as_json(result, study) | details, rows, warnings, outputs)
    return 0


def _write_figure(result: "DipoleResult", study: "DipoleStudy", name: str, path: Path) -> None:
    with explaining_missing_qt():
        from rfdesigner.gui.dipoles.figures import Viewpoint, figures_of
        from rfdesigner.gui.network.figures import network_figures
    figures = [*network_figures(result.network, marker=result.dip.f_hz), *figures_of(study, Viewpoint())]
    write_named_figure(figures, name, path)


def _as_json(result: "DipoleResult", study: "DipoleStudy") -> dict[str, Any]:
    return {
        **network_values(result),
        "sweep_error": result.sweep_error,
        "frequency_hz": study.frequency,
        "resonant_length_m": study.resonant and study.resonant.length,
        "blind_angles": [
            {"plane": each.plane, "theta_deg": math.degrees(each.theta), "wave": each.wave} for each in study.blind
        ],
    }


def _details(study: "DipoleStudy", name: str | None) -> dict[str, Any]:
    from rfdesigner.solvers.dipoles.result import PLANES, SCAN_ANGLES

    def parts(values: "Complexes", real: str = "r_ohm", imaginary: str = "x_ohm") -> dict[str, Any]:
        return {real: values.real.tolist(), imaginary: values.imag.tolist()}

    if name == "currents":
        currents = study.array.currents([port == 0 for port in range(len(study.problem.fed))])
        return {name: [{"x_m": x.tolist(), **parts(current, "re_a", "im_a")} for x, current in currents]}
    if name == "spacing":
        return {
            name: {each.direction: {"spacing_m": each.spacings.tolist(), **parts(each.z12)} for each in study.spacing}
        }
    if name == "scan":
        port = study.array.central_port
        planes = {
            plane: parts(study.array.active_impedance(SCAN_ANGLES, phi)[:, port]) for plane, phi in PLANES.items()
        }
        return {name: {"port": port + 1, "theta_deg": [round(math.degrees(each), 6) for each in SCAN_ANGLES], **planes}}
    return {}
