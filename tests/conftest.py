import gc
import os
import threading

import pytest
from hypothesis import settings

# Set RFDESIGNER_TEST_PLATFORM=xcb to watch the window's tests on a screen.
os.environ["QT_QPA_PLATFORM"] = os.environ.get("RFDESIGNER_TEST_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol():
    """Collect cycles between tests only. Left alone, the collector would free Qt objects on any thread, and crash."""
    gc.disable()
    result = yield
    gc.collect()
    gc.freeze()  # so that the next collection goes through only what the next test makes
    return result


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """In CI, fail a test that skips in a module which imports SHARED, so that missing measurements are noticed."""
    report = yield
    is_skip = report.skipped and not hasattr(report, "wasxfail")
    if is_skip and os.environ.get("CI") == "true" and hasattr(item.module, "SHARED"):
        report.outcome = "failed"
        report.longrepr = f"CI needs the data in ../shared. {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def no_thread_left_behind():
    yield
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("rfdesigner")]


@pytest.fixture(autouse=True)
def config_folder(tmp_path_factory, monkeypatch):
    """No test, nor a command that it starts, may touch the real user's laminates."""
    folder = tmp_path_factory.mktemp("config") / "rfdesigner"
    monkeypatch.setenv("RFDESIGNER_CONFIG_DIR", str(folder))
    return folder
