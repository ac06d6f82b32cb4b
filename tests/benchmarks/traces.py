"""Time to read a two-port against its length, beside scikit-rf, and time to refuse what is over the limits."""

import platform
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from rfdesigner.core.errors import InputError
from rfdesigner.files.traces.read import MAX_BYTES, load_traces

COLUMNS = "Freq(Hz)," + ",".join(f"S{n}({part})" for n in (11, 21, 12, 22) for part in ("REAL", "IMAG"))


def seconds(work: Callable[[], object]) -> float:
    """The best of three, in processor time."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def refuse(path: Path) -> None:
    try:
        load_traces(path)
    except InputError:
        return
    raise AssertionError(f"{path.name} was not refused")


def main() -> None:
    print(platform.platform(), "\n points  Touchstone     CSV  scikit-rf (Touchstone)")
    with tempfile.TemporaryDirectory() as name:
        touchstone, table, large, wide = (Path(name) / file for file in ("a.s2p", "a.csv", "large.s2p", "wide.ts"))
        for points in (10_000, 100_000, 400_000):
            values = np.random.default_rng(0).uniform(-0.5, 0.5, (points, 8))
            rows = np.column_stack([np.linspace(1e9, 9e9, points), values])
            np.savetxt(touchstone, rows, "%.9e", header="Hz S RI R 50")
            np.savetxt(table, rows, "%.9e", ",", header=COLUMNS, comments="")
            jobs = (partial(load_traces, touchstone), partial(load_traces, table), partial(Touchstone, touchstone))
            print(f"{points:7}", *(f"{seconds(job):8.2f} s" for job in jobs))
        with large.open("wb") as file:
            file.truncate(MAX_BYTES + 1)
        wide.write_text("[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 65\n" + touchstone.read_text())
        for path in (large, wide):
            print(f"refused {path.name}, {path.stat().st_size / 2**20:.0f} MB: {seconds(partial(refuse, path)):.3f} s")


if __name__ == "__main__":
    main()
