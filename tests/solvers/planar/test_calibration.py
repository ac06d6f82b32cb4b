import dataclasses
from functools import cache

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.layout import build_layout, feed_lines
from rfdesigner.core.units import C0
from rfdesigner.solvers.line.microstrip import analyse_line, line_width
from tests.cases import CASES, LAMINATE, MM, PATCH, board, box, coax, line_port, solved


def plain_line(slab, band, length, z0=50, angle=0.0, **options):
    substrate = rf.Substrate(slab[0], slab[1] * MM, slab[2])
    width, turn = line_width(z0, substrate, np.mean(band) * 1e9), np.exp(1j * angle)
    ends = [(x * length * MM + 1j * np.array([-width, width])) / 2 * turn for x in (-1, 1)]
    ports = [rf.LinePort(*np.c_[end.real, end.imag]) for end in ends]
    shape = rf.Rectangle((0, 0), (length * MM, width), angle=angle)
    return rf.solve_patch(board(slab, (*band, 101), [shape], ports, metal=rf.Metal(), **options)), width


@cache
def inset():
    return solved("inset"), solved("inset").calibrate()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slab", "band", "length", "angle"),
    [
        (LAMINATE, (2, 3), 60, 0),
        ((4.4, 1.6, 0.02), (0.1, 5), 50, 2.0),
        ((3.38, 0.254, 0.0027), (20, 28), 12, np.pi / 2),
        ((10.2, 0.635, 0.002), (1, 12), 20, 0),
        ((2.2, 0.787, 0.001), (8, 12), 40, -0.4),
        ((1, 2, 0), (1, 3), 100, 0),
    ],
)
def test_a_plain_line_is_matched_and_as_long_as_what_remains(slab, band, length, angle):
    result, width = plain_line(slab, band, length, angle=angle)
    calibration, f, substrate = result.calibrate(), result.network.frequencies, result.problem.substrate
    flat = analyse_line(width, dataclasses.replace(substrate, metal=None), f)
    worst = phase = -np.inf
    for first, second in ((0, 0), (0.1, 0.1), (0.2, 0.45), (0.5, 0.5)):
        distances, left = {0: first * length * MM, 1: second * length * MM}, (1 - first - second) * length * MM
        network = calibration.shifted(result.network, distances)
        beta = 2 * np.pi * f / C0 * np.sqrt(calibration.eps_eff(0, f))
        worst = max(worst, network.s_db[:, [0, 1], [0, 1]].max())
        phase = max(phase, abs(np.angle(network.s[:, 1, 0] * np.exp(1j * beta * left), deg=True)).max())
        assert calibration.warnings(distances) == ()
    z0 = abs(calibration.z0(0, f).real / analyse_line(width, substrate, f).z0 - 1).max()
    eps_eff = abs(calibration.eps_eff(0, f) / flat.eps_eff - 1)[f > 0.9e9].max()
    print(f"\n{slab}: {worst:.1f} dB, {phase:.2f} degrees, Z0 {z0:.2%}, eps_eff {eps_eff:.2%}")
    assert worst < -35
    assert phase < 1
    assert z0 < 0.015
    assert eps_eff < 0.015


@pytest.mark.slow
def test_a_mismatched_line_stays_mismatched():
    result, width = plain_line(LAMINATE, (2, 3), 40, z0=75)
    f, left = result.network.frequencies, 20 * MM
    line = analyse_line(width, dataclasses.replace(result.problem.substrate, metal=None), f)
    tangent = 1j * np.tan(line.beta * left)
    z = 75 * (50 + 75 * tangent) / (75 + 50 * tangent)
    network = result.calibrate().shifted(result.network, {0: 10 * MM, 1: 10 * MM})
    assert network.s[:, 0, 0] == pytest.approx((z - 50) / (z + 50), abs=0.015)


@pytest.mark.slow
def test_at_a_step_between_two_widths_little_is_left():
    shapes, ports = [box(-30, 0, -0.9, 0.9), box(0, 25, -0.4, 0.4)], [line_port(-30, 1.8), line_port(25, 0.8)]
    result = rf.solve_patch(board((3.38, 0.8, 0.0027), (1, 3), shapes, ports))
    calibration = result.calibrate()
    distances = {port: feed.length for port, feed in calibration.feeds.items()}
    assert distances == pytest.approx({0: 30 * MM, 1: 25 * MM})
    assert calibration.warnings(distances) == ()
    assert abs(calibration.shifted(result.network, distances).s - [[0, 1], [1, 0]]).max() < 0.025


@pytest.mark.slow
def test_a_patch_looks_the_same_through_feeds_of_two_lengths():
    result, calibration = inset()
    shapes = [*CASES["inset"].shapes, box(-47, -20, -1.5, 1.5)]
    longer = rf.solve_patch(dataclasses.replace(CASES["inset"], shapes=shapes, ports=[line_port(-47, 3)]))
    seen = longer.calibrate().shifted(longer.network, {0: 22 * MM})
    assert seen.s == pytest.approx(calibration.shifted(result.network, {0: 5 * MM}).s, abs=0.03)


@pytest.mark.parametrize(
    ("distance", "words"), [(15.5, []), (20, ["couples"]), (25, ["uniform for only 23.5 mm", "couples"])]
)
def test_warnings_along_an_inset_feed(distance, words):
    warnings = inset()[1].warnings({0: distance * MM})
    assert [word in text for word, text in zip(words, warnings, strict=True)] == [True] * len(words)
    assert all(text.place[0] in (pytest.approx(-6.5 * MM), pytest.approx(-14.5 * MM)) for text in warnings)


def test_a_feed_ends_at_a_via_and_a_port_on_a_patch_has_none():
    shapes, ports = [PATCH, box(16, 40, -1, 1)], [line_port(-16, 3), coax(0), line_port(40, 2)]
    feeds = feed_lines(
        build_layout(board(LAMINATE, (2, 3), shapes, ports, [rf.Via((30 * MM, 0))])), rf.Substrate(3, MM).as_stack()
    )
    assert "no feed line" in feeds[0].warnings(0)[0]
    assert (list(feeds), feeds[2].length) == ([0, 2], pytest.approx(9.75 * MM))


@pytest.mark.slow
def test_a_thick_slab_and_a_draft_mesh_say_that_they_limit_the_calibration():
    result, _ = plain_line((4.4, 1.6, 0.02), (12, 14), 20, accuracy="draft")
    radiating, draft = result.calibrate().warnings({0: 0})
    assert "good to only" in radiating
    assert "draft" in draft


@pytest.mark.parametrize(
    ("distances", "message"), [({1: 0}, "port 2: only a line port"), ({0: np.nan}, "number"), ({0: 50}, "60 dB")]
)
def test_refusals(distances, message):
    result, calibration = inset()
    with pytest.raises(rf.InputError, match=message):
        calibration.shifted(result.network, distances)
