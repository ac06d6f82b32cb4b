from rfdesigner.solvers.resonator.direct import TwoLines as TwoLines
from rfdesigner.solvers.resonator.direct import evaluate_two_lines as evaluate_two_lines
