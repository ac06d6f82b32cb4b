"""The parts of a matching network. Each turns the voltage and current at its load into those at its input."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.units import ETA0, MM, format_part
from rfdesigner.solvers.line.microstrip import analyse_line
from rfdesigner.solvers.line.result import LineResult

State: TypeAlias = tuple[Complexes, Complexes]


@dataclass(frozen=True)
class Lumped:
    """An ideal part: an inductor if `unit` is H, and a capacitor if it is F."""

    value: float
    unit: str
    shunt: bool

    @property
    def name(self) -> str:
        return f"{'shunt' if self.shunt else 'series'} {'L' if self.unit == 'H' else 'C'}"

    @property
    def size(self) -> str:
        return format_part(self.value, self.unit)

    def applied(self, state: State, frequencies: Floats, share: Floats | float = 1.0) -> State:
        """`share` of its effect, which traces its path on the Smith chart."""
        volts, amperes = state
        rising = 2j * np.pi * frequencies * self.value
        step = share * (rising if self.shunt == (self.unit == "F") else 1 / rising)
        return (volts, amperes + step * volts) if self.shunt else (volts + step * amperes, amperes)


@dataclass(frozen=True, eq=False)
class Strip:
    """A microstrip with its loss and dispersion: in series, or as an open stub. `line` is at the design frequency.

    It acts as if it were `correction` longer than its drawn `length`, because of a junction or an open end.
    """

    name: str
    line: LineResult
    length: float
    correction: float = 0.0
    shunt: bool = False

    @property
    def degrees(self) -> float:
        return float(np.degrees(self.line.beta[0] * (self.length + self.correction)))

    @property
    def size(self) -> str:
        return f"{self.length / MM:.2f} mm long, {self.line.width / MM:.3g} mm wide"

    def applied(self, state: State, frequencies: Floats, share: Floats | float = 1.0) -> State:
        volts, amperes = state
        z0, gamma = self._wave(frequencies)
        turn = gamma * (self.length + self.correction)
        if self.shunt:
            return volts, amperes + share * np.tanh(turn) / z0 * volts
        cosh, sinh = np.cosh(share * turn), np.sinh(share * turn)
        return cosh * volts + z0 * sinh * amperes, cosh * amperes + sinh / z0 * volts

    def _wave(self, frequencies: Floats) -> tuple[Floats, Complexes]:
        line = self.line
        if not np.array_equal(frequencies, line.frequencies):
            line = analyse_line(line.width, line.substrate, frequencies)
        return line.z0, line.alpha + 1j * line.beta


Element: TypeAlias = Lumped | Strip


def nearness_to_modes(line: LineResult) -> float:
    """The frequency over that of the strip's first higher mode."""
    return float(line.frequencies[0] * line.substrate.h / (4e5 * line.z0[0]))


def tee_shifts(line: LineResult) -> tuple[float, float]:
    """How far from the crossing of their centre lines the arms of a tee of equal strips start: through, and branch.

    After Hammerstad, "Computer-aided design of microstrip couplers with accurate discontinuity models", 1981.
    """
    z0, h = float(line.z0[0]), line.substrate.h
    plates = ETA0 * h / (z0 * float(np.sqrt(line.eps_eff[0])))
    high = min(nearness_to_modes(line), 0.7) ** 2
    return 0.055 * plates * (1 - 2 * high), plates * (0.45 - 0.7 * np.exp(-1.6) - 0.25 * high)
