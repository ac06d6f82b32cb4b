import math

import numpy as np
import pytest
import shapely
import shapely.affinity
from hypothesis import given, settings
from hypothesis import strategies as st

import rfdesigner as rf
from rfdesigner.board.conductors import Contact
from rfdesigner.board.layout import merge_shapes
from rfdesigner.core.expressions import Quantity, evaluate
from rfdesigner.project.edits import arranging, dragging
from rfdesigner.project.edits.arranging import variable_units, without_variable
from rfdesigner.project.edits.drawing import (
    Drawing,
    MetalEdges,
    Snapper,
    Snapping,
    feed_width,
    tied_point,
    with_sweep_fitted,
)
from rfdesigner.project.formulas import combined, is_formula
from rfdesigner.project.values import leaves
from tests.cases import MM

SHAPE, PORT = ("shapes", 0), ("ports", 0)
PATCH = '{ kind = "rectangle", center = [0, 0], size = [30, 40] }'


def drawing_of(variables="", shapes=PATCH, ports='{ kind = "coax", at = [0, 0] }', more="", h="1.5"):
    board = f"substrate = {{ eps_r = 3, h = {h} }}\nsweep = {{ start = 2, stop = 3 }}"
    text = f"[patch]\n{board}\nvariables = {{ {variables} }}\nshapes = [{shapes}]\nports = [{ports}]\n{more}"
    return Drawing(rf.Project(text))


def probe_at(x):
    return f'{{ kind = "coax", at = ["{x}", 0] }}'


def formulas(project):
    return [(path, source) for path, source in leaves(project.get("patch")) if is_formula(source)]


def metal(project):
    return shapely.transform(merge_shapes(project.patch().shapes)[0], lambda points: points / MM)


@pytest.mark.parametrize(
    ("points", "area", "holes"),
    [
        ("[0, 0], [10, 0]", 20, 0),
        ("[0, 0], [10, 0], [10, 10]", 40, 0),
        ("[0, 0], [10, 0], [10, 10], [0, 10], [0, 0]", 80, 1),
        ("[-5, 0], [10, 0], [10, 10], [0, 10], [0, -10], [-10, -10], [-10, -5], [5, -5]", None, 2),
    ],
)
def test_a_line_is_metal_of_its_width(points, area, holes):
    (made,) = shapely.get_parts(
        metal(drawing_of(shapes=f'{{ kind = "line", width = 2, points = [{points}] }}').project)
    )
    assert len(made.interiors) == holes
    assert made.area == pytest.approx(area or 2 * 85 - 2 * 4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shapes": '{ kind = "line", width = 0, points = [[0, 0], [1, 0]] }'}, "shape 1, width"),
        ({"shapes": '{ kind = "line", width = 1, points = [[0, 0]] }'}, "takes 2 to"),
        ({"shapes": '{ kind = "line", width = 1, points = [[0, 0], [0, 0]] }'}, "no length"),
        ({"variables": "L = 3", "more": "ranges = { l = [1, 2] }"}, 'did you mean "L"'),
        ({"variables": "L = 3", "more": "ranges = { L = [2, 1] }"}, "ranges.L: must be a low and a higher"),
        ({"variables": "L = 3", "more": "ranges = { L = 2 }"}, "ranges.L: must be a list"),
    ],
)
def test_bad_lines_and_ranges_are_named(keys, message):
    with pytest.raises(rf.InputError, match=message):
        drawing_of(**keys).project.patch()


@pytest.mark.parametrize(
    ("variables", "x", "after"),
    [
        ("a = 4", "a", {"a": 6}),
        ("a = 32", "-a/8", {"a": 16}),
        ('a = "100 mil"', "a", {"a": "178.740157 mil"}),
        ('a = 3, b = "2*a", c = "b - 1"', "c", {"a": 4, "b": "2*a", "c": "b - 1"}),
        ("a = 4", "sqrt(a)", {"a": 16}),
        ('a = "0 deg"', "4*sin(a)", {"a": "30 deg"}),
        ("L = 30, inset = 5", "inset - L/2", {"L": 30, "inset": 7}),
    ],
)
def test_a_drag_changes_the_variable_and_keeps_the_formula(variables, x, after):
    shapes = PATCH.replace("30", '"L"') if "L" in variables else PATCH
    drawing = drawing_of(variables, shapes, probe_at(x))
    project, refusal = dragging.moved(drawing, [PORT], np.array([2.0, 1.0]))
    assert (project.get("patch", "variables"), refusal) == (after, "")
    assert project.get("patch", "ports", 0, "at") == [x, 1]


