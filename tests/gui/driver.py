"""Works the window by mouse and keys."""

from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

LEFT, CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


class Driver:
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.patch, self.impedance, self.solution = window.patch, window.impedance, window.solution

    def wait(self):
        """Until the solve has ended. The first may have to compile."""
        self.qtbot.waitUntil(lambda: not self.patch.runner.busy and not self.impedance.runner.busy, timeout=120_000)
        QApplication.processEvents()
        return self.solution.result

    def field(self, *path):
        return self.patch.form.fields[("patch", *path)]

    def click(self, widget):
        QTest.mouseClick(widget, LEFT)

    def type(self, widget, text, then=Qt.Key.Key_Return):
        self.click(widget)
        QTest.keyClick(widget, Qt.Key.Key_A, CONTROL)
        QTest.keyClick(widget, Qt.Key.Key_Delete)
        QTest.keyClicks(widget, text)
        if then:
            QTest.keyClick(widget, then)

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        QTest.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def show_tab(self, index):
        bar = self.window.tabs.tabBar()
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        QApplication.processEvents()

    @staticmethod
    def pixel(view, plot, x, y):
        return view.mapFromScene(plot.vb.mapViewToScene(QPointF(x, y)))

    @contextmanager
    def dragging(self, view, plot, start, stop):
        """The button is still down inside the block."""
        pixels = [self.pixel(view, plot, *point) for point in np.linspace(start, stop, 8)]
        for _ in range(2):
            QTest.mouseMove(view.viewport(), pixels[1])
            QTest.qWait(20)
            QTest.mouseMove(view.viewport(), pixels[0])
            QTest.qWait(20)
        QTest.mousePress(view.viewport(), LEFT, pos=pixels[0])
        for pixel in pixels[1:]:
            QTest.qWait(20)  # pyqtgraph drops moves that come faster
            QTest.mouseMove(view.viewport(), pixel)
        try:
            yield
        finally:
            QTest.mouseRelease(view.viewport(), LEFT, pos=pixels[-1])

    @contextmanager
    def answering(self, *answers):
        """Answer the dialogs that open in the block: a name for a file dialog, a button for a message.

        Yields a list that gathers the messages' texts.
        """
        waiting, texts = list(answers), []

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                return
            try:
                if isinstance(dialog, QFileDialog):
                    # Not by keys, because the completer's popup may take them for a file that is there.
                    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(waiting.pop(0)))
                    dialog.accept()
                else:
                    texts.append(dialog.text())
                    self.click(dialog.button(waiting.pop(0)))
            finally:
                if dialog.isVisible():  # a failed answer must not leave the test waiting
                    dialog.reject()

        timer = QTimer(interval=10)
        timer.timeout.connect(answer)
        timer.start()
        try:
            yield texts
        finally:
            timer.stop()
        assert not waiting
