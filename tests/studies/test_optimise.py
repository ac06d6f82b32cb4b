import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.core.errors import Cancelled
from rfdesigner.solvers.fullwave import far_field
from rfdesigner.studies.goals import AXIAL_RATIO, Goal
from rfdesigner.studies.optimise import GOAL_ROWS, PoleModel, conclude, optimise, read_optimise, summarise_optimum
from tests.study_cases import optimise_patch, template

MATCH = {"kind": "match", "start": 2.45, "limit": -20}


def tuned(project, variables, *goals, **more):
    return optimise_patch(project.with_value(("studies", "optimise"), {"variables": variables, "goals": goals} | more))


def test_the_model_follows_a_sharp_resonance_for_many_of_its_widths():
    def reflection(f, shift, resistance):
        z = (1 + resistance) / (1 + 100j * (f / (1 + shift) - (1 + shift) / f)) + 0.2j * f
        return ((z - 1) / (z + 1))[:, None]

    f = np.linspace(0.9, 1.1, 81)
    here = reflection(f, 0, 0)
    slopes = np.array([reflection(f, 1e-7, 0) - here, reflection(f, 0, 1e-7) - here]) / 1e-7
    model, step = PoleModel(f, here, slopes, slice(None)), np.array([0.05, 0.1])
    assert abs(model(np.zeros((1, 2)))[0] - here).max() < 1e-12
    assert abs(model(step[None])[0] - reflection(f, *step)).max() < 0.05
    assert abs(here + np.tensordot(step, slopes, 1) - reflection(f, *step)).max() > 3


@pytest.mark.slow
def test_a_far_detuned_patch_is_matched_and_the_figure_is_that_of_the_project():
    optimum = tuned(template("rectangle-inset", "normal", L=38, inset=5), {"L": [25, 40], "inset": [3, 15]}, MATCH)
    assert optimum.start.readings[0].worst_db > -1
    again = rf.solve_patch(rf.Project(optimum.project.to_text()).patch())
    assert optimum.best.readings[0].worst_db == pytest.approx(again.network_at([2.45e9]).s_db[0, 0, 0], abs=1e-6)
    assert optimum.best.met
    assert optimum.warnings == ()
    assert all(value == round(value, 3) for value in optimum.best.values.values())


@pytest.mark.slow
def test_the_u_slot_example_reaches_a_fifth_of_bandwidth():
    project = rf.load_example("patch-detuned-u-slot").with_value(("patch", "accuracy"), "draft")
    optimum = optimise_patch(project.with_value(("studies", "optimise", "solves"), 20))
    assert max(band.fraction for band in optimum.start.result.matched_bands) < 0.1
    assert max(band.fraction for band in rf.solve_patch(optimum.project.patch()).matched_bands) > 0.2


@pytest.mark.slow
def test_an_axial_ratio_of_the_hand_that_is_asked_for():
    goal = {"kind": "axial-ratio", "start": 2.45, "limit": 1, "hand": "right"}
    optimum = tuned(template("corner-truncated", L=31.45, cut=3.5), {"L": [30, 34], "cut": [1, 6]}, goal, solves=6)
    x, y = far_field(optimum.best.result, 2.45e9).field(0.0, 0.0)
    ellipse = abs(np.real(np.outer(np.exp(1j * np.linspace(0, np.pi, 2000)), [x, y])) @ [1, 1j])
    assert 20 * np.log10(ellipse.max() / ellipse.min()) == pytest.approx(optimum.best.readings[0].worst_db, abs=0.01)
    assert optimum.best.met
    assert np.angle(y / x) == pytest.approx(-np.pi / 2, abs=0.15)
    left = Goal(AXIAL_RATIO, 2.45e9, 2.45e9, 3, hand="left")
    assert left.sizes(left.responses(optimum.best.result, np.array([2.45e9]))) > 0.99


@pytest.mark.slow
def test_isolation_beside_a_match():
    isolation = {"kind": "isolation", "start": 2.43, "stop": 2.47, "limit": -24}
    project = template("coupled-pair", pitch=46)
    optimum = tuned(project, {"L": [31, 33], "pitch": [44, 90]}, MATCH | {"limit": -15, "port": 2}, isolation, solves=6)
    assert not optimum.start.readings[1].met
    assert optimum.best.result.network_at(np.linspace(2.43e9, 2.47e9, 30)).s_db[:, 1, 0].max() < -24
    assert optimum.best.met


@pytest.mark.slow
def test_bounds_that_take_the_probe_off_the_metal():
    optimum = tuned(template("rectangle-probe", L=29, feed=13.5), {"L": [15, 40], "feed": [1, 40]}, MATCH)
    assert optimum.best.met
    assert optimum.warnings == ()


@pytest.mark.slow
def test_a_goal_out_of_reach_is_said_to_be_missed():
    optimum = tuned(template("rectangle-probe", L=36), {"L": [34, 35]}, MATCH, solves=8)
    assert not optimum.best.met
    assert optimum.project.get("patch", "variables", "L") == 34
    assert optimum.warnings[0].startswith("the goal is NOT met; L ended at a bound")
    assert "outside its bounds" in optimum.warnings[1]
    assert "NOT met, by" in summarise_optimum(optimum).group(GOAL_ROWS)[0].text


def test_stopping_keeps_the_best_so_far():
    problem = read_optimise(template("rectangle-probe", L=35), {"variables": {"L": [25, 40]}, "goals": [MATCH]})
    seen = []

    def progress(fraction, message):
        if len(seen) > 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        optimise(problem, progress, seen.append)
    optimum = conclude(problem, seen[-1], stopped=True)
    assert optimum.best.readings[0].worst_db < optimum.start.readings[0].worst_db
    assert any("stopped early" in warning for warning in optimum.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variables": {}}, "variables: none is chosen; choose from L, W"),
        ({"variables": {"l": [1, 2]}}, 'no variable "l"'),
        ({"variables": {"L": [40, 25]}}, "variables.L: the lower bound, 40 mm, must be under"),
        ({"variables": {"L": 3}}, "a lower and an upper bound"),
        ({"variables": {"L": ["1 GHz", 40]}}, "unit of frequency"),
        ({"goals": []}, "goals: there is none"),
        ({"goals": [MATCH, MATCH | {"start": 5}]}, "goal 2, start: 5 GHz is outside the patch's sweep"),
        ({"goals": [MATCH | {"limit": 10}]}, "write -10"),
        ({"goals": [MATCH | {"stop": 2.4}]}, "must not be below the start"),
        ({"goals": [MATCH | {"port": 1.5}]}, "whole number"),
        ({"goals": [MATCH | {"kind": "isolation"}]}, "goal 1, other: there is no port 2"),
        ({"goals": [MATCH | {"kind": "gain"}]}, "goal 1, kind: must be one of match"),
        ({"goals": [{"kind": "axial-ratio", "start": 2.45, "hand": []}]}, "either, right or left"),
        ({"solves": 0}, "solves: must be positive"),
        ({"cluster": "anywhere"}, 'unknown key "cluster"'),
    ],
)
def test_refusals(change, message):
    with pytest.raises(rf.InputError, match=message):
        read_optimise(template("rectangle-probe"), {"variables": {"L": [25, 40]}, "goals": [MATCH]} | change)
