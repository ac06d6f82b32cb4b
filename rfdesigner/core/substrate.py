"""A grounded dielectric slab and the metal on it."""

import math
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_length, check_range
from rfdesigner.core.constants import C0, MU0
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.units import format_length


@dataclass(frozen=True)
class Metal:
    """A foil: conductivity in S/m, thickness and RMS roughness in m. The default is 35 um copper."""

    conductivity: float = 5.8e7
    thickness: float = 35e-6
    roughness: float = 0.0

    def __post_init__(self) -> None:
        check_range("conductivity", self.conductivity, 1e3, 1e12, "{:g} S/m".format)
        check_range("thickness", self.thickness, 1e-9, 1e-2, format_length)
        check_range("roughness", self.roughness, 0, 1e-3, format_length)

    def skin_depth(self, frequency: Floats) -> Floats:
        return 1 / np.sqrt(np.pi * frequency * MU0 * self.conductivity)

    def surface_impedance(self, frequency: Floats) -> Complexes:
        """Of one face of thick metal, with Hammerstad's roughness factor."""
        depth = self.skin_depth(frequency)
        rough = 1 + 2 / np.pi * np.arctan(1.4 * (self.roughness / depth) ** 2)
        return (1 + 1j) * rough / (self.conductivity * depth)


@dataclass(frozen=True)
class Substrate:
    """An infinite slab of thickness `h` (m) on an infinite ground. `metal=None` is a perfect conductor."""

    eps_r: float
    h: float
    tan_d: float = 0.0
    metal: Metal | None = Metal()

    def __post_init__(self) -> None:
        check_range("eps_r", self.eps_r, 1, 200)
        check_length("h", self.h)
        check_range("tan_d", self.tan_d, 0, 1)
        if not isinstance(self.metal, Metal | None):
            raise InputError(f"must be a Metal or None, not {quoted(self.metal)}", ("metal",))

    @property
    def permittivity(self) -> complex:
        return self.eps_r * complex(1, -self.tan_d)

    def wavelength(self, frequency: float) -> float:
        """In the dielectric: the shortest that any wave on the slab can have."""
        return C0 / (frequency * math.sqrt(self.eps_r))

    @property
    def second_wave_cutoff(self) -> float:
        """The frequency at which TE1 joins TM0. Each multiple of it adds one more surface wave."""
        return C0 / (4 * self.h * math.sqrt(self.eps_r - 1)) if self.eps_r > 1 else math.inf

    def surface_waves(self, frequency: float) -> int:
        return 1 + int(frequency / self.second_wave_cutoff) if self.eps_r > 1 else 0
