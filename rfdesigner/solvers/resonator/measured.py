from rfdesigner.solvers.resonator.results import MeasuredResonance as Measured  # noqa: F401
from rfdesigner.solvers.resonator.results import measured_from_fit as measured_from_fit
