"""The Layout dialog, which shows and exports the drawing as a board, and the dialog that imports a DXF drawing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QListWidget, QListWidgetItem, QPushButton, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, Note, Progress, describe_failure
from rfdesigner.core.summary import Column, Row
from rfdesigner.core.units import MM
from rfdesigner.files.disk import UNITS_MM
from rfdesigner.files.layouts.board import Board, build_board, disc, rings_of
from rfdesigner.files.layouts.export import save_board
from rfdesigner.files.layouts.metal import OUTERMOST, NoClosedOutlineError, default_layers
from rfdesigner.files.layouts.outlines import CurveSet, OpenCurve
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button, with_tip
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies import layout


class BoardPlot(Plot):
    """One side of a board, or an imported drawing, in mm. A ring inside another is a hole. `title` is HTML."""

    def __init__(self, title: str) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self._name = title
        self._rings: Sequence[Floats] = ()
        self._slab, self._copper, self._holes, self._open_curves = (QGraphicsPathItem() for _ in range(4))
        self._ends = pg.ScatterPlotItem(size=13)
        for item in self.result_items():
            self.addItem(item, ignoreBounds=True)
        self.set_title(title)

    def show_board(
        self,
        copper: Sequence[Floats],
        slab: Sequence[Floats] = (),
        holes: Sequence[Floats] = (),
        open_curves: Sequence[OpenCurve] = (),
    ) -> None:
        self._rings = copper
        self._copper.setPath(_path(copper))
        self._slab.setPath(_path(slab))
        self._holes.setPath(_path(holes))
        self._open_curves.setPath(_path([curve.points for curve in open_curves]))
        self._ends.setData(pos=np.vstack([np.empty((0, 2)), *(curve.places for curve in open_curves)]))
        self.redraw()
        self.fit()

    def result_items(self) -> list[QGraphicsItem]:
        return [self._slab, self._copper, self._holes, self._open_curves, self._ends]

    def redraw(self) -> None:
        theme = self.theme
        for item, fill, line in (
            (self._slab, theme.board, theme.faint_ink),
            (self._copper, theme.metal, None),
            (self._holes, theme.paper, theme.ink),
        ):
            item.setBrush(QColor(fill))
            item.setPen(pg.mkPen(None) if line is None else plot_pen(line))
        self._open_curves.setPen(plot_pen(theme.error, width=2))
        self._ends.setPen(plot_pen(theme.error, width=2))
        self._ends.setBrush(pg.mkBrush(None))

    def fit(self) -> None:
        self.following = True
        bounds = QRectF()
        for item in (self._slab, self._copper, self._open_curves):
            bounds |= item.path().controlPointRect()
        if bounds.isValid():
            self.setRange(bounds, padding=0.05)

    def columns(self) -> list[Column]:
        x, y = np.vstack([np.empty((0, 2)), *self._rings]).T
        numbers = np.repeat(np.arange(1.0, len(self._rings) + 1), [len(ring) for ring in self._rings])
        return [(f"{self._name}: outline", numbers), (f"{self._name}: x (mm)", x), (f"{self._name}: y (mm)", y)]


def _path(rings: Sequence[Floats]) -> QPainterPath:
    if not rings:
        return QPainterPath()
    joined = np.concatenate([np.arange(len(ring)) < len(ring) - 1 for ring in rings])
    path: QPainterPath = pg.arrayToQPath(*np.vstack(rings).T, joined)
    return path


_NAME = "import"
_UNITS = {"": "As the file says", **{name: name for name in UNITS_MM}}
_UNIT = Field.choice("unit", "Unit", "What one unit of the drawing is.", _UNITS, default="")
_OUTERMOST = Field.choice(
    "outermost", "Outermost", "What an outline round all the others is.", {"": "Automatic", **OUTERMOST}, default=""
)


@dataclass(frozen=True, eq=False)
class _ImportPreview:
    """What an import would bring. After an `error`, the layers and open curves still help to find out why."""

    curves: CurveSet
    layers: list[str]
    imported: layout.ImportedProject | None
    metal: list[Floats]
    open_curves: tuple[OpenCurve, ...]
    error: str = ""

    @property
    def warnings(self) -> tuple[Note, ...]:
        return self.imported.warnings if self.imported else ()

    def draw(self, plot: BoardPlot) -> None:
        plot.show_board(self.metal, open_curves=self.open_curves)
        plot.set_title("Metal, and in red what is not closed" if self.open_curves else "Metal")


class _ImportForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading("Drawing")
        self.add_fields((_NAME,), [_UNIT, _OUTERMOST])
        self.add_heading("Layers of metal")
        tip = "An outline inside another is a hole, whichever of these it is on"
        self.layers = with_tip(QListWidget(), tip, "layers of metal")
        self.layers.viewport().setAutoFillBackground(False)  # or an empty box is lost on the dark theme's paper
        self.add_widget(self.layers)


class ImportDialog(StudyDialog[_ImportPreview]):
    """Shows a DXF drawing, and what is not closed in it, before it replaces the project's shapes."""

    runs_by_itself = True

    def __init__(self, document: Document, parent: QWidget) -> None:
        # It needs no result of the solver's, so a blank one will do.
        solution = PatchResultModel(document)
        super().__init__(document, solution, parent, name=_NAME, title="DXF import", apply_text="Import")
        self.form, view = _ImportForm(self.settings), PlotView()
        self.plot = view.add(BoardPlot("Metal"))
        self._curves: CurveSet | None = None
        self.arrange(self.form, view, "These shapes will replace the project's. Its laminate and sweep stay.")
        self.run_button.hide()
        self.export_button.setText("Export picture…")
        self.form.layers.itemChanged.connect(self._on_layer_ticked)

    def open_file(self, path: Path) -> None:
        self._curves = None
        self.computation.forget()
        self.form.layers.clear()
        self.plot.show_board([])
        self.settings.update(path=str(path), unit=None, outermost=None, layers=None)
        self.show()
        self.raise_()
        self.run()

    def job(self) -> Callable[[Progress], _ImportPreview]:
        settings, project = self.settings.project, self.document.project
        ticked = [str(name) for name in settings.items(_NAME, "layers")]
        if settings.has(_NAME, "layers") and not ticked:
            raise InputError("tick at least one layer")
        known = self._curves

        def work(progress: Progress) -> _ImportPreview:
            curves = known or layout.read_drawing(settings.text(_NAME, "path"), progress)
            layers = ticked or default_layers(curves)
            unit, outermost = settings.text(_NAME, "unit"), settings.text(_NAME, "outermost")
            try:
                imported = layout.import_curves(project, curves, ticked, unit, outermost)
            except InputError as error:
                open_curves = error.open_curves if isinstance(error, NoClosedOutlineError) else ()
                return _ImportPreview(curves, layers, None, [], open_curves, str(error))
            metal = [ring / MM for ring in rings_of(imported.metal)]
            return _ImportPreview(curves, layers, imported, metal, imported.drawing.open_curves)

        return work

    def show_result(self, result: _ImportPreview) -> None:
        if self._curves is None:
            for name in result.curves.layers:
                item = QListWidgetItem(name)
                item.setCheckState(Qt.CheckState.Checked if name in result.layers else Qt.CheckState.Unchecked)
                self.form.layers.addItem(item)
        self._curves = result.curves
        result.draw(self.plot)
        rows = layout.summarise_import(result.imported).rows if result.imported else []
        self.key_figures.show_rows([Row("file", "File", Path(self.settings.project.text(_NAME, "path")).name), *rows])
        if result.error:
            self.notice.show_error(result.error)

    def figures_of(self, result: _ImportPreview) -> list[Figure]:
        return [Figure("drawing", "Imported drawing", lambda view: result.draw(view.add(BoardPlot("Metal"))))]

    def applied(self, result: _ImportPreview) -> Project | None:
        # Only [patch], because another tab may have been edited since.
        table = result.imported and result.imported.project.table(PATCH)
        return self.document.project.with_value(PATCH.place, table) if table else None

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


