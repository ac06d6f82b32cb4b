"""The Patch tab: the form, the drawing with its tools and its current, and a first look at the impedance."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSizePolicy, QWidget

from rfdesigner.core.errors import InputError, Progress
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import GHZ, Dimension
from rfdesigner.files.disk import check_ending
from rfdesigner.files.tables import save_network
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.network.panels import choose_traces, marker_field, open_overlays, tool_button
from rfdesigner.gui.patch.canvas import Canvas, CurrentRequest, Playback
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.patch.form import PatchForm
from rfdesigner.gui.patch.session import EditorSession
from rfdesigner.gui.patch.solution import PatchResultModel, SolveController, StudiesButton
from rfdesigner.gui.patch.toolbar import EditorBar, ViewBar
from rfdesigner.gui.patch.wire_model import WireModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.charts import Charts, network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.widgets import basic, dialogs
from rfdesigner.gui.widgets.export import ExportButton
from rfdesigner.project.edits.arranging import DrawingEdit
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.patch import RESULT, summarise_convergence, summarise_patch


class MarkerBar(QWidget):
    """The controls that choose the marker's frequency and the driven port."""

    def __init__(self, solution: PatchResultModel) -> None:
        super().__init__()
        self._solution = solution
        self.frequency = marker_field("You can also drag its line in a plot.")
        self.to_dip = tool_button("Dip", "Let the marker follow the lowest |S11|", lambda: solution.move_marker(None))
        self.port = basic.with_tip(QComboBox(), "The port that is driven. The others end in the reference impedance.")
        self.port.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._unit = basic.plain_label("GHz", faint=True)
        basic.fill_row(self, basic.plain_label("Marker"), self.frequency, self._unit, self.to_dip, self.port, None)
        self.frequency.editingFinished.connect(self._on_typed)
        self.port.activated.connect(solution.set_port)
        solution.marker_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result, marker = self._solution.result, self._solution.marker_hz
        ports = result.network.ports if result else 0
        if self.port.count() != ports:
            self.port.clear()
            self.port.addItems([f"Port {number + 1}" for number in range(ports)])
        self.port.setCurrentIndex(self._solution.port)
        self.port.setVisible(ports > 1)
        self.setEnabled(result is not None)
        self.frequency.setText("" if marker is None else f"{marker / GHZ:.5g}")
        self._unit.setText("GHz")

    def _on_typed(self) -> None:
        if self.frequency.isModified():
            try:
                self._solution.move_marker(to_si(self.frequency.text(), Dimension.FREQUENCY, {}))
            except InputError:
                self._unit.setText("is not a frequency")


_CHECK_TIP = "Solve once more on a finer mesh, and show how far the answer moves"
_MEASUREMENT_TIP = "Lay a measured file over the curves. You can also drop it on the window."


