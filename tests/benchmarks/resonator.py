"""Accuracy, honesty of the error bars and speed of the Q fit, beside scikit-rf's Qfactor on the same traces."""

import argparse
import platform
import runpy
import signal
import time
import warnings

import numpy as np
import skrf
from skrf.qfactor import Qfactor

from rfdesigner.solvers.resonator.fitting.solve import fit_resonances
from tests.cases import SHARED

GENERATOR = SHARED / "tools" / "synthetic_resonators.py"
PATIENCE_S = 1.0
MISSED = (np.nan,) * 4


def ours(f, s, kind, truth):
    """Q_L, Q_u and their standard deviations. A flagged fit is a miss."""
    found = fit_resonances(f, s, kind, thru=truth["gain"] if kind == "transmission" else None).resonances
    if not found:
        return MISSED
    mode = min(found, key=lambda resonance: abs(resonance.f0_hz - truth["f0"]))
    # Magnitudes give both solutions, and the true one is judged.
    coupled = mode.alternative if mode.alternative and truth["beta"] > 1 else mode
    return mode.q_loaded, coupled.q_unloaded, mode.q_loaded_sd, coupled.q_unloaded_sd


def give_up(*_):
    raise RuntimeError("no convergence")


def theirs(network, kind, truth, method):
    """Its iteration has no limit, so a fit that has not ended in time is a miss."""
    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_S)
    try:
        fitter = Qfactor(network, res_type="absorption" if kind == "notch" else kind)
        result = fitter.fit(method=method)
        scale = 1 / truth["gain"] if kind == "transmission" else None
        return float(result.Q_L), float(fitter.Q_unloaded(result, scale)), np.nan, np.nan
    except (ArithmeticError, RuntimeError, ValueError):
        return MISSED
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def timed(function, *arguments):
    start = time.thread_time()
    return (*function(*arguments), time.thread_time() - start)


def summary(name, rows):
    rows = np.array(rows)
    truth, found, sd, seconds = rows[:, :2], rows[:, 2:4], rows[:, 4:6], rows[:, 6]
    misses = ~np.all(np.abs(found / truth - 1) <= 0.1, axis=1)
    stated = np.isfinite(sd[:, 0])
    covered = "-"
    if stated.any():
        covered = "{:.1%}, {:.1%}".format(*np.mean(np.abs(found - truth)[stated] <= 1.96 * sd[stated], axis=0))
    print(f"| {name} | {len(rows)} | {misses.mean():.1%} | {covered} | {np.median(seconds) * 1e3:.1f} |")


def long_sweep():
    rng = np.random.default_rng(0)
    f = np.linspace(0.1e9, 10.5e9, 100_000)
    s = sum((-1) ** m * 0.1 / (1 + 200j * (f / (m * 1e9) - m * 1e9 / f)) for m in range(1, 11))
    s = s * np.exp(-2j * np.pi * f * 5e-9) + 0.003 * (rng.standard_normal(len(f)) + 1j * rng.standard_normal(len(f)))
    count, seconds = timed(lambda: [len(fit_resonances(f, s, "transmission").resonances)])
    print(f"100,000 points, 10 modes: {count} found in {seconds:.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=58)
    parser.add_argument("--methods", nargs="*", default=["NLQFIT7"], help="of scikit-rf; each takes minutes")
    arguments = parser.parse_args()
    if not GENERATOR.exists():
        raise SystemExit(f"{GENERATOR} is missing")
    warnings.filterwarnings("ignore", category=UserWarning)  # scikit-rf warns of its failures, which are counted
    results = {}
    for f, s, truth in runpy.run_path(str(GENERATOR))["cases"](arguments.seed):
        kind, known = truth["kind"].split("_")[0], (truth["Q_L"], truth["Q_u"])
        has_phase = truth["scenario"] != "magnitude"
        name = "rfdesigner" if has_phase else "rfdesigner, magnitudes only"
        results.setdefault(name, []).append(known + timed(ours, f, s, kind, truth))
        if has_phase:
            network = skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s)
            for method in arguments.methods:
                row = known + timed(theirs, network, kind, truth, method)
                results.setdefault(f"scikit-rf {skrf.__version__} {method}", []).append(row)
    print(platform.platform(), f"Python {platform.python_version()}")
    print("| Fitter | Traces | Over 10 % off | 95 % intervals cover Q_L, Q_u | Median CPU time, ms |")
    print("|---|---|---|---|---|")
    for name, rows in results.items():
        summary(name, rows)
    long_sweep()


if __name__ == "__main__":
    main()
