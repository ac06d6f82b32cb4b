"""Names that have moved."""

from rfdesigner.solvers.numerics.resources import single_threaded_blas as single_threaded_blas
from rfdesigner.solvers.numerics.resources import threaded_blas as threaded_blas
