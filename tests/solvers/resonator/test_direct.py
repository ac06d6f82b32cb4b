import math

import numpy as np
import pytest
import skrf

from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Network
from rfdesigner.core.units import C0
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER
from rfdesigner.solvers.resonator.direct import (
    CapacitanceAndPhase,
    TwoLines,
    TwoResonators,
    evaluate_capacitance,
    evaluate_two_lines,
    evaluate_two_resonators,
)
from tests.cases import SHARED, read_touchstone
from tests.resonator_circuits import LOSSLESS, microstrip, read_off, response

BOARD = (4.4, 0.02, 2e-3, 1.55e-3)  # about 62 ohm


def line(f, length, noise=0.0):
    """Between two unlike, badly matched connectors."""
    gamma, z = microstrip(f, *BOARD)
    g, one, w = gamma * length, np.ones_like(f), 2j * np.pi * f
    parts = [
        [[one, w * 1e-9], [0 * one, one]],
        [[np.cosh(g), z * np.sinh(g)], [np.sinh(g) / z, np.cosh(g)]],
        [[one, 0 * one], [w * 0.4e-12, one]],
    ]
    first, middle, last = (np.moveaxis(np.array(part), -1, 0) for part in parts)
    s = skrf.network.a2s(first @ middle @ last, 50)
    random = np.random.default_rng(round(length * 1e4))
    return Network(f, s + noise * (random.normal(size=s.shape) + 1j * random.normal(size=s.shape)))


def measured(name):
    if not (path := SHARED / "data/vna" / name).exists():
        pytest.skip(f"{path} is not there")
    network = read_touchstone(path)
    return Network(network.f, network.s)


@pytest.mark.parametrize(
    "f",
    [np.linspace(1e8, 1e10, 200), np.linspace(8e9, 1e10, 51), np.geomspace(1e7, 1e10, 40)],
    ids=["wide", "starting many turns up", "with steps of over a turn"],
)
@pytest.mark.parametrize("lengths", [(0.03, 0.13), (0.13, 0.03)])
def test_two_lines_give_gamma_whatever_the_connectors(f, lengths):
    result = evaluate_two_lines(*(line(f, length) for length in lengths), TwoLines(0.1, *BOARD[2:], LOSSLESS))
    assert result.alpha + 1j * result.beta == pytest.approx(microstrip(f, *BOARD)[0], rel=1e-8)
    assert result.laminate.eps_r.value == pytest.approx(4.4, rel=0.002)
    assert result.laminate.tan_d.value == pytest.approx(0.02, rel=0.005)


def test_two_lines_uncertainty_covers_noise():
    f = np.linspace(1e8, 1e10, 400)
    result = evaluate_two_lines(line(f, 0.03, 0.002), line(f, 0.13, 0.002), TwoLines(0.1, difference_sd=0))
    gamma = microstrip(f, *BOARD)[0]
    for errors in ((result.alpha - gamma.real) / result.alpha_sd, (result.beta - gamma.imag) / result.beta_sd):
        assert 0.6 < np.std(errors) < 1.2


def test_two_lines_refuse_or_doubt():
    f = np.linspace(1e8, 1e10, 200)
    short, long = line(f, 0.03), line(f, 0.13)
    for second, difference, words in (
        (short, 0.1, "same delay"),
        (long, 0.3, "below 1"),
        (line(f + 1e7, 0.13), 0.1, "share fewer"),
        (Network(f, long.s[:, :1, :1]), 0.1, "two-port"),
        (Network(f, long.s * np.eye(2)), 0.1, "through lines"),
    ):
        with pytest.raises(InputError, match=words):
            evaluate_two_lines(short, second, TwoLines(difference))
    high, coarse = np.linspace(2e10, 2.1e10, 21), np.linspace(1e9, 1e10, 9)
    assert "whole turns" in evaluate_two_lines(line(high, 0.03), line(high, 0.13), TwoLines(0.1)).warnings[0]
    with pytest.raises(InputError, match="too coarse"):
        evaluate_two_lines(line(coarse, 0.03), line(coarse, 0.13), TwoLines(0.1))


