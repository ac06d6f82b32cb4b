"""What the dialogs of the sweep, the optimiser and the tolerance study share: plots, form rows and a base class."""

import html
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QGraphicsPathItem, QHBoxLayout, QLineEdit, QPushButton, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import parameter_name
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ
from rfdesigner.files.csv_table import save_columns
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.computation import Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.network_plot import NetworkPlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.widgets.basic import button, plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.gui.widgets.forms import MOST_ROWS, FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import read_ranges
from rfdesigner.studies.goals import AXIAL_RATIO, GOALS, HANDS, MATCH, MAX_GOALS, Goal, GoalReading
from rfdesigner.studies.optimise.problem import OptimiserState
from rfdesigner.studies.settings import Variable, numeric_variables, values_text, with_values
from rfdesigner.studies.sweep import SweepMember, SweepResult
from rfdesigner.studies.tolerance import CAUSES, ToleranceResult

_DEEPEST_BELOW_LIMIT_DB = 25
_HIGHEST_RATIO_DB = 12
_BAND_ALPHA = 60


class GoalPlot(XYPlot):
    """Of |S|, or with `ratio` of the axial ratio. It shows those goals that are of its sort."""

    def __init__(self, ratio: bool = False) -> None:
        super().__init__("Frequency (GHz)", "Axial ratio (dB)" if ratio else "Magnitude (dB)", from_zero=True)
        self._ratio = ratio
        self._goals: list[Goal] = []
        self._bands: list[tuple[Series, Floats]] = []

    def show_readings(
        self,
        readings: Sequence["GoalReading"],
        before: Sequence["GoalReading"] = (),
        bands: Sequence[Floats] = (),
    ) -> None:
        """`bands` has, for each reading, the lowest and the highest curve."""
        own = {index: each for index, each in enumerate(readings) if (each.goal.kind == AXIAL_RATIO) == self._ratio}
        self._goals, self._bands, series = [each.goal for each in own.values()], [], []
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
            limit = pg.PlotDataItem(x, y, pen=plot_pen(self.theme.error, width=2), antialias=True)
            limit.setSymbol("t")
            limit.setSymbolSize(9)
            limit.setSymbolPen(None)
            limit.setSymbolBrush(self.theme.error)
            self._add(limit, x, y)
        self.set_stale(self.stale)

    def _show_key(self) -> None:
        """Above the plot, because a legend inside would hide a dip or a goal."""
        solid = [each for each in self.series if each.style == "line"]
        keys = list(dict.fromkeys((self.theme.colour(each.colour or 0), "━", each.name) for each in solid))
        if len(solid) < len(self.series):
            keys.append((self.theme.colour(0), "╍", "Start"))
        if self._bands:
            keys.append((self.theme.colour(0), "░", "All boards"))
        keys.append((self.theme.error, "▼", "Goal"))
        self.set_title(" &nbsp; ".join(f'<font color="{colour}">{sign}</font> {name}' for colour, sign, name in keys))

    def fit(self) -> None:
        """A perfect null, or a linear wave, would flatten all else."""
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


class BarPlot(XYPlot):
    """Bars that fail, below a margin of 0, take the colour of errors."""

    def __init__(self, bottom: str, left: str) -> None:
        super().__init__(bottom, left)
        self._bars = np.empty((5, 0))  # left, right, bottom, top, and whether it fails
        self._columns: list[Column] = []

    def show_histogram(self, margins: Floats) -> None:
        """No bar straddles 0."""
        width = max(float(np.ptp(margins)), 0.1) / np.clip(2 * np.sqrt(len(margins)), 4, 30)
        places, counts = np.unique(np.floor(margins / width), return_counts=True)
        left, right = places * width, (places + 1) * width
        self._columns = [("Margin from (dB)", left), ("Margin to (dB)", right), ("Boards", counts)]
        self._show_bars(left, right, 0, counts, places < 0)

    def show_losses(self, names: Sequence[str], whole: float, margins: Floats) -> None:
        """From the margin as drawn to each cause's, the first on top."""
        rows, axis = -np.arange(len(names)), self.getAxis("left")
        axis.setTicks([[(row, html.escape(name)) for row, name in zip(rows.tolist(), names, strict=True)]])
        axis.setWidth(88)
        self.showGrid(x=True, y=False)
        self._columns = [("Cause", list(names)), ("Margin at its limit (dB)", margins)]
        self._show_bars(np.minimum(margins, whole), np.maximum(margins, whole), rows - 0.3, rows + 0.3, margins < 0)

    def _show_bars(self, *sides: ArrayLike) -> None:
        self._bars = np.array(np.broadcast_arrays(*sides), float)
        self.set_marker(0.0)
        self.show_series([])

    def redraw(self) -> None:
        super().redraw()
        left, right, bottom, top, fails = self._bars
        if len(left):
            brushes = [self.theme.error if failing else self.theme.colour(0) for failing in fails]
            bars = pg.BarGraphItem(x0=left, x1=right, y0=bottom, y1=top, brushes=brushes, pen=self.theme.paper)
            reach = 0.05 * np.ptp(np.r_[left, right, 0])
            self._add(bars, np.r_[left - reach, right + reach, -reach, reach], np.r_[bottom, top, top[0], top[0]])
        self.set_stale(self.stale)

    def columns(self) -> list[Column]:
        return self._columns


