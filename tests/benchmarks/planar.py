"""Speed and memory of the planar solver, beside openEMS on the same patch in the same run."""

import argparse
import dataclasses
import json
import platform
import resource
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import rfdesigner as rf
from rfdesigner.solvers.layered.kernels import static_kernels
from tests.cases import CASES, SHARED
from tests.solvers.planar.arrays import corporate_fed, probe_fed

# Name, accuracy, sweep if not the case's own, and repeats.
JOBS = [
    ("rect", "normal", None, 41),
    ("rect", "draft", None, 41),
    ("rect", "fine", None, 9),
    ("inset", "normal", None, 9),
    ("uslot", "normal", None, 9),
    ("pair", "normal", None, 9),
    ("array", "normal", None, 3),
    ("rect", "normal", rf.Sweep(1e9, 10e9, 1001), 1),
]
# Label, problem, and the target if there is one.
ARRAYS = [
    *((f"{side} x {side}, no mirror", probe_fed(side), "") for side in (1, 2, 3)),
    ("4 x 4, no mirror", probe_fed(4), "under 60 s and 4000 MB"),
]
MORE_ARRAYS = [
    ("4 x 4, one mirror", probe_fed(4, mirrors=True), "under 60 s and 4000 MB"),
    ("2 x 2, corporate feed", corporate_fed(2), ""),
    ("4 x 4, corporate feed", corporate_fed(4), "under 60 s and 4000 MB"),
    ("6 x 6, no mirror", probe_fed(6), ""),
]
DEBIAN_PYTHON = "/usr/bin/python3"  # the only one that has the openEMS bindings


def measure(problem, repeats):
    seconds = []
    for _ in range(repeats):
        static_kernels.cache_clear()  # the only work on a problem that one solve leaves to the next
        result = rf.solve_patch(problem)
        seconds.append(result.solve_s)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return result.unknowns, seconds, peak_mb, result.sweep_error


def row(label, problem, repeats):
    """A line of the table, and the median time."""
    # A process each, so that the peak of memory is the job's own.
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        unknowns, seconds, peak_mb, error = process.submit(measure, problem, repeats).result()
    median = statistics.median(seconds)
    return f"{label:<28}{unknowns:>9}{median:>10.3f}{min(seconds):>9.3f}{peak_mb:>9.0f}{error:>13.1e}", median


def openems_seconds(script):
    """The time stepping alone of a tuned half model of rect, on one thread, which is its fastest."""
    if not script.exists():
        sys.exit(f"There is no {script}. Give --reference SCRIPT, or --no-peer.")
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([DEBIAN_PYTHON, script, "rect", "3", "--out", folder], capture_output=True, text=True)
        if done.returncode:
            cause = done.stderr.strip().splitlines()[-1]
            sys.exit(f"openEMS did not run ({cause}). Try: apt-get install python3-openems python3-h5py")
        return json.loads((Path(folder) / "runs/rect_n3/info.json").read_text())["cpu_s"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", type=Path, default=SHARED / "tools/openems_reference.py")
    parser.add_argument("--no-peer", action="store_true", help="leave openEMS out")
    parser.add_argument("--more-arrays", action="store_true", help="add corporate feeds and 6 x 6: a few minutes")
    arguments = parser.parse_args()

    print(f"{platform.platform()}, Python {platform.python_version()}")
    peer = None if arguments.no_peer else openems_seconds(arguments.reference)
    print(f"{'case':<28}{'unknowns':>9}{'median s':>10}{'best s':>9}{'peak MB':>9}{'sweep error':>13}")
    for job in JOBS:
        name, accuracy, sweep, repeats = job
        label = f"{name}, {accuracy}" + (f", {sweep.start / 1e9:g}-{sweep.stop / 1e9:g} GHz" if sweep else "")
        problem = dataclasses.replace(CASES[name], accuracy=accuracy, sweep=sweep or CASES[name].sweep)
        line, median = row(label, problem, repeats)
        if peer and job is JOBS[0]:
            line += f"   {peer / median:.0f} times openEMS's {peer:.1f} s (target: 200)"
        print(line, flush=True)
    for label, problem, target in ARRAYS + MORE_ARRAYS * arguments.more_arrays:
        print(row(label, problem, 1)[0] + f"   target: {target}" * bool(target), flush=True)


if __name__ == "__main__":
    main()
