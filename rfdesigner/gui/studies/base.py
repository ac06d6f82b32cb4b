"""The dialog that every study shares.

A subclass builds its form and plots, hands them to `arrange`, and defines `job`, `show_result` and `figures_of`, with
`applied` if its result can change the project. Its module's `open_study` is `TheDialog.show_for`.
"""

from collections.abc import Callable, Mapping
from typing import Any, Self

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QDialog, QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.summary import Summary
from rfdesigner.gui.computation import Computation, Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.session import WithDrawing
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets.basic import JobStatus, KeyFigures, Notice, button, plain_label, row_of
from rfdesigner.gui.widgets.binding import Binding, fade
from rfdesigner.gui.widgets.export import ExportButton
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable


class Settings(QObject):
    """The settings of a study that projects do not keep. A FieldGrid takes this in place of a Document."""

    changed = Signal()

    def __init__(self, name: str, parent: QObject | None) -> None:
        super().__init__(parent)
        self._name = name
        self._table: Mapping[str, object] = {}

    @property
    def table(self) -> dict[str, Any]:
        return dict(self.project.table(self._name))

    @property
    def project(self) -> Project:
        """A project that holds only this table, as a form needs it."""
        return Project("").with_value((self._name,), self._read())

    def edit(self, project: Project, description: str = "") -> None:
        if project != self.project:
            self._write(project.table(self._name))

    def update(self, **values: object) -> None:
        """Set these keys. None removes one."""
        table = {key: value for key, value in (self.table | values).items() if value is not None}
        self.edit(self.project.with_value((self._name,), table))

    def _read(self) -> Mapping[str, object]:
        return self._table

    def _write(self, table: TomlTable) -> None:
        self._table = table
        self.changed.emit()


class ProjectSettings(Settings):
    """The project's own [studies.NAME]. Until the first edit, what `suggest` returns stands in for it."""

    def __init__(self, document: Editable, name: str, suggest: Callable[[], Mapping[str, object]]) -> None:
        super().__init__(name, None)
        self._document = document
        self._suggest = suggest

    def _read(self) -> Mapping[str, object]:
        table = self._document.project.value(STUDIES, self._name)
        return table if isinstance(table, dict) else self._suggest()

    def _write(self, table: TomlTable) -> None:
        project = self._document.project.with_value((STUDIES, self._name), table)
        self._document.edit(project, f"change of the {self._name} settings")


def form_button(text: str, tip: str, action: Callable[[], None]) -> QPushButton:
    """Return a button that Enter does not press, even if its form is built after the dialog is shown."""
    made = button(text, tip)
    made.setAutoDefault(False)
    made.clicked.connect(action)
    return made


_SIZE = QSize(1120, 700)
_FORM_WIDTH = 310
_ON_EXAMPLE = "The drawing in the Patch tab is the example patch. Studies work on no other tab."
_NO_DRAWING = (
    "This project has no patch: the Patch tab shows only the example. Studies work on that tab's drawing, and not on "
    "dipoles, strips or wires. Draw a patch there, or start from Templates or Design."
)


class _Leaving(QObject):
    """Says when the window that it watches goes away. Being minimised does not count."""

    left = Signal()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if isinstance(event, QHideEvent) and not event.spontaneous():
            self.left.emit()
        return False


