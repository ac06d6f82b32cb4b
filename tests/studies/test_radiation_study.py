"""Polarisation, beams and weights, against cases whose answers are known."""

import json
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal.windows import chebwin

import rfdesigner as rf
from rfdesigner.board.conductors import SeriesPort
from rfdesigner.core.units import C0
from rfdesigner.files.project_files import load_template
from rfdesigner.studies.radiation.settings import RadiationSettings
from rfdesigner.studies.radiation.solve import (
    Pattern,
    measured_cut,
    project_radiation,
    solve_radiation,
    summarise_radiation,
)
from tests.cases import LAMINATE, MM, board, box, coax, disc, solved

PITCH = 50


def radiate(result, **settings):
    return solve_radiation(result, RadiationSettings(**settings))


@cache
def dual_fed():
    """Port 1 drives the mode along x, and port 2 its mirror image along y."""
    return rf.solve_patch(board(LAMINATE, (2.44, 2.44, 1), [box(-16, 16, -16, 16)], [coax(-5), coax(0, -5)]))


@cache
def dipoles():
    """Along x, in a row along y, a quarter wave over the ground and half a wave apart."""
    rows = PITCH * np.arange(6)
    ports = [SeriesPort((0, (y + 1) * MM), (0, (y - 1) * MM)) for y in rows]
    shapes = [box(-23, 23, y - 0.5, y + 0.5) for y in rows]
    return rf.solve_patch(board((1, 25, 0), (3, 3, 1), shapes, ports, accuracy="draft"))


@given(*[st.floats(-3, 3)] * 3, st.floats(0.02, 0.95), st.booleans())
def test_polarisation_is_that_of_the_ellipse_traced_in_time(phi, reference, tilt, minor, clockwise):
    # Seen along the wave, which travels in +z, a turn from x to y is clockwise: the IEEE's right hand.
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 64, endpoint=False))
    traced = np.exp(1j * tilt) * (turn.real + 1j * minor * (1 if clockwise else -1) * turn.imag)
    ex, ey = (2 * np.mean(values * turn.conj()) for values in (traced.real, traced.imag))
    cos, sin = math.cos(phi), math.sin(phi)
    pattern = Pattern(np.array(0.0), np.array(phi), ex * cos + ey * sin, ey * cos - ex * sin, reference)
    assert (pattern.dbi("right") > pattern.dbi("left")) == clockwise
    assert pattern.axial_ratio_db == pytest.approx(-20 * math.log10(minor))
    assert math.sin(pattern.tilt - tilt) == pytest.approx(0, abs=1e-9)
    assert pattern.component("co") == pytest.approx(ex * math.cos(reference) + ey * math.sin(reference))


@pytest.mark.parametrize(("second", "hand"), [(-1j, "right"), (1j, "left")])
def test_a_field_that_turns_from_x_to_y_is_right_handed(second, hand):
    result = radiate(dual_fed(), weights=[1, second])
    assert result.broadside.hand == result.components[0] == summarise_radiation(result).values["polarisation"] == hand
    assert result.broadside.axial_ratio_db < 1.5


@pytest.mark.slow
def test_a_truncated_square_has_the_hand_that_its_current_turns_with():
    result = project_radiation(load_template("corner-truncated"))
    current = result.patch.current(result.frequency)
    jx, jy = current.mesh.areas @ current.density
    now, a_quarter_later = np.real([jx, jy]), np.real([1j * jx, 1j * jy])
    assert np.linalg.det([now, a_quarter_later]) > 0
    assert result.components == ("right", "left")
    assert result.broadside.axial_ratio_db < 1
    edge = radiate(result.patch, frequency=result.axial_band[1])
    assert edge.broadside.axial_ratio_db == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(("weights", "degrees"), [([1, 0], 0), ([0, 1], 90), ([1, 1], 45), ([1, -1], 135)])
def test_the_co_polar_direction_is_found(weights, degrees):
    result = radiate(dual_fed(), weights=weights)
    assert math.degrees(result.reference) == pytest.approx(degrees)
    assert [(cut.plane, round(math.degrees(cut.phi))) for cut in result.cuts] == [
        ("E-plane", degrees),
        ("H-plane", degrees + 90),
    ]
    assert result.cuts[0].cross_polar_db < -20


def test_a_chosen_reference_at_45_degrees_shares_the_field_evenly():
    cut = radiate(dual_fed(), weights=[1, 1], reference=0.0, cut=math.pi / 4).cuts[0]
    assert cut.plane == ""
    assert cut.pattern.dbi("co") == pytest.approx(cut.pattern.dbi("cross"), abs=0.05)


def test_the_figures_of_a_uniform_aperture():
    theta = np.radians(np.linspace(-90, 90, 361))
    field = np.sinc(8 * np.sin(theta)) + 0j
    cut = measured_cut(0, "", Pattern(theta, 0 * theta, field, field / 10), ("co", "cross"), 0)
    assert cut.beamwidth == pytest.approx(2 * math.asin(0.44295 / 8), rel=0.005)
    assert (cut.side_lobe_db, cut.cross_polar_db) == pytest.approx((-13.26, -20), abs=0.05)
    even = measured_cut(0, "", Pattern(theta, 0 * theta, np.ones(361, complex), 0 * field), ("co", "cross"), 0)
    assert (even.beamwidth, even.reaches_horizon, even.side_lobe_db) == (pytest.approx(math.pi), True, None)


