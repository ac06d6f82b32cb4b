"""What is built on a planar solution, each beside the solve that it follows."""

import dataclasses
import time

import numpy as np

import rfdesigner as rf
from rfdesigner.solvers.fullwave import far_field, power_budget
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from tests.cases import CASES, MM


def timed(label, target, work):
    started = time.perf_counter()
    answer = work()
    print(f"  {label:44} {time.perf_counter() - started:7.3f} s   {target}")
    return answer


def measure(problem):
    result = timed("solve", "", lambda: rf.solve_patch(problem))
    thicker = dataclasses.replace(problem, substrate=dataclasses.replace(problem.substrate, h=1.55 * MM))
    timed("solve on a moved mesh", "about one solve", lambda: result.solve_like(thicker))
    calibration = timed("calibrate", "", result.calibrate)
    timed("shift a reference plane", "under 0.05 s", lambda: calibration.shifted(result.network, {0: 5 * MM}))
    timed("first power budget", "about one solve", lambda: power_budget(result, result.dip.f_hz))
    some, theta, phi = result.network.frequencies[::4], np.radians(np.arange(91))[:, None], np.radians(np.arange(361))
    with single_threaded_blas():
        timed("hemisphere in steps of 1 degree", "", lambda: far_field(result, result.dip.f_hz).gain(theta, phi))
        timed(
            f"directivity at {len(some)} frequencies",
            "",
            lambda: [far_field(result, f).directivity(0, 0) for f in some],
        )


def main():
    rf.solve_patch(CASES["rect"])
    for name in ("inset", "array"):
        print(name)
        measure(CASES[name])


if __name__ == "__main__":
    main()
