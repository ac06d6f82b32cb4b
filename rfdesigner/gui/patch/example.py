"""Names that have moved."""

from rfdesigner.gui.patch.session import WithDrawing as WithDrawing
