"""What the window remembers from one run to the next."""

import os

from PySide6.QtCore import QSettings

from rfdesigner.files.disk import config_folder


def remembered(key: str, fallback: str = "") -> str:
    value = _settings().value(key, fallback)
    return value if isinstance(value, str) else fallback


def remember(key: str, value: str) -> None:
    _settings().setValue(key, value)


def _settings() -> QSettings:
    return QSettings(os.fspath(config_folder() / "settings.ini"), QSettings.Format.IniFormat)
