"""Traces on which the fitter would report a false resonance, but for one of its screening rules."""

import numpy as np
import pytest

from rfdesigner.solvers.resonator.fitting.solve import fit_resonances

F = np.linspace(1.8e9, 2.2e9, 801)


def mode(f0, q_loaded, size):
    return size / (1 + 1j * q_loaded * (F / f0 - f0 / F))


def echoes(*paths):
    """Each path is a delay in ns and a size."""
    return sum(size * np.exp(-2j * np.pi * F * delay * 1e-9) for delay, size in paths)


def measured(s, noise):
    return 0.8 * s + noise * np.random.default_rng(1).normal(size=(len(F), 2)) @ [1, 1j]


def assert_only_mode(values, kind, f0, q_loaded):
    (found,) = fit_resonances(F, values, kind).resonances
    assert found.f0_hz == pytest.approx(f0, abs=0.05 * f0 / q_loaded)
    assert found.q_loaded == pytest.approx(q_loaded, rel=0.03)


def test_a_broad_hump_under_a_sharp_mode_is_no_second_mode():
    hump = 0.1 * np.exp(-(((F - 1.99e9) / 90e6) ** 2))
    s21 = measured(mode(1.99e9, 660, 0.67) + hump, 6e-5)
    assert_only_mode(np.abs(s21), "transmission", 1.99e9, 660)


def test_slight_distortions_of_a_strong_mode_are_no_modes():
    s21 = measured(mode(2e9, 100, 0.8) + echoes((10, 0.01)), 1e-4)
    assert_only_mode(np.abs(s21), "transmission", 2e9, 100)


def test_two_ripples_that_leave_no_baseline_are_no_mode():
    s11 = measured(1 + echoes((27, 0.02), (64, 0.03)), 2e-3)
    assert not fit_resonances(F, np.abs(s11), "reflection").resonances


@pytest.mark.slow
def test_two_ripples_that_leave_no_baseline_add_no_mode_to_a_notch():
    s21 = measured(1 - mode(2.007e9, 390, 0.43) + echoes((39, 0.03), (21, 0.008)), 8e-4)
    assert_only_mode(s21, "notch", 2.007e9, 390)


@pytest.mark.slow
def test_a_dip_within_the_clutter_of_many_echoes_is_no_mode():
    s11 = 1 - mode(2.084e9, 300, 0.23) + echoes((29, 0.003), (17, 0.02), (5.4, 0.003), (35, 0.05))
    compressed = s11 * (1 - 0.04 * np.abs(s11) ** 2)
    assert_only_mode(np.abs(measured(compressed, 4e-4)), "reflection", 2.084e9, 300)
