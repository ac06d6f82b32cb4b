import pytest
from PySide6.QtCore import QEvent, QThread
from PySide6.QtWidgets import QApplication

import rfdesigner as rf
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.shell.window import MainWindow
from tests.gui.driver import Driver


@pytest.fixture
def show(qtbot, tmp_path, monkeypatch):
    """A function that shows a window, waits for its jobs, and returns its driver. The window is closed afterwards."""
    monkeypatch.chdir(tmp_path)
    windows = []

    def show_window(window, driver=Driver, size=(1280, 800)):
        windows.append(window)
        window.resize(*size)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        user = driver(window, qtbot)
        user.wait()
        return user

    yield show_window
    for window in windows:
        window.document.history.setClean()
        window.close()
        for runner in window.findChildren(JobRunner):
            runner.close()
        assert not [thread for thread in window.findChildren(QThread) if thread.isRunning()]
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def user(show, request):
    """Someone in front of the window that the module names as WINDOW, or else the whole window with the example."""
    make = getattr(request, "param", None) or getattr(request.module, "WINDOW", MainWindow)
    window = make(rf.load_example())
    if make is MainWindow:
        for name in ("patch", "impedance"):
            window.tab(name)
    return show(window)
