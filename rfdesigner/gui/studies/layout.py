"""The drawing as a board, to look at and to export."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QPushButton, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import describe_failure
from rfdesigner.core.progress import Progress
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.studies.layout_figures import BoardPlot
from rfdesigner.gui.studies.layout_import import choose_drawing, import_drawing
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, read_variables

if TYPE_CHECKING:
    from rfdesigner.files.layouts.board import Board

__all__ = ["import_drawing", "open_study"]

_MARGIN_HELP = "From the copper to the board's edge. By default, six thicknesses or an eighth of a wavelength if more."
_BOARD = Table("Board", dict, (Field("margin", "Margin", _MARGIN_HELP, default="automatic"),))
_FORMATS = {
    ".zip": ("Gerber and drill files", "Both coppers, masks, outline, drill file and notes, zipped for a board house"),
    ".kicad_mod": ("KiCad footprint", "The top copper, with a numbered pad for each port"),
    ".dxf": ("DXF drawing", "Top copper, ground, outline and holes, each on its own layer"),
}
_SIDES = ("Top copper", "Ground, seen from the top")


@dataclass(frozen=True, eq=False)
class _BoardPreview:
    board: "Board"
    sides: list[list[Floats]]
    slab: list[Floats]
    holes: list[Floats]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.board.warnings

    def draw(self, plots: list[BoardPlot]) -> None:
        for plot, copper in zip(plots, self.sides, strict=True):
            plot.show_board(copper, self.slab, self.holes)


class _LayoutForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading("Board")
        self.add_fields(("layout",), _BOARD.fields)
        self.add_heading("Export")
        self.save_buttons: dict[str, QPushButton] = {e: button(f"{name}…", tip) for e, (name, tip) in _FORMATS.items()}
        for each in self.save_buttons.values():
            self.add_widget(each)
        self.add_heading("Import")
        self.import_button = button("Shapes from DXF…", "See a drawing, and then put it in place of the shapes")
        self.add_widget(self.import_button)


class LayoutDialog(StudyDialog[_BoardPreview]):
    """It is quick, so it follows the drawing without being asked."""

    runs_by_itself = True

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="layout", title="Layout")
        self.form, view = _LayoutForm(self.settings), PlotView()
        self.plots = _add_plots(view)
        self.saver = JobRunner(self)
        self._paths = dialogs.ExportPaths(document, "patch")
        self.arrange(self.form, view, "The drawing as a two-layer board that can be ordered.")
        self.run_button.hide()
        self.export_button.setText("Export picture…")
        for ending, each in self.form.save_buttons.items():
            each.clicked.connect(partial(self._save, ending))
        self.form.import_button.clicked.connect(partial(choose_drawing, document, self.parentWidget() or self))
        self.saver.succeeded.connect(self._on_saved)
        self.saver.failed.connect(self._on_not_saved)

    def clear_plots(self) -> None:
        for plot in self.plots:
            plot.show_board([], [], [])

    def job(self) -> Callable[[Progress], _BoardPreview]:
        problem = self.document.project.patch()
        margin = _BOARD.read(self.settings.table, read_variables(self.document.project.get("patch"))).get("margin")

        def work(progress: Progress) -> _BoardPreview:
            from rfdesigner.files.layouts.board import build_board, disc
            from rfdesigner.files.layouts.rings import rings_of

            board = build_board(problem, margin)
            holes = [ring for hole in board.holes for ring in rings_of(disc(hole.at, hole.diameter))]
            return _BoardPreview(board, [rings_of(board.top), rings_of(board.bottom)], rings_of(board.outline), holes)

        return work

    def show_result(self, result: _BoardPreview) -> None:
        result.draw(self.plots)
        self.key_figures.show_rows(result.board.key_figures())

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

        def work(progress: Progress) -> Path:
            from rfdesigner.files.layouts.export import save_board

            return save_board(make(progress).board, path)[0]

        self.status.message.setText("Writing…")
        self.saver.submit(work)

    def _on_saved(self, path: Path) -> None:
        self.status.message.setText(f"Wrote {path}")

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
