import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import elliprd, elliprg

from rfdesigner.core.errors import Cancelled, InputError
from rfdesigner.core.network import Sweep
from rfdesigner.core.units import C0
from rfdesigner.solvers.scattering import refinement
from rfdesigner.solvers.scattering.problem import Body, PlaneWave, StraightWire, unit
from rfdesigner.solvers.scattering.solve import solve_scattering, solve_sweep
from rfdesigner.solvers.scattering.sources import gauss_samples
from rfdesigner.solvers.scattering.views import electric_field, field_cut, monostatic, study_surfaces
from tests.scattering_cases import PAPER_BODY, K, ellipsoid, mie, scene

SPHERES = {
    "small": ellipsoid(1, 4),
    "lossless": ellipsoid(3, 8),
    "lossy": ellipsoid(3, 4, tan_d=0.25),
    "magnetic": ellipsoid(2, 2, mu_r=3),
    "lossy magnetic": ellipsoid(2, 4, tan_d=0.05, mu_r=2, mu_tan_d=0.3),
    "plastic": ellipsoid(2, 3, tan_d=1e-4),
    "foam": ellipsoid(2, 1.02),
    "tissue": ellipsoid(2.5, 40, tan_d=0.3),
    "tiny": ellipsoid(0.005, 4, mu_r=2),
    "bubble": ellipsoid(2, 0.4),
    "on a sharp resonance": ellipsoid(0.84496, 68.1, tan_d=1e-5),
    "large": ellipsoid(10, 2.5),
}
AXES = st.tuples(*[st.floats(1, 5)] * 3).map(np.array)


@pytest.mark.slow
@pytest.mark.parametrize("name", SPHERES)
def test_spheres_against_mie(name):
    result = solve_scattering(scene(SPHERES[name], wave=PlaneWave(0.7, 2.0, 0.4, 0.3)))
    found, (back, scattering, extinction) = result.cross_sections, mie(SPHERES[name])
    wanted = pytest.approx((back, scattering, extinction), rel=1e-3, abs=0)
    assert (found.backscatter, found.scattering, found.extinction) == wanted
    assert found.absorption == pytest.approx(extinction - scattering, rel=1e-3, abs=1e-6 * extinction)
    assert result.warnings == ()


def test_the_series_itself():
    """Against miepython."""
    assert mie(SPHERES["lossy"]) == pytest.approx((0.08444, 1.03576, 2.12386), rel=1e-4)


def test_the_papers_ellipsoid():
    found = solve_scattering(scene(PAPER_BODY)).cross_sections
    assert (found.backscatter, found.scattering) == pytest.approx((4.61353, 1.50051), rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(2, 2, 4), (3, 3, 1.5), (1, 1, 4), (3, 2, 1)])
def test_long_and_flat_bodies_converge(sizes):
    result = solve_scattering(scene(ellipsoid(sizes)))
    assert result.body_residual < 0.01 and abs(result.cross_sections.energy_balance) < 1e-3


@pytest.mark.slow
def test_a_smaller_residual_takes_more_sources():
    coarse, fine = (solve_scattering(scene(ellipsoid((2, 2, 4)), residual=residual)) for residual in (0.01, 5e-5))
    assert fine.residual < 5e-5 < coarse.residual and fine.sources > coarse.sources


def test_the_residual_is_the_jump_at_the_surface():
    """A result that misses says so, and by the amount that the fields themselves show."""
    body = ellipsoid((3, 3, 1.5))
    result = solve_scattering(scene(body, sources=200))
    assert not result.converged and "misses the 1 % asked for" in result.warnings[0]
    w = unit(np.random.default_rng(1).normal(size=(1500, 3)))
    outside, inside = (electric_field(result, body.axes * w * scale) for scale in (1 + 1e-9, 1 - 1e-9))
    jump = np.sqrt((abs(np.cross(outside - inside, unit(w / body.axes))) ** 2).sum(axis=1).mean())
    assert 0.3 < jump / result.residual < 3


