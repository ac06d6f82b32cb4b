"""Names that have moved."""

from rfdesigner.solvers.wire.solver import Comb as Comb
from rfdesigner.solvers.wire.solver import SlabRegime as SlabRegime
