"""The charts of a network as one widget: plots and their controls, markers, measurements, kept runs and exports."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QSpinBox, QWidget

from rfdesigner.core.errors import InputError, describe_failure
from rfdesigner.core.network import Network, Response
from rfdesigner.files.tables import save_changed_network
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.network.model import NetworkModel
from rfdesigner.gui.network.panels import MarkerPanel, OverlayPanel, marker_cells, open_overlays
from rfdesigner.gui.plots.charts import PLOTS, USUAL_PLOTS, Charts, in_columns, network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.network_plot import NetworkPlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.widgets import basic, dialogs
from rfdesigner.gui.widgets.export import ExportButton
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.project.tables.charts import CHART_REFERENCE, CHARTS
from rfdesigner.studies.charts import NamedNetwork, SimulatedNetwork

_PLOT_BUTTONS = {
    "smith": ("Smith", "The Smith chart, or a polar plot of a transmission. Drag to pan, and scroll to zoom."),
    "rx": ("R, X", "Resistance and reactance. With several ports they are of the Z matrix, where the others are open."),
    "zin": ("Zin", "The impedance at the driven port, with the others ended in the reference impedance"),
    "s11": ("|S|", "Magnitude in dB"),
    "vswr": ("VSWR", "The standing-wave ratio at the driven port"),
    "phase": ("Phase", "The parameter's angle"),
}
_FIELD_NAMES = {"z0": "reference impedance", "delay": "delay", "feed": "shift along the feed"}


_row = partial(basic.fill_row, spacing=4)


class PlotBar(QWidget):
    """The choice of plots. It is a habit of the user's, and so is remembered for the tab and not the project."""

    changed = Signal()

    def __init__(self, tab: str) -> None:
        super().__init__()
        self.buttons = {kind: basic.ticked_box(*_PLOT_BUTTONS[kind]) for kind in PLOTS}
        self.admittance = basic.with_tip(QCheckBox("Y grid"), "Lines of constant conductance and susceptance")
        self.circle = basic.with_tip(QCheckBox("VSWR circle"), "The circle of constant VSWR through the marker")
        _row(self, *self.buttons.values(), basic.plain_label(" │ ", faint=True), self.admittance, self.circle)
        self._key, self._boxes = f"charts/{tab}", self.buttons | {"admittance": self.admittance, "circle": self.circle}
        ticked = remembered(self._key).split() or USUAL_PLOTS
        for name, box in self._boxes.items():
            box.setChecked(name in ticked)
            box.clicked.connect(self._on_clicked)
        self.show_ports(1)

    @property
    def chosen(self) -> list[str]:
        return [kind for kind, box in self.buttons.items() if box.isChecked() and not box.isHidden()]

    def show_ports(self, ports: int) -> None:
        self.buttons["zin"].setVisible(ports > 1)
        if not self.chosen:
            self.buttons["smith"].setChecked(True)
        for box in (self.admittance, self.circle):
            box.setEnabled("smith" in self.chosen)

    def _on_clicked(self) -> None:
        self.changed.emit()
        remember(self._key, " ".join(name for name, box in self._boxes.items() if box.isChecked()))


