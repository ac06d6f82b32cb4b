"""The Impedance tab: the charts of the solved patch, and its key figures."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from rfdesigner.core.summary import Row
from rfdesigner.gui.network.view import NetworkView
from rfdesigner.gui.patch.figures import patch_figures
from rfdesigner.gui.patch.solution import PatchResultModel, StudiesButton
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets.basic import Notice, fill_column, plain_label
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies.patch import RESULT, summarise_patch


class ImpedanceTab(QWidget):
    def __init__(self, solution: PatchResultModel) -> None:
        super().__init__()
        self._solution, document = solution, solution.model.document
        self.view = NetworkView(document, PATCH.name, self._current_figure, solution.model)
        self.runner, self.charts, self.data_button = self.view.runner, self.view.charts, self.view.data_button
        self.figures = plain_label(wraps=True, copyable=True)
        self.notice = Notice()
        self.studies = StudiesButton(document, solution)
        self.view.add_tool(self.studies)
        fill_column(self, self.view, self.figures, self.notice, stretching=self.view, margins=(6, 6, 6, 6))
        solution.state_changed.connect(self._show_state)
        solution.model.changed.connect(self._show_figures)

    def export_plot(self) -> None:
        self.view.export_plot()

    def export_data(self) -> None:
        self.view.export_data()

    def open_traces(self, paths: Sequence[Path]) -> None:
        self.view.open_traces(paths)

    def showEvent(self, event: QShowEvent) -> None:
        self._show_figures()
        self._show_state()
        super().showEvent(event)

    def _current_figure(self) -> list[Figure]:
        solution = self._solution
        figures = patch_figures(solution.result, solution.marker_hz, solution.port) if solution.result else []
        return [figure for figure in figures if figure.name == "current"]

    def _show_figures(self) -> None:
        if self.isVisible():
            result = self._solution.result
            rows = summarise_patch(result, max_rows_each=2).group(RESULT) if result else []
            if result and self._solution.model.data.changes:
                rows.insert(0, Row("as-solved", "As solved", f"on {result.network.z0:g} Ω, with no shift"))
            texts = [f"{row.label}: {row.typeset}".replace(" ", "\N{NO-BREAK SPACE}") for row in rows]
            self.figures.setText("  ·  ".join(texts))

    def _show_state(self) -> None:
        self.figures.setEnabled(self._solution.is_current)
        self._solution.show_on(self.notice)
