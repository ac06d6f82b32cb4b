"""The one QApplication."""

import os
import sys

from PySide6.QtCore import QThread
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from rfdesigner import __version__
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import resource


def application(needs_screen: bool) -> QApplication:
    """A script's own application is used as it is."""
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        if existing.thread() != QThread.currentThread():
            raise InputError("plots can be drawn only on the thread that started Qt")
        return existing
    # Elsewhere the native platform needs no screen, and the offscreen one finds no fonts.
    offscreen = not needs_screen and sys.platform not in ("win32", "darwin")
    app = QApplication(["rfdesigner", *(["-platform", "offscreen"] if offscreen else [])])
    app.setApplicationName("rfdesigner")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("rfdesigner")
    app.setStyle("Fusion")
    app.setWindowIcon(QIcon(os.fspath(resource("icon.svg"))))
    return app
