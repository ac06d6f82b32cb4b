"""What follows an unexpected exception: the work is copied aside, the fault is logged, and the user is told."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QTimer

from rfdesigner import __version__
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import config_folder
from rfdesigner.gui.dialogs import show_failure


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
