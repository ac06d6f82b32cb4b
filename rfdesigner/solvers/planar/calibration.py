"""Names that have moved."""

from rfdesigner.solvers.fullwave import Calibration as Calibration
from rfdesigner.solvers.fullwave import calibrate as calibrate
