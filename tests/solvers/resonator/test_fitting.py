"""The trace fitter on lumped resonators whose answers are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfdesigner.core.errors import Cancelled, InputError
from rfdesigner.solvers.resonator.fitting.results import KINDS
from rfdesigner.solvers.resonator.fitting.solve import fit_resonances

F0, Q = 2e9, 200.0
F = np.linspace(1.96e9, 2.04e9, 401)


def line(f, f0=F0):
    return 1 / (1 + 1j * Q * (f / f0 - f0 / f))


def response(f, kind, coupling, f0=F0):
    if kind == "transmission":
        return 2 * coupling / (1 + 2 * coupling) * line(f, f0)
    return 1 - (2 if kind == "reflection" else 1) * coupling / (1 + coupling) * line(f, f0)


def measured(f, s, noise=1e-3, delay=3e-9):
    return s * np.exp(1j - 2j * np.pi * f * delay) + noise * np.random.default_rng(1).standard_normal((len(f), 2)) @ [
        1,
        1j,
    ]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("coupling", [0.1, 1.0, 4.0])
def test_q_and_coupling_through_a_lossy_cable(kind, coupling):
    (found,) = fit_resonances(F, measured(F, 0.8 * response(F, kind, coupling)), kind, thru=0.8).resonances
    q_unloaded = Q * (1 + coupling * (2 if kind == "transmission" else 1))
    for name, true in (("f0_hz", F0), ("q_loaded", Q), ("q_unloaded", q_unloaded), ("coupling", coupling)):
        assert abs(getattr(found, name) - true) < 4 * getattr(found, f"{name}_sd") < 0.05 * true
    assert found.alternative is None


@pytest.mark.parametrize("kind", KINDS)
def test_curves_show_the_data_the_fit_and_the_bare_circle(kind):
    s = measured(F, 0.8 * response(F, kind, 0.5), noise=1e-4)
    curves = fit_resonances(F, s, kind, thru=0.8).resonances[0].curves
    sign = -1 if kind == "reflection" else 1
    assert np.array_equal(curves.data, s[np.isin(F, curves.f_hz)])
    assert np.abs(curves.residual).max() < 1e-3
    assert curves.circle_data == pytest.approx(sign * response(curves.f_hz, kind, 0.5), abs=2e-3)
    assert curves.circle_model == pytest.approx(sign * response(curves.dense_f_hz, kind, 0.5), abs=2e-3)


def test_magnitudes_give_both_couplings_of_a_reflection():
    (found,) = fit_resonances(F, np.abs(measured(F, response(F, "reflection", 2.5))), "reflection").resonances
    assert (found.coupling, found.alternative.coupling) == pytest.approx((0.4, 2.5), rel=0.01)
    assert found.alternative.q_unloaded == pytest.approx(3.5 * Q, rel=0.01)
    assert found.curves.circle_data is None
    assert "cannot tell" in found.warnings[0]
    assert found.warnings[0].code == "under-coupling-assumed"


def test_magnitudes_at_critical_coupling_have_a_finite_error():
    (found,) = fit_resonances(F, np.abs(measured(F, response(F, "reflection", 1.0))), "reflection").resonances
    assert abs(found.coupling - 1) < 4 * found.coupling_sd < 0.1


def test_a_backward_phase_is_set_aside_with_a_warning():
    (found,) = fit_resonances(F, measured(F, response(F, "notch", 1.0)).conj(), "notch").resonances
    assert found.q_unloaded == pytest.approx(2 * Q, rel=0.01)
    assert "only the magnitudes" in found.warnings[0]


def test_a_mode_that_shows_only_in_the_phase():
    f = np.linspace(1e9, 3e9, 4001)
    (found,) = fit_resonances(f, measured(f, response(f, "reflection", 60), 0.015), "reflection").resonances
    assert found.q_loaded == pytest.approx(Q, rel=0.02)
    assert found.coupling > 30


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("convert", [np.asarray, np.abs])
@pytest.mark.parametrize("apart", [1.2, 3])
def test_close_neighbours_are_told_apart(kind, convert, apart):
    second = F0 + apart * F0 / Q
    one, other = response(F, kind, 0.3), response(F, kind, 0.15, second)
    s = one + other if kind == "transmission" else one * other
    modes = fit_resonances(F, convert(measured(F, s, 3e-4)), kind).resonances
    assert [mode.f0_hz for mode in modes] == pytest.approx([F0, second], rel=1e-4)
    assert [mode.q_loaded for mode in modes] == pytest.approx([Q, Q], rel=0.02)
    for mode, true in zip(modes, (0.3, 0.15), strict=True):
        assert abs(mode.coupling - true) < max(4 * mode.coupling_sd, 0.01 * true)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("convert", [np.asarray, np.abs])
def test_every_mode_of_a_long_noisy_sweep(kind, convert):
    f, centres = np.linspace(0, 6.5e9, 100_000), 1.01e9 * np.arange(1, 7)
    each = [response(np.maximum(f, 1), kind, 0.05 * (1 + index), f0) for index, f0 in enumerate(centres)]
    s = np.sum(each, axis=0) if kind == "transmission" else np.prod(each, axis=0) * np.exp(-0.2 * np.sqrt(f / 6e9))
    result = fit_resonances(f, convert(measured(f, s, 0.005)), kind)
    assert [mode.f0_hz for mode in result.resonances] == pytest.approx(centres, rel=3e-4)
    assert [mode.q_loaded for mode in result.resonances] == pytest.approx([Q] * 6, rel=0.1)
    assert not result.poor_fits


def test_a_resonance_on_cable_ripple():
    s = response(F, "reflection", 0.3) + 0.04 * np.exp(-2j * np.pi * F * 60e-9)
    (found,) = fit_resonances(F, measured(F, s), "reflection").resonances
    assert found.q_loaded == pytest.approx(Q, rel=0.01)
    assert found.q_unloaded == pytest.approx(1.3 * Q, rel=0.01)


WIDE = np.linspace(1e9, 3e9, 801)
NO_RESONANCE = {
    "zeros": np.zeros(801),
    "constant": np.full(801, 0.9),
    "noise": measured(WIDE, 0, 0.01),
    "line": measured(WIDE, np.exp(-0.3 * np.sqrt(WIDE / 3e9))),
    "slow ripple": measured(WIDE, 0.8 + 0.1 * np.exp(-2j * np.pi * WIDE * 1.3e-9)),
    "fast ripple": measured(WIDE, 0.8 / (1 - 0.1 * np.exp(-2j * np.pi * WIDE * 12e-9))),
    "rounded": 10 ** (np.round(-WIDE / 1e9, 1) / 20),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("convert", [np.asarray, np.abs])
@pytest.mark.parametrize("name", NO_RESONANCE)
def test_nothing_is_found_where_there_is_nothing(kind, convert, name):
    result = fit_resonances(WIDE, convert(NO_RESONANCE[name]), kind)
    assert (result.resonances, result.poor_fits) == ((), ())


@pytest.mark.parametrize("convert", [np.asarray, np.abs])
@pytest.mark.parametrize("couplings", [(0.1, 0.6), (2.5, 0.2)])
def test_unequal_couplings_from_both_reflections(convert, couplings):
    first, second = 2 * np.array(couplings) / (1 + sum(couplings))
    s21 = convert(measured(F, np.sqrt(first * second) * line(F)))
    s11, s22 = (convert(measured(F, -0.9 * (1 - d * line(F)), delay=d * 4e-9)) for d in (first, second))
    (found,) = fit_resonances(F, s21, "transmission", s11=s11, s22=s22).resonances
    assert found.port_couplings == pytest.approx(couplings, rel=0.02)
    assert found.q_unloaded == pytest.approx(Q * (1 + sum(couplings)), rel=0.01)
    assert not found.warnings


def test_reflections_without_a_dip_leave_the_couplings_equal():
    flat = measured(F, 1.0)
    s21 = measured(F, response(F, "transmission", 0.01), 1e-5)
    (found,) = fit_resonances(F, s21, "transmission", s11=flat, s22=flat).resonances
    assert found.port_couplings is None
    assert "taken as equal" in found.warnings[0]


def test_each_given_range_gives_one_answer():
    f = np.linspace(1.5e9, 3.5e9, 4001)
    s = measured(f, response(f, "notch", 1) * response(f, "notch", 2, 3e9))
    result = fit_resonances(f, s, "notch", ranges=[(2.97e9, 3.05e9), (2.4e9, 2.5e9), (9e9, 10e9)])
    (found,) = result.resonances
    assert found.range_hz == pytest.approx((2.97e9, 3.05e9), rel=3e-4)
    assert found.coupling == pytest.approx(2, rel=0.01)
    assert len(result.poor_fits) == 2
    assert "holds 0 of the 8 points" in result.poor_fits[1].reason
    assert fit_resonances(f, s, "notch", ranges=[]).resonances == ()


def test_the_ranges_found_unaided_give_the_same_modes_again():
    s = measured(F, response(F, "notch", 0.2) * response(F, "notch", 1, 2.03e9))
    first = fit_resonances(F, s, "notch").resonances
    again = fit_resonances(F, s, "notch", ranges=[mode.range_hz for mode in first]).resonances
    assert [mode.q_unloaded for mode in again] == pytest.approx([1.2 * Q, 2 * Q], rel=0.01)


@pytest.mark.parametrize(
    ("f", "size", "reason"),
    [(F, 1.2, "thru level"), (np.linspace(1e9, 3e9, 101), 0.5, "narrower than the frequency step")],
)
def test_a_poor_fit_has_a_reason_and_no_numbers(f, size, reason):
    result = fit_resonances(f, measured(f, size * line(f), delay=0), "transmission")
    assert result.resonances == ()
    assert [reason in poor.reason for poor in result.poor_fits] == [True]
    assert result.poor_fits[0].reason.code


def test_a_falling_sweep_with_repeated_points():
    f = np.concatenate([F[::-1], F[100:120]])
    (found,) = fit_resonances(f, measured(f, response(f, "notch", 1)), "notch").resonances
    assert found.q_loaded == pytest.approx(Q, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": "ring"}, "kind: must be reflection"),
        ({"thru": 0}, "thru: must be positive"),
        ({"values": np.ones(5)}, "values: must have one value for each"),
        ({"values": np.where(F > F0, np.nan, 1)}, "values: point 202"),
        ({"values": np.full(401, -20.0)}, "like decibels"),
        ({"f_hz": -F}, "f_hz: every frequency"),
        ({"f_hz": F[:3], "values": np.ones(3)}, "at least 8"),
        ({"ranges": [(2e9, 1e9)]}, "range 1: must rise"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit_resonances(**{"f_hz": F, "values": line(F), "kind": "notch", **changes})


def test_progress_can_cancel():
    def stop(fraction, message):
        if message.startswith("Fitting"):
            raise Cancelled

    with pytest.raises(Cancelled):
        fit_resonances(F, line(F), "transmission", progress=stop)


@pytest.mark.slow
@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.complex_numbers(max_magnitude=2), min_size=8, max_size=40),
    st.sampled_from(KINDS),
    st.booleans(),
    st.booleans(),
)
def test_any_trace_gives_positive_numbers_or_none(values, kind, has_phase, whole):
    f = np.linspace(1e9, 1.1e9, len(values))
    values = np.array(values) if has_phase and np.imag(values).any() else np.abs(values)
    result = fit_resonances(f, values, kind, s11=values, s22=values, ranges=[(0, 2e9)] if whole else None)
    assert not whole or len(result.resonances) + len(result.poor_fits) == 1
    for mode in result.resonances:
        assert 0 < mode.q_loaded < mode.q_unloaded < np.inf
        assert 0 <= mode.q_unloaded_sd < np.inf