@pytest.mark.parametrize(
    ("variables", "x", "why"),
    [
        ("", "10/3", "no variable"),
        ("t = 1.5", "2*t", "also change the substrate"),
        ("a = 1", "sin(a)", "no value of a"),
    ],
)
def test_a_drag_that_a_formula_forbids_says_why_and_goes_the_other_way(variables, x, why):
    drawing = drawing_of(variables, ports=probe_at(x), h='"t"' if "t" in variables else "1")
    project, refusal = dragging.moved(drawing, [PORT], np.array([2.0, 1.0]))
    assert why in refusal and x in refusal
    assert project == drawing.project.with_value(("patch", *PORT, "at", 1), 1)


def test_each_handle_of_the_inset_patch_finds_its_own_variable():
    drawing = Drawing(rf.load_example("inset"))
    before = drawing.table["variables"]
    for index, sides, to, change in (
        (0, (1, 0), (15, 3), {"L": 30}),
        (1, (1, 0), (-5.375, 0), {"inset": 9}),
        (1, (0, 1), (0, 3), {"gap": 1.5}),
        (2, (-1, 0), (-33, 0), {"port": -33}),
    ):
        project, refusal = dragging.resized(drawing, drawing.items["shapes", index], sides, np.array(to))
        assert (project.get("patch", "variables"), refusal) == (before | change, "")
        assert formulas(project) == formulas(drawing.project)
    assert "held by" in dragging.moved(drawing, [PORT], np.array([0.0, 1.0])).refusal


def test_resizing_numbers_keeps_the_far_side_and_takes_a_port_along():
    shapes = PATCH.replace("}", ", angle = 90 }")
    drawing = drawing_of(shapes=shapes, ports='{ kind = "line", from = [-20, -15], to = [-20, 15] }')
    after = Drawing(dragging.resized(drawing, drawing.items[SHAPE], (1, 1), np.array([-24, 17])).project, drawing)
    assert after.items[SHAPE].box == pytest.approx([-24, -15, 20, 17])
    port = dragging.with_conductors_following(drawing, after).get("patch", *PORT)
    assert (port["from"], port["to"]) == ([-24, -15], [-24, 17])


