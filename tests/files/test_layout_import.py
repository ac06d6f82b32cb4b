import math
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.core.errors import InputError
from rfdesigner.files.layouts.dxf_curves import read_curves
from rfdesigner.files.layouts.export import save_layout
from rfdesigner.files.layouts.metal import interpret
from rfdesigner.files.layouts.outlines import Curve, CurveSet
from rfdesigner.project.tables.patch import DEFAULT_LAMINATE, DEFAULT_SUBSTRATE
from rfdesigner.studies.layout import with_drawing
from tests.cases import CASES

SQUARE = [(0, 0), (20, 0), (20, 20), (0, 20)]


@pytest.fixture
def document():
    return ezdxf.new(units=4)


@pytest.fixture
def imported(document, tmp_path):
    def read(base=None, **options):
        document.saveas(tmp_path / "a.dxf")
        result = with_drawing(base, interpret(read_curves(tmp_path / "a.dxf"), **options))
        build_layout(result.project.patch())
        return result

    return read


def area(result):
    return result.metal.area * 1e6


def lines(space, points, **attributes):
    for start, end in pairwise(points):
        space.add_line(start, end, attributes)


def stadium(space):
    space.add_line((0, 0), (20, 0))
    space.add_line((0, 10), (20, 10))
    space.add_arc((20, 5), 5, -90, 90)
    space.add_arc((0, 5), 5, -90, 90, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored, as CAD programs leave it


def spline_circle(space):
    space.add_circle((0, 0), 10).to_spline()


def half_ellipse(space):
    space.add_ellipse((0, 0), (10, 0), 0.5, 0, math.pi)
    space.add_line((-10, 0), (10, 0))


def nested(space):
    for radius in (4, 10, 2, 7):
        space.add_circle((0, 0), radius)


def hatch_and_its_boundary(space):
    space.add_lwpolyline(SQUARE, close=True)
    paths = space.add_hatch().paths
    paths.add_polyline_path(SQUARE)
    paths.add_edge_path().add_arc((10, 10), 3)


def shared_side(space):
    lines(space, [*SQUARE, (0, 0), (20, 0)])
    lines(space, [(20, 9), (30, 9), (30, 11), (20, 11)])


def track_into_a_patch(space):
    space.add_lwpolyline(SQUARE, close=True)
    space.add_lwpolyline([(-10, 10), (5, 10)], dxfattribs={"const_width": 2})


def blocks(space):
    inner, outer = space.doc.blocks.new("inner"), space.doc.blocks.new("outer")
    inner.add_circle((0, 0), 2)
    inner.add_lwpolyline([(-3, -3), (3, -3), (3, 3), (-3, 3)], close=True)
    outer.add_blockref("inner", (5, 0), {"xscale": -2})
    space.add_blockref("outer", (1, 1), {"rotation": 30}).grid((2, 3), (20, 20))


DRAWINGS = [
    (stadium, 200 + 25 * math.pi),
    (
        lambda s: s.add_lwpolyline([(0, 0, 0), (20, 0, 1), (20, 10, 0), (0, 10, 1)], "xyb", close=True),
        200 + 25 * math.pi,
    ),
    (lambda s: s.add_polyline2d([(0, 0, 1), (10, 0, 1)], "xyb", close=True), 25 * math.pi),
    (lambda s: s.add_lwpolyline([*SQUARE, (0, 0.001)]), 400),
    (lambda s: s.add_ellipse((3, 4), (6, 8), 0.5), 50 * math.pi),
    (lambda s: s.add_solid([(0, 0), (20, 0), (0, 20), (20, 20)]), 400),
    (lambda s: [s.add_lwpolyline(np.add(SQUARE, shift).tolist(), close=True) for shift in (0, 0, 10)], 700),
    (spline_circle, 100 * math.pi),
    (half_ellipse, 25 * math.pi),
    (nested, (100 - 49 + 16 - 4) * math.pi),
    (hatch_and_its_boundary, 400 - 9 * math.pi),
    (shared_side, 420),
    (track_into_a_patch, 420),
    (blocks, 6 * 2 * (36 - 4 * math.pi)),
]


@pytest.mark.parametrize(("draw", "expected"), DRAWINGS)
def test_areas(draw, expected, document, imported):
    draw(document.modelspace())
    result = imported()
    assert area(result) == pytest.approx(expected, rel=5e-4)
    assert result.drawing.warnings == ()


@settings(max_examples=25)
@given(st.lists(st.floats(5, 20), min_size=3, max_size=12), st.randoms())
def test_loose_lines_in_any_order_and_direction(radii, random):
    turn = 2 * math.pi / len(radii)
    corners = [(r * math.cos(n * turn), r * math.sin(n * turn)) for n, r in enumerate(radii)]
    sides = [np.array([corners[n - 1], corners[n]])[:: random.choice([1, -1])] for n in range(len(radii))]
    random.shuffle(sides)
    curves = tuple(Curve("LINE", "0", side + random.uniform(0, 1e-3)) for side in sides)
    result = with_drawing(None, interpret(CurveSet(curves, 1.0, frozenset(), ())))
    assert area(result) == pytest.approx(math.sin(turn) / 2 * np.dot(radii, np.roll(radii, 1)), rel=2e-3)


@pytest.mark.parametrize(("code", "scale"), [(1, 25.4), (4, 1), (5, 10), (6, 1000), (9, 0.0254), (13, 1e-3), (0, 1)])
def test_units(code, scale, document, imported):
    document.units = code
    document.modelspace().add_lwpolyline(np.divide(SQUARE, scale).tolist(), close=True)
    result = imported()
    assert result.drawing.shapes == [{"kind": "rectangle", "center": [10, 10], "size": [20, 20]}]
    assert ("names no unit" in "".join(result.warnings)) == (code == 0)
    assert area(imported(unit_mm=2 * scale)) == pytest.approx(1600)


def test_a_file_with_no_header_is_in_mm(tmp_path):
    (tmp_path / "a.dxf").write_text(
        "0\nSECTION\n2\nENTITIES \n0\n CIRCLE\n8\n0\n10\n1\n20\n2\n40\n5\n0\nENDSEC\n0\nEOF \n"
    )
    assert interpret(read_curves(tmp_path / "a.dxf")).shapes == [
        {"kind": "ellipse", "center": [1, 2], "size": [10, 10]}
    ]


def test_layers(document, imported):
    space = document.modelspace()
    document.layers.add("old").off()
    for layer, radius in (("Patch", 10), ("Slots", 1), ("Board outline", 30), ("old", 20)):
        space.add_circle((0, 0), radius, {"layer": layer})
    space.add_text("a note")
    assert area(imported()) == pytest.approx(99 * math.pi, rel=3e-4)
    assert '"Patch", "Slots", and not "Board outline", "old"' in imported().warnings[0]
    assert area(imported(layers=["OLD"])) == pytest.approx(400 * math.pi, rel=3e-4)
    with pytest.raises(InputError, match="Patch"):
        imported(layers=["Pach"])


def test_an_open_outline_is_named_with_its_ends(document, imported):
    lines(document.modelspace(), [*SQUARE, (0, 0.05)], layer="Copper")
    words = r'layer "Copper" is not closed.*LINE.*\(0, 0(.05)?\) mm.*\(0, 0(.05)?\) mm, 0.05 mm away'
    with pytest.raises(InputError, match=words):
        imported()
    document.modelspace().add_circle((50, 0), 5, {"layer": "Copper"})
    document.modelspace().add_lwpolyline(
        [(30, 30), (40, 40), (40, 30), (30, 40)], close=True, dxfattribs={"layer": "Copper"}
    )
    crossed, gap = imported().drawing.warnings
    assert "crosses itself at (35, 35) mm" in crossed
    assert "not closed" in gap


@pytest.mark.parametrize("name", ["via", "ring", "rotated", "pair"])
def test_an_export_comes_back(name, tmp_path):
    save_layout(CASES[name], tmp_path / "a.dxf")
    back = with_drawing(None, interpret(read_curves(tmp_path / "a.dxf"))).project.patch()
    assert (build_layout(back).metal ^ build_layout(CASES[name]).metal).area < 1e-9
    assert [type(shape) for shape in back.shapes] == [type(shape) for shape in CASES[name].shapes]
    for ours, theirs in zip((*back.ports, *back.shorts), (*CASES[name].ports, *CASES[name].shorts), strict=True):
        assert (*ours.at, ours.diameter) == pytest.approx((*theirs.at, theirs.diameter), abs=1e-8)


def test_a_drawing_alone_is_put_on_the_default_laminate(document, imported):
    document.modelspace().add_circle((0, 0), 19)
    result = imported()
    assert result.project.get("patch", "substrate") == DEFAULT_SUBSTRATE
    assert DEFAULT_LAMINATE in next(each for each in result.warnings if each.code == "laminate-assumed")


def test_a_project_keeps_what_still_fits(document, imported):
    base = rf.load_example().with_value(("patch", "ranges"), {"L": [28, 36]})
    document.modelspace().add_circle((0, 0), 19)
    result = imported(base)
    assert result.warnings == ()
    for key in ("substrate", "sweep", "ports"):
        assert result.project.get("patch", key) == base.get("patch", key)
    assert not result.project.get("patch", "variables")
    assert not result.project.get("patch", "ranges")
    document.modelspace().add_circle((0, 0), 9)
    assert "a coax port was put at" in imported(base).warnings[-1]


def test_bad_files_are_refused_with_the_cause(document, imported, tmp_path):
    with pytest.raises(InputError, match="no lines, arcs or outlines"):
        imported()
    whole = (tmp_path / "a.dxf").read_bytes()
    for data in (b"", b"hello\n", whole[: len(whole) // 2], b"AutoCAD Binary DXF\r\n\x1a\x00\x00\x00SECTION"):
        (tmp_path / "b.dxf").write_bytes(data)
        with pytest.raises(InputError, match=r"b\.dxf.*DXF"):
            read_curves(tmp_path / "b.dxf")
    circle = document.modelspace().add_circle((0, 0), 1e9)
    with pytest.raises(InputError, match="true unit"):
        imported()
    circle.dxf.center = (math.nan, 0)
    with pytest.raises(InputError, match=r"a\.dxf"):
        imported()
    circle.destroy()
    document.blocks.new("loop").add_blockref("loop", (1, 0))
    document.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="contains itself"):
        imported()


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def as_lines(space, *outlines):
    for corners in outlines:
        lines(space, [*corners, corners[0]])


def as_polylines(space, *outlines):
    for corners in outlines:
        space.add_lwpolyline(corners, close=True)


def codes(result):
    return [warning.code for warning in result.drawing.warnings]


LEFT = [(0, 0), (10, 0), (10, 8), (8, 8), (8, 12), (10, 12), (10, 20), (0, 20)]
RIGHT = [(20 - x, y) for x, y in LEFT]
FED_PATCH = [(10, 10), (30, 10), (30, 19), (40, 19), (40, 21), (30, 21), (30, 30), (10, 30)]


@pytest.mark.parametrize("draw", [as_lines, as_polylines])
@pytest.mark.parametrize(
    ("outlines", "expected"),
    [
        ([LEFT, RIGHT], 400 - 16),
        ([LEFT, box(10, -2, 14, 22)], 192 + 96),
        ([box(0, 0, 20, 7), box(0, 13, 20, 20), box(0, 7, 7, 13), box(13, 7, 20, 13)], 364),
        ([box(x, y, x + 5, y + 5) for x in (0, 5, 10) for y in (0, 5, 10)], 225),
        ([SQUARE, box(15, 4, 20, 6)], 390),
        ([SQUARE, box(17, 17, 20, 20)], 391),
        ([SQUARE, box(10, 0, 30, 20)], 600),
        ([box(0, 8, 20, 12), box(8, 0, 12, 20), box(20, 8, 25, 12)], 164),
        ([SQUARE, SQUARE], 400),
    ],
)
def test_outlines_that_touch_give_the_same_as_lines_or_polylines(draw, outlines, expected, document, imported):
    draw(document.modelspace(), *outlines)
    result = imported()
    assert area(result) == pytest.approx(expected)
    # Lines merge into one rectangle, whose square hole could as well be a patch on its board.
    assert codes(result) == ["board-edge-possible"] * (draw is as_lines and expected in (384, 364))


@pytest.mark.parametrize("inner", [[(20, 4), (15, 4), (15, 6), (20, 6)], [(17, 20), (20, 17)]])
def test_lines_that_only_divide_the_metal_are_named(inner, document, imported):
    as_lines(document.modelspace(), SQUARE)
    lines(document.modelspace(), inner)
    result = imported()
    assert (area(result), codes(result)) == (pytest.approx(400), ["inner-lines-ignored"])


@pytest.mark.parametrize("hide", ["freeze", "off"])
def test_blocks_on_hidden_layers_are_skipped(hide, document, imported):
    getattr(document.layers.add("Old"), hide)()
    document.blocks.new("pad").add_lwpolyline(box(0, 0, 2, 2), close=True, dxfattribs={"layer": "TOP"})
    document.blocks.new("pair").add_blockref("pad", (0, 0))
    document.blocks.get("pair").add_blockref("pad", (5, 0), {"layer": "OLD"})
    document.modelspace().add_blockref("pair", (0, 0))
    document.modelspace().add_blockref("pair", (0, 10), {"layer": "Old"})
    document.modelspace().add_blockref("pair", (0, 20), {"invisible": 1})
    assert area(imported()) == pytest.approx(4)


@pytest.mark.parametrize(
    ("board", "metal"), [("Rogers RO4003C (lossy)", "PEC"), ("Dielectric", "0"), ("Kontur", "Layer 2"), ("0", "Cu")]
)
def test_a_board_on_its_own_layer_is_no_metal(board, metal, document, imported):
    for layer, corners in ((board, box(0, 0, 40, 40)), (metal, box(10, 10, 30, 30))):
        document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer.split(" (")[0]})
    result = imported()
    assert (area(result), codes(result)) == (pytest.approx(400), ["layers-assumed"])


