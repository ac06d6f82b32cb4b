"""The figures of nec2c are from this deck:

    GW 1 41 -0.235 0 0 0.235 0 0 0.001
    GE 0
    EK

Lit: FR 0 1 0 0 299.792458 0, EX 1 1 1 0 0 0 0, RP 0 1 1 1000 0 0 0 0. Fed: FR 0 5 0 0 300 1, EX 0 1 21 0 1 0, XQ.
"""

import dataclasses

import numpy as np
import pytest

from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Sweep
from rfdesigner.core.units import C0
from rfdesigner.solvers.scattering.problem import PlaneWave, StraightWire, unit
from rfdesigner.solvers.scattering.solve import solve_scattering
from rfdesigner.solvers.scattering.views import electric_field
from tests.scattering_cases import PAPER_BODY, PAPER_WIRES, TILTED, K, ellipsoid, radial_dipole_impedance, scene

THIN = StraightWire((-0.235, 0, 0), (0.235, 0, 0), 0.001)
NEC_BACKSCATTER = 4 * np.pi * 0.25958**2
NEC_RESONANCE = 302.43e6, 71.89  # between 71.56 - j1.28 ohm at 302 MHz and 72.33 + j1.67 ohm at 303 MHz


def test_a_lone_thin_wire_against_nec2c():
    assert solve_scattering(scene(None, THIN)).cross_sections.backscatter == pytest.approx(NEC_BACKSCATTER, rel=0.03)
    fed = solve_scattering(scene(None, dataclasses.replace(THIN, feed=0.5), sweep=Sweep(270e6, 330e6, 13)))
    assert (fed.swept.resonance.f_hz, fed.swept.resonance.r_ohm) == pytest.approx(NEC_RESONANCE, rel=0.03)
    assert fed.antenna.peak_gain == pytest.approx(1.64, rel=0.01) and fed.bare is None
    assert fed.currents[0].fed[100] == pytest.approx(1 / fed.antenna.impedance, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["confocal", "paper"])
@pytest.mark.parametrize(
    ("body", "wires", "back", "total", "tolerances"),
    [
        (None, 1, 0.4029, 0.2153, (0.02, 0.02)),  # nec2c, with the extended kernel
        (PAPER_BODY, 1, 1.476, 1.752, (0.03, 0.005)),  # a separate implementation of the paper's method
        (PAPER_BODY, 2, 0.855, 1.761, (0.03, 0.005)),
    ],
)
def test_the_papers_cases(scheme, body, wires, back, total, tolerances):
    result = solve_scattering(scene(body, *PAPER_WIRES[:wires], scheme=scheme))
    assert result.cross_sections.backscatter == pytest.approx(back, rel=tolerances[0])
    assert result.cross_sections.scattering == pytest.approx(total, rel=tolerances[1])
    assert abs(result.cross_sections.energy_balance) < 2e-3
    assert result.converged == (scheme == "confocal") == (not result.warnings)
    if scheme == "paper" and body is None:
        assert result.wire_residual == pytest.approx(K * 0.02 / np.sqrt(2), rel=0.05)


