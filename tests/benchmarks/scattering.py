"""Speed and memory of the scattering solver, beside the paper's method as one dense least squares."""

import dataclasses
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import scipy.linalg

import rfdesigner as rf
from rfdesigner.project.tables.scattering import SCATTERING
from rfdesigner.solvers.scattering.problem import PlaneWave, StraightWire
from rfdesigner.solvers.scattering.solve import solve_scattering
from rfdesigner.solvers.scattering.views import monostatic
from tests.scattering_cases import PAPER_BODY, PAPER_WIRES, TILTED, ellipsoid, scene

BESIDE = StraightWire((0.58, -0.4, -0.1), (0.6, 0.45, 0.25), 0.02)
HAND = dataclasses.replace(SCATTERING.read_top(rf.load_example("scattering-hand").get("scattering")), sweep=None)
JOBS = {
    "the paper's two wires": (scene(PAPER_BODY, *PAPER_WIRES), "1 % in 0.5 s"),
    "unsymmetric": (scene(ellipsoid((3, 2.5, 4)), TILTED, BESIDE, wave=PlaneWave(0.6, 0.9, 0.3)), "1 % in 3 s, 1 GB"),
    "the paper's scheme": (scene(PAPER_BODY, *PAPER_WIRES, scheme="paper"), ""),
    "a dipole beside a hand": (HAND, ""),
}


def measure(name):
    results = [solve_scattering(JOBS[name][0]) for _ in range(3)]
    started = time.perf_counter()
    waves = len(monostatic(results[0]).angles)
    each_wave = (time.perf_counter() - started) / waves
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return statistics.median(result.solve_s for result in results), results[0].residual, each_wave, peak_mb


def dense_seconds():
    """The QR alone, with no fill, of a matrix as large as that of the paper's two-wire case."""
    matrix = np.random.default_rng(0).normal(size=(4152, 2 * 2007)).view(complex)
    started = time.perf_counter()
    scipy.linalg.qr(matrix, mode="r", check_finite=False)
    return time.perf_counter() - started


def main():
    print(f"{'case':<24}{'median s':>9}{'residual':>10}{'next wave ms':>14}{'peak MB':>9}  target")
    for name, (_, target) in JOBS.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as process:  # so that the peak of memory is the job's own
            seconds, residual, each_wave, peak_mb = process.submit(measure, name).result()
        print(
            f"{name:<24}{seconds:>9.2f}{residual:>10.2%}{1e3 * each_wave:>14.1f}{peak_mb:>9.0f}  {target}", flush=True
        )
    print(f"Peer: the QR of the paper's dense two-wire matrix takes {dense_seconds():.2f} s")


if __name__ == "__main__":
    main()
