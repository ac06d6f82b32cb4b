import copy
import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.conductors import SeriesPort
from tests.cases import LAMINATE, MM, PATCH, board, box, coax, disc, line_port, wall


def drawn(shapes, ports, shorts=(), slab=LAMINATE, band=(2.3, 2.6, 7)):
    return board(slab, band, shapes, ports, shorts, metal=rf.Metal())


def inset(d):
    shapes = [box(-14.5, 14.5, -19, 19), box(-15, -6.5 + d, -2.5, 2.5, cut=True), box(-30, -3, -1.5, 1.5)]
    return drawn(shapes, [line_port(-30, 3)], slab=(4.4, 1.6, 0.02))


def u_slot(d):
    shapes = [box(-13, 13, -18, 18), box(-10.5, 9 + d, -6 - d, 6 + d, cut=True), box(-8.5, 12, -4 - d, 4 + d)]
    return drawn(shapes, [coax(0)], slab=(1, 5, 0), band=(4, 5.5, 7))


# Each takes a change in mm.
FAMILIES = {
    "rectangle": lambda d: drawn([box(-16, 16 + d, -20, 20)], [coax(-6)]),
    "inset": inset,
    "u-slot": u_slot,
    "probe leaving the mirror": lambda d: drawn([PATCH], [coax(-6 + d, d)]),
    "laminate": lambda d: drawn([PATCH], [coax(-6)], slab=(3.38 + d / 5, 1.524 + d / 5, 0.002)),
    "ring": lambda d: drawn([disc(40 + d), disc(30, cut=True)], [coax(-17)], band=(1.5, 1.8, 7)),
    "wall": lambda d: drawn([box(0, 16, -10, 10)], [coax(3)], [wall(0, -8 - d, 0, 8 + d)]),
    "dipole": lambda d: drawn([box(-19, 19 + d, -1, 1)], [SeriesPort((0, 2 * MM), (0, -2 * MM))], slab=(3, 8, 0)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_finite_differences_are_smooth_and_a_moved_mesh_is_as_good_as_a_fresh_one(name):
    family = FAMILIES[name]
    reference = rf.solve_patch(family(0))
    results = [reference.solve_like(family(d)) for d in 0.01 * np.arange(-2, 3)]
    s = np.array([result.network.s[:, 0, 0] for result in results])
    assert {(result.remeshed, len(result.mesh.triangles)) for result in results} == {
        ("", len(reference.mesh.triangles))
    }
    assert s[2] == pytest.approx(reference.network.s[:, 0, 0], abs=1e-8)
    roughness = abs(np.diff(s, 4, axis=0)).max() / abs(np.diff(s, axis=0)).max()
    moved, fresh = reference.solve_like(family(0.5)), rf.solve_patch(family(0.5))
    print(f"\n{name}: fourth over first difference {roughness:.1e}, {abs(moved.network.s - fresh.network.s).max():.3f}")
    assert roughness < 0.02
    assert not moved.remeshed
    assert moved.network.s == pytest.approx(fresh.network.s, abs=0.025)
    assert moved.mesh.areas.sum() == pytest.approx(fresh.mesh.areas.sum(), rel=1e-4)


def test_the_way_there_does_not_matter_and_a_reference_can_be_copied():
    family = FAMILIES["rectangle"]
    reference = rf.solve_patch(family(0))
    between = copy.deepcopy(reference.solve_like(family(-1)))
    assert between.solve_like(family(1)).network.s == pytest.approx(reference.solve_like(family(1)).network.s)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"shapes": [PATCH, box(19, 25, -20, 20), box(0, 2, -3, 3, cut=True)]}, "corners"),
        ({"ports": [line_port(-16, 3)]}, "ports and shorts"),
        ({"shapes": [PATCH, box(19, 40, -20, 20)]}, "distorted"),
        ({"shapes": [PATCH, box(16.3, 22.3, -20, 20)]}, "narrowed"),
        ({"sweep": rf.Sweep(3e9, 4e9, 3)}, "too large"),
        ({"accuracy": "draft"}, "accuracy"),
    ],
)
def test_a_fresh_mesh_is_made_when_needed_and_says_why(change, reason):
    first = drawn([PATCH, box(19, 25, -20, 20)], [coax(-6)])
    second = dataclasses.replace(first, **change)
    result = rf.solve_patch(first).solve_like(second)
    assert reason in result.remeshed
    assert result.network.s == pytest.approx(rf.solve_patch(second).network.s)
