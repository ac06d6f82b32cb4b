"""What the dialogs of the sweep, the optimiser and the tolerance study share: plots, form rows and a base class."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QGraphicsPathItem, QHBoxLayout, QLineEdit, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.core.summary import Column, Summary
from rfdesigner.core.units import GHZ
from rfdesigner.files.tables import save_columns
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.computation import ChangeDetector, Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.studies.base import ProjectSettings, StudyDialog, form_button
from rfdesigner.gui.widgets.basic import button, plain_label, with_tip
from rfdesigner.gui.widgets.forms import MAX_ROWS, FieldGrid
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.schema import Field
from rfdesigner.project.tables.patch import PATCH, read_ranges
from rfdesigner.project.values import TomlTable, TomlValue
from rfdesigner.studies.goals import AXIAL_RATIO, GOALS, MATCH, MAX_GOALS, Goal, GoalReading
from rfdesigner.studies.settings import Variable, numeric_variables, with_values

_DEEPEST_BELOW_LIMIT_DB = 25
_HIGHEST_RATIO_DB = 12
_BAND_ALPHA = 60


class GoalPlot(XYPlot):
    """A plot of |S|, or with `ratio` of the axial ratio. It shows those goals that are of its sort."""

    def __init__(self, ratio: bool = False) -> None:
        super().__init__("Frequency (GHz)", "Axial ratio (dB)" if ratio else "Magnitude (dB)", from_zero=True)
        self._ratio = ratio
        self._goals: list[Goal] = []
        self._bands: list[tuple[Series, Floats]] = []

    def show_readings(
        self, readings: Sequence[GoalReading], before: Sequence[GoalReading] = (), bands: Sequence[Floats] = ()
    ) -> None:
        """Draw the readings' curves. `bands` has the lowest and the highest curve for each."""
        own = {index: each for index, each in enumerate(readings) if (each.goal.kind == AXIAL_RATIO) == self._ratio}
        self._goals = [each.goal for each in own.values()]
        self._bands = []
        series = []
        names = list(dict.fromkeys(goal.quantity for goal in self._goals))
        # Goals on one S-parameter share a curve, but an axial ratio's covers only its own band.
        for index in {(each.goal.quantity, each.frequencies[0]): index for index, each in own.items()}.values():
            name, x = own[index].goal.quantity, own[index].frequencies / GHZ
            colour = names.index(name)
            if before:
                old_x, old_db = before[index].frequencies / GHZ, before[index].curve_db
                series.append(Series(f"{name} at the start", old_x, old_db, "dashed", colour=colour))
            series.append(Series(name, x, own[index].curve_db, colour=colour))
            if bands:
                self._bands.append((series[-1], bands[index]))
        self.show_series(series)

    def redraw(self) -> None:
        super().redraw()
        self._legend.hide()
        if self._goals:
            self._show_key()
        for series, (low, high) in self._bands:
            x, y = np.r_[series.x, np.flip(series.x)], np.r_[low, high[::-1]]
            colour = QColor(self.theme.colour(series.colour or 0))
            colour.setAlpha(_BAND_ALPHA)
            band = QGraphicsPathItem(pg.arrayToQPath(x, y))
            band.setPen(plot_pen(colour))
            band.setBrush(colour)
            band.setZValue(-1)
            self._add(band, x, y)
        for goal in self._goals:
            x, y = np.array([goal.start, goal.stop]) / GHZ, np.full(2, goal.limit_db)
            symbol = {"symbol": "t", "symbolSize": 9, "symbolPen": None, "symbolBrush": self.theme.error}
            limit = pg.PlotDataItem(x, y, pen=plot_pen(self.theme.error, width=2), antialias=True, **symbol)
            self._add(limit, x, y)
        self.set_stale(self.stale)

    def _show_key(self) -> None:
        """Put the key above the plot, because a legend inside would hide a dip or a goal."""
        solid = [each for each in self.series if each.style == "line"]
        keys = list(dict.fromkeys((self.theme.colour(each.colour or 0), "━", each.name) for each in solid))
        if len(solid) < len(self.series):
            keys.append((self.theme.colour(0), "╍", "Start"))
        if self._bands:
            keys.append((self.theme.colour(0), "░", "All boards"))
        keys.append((self.theme.error, "▼", "Goal"))
        self.set_title(" &nbsp; ".join(f'<font color="{colour}">{sign}</font> {name}' for colour, sign, name in keys))

    def fit(self) -> None:
        """Fit the axes to the goals, as a perfect null or a linear wave would flatten all else."""
        super().fit()
        if self._goals:
            limits, levels = [goal.limit_db for goal in self._goals], self._extent[1]
            low = 0 if self._ratio else max(levels.min(), min(limits) - _DEEPEST_BELOW_LIMIT_DB)
            self.setYRange(low, min(levels.max(), max(limits) + _HIGHEST_RATIO_DB) if self._ratio else 0, padding=0.06)

    def columns(self) -> list[Column]:
        columns = super().columns()
        for series, (low, high) in self._bands:
            columns += [(f"{series.name}, lowest (dB)", low), (f"{series.name}, highest (dB)", high)]
        return columns


