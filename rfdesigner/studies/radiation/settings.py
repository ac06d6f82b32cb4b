"""What the radiation study is asked. Hertz and radians; theta is from the board's normal, and phi from x towards y."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.network import check_frequency
from rfdesigner.studies.radiation.names import DIRECTIONS, POLARISATIONS, QUANTITIES

_MOST_TURNS = 1000


def _check_angle(name: str, value: float | None, most: float = 2 * math.pi * _MOST_TURNS) -> None:
    if value is not None:
        check_range(name, value, -most, most, lambda angle: f"{math.degrees(angle):g}°")


@dataclass(frozen=True)
class RadiationSettings:
    """What is None is found from the antenna.

    `weights` are the ports' complex source voltages, each behind z0. By default the first port alone is driven, or
    with `steer_theta` all alike. Steering adds to their phases. `reference` is the co-polar direction, and `cut` the
    phi of the first cut. `towards` is where polarisation, and gain against frequency, are taken.
    """

    frequency: float | None = None
    weights: Sequence[complex] | None = None
    steer_theta: float | None = None
    steer_phi: float | None = None
    polarisation: str = "auto"
    reference: float | None = None
    cut: float | None = None
    towards: str = "auto"
    quantity: str = "realised"

    def __post_init__(self) -> None:
        if self.frequency is not None:
            check_frequency("frequency", self.frequency)
        if self.weights is not None:
            try:
                object.__setattr__(self, "weights", tuple(complex(weight) for weight in self.weights))
            except (TypeError, ValueError):
                raise InputError(f"must be a number for each port, not {quoted(self.weights)}", ("weights",)) from None
            for index, weight in enumerate(self.weights):
                with inside("weights", index):
                    check_range("amplitude", abs(weight), 0, 1e6)
        _check_angle("steer_theta", self.steer_theta, math.pi / 2)
        for name in ("steer_phi", "reference", "cut"):
            _check_angle(name, getattr(self, name))
        for name, choices in (("polarisation", POLARISATIONS), ("towards", DIRECTIONS), ("quantity", QUANTITIES)):
            check_choice(name, getattr(self, name), choices)
