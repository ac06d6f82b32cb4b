"""The true and the stated error in frequency of the seeded drawings, and what the estimate costs an easy shape."""

import argparse
import dataclasses
import time

import numpy as np

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.solvers.fullwave import solve_with
from tests.cases import CASES
from tests.drawings import nearest_peak, references

FITTED, HELD_OUT = range(144), range(144, 208)  # the estimate's empirical factors were chosen on the first


def errors(name, seeds):
    accuracy, rows = ACCURACIES[name], []
    for problem, limit in map(references().get, seeds):
        first, last = (
            solve_with(problem, accuracy.unchecked),
            rf.solve_patch(dataclasses.replace(problem, accuracy=name)),
        )
        true = [abs(nearest_peak(result, limit) / limit - 1) for result in (first, last)]
        rows.append([*true, last.resonance_error, last.unknowns > first.unknowns])
    first, last, stated, refined = np.transpose(rows)
    bound = accuracy.resonance_error
    print(
        f"| {name} | {seeds[0]} to {seeds[-1]} | {(first > bound).sum()} | {refined.sum():.0f} | "
        f"{(last > bound).sum()} | {last.max():.2%} | {(stated >= last).sum()} | {np.median(stated / last):.2f} |",
        flush=True,
    )


def cost(name):
    """Return the least times without and with the estimate, taken in turn."""
    times = []
    for accuracy in 9 * [ACCURACIES["normal"].unchecked, ACCURACIES["normal"]]:
        start = time.perf_counter()
        solve_with(CASES[name], accuracy)
        times.append(time.perf_counter() - start)
    return np.reshape(times, (-1, 2)).min(axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fine", type=int, default=0, help="how many of the held-out drawings to solve at `fine`")
    fine = parser.parse_args().fine
    for name in ("rect", "thick", "thin", "circle", "inset", "uslot", "pair"):
        plain, checked = cost(name)
        print(f"{name}: {plain * 1e3:.0f} ms, and {checked / plain - 1:+.0%} with the estimate (target +25 %)")
    print("| Accuracy | Seeds | First mesh over | Refined | Over at last | Worst | Covered | Median stated/true |")
    for name in ("draft", "normal"):
        errors(name, FITTED)
        errors(name, HELD_OUT)
    if fine:
        errors("fine", HELD_OUT[:fine])


if __name__ == "__main__":
    main()
