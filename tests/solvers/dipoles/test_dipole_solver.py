import dataclasses
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rfdesigner.core.errors import Cancelled, InputError, silent
from rfdesigner.core.network import Sweep
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0
from rfdesigner.solvers.dipoles import solve
from rfdesigner.solvers.dipoles.problem import SCAN_ANGLES, Dipole, DipoleProblem
from rfdesigner.solvers.dipoles.reactions import resonant_length
from rfdesigner.solvers.dipoles.solve import DipoleStudy, DipoleSystem, blind_angles, solve_dipoles
from rfdesigner.solvers.layered.spectral import sheet_impedances, surface_wavenumbers
from tests.cases import MM
from tests.dipole_references import PAIR, SLAB

AT_3_GHZ, BAND = Sweep(3e9, 3e9, 1), Sweep(2.4e9, 3.8e9, 29)


def dipole(x, y, /, length=30, width=1, **more):
    return Dipole((x * MM, y * MM), length * MM, width * MM, **more)


def grid(columns, rows, dx=50, dy=50, stagger=0, **size):
    return [dipole(i * dx + j % 2 * stagger, j * dy, **size) for j in range(rows) for i in range(columns)]


def z_of(dipoles, sweep=AT_3_GHZ, substrate=SLAB):
    return solve_dipoles(DipoleProblem(substrate, sweep, dipoles)).network.z


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.floats(-60, 60), st.floats(-20, 20), st.floats(10, 45), st.floats(0.1, 3)), min_size=2, max_size=3
    ),
    st.builds(Substrate, st.floats(1, 12), st.floats(0.1 * MM, 30 * MM), st.sampled_from([0, 0.02]), st.none()),
)
def test_any_layout_is_passive_and_the_same_when_mirrored_and_reordered(sizes, substrate):
    try:
        z = z_of([dipole(*size) for size in sizes], substrate=substrate)[0]
    except InputError:
        assume(False)
    assert np.linalg.eigvalsh(z.real).min() > -1e-6
    mirrored = z_of([dipole(7 - x, y, *rest) for x, y, *rest in sizes[::-1]], substrate=substrate)[0]
    assert mirrored[::-1, ::-1] == pytest.approx(z.T, rel=1e-5, abs=1e-4)


def test_equal_lengths_are_no_special_case():
    equal, nearly = (z_of([dipole(0, 0), dipole(11, 2, length)]) for length in (30, 30 + 1e-7))
    assert equal == pytest.approx(nearly, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "load"),
    [
        ({"kind": "shorted"}, lambda w: 0),
        ({"kind": "loaded", "r": 20, "x": -5}, lambda w: 20 - 5j),
        ({"kind": "loaded", "l_nh": 3, "c_pf": 0.5}, lambda w: 3e-9j * w + 1 / (0.5e-12j * w)),
    ],
)
def test_a_load_is_a_port_that_is_ended(ending, load):
    z = z_of([dipole(5, 20, 27), dipole(0, 0)], BAND)
    expected = z[:, 1, 1] - z[:, 0, 1] ** 2 / (z[:, 0, 0] + load(2 * np.pi * BAND.frequencies))
    assert z_of([dipole(5, 20, 27, **ending), dipole(0, 0)], BAND)[:, 0, 0] == pytest.approx(expected)


@pytest.mark.slow
def test_a_wide_sweep_is_as_good_as_single_frequencies():
    problem = DipoleProblem(SLAB, Sweep(1e7, 12e9, 49), PAIR, bases=41)
    result = solve_dipoles(problem)
    assert [each.kind for each in result.resonances[:2]] == ["series", "parallel"]
    assert any("parallel resonance" in warning for warning in result.warnings)
    for index in (0, 1, 5, 12, 30):
        frequency = problem.sweep.frequencies[index]
        z = solve_dipoles(dataclasses.replace(problem, sweep=Sweep(frequency, frequency, 1))).network.z[0]
        assert result.network.z[index] == pytest.approx(z, rel=1e-5, abs=1e-5)


def test_resonances_do_not_depend_on_the_points():
    few, many = (solve_dipoles(DipoleProblem(SLAB, Sweep(1e9, 5.5e9, n), PAIR)).resonances for n in (2, 301))
    assert [each.f_hz for each in few] == pytest.approx([each.f_hz for each in many], rel=1e-7)
    assert len(few) == 2


@pytest.mark.slow
@pytest.mark.parametrize("h", [7.96 * MM, 0.5 * MM])
def test_interpolation_agrees_with_solving_at_every_frequency(h):
    problem = DipoleProblem(Substrate(3.25, h), BAND, grid(3, 2))
    result = solve_dipoles(problem)
    assert 0 < result.sweep_error <= solve._TOLERANCE
    direct = DipoleSystem(problem, BAND.stop, silent).sweep(BAND.frequencies, silent)
    assert result.network.s == pytest.approx(direct, abs=solve._TOLERANCE)


def test_what_cannot_be_interpolated_is_solved(monkeypatch):
    monkeypatch.setattr(solve, "_MAX_SOLVES", 2)
    system = DipoleSystem(DipoleProblem(SLAB, BAND, PAIR), BAND.stop, silent)
    found = solve.InterpolatedSweep(system, BAND.start, BAND.stop, silent).sweep(BAND.frequencies, silent)
    assert found == pytest.approx(system.sweep(BAND.frequencies, silent))


