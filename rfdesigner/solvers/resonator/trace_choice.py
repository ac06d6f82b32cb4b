from rfdesigner.solvers.resonator.fitting.solve import lets_through as lets_through
from rfdesigner.solvers.resonator.fitting.solve import port_reflections as port_reflections
from rfdesigner.solvers.resonator.fitting.solve import usual_parameters as usual_parameters
