"""The state of a tab's charts, apart from any widget: what is shown, and where its markers are."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.network import parameter_name
from rfdesigner.core.resonances import MatchedBand
from rfdesigner.gui.computation import ChangeDetector, Computation
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.network_plot import MarkerPosition
from rfdesigner.project.measurements import with_kept_run
from rfdesigner.project.tables import charts as tables
from rfdesigner.project.tables.charts import CHARTS, MAX_MARKERS, Marker, Reference
from rfdesigner.project.values import as_table
from rfdesigner.solvers.fullwave import Calibration
from rfdesigner.studies import charts
from rfdesigner.studies.charts import ChartData, NamedNetwork, Overlay, SimulatedNetwork, TraceReader, overlays_of

_CANCELLED = "cancelled; the simulation is shown as solved"
_EDGES = ("band_start", "band_stop")


class PlacedMarker(NamedTuple):
    """A marker with its trace, if that is on show, and its frequency, if the trace has such a place."""

    marker: Marker
    reader: TraceReader | None
    frequency: float | None


class Markers(QObject):
    """A tab's markers, one or more, kept in the project except during a drag. Clicks and keys move the `active` one."""

    changed = Signal()

    def __init__(self, document: Document, tab: str, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._tab = document, tab
        self.all: tuple[Marker, ...] = (Marker(),)
        self.active = 0
        self.error: InputError | None = None
        self._stored = ChangeDetector()
        self.look_at(ChartData(), 0, 0, None)
        document.changed.connect(self._read_project)
        self._read_project()

    def look_at(self, data: ChartData, row: int, column: int, home_hz: float | None) -> None:
        self._data, self._parameter, self._home_hz = data, (row, column), home_hz
        self._readers: dict[str, TraceReader | None] = {}

    @property
    def trace_names(self) -> list[str]:
        """The names of the traces, besides the simulation, that a marker can read."""
        readable = [named for named in self._data.others if named.s(*self._parameter) is not None]
        return list(dict.fromkeys(named.name for named in readable if named.name and named.style != "faint"))

    def reader(self, on: str = "") -> TraceReader | None:
        """Return the reader of the trace of that name, or with no name of the first that has the parameter."""
        if on not in self._readers:
            data = self._data
            named = [each for each in (data.others if on else data.networks) if on in ("", each.name)]
            found = next((each for each in named if each.s(*self._parameter) is not None), None)
            sweep = None if data.main is None else tuple(data.main.network.frequencies[[0, -1]])
            exact = data.network_at if found is data.main else None
            self._readers[on] = TraceReader(found, *self._parameter, exact, sweep) if found else None
        return self._readers[on]

    def placed(self, index: int) -> PlacedMarker:
        marker = self.all[index]
        reader = self.reader(marker.on) or (self.reader() if index == 0 else None)
        if reader is None:
            return PlacedMarker(marker, None, None)
        if marker.at != "auto":
            if isinstance(marker.at, str):
                return PlacedMarker(marker, reader, reader.search(marker.at))
            if reader.covers(marker.at):
                return PlacedMarker(marker, reader, reader.clipped(marker.at))
            if index:
                return PlacedMarker(marker, reader, None)
        return PlacedMarker(marker, reader, self._home(reader))

    @property
    def frequency(self) -> float | None:
        """The active marker's frequency, or where markers start if that is outside the simulation's sweep."""
        at, main = self.placed(self.active).frequency, self.reader()
        return at if main is None else main.clipped(at) if at and main.covers(at) else self._home(main)

    def marks(self) -> list[MarkerPosition]:
        """Return each marker's position. One that has no place lies at a negative frequency."""
        marks = []
        for index in range(len(self.all)):
            _, reader, frequency = self.placed(index)
            label = f"M{index + 1}" if len(self.all) > 1 else ""
            on = reader.named if reader else None
            marks.append(MarkerPosition(frequency or -1.0, label, on, index == self.active))
        return marks

    def select(self, index: int) -> None:
        if index != self.active and 0 <= index < len(self.all):
            self.active = index
            self.changed.emit()

    def drag(self, frequency: float) -> None:
        """Move the active marker without an edit. `move` ends the drag."""
        self.all = self._with_active(at=frequency)
        self.changed.emit()

    def move(self, at: float | str) -> None:
        self._store(self._with_active(at=at), "move of a marker")

    def attach(self, on: str) -> None:
        self._store(self._with_active(on=on), "change of a marker's trace")

    def add(self) -> None:
        """Add a marker a little above the active one, or below it at the sweep's end."""
        marker, reader, frequency = self.placed(self.active)
        if reader is not None and len(self.all) < MAX_MARKERS:
            grid = (self.reader() or reader).named.network.frequencies
            start, step = frequency or grid[0], (grid[-1] - grid[0]) / 12
            at = reader.clipped(float(f"{start + step if start + step < grid[-1] else start - step:.4g}"))
            self._store((*self.all, Marker(at, marker.on)), "addition of a marker", len(self.all))

    def remove(self) -> None:
        rest = self.all[: self.active] + self.all[self.active + 1 :]
        self._store(rest or (Marker(),), "removal of a marker", max(self.active - 1, 0))

    def band(self) -> MatchedBand | None:
        """Return the -10 dB band that the active marker is in, or else that of its trace's dip."""
        marker, reader, frequency = self.placed(self.active)
        if reader is None:
            return None
        around = reader.band_around(frequency) if frequency and marker.at not in _EDGES else None
        return around or reader.band_around(reader.search("dip") or 0.0)

    def mark_band(self) -> None:
        """Put two markers on the edges of `band`. Those of the dip's band go on following it."""
        band, (marker, reader, _) = self.band(), self.placed(self.active)
        if band is None or reader is None:
            raise InputError("this trace does not go under −10 dB")
        follows = band.start_hz <= (reader.search("dip") or 0.0) <= band.stop_hz
        edges = [Marker(at, marker.on) for at in (_EDGES if follows else (band.start_hz, band.stop_hz))]
        there = [each.stored() for each in self.all]
        markers = (*self.all, *(edge for edge in edges if edge.stored() not in there))
        if len(markers) > MAX_MARKERS:
            raise InputError(f"there may be at most {MAX_MARKERS} markers; remove some first")
        self._store(markers, "marking of the band")

    def _home(self, reader: TraceReader) -> float | None:
        if self._home_hz is not None and reader.named is self._data.main:
            return self._home_hz
        return reader.search("dip" if self._parameter[0] == self._parameter[1] else "peak")

    def _with_active(self, at: float | str | None = None, on: str | None = None) -> tuple[Marker, ...]:
        marker, reader, _ = self.placed(self.active)
        if isinstance(at, float | int) and reader is not None:
            at = reader.clipped(at)
        changed = dataclasses.replace(marker, at=marker.at if at is None else at, on=marker.on if on is None else on)
        return (*self.all[: self.active], changed, *self.all[self.active + 1 :])

    def _store(self, markers: tuple[Marker, ...], description: str, active: int | None = None) -> None:
        project, path = self._document.project, (CHARTS, self._tab, "markers")
        old = project.tables(*path)
        stored = [marker.stored() for marker in markers]
        if self.error is None and old:  # the others keep their formulas
            as_typed = list(zip(tables.read_markers(project.table(CHARTS, self._tab)), old, strict=True))
            stored = [next((typed for was, typed in as_typed if was == each), each.stored()) for each in markers]
        self.all, self.active = markers, self.active if active is None else active
        if project.has(*path) or markers != (Marker(),):
            self._document.edit(project.with_value(path, None if markers == (Marker(),) else stored), description)
        if self._document.project is project:
            self.changed.emit()

    def _read_project(self) -> None:
        table = charts.tab_charts(self._document.project, self._tab)
        if not self._stored.update(table):
            return
        self.error = None
        try:
            with inside(CHARTS, self._tab):
                self.all = tables.read_markers(table)
        except InputError as error:
            self.all, self.error = (Marker(),), error
        self.active = min(self.active, len(self.all) - 1)
        self.changed.emit()


_Inputs = tuple[SimulatedNetwork | None, tuple[NamedNetwork, ...], Reference, tuple[Overlay, ...]]


class NetworkModel(QObject):
    """What a tab's charts show. Slow conversions wait for a watcher, and `error` says why one has failed."""

    changed = Signal()  # `shown`, or the parameter
    overlays_changed = Signal()
    state_changed = Signal()

    def __init__(self, document: Document, tab: str, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.tab = document, tab
        self.simulation: SimulatedNetwork | None = None
        self.comparisons: tuple[NamedNetwork, ...] = ()
        self.data = ChartData()
        self.overlays: tuple[Overlay, ...] = ()
        self.row = self.port = 0
        self._chosen = (0, 0)  # which is on show whenever there are ports enough
        self.error: Exception | None = None
        self.computation = Computation(self, self._read_inputs, self._job)
        self.runner = self.computation.runner
        self.markers = Markers(document, tab, self)
        self._reference = Reference()
        self._calibration: Calibration | None = None
        self._unread: InputError | None = None
        self._stored = ChangeDetector()
        self._watchers: set[int] = set()
        self._stale = self._put_off = False
        document.changed.connect(self._read_project)
        self.computation.started.connect(self._on_started)
        self.computation.succeeded.connect(self._show)
        self.computation.failed.connect(self._fail)
        self.computation.cancelled.connect(lambda: self._fail(InputError(_CANCELLED)))
        self._read_project()

    @property
    def stale(self) -> bool:
        return (self._stale and self.simulation is not None) or self._put_off or self.runner.busy

    @property
    def is_current(self) -> bool:
        """Whether the simulation on show is what the project asks for."""
        return self.data.main is not None and not self.stale and self.error is None

    @property
    def driven_port(self) -> int:
        """The driven port of the simulation, which may have fewer ports than a measurement."""
        return self.port if self.simulation and self.port < self.simulation.network.ports else 0

    def set_simulation(
        self, simulation: SimulatedNetwork | None, comparisons: Sequence[NamedNetwork], stale: bool = False
    ) -> None:
        if not (simulation and self.simulation and simulation.network is self.simulation.network):
            self._calibration = None
        self.simulation, self.comparisons, self._stale = simulation, tuple(comparisons), stale
        self._update()

    def set_stale(self, stale: bool) -> None:
        if stale != self._stale:
            self._stale = stale
            self.state_changed.emit()

    def set_watching(self, watcher: QObject, watching: bool) -> None:
        self._watchers = self._watchers | {id(watcher)} if watching else self._watchers - {id(watcher)}
        if watching and self._put_off:
            self._update()

    def set_parameter(self, row: int, column: int) -> None:
        """Choose the S-parameter on show, as an edit of the project."""
        name = parameter_name("S", row, column, max(row, column) + 1) if row or column else None
        project, path = self.document.project, (CHARTS, self.tab, "parameter")
        if (row, column) != (self.row, self.port):
            self.document.edit(project.with_value(path, name), "choice of the parameter")

    def keep_run(self) -> None:
        """Store the simulation as it is on show. Raises InputError if the project has no room."""
        if self.data.main is not None:
            names = {overlay.name for overlay in self.overlays}
            name = next(f"Run {n}" for n in range(1, len(names) + 2) if f"Run {n}" not in names)
            project = with_kept_run(self.document.project, self.tab, name, self.data.main.network)
            self.document.edit(project, "keeping of a run")

    def _read_project(self) -> None:
        project = self.document.project
        reference = Reference()
        overlays: tuple[Overlay, ...] = ()
        chosen = (0, 0)
        self._unread = None
        try:
            overlays = overlays_of(project, self.tab)
            tables.check_tabs(project.table(CHARTS))
            table = as_table(charts.tab_charts(project, self.tab))
            reference = tables.CHART_REFERENCE.read(table)
            chosen = tables.TRACE_CHOICES.read({"parameter": table.get("parameter", "S11")}).place or chosen
        except InputError as error:
            self._unread = error
        has_moved, self._chosen = chosen != self._chosen, chosen
        stored = tuple((each.name, each.stored.traces, dict(each.stored.choices)) for each in overlays)
        if self._stored.update((stored, reference, str(self._unread))):
            self._reference = reference
            self.overlays = overlays
            self.overlays_changed.emit()
            self._update()
        if has_moved:
            self._announce()

    def _read_inputs(self) -> _Inputs:
        return self.simulation, self.comparisons, self._reference, self.overlays

    def _job(self, inputs: _Inputs) -> Job[ChartData]:
        return partial(charts.prepare_charts, *inputs, self._calibration)

    def _update(self) -> None:
        simulation = self.simulation
        uncalibrated = bool(self._reference.feeds and simulation and simulation.calibrate and not self._calibration)
        slow = uncalibrated or not charts.is_quick(simulation, self.comparisons, self.overlays)
        self.error = self._unread
        self._put_off = slow and not self._watchers
        if self._put_off:
            self.computation.drop()
            self._show(self._as_solved())
        else:
            self.computation.run(inline=not slow)

    def _on_started(self) -> None:
        if not (self.simulation and self.data.main and self.data.main.ports == self.simulation.network.ports):
            self._show(ChartData())
        self.state_changed.emit()

    def _as_solved(self) -> ChartData:
        if (simulation := self.simulation) is None:
            return ChartData()
        return ChartData(NamedNetwork(simulation.name, simulation.network), simulation.network_at)

    def _fail(self, error: Exception) -> None:
        self.error = error
        if charts.is_quick(self.simulation, self.comparisons, self.overlays):
            self._show(charts.prepare_charts(self.simulation, self.comparisons, Reference(), self.overlays))
        else:
            self._show(self._as_solved())

    def _show(self, data: ChartData) -> None:
        self.data, self._calibration = data, data.calibration or self._calibration
        self._announce()
        self.state_changed.emit()

    def _announce(self) -> None:
        is_missing = self.data.networks and not self._put_off and max(self._chosen) >= self.data.ports
        self.row, self.port = (0, 0) if is_missing else self._chosen
        as_solved = self.simulation and not self.data.changes and (self.row, self.port) == (0, 0)
        home = self.simulation.home_hz if self.simulation and as_solved else None
        self.markers.look_at(self.data, self.row, self.port, home)
        self.changed.emit()
        self.markers.changed.emit()
