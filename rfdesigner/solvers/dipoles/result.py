"""What the dipole solver answers."""

from dataclasses import dataclass

from rfdesigner.core.notes import Note
from rfdesigner.core.resonances import Dip, DipoleResonance, NetworkFigures
from rfdesigner.solvers.dipoles.problem import DipoleProblem


@dataclass(frozen=True, eq=False)
class DipoleResult(NetworkFigures[DipoleResonance]):
    """Solved printed dipoles.

    Attributes:
        problem: What was solved.
        network: The S, Z and Y matrices of the fed dipoles.
        resonances: The zeros of Im Z11.
        dip: The lowest |S11|.
        matched_bands: Where |S11| is under -10 dB.
        unknowns: How many currents were solved for.
        solve_s: The time taken, in seconds.
        resonance_error: The relative shift in frequency that finer bases would bring.
        sweep_error: The error in S of interpolating between frequencies, which only large layouts need.
        warnings: Why the numbers may not be right.
    """

    problem: DipoleProblem
    unknowns: int
    solve_s: float
    resonance_error: float
    sweep_error: float
    warnings: tuple[Note, ...]

    @property
    def frequency(self) -> float:
        """The working frequency in Hz: the problem's own, else the first series resonance, else the best match."""
        return self.problem.frequency or working_frequency(self.resonances, self.dip)


def working_frequency(resonances: tuple[DipoleResonance, ...], dip: Dip) -> float:
    return next((each.f_hz for each in resonances if each.kind == "series"), dip.f_hz)
