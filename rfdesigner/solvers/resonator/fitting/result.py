from rfdesigner.solvers.resonator.fitting.results import FitCurves as FitCurves
from rfdesigner.solvers.resonator.fitting.results import FittedResonance as Resonance  # noqa: F401
from rfdesigner.solvers.resonator.fitting.results import PoorFit as PoorFit
from rfdesigner.solvers.resonator.fitting.results import TraceFit as TraceFit