_SIZES = (400, 320)  # in proportion: of the upper row and the lower, and of a wide plot and a square one


@dataclass(frozen=True)
class PlotPanel:
    """A plot, and how to fill it. Panels of one `name` are exported together, under `title`."""

    name: str
    title: str
    make: Callable[[], Plot]
    fill: Callable[[Any], object]  # takes the kind of plot that `make` returns
    is_square: bool = False


class PanelGrid:
    """Panels in one or two rows of a view. Plots are made anew only when the panels' kinds change."""

    def __init__(self, view: PlotView) -> None:
        self._view = view
        self._shape: object = None

    def show(self, panels: Sequence[PlotPanel]) -> None:
        if (shape := [(panel.name, panel.make) for panel in panels]) != self._shape:
            self._shape = shape
            self._make(panels)
        for plot, panel in zip(self._view.plots, panels, strict=True):
            panel.fill(plot)
            if plot.following:
                plot.fit()

    def _make(self, panels: Sequence[PlotPanel]) -> None:
        view = self._view
        for row in list(view.ci.items):
            view.removeItem(row)
            row.deleteLater()
        view.plots.clear()
        split = 2 if len(panels) > 3 else len(panels)
        for number, some in enumerate(filter(None, (panels[:split], panels[split:]))):
            row = view.addLayout(number, 0)
            row.setContentsMargins(0, 0, 0, 0)
            row.setPreferredHeight(_SIZES[number])
            for column, panel in enumerate(some):
                plot = view.add(panel.make(), 2, 0)  # which gives it the theme
                view.removeItem(plot)
                row.addItem(plot, 0, column)
                plot.setPreferredWidth(_SIZES[panel.is_square])

    def show_blank(self) -> None:
        """Show empty axes that say what is to come."""

        def fill(plot: Plot) -> None:
            plot.set_title("Press F5 to run")
            plot.setRange(xRange=(2, 3), yRange=(-30, 0))
            plot.getAxis("bottom").setStyle(showValues=False)

        self.show([PlotPanel("", "", GoalPlot, fill)])


# These are made once, because a grid knows by a panel's `make` whether it can keep the plot.
_bare_smith = partial(SmithPlot, label_ends=False)
_ratio_plot = partial(GoalPlot, ratio=True)


def smith_panel(fill: Callable[[SmithPlot], object]) -> PlotPanel:
    return PlotPanel("smith", "Smith chart", _bare_smith, fill, is_square=True)


def goal_panels(
    name: str, title: str, readings: Sequence[GoalReading], fill: Callable[[GoalPlot], object]
) -> list[PlotPanel]:
    """Return a panel for the goals on |S| and one for those on the axial ratio, where there are any."""
    sorts = sorted({reading.goal.kind == AXIAL_RATIO for reading in readings})
    return [PlotPanel(name, title, _ratio_plot if is_ratio else GoalPlot, fill) for is_ratio in sorts]


def panel_figure(name: str, title: str, panels: Sequence[PlotPanel], size: tuple[int, int]) -> Figure:
    return Figure(name, title, lambda view: PanelGrid(view).show(panels), size)


def panel_figures(study: str, panels: Sequence[PlotPanel]) -> list[Figure]:
    """Return a figure of all the panels, which is named after the study, and then one for each name."""
    figures = [panel_figure(study, "All the plots", panels, (1050, 720))]
    for name in dict.fromkeys(panel.name for panel in panels):
        own = [panel for panel in panels if panel.name == name]
        size = (560, 560) if own[0].make is _bare_smith else (700 * len(own), 430)
        figures.append(panel_figure(name, own[0].title, own, size))
    return figures


