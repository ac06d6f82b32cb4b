"""Names that have moved."""

# ruff: noqa: F401
from rfdesigner.solvers.fullwave import FullWaveResult as PatchResult
from rfdesigner.solvers.fullwave import SurfaceCurrent as SurfaceCurrent
