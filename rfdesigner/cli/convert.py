"""rfdesigner convert"""

import argparse
from pathlib import Path

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import add_output_options, add_trace_options, trace_options
from rfdesigner.cli.runner import Outcome, Written
from rfdesigner.files.traces.read import load_traces
from rfdesigner.files.traces.write import check_output, save_traces
from rfdesigner.studies.convert import summarise_trace_set


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", help="Touchstone, CITI, an analyser's CSV, or plain columns")
    add_output_options(parser, "write .sNp, .ts or .csv (without it, only tell what the file holds)")
    add_trace_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    with progress_line() as progress:
        traces = load_traces(arguments.trace, trace_options(arguments), progress)
    for name in arguments.output:
        check_output(traces, name)

    def write(path: Path) -> Written:
        return Written([path], save_traces(traces, path))

    outputs = [Path(name) for name in arguments.output]
    return Outcome(summarise_trace_set(traces), outputs, {path.suffix.lower(): write for path in outputs})
