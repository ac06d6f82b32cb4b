import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import C0, Uncertain
from rfdesigner.solvers.resonator import evaluation
from rfdesigner.solvers.resonator.bandwidth import (
    BandwidthReading,
    Instrument,
    evaluate_reading,
    format_level,
    reading_level,
)
from rfdesigner.solvers.resonator.geometry import Resonator, mode_phase
from tests.resonator_circuits import read_off, response

EPS, ALPHA, ZR, END = 6.9773, 0.82, 48.867, 0.2e-3
# Shape, ports, size in mm, gap in fF and mode; then f0 in GHz, s, B in MHz, kappa, Qu, eps and alpha.
CIRCUITS = [
    (("straight", 1, 5.3, 10, 1), (9.859912, 0.66631, 35.215, 0.2003, 336.06, 6.9785, 0.8200)),
    (("straight", 1, 5.3, 30, 1), (9.676251, 0.26236, 78.118, 1.7114, 335.85, 6.9872, 0.8205)),
    (("straight", 2, 5.3, 10, 1), (9.765957, 0.28209, 40.481, 0.1965, 336.04, 6.9822, 0.8201)),
    (("ring", 1, 11, 20, 3), (9.821336, 0.76877, 33.393, 0.1307, 332.56, 6.9773, 0.8201)),
    (("ring", 2, 11, 20, 3), (9.790172, 0.20621, 37.090, 0.1299, 332.53, 6.9776, 0.8202)),
    (("stub", 2, 2.65, 0, 1), (9.955708, 0.004547, 29.624, 218.9, 336.07, 6.9773, 0.8200)),
    (("stub", 2, 8.3, 0, 2), (10.014271, 0.013441, 29.623, 73.40, 338.06, 6.9773, 0.8200)),
]


def recovered(shape, kind, size, gap, mode, near, over=False):
    resonator = Resonator(shape, size * 1e-3, 0.6e-3, 0.635e-3)
    length, theta = resonator.drawn_length + evaluation.length_extension(resonator, END, 0), mode_phase(shape, mode)

    def curve(f):
        return response(kind, shape, f, ALPHA + 2j * np.pi * f * math.sqrt(EPS) / C0, ZR, length, gap * 1e-15)

    reading = read_off(kind, curve, near * 0.98e9, near * 1.02e9, over=over)
    measured = evaluate_reading(reading, kind).measured
    xi = evaluation.gap_factor(resonator, measured, theta, ZR)
    eps, _, alpha = evaluation.propagation(measured, theta, length, xi, 1.0)
    return reading, measured, eps, alpha


@pytest.mark.parametrize(("circuit", "expected"), CIRCUITS)
def test_circuits(circuit, expected):
    (shape, ports, size, gap, mode), (f0, s, width, kappa, q, eps, alpha) = circuit, expected
    kind = Resonator(shape, 1, 0.1, 0.1, ports).kind
    reading, measured, found_eps, found_alpha = recovered(shape, kind, size, gap, mode, f0, over=gap == 30)
    assert reading.f0 == pytest.approx(f0 * 1e9, rel=1e-6)
    found = reading.depth, reading.width / 1e6, measured.coupling.value, measured.q_unloaded.value, found_alpha
    assert found == pytest.approx((s, width, kappa, q, alpha), rel=1e-3)
    assert found_eps == pytest.approx(eps, rel=2e-4)


def test_a_gap_beside_a_through_line_sees_half_the_impedance():
    # Treating the feed as 50 ohm would leave eps 0.19 % high.
    assert recovered("ring", "notch", 11, 20, 3, 9.82)[2] == pytest.approx(EPS, rel=2e-4)


