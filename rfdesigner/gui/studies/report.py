"""The one-page report, to look at and to save."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.core.progress import Progress
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import STALE_OPACITY
from rfdesigner.gui.plots.figures import Figure, drawn, image_of
from rfdesigner.gui.studies import radiation
from rfdesigner.gui.studies.radiation import FarFieldDialog
from rfdesigner.gui.studies.report_page import paper_of, report_figure, write_report
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import MEASUREMENTS, Project
from rfdesigner.studies.radiation.result import Radiation
from rfdesigner.studies.radiation.settings import RADIATION
from rfdesigner.studies.report import MAX_LENGTHS, PLACE, REPORT, Report, make_report, read_report

_UNSAVED_TITLE = "Patch antenna"
_FORMATS = {ending: dialogs.FIGURES[ending] for ending in (".pdf", ".png", ".svg")}


class _TextField(ValueField):
    """A field that keeps "1.10" as text."""

    def refresh(self) -> None:
        if (
            text := str(self._document.project.table(*PLACE).get(str(self.path[-1]), ""))
        ) != self.text() and not self.isModified():
            self.setText(text)
            self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            project = self._document.project.with_value(self.path, self.text().strip() or None)
            self._document.edit(project, f"change of {self.accessibleName()}")


class _ReportForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading(REPORT.title)
        for setting in REPORT.pick(*MAX_LENGTHS):
            path: KeyPath = (*PLACE, setting.key)
            field = self.fields[path] = _TextField(self.document, path, f"the report's {setting.key}", True)
            field.setPlaceholderText(setting.default or "")
            field.setToolTip(setting.help)
            self.place(setting.label, [field], "")
        self.add_field(PLACE, REPORT["paper"])
        self.add_heading("Pattern")
        self.add_field(radiation.PLACE, RADIATION["frequency"])
        self.radiation_button = button("Radiation…", "Choose the cuts, the polarisation and the ports' weights")
        self.place("", [self.radiation_button], "")


class _PagePreview(QWidget):
    """The page as it will be saved, as wide as there is room."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.stale = False
        self.setAccessibleName("The page")

    def show_image(self, image: QImage) -> None:
        self.image = image
        self._fit()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.image.isNull():
            ratio = self.devicePixelRatioF()
            scaled = self.image.scaledToWidth(round(self.width() * ratio), Qt.TransformationMode.SmoothTransformation)
            with QPainter(self) as painter:
                painter.setOpacity(STALE_OPACITY if self.stale else 1.0)
                painter.drawImage(QRectF(0, 0, self.width(), scaled.height() / ratio), scaled)

    def _fit(self) -> None:
        self.setMinimumHeight(self.width() * self.image.height() // max(self.image.width(), 1))


class ReportDialog(FarFieldDialog[Report]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="patch", title="Report")
        self.form = _ReportForm(document)
        self.preview = _PagePreview()
        area = QScrollArea(widgetResizable=True)
        area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        area.setWidget(self.preview)
        self.arrange(self.form, area, "One page to file or to send. It shows the ticked measurements too.")
        self.export_button.setText("Save report…")
        self.export_button.setToolTip("Save the page as PDF, or as PNG or SVG (Ctrl+E)")
        self.export_button.clicked.disconnect()
        self.export_button.clicked.connect(self._save)
        self.form.radiation_button.clicked.connect(
            lambda: radiation.open_study(document, solution, self.parentWidget() or self)
        )
        self._save_when_ready = False
        for ending in (self.computation.cancelled, self.computation.failed, self.computation.forgotten):
            ending.connect(self._forget_saving)
        document.saved.connect(self.follow)

    def read_inputs(self) -> object:
        project = self.document.project
        return super().read_inputs(), project.value(*PLACE), project.value(MEASUREMENTS), self._name()

    def job(self) -> Callable[[Progress], Report]:
        project, radiate = self.document.project, self.radiation_job()
        settings = read_report(project, self._name())
        return lambda progress: make_report(project, settings, radiate(progress))

    def clear_plots(self) -> None:
        self.preview.show_image(QImage())

    def radiation_of(self, result: Report) -> Radiation:
        return result.radiation

    def show_result(self, result: Report) -> None:
        paper = paper_of(result)
        with drawn(report_figure(result), paper) as view:
            self.preview.show_image(image_of(view, paper))

    def figures_of(self, result: Report) -> list[Figure]:
        return [report_figure(result)]

    def show_state(self) -> None:
        super().show_state()
        self.preview.stale = not self.is_current
        self.preview.update()
        # A click straight after typing a title must not be lost while the page catches up.
        self.export_button.setEnabled(self.is_current or self.runner.busy)
        if self._save_when_ready and self.is_current:
            self._save_when_ready = False
            QTimer.singleShot(0, self, self._save)

    def _forget_saving(self) -> None:
        self._save_when_ready = False

    def _name(self) -> str:
        return self.document.path.stem if self.document.path else _UNSAVED_TITLE

    def _save(self) -> None:
        self.form.commit()
        self._save_when_ready = self.runner.busy
        if self.outcome and self.is_current:
            write = partial(write_report, self.outcome)
            self.status.message.setText(self.export_button.paths.export(self, "-report", _FORMATS, write))


open_study = ReportDialog.show_for
