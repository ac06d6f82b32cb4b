"""rfdesigner fit"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.board.accuracy import ACCURACIES
from rfdesigner.cli.console import explaining_missing_qt, progress_line, show, show_result
from rfdesigner.cli.flags import add_output_options, add_trace_options, naming_flags, trace_options
from rfdesigner.cli.outputs import write_named_figure, write_patch_network
from rfdesigner.cli.runner import checked_network_outputs, ending_in
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.project.measurements import Measurement
    from rfdesigner.project.project import Project
    from rfdesigner.studies.fit.project import FitStudy

_PLOTS = ("fit", "smith", "s11", "vswr", "phase", "rx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="P.rfd", help="the drawing, as it was made")
    parser.add_argument(
        "trace", nargs="?", metavar="TRACE", help="a file, or a stored measurement's name (default: the latest stored)"
    )
    parser.add_argument("--parameter", metavar="S22", help="which reflection, if the file has several")
    parser.add_argument("--accuracy", choices=ACCURACIES, help="the mesh to fit on (default: the finest that is quick)")
    parser.add_argument("--retune", action="store_true", help="also bring the drawing back to its frequency and match")
    parser.add_argument("--frequency", metavar="F", help="retune to this, in GHz or with a unit")
    parser.add_argument("--plot", choices=_PLOTS, default=_PLOTS[0], help="what plots show (default: fit)")
    add_output_options(parser, "write the fitted or retuned project (.rfd), its data (.sNp, .csv) or a plot")
    add_trace_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.files.project_files import load_project
    from rfdesigner.studies.fit.measured import reflection_from
    from rfdesigner.studies.fit.project import TARGET, FitRequest, fit_project

    project = load_project(arguments.project)
    ports = len(project.patch().ports)
    outputs = checked_network_outputs(
        arguments.output, ports, (".rfd", *FIGURE_ENDINGS), [arguments.trace] if arguments.trace else ()
    )
    measurement, project = _measurement(project, arguments, bool(ending_in(outputs, ".rfd")))
    measured = reflection_from(measurement, ports, arguments.parameter)
    with naming_flags({("frequency",): "--frequency"}):
        frequency = TARGET.read({} if arguments.frequency is None else {"frequency": arguments.frequency}, {})
        request = FitRequest(project, measured, arguments.accuracy, arguments.retune or bool(frequency), frequency)
        with progress_line() as progress:
            study = fit_project(request, progress)

    refused = [] if study.fit.fits else ending_in(outputs, ".rfd")
    written = [path for path in outputs if path not in refused]
    for path in written:
        _write(study, path, arguments.plot)
    warnings = [*study.warnings, *measurement.traces.warnings, *(f"{path} is not written" for path in refused)]
    rows = [*study.fit.rows(), *(study.retuned.rows() if study.retuned else ())]
    show_result(arguments.json, study.as_json(), rows, warnings, written)
    if not arguments.json:
        show(study.fit.caveat)
    return 2 if refused else 0


def _measurement(project: "Project", arguments: argparse.Namespace, keep: bool) -> tuple["Measurement", "Project"]:
    """With `keep`, the project that is returned holds it."""
    from rfdesigner.files.traces.read import load_traces
    from rfdesigner.project.measurements import Measurement, free_name, measurements_of, with_overlay
    from rfdesigner.studies.fit.project import TAB, stored_measurement

    names = [each.name for each in measurements_of(project, TAB)]
    if arguments.trace is None and not names:
        raise InputError(f"{arguments.project} holds no measurement of the patch, so name a file after it")
    if arguments.trace is None or (arguments.trace in names and not Path(arguments.trace).exists()):
        return stored_measurement(project, arguments.trace), project
    traces = load_traces(arguments.trace, trace_options(arguments))
    name = free_name(project, TAB, Path(arguments.trace).name)
    return Measurement(name, traces, {}), with_overlay(project, TAB, name, traces) if keep else project


def _write(study: "FitStudy", path: Path, plot: str) -> None:
    from rfdesigner.files.project_files import save_project

    if path.suffix.lower() in FIGURE_ENDINGS:
        with explaining_missing_qt():
            from rfdesigner.gui.studies.fit import fit_figures
        write_named_figure(fit_figures(study), plot, path)
    elif path.suffix.lower() == ".rfd":
        save_project(study.with_retuning(study.request.project), path)
    else:
        write_patch_network((study.retuned or study.fit).result, path)