_MAX_FAINT = 40
_MAX_IN_A_FAMILY = 60  # more would be slow to draw, and a blur
_MAX_NAMED = 6
_SIZES = (400, 320)  # in proportion: of the upper row and the lower, and of a wide plot and a square one
_SQUARE = ("smith", "drawing", "causes")
_TITLES = {
    "goals": "Response and goals",
    "band": "Band of curves",
    "smith": "Smith chart",
    "progress": "Progress",
    "drawing": "Drawing",
    "margins": "Margins of the boards",
    "causes": "Causes",
    "coupling": "Strongest coupling from port 1",
    "trend": "Dip against the first variable",
}


@dataclass(frozen=True)
class PlotPanel:
    """A plot, and how to fill it. Those of one `name` are exported together."""

    name: str
    make: Callable[[], Plot]
    fill: Callable[[Any], object]


class PanelGrid:
    """Panels in one or two rows of a view. Plots are made anew only when the panels' kinds change."""

    def __init__(self, view: PlotView) -> None:
        self._view = view
        self._shape: object = None

    def show(self, panels: Sequence[PlotPanel]) -> None:
        view = self._view
        if (shape := [(panel.name, panel.make) for panel in panels]) != self._shape:
            self._shape = shape
            self._make(panels)
        for plot, panel in zip(view.plots, panels, strict=True):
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
                plot.setPreferredWidth(_SIZES[panel.name in _SQUARE])

    def show_blank(self, make: Callable[[], Plot]) -> None:
        """Axes that say what is to come."""

        def fill(plot: Plot) -> None:
            plot.set_title("Press F5 to run")
            plot.setRange(xRange=(2, 3), yRange=(-30, 0))
            plot.getAxis("bottom").setStyle(showValues=False)

        self.show([PlotPanel("", make, fill)])


