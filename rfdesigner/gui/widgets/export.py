"""The dialog that previews a figure, sizes it, and saves or copies it, and the button that opens it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6 import QtWidgets
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtGui import QKeySequence, QPixmap, QShortcut
from PySide6.QtWidgets import QLineEdit, QWidget

from rfdesigner.core.errors import InputError, describe_failure, inside
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import MM, Dimension
from rfdesigner.files.tables import columns_text
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.document import Document
from rfdesigner.gui.plots.figures import ENCODERS, INCH, Figure, Page, drawn, figure_columns, image_of, write_figure
from rfdesigner.gui.widgets import basic
from rfdesigner.gui.widgets.dialogs import FIGURES, TABLES, ExportPaths
from rfdesigner.gui.widgets.fields import ChoiceBox

_FORMATS = FIGURES | TABLES
_MIME_TYPES = {".svg": "image/svg+xml", ".pdf": "application/pdf"}
_SIZES = {"own": "Natural", "89": "One column", "183": "Two columns", "300": "Slide", "custom": "Custom"}
_PREVIEW = (660, 480)


class ExportDialog(QtWidgets.QDialog):
    def __init__(self, parent: QWidget, figures: Sequence[Figure], paths: ExportPaths, name: str | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export plot")
        self._figures, self._paths = figures, paths
        self._shown: tuple[Figure, Page] | None = None
        self.figures = basic.with_tip(QtWidgets.QListWidget(), "The figure to export", "figure")
        self.figures.setWordWrap(True)
        self.figures.addItems([figure.title for figure in figures])
        self.figures.setCurrentRow(next((row for row, figure in enumerate(figures) if figure.name == name), 0))
        self.format = ChoiceBox(_FORMATS, "format", "SVG and PDF are vectors. CSV holds the plotted numbers.")
        self.preset = ChoiceBox(_SIZES, "size", "A journal's column is 89 mm wide, and two are 183 mm.")
        units = "in mm, or with a unit, as in 3.5 in or 1600 px."
        self.page_width = basic.with_tip(QLineEdit(), f"The printed width, {units}", "width")
        self.page_height = basic.with_tip(QLineEdit(), f"The printed height, {units}", "height")
        self.dpi = basic.with_tip(
            QLineEdit(), "Dots per inch of a PNG image. Journals ask for 300 or 600.", "resolution"
        )
        self.summary, self.notice = basic.plain_label(faint=True), basic.Notice()
        self.preview = QtWidgets.QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(*_PREVIEW)
        self.copy_button = basic.button("&Copy", "Put it on the clipboard (Ctrl+C)", lambda: self._finish(self._copy))
        self.save_button = basic.button("&Save…", "Write it to a file", lambda: self._finish(self._save))
        self._arrange()
        self._recall()
        self._apply_preset()

        self.figures.currentRowChanged.connect(self._apply_preset)
        self.preset.activated.connect(self._apply_preset)
        self.format.activated.connect(self._refresh)
        for field in (self.page_width, self.page_height):
            field.textEdited.connect(lambda: self.preset.show_value("custom"))
        for field in (self.page_width, self.page_height, self.dpi):
            field.editingFinished.connect(self._refresh)
        QShortcut(QKeySequence.StandardKey.Copy, self, self.copy_button.click)

    def _arrange(self) -> None:
        form = QtWidgets.QFormLayout()
        form.addRow("&Format", self.format)
        form.addRow("Si&ze", self.preset)
        form.addRow("&Width (mm)", self.page_width)
        form.addRow("&Height (mm)", self.page_height)
        form.addRow("&DPI", self.dpi)
        left = QtWidgets.QVBoxLayout()
        left.addWidget(self.figures, 1)
        left.addLayout(form)
        buttons = basic.dialog_buttons(self)
        for each in (self.copy_button, self.save_button):
            buttons.addButton(each, buttons.ButtonRole.ActionRole)
        bottom = basic.row_of(self.summary, buttons, stretching=self.summary)
        basic.fill_column(self, basic.row_of(left, self.preview), self.notice, bottom, margins=basic.STYLE_MARGINS)
        self.save_button.setDefault(True)

    @property
    def _figure(self) -> Figure:
        return self._figures[self.figures.currentRow()]

    def _page(self) -> Page:
        with inside("resolution"):
            dpi = to_si(self.dpi.text(), Dimension.NUMBER, {})
        dpi = Page(INCH, INCH, dpi).dpi

        def length(field: QLineEdit) -> float:
            text = field.text().strip()
            with inside(field.accessibleName()):
                if text.endswith("px"):
                    return to_si(text.removesuffix("px"), Dimension.NUMBER, {}) * INCH / dpi
                return to_si(text, Dimension.LENGTH, {})

        return Page(length(self.page_width), length(self.page_height), dpi)

    def _apply_preset(self) -> None:
        preset, own = self.preset.currentData(), Page.fitting(self._figure.size)
        if preset != "custom":
            width = own.width / MM if preset == "own" else float(preset)
            self.page_width.setText(f"{width:.0f}")
            self.page_height.setText(f"{width * own.height / own.width:.0f}")
        self._refresh()

    def _refresh(self) -> None:
        ending, figure = self.format.currentData(), self._figure
        for widget in (self.preset, self.page_width, self.page_height):
            widget.setEnabled(ending != ".csv")
        self.dpi.setEnabled(ending == ".png")
        try:
            page = self._page()
            self._show_preview(figure, page)
            pixels = "{} × {} pixels, ".format(*page.pixels()) if ending == ".png" else ""
        except InputError as error:
            self.notice.show_error(describe_failure(error))
            return
        points = self.font().pointSizeF() * page.type_scale(figure.size)
        self.summary.setText("The plotted numbers" if ending == ".csv" else f"{pixels}{points:.2g} pt type")
        warning = "the type will be hard to read; choose a larger size or a single plot"
        self.notice.show_warnings([warning] if ending != ".csv" and points < 5 else [])

    def _show_preview(self, figure: Figure, page: Page) -> None:
        ratio = self.devicePixelRatioF()
        dpi = ratio * INCH * min(_PREVIEW[0] / page.width, _PREVIEW[1] / page.height)
        page = replace(page, dpi=min(max(dpi, 30), 150 * ratio))
        if (figure, page) != self._shown:
            with drawn(figure, page) as view:
                picture = QPixmap.fromImage(image_of(view, page))
            picture.setDevicePixelRatio(ratio * max(1, page.dpi / dpi))
            self.preview.setPixmap(picture)
            self._shown = (figure, page)

    def _finish(self, export: Callable[[Figure, Page, str], bool]) -> None:
        try:
            if export(self._figure, self._page(), self.format.currentData()):
                self._remember()
                self.accept()
        except InputError as error:
            self.notice.show_error(describe_failure(error))

    def _save(self, figure: Figure, page: Page, ending: str) -> bool:
        path = self._paths.ask(self, "Export plot", f"-{figure.name}", {ending: _FORMATS[ending]} | _FORMATS)
        if path:
            write_figure(figure, path, page)
        return path is not None

    def _copy(self, figure: Figure, page: Page, ending: str) -> bool:
        data = QMimeData()
        if ending == ".csv":
            data.setText(columns_text(figure_columns(figure), "\t"))  # which a spreadsheet pastes into columns
        else:
            with drawn(figure, page) as view:
                data.setImageData(image_of(view, page))
                if ending in _MIME_TYPES:
                    data.setData(_MIME_TYPES[ending], ENCODERS[ending](view, page))
        QtWidgets.QApplication.clipboard().setMimeData(data)
        return True

    def _recall(self) -> None:
        for choice, fallback in ((self.format, ".png"), (self.preset, "own")):
            choice.setCurrentIndex(max(choice.findData(remembered(f"export/{choice.accessibleName()}", fallback)), 0))
        for field, fallback in ((self.page_width, "183"), (self.page_height, "110"), (self.dpi, "300")):
            field.setText(remembered(f"export/{field.accessibleName()}", fallback))

    def _remember(self) -> None:
        for choice in (self.format, self.preset):
            remember(f"export/{choice.accessibleName()}", choice.currentData())
        for field in (self.page_width, self.page_height, self.dpi):
            remember(f"export/{field.accessibleName()}", field.text())


class ExportButton(QtWidgets.QPushButton):
    """The button that opens the dialog on the `figures` of the moment. The tab disables it while they are stale.

    `stem` names the files of a project that has no name yet. `paths` asks where the tab's other exports go.
    """

    def __init__(self, document: Document, stem: str, figures: Callable[[], Sequence[Figure]]) -> None:
        super().__init__("Export plot…")
        self.setToolTip("Save or copy a figure as PNG, SVG or PDF, or its numbers as CSV (Ctrl+E)")
        self.paths = ExportPaths(document, stem)
        self.figures = figures
        self.clicked.connect(lambda: self.ask())

    def ask(self, name: str | None = None) -> None:
        """Open the dialog on the figure called `name`, or else the first."""

        if self.isEnabled() and (figures := self.figures()):
            basic.run_once(ExportDialog(self.window(), figures, self.paths, name))
