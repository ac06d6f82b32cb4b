"""Names that have moved."""

from rfdesigner.solvers.wire.mesh import near_fields as near_fields
