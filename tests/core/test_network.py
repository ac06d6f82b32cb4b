import sys

import numpy as np
import pytest
import skrf

from rfdesigner.core.network import Network
from rfdesigner.core.resonances import find_dip, find_matched_bands, find_resonances


@pytest.mark.parametrize("ports", [1, 2, 5])
def test_conversions_agree_with_scikit_rf(ports):
    y = 0.02 * np.random.default_rng(ports).normal(size=(4, ports, ports, 2)) @ [1, 1j]
    network = Network.from_y(np.arange(1.0, 5), y, 75)
    assert network.s == pytest.approx(skrf.network.y2s(y, 75))
    assert network.z == pytest.approx(np.linalg.inv(y))
    assert network.y == pytest.approx(y)


def resonator(q, f0=2.4321e9):
    """A parallel RLC of 50 ohm."""
    return lambda f: Network.from_y(f, ((1 + 1j * q * (f / f0 - f0 / f)) / 50)[:, None, None])


@pytest.mark.parametrize("q", [20, 3000])
def test_features_are_found_between_the_scans_points(q):
    response = resonator(q)
    scan = response(np.linspace(2e9, 3e9, 401))
    (peak,) = find_resonances(scan, response)
    dip = find_dip(scan, response)
    (band,) = find_matched_bands(scan, response, dip)
    assert (peak.f_hz, dip.f_hz) == pytest.approx((2.4321e9, 2.4321e9), rel=1e-6)
    assert peak.r_ohm == pytest.approx(50, rel=1e-4)
    assert band.fraction == pytest.approx(2 / 3 / q, rel=0.01)  # |S| = 1/sqrt(10) at Q x = 2/3
    assert not band.cut_off


def test_a_band_that_the_sweep_cuts_off_says_so_and_an_end_is_no_peak():
    response = resonator(20)
    scan = response(np.linspace(2.44e9, 3e9, 101))
    (band,) = find_matched_bands(scan, response, find_dip(scan, response))
    assert band.cut_off
    assert band.start_hz == 2.44e9
    assert find_resonances(scan, response) == ()


def test_a_network_goes_to_scikit_rf_unchanged():
    s = np.random.default_rng(0).uniform(-0.4, 0.4, (3, 2, 2, 2)) @ [1, 1j]
    network = Network(np.array([1e9, 2e9, 4e9]), s, 75)
    copy = network.to_skrf()
    assert copy.f == pytest.approx(network.frequencies)
    assert copy.z == pytest.approx(network.z)
    copy.s[0] = 0
    assert (network.s == s).all()


def test_without_scikit_rf_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf", None)
    with pytest.raises(ImportError, match="pip install scikit-rf"):
        Network(np.array([1e9]), np.zeros((1, 1, 1))).to_skrf()
