"""Names that have moved."""

from rfdesigner.gui.studies.layout import import_drawing as import_drawing
