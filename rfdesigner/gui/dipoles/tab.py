"""The Dipoles tab: a layout of printed dipoles, its network, and its currents, coupling and scan at one frequency."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QLocale, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QValidator
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QDoubleSpinBox, QTabWidget, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.core.units import C0, MM
from rfdesigner.gui.dipoles.figures import PAGES, StudyPlots, TopView, Viewpoint, figures_of
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.network.view import NetworkView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets import basic
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.edits import dipoles as edits
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.project.project import Project
from rfdesigner.project.tables.dipoles import DIPOLE, DIPOLE_SWEEP, DIPOLES, EXAMPLE
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.dipoles.problem import LOAD_KEYS, PLANES, DipoleResult
from rfdesigner.studies import dipoles

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.solve import DipoleStudy


_REACH = 6  # pixels
_LEFT, _KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier
_ARROWS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}
_TIP = (
    "<p>Drag a dipole to move it; Shift keeps it to one axis. Drag a tip of the selected one to change its length.</p>"
    "<p>Ctrl+click selects several, the arrow keys nudge them, and Delete removes them. "
    "Drag the board to pan, scroll to zoom, and double-click it to fit.</p>"
    "<p>A circle is a port and a square a load. The green curves are the size of the current.</p>"
)


class _DipoleGrip(NamedTuple):
    row: int
    tip: int  # -1 or 1, or 0 for the body
    pixel: QPointF


class DipoleCanvas(PlotView):
    """A whole drag is one edit. Until it ends, `preview` is the project that it would make."""

    picked = Signal(object)  # the rows that are to be selected
    previewed = Signal()
    remove_asked = Signal()

    def __init__(self, document: Editable, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document
        self.plot = self.add(TopView())
        self.preview: Project | None = None
        self.readout = ""
        self._selected: Sequence[int] = ()
        self._grip: _DipoleGrip | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("top view")
        self.setToolTip(_TIP)

    def refresh(self) -> None:
        """Show the project after a change, which ends a drag."""
        self._grip = self.preview = None
        self.plot.show_dipoles(edits.outlines_of(self._document.project.table(DIPOLES)))

    def mark(self, selected: Sequence[int], wrong: int | None) -> None:
        self._selected = selected
        self.plot.mark(selected, wrong)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        grip = self._grip_at(event.position()) if event.button() == _LEFT else None
        if grip is None:
            if self._grip:
                self.refresh()  # which abandons the drag
                self.previewed.emit()
            elif event.button() == _LEFT and not event.modifiers():
                self.picked.emit([])
            super().mousePressEvent(event)
        elif event.modifiers() & _KEYS.ControlModifier:
            self.picked.emit(sorted({*self._selected} ^ {grip.row}))
        else:
            self._grip = grip
            if grip.row not in self._selected:
                self.picked.emit([grip.row])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        slack = QApplication.startDragDistance() / 3
        if self._grip is None:
            grip = None if event.buttons() else self._grip_at(event.position())
            shape = Qt.CursorShape.SizeHorCursor if grip and grip.tip else Qt.CursorShape.SizeAllCursor
            self.viewport().setCursor(shape if grip else Qt.CursorShape.ArrowCursor)
            super().mouseMoveEvent(event)
        elif self.preview or (event.position() - self._grip.pixel).manhattanLength() > slack:
            self.preview = self._dragged(self._grip, event)
            self.plot.show_dipoles(edits.outlines_of(self.preview.table(DIPOLES)), refit=False)
            self.previewed.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        grip, project, self._grip, self.preview = self._grip, self.preview, None, None
        if grip is None:
            super().mouseReleaseEvent(event)
        elif project is None:
            self.picked.emit([grip.row])
        else:
            self._document.edit(project, "change of length" if grip.tip else "move")
            self.previewed.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._grip_at(event.position()):
            self.mousePressEvent(event)
        else:
            self.fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self.remove_asked.emit()
        elif (arrow := _ARROWS.get(Qt.Key(event.key()))) and self._selected:
            step = self._step() * (10 if event.modifiers() & _KEYS.ShiftModifier else 1)
            project = edits.with_moved(self._document.project, self._selected, (arrow[0] * step, arrow[1] * step))
            self._document.edit(project, "move")
        else:
            event.ignore()

    def _place(self, pixel: QPointF) -> QPointF:
        place: QPointF = self.plot.vb.mapSceneToView(self.mapToScene(pixel.toPoint()))
        return place

    def _step(self) -> float:
        """Return a round length of about a pixel."""
        return round_step(max(self.plot.vb.viewPixelSize()[0], 1e-4))

    def _grip_at(self, pixel: QPointF) -> _DipoleGrip | None:
        if not self.plot.vb.sceneBoundingRect().contains(self.mapToScene(pixel.toPoint())):
            return None
        at, reach, near = self._place(pixel), _REACH * self.plot.vb.viewPixelSize()[0], []
        for row, (x, y, length, width, _) in self.plot.outlines.items():
            along, across = abs(at.x() - x) - length / 2, abs(at.y() - y) - width / 2
            if max(along, across) < reach:
                is_tip = list(self._selected) == [row] and along > -min(reach, length / 4)
                near.append((max(along, across), row, (1 if at.x() > x else -1) if is_tip else 0))
        return _DipoleGrip(*min(near)[1:], pixel) if near else None

    def _dragged(self, grip: _DipoleGrip, event: QMouseEvent) -> Project:
        project, step = self._document.project, self._step()
        outline = edits.outlines_of(project.table(DIPOLES))[grip.row]
        by = self._place(event.position()) - self._place(grip.pixel)
        if grip.tip:
            length = max(step * round((outline.length + 2 * grip.tip * by.x()) / step), step)
            self.readout = f"Dipole {grip.row + 1}: length {length:.6g} mm"
            return edits.with_length(project, [grip.row], length)
        x, y = (step * round(shift / step) for shift in (by.x(), by.y()))
        if event.modifiers() & _KEYS.ShiftModifier:
            x, y = (x, 0) if abs(x) > abs(y) else (0, y)
        self.readout = f"Dipole {grip.row + 1}: centre ({outline.x + x:.6g}, {outline.y + y:.6g}) mm"
        return edits.with_moved(project, self._selected, (x, y))


_ARRAY = DIPOLES.at("array")  # only within the builder's own copy of the project


class DipolesForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_variable_rows(DIPOLES.name, {"dipoles": DIPOLE})
        self.add_heading("Substrate")
        self.add_substrate(DIPOLES.at("substrate"))
        self.add_heading("Sweep")
        self.add_fields(DIPOLES.at("sweep"), DIPOLE_SWEEP.fields)
        self.add_fields(DIPOLES.place, DIPOLES.fields)


class _ArrayForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading("Array")
        self.add_fields(_ARRAY, edits.ARRAY.fields)


class ArrayBuilder(QDialog):
    """`built` is the project with the array in place of its dipoles, or None while the form is wrong.

    It starts from the array that was last built, or else from the first dipole and half of `wavelength`.
    """

    def __init__(self, parent: QWidget, project: Project, wavelength: float | None, last: TomlTable | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Build an array")
        self._original = project
        self.project = project.with_value(_ARRAY, last or edits.suggested_array(project, wavelength))
        self.built: Project | None = None
        self.form, self.view, self.notice = _ArrayForm(self), PlotView(self), basic.Notice()
        self.drawing = self.view.add(TopView())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Build")
        hint = f" A wavelength in air is {wavelength / MM:.4g} mm." if wavelength else ""
        if page := self.form.widget():
            self.form.setFixedHeight(page.sizeHint().height())
        layout = QVBoxLayout(self)
        for widget in (self.form, basic.plain_label(f"It replaces the dipoles.{hint}", faint=True), self.view):
            layout.addWidget(widget, widget is self.view)
        layout.addWidget(self.notice)
        layout.addWidget(self.buttons)
        self.resize(460, 560)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._build()

    @property
    def array(self) -> TomlTable:
        return self.project.table(*_ARRAY)

    def edit(self, project: Project, description: str) -> None:
        self.project = project
        self.form.refresh()
        self._build()

    def accept(self) -> None:
        self.form.commit()
        if self.built:
            super().accept()

    def _build(self) -> None:
        try:
            self.built = edits.with_array(self._original, self.array)
        except InputError as error:
            self.built = None
            labels = {field.key: field.label for field in edits.ARRAY.fields}
            self.form.mark_wrong(("array", *error.path))
            self.notice.show_error(f"{labels[key]}: {error.cause}" if (key := error.path[0]) in labels else str(error))
        else:
            self.form.mark_wrong(None)
            self.notice.show_warnings([])
            self.drawing.show_dipoles(edits.outlines_of(self.built.table(DIPOLES)))


_DRIVES = {"": "The selected port alone", **{plane: f"All ports, steered in the {plane} plane" for plane in PLANES}}
_HINTS = {
    "currents": "Drive",
    "spacing": "The first two fed dipoles, moved apart in three directions. The others are left out.",
    "scan": "Select a dipole to see it instead of the central one. The E plane lies along x.",
}


class _AngleBox(QDoubleSpinBox):
    """It takes either decimal mark. Qt would drop the one that is not the locale's, and so read 1.5 as 15."""

    def __init__(self) -> None:
        super().__init__(suffix="°", decimals=1)
        self.setLocale(QLocale.c())
        self.setRange(-90, 90)
        self.setAccessibleName("scan angle")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(text.replace(",", "."), position)


