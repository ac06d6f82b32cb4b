"""Names that have moved."""

# ruff: noqa: F401
from rfdesigner.board.mesh import TriangleMesh as Mesh
