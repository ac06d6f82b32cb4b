"""Names that have moved."""

from rfdesigner.studies.report import read_report as read_report
