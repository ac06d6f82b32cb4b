from rfdesigner.solvers.resonator.evaluation import number_modes as number_modes
