"""Running the program's windows until they close."""

import gc
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QTimer

from rfdesigner.files.project import Project
from rfdesigner.gui.application import application
from rfdesigner.gui.dialogs import show_failure
from rfdesigner.gui.theme import palette_of, theme_of
from rfdesigner.gui.window import MainWindow


def run_windows(projects: Sequence[tuple[Project, Path | None]], traces: Sequence[Path] = ()) -> int:
    app = application(needs_screen=True)
    sys.excepthook = lambda _, error, __: _report(error)
    # A Python thread keeps the interpreter for this long at a time; the window needs it many times per frame.
    sys.setswitchinterval(0.0005)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, app.closeAllWindows))
    with collecting_on_this_thread():
        windows = [MainWindow(project, path) for project, path in projects]
        app.setPalette(palette_of(theme_of(windows[0])))
        for window in windows:
            window.show()
        if traces:
            QTimer.singleShot(0, lambda: windows[-1].open_traces(traces))
        try:
            return app.exec()
        finally:
            for window in windows:
                window.stop_jobs()


@contextmanager
def collecting_on_this_thread() -> Iterator[None]:
    """Left alone, the cycle collector runs on whichever thread allocates, and Qt objects freed there crash."""

    def collect() -> None:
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
        gc.enable()


_reported: set[str] = set()


def _report(error: BaseException) -> None:
    """Once for each fault, and from the event loop, since it may have come in the middle of painting."""
    if repr(error) not in _reported:
        _reported.add(repr(error))
        QTimer.singleShot(0, lambda: show_failure(None, error))
