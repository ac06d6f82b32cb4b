"""Names that have moved."""

from rfdesigner.solvers.fullwave import PowerBudget as PowerBudget
from rfdesigner.solvers.fullwave import power_budget as power_budget
