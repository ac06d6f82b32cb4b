"""Names that have moved."""

# ruff: noqa: F401
from rfdesigner.solvers.fullwave import MAX_KSG as MOST_KSG
from rfdesigner.solvers.fullwave import WireSettings as WireSettings
