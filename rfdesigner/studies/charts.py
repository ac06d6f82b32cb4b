"""What the charts show: a simulation and what is laid over it, at the chosen plane and reference impedance."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from rfdesigner.board.conductors import LinePort
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import Network, renormalised, without_delay
from rfdesigner.core.progress import Progress
from rfdesigner.core.resonances import Response
from rfdesigner.core.units import PS, format_length
from rfdesigner.project.measurements import Overlay, for_each_port
from rfdesigner.project.tables.charts import Reference
from rfdesigner.studies.patch import summarise_patch

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import Calibration, FullWaveResult

_MAX_QUICK_VALUES = 40_000  # of matrices, that can be converted between two frames


@dataclass(frozen=True, eq=False)
class SimulatedNetwork:
    """`network_at` is exact between the points. `home_hz` is where the marker starts, if not at the dip.

    `calibrate` is there if there are `line_ports`, along whose feeds the plane can be shifted.
    """

    network: Network
    network_at: Response | None = None
    name: str = "Simulation"
    comments: tuple[str, ...] = ()
    home_hz: float | None = None
    line_ports: tuple[int, ...] = ()
    calibrate: "Callable[[Progress], Calibration] | None" = None


@dataclass(frozen=True, eq=False)
class ChartData:
    """`changes` say how the simulation was shifted or renormalised."""

    main: NamedNetwork | None = None
    network_at: Response | None = None
    others: tuple[NamedNetwork, ...] = ()
    changes: tuple[str, ...] = ()
    plane_warnings: tuple[str, ...] = ()
    calibration: "Calibration | None" = None
    feed_shifted: bool = False
    warnings: tuple[str, ...] = ()  # about the overlays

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


def simulation_of(result: "FullWaveResult", home_hz: float | None = None) -> SimulatedNetwork:
    def calibrated(progress: Progress) -> "Calibration":
        from rfdesigner.solvers.fullwave import calibrate

        return calibrate(result, progress)

    lines = tuple(index for index, port in enumerate(result.problem.ports) if isinstance(port, LinePort))
    return SimulatedNetwork(
        result.network,
        result.network_at,
        comments=tuple(summarise_patch(result).comments()),
        home_hz=home_hz,
        line_ports=lines,
        calibrate=calibrated if lines else None,
    )


def first_overlay_colour(comparisons: Sequence[NamedNetwork]) -> int:
    return 1 + sum(named.style in ("line", "dashed") for named in comparisons)


def is_quick(
    simulation: SimulatedNetwork | None, comparisons: Sequence[NamedNetwork], overlays: Sequence[Overlay]
) -> bool:
    matrices = [*(overlay.stored.traces.s for overlay in overlays), *(named.network.s for named in comparisons)]
    matrices.append(simulation.network.s if simulation else None)
    return sum(s.size / (10 if s.shape[1] == 1 else 1) for s in matrices if s is not None) < _MAX_QUICK_VALUES


def prepare_charts(
    simulation: SimulatedNetwork | None,
    comparisons: Sequence[NamedNetwork],
    reference: Reference,
    overlays: Sequence[Overlay],
    calibration: "Calibration | None",
    progress: Progress,
) -> ChartData:
    """`calibration` is that of the simulation, if it has been worked out before."""
    data = ChartData() if simulation is None else _simulated(simulation, reference, calibration, progress)
    z0 = data.main.network.z0 if data.main else reference.z0
    for named in comparisons:
        z0, network = z0 or named.network.z0, named.network
        delays = reference.delays * network.ports if len(reference.delays) == 1 else reference.delays
        network = renormalised(without_delay(network, (delays + (0.0,) * network.ports)[: network.ports]), z0)
        data = dataclasses.replace(data, others=(*data.others, dataclasses.replace(named, network=network)))
    if comparisons and data.feed_shifted:
        data = dataclasses.replace(data, warnings=("only the simulation's own plane is shifted along the feed",))
    for colour, overlay in enumerate(overlays, first_overlay_colour(comparisons)):
        progress(1.0, "Converting")
        networks, warnings = overlay.networks(z0, colour)
        z0 = z0 or (networks[0].network.z0 if networks else None)
        if networks and data.main:
            grid, sweep = networks[0].network.frequencies, data.main.network.frequencies
            if grid[0] > sweep[-1] or grid[-1] < sweep[0]:
                warnings += (f"{overlay.name} lies outside the sweep; zoom out to see it",)
        data = dataclasses.replace(data, others=data.others + networks, warnings=data.warnings + warnings)
    for named in data.networks:
        if named.network.ports > 1:
            named.z(0, 0)  # which a network remembers, so that drawing it is quick
    return data


def _simulated(
    simulation: SimulatedNetwork, reference: Reference, calibration: "Calibration | None", progress: Progress
) -> ChartData:
    solved, changes, warnings = simulation.network, list[str](), list[str]()
    z0 = reference.z0 or solved.z0
    with inside("delay"):
        delays = for_each_port(reference.delays, solved.ports)
    distances: dict[int, float] = {}
    if reference.feeds and simulation.calibrate:
        calibration = calibration or simulation.calibrate(progress)
        distances = _distances(reference, calibration, solved.ports)
        warnings += calibration.warnings(distances)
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
        return renormalised(without_delay(shifted, delays), z0)

    exact = simulation.network_at
    return ChartData(
        NamedNetwork(simulation.name, changed(solved)),
        (lambda frequencies: changed(exact(frequencies))) if exact else None,
        (),
        tuple(changes),
        tuple(warnings),
        calibration,
        bool(distances),
    )


def _distances(reference: Reference, calibration: "Calibration", ports: int) -> dict[int, float]:
    feeds = reference.feeds * ports if len(reference.feeds) == 1 else reference.feeds
    if len(feeds) != ports:
        raise InputError(f"has {len(feeds)} values, for {ports} port{'s' * (ports > 1)}", ("feed",))
    chosen = {port: feeds[port] for port in calibration.feeds}
    return {port: calibration.feeds[port].length if isinstance(at, str) else at for port, at in chosen.items()}
