"""Names that have moved."""

from rfdesigner.gui.dipoles.tab import ArrayBuilder as ArrayBuilder
