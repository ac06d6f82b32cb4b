from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.core.substrate import Layer, Stack
from rfdesigner.files.project_files import all_templates
from rfdesigner.solvers.planar.basis import moved_mesh
from rfdesigner.studies.tolerance import Variation, as_made, draw_errors, etched, read_tolerance, wilson_interval
from tests.cases import CASES, LAMINATE, MM, PATCH, board, box, coax, disc, solved
from tests.study_cases import template, tolerance_of


def spread_of(project, **table):
    return tolerance_of(project.with_value(("studies", "tolerance"), table))


def closed_form(eps_r=3.55, h=1.524, etch=0.0):
    """The logarithm of the frequency at which a microstrip line with two open ends is half a wave long."""
    sizes, frequency = template("rectangle-probe").get("patch", "variables"), 2.45e9
    for _ in range(8):
        line = rf.analyse_line((sizes["W"] - 2 * etch) * MM, rf.Substrate(eps_r, h * MM), frequency)
        frequency *= line.wavelength[0] / 2 / ((sizes["L"] - 2 * etch) * MM + 2 * line.open_end[0])
    return np.log(frequency)


@pytest.mark.slow
def test_sensitivities_agree_with_closed_forms():
    spread = spread_of(template("rectangle-probe", "normal"), eps_r=0.05, h="5%", etch="25 um", runs=2)
    shifts = {cause.variation.key: cause.shift_hz / spread.nominal.dip_hz for cause in spread.causes}
    assert next(iter(shifts)) == "eps_r"
    assert shifts["eps_r"] == pytest.approx((closed_form(eps_r=3.6) - closed_form(eps_r=3.5)) / 2, rel=0.01)
    assert shifts["etch"] == pytest.approx((closed_form(etch=0.025) - closed_form(etch=-0.025)) / 2, rel=0.02)
    by_h = (closed_form(h=1.524 * 1.05) - closed_form(h=1.524 * 0.95)) / 2
    assert shifts["h"] == pytest.approx(by_h, rel=0.1)


@pytest.mark.slow
def test_the_yield_is_the_share_of_boards_whose_band_still_holds_the_frequency():
    project = template("rectangle-probe")
    spread, drawn = spread_of(project, eps_r=0.1, h=0, etch=0, runs=30), rf.solve_patch(project.patch())
    allowed = drawn.bandwidth_hz / 2 / abs(spread.causes[0].shift_hz)
    errors = abs(np.array([run.errors[0] for run in spread.runs])) / 0.1
    clear = abs(errors - allowed) > 0.04
    assert np.array_equal(np.array([run.passes for run in spread.runs])[clear], (errors < allowed)[clear])
    assert 0 < spread.yield_interval[0] < allowed < spread.yield_interval[1] < 1
    low, high = spread.bands_db[0][:, np.isin(spread.nominal.readings[0].frequencies, drawn.network.frequencies)]
    assert all(
        np.all((low <= run.network.s_db[:, 0, 0] + 1e-9) & (run.network.s_db[:, 0, 0] <= high + 1e-9))
        for run in spread.runs
    )


def test_draws_are_seeded_and_have_their_distribution():
    problem = read_tolerance(template("rectangle-probe"), {"runs": 5000})
    errors = draw_errors(problem)
    assert np.array_equal(draw_errors(replace(problem, runs=10)), errors[:10])
    assert not np.array_equal(draw_errors(replace(problem, seed=2)), errors)
    assert stats.kstest((errors / problem.spreads).ravel(), stats.uniform(-1, 2).cdf).pvalue > 0.01
    normal = draw_errors(replace(problem, distribution="normal")) / problem.spreads
    assert stats.kstest(3 * normal.ravel(), stats.truncnorm(-3, 3).cdf).pvalue > 0.01


@pytest.mark.parametrize("passed", [0, 1, 37, 50])
def test_the_interval_is_wilsons(passed):
    assert wilson_interval(passed, 50) == pytest.approx(stats.binomtest(passed, 50).proportion_ci(method="wilson"))


