"""What the charts show: a simulation and what is laid over it, at the chosen plane and reference impedance."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Literal

import numpy as np

from rfdesigner.board.conductors import Contact
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.curves import with_curve
from rfdesigner.core.errors import InputError, Note, Progress, inside, quoted, silent
from rfdesigner.core.network import (
    USUAL_Z0,
    Network,
    Response,
    TraceSet,
    converted,
    matrix_position,
    renormalised,
    without_delay,
)
from rfdesigner.core.resonances import MatchedBand, band_around, find_highest, interpolated
from rfdesigner.core.units import PS, format_length
from rfdesigner.project.measurements import Measurement, measurements_of, runs_tab
from rfdesigner.project.project import MEASUREMENTS, Project
from rfdesigner.project.tables.charts import CHARTS, TRACE_CHOICES, Reference, TraceChoices
from rfdesigner.project.values import TomlValue
from rfdesigner.solvers.fullwave import Calibration, FullWaveResult
from rfdesigner.studies.patch import summarise_patch

_MAX_QUICK_VALUES = 40_000  # of matrices, that can be converted between two frames


@dataclass(frozen=True, eq=False)
class NamedNetwork:
    """A network as a curve of a chart. `name` is plain text, and an empty one stays off the legend.

    Members of a "family" take a run of shades in their order. "faint" is for a crowd, as of tolerance runs.
    `colour` counts the theme's colours; by default it is the network's place. With `place`, the network is a single
    trace that stands for that row and column of a larger matrix.
    """

    name: str
    network: Network
    style: Literal["line", "dashed", "family", "faint"] = "line"
    colour: int | None = None
    magnitude_only: bool = False
    place: tuple[int, int] | None = None
    stored: bool = False  # in the project, so that it does not go stale with the simulation

    @property
    def ports(self) -> int:
        return self.network.ports if self.place is None else max(self.place) + 1

    @cached_property
    def curve(self) -> "NamedNetwork":
        """The same, at the points that are drawn."""
        return dataclasses.replace(self, network=self.network.dense) if self.network.dense else self

    def s(self, row: int, column: int) -> Complexes | None:
        """Return an S-parameter, or None if the network does not hold it."""
        if self.place is not None:
            return self.network.s[:, 0, 0] if self.place == (row, column) else None
        return self.network.s[:, row, column] if max(row, column) < self.ports else None

    def input_impedance(self, port: int) -> Complexes | None:
        """Return the impedance at a port in ohms, which is infinite or NaN at a perfect open."""
        reflection = self.s(port, port)
        if reflection is None or self.magnitude_only:
            return None
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.network.z0 * (1 + reflection) / (1 - reflection)

    def z(self, row: int, column: int) -> Complexes | None:
        """Return an element of the Z matrix, or None. A lone reflection gives its input impedance."""
        if self.network.ports == 1:
            return self.input_impedance(row) if row == column else None
        if self.magnitude_only or max(row, column) >= self.ports:
            return None
        try:
            return self.network.z[:, row, column]
        except np.linalg.LinAlgError:  # an ideal through line has no Z matrix
            return None


_CurvesAndWarnings = tuple[tuple[NamedNetwork, ...], tuple[Note, ...]]


@dataclass(frozen=True, eq=False)
class Overlay:
    """A measurement, or with `is_run` a kept run. `stored_under` is its `tab` in the project."""

    stored_under: str
    stored: Measurement
    is_run: bool

    @property
    def name(self) -> str:
        return self.stored.name

    def networks(self, z0: float | None, colour: int | None = None) -> _CurvesAndWarnings:
        """Return what to draw on `z0` (ohm), or on its own reference if None, and warnings. Hidden, it has none."""
        try:
            choices = TRACE_CHOICES.read(self.stored.choices)
            if choices.hidden:
                return (), ()
            return _networks(self.name, self.stored.traces, choices, z0, colour, self.is_run)
        except InputError as error:
            return (), (Note("overlay-not-drawn", f"{quoted(self.name)} is not drawn: {error}"),)


@dataclass(frozen=True, eq=False)
class SimulatedNetwork:
    """A solver's network, as the charts take it.

    `network_at` is exact between the points, and `home_hz` is where the marker starts if not at the dip. The plane
    can be shifted along the feeds of `line_ports`, once `calibrate` has run.
    """

    network: Network
    network_at: Response | None = None
    name: str = "Simulation"
    comments: tuple[str, ...] = ()
    home_hz: float | None = None
    line_ports: tuple[int, ...] = ()
    calibrate: Callable[[Progress], Calibration] | None = None
    warnings: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class ChartData:
    """The curves of a tab's charts. `changes` say how the simulation, `main`, was shifted or renormalised."""

    main: NamedNetwork | None = None
    network_at: Response | None = None
    others: tuple[NamedNetwork, ...] = ()
    changes: tuple[str, ...] = ()
    plane_warnings: tuple[Note, ...] = ()
    calibration: Calibration | None = None
    feed_shifted: bool = False
    warnings: tuple[Note, ...] = ()  # about the overlays
    simulation: SimulatedNetwork | None = None  # as it was solved

    @cached_property
    def networks(self) -> tuple[NamedNetwork, ...]:
        return (self.main, *self.others) if self.main else self.others

    @property
    def network(self) -> Network | None:
        return self.main.network if self.main else None

    @property
    def name(self) -> str:
        return self.main.name if self.main else ""

    @property
    def ports(self) -> int:
        return max((named.ports for named in self.networks), default=1)


