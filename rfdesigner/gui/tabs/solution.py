"""The latest patch result and the marker on it, which the Patch and Impedance tabs both show."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.gui import dialogs
from rfdesigner.gui.document import Document
from rfdesigner.gui.figures import save_plot
from rfdesigner.gui.readout import default_marker
from rfdesigner.gui.widgets import Notice

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import PatchResult


class Solution(QObject):
    """The result is `stale` when the project has changed since. `trouble` says why no fresh one is coming."""

    result_changed = Signal()
    state_changed = Signal()
    marker_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.result: PatchResult | None = None
        self.stale = False
        self.trouble = ""
        self.port = 0
        self._chosen_hz: float | None = None
        self.export_paths = dialogs.ExportPaths(document, "patch")

    @property
    def marker_hz(self) -> float | None:
        """Where the user put the marker. Until then it follows the dip."""
        if self.result is None:
            return None
        sweep = self.result.problem.sweep
        if self._chosen_hz is None or not sweep.start <= self._chosen_hz <= sweep.stop:
            return default_marker(self.result)
        return self._chosen_hz

    @property
    def is_current(self) -> bool:
        return self.result is not None and not self.stale

    def set_result(self, result: "PatchResult | None", stale: bool = False) -> None:
        self.result = result
        if result is None:
            self._chosen_hz = None
        if result is None or self.port >= result.network.ports:
            self.port = 0
        self.stale, self.trouble = stale, ""
        self.result_changed.emit()
        self.marker_changed.emit()
        self.state_changed.emit()

    def set_stale(self, trouble: str = "") -> None:
        self.stale, self.trouble = True, trouble
        self.state_changed.emit()

    def set_port(self, port: int) -> None:
        self.port = port
        self.result_changed.emit()
        self.marker_changed.emit()

    def move_marker(self, frequency: float | None) -> None:
        if frequency is not None and self.result is not None:
            frequency = min(max(frequency, self.result.problem.sweep.start), self.result.problem.sweep.stop)
        self._chosen_hz = frequency
        self.marker_changed.emit()

    def show_on(self, notice: Notice) -> None:
        if self.trouble:
            notice.show_error(self.trouble)
        else:
            notice.show_warnings(self.result.warnings if self.result else ())

    def export_plot(self, parent: QWidget, plot: str) -> None:
        result, marker, port = self.result, self.marker_hz, self.port
        if result and (path := self.export_paths.ask(parent, "Export plot", f"-{plot}", dialogs.FIGURES)):
            try:
                save_plot(result, path, plot, frequency=marker, port=port)
            except InputError as error:
                dialogs.show_failure(parent, error)
