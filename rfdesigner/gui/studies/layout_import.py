"""A DXF drawing, shown with its faults before it takes the place of the project's shapes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import MM
from rfdesigner.files.disk import UNITS_MM
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.studies.layout_figures import BoardPlot
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project

if TYPE_CHECKING:
    from rfdesigner.files.layouts.dxf_curves import DxfCurves
    from rfdesigner.files.layouts.imported_project import ImportedProject
    from rfdesigner.files.layouts.outlines import Fault

_NAME = "import"
_UNITS = {"": "As the file says", **{name: name for name in UNITS_MM}}


@dataclass(frozen=True, eq=False)
class _ImportPreview:
    """With an `error` there is nothing to import, but the layers and faults still help to find out why."""

    curves: "DxfCurves"
    layers: list[str]
    imported: "ImportedProject | None"
    metal: list[Floats]
    faults: "tuple[Fault, ...]"
    error: str = ""

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.imported.warnings if self.imported else ()

    def draw(self, plot: BoardPlot) -> None:
        plot.show_board(self.metal, faults=self.faults)
        plot.set_title("Metal, and in red what is not closed" if self.faults else "Metal")


class _ImportForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading("Drawing")
        self.add_choice("Unit", (_NAME, "unit"), ChoiceBox(_UNITS, "unit", "What one unit of the drawing is."), "")
        self.add_heading("Layers of metal")
        self.layers = with_tip(QListWidget(), "An outline inside another is a hole, whichever of these it is on")
        self.layers.setAccessibleName("layers of metal")
        self.layers.viewport().setAutoFillBackground(False)  # or an empty box is lost on the dark theme's paper
        self.add_widget(self.layers)


class ImportDialog(StudyDialog[_ImportPreview]):
    runs_by_itself = True

    def __init__(self, document: Document, parent: QWidget) -> None:
        # It needs no result of the solver's, so a blank one will do.
        super().__init__(
            document, PatchResultModel(document), parent, name=_NAME, title="DXF import", apply_text="Import"
        )
        self.form, view = _ImportForm(self.settings), PlotView()
        self.plot = view.add(BoardPlot("Metal"))
        self._curves: DxfCurves | None = None
        self.arrange(self.form, view, "These shapes will replace the project's. Its laminate and sweep stay.")
        self.run_button.hide()
        self.export_button.setText("Export picture…")
        self.form.layers.itemChanged.connect(self._on_layer_ticked)

    def open_file(self, path: Path) -> None:
        self._curves = None
        self.computation.forget()
        self.form.layers.clear()
        self.plot.show_board([])
        self.settings.update(path=str(path), unit=None, layers=None)
        self.show()
        self.raise_()
        self.run()

    def job(self) -> Callable[[Progress], _ImportPreview]:
        table, project, known = self.settings.table, self.document.project, self._curves
        if table.get("layers") == []:
            raise InputError("tick at least one layer")

        def work(progress: Progress) -> _ImportPreview:
            from rfdesigner.files.layouts.dxf_curves import read_curves
            from rfdesigner.files.layouts.dxf_import import NothingClosed, default_layers, interpret
            from rfdesigner.files.layouts.imported_project import with_drawing
            from rfdesigner.files.layouts.rings import rings_of

            curves = known or read_curves(table["path"], progress)
            layers = table.get("layers") or default_layers(curves)
            try:
                imported = with_drawing(project, interpret(curves, layers, UNITS_MM.get(table.get("unit", ""))))
            except InputError as error:
                return _ImportPreview(
                    curves, layers, None, [], error.faults if isinstance(error, NothingClosed) else (), str(error)
                )
            metal = [ring / MM for ring in rings_of(imported.metal)]
            return _ImportPreview(curves, layers, imported, metal, imported.drawing.faults)

        return work

    def show_result(self, result: _ImportPreview) -> None:
        if self._curves is None:
            for name in result.curves.layers:
                item = QListWidgetItem(name)
                item.setCheckState(Qt.CheckState.Checked if name in result.layers else Qt.CheckState.Unchecked)
                self.form.layers.addItem(item)
        self._curves = result.curves
        result.draw(self.plot)
        rows = result.imported.key_figures() if result.imported else []
        self.key_figures.show_rows([("File", Path(self.settings.table["path"]).name), *rows])
        if result.error:
            self.notice.show_error(result.error)

    def figures_of(self, result: _ImportPreview) -> list[Figure]:
        return [Figure("drawing", "Imported drawing", lambda view: result.draw(view.add(BoardPlot("Metal"))))]

    def applied(self, result: _ImportPreview) -> Project | None:
        # Only [patch], because another tab may have been edited since.
        table = result.imported and result.imported.project.get("patch")
        return self.document.project.with_value(("patch",), table) if table else None

    def apply(self) -> None:
        if self.apply_button.isEnabled():
            self.hide()
            super().apply()

    def _on_layer_ticked(self) -> None:
        items = [self.form.layers.item(row) for row in range(self.form.layers.count())]
        self.settings.update(layers=[item.text() for item in items if item.checkState() == Qt.CheckState.Checked])


def import_drawing(document: Document, parent: QWidget, path: Path) -> ImportDialog:
    dialog = parent.window().findChild(ImportDialog) or ImportDialog(document, parent)
    dialog.open_file(path)
    return dialog


def choose_drawing(document: Document, parent: QWidget) -> None:
    folder = document.path.parent if document.path else Path.cwd()
    if paths := dialogs.ask_which_files(parent, "Import a drawing", folder, "DXF drawing (*.dxf *.DXF);;All files (*)"):
        import_drawing(document, parent, paths[0])
