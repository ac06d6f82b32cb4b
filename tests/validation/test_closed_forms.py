"""Limits in which the answer is known without a solver."""

import numpy as np
import pytest
from scipy import special

import rfdesigner as rf
from rfdesigner.core.units import C0, EPS0, MU0
from tests.cases import MM, board, box, coax, disc, main_peak, wall

THIN = (2.2, 0.02, 0.001)  # so thin that the patch is a cavity with magnetic walls
NEEDLE = rf.CoaxPort((5 * MM, 0), 0.1 * MM)  # an SMA's pin can displace enough field to add 0.5 %


def test_thin_disc_resonates_at_the_zero_of_the_bessel_derivative():
    expected = special.jnp_zeros(1, 1)[0] * C0 / (2 * np.pi * 25 * MM * np.sqrt(THIN[0]))
    result = rf.solve_patch(board(THIN, (2.2, 2.5), [disc(50)], [coax(-8)], accuracy="fine"))
    assert main_peak(result).f_hz == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("overhang", [0, 7])
def test_a_wall_makes_a_quarter_wave_resonator_and_hides_the_metal_behind_it(overhang):
    problem = board(THIN, (2.3, 2.7), [box(-overhang, 20, -8, 8)], [NEEDLE], [wall(0, -8, 0, 8)])
    assert main_peak(rf.solve_patch(problem)).f_hz == pytest.approx(C0 / (80 * MM * np.sqrt(THIN[0])), rel=0.002)


def test_walls_all_round_make_a_closed_cavity():
    corners = [(-16, -20), (16, -20), (16, 20), (-16, 20)]
    walls = [wall(*corners[side - 1], *corners[side]) for side in range(4)]
    lossy, lossless = (
        rf.solve_patch(board((2.2, 1, tan_d), (3.8, 4.3), [box(-16, 16, -20, 20)], [NEEDLE], walls))
        for tan_d in (0.002, 0)
    )
    expected = C0 / (2 * np.sqrt(2.2)) * np.hypot(1 / 32, 1 / 40) / MM
    assert main_peak(lossy).f_hz == pytest.approx(expected, rel=0.003)
    assert lossy.warnings == ()
    assert "loses so little power" in lossless.warnings[0]


def test_at_low_frequency_a_patch_is_a_lossy_capacitor():
    y = rf.solve_patch(board(THIN, (0.001, 0.002), [box(-20, 20, -15, 15)], [coax(3)])).network.y[0, 0, 0]
    assert y.imag / (2e6 * np.pi) == pytest.approx(EPS0 * THIN[0] * 40 * 30 * MM / THIN[1], rel=0.006)
    assert y.real / y.imag == pytest.approx(THIN[2], rel=0.01)


def test_a_probe_and_a_via_between_plates_are_a_two_wire_line():
    via = rf.Via((3 * MM, 0), 1.27 * MM)
    problem = board((2.2, 0.2, 0), (0.01, 0.02), [disc(120)], [coax(-3)], [via])
    inductance = rf.solve_patch(problem).network.z[0, 0, 0].imag / (2e7 * np.pi)
    assert inductance == pytest.approx(MU0 * 0.2 * MM / np.pi * np.arccosh(6 / 1.27), rel=0.03)


def test_the_q_of_a_thin_copper_cavity_is_its_thickness_in_skin_depths():
    def conductance(tan_d, metal):
        problem = board((2.2, 0.05, tan_d), (2.3, 2.7), [box(-20, 20, -25, 25)], [coax(-8)], metal=metal)
        return 1 / main_peak(rf.solve_patch(problem)).r_ohm

    radiation = conductance(0, None)
    one_over_q = 0.01 * (conductance(0, rf.Metal()) - radiation) / (conductance(0.01, None) - radiation)
    assert one_over_q == pytest.approx(rf.Metal().skin_depth(2.5e9) / (0.05 * MM), rel=0.05)
