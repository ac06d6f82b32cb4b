"""A seeded random walk of clicks, drags and keys over every tab, menu and dialog.

    python -m tests.random_walk [--seed N] [--steps N]

It fails on an exception, a hang, a fault or NaN on show, or an edit that does not survive undo, redo and saving.
"""

import argparse
import faulthandler
import os
import random
import re
import sys
import tempfile
import traceback
from pathlib import Path

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QGraphicsView,
    QLabel,
    QLineEdit,
    QMenu,
    QTabBar,
    QWidget,
)

import rfdesigner as rf
from rfdesigner.features import TABS
from rfdesigner.gui.application import application
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.shell.app import collecting_on_this_thread
from rfdesigner.gui.shell.window import MainWindow

TEXTS = ["", "0", "-1", "1", "2", "2.5", "3", "12", "1,5", "1e99", "nan", "L/2", "62 mil", "<b>x", "=1+1", "q = 4"]
KEYS = [*"vrexplfigwsmahn", "Delete", "Escape", "Return", "Tab", "Up", "Down", "Left", "Right", "Space", "F5"]
CONTROL_KEYS = "zzzyacvdre"
NONE, CONTROL, SHIFT = (getattr(Qt.KeyboardModifier, f"{name}Modifier") for name in ("No", "Control", "Shift"))
LEFT = Qt.MouseButton.LeftButton
KINDS = (QAbstractButton, QLineEdit, QComboBox, QGraphicsView, QAbstractItemView, QAbstractSlider, QTabBar)
NEVER_SHOWN = re.compile(r"fault in the program|Traceback|(?<![\"\w])-?(nan|inf)\b(?!\")", re.IGNORECASE)
LONGEST_STEP = 60  # s


