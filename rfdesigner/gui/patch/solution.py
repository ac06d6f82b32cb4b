"""The latest patch result and the marker on it, which the Patch and Impedance tabs both show."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.gui.document import Document
from rfdesigner.gui.network.model import NetworkModel
from rfdesigner.gui.plots.readout import default_marker
from rfdesigner.gui.widgets.basic import Notice
from rfdesigner.studies.shown import first_overlay_colour, simulation_of

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult


class PatchResultModel(QObject):
    """The result is `stale` when the project has changed since. `error` says why no fresh one is coming.

    `model` holds the markers, and the result as the Impedance tab shows it.
    """

    result_changed = Signal()
    state_changed = Signal()
    marker_changed = Signal()
    measurements_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.result: FullWaveResult | None = None
        self.stale = False
        self.error = ""
        self.port = 0
        self.model = NetworkModel(document, "patch", self)
        self._comparisons: dict[str, NamedNetwork] = {}
        self._arriving = False
        self.model.markers.changed.connect(self._on_markers_changed)
        self.model.overlays_changed.connect(self.measurements_changed)

    @property
    def marker_hz(self) -> float | None:
        """The active marker's frequency, within the sweep. Until the user moves it, it follows the dip."""
        if self.result is None:
            return None
        sweep, at = self.result.problem.sweep, self.model.markers.frequency
        return at if at is not None and sweep.start <= at <= sweep.stop else default_marker(self.result)

    @property
    def is_current(self) -> bool:
        return self.result is not None and not self.stale

    @property
    def comparisons(self) -> list[NamedNetwork]:
        return list(self._comparisons.values())

    @property
    def measurements(self) -> tuple[NamedNetwork, ...]:
        """The comparisons and the ticked measurements, for the result as solved: on its reference, with no shift."""
        z0 = self.result.network.z0 if self.result else None
        overlays = enumerate(self.model.overlays, first_overlay_colour(self.comparisons))
        measured = [named for colour, each in overlays if not each.is_run for named in each.networks(z0, colour)[0]]
        return (*self.comparisons, *measured)

    def set_comparison(self, key: str, network: NamedNetwork | None) -> None:
        """Another model's answer, drawn beside the result until it is set to None."""
        if self._comparisons.get(key) is not network:
            self._comparisons = {each: named for each, named in (self._comparisons | {key: network}).items() if named}
            self.model.set_simulation(self.model.simulation, self.comparisons, self.stale)
            self.measurements_changed.emit()

    def set_result(self, result: "FullWaveResult | None", stale: bool = False) -> None:
        self.result, self.stale, self.error = result, stale, ""
        self._arriving = True
        try:
            simulation = simulation_of(result, default_marker(result)) if result else None
            self.model.set_simulation(simulation, self.comparisons, stale)
        finally:
            self._arriving = False
        self.port = self.model.driven_port
        self.result_changed.emit()
        self.marker_changed.emit()
        self.state_changed.emit()

    def set_stale(self, error: str = "") -> None:
        self.stale, self.error = True, error
        self.model.set_stale(True)
        self.state_changed.emit()

    def set_port(self, port: int) -> None:
        self.model.set_parameter(port, port)

    def drag_marker(self, frequency: float) -> None:
        """No edit yet: `move_marker` ends the drag."""
        self.model.markers.drag(frequency)

    def move_marker(self, frequency: float | None) -> None:
        self.model.markers.move("auto" if frequency is None else frequency)

    def show_on(self, notice: Notice) -> None:
        if self.error:
            notice.show_error(self.error)
        else:
            notice.show_warnings(self.result.warnings if self.result else ())

    def _on_markers_changed(self) -> None:
        if self._arriving:
            return
        if self.port != self.model.driven_port:
            self.port = self.model.driven_port
            self.result_changed.emit()
        self.marker_changed.emit()
