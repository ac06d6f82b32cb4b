"""The fit, on measurements from other meshes, another solver and an analyser."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.core.network import Trace, TraceSet
from rfdesigner.project.measurements import Measurement
from rfdesigner.studies.fit.solve import fit_patch, reflection_from
from tests.cases import CASES, ROOT, SHARED
from tests.studies.boards import built, from_file, measure, on

DRAWN = rf.load_example().patch()
OPENEMS = ROOT / "tests" / "validation" / "openems"
EPS_R, TAN_D = 3.77, 0.006  # which put the dip about three bandwidths low


@pytest.mark.slow
@pytest.mark.parametrize(
    "setup",
    [
        {"delay": 12.3e-9, "loss_db": 1.5},
        {"delay": 3e-9, "noise": 0.03, "ripple": 0.03},
        {"delay": -30e-12, "points": 51},
        {"delay": 200e-12, "band": (2.36, 2.39), "points": 21},
        {"delay": 1e-9, "z0": 75.0},
        {"phase": False, "noise": 0.005, "loss_db": 1},
    ],
    ids=str,
)
def test_the_laminate_and_cable_come_back(setup):
    fit = fit_patch(DRAWN, measure(built(DRAWN, EPS_R, TAN_D), **setup), accuracy="normal")
    assert fit.fits and abs(fit.dip_error) < 1e-3
    assert fit.eps_r.value == pytest.approx(EPS_R, rel=0.003)
    assert abs(fit.tan_d.value - TAN_D) < min(fit.tan_d.sd, 0.001)
    assert fit.cable_loss_db == pytest.approx(setup.get("loss_db", 0), abs=0.1)
    if "delay" in setup:
        assert abs(fit.delay.value - setup["delay"]) < fit.delay.sd < 5e-12
    else:
        assert fit.delay is None and any("no phase" in warning for warning in fit.warnings)


def test_a_file_renormalised_after_its_cable():
    fit = fit_patch(DRAWN, measure(built(DRAWN, EPS_R, TAN_D), delay=1e-9).on(75.0), accuracy="draft")
    assert fit.misfit < 0.01 and fit.delay.value == pytest.approx(1e-9, abs=1e-12)
    assert 0.001 * EPS_R < abs(fit.eps_r.value - EPS_R) < fit.eps_r.sd  # the draft mesh's bias is owned up to


@pytest.mark.slow
@pytest.mark.parametrize(("name", "drawn_eps_r"), [("rect", 3.6), ("inset", 4.2)])
def test_another_solvers_data(name, drawn_eps_r):
    true = CASES[name].substrate
    fit = fit_patch(on(CASES[name], eps_r=drawn_eps_r, tan_d=0.01), from_file(OPENEMS / f"{name}.s1p"))
    assert fit.result.problem.accuracy == "fine" and fit.warnings == ()
    assert fit.eps_r.value == pytest.approx(true.eps_r, rel=0.003)
    assert abs(fit.eps_r.value - true.eps_r) < 2 * fit.eps_r.sd
    assert abs(fit.tan_d.value - true.tan_d) < fit.tan_d.sd and abs(fit.delay.value) < fit.delay.sd


@pytest.mark.slow
def test_either_port_of_a_two_port():
    fit = fit_patch(CASES["pair"], from_file(OPENEMS / "pair.s2p", 2, "s22"), accuracy="draft")
    assert fit.measured.port == 1 and fit.misfit < 0.02 and abs(fit.eps_r.value - 3.38) < fit.eps_r.sd


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "data/patches/array5.csv").exists(), reason="the measured array is not here")
def test_the_measured_array():
    """On the draft mesh, to be quick. The benchmark fits it as the command does."""
    drawn = dataclasses.replace(CASES["array"], accuracy="draft")
    fit = fit_patch(drawn, from_file(SHARED / "data/patches/array5.csv"), accuracy="draft")
    assert fit.fits and fit.fitted_dip.f_hz == pytest.approx(5.878e9, rel=1e-3)
    assert fit.eps_r.value == pytest.approx(3.0, abs=0.05) and 30e-12 < fit.delay.value < 70e-12


def test_another_antenna_does_not_fit():
    fit = fit_patch(CASES["thin"], measure(built(DRAWN, EPS_R, TAN_D)))
    assert not fit.fits and "does NOT fit" in fit.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"band": (2.45, 2.6)}, "has no dip"),
        ({"band": (2.45, 2.6), "noise": 0.02}, "has no dip"),
        ({"band": (1.85, 1.95)}, "0 points in or near the sweep"),
        ({"band": (2.2, 2.5), "points": 5}, "the fit needs 8"),
    ],
)
def test_a_trace_that_cannot_be_fitted_says_why(changes, words):
    with pytest.raises(rf.InputError, match=words):
        fit_patch(DRAWN, measure(built(DRAWN, EPS_R, TAN_D), **changes))


def test_only_a_reflection_is_taken():
    trace = Trace("S21", np.linspace(2e9, 3e9, 9), np.full(9, -20.0))
    with pytest.raises(rf.InputError, match="no reflection; the fit needs one"):
        reflection_from(Measurement("a", TraceSet((trace,), 2), {}), 1)
    with pytest.raises(rf.InputError, match="its size is about 20"):
        reflection_from(Measurement("a", TraceSet((dataclasses.replace(trace, name="S11"),)), {}), 1)