def simulation_of(result: FullWaveResult, home_hz: float | None = None) -> SimulatedNetwork:
    lines = tuple(index for index, port in enumerate(result.problem.ports) if port.contact is Contact.EDGE)
    return SimulatedNetwork(
        result.network,
        result.network_at,
        comments=tuple(summarise_patch(result).comments()),
        home_hz=home_hz,
        line_ports=lines,
        calibrate=result.calibrate if lines else None,
        warnings=result.warnings,
    )


def first_overlay_colour(comparisons: Sequence[NamedNetwork]) -> int:
    return 1 + sum(named.style in ("line", "dashed") for named in comparisons)


def is_quick(
    simulation: SimulatedNetwork | None, comparisons: Sequence[NamedNetwork], overlays: Sequence[Overlay]
) -> bool:
    """Return whether these networks can be converted between two frames, on the window's thread."""
    matrices = [*(overlay.stored.traces.s for overlay in overlays), *(each.network.curve.s for each in comparisons)]
    matrices.append(simulation.network.curve.s if simulation else None)
    return sum(s.size / (10 if s.shape[1] == 1 else 1) for s in matrices if s is not None) < _MAX_QUICK_VALUES


def prepare_charts(
    simulation: SimulatedNetwork | None,
    comparisons: Sequence[NamedNetwork],
    reference: Reference,
    overlays: Sequence[Overlay] = (),
    calibration: Calibration | None = None,
    progress: Progress = silent,
) -> ChartData:
    """Bring every network to the reference's plane and impedance. `calibration` is the simulation's, if known."""
    data = ChartData() if simulation is None else _simulated(simulation, reference, calibration, progress)
    z0 = data.main.network.z0 if data.main else reference.z0
    for named in comparisons:
        z0, network = z0 or named.network.z0, named.network
        delays = reference.delays * network.ports if len(reference.delays) == 1 else reference.delays
        network = converted(network, partial(_moved, delays=(delays + (0.0,) * network.ports)[: network.ports], z0=z0))
        data = dataclasses.replace(data, others=(*data.others, dataclasses.replace(named, network=network)))
    if comparisons and data.feed_shifted:
        warning = Note("comparison-not-shifted", "only the simulation's own plane is shifted along the feed")
        data = dataclasses.replace(data, warnings=(warning,))
    for colour, overlay in enumerate(overlays, first_overlay_colour(comparisons)):
        progress(1.0, "Converting")
        networks, warnings = overlay.networks(z0, colour)
        z0 = z0 or (networks[0].network.z0 if networks else None)
        if networks and data.main:
            grid, sweep = networks[0].network.frequencies, data.main.network.frequencies
            if grid[0] > sweep[-1] or grid[-1] < sweep[0]:
                warnings += (Note("overlay-outside", f"{overlay.name} lies outside the sweep; zoom out to see it"),)
        data = dataclasses.replace(data, others=data.others + networks, warnings=data.warnings + warnings)
    for named in data.networks:
        if named.network.ports > 1:
            named.curve.z(0, 0)  # which a network remembers, so that drawing it is quick
    return data


def _moved(network: Network, delays: tuple[float, ...], z0: float) -> Network:
    return renormalised(without_delay(network, delays), z0)


