"""A line's properties against frequency."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0

DB_PER_NEPER = 20 / np.log(10)


@dataclass(frozen=True, eq=False)
class LineResult:
    """In SI units, with attenuations in Np/m. Every array has one value a frequency.

    The Q of a loss is beta / (2 alpha), and is infinite if there is no such loss.
    """

    width: float
    substrate: Substrate
    model: str
    frequencies: Floats
    z0: Floats
    eps_eff: Floats
    group_index: Floats
    """The speed of light over the group velocity."""
    open_end: Floats
    """The length that one open end adds."""
    alpha_conductor: Floats
    alpha_per_tan_d: Floats
    """The dielectric attenuation over the loss tangent."""
    q_radiation: Floats
    """Of a half-wave resonator, by radiation from its open ends. It is not a loss per length."""
    static_z0: float
    static_eps_eff: float
    warnings: tuple[str, ...]

    @property
    def wavelength(self) -> Floats:
        return C0 / (self.frequencies * np.sqrt(self.eps_eff))

    @property
    def beta(self) -> Floats:
        return 2 * np.pi / self.wavelength

    @property
    def alpha_dielectric(self) -> Floats:
        return self.alpha_per_tan_d * self.substrate.tan_d

    @property
    def alpha(self) -> Floats:
        return self.alpha_conductor + self.alpha_dielectric

    @property
    def q_conductor(self) -> Floats:
        return self._q(self.alpha_conductor)

    @property
    def q_dielectric(self) -> Floats:
        return self._q(self.alpha_dielectric)

    @property
    def q_unloaded(self) -> Floats:
        """Without radiation, as of a ring."""
        return self._q(self.alpha)

    @property
    def q_open(self) -> Floats:
        """With radiation, as of a half-wave resonator with open ends."""
        return 1 / (1 / self.q_unloaded + 1 / self.q_radiation)

    def _q(self, alpha: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.beta / (2 * alpha)
