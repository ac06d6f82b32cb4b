"""Names that have moved."""

from rfdesigner.board.shapes import outline as outline
