"""Names that have moved."""

from rfdesigner.files.layouts.board import rings_of as rings_of
