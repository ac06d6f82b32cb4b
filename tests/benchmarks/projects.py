"""What a stored two-port of 100,000 points costs the window: its drop, an edit, the recovery copy, save and open."""

import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer

import rfdesigner as rf
from rfdesigner.files.disk import FOLDER_VARIABLE
from rfdesigner.gui.application import application
from rfdesigner.gui.shell.app import collecting_on_this_thread
from rfdesigner.gui.shell.window import MainWindow
from tests.benchmarks.window import settle

POINTS, STEPS = 100_000, 500


def write_two_port(path: Path) -> None:
    ghz = np.linspace(2, 3, POINTS)
    through = 0.4 / (1 + 200j * (ghz / 2.45 - 1))
    s = np.column_stack([through - 1, through, through, through - 1]).view(float)
    s += np.random.default_rng(0).normal(0, 1e-3, s.shape)
    np.savetxt(path, np.column_stack([ghz, s]), "%.12g", header="GHz S RI R 50")


def measure(window: MainWindow, folder: Path) -> None:
    document, widths = window.document, iter(np.linspace(40.1, 41, STEPS + 2))

    def edit() -> None:
        document.edit(document.project.with_value(("patch", "variables", "W"), next(widths)), "change")

    def report(name: str, action: Callable[[], object]) -> None:
        QTimer.singleShot(0, action)
        print(f"{name:<28}{settle(window)}")

    def wait_for(name: str, action: Callable[[], object]) -> None:
        start = time.perf_counter()
        action()
        print(f"{name:<28}takes {time.perf_counter() - start:.2f} s")
        settle(window)

    window.show_tab("impedance")
    settle(window)
    report("Edit, with no measurement", edit)
    wait_for("Drop", lambda: window.open_files([folder / "board.s2p"]))
    report("Edit", edit)
    report("Recovery copy", window.autosave.update_copy)
    wait_for("Save", lambda: document.save(folder / "board.rfd"))
    wait_for("Open", lambda: window.files.open_path(folder / "board.rfd"))
    tracemalloc.start()
    for _ in range(STEPS):
        edit()
    settle(window)
    size = (folder / "board.rfd").stat().st_size
    print(
        f"{STEPS} undo steps hold {tracemalloc.get_traced_memory()[0] / 1e6:.1f} MB; the file has {size / 1e6:.1f} MB"
    )
    tracemalloc.stop()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ[FOLDER_VARIABLE] = folder
        write_two_port(Path(folder) / "board.s2p")
        application(needs_screen=False)
        sys.setswitchinterval(0.0005)
        with collecting_on_this_thread():
            window = MainWindow(rf.load_example())
            window.show()
            try:
                measure(window, Path(folder))
            finally:
                window.document.history.setClean()
                window.close()


if __name__ == "__main__":
    main()
