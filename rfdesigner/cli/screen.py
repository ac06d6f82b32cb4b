"""Whether a window can open. Qt cannot be asked: with no screen it aborts the process."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rfdesigner.core.errors import InputError


def has_screen() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform.startswith(("offscreen", "minimal")):
        return False
    if sys.platform in ("win32", "darwin") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    if platform and not platform.startswith(("xcb", "wayland")):
        return True
    return bool(os.environ.get("DISPLAY")) and _x_server_answers()


def _x_server_answers() -> bool:
    """DISPLAY often outlives its server, in tmux or over ssh."""
    try:
        x11 = ctypes.CDLL("libX11.so.6")
    except OSError:
        return True  # Qt's own complaint will name the library
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = x11.XOpenDisplay(None)
    if display:
        x11.XCloseDisplay(ctypes.c_void_p(display))
    return bool(display)


@contextmanager
def explaining_missing_qt() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"drawing needs Qt, which did not load ({error}); packaging/run.py installs its libraries"
        ) from None
