"""Printed dipoles against check values, other integrals, openEMS, nec2c and the planar solver.

The check values come from a separate program for the method of Yin, Zhu and Xu (1999), with 19 bases. At the
frequency C0 a metre is one wavelength.
"""

import numpy as np
import pytest

from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0
from rfdesigner.solvers.dipoles.problem import Dipole, DipoleProblem
from rfdesigner.solvers.dipoles.reactions import (
    MeshedStrip,
    mutual_impedances,
    own_mean,
    resonant_length,
    transverse_rule,
)
from rfdesigner.solvers.dipoles.solve import solve_dipoles
from rfdesigner.solvers.fullwave import solve_patch
from rfdesigner.solvers.layered.spectral import surface_wavenumbers
from tests.cases import MM, SHARED, read_touchstone
from tests.dipole_references import (
    CASE_B,
    PAIR,
    SLAB,
    as_patch,
    asymptote_row,
    block_in_air,
    input_impedance,
    polar_row,
    solver_block,
)

CASES = {"A": (Substrate(2.1, 0.0689, metal=None), MeshedStrip(0.4016, 0.01, 19)), "B": CASE_B}
OFFSETS = [(0, 0.25), (0, 0.5), (0, 0.75), (0, 1), (0.5, 0), (0.75, 0), (1, 0), (0.3, 0.3)]
MUTUALS = {
    "A": [
        13.37 + 8.53j,
        4.1 - 3.36j,
        -1.35 - 2.16j,
        -1.3 + 0.7j,
        2.05 + 1.42j,
        -1.36 + 0.54j,
        0.78 + 1.25j,
        5.72 - 0.39j,
    ],
    "B": [
        14.33 + 6.96j,
        3.6 - 4.05j,
        -1.81 - 1.84j,
        -1.04 + 1.04j,
        -2.7 - 2.22j,
        -1.83 + 3.43j,
        3.28 + 1.13j,
        3.42 - 2.6j,
    ],
}


def lone_impedance(substrate, strip):
    problem = DipoleProblem(substrate, Sweep(C0, C0, 1), [Dipole((0, 0), strip.length, strip.width)], bases=strip.bases)
    return solve_dipoles(problem).network.z[0, 0, 0]


@pytest.mark.parametrize(
    ("case", "pole", "zin", "length", "r"),
    [("A", 1.02635, 17.14 + 70.03j, 0.3585, 11.21), ("B", 1.07471, 18.85 + 10.43j, 0.2936, 17.42)],
)
def test_check_values(case, pole, zin, length, r):
    substrate, strip = CASES[case]
    assert surface_wavenumbers(substrate, C0) == pytest.approx([pole], abs=1e-5)
    assert lone_impedance(substrate, strip) == pytest.approx(zin, abs=0.01)
    resonant = resonant_length(substrate, strip.width, C0)
    assert resonant.length == pytest.approx(length, abs=1e-4)
    assert resonant.r_ohm == pytest.approx(r, abs=0.01)
    assert mutual_impedances(substrate, strip, strip, C0, OFFSETS) == pytest.approx(MUTUALS[case], abs=0.01)


@pytest.mark.parametrize(
    ("case", "elements"),
    [("A", [0.0862 - 823.020j, 0.0860 + 316.946j]), ("B", [0.1096 - 681.384j, 0.1094 + 252.148j])],
)
def test_check_elements_with_the_tail_that_they_leave_out(case, elements):
    """Their integral stops at 50 k0, which costs up to 0.015 ohm."""
    substrate, strip = CASES[case]
    tail = polar_row(substrate, C0, strip, 400, True) - polar_row(substrate, C0, strip, 50, True)
    assert (solver_block(substrate, strip, strip)[0] - tail)[:2] == pytest.approx(elements, abs=0.001)


def test_check_values_of_the_pair():
    z = solve_dipoles(DipoleProblem(SLAB, Sweep(2.6e9, 3.4e9, 5), PAIR)).network.z
    own = [7.76 - 58.95j, 12.12 - 24.90j, 18.88 + 10.82j, 29.48 + 49.48j, 46.36 + 92.28j]
    assert z[:, 0, 0] == pytest.approx(own, abs=0.01)
    assert z[:, 0, 1] == pytest.approx([2.78 - 0.91j, 3.33 - 2.15j, 3.6 - 4.07j, 3.15 - 6.87j, 1.16 - 10.61j], abs=0.01)


def test_check_values_of_more_bases():
    substrate, strip = CASE_B
    found = [lone_impedance(substrate, strip._replace(bases=count)) for count in (9, 39, 79)]
    assert found == pytest.approx([18.24 + 8.07j, 19.17 + 11.75j, 19.37 + 12.53j], abs=0.01)


