"""The controls of a synthesis: start, stop, and a slider through its steps."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QWidget

from rfdesigner.gui.widgets.basic import button, plain_label, with_tip

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.steps import Step


class SynthesisBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.steps: list[Step] = []
        self.start_button = button("Synthesise", "Find new strips by the method chosen on the left")
        self.stop_button = button("Stop", "Stop the synthesis, and keep the best design so far (Esc)")
        self.slider = with_tip(QSlider(Qt.Orientation.Horizontal), "Go back through the steps of the synthesis")
        self.slider.setAccessibleName("step of the synthesis")
        self.slider.setPageStep(1)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.label = plain_label(faint=True)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.keep_button = button("Keep", "Put the strips that are shown into the project")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.start_button, self.stop_button, self.slider, self.label, self.keep_button):
            layout.addWidget(widget, int(widget in (self.slider, self.label)))
        self.slider.valueChanged.connect(self._describe)
        self.show_steps([])

    @property
    def chosen(self) -> "Step":
        return self.steps[self.slider.value()]

    @property
    def best(self) -> "Step":
        """Later steps are better or more exact, except that a strip which must be placed may do harm."""
        return max(self.steps, key=lambda step: step.estimate_db) if self.steps[-1].adds_a_strip else self.steps[-1]

    def show_steps(self, steps: "list[Step]", chosen: int | None = None) -> None:
        self.steps = steps
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(max(len(steps) - 1, 0))
            self.slider.setValue(self.slider.maximum() if chosen is None else chosen)
        self._describe()

    def enable(self, running: bool, can_keep: bool) -> None:
        self.start_button.setEnabled(not running)
        self.stop_button.setEnabled(running)
        self.slider.setEnabled(not running and len(self.steps) > 1)
        self.keep_button.setEnabled(not running and can_keep)

    def _describe(self) -> None:
        place = f"Step {self.slider.value() + 1} of {len(self.steps)}"
        self.label.setText(f"{place}: {self.chosen.label.lower()}" if self.steps else "")