_FORMATS = {
    ".zip": ("Gerber and drill files", "Both coppers, masks, outline, drill file and notes, zipped for a board house"),
    ".kicad_mod": ("KiCad footprint", "The top copper, with a numbered pad for each port"),
    ".dxf": ("DXF drawing", "Top copper, ground, outline and holes, each on its own layer"),
}
_SIDES = ("Top copper", "Ground, seen from the top")


@dataclass(frozen=True, eq=False)
class _BoardPreview:
    board: Board
    sides: list[list[Floats]]
    slab: list[Floats]
    holes: list[Floats]

    @property
    def warnings(self) -> tuple[Note, ...]:
        return self.board.warnings

    def draw(self, plots: list[BoardPlot]) -> None:
        for plot, copper in zip(plots, self.sides, strict=True):
            plot.show_board(copper, self.slab, self.holes)


class _LayoutForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading("Board")
        self.add_fields(("layout",), layout.LAYOUT.fields)
        self.add_heading("Export")
        self.save_buttons: dict[str, QPushButton] = {e: button(f"{name}…", tip) for e, (name, tip) in _FORMATS.items()}
        for each in self.save_buttons.values():
            self.add_widget(each)
        self.add_heading("Import")
        self.import_button = button("Shapes from DXF…", "See a drawing, and then put it in place of the shapes")
        self.add_widget(self.import_button)