class ResponsePanel(QWidget):
    """The first look at a result: a small Smith chart and |S11|, the marker, and key figures."""

    def __init__(self, session: EditorSession, solution: PatchResultModel, solving: SolveController) -> None:
        super().__init__()
        self._session, self._solution, self._solving = session, solution, solving
        self._checked: object = None
        smith = SmithPlot(label_ends=False)
        smith.names_networks = False
        self.charts = Charts([[smith, MagnitudePlot()]])
        self.marker = MarkerBar(solution)
        self.figures, self.convergence, self.notice = basic.KeyFigures(), basic.KeyFigures(), basic.Notice()
        self.check_button = basic.button("Check convergence", _CHECK_TIP, solving.check_convergence)
        self.measurement_button = basic.button("Add measurement…", _MEASUREMENT_TIP, self._ask_for_measurements)
        below = (self.marker, self.notice, self.figures, self.convergence)
        buttons = basic.row_of(self.check_button, self.measurement_button)
        basic.fill_column(self, self.charts, *below, buttons, stretching=self.charts, spacing=4)
        self.convergence.hide()
        self.setMinimumWidth(300)

        self.charts.marker_dragged.connect(solution.drag_marker)
        self.charts.marker_moved.connect(solution.move_marker)
        solution.result_changed.connect(self._show_result)
        solution.measurements_changed.connect(self._show_result)
        solution.marker_changed.connect(lambda: self.charts.set_marker(solution.marker_hz))
        solving.changed.connect(self._show_state)
        self._show_result()

    @property
    def others(self) -> list[NamedNetwork]:
        """What is laid over the result."""
        check = self._solving.convergence
        finer = [NamedNetwork(f"{check.finer_name.capitalize()} mesh", check.finer.network, "dashed")] if check else []
        return [*self._solution.measurements, *finer]

    def _show_result(self) -> None:
        result, others = self._solution.result, self.others
        name = "Simulation" if others else ""
        self.charts.show_network(result.network if result else None, self._solution.port, others, name)
        self.figures.show_rows(summarise_patch(result, max_rows_each=1).group(RESULT) if result else [])

    def _show_state(self) -> None:
        solution, solving = self._solution, self._solving
        is_stale = solution.stale and not solving.keeps_up
        self.charts.set_stale(is_stale and solution.result is not None)
        self.figures.setEnabled(not is_stale)
        self.check_button.setEnabled(solution.is_current)
        if not self._session.is_previewing:  # a banner that came and went would make the charts jump
            solution.show_on(self.notice)
        if solving.convergence is not self._checked:
            self._checked = solving.convergence
            self.convergence.show_rows(summarise_convergence(solving.convergence).rows if solving.convergence else [])
            self.convergence.setVisible(solving.convergence is not None)
            self._show_result()

    def _ask_for_measurements(self) -> None:
        model = self._solution.model
        open_overlays(self, model, choose_traces(self, model.document.path))


_DRAWING_SIZE = (720, 600)


