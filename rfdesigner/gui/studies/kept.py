"""A study whose settings are kept in the project, and the settings that such studies start from."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import GHZ
from rfdesigner.files.csv_table import Column, save_columns
from rfdesigner.gui.computation import Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.studies.tuning_figures import GoalPlot, PanelGrid
from rfdesigner.gui.widgets.basic import button
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import read_ranges
from rfdesigner.studies.goals import MATCH
from rfdesigner.studies.variables import Variable, numeric_variables, with_values


class KeptStudy(StudyDialog[Result]):
    """Its settings are the project's [studies.NAME]. Until the first edit, `suggested` ones stand in for them."""

    def __init__(
        self,
        document: Document,
        solution: PatchResultModel,
        parent: QWidget,
        *,
        name: str,
        title: str,
        run_text: str = "Run",
        apply_text: str = "",
    ) -> None:
        super().__init__(document, solution, parent, name=name, title=title, run_text=run_text, apply_text=apply_text)
        self.name = name
        self._suggestion: tuple[object, Mapping[str, object]] = (None, {})
        self.table_button: QPushButton | None = None
        self._is_loading = False
        self.view = PlotView(self)
        self.plots = PanelGrid(self.view)
        self.plots.show_blank(GoalPlot)
        self._load()
        self.settings.changed.connect(self._store)

    def suggested(self) -> dict[str, object]:
        raise NotImplementedError

    def prepare(self) -> None:
        if self._shown_for is not self.document.project:
            self._load()

    def clear_plots(self) -> None:
        self._suggestion = (None, {})
        self.plots.show_blank(GoalPlot)

    def add_table_export(self, columns_of: Callable[[Result], Sequence[Column]]) -> None:
        self.table_button = button("Export table…", "A row for each solve, as CSV")
        self.table_button.clicked.connect(partial(self._export_table, columns_of))
        self.tools.addWidget(self.table_button)
        self.outputs = [*self.outputs, self.table_button]

    def snapshot(self) -> tuple[Project, dict[str, Any]]:
        return self.document.project, self.settings.table

    def with_result(self, values: Mapping[str, float]) -> Project | None:
        """Return the project with these values, and with the settings that found them."""
        project = with_values(self.document.project, values)
        if variables_of(project) == variables_of(self.document.project):
            return None
        return project.with_value(("studies", self.name), self.settings.table)

    def _export_table(self, columns_of: Callable[[Result], Sequence[Column]]) -> None:
        if self.outcome is not None:
            write = partial(save_columns, columns_of(self.outcome))
            self.status.message.setText(self.export_button.paths.export(self, "-table", {".csv": "CSV table"}, write))

    def _load(self) -> None:
        project = self._shown_for = self.document.project
        table = project.get("studies", self.name)
        if not isinstance(table, dict):
            # Not anew for every drag of the drawing, or the form would never hold still.
            basis = list(variables_of(project)), project.get("patch", "sweep"), project.get("studies", "optimise")
            if self._suggestion[0] != basis:
                self._suggestion = basis, self.suggested()
            table = self._suggestion[1]
        self._is_loading = True
        self.settings.edit(self.settings.project.with_value((self.name,), table))
        self._is_loading = False

    def _store(self) -> None:
        if not self._is_loading:
            project = self.document.project.with_value(("studies", self.name), self.settings.table)
            self.document.edit(project, f"change of the {self.name} settings")


def variables_of(project: Project) -> dict[str, Variable]:
    with suppress(InputError):
        return numeric_variables(project)
    return {}


def usual_range(project: Project, variable: Variable, share: float) -> list[float]:
    """Return the range of the variable's slider, or `share` of its value to either side if it has none."""
    with suppress(InputError, KeyError):
        return list(read_ranges(project.get("patch"))[variable.name])
    reach = share * abs(variable.value) or 1.0
    return [float(f"{variable.value + sign * reach:.3g}") for sign in (-1, 1)]


def usual_goal(project: Project, frequency: float | None = None) -> dict[str, object]:
    """Return the goal of a match, by default in the middle of the sweep."""
    with suppress(InputError):
        sweep = project.patch().sweep
        frequency = frequency or (sweep.start + sweep.stop) / 2
    return {"kind": MATCH, "start": float(f"{(frequency or GHZ) / GHZ:.4g}")}