class Walk:
    def __init__(self, window, seed, folder):
        self.window, self.random, self.folder = window, random.Random(seed), folder
        self.log, self.faults, self.edits = [], [], 0
        window.document.changed.connect(lambda: setattr(self, "edits", self.edits + 1))
        self._first = window.document.project
        window.document.opened.connect(lambda: setattr(self, "_first", window.document.project))
        rf.save_network(rf.Network([2.3e9, 2.45e9, 2.6e9], [[[0.9]], [[0.1j]], [[-0.8]]]), folder / "board.s1p")

    def run(self, steps):
        """Steps come from a timer, so that they go on inside modal dialogs."""
        self._left, self._patience, self._loop = steps, 0, QEventLoop()
        usual_hook, sys.excepthook = (
            sys.excepthook,
            lambda *fault: self._fail("".join(traceback.format_exception(*fault))),
        )
        QTimer.singleShot(0, self._step)
        try:
            self._loop.exec()
            self._check_history()
        finally:
            sys.excepthook = usual_hook
        return self.faults

    def _fail(self, text):
        if not any(fault.startswith(text) for fault in self.faults):
            self.faults.append(f"{text}\n  at step {len(self.log)}, after: {'; '.join(self.log[-6:])}")
            print(self.faults[-1], flush=True)

    def _step(self):
        self.on_step()
        blocking = QApplication.activePopupWidget() or QApplication.activeModalWidget()
        if self._left <= 0 and not blocking:
            self._loop.quit()
            return
        QTimer.singleShot(15, self._step)
        if self._patience and any(runner.busy for runner in self.window.findChildren(JobRunner)):
            self._patience -= 1
        else:
            self._left -= 1
            self._patience = self.random.choice([0] * 7 + [60])
            self._look()
            self._act(blocking)

    def on_step(self):
        pass

    def _look(self):
        for label in self.window.findChildren(QLabel):
            if label.isVisible() and NEVER_SHOWN.search(label.text()):
                self._fail(f"On show: {label.text()[:300]}")

    def _act(self, blocking):
        chance = self.random.random()
        studies = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        top = blocking or next(iter(studies), self.window)
        if top is not self.window and (self._left <= 0 or chance < 0.1):
            self.log.append(f"close {type(top).__name__}")
            top.close()
        elif isinstance(top, QFileDialog):
            self._name_a_file(top)
        elif isinstance(top, QMenu):
            top.close()
            self._trigger(top.actions())
        elif top is self.window and chance < 0.04:
            self.log.append(name := self.random.choice(list(TABS)))
            self.window.show_tab(name)
        elif top is self.window and chance < 0.08:
            self._trigger(self.window.menuBar().actions())
        elif chance > 0.8:
            self._press(top)
        else:
            self._work_a_widget(top)

    def _name_a_file(self, dialog):
        saving = dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave
        names = [f"out{len(self.log)}"] if saving else sorted(path.name for path in self.folder.glob("*.*"))
        self.log.append(name := self.random.choice(names))
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.folder / name))
        dialog.accept()

    def _trigger(self, actions):
        while usable := [each for each in actions if each.isEnabled() and each.text() not in ("", "&Quit")]:
            action = self.random.choice(usable)
            if (menu := action.menu()) is None:
                self.log.append(f"menu {action.text()}")
                action.trigger()
                return
            menu.aboutToShow.emit()
            actions = menu.actions()

    def _press(self, top):
        with_control = self.random.random() < 0.4
        name = self.random.choice(CONTROL_KEYS if with_control else KEYS)
        self.log.append(f"key {'Ctrl+' * with_control}{name}")
        top.activateWindow()
        key = getattr(Qt.Key, f"Key_{name.capitalize()}")
        QTest.keyClick(top.focusWidget() or top, key, CONTROL if with_control else NONE)

    def _work_a_widget(self, top):
        shown = [each for each in top.findChildren(QWidget) if each.isVisible() and each.isEnabled()]
        groups = [[each for each in shown if isinstance(each, kind) and each.window() is top] for kind in KINDS]
        if not (groups := [group for group in (*groups, groups[0], groups[3]) if group]):
            top.close()
            return
        widget = self.random.choice(self.random.choice(groups))
        name = widget.accessibleName() or (widget.text() if isinstance(widget, QAbstractButton) else "")
        self.log.append(f"{type(widget).__name__} {name}")
        widget.setFocus()
        if isinstance(widget, QAbstractButton):
            QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))
        elif isinstance(widget, QLineEdit):
            widget.selectAll()
            self._type(widget)
        elif isinstance(widget, QComboBox):
            QTest.keyClick(widget, self.random.choice([Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_End]))
        else:
            self._point(widget.viewport() if hasattr(widget, "viewport") else widget)

    def _type(self, field):
        self.log[-1] += f" types {(text := self.random.choice(TEXTS))!r}"
        QTest.keyClick(field, Qt.Key.Key_Backspace)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def _point(self, area):
        start, end = (
            QPoint(*(round(self.random.triangular(0, side)) for side in area.size().toTuple())) for _ in range(2)
        )
        chance, modifier = self.random.random(), self.random.choice([NONE, NONE, NONE, SHIFT, CONTROL])
        self.log[-1] += f" at {start.toTuple()} {chance:.2f}"
        QTest.mouseMove(area, start)
        if chance < 0.15:
            QTest.mouseDClick(area, LEFT, modifier, start)
        elif chance < 0.45:
            QTest.mouseClick(area, LEFT, modifier, start)
        else:
            QTest.mousePress(area, LEFT, modifier, start)
            for part in (0.3, 0.6, 1.0):
                QTest.qSleep(12)  # pyqtgraph drops moves that come faster
                QTest.mouseMove(area, start + (end - start) * part)
            QTest.mouseRelease(area, LEFT, modifier, end)

    def _check_history(self):
        document = self.window.document
        last, index = document.project, document.history.index()
        rf.save_project(last, self.folder / "last.rfd")
        if rf.load_project(self.folder / "last.rfd").get() != last.get():
            self._fail("The saved project differs")
        document.history.setIndex(0)
        if document.project != self._first:
            self._fail("Undo did not lead back to the start")
        document.history.setIndex(index)
        if document.project != last:
            self._fail("Redo did not lead back to the end")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=1500)
    arguments = parser.parse_args()
    faulthandler.enable()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RFDESIGNER_CONFIG_DIR"] = folder
        os.chdir(folder)
        application(needs_screen=False)
        with collecting_on_this_thread():
            window = MainWindow(rf.load_example())
            window.resize(1280, 800)
            window.show()
            walk = Walk(window, arguments.seed, Path(folder))
            walk.on_step = lambda: faulthandler.dump_traceback_later(LONGEST_STEP, exit=True)
            window.show_tab(list(TABS)[arguments.seed % len(TABS)])
            faults = walk.run(arguments.steps)
            window.autosave.close()
            window.stop_jobs()
        QApplication.clipboard().clear()  # the offscreen platform would free it after Python has gone
        os.chdir(Path(folder).parent)
    print(f"Seed {arguments.seed}: {len(walk.log)} steps, {walk.edits} changes of the project, {len(faults)} faults")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
