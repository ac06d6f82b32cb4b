"""Names that have moved."""

from rfdesigner.studies.radiation.settings import read_radiation as read_radiation
