"""Retuned drawings, solved afresh from their projects."""

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.files.project_files import all_templates, load_template
from rfdesigner.project.edits.arranging import with_numbers
from rfdesigner.project.edits.drawing import Drawing
from rfdesigner.project.measurements import Measurement
from rfdesigner.studies.fit.project import FitRequest, FitSettings, fit_project, is_outdated, scaled, with_laminate
from tests.studies.boards import built, measure


def retuned(project, frequency=None):
    project = project.with_value(("patch", "accuracy"), "draft")
    drawn = project.patch()
    board = built(drawn, 1.06 * drawn.substrate.eps_r, 0.012, "draft")
    study = fit_project(FitRequest(project, measure(board), FitSettings("draft", True, frequency)))
    return study, rf.solve_patch(study.with_retuning(project).patch())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["circle-probe", "rectangle-inset"])
@pytest.mark.parametrize("variables", [True, False])
def test_back_on_frequency_and_matched(name, variables):
    drawing = Drawing(load_template(name))
    study, again = retuned(drawing.project if variables else with_numbers(drawing, drawing.refs).project)
    assert study.fit.fitted_dip.s11_db > -20 and again.dip.s11_db < -25
    assert again.dip.f_hz == pytest.approx(study.fit.drawn.dip.f_hz, rel=1e-3)
    assert again.problem.substrate.eps_r == study.fit.eps_r.value
    if variables:
        assert study.retuned.project.get("patch", "shapes") == drawing.table["shapes"]


@pytest.mark.slow
def test_another_frequency_brings_the_sweep_along():
    _, again = retuned(rf.load_example(), 2.7e9)
    assert again.network_at([2.7e9]).s_db[0, 0, 0] < -20 and again.problem.ports[0].diameter == 1.27e-3


@pytest.mark.slow
def test_a_band_of_two_resonances_is_moved_whole():
    study, again = retuned(load_template("u-slot"), 2.45e9)
    (before,), (after,) = study.fit.drawn.matched_bands, again.matched_bands
    assert (after.start_hz + after.stop_hz) / 2 == pytest.approx(2.45e9, rel=3e-3)
    assert after.fraction > 0.9 * before.fraction and study.retuned.moved is None


@pytest.mark.parametrize("name", [template.name for template in all_templates()])
def test_scaling_moves_every_corner_in_proportion(name):
    before, after = Drawing(load_template(name)), Drawing(scaled(load_template(name), 0.97))
    for ref, item in before.items.items():
        np.testing.assert_allclose(after.items[ref].corners, 0.97 * item.corners, atol=0.003)


def test_formulas_units_and_laminate_variables_survive():
    project = rf.load_example().with_value(("patch", "variables"), {"er": 3.38, "L": "1260 mil", "W": "L + 8"})
    project = project.with_value(("patch", "substrate", "eps_r"), "er")
    smaller = scaled(with_laminate(project, 3.5, 0.004), 0.9)
    assert smaller.get("patch", "variables") == {"er": 3.5, "L": "1134 mil", "W": "L + 8"}
    assert smaller.patch().shapes[0].size == pytest.approx(0.9 * np.array(project.patch().shapes[0].size))

    following = project.with_value(("patch", "variables", "L"), "58.9 / sqrt(er)")
    fitted = with_laminate(following, 3.5, 0.004).patch()
    assert fitted.shapes == following.patch().shapes and fitted.substrate.eps_r == 3.5


@pytest.mark.parametrize(
    ("name", "choices", "expected"),
    [
        ("board.s1p", {}, False),
        ("board.s1p (before retuning)", {}, True),  # as version 0.1.0 saved it
        ("board.s1p (before retuning) (2)", {"delay": 80}, True),
        ("first board", {"outdated": True}, True),
        ("notes (before retuning)", {"outdated": False}, False),
    ],
)
def test_the_key_says_what_is_outdated_and_the_name_only_where_there_is_none(name, choices, expected):
    assert is_outdated(Measurement(name, None, choices)) is expected
