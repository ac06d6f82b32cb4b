import dataclasses

import numpy as np
import pytest
import shapely

import rfdesigner as rf
from rfdesigner.board.layout import merge_shapes
from rfdesigner.board.mesh import edges
from rfdesigner.core.errors import Cancelled
from tests.cases import LAMINATE, MM, board, box, coax, polygon


def lattice(count, width=0.05):
    places = 0.1 * np.arange(count)
    rows = [box(-0.5, 0.1 * count, y, y + width) for y in places]
    return rows + [box(x, x + width, -0.5, 0.1 * count) for x in places]


def scribble():
    return [polygon(*np.random.default_rng(0).uniform(0, 30, (2000, 2)))]


@pytest.mark.parametrize(
    "shapes",
    [
        lambda: lattice(200),
        lambda: [box(-1, 21, -1, 21), *(dataclasses.replace(each, cut=True) for each in lattice(200))],
        scribble,
    ],
)
def test_too_many_crossings_are_refused_before_they_are_made(shapes):
    with pytest.raises(rf.InputError, match="the outlines cross in more than") as caught:
        merge_shapes(shapes())
    assert caught.value.path[0] == "shapes"


@pytest.mark.parametrize(
    ("shapes", "area"), [([*lattice(100), box(-1, 11, -1, 11)], 144), (lattice(100, 0.12), 10.52**2 - 0.5**2 - 0.0204)]
)
def test_crossings_inside_the_metal_do_not_count(shapes, area):
    assert merge_shapes(shapes)[0].area / MM**2 == pytest.approx(area, rel=1e-3)


def test_a_star_of_a_thousand_spikes_is_refused_before_it_is_meshed():
    tips = np.resize([20, 8], 2000) * np.exp(2j * np.pi * np.arange(2000) / 2000)
    with pytest.raises(rf.InputError, match="too crowded") as caught:
        rf.solve_patch(board(LAMINATE, (2, 3), [polygon(*np.c_[tips.real, tips.imag])], [coax(0)]))
    assert 8 * MM <= np.hypot(*caught.value.place) * 1.001 <= 21 * MM


def test_a_lattice_that_cannot_fit_is_refused_before_it_is_meshed():
    problem, steps = board(LAMINATE, (2, 3), [box(-2, 0, -2, 0.5), *lattice(25)], [coax(-1, -1)]), []
    with pytest.raises(rf.InputError, match="too large for memory"):
        rf.solve_patch(problem, lambda _, step: steps.append(step), memory_limit=3e9)
    assert steps
    assert "Meshing" not in steps


@pytest.mark.parametrize("step", ["Merging the shapes", "Meshing"])
def test_merging_and_meshing_can_be_cancelled_midway(step):
    seen = []

    def progress(_, message):
        seen.append(message)
        if seen.count(step) == 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        rf.solve_patch(board(LAMINATE, (2, 3), [box(-9, 9, -9, 9), box(0, 1, 0, 9, cut=True)], [coax(-3)]), progress)


@pytest.mark.parametrize("seed", range(10))
def test_shapes_act_in_the_order_drawn(seed):
    random, shapes, expected = np.random.default_rng(seed), [], shapely.Polygon()
    for index in range(30):
        (x, y), (width, height) = random.integers(0, 20, 2), random.integers(1, 8, 2)
        shapes.append(box(x, x + width, y, y + height, cut=bool(index and random.random() < 0.4)))
        outline = shapely.Polygon(shapes[-1].outline)
        expected = expected - outline if shapes[-1].cut else expected | outline
    assert (merge_shapes(shapes)[0] ^ expected).area < 1e-4 * MM**2


def test_the_tree_of_boxes_finds_what_a_plain_search_does():
    random = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 900, endpoint=False)
    corners = np.c_[np.cos(angles), np.sin(angles)] * random.uniform(0.8, 1, (900, 1))
    outline, points = shapely.Polygon(corners), random.uniform(-1.2, 1.2, (600, 2))
    found, places = np.empty(len(points)), shapely.points(points)
    edges.clearances(points, np.stack([corners, np.roll(corners, -1, axis=0)], axis=1), np.ones(900, bool), found)
    assert found == pytest.approx(np.where(outline.contains(places), 1, -1) * outline.exterior.distance(places))

    sizes = random.uniform(0.01, 0.2, 900)
    graded = (sizes + 0.6 * np.linalg.norm(points[:, None] - corners, axis=2)).min(axis=1)
    sources = np.c_[corners, 0 * sizes, sizes, np.full(900, 0.6)]
    assert edges.SizeField(0.3, 0.6, sources)(points) == pytest.approx(np.minimum(graded, 0.3))

    keep = np.ones(len(points), bool)
    edges.thin_out(points, np.full(len(points), 0.1), keep)
    near_earlier = np.tril(np.linalg.norm(points[:, None] - points, axis=2) < 0.1, -1)
    assert (keep == ~(near_earlier & keep).any(axis=1)).all()
