"""The thin-wire patch model beside nec2c, on the 17 x 11 mm patch (78 unknowns)."""

import platform
import time
from collections.abc import Callable

import numpy as np

from rfdesigner.solvers.fullwave import solve_wire_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.wire.matrix import WireMatrix
from tests import nec
from tests.cases import board, box, coax

POINTS = 201


def milliseconds(job: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return 1e3 * float(np.median(times))


def main() -> None:
    problem = board((2.33, 3.175, 0), (5.5, 8, POINTS), [box(-8.5, 8.5, 0, 11)], [coax(0)])
    result = solve_wire_patch(problem)
    comb, k = result.comb, result.comb.wavenumber(6.8e9)
    matrix = WireMatrix(comb.mesh, k, "reduced")
    with single_threaded_blas():
        afresh = milliseconds(lambda: np.linalg.solve(matrix.at(k), np.ones(result.unknowns)), 51)
    swept = milliseconds(lambda: solve_wire_patch(problem)) / POINTS
    print(platform.platform(), f"\n{result.unknowns} unknowns; ms a frequency, for a target of 3")
    print(f"  sweep of {POINTS}, from the drawing to the resonances  {swept:6.2f}")
    print(f"  matrix filled and solved afresh                   {afresh:6.2f}")
    if nec.MISSING:
        print("  nec2c is not installed")
        return
    arguments = comb, 5.5e9, 2.5e9 / (POINTS - 1), POINTS
    peer = milliseconds(lambda: nec.comb_impedance(*arguments), 3) / POINTS
    apart = np.abs(nec.comb_impedance(*arguments) - result.network.z.ravel()).max()
    print(f"  nec2c, same wires and sweep                       {peer:6.2f}  (at most {apart:.1f} ohm apart)")


if __name__ == "__main__":
    main()
