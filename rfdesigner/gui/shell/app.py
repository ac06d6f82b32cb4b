"""Running the program's windows until they close, and saving the work after an unexpected exception."""

import gc
import logging
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QTimer

from rfdesigner import __version__
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import config_folder
from rfdesigner.gui.application import application, remembered
from rfdesigner.gui.shell.project_files import wanted_back
from rfdesigner.gui.shell.window import MainWindow
from rfdesigner.gui.theme import THEMES, apply_theme, theme_of
from rfdesigner.gui.widgets.dialogs import show_failure
from rfdesigner.project.project import Project


def log_file() -> Path:
    return config_folder() / "rfdesigner.log"


class _QuietLog(RotatingFileHandler):
    """Touches the disk only once there is something to write, and never fails."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            log_file().parent.mkdir(parents=True, exist_ok=True)
            super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        pass


@contextmanager
def reporting_faults(keep_work: Callable[[], None]) -> Iterator[None]:
    log, seen, usual_hook = logging.getLogger("rfdesigner"), set(), sys.excepthook
    handler = _QuietLog(log_file(), maxBytes=2**20, backupCount=1, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter(f"%(asctime)s rfdesigner {__version__}: %(message)s"))

    def tell(error: BaseException) -> None:
        keep_work()
        more = f"Your work is still here, and can be saved. The details are in {log_file()}"
        show_failure(None, error, "" if isinstance(error, InputError) else more)

    def report(error: BaseException) -> None:
        # Once for each fault, and from the event loop, since it may have come in the middle of painting.
        if repr(error) not in seen:
            seen.add(repr(error))
            log.error("Unexpected exception", exc_info=error)
            QTimer.singleShot(0, lambda: tell(error))

    log.addHandler(handler)
    sys.excepthook = lambda _, error, __: report(error)
    try:
        yield
    finally:
        sys.excepthook = usual_hook
        log.removeHandler(handler)
        handler.close()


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
    """Offer work back after a crash, in a window that shows only the example or the same file, or in a new one."""
    for project, path, stamp, copy in wanted_back(windows[0]):
        unused = (each for each in windows if each.document.history.isClean())
        fitting = (each for each in unused if each.document.path is None or each.document.path.absolute() == path)
        window = next(fitting, None)
        if window is None:
            windows.append(window := MainWindow(project, path))
            window.show()
        window.document.open(project, path, stamp=stamp)
        window.document.history.resetClean()
        window.autosave.adopt(copy)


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
