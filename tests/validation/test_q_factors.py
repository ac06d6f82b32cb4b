"""Fitted Q against published values, real resonators and transmission-line circuits."""

import runpy

import numpy as np
import pytest

from rfdesigner.files.traces.options import TraceOptions
from rfdesigner.files.traces.read import load_traces
from rfdesigner.solvers.resonator.fitting.solve import fit_resonances
from tests.cases import SHARED


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the shared file {name} is not here")
    return SHARED / name


def fit_file(name, parameter, kind, **options):
    trace = load_traces(shared(f"data/vna/{name}")).find(parameter)
    return fit_resonances(trace.frequencies, trace.values, kind, **options)


# Data and values: A. P. Gregory, NPL Report MAT 58 (2021), and its scripts as carried by scikit-rf.
@pytest.mark.parametrize(
    ("name", "kind", "thru", "f0", "q_loaded", "q_unloaded"),
    [
        ("Figure6b", "transmission", 0.874, 3.987848e9, 7454, 7546),
        ("Table6c27", "reflection", None, 3.652938e9, 708, 862),
        ("Figure23", "transmission", None, 9.76015571e9, 4760, None),
        ("Figure27", "notch", None, 6.07225567e9, 56020, None),
    ],
)
def test_npl_resonators(name, kind, thru, f0, q_loaded, q_unloaded):
    columns = ("f", "re", "im") + ("skip", "skip") * (name in ("Table6c27", "Figure23"))
    (trace,) = load_traces(shared(f"data/vna/npl-mat58/{name}.txt"), TraceOptions(columns, "GHz")).traces
    result = fit_resonances(trace.frequencies, trace.values, kind, thru=thru)
    (found,) = result.resonances
    assert not result.poor_fits
    assert found.f0_hz == pytest.approx(f0, abs=0.01 * f0 / q_loaded)
    assert found.q_loaded == pytest.approx(q_loaded, rel=0.01)
    if q_unloaded:
        assert found.q_unloaded == pytest.approx(q_unloaded, rel=0.01)


def test_the_misfit_in_the_floor_of_npls_notch_is_flagged_and_no_spike_is_drawn():
    (trace,) = load_traces(shared("data/vna/npl-mat58/Figure27.txt"), TraceOptions(("f", "re", "im"), "GHz")).traces
    (found,) = fit_resonances(trace.frequencies, trace.values, "notch").resonances
    drawn = abs(found.curves.dense_model)
    floor = drawn.argmin()
    assert (np.diff(drawn[: floor + 1]) <= 0).all() and (np.diff(drawn[floor:]) >= 0).all()
    assert "floor-misfit" in [warning.code for warning in found.warnings]


# Data: Microwave & Antenna Engineering Group, Heriot-Watt University. Values: scikit-rf's NLQFIT7, a mode at a time.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "f0_ghz", "q_loaded"),
    [
        ("no_soldermask", (1.57389, 3.13283, 4.65415), (52.5, 46.7, 50.8)),
        ("soldermask", (1.55994, 3.10365, 4.61294), ()),
    ],
)
def test_the_three_modes_of_a_measured_ring_are_found_unaided(name, f0_ghz, q_loaded):
    result = fit_file(f"hwu-ring/10M_6G_{name}.s2p", "S21", "transmission")
    assert not result.poor_fits
    assert [mode.f0_hz / 1e9 for mode in result.resonances] == pytest.approx(f0_ghz, rel=1e-3)
    if q_loaded:
        assert [mode.q_loaded for mode in result.resonances] == pytest.approx(q_loaded, rel=0.05)


def test_a_coarsely_swept_stripline_resonator():
    modes = fit_file("scikit-rf/resonator_36mm.s2p", "S21", "transmission").resonances
    assert [mode.f0_hz for mode in modes] == pytest.approx([1.96019e9, 3.92744e9], rel=1e-4)
    assert [mode.q_loaded for mode in modes] == pytest.approx([72.7, 74.0], rel=0.01)
    assert "Fewer than four points" in modes[0].warnings[0]


