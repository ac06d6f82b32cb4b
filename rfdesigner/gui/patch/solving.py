"""Names that have moved."""

from rfdesigner.gui.patch.solution import Solving as Solving
