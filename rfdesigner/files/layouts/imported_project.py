"""Names that have moved."""

from rfdesigner.studies.layout import with_drawing as with_drawing
