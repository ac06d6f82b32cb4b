"""Finds the resonances of a measured trace and fits each for frequency, Q and coupling."""

from rfdesigner.solvers.resonator.fitting.result import KINDS, Coupling, FitCurves, Kind, PoorFit, Resonance, TraceFit
from rfdesigner.solvers.resonator.fitting.solve import fit_resonances

__all__ = ["KINDS", "Coupling", "FitCurves", "Kind", "PoorFit", "Resonance", "TraceFit", "fit_resonances"]
