import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.files.project_files import load_example
from rfdesigner.project.edits.dipoles import ROWS, outlines_of, placed_above, with_array, with_length, with_moved
from rfdesigner.project.project import Project
from rfdesigner.project.tables.dipoles import DIPOLES, EXAMPLE

PAIR = Project("").with_value(("dipoles",), EXAMPLE)
SECOND = ("dipoles", 1)


def changed(path, value, project=PAIR):
    return project.with_value(("dipoles", *path), value)


def test_the_example_is_the_tabs_own():
    assert load_example("dipoles").get("dipoles") == EXAMPLE


def test_units_variables_and_loads():
    load = {"center": ["-d", "1 in"], "length": "d / 2", "width": "40 mil", "kind": "loaded", "r": 50, "c_pf": 2}
    problem = DIPOLES.read_top({**changed(SECOND, load).get("dipoles"), "variables": {"d": 60}, "frequency": "915 MHz"})
    dipole = problem.dipoles[1]
    assert (*dipole.center, dipole.length, dipole.width) == pytest.approx((-0.06, 0.0254, 0.03, 1.016e-3))
    assert (dipole.r, dipole.c_pf, problem.fed, problem.frequency) == (50, 2, [0], 915e6)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ((*SECOND, "center"), [29, 0.9], "dipole 2, center: it overlaps or touches dipole 1"),
        ((*SECOND, "center"), [30, 0], "dipole 2, center: it overlaps or touches dipole 1"),
        ((*SECOND, "center"), [0, 50000], "dipoles: they span"),
        ((*SECOND, "width"), 11, "dipole 2, width: 11 mm is too wide for a strip 30 mm long"),
        ((*SECOND, "length"), -3, "dipole 2, length: must be positive"),
        ((*SECOND, "length"), 3000, "dipole 2, length: it is 68.6 wavelengths"),
        ((*SECOND, "length"), None, "dipole 2, length: is missing"),
        ((*SECOND, "lenght"), 3, 'dipole 2: unknown key "lenght"; did you mean "length"'),
        ((*SECOND, "kind"), "short", 'dipole 2, kind: must be one of fed, loaded, shorted, not "short"; did you'),
        ((*SECOND, "r"), 50, "dipole 2, r: a fed dipole has no load"),
        (SECOND, {"center": [0, 50], "length": 90, "width": 25}, "dipole 2, width: 25 mm is too wide: it is over half"),
        (("dipoles",), [], "dipoles: there are none"),
        (("dipoles",), [{**EXAMPLE["dipoles"][0], "kind": "shorted"}], "dipole 1, kind: no dipole is fed"),
        (("dipoles",), EXAMPLE["dipoles"] * 201, "dipoles: there are 402, and the limit is 400"),
        (("bases",), 20, "bases: must be an odd number"),
        (("frequency",), 3000, "frequency: 3000 GHz is above the limit"),
        (("substrate", "h"), 500, "substrate.h: is 11.4 wavelengths"),
        (("sweep",), None, "sweep: is missing"),
        (("accuracy",), "fine", 'unknown key "accuracy" in [dipoles]'),
    ],
)
def test_refusals(path, value, message):
    with pytest.raises(InputError) as caught:
        DIPOLES.read_top(changed(path, value).get("dipoles"))
    assert str(caught.value).startswith(message)


@given(
    st.sampled_from([(key,) for key in ("dipoles", "bases", "z0", "frequency", "variables", "substrate")] + [SECOND])
    | st.sampled_from(["center", "length", "width", "kind", "r", "c_pf"]).map(lambda key: (*SECOND, key)),
    st.recursive(
        st.floats() | st.integers() | st.booleans() | st.text(max_size=4), lambda inner: st.lists(inner, max_size=3)
    ),
)
def test_any_value_is_read_or_refused_and_the_rest_is_drawn(path, value):
    table = changed(path, value).get("dipoles")
    drawn = outlines_of(table)
    try:
        assert len(DIPOLES.read_top(table).dipoles) == len(drawn)
    except InputError:
        assert 0 in drawn or len(path) == 1


def test_moves_and_lengths_keep_formulas_and_units():
    project = changed(("variables",), {"d": 50, "L": "3 cm"})
    project = changed(SECOND, {"center": ["2 cm", "d"], "length": "L", "width": 1}, project)
    moved = with_moved(with_moved(project, [1], (5, 2)), [0, 1], (0, 1))
    assert [item["center"] for item in moved.get(*ROWS)] == [[0, 1], ["2.5 cm", "d + 3"]]
    longer = with_length(project, [0, 1], 32)
    assert [item["length"] for item in longer.get(*ROWS)] == [32, "L"]
    assert longer.get("dipoles", "variables", "L") == "3.2 cm"
    assert with_length(changed((*SECOND, "length"), "d / 2", project), [1], 27).get(*ROWS, 1, "length") == "d/2 + 2"


def test_a_new_dipole_continues_the_row():
    assert placed_above(EXAMPLE, EXAMPLE["dipoles"]) == {"center": [0, 100], "length": 30, "width": 1}
    assert placed_above(EXAMPLE, [3])["center"] == [0, 0]


def test_an_array_keeps_its_variables():
    array = {"columns": 3, "rows": 2, "pitch": ["d", 40], "stagger": "d/2", "length": 30, "width": "20 mil"}
    project = with_array(changed(("variables",), {"d": 50}), array)
    drawn = outlines_of(changed(("variables", "d"), 60, project).get("dipoles"))
    assert [each[:2] for each in drawn.values()] == (
        [pytest.approx(place) for place in [(-60, -20), (0, -20), (60, -20), (-30, 20), (30, 20), (90, 20)]]
    )
    for key, value in (("columns", 0), ("rows", 2.5), ("rows", 1000), ("pitch", [30, 40]), ("width", 20)):
        with pytest.raises(InputError) as caught:
            with_array(project, {**array, key: value})
        assert caught.value.path[0] == key
