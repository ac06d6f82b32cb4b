"""Names that have moved."""

from rfdesigner.solvers.line.microstrip import LineResult as LineResult
