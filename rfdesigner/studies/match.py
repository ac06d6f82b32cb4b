"""The Match workflow: find the load in a project, a measured file or the charts, match it, and summarise."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from rfdesigner.core.errors import InputError, Note, Progress, inside, silent
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import format_frequency, format_impedance, format_part, nearest_e24
from rfdesigner.files.disk import PathLike
from rfdesigner.files.project_files import PROJECT_ENDINGS, load_project
from rfdesigner.files.traces.options import TraceOptions
from rfdesigner.files.traces.read import load_traces
from rfdesigner.project.measurements import Measurement
from rfdesigner.project.schema import Field, Flag, Table
from rfdesigner.project.tables.charts import CHART_REFERENCE, CHARTS, Reference, check_tabs, read_markers
from rfdesigner.project.tables.patch import PATCH, SUBSTRATE
from rfdesigner.project.values import TomlTable, as_table
from rfdesigner.solvers.fullwave import solve_patch
from rfdesigner.studies.charts import ChartData, NamedNetwork, Overlay, prepare_charts, simulation_of, tab_charts
from rfdesigner.studies.matching_networks import Element, LumpedPart, Match, MatchResult, design_matches

PARTS, PERFORMANCE = "parts", "performance"  # the groups of a network's rows
_MIN_REPORTED_DB = -60.0  # a deeper null says nothing about a real board


@dataclass(frozen=True)
class MatchSettings:
    """Where to match, in Hz, and the board of a stub or section, with `h` in m. None leaves the load's own value."""

    frequency: float | None = None
    eps_r: float | None = None
    tan_d: float | None = None
    h: float | None = None

    def substrate(self, own: Substrate | None) -> Substrate | None:
        """Return the load's `own` board with these values put in. Without one, they must describe a whole board."""
        given = {field.key: value for field in BOARD_FIELDS if (value := getattr(self, field.key)) is not None}
        if own is not None:
            return replace(own, **given)
        return SUBSTRATE.read({}, **given) if given else None


BOARD_FIELDS = tuple(replace(field, default="as the patch") for field in SUBSTRATE.fields)
MATCH = Table("Match", MatchSettings, (
    Field.frequency("frequency", "Frequency", "Where to match.", default="at the marker"),
    *BOARD_FIELDS,
), flags={
    "frequency": Flag("F", "where to match (default: the project's first marker, or else the lowest reflection)"),
    "eps_r": Flag("E", "the permittivity of the board for stubs and sections (default: the project's)"),
    "h": Flag("H", "its thickness"),
    "tan_d": Flag("D", "its loss tangent"),
})  # fmt: skip
LOAD_REFERENCE = Table("Reference", Reference, CHART_REFERENCE.fields, flags={
    "z0": Flag("Z", "the impedance to match to, in ohm (default: the load's reference)"),
    "delay": Flag("PS", "a one-way delay to take off the port first, in ps"),
    "feed": Flag("L", "for a line port: calibrate its wall out, and match this far along its feed"),
})  # fmt: skip


def match_trace(
    data: ChartData,
    trace: NamedNetwork,
    port: int,
    frequency: float | None,
    substrate: Substrate | None,
    progress: Progress = silent,
    *,
    feed_control: str = "the feed",
) -> MatchResult:
    """Match `port` of one of the charts' traces, at `frequency` in Hz or else at its lowest reflection.

    `feed_control` names the flag or field that calibrates out a line port's wall, for a warning.
    """
    network = trace.network
    index = 0 if trace.place else port
    if frequency is None:
        frequency = float(network.curve.frequencies[abs(network.curve.s[:, index, index]).argmin()])
    exact = data.network_at if trace is data.main else None
    result = design_matches(network, frequency, substrate, port=index, network_at=exact, progress=progress)
    if trace is not data.main or data.simulation is None:
        return result
    warnings = [*data.plane_warnings, *data.simulation.warnings]
    if port in data.simulation.line_ports and not data.feed_shifted:
        text = "the load includes the wall of its line port, which a board does not have"
        warnings.append(Note("port-wall", f"{text}; set {feed_control} to take it out"))
    return replace(result, warnings=(*warnings, *result.warnings))


def match_file(
    path: PathLike,
    settings: MatchSettings,
    port: int = 0,
    reference: TomlTable | None = None,
    options: TraceOptions | None = None,
    progress: Progress = silent,
) -> MatchResult:
    """Match the patch of a project, or a measured trace.

    Args:
        path: A project, which is solved and seen as its charts show it, or a measured file with phase.
        settings: The frequency and the board. By default a project is matched at its first marker.
        port: The port to match, counted from 0. The others end in the reference impedance.
        reference: Any of "z0", "delay" and "feed", typed as in [charts], in place of the file's own.
        options: How to read a measured file of plain columns.
        progress: Called with the fraction done and a message.

    Raises InputError if the file cannot be read or solved, or has no such reflection at that frequency.
    """
    if Path(path).suffix.lower() in PROJECT_ENDINGS:
        return _match_project(path, settings, port, reference or {}, progress)
    return _match_measurement(path, settings, port, reference or {}, options or TraceOptions())