class TuningDialog(StudyDialog[Result]):
    """A dialog whose settings are the project's [studies.NAME]."""

    needs_drawing = True

    def __init__(
        self, document: Document, solution: PatchResultModel, parent: QWidget, name: str, **texts: str
    ) -> None:
        """Pass on `texts`, the title and any `apply_text`, to StudyDialog."""
        super().__init__(document, solution, parent, name=name, **texts)
        self.settings = ProjectSettings(self.document, name, self._steady_suggestion)
        self.name = name
        self._suggestion: Mapping[str, object] = {}
        self._suggestion_basis = ChangeDetector()
        self.view = PlotView(self)
        self.plots = PanelGrid(self.view)
        self.plots.show_blank()

    def usual_values(self, variable: Variable) -> object:
        """Return the setting that a variable gets when it is ticked."""
        raise NotImplementedError

    def suggested(self) -> dict[str, object]:
        """Return the settings to start from, while the project has none."""
        first = [*variables_of(self.document.project).values()][:1]
        return {"variables": {each.name: self.usual_values(each) for each in first}}

    def clear_plots(self) -> None:
        self._suggestion_basis.reset()
        self.plots.show_blank()

    def add_table_export(self, summarise: Callable[[Result], Summary]) -> None:
        self.table_button = button("Export table…", "A row for each solve, as CSV")
        self.table_button.clicked.connect(partial(self._export_table, summarise))
        self.tools.addWidget(self.table_button)
        self.outputs = [*self.outputs, self.table_button]

    def with_result(self, values: Mapping[str, float]) -> Project | None:
        """Return the project with these values, and with the settings that found them."""
        project = with_values(self.document.project, values)
        if variables_of(project) == variables_of(self.document.project):
            return None
        return project.with_value((STUDIES, self.name), self.settings.table)

    def _export_table(self, summarise: Callable[[Result], Summary]) -> None:
        if self.outcome is not None:
            write = partial(save_columns, summarise(self.outcome).columns)
            self.status.message.setText(self.export_button.paths.export(self, "-table", {".csv": "CSV table"}, write))

    def _steady_suggestion(self) -> Mapping[str, object]:
        """Return the suggested settings, but not anew for every drag: the form would never hold still."""
        project = self.document.project
        basis = tuple(variables_of(project)), project.value(PATCH, "sweep"), project.value(STUDIES, "optimise")
        if self._suggestion_basis.update(basis):
            self._suggestion = self.suggested()
        return self._suggestion


def variables_of(project: Project) -> dict[str, Variable]:
    with suppress(InputError):
        return numeric_variables(project)
    return {}


def usual_range(project: Project, variable: Variable, share: float) -> list[float]:
    """Return the range of the variable's slider, or `share` of its value to either side if it has none."""
    with suppress(InputError, KeyError):
        return list(read_ranges(project.table(PATCH))[variable.name])
    reach = share * abs(variable.value) or 1.0
    return [float(f"{variable.value + sign * reach:.3g}") for sign in (-1, 1)]


def usual_goal(project: Project, frequency: float | None = None) -> dict[str, object]:
    """Return the goal of a match, by default in the middle of the sweep."""
    with suppress(InputError):
        sweep = project.patch().sweep
        frequency = frequency or (sweep.start + sweep.stop) / 2
    return {"kind": MATCH, "start": float(f"{(frequency or GHZ) / GHZ:.4g}")}


_NO_VARIABLES = "This drawing has none. Add one in the Patch tab and type its name as a dimension, or use a template."
_GOAL_TITLES = {kind: table.title for kind, table in GOALS.items()}
_GOAL_KIND = Field.choice("kind", "Kind", "What must stay under a limit.", _GOAL_TITLES)
_CLUSTER = "studies/cluster"
_CLUSTER_HELP = (
    "Leave it empty for this computer's cores, or give a Dask scheduler's address, as in tcp://HOST:8786. "
    "Use only a cluster that you trust: it can run code on this computer. The address is not saved in the project."
)


