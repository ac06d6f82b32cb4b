"""Microstrip lines against scikit-rf's models, and against the field of their true cross-section."""

import numpy as np
import pytest
import skrf

import rfdesigner as rf
from rfdesigner.core.units import C0, MU0
from tests.cases import MM, board, box, line_port

# eps_r, h, width, frequency: near 50 ohm on FR-4, on a thin laminate and on ceramic, and a wide line.
LINES = [(4.413, 1.55, 3.0, 2), (3.38, 0.254, 0.58, 5), (10.2, 0.635, 0.6, 3), (3.38, 0.254, 5.0, 3)]


def model(line, tan_d=0.0, thickness=None, roughness=0.0):
    eps_r, h, width, ghz = line
    return skrf.media.MLine(
        skrf.Frequency(ghz, ghz, 1, "GHz"),
        w=width * MM,
        h=h * MM,
        t=thickness,
        ep_r=eps_r,
        tand=tan_d,
        rho=1 / 5.8e7,
        rough=roughness,
        diel="frequencyinvariant",
    )


def solved_line(line, wavelengths, tan_d=0.0, metal=None):
    """Its S matrix on its own impedance, and its length."""
    eps_r, h, width, ghz = line
    length = wavelengths * 300 / ghz / np.sqrt(eps_r)
    shapes, ports = [box(0, length, -width / 2, width / 2)], [line_port(0, width), line_port(length, width)]
    z0 = model(line).z0_characteristic[0].real
    problem = board((eps_r, h, tan_d), (ghz, ghz, 1), shapes, ports, metal=metal, z0=z0)
    return rf.solve_patch(problem).network.s[0], length * MM


def attenuation(line, **losses):
    """In Np/m, over what the same line loses by radiation alone."""
    (lossless, length), (lossy, _) = solved_line(line, 4), solved_line(line, 4, **losses)
    return np.log(abs(lossless[1, 0] / lossy[1, 0])) / length


@pytest.mark.parametrize("line", LINES)
def test_effective_permittivity_and_impedance(line):
    (short, a), (long, b) = solved_line(line, 2), solved_line(line, 2.3)
    # The ports cancel between two lengths, and leave cosh(gamma l).
    between = skrf.network.s2t(long[None])[0] @ np.linalg.inv(skrf.network.s2t(short[None])[0])
    beta = np.arccos(np.trace(between).real / 2) / (b - a)
    ratio = (beta * C0 / (2e9 * np.pi * line[3])) ** 2 / model(line).ep_reff_f[0].real
    print(f"\n{line}: eps_eff {ratio - 1:+.2%}")
    assert ratio == pytest.approx(1, abs=0.01)
    assert abs(long[0, 0]) < 0.12


@pytest.mark.slow
@pytest.mark.parametrize("line", LINES)
def test_dielectric_loss(line):
    ratio = attenuation(line, tan_d=0.01) / model(line, tan_d=0.01).alpha_dielectric[0]
    print(f"\n{line}: dielectric loss {ratio - 1:+.1%}")
    assert ratio == pytest.approx(1, abs=0.02)


def cross_section_resistance(width, h, thickness, per_side=120):
    """R per length over Rs, for strip and ground: Int J^2 dl of a boundary-element solution for the thick strip."""
    steps = (1 - np.cos(np.pi * (1 - np.cos(np.pi * np.arange(per_side) / per_side)) / 2)) / 2
    corners = np.array([-0.5, 0.5, 0.5, -0.5]) * width + 1j * (h + np.array([0, 0, 1, 1]) * thickness)
    starts = (corners[:, None] + steps * (np.roll(corners, -1) - corners)[:, None]).ravel()
    sides = np.roll(starts, -1) - starts
    lengths, middles = abs(sides), starts + sides / 2

    def log_integrals(points):
        local = (points[:, None] - starts) * lengths / sides
        y = abs(local.imag)
        ends = np.stack([lengths - local.real, -local.real])
        primitive = ends * np.log(np.hypot(ends, y)) - ends + y * np.arctan2(ends, y)
        return primitive[0] - primitive[1]

    density = np.linalg.solve(log_integrals(middles.conj()) - log_integrals(middles), np.ones(len(sides)))
    currents = density * lengths / (density @ lengths)
    heights, offsets = middles.imag[:, None] + middles.imag, middles.real[:, None] - middles.real
    return np.sum(currents**2 / lengths) + currents @ (heights / np.pi / (offsets**2 + heights**2)) @ currents


@pytest.mark.slow
@pytest.mark.parametrize("line", LINES)
def test_conductor_loss(line):
    _, h, width, ghz = line
    found = attenuation(line, metal=rf.Metal())
    resistance = np.sqrt(np.pi * ghz * 1e9 * MU0 / 5.8e7) * cross_section_resistance(width * MM, h * MM, 35e-6)
    exact = resistance / (2 * model(line).z0_characteristic[0].real)
    closed_form = model(line, thickness=35e-6).alpha_conductor[0]
    print(f"\n{line}: conductor loss {found / exact - 1:+.0%} (exact), {found / closed_form - 1:+.0%} (scikit-rf)")
    assert found == pytest.approx(exact, rel=0.15)
    # Hammerstad and Jensen's closed form is itself 12 to 67 % above the exact value on these lines.
    assert 0.65 * closed_form < found < closed_form


def test_total_loss_of_a_line_on_fr4():
    expected = model(LINES[0], tan_d=0.0182, thickness=35e-6).alpha[0]
    assert attenuation(LINES[0], tan_d=0.0182, metal=rf.Metal()) == pytest.approx(expected, rel=0.03)


def test_roughness():
    line = LINES[1]
    found = attenuation(line, metal=rf.Metal(roughness=1e-6)) / attenuation(line, metal=rf.Metal())
    rough, smooth = (model(line, thickness=35e-6, roughness=value).alpha_conductor[0] for value in (1e-6, 0.0))
    assert found == pytest.approx(rough / smooth, rel=0.02)