class DipolePages(QTabWidget):
    """The network's charts, and the plots at one frequency. Only the page on show is drawn."""

    drive_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(documentMode=True)
        self.study: DipoleStudy | None = None
        self._selected: tuple[int, ...] = ()
        self._stale = True
        self.network = NetworkView(document, DIPOLES.name)
        self.drive = ChoiceBox(_DRIVES, "drive", "Which ports have a generator. The others are ended in the reference.")
        self.angle = basic.with_tip(_AngleBox(), "The scan angle from broadside")
        self.angle.setEnabled(False)
        self.plots: dict[str, StudyPlots] = {}
        self._views = {name: PlotView(self) for name in PAGES}
        self.setTabToolTip(self.addTab(basic.column_of(self.network), "Network"), "S and Z over the sweep")
        for name in PAGES:
            self.setTabToolTip(self.addTab(self._page(name), name.capitalize()), dipoles.STUDY_FIGURES[name])
        self.currentChanged.connect(self._draw)
        self.drive.currentIndexChanged.connect(self._on_drive)
        self.angle.valueChanged.connect(self._on_drive)

    @property
    def viewpoint(self) -> Viewpoint:
        return Viewpoint(self._selected, self.drive.currentData() or None, self.angle.value())

    @property
    def page_name(self) -> str | None:
        """The name of the figure on show, or None on the network's page."""
        return (None, *PAGES)[self.currentIndex()]

    def show_study(self, study: "DipoleStudy | None") -> None:
        self.study = study
        self.set_study_stale(study is None)
        self._draw()

    def set_study_stale(self, stale: bool) -> None:
        self._stale = stale
        for name in PAGES:
            self._views[name].set_stale(stale)

    def select(self, rows: list[int]) -> None:
        self._selected = tuple(rows)
        self._draw()

    def figures(self) -> list[Figure]:
        """Return the figures to export, with the one on show first."""
        own = figures_of(self.study, self.viewpoint) if self.study and not self._stale else []
        return sorted([*self.network.figures(), *own], key=lambda each: each.name != self.page_name)

    def _page(self, name: str) -> QWidget:
        hint, view = basic.plain_label(_HINTS[name], faint=name != "currents"), self._views[name]
        hint.setIndent(6)
        controls = (self.drive, self.angle) if name == "currents" else ()
        return basic.column_of(basic.row_of(hint, *controls, None), view, stretching=view)

    def _on_drive(self) -> None:
        self.angle.setEnabled(bool(self.drive.currentData()))
        self._draw()
        self.drive_changed.emit()

    def _draw(self) -> None:
        if name := self.page_name:
            if name not in self.plots:
                self.plots[name] = StudyPlots(name, self._views[name])
            self.plots[name].show(self.study, self.viewpoint)
            self._views[name].set_stale(self._stale)