def test_a_simulated_superconducting_notch_with_uneven_steps():
    """Data and values: N. Zobrist's loopfit."""
    (found,) = fit_file("loopfit/sonnet_resonator_data.ts", "S21", "notch").resonances
    assert (found.q_loaded, found.q_unloaded) == pytest.approx((42606, 2.28908e6), rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(("parameter", "kind"), [("S21", "notch"), ("S21", "transmission"), ("S11", "reflection")])
def test_a_measured_line_has_no_resonance(parameter, kind):
    assert fit_file("scikit-rf/MSL200_every10th.s2p", parameter, kind).resonances == ()


def circuit(f, shape, kind, length, gap):
    """A line of eps 6.9773, 0.82 Np/m and 48.867 ohm, with 0.2 mm at each open end and a capacitor for each gap."""
    gamma, z = 0.82 + 2j * np.pi * f * np.sqrt(6.9773) / 299792458, 48.867
    if shape == "stub":
        return 1 / (1 + 50 * np.tanh(gamma * (length + 0.2e-3)) / (2 * z))
    g, z = (gamma * (length + 0.4e-3), z) if shape == "straight" else (gamma * np.pi * length / 2, z / 2)

    def reflection(load):
        load = load + 1 / (2j * np.pi * f * gap)
        return (load - 50) / (load + 50)

    if kind == "reflection":
        return reflection(z / np.tanh(g))
    return (reflection(z / np.tanh(g / 2)) - reflection(z * np.tanh(g / 2))) / 2


# The values come from the depth and the bandwidth of each circuit, with no fit.
CIRCUITS = [
    (("straight", "reflection", 5.3e-3, 10e-15), 9.859912e9, 0.2003, 336.06, 2),
    (("straight", "reflection", 5.3e-3, 30e-15), 9.676251e9, 1.7114, 335.85, 2),
    (("straight", "transmission", 5.3e-3, 10e-15), 9.765957e9, 0.1965, 336.04, 2),
    (("ring", "reflection", 11e-3, 20e-15), 9.821336e9, 0.1307, 332.56, 6),
    (("ring", "transmission", 11e-3, 20e-15), 9.790172e9, 0.1299, 332.53, 6),
    (("stub", "notch", 2.65e-3, None), 9.955708e9, 218.9, 336.07, 1),
    (("stub", "notch", 8.3e-3, None), 10.014271e9, 73.40, 338.06, 3),
]


@pytest.mark.slow
@pytest.mark.parametrize(("parts", "f0", "coupling", "q_unloaded", "modes"), CIRCUITS)
def test_line_circuits(parts, f0, coupling, q_unloaded, modes):
    f = f0 + np.linspace(-100e6, 100e6, 401)
    (found,) = fit_resonances(f, circuit(f, *parts), parts[1]).resonances
    assert found.f0_hz == pytest.approx(f0, rel=1e-5)  # the pole, which is not quite where the magnitude turns
    assert (found.coupling, found.q_unloaded) == pytest.approx((coupling, q_unloaded), rel=1e-3)

    f = np.linspace(0.5e9, 21e9, 8001)
    noise = 2e-4 * np.random.default_rng(0).standard_normal((len(f), 2)) @ [1, 1j]
    result = fit_resonances(f, circuit(f, *parts) + noise, parts[1])
    assert (len(result.resonances), result.poor_fits) == (modes, ())
    found = min(result.resonances, key=lambda mode: abs(mode.f0_hz - f0))
    assert (found.coupling, found.q_unloaded) == pytest.approx((coupling, q_unloaded), rel=0.015)


@pytest.mark.slow
def test_synthetic_traces_are_fitted_within_their_stated_errors():
    cases = runpy.run_path(str(shared("tools/synthetic_resonators.py")))["cases"]
    errors, covered = [], []
    for f, s, truth in list(cases(seed=7, repeats=1))[::3]:
        found = fit_resonances(f, s, truth["kind"].split("_")[0], thru=truth["gain"]).resonances
        mode = min(found, key=lambda resonance: abs(resonance.f0_hz - truth["f0"]))
        coupled = mode.alternative if mode.alternative and truth["beta"] > 1 else mode
        error = np.abs([mode.q_loaded - truth["Q_L"], coupled.q_unloaded - truth["Q_u"]])
        errors.append(max(error / [truth["Q_L"], truth["Q_u"]]))
        covered.append(error < 1.96 * np.array([mode.q_loaded_sd, coupled.q_unloaded_sd]))
    assert np.mean(np.array(errors) > 0.1) <= 0.03
    assert 0.90 <= np.mean(covered) <= 0.98


@pytest.mark.slow
def test_every_notch_of_a_lossy_stub_behind_a_lossy_cable():
    f = np.linspace(10e6, 6e9, 4001)
    gamma = 2 * np.pi * f * 1.83 / 299792458 * (1j + 1 / (2 * 50))  # a line of Q 50
    s = 0.9 * np.exp(-2j * np.pi * f * 2e-9) / (1 + np.tanh(gamma * 0.04) / 2)
    modes = fit_resonances(f, s, "notch").resonances
    assert [mode.f0_hz for mode in modes] == pytest.approx(
        np.array([1, 3, 5]) * 299792458 / (4 * 1.83 * 0.04), rel=1e-3
    )
    assert [mode.q_unloaded for mode in modes] == pytest.approx([50] * 3, rel=0.015)


@pytest.mark.slow
def test_the_skirts_of_a_measured_rings_magnitudes_hold_no_false_mode():
    trace = load_traces(shared("data/vna/hwu-ring/10M_6G_soldermask.s2p")).find("S21")
    found = fit_resonances(trace.frequencies, np.abs(trace.values), "transmission").resonances
    assert [each.f0_hz for each in found] == pytest.approx([1.560e9, 3.103e9, 4.611e9], rel=1e-3)
