"""Fits to another solver's data and to the measured array, each beside one solve of the same drawing."""

import time

import rfdesigner as rf
from rfdesigner.studies.fit.project import FitRequest, FitSettings, fit_project
from rfdesigner.studies.fit.solve import fit_patch
from tests.cases import CASES, ROOT, SHARED
from tests.studies.boards import built, from_file, measure, on


def timed(work, *arguments):
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def main():
    project = rf.load_example()
    request = FitRequest(
        project, measure(built(project.patch(), 3.78, 0.006, "fine"), delay=1e-9), FitSettings(retune=True)
    )
    study, seconds = timed(fit_project, request)
    print(f"example, fitted and retuned: {seconds:.1f} s, {study.retuned.s11_db:.1f} dB (target: under -20 dB)")
    for name in ("rect", "inset", "thick"):
        true = CASES[name].substrate.eps_r
        measured = from_file(ROOT / "tests" / "validation" / "openems" / f"{name}.s1p")
        fit, seconds = timed(fit_patch, on(CASES[name], eps_r=1.05 * true), measured)
        error = f"{fit.eps_r.value / true - 1:+.2%} ± {fit.eps_r.sd / true:.2%}"
        print(
            f"{name} by openEMS: {seconds:.1f} s (a solve: {fit.result.solve_s:.2f} s), eps_r {error} (target: 0.3 %)"
        )
    if (path := SHARED / "data" / "patches" / "array5.csv").exists():
        fit, seconds = timed(fit_patch, CASES["array"], from_file(path))
        found = f"eps_r {fit.eps_r.text()}, dip {fit.fitted_dip.f_hz / 5.878e9 - 1:+.3%} (target: 0.1 %)"
        print(f"measured array: {seconds:.1f} s (a solve: {fit.result.solve_s:.2f} s), {found}")


if __name__ == "__main__":
    main()