@pytest.mark.parametrize("degrees", [0, 20, -30])
def test_steering_follows_the_array_factor(degrees):
    result = radiate(dipoles(), steer_theta=math.radians(degrees))
    theta = np.radians(np.linspace(-89, 89, 1781))
    k, sines = 2 * np.pi * 3e9 / C0, np.sin(theta) - math.sin(math.radians(degrees))
    factor = np.exp(1j * k * PITCH * MM * np.outer(sines, np.arange(6))).sum(axis=1)
    expected = abs(factor * np.sin(k * 25 * MM * np.cos(theta)))
    cut = result.cuts[1]
    assert result.peak.theta * math.sin(result.peak.phi) == pytest.approx(theta[expected.argmax()], abs=0.02)
    assert cut.beamwidth == pytest.approx(np.ptp(theta[expected > expected.max() / 2**0.5]), rel=0.05)
    assert -15 < cut.side_lobe_db < -11


@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_a_taper_lowers_the_side_lobes():
    """Dolph and Chebyshev's for 25 dB. Coupling and the element's pattern move it a little."""
    assert radiate(dipoles(), weights=chebwin(6, 25)).cuts[1].side_lobe_db == pytest.approx(-25, abs=3)


@pytest.mark.slow
def test_realised_gain_counts_the_active_reflections():
    patch = solved("pair")
    result = radiate(patch, weights=[1, 0.5j], frequency=2.44e9)
    s = patch.network_at([2.44e9]).s[0]
    active = s[0, 0] + 0.5j * s[0, 1], s[1, 1] + s[1, 0] / 0.5j
    assert tuple(result.active_reflections.values()) == pytest.approx(active)
    taken = 1 - (abs(active[0]) ** 2 + 0.25 * abs(active[1]) ** 2) / 1.25
    assert result.peak.gain_dbi - result.peak.realised_gain_dbi == pytest.approx(-10 * math.log10(taken))


@pytest.mark.slow
def test_the_map_holds_all_the_power_and_the_figures_agree_with_openems():
    result = radiate(solved("rect"))
    sky = result.hemisphere
    density = 10 ** (sky.dbi() / 10) * np.sin(sky.theta)
    total = np.trapezoid(np.trapezoid(density, sky.phi[0]), sky.theta[:, 0])
    assert total == pytest.approx(4 * np.pi, rel=0.01)
    assert sky.dbi().max() <= result.peak.directivity_dbi + 1e-6
    values = summarise_radiation(result).values
    assert values["broadside"]["directivity_dbi"] == pytest.approx(6.8, abs=0.3)
    parts = [values["power"][f"{part}_w"] for part in ("space", "surface_wave", "dielectric", "metal")]
    assert sum(parts) == pytest.approx(values["power"]["accepted_w"], rel=0.01)
    best = np.argmax(values["sweep"]["realised_gain_dbi"])
    assert values["sweep"]["f_hz"][best] == pytest.approx(result.patch.dip.f_hz, rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("towards", ["auto", "broadside"])
def test_a_null_at_broadside_with_the_peak_on_the_horizon(towards):
    result = radiate(
        rf.solve_patch(board((1, 6, 0), (1, 1.2), [disc(20)], [coax(0)], accuracy="draft")), towards=towards
    )
    assert result.peak.theta == pytest.approx(math.pi / 2, abs=0.05)
    assert result.peak.directivity_dbi == pytest.approx(10 * math.log10(3), abs=0.1)  # a short monopole
    assert result.cuts[0].reaches_horizon
    assert "nan" not in str(summarise_radiation(result).rows) + json.dumps(
        summarise_radiation(result).values, allow_nan=False
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"frequency": 5}, "radiation.frequency: must be within the sweep"),
        ({"frequncy": 5}, 'unknown key "frequncy"'),
        ({"weights": [{"amplitude": 0}, {"amplitude": 0}]}, "at least one port"),
        ({"weights": [{}, {"amplitude": -1}]}, "weight 2, amplitude: must be at least 0"),
        ({"weights": [1, 2]}, "weight 1: must be a table"),
        ({"weights": 1}, "must be a list"),
        ({"steer_theta": 100}, "steer_theta: must be at most 90°"),
        ({"polarisation": ["linear"]}, "must be one of auto, linear, circular"),
        ({"cut": "3 mm"}, "radiation.cut"),
        (3, "must be a table"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(rf.InputError, match=message):
        project_radiation(load_template("coupled-pair").with_value(("studies", "radiation"), table))


@pytest.mark.slow
def test_warnings_name_what_had_no_effect():
    assert "number of weights, 1" in radiate(dual_fed(), weights=[1]).warnings[0]
    assert "steering does nothing" in radiate(dipoles(), steer_theta=0.3, steer_phi=0.0).warnings[-1]
    assert "surface wave" in radiate(solved("thick")).warnings[-1]
