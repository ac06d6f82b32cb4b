"""Each export is read back by something that did not write it."""

import dataclasses
import math
import shutil

import numpy as np
import pytest
import shapely

import rfdesigner as rf
from rfdesigner.board.conductors import SeriesPort
from rfdesigner.core.errors import InputError
from rfdesigner.files.layouts.board import build_board
from rfdesigner.files.layouts.export import save_layout
from tests.cases import CASES, LAMINATE, MM, board, box, coax, disc, wall

gerbonara = pytest.importorskip("gerbonara")

# An island in a slot, off centre so that a mirror image would show.
NESTED = board(
    LAMINATE,
    (2, 3),
    [box(-16, 16, -20, 20), box(0, 12, 2, 16, cut=True), box(4, 8, 6, 9), disc(2, cut=True)],
    [coax(-6, -3)],
    [rf.Via((6 * MM, 7 * MM)), wall(-10, -15, 10, -15)],
)
AREAS = {
    "nested": (NESTED, 32 * 40 - 12 * 14 + 4 * 3 - math.pi),
    "inset": (CASES["inset"], 29 * 38 - 8 * 5 + 23.5 * 3),
    "ring": (CASES["ring"], math.pi * (20**2 - 15**2)),
    "uslot": (CASES["uslot"], 26 * 36 - 19.5 * 12 + 17.5 * 8),
    "rotated": (CASES["rotated"], 32 * 40),
    "pair": (CASES["pair"], 2 * 32 * 40),
}
each_board = pytest.mark.parametrize(("problem", "area"), AREAS.values(), ids=AREAS)


def painted(path):
    """The copper of a Gerber file, with its polarities applied in order."""
    image = shapely.Polygon()
    for item in gerbonara.GerberFile.open(path).objects:
        for part in item.to_primitives("mm"):
            is_round = hasattr(part, "r")
            shape = shapely.Point(part.x, part.y).buffer(part.r, 64) if is_round else shapely.Polygon(part.outline)
            image = image | shape if part.polarity_dark else image - shape
    return image


def dxf_layer(path, layer):
    """By the file's bare group codes, with outlines inside others as holes."""
    lines = [line.strip() for line in path.read_text().splitlines()]
    pairs = list(zip(lines[::2], lines[1::2], strict=True))
    assert pairs[pairs.index(("9", "$INSUNITS")) + 1] == ("70", "4")
    entities = []
    for code, value in pairs[pairs.index(("2", "ENTITIES")) + 1 :]:
        if code == "0":
            entities.append({})
        entities[-1].setdefault(code, []).append(value)
    image = shapely.Polygon()
    for entity in (entity for entity in entities if entity.get("8") == [layer] and "10" in entity):
        points = np.array([entity["10"], entity["20"]], float).T
        if entity["0"] == ["CIRCLE"]:
            image ^= shapely.Point(points[0]).buffer(float(entity["40"][0]), 128)
        else:
            assert entity["70"] == ["1"]
            image ^= shapely.Polygon(points)
    return image


def footprint(path):
    """The pads, and the top copper with y up."""
    from gerbonara.cad.kicad.footprints import Footprint

    read = Footprint.open_mod(path)
    parts = [shapely.Polygon([(p.x, -p.y) for p in poly.pts]) for poly in read.polygons if poly.layer == "F.Cu"]
    for pad in read.pads:
        for poly in pad.primitives.polygons if pad.primitives else ():
            parts.append(shapely.Polygon([(pad.at.x + p.x, -pad.at.y - p.y) for p in poly.pts]))
    return read, shapely.union_all(parts)


@pytest.mark.slow
@each_board
def test_the_copper_of_every_format(problem, area, tmp_path):
    for ending in (".gbr", ".dxf", ".kicad_mod"):
        save_layout(problem, tmp_path / f"a{ending}")
    gerber, dxf = painted(tmp_path / "a.gbr"), dxf_layer(tmp_path / "a.dxf", "TOP")
    for copper in (gerber, dxf, footprint(tmp_path / "a.kicad_mod")[1]):
        assert copper.area == pytest.approx(area, rel=3e-4)
        assert (copper ^ build_board(problem).metal).area < 2e-3 * area


