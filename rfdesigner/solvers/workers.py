"""Names that have moved."""

from rfdesigner.solvers.numerics.resources import Workers as Workers
from rfdesigner.solvers.numerics.resources import thread_count as thread_count
