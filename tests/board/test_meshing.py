import dataclasses

import numpy as np
import pytest
import shapely

import rfdesigner as rf
from rfdesigner.board.layout import build_layout, merge_shapes
from rfdesigner.board.mesh.graph import find_symmetry
from rfdesigner.board.mesh.mesher import cell_size, fewest_unknowns, mesh_sector
from rfdesigner.board.problem import ACCURACIES
from tests.cases import CASES, LAMINATE, MM, PATCH, board, box, coax, disc, polygon, solved


def sector_of(problem):
    layout = build_layout(problem)
    return layout, mesh_sector(problem, layout, find_symmetry(layout), ACCURACIES[problem.accuracy])


def random_drawing(seed):
    """Shapes on a coarse grid, so that they often just touch, and then nudged, so that they leave slivers."""
    random = np.random.default_rng(seed)
    nudge, turn = random.choice([0, 1e-9, 5e-4, 3e-3, 0.03, 1]), random.choice([0, random.uniform(0, 7)])
    mirrors = [np.array, np.conj][: random.integers(1, 3)]

    def near_grid(low, high, count):
        return 2 * random.integers(low, high, (count, 2)) + nudge * random.uniform(-1, 1, (count, 2))

    def placed(points):
        points = points * np.exp(1j * turn) * MM
        return np.c_[points.real, points.imag]

    shapes = []
    for index in range(random.integers(1, 6)):
        cut, kind = bool(index and random.random() < 0.4), random.integers(3)
        corners, size = near_grid(-6, 7, 6) @ [1, 1j], near_grid(2, 12, 1)[0] * MM
        corners = corners[np.argsort(np.angle(corners - corners.mean()))]
        for mirror in mirrors:
            centred = (rf.Rectangle, rf.Ellipse)[kind % 2](placed(mirror(corners))[0], size, cut, turn)
            shapes.append(rf.Polygon(placed(mirror(corners)), cut) if kind == 2 else centred)
    metal = merge_shapes(shapes)[0]
    ring = shapely.get_coordinates(max(shapely.get_parts(metal), key=shapely.area).exterior)
    longest = np.hypot(*np.diff(ring, axis=0).T).argmax()
    start, end = ring[longest : longest + 2]
    sheet = (start + random.choice([0, 0.3]) * (end - start), end)
    probe = rf.CoaxPort(shapely.maximum_inscribed_circle(metal).coords[0], 0.4 * MM)
    ports, shorts = [([probe], []), ([probe, rf.LinePort(*sheet)], []), ([probe], [rf.Wall(*sheet)])][seed % 3]
    return board((3, 1, 0), (2, 3, 21), shapes, ports, shorts, accuracy="draft")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(50))
def test_any_drawing_is_covered_once_and_solves_to_a_passive_reciprocal_network(seed):
    problem = random_drawing(seed)
    layout, sector = sector_of(problem)
    mesh = sector.unfolded()
    assert sector.areas.min() > 0
    assert np.bincount(sector.edges.ravel()).max() == 2
    assert mesh.areas.sum() == pytest.approx(layout.metal.area, rel=2e-3)
    covered = shapely.union_all(shapely.polygons(mesh.corners))
    assert covered.area == pytest.approx(mesh.areas.sum(), rel=1e-6)
    assert covered.symmetric_difference(layout.metal).area < 0.05 * layout.metal.area

    s = rf.solve_patch(problem).network.s
    assert abs(s - s.transpose(0, 2, 1)).max() < 1e-9
    assert np.linalg.svd(s, compute_uv=False).max() <= 1


@pytest.mark.parametrize(
    ("problem", "images"),
    [
        (CASES["rect"], 2),
        (CASES["rotated"], 2),
        (CASES["pair"], 2),
        (board(LAMINATE, (2, 3), [PATCH], [coax(-6), coax(6)]), 4),
        (board(LAMINATE, (2, 3), [box(-16, 16, -16, 16)], [coax(-6), coax(0, -6)]), 2),
        (board(LAMINATE, (2, 3), [disc(38)], [coax(3, 4.7)]), 2),
        (board(LAMINATE, (2, 3), [PATCH], [coax(-6, 0.05)]), 1),
        (board(LAMINATE, (2, 3), [PATCH, box(3, 3.01, 5, 15, cut=True)], [coax(-6)]), 1),
        (board(LAMINATE, (2, 3), [PATCH], [coax(-6, 5), rf.GapPort((-6 * MM, -5 * MM))]), 1),
    ],
)
def test_mirrors_are_found_where_they_are_and_nowhere_else(problem, images):
    assert len(find_symmetry(build_layout(problem)).flips) == images


def test_a_symmetric_shape_gets_a_symmetric_mesh():
    centroids = solved("uslot").mesh.centroids
    assert {*map(tuple, centroids.round(9))} == {*map(tuple, (centroids * [1, -1]).round(9))}


def test_cells_are_thin_at_edges_and_small_at_posts():
    mesh = solved("rect").mesh
    x = np.unique(mesh.points[:, 0].round(9))
    assert x[1] - x[0] < 0.15 * MM
    by_post = np.hypot(*(mesh.centroids - [-6 * MM, 0]).T) < 1.5 * MM
    assert mesh.areas[by_post].max() < mesh.areas.max() / 10


def test_a_finely_traced_curve_costs_no_more_than_an_ellipse():
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    traced = dataclasses.replace(CASES["circle"], shapes=[polygon(*19 * np.c_[np.cos(turn), np.sin(turn)])])
    assert len(sector_of(traced)[1].triangles) == pytest.approx(len(sector_of(CASES["circle"])[1].triangles), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_quick_estimate_refuses_nothing_that_would_fit(name):
    layout, accuracy = build_layout(CASES[name]), ACCURACIES["normal"]
    estimate = fewest_unknowns(layout, cell_size(CASES[name], layout, accuracy), accuracy)
    assert estimate / len(find_symmetry(layout).flips) < solved(name).unknowns
