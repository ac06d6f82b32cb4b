import math

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.studies.settings import numeric_variables, problem_with, variable_named, with_values

PROJECT = rf.Project("""
[patch]
substrate = { eps_r = "er", h = "h" }
sweep = { start = 2, stop = "top" }
variables = { L = 32, W = "1.25 * L", h = "60 mil", er = 3.38, top = "3000 MHz", turn = "30 deg" }
shapes = [{ kind = "rectangle", center = [0, 0], size = ["L", "W"] }]
ports = [{ kind = "coax", at = ["6 * sin(turn)", 0] }]
""")


def test_units_and_values():
    variables = numeric_variables(PROJECT)
    assert [each.format() for each in variables.values()] == ["32 mm", "1.524 mm", "3.38", "3 GHz", "30 deg"]
    assert [each.si for each in variables.values()] == pytest.approx([0.032, 1.524e-3, 3.38, 3e9, math.pi / 6])
    assert numeric_variables(rf.Project("")) == {}


def test_values_keep_their_units_and_formulas_follow():
    changed = with_values(PROJECT, {"L": np.float64(0.1) + 39.9, "h": 0.508, "turn": 90})
    written = changed.get("patch", "variables")
    assert (written["L"], written["W"], written["h"]) == (40, "1.25 * L", "20 mil")
    problem = problem_with(changed, {"er": 2.2}, "draft")
    assert problem.shapes[0].size == pytest.approx((0.04, 0.05)) and problem.ports[0].at[0] == pytest.approx(6e-3)
    assert (problem.substrate.eps_r, problem.accuracy) == (2.2, "draft")


@pytest.mark.parametrize(
    ("name", "words"), [("W", "follows from the formula"), ("l", 'mean "L"'), ("x", "it has L, h")]
)
def test_what_cannot_be_set(name, words):
    with pytest.raises(rf.InputError, match=words):
        variable_named(PROJECT, name)
    with pytest.raises(rf.InputError, match=words):
        with_values(PROJECT, {name: 1})
