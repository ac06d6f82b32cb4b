"""The one QApplication, and what the window remembers from one run to the next."""

import os
import sys

from PySide6.QtCore import QSettings, QThread
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from rfdesigner import __version__
from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import config_folder, resource


def application(needs_screen: bool) -> QApplication:
    """Return the QApplication. It is made now, unless a script already has its own."""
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


def remembered(key: str, fallback: str = "") -> str:
    value = _settings().value(key, fallback)
    return value if isinstance(value, str) else fallback


def remember(key: str, value: str) -> None:
    _settings().setValue(key, value)


def _settings() -> QSettings:
    return QSettings(os.fspath(config_folder() / "settings.ini"), QSettings.Format.IniFormat)