@pytest.mark.parametrize("draw", [as_lines, as_polylines])
def test_a_board_on_the_layer_of_the_metal(draw, document, imported):
    draw(document.modelspace(), box(0, 0, 40, 40), FED_PATCH)
    assert (area(imported()), codes(imported())) == (pytest.approx(420), ["board-edge-assumed"])
    assert area(imported(outermost="metal")) == pytest.approx(1180)
    document.modelspace().delete_all_entities()
    draw(document.modelspace(), box(0, 0, 40, 40), box(10, 10, 30, 30))  # as well a square ring
    assert (area(imported()), codes(imported())) == (pytest.approx(1200), ["board-edge-possible"])
    assert (area(imported(outermost="edge")), codes(imported(outermost="edge"))) == (pytest.approx(400), [])


@pytest.mark.parametrize(
    ("inner", "expected"),
    [
        ([box(20, 20, 33, 36)], ["board-edge-possible"]),
        ([box(20, 20, 28, 28)], ["board-edge-possible"]),
        ([box(20, 20, 22, 45)], []),
        ([box(20, 20, 22, 22)], []),
        ([box(15, 15, 40, 45), box(40, 29, 60, 31)], ["board-edge-assumed"]),
    ],
)
def test_a_small_patch_on_a_large_board_is_not_silently_a_hole(inner, expected, document, imported):
    as_polylines(document.modelspace(), box(0, 0, 60, 60), *inner)
    assert codes(imported()) == expected