def test_energy_balance_and_reciprocity_for_a_tilted_wire():
    waves = PlaneWave(0.5, 0.3, 0.2), PlaneWave(2.0, 4.0, 1.1)
    body = ellipsoid((2, 3, 3.5), 5, tan_d=0.1, mu_r=1.5)
    first = solve_scattering(scene(body, dataclasses.replace(TILTED, feed=0.4), wave=waves[0]))
    second = solve_scattering(dataclasses.replace(first.problem, wave=waves[1]), earlier=first)
    there, back = (
        result.solution.lit.far_field(-other.frame[2:])[0] @ other.field
        for result, other in zip((first, second), waves[::-1], strict=True)
    )
    assert there == pytest.approx(back, rel=2e-3)
    assert max(abs(first.cross_sections.energy_balance), abs(first.antenna.energy_balance)) < 1e-3

    # What the wire sends towards a wave's source is what it picks up from that wave.
    sent = first.solution.driven.far_field(-waves[0].frame[2:])[0] @ waves[0].field / first.solution.feed_voltage
    assert first.currents[0].lit[80] == pytest.approx(sent * 4j * np.pi / (K * 376.73), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("material", [{"eps_r": 3}, {"eps_r": 40, "tan_d": 0.3}])
def test_a_short_dipole_beside_a_sphere_against_the_series(material):
    body, distance = ellipsoid(1.5, **material), 0.36
    result = solve_scattering(scene(body, StraightWire((0, 0, distance - 0.005), (0, 0, distance + 0.005), 1e-5, 0.5)))
    change = (result.antenna.impedance - result.bare.impedance) / result.bare.impedance.real
    assert change == pytest.approx(radial_dipole_impedance(body, distance), rel=5e-3)


@pytest.mark.slow
def test_a_wire_close_to_tissue_meets_the_boundary_conditions():
    """With the wire's field in closed form, which the solver does not use."""
    body, gap = ellipsoid(1.5, 40, tan_d=0.3), 0.015
    result = solve_scattering(scene(body, StraightWire((-0.1, 0, 1.5 / K + gap), (0.35, 0, 1.5 / K + gap), 0.002, 0.5)))
    assert result.warnings == () and result.antenna.efficiency + result.antenna.absorbed == pytest.approx(1)
    w = unit(np.random.default_rng(2).normal((0, 0, 1), 0.15, (300, 3)))
    outside, inside = (electric_field(result, body.axes * w * scale, fed=True) for scale in (1 + 1e-9, 1 - 1e-9))
    assert np.linalg.norm(np.cross(outside - inside, w)) < 0.01 * np.linalg.norm(outside)


def test_the_wires_residual_bounds_the_error():
    coarse, fine = (solve_scattering(scene(None, THIN, residual=residual)) for residual in (0.02, 5e-4))
    error = np.linalg.norm(coarse.currents[0].lit - fine.currents[0].lit) / np.linalg.norm(fine.currents[0].lit)
    assert fine.segments > coarse.segments and error < coarse.wire_residual < 0.02


def test_joined_wires_act_as_one():
    halves = StraightWire(THIN.start, (0.05, 0, 0), 0.001), StraightWire(THIN.end, (0.05, 0, 0), 0.001)
    whole, joined = (solve_scattering(scene(None, *wires)).cross_sections for wires in ([THIN], halves))
    assert joined.backscatter == pytest.approx(whole.backscatter, rel=3e-3)


def test_a_wire_across_the_field_scatters_nothing():
    result = solve_scattering(scene(None, THIN, wave=PlaneWave(polarisation=np.pi / 2)))
    assert result.cross_sections.scattering < 1e-25 and result.warnings == ()


def test_two_fed_wires_are_a_two_port():
    wires = [StraightWire((-0.235, y, 0.3), (0.235, y, 0.3), 0.001, 0.5) for y in (-0.1, 0.2)]
    antenna = solve_scattering(scene(ellipsoid(1, 4, tan_d=0.2), *wires)).antenna
    s = antenna.network.s[0]
    in_load = abs(s[1, 0]) ** 2 / (1 - abs(s[0, 0]) ** 2)
    assert in_load > 0.02 and antenna.efficiency + antenna.absorbed + in_load == pytest.approx(1, abs=1e-3)


def test_circular_polarisation_is_right_handed():
    assert PlaneWave(ellipticity=np.pi / 4).field == pytest.approx(np.array([1, -1j, 0]) / np.sqrt(2))


@pytest.mark.parametrize("z", [0, 4 / K, 4 / K + 0.0009])
def test_a_wire_that_touches_or_enters_the_body_is_refused(z):
    with pytest.raises(InputError, match="wire 2: touches or enters the body"):
        scene(PAPER_BODY, TILTED, StraightWire((-3, 0, z), (1, 0, z), 0.001))


def test_the_papers_scheme_refuses_what_it_cannot_do():
    with pytest.raises(InputError, match="only thick wires"):
        solve_scattering(scene(None, THIN, scheme="paper"))
    with pytest.raises(InputError, match="no fed or joined"):
        scene(None, dataclasses.replace(THIN, feed=0.5), scheme="paper")


@pytest.mark.slow
def test_a_sweep_agrees_with_single_solves():
    problem = scene(ellipsoid(1, 6), StraightWire((-0.235, 0, 0.25), (0.235, 0, 0.25), 0.001, 0.5))
    result = solve_scattering(dataclasses.replace(problem, sweep=Sweep(0.85 * C0, 1.1 * C0, 81)))
    swept, index = result.swept, np.flatnonzero(~result.swept.solved)[30]
    single = solve_scattering(dataclasses.replace(problem, frequency=swept.frequencies[index]))
    assert swept.network.input_impedance()[index] == pytest.approx(single.antenna.impedance, rel=3e-3)
    assert swept.bare.input_impedance()[index] == pytest.approx(single.bare.impedance, rel=3e-3)
    assert swept.resonance.f_hz < swept.bare_resonance.f_hz


@pytest.mark.parametrize(
    ("start", "end", "is_crowded"),
    [
        ((-0.2, 0.003, 0), (0.2, 0.003, 0), True),
        ((-0.2, 0.005, 0), (0.2, 0.005, 0), False),
        ((0, -0.2, 0.003), (0, 0.2, 0.003), False),
        ((0.2, 0, 0), (0.2, 0.01, 0), False),
    ],
)
def test_wires_that_run_close_together_are_warned_of(start, end, is_crowded):
    wires = StraightWire((-0.2, 0, 0), (0.2, 0, 0), 0.001), StraightWire(start, end, 0.001)
    assert any("crowd" in warning for warning in solve_scattering(scene(None, *wires)).warnings) == is_crowded
