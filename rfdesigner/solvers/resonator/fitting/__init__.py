"""Finds the resonances of a measured trace and fits each for frequency, Q and coupling."""

from rfdesigner.solvers.resonator.fitting.results import (
    KINDS,
    Coupling,
    FitCurves,
    FittedResonance,
    Kind,
    PoorFit,
    TraceFit,
)
from rfdesigner.solvers.resonator.fitting.solve import fit_resonances

__all__ = ["KINDS", "Coupling", "FitCurves", "FittedResonance", "Kind", "PoorFit", "TraceFit", "fit_resonances"]
