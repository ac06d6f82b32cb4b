"""Running the program's windows until they close."""

import gc
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer

from rfdesigner.gui.application import application
from rfdesigner.gui.faults import reporting_faults
from rfdesigner.gui.recovery import wanted_back
from rfdesigner.gui.settings import remembered
from rfdesigner.gui.theme import THEMES, apply_theme, theme_of
from rfdesigner.gui.window import MainWindow
from rfdesigner.project.project import Project


def run_windows(projects: Sequence[tuple[Project, Path | None]], traces: Sequence[Path] = ()) -> int:
    app = application(needs_screen=True)
    # A Python thread keeps the interpreter for this long at a time; the window needs it many times per frame.
    sys.setswitchinterval(0.0005)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, app.closeAllWindows))
    windows: list[MainWindow] = []
    with collecting_on_this_thread(), reporting_faults(partial(_keep_work, windows)):
        if chosen := THEMES.get(remembered("theme")):
            apply_theme(chosen)
        windows += [MainWindow(project, path) for project, path in projects]
        apply_theme(theme_of(windows[0]))
        for window in windows:
            window.show()
        QTimer.singleShot(0, partial(_after_showing, windows, traces))
        try:
            return app.exec()
        finally:
            for window in windows:
                window.stop_jobs()


def restore_unsaved_work(windows: list[MainWindow]) -> None:
    """In a window that shows only the example or the same file, or else in a new one."""
    for project, path, copy in wanted_back(windows[0]):
        unused = (each for each in windows if each.document.history.isClean())
        window = next((each for each in unused if _is_none_or(each.document.path, path)), None)
        if window is None:
            windows.append(window := MainWindow(project, path))
            window.show()
        window.document.open(project, path)
        window.document.history.resetClean()
        window.autosave.adopt(copy)


def _is_none_or(own: Path | None, path: Path | None) -> bool:
    return own is None or own.absolute() == path


def _after_showing(windows: list[MainWindow], traces: Sequence[Path]) -> None:
    last = windows[-1]
    restore_unsaved_work(windows)
    if traces:
        last.show_tab("resonator")
        last.open_files(traces)


def _keep_work(windows: Sequence[MainWindow]) -> None:
    for window in windows:
        if window.isVisible():
            window.autosave.update_copy()


@contextmanager
def collecting_on_this_thread() -> Iterator[None]:
    """Left alone, the cycle collector runs on whichever thread allocates, and Qt objects freed there crash."""

    modules = 0

    def collect() -> None:
        nonlocal modules
        if modules != len(sys.modules):
            # What an import leaves stays for good, and going through it would stall the window for 0.1 s.
            modules = len(sys.modules)
            gc.freeze()
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(max(generation for generation, is_due in enumerate(due) if is_due))

    timer = QTimer(interval=250)
    timer.timeout.connect(collect)
    timer.start()
    gc.disable()
    try:
        yield
    finally:
        timer.stop()
        gc.unfreeze()
        gc.enable()
