"""Names that have moved."""

from rfdesigner.files.layouts.outlines import interpret as interpret
