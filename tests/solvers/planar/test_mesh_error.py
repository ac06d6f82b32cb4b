"""The estimate of the mesh's error, and the refinement that follows it. Its accuracy is in tests/validation."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.core.errors import InputError
from rfdesigner.solvers.fullwave import solve_with
from rfdesigner.solvers.planar import enrichment, solver
from tests.cases import CASES, HARD_CASES, LAMINATE, MM, PATCH, board, box, coax, line_port, main_peak, solved

FIRST_MESH = ACCURACIES["normal"].unchecked


def codes(result):
    return [warning.code for warning in result.warnings]


def test_an_easy_shape_is_solved_on_its_first_mesh():
    first = solve_with(CASES["rect"], FIRST_MESH)
    assert first.resonance_error is None
    assert np.array_equal(first.mesh.corners, solved("rect").mesh.corners)


@pytest.mark.slow
def test_the_mesh_is_refined_where_the_error_lies():
    def cells(result):
        near_via = np.hypot(*(result.mesh.centroids - [-14 * MM, 0]).T) < 2 * MM
        return near_via.sum(), (result.mesh.centroids[:, 0] > 4 * MM).sum()

    (at_via, far_off), (at_via_after, far_off_after) = map(
        cells, (solve_with(HARD_CASES["thin via"], FIRST_MESH), solved("thin via"))
    )
    assert at_via_after / at_via > 1.5 * far_off_after / far_off


@pytest.mark.slow
def test_the_estimate_depends_on_neither_mirrors_nor_regions(monkeypatch):
    whole = solver.PlanarSolver(mirrors=False).solve(CASES["thick"])
    assert whole.resonance_error == pytest.approx(solved("thick").resonance_error, rel=0.25)
    monkeypatch.setattr(enrichment, "_MAX_TRIANGLES", 30)
    assert rf.solve_patch(CASES["thick"]).resonance_error == pytest.approx(solved("thick").resonance_error, rel=0.1)


@pytest.mark.slow
def test_a_hard_antenna_on_the_second_port_counts():
    via = HARD_CASES["thin via"]
    both = dataclasses.replace(
        via, shapes=[box(60, 70, -5, 5), *via.shapes], ports=[coax(63), *via.ports], accuracy="normal"
    )
    grid = np.linspace(0.83e9, 0.88e9, 2001)
    peak = grid[rf.solve_patch(both).network_at(grid).z[:, 1, 1].real.argmax()]
    assert peak == pytest.approx(main_peak(solved("thin via")).f_hz, rel=0.002)


@pytest.mark.slow
def test_a_moved_mesh_keeps_its_refinement_and_is_estimated_again_after_a_large_move():
    reference = solved("thin via")

    def with_via(diameter):
        return reference.solve_like(dataclasses.replace(reference.problem, shorts=[rf.Via((-14 * MM, 0), diameter)]))

    near, far = with_via(0.301 * MM), with_via(0.4 * MM)
    assert (near.remeshed, far.remeshed, far.unknowns) == ("", "", reference.unknowns)
    assert near.resonance_error == reference.resonance_error != far.resonance_error


@pytest.mark.slow
def test_a_very_thick_slab_is_not_refined_again_and_again_for_nothing():
    problem = board((4.4, 6, 0.02), (5, 15), [box(-4, 4, -5, 5)], [coax(-2)])
    meshes = []
    result = rf.solve_patch(problem, lambda _, message: meshes.append(message))
    assert meshes.count("Refining the mesh") == 1
    assert {"thick-slab", "mesh-error"} <= set(codes(result))


def test_a_refinement_that_does_not_fit_leaves_the_first_answer_with_a_warning(monkeypatch):
    def only_the_first(*arguments):
        if arguments[-1] is not solver.UNREFINED:
            raise InputError("too large for memory")
        return fresh_mesh(*arguments)

    solved("rect")  # so that the kernels are loaded
    fresh_mesh = solver.fresh_mesh
    monkeypatch.setattr(solver, "fresh_mesh", only_the_first)
    result = rf.solve_patch(HARD_CASES["thin via"])
    (warning,) = result.warnings
    assert (warning.code, "memory" in warning) == ("mesh-error", True)
    assert warning.place == pytest.approx((-14 * MM, 0), abs=5 * MM)  # a cell or so
    assert result.resonance_error == pytest.approx(0.0106, rel=0.25)  # that mesh's true error


@pytest.mark.parametrize(
    "problem",
    [
        board(LAMINATE, (2.44, 2.44, 1), [PATCH], [coax(-6)]),
        board(LAMINATE, (0.001, 0.002), [PATCH], [coax(-6)]),
        board(LAMINATE, (2, 3), [box(0, 30, -1.7, 1.7)], [line_port(0, 3.4), line_port(30, 3.4)]),
    ],
    ids=["one frequency", "a capacitor", "a matched line"],
)
def test_a_response_with_no_peak_has_an_estimate_too(problem):
    result = rf.solve_patch(problem)
    assert 0 < result.resonance_error <= 0.003
    assert not codes(result)