def test_measured_lines_of_100_and_200_mm():
    first, second = (measured(f"scikit-rf/MSL{length}_every10th.s2p") for length in (100, 200))
    result = evaluate_two_lines(first, second, TwoLines(0.1, 3e-3, 1.55e-3))
    f = [1e9, 2e9, 3e9, 5e9]
    assert np.interp(f, result.frequencies, result.eps_eff) == pytest.approx([3.33, 3.324, 3.337, 3.383], abs=0.005)
    # scikit-rf's example fits eps_r 4.414 and tan d 0.0166 at 1 GHz to these lines.
    assert np.interp(1e9, result.frequencies, result.eps_r) == pytest.approx(4.414, rel=0.005)
    assert result.laminate.tan_d.value == pytest.approx(0.0166, rel=0.05)


def test_measured_lines_of_an_uncalibrated_kit():
    first, second = (measured(f"hatab-fr4-lines/line_{length}_0mm.s2p") for length in (0, 50))
    result = evaluate_two_lines(first, second, TwoLines(0.05))
    f = [1e9, 2e9, 5e9, 1e10]
    assert np.interp(f, result.frequencies, result.eps_eff) == pytest.approx([3.598, 3.590, 3.678, 3.835], abs=0.001)
    assert np.interp(f, result.frequencies, result.alpha) * DB_PER_NEPER == pytest.approx(
        [4.2, 7.3, 16.4, 35.5], abs=0.1
    )
    assert "scatter widely" in result.warnings[0]  # Ziad Hatab, who made the kit, trusts it to 14 GHz


@pytest.mark.parametrize(("shape", "lengths"), [("straight", (5.3e-3, 11.05e-3)), ("stub", (2.65e-3, 8.35e-3))])
def test_two_resonators_cancel_ends_and_gaps(shape, lengths):
    kind, keys = "notch" if shape == "stub" else "transmission", []
    for mode, length in enumerate(lengths, 1):

        def curve(f, length=length):
            gamma = 0.82 + 2j * np.pi * f * math.sqrt(6.9773) / C0
            return response(kind, shape, f, gamma, 48.867, length + (4e-4 if shape == "straight" else 2e-4), 1e-14)

        keys += [length, mode, read_off(kind, curve, 9.5e9, 10.3e9).f0]
    result = evaluate_two_resonators(TwoResonators(*keys, shape))
    assert result.eps_eff.value == pytest.approx(6.9773, rel=5e-5)
    assert result.eps_eff.sd == pytest.approx(2 * 6.9773 * math.sqrt(2) * 20e-6 / np.ptp(lengths), rel=0.01)


def test_impedance_from_capacitance_and_phase():
    # A line of 250 nH/m and 100 pF/m has 50 ohm and delays by 5 ns/m; the connectors add 0.7 pF.
    result = evaluate_capacitance(CapacitanceAndPhase(0.05, 5.7, 0.25, 25.7, 1e8, 2 * math.pi * 1e8 * 1e-9))
    assert (result.z0.value, result.eps_eff.value) == pytest.approx((50, (5e-9 * C0) ** 2))


def test_impossible_direct_inputs():
    for attempt, cell in (
        (lambda: evaluate_two_resonators(TwoResonators(0.04, 1, 2e9, 0.08, 1, 2e9)), "mode2"),
        (lambda: TwoResonators(0.04, 1, 2e9, 0.04, 2, 2e9), "length2"),
        (lambda: CapacitanceAndPhase(0.05, 9, 0.25, 5, 1e8, 0.6), "c2_pf"),
        (lambda: evaluate_capacitance(CapacitanceAndPhase(0.05, 5, 0.25, 25, 1e8, 0.1)), "phase"),
    ):
        with pytest.raises(InputError) as caught:
            attempt()
        assert caught.value.path == (cell,)
