"""Names that have moved."""

from rfdesigner.solvers.numerics.quadrature import gauss_panels as gauss_panels
from rfdesigner.solvers.numerics.quadrature import gauss_rule as gauss_rule