def test_the_field_in_a_small_sphere_is_the_static_one():
    cut = field_cut(solve_scattering(scene(ellipsoid(0.01, 4), cut="xy")))
    assert cut.magnitude[len(cut.across) // 2, len(cut.up) // 2] == pytest.approx(3 / (4 + 2), rel=1e-3)


@pytest.mark.slow
def test_further_waves_reuse_the_factorisation(monkeypatch):
    first, wave = solve_scattering(scene(ellipsoid((1, 1.5, 2), 4), sources=240)), PlaneWave(np.radians(40))
    turned = dataclasses.replace(first.problem, wave=wave)
    wanted = solve_scattering(turned).cross_sections.backscatter
    monkeypatch.delattr(refinement, "BodyFit")
    curve = monostatic(first)
    assert np.interp(wave.theta, curve.angles, curve.backscatter) == pytest.approx(wanted, rel=1e-6)
    assert solve_scattering(turned, earlier=first).cross_sections.backscatter == pytest.approx(wanted)


@pytest.mark.slow
def test_a_sweep_interpolates_through_resonances():
    swept = solve_scattering(scene(ellipsoid(1, 10, tan_d=0.005), sweep=Sweep(0.6 * C0, 1.5 * C0, 301))).swept
    wanted = np.array([np.divide(mie(ellipsoid(x, 10, tan_d=0.005)), x**2) for x in swept.frequencies / C0]).T
    assert np.array([swept.backscatter, swept.scattering, swept.extinction]) == pytest.approx(wanted, rel=3e-3)
    assert swept.solved.sum() < 40


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "eps_r", "tan_d", "mu_r"), [((3, 1, 2), 6, 0.1, 1), ((1, 3, 1), 3, 0, 4), ((2, 2, 1), 80, 0, 1)]
)
def test_small_ellipsoids_against_rayleigh(sizes, eps_r, tan_d, mu_r):
    body = ellipsoid(4e-4 * np.array(sizes), eps_r, tan_d=tan_d, mu_r=mu_r)
    a, b, c = body.axes
    electric, magnetic = (
        4 * np.pi * a * b * c / (3 / (material - 1 + 1e-300) + a * b * c * elliprd(other**2, c**2, along**2))
        for material, along, other in ((eps_r * (1 - 1j * tan_d), a, b), (mu_r, b, a))
    )
    scattering = K**4 / (6 * np.pi) * (abs(electric) ** 2 + abs(magnetic) ** 2)
    wanted = K**4 / (4 * np.pi) * abs(electric - magnetic) ** 2, scattering, scattering - K * electric.imag
    found = solve_scattering(scene(body, residual=0.05)).cross_sections
    assert (found.backscatter, found.scattering, found.extinction) == pytest.approx(wanted, rel=1e-3, abs=0)


@pytest.mark.slow
def test_a_sweep_is_right_on_a_sharp_resonance():
    """With the first sources the residual is 0.2 %, and the extinction 36 % low."""
    swept = solve_sweep(scene(SPHERES["on a sharp resonance"]), Sweep(0.99 * C0, 1.02 * C0, 31))
    wanted = [np.divide(mie(ellipsoid(0.84496 * x, 68.1, tan_d=1e-5)), x**2) for x in swept.frequencies / C0]
    assert np.column_stack([swept.backscatter, swept.scattering, swept.extinction]) == pytest.approx(
        np.array(wanted), rel=3e-3
    )


def test_a_resonance_that_magnifies_the_residual_is_warned_of():
    result = solve_scattering(scene(SPHERES["on a sharp resonance"], sources=288))
    assert result.residual < 0.01
    assert "magnifies its residual" in result.warnings[0] and "power from the wave" in result.warnings[1]


@pytest.mark.slow
def test_the_study_finds_the_papers_best_surfaces():
    study = study_surfaces(solve_scattering(scene(PAPER_BODY, scheme="paper")))
    assert 0.5 <= study.ke.values[study.ke.body.argmin()] <= 0.7 and study.ke.body[-1] > 0.3
    assert study.ki.body[0] > 0.01 and study.ki.body[2:].max() < 2e-3


def test_refusals(monkeypatch):
    with pytest.raises(InputError, match=r"body: is too large.*GB"):
        solve_scattering(scene(ellipsoid(50, 20)))
    with pytest.raises(InputError, match="wires: lie too close"):
        solve_scattering(scene(ellipsoid(3), StraightWire((-1, 0, 3 / K + 2e-6), (1, 0, 3 / K + 2e-6), 1e-6)))
    monkeypatch.setattr(refinement, "free_bytes", lambda: 1e6)
    with pytest.raises(InputError, match="GB is free"):
        solve_scattering(scene(PAPER_BODY))


def test_cancelling():
    def progress(fraction, message):
        if message.startswith("Fitting"):
            raise Cancelled

    with pytest.raises(Cancelled):
        solve_scattering(scene(PAPER_BODY), progress)


@given(AXES, st.tuples(*[st.floats(-1, 1)] * 2, st.floats(0.01, 1)), st.floats(1e-4, 50))
def test_distance_along_the_normal(axes, towards, height):
    w = unit(np.array([towards]))
    assert Body(axes, 2).distance_to(axes * w + height * unit(w / axes)) == pytest.approx([height], rel=1e-6)


@settings(max_examples=20)
@given(AXES)
def test_the_quadrature_finds_the_area(axes):
    area = 8 * gauss_samples(axes, lambda w: 0.2 + w[:, 0], 6).areas.sum()
    assert area == pytest.approx(4 * np.pi * axes.prod() * elliprg(*axes**-2), rel=1e-6)
