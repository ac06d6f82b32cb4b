from rfdesigner.solvers.resonator.bandwidth import DEPTH_UNITS as DEPTH_UNITS
from rfdesigner.solvers.resonator.bandwidth import BandwidthReading as Reading  # noqa: F401
from rfdesigner.solvers.resonator.bandwidth import Instrument as Instrument
from rfdesigner.solvers.resonator.bandwidth import ReadingResult as ReadingResult
from rfdesigner.solvers.resonator.bandwidth import evaluate_reading as evaluate_reading
from rfdesigner.solvers.resonator.bandwidth import format_level as format_level
from rfdesigner.solvers.resonator.bandwidth import reading_level as reading_level