def _simulated(
    simulation: SimulatedNetwork, reference: Reference, calibration: Calibration | None, progress: Progress
) -> ChartData:
    solved = simulation.network
    changes: list[str] = []
    warnings: tuple[Note, ...] = ()
    z0 = reference.z0 or solved.z0
    with inside("delay"):
        delays = for_each_port(reference.delays, solved.ports)
    distances: dict[int, float] = {}
    if reference.feeds and simulation.calibrate:
        calibration = calibration or simulation.calibrate(progress)
        distances = _distances(reference, calibration, solved.ports)
        warnings = calibration.warnings(distances)
    for port, distance in distances.items():
        changes.append(f"Port {port + 1}: wall calibrated out, plane {format_length(distance)} along the feed")
    for port, delay in enumerate(delays[:1] if len(set(delays)) == 1 else delays):
        if delay:
            which = "Each port" if len(set(delays)) == 1 < len(delays) else f"Port {port + 1}"
            changes.append(f"{which}: {delay / PS:g} ps of {solved.z0:g} ohm line taken off (one way)")
    if z0 != solved.z0:
        changes.append(f"Renormalised from {solved.z0:g} to {z0:g} ohm")

    def changed(network: Network) -> Network:
        shifted = calibration.shifted(network, distances) if calibration and distances else network
        return _moved(shifted, delays, z0)

    exact = simulation.network_at
    response = (lambda frequencies: changed(exact(frequencies))) if exact else None
    shown = converted(solved, changed) if changes else solved
    if changes and response:  # the dips have moved, and a delay adds turns
        shown = with_curve(shown, response, shown.dense)
    return ChartData(
        NamedNetwork(simulation.name, shown),
        response,
        changes=tuple(changes),
        plane_warnings=warnings,
        calibration=calibration,
        feed_shifted=bool(distances),
        simulation=simulation,
    )


def _distances(reference: Reference, calibration: Calibration, ports: int) -> dict[int, float]:
    feeds = reference.feeds * ports if len(reference.feeds) == 1 else reference.feeds
    if len(feeds) != ports:
        raise InputError(f"has {len(feeds)} values, for {ports} port{'s' if ports > 1 else ''}", ("feed",))
    chosen = {port: feeds[port] for port in calibration.feeds}
    return {port: calibration.feeds[port].length if isinstance(at, str) else at for port, at in chosen.items()}


class TraceReader:
    """Reads and searches one S-parameter of a curve, for a marker.

    Without `exact`, values are interpolated and searches keep to the points that are drawn. Searches stay `within`
    a span, if the trace reaches into it.
    """

    def __init__(
        self, named: NamedNetwork, row: int, column: int, exact: Response | None, within: tuple[float, float] | None
    ) -> None:
        self.named, self.row, self.column, self._exact = named, row, column, exact
        self._grid, self._values = named.curve.network.frequencies, np.asarray(named.curve.s(row, column))
        inside = (within[0] <= self._grid) & (self._grid <= within[1]) if within else np.ones(len(self._grid), bool)
        self._searched = inside if inside.any() else ~inside
        self._whole = self._single(self._grid, self._values)
        self._found: dict[str, float | None] = {}

    def covers(self, frequency: float) -> bool:
        return bool(self._grid[0] * (1 - 1e-9) <= frequency <= self._grid[-1] * (1 + 1e-9))

    def clipped(self, frequency: float) -> float:
        return float(np.clip(frequency, self._grid[0], self._grid[-1]))

    def at(self, frequency: float) -> complex:
        return complex(self._response(np.array([frequency])).s[0, 0, 0])

    def impedance(self, frequency: float) -> complex | None:
        """Return a reflection's input impedance, with the other ports matched, or a transmission's mutual one."""
        if self.row != self.column:
            mutual = self._impedances(np.array([frequency]))
            return None if mutual is None else complex(mutual[0])
        s = self.at(frequency)
        return self.named.network.z0 * (1 + s) / (1 - s) if abs(1 - s) > 1e-9 else None

    def search(self, kind: str) -> float | None:
        """Return the frequency that one of the SEARCHES finds, or None if the trace has no such place."""
        if kind not in self._found:
            self._found[kind] = self._search(kind)
        return self._found[kind]

    def band_around(self, frequency: float) -> MatchedBand | None:
        return band_around(self._whole, self._response, frequency)

    @cached_property
    def _scan(self) -> Network:
        return self._single(self._grid[self._searched], self._values[self._searched])

    def _search(self, kind: str) -> float | None:
        if kind in ("band_start", "band_stop"):
            band = self.band_around(self.search("dip") or 0.0)
            return None if band is None else band.start_hz if kind == "band_start" else band.stop_hz
        scan, response = self._scan, self._response
        if kind == "resonance":
            z = self.named.curve.z(self.row, self.column)
            if z is None:
                return None
            scan = self._single(scan.frequencies, np.nan_to_num(z[self._searched], posinf=0, neginf=0))

            def response(frequencies: Floats) -> Network:
                return self._single(frequencies, np.asarray(self._impedances(frequencies)))

        def score(network: Network) -> Floats:
            values = network.s[:, 0, 0]
            return values.real if kind == "resonance" else abs(values) ** 2 * (1 if kind == "peak" else -1)

        return find_highest(scan, response, score) if self._exact else float(scan.frequencies[score(scan).argmax()])

    def _impedances(self, frequencies: Floats) -> Complexes | None:
        if self._exact:
            return NamedNetwork("", self._exact(frequencies)).z(self.row, self.column)
        z = self.named.curve.z(self.row, self.column)
        return None if z is None else np.interp(frequencies, self._grid, z)

    def _response(self, frequencies: Floats) -> Network:
        if self._exact:
            inside = np.clip(frequencies, self._grid[0], self._grid[-1])
            return self._single(frequencies, self._exact(inside).s[:, self.row, self.column])
        return interpolated(self._whole)(frequencies)

    def _single(self, frequencies: Floats, values: Complexes) -> Network:
        return Network(frequencies, values[:, None, None], self.named.network.z0)


