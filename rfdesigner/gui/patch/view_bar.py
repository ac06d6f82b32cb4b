"""The choices of how the drawing is shown and snapped to."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QLineEdit, QMenu, QWidget

from rfdesigner.gui.patch.canvas import Canvas
from rfdesigner.gui.patch.playback import Playback
from rfdesigner.gui.patch.toolbar import IconBar
from rfdesigner.gui.widgets.basic import plain_label
from rfdesigner.gui.widgets.fields import ChoiceBox

_STEPS = {"mm": (0.01, 0.05, 0.1, 0.25, 0.5, 1), "mil": (1, 5, 10, 25, 50, 100)}
_ZOOM_STEP = 1.5


class ViewBar(IconBar):
    """It shows `line_width` while `line_tool` is chosen."""

    def __init__(
        self, owner: QWidget, canvas: Canvas, playback: Playback, line_tool: QAction, line_width: QLineEdit
    ) -> None:
        super().__init__(owner, 16, Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._canvas, self._session = canvas, canvas.session
        self.fit = self.put(self.action("Fit", canvas.fit, "Ctrl+0", "Show all of the drawing"), "fit")
        self.action("Zoom in", partial(canvas.drawing.zoom, _ZOOM_STEP), "+ = Ctrl++ Ctrl+=")
        self.action("Zoom out", partial(canvas.drawing.zoom, 1 / _ZOOM_STEP), "- Ctrl+-")

        snaps, shown = QMenu(self), QMenu(self)
        for name, text in (("grid", "the grid"), ("vertices", "vertices and centres"), ("edges", "edges")):
            self._switch(snaps, f"To {text}", canvas.snaps, name)
        for name, text in (("current", "Current as colour"), ("arrows", "Current as arrows"), ("mesh", "Mesh")):
            self._switch(shown, text, canvas.drawing, f"shows_{name}")
        self._steps = snaps.addMenu("Grid step")
        self._step_group = QActionGroup(self)
        self.put(self.action("Snap", None, tip="What the pointer snaps to. Ctrl turns it off."), "snap", snaps)
        self.put(self.action("Show", None, tip="What is drawn on the metal"), "show", shown)
        self.animate = self.put(self.action("Animate", None, "N", "Play the current through its phases"), "play")
        self.animate.setCheckable(True)
        self.animate.toggled.connect(playback.set_playing)

        self.unit = ChoiceBox({unit: unit for unit in _STEPS}, "unit", "The unit in which lengths are shown and typed")
        self.unit.show_value(self._session.unit)
        self.unit.currentTextChanged.connect(self._session.set_unit)
        self.addWidget(self.unit)
        line_width.setFixedWidth(80)
        for action in (self.addWidget(plain_label("   Line width ")), self.addWidget(line_width)):
            action.setVisible(False)
            line_tool.toggled.connect(action.setVisible)
        self._session.unit_changed.connect(self._list_steps)
        self._list_steps()

    def _switch(self, menu: QMenu, text: str, owner: object, attribute: str) -> None:
        def turn(on: bool) -> None:
            setattr(owner, attribute, on)
            self._canvas.drawing.redraw()

        action = menu.addAction(text)
        action.setCheckable(True)
        action.setChecked(getattr(owner, attribute))
        action.toggled.connect(turn)

    def _list_steps(self) -> None:
        session, snaps = self._session, self._canvas.snaps
        snaps.step = None
        self._steps.clear()
        for step in (None, *(step * session.unit_size for step in _STEPS[session.unit])):
            action = self._steps.addAction(session.length(step) if step else "Follow the zoom")
            action.triggered.connect(lambda _=False, step=step: setattr(snaps, "step", step))
            action.setCheckable(True)
            action.setChecked(step is None)
            self._step_group.addAction(action)
