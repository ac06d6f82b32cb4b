"""rfdesigner convert"""

import argparse

from rfdesigner.cli.console import progress_line, show_result
from rfdesigner.cli.flags import add_output_options, add_trace_options, trace_options
from rfdesigner.core.units import format_frequency

_MOST_LISTED = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("trace", metavar="TRACE", help="Touchstone, CITI, an analyser's CSV, or plain columns")
    add_output_options(parser, "write .sNp, .ts or .csv (without it, only tell what the file holds)")
    add_trace_options(parser)


def run(arguments: argparse.Namespace) -> int:
    # Imported here so that --help comes at once.
    from rfdesigner.files.traces.read import load_traces
    from rfdesigner.files.traces.write import check_output, save_traces

    with progress_line() as progress:
        traces = load_traces(arguments.trace, trace_options(arguments), progress)
    for path in arguments.output:
        check_output(traces, path)
    warnings = list(traces.warnings)
    for path in arguments.output:
        warnings += save_traces(traces, path)

    start, stop = float(traces.frequencies[0]), float(traces.frequencies[-1])
    z0 = list(traces.z0 or ())
    z0 = z0[:1] if len(set(z0)) == 1 else z0
    values = {
        "points": len(traces.frequencies),
        "ports": traces.ports,
        "z0_ohm": z0[0] if len(z0) == 1 else z0 or None,
        "start_hz": start,
        "stop_hz": stop,
        "traces": list(traces.names),
    }
    names = [trace.name + (" (magnitude only)" if trace.magnitude_only else "") for trace in traces.traces]
    rows = [
        ("Traces", ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")),
        ("Ports", str(traces.ports)),
        ("Points", f"{len(traces.frequencies)}, from {format_frequency(start, 9)} to {format_frequency(stop, 9)}"),
        ("Reference", ", ".join(f"{ohms:g}" for ohms in z0) + " ohm" if z0 else "not stated"),
    ]
    show_result(arguments.json, values, rows, warnings, arguments.output)
    return 0
