from rfdesigner.project.tables.line import EXAMPLE as EXAMPLE
from rfdesigner.project.tables.line import LINE as LINE
from rfdesigner.project.tables.line import SWEEP_FIELDS as SWEEP_FIELDS
from rfdesigner.project.tables.line import read_line as read_line