class TuningForm(FieldGrid):
    """A form with rows for variables, goals and the cluster."""

    def __init__(self, study: TuningDialog[Result]) -> None:
        self.name = study.name
        self.settings = study.settings
        self.drawing = study.document
        self.ticks: dict[str, QCheckBox] = {}
        self.goal_buttons: dict[int | str, QWidget] = {}  # to remove each, and to "add" one
        self.cluster = with_tip(QLineEdit(remembered(_CLUSTER), placeholderText="this computer"), _CLUSTER_HELP)
        self._usual_values = study.usual_values
        self._unticked: dict[str, object] = {}
        super().__init__(study.settings)

    def structure(self, project: Project) -> object:
        chosen = {name: isinstance(each, list) and len(each) for name, each in self._chosen.items()}
        units = {name: variable.unit for name, variable in variables_of(self.drawing.project).items()}
        goals = [isinstance(each, dict) and (each.get("kind"), self._asks_port(each)) for each in self._goals]
        return chosen, units, goals

    def add_ticked_variables(self, heading: str, add_values: Callable[[KeyPath, object, str], None]) -> None:
        """Add a box to tick for each variable. `add_values` makes the row of a ticked one."""
        variables, chosen = variables_of(self.drawing.project), self._chosen
        self.add_heading(heading)
        self.ticks = {}
        for name in list(dict.fromkeys([*variables, *chosen]))[:MAX_ROWS]:
            # It joins the page before its fields do, so that Tab reaches it first.
            tick = self.ticks[name] = QCheckBox(name[:14].replace("&", "&&"), self._grid.parentWidget())
            tick.setToolTip("Tick it to vary it")
            tick.setChecked(name in chosen)
            tick.clicked.connect(partial(self._toggle, name))
            row = self._grid.rowCount()
            if name in chosen:
                add_values((self.name, "variables", name), chosen[name], getattr(variables.get(name), "unit", ""))
            else:
                self.place("", [plain_label("fixed", faint=True)], "")
            self._grid.addWidget(tick, row, 0)  # on the row's empty label
            tick.raise_()
        if not self.ticks:
            hint = plain_label(_NO_VARIABLES, faint=True)
            hint.setWordWrap(True)
            self.add_widget(hint)

    def add_values(self, path: KeyPath, names: Mapping[str, str] | Mapping[int, str], unit: str, tip: str) -> None:
        """Add a variable's row, with a field for each key of `names`."""
        self.add_row("", unit, tip, [(*path, key) for key in names])
        for key, name in names.items():
            self.fields[*path, key].setProperty("placeholderText", name)

    def add_goals(self) -> None:
        goals = self.settings.project.tables(self.name, "goals")
        self.goal_buttons = {}
        for index, goal in enumerate(goals[:MAX_GOALS]):
            path = (self.name, "goals", index)
            self.add_heading(f"Goal {index + 1}")
            self.add_field(path, _GOAL_KIND, partial(_with_kind, path), "goal")
            if table := GOALS.get(str(goal.get("kind"))):
                self.add_fields(path, [each for each in table.fields if each.key != "port" or self._asks_port(goal)])
            self._add_button(index, "Remove", f"Remove goal {index + 1}", partial(self._remove_goal, index))
        if len(goals) < MAX_GOALS:
            self._add_button("add", "Add a goal", "Another band, an isolation or an axial ratio", self._add_goal)

    def add_cluster(self) -> None:
        self.add_heading("Run on")
        self.cluster.setAccessibleName("cluster")
        self.place("Cluster", [self.cluster], "")

    def cluster_address(self) -> str:
        if (address := self.cluster.text().strip()) != remembered(_CLUSTER):
            remember(_CLUSTER, address)
        return address

    def _asks_port(self, goal: TomlTable) -> bool:
        return "port" in goal or self.drawing.project.has(PATCH, "ports", 1)

    @property
    def _chosen(self) -> dict[str, object]:
        return dict(self.settings.project.table(self.name, "variables"))

    @property
    def _goals(self) -> Sequence[TomlValue]:
        return self.settings.project.items(self.name, "goals")

    def _add_button(self, key: int | str, text: str, tip: str, action: Callable[[], None]) -> None:
        holder = QWidget()
        self.goal_buttons[key] = form_button(text, tip, action)
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.goal_buttons[key])
        row.insertStretch(int(key == "add"))
        self.add_widget(holder)

    def _toggle(self, name: str) -> None:
        chosen, variable = self._chosen, variables_of(self.drawing.project).get(name)
        if name in chosen:
            source = chosen.pop(name)
            self._unticked[name] = source if isinstance(source, dict | list) and len(source) > 1 else None
        elif variable:
            chosen[name] = self._unticked.get(name) or self._usual_values(variable)
        self.settings.update(variables=chosen)
        if tick := self.ticks.get(name):  # the form was made anew
            tick.setFocus()

    def _add_goal(self) -> None:
        goals = self._goals
        self.settings.update(goals=[*goals, usual_goal(self.drawing.project)])
        self.fields[self.name, "goals", len(goals), "start"].setFocus()

    def _remove_goal(self, index: int) -> None:
        self.settings.update(goals=[each for place, each in enumerate(self._goals) if place != index])
        self.goal_buttons.get("add", self).setFocus()


def _with_kind(path: KeyPath, project: Project, kind: str) -> Project:
    """Change a goal's kind. Only its band and its port mean the same for another."""
    old = project.table(*path)
    kept = {key: old[key] for key in ("start", "stop", "port") if key in old}
    return project if old.get("kind") == kind else project.with_value(path, {"kind": kind, **kept})
