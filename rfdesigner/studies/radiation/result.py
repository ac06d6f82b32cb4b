"""What the radiation study answers. Hertz, radians and watts; levels are in dB where their names say so."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.studies.radiation.cuts import Cut
from rfdesigner.studies.radiation.pattern import Pattern
from rfdesigner.studies.radiation.settings import RadiationSettings

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult, PowerBudget

POWER_PARTS = {"space": "Space", "surface_wave": "Surface wave", "dielectric": "Dielectric", "metal": "Metal"}


@dataclass(frozen=True)
class Direction:
    """The gains, of both polarisations together, and the polarisation in one direction."""

    theta: float
    phi: float
    directivity_dbi: float
    gain_dbi: float
    realised_gain_dbi: float
    axial_ratio_db: float
    hand: str  # "right", "left", or "linear" where the axial ratio is at its limit

    @property
    def name(self) -> str:
        theta, phi = round(math.degrees(self.theta)), round(math.degrees(self.phi)) % 360
        return f"θ = {theta}°, φ = {phi}°" if theta else "broadside"


@dataclass(frozen=True, eq=False)
class RadiationSweep:
    """Against frequency, with the weights held as they are at the study's own frequency."""

    frequencies: Floats
    towards: tuple[Direction, ...]
    peak_realised_gain_dbi: Floats  # wherever the beam then points
    budgets: "tuple[PowerBudget, ...]"
    active_reflections: dict[int, Complexes]  # by driven port, counted from 0


@dataclass(frozen=True, eq=False)
class Radiation:
    """`components` name the wanted polarisation and the other: co and cross, or right and left in either order."""

    patch: "FullWaveResult" = field(repr=False)
    settings: RadiationSettings = field(repr=False)
    frequency: float
    weights: Complexes
    peak: Direction
    broadside: Direction
    towards: Direction
    components: tuple[str, str]
    reference: float
    cuts: tuple[Cut, ...] = field(repr=False)
    hemisphere: Pattern = field(repr=False)  # [theta, phi]
    budget: "PowerBudget"
    active_reflections: dict[int, complex]  # by driven port, counted from 0
    axial_band: tuple[float, float] | None  # where the axial ratio is under 3 dB, round `frequency`
    sweep: RadiationSweep = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def is_circular(self) -> bool:
        return "co" not in self.components

    @property
    def loss_db(self) -> float:
        """From the directivity down to the quantity that the settings ask for."""
        return losses_db(self.budget)[self.settings.quantity]


def losses_db(budget: "PowerBudget") -> dict[str, float]:
    """From the directivity down to each quantity."""
    inputs = {"directivity": budget.space, "gain": budget.accepted, "realised": budget.available}
    return {name: 10 * math.log10(max(power / budget.space, 1.0)) for name, power in inputs.items()}


def power_shares(budget: "PowerBudget") -> dict[str, float]:
    """Of the accepted power. Where next to none is accepted, rounding must not make them add up to more than all."""
    return {part: getattr(budget, part) / max(budget.accepted, budget.total) for part in POWER_PARTS}
