"""The summary of what an analyser's file holds."""

from rfdesigner.core.network import TraceSet
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import format_frequency

_MAX_LISTED = 16


def summarise_trace_set(traces: TraceSet) -> Summary:
    """Summarise a file's traces, ports, sweep and reference impedances."""
    start, stop = float(traces.frequencies[0]), float(traces.frequencies[-1])
    z0 = list(traces.z0 or ())
    if len(set(z0)) == 1:
        z0 = z0[:1]
    values: dict[str, Json] = {
        "points": len(traces.frequencies),
        "ports": traces.ports,
        "z0_ohm": z0[0] if len(z0) == 1 else z0 or None,
        "start_hz": start,
        "stop_hz": stop,
        "traces": list(traces.names),
    }
    names = [trace.name + (" (magnitude only)" if trace.magnitude_only else "") for trace in traces.traces]
    sweep = f"{len(traces.frequencies)}, from {format_frequency(start, 9)} to {format_frequency(stop, 9)}"
    rows = [
        Row("traces", "Traces", ", ".join(names[:_MAX_LISTED]) + (", ..." if len(names) > _MAX_LISTED else "")),
        Row("ports", "Ports", str(traces.ports)),
        Row("points", "Points", sweep),
        Row("z0", "Reference", ", ".join(f"{ohms:g}" for ohms in z0) + " ohm" if z0 else "not stated"),
    ]
    return Summary(rows, values, traces.warnings)
