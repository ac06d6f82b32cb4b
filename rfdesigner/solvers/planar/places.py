"""Names that have moved."""

from rfdesigner.board.problem import middle_of as middle_of
