import dataclasses
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from rfdesigner.core.units import Uncertain
from rfdesigner.solvers.resonator.bandwidth import Instrument, evaluate_reading
from rfdesigner.solvers.resonator.evaluation import evaluate_modes, junction_shift, number_modes
from rfdesigner.solvers.resonator.geometry import Resonator, Tolerances, mode_phase
from tests.resonator_circuits import microstrip, read_off, response

EXACT = Instrument(0, 0, 200, 0)
# eps_r, tan d, width and h
FR4, CERAMIC, PTFE = (4.4, 0.02, 3e-3, 1.55e-3), (10.2, 0.0023, 0.6e-3, 0.635e-3), (2.2, 0.0009, 2.4e-3, 0.787e-3)


@cache
def measure(board, shape="ring", ports=2, count=4, gap=15e-15):
    """A resonator, and its first modes as read from a circuit of scikit-rf's microstrip."""
    resonator = Resonator(shape, 0.04, *board[2:], ports, extension=1e-3, shielded=True)
    length = resonator.drawn_length + (0 if shape == "ring" else 1e-3)
    grid = np.geomspace(1e8, 4e10, 300)
    gamma, impedance = (CubicSpline(grid, values) for values in microstrip(grid, *board, copper=True))

    def curve(f):
        return response(resonator.kind, shape, f, gamma(f), impedance(f), length, gap)

    found = []
    for mode in range(1, count + 1):
        f, reach = np.interp(mode_phase(shape, mode) / length, gamma(grid).imag, grid), min(0.06, 0.3 / mode)
        reading = read_off(resonator.kind, curve, f * (1 - reach), f * (1 + reach))
        found.append(evaluate_reading(reading, resonator.kind, EXACT).measured)
    return resonator, found


def stray(like, f0, q=None):
    return dataclasses.replace(like, f0=Uncertain(f0), q_unloaded=Uncertain(q) if q else like.q_unloaded)


@pytest.mark.slow
@pytest.mark.parametrize("board", [FR4, CERAMIC, PTFE])
@pytest.mark.parametrize(("shape", "ports"), [("ring", 2), ("ring", 1), ("straight", 2), ("stub", 2)])
def test_recovers_the_laminate(board, shape, ports):
    result = evaluate_modes(*measure(board, shape, ports, gap=15e-15 if ports == 2 else 5e-15))
    assert [mode.mode for mode in result.modes] == [1, 2, 3, 4]
    for mode in result.modes:
        assert mode.eps_r.value == pytest.approx(board[0], rel=0.004)
        # The two conductor-loss models differ, which is what the stated uncertainty has to cover.
        assert abs(mode.tan_d.value - board[1]) < 2 * mode.tan_d.sd
        assert mode.alpha_conductor.value + mode.alpha_dielectric.value == pytest.approx(mode.alpha.value)
        true_alpha = microstrip([mode.measured.f0.value], *board, copper=True)[0].real[0]
        assert mode.alpha.value == pytest.approx(true_alpha, rel=0.02)
    if board is FR4:
        assert result.laminate.tan_d.value == pytest.approx(0.02, rel=0.03)
    f0 = [mode.measured.f0.value for mode in result.modes]
    on_curve = np.interp(f0, result.curves.frequencies, result.curves.eps_eff)
    assert on_curve == pytest.approx([mode.eps_eff.value for mode in result.modes], rel=0.003)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["size", "width", "h"])
def test_uncertainty_follows_each_tolerance_and_does_not_average_out(name):
    resonator, found = measure(FR4)
    exact = dataclasses.replace(resonator, tolerances=Tolerances(0, 0, 0))
    loose = dataclasses.replace(exact, tolerances=dataclasses.replace(exact.tolerances, **{name: 5e-5}))
    moved = dataclasses.replace(exact, **{name: getattr(exact, name) + 5e-5})
    base, wide, shifted = (evaluate_modes(each, found).laminate.eps_r for each in (exact, loose, moved))
    assert np.sqrt(wide.sd**2 - base.sd**2) == pytest.approx(abs(shifted.value - base.value), rel=0.1)


