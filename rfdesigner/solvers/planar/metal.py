"""Names that have moved."""

from rfdesigner.board.layout import merge_shapes as merge_shapes
from rfdesigner.board.layout import only_areas as only_areas
