"""The default and broadband syntheses, and what comes with every result."""

import dataclasses

import numpy as np
import pytest

from rfdesigner.core.errors import Cancelled, InputError, silent
from rfdesigner.solvers.strips.equation import impedances, nearby_suppressions
from rfdesigner.solvers.strips.problem import Strip, StripTolerance, Synthesis
from rfdesigner.solvers.strips.solve import analyse, solve_strips, surface_of
from rfdesigner.solvers.strips.synthesis import synthesise
from tests.strips_cases import CHECKS, GROOVED, PAPER, TWELVE, design, slots, uniform


def wanting(problem=PAPER, **settings):
    return dataclasses.replace(problem, synthesis=Synthesis(**settings))


@pytest.mark.slow
def test_twelve_slots_give_43_db():
    result = solve_strips(wanting(slots=12, x=(-3, 3)))
    assert result.suppression_db >= 43
    assert result.change_db < 0.02
    assert result.warnings == ()
    assert len(result.strips) == 12
    assert all(abs(strip.x) <= 3 and strip.r == 0 for strip in result.strips)
    assert result.growth_db[:4] == pytest.approx([0, 7.6, 12.2, 26.1], abs=0.06)
    assert set(result.steps[-1].strips) == set(result.strips)
    assert result.uniform.analysis.suppression_db == pytest.approx(20.20, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [9.9931e9, 9.99308193e9])
def test_43_db_does_not_hang_on_the_last_digits(frequency):
    problem = wanting(dataclasses.replace(PAPER, frequency=frequency), slots=12, x=(-3, 3))
    assert analyse(synthesise(problem, silent, lambda step: None)).suppression_db >= 43


def test_narrow_slots_do_as_well_as_wide_ones():
    short = design(band=(0, 0.02), receiver=(0.02, 0.05))
    wide, narrow = (
        analyse(synthesise(wanting(short, slots=count, restarts=0), silent, lambda step: None)) for count in (4, 24)
    )
    assert narrow.suppression_db > wide.suppression_db - 0.1


@pytest.mark.slow
def test_grooves_give_25_db_over_ten_percent_each_way():
    problem = synthesise(wanting(method="grooves"), silent, lambda step: None)
    frequencies = PAPER.frequency * np.linspace(0.9, 1.1, 41)
    assert min(analyse(problem, frequency=frequency).suppression_db for frequency in frequencies) >= 25
    reactances = np.array([impedances(problem, frequency).imag for frequency in frequencies])
    assert -60 <= reactances.min() < reactances.max() <= 3


def test_bounds_loss_and_spacing_are_kept_in_a_mirrored_geometry():
    mirrored = design(sources=(0.07, 0.08), receiver=(-0.03, -0.01))
    result = solve_strips(wanting(mirrored, slots=6, x=(-2, 1), r=0.05, r_max=0.5, spacing=0.002, restarts=1))
    assert all(-2 <= strip.x <= 1 and 0.05 <= strip.r <= 0.5 for strip in result.strips)
    assert result.strips[1].start - result.strips[0].end == pytest.approx(0.002)
    assert result.suppression_db >= result.growth_db[-1] - 0.02 > 5


@pytest.mark.slow
def test_restarts_leave_a_poor_local_optimum():
    apart = design(sources=(-0.01, -0.02), receiver=(0.07, 0.09))
    plain, restarted = (
        analyse(synthesise(wanting(apart, slots=10, x=(-2, 2), restarts=count), silent, lambda step: None))
        for count in (0, None)
    )
    assert restarted.suppression_db > plain.suppression_db + 10


def test_a_capacitive_optimum_is_uniform():
    result = solve_strips(wanting(x=(-10, 0), slots=4))
    assert [strip.x for strip in result.strips] == [-10] * 4
    assert result.suppression_db == pytest.approx(23.62, abs=0.02)


@pytest.mark.slow
def test_the_sweep_the_growth_and_the_worst_case_agree_with_analyses():
    result = solve_strips(wanting(GROOVED, method="grooves"))
    assert result.design.worst.suppression_db == pytest.approx(25.51, abs=0.02)
    frequency, figure = result.design.frequencies[8], result.design.sweep_db[8]
    assert figure == pytest.approx(analyse(GROOVED, frequency=frequency).suppression_db, abs=0.02)
    first = dataclasses.replace(GROOVED, strips=GROOVED.strips[:3])
    assert result.growth_db[3] == pytest.approx(analyse(first).suppression_db, abs=0.02)
    assert any("leaves out" in warning for warning in result.warnings)  # below the span, the deep grooves resonate


@pytest.mark.parametrize("problem", [slots(*TWELVE), CHECKS["T1"][0]], ids=["moderate", "resonant"])
def test_nearby_designs_against_direct_solves(problem):
    surface, nominal = (
        surface_of(analyse(problem), problem.frequency),
        impedances(problem, problem.frequency),
    )
    rho = nominal[:, None] * np.random.default_rng(3).uniform(0.9, 1.1, (len(nominal), 12))
    direct = [surface.suppression(column) for column in rho.T]
    assert nearby_suppressions(surface, nominal, rho, silent) == pytest.approx(direct, abs=0.02)


def test_the_spread_of_one_strip_spans_its_tolerance():
    spread = solve_strips(design((0, 60, -1j), tolerance=StripTolerance(10))).spread
    expected = [analyse(uniform(-1j * share)).suppression_db for share in (0.9, 0.91, 1, 1.09)]
    assert [spread.worst_db, spread.low_db, spread.median_db, spread.high_db] == pytest.approx(expected, abs=0.12)


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "is_sharp"), [(38.6j, True), (0.4 + 38.6j, False), (-38.6j, False)])
def test_a_sharp_resonance_is_warned_of(rho, is_sharp):
    warnings = solve_strips(design((0, 12, rho), tolerance=StripTolerance(0))).warnings
    assert any("sharp resonance" in warning for warning in warnings) == is_sharp


@pytest.mark.slow
def test_grooves_that_resonate_within_the_span_are_warned_of():
    problem = dataclasses.replace(PAPER, strips=[Strip(0, 0.003, depth=0.008)])
    result = solve_strips(wanting(problem, method="grooves"))
    assert any("strip 1 resonate within the span" in warning for warning in result.warnings)
    assert result.design.worst.suppression_db < result.suppression_db


@pytest.mark.parametrize("method", ["refined", "grooves", "paper"])
def test_a_synthesis_can_be_cancelled(method):
    def progress(fraction, message):
        if steps:
            raise Cancelled

    steps = []
    with pytest.raises(Cancelled):
        synthesise(wanting(method=method), progress, steps.append)
    assert len(steps) == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"x": (-3, 1e4)}, "too extreme to resolve"),
        ({"width": 0.01}, "12 strips 10 mm wide do not fit in a band of 60 mm"),
        ({"method": "grooves", "x": (-1, -0.9)}, "no groove keeps X"),
        ({"method": "paper", "pitch": 0.001, "width": 0.002}, "pitch: must be at least"),
        ({"span": (9e9, 11e9)}, "is not used by the method"),
        ({"r": -1}, "active"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        solve_strips(wanting(**settings))
