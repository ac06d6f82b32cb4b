"""The line model on a measured laminate, to set beside the measurements."""

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.solvers.line.result import LineResult
from rfdesigner.solvers.resonator.results import ModelCurves

POINTS = 201


def model_curves(line: LineResult, radiation: Floats | float = 0.0) -> ModelCurves:
    alpha = line.alpha + radiation
    group = line.group_index / np.sqrt(line.eps_eff)
    with np.errstate(divide="ignore"):
        q_unloaded = line.beta * group / (2 * alpha)
    parts = line.alpha_conductor, line.alpha_dielectric, np.zeros_like(alpha) + radiation
    return ModelCurves(line.frequencies, line.eps_eff, line.beta, alpha, *parts, q_unloaded)
