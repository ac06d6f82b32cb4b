"""Names that have moved."""

from rfdesigner.solvers.fullwave import FarField as FarField
from rfdesigner.solvers.fullwave import far_field as far_field