@pytest.mark.slow
def test_the_basis_error_is_near_what_many_bases_show():
    usual, fine = (solve_dipoles(DipoleProblem(SLAB, BAND, PAIR[:1], bases=n)) for n in (19, 99))
    shift = usual.resonances[0].f_hz / fine.resonances[0].f_hz - 1
    assert shift + fine.resonance_error == pytest.approx(usual.resonance_error, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("substrate", [Substrate(1, 25 * MM), Substrate(4.4, 0.2 * MM, 0.02), Substrate(80, 2 * MM)])
def test_the_resonant_length_resonates(substrate):
    length = resonant_length(substrate, 0.3 * MM, 3e9).length
    result = solve_dipoles(DipoleProblem(substrate, Sweep(1e9, 3.2e9, 23), [Dipole((0, 0), length, 0.3 * MM)]))
    assert result.resonances[0].f_hz == pytest.approx(3e9, rel=1e-6)


def test_a_stubby_strip_has_no_resonant_length():
    assert resonant_length(SLAB, 20 * MM, 3e9) is None


def test_the_study_agrees_with_the_sweep():
    dipoles = [dipole(0, 0), dipole(0, 40, 28, 2)]
    study, z = DipoleStudy(DipoleProblem(SLAB, BAND, dipoles), 3e9), z_of(dipoles)[0]
    volts = study.array.steering(0.5, math.pi / 2)
    assert np.angle(volts[1]) == pytest.approx(-2 * np.pi * 3e9 / C0 * 40 * MM * math.sin(0.5))
    feeds = np.linalg.solve(z + 50 * np.eye(2), volts)
    assert [current[10] for _, current in study.array.currents(volts)] == pytest.approx(feeds)
    assert study.array.active_impedance(0.5, math.pi / 2) == pytest.approx(z @ feeds / feeds)
    for curve, (x, y) in zip(study.spacing, [(0, 1), (1, 0), (0.5**0.5, 0.5**0.5)], strict=True):
        for index in (0, 40):
            moved = dataclasses.replace(dipoles[1], center=(x * curve.spacings[index], y * curve.spacings[index]))
            assert curve.z12[index] == pytest.approx(z_of([dipoles[0], moved])[0, 0, 1], abs=1e-4)


def test_scan_blindness_shows_in_a_finite_array():
    at = Sweep(C0 / 0.1, C0 / 0.1, 1)
    problem = DipoleProblem(Substrate(2.55, 19 * MM), at, grid(21, 5, length=39), z0=75, bases=7)
    study = DipoleStudy(problem, at.start)
    (blind,), (beta,) = study.blind, surface_wavenumbers(problem.substrate, at.start)
    assert (blind.plane, blind.wave, math.sin(blind.theta)) == ("E", "TM0", pytest.approx(2 - beta))
    angles = SCAN_ANGLES[(SCAN_ANGLES >= 0) & (math.radians(65) > SCAN_ANGLES)]
    reflection = abs(study.array.active_reflection(angles, 0)[:, study.array.central_port])
    assert reflection[0] < 0.1 and reflection.max() > 0.75
    assert angles[reflection.argmax()] == pytest.approx(blind.theta, abs=math.radians(4))


def test_blind_angles_of_other_lattices():
    def found(dipoles):
        return [
            (each.plane, math.sin(each.theta)) for each in blind_angles(DipoleProblem(SLAB, AT_3_GHZ, dipoles), 3e9)
        ]

    (beta,), shift = surface_wavenumbers(SLAB, 3e9), C0 / 3e9 / (60 * MM)
    assert found(grid(5, 1, 60))[0] == ("E", pytest.approx(shift - beta))
    assert found(grid(1, 5, dy=60)) == []  # dipoles send no TM wave sideways
    assert ("H", pytest.approx(shift / 2 * 1.5 - math.sqrt(beta**2 - (shift / 2) ** 2))) in found(
        grid(3, 3, 120, 40, 60)
    )
    assert found([*grid(3, 3, 60), dipole(17, 171)]) == found(PAIR) == []


def test_surface_waves_are_the_poles():
    substrate, k0 = Substrate(10, 30 * MM), np.array(2 * np.pi * 3e9 / C0)
    poles = np.array(surface_wavenumbers(substrate, 3e9))
    assert len(poles) == substrate.surface_waves(3e9) == 4
    ze, zh = sheet_impedances(substrate, k0, k0 * poles + 1e-9j)
    assert min(*abs(ze[::2]), *abs(zh[1::2])) > 1e8
    assert surface_wavenumbers(Substrate(1, MM), 3e9) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dipoles": [dipole(0, 0, width=4)]}, "dipole 1 is wider than 1/8 of the length"),
        ({"dipoles": [dipole(0, 0, 60, 6)]}, "a tenth of a wavelength"),
        ({"substrate": Substrate(3.25, 0.2 * MM)}, "dipoles 1 and 2 are over 3 times as wide"),
        ({"dipoles": grid(1, 6, dy=1.5)}, "dipoles 1, 2, 3 and 3 more are less than a width apart"),
        ({"dipoles": grid(2, 1, 30.2)}, "end to end"),
        ({"bases": 3}, "too long for 3 bases at 3 GHz; use 19"),
        ({"bases": 1}, "finer bases"),
    ],
)
def test_warnings(changes, words):
    problem = DipoleProblem(SLAB, AT_3_GHZ, PAIR)
    assert solve_dipoles(problem).warnings == ()
    assert words in " ".join(solve_dipoles(dataclasses.replace(problem, **changes)).warnings)


def test_a_solve_reports_often_and_can_be_cancelled():
    problem, seen = DipoleProblem(SLAB, BAND, grid(3, 2)), []
    solve_dipoles(problem, lambda fraction, _: seen.append(fraction))
    assert len(seen) > 10 and np.diff([0, *seen, 1]).min() > -1e-12

    def cancel(fraction, _):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        solve_dipoles(problem, cancel)
