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
from tests.cases import CASES, SHARED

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
DEBIAN_PYTHON = "/usr/bin/python3"  # the only one that has the openEMS bindings


def measure(name, accuracy, sweep, repeats):
    problem = dataclasses.replace(CASES[name], accuracy=accuracy, sweep=sweep or CASES[name].sweep)
    results = [rf.solve_patch(problem) for _ in range(repeats)]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return results[0].unknowns, [result.solve_s for result in results], peak_mb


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
    arguments = parser.parse_args()

    print(f"{platform.platform()}, Python {platform.python_version()}")
    peer = None if arguments.no_peer else openems_seconds(arguments.reference)
    print(f"{'case':<28}{'unknowns':>9}{'median s':>10}{'best s':>9}{'peak MB':>9}")
    for job in JOBS:
        # A process each, so that the peak of memory is the job's own.
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            unknowns, seconds, peak_mb = process.submit(measure, *job).result()
        name, accuracy, sweep, _ = job
        label = f"{name}, {accuracy}" + (f", {sweep.start / 1e9:g}-{sweep.stop / 1e9:g} GHz" if sweep else "")
        median = statistics.median(seconds)
        line = f"{label:<28}{unknowns:>9}{median:>10.3f}{min(seconds):>9.3f}{peak_mb:>9.0f}"
        if peer and job is JOBS[0]:
            line += f"   {peer / median:.0f} times openEMS's {peer:.1f} s"
        print(line, flush=True)


if __name__ == "__main__":
    main()
