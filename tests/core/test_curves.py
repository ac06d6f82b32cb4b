"""Dense curves, against a resonator's closed form and a solved patch."""

from dataclasses import replace

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.core.curves import with_curve
from rfdesigner.core.network import Network
from rfdesigner.project.tables.charts import Reference
from rfdesigner.studies.charts import ChartData, NamedNetwork, prepare_charts, simulation_of
from rfdesigner.studies.match import match_trace
from tests.cases import CASES, read_touchstone

F0, Q, R = 2.4137e9, 300, 54.0
FINE = np.linspace(2.3e9, 2.5e9, 200_001)


def resonator(frequencies):
    y = (1 + 1j * Q * (frequencies / F0 - F0 / frequencies)) / R
    return Network.from_y(frequencies, y[:, None, None])


@pytest.fixture(scope="module")
def patch():
    problem = CASES["circle"]
    return rf.solve_patch(replace(problem, accuracy="draft", sweep=replace(problem.sweep, points=9)))


@pytest.mark.parametrize("points", [2, 11, 401])
def test_lines_between_the_points_follow_the_closed_form(points):
    own = resonator(np.linspace(FINE[0], FINE[-1], points))
    network, exact = with_curve(own, resonator), resonator(FINE)
    curve = network.curve
    assert np.array_equal(network.s, own.s)
    assert len(curve.frequencies) < points + 400
    for name, bound in (("s", 5e-4), ("s_db", 0.03), ("z", 0.002 * R)):
        drawn = np.interp(FINE, curve.frequencies, getattr(curve, name).ravel())
        assert abs(drawn - getattr(exact, name).ravel()).max() < bound
    assert curve.s_db.min() == pytest.approx(20 * np.log10((R - 50) / (R + 50)), abs=1e-3)
    assert curve.z.real.max() == pytest.approx(R, rel=1e-5)


def test_a_patch_is_drawn_through_its_numbers_and_exported_at_its_own_points(patch, tmp_path):
    curve = patch.network.curve
    assert curve.s_db.min() == pytest.approx(patch.dip.s11_db, abs=1e-3)
    assert patch.network.s_db.min() > patch.dip.s11_db + 0.3
    assert curve.z.real.max() == pytest.approx(max(peak.r_ohm for peak in patch.resonances))
    rf.save_network(patch.network, tmp_path / "a.s1p")
    assert len(read_touchstone(tmp_path / "a.s1p").f) == 9


def test_a_shifted_and_renormalised_curve_passes_through_its_own_dip(patch):
    data = prepare_charts(simulation_of(patch), (), Reference(z0=35, delays=(2e-10,)))
    exact = data.network_at(np.linspace(2.2e9, 2.6e9, 4001))
    assert data.network.curve.s_db.min() == pytest.approx(exact.s_db.min(), abs=0.02)
    assert len(data.network.frequencies) == 9


def test_a_match_is_drawn_densely_for_a_simulation_but_not_for_a_measurement(patch):
    data = prepare_charts(simulation_of(patch), (), Reference())
    assert match_trace(data, data.main, 0, None, None).frequency == pytest.approx(patch.dip.f_hz, rel=1e-5)
    simulated = match_trace(data, data.main, 0, 2.4e9, None).matches[0].network
    assert abs(np.diff(simulated.curve.s.ravel())).max() < 0.1 < abs(np.diff(simulated.s.ravel())).max()
    measured = NamedNetwork("measured", replace(patch.network, dense=None))
    assert match_trace(ChartData(others=(measured,)), measured, 0, 2.4e9, None).matches[0].network.dense is None
