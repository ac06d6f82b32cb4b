"""The comb model. Published figures are those of Kizimenko and Ulanouski."""

import dataclasses
import math

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.core.errors import Cancelled, InputError
from rfdesigner.solvers.fullwave import WireSettings, solve_wire_patch
from rfdesigner.solvers.wire.solver import slab_regime
from tests import nec
from tests.cases import CASES, MM, board, box, coax, polygon

THICK = (2.33, 3.175, 0)


def patch(width=17, length=11, inset=0, band=(5.5, 8, 51), slab=THICK):
    return board(slab, band, [box(-width / 2, width / 2, 0, length)], [coax(0, inset)])


@pytest.mark.parametrize(
    ("size", "published", "by_nec", "measured"),
    [
        ((26, 16.9), (4.528, 135), (4.480, 146), 4.73),
        ((17, 11), (6.79, 116), (6.634, 124), 6.80),
        ((14, 9), (7.863, 115), (7.937, 117), 7.70),
        ((12, 8), (8.89, 120), (8.857, 117), 8.27),
    ],
)
def test_the_four_published_patches(size, published, by_nec, measured):
    result = solve_wire_patch(patch(*size, band=(0.8 * measured, 1.2 * measured, 21)))
    (peak,) = result.resonances
    for (ghz, ohms), (f_tolerance, r_tolerance) in ((published, (0.03, 0.1)), (by_nec, (0.01, 0.05))):
        assert peak.f_hz == pytest.approx(ghz * 1e9, rel=f_tolerance)
        assert peak.r_ohm == pytest.approx(ohms, rel=r_tolerance)
    assert peak.f_hz == pytest.approx(measured * 1e9, rel=result.resonance_error)
    assert (result.unknowns, result.warnings, result.patch_resonance) == (78, (), peak)


def test_impedance_against_recorded_nec_values():
    impedance = solve_wire_patch(patch()).network_at([6e9, 6.8e9, 7.5e9]).z.ravel()
    assert impedance == pytest.approx([58.2 + 125.8j, 116.3 + 58.9j, 56.8 + 52.0j], abs=6)


@pytest.mark.skipif(nec.MISSING, reason="nec2c is not installed")
def test_an_inset_probe_and_other_settings_against_nec():
    result = solve_wire_patch(patch(inset=2, band=(6, 7.5, 4)), WireSettings(2, 0.2 * MM))
    assert result.network.z.ravel() == pytest.approx(nec.comb_impedance(result.comb, 6e9, 0.5e9, 4), rel=0.08)


def test_an_ordinary_board_is_solved_with_a_warning():
    result = solve_wire_patch(patch(40, 32, band=(1.8, 2.8), slab=(3.38, 1.524, 0)))
    assert result.patch_resonance.f_hz == pytest.approx(2.133e9, rel=0.01)  # nec2c
    assert result.patch_resonance.r_ohm == pytest.approx(329, rel=0.1)
    assert "13 % low" in result.warnings[0]
    assert result.resonance_error is None
    assert result.slab.ultra_thin


def test_resistance_falls_smoothly_as_the_probe_moves_in():
    ohms = [solve_wire_patch(patch(inset=y)).patch_resonance.r_ohm for y in (0, 0.04, 0.3, 1.5, 3)]
    assert ohms == sorted(ohms, reverse=True)
    assert ohms[1] == pytest.approx(ohms[0], rel=0.02)
    assert ohms[-1] < ohms[0] / 2


def test_how_the_rectangle_is_drawn_does_not_matter():
    plain, turn = patch(inset=1), 2.0
    turned = dataclasses.replace(
        plain,
        shapes=[rf.Rectangle((0, 0), (11 * MM, 17 * MM), angle=turn)],
        ports=[coax(4.5 * math.cos(turn), 4.5 * math.sin(turn))],
    )
    pieced = dataclasses.replace(plain, shapes=[box(-8.5, 2, 0, 11), polygon((0, 0), (8.5, 0), (8.5, 11), (0, 11))])
    expected = solve_wire_patch(plain).network.z
    for problem in (turned, pieced):
        np.testing.assert_allclose(solve_wire_patch(problem).network.z, expected, rtol=1e-4)


def test_the_combs_own_peaks_are_told_from_the_patchs():
    result = solve_wire_patch(patch(band=(3, 9)))
    assert len(result.resonances) == 3
    assert result.patch_resonance == result.resonances[2]
    assert "also resonates at 3.772, 4.365 GHz" in result.warnings[0]
    assert solve_wire_patch(patch(band=(3, 5.5))).patch_resonance is None


def test_a_wide_sweep_agrees_with_single_frequencies_and_is_passive():
    result = solve_wire_patch(patch(band=(0.001, 15, 61)))
    assert np.abs(result.network.s).max() <= 1 + 1e-12
    for ghz in (0.5, 6.8, 14.9):
        alone = solve_wire_patch(patch(band=(ghz, ghz, 1))).network.z
        assert result.network_at([ghz * 1e9]).z == pytest.approx(alone, rel=1e-4)


def test_the_probe_carries_the_ports_current():
    result = solve_wire_patch(patch())
    on_probe = result.currents(6.8e9)[:3].mean()
    assert on_probe == pytest.approx(1 / (50 + result.network_at([6.8e9]).z.item()), rel=0.01)


@pytest.mark.parametrize(
    ("ghz", "expected"),
    [(3, (1, True, True)), (20.4, (1, True, False)), (20.5, (2, False, False)), (41, (3, False, False))],
)
def test_surface_waves(ghz, expected):
    assert dataclasses.astuple(slab_regime(rf.Substrate(2.33, 3.175 * MM), ghz * 1e9))[1:] == expected


@pytest.mark.parametrize(
    ("problem", "settings", "words"),
    [
        (CASES["circle"], None, "plain rectangle"),
        (CASES["uslot"], None, "hole or slot"),
        (CASES["pair"], None, "2 ports"),
        (CASES["inset"], None, "fed by a probe"),
        (CASES["via"], None, "vias or walls"),
        (dataclasses.replace(patch(), ports=[coax(1, 2)]), None, r"centre line.*\(0, 2\) mm"),
        (patch(), WireSettings(1, 0.6 * MM), "wire.radius: 0.6 mm is too thick for the wires' segments"),
        (patch(), WireSettings(20, 0.3 * MM), "would all but touch"),
        (patch(band=(1, 900)), None, "lower the sweep's stop"),
    ],
)
def test_refusals_give_the_reason(problem, settings, words):
    with pytest.raises(InputError, match=words):
        solve_wire_patch(problem, settings)


def test_it_can_be_cancelled():
    def progress(fraction, message):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        solve_wire_patch(patch(), progress=progress)