def test_error_budgets():
    one = evaluate_reading(BandwidthReading(1100e6, 0.9, 2.5e6, unit="linear"), "reflection").budget
    two = evaluate_reading(BandwidthReading(1100e6, -20, 2.5e6), "transmission").budget
    assert (one.magnitude, one.total, two.total) == pytest.approx((0.1340, 0.1437, 0.0828), abs=2e-4)
    assert two.full == pytest.approx(0.0828 + 0.08 + 0.047, abs=5e-4)


@pytest.mark.parametrize(("kind", "over"), [("reflection", False), ("reflection", True), ("transmission", False)])
def test_budget_predicts_the_effect_of_a_wrong_depth(kind, over):
    instrument = Instrument(0, 0.01, 60, 0.001)
    result = evaluate_reading(BandwidthReading(1e9, 0.4, 1e7, unit="linear", over=over), kind, instrument)
    moved = evaluate_reading(
        BandwidthReading(1e9, 0.4 * (1 + result.budget.magnitude), 1e7, unit="linear", over=over), kind
    )
    change = moved.measured.q_unloaded.value / result.measured.q_unloaded.value - 1
    assert abs(change) == pytest.approx(result.budget.total, rel=0.01)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(1e-4, 0.999))
def test_depth_units_agree(s):
    readings = [(20 * math.log10(s), "dB"), (s, "linear"), ((1 + s) / (1 - s), "VSWR")]
    results = [evaluate_reading(BandwidthReading(1e9, depth, 1e7, unit=unit), "reflection") for depth, unit in readings]
    assert [each.measured.q_unloaded.value for each in results] == pytest.approx([200 / (1 + s)] * 3)


def test_level_is_told_in_the_depths_unit():
    assert format_level(reading_level("transmission", -20)) == "-23.01 dB"
    assert format_level(reading_level("notch", -40)) == "-36.99 dB"
    assert format_level(reading_level("reflection", 1, "VSWR"), "VSWR") == "VSWR 5.828"


@pytest.mark.parametrize(
    ("keys", "cell", "words"),
    [
        ({"depth": 3}, "depth", "gain"),
        ({"depth": 1.2, "unit": "linear"}, "depth", "gain"),
        ({"depth": 0}, "depth", "no resonance"),
        ({"depth": 0, "unit": "linear"}, "depth", "more than zero"),
        ({"depth": 0.5, "unit": "VSWR"}, "depth", "at least 1"),
        ({"depth": 2, "unit": "VSWR"}, "unit", "describes a reflection"),
        ({"depth": math.nan}, "depth", "must be a number"),
        ({"bandwidth": 0}, "bandwidth", "positive"),
        ({"bandwidth": 30e9}, "bandwidth", "write MHz"),
        ({"bandwidth": None}, "bandwidth", "missing"),
        ({"f_low": 0.99e9}, "bandwidth", "twice"),
        ({"bandwidth": None, "f_low": 0.99e9}, "f_high", "missing"),
        ({"bandwidth": None, "f_low": 1.01e9, "f_high": 1.02e9}, "f_low", "below f0"),
        ({"mode": 1.5}, "mode", "whole"),
    ],
)
def test_impossible_readings_name_their_cell(keys, cell, words):
    with pytest.raises(InputError, match=words) as caught:
        evaluate_reading(BandwidthReading(**{"f0": 1e9, "depth": -20, "bandwidth": 1e7, **keys}), "transmission")
    assert caught.value.path == (cell,)


def test_estimates_are_rounded_to_their_uncertainty():
    assert Uncertain(4.95312, 0.0214).text() == "4.953 ± 0.021"
    assert Uncertain(1846812, 234567).text() == "1850000 ± 230000"
    assert Uncertain(1.5e9).text(1e-9) == "1.5"


def test_decimals_can_be_limited():
    assert Uncertain(1846812, 234567).text(max_decimals=5) == "1846812 ± 234567"
    assert Uncertain(0.0027).text(max_decimals=5) == "0.00270 ± 0.00000"
    assert Uncertain(-1e-15, 2.14e-12).text(1e12, max_decimals=5) == "0.0 ± 2.1"