def tab_charts(project: Project, tab: str) -> TomlValue:
    """Return a tab's entry in [charts] as it was typed, so that reading it names any mistake."""
    return project.table(CHARTS).get(tab, {})


def overlays_of(project: Project, tab: str) -> tuple[Overlay, ...]:
    """Return a tab's overlays in the order in which they were added, so that each keeps its colour."""
    stored = {key: iter(measurements_of(project, key)) for key in (tab, runs_tab(tab))}
    order = [str(entry.get("tab")) for entry in project.tables(MEASUREMENTS)]
    return tuple(Overlay(key, next(stored[key]), is_run=key != tab) for key in order if key in stored)


def with_overlay_renamed(project: Project, overlay: Overlay, name: str) -> Project:
    keys = [(entry.get("tab"), entry.get("name")) for entry in project.tables(MEASUREMENTS)]
    return project.with_value((MEASUREMENTS, keys.index((overlay.stored_under, overlay.name)), "name"), name)


def for_each_port(values: tuple[float, ...], ports: int) -> tuple[float, ...]:
    if len(values) not in (0, 1, ports):
        or_each = f", or one for each of {ports} ports" if ports > 1 else ""
        raise InputError(f"has {len(values)} values; give one{or_each}")
    return values if len(values) == ports else (values or (0.0,)) * ports


@lru_cache(maxsize=32)
def _networks(
    name: str, traces: TraceSet, choices: TraceChoices, z0: float | None, colour: int | None, is_run: bool
) -> _CurvesAndWarnings:
    own = traces.z0 or (USUAL_Z0,) * traces.ports
    style: Literal["dashed", "line"] = "dashed" if is_run else "line"
    z0 = z0 or own[0]
    notes = []
    lone = choices.place if len(traces.traces) == 1 else None
    places = [lone or matrix_position(trace.name) or (0, 0) for trace in traces.traces]
    try:
        delays = for_each_port(choices.delays, max(traces.ports, 1 + max(map(max, places))))
    except InputError as error:
        raise InputError(error.cause, ("delay",)) from None
    if traces.port_impedances is not None:
        text = f"{quoted(name)} has a complex or changing reference, which is taken as {own[0]:g} Ω"
        notes.append(Note("overlay-complex-reference", text))
    if traces.s is not None and lone is None and len(traces.traces) == traces.ports**2:
        whole = _on_reference(without_delay(Network(traces.frequencies, traces.s, own[0]), delays), z0, own)
        return (NamedNetwork(name, whole, style, colour, stored=True),), tuple(notes)

    found: list[NamedNetwork] = []
    for trace, (row, column) in zip(traces.traces, places, strict=True):
        network = Network(trace.frequencies, trace.values[:, None, None], own[min(column, len(own) - 1)])
        repeats = places.count((row, column)) > 1
        label = f"{name}, {trace.name}" if repeats else name
        if not trace.magnitude_only:
            network = without_delay(network, (delays[row] + delays[column]) / 2)
        if network.z0 != z0:
            if trace.magnitude_only or row != column:
                lack = "phase" if trace.magnitude_only else "whole S matrix"
                text = f"{quoted(name)} has no {lack}, so its {trace.name} stays on {network.z0:g} Ω"
                notes.append(Note("overlay-own-reference", text))
                label += f" (on {network.z0:g} Ω)"
            else:
                if traces.ports > 1:
                    text = f"{quoted(name)} has no whole S matrix, so its other ports stay as they were ended"
                    notes.append(Note("overlay-partial-matrix", text))
                network = _on_reference(network, z0, (network.z0,))
        shade = colour + len(found) if repeats and colour is not None else colour
        found.append(NamedNetwork(label, network, style, shade, trace.magnitude_only, (row, column), stored=True))
    return tuple(found), tuple(dict.fromkeys(notes))


def _on_reference(network: Network, z0: float, own: tuple[float, ...]) -> Network:
    try:
        with np.errstate(divide="raise", invalid="raise"):
            return renormalised(network, z0, own)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(f"it gives out more power than it takes, and has no S-parameters on {z0:g} Ω") from None
