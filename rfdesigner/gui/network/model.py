"""The state of a tab's charts, apart from any widget: what is shown, and where its markers are."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from rfdesigner.core.errors import InputError
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import parameter_name
from rfdesigner.core.progress import silent
from rfdesigner.gui.computation import ChangeDetector, Computation
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.network.markers import Markers
from rfdesigner.project.measurements import Overlay, overlays_of, with_kept_run
from rfdesigner.project.tables.charts import Reference, check_tabs, read_reference, read_trace_choices
from rfdesigner.studies.shown import Shown, Simulation, is_quick, prepare

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import Calibration

_Inputs = tuple[Simulation | None, tuple[NamedNetwork, ...], Reference, tuple[Overlay, ...]]


class NetworkModel(QObject):
    """Slow conversions wait until someone is `watching`. `error` says why the chosen reference is not on show."""

    changed = Signal()  # `shown`, or the parameter
    overlays_changed = Signal()
    state_changed = Signal()

    def __init__(self, document: Document, tab: str, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.tab = document, tab
        self.simulation: Simulation | None = None
        self.comparisons: tuple[NamedNetwork, ...] = ()
        self.shown = Shown()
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
        self.computation.cancelled.connect(
            lambda: self._fail(InputError("cancelled; the simulation is shown as solved"))
        )
        self._read_project()

    @property
    def stale(self) -> bool:
        return (self._stale and self.simulation is not None) or self._put_off or self.runner.busy

    @property
    def is_current(self) -> bool:
        """Whether the simulation on show is what the project asks for."""
        return self.shown.main is not None and not self.stale and self.error is None

    @property
    def driven_port(self) -> int:
        """The driven port of the simulation, which may have fewer ports than a measurement."""
        return self.port if self.simulation and self.port < self.simulation.network.ports else 0

    def set_simulation(
        self, simulation: Simulation | None, comparisons: Sequence[NamedNetwork], stale: bool = False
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
        project, path = self.document.project, ("charts", self.tab, "parameter")
        if (row, column) != (self.row, self.port):
            self.document.edit(project.with_value(path, name), "choice of the parameter")

    def keep_run(self) -> None:
        """Store the simulation as it is on show. Raises InputError if the project has no room."""
        if self.shown.main is not None:
            names = {overlay.name for overlay in self.overlays}
            name = next(f"Run {n}" for n in range(1, len(names) + 2) if f"Run {n}" not in names)
            project = with_kept_run(self.document.project, self.tab, name, self.shown.main.network)
            self.document.edit(project, "keeping of a run")

    def _read_project(self) -> None:
        project = self.document.project
        reference, overlays, chosen, self._unread = Reference(), tuple[Overlay, ...](), (0, 0), None
        try:
            overlays = overlays_of(project, self.tab)
            check_tabs(project.get("charts", default={}))
            table = project.get("charts", self.tab, default={})
            reference = read_reference(table)
            chosen = read_trace_choices({"parameter": table.get("parameter", "S11")}).place or chosen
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

    def _job(self, inputs: _Inputs) -> Job[Shown]:
        return partial(prepare, *inputs, self._calibration)

    def _update(self) -> None:
        simulation = self.simulation
        uncalibrated = bool(self._reference.feeds and simulation and simulation.calibrate and not self._calibration)
        slow = uncalibrated or not is_quick(simulation, self.comparisons, self.overlays)
        self.error = self._unread
        self._put_off = slow and not self._watchers
        if self._put_off:
            self.computation.drop()
            self._show(self._as_solved())
        else:
            self.computation.run(inline=not slow)

    def _on_started(self) -> None:
        if not (self.simulation and self.shown.main and self.shown.main.ports == self.simulation.network.ports):
            self._show(Shown())
        self.state_changed.emit()

    def _as_solved(self) -> Shown:
        if (simulation := self.simulation) is None:
            return Shown()
        return Shown(NamedNetwork(simulation.name, simulation.network), simulation.network_at)

    def _fail(self, error: Exception) -> None:
        self.error = error
        if is_quick(self.simulation, self.comparisons, self.overlays):
            self._show(prepare(self.simulation, self.comparisons, Reference(), self.overlays, None, silent))
        else:
            self._show(self._as_solved())

    def _show(self, shown: Shown) -> None:
        self.shown, self._calibration = shown, shown.calibration or self._calibration
        self._announce()
        self.state_changed.emit()

    def _announce(self) -> None:
        is_missing = self.shown.networks and not self._put_off and max(self._chosen) >= self.shown.ports
        self.row, self.port = (0, 0) if is_missing else self._chosen
        as_solved = self.simulation and not self.shown.changes and (self.row, self.port) == (0, 0)
        home = self.simulation.home_hz if self.simulation and as_solved else None
        self.markers.look_at(self.shown, self.row, self.port, home)
        self.changed.emit()
        self.markers.changed.emit()
