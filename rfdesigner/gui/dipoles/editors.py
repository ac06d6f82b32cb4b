"""The Dipoles tab's editors: the top view, the form of the substrate and sweep, and the array builder."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import MM
from rfdesigner.gui.dipoles.figures import TopView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.widgets.basic import Notice, plain_label
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.edits.dipoles import (
    ARRAY,
    outlines_of,
    suggested_array,
    with_array,
    with_length,
    with_moved,
)
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.project.project import Project
from rfdesigner.project.tables.dipoles import DIPOLE, DIPOLE_SWEEP, DIPOLES
from rfdesigner.project.values import TomlTable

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
        self.plot.show_dipoles(outlines_of(self._document.project.table(DIPOLES)))

    def mark(self, selected: Sequence[int], wrong: int | None) -> None:
        self._selected = selected
        self.plot.mark(selected, wrong)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        grip = self._grip_at(event.position()) if event.button() == _LEFT else None
        if grip is None:
            if self._grip:
                self._abandon()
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
        if self._grip is None:
            grip = None if event.buttons() else self._grip_at(event.position())
            shape = Qt.CursorShape.SizeHorCursor if grip and grip.tip else Qt.CursorShape.SizeAllCursor
            self.viewport().setCursor(shape if grip else Qt.CursorShape.ArrowCursor)
            super().mouseMoveEvent(event)
        elif (
            self.preview
            or (event.position() - self._grip.pixel).manhattanLength() > QApplication.startDragDistance() / 3
        ):
            self.preview = self._dragged(self._grip, event)
            self.plot.show_dipoles(outlines_of(self.preview.table(DIPOLES)), refit=False)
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
            project = with_moved(self._document.project, self._selected, (arrow[0] * step, arrow[1] * step))
            self._document.edit(project, "move")
        else:
            event.ignore()

    def _abandon(self) -> None:
        self.refresh()
        self.previewed.emit()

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
        outline = outlines_of(project.table(DIPOLES))[grip.row]
        by = self._place(event.position()) - self._place(grip.pixel)
        if grip.tip:
            length = max(step * round((outline.length + 2 * grip.tip * by.x()) / step), step)
            self.readout = f"Dipole {grip.row + 1}: length {length:.6g} mm"
            return with_length(project, [grip.row], length)
        x, y = (step * round(shift / step) for shift in (by.x(), by.y()))
        if event.modifiers() & _KEYS.ShiftModifier:
            x, y = (x, 0) if abs(x) > abs(y) else (0, y)
        self.readout = f"Dipole {grip.row + 1}: centre ({outline.x + x:.6g}, {outline.y + y:.6g}) mm"
        return with_moved(project, self._selected, (x, y))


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
        self.add_fields(_ARRAY, ARRAY.fields)


class ArrayBuilder(QDialog):
    """`built` is the project with the array in place of its dipoles, or None while the form is wrong.

    It starts from the array that was last built, or else from the first dipole and half of `wavelength`.
    """

    def __init__(self, parent: QWidget, project: Project, wavelength: float | None, last: TomlTable | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Build an array")
        self._original = project
        self.project = project.with_value(_ARRAY, last or suggested_array(project, wavelength))
        self.built: Project | None = None
        self.form, self.view, self.notice = _ArrayForm(self), PlotView(self), Notice()
        self.drawing = self.view.add(TopView())
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Build")
        hint = f" A wavelength in air is {wavelength / MM:.4g} mm." if wavelength else ""
        if page := self.form.widget():
            self.form.setFixedHeight(page.sizeHint().height())
        layout = QVBoxLayout(self)
        for widget in (self.form, plain_label(f"It replaces the dipoles.{hint}", faint=True), self.view):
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
            self.built = with_array(self._original, self.array)
        except InputError as error:
            self.built = None
            labels = {field.key: field.label for field in ARRAY.fields}
            self.form.mark_wrong(("array", *error.path))
            self.notice.show_error(f"{labels[key]}: {error.cause}" if (key := error.path[0]) in labels else str(error))
        else:
            self.form.mark_wrong(None)
            self.notice.show_warnings([])
            self.drawing.show_dipoles(outlines_of(self.built.table(DIPOLES)))