def sweep_panels(family: SweepResult, chosen: SweepMember | None = None) -> list[PlotPanel]:
    networks = family.networks
    networks = networks[:: -(-len(networks) // _MAX_IN_A_FAMILY)]

    marked = [NamedNetwork("Chosen", chosen.network, colour=1)] if chosen and chosen.network else []

    def fill(plot: NetworkPlot, named: bool = False, row: int = 0) -> None:
        plot.names_networks = named
        plot.show_network(None, others=[*networks, *marked], row=row)
        if isinstance(plot, MagnitudePlot):
            plot.set_title(f"|{parameter_name('S', row, 0, plot.ports)}|")

    panels = [PlotPanel("s11", _magnitude_plot, partial(fill, named=True)), PlotPanel("smith", _bare_smith, fill)]
    if len(couplings := abs(networks[0].network.s[:, 1:, 0]).max(axis=0)):
        panels.insert(1, PlotPanel("coupling", _magnitude_plot, partial(fill, row=1 + int(couplings.argmax()))))
    return panels


def optimiser_panels(standing: OptimiserState) -> list[PlotPanel]:
    start, best = standing.start, standing.best
    goals, before = [reading.goal for reading in best.readings], NamedNetwork("", start.result.network, "dashed", 0)
    steps = [
        Series(name, [step.solves for step in some], [-step.miss_db for step in some], colour=colour)
        for colour, (name, draft) in enumerate((("Search, at draft", True), ("Polish", False)))
        if (some := [step for step in standing.steps if step.draft == draft])
    ]
    steps.append(Series("", [0, standing.solves], [0, 0], "dashed", colour=2))
    port = goals[0].port - 1
    return [
        *_goal_panels("goals", best.readings, before=start.readings),
        PlotPanel("smith", _bare_smith, lambda plot: plot.show_network(best.result.network, port, [before])),
        PlotPanel("progress", _progress_plot, lambda plot: plot.show_series(steps)),
        PlotPanel("drawing", DrawingPlot, lambda plot: plot.show_drawing(best.result.problem)),
    ]


def tolerance_panels(spread: ToleranceResult) -> list[PlotPanel]:
    nominal, causes = spread.nominal, spread.causes
    bands = spread.bands_db
    crowd = [NamedNetwork("", run.network, "faint") for run in spread.runs[:_MAX_FAINT]]
    margins, port = np.array([run.margin_db for run in spread.runs]), nominal.readings[0].goal.port - 1
    losses = [CAUSES[cause.key] for cause in causes], nominal.margin_db, np.array([each.margin_db for each in causes])
    return [
        *_goal_panels("band", nominal.readings, bands=bands),
        PlotPanel("smith", _bare_smith, lambda plot: plot.show_network(nominal.network, port, crowd)),
        PlotPanel("margins", _margins_plot, lambda plot: plot.show_histogram(margins)),
        PlotPanel("causes", _causes_plot, lambda plot: plot.show_losses(*losses)),
    ]


def study_figures(result: SweepResult | OptimiserState | ToleranceResult) -> list[Figure]:
    """The first shows them all."""
    if isinstance(result, SweepResult):
        charts = [each for each in network_figures(None, result.networks) if each.name != "impedance"]
        panels = sweep_panels(result)
        own = [panel for panel in (*panels, _trend(result)) if panel.name in ("coupling", "trend")]
        whole = _figure("sweep", "The family of curves", panels, (200 + 450 * len(panels), 500))
        return [whole, *charts, *(_figure(panel.name, _TITLES[panel.name], [panel], (700, 430)) for panel in own)]
    name, panels = (
        ("optimise", optimiser_panels(result))
        if isinstance(result, OptimiserState)
        else ("tolerance", tolerance_panels(result))
    )
    figures = [_figure(name, "All the plots", panels, (1050, 720))]
    for name in dict.fromkeys(panel.name for panel in panels):
        own = [panel for panel in panels if panel.name == name]
        figures.append(_figure(name, _TITLES[name], own, (560, 560) if name == "smith" else (700 * len(own), 430)))
    return figures


def _figure(name: str, title: str, panels: Sequence[PlotPanel], size: tuple[int, int]) -> Figure:
    return Figure(name, title, lambda view: PanelGrid(view).show(panels), size)


def _goal_panels(name: str, readings: Sequence[GoalReading], **more: Any) -> list[PlotPanel]:
    sorts = sorted({reading.goal.kind == AXIAL_RATIO for reading in readings})
    return [
        PlotPanel(name, _ratio_plot if ratio else GoalPlot, lambda plot: plot.show_readings(readings, **more))
        for ratio in sorts
    ]


def _trend(family: SweepResult) -> PlotPanel:
    """A line for each setting of the other variables."""
    first = next(iter(family.members[0].values))
    lines: dict[str, list[tuple[float, float]]] = {}
    for member in family.members:
        others = values_text({each: value for each, value in member.values.items() if each != first})
        lines.setdefault(others, []).append((member.values[first], member.dip.f_hz / GHZ if member.dip else np.nan))
    series = [Series(name * (len(lines) <= _MAX_NAMED), *np.array(sorted(points)).T) for name, points in lines.items()]
    return PlotPanel(
        "trend", partial(XYPlot, family.columns()[0][0], "Dip (GHz)"), lambda plot: plot.show_series(series)
    )


def _magnitude_plot() -> MagnitudePlot:
    plot = MagnitudePlot()
    plot.shows_coupling = False
    return plot


_bare_smith = partial(SmithPlot, label_ends=False)
_ratio_plot = partial(GoalPlot, ratio=True)
_progress_plot = partial(XYPlot, "Solves", "Least margin (dB)")
_margins_plot = partial(BarPlot, "Least margin (dB)", "Boards")
_causes_plot = partial(BarPlot, "Margin with one cause (dB)", "")


class TuningDialog(StudyDialog[Result]):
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


_NO_VARIABLES = "This drawing has none. Add one in the Patch tab and type its name as a dimension, or use a template."
_CLUSTER = "studies/cluster"
_CLUSTER_HELP = (
    "Leave it empty for this computer's cores, or give a Dask scheduler's address, as in tcp://HOST:8786. "
    "Use only a cluster that you trust: it can run code on this computer. The address is not saved in the project."
)


class TuningForm(FieldGrid):
    def __init__(self, study: TuningDialog[Any]) -> None:
        self.study, self.name = study, study.name
        self.ticks: dict[str, QCheckBox] = {}
        self.goal_buttons: dict[int | str, QWidget] = {}  # to remove each, and to "add" one
        self.cluster = with_tip(QLineEdit(remembered(_CLUSTER), placeholderText="this computer"), _CLUSTER_HELP)
        self._unticked: dict[str, object] = {}
        super().__init__(study.settings)

    def structure(self, project: Project) -> object:
        chosen = {name: isinstance(each, list) and len(each) for name, each in self._part("variables", {}).items()}
        units = {name: variable.unit for name, variable in variables_of(self.study.document.project).items()}
        goals = [
            isinstance(each, dict) and (each.get("kind"), self._asks_port(each)) for each in self._part("goals", [])
        ]
        return chosen, units, goals

    def add_ticked_variables(
        self, heading: str, usual: Callable[[Variable], object], add_values: Callable[[KeyPath, object, str], None]
    ) -> None:
        """A box to tick for each variable, with `add_values` making the row of a ticked one."""
        variables, chosen = variables_of(self.study.document.project), self._part("variables", {})
        self.add_heading(heading)
        self.ticks = {}
        for name in list(dict.fromkeys([*variables, *chosen]))[:MOST_ROWS]:
            # It joins the page before its fields do, so that Tab reaches it first.
            tick = self.ticks[name] = QCheckBox(name[:14].replace("&", "&&"), self._grid.parentWidget())
            tick.setToolTip("Tick it to vary it")
            tick.setChecked(name in chosen)
            tick.clicked.connect(partial(self._toggle, name, usual))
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

    def add_values(self, path: KeyPath, names: Mapping[Any, str], unit: str, help_text: str) -> None:
        """A variable's row, with a field for each key of `names`."""
        self.add_row("", unit, help_text, [(*path, key) for key in names])
        for key, name in names.items():
            self.fields[*path, key].setProperty("placeholderText", name)

    def add_goals(self) -> None:
        goals, self.goal_buttons = self._part("goals", []), {}
        for index, goal in enumerate(goals[:MAX_GOALS]):
            path, kind = (self.name, "goals", index), str(goal.get("kind")) if isinstance(goal, dict) else ""
            self.add_heading(f"Goal {index + 1}")
            choice = ChoiceBox(
                {key: table.title for key, table in GOALS.items()}, "goal", "What must stay under a limit."
            )
            self.add_choice("Kind", (*path, "kind"), choice, edit=partial(_with_kind, path))
            if kind in GOALS:
                self.add_fields(
                    path, [each for each in GOALS[kind].fields if each.key != "port" or self._asks_port(goal)]
                )
            if kind == AXIAL_RATIO:
                hands = ChoiceBox({hand: hand.capitalize() for hand in HANDS}, "hand", "The sense of the wave.")
                self.add_choice("Hand", (*path, "hand"), hands, HANDS[0])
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

    def _asks_port(self, goal: Mapping[str, Any]) -> bool:
        return "port" in goal or self.study.document.project.get("patch", "ports", 1) is not None

    def _part(self, key: str, empty: Any) -> Any:
        value = self.study.settings.table.get(key)
        return value if isinstance(value, type(empty)) else empty

    def _add_button(self, key: int | str, text: str, tip: str, action: Callable[[], None]) -> None:
        holder, each = QWidget(), button(text, tip)
        each.setAutoDefault(False)
        each.clicked.connect(action)
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(each)
        row.insertStretch(int(key == "add"))
        self.goal_buttons[key] = each
        self.add_widget(holder)

    def _toggle(self, name: str, usual: Callable[[Variable], object]) -> None:
        chosen, variable = self._part("variables", {}), variables_of(self.study.document.project).get(name)
        if name in chosen:
            source = chosen.pop(name)
            self._unticked[name] = source if isinstance(source, dict | list) and len(source) > 1 else None
        elif variable:
            chosen[name] = self._unticked.get(name) or usual(variable)
        self.study.settings.update(variables=chosen)
        if tick := self.ticks.get(name):  # the form was made anew
            tick.setFocus()

    def _add_goal(self) -> None:
        goals = self._part("goals", [])
        self.study.settings.update(goals=[*goals, usual_goal(self.study.document.project)])
        self.fields[self.name, "goals", len(goals), "start"].setFocus()

    def _remove_goal(self, index: int) -> None:
        self.study.settings.update(goals=[each for place, each in enumerate(self._part("goals", [])) if place != index])
        self.goal_buttons.get("add", self).setFocus()


def _with_kind(path: KeyPath, project: Project, kind: str) -> Project:
    """Only the band and the port mean the same for another kind."""
    old = project.get(*path) if isinstance(project.get(*path), dict) else {}
    kept = {key: old[key] for key in ("start", "stop", "port") if key in old}
    return project if old.get("kind") == kind else project.with_value(path, {"kind": kind} | kept)
