"""The kernels' cache, tried on a tiny kernel in a package of the test's own."""

import errno
import importlib
import sys

import numba
import pytest
from numba.core import caching

from rfdesigner.core import compiled

pytestmark = pytest.mark.slow

SOURCES = {
    "__init__": "",
    "far": "OFFSET = 100\n",
    "rules": "import numpy as np\n\nSCALE = 2\n\ndef weights():\n    return np.array([1.0, 3.0])\n",
    "helpers": """
from rfdesigner.core.compiled import inlined
from tiny import far

@inlined
def shifted(x):
    return x + far.OFFSET
""",
    "kernels": """
from rfdesigner.core.compiled import kernel
from tiny.helpers import shifted
from tiny.rules import SCALE, weights

@kernel
def work(x):
    return shifted(SCALE * x) + _WEIGHTS[1]

_WEIGHTS = weights()
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "tiny").mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return folder


def start():
    """Run the kernel as a new process would, and return its answer and whether it came from the cache."""
    try:
        work = importlib.import_module("tiny.kernels").work
        return work(5.0), bool(work.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
            del sys.modules[name]


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_change_to_anything_that_is_compiled_is_noticed(package, monkeypatch):
    assert [start(), start()] == [(113, False), (113, True)]
    for name, old, new, answer in [
        ("rules", "SCALE = 2", "SCALE = 4", 123),
        ("rules", "3.0", "7.0", 127),
        ("far", "100", "200", 227),
        ("helpers", "x + far", "-x + far", 187),
    ]:
        edit(package / f"{name}.py", old, new)
        assert start() == (answer, False)
    monkeypatch.setattr(compiled, "_FAST_MATH", {"nsz"})
    assert [start(), start()] == [(187, False), (187, True)]


def with_a_flipped_bit(data):
    at = len(data) // 4
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def test_a_damaged_cache_heals(package):
    start()
    damages = [lambda _: b"", lambda data: data[: len(data) // 2], lambda _: b"garbage" * 99]
    for ending, damage in [*((end, each) for end in ("nbi", "nbc") for each in damages), ("nbc", with_a_flipped_bit)]:
        (path,) = package.glob(f"__pycache__/*.{ending}")
        path.write_bytes(damage(path.read_bytes()))
        assert [start(), start()] == [(113, False), (113, True)]


def test_a_full_disk_neither_stops_a_kernel_nor_leaves_a_stale_one(package, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    start()
    edit(package / "far.py", "100", "200")
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)  # the index still fits
        assert start() == (213, False)
    assert start() == (213, False)


def test_a_cache_that_can_be_neither_read_nor_written_is_done_without(package):
    start()
    (index,) = package.glob("__pycache__/*.nbi")
    index.unlink()
    index.mkdir()
    assert start() == (113, False)