class ReferenceBar(QWidget):
    def __init__(self, model: NetworkModel) -> None:
        super().__init__()
        self._model = model
        self.row = basic.with_tip(QSpinBox(minimum=1), "The port at which the wave leaves: i of Sij", "receiving port")
        self.port = basic.with_tip(QSpinBox(minimum=1), "The port that is driven: j of Sij", "driven port")
        self.coupling = basic.ticked_box("Other ports", "Let |S| also show what reaches the other ports")
        self._parameter = _row(
            QWidget(), basic.plain_label("S"), self.row, self.port, self.coupling, basic.plain_label(" ")
        )
        self.fields: dict[str, ValueField] = {}
        self._groups: dict[str, QWidget] = {}
        for key, name in _FIELD_NAMES.items():
            spec = CHART_REFERENCE[key]
            field = ValueField(model.document, (CHARTS, model.tab, key), name, True)
            self.fields[key] = basic.with_tip(field, spec.help)
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * (6 if key == "z0" else 8)))
            unit = basic.plain_label(f"{spec.shown_unit} ", faint=True)
            self._groups[key] = _row(QWidget(), basic.plain_label(spec.label), field, unit)
        self.fields["delay"].setPlaceholderText("0")
        self.fields["feed"].setPlaceholderText("off")
        _row(self, self._parameter, *self._groups.values())
        self.row.valueChanged.connect(lambda row: model.set_parameter(row - 1, model.port))
        self.port.valueChanged.connect(self._on_port_chosen)

    def refresh(self) -> None:
        model = self._model
        for box, value in ((self.row, model.row), (self.port, model.port)):
            with QSignalBlocker(box):
                box.setMaximum(max(model.data.ports, value + 1))
                box.setValue(value + 1)
        self._parameter.setVisible(model.data.ports > 1)
        self._groups["feed"].setVisible(bool(model.simulation and model.simulation.calibrate) or self._is_wrong("feed"))
        self.fields["z0"].setPlaceholderText(f"{model.simulation.network.z0 if model.simulation else 50:g}")
        for key, field in self.fields.items():
            if not field.isModified():
                field.refresh()
            field.set_wrong(self._is_wrong(key))

    def _is_wrong(self, key: str) -> bool:
        return isinstance(self._model.error, InputError) and self._model.error.path[:1] == (key,)

    def _on_port_chosen(self, number: int) -> None:
        """Drive another port, and keep a reflection a reflection."""
        model = self._model
        model.set_parameter(number - 1 if model.row == model.port else model.row, number - 1)


