"""Names that have moved."""

from rfdesigner.studies.tolerance import read_tolerance as read_tolerance
