"""The far field and the balance of power. Run with -s to see the figures."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.conductors import SeriesPort
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.fullwave import far_field, power_budget
from rfdesigner.solvers.line.microstrip import analyse_line
from tests.cases import CASES, MM, PATCH, board, box, coax, line_port, main_peak, solved

COPPER = rf.Metal()
DIPOLES = board(
    (3.25, 7.96, 0),
    (2.4, 3.8),
    [box(-15, 15, y - 0.5, y + 0.5) for y in (0, 50)],
    [SeriesPort((0, (y + 1) * MM), (0, (y - 1) * MM)) for y in (0, 50)],
)
HARD_CASES = {
    "FR-4 and copper from 10 MHz": board((4.4, 1.6, 0.02), (0.01, 2.5), [PATCH], [coax(-6)], metal=COPPER),
    "thick FR-4, three waves": board((4.4, 6, 0.02), (5, 15), [box(-4, 4, -5, 5)], [coax(-2)], metal=COPPER),
    "thick ceramic, four waves": board((10.2, 5, 0.002), (4, 16), [box(-3, 3, -4, 4)], [coax(-2)], metal=COPPER),
    "absorber": board((4, 3, 0.3), (8, 8, 1), [box(-3, 3, -4, 4)], [coax(-2, 1)], metal=COPPER),
    "dipoles": DIPOLES,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CASES, *HARD_CASES])
def test_the_parts_of_the_power_add_up_to_the_input(name):
    result = solved(name) if name in CASES else rf.solve_patch(HARD_CASES[name])
    sweep, weights = result.problem.sweep, [1, 0.6j][: result.network.ports]
    budgets = [power_budget(result, f, weights) for f in [result.dip.f_hz, *np.linspace(sweep.start, sweep.stop, 9)]]
    worst = max(abs(budget.total / budget.accepted - 1) for budget in budgets)
    print(f"\n{name}: {worst:.1e}")
    assert worst < 0.002
    assert not any(budget.warnings for budget in budgets)


@pytest.mark.parametrize(
    ("name", "dbi"), [("rect", 6.8), ("thick", 8.0), ("inset", 6.5), ("uslot", 8.9), ("pair", 6.1), ("dipoles", 7.0)]
)
def test_broadside_directivity_agrees_with_openems(name, dbi):
    result = solved(name) if name in CASES else rf.solve_patch(DIPOLES)
    found = 10 * np.log10(far_field(result, result.dip.f_hz).directivity(0, 0))
    print(f"\n{name}: {found:.2f} dBi, {found - dbi:+.2f}")
    assert found == pytest.approx(dbi, abs=0.3)


def test_on_air_the_field_is_that_of_the_currents_and_their_images():
    shapes, port = [box(5, 45, 9, 12), box(42, 45, 9, 30)], SeriesPort((20 * MM, 8 * MM), (20 * MM, 13 * MM))
    result, k0 = rf.solve_patch(board((1, 15, 0), (3, 3, 1), shapes, [port])), 2 * np.pi * 3e9 / C0
    theta, phi = np.random.default_rng(1).uniform([[-np.pi / 2], [0]], [[np.pi / 2], [2 * np.pi]], (2, 40))
    along, across = np.c_[np.cos(phi), np.sin(phi)], np.c_[-np.sin(phi), np.cos(phi)]
    moments = result.current(3e9).density * result.mesh.areas[:, None]
    total = np.exp(1j * k0 * np.sin(theta)[:, None] * along @ result.mesh.centroids.T) @ moments
    total *= -1j * k0 * ETA0 / (4 * np.pi) * (1 - np.exp(-2j * k0 * 15 * MM * np.cos(theta)))[:, None]
    expected = np.array([(total * along).sum(axis=1) * np.cos(theta), (total * across).sum(axis=1)])
    assert np.array(far_field(result, 3e9).field(theta, phi)) == pytest.approx(expected, abs=0.01 * abs(expected).max())


def test_weights_steer_the_beam_and_the_ground_hides_it():
    field = far_field(solved("pair"), 2.44e9, [1, -1j])
    theta = np.radians(np.arange(-180, 181))
    gain = field.realised_gain(theta, np.pi / 2)
    assert 20 < np.degrees(theta[gain.argmax()]) < 31  # the array factor alone peaks at 30.8 degrees
    assert not gain[abs(theta) > np.radians(90.5)].any()
    assert gain.max() < field.gain(theta, np.pi / 2).max() < field.directivity(theta, np.pi / 2).max()


def test_the_surface_wave_is_not_counted_again_as_heat():
    """A quarter of this patch's power is in the surface wave, and all of that ends as heat if there is any loss."""
    case = dataclasses.replace(CASES["thick"], sweep=rf.Sweep(6.6e9, 6.6e9, 1))
    lossless, slight, lossy = (
        power_budget(
            rf.solve_patch(dataclasses.replace(case, substrate=dataclasses.replace(case.substrate, tan_d=tan_d))), 6.6e9
        )
        for tan_d in (0, 1e-5, 0.005)
    )
    assert lossless.dielectric == 0
    assert lossy.surface_wave / lossy.space == pytest.approx(lossless.surface_wave / lossless.space, rel=0.02)
    assert lossy.dielectric / lossy.space == pytest.approx(500 * slight.dielectric / slight.space, rel=0.02)


def test_a_thin_patch_shares_its_heat_as_a_cavity_does():
    """There Q is 1/tan d for the slab, and h over the skin depth for the metal."""
    result = rf.solve_patch(board((3.38, 0.127, 0.0027), (2.4, 2.7), [PATCH], [coax(-6)], metal=COPPER))
    budget = power_budget(result, main_peak(result).f_hz)
    expected = 0.0027 * 0.127 * MM / COPPER.skin_depth(budget.frequency)
    assert budget.dielectric / budget.metal == pytest.approx(expected, rel=0.05)


def test_a_line_heats_its_slab_as_the_closed_form_says():
    problem = board((4.4, 0.8, 0.02), (3, 3, 1), [box(0, 100, -0.76, 0.76)], [line_port(0, 1.52), line_port(100, 1.52)])
    budget = power_budget(rf.solve_patch(problem), 3e9)
    alpha = analyse_line(1.52 * MM, problem.substrate, 3e9).alpha_dielectric[0]
    assert budget.dielectric / budget.available == pytest.approx(1 - np.exp(-0.2 * alpha), rel=0.02)


@pytest.mark.parametrize(
    ("frequency", "weights", "message"),
    [
        (2.4e9, [1], "each port"),
        (2.4e9, [1, np.nan], "finite"),
        (2.4e9, [0, 0], "at least one"),
        (4e9, None, "outside"),
    ],
)
def test_refusals(frequency, weights, message):
    with pytest.raises(rf.InputError, match=message):
        power_budget(solved("pair"), frequency, weights)