ATOMS = st.sampled_from(["a", "b", "2", "1e-1", "3 mil", "a/2", "2*b", "a^2", "2**-1", "max(a, -b)", "a*-b"])
FORMULAS = st.recursive(
    ATOMS,
    lambda inner: (
        st.tuples(inner, st.sampled_from([" + ", "-", " - -", "*"]), inner).map("".join)
        | inner.map("({})/2".format)
        | inner.map("-{}".format)
    ),
    max_leaves=6,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(FORMULAS, FORMULAS | st.floats(-9, 9), st.sampled_from([1, -1, 0.5, 0.8660254]))
def test_sums_of_formulas_hold_for_any_values(first, second, factor):
    for variables in ({"a": Quantity(1.3), "b": Quantity(-0.7)}, {"a": Quantity(-2.0), "b": Quantity(3.1)}):
        one, other, both = (
            evaluate(s, variables).value for s in (first, second, combined((factor, first), (1, second)))
        )
        assert both == pytest.approx(factor * one + other, abs=1e-5)


def test_turning_and_mirroring_move_the_metal_and_keep_it_tied_to_its_variables():
    drawing = Drawing(rf.load_example("inset"))
    refs, before = drawing.refs, metal(drawing.project)
    middle = shapely.envelope(before).centroid
    longer = metal(drawing.project.with_value(("patch", "variables", "L"), 31))
    for change, expected in (
        (arranging.rotated(drawing, refs, 30), lambda area: shapely.affinity.rotate(area, 30, middle)),
        (arranging.mirrored(drawing, refs, 0), lambda area: shapely.affinity.scale(area, -1, 1, origin=middle)),
        (arranging.shifted(drawing, refs, (2, "gap")), lambda area: shapely.affinity.translate(area, 2, 1)),
    ):
        assert "rewritten" in change.remark
        assert (metal(change.project) ^ expected(before)).area < 1e-3
        assert (metal(change.project.with_value(("patch", "variables", "L"), 31)) ^ expected(longer)).area < 1e-3
    twice = arranging.mirrored(Drawing(arranging.mirrored(drawing, refs, 1).project), refs, 1).project
    assert twice == drawing.project


def test_an_array_follows_its_pitch_and_has_a_limit():
    drawing = drawing_of("pitch = 50")
    project, selection, _ = arranging.repeated(drawing, [SHAPE, PORT], (3, 2), ("pitch", 60))
    assert len(selection) == 12
    assert project.get("patch", "shapes", 5, "center") == project.get("patch", "ports", 5, "at") == ["2*pitch", 60]
    with pytest.raises(rf.InputError, match="at most 64 ports"):
        arranging.repeated(drawing, [PORT], (1000, 1000), (1, 1))


def test_order():
    drawing = drawing_of(shapes=", ".join(PATCH.replace("30", str(size)) for size in (1, 2, 3, 4)))
    for steps, sizes in ((1, [2, 1, 4, 3]), (99, [2, 4, 1, 3]), (-1, [1, 3, 2, 4])):
        project, selection, _ = arranging.reordered(drawing, [SHAPE, ("shapes", 2)], steps)
        assert [shape["size"][0] for shape in project.get("patch", "shapes")] == sizes
        assert [sizes[index] for _, index in selection] == [1, 3]


def test_pasting_brings_variables_and_says_so():
    text = arranging.copied(drawing_of('a = 2, b = "2*a", unused = 1', ports=probe_at("b")), [PORT])
    project, selection, remark = arranging.pasted(drawing_of("a = 3"), text, 1)
    assert project.get("patch", "variables") == {"a": 3, "b": "2*a"}
    assert "Added the variables b" in remark and "own a" in remark
    again = arranging.pasted(Drawing(project), text, 1).project
    assert [again.get("patch", "ports", index, "at") for index in (selection[0][1], 2)] == [["b", 0], ["b + 1", -1]]
    for junk in ("", "hello", "[patch]\nshapes = [3]", "[line]"):
        with pytest.raises(rf.InputError, match="clipboard holds no"):
            arranging.pasted(drawing_of(), junk, 1)


@pytest.mark.parametrize(
    ("point", "place", "onto"),
    [
        ((14.8, 19.7), (15, 20), "vertex"),
        ((15.2, 7.1), (15, 7), "edge"),
        ((6.2, 0.2), (6, 0), ""),
        ((3.3, 4.9), (3.5, 5), ""),
    ],
)
def test_snapping(point, place, onto):
    snap = Snapper(drawing_of().of("shapes")).snap(np.array(point), Snapping(0.5, 0.6))
    assert (snap.point.tolist(), snap.onto) == (pytest.approx(place), onto)


def test_a_click_fits_a_port_to_the_metal():
    drawing = Drawing(rf.load_example("inset"))
    edges = MetalEdges(drawing)
    ends = sorted(edges.span(Contact.EDGE, np.array([-30.2, 0.4]), 1).tolist())
    assert [tied_point(drawing, np.array(end)) for end in ends] == [["port", "-line/2"], ["port", "line/2"]]
    assert math.dist(*edges.span(Contact.EDGE, np.array([14.4, 5]), 1)) == pytest.approx(feed_width(drawing))
    assert math.dist(*edges.span(Contact.WALL, np.array([14.4, 5]), 1)) == pytest.approx(38)
    assert np.sort(edges.span(Contact.CUT, np.array([-22, 0.5]), 1), axis=0) == pytest.approx(
        np.array([[-22, -1.5], [-22, 1.5]])
    )
    assert edges.span(Contact.WALL, np.array([5, 5]), 1) is None
    assert feed_width(drawing) == pytest.approx(3.06, abs=0.06)  # the usual 50-ohm line on 1.6 mm FR-4
    sweep = with_sweep_fitted(drawing).patch().sweep
    assert sweep.start < 2.2e9 < 2.7e9 < sweep.stop


def test_variables_have_units_and_cannot_be_deleted_while_used():
    variables = 'a = 1, b = 2, c = "3*d", d = 1, n = 2, spare = 1'
    project = drawing_of(variables, ports=probe_at("(a - b)/sqrt(2) + c + n*a"), more="ranges.spare = [0, 2]").project
    assert variable_units(project) == dict.fromkeys("abcd", "mm")
    assert without_variable(project, "spare").get("patch", "ranges") is None
    with pytest.raises(rf.InputError, match=r"variables\.c uses it"):
        without_variable(project, "d")
