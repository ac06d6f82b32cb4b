"""rfdesigner fit"""

import argparse
from pathlib import Path

from rfdesigner.board.problem import ACCURACIES
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import add_output_options, add_trace_options, naming_flags, trace_options
from rfdesigner.cli.runner import Outcome, checked_network_outputs, ending_in
from rfdesigner.cli.study_options import plot_writers, result_writers
from rfdesigner.core.errors import InputError, Note
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.project_files import load_project, save_project
from rfdesigner.files.traces.read import load_traces
from rfdesigner.project.measurements import Measurement, free_name, measurements_of, with_overlay
from rfdesigner.project.project import Project
from rfdesigner.studies.fit import project as fitting

_PLOTS = ("fit", "smith", "s11", "vswr", "phase", "rx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="P.rfd", help="the drawing, as it was made")
    trace_help = "a file, or a stored measurement's name (default: the latest stored)"
    parser.add_argument("trace", nargs="?", metavar="TRACE", help=trace_help)
    parser.add_argument("--parameter", metavar="S22", help="which reflection, if the file has several")
    parser.add_argument("--accuracy", choices=ACCURACIES, help="the mesh to fit on (default: the finest that is quick)")
    parser.add_argument("--retune", action="store_true", help="also bring the drawing back to its frequency and match")
    parser.add_argument("--frequency", metavar="F", help="retune to this, in GHz or with a unit")
    parser.add_argument("--plot", choices=_PLOTS, default=_PLOTS[0], help="what plots show (default: fit)")
    add_output_options(parser, "write the fitted or retuned project (.rfd), its data (.sNp, .csv) or a plot")
    add_trace_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    project = load_project(arguments.project)
    ports = len(project.patch().ports)
    outputs = checked_network_outputs(arguments.output, ports, (".rfd", *FIGURE_ENDINGS))
    measurement, project = _measurement(project, arguments, keep=bool(ending_in(outputs, ".rfd")))
    typed = {"accuracy": arguments.accuracy, "frequency": arguments.frequency}
    with naming_flags({("frequency",): "--frequency"}):
        retune = arguments.retune or arguments.frequency is not None
        settings = fitting.FIT.read({key: text for key, text in typed.items() if text is not None}, retune=retune)
        request = fitting.fit_request(project, measurement, arguments.parameter, settings)
        with progress_line() as progress:
            study = fitting.fit_project(request, progress)

    refused = [] if study.fit.fits else ending_in(outputs, ".rfd")
    unwritten = [Note("not-written", f"{path} is not written") for path in refused]
    summary = fitting.summarise_fit(study).with_warnings([*measurement.traces.warnings, *unwritten])
    writers = plot_writers("fit", study, arguments.plot) | result_writers((study.retuned or study.fit).result)
    writers[".rfd"] = lambda path: save_project(study.with_retuning(project), path)
    return Outcome(summary, [path for path in outputs if path not in refused], writers, status=2 if refused else 0)


def _measurement(project: Project, arguments: argparse.Namespace, keep: bool) -> tuple[Measurement, Project]:
    """Return the measurement to fit, and the project, which with `keep` holds that measurement."""
    names = [each.name for each in measurements_of(project, fitting.TAB)]
    if arguments.trace is None and not names:
        raise InputError(f"{arguments.project} holds no measurement of the patch, so name a file after it")
    if arguments.trace is None or (arguments.trace in names and not Path(arguments.trace).exists()):
        return fitting.stored_measurement(project, arguments.trace), project
    traces = load_traces(arguments.trace, trace_options(arguments))
    name = free_name(project, fitting.TAB, Path(arguments.trace).name)
    return Measurement(name, traces, {}), with_overlay(project, fitting.TAB, name, traces) if keep else project
