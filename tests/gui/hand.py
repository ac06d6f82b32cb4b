"""Works the Patch tab's canvas by mouse and keys. Places are in mm."""

from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rfdesigner.gui.patch.tools import handles_of
from tests.gui.driver import LEFT

PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


class Hand:
    def __init__(self, user):
        self.user, self.tab, self.canvas = user, user.patch, user.patch.canvas
        self.session, self.history = user.patch.session, user.window.document.history

    def get(self, *path):
        return self.user.window.document.project.get("patch", *path)

    def pixel(self, place):
        return self.user.pixel(self.canvas, self.canvas.drawing, *place)

    def tool(self, text):
        (action,) = [action for action in self.tab.tools.actions() if action.iconText() == text]
        self.user.click(self.tab.tools.widgetForAction(action))

    def keys(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.canvas, QKeySequence(key))

    def move(self, place, button=Qt.MouseButton.NoButton, held=PLAIN):
        at = QPointF(self.pixel(place))
        event = QMouseEvent(QEvent.Type.MouseMove, at, at, Qt.MouseButton.NoButton, button, held)
        QApplication.sendEvent(self.canvas.viewport(), event)

    def click(self, place, held=PLAIN, button=LEFT):
        self.move(place)
        QTest.mouseClick(self.canvas.viewport(), button, held, self.pixel(place))

    def double_click(self, place):
        self.click(place)
        QTest.mouseDClick(self.canvas.viewport(), LEFT, pos=self.pixel(place))
        QTest.mouseRelease(self.canvas.viewport(), LEFT, pos=self.pixel(place))

    @contextmanager
    def holding(self, start, stop, held=PLAIN, button=LEFT):
        """The button is still down inside the block."""
        self._pull(start, stop, held, button)
        QTest.qWait(60)  # the canvas paces the steps of a drag
        yield
        QTest.mouseRelease(self.canvas.viewport(), button, held, self.pixel(stop))

    def drag(self, start, stop, held=PLAIN, button=LEFT):
        self._pull(start, stop, held, button)
        QTest.mouseRelease(self.canvas.viewport(), button, held, self.pixel(stop))

    def _pull(self, start, stop, held, button):
        self.move(start)
        QTest.mousePress(self.canvas.viewport(), button, held, self.pixel(start))
        for place in np.linspace(start, stop, 4)[1:]:
            self.move(place, button, held)

    def handle(self, kind, sides=None):
        handles = handles_of(self.session.chosen, self.canvas.pixel)
        return next(each.point for each in handles if each.kind.name == kind and sides in (None, each.sides))

    @staticmethod
    def filling_in(*texts):
        """An answer to a Prompt."""

        def answer(prompt):
            for field, text in zip(prompt.fields, texts, strict=False):
                field.selectAll()
                QTest.keyClicks(field, text)
            QTest.keyClick(prompt.fields[0], Qt.Key.Key_Return)
            if prompt.isVisible():
                answer.complaint = prompt.notice.text()
                prompt.reject()

        return answer
