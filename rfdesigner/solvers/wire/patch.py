"""Names that have moved."""

# ruff: noqa: F401
from rfdesigner.solvers.fullwave import WireModelResult as WirePatchResult
from rfdesigner.solvers.fullwave import solve_wire_patch as solve_wire_patch
