"""How a tab gets traces from a file or from pasted text, and the dialog that asks what plain columns hold."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHBoxLayout, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError, Progress
from rfdesigner.core.network import TraceSet
from rfdesigner.core.units import format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.files.traces.options import FREQUENCY_UNITS, ROLES, AmbiguousTable, Preview, TraceOptions
from rfdesigner.files.traces.read import load_traces, parse_traces, read_preview
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.widgets import basic
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.gui.widgets.text_table import TableRow, TableStyle, TextTable
from rfdesigner.project.measurements import ready_to_store

_MARKS = {"point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}
_NAMES = {"": "Automatic"} | {name: name for name in ("S11", "S21", "S12", "S22")}
_CHOICE_ROWS = ("Holds", "Trace")


class PreviewDialog(QDialog):
    """The dialog that asks what columns hold. It fills in only what the file tells, and imports once that reads."""

    def __init__(self, parent: QWidget, source: str, preview: Preview) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import columns")
        self._preview = preview
        columns = list(enumerate(preview.columns, 1))
        self.roles = [_choice(ROLES, role, f"column {n}", "What this column holds") for n, role in columns]
        tip = "Which S-parameter this column belongs to; needed only to tell several traces apart"
        self.names = [ChoiceBox(_NAMES, f"trace of column {n}", tip) for n, _ in columns]
        units = {unit: unit for unit in FREQUENCY_UNITS}
        self.unit = _choice(units, preview.frequency_unit, "frequency unit", "The unit of the frequency column")
        tip = "The mark before the decimals; the other groups thousands"
        self.decimal = _choice(_MARKS, preview.decimal, "decimal mark", tip)
        self.reading = basic.plain_label(wraps=True)
        self.notice = basic.Notice()
        buttons = basic.dialog_buttons(self)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)

        settings = QHBoxLayout()
        for text, box in (("Frequency unit", self.unit), ("Decimal mark", self.decimal)):
            settings.addWidget(basic.plain_label(text))
            settings.addWidget(box)
            settings.addSpacing(16)
        settings.addStretch()
        title = basic.heading(f"{source} can be read in more than one way")
        title.setWordWrap(True)
        advice = basic.plain_label("These are its first rows. Say what each column holds.", faint=True)
        table = self._table()
        parts = (title, advice, table, settings, self.reading, self.notice, buttons)
        basic.fill_column(self, *parts, stretching=table, margins=basic.STYLE_MARGINS)
        self.import_button.setDefault(True)
        self.resize(min(max(620, 170 * len(self.roles) + 110), 1100), 500)
        for box in (*self.roles, *self.names, self.unit, self.decimal):
            box.currentIndexChanged.connect(self._try_choices)
        self._try_choices()

    def options(self) -> TraceOptions:
        """Return what was chosen. What the file tells is left to it, so that it reads as it does for a command."""
        chosen, told = self._choices(), self._preview
        return TraceOptions(
            None if chosen.columns == told.columns else chosen.columns,
            None if chosen.frequency_unit == told.frequency_unit else chosen.frequency_unit,
            None if chosen.decimal == told.decimal else chosen.decimal,
        )

    def _choices(self) -> TraceOptions:
        columns = tuple(
            f"{name.currentData()}:{role.currentData()}" if name.currentData() else role.currentData()
            for name, role in zip(self.names, self.roles, strict=True)
        )
        return TraceOptions(columns, self.unit.currentData(), self.decimal.currentData())

    def _table(self) -> TextTable:
        rows = self._preview.rows
        headings = [text[:30] or f"Column {n}" for n, text in enumerate(self._preview.headings, 1)]
        table = TextTable("first rows", headings, style=TableStyle.SHEET)
        table.show_rows([*(TableRow(()) for _ in _CHOICE_ROWS), *map(TableRow, rows)])
        table.setVerticalHeaderLabels([*_CHOICE_ROWS, *(str(n + 1) for n in range(len(rows)))])
        table.horizontalHeader().setMinimumSectionSize(self.roles[0].sizeHint().width())
        for column, boxes in enumerate(zip(self.roles, self.names, strict=True)):
            for row, box in enumerate(boxes):
                table.setCellWidget(row, column, box)
        return table

    def _try_choices(self) -> None:
        for role, name in zip(self.roles, self.names, strict=True):
            name.setEnabled(role.currentData() not in ("f", "skip"))
        self.import_button.setEnabled(False)
        self.notice.show_warnings([])
        wanted = [box.accessibleName() for box in (*self.roles, self.unit, self.decimal) if not box.currentData()]
        self.reading.setText(f"Still to choose: {', '.join(wanted[:8])}." if wanted else "")
        if wanted:
            return
        try:
            traces = read_preview(self._preview, self._choices())
        except InputError as error:
            self.notice.show_error(str(error)[0].upper() + str(error)[1:])
            return
        kinds = [f"{t.name} ({'magnitude only' if t.magnitude_only else 'complex'})" for t in traces.traces[:8]]
        self.reading.setText(f"Reads as: {', '.join(kinds)}, from {format_frequency(traces.frequencies[0], 9)}.")
        self.notice.show_warnings(traces.warnings)
        self.import_button.setEnabled(True)


def _choice(labels: dict[str, str], chosen: str | None, name: str, tip: str) -> ChoiceBox:
    box = ChoiceBox({"": "Choose…", **labels}, name, tip)
    box.show_value(chosen or "")
    return box


_QUIET_MILLISECONDS = 300


def import_traces(
    parent: QWidget, path: PathLike | None = None, *, text: str = "", options: TraceOptions | None = None
) -> tuple[TraceSet, TraceOptions] | None:
    """Read the file, or else `text`, asking about ambiguous columns. None if the user gives up.

    The options returned read the same source again with no question. Bad input raises InputError.
    """
    options = options or TraceOptions()
    source = "The pasted text" if path is None else Path(path).name
    parse = partial(parse_traces, text) if path is None else partial(load_traces, path)

    def read(options: TraceOptions, progress: Progress) -> TraceSet:
        return ready_to_store(parse(options, progress))

    while True:
        try:
            traces = ReadingDialog(parent).run(partial(read, options))
        except AmbiguousTable as question:
            dialog = PreviewDialog(parent, source, question.preview)
            if not basic.run_once(dialog):
                return None
            options = dialog.options()
        else:
            return None if traces is None else (traces, options)


class ReadingDialog(QDialog):
    """Reads on a thread. It shows itself, with a bar and a button to cancel, only if that takes a while."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Reading traces")
        self.setMinimumWidth(420)
        self._runner = JobRunner(self)
        self._outcome: TraceSet | Exception | None = None
        self._quiet = QEventLoop(self)
        self.status = basic.JobStatus(self._runner)
        self.status.cancel_button.setToolTip("Stop reading (Esc)")
        QVBoxLayout(self).addWidget(self.status)
        self._runner.succeeded.connect(self._finish)
        self._runner.failed.connect(self._finish)
        self._runner.cancelled.connect(self.reject)

    def run(self, job: Callable[[Progress], TraceSet]) -> TraceSet | None:
        """Run the job and return its result, or None if it is cancelled. Its error is raised here."""
        try:
            self._runner.submit(job)
            self.status.message.setText("Reading…")
            QTimer.singleShot(_QUIET_MILLISECONDS, self._quiet, self._quiet.quit)
            self._quiet.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            if self._outcome is None:
                self.exec()
        finally:
            self._runner.close()
            self.deleteLater()
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def _finish(self, outcome: TraceSet | Exception) -> None:
        self._outcome = outcome
        self._quiet.quit()
        self.accept()
