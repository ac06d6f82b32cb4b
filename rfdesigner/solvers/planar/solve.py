"""Names that have moved."""

from rfdesigner.board.accuracy import ACCURACIES as ACCURACIES
from rfdesigner.board.layout import build_layout as build_layout
from rfdesigner.solvers.fullwave import solve_like as solve_like
from rfdesigner.solvers.fullwave import solve_patch as solve_patch
from rfdesigner.solvers.fullwave import solve_with as solve_with