@settings(max_examples=20)
@given(st.floats(-0.2, 0.2))
def test_every_edge_moves_even_of_an_island_in_a_hole(depth):
    shapes = [box(-16, 10, -20, 20), box(0, 16, -20, 20), box(-5, 5, -5, 5, cut=True), disc(4)]
    metal = build_layout(etched(board(LAMINATE, (2, 3), shapes, [coax(-10)]), depth * MM)).metal
    expected = (32 - 2 * depth) * (40 - 2 * depth) - (10 + 2 * depth) ** 2 + np.pi * (2 - depth) ** 2
    assert metal.area / MM**2 == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("depth", [-0.05, 0.05])
def test_feeds_stay_on_their_metal(depth):
    (port,) = etched(CASES["inset"], depth * MM).ports
    assert np.array([port.start, port.end]) / MM == pytest.approx(
        np.array([[-30, -1.5], [-30, 1.5]]) + depth * np.array([[1, 1], [1, -1]])
    )
    assert etched(CASES["via"], depth * MM).shorts == CASES["via"].shorts
    series = rf.SeriesPort((0, -2 * MM), (0, 2 * MM))
    on_edge = board(LAMINATE, (2, 3), [PATCH], [coax(-16)])
    for problem in (
        on_edge,
        board(LAMINATE, (2, 3), [box(-20, 20, -1, 1)], [series]),
        *(each.project.patch() for each in all_templates()),
    ):
        assert len(build_layout(etched(problem, depth * MM)).warnings) == len(build_layout(problem).warnings)


@pytest.mark.parametrize("name", ["inset", "uslot", "ring", "wall", "rotated", "triangle"])
def test_an_etched_board_keeps_the_mesh_and_its_symmetry(name):
    drawn = solved(name, "draft")
    for depth in (-25e-6, 25e-6):
        problem = etched(drawn.problem, depth)
        assert len(moved_mesh(problem, build_layout(problem), drawn._meshed).sector.triangles) == len(
            drawn._meshed.sector.triangles
        )


def test_boards_that_lose_their_feed_count_as_failures():
    spread = spread_of(template("rectangle-inset", line=0.4), eps_r=0, h=0, etch=0.4, runs=5, seed=4)
    assert len(spread.runs) < spread.boards == 5
    assert any("count as failures" in warning for warning in spread.warnings)
    assert any(warning.startswith("even as drawn") for warning in spread.warnings)


def test_air_has_no_spread_and_the_optimisers_goals_stand_in():
    problem = read_tolerance(rf.load_example("patch-detuned-u-slot"), {})
    assert problem.spreads == pytest.approx((0, 0.5 * MM, 25e-6))
    assert problem.goals[0].stop == pytest.approx(2.72e9)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"eps_r": 3}, "below 1"),
        ({"h": "80%"}, "h: must be at most"),
        ({"etch": -0.01}, "etch: must be at least 0"),
        ({"etch": "1%"}, "must be a length"),
        ({"eps_r": 0, "h": 0, "etch": 0}, "every spread is 0"),
        ({"runs": 1e7}, "runs: must be at most 10000"),
        ({"seed": 0.5}, "whole number"),
        ({"distribution": "flat"}, "uniform or normal"),
        ({"cluster": "anywhere"}, 'unknown key "cluster"'),
    ],
)
def test_refusals(table, message):
    with pytest.raises(rf.InputError, match=message):
        read_tolerance(template("rectangle-probe"), table)


def test_a_board_is_made_by_the_paths_of_its_stack():
    patch = replace(template("rectangle-probe").patch(), substrate=Stack([Layer(3.0, 1 * MM), Layer(4.0, 2 * MM)]))
    errors = {Variation("eps_r", 0.1, ("layers", 1, "eps_r")): 0.05, Variation("h", MM, ("layers", 0, "h")): -0.5 * MM}
    assert as_made(patch, errors).stack == Stack([Layer(3.0, 0.5 * MM), Layer(4.05, 2 * MM)])