class StudyDialog(QDialog, Binding[Result]):
    """A study's dialog is not modal, so that the drawing stays in reach.

    Closing only hides it, so that nothing typed is lost.
    `name` is the table of `settings`, whose paths start with it, and the stem of exported files.
    There is an Apply button only if `apply_text` is given.
    """

    run_text = "Run"
    runs_by_itself = False  # whenever its inputs change while it `is_ready`; otherwise only on request
    belongs_to_project = True  # its result is forgotten when another project is opened
    needs_drawing = False  # it does not run on the example that stands in for a missing patch

    def __init__(
        self,
        document: Document,
        solution: PatchResultModel,
        parent: QWidget,
        *,
        name: str,
        title: str,
        apply_text: str = "",
    ) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.document = WithDrawing(document)
        self.solution = solution
        self.settings = Settings(name, self)
        is_ready = self.is_ready if self.runs_by_itself else None
        owner = document if self.belongs_to_project else None
        self.bind(Computation(self, self._all_inputs, lambda _: self._checked_job(), is_ready=is_ready, document=owner))
        self.status = JobStatus(self.runner)
        self.notice = Notice()
        self.example_label = plain_label(_ON_EXAMPLE, faint=True, wraps=True)
        self.example_button = button("Use the example patch", "Make the Patch tab's example this project's drawing")
        self.key_figures, self.more_figures = KeyFigures(), KeyFigures()
        self.run_button = button(self.run_text, "Run with the values in the form (F5)")
        self.apply_button = button(apply_text, "Put the result into the project, as one edit that can be undone")
        self.export_button = ExportButton(document, name, self.figures)
        self.close_button = button("Close", "Stop and close. What you typed is kept")
        self.tools = QHBoxLayout()  # for a study's own buttons, before Export
        self._can_apply = bool(apply_text)
        self.outputs = [self.key_figures, self.more_figures, self.export_button]

        self.computation.started.connect(self._on_started)
        self.computation.forgotten.connect(self._on_forgotten)
        self.settings.changed.connect(self._on_inputs_changed)
        document.changed.connect(self._on_inputs_changed)
        self.example_button.clicked.connect(lambda: document.edit(self.document.project, "use of the example patch"))
        self.run_button.clicked.connect(self.run)
        self.apply_button.clicked.connect(self.apply)
        self.close_button.clicked.connect(self.close)
        self._leaving = _Leaving(self)
        self._leaving.left.connect(self.close)
        parent.window().installEventFilter(self._leaving)
        keys, history = QKeySequence.StandardKey, document.history
        QShortcut(QKeySequence("F5"), self, self.run)
        QShortcut(QKeySequence("Ctrl+E"), self, self.export_button.click)
        QShortcut(keys.Undo, self, history.undo)
        QShortcut(keys.Redo, self, history.redo)

    @classmethod
    def show_for(cls, document: Document, solution: PatchResultModel, parent: QWidget) -> Self:
        """Bring up the window's one dialog of this kind. The subclass's constructor takes these three arguments."""
        make: Callable[..., Self] = cls
        dialog = parent.window().findChild(cls) or make(document, solution, parent)
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        return dialog

    def figures_of(self, result: Result) -> list[Figure]:
        raise NotImplementedError

    def applied(self, result: Result) -> Project | None:
        """Return the project with the result put in, or None if the result is not fit for that. Keep it quick."""
        return None

    def read_inputs(self) -> object:
        """Return all that a result depends on. If that is more than this, call `follow` when the rest changes."""
        return self.document.project.table(PATCH), self.settings.table

    def is_ready(self) -> bool:
        """Return whether a study that runs by itself may do so now."""
        return self.isVisible()

    def follow(self) -> None:
        if self.isVisible():
            self._show_source()
            self.computation.follow()

    def prepare(self) -> None:
        """Get ready for the editors' refresh: on showing, and when the project or settings change while shown."""

    def arrange(self, form: QWidget, plots: QWidget, purpose: str = "") -> None:
        """Lay out the dialog. It then refreshes, commits and marks each FieldGrid, and dims each stale PlotView."""
        left, right = QWidget(), QWidget()
        inputs, outputs, summary = QVBoxLayout(left), QVBoxLayout(right), QHBoxLayout()
        for column in (inputs, outputs):
            column.setContentsMargins(0, 0, 0, 0)
        if purpose:
            label = plain_label(purpose, faint=True)
            label.setWordWrap(True)
            label.setContentsMargins(10, 2, 8, 0)
            inputs.addWidget(label)
        inputs.addWidget(form, 1)
        for figures in (self.key_figures, self.more_figures):
            summary.addWidget(figures, 1, Qt.AlignmentFlag.AlignTop)
        outputs.addWidget(self.example_label)
        outputs.addWidget(plots, 1)
        outputs.addWidget(self.notice)
        outputs.addWidget(self.example_button, 0, Qt.AlignmentFlag.AlignLeft)
        outputs.addLayout(summary)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(left)
        splitter.addWidget(right)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([_FORM_WIDTH, _SIZE.width() - _FORM_WIDTH])
        buttons = self.export_button, self.apply_button, self.close_button
        layout = QVBoxLayout(self)
        layout.addWidget(splitter, 1)
        layout.addLayout(row_of(self.run_button, self.status, self.tools, *buttons, stretching=self.status))
        self.editors = self.findChildren(FieldGrid)
        self.apply_button.setVisible(self._can_apply)
        self.resize(_SIZE.boundedTo(self.screen().availableSize()))

    @property
    def outcome(self) -> Result | None:
        """The latest result, which may be stale. The name `result` is QDialog's."""
        return self.computation.result

    @property
    def is_current(self) -> bool:
        return self.computation.result_holds

    def figures(self) -> list[Figure]:
        return self.figures_of(self.outcome) if self.outcome is not None and self.is_current else []

    def show_summary(self, summary: Summary, left: str, right: str) -> None:
        """Show two groups of a summary's rows side by side, under the plots."""
        self.key_figures.show_rows(summary.group(left))
        self.more_figures.show_rows(summary.group(right))

    def run(self) -> None:
        self.commit()
        self.computation.run()

    def apply(self) -> None:
        self.commit()
        if (project := self._to_apply()) is not None:
            self.apply_project(project, self.windowTitle().lower())

    def apply_project(self, project: Project, description: str) -> None:
        """Make one edit that comes from the result, which therefore still holds after it."""
        with self.computation.own_edit():
            self.document.edit(project, description)
        self.status.message.setText("Applied. Ctrl+Z undoes it")

    def show_failure(self, error: Exception) -> None:
        super().show_failure(error)
        self.status.message.clear()

    def show_cancelled(self) -> None:
        self.status.message.setText("Cancelled")

    def show_state(self) -> None:
        super().show_state()
        outdated = self.outcome is not None and not self.is_current
        fade(self.findChildren(PlotView), outdated)
        self.apply_button.setEnabled(self._to_apply() is not None)
        if not self.runner.busy:
            self.status.message.setText("The inputs have changed since this result: run again" if outdated else "")

    def showEvent(self, event: QShowEvent) -> None:
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # Enter in a field only takes in its value
        super().showEvent(event)
        if not (self.is_current or self.runner.busy or event.spontaneous()):
            self.computation.invalidate()  # what failed or was stopped gets another try
        self._on_inputs_changed()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.runner.busy:
            self.cancel()
        else:
            super().keyPressEvent(event)

    def done(self, code: int) -> None:
        self.cancel()
        super().done(code)

    @property
    def _lacks_drawing(self) -> bool:
        return self.needs_drawing and self.document.is_example

    def _all_inputs(self) -> object:
        return self.read_inputs(), self._lacks_drawing

    def _checked_job(self) -> Job[Result] | None:
        if self._lacks_drawing:
            raise InputError(_NO_DRAWING)
        return self.job()

    def _to_apply(self) -> Project | None:
        if self.outcome is None or not self._can_apply or not self.is_current:
            return None
        project = self.applied(self.outcome)
        return None if project == self.document.project else project

    def _on_inputs_changed(self) -> None:
        if self.isVisible():
            self.prepare()
            self.refresh_editors()
            self.follow()
            self.show_state()

    def _show_source(self) -> None:
        """Say when the drawing is not the user's own."""
        lacks_drawing = self._lacks_drawing
        self.example_label.setVisible(self.belongs_to_project and self.document.shows_example and not lacks_drawing)
        if lacks_drawing:
            self.notice.show_error(_NO_DRAWING)
        elif not self.example_button.isHidden():
            self.notice.show_warnings(())
        self.example_button.setVisible(lacks_drawing)

    def _on_started(self) -> None:
        self.mark_wrong(None)
        self.notice.show_warnings(())

    def _on_succeeded(self, result: Result) -> None:
        self.notice.show_warnings(getattr(result, "warnings", ()))
        super()._on_succeeded(result)

    def _on_forgotten(self) -> None:
        self.notice.show_warnings(())
        for figures in (self.key_figures, self.more_figures):
            figures.show_rows([])
        self.clear_plots()
