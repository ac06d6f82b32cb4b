"""All that is asked of a layout at one frequency. Each part is worked out when it is first wanted."""

import dataclasses
from functools import cached_property

import numpy as np

from rfdesigner.core.network import Sweep
from rfdesigner.core.notes import Note
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.solvers.dipoles.array import DipoleArray
from rfdesigner.solvers.dipoles.blindness import BlindAngle, blind_angles
from rfdesigner.solvers.dipoles.problem import DipoleProblem
from rfdesigner.solvers.dipoles.reactions import Strip
from rfdesigner.solvers.dipoles.single import ResonantLength, SpacingCurve, resonant_length, spacing_curves
from rfdesigner.solvers.dipoles.system import DipoleSystem
from rfdesigner.solvers.dipoles.validity import model_warnings
from rfdesigner.solvers.numerics.resources import single_threaded_blas


class DipoleStudy:
    """The bases are those of the problem's sweep, so that both agree. `progress` serves whichever part is at work."""

    def __init__(self, problem: DipoleProblem, frequency: float, progress: Progress = silent) -> None:
        self.problem = dataclasses.replace(problem, frequency=frequency)  # which checks it
        self.frequency, self._progress = frequency, progress
        self._top = max(frequency, problem.sweep.stop)
        self._strips = [
            Strip(dipole.length, dipole.width, count)
            for dipole, count in zip(problem.dipoles, problem.basis_counts(self._top), strict=True)
        ]

    @property
    def warnings(self) -> list[Note]:
        """The warnings that a frequency above the sweep adds."""
        known = model_warnings(self.problem, self.problem.sweep.stop)
        return [warning for warning in model_warnings(self.problem, self._top) if warning not in known]

    @property
    def pair(self) -> tuple[int, int]:
        """The dipoles whose spacing is stepped: the first fed one, and the next fed one, another, or its twin."""
        first, *others = self.problem.fed
        others += [index for index in range(len(self._strips)) if index != first]
        return first, others[0] if others else first

    @cached_property
    def resonant(self) -> ResonantLength | None:
        """For the first fed dipole's width."""
        strip = self._strips[self.problem.fed[0]]
        return resonant_length(self.problem.substrate, strip.width, self.frequency, strip.bases)

    @cached_property
    def spacing(self) -> tuple[SpacingCurve, ...]:
        first, second = (self._strips[index] for index in self.pair)
        return spacing_curves(self.problem.substrate, first, second, self.frequency, self._progress)

    @cached_property
    def array(self) -> DipoleArray:
        one = dataclasses.replace(self.problem, sweep=Sweep(self.frequency, self.frequency, 1))
        with single_threaded_blas():
            system = DipoleSystem(one, self._top, portion(self._progress, 0, 0.2))
            currents = system.currents(np.array([self.frequency]), portion(self._progress, 0.2, 1))[0]
        responses = tuple(currents[span] for span in system.spans)
        return DipoleArray(self.problem, self.frequency, system.scattering(currents), responses)

    @cached_property
    def blind(self) -> tuple[BlindAngle, ...]:
        return blind_angles(self.problem, self.frequency)

    def complete(self) -> "DipoleStudy":
        """Work out every part now, so that reading one later takes no time."""
        _ = self.array, self.spacing, self.resonant, self.blind
        return self