def test_ground_outline_and_holes(tmp_path):
    files = save_layout(NESTED, tmp_path / "a.gbr", margin=10 * MM)
    assert all(path.is_file() for path in files)
    ground = painted(tmp_path / "a-B_Cu.gbr")
    assert ground.area == pytest.approx(51.4 * 59.4 - math.pi / 4 * (4.1**2 - 1.57**2), rel=1e-5)
    assert not ground.contains(shapely.Point(-6 + 1.5, -3))
    edge = gerbonara.GerberFile.open(tmp_path / "a-Edge_Cuts.gbr").objects
    assert shapely.Polygon([line.p1 for line in edge]).equals(shapely.box(-26, -30, 26, 30))
    holes = [(h.x, h.y, h.aperture.diameter) for h in gerbonara.ExcellonFile.open(tmp_path / "a-PTH.drl").objects]
    assert {(-6, -3, 1.27), (6, 7, 0.5)} < set(holes)
    row = sorted(x for x, y, _ in holes if y == -15)
    assert np.diff(row) == pytest.approx(math.pi * 0.3, rel=0.03)
    assert row[0] < -9.4 < 9.4 < row[-1]
    save_layout(NESTED, tmp_path / "a.dxf", margin=10 * MM)
    assert dxf_layer(tmp_path / "a.dxf", "GROUND").area == pytest.approx(51.4 * 59.4 - math.pi * 2.05**2, rel=1e-5)
    assert len(dxf_layer(tmp_path / "a.dxf", "DRILL").geoms) == len(holes)


def test_the_zip_is_recognised_as_a_two_layer_board(tmp_path):
    save_layout(NESTED, tmp_path / "a.zip")
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path / "a")
    stack = gerbonara.LayerStack.open(tmp_path / "a")
    assert {("top", "copper"), ("bottom", "copper"), ("mechanical", "outline")} <= set(stack.graphic_layers)
    assert "eps_r 3.38" in (tmp_path / "a/a-notes.txt").read_text()


def test_the_feed_pads_of_a_footprint(tmp_path):
    save_layout(NESTED, tmp_path / 'a "b".kicad_mod')
    read = footprint(tmp_path / 'a "b".kicad_mod')[0]
    (feed,) = [pad for pad in read.pads if pad.number == "1" and pad.drill]
    assert (feed.at.x, feed.at.y, feed.drill.diameter, feed.size.x + 2 * feed.clearance) == pytest.approx(
        (-6, 3, 1.27, 4.1)
    )
    assert {pad.number for pad in read.pads} == {"1", "2"}
    save_layout(CASES["inset"], tmp_path / "b.kicad_mod")
    (feed,) = [pad for pad in footprint(tmp_path / "b.kicad_mod")[0].pads if pad.shape == "rect"]
    assert (feed.number, feed.at.x, feed.at.y, feed.at.rotation, feed.size.x) == ("1", -29.5, 0, 90, 3)


def test_a_line_port_is_at_the_boards_edge():
    made = build_board(CASES["inset"], 10 * MM)
    assert made.outline.bounds == pytest.approx((-30, -29, 24.5, 29))
    assert (made.plane.bounds[0], made.warnings) == (pytest.approx(-30), ())


def test_a_series_port_is_a_gap_with_a_pad_on_each_side(tmp_path):
    dipole = board(LAMINATE, (2, 3), [box(-20, 20, -1, 1)], [SeriesPort((0, -3 * MM), (0, 3 * MM))])
    for ending in (".gbr", ".kicad_mod"):
        save_layout(dipole, tmp_path / f"a{ending}")
    assert [arm.area for arm in painted(tmp_path / "a.gbr").geoms] == pytest.approx([2 * 19.85] * 2)
    pads = {pad.number: pad.at.x for pad in footprint(tmp_path / "a.kicad_mod")[0].pads if pad.shape == "rect"}
    assert pads == pytest.approx({"1": -0.65, "3": 0.65})


def test_what_a_board_house_would_query_is_said():
    fine = dataclasses.replace(CASES["rect"], ports=[coax(-16)], shorts=[rf.Via((0, 0), 0.1 * MM)])
    warnings = " ".join(build_board(fine, 1 * MM).warnings)
    for words in ("finer than most", "reaches past the drawn metal", "margin"):
        assert words in warnings
    with pytest.raises(InputError, match="margin"):
        build_board(fine, -1 * MM)
