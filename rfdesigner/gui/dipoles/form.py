"""Names that have moved."""

from rfdesigner.gui.dipoles.editors import ArrayBuilder as ArrayBuilder
