"""The Match dialog, and the figures of a network: its circuit, its path on the Smith chart and the matched curve."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from rfdesigner.core.arrays import Complexes
from rfdesigner.core.errors import InputError, describe_failure
from rfdesigner.core.network import Network
from rfdesigner.core.summary import Column, Summary
from rfdesigner.core.units import format_frequency
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.network_plot import MarkerPosition, format_ohms
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.widgets.basic import button, fill_column, plain_label
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.gui.widgets.text_table import TextTable
from rfdesigner.project.measurements import with_kept_run
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.match import BOARD_FIELDS, MATCH, PARTS, PERFORMANCE, match_trace, summarise_match
from rfdesigner.studies.matching_networks import Element, LumpedPart, Match, MatchResult

_FIRST_STEP_COLOUR = 2
_PITCH = 4.4  # of the circuit's elements, each of which is 2 long


def _symbol(element: Element) -> Complexes:
    """Return an element's symbol, from 0 to 2 along the real axis and broken at NaN."""
    if not isinstance(element, LumpedPart):
        return np.array([0, 0.2, 0.2 + 0.22j, 2 + 0.22j, 2 - 0.22j, 0.2 - 0.22j, 0.2])
    if element.unit == "F":
        return np.array([0, 0.86, np.nan, 0.86 + 0.4j, 0.86 - 0.4j, np.nan, 1.14 + 0.4j, 1.14 - 0.4j, np.nan, 1.14, 2])
    arc = 0.17 * np.exp(1j * np.linspace(np.pi, 0, 13))
    return np.hstack([0, *(0.49 + 0.34 * turn + arc for turn in range(4)), 2])


_GROUND = np.array([-0.36, 0.36, np.nan, -0.23 - 0.13j, 0.23 - 0.13j, np.nan, -0.1 - 0.26j, 0.1 - 0.26j])


class CircuitPlot(Plot):
    """The circuit, from the source at the left to the load. Each element has the colour of its path."""

    def __init__(self) -> None:
        super().__init__()
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked(True)
        self.setMouseEnabled(False, False)
        self._shown: tuple[MatchResult, Match] | None = None

    def show_match(self, result: MatchResult, match: Match | None) -> None:
        self._shown = (result, match) if match else None
        self.redraw()

    def fit(self) -> None:
        self.setRange(xRange=(-2 * _PITCH - 1.8, 2.6), yRange=(-2.6, 1.5), padding=0)

    def redraw(self) -> None:
        self.clear()
        if self._shown is None:
            return
        (result, match), ink = self._shown, self.theme.ink
        wire, left = [0j], -2 * _PITCH
        for index, element in enumerate(match.elements):
            x, colour = -(index + 0.5) * _PITCH + 0.4, self.theme.colour(_FIRST_STEP_COLOUR + index)
            text = f"{element.name}\n{element.size.replace(', ', chr(10))}"
            if element.shunt:
                ground = x - 2j + _GROUND if isinstance(element, LumpedPart) else []
                self._line(np.r_[x - 1j * _symbol(element), np.nan, ground], colour)
                self._text(text, x - 0.5 - 1.2j if index else x + 0.5 - 1.2j, (1 if index else 0, 0.5))
            else:
                wire += [x + 1, np.nan, x - 1]
                self._line(x - 1 + _symbol(element), colour)
                self._text(text, x + 0.4j, (0.5, 1))
        ring = 0.12 * np.exp(1j * np.linspace(0, 2 * np.pi, 25))
        self._line(np.r_[wire, left, np.nan, left - 0.12 + ring, np.nan, 0.12 + ring], ink)
        self._text(f"{result.load.z0:g} Ω", left - 0.3, (1, 0.5))
        load = format_ohms(result.impedance).replace(" + ", "\n+ ").replace(" − ", "\n− ")
        self._text(f"Load\n{load}", 0.3, (0, 0.5))
        self.set_stale(self.stale)

    def _line(self, points: Complexes, colour: str) -> None:
        pen = plot_pen(colour, width=2)
        self.addItem(pg.PlotCurveItem(points.real, points.imag, pen=pen, connect="finite", antialias=True))

    def _text(self, text: str, at: complex, anchor: tuple[float, float]) -> None:
        item = pg.TextItem(text, self.theme.ink, anchor=anchor)
        item.setPos(at.real, at.imag)
        self.addItem(item, ignoreBounds=True)


