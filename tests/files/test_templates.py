from functools import cache

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.files.disk import resource
from rfdesigner.files.project_files import all_templates, load_template
from rfdesigner.solvers.fullwave import far_field
from rfdesigner.studies.settings import numeric_variables, problem_with
from tests.studies.designs import polarisation

NAMES = [template.name for template in all_templates()]

WIDEBAND = ("u-slot", "e-shape")


@cache
def solved(name):
    result = rf.solve_patch(load_template(name).patch())
    return result, (result.problem.sweep.start + result.problem.sweep.stop) / 2


def test_every_file_is_listed_and_described():
    assert sorted(NAMES) == sorted(path.stem for path in resource("templates").iterdir())
    assert all(template.description.endswith(".") for template in all_templates())
    with pytest.raises(rf.InputError, match='did you mean "u-slot"'):
        load_template("uslot")


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_it_opens_matched_and_radiates_upwards(name):
    result, middle = solved(name)
    assert result.warnings == () and result.resonances and result.unknowns < 1000
    assert result.dip.s11_db < -20
    (band,) = result.matched_bands
    assert not band.cut_off
    if name in WIDEBAND:
        assert band.fraction > 0.2 and band.start_hz < 0.91 * middle and band.stop_hz > 1.09 * middle
    else:
        assert result.network_at([middle]).s_db[0, 0, 0] < -20
    # Three patches in phase have about three times the directivity of one.
    least = {"series-array": 11, "quarter-wave": 4}.get(name, 5.5)
    assert 10 * np.log10(far_field(result, middle).directivity(0, 0)) > least


def test_the_corner_truncated_patch_is_circular():
    ratio_db, hand = polarisation(*solved("corner-truncated"))
    assert ratio_db < 1 and hand == "right"


def test_swapping_the_probes_coordinates_gives_the_other_hand():
    project = load_template("corner-truncated")
    variables = numeric_variables(project)
    swapped = problem_with(project, {"feed_x": variables["feed_y"].value, "feed_y": variables["feed_x"].value})
    ratio_db, hand = polarisation(rf.solve_patch(swapped), 2.45e9)
    assert ratio_db < 1 and hand == "left"


@pytest.mark.parametrize("name", NAMES)
def test_every_variable_is_a_length_that_moves_the_drawing(name):
    project = load_template(name)
    variables = numeric_variables(project)
    assert list(variables) == list(project.get("patch", "variables"))
    for variable in variables.values():
        assert variable.unit == "mm"
        assert problem_with(project, {variable.name: variable.value + 0.1}) != project.patch()
