"""The Impedance tab: Smith chart, R and X, and |S|, with their export."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QHBoxLayout, QMenu, QVBoxLayout, QWidget

from rfdesigner.core.progress import Progress
from rfdesigner.files.figure_kinds import PATCH_FIGURES
from rfdesigner.files.network_writers import save_network
from rfdesigner.gui import dialogs
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.plots.charts import Charts, impedance_plots
from rfdesigner.gui.readout import marker_rows
from rfdesigner.gui.tabs.marker import MarkerBar
from rfdesigner.gui.tabs.solution import Solution
from rfdesigner.gui.widgets import Figures, Notice, button
from rfdesigner.solvers.planar.report import key_figures, provenance

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import PatchResult


def _write(result: "PatchResult", path: Path, _: Progress) -> None:
    save_network(result.network, path, provenance(result))


class ImpedanceTab(QWidget):
    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self._solution = solution
        self.runner = JobRunner(self)  # a long sweep of many ports takes seconds to write
        self.charts = Charts(impedance_plots())
        self.marker = MarkerBar(solution)
        self.readout, self.figures = Figures(), Figures()
        self.notice = Notice()
        self.fit_button = button("Fit", "Show the whole of every curve")
        self.plot_button = button("Export plot", "Save a figure as PNG, SVG or PDF")
        self.data_button = button("Export data…", "Save the sweep as Touchstone or CSV")
        menu = QMenu(self.plot_button)
        for plot, title in PATCH_FIGURES.items():
            menu.addAction(f"{title}…", partial(solution.export_plot, self, plot))
        self.plot_button.setMenu(menu)

        tools, below = QHBoxLayout(), QHBoxLayout()
        tools.addWidget(self.marker)
        tools.addStretch()
        for widget in (self.fit_button, self.plot_button, self.data_button):
            tools.addWidget(widget)
        below.addWidget(self.readout, 1)
        below.addWidget(self.figures, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(tools)
        layout.addWidget(self.charts, 1)
        layout.addWidget(self.notice)
        layout.addLayout(below)

        solution.result_changed.connect(self._show_result)
        solution.marker_changed.connect(self._show_marker)
        solution.state_changed.connect(self._show_state)
        self.charts.marker_moved.connect(solution.move_marker)
        self.fit_button.clicked.connect(self.charts.fit)
        self.data_button.clicked.connect(self.export_data)
        self.runner.failed.connect(self._on_write_failed)
        self.runner.busy_changed.connect(self._show_state)

    def export_plot(self) -> None:
        self._solution.export_plot(self, "impedance")

    def export_data(self) -> None:
        if result := self._solution.result:
            formats = {f".s{result.network.ports}p": "Touchstone", ".csv": "CSV table"}
            if path := self._solution.export_paths.ask(self, "Export data", "", formats):
                self.runner.submit(partial(_write, result, path))

    def _on_write_failed(self, error: Exception) -> None:
        dialogs.show_failure(self, error)

    def _show_result(self) -> None:
        result = self._solution.result
        self.charts.show_network(result.network if result else None, self._solution.port)
        self.figures.show_rows(key_figures(result, most_of_a_kind=2) if result else [])

    def _show_marker(self) -> None:
        result, marker = self._solution.result, self._solution.marker_hz
        self.charts.set_marker(marker)
        rows = marker_rows(result, marker, self._solution.port) if result and marker else []
        self.readout.show_rows([(f"{name} at the marker", value) for name, value in rows])

    def _show_state(self) -> None:
        solution = self._solution
        self.charts.set_stale(solution.stale)
        for widget in (self.readout, self.figures, self.plot_button):
            widget.setEnabled(solution.is_current)
        self.data_button.setEnabled(solution.is_current and not self.runner.busy)
        solution.show_on(self.notice)
