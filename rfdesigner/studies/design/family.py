"""What tuning needs to know of a kind of patch."""

import math
from abc import ABC, abstractmethod
from typing import TypeAlias

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import MM
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.design import estimates
from rfdesigner.studies.design.problem import DesignProblem

Dimensions: TypeAlias = dict[str, float]
"""The template's variables, in m."""

EDGE_MARGIN = 0.75  # from a probe's centre to the metal's edge, in diameters
_FARTHEST = 0.22
_SMALLEST_PATCH = 0.2  # in wavelengths


class Family(ABC):
    """A template, and coordinates for it that each move one thing.

    They are logarithms. The first is of the electrical size, and the others are of what closed forms make
    proportional to a coupling or a splitting. `fixed` holds the dimensions that tuning leaves alone.
    """

    template: str
    fixed: Dimensions
    start: Floats
    fringe: float  # the electrical size less the metal's
    q: float  # unloaded: estimated at first, and then as last solved

    def __init__(self, problem: DesignProblem) -> None:
        self.problem = problem

    @abstractmethod
    def begin(self) -> None:
        """Set `start` and `q` from the closed forms."""

    @abstractmethod
    def within_bounds(self, coordinates: Floats) -> Floats:
        """The nearest that can be built."""

    @abstractmethod
    def dimensions(self, coordinates: Floats) -> Dimensions: ...

    @abstractmethod
    def correction(self, result: FullWaveResult) -> Floats:
        """The change of coordinates that would meet the goals if the closed forms were exact."""

    def electrical_size(self, coordinates: Floats) -> float:
        """Kept near the closed forms', and to where the metal is still a patch."""
        near = math.exp(self.start[0] + max(-_FARTHEST, min(coordinates[0] - self.start[0], _FARTHEST)))
        return max(near, self.fringe + self.problem.wavelength * _SMALLEST_PATCH)

    def axial_ratio_db(self, result: FullWaveResult) -> float | None:
        """At broadside, if it is one of the goals."""
        return None

    def strengthen(self) -> bool:
        """Begin again in a way that helps a feed that is too weak even at the edge. False if there is none left."""
        pin = estimates.thicker_pin(self.problem, self.fixed["pin"]) if self.is_inductive else None
        if pin is not None:
            self.fixed["pin"] = pin
            self.begin()
        return pin is not None

    @property
    def reactance(self) -> float:
        return estimates.probe_reactance(self.problem, self.fixed["pin"]) if "pin" in self.fixed else 0.0

    @property
    def is_inductive(self) -> bool:
        return self.reactance > self.problem.z0 / 2


def mode_voltage(position: float, size: float) -> float:
    """Over that at the edge, for a patch of this electrical size. A disc's Bessel function is within 2 % of it."""
    return math.sin(math.pi * position / size)


def mode_position(voltage: float, size: float) -> float:
    return size / math.pi * math.asin(voltage)


def tidy(length: float, digits: int = 3) -> float:
    """To a few significant digits, for a dimension that is free to be round."""
    return float(f"{length / MM:.{digits}g}") * MM