class PathChart(SmithPlot):
    def __init__(self) -> None:
        super().__init__(label_ends=False)
        self.shows_admittance = True
        self._steps: list[NamedNetwork] = []

    def show_match(self, result: MatchResult, match: Match | None) -> None:
        steps = zip(match.elements, match.paths, strict=True) if match else ()
        self._steps = [
            NamedNetwork(element.name, Network(np.linspace(0, 1, len(path)), path[:, None, None]), colour=colour)
            for colour, (element, path) in enumerate(steps, _FIRST_STEP_COLOUR)
        ]
        self.marks = (MarkerPosition(result.frequency),)
        name = f"Load, dot at {format_frequency(result.frequency)}"
        self.show_network(result.load, 0, [*_matched(match), *self._steps], name)

    def columns(self) -> list[Column]:
        """Return the plotted numbers. A path is at one frequency, and so has no column of frequencies."""
        grids = [f"{step.name}: Frequency (GHz)" for step in self._steps]
        return [(heading, values) for heading, values in super().columns() if heading not in grids]


def _matched(match: Match | None) -> list[NamedNetwork]:
    return [NamedNetwork("Matched", match.network, "dashed")] if match else []


class MatchPlots:
    def __init__(self, view: PlotView) -> None:
        self.smith = view.add(PathChart(), 0, 0, 2)
        self.circuit = view.add(CircuitPlot(), 0, 1)
        self.magnitude = view.add(MagnitudePlot(deepest=-40.0), 1, 1)
        self.circuit.setFixedHeight(165)

    def show(self, result: MatchResult, match: Match | None) -> None:
        self.smith.show_match(result, match)
        self.circuit.show_match(result, match)
        self.magnitude.marks = (MarkerPosition(result.frequency),)
        self.magnitude.show_network(result.load, 0, _matched(match), "Load")
        for plot in (self.circuit, self.magnitude):
            if plot.following:
                plot.fit()


def match_figure(result: MatchResult, index: int) -> Figure:
    match = result.matches[index]
    title = f"{index + 1}. {match.title}"
    return Figure(f"match-{index + 1}", title, lambda view: MatchPlots(view).show(result, match), (1050, 540))


_NOTHING_TO_MATCH = "Nothing to match here.\nType a frequency above, or move the marker to where the match is poor."
_FEED_CONTROL = '"along feed" in the Impedance tab'
_PURPOSE = (
    "Matches the trace that the marker is on, at the plane and reference impedance of the Impedance tab. "
    "Parts are listed from the load to the source."
)


class MatchForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_fields(("match",), MATCH.pick("frequency"))
        self.add_heading("Board of the stub or section")
        self.add_fields(("match",), BOARD_FIELDS)


