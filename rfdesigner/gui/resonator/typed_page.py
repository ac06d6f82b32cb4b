"""The page for readings taken off the analyser's screen."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rfdesigner.files.resonator_readings import TypedResults, evaluate_typed
from rfdesigner.files.resonator_results import resonance_records, save_records
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.resonator import columns
from rfdesigner.gui.resonator.figures import material_figure
from rfdesigner.gui.resonator.forms import ROOT, ResonatorForm
from rfdesigner.gui.resonator.material_plots import MaterialView
from rfdesigner.gui.resonator.page import ResonatorPage, Switch, Writer
from rfdesigner.gui.resonator.readings import ReadingsForm
from rfdesigner.gui.widgets.basic import counted, headline, row_of
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.text_table import TableRow, TableStyle, TextTable
from rfdesigner.project.tables.resonator import EXAMPLE, INSTRUMENT

_VIEWS = (
    ("Q", "Show each mode's Q and coupling"),
    ("Losses", "Show the line's constants, and how the loss divides"),
    ("Error budget", "Show the worst case that the instrument's errors allow"),
)


class TypedPage(ResonatorPage):
    def __init__(self, document: Editable) -> None:
        super().__init__()
        self.results: TypedResults | None = None
        self.form = ResonatorForm(document, "instrument", INSTRUMENT)
        self.readings = ReadingsForm(document)
        self.forms = [self.form, self.readings]
        self.view = MaterialView()
        self.switch, self.summary = Switch(_VIEWS), headline()
        self.table = TextTable("results of the readings", style=TableStyle.RESULTS, max_rows=4)
        self.outputs = [self.view, self.table, self.summary]
        controls = row_of(self.switch, self.summary, stretching=self.summary)
        self.arrange(self.form, self.readings, self.view, controls, self.table, stretching=self.view)
        self.switch.switched.connect(self._show_table)

    def job(self, table: Mapping[str, Any]) -> Job[object]:
        return lambda _: evaluate_typed(table)

    def show_outcome(self, outcome: TypedResults) -> str:
        self.results, evaluation = outcome, outcome.evaluation
        self.laminate = evaluation.laminate if evaluation else None
        self.origin = f"typed readings of a {evaluation.resonator.shape} resonator" if evaluation else ""
        others = self.readings.show_results(outcome)
        self.form.mark_wrong(others[0].path if others else None)
        if others:
            self.notice.show_error(str(others[0]))
        else:
            self.notice.show_warnings([*self._doubts_of_example(), *outcome.warnings])
        self.view.show_result(evaluation)
        self.summary.setText(columns.laminate_text(self.laminate))
        self._show_table()
        return f"Evaluated {counted(len(evaluation.modes) if evaluation else 0, 'mode')}"

    def figures(self) -> list[Figure]:
        evaluation = self.results.evaluation if self.results else None
        return [material_figure(evaluation)] if evaluation and evaluation.modes else []

    def data_writer(self) -> Writer | None:
        if self.results is None or not any(rows := self.results.rows):
            return None
        records = resonance_records([row.measured if row else None for row in rows], self.results.evaluation)
        return partial(save_records, records)

    def _doubts_of_example(self) -> list[str]:
        table = self.form.document.project.get(ROOT)
        same = [table.get(key) == EXAMPLE[key] for key in ("readings", "shape", "ports", "diameter")]
        return (
            ["these readings are still the example's, which is of another resonator"]
            if same[0] and not all(same)
            else []
        )

    def _show_table(self) -> None:
        if self.results is None:
            return
        evaluation, view = self.results.evaluation, self.switch.index
        modes = {mode.index: mode for mode in evaluation.modes} if evaluation else {}
        faulty = {error.path[1] for error in self.results.errors if len(error.path) > 1 and error.path[0] == "readings"}
        rows = []
        for index, reading in enumerate(self.results.rows):
            mode = modes.get(index)
            label = str(mode.mode) if mode else f"row {index + 1}"
            if reading is None:
                rows += [TableRow((label,), "See the message at its reading", faint=True)] if index in faulty else []
            elif view == 2:
                rows.append(TableRow(columns.budget_cells(label, reading)))
            else:
                cells = columns.line_cells if view else columns.resonance_cells
                rows.append(TableRow(cells(label, reading.measured, mode)))
        self.table.set_columns((columns.RESONANCE, columns.LINE, columns.BUDGET)[view])
        self.table.show_rows(rows)
