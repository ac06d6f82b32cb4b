"""Names that have moved."""

from rfdesigner.solvers.numerics.resources import free_bytes as free_bytes
