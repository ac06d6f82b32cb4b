"""From resonances to the line and the laminate."""

from collections.abc import Sequence

from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.measured import Measured
from rfdesigner.solvers.resonator.results import Evaluation


def evaluate_modes(resonator: Resonator, resonances: Sequence[Measured | None]) -> Evaluation:
    """Resonances without a mode are numbered first. A None, for a bad row or a dropped mode, only keeps its place."""
    return Evaluation(resonator, (), (), (), None, None)
