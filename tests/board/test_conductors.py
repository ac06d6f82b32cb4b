import dataclasses
from typing import get_args

import pytest

import rfdesigner as rf
from rfdesigner.board.conductors import Port, Post, SheetConductor, Short
from rfdesigner.files.layouts.board import build_board

MM = 1e-3
DESCRIPTIONS = {
    rf.CoaxPort((0, 2 * MM)): "coax, pin Ø 1.27 mm, opening Ø 4.1 mm",
    rf.GapPort((0, 2 * MM), MM): "post, Ø 1 mm",
    rf.Via((0, 2 * MM), 2 * MM): "via, Ø 2 mm",
    rf.LinePort((0, 0), (0, 4 * MM)): "line port, 4 mm wide",
    rf.SeriesPort((0, 0), (0, 4 * MM)): "series source, 4 mm wide",
    rf.Wall((0, 0), (0, 4 * MM)): "wall, 4 mm wide",
}
PATCH = rf.PatchProblem(
    rf.Substrate(3, MM), rf.Sweep(2e9, 3e9), [rf.Rectangle((0, 0), (20 * MM, 20 * MM))], [rf.CoaxPort((MM, 0))]
)


@dataclasses.dataclass(frozen=True)
class Slot(SheetConductor):
    """A kind that says nothing of itself."""


@dataclasses.dataclass(frozen=True)
class Pin(Post):
    """A complete kind that is not declared."""

    description = "pin"

    def fabricate(self, fabricator, stack):
        fabricator.plate_hole(self.at, self.diameter)


def test_every_kind_is_tested_here():
    assert {type(conductor) for conductor in DESCRIPTIONS} == {*get_args(Port), *get_args(Short)}


@pytest.mark.parametrize("conductor", DESCRIPTIONS)
def test_a_conductor_knows_its_description_middle_and_moved_copy(conductor):
    assert conductor.description == DESCRIPTIONS[conductor]
    assert conductor.middle == (0, 2 * MM)
    moved = conductor.transformed(lambda point: (point[0] + 1, point[1]))
    assert moved.points == tuple((1, y) for _, y in conductor.points)
    assert moved.transformed(lambda point: (0, point[1])) == conductor


def test_a_kind_that_does_not_say_how_it_is_described_and_made_cannot_exist():
    with pytest.raises(TypeError, match=r"description.*fabricate"):
        Slot((0, 0), (0, MM))


@pytest.mark.parametrize("key", ["ports", "shorts"])
def test_a_problem_refuses_a_kind_that_is_not_declared(key):
    with pytest.raises(rf.InputError, match="must be one of") as error:
        dataclasses.replace(PATCH, **{key: [Pin((0, 0))]})
    assert error.value.path == (key, 0)


def test_a_declared_port_is_made_its_own_way_and_is_not_solved_without_a_feed():
    problem = dataclasses.replace(PATCH)
    object.__setattr__(problem, "ports", (Pin((MM, 0)),))
    board = build_board(problem)
    assert [hole.at for hole in board.holes] == [(1, 0)]
    assert not board.terminals
    with pytest.raises(NotImplementedError, match="no feed for a Pin"):
        rf.solve_patch(problem)