_QUICK_SOLVE_S = 0.5  # a drag waits for a solve that is no slower than this


class DipolesTab(TableTab["DipoleResult | DipoleStudy"]):
    """The sweep is solved and shown first, and then the study at one frequency."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, DIPOLES.name, "Save the network, as it is on show, as Touchstone or CSV")
        self.source = WithExample(document, DIPOLES.name, EXAMPLE)
        self.result: DipoleResult | None = None  # the last, which may be stale
        self.study: DipoleStudy | None = None  # None unless it is that of the project
        self._is_swept = False  # `result` is that of the latest inputs
        self._wrong_row: int | None = None
        self._last_array: TomlTable | None = None
        self.canvas = DipoleCanvas(self.source, self)
        self.form = DipolesForm(self.source)
        self.rows = RowTable(
            self.source,
            edits.ROWS,
            DIPOLE,
            lambda items: edits.placed_above(self._table(), items),
            copy_of=lambda item, items: edits.placed_above(self._table(), items, item),
            applies=lambda item, key: key not in LOAD_KEYS or item.get("kind") == "loaded",
        )
        self.array_button = basic.button("Array…", "Replace the dipoles with a regular array")
        tip = "Give the resonant length to the fed dipoles that are as wide as the first"
        self.tune_button = basic.button("Tune", tip)
        self.inputs = QTabWidget(documentMode=True)
        self.pages = DipolePages(document)
        self.figures, self.study_figures = basic.KeyFigures(), basic.KeyFigures()
        self.editors = [self.form, self.rows]
        self.outputs = [self.figures, self.pages.network]

        self.rows.add_buttons(self.array_button, self.tune_button)
        self.inputs.addTab(self.rows, "Dipoles")
        self.inputs.addTab(self.form, "Substrate and sweep")
        left = basic.one_above_other(self.canvas, self.inputs, (320, 380))
        left.setStretchFactor(0, 1)
        left.setContentsMargins(6, 6, 0, 0)
        self.arrange(left, self.pages, [self.figures, self.study_figures], form_width=420)
        self.take_over_tools(self.pages.network)

        self.canvas.picked.connect(self._select)
        self.canvas.previewed.connect(self._on_previewed)
        self.canvas.remove_asked.connect(self.rows.remove)
        self.rows.selection_changed.connect(self._show_selection)
        self.pages.drive_changed.connect(self._show_currents)
        self.array_button.clicked.connect(self.build_array)
        self.tune_button.clicked.connect(self._tune)

    @property
    def is_current(self) -> bool:
        return self._is_swept

    def read_inputs(self) -> object:
        return self._table()

    def refresh_editors(self) -> None:
        super().refresh_editors()
        self.canvas.refresh()
        self._show_selection()

    def job(self) -> Job[DipoleResult]:
        self._is_swept = False
        self._show_study(None)
        table = self._table()
        last = self.result
        return lambda progress: dipoles.run_sweep(DIPOLES.read(table), progress, last)

    def show_result(self, outcome: "DipoleResult | DipoleStudy") -> None:
        if isinstance(outcome, DipoleResult):
            self.result = outcome
            summary = dipoles.summarise_dipoles(outcome)
            self.pages.network.show_network(outcome.network, comments=summary.comments())
            self.figures.show_rows(summary.group(dipoles.SWEEP_ROWS))
            self.notice.show_warnings(summary.warnings)
            self._is_swept = True
            if not self.computation.inputs_have_changed:
                self.computation.continue_with(lambda progress: dipoles.start_study(outcome, progress).complete())
        elif self.result:
            summary = dipoles.summarise_dipoles(self.result, outcome)
            self.study_figures.show_rows(summary.group(dipoles.STUDY_ROWS))
            self._show_study(outcome)
            self.notice.show_warnings(summary.warnings)
            self.report(f"Solved {dipoles.effort(self.result)}")
        self._on_previewed()

    def show_failure(self, error: Exception) -> None:
        super().show_failure(error)
        self._on_previewed()

    def mark_wrong(self, path: KeyPath | None) -> None:
        super().mark_wrong(path)
        if path and not self.inputs.isAncestorOf(self.focusWidget() or self):
            self.inputs.setCurrentWidget(self.rows if path[0] == edits.ROWS[1] else self.form)
        self._wrong_row = path[1] if path and len(path) > 1 and isinstance(path[1], int) else None
        self.canvas.mark(self.rows.selected(), self._wrong_row)

    def clear_plots(self) -> None:
        self._is_swept = False
        self.result = self.study = self._last_array = None
        self.canvas.plot.following = True
        self.canvas.plot.show_currents([])
        self.pages.network.show_network(None)
        self.pages.show_study(None)
        self.rows.select([])

    def list_figures(self) -> list[Figure]:
        return self.pages.figures()

    def export_data(self) -> None:
        self.commit()
        self.pages.network.export_data()

    def open_traces(self, paths: Sequence[Path]) -> None:
        self.pages.setCurrentIndex(0)
        self.pages.network.open_traces(paths)

    def build_array(self) -> None:
        self.rows.commit()
        wavelength = C0 / self.result.frequency if self.result else None
        builder = ArrayBuilder(self, self.source.project, wavelength, self._last_array)
        if builder.exec() and builder.built:
            self._last_array = builder.array
            self.canvas.plot.following = True
            self.source.edit(builder.built, "new array")
            self._select([])
        builder.deleteLater()

    def _table(self) -> TomlTable:
        return (self.canvas.preview or self.source.project).table(DIPOLES)

    def _tune(self) -> None:
        if self.study and self.study.resonant:
            problem = self.study.problem
            width = problem.dipoles[problem.fed[0]].width
            alike = [row for row in problem.fed if problem.dipoles[row].width == width]
            self.source.edit(edits.with_length(self.source.project, alike, self.study.resonant.length / MM), "tuning")

    def _on_previewed(self) -> None:
        """During a drag each quick solve may end, so that the curves keep up with the hand."""
        is_quick = self.result is not None and self.result.solve_s < _QUICK_SOLVE_S
        self.computation.follow(throttled=self.canvas.preview is not None and is_quick)
        if self.canvas.preview:
            self.report(self.canvas.readout)

    def _select(self, rows: list[int]) -> None:
        self.rows.select(rows)
        self._show_selection()

    def _show_selection(self) -> None:
        self.canvas.mark(self.rows.selected(), self._wrong_row)
        self.pages.select(self.rows.selected())
        self._show_currents()

    def _show_currents(self) -> None:
        if self.study:
            self.canvas.plot.show_currents([abs(current) for _, current in self.pages.viewpoint.currents(self.study)])

    def _show_study(self, study: "DipoleStudy | None") -> None:
        """Show a study. With None, the last one stays and looks stale."""
        self.study = study
        if study:
            self.pages.show_study(study)
            self._show_currents()
        self.pages.set_study_stale(study is None)
        self.canvas.set_stale(study is None)
        self.study_figures.setEnabled(study is not None)
        self.tune_button.setEnabled(bool(study and study.resonant))
