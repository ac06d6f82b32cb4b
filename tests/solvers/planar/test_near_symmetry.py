import dataclasses
from functools import cache

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.board.mesh import graph
from rfdesigner.board.mesh.graph import find_symmetry
from rfdesigner.solvers.planar.solver import PlanarSolver
from tests.cases import MM, box, coax, main_peak, polygon, wall
from tests.solvers.planar.symmetric import (
    DRAWINGS,
    PLATE,
    STRIP,
    THICK,
    deviation,
    drawn,
    jittered,
    series,
    turned,
)

SIZES = np.geomspace(0.1e-6, 20e-6, 4)


@cache
def whole(name):
    return PlanarSolver(mirrors=False).solve(DRAWINGS[name])


def images(problem):
    return len(find_symmetry(build_layout(problem)).flips)


def dipole(shapes, x=0.0):
    return drawn((2.4, 3.4), shapes, [series(x, -1, x, 1)], slab=THICK)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "name"), list(enumerate(DRAWINGS)))
def test_jitter_turning_and_mirroring_move_no_result_beyond_its_bound(seed, name):
    random, problem = np.random.default_rng(seed), DRAWINGS[name]
    assert images(problem) > 1
    folded = rf.solve_patch(turned(problem, random))
    results = [folded, folded.solve_like(jittered(folded.problem, random.choice(SIZES), random))]
    results += [rf.solve_patch(turned(jittered(problem, size, random), random)) for size in SIZES[seed % 2 :: 2]]
    for result in results:
        assert deviation(result, whole(name)) < 1
        if whole(name).resonances:
            stated = max(result.resonance_error, whole(name).resonance_error)
            assert main_peak(result).f_hz == pytest.approx(main_peak(whole(name)).f_hz, rel=stated)


@pytest.mark.parametrize("microns", [0, 0.3, -0.5, 1, -1, -2.9])
def test_a_wall_on_or_beside_a_mirror_is_there_once(microns):
    problem = DRAWINGS["wall in a mirror"]
    result = rf.solve_patch(dataclasses.replace(problem, shorts=[wall(-6, microns / 1e3, 16, microns / 1e3)]))
    assert main_peak(result).f_hz == pytest.approx(main_peak(whole("wall in a mirror")).f_hz, rel=2e-3)


@pytest.mark.parametrize(
    "problem",
    [
        dipole([STRIP], 0.001),
        dipole([STRIP], -0.001),
        dipole([polygon((-15, -0.5), (15.001, -0.5), (15.001, 0.5), (-15, 0.5))]),
        dipole([box(-15, 0, -0.5, 0.5), box(0, 14.9995, -0.502, 0.502)]),
        dipole([box(-15, 0.02, -0.5, 0.5), box(0.02, 15, -0.502, 0.502)]),
    ],
)
def test_a_dipole_that_is_a_micron_off_keeps_its_impedance(problem):
    assert rf.solve_patch(problem).network.z == pytest.approx(whole("series port in a mirror").network.z, abs=2)


@pytest.mark.parametrize(
    ("slits", "expected"),
    [
        ([(-0.001, 0.001)], 2),
        ([(-0.0014, -0.0002)], 1),
        ([(0, 0.0014)], 1),
        ([(5, 5.01), (-5.012, -5)], 1),
        ([(5, 6), (-6.002, -5)], 2),
    ],
)
def test_a_micron_breaks_a_mirror_only_where_the_metal_is_that_fine(slits, expected):
    assert images(drawn((2, 3), [PLATE, *(box(0, 9, *slit, cut=True) for slit in slits)], [coax(-6)])) == expected


def test_a_wall_in_a_mirror_radiates_and_heats_as_it_does_with_no_mirror():
    """A short wall of poor metal on a thick slab takes a good part of the loss."""
    problem = drawn((1, 2), [box(-8, 8, -3, 3)], [coax(-5)], [wall(6, 0, 7, 0)])
    substrate = rf.Substrate(3.25, 6 * MM, 0.002, rf.Metal(conductivity=1e6))
    problem = dataclasses.replace(problem, substrate=substrate, sweep=rf.Sweep(1e9, 1e9, 1))
    folded, plain = (PlanarSolver(mirrors).solve(problem) for mirrors in (True, False))
    assert folded.unknowns < plain.unknowns
    for part in ("space", "surface_wave", "dielectric", "metal"):
        assert getattr(folded.power(1e9), part) == pytest.approx(getattr(plain.power(1e9), part), rel=0.03)
    totals = [np.einsum("t,tcx->x", each.mesh.areas / 3, each.current(1e9).at_corners) for each in (folded, plain)]
    assert totals[0] == pytest.approx(totals[1], abs=0.03 * abs(totals[1]).max())


@pytest.mark.parametrize(
    ("problem", "path"),
    [
        (dipole([STRIP], -0.002), ("ports", 0)),
        (drawn((2, 3), [PLATE], [coax(12)], [wall(9, -3, 9, 3), wall(2, -1, 6, -1)]), ("shorts", 1)),
    ],
)
def test_a_conductor_that_the_mesh_would_lose_is_an_error(problem, path, monkeypatch):
    monkeypatch.setattr(graph, "_twins_across", lambda layout, *_: np.arange(len(layout.conductors)))
    with pytest.raises(rf.InputError, match="lost in the mesh") as caught:
        rf.solve_patch(problem)
    assert caught.value.path == path