class MatchDialog(StudyDialog[MatchResult]):
    """Matches the trace under the marker. It is quick, and so follows the marker without being asked."""

    runs_by_itself = True

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="match", title="Match", apply_text="Keep as a curve")
        self.apply_button.setToolTip("Store the matched curve, named by its parts, in the Impedance tab")
        self.form = MatchForm(self.settings)
        self.form.setFixedHeight(self.form.sizeHint().height() + 4)
        self.load_label = plain_label(wraps=True)
        self.table = TextTable("matching networks", ["Network", "−10 dB band"], hint=_NOTHING_TO_MATCH)
        view = PlotView()
        self.plots = MatchPlots(view)
        left = fill_column(QWidget(), self.form, self.load_label, self.table)
        self.load_label.setContentsMargins(10, 0, 8, 0)
        self.tools.addWidget(button("Fit", "Show the whole of every curve", view.fit))
        self.arrange(left, view, _PURPOSE)
        self._port, self._load_name = 0, ""
        self.table.row_chosen.connect(self._show_match)
        solution.model.markers.changed.connect(self.follow)
        solution.model.state_changed.connect(self.follow)

    @property
    def chosen(self) -> Match | None:
        matches = self.outcome.matches if self.outcome else ()
        return matches[self.table.currentRow()] if 0 <= self.table.currentRow() < len(matches) else None

    def read_inputs(self) -> object:
        model = self.solution.model
        _, reader, frequency = model.markers.placed(model.markers.active)
        at = None if "frequency" in self.settings.table else frequency
        return reader and reader.named.network, at, model.row, model.port, model.stale, self.settings.table

    @property
    def _lacks_drawing(self) -> bool:
        """Only a measured load can be matched without a patch."""
        model = self.solution.model
        _, reader, _ = model.markers.placed(model.markers.active)
        return self.document.is_example and (reader is None or reader.named is model.data.main)

    def is_ready(self) -> bool:
        return super().is_ready() and not self.solution.model.stale

    def clear_plots(self) -> None:
        self.table.show_rows([])
        self.load_label.clear()
        self.plots.smith.show_network(None)
        self.plots.magnitude.show_network(None)
        self.plots.circuit.hide()

    def job(self) -> Job[MatchResult]:
        model, solved = self.solution.model, self.solution.result
        settings = MATCH.read(self.settings.table)
        trace, marker = self._load()
        frequency = marker if settings.frequency is None else settings.frequency
        # The example's board must not pass for that of a measured load.
        has_board = trace is model.data.main or not self.document.is_example
        substrate = settings.substrate(solved.problem.stack.as_substrate() if solved and has_board else None)
        self._port, self._load_name = model.port, trace.name
        return partial(match_trace, model.data, trace, model.port, frequency, substrate, feed_control=_FEED_CONTROL)

    def _load(self) -> tuple[NamedNetwork, float]:
        model = self.solution.model
        _, reader, frequency = model.markers.placed(model.markers.active)
        if model.error:
            raise InputError(f"in the Impedance tab, {describe_failure(model.error)}")
        if reader is None or (model.stale and reader.named is model.data.main):
            raise InputError("there is nothing to match until the patch is solved, or a measurement is opened")
        if model.row != model.port:
            raise InputError("the marker is on a transmission; choose a reflection, such as S11, in the Impedance tab")
        if reader.named.magnitude_only:
            raise InputError("the marker is on a trace that has no phase, and so no impedance")
        return reader.named, frequency or model.markers.frequency or 0.0

    def show_result(self, result: MatchResult) -> None:
        rows = [
            {"Network": f"{number}. {match.title}", "−10 dB band": match.band_text}
            for number, match in enumerate(result.matches, 1)
        ]
        self.table.show_records(rows, min(max(self.table.currentRow(), 0), len(rows) - 1))
        self.load_label.setText(f"{self._load_name}, port {self._port + 1}, at {format_frequency(result.frequency)}")
        self._show_match()

    def figures_of(self, result: MatchResult) -> list[Figure]:
        order = sorted(range(len(result.matches)), key=lambda index: index != self.table.currentRow())
        return [match_figure(result, index) for index in order]

    def applied(self, result: MatchResult) -> Project | None:
        if (match := self.chosen) is None:
            return None
        name = f"Match at {format_frequency(result.frequency)}: {match.description}"
        if any(overlay.name == name for overlay in self.solution.model.overlays):
            return None
        return with_kept_run(self.document.project, PATCH.name, name, match.network, self._port)

    def showEvent(self, event: QShowEvent) -> None:
        self.solution.model.set_watching(self, True)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.solution.model.set_watching(self, False)
        super().hideEvent(event)

    def _show_match(self) -> None:
        if (result := self.outcome) is not None:
            match = self.chosen
            self.plots.circuit.show()
            self.plots.show(result, match)
            summary = summarise_match(match) if match else Summary()
            self.show_summary(summary, PARTS, PERFORMANCE)
            self.notice.show_warnings([*result.warnings, *summary.warnings])
            self.show_state()


open_study = MatchDialog.show_for
