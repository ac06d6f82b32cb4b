"""The first look at a drawing's answer: a small Smith chart and |S11|, the marker, and key figures."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.gui.network.panels import choose_traces, open_overlays
from rfdesigner.gui.patch.marker import MarkerBar
from rfdesigner.gui.patch.session import Session
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.patch.solving import Solving
from rfdesigner.gui.plots.charts import Charts
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.widgets.basic import KeyFigures, Notice, button
from rfdesigner.studies.patch import RESULT, summarise_patch

_CHECK_TIP = "Solve once more on a finer mesh, and show how far the answer moves"
_MEASUREMENT_TIP = "Lay a measured file over the curves. You can also drop it on the window."


class ResponsePanel(QWidget):
    def __init__(self, session: Session, solution: PatchResultModel, solving: Solving) -> None:
        super().__init__()
        self._session, self._solution, self._solving = session, solution, solving
        self._checked: object = None
        smith = SmithPlot(label_ends=False)
        smith.names_networks = False
        self.charts = Charts([[smith, MagnitudePlot()]])
        self.marker = MarkerBar(solution)
        self.figures, self.convergence, self.notice = KeyFigures(), KeyFigures(), Notice()
        self.check_button = button("Check convergence", _CHECK_TIP)
        self.measurement_button = button("Add measurement…", _MEASUREMENT_TIP)
        buttons = QHBoxLayout()
        buttons.addWidget(self.check_button)
        buttons.addWidget(self.measurement_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.charts, 1)
        for widget in (self.marker, self.notice, self.figures, self.convergence):
            column.addWidget(widget)
        column.addLayout(buttons)
        self.convergence.hide()
        self.setMinimumWidth(300)

        self.charts.marker_dragged.connect(solution.drag_marker)
        self.charts.marker_moved.connect(solution.move_marker)
        self.check_button.clicked.connect(solving.check_convergence)
        self.measurement_button.clicked.connect(self._ask_for_measurements)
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
            self.convergence.show_rows(solving.convergence.rows() if solving.convergence else [])
            self.convergence.setVisible(solving.convergence is not None)
            self._show_result()

    def _ask_for_measurements(self) -> None:
        model = self._solution.model
        open_overlays(self, model, choose_traces(self, model.document.path))