def test_ends_junction_and_radiation():
    # Matay's line of 50 ohm on alumina, at 10 GHz: Hammerstad's open end is 0.198 mm, and Qr is 195.
    stub = Resonator("stub", 3e-3, 0.6028e-3, 0.635e-3, z0=48.867)
    assert junction_shift(stub, 1e10, 48.867, 6.9773) == pytest.approx(0.52e-3, rel=0.01)
    like = measure(CERAMIC, "straight")[1][0]
    found = dataclasses.replace(like, f0=Uncertain(1e10), q_unloaded=Uncertain(120), coupling=Uncertain(1e-4), mode=1)
    result = evaluate_modes(Resonator("straight", 5.3e-3, 0.6028e-3, 0.635e-3), [found])
    (mode,) = result.modes
    assert mode.extension == pytest.approx(2 * 0.198e-3, rel=0.1)
    assert mode.beta.value / (2 * mode.alpha_radiation.value) == pytest.approx(195, rel=0.1)
    assert mode.group_factor == pytest.approx(1.04, abs=0.005)
    assert any("is radiation" in text for text in result.warnings)


def test_a_negative_split_says_so():
    resonator, found = measure(PTFE)
    result = evaluate_modes(resonator, [dataclasses.replace(each, q_unloaded=Uncertain(5000)) for each in found])
    assert all(mode.tan_d is None and mode.alpha_dielectric is None for mode in result.modes)
    assert result.laminate.tan_d is None
    assert "tan d cannot be told" in result.warnings[0]


def test_a_shared_warning_is_told_once():
    (warning,) = evaluate_modes(*measure(PTFE)).warnings
    assert warning.startswith("modes 1, 2, 3, 4: the dielectric's loss is small")


def test_bad_rows_hide_no_others():
    resonator, found = measure(FR4)
    rows = [found[0], None, dataclasses.replace(found[2], mode=1), found[3], dataclasses.replace(found[0], mode=150)]
    result = evaluate_modes(resonator, rows)
    assert [(mode.index, mode.mode) for mode in result.modes] == [(0, 1), (3, 4)]
    assert [error.path for error in result.errors] == [(2, "f0"), (4, "f0")]
    assert "below 1" in result.errors[0].cause


def test_a_misnumbered_mode_stays_out_of_the_laminate():
    resonator, found = measure(FR4)
    rows = [dataclasses.replace(each, mode=mode) for each, mode in zip(found, (1, 2, 3, 5), strict=True)]
    result = evaluate_modes(resonator, rows)
    assert result.laminate.eps_r.value == pytest.approx(4.4, rel=0.003)
    assert "mode 5: its eps_r" in result.warnings[0]


@pytest.mark.parametrize("board", [FR4, CERAMIC, PTFE])
@pytest.mark.parametrize("shape", ["ring", "straight", "stub"])
@pytest.mark.parametrize("modes", [(2, 3, 4), (1, 3, 4, 7), (5, 6, 7, 8), (7, 2, 5)])
def test_numbers_modes_with_some_missing(board, shape, modes):
    resonator, found = measure(board, shape, count=8)
    assert number_modes(resonator, [found[mode - 1] for mode in modes]).modes == modes


def test_spurious_and_split_peaks_get_no_number():
    resonator, found = measure(FR4)
    first = found[0].f0.value
    peaks = [stray(found[0], 0.5 * first), *found, stray(found[0], 2.4 * first, 900), stray(found[0], 1.015 * first)]
    assert number_modes(resonator, peaks).modes == (None, 1, 2, 3, 4, None, None)


def test_doubt_is_told_and_a_nominal_permittivity_settles_it():
    resonator, found = measure(CERAMIC)
    nominal = dataclasses.replace(resonator, eps_r=9.5)
    for peaks, modes in (([found[2]], (3,)), ([found[1]], (2,))):
        assert "uncertain" in number_modes(resonator, peaks).warnings[0]
        assert number_modes(nominal, peaks).modes == modes
    assert number_modes(nominal, found[1::2]).modes == (2, 4)


def test_a_wrong_nominal_permittivity_is_overruled():
    resonator, found = measure(FR4)
    result = evaluate_modes(dataclasses.replace(resonator, eps_r=2.2), found)
    assert [mode.mode for mode in result.modes] == [1, 2, 3, 4]
    assert "far from the nominal" in result.warnings[-1]


def test_a_radius_given_for_the_diameter_is_noticed():
    resonator, found = measure(FR4)
    halved = dataclasses.replace(resonator, size=0.02)
    assert any("shape and size" in text for text in evaluate_modes(halved, found).warnings)
    assert any("radius" in text for text in evaluate_modes(halved, found[:1]).warnings)
