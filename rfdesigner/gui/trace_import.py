"""How a tab gets traces from a file or from pasted text."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from rfdesigner.core.progress import Progress
from rfdesigner.core.trace import TraceSet
from rfdesigner.files.disk import PathLike
from rfdesigner.files.traces.options import AmbiguousTable, TraceOptions
from rfdesigner.files.traces.read import load_traces, parse_traces
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.trace_preview import PreviewDialog
from rfdesigner.gui.widgets import JobStatus
from rfdesigner.project.measurements import ready_to_store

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
            accepted, options = dialog.exec(), dialog.options()
            dialog.deleteLater()
            if not accepted:
                return None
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
        self.status = JobStatus(self._runner)
        self.status.cancel_button.setToolTip("Stop reading (Esc)")
        QVBoxLayout(self).addWidget(self.status)
        self._runner.succeeded.connect(self._finish)
        self._runner.failed.connect(self._finish)
        self._runner.cancelled.connect(self.reject)

    def run(self, job: Callable[[Progress], TraceSet]) -> TraceSet | None:
        """None if cancelled. The job's error is raised here."""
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