class NetworkView(QWidget):
    """The charts of the simulation of the project's table `tab`. They draw nothing while hidden.

    `more_figures` lists the tab's other figures for the export dialog. `model` is for a tab that shares one.
    """

    def __init__(
        self,
        document: Document,
        tab: str,
        more_figures: Callable[[], Sequence[Figure]] = tuple,
        model: NetworkModel | None = None,
    ) -> None:
        super().__init__()
        self.model = model or NetworkModel(document, tab, self)
        self.runner = JobRunner(self)  # a long sweep of many ports takes seconds to write
        self._smith, self._magnitude = SmithPlot(), MagnitudePlot()
        self.plots: dict[str, NetworkPlot] = {"smith": self._smith, "s11": self._magnitude}
        self.plot_bar, self.reference_bar = PlotBar(tab), ReferenceBar(self.model)
        self._laid_out = self.plot_bar.chosen
        self.charts = Charts(self._columns())
        self.marker_panel, self.overlay_panel = MarkerPanel(self.model.markers), OverlayPanel(self.model)
        self.notice, self.status = basic.Notice(), basic.JobStatus(self.model.runner)
        self.fit_button = basic.button("Fit", "Show the whole of every curve", self.charts.fit)
        self.plot_button = ExportButton(document, tab, lambda: [*self.figures(), *more_figures()])
        self.data_button = basic.button("Export data…", "Save the simulation, as it is on show, as Touchstone or CSV")
        self._behind = True
        self._arrange()

        markers = self.model.markers
        self.model.changed.connect(self._show_networks)
        self.model.state_changed.connect(self._show_state)
        markers.changed.connect(self._show_markers)
        self.charts.marker_grabbed.connect(markers.select)
        self.charts.marker_dragged.connect(markers.drag)
        self.charts.marker_moved.connect(markers.move)
        self.plot_bar.changed.connect(self._show_networks)
        self.reference_bar.coupling.toggled.connect(self._show_networks)
        self.marker_panel.refused.connect(self.notice.show_error)
        document.changed.connect(self._show_state)
        self.data_button.clicked.connect(self.export_data)
        self.runner.failed.connect(partial(dialogs.show_failure, self))
        self.runner.busy_changed.connect(self._show_state)
        self._show_state()

    def _arrange(self) -> None:
        self._tools = basic.row_of(self.plot_bar, None, self.fit_button, self.plot_button, self.data_button)
        references = basic.row_of(self.reference_bar)
        references.addWidget(self.status, 9)
        references.addStretch(1)
        panels = basic.side_by_side([self.marker_panel, self.overlay_panel], [1300, 700])
        splitter = basic.one_above_other(self.charts, panels, (400, 142))
        splitter.setStretchFactor(0, 1)
        basic.fill_column(self, self._tools, references, splitter, self.notice, stretching=splitter, spacing=4)

    def add_tool(self, widget: QWidget) -> None:
        self._tools.insertWidget(self._tools.indexOf(self.fit_button), widget)

    def hide_tools(self) -> None:
        for widget in (self.fit_button, self.plot_button, self.data_button):
            widget.hide()

    def show_network(
        self,
        network: Network | None,
        network_at: Response | None = None,
        *,
        others: Sequence[NamedNetwork] = (),
        name: str = "Simulation",
        comments: Sequence[str] = (),
    ) -> None:
        """Show a result that is current. `comments` go into exported Touchstone files."""
        simulation = SimulatedNetwork(network, network_at, name, tuple(comments)) if network else None
        self.model.set_simulation(simulation, others)

    def set_stale(self, stale: bool) -> None:
        self.model.set_stale(stale)

    def open_traces(self, paths: Sequence[Path]) -> None:
        open_overlays(self, self.model, paths)

    def figures(self) -> list[Figure]:
        model, data = self.model, self.model.data
        if not data.networks:
            return []
        caption = []
        for index in range(len(model.markers.all)):
            if model.markers.placed(index).frequency is not None:
                cells = marker_cells(model.markers, index)
                trace = f" on {cells['Trace'][:30]}" if data.others else ""
                values = ", ".join(cells[key] for key in ("f", "|S|", "Z") if key in cells)
                caption.append(f"M{index + 1}{trace}: {values}")
        self._set_options()
        return network_figures(
            data.network,
            data.others,
            data.name,
            model.markers.marks(),
            model.port,
            row=model.row,
            caption=[*caption, *data.changes],
            together=self.plot_bar.chosen,
            like=self.plots,
        )

    def export_plot(self) -> None:
        self.plot_button.ask()

    def export_data(self) -> None:
        data, simulation = self.model.data, self.model.simulation
        if data.main and simulation and self.data_button.isEnabled():
            network = data.main.network
            changes = [*data.changes, *(f"Warning: {each}" for each in data.plane_warnings)]
            formats = {f".s{network.ports}p": "Touchstone", ".csv": "CSV table"}
            if path := self.plot_button.paths.ask(self, "Export data", "", formats):
                self.runner.submit(lambda _: save_changed_network(network, path, simulation.comments, changes))

    def showEvent(self, event: QShowEvent) -> None:
        self.model.set_watching(self, True)
        if self._behind:
            self._show_networks()
            self._show_markers()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.set_watching(self, False)
        super().hideEvent(event)

    def _columns(self) -> list[list[NetworkPlot]]:
        for kind in self._laid_out:
            if kind not in self.plots:
                self.plots[kind] = PLOTS[kind][1]()
        return in_columns([self.plots[kind] for kind in self._laid_out])

    def _set_options(self) -> None:
        self._smith.shows_admittance = self.plot_bar.admittance.isChecked()
        self._smith.shows_vswr = self.plot_bar.circle.isChecked()
        self._magnitude.shows_coupling = self.reference_bar.coupling.isChecked()

    def _show_networks(self) -> None:
        self._behind = not self.isVisible()
        if self._behind:
            return
        model, data = self.model, self.model.data
        self.plot_bar.show_ports(model.data.ports)
        self._set_options()
        if self._laid_out != self.plot_bar.chosen:
            self._laid_out = self.plot_bar.chosen
            self.charts.set_columns(self._columns())
            self.charts.set_stale(model.stale)
        self.charts.show_network(data.network, model.port, data.others, data.name, model.row)
        self.overlay_panel.refresh()
        self.reference_bar.refresh()

    def _show_markers(self) -> None:
        self._behind |= not self.isVisible()
        if not self._behind:
            self.charts.set_marks(self.model.markers.marks())
            self.marker_panel.refresh()
            self._show_notice()

    def _show_state(self) -> None:
        model = self.model
        self.charts.set_stale(model.stale)
        self.reference_bar.refresh()
        self.status.setVisible(model.runner.busy)
        self.marker_panel.setEnabled(bool(model.data.networks))
        self.marker_panel.table.setEnabled(not model.stale)
        self.overlay_panel.keep_button.setEnabled(model.is_current)
        self.plot_button.setEnabled(bool(model.data.networks) and not model.stale)
        self.data_button.setEnabled(model.is_current and not self.runner.busy)
        self._show_notice()

    def _show_notice(self) -> None:
        if error := self.model.error or self.model.markers.error:
            self.notice.show_error(describe_failure(error))
        else:
            self.notice.show_warnings(self.model.data.plane_warnings + self.model.data.warnings)
