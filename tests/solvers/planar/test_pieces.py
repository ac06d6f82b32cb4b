"""Large meshes are solved in pieces. Here small ones are, so that the plain method can judge them."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.solvers.fullwave import power_budget
from rfdesigner.solvers.planar import matrix, solver, systems
from rfdesigner.solvers.planar.systems import MacroSearch
from tests.cases import CASES, LAMINATE, MM, PATCH, board, box, coax, line_port, wall
from tests.solvers.planar.arrays import probe_fed

pytestmark = pytest.mark.slow

FED = board(
    LAMINATE,
    (2, 3),
    [PATCH, box(-40, 0, -1.5, 1.5)],
    [line_port(-40, 3), coax(5, 7), rf.SeriesPort((-25 * MM, -2 * MM), (-25 * MM, 2 * MM))],
    [rf.Via((9 * MM, -8 * MM)), wall(0, -20, 0, -10)],
    metal=rf.Metal(),
    accuracy="draft",
)
PROBLEMS = {
    "islands": probe_fed(2, accuracy="draft"),
    "cut metal with every kind of conductor": FED,
    "mirrors": CASES["pair"],
    "several bands": dataclasses.replace(CASES["inset"], sweep=rf.Sweep(0.3e9, 3e9), accuracy="draft"),
    "one frequency": dataclasses.replace(CASES["uslot"], sweep=rf.Sweep(5e9, 5e9, 1)),
}


def cut_everything(monkeypatch, triangles=120):
    monkeypatch.setattr(solver, "MAX_UNKNOWNS_UNCUT", 0)
    monkeypatch.setattr(matrix, "_MAX_TRIANGLES", triangles)


def current_error(result, plain, frequency):
    volts = np.eye(plain.network.ports)[0]
    found, true = (np.concatenate(r._response.currents(frequency, volts)) for r in (result, plain))
    return np.linalg.norm(found - true) / np.linalg.norm(true)


@pytest.mark.parametrize("name", PROBLEMS)
def test_pieces_agree_with_one_matrix(name, monkeypatch):
    problem, fractions = PROBLEMS[name], []
    plain = rf.solve_patch(problem)
    cut_everything(monkeypatch)
    result = rf.solve_patch(problem, lambda fraction, _: fractions.append(fraction))
    assert len(result._response.models[0][0].macros.pieces) > 1
    assert np.diff(fractions).min() > -1e-12
    assert result.warnings == plain.warnings
    assert result.network.s == pytest.approx(plain.network.s, abs=2e-4)
    assert current_error(result, plain, plain.dip.f_hz) < 3e-3
    budgets = [dataclasses.astuple(power_budget(r, plain.dip.f_hz)) for r in (result, plain)]
    assert budgets[0] == pytest.approx(budgets[1], rel=2e-3)


def test_too_few_macro_functions_are_sought_again_or_show_in_the_sweep_error(monkeypatch):
    problem = PROBLEMS["islands"]
    plain = rf.solve_patch(problem)
    cut_everything(monkeypatch, 250)
    monkeypatch.setattr(systems, "_SEARCH", MacroSearch(100, 96, None))
    assert rf.solve_patch(problem).sweep_error < 3e-3
    monkeypatch.setattr(systems, "_WIDER_SEARCH", MacroSearch(3, 96, None))
    result = rf.solve_patch(problem)
    true = max(current_error(result, plain, frequency) for frequency in np.linspace(2e9, 3e9, 21))
    assert true / 3 < result.sweep_error < 3 * true
    assert "the fast sweep is good to only" in result.warnings[0]


def test_a_moved_mesh_is_solved_in_pieces_too(monkeypatch):
    moved = dataclasses.replace(FED, shapes=[box(-16, 16.05, -20, 20), FED.shapes[1]])
    reference = rf.solve_patch(FED)
    plain = reference.solve_like(moved)
    cut_everything(monkeypatch)
    result = reference.solve_like(moved)
    assert not result.remeshed
    assert result.network.s == pytest.approx(plain.network.s, abs=2e-4)


@pytest.mark.parametrize("last", [0.05, 0.2, 0.5, 0.8])
def test_any_stage_can_be_cancelled(last, monkeypatch):
    def cancel(fraction, _):
        if fraction >= last:
            raise rf.Cancelled

    cut_everything(monkeypatch)
    with pytest.raises(rf.Cancelled):
        rf.solve_patch(FED, cancel)


def test_more_macro_functions_than_expected_are_refused_before_their_matrix_is_made(monkeypatch):
    cut_everything(monkeypatch)
    for name, value in (("_BLOCK_BYTES", 0), ("_BYTES_PER_UNKNOWN", 0)):
        monkeypatch.setattr(solver, name, value)
    monkeypatch.setattr(solver, "_MACROS_PER_CUT_EDGE", 0)
    messages = []
    with pytest.raises(rf.InputError, match="too large for memory"):
        rf.solve_patch(FED, lambda _, text: messages.append(text), memory_limit=3e6)
    assert "pieces" in messages[-1]