def test_a_round_board(document, imported):
    document.modelspace().add_circle((0, 0), 40)
    as_polylines(document.modelspace(), box(-16, -20, 16, 20))
    assert codes(imported()) == ["board-edge-possible"]


def test_slots_beside_the_top_layer_are_named_and_frozen_drills_are_no_vias(document, imported):
    document.layers.add("DRILL").freeze()
    space = document.modelspace()
    space.add_circle((5, 5), 0.5, {"layer": "DRILL"})
    for layer, corners in (("TOP", SQUARE), ("SLOTS", box(9, 4, 10, 16))):
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    drawing = imported().drawing
    assert not drawing.shorts
    assert "SLOTS" in drawing.warnings[0]


def test_fills_are_metal_but_for_their_own_holes(document, imported):
    space = document.modelspace()
    paths = space.add_hatch().paths
    paths.add_polyline_path(SQUARE)
    paths.add_polyline_path(box(10, 10, 16, 16))
    space.add_solid([(2, 2), (4, 2), (2, 4), (4, 4)])
    space.add_solid([(11, 11), (13, 11), (11, 13), (13, 13)])
    as_polylines(space, box(2, 2, 4, 4), box(5, 15, 6, 16))  # the pad's rim, and a hole
    assert area(imported()) == pytest.approx(400 - 36 + 4 - 1)
    as_polylines(space, box(-5, -5, 25, 25))
    assert (area(imported()), codes(imported())) == (pytest.approx(367), ["board-edge-assumed"])


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(0, 0, 4, 1, 0), (10, 0, 0, 0, 0)], 25),
        ([(0, 0, 2, 2, 0), (10, 0, 1, 1, 0), (10, 10, 0, 0, 0)], 30),
        ([(0, 0, 2, 2, 0), (10, 0, 1, 1, 0), (10, -10, 0, 0, 0)], 30),
        ([(0, 0, 2, 2, 0), (10, 0, 1, 1, 1), (10, 10, 0, 0, 0)], 20 + 5 * math.pi),
    ],
)
def test_each_segment_of_a_track_has_its_own_width(points, expected, document, imported):
    document.modelspace().add_lwpolyline(points, "xyseb")
    assert area(imported()) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("header", ["", "0 SECTION 2 HEADER 9 $MEASUREMENT 70 0 0 ENDSEC "])
def test_entities_without_subclass_markers(header, tmp_path):
    entities = "0 ELLIPSE 8 TOP 10 0 20 0 11 20 21 0 40 0.5 0 LWPOLYLINE 8 TOP 70 1 10 30 20 0 10 34 20 0 10 34 20 5"
    (tmp_path / "a.dxf").write_text(f"{header}0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF".replace(" ", "\n"))
    result = with_drawing(None, interpret(read_curves(tmp_path / "a.dxf")))
    assert (area(result), result.drawing.layers) == (pytest.approx(200 * math.pi + 10, rel=5e-4), ("TOP",))