class PatchTab(QWidget):
    def __init__(self, document: Document, solution: PatchResultModel) -> None:
        super().__init__()
        self._solution = solution
        self.session = session = EditorSession(document, self)
        self.solving = SolveController(document, session, solution)
        self.runner = self.solving.runner
        self.status = basic.JobStatus(self.runner)
        self.hint = basic.plain_label()
        self.canvas = Canvas(session)
        self.playback = Playback(self.canvas)
        self.wire_model = WireModel(document, solution)
        self.wire_model.lay_over(self.canvas.drawing)
        self.form = PatchForm(session, self.wire_model)
        self.response = ResponsePanel(session, solution, self.solving)
        self.charts, self.figures = self.response.charts, self.response.figures
        self.notice, self.marker = self.response.notice, self.response.marker
        self.tools = EditorBar(self, self.canvas, self._choose_template)
        self.edit_actions = self.tools.edit_actions
        self.view_bar = ViewBar(self, self.canvas, self.playback, self.tools.tools["line"], self.tools.line_width)
        self.studies = StudiesButton(document, solution)
        self.export_button = ExportButton(document, PATCH.name, self._figures)
        self._writer = JobRunner(self)
        self._arrange()

        document.opened.connect(self._start_afresh)
        session.selected.connect(self._mark_wrong_fields)
        self.canvas.hinted.connect(self.hint.setText)
        self.canvas.typing_wanted.connect(self.form.start_typing)
        self.form.typing_ended.connect(self.canvas.setFocus)
        self.solving.reported.connect(self.status.message.setText)
        self.runner.cancelled.connect(self.wire_model.cancel)
        self.solving.changed.connect(self._show_state)
        solution.marker_changed.connect(self._show_current)
        self._writer.succeeded.connect(self.status.message.setText)
        self._writer.failed.connect(partial(dialogs.show_failure, self))
        self.view_bar.fit.triggered.connect(self.charts.fit)
        self.tools.choose("select")

    def _arrange(self) -> None:
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.status.bar.setFixedWidth(70)
        if isinstance(line := self.status.layout(), QHBoxLayout):
            line.insertWidget(0, self.hint, 2)
        self.hint.hide()
        top = basic.row_of(self.tools, self.studies, self.export_button, stretching=self.tools)
        middle = basic.fill_column(QWidget(), self.canvas, self.view_bar, stretching=self.canvas, spacing=0)
        splitter = basic.side_by_side([self.form, middle, self.response], [300, 630, 340])
        for index, stretch in enumerate((0, 2, 1)):
            splitter.setStretchFactor(index, stretch)
        basic.fill_column(self, top, splitter, stretching=splitter, spacing=2, margins=(0, 0, 6, 2))

    def showEvent(self, event: QShowEvent) -> None:
        self.hint.setVisible(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.hint.setVisible(False)  # the Impedance tab shows the same status line

    def solve(self) -> None:
        self.canvas.restart_tool()
        self.solving.solve()
        self.wire_model.solve()

    def cancel(self) -> None:
        self.runner.cancel()
        self.wire_model.cancel()

    def open_traces(self, paths: Sequence[Path]) -> None:
        open_overlays(self, self._solution.model, paths)

    def export_plot(self) -> None:
        self.export_button.ask()

    def export_data(self) -> None:
        result = self._solution.result
        if result is None or not self._solution.is_current or self._writer.busy:
            return
        formats = {f".s{result.network.ports}p": "Touchstone", ".csv": "CSV table"}
        if path := self.export_button.paths.ask(self, "Export data", "", formats):

            def write(_: Progress) -> str:
                check_ending(path, formats)
                save_network(result.network, path, comments=summarise_patch(result).comments())
                return f"Wrote {path}"

            self._writer.submit(write)

    def _figures(self) -> list[Figure]:
        solution, shown, unit = self._solution, self.canvas.drawing, self.session.unit
        result, marker, port = solution.result, solution.marker_hz, solution.port
        if result is None or marker is None:
            return []

        def draw(with_current: bool, view: PlotView) -> None:
            plot = view.add(DrawingPlot())
            plot.shows_mesh, plot.shows_arrows = shown.shows_mesh, shown.shows_arrows
            plot.set_unit(unit)
            plot.show_drawing(result.problem, result.current(marker, port) if with_current else None)

        others = self.response.others
        return [
            *network_figures(result.network, others, "Simulation" if others else "", marker, port),
            Figure("current", "Surface current", partial(draw, True), _DRAWING_SIZE),
            Figure("drawing", "Drawing", partial(draw, False), _DRAWING_SIZE),
            *self.wire_model.figures(),
        ]

    def _choose_template(self) -> None:
        from rfdesigner.gui.patch.gallery import choose_template  # seldom wanted, so not loaded at the start

        if template := choose_template(self):
            table = template.table(PATCH)
            self.session.apply(lambda old: DrawingEdit(old.project.with_value(PATCH.place, table), []), "template")
            self.tools.choose("select")
            self.canvas.fit()

    def _start_afresh(self) -> None:
        self.tools.choose("select")
        self.canvas.drawing.following = True

    def _show_state(self) -> None:
        self.canvas.show_diagnostics(self.solving.diagnostics, self.solving.invitation)
        self.export_button.setEnabled(self._solution.is_current)
        self._show_current()
        # An item that cannot be read cannot be drawn or clicked either.
        drawing = self.session.drawing
        if not self.session.selection:
            wrong = self.solving.error_path[:2]
            self.session.select(ref for ref in drawing.refs if ref == wrong and ref not in drawing.items)
        self._mark_wrong_fields()

    def _mark_wrong_fields(self) -> None:
        self.form.mark_wrong(self.solving.error_path)

    def _show_current(self) -> None:
        solution = self._solution
        if solution.result is None or solution.marker_hz is None or self.solving.error or self.solving.is_replaced:
            self.playback.show_current(None)
        else:
            request = CurrentRequest(solution.result, solution.marker_hz, solution.port)
            self.playback.show_current(request, solution.stale and not self.solving.keeps_up)
