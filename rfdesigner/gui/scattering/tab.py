"""The Scattering tab: a dielectric body and thin wires, under a plane wave or fed."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rfdesigner.core.errors import InputError
from rfdesigner.files.scattering_data import data_formats, save_data
from rfdesigner.files.scattering_figures import FIGURES
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.network.view import NetworkView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.scattering.figures import figure_of
from rfdesigner.gui.scattering.form import TABLE, ScatteringForm
from rfdesigner.gui.scattering.pages import Pages
from rfdesigner.gui.scattering.results import Results
from rfdesigner.gui.widgets.basic import KeyFigures, counted
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.tables.scattering import WIRE, read_scattering
from rfdesigner.solvers.scattering.report import accuracy_figures, antenna_figures, section_figures, thick_wires


class ScatteringTab(TableTab[Results]):
    def __init__(self, document: Document) -> None:
        super().__init__(
            document, TABLE, "Save the sweep, the network or the bistatic cross-section, as the page shows"
        )
        self.results: Results | None = None  # of the last table that could be read
        self._is_readable = False
        self._working_on: str | None = None
        self.form = form = ScatteringForm(document)
        self.table = RowTable(
            form.document,
            (TABLE, "wires"),
            WIRE,
            form.new_wire,
            copy_of=form.copy_of_wire,
            applies=lambda item, key: key != "gap" or "feed" in item or "gap" in item,
        )
        self.network = NetworkView(document, TABLE)
        self.pages = Pages(self.table, self.network)
        self.sections, self.antenna, self.accuracy = KeyFigures(), KeyFigures(), KeyFigures()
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

    def job(self) -> Job[Results] | None:
        """Keep the parts of the results that the change does not touch, and return the first step towards the rest."""
        self._show_selection()
        try:
            problem = read_scattering(self.form.document.project.get(TABLE))
        except InputError:
            self._is_readable = False
            self.pages.set_stale()
            raise
        self._is_readable = True
        self._working_on = None
        self.mark_wrong(None)
        self._show(self.results.for_problem(problem) if self.results else Results(problem))
        return self._next_step()

    def show_result(self, results: Results) -> None:
        self._show(results)
        self._go_on()

    def _show(self, results: Results) -> None:
        self.results = results
        warnings = []
        self.pages.show_results(results)
        if result := results.result:
            swept = results.part_for("frequency")
            self.sections.show_rows(section_figures(result))
            self.antenna.show_rows(antenna_figures(result, swept))
            self.antenna.setVisible(result.antenna is not None)
            self.accuracy.show_rows(accuracy_figures(result))
            warnings = [*result.warnings, *thick_wires(results.problem), *(swept.warnings if swept else ())]
            counts = {"source": result.sources, "segment": result.segments}
            work = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
            self.report(f"Solved {work} in {result.solve_s:.2f} s")
        self.notice.show_warnings(list(dict.fromkeys(warnings)))

    def clear_plots(self) -> None:
        self.results = None
        self.pages.show_results(None)
        self.pages.fit()

    def list_figures(self) -> list[Figure]:
        if not (self.is_current and (results := self.results)):
            return []
        names, camera = dict.fromkeys((*self.pages.figures, *FIGURES)), self.pages.scene.camera
        own = [figure_of(name, results, camera) for name in names if name != "impedance" and results.has(name)]
        charts = self.network.figures() if results.has("impedance") else []
        return [*charts, *own] if self.network.isVisible() else [*own, *charts]

    def export_data(self) -> None:
        self.commit()
        if not (self.is_current and self.results and (result := self.results.result)):
            return
        swept, shows_angles = self.results.part_for("frequency"), bool({"polar", "bistatic"} & {*self.pages.figures})

        def write(path: Path) -> None:
            save_data(result, None if shows_angles and path.suffix.lower() == ".csv" else swept, path)

        if self.network.isVisible():
            self.network.export_data()
        else:
            self.save_data("", data_formats(result.problem), write)

    def open_traces(self, paths: Sequence[Path]) -> None:
        self.pages.setCurrentWidget(self.network.parentWidget() or self.network)
        self.network.open_traces(paths)

    def _go_on(self) -> None:
        if step := self._next_step():
            self.computation.continue_with(step)

    def _next_step(self) -> Job[Results] | None:
        """The solve comes first, then what the page in front shows, then a fed wire's sweep for its detuning."""
        if not (self.results and self._is_readable):
            return None
        wanted = next(filter(self.results.awaits, ("scene", *self.pages.figures, "impedance")), None)
        if not wanted or (self.runner.busy and self._is_same_work(wanted)):
            return None
        self._working_on = wanted
        return partial(self.results.completed_for, wanted)

    def _is_same_work(self, wanted: str) -> bool:
        return wanted == self._working_on or {wanted, self._working_on} == {"frequency", "impedance"}

    def _show_selection(self) -> None:
        self.pages.scene.select(self.table.selected())
