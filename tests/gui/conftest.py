import gc

import pytest
from PySide6.QtCore import QEvent, QThread
from PySide6.QtWidgets import QApplication

import rfdesigner as rf
from rfdesigner.gui.app import collecting_on_this_thread
from rfdesigner.gui.window import MainWindow
from tests.gui.driver import Driver


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    """Someone in front of the window, which has solved the example."""
    monkeypatch.chdir(tmp_path)
    with collecting_on_this_thread():
        window = MainWindow(rf.load_example())
        window.resize(1280, 800)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        driver = Driver(window, qtbot)
        try:
            driver.wait()
            yield driver
        finally:
            window.document.history.setClean()
            window.close()
            window.stop_jobs()
        assert not [thread for thread in window.findChildren(QThread) if thread.isRunning()]
        window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
