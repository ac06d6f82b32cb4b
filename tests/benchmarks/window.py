"""Drafts a second during a drag, and the longest stall of the event loop while the Patch tab solves."""

import math
import os
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEventLoop, QPointF, Qt, QTimer
from PySide6.QtTest import QTest

import rfdesigner as rf
from rfdesigner.files.disk import FOLDER_VARIABLE
from rfdesigner.files.project_files import load_template
from rfdesigner.gui.application import application
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.patch.canvas import SnapChoices
from rfdesigner.gui.shell.app import collecting_on_this_thread
from rfdesigner.gui.shell.window import MainWindow

DRAG_S = 4.0
MOUSE_MS = 16
TICK_MS = 4  # a stall is measured to this; a faster watch would itself slow the solver


def watch(until: Callable[[], bool], step: Callable[[], None] | None = None) -> str:
    """Run the event loop. Returns its longest stall, by the clock and by the time that its thread ran."""
    loop, ticker, mouse = QEventLoop(), QTimer(interval=TICK_MS), QTimer(interval=MOUSE_MS)
    marks = [(time.perf_counter(), time.thread_time())]

    def tick() -> None:
        marks.append((time.perf_counter(), time.thread_time()))
        if len(marks) > 5 and until():
            loop.quit()

    ticker.timeout.connect(tick)
    ticker.start()
    if step:
        mouse.timeout.connect(step)
        mouse.start()
    loop.exec()
    ticker.stop()
    mouse.stop()
    clock, own = np.diff(marks, axis=0).max(axis=0)
    return f"longest stall {clock * 1e3:.0f} ms, of its own work {own * 1e3:.0f} ms (target under 50)"


def settle(window: MainWindow) -> str:
    """Until every job has ended and its result is painted."""
    runners, busy_at = window.findChildren(JobRunner), [time.perf_counter()]

    def is_quiet() -> bool:
        if any(runner.busy for runner in runners):
            busy_at[0] = time.perf_counter()
        return time.perf_counter() - busy_at[0] > 0.2

    return watch(is_quiet)


def drag(window: MainWindow, start: tuple[float, float], reach: float) -> tuple[str, str]:
    """Returns the rate of drafts, and the longest stall."""
    canvas, drafts = window.tab("patch").canvas, []
    canvas.snaps = SnapChoices(False, False, False)  # a hand that rests on a snap asks for no new draft

    def pixel(seconds: float):
        place = QPointF(start[0] + reach * math.sin(3 * seconds), start[1])
        return canvas.mapFromScene(canvas.drawing.vb.mapViewToScene(place))

    def count() -> None:
        drafts.append(window.solution.result.solve_s)

    settle(window)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel(0))
    settle(window)
    window.solution.result_changed.connect(count)
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel(0))
    began, work = time.perf_counter(), time.process_time()
    stall = watch(
        lambda: time.perf_counter() - began > DRAG_S,
        lambda: QTest.mouseMove(canvas.viewport(), pixel(time.perf_counter() - began)),
    )
    window.solution.result_changed.disconnect(count)
    work = time.process_time() - work
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel(DRAG_S))
    window.document.history.undo()
    rate = (
        f"{len(drafts) / DRAG_S:.1f} drafts a second (target 10), {len(drafts) / work:.1f} a second of processor time"
    )
    return rate, stall


def drag_in_large_drawings(window: MainWindow) -> None:
    """Such as a DXF file may give. Only the stalls count: these are too large for quick drafts."""
    example, turns = rf.load_example(), np.exp(2j * np.pi * np.arange(5000) / 5000)
    rim = turns * (20 + 0.3 * (turns**40).imag)
    polygon = {"kind": "polygon", "points": np.c_[rim.real, rim.imag].round(5)}
    centres = [[30 + 2 * (index % 45), 2 * (index // 45) - 44] for index in range(1999)]
    tiles = example.get("patch", "shapes") + [{"kind": "rectangle", "center": at, "size": [1, 1]} for at in centres]
    for name, shapes in (("one of 2000 shapes", tiles), ("a polygon of 5000 points", [polygon])):
        window.document.open(example.with_value(("patch", "shapes"), shapes), None)
        window.tab("patch").runner.cancel()
        print(f"Dragging {name}: {drag(window, (8, 8), 4)[1]}")


def main() -> None:
    application(needs_screen=False)
    sys.setswitchinterval(0.0005)  # as the program does
    with tempfile.TemporaryDirectory() as folder, collecting_on_this_thread():
        os.environ[FOLDER_VARIABLE] = folder
        window = MainWindow(rf.load_example())
        window.resize(1280, 800)
        window.show()
        try:
            window.tab("impedance")
            print(f"The first solve, with the solver's loading: {settle(window)}")
            for name, start, reach in (("the probe", (-5.3, 0), 4), ("an edge", (15.65, 0), 2)):
                print(f"Dragging {name}: {'; '.join(drag(window, start, reach))}")
            for example, accuracy in (("patch", "normal"), ("u-slot", "normal"), ("inset", "fine")):
                window.document.open(rf.load_example(example).with_value(("patch", "accuracy"), accuracy), None)
                print(f"Solving {example} at {accuracy} accuracy: {settle(window)}")
            window.document.open(load_template("series-array"), None)
            print(f"Solving the series array: {settle(window)}")
            drag_in_large_drawings(window)
        finally:
            window.document.history.setClean()
            window.close()


if __name__ == "__main__":
    main()