class LayoutDialog(StudyDialog[_BoardPreview]):
    """Shows and exports the board. It is quick, and so follows the drawing without being asked."""

    runs_by_itself = True
    needs_drawing = True

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="layout", title="Layout")
        self.form, view = _LayoutForm(self.settings), PlotView()
        self.plots = _add_plots(view)
        self.saver = JobRunner(self)
        self._paths = dialogs.ExportPaths(document, PATCH.name)
        self.arrange(self.form, view, "The drawing as a two-layer board that can be ordered.")
        self.run_button.hide()
        self.export_button.setText("Export picture…")
        for ending, each in self.form.save_buttons.items():
            each.clicked.connect(partial(self._save, ending))
        self.form.import_button.clicked.connect(partial(choose_drawing, document, self.parentWidget() or self))
        self.saver.succeeded.connect(self.status.message.setText)
        self.saver.failed.connect(self._on_not_saved)

    def clear_plots(self) -> None:
        for plot in self.plots:
            plot.show_board([], [], [])

    def job(self) -> Callable[[Progress], _BoardPreview]:
        problem, margin = layout.read_layout(self.document.project, self.settings.table)

        def work(progress: Progress) -> _BoardPreview:
            board = build_board(problem, margin, progress)
            holes = [ring for hole in board.holes for ring in rings_of(disc(hole.at, hole.diameter))]
            return _BoardPreview(board, [rings_of(board.top), rings_of(board.bottom)], rings_of(board.outline), holes)

        return work

    def show_result(self, result: _BoardPreview) -> None:
        result.draw(self.plots)
        self.key_figures.show_rows(layout.summarise_board(result.board).rows)

    def figures_of(self, result: _BoardPreview) -> list[Figure]:
        return [Figure("board", "Board", lambda view: result.draw(_add_plots(view)), (980, 500))]

    def show_state(self) -> None:
        super().show_state()
        for each in self.form.save_buttons.values():
            each.setEnabled(self.is_current or self.runner.busy)

    def _save(self, ending: str) -> None:
        self.form.commit()
        name = _FORMATS[ending][0]
        if not (path := self._paths.ask(self, f"Export {name}", "", {ending: name})):
            return
        # Made anew, because the picture may not have caught up with what was just typed.
        make = self.job()

        self.status.message.setText("Writing…")
        self.saver.submit(lambda progress: f"Wrote {save_board(make(progress).board, path)[0]}")

    def _on_not_saved(self, error: Exception) -> None:
        self.status.message.clear()
        self.notice.show_error(describe_failure(error))


def _add_plots(view: PlotView) -> list[BoardPlot]:
    plots = [view.add(BoardPlot(title), 0, column) for column, title in enumerate(_SIDES)]
    for plot in plots:
        plot.setMinimumWidth(1)
        plot.setPreferredWidth(400)  # alike, so that both sides have one scale
    return plots


open_study = LayoutDialog.show_for
