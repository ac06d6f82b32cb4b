"""Works the window by mouse and keys."""

from contextlib import contextmanager
from functools import cached_property, partial

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QTabWidget, QWidget

from rfdesigner.gui.document import Document
from rfdesigner.gui.impedance.tab import ImpedanceTab
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.patch.session import EditorSession
from rfdesigner.gui.patch.solution import PatchResultModel, SolveController
from rfdesigner.gui.patch.tab import PatchTab
from rfdesigner.gui.shell.window import MainWindow
from rfdesigner.gui.widgets.export import ExportDialog

LEFT, CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


whole_window = pytest.mark.parametrize("user", [MainWindow], indirect=True, ids=["window"])


class BareWindow(QTabWidget):
    """A document with its keys for undo and redo, and a blank tab. It solves nothing."""

    def __init__(self, project):
        super().__init__()
        self.document = Document(project, None, self)
        self.solution = PatchResultModel(self.document)
        self.setDocumentMode(True)
        self.addTab(QWidget(), "Other")
        QShortcut(QKeySequence.StandardKey.Undo, self, self.document.history.undo)
        for keys in ("Ctrl+Shift+Z", "Ctrl+Y"):
            QShortcut(QKeySequence(keys), self, self.document.history.redo)

    def add(self, tab):
        """Show the tab, as the main window would."""
        self.setCurrentIndex(self.addTab(tab, "Tab"))
        return tab


class StudyWindow(BareWindow):
    """It keeps the drawing solved, for the studies' dialogs, but shows none of it."""

    def __init__(self, project):
        super().__init__(project)
        SolveController(self.document, EditorSession(self.document, self), self.solution).solve()


class PatchWindow(BareWindow):
    """It holds only the Patch tab."""

    def __init__(self, project):
        super().__init__(project)
        self.patch = self.add(PatchTab(self.document, self.solution))
        self.patch.layout().addWidget(self.patch.status)
        self.patch.solve()


class Driver:
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.document, self.solution = window.document, window.solution

    @cached_property
    def patch(self):
        return self.window.findChild(PatchTab)

    @cached_property
    def impedance(self):
        return self.window.findChild(ImpedanceTab)

    def open_tab(self, kind):
        """Show a tab of this class in a BareWindow, and wait for its result."""
        self.tab = self.window.add(kind(self.document))
        self.wait()
        return self.tab

    def wait(self):
        """Until the solve has ended. The first may have to compile."""
        self.qtbot.waitUntil(
            lambda: not any(each.busy for each in self.window.findChildren(JobRunner)), timeout=120_000
        )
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
        """By its place or its name."""
        bar = self.window.tabs.tabBar()
        index = list(self.window.lazy_tabs).index(index) if isinstance(index, str) else index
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

    def drop(self, *paths, on=None):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPointF(600, 400), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
            QApplication.sendEvent(on or self.window, event)
            assert event.isAccepted()
        QTest.qWait(10)
        self.wait()

    @contextmanager
    def answering(self, *answers):
        """Answer the dialogs that open in the block: a name for a file dialog, a button for a message.

        The export dialog is told to save as it stands. A function is given the dialog, of any kind, to work on.
        Yields a list that gathers the messages' texts.
        """
        waiting, texts = list(answers), []

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                return
            if isinstance(dialog, ExportDialog) and waiting and not callable(waiting[0]):
                QTimer.singleShot(0, dialog, dialog.save_button.click)  # later, as this timer must answer what follows
                return
            if waiting and callable(waiting[0]):
                QTimer.singleShot(0, dialog, partial(waiting.pop(0), dialog))
                return
            try:
                if isinstance(dialog, ExportDialog):
                    texts.append(dialog.notice.text())
                elif isinstance(dialog, QFileDialog):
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
