"""Names that have moved."""

from rfdesigner.solvers.layered.kernels import static_kernels as static_kernels