def test_the_mean_across_a_strip():
    along, expected = np.array([0.01, 1]), [9.054816, 0.909173]
    assert own_mean(along, 1.0) == pytest.approx(expected, abs=1e-6)
    y, weights = transverse_rule((1.0, 1.0), 0, 0)
    assert (1 / np.hypot(along[:, None], y)) @ weights == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_plain_integration_tends_to_the_extracted_value():
    """Its error falls as 1 / cutoff, which Richardson's rule removes."""
    substrate, strip = CASE_B
    rows = [polar_row(substrate, C0, strip, cutoff, False) for cutoff in (800, 1600)]
    coarse, fine = (input_impedance(row) - lone_impedance(substrate, strip) for row in rows)
    assert abs(fine) < 0.6 * abs(coarse) < 0.3
    assert abs(2 * fine - coarse) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("eps_r", "tan_d", "h", "length", "width", "cutoff"),
    [
        (3.25, 0, 0.002, 0.33, 0.01, 800),
        (10, 0.05, 0.3, 0.2, 0.004, 200),
        (10, 0, 1.5, 0.2, 0.004, 200),
        (100, 0, 0.03, 0.06, 0.002, 1000),
    ],
)
def test_thin_thick_and_lossy_slabs_against_the_polar_integral(eps_r, tan_d, h, length, width, cutoff):
    substrate, strip = Substrate(eps_r, h, tan_d, None), MeshedStrip(length, width, 19)
    row = polar_row(substrate, C0, strip, cutoff, True) + asymptote_row(substrate, C0, strip)
    assert solver_block(substrate, strip, strip)[0] == pytest.approx(row, abs=1e-3)
    assert lone_impedance(substrate, strip).real == pytest.approx(input_impedance(row).real, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("h", [0.1, 0.002])
@pytest.mark.parametrize("offset", [(0, 0.02), (0.13, -0.019), (-0.37, 0), (0.365, 0.004), (0.05, 0.3), (3, 7)])
def test_unequal_strips_against_image_theory(h, offset):
    first, second = MeshedStrip(0.4, 0.02, 7), MeshedStrip(0.31, 0.008, 5)
    expected = block_in_air(h, C0, first, second, offset)
    found = solver_block(Substrate(1, h, metal=None), first, second, offset)
    assert abs(found - expected).max() < 1e-3 * abs(expected).max()


def test_in_air_against_nec2c():
    """Wires of radius W/4 with 21 segments, the extended kernel and a perfect ground."""
    air, strip = Substrate(1, 0.25, metal=None), MeshedStrip(0.47, 0.001, 19)
    assert lone_impedance(air, strip) == pytest.approx(81.0 + 0.6j, abs=3)
    assert lone_impedance(air, strip._replace(width=0.01)) == pytest.approx(91.3 + 32.1j, abs=10)
    mutuals = mutual_impedances(air, strip, strip, C0, [(0, 0.5), (0.75, 0)])
    assert mutuals == pytest.approx([8.75 - 29.98j, 7.45 - 10.49j], abs=0.7)


def zero_of_reactance(network):
    return np.interp(0, network.z[:, 0, 0].imag, network.frequencies)


def test_against_openems():
    if not (path := SHARED / "data/patches/dipoles.s2p").exists():
        pytest.skip("the openEMS result is not beside the checkout")
    read = read_touchstone(path)
    reference, frequencies = Network(read.f, read.s), read.f
    result = solve_dipoles(DipoleProblem(SLAB, Sweep(frequencies[0], frequencies[-1], len(frequencies)), PAIR))
    assert result.resonances[0].f_hz == pytest.approx(zero_of_reactance(reference), rel=0.01)
    near = abs(frequencies - 3e9) < 0.1e9
    assert result.network.z[near, 1, 0] == pytest.approx(reference.z[near, 1, 0], abs=0.5)


def both_solvers(substrate, dipoles):
    problem = DipoleProblem(substrate, Sweep(2.6e9, 3.4e9, 81), dipoles)
    return solve_dipoles(problem), solve_patch(as_patch(problem)).network


@pytest.mark.parametrize(
    "second", [PAIR[1], Dipole((50 * MM, 0), 27 * MM, 2 * MM), Dipole((12 * MM, -9 * MM), 25 * MM, MM / 2)]
)
def test_against_the_planar_solver(second):
    result, planar = both_solvers(SLAB, [PAIR[0], second])
    assert result.resonances[0].f_hz == pytest.approx(zero_of_reactance(planar), rel=0.01)
    assert result.network.z[:, 0, 1] == pytest.approx(planar.z[:, 0, 1], rel=0.04)


def test_loss_on_a_thin_board_against_the_planar_solver():
    """Nearly all of this resistance is copper's."""
    result, planar = both_solvers(Substrate(3.25, 0.5 * MM, 0.002), PAIR[:1])
    assert result.network.z[:, 0, 0].real == pytest.approx(planar.z[:, 0, 0].real, rel=0.1)
