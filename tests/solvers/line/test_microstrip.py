import dataclasses

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.solvers.line.microstrip import MODELS, analyse_line, line_width, substrate_permittivity
from rfdesigner.studies.line import line_columns

FR4 = Substrate(4.4, 1.6e-3, 0.02)
models = st.sampled_from(list(MODELS))


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@pytest.mark.slow
@given(decades(-1, 1.5), decades(0, 1.2), decades(8, 10.3), models)
def test_synthesis_and_the_inverse_for_eps_r_undo_analysis(u, eps_r, frequency, model):
    substrate = Substrate(eps_r, 0.8e-3)
    line = analyse_line(u * substrate.h, substrate, frequency, model)
    assert line_width(line.z0[0], substrate, frequency, model) == pytest.approx(line.width, rel=1e-8)
    guess = dataclasses.replace(substrate, eps_r=3)
    assert substrate_permittivity(line.eps_eff[0], line.width, guess, frequency, model) == pytest.approx(eps_r)


@pytest.mark.slow
@given(decades(-3, 3), decades(-6, 1), decades(0, 2.3), st.none() | decades(-8.9, -2.1), st.floats(0, 1), models)
def test_any_accepted_line_gives_physical_numbers(u, h, eps_r, foil, tan_d, model):
    assume(1e-6 <= u * h <= 100 and h >= 1e-6)
    substrate = Substrate(eps_r, h, tan_d, foil and Metal(thickness=foil))
    line = analyse_line(u * h, substrate, np.geomspace(1, 1e12, 60), model)
    for name, values in line_columns(line).items():
        assert (values >= 0).all(), name
        assert name.startswith("q_") or np.isfinite(values).all(), name
    assert (line.eps_eff >= 1).all() and (line.eps_eff <= eps_r * (1 + 1e-12)).all()


@pytest.mark.parametrize("model", MODELS)
def test_an_air_line_has_no_dispersion_and_a_q_of_one_over_tan_d_per_filling(model):
    line = analyse_line(0.1, Substrate(1, 1e-3, 1e-3, None), [1e8, 1e9], model)
    assert line.eps_eff == pytest.approx(1) and line.group_index == pytest.approx(1)
    assert line.z0 == pytest.approx(3.7673, rel=0.06)  # parallel plates, but for the fringes
    assert line.q_dielectric == pytest.approx(1000, rel=0.05)
    assert np.isinf(line.q_conductor).all()


@pytest.mark.slow
def test_foam_passes_smoothly_over_the_pole_of_the_published_impedance_formula():
    z0 = [analyse_line(4e-3, Substrate(eps_r, 1e-3), 15e9).z0[0] for eps_r in np.linspace(1, 1.6, 121)]
    assert (np.diff(z0) < 0).all() and (np.diff(z0) > -0.2).all()


def test_the_older_model_has_no_step_between_narrow_and_wide_strips():
    lines = [analyse_line(width, FR4, 1e9, "getsinger") for width in np.linspace(2.8e-3, 4.4e-3, 161)]
    assert (np.diff([line.z0[0] for line in lines]) < 0).all()
    assert abs(np.diff(np.log([line.alpha_conductor[0] for line in lines]))).max() < 0.003


def test_conductor_loss_tends_to_that_of_the_dc_resistance():
    line = analyse_line(1e-3, FR4, 100)
    assert 2 * line.z0 * line.alpha_conductor == pytest.approx(1 / (5.8e7 * 1e-3 * 35e-6), rel=1e-3)


@pytest.mark.parametrize(
    ("width", "substrate", "frequency", "model", "words"),
    [
        (0.1e-3, FR4, 1e9, "hammerstad-jensen", "w/h is 0.0625"),
        (0.2, FR4, 1e8, "hammerstad-jensen", "w/h is 125"),
        (1e-3, Substrate(38, 1e-3), 1e9, "hammerstad-jensen", "eps_r is 38"),
        (3e-3, FR4, 30e9, "hammerstad-jensen", "above 24.4 GHz"),
        (0.1e-3, Substrate(60, 1e-3, metal=None), 38e9, "hammerstad-jensen", "breaks down"),
        (20e-3, FR4, 5e9, "hammerstad-jensen", "second mode"),
        (3e-3, FR4, 1e7, "hammerstad-jensen", "below 32.1 MHz"),
        (50e-6, Substrate(3, 1e-4), 1e9, "hammerstad-jensen", "half as thick"),
        (3e-3, Substrate(4, 1e-3, 0.3), 1e9, "hammerstad-jensen", "tan_d is 0.3"),
        (1e-3, Substrate(18, 1e-3), 1e9, "getsinger", "eps_r is 18"),
        (3e-3, FR4, 15e9, "getsinger", "too thick"),
    ],
)
def test_warns_outside_a_models_range(width, substrate, frequency, model, words):
    assert words in " ".join(analyse_line(width, substrate, frequency, model).warnings)
    assert analyse_line(3e-3, FR4, [1e8, 1e10], model).warnings == ()


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: analyse_line(0, FR4, 1e9), "width"),
        (lambda: analyse_line(3, FR4, 1e9), "width"),
        (lambda: analyse_line(1e-3, FR4, [1e9, np.nan]), "frequency"),
        (lambda: analyse_line(1e-3, FR4, []), "frequency"),
        (lambda: analyse_line(1e-3, FR4, "high"), "frequency"),
        (lambda: analyse_line(1e-3, FR4, 1e9, "wheeler"), "model"),
        (lambda: line_width(900, FR4, 1e9), "z0"),
        (lambda: line_width(-50, FR4, 1e9), "z0"),
        (lambda: substrate_permittivity(0.9, 1e-3, FR4, 1e9), "eps_eff"),
        (lambda: substrate_permittivity(190, 1e-3, FR4, 1e9), "eps_eff"),
    ],
)
def test_refusals_name_the_argument(call, key):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.path == (key,)
