"""A drawing made ready for the solver."""

from dataclasses import dataclass

from rfdesigner.board.accuracy import Accuracy
from rfdesigner.board.layout import CopperLayout
from rfdesigner.board.mesh.graph import Symmetry
from rfdesigner.board.mesh.mesher import Sector, cell_size, mesh_sector
from rfdesigner.board.mesh.moving import moved_sector
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Ints
from rfdesigner.solvers.planar.basis import conductor_modes


@dataclass(frozen=True, eq=False)
class Meshed:
    layout: CopperLayout
    accuracy: Accuracy
    cell: float
    sector: Sector
    modes: Ints  # [conductor]
    moved_from: "Meshed | None" = None


def fresh_mesh(problem: PatchProblem, layout: CopperLayout, symmetry: Symmetry, accuracy: Accuracy) -> Meshed:
    sector = mesh_sector(problem, layout, symmetry, accuracy)
    modes = conductor_modes(sector, layout, problem.substrate.h, accuracy.post_modes)
    return Meshed(layout, accuracy, cell_size(problem, layout, accuracy), sector, modes)


def moved_mesh(problem: PatchProblem, layout: CopperLayout, reference: Meshed) -> Meshed:
    """Always from the mesh as it was first made, so that a chain of moves neither drifts nor hides distortion."""
    first = reference.moved_from or reference
    sector = moved_sector(first.sector, first.layout, layout, first.cell, cell_size(problem, layout, first.accuracy))
    return Meshed(layout, first.accuracy, first.cell, sector, first.modes, first)
