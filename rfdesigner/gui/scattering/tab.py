"""The Scattering tab: a dielectric body and thin wires, under a plane wave or fed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QTabWidget, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import C0, GHZ, MM
from rfdesigner.files.project_files import load_example
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.network.view import NetworkView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.scattering.figures import PANELS, Camera, SceneView, figure_of, named_networks
from rfdesigner.gui.widgets import basic
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.project import Project
from rfdesigner.project.tables.scattering import BODY, SCATTERING, SCATTERING_SWEEP, WAVE, WIRE
from rfdesigner.project.values import TomlValue, with_leaves
from rfdesigner.solvers.scattering.problem import ScatteringProblem
from rfdesigner.studies import scattering


class ScatteringForm(FieldGrid):
    def __init__(self, document: Editable) -> None:
        self._set_aside: dict[str, object] = {}  # a body or a sweep that is switched off, until it is switched on
        super().__init__(WithExample(document, SCATTERING.name, load_example(SCATTERING.name).table(SCATTERING)))

    def structure(self, project: Project) -> tuple[bool, bool]:
        return project.has(SCATTERING, "body"), project.has(SCATTERING, "sweep")

    def build(self, project: Project) -> None:
        has_body, has_sweep = self.structure(project)
        self.add_variable_rows(SCATTERING.name, {"wires": WIRE})
        self.add_heading("Body")
        self._add_switch("Shape", "body", "Ellipsoid", "A dielectric ellipsoid at the origin, or wires alone.")
        if has_body:
            self.add_fields(SCATTERING.at("body"), BODY.fields)
        self.add_heading("Frequency")
        self.add_fields(SCATTERING.place, SCATTERING.pick("frequency"))
        self._add_switch("Sweep", "sweep", "Linear", "Cross-sections and a fed wire's impedance over a band.")
        if has_sweep:
            self.add_fields(SCATTERING.at("sweep"), SCATTERING_SWEEP.fields)
        self.add_heading("Wave")
        self.add_fields(SCATTERING.at("wave"), WAVE.fields)
        self.add_heading("Solver")
        self.add_fields(SCATTERING.place, SCATTERING.pick("scheme", "residual", "sources", "ke", "ki"))
        self.add_heading("Near field")
        self.add_fields(SCATTERING.place, SCATTERING.pick("cut", "cut_at"))

    def new_wire(self, items: Sequence[TomlValue]) -> dict[str, TomlValue]:
        """Return a wire that is half a wave long, lies along x, and is clear of everything that is there."""
        problem = self._problem()
        wavelength = C0 / problem.frequency / MM if problem else 100.0
        z = _tidy(problem.bounds[0, 2] / MM - 0.1 * wavelength) if problem else -10 * len(items)
        half = _tidy(0.235 * wavelength)
        return {"from": [-half, 0, z], "to": [half, 0, z], "radius": _tidy(0.005 * wavelength)}

    def copy_of_wire(self, item: TomlValue, items: Sequence[TomlValue]) -> TomlValue:
        """Return a copy that is moved sideways until it is clear of the others, as two cannot lie in one place."""
        try:
            wires = SCATTERING.read({**self.document.project.table(SCATTERING), "wires": items}).wires
            own = wires[items.index(item)]
        except (InputError, ValueError):
            return item
        axis = 0 if abs(own.end[1] - own.start[1]) > 0.7 * own.length else 1
        beyond = max(max(wire.start[axis], wire.end[axis]) + 2 * wire.radius for wire in wires)
        shift = beyond - min(own.start[axis], own.end[axis]) + max(own.length / 10, 2 * own.radius)
        ends = {"from": own.start, "to": own.end}
        return with_leaves(item, {(key, axis): round((end[axis] + shift) / MM, 6) for key, end in ends.items()})

    def _add_switch(self, label: str, key: str, on: str, tip: str) -> None:
        choice = ChoiceBox({"custom": on, "none": "None"}, key, tip)
        self.add_choice(label, SCATTERING.at(key), choice, "none", partial(self._switched, key))

    def _switched(self, key: str, project: Project, value: str) -> Project:
        present = project.value(SCATTERING, key)
        if value == "none":
            self._set_aside[key] = present or self._set_aside.get(key)
            return project.with_value(SCATTERING.at(key), None)
        return project.with_value(SCATTERING.at(key), present or self._set_aside.get(key) or self._first(key))

    def _first(self, key: str) -> dict[str, TomlValue]:
        frequency = problem.frequency if (problem := self._problem()) else 3 * GHZ
        if key == "sweep":
            return {"start": _tidy(0.85 * frequency / GHZ), "stop": _tidy(1.15 * frequency / GHZ)}
        return {"semi_axes": [_tidy(0.2 * C0 / frequency / MM)] * 3, "eps_r": 3}

    def _problem(self) -> ScatteringProblem | None:
        try:
            return self.document.project.read(SCATTERING)
        except InputError:
            return None


def _tidy(value: float) -> float:
    return float(f"{value:.3g}")


class _Page(NamedTuple):
    """A page of results. Only the figures of the page in front are worked out."""

    title: str
    figures: tuple[str, ...]
    tip: str


_MODEL = _Page("Model", ("scene", "polar"), "The scene, its bistatic pattern and the table of wires")
_ANGLE_FIGURES = ("bistatic", "monostatic")
PAGES = (
    _MODEL,
    _Page("Angle", _ANGLE_FIGURES, "The bistatic cross-section, and backscatter against the wave's direction"),
    _Page("Frequency", ("frequency",), "Backscatter, scattering, absorption and extinction over the sweep"),
    _Page("Currents", ("currents", "fed-currents"), "The current along each wire"),
    _Page("Near field", ("field", "fed-field"), "The electric field in one plane"),
    _Page("Impedance", ("impedance",), "The fed wires' impedance, with and without the body"),
    _Page("Pattern", ("pattern",), "The first fed wire's gain, with and without the body"),
    _Page("Ke and Ki", ("study",), "The residual against the size of each auxiliary surface"),
)
_HINTS = {
    "fed": "No wire is fed. On the Model page, type 0.5 into a wire's Feed cell to feed it in the middle.",
    "sweep": "There is no sweep. Choose one under Frequency, in the form on the left.",
    "wires": "There are no wires. Add one on the Model page.",
    "body": "There is no body, so there are no auxiliary surfaces to study.",
}
_VIEWS = {"3D": (Camera.azimuth, Camera.elevation), "xz": (-90, 0), "yz": (0, 0), "xy": (-90, 90)}


class ScatteringPages(QTabWidget):
    def __init__(self, table: QWidget, network: NetworkView) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.network = network
        self.scene_view = SceneView(self)
        self.scene = self.scene_view.plot
        self.views = {name: PlotView(self) for name in PANELS}
        self._shows = {name: PANELS[name][0](view) for name, view in self.views.items()}
        self._shown: dict[str, object] = {}
        self.hints = {page.title: basic.plain_label(faint=True) for page in PAGES[1:]}
        self.view_buttons = {name: basic.button(name, f"Turn to the {name} view") for name in _VIEWS}
        self.surface_boxes = [
            basic.ticked_box(name, f"Show the {name.lower()} auxiliary surface") for name in ("Inner", "Outer")
        ]
        self.addTab(self._model_page(table), _MODEL.title)
        for page in PAGES[1:]:
            hint = self.hints[page.title]
            self.addTab(holder := QWidget(), page.title)
            direction = QBoxLayout.Direction
            layout = QBoxLayout(direction.TopToBottom if "bistatic" in page.figures else direction.LeftToRight, holder)
            layout.setContentsMargins(0, 4, 0, 0)
            layout.setSpacing(0)
            hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
            hint.setWordWrap(True)
            hint.hide()
            for widget in (hint, *map(self._widget, page.figures)):
                layout.addWidget(widget, 1)
        for index, page in enumerate(PAGES):
            self.setTabToolTip(index, page.tip)
        for name, turner in self.view_buttons.items():
            turner.clicked.connect(partial(self._turn_to, name))
        for box in self.surface_boxes:
            box.toggled.connect(self._show_surfaces)

    @property
    def figures(self) -> tuple[str, ...]:
        """The figures of the page in front."""
        return PAGES[self.currentIndex()].figures

    def show_results(self, results: scattering.ScatteringParts | None) -> None:
        """Show what is known. What is awaited keeps its last picture, and looks stale. None empties every plot."""
        for name in (*PANELS, "impedance"):
            lacks = results is None or bool(scattering.lacking(name, results.problem))
            part = results.part_for(name) if results and results.has(name) else None
            if (part is not None or lacks) and part is not self._shown.get(name):
                self._shown[name] = part
                self._shows.get(name, self._show_network)(None if part is None else results)
            self._widget(name).set_stale(part is None and not lacks)
            is_blank = self._shown.get(name) is None and name not in _MODEL.figures
            self._widget(name).setHidden(results is not None and (lacks or is_blank))
        for page in PAGES[1:]:
            hint = self.hints[page.title]
            missing = results and scattering.lacking(page.figures[0], results.problem)
            hint.setText(_HINTS[missing] if missing else "This page is not worked out yet.")
            hint.setVisible(results is not None and self._widget(page.figures[0]).isHidden())
        surfaces = results.surfaces if results else None
        self.scene.show_scene(results.problem if results else None, surfaces or ())
        self.scene_view.set_stale(False)

    def set_stale(self) -> None:
        self.network.set_stale(True)
        for view in (*self.views.values(), self.scene_view):
            view.set_stale(True)

    def fit(self) -> None:
        for view in (*self.views.values(), self.scene_view):
            view.fit()

    def _show_network(self, parts: scattering.ScatteringParts | None) -> None:
        if parts and parts.swept:
            name, others = named_networks(parts.swept)
            comments = scattering.summarise_scattering(parts).provenance
            self.network.show_network(parts.swept.network, others=others, name=name, comments=comments)
        else:
            self.network.show_network(None)

    def _widget(self, figure: str) -> PlotView | NetworkView:
        return self.network if figure == "impedance" else self.views[figure]

    def _model_page(self, table: QWidget) -> QWidget:
        for widget in self.view_buttons.values():
            widget.setFixedWidth(42)
        surfaces = basic.plain_label("Auxiliary surfaces", faint=True)
        surfaces.setIndent(12)
        label = basic.plain_label("View", faint=True)
        tools = basic.row_of(label, *self.view_buttons.values(), surfaces, *self.surface_boxes, None)
        plots = QWidget()
        row = QHBoxLayout(plots)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.scene_view, 5)
        row.addWidget(self.views["polar"], 4)
        upper = basic.column_of(tools, plots, stretching=plots)
        lower = basic.column_of(basic.heading("Wires"), table, stretching=table)
        page = basic.one_above_other(upper, lower, (400, 170))
        page.setStretchFactor(0, 1)
        return page

    def _turn_to(self, name: str) -> None:
        azimuth, elevation = _VIEWS[name]
        self.scene.look(replace(self.scene.camera, azimuth=azimuth, elevation=elevation))

    def _show_surfaces(self) -> None:
        inner, outer = (box.isChecked() for box in self.surface_boxes)
        self.scene.look(replace(self.scene.camera, surfaces=(inner, outer)))


class ScatteringTab(TableTab[scattering.ScatteringParts]):
    def __init__(self, document: Document) -> None:
        data_tip = "Save the sweep, the network or the bistatic cross-section, as the page shows"
        super().__init__(document, SCATTERING.name, data_tip)
        self.results: scattering.ScatteringParts | None = None  # of the last table that could be read
        self._is_readable = False
        self._working_on: str | None = None
        self.form = form = ScatteringForm(document)
        self.table = RowTable(
            form.document,
            SCATTERING.at("wires"),
            WIRE,
            form.new_wire,
            copy_of=form.copy_of_wire,
            applies=lambda item, key: key != "gap" or "feed" in item or "gap" in item,
        )
        self.network = NetworkView(document, SCATTERING.name)
        self.pages = ScatteringPages(self.table, self.network)
        self.sections, self.antenna, self.accuracy = basic.KeyFigures(), basic.KeyFigures(), basic.KeyFigures()
        self.editors = [form, self.table]
        self.outputs = figures = [self.sections, self.antenna, self.accuracy]
        self.arrange(form, self.pages, figures)
        self.take_over_tools(self.network)

        self.pages.currentChanged.connect(self._go_on)
        self.table.selection_changed.connect(self._show_selection)

    @property
    def is_current(self) -> bool:
        return self._is_readable and self.results is not None and self.results.result is not None

    def solve(self) -> None:
        self.results = None
        super().solve()

    def job(self) -> Job[scattering.ScatteringParts] | None:
        """Keep the parts of the results that the change does not touch, and return the first step towards the rest."""
        self._show_selection()
        try:
            problem = self.form.document.project.read(SCATTERING)
        except InputError:
            self._is_readable = False
            self.pages.set_stale()
            raise
        self._is_readable = True
        self._working_on = None
        self.mark_wrong(None)
        self._show(self.results.for_problem(problem) if self.results else scattering.ScatteringParts(problem))
        return self._next_step()

    def show_result(self, results: scattering.ScatteringParts) -> None:
        self._show(results)
        self._go_on()

    def _show(self, results: scattering.ScatteringParts) -> None:
        self.results = results
        self.pages.show_results(results)
        summary = scattering.summarise_scattering(results)
        if result := results.result:
            self.sections.show_rows(summary.group(scattering.SECTION_ROWS))
            self.antenna.show_rows(summary.group(scattering.ANTENNA_ROWS))
            self.antenna.setVisible(result.antenna is not None)
            self.accuracy.show_rows(summary.group(scattering.ACCURACY_ROWS))
            counts = {"source": result.sources, "segment": result.segments}
            work = " and ".join(basic.counted(count, noun) for noun, count in counts.items() if count)
            self.report(f"Solved {work} in {result.solve_s:.2f} s")
        self.notice.show_warnings(summary.warnings)

    def clear_plots(self) -> None:
        self.results = None
        self.pages.show_results(None)
        self.pages.fit()

    def list_figures(self) -> list[Figure]:
        if not (self.is_current and (results := self.results)):
            return []
        names, camera = dict.fromkeys((*self.pages.figures, *scattering.FIGURES)), self.pages.scene.camera
        own = [figure_of(name, results, camera) for name in names if name != "impedance" and results.has(name)]
        charts = self.network.figures() if results.has("impedance") else []
        return [*charts, *own] if self.network.isVisible() else [*own, *charts]

    def export_data(self) -> None:
        self.commit()
        if not (self.is_current and (parts := self.results)):
            return
        shows_angles = bool({"polar", "bistatic"} & {*self.pages.figures})

        def write(path: Path) -> None:
            is_bistatic = shows_angles and path.suffix.lower() == ".csv"
            scattering.save_data(replace(parts, swept=None) if is_bistatic else parts, path)

        if self.network.isVisible():
            self.network.export_data()
        else:
            self.save_data("", scattering.data_formats(parts.problem), write)

    def open_traces(self, paths: Sequence[Path]) -> None:
        self.pages.setCurrentWidget(self.network.parentWidget() or self.network)
        self.network.open_traces(paths)

    def _go_on(self) -> None:
        if step := self._next_step():
            self.computation.continue_with(step)

    def _next_step(self) -> Job[scattering.ScatteringParts] | None:
        """Return the solve, or else what the page in front shows, or else a fed wire's sweep for its detuning."""
        if not (self.results and self._is_readable):
            return None
        wanted = next(filter(self.results.awaits, ("scene", *self.pages.figures, "impedance")), None)
        is_same_work = wanted == self._working_on or {wanted, self._working_on} == {"frequency", "impedance"}
        if not wanted or (self.runner.busy and is_same_work):
            return None
        self._working_on = wanted
        return partial(self.results.completed_for, wanted)

    def _show_selection(self) -> None:
        self.pages.scene.select(self.table.selected())
