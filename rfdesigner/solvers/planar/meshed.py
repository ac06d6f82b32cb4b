"""Names that have moved."""

from rfdesigner.solvers.planar.basis import moved_mesh as moved_mesh
