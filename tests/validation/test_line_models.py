"""The closed-form line models against published values, scikit-rf, and two field solutions."""

import numpy as np
import pytest
import skrf

from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import MU0
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER, analyse_line, line_width
from tests.cases import MM
from tests.validation.test_lines import LINES, cross_section_resistance, model, solved_line

MORE_LINES = [*LINES, (3.5, 0.1, 0.1, 10), (4.4, 1.6, 0.2, 3), (2.2, 0.5, 20, 3)]


def analysed(line, name="hammerstad-jensen", **more):
    eps_r, h, width, ghz = line
    return analyse_line(width * MM, Substrate(eps_r, h * MM, **more), ghz * 1e9, name)


def test_matays_table_1():
    """G. Matay, Hiradastechnika 39(8), 1988. It gives no foil thickness: 5 um is assumed."""
    h, thickness, conductivity = 0.635e-3, 5e-6, 1 / 1.78e-8
    depth = float(Metal(conductivity).skin_depth(1e10))
    roughness = depth * np.sqrt(np.tan(0.6 * np.pi / 2) / 1.4)  # for its roughness factor of 1.6
    substrate = Substrate(9.9, h, 2e-4, Metal(conductivity, thickness, roughness))
    width = line_width(50, substrate, 0, "getsinger")
    line = analyse_line(width, substrate, 1e10, "getsinger")
    for name, found, published, tolerance in [
        ("u", (width + thickness / np.pi * (1 + np.log(2 * h / thickness))) / h, 0.9657, 1e-4),
        ("eps_eff", line.eps_eff[0], 6.9773, 1e-4),
        ("Z0", line.z0[0], 48.867, 1e-4),
        ("skin depth", depth, 0.6715e-6, 1e-4),
        ("alpha_c", DB_PER_NEPER * line.alpha_conductor[0], 6.662, 0.01),
        ("Qc", line.q_conductor[0], 360.7, 0.01),
        ("alpha_d", DB_PER_NEPER * line.alpha_dielectric[0], 0.4579, 1e-3),
        ("Qd", line.q_dielectric[0], 5247, 1e-3),
        ("alpha", DB_PER_NEPER * line.alpha[0], 7.112, 0.01),
        ("Qu", line.q_unloaded[0], 337.5, 0.01),
    ]:
        print(f"{name}: {found / published - 1:+.3%}")
        assert found == pytest.approx(published, rel=tolerance), name
    # Not in the table, but worked out independently from the paper's equations.
    assert line.q_radiation[0] == pytest.approx(195, abs=0.5)
    assert line.open_end[0] == pytest.approx(0.1807e-3, rel=3e-4)
    assert line.group_index[0] / np.sqrt(line.eps_eff[0]) == pytest.approx(1.04, abs=0.005)
    assert line.warnings == ()


def test_a_line_from_ads():
    """The figures derive from scikit-rf's test data."""
    line = analyse_line(3e-3, Substrate(4.413, 1.55e-3, 0.0182), [1e9, 2e9, 5e9, 10e9])
    for found, expected in ((line.z0, [49.13, 49.14, 49.58, 51.64]), (line.eps_eff, [3.334, 3.358, 3.447, 3.617])):
        print(f"\nADS: {abs(found / expected - 1).max():.3%}")
        assert found == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("eps_r", [2.2, 4.4, 9.9])
@pytest.mark.parametrize("u", [0.2, 1, 3, 10])
@pytest.mark.parametrize("metal", [None, Metal()])
def test_impedance_permittivity_and_group_index_against_scikit_rf(eps_r, u, metal):
    band = skrf.Frequency(1, 25, 961, "GHz")
    other = skrf.media.MLine(
        band, w=u * MM, h=MM, t=metal and metal.thickness, ep_r=eps_r, tand=0, diel="frequencyinvariant"
    )
    line = analyse_line(u * MM, Substrate(eps_r, MM, metal=metal), band.f)
    index = np.sqrt(other.ep_reff_f.real)
    assert line.z0 == pytest.approx(other.z0_characteristic.real, rel=1e-4)
    assert line.eps_eff == pytest.approx(index**2, rel=1e-6)
    assert line.group_index == pytest.approx(np.gradient(band.f * index, band.f, edge_order=2), rel=1e-4)


@pytest.mark.parametrize("line", MORE_LINES)
def test_conductor_loss_against_the_exact_cross_section(line):
    _, h, width, ghz = line
    found, other = analysed(line), model(line, thickness=35e-6)
    resistance = np.sqrt(np.pi * ghz * 1e9 * MU0 / 5.8e7) * cross_section_resistance(width * MM, h * MM, 35e-6)
    exact = resistance / (2 * other.z0_characteristic[0].real)
    errors = [each.alpha_conductor[0] / exact - 1 for each in (found, analysed(line, "getsinger"), other)]
    print("\n{}: default {:+.1%}, Getsinger {:+.1%}, scikit-rf {:+.1%}".format(line, *errors))
    assert abs(errors[0]) < 0.01
    assert abs(errors[1]) < 0.15


@pytest.mark.parametrize("line", LINES)
def test_dielectric_loss_against_scikit_rf_where_dispersion_is_slight(line):
    expected = model(line, tan_d=0.01, thickness=35e-6).alpha_dielectric[0]
    assert analysed(line, tan_d=0.01).alpha_dielectric[0] == pytest.approx(expected, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("line", [(10.2, 0.635, 0.6, 22), (4.413, 1.55, 3.0, 10)])
def test_dielectric_loss_of_a_dispersive_line_against_the_planar_solver(line):
    def attenuation(tan_d):
        (short, a), (long, b) = (solved_line(line, wavelengths, tan_d) for wavelengths in (2, 4.25))
        between = skrf.network.s2t(long[None])[0] @ np.linalg.inv(skrf.network.s2t(short[None])[0])
        return np.ptp(np.log(abs(np.linalg.eigvals(between)))) / (2 * (b - a))

    solved = attenuation(0.01) - attenuation(0.0)
    found, other = analysed(line, tan_d=0.01, metal=None).alpha_dielectric[0], model(line, 0.01).alpha_dielectric[0]
    print(f"\n{line}: default {found / solved - 1:+.1%}, scikit-rf {other / solved - 1:+.1%}")
    assert found == pytest.approx(solved, rel=0.02)


@pytest.mark.parametrize("line", LINES[:3])
def test_open_end_against_hammerstads_simpler_formula(line):
    found, u = analysed(line, metal=None), line[2] / line[1]
    eps = found.static_eps_eff
    simple = 0.412 * line[1] * MM * (eps + 0.3) * (u + 0.264) / ((eps - 0.258) * (u + 0.8))
    assert found.open_end[0] == pytest.approx(simple, rel=0.1)


@pytest.mark.parametrize("line", MORE_LINES)
def test_the_two_models_agree_on_the_static_line(line):
    default, older = analysed(line, metal=None), analysed(line, "getsinger", metal=None)
    assert older.static_z0 == pytest.approx(default.static_z0, rel=0.015)
    # Its formula for eps_eff lacks the usual term for narrow strips, and is 1.8 % low at w/h = 0.125.
    assert older.static_eps_eff == pytest.approx(default.static_eps_eff, rel=0.02)
