"""rfdesigner match"""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import (
    BARE_UNITS,
    add_output_options,
    add_trace_options,
    flag_of,
    given_flags,
    naming_flags,
    trace_options,
)
from rfdesigner.cli.runner import checked_network_outputs
from rfdesigner.core.errors import InputError, inside
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.core.substrate import Substrate
    from rfdesigner.studies.charts import ChartData
    from rfdesigner.studies.match import MatchResult


_FLAGS = {
    "frequency": ("F", "where to match (default: the project's first marker, or else the lowest reflection)"),
    "z0": ("Z", "the impedance to match to, in ohm (default: the load's reference)"),
    "delay": ("PS", "a one-way delay to take off the port first, in ps"),
    "feed": ("L", "for a line port: calibrate its wall out, and match this far along its feed"),
    "eps_r": ("E", "the permittivity of the board for stubs and sections (default: the project's)"),
    "h": ("H", "its thickness"),
    "tan_d": ("D", "its loss tangent"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = BARE_UNITS
    parser.add_argument("source", metavar="FILE", help="a project (.rfd), or a measured trace with its phase")
    for key, (name, help_text) in _FLAGS.items():
        parser.add_argument(flag_of(key), metavar=name, help=help_text)
    parser.add_argument("--port", type=int, default=1, metavar="N", help="the port to match (default: 1)")
    parser.add_argument("--choose", type=int, default=1, metavar="N", help="which network -o writes (default: 1)")
    add_output_options(parser, "write a network's matched curve as data (.s1p, .csv) or plots (.png, .svg, .pdf)")
    add_trace_options(parser)


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that --help comes at once.
    from rfdesigner.studies.match import as_json

    outputs = checked_network_outputs(arguments.output, 1, FIGURE_ENDINGS, [arguments.source])
    if arguments.choose < 1:
        raise InputError(f"--choose: networks are numbered from 1, so none is number {arguments.choose}")
    with naming_flags({(key,): flag_of(key) for key in (*_FLAGS, "port")}):
        result = _design(arguments)
    own = [f"network {number}: {text}" for number, match in enumerate(result.matches, 1) for text in match.warnings]
    warnings = [*result.warnings, *own]
    for path in outputs:
        _write(result, arguments.choose, path)
    show_result(arguments.json, as_json(result), _rows(result), warnings, outputs)
    return 0


def _design(arguments: argparse.Namespace) -> "MatchResult":
    from rfdesigner.core.expressions import to_si
    from rfdesigner.core.units import Kind
    from rfdesigner.files.project_files import PROJECT_ENDINGS
    from rfdesigner.project.tables.patch import SUBSTRATE
    from rfdesigner.studies.match import design_matches

    with inside("frequency"):
        asked = None if arguments.frequency is None else to_si(arguments.frequency, Kind.FREQUENCY, {})
    given, port = given_flags(arguments, "eps_r", "h", "tan_d"), arguments.port - 1
    substrate: Substrate | None
    if Path(arguments.source).suffix.lower() in PROJECT_ENDINGS:
        shown, substrate, marker = _solved(arguments, given)
    else:
        shown, substrate, marker = _measured(arguments), SUBSTRATE.read(given, {}) if given else None, None
    load = next((named for named in shown.networks if port >= 0 and named.s(port, port) is not None), None)
    if load is None:
        raise InputError(f"{arguments.source} has no reflection at port {arguments.port}", ("port",))
    if load.magnitude_only:
        raise InputError(f"{arguments.source} has no phase, and so no impedance to match")
    network, port = load.network, 0 if load.place else port
    if asked is None:
        asked = marker or float(network.frequencies[abs(network.s[:, port, port]).argmin()])
    result = design_matches(network, asked, substrate, port=port, network_at=shown.network_at)
    return dataclasses.replace(result, warnings=(*shown.plane_warnings, *shown.warnings, *result.warnings))


def _solved(arguments: argparse.Namespace, board: dict[str, Any]) -> tuple["ChartData", "Substrate", float | None]:
    from rfdesigner.files.project_files import load_project
    from rfdesigner.project.tables.charts import check_tabs, read_markers, read_reference
    from rfdesigner.project.tables.patch import SUBSTRATE
    from rfdesigner.solvers.fullwave import solve_patch
    from rfdesigner.studies.charts import prepare_charts, simulation_of
    from rfdesigner.studies.match import WALL_WARNING

    project = load_project(arguments.source)
    problem, charts = project.patch(), project.get("charts", "patch", default={})
    if not 1 <= arguments.port <= len(problem.ports):
        raise InputError(f"{arguments.source} has no reflection at port {arguments.port}", ("port",))
    check_tabs(project.get("charts", default={}))
    with inside("charts", "patch"):
        at = read_markers(charts)[0].at
        read_reference(charts)
    reference = read_reference(charts | given_flags(arguments, "z0", "delay", "feed"))
    own = {"eps_r": problem.substrate.eps_r, "h": f"{problem.substrate.h} m", "tan_d": problem.substrate.tan_d}
    substrate = SUBSTRATE.read(own | board, {}, metal=problem.substrate.metal)
    with progress_line() as progress:
        result = solve_patch(problem, progress)
        simulation = simulation_of(result)
        shown = prepare_charts(simulation, (), reference, (), None, progress)
    has_wall = arguments.port - 1 in simulation.line_ports
    if arguments.feed is not None and not has_wall:
        raise InputError("only a line port has a feed to shift its plane along", ("feed",))
    warnings = (*result.warnings, *[WALL_WARNING.format("--feed")] * (has_wall and not shown.feed_shifted))
    marker = at if isinstance(at, float) and problem.sweep.start <= at <= problem.sweep.stop else None
    return dataclasses.replace(shown, warnings=warnings), substrate, marker


def _measured(arguments: argparse.Namespace) -> "ChartData":
    from rfdesigner.files.traces.read import load_traces
    from rfdesigner.project.measurements import Measurement, Overlay
    from rfdesigner.project.tables.charts import read_reference
    from rfdesigner.studies.charts import ChartData

    if arguments.feed is not None:
        raise InputError("is for a project's line port; for a measurement, give --delay", ("feed",))
    z0 = read_reference(given_flags(arguments, "z0", "delay")).z0
    traces = load_traces(arguments.source, trace_options(arguments))
    stored = Measurement(Path(arguments.source).name, traces, given_flags(arguments, "delay"))
    networks, warnings = Overlay("", stored, False).networks(z0)
    if not networks:
        raise InputError(warnings[0])
    return ChartData(others=networks, warnings=(*traces.warnings, *warnings))


def _rows(result: "MatchResult") -> list[tuple[str, str]]:
    from rfdesigner.core.units import format_frequency, format_impedance
    from rfdesigner.studies.match import outcome_rows, part_rows

    at = format_frequency(result.frequency)
    rows = [("Load", f"{format_impedance(result.impedance)} at {at}, to {result.load.z0:g} ohm")]
    for number, match in enumerate(result.matches, 1):
        rows.append((f"Network {number}", f"{match.kind}, from the load to the source"))
        rows += [(f"  {label}", value) for label, value in (*part_rows(match), *outcome_rows(match)[1:])]
    return rows


def _write(result: "MatchResult", number: int, path: Path) -> None:
    from rfdesigner.core.units import format_frequency
    from rfdesigner.files.network_writers import save_changed_network
    from rfdesigner.studies.match import describe

    if number > len(result.matches):
        raise InputError(f"--choose: there are {len(result.matches)} networks, so none is number {number}")
    if path.suffix.lower() in FIGURE_ENDINGS:
        with explaining_missing_qt():
            from rfdesigner.gui.plots.figures import write_figure
            from rfdesigner.gui.studies.match import match_figure
        write_figure(match_figure(result, number - 1), path)
    else:
        match = result.matches[number - 1]
        text = f"Matched at {format_frequency(result.frequency)}, from the load: {describe(match)}"
        save_changed_network(match.network, path, (), [text])