def _match_project(
    path: PathLike, settings: MatchSettings, port: int, given: TomlTable, progress: Progress
) -> MatchResult:
    project = load_project(path)
    problem = project.patch()
    if port not in range(len(problem.ports)):
        raise _no_reflection(path, port)
    check_tabs(project.table(CHARTS))
    with inside(CHARTS, PATCH.name):
        charts = as_table(tab_charts(project, PATCH.name))
        marker = read_markers(charts)[0].at
        CHART_REFERENCE.read(charts)  # on its own first, so that a mistake in the file is not blamed on `given`
    reference = CHART_REFERENCE.read({**charts, **given})
    substrate = settings.substrate(problem.stack.as_substrate())
    simulation = simulation_of(solve_patch(problem, progress))
    data = prepare_charts(simulation, (), reference, progress=progress)
    if "feed" in given and port not in simulation.line_ports:
        raise InputError("only a line port has a feed to shift its plane along", ("feed",))
    frequency = settings.frequency
    if frequency is None and isinstance(marker, float) and problem.sweep.start <= marker <= problem.sweep.stop:
        frequency = marker
    return match_trace(data, data.networks[0], port, frequency, substrate, feed_control="--feed")


def _match_measurement(
    path: PathLike, settings: MatchSettings, port: int, given: TomlTable, options: TraceOptions
) -> MatchResult:
    if "feed" in given:
        raise InputError("is for a project's line port; for a measurement, give --delay", ("feed",))
    z0 = LOAD_REFERENCE.read(given).z0
    traces = load_traces(path, options)
    stored = Measurement(Path(path).name, traces, {"delay": given.get("delay", [])})
    networks, warnings = Overlay("", stored, is_run=False).networks(z0)
    if not networks:
        raise InputError(warnings[0])
    substrate = settings.substrate(None)
    trace = next((named for named in networks if port >= 0 and named.s(port, port) is not None), None)
    if trace is None:
        raise _no_reflection(path, port)
    if trace.magnitude_only:
        raise InputError(f"{path} has no phase, and so no impedance to match")
    result = match_trace(ChartData(others=networks), trace, port, settings.frequency, substrate)
    return replace(result, warnings=(*traces.warnings, *warnings, *result.warnings))


def _no_reflection(path: PathLike, port: int) -> InputError:
    return InputError(f"{path} has no reflection at port {port + 1}", ("port",))


def summarise_matches(result: MatchResult) -> Summary:
    load = f"{format_impedance(result.impedance)} at {format_frequency(result.frequency)}, to {result.load.z0:g} ohm"
    rows = [Row("load", "Load", load)]
    warnings = list(result.warnings)
    for number, match in enumerate(result.matches, 1):
        rows.append(Row("network", f"Network {number}", f"{match.kind}, from the load to the source"))
        rows += [replace(row, label=f"  {row.label}") for row in summarise_match(match).rows if row.key != "s11"]
        warnings += [warning.prefixed(f"network {number}: ") for warning in match.warnings]
    values: dict[str, Json] = {
        "f_hz": result.frequency,
        "z0_ohm": result.load.z0,
        "r_ohm": result.impedance.real,
        "x_ohm": result.impedance.imag,
        "matches": [{**summarise_match(match).values, "warnings": match.warnings} for match in result.matches],
    }
    return Summary(rows, values, warnings)


def summarise_match(match: Match) -> Summary:
    """Summarise one network: its PARTS from the load to the source, and its PERFORMANCE."""
    rows = [_element_row(number, element) for number, element in enumerate(match.elements, 1)]
    parts = [element for element in match.elements if isinstance(element, LumpedPart)]
    if not parts and any(element.shunt for element in match.elements):
        rows.append(Row("measured", "Measured", "to the crossing of the centre lines", PARTS))
    rows.append(Row("s11", "Reflection", _level(match.s11_db), PERFORMANCE))
    rows.append(Row("band", "-10 dB band", match.band_text, PERFORMANCE))
    if match.e24_db is None:
        rows.append(Row("loss", "Loss in the strips", f"{match.loss_db:.2f} dB", PERFORMANCE))
    else:
        stock = " and ".join(format_part(nearest_e24(part.value), part.unit) for part in parts)
        rows.append(Row("e24", "With E24 parts", f"{stock} give {_level(match.e24_db)}", PERFORMANCE))
    values: dict[str, Json] = {
        "kind": match.kind,
        "elements": [_element_values(element) for element in match.elements],
        "s11_db": match.s11_db,
        "band": asdict(match.band) if match.band else None,
        "loss_db": match.loss_db,
    }
    return Summary(rows, values, match.warnings)


def _element_row(number: int, element: Element) -> Row:
    text = element.size
    if not isinstance(element, LumpedPart):
        text += f" ({element.line.z0[0]:.1f} ohm)" if element.is_transformer else f" ({element.degrees:.1f} deg)"
    return Row("element", f"{number}. {element.name[0].upper()}{element.name[1:]}", text, PARTS)


def _element_values(element: Element) -> Json:
    if isinstance(element, LumpedPart):
        return {"kind": element.name, "inductance_h" if element.unit == "H" else "capacitance_f": element.value}
    return {
        "kind": element.name,
        "width_m": element.line.width,
        "length_m": element.length,
        "effective_length_m": element.length + element.correction,
        "z0_ohm": float(element.line.z0[0]),
    }


def _level(decibels: float) -> str:
    return f"{decibels:.1f} dB" if decibels > _MIN_REPORTED_DB else f"under {_MIN_REPORTED_DB:.0f} dB"
