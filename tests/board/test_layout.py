import pytest

import rfdesigner as rf
from tests.cases import LAMINATE, MM, PATCH, board, box, coax, line_port, main_peak, polygon, wall


def solve(shapes=(PATCH,), ports=None, shorts=()):
    return rf.solve_patch(board(LAMINATE, (2.2, 2.7), shapes, ports or [coax(-6)], shorts))


@pytest.mark.parametrize(
    ("drawing", "message"),
    [
        ({"ports": [coax(-20)]}, r"port 1, at: \(-20, 0\) mm is off the metal, 4 mm from"),
        ({"shapes": [PATCH, box(-8, -4, -2, 2, cut=True)]}, "port 1, at: .* off the metal"),
        ({"ports": [coax(-6), coax(-5.5)]}, "port 2: it touches port 1"),
        ({"ports": [line_port(-15, 3)]}, "port 1: a line port must lie along a straight edge"),
        ({"ports": [line_port(-16, 50)]}, "port 1: a line port must lie along a straight edge"),
        ({"ports": [line_port(-16, 3)], "shorts": [wall(-16, -20, -16, 20)]}, "short 1: it touches port 1"),
        ({"shapes": [box(-0.016, 0.016, -0.02, 0.02)], "ports": [coax(0)]}, "port 1, diameter: .* dwarfs the metal"),
        ({"shorts": [rf.Via((0.1, 0))]}, "short 1, at: .* off the metal"),
        ({"shorts": [wall(0, 0, 0, 30)]}, r"short 1: the wall .* off the metal near \(0, 25"),
        ({"shorts": [wall(1, 1, 1, 1)]}, "short 1: its two ends are at the same place"),
        ({"shapes": [polygon((-9, -9), (9, 9), (9, -9), (-9, 9))]}, r"shape 1: the outline crosses itself at \(0, 0\)"),
        ({"shapes": [PATCH, polygon((0, 0), (1, 0), (2, 0))]}, "shape 2: the outline encloses no area"),
        ({"shapes": [PATCH, box(-20, 20, -30, 30, cut=True)]}, "no metal left"),
    ],
)
def test_refusals(drawing, message):
    with pytest.raises(rf.InputError, match=message):
        solve(**drawing)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shapes", "warning"),
    [
        ([box(-16, 1, -20, 20), box(1, 16, -20, 20)], None),
        ([box(-16, 1, -20, 20), box(1 + 1e-9, 16, -20, 20)], None),
        ([box(-16, 1, -20, 20), box(1.0003, 16, -20, 20)], r"near (1.0002, 0) mm a gap was closed"),
        ([PATCH, box(16, 30, 0, 0.0002)], "a sliver was removed"),
        ([PATCH, box(16, 17, 20, 21)], "touches in a single point at (16, 20) mm"),
        ([PATCH, box(30, 31, 0, 1, cut=True)], "shape 2 is a cut-out, but there is no earlier metal"),
        ([PATCH, box(0, 3, 0, 0.005, cut=True)], "the gap is narrower than 0.02 mm"),
        ([polygon((-16, 20), (16, 20), (16, 20), (16, -20), (0, -20), (-16, -20), (-16, 20))], None),
    ],
)
def test_slivers_and_touching_shapes_are_solved_and_named(shapes, warning):
    result = solve(shapes)
    assert main_peak(result).f_hz == pytest.approx(main_peak(solve()).f_hz, rel=2e-3)
    assert [warning[-22:] in text for text in result.warnings] == ([True] if warning else [])


def test_a_keyhole_outline_is_a_shape_with_a_hole():
    outer, hole = (
        [(16, 0), (16, 20), (-16, 20), (-16, -20), (16, -20), (16, 0)],
        [(8, 0), (8, -2), (4, 0), (8, 2), (8, 0)],
    )
    keyhole, cut = solve([polygon(*outer, *hole)]), solve([PATCH, polygon(*hole, cut=True)])
    assert keyhole.network.s == pytest.approx(cut.network.s, abs=0.01)


def test_a_probe_at_the_very_edge_is_solved_with_a_warning():
    at_edge, inside = solve(ports=[coax(-16)]), solve(ports=[coax(-15.3)])
    assert "overhangs" in at_edge.warnings[0]
    assert main_peak(at_edge).r_ohm == pytest.approx(main_peak(inside).r_ohm, rel=0.05)


def test_a_port_typed_to_two_decimals_finds_its_edge():
    typed = solve(ports=[rf.LinePort((-16.004 * MM, -1 * MM), (-15.997 * MM, 1 * MM))])
    assert typed.network.s == pytest.approx(solve(ports=[line_port(-16, 2)]).network.s, abs=1e-6)


@pytest.mark.parametrize(
    ("drawing", "path", "place"),
    [
        ({"ports": [coax(-20)]}, ("ports", 0, "at"), (-20, 0)),
        ({"ports": [coax(-6), coax(-5.5)]}, ("ports", 1), (-5.5, 0)),
        ({"ports": [line_port(-15, 3)]}, ("ports", 0), (-15, 0)),
        ({"shorts": [wall(0, 0, 0, 30)]}, ("shorts", 0), (0, 25)),
        ({"shapes": [PATCH, polygon((0, 0), (2, 2), (2, 0), (0, 2))]}, ("shapes", 1), (1, 1)),
        ({"shapes": [PATCH, polygon((0, 0), (1, 0), (2, 0))]}, ("shapes", 1), (1, 0)),
    ],
)
def test_errors_say_where_they_are(drawing, path, place):
    with pytest.raises(rf.InputError) as caught:
        solve(**drawing)
    assert caught.value.path == path
    assert [x / MM for x in caught.value.place] == pytest.approx(place, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawing", "path", "place"),
    [
        ({"ports": [coax(-16)]}, ("ports", 0), (-16, 0)),
        ({"shorts": [rf.Via((-4.5 * MM, 0))]}, ("ports", 0), (-6, 0)),
        ({"ports": [line_port(-16, 40)]}, ("ports", 0), (-16, 0)),
        ({"shapes": [PATCH, box(30, 31, 0, 1, cut=True)]}, ("shapes", 1), (30.5, 0.5)),
        ({"shapes": [PATCH, box(16, 17, 20, 21)]}, (), (16, 20)),
        ({"shapes": [PATCH, box(0, 3, 0, 0.005, cut=True)]}, (), (1.5, 0)),
    ],
)
def test_warnings_say_where_they_are(drawing, path, place):
    (warning,) = solve(**drawing).warnings
    assert warning.path == path
    assert [x / MM for x in warning.place] == pytest.approx(place, abs=0.01)
