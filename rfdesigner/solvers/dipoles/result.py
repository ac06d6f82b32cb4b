"""The results of the dipole solver: the network over the sweep, and the array at one frequency."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.notes import Note
from rfdesigner.core.resonances import Dip, DipoleResonance, NetworkFigures
from rfdesigner.core.units import C0
from rfdesigner.solvers.dipoles.problem import DipoleProblem

PLANES = {"E": 0.0, "H": math.pi / 2, "diagonal": math.pi / 4}  # the azimuth from x, along which the dipoles lie
SCAN_ANGLES = np.radians(np.linspace(-90, 90, 361))


@dataclass(frozen=True, eq=False)
class DipoleArray:
    """A layout at one frequency.

    `s` is [port, port]. `responses` has, for each dipole, the amperes [basis, port] for 1 V behind z0 at a port.
    """

    problem: DipoleProblem
    frequency: float
    s: Complexes
    responses: tuple[Complexes, ...]

    @property
    def central_port(self) -> int:
        centres = self._port_centres()
        return int(np.hypot(*(centres - centres.mean(axis=0)).T).round(9).argmin())

    def currents(self, volts: ArrayLike) -> list[tuple[Floats, Complexes]]:
        """Return each dipole's x from its centre and its current there, with `volts` behind z0 at each port."""
        return [
            (np.linspace(-0.5, 0.5, len(response) + 2) * dipole.length, np.pad(response @ np.asarray(volts), 1))
            for dipole, response in zip(self.problem.dipoles, self.responses, strict=True)
        ]

    def steering(self, theta: ArrayLike, phi: float) -> Complexes:
        """Return equal volts [..., port], phased for a beam `theta` from broadside at azimuth `phi`, in radians."""
        along = self._port_centres() @ [math.cos(phi), math.sin(phi)]
        return np.exp(-2j * np.pi * self.frequency / C0 * np.multiply.outer(np.sin(theta), along))

    def active_reflection(self, theta: ArrayLike, phi: float) -> Complexes:
        """Return the reflection [..., port]. It may pass 1 in size, where a port takes in its neighbours' power."""
        waves = self.steering(theta, phi)
        return waves @ self.s.T / waves

    def active_impedance(self, theta: ArrayLike, phi: float) -> Complexes:
        reflection = self.active_reflection(theta, phi)
        return self.problem.z0 * (1 + reflection) / (1 - reflection)

    def _port_centres(self) -> Floats:
        return np.array([self.problem.dipoles[index].center for index in self.problem.fed])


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
