"""A variable's slider."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider

from rfdesigner.core.errors import InputError
from rfdesigner.gui.patch.session import Session
from rfdesigner.project.edits.dragging import Outcome
from rfdesigner.project.edits.drawing import round_step
from rfdesigner.project.formulas import number_like, tidy
from rfdesigner.project.tables.patch import read_ranges

_STEPS = 400
_LARGEST = 1e15
_SPREAD = 0.25  # either side of the value, for a variable that has no range of its own


class VariableSlider(QSlider):
    """A drag is one edit, with drafts on the way. `ends` are in bare units."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._session, self._name = session, name
        self.ends = (0.0, 0.0)
        self._given: tuple[float, float] | None = None
        self.step_unit = 1.0  # values are round numbers in this unit
        self.setRange(0, _STEPS)
        self.setPageStep(_STEPS // 20)
        self.setMinimumWidth(40)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(f"{name} slider")
        self.valueChanged.connect(self._on_moved)
        self.sliderReleased.connect(self._finish)

    def refresh(self) -> None:
        drawing = self._session.drawing
        self.setEnabled(self._name in drawing.variables and abs(drawing.variables[self._name].value) < _LARGEST)
        if self.isSliderDown() or not self.isEnabled():
            return
        value, (low, high) = drawing.variables[self._name].value, self.ends
        try:
            given = read_ranges(drawing.table).get(self._name) if "ranges" in drawing.table else None
        except InputError:
            given = None
        if given or self._given or not low < value < high:
            reach = _SPREAD * abs(value) or 5.0
            low, high = self.ends = given or (tidy(value - reach), tidy(value + reach))
        self._given = given
        self.blockSignals(True)
        self.setValue(round(_STEPS * min(max((value - low) / (high - low or 1), 0), 1)))
        self.blockSignals(False)
        ends = f"{low / self.step_unit:.5g} to {high / self.step_unit:.5g}"
        self.setToolTip(f"Drag to tune {self._name} from {ends}. Right-click to set the range.")

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form past it must not edit the project

    def _on_moved(self, position: int) -> None:
        (low, high), project, path = self.ends, self._session.settled.project, ("patch", "variables", self._name)
        step = self.step_unit * round_step(max(high - low, 1e-9) / _STEPS / self.step_unit / 2.5)
        value = min(max(round((low + (high - low) * position / _STEPS) / step) * step, low), high)
        outcome = Outcome(project.with_value(path, number_like(project.get(*path), value)))
        if self.isSliderDown():
            self._session.preview(outcome)
        else:
            self._session.make(outcome, f"change of {self._name}")

    def _finish(self) -> None:
        self._session.finish(f"change of {self._name}")
        self.refresh()
