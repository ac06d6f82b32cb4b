"""The [studies.radiation] table, and the excitation of the ports that it describes.

Values are in Hz and radians. Theta is from the board's normal, and phi from x towards y.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rfdesigner.board.problem import PatchProblem, middle_of
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.network import Network, check_frequency
from rfdesigner.core.units import C0, Kind, format_frequency
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, read_variables
from rfdesigner.project.values import as_list, as_table
from rfdesigner.studies.settings import study_table

QUANTITIES = {"realised": "Realised gain", "gain": "Gain", "directivity": "Directivity"}
POLARISATIONS = {"auto": "As found", "linear": "Co- and cross-polar", "circular": "Right- and left-hand"}
DIRECTIONS = {"auto": "As suits the beam", "broadside": "Broadside", "peak": "The beam's peak"}
FIGURES = {
    "pattern": "Both cuts and the map",
    "cuts": "Polar cuts",
    "map": "Hemisphere map",
    "gain": "Gain against frequency",
    "axial": "Axial ratio",
    "power": "Where the power goes",
    "active": "Active reflection",
}


_MAX_TURNS = 1000


def _check_angle(name: str, value: float | None, most: float = 2 * math.pi * _MAX_TURNS) -> None:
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


PLACE = ("studies", "radiation")
_CHOICES = ("polarisation", "towards", "quantity")


def _weight(amplitude: float = 1.0, phase: float = 0.0) -> complex:
    check_range("amplitude", amplitude, 0, 1e6)
    return cmath.rect(amplitude, phase)


WEIGHT = Table("weight", _weight, (
    Field("amplitude", "Amplitude", "The source's voltage; 0 leaves a matched load.", Kind.NUMBER, default="1"),
    Field("phase", "Phase", "The source's phase. A negative one lags.", Kind.ANGLE, default="0"),
))  # fmt: skip
FREQUENCY = Field(
    "frequency",
    "Frequency",
    "That of the patterns. By default the best match, or the best axial ratio of a circularly polarised antenna.",
    Kind.FREQUENCY,
    default="best match",
)
PLANES = (
    Field(
        "reference",
        "Co-polar at",
        "The co-polar direction, from x towards y (Ludwig 3).",
        Kind.ANGLE,
        default="as found",
    ),
    Field(
        "cut",
        "First cut, φ",
        "From x towards y. The second cut is at right angles to it.",
        Kind.ANGLE,
        default="E-plane",
    ),
)
STEERING = (
    Field(
        "steer_theta",
        "Steer to θ",
        "From broadside. It adds phases from the ports' positions.",
        Kind.ANGLE,
        default="not steered",
    ),
    Field("steer_phi", "at φ", "The bearing to steer in, from x towards y.", Kind.ANGLE, default="along the ports"),
)
_RADIATION = Table("Radiation", RadiationSettings, (FREQUENCY, *PLANES, *STEERING))


def read_radiation(project: Project) -> RadiationSettings:
    """Formulas may use the variables of [patch], and the table's own."""
    table = study_table(project, PLACE[-1])
    with inside(PLACE[-1]):
        with inside("variables"):
            own = as_table(table.get("variables", {}))
            drawn = as_table(project.get("patch", "variables", default={}))
        variables = read_variables({"variables": {**drawn, **own}})
        given = {key: table[key] for key in _CHOICES if key in table}
        if "weights" in table:
            with inside("weights"):
                sources = as_list(table["weights"])
            given["weights"] = []
            for index, source in enumerate(sources):
                with inside("weights", index):
                    given["weights"].append(WEIGHT.read(source, variables))
        settings: RadiationSettings = _RADIATION.read(table, variables, (*_CHOICES, "weights", "variables"), **given)
    return settings


_MIN_AMPLITUDE = 1e-12


class Excitation:
    """Checks the settings against the problem, so that a refusal need not wait for the solve."""

    def __init__(self, problem: PatchProblem, settings: RadiationSettings) -> None:
        ports, sweep, warnings = len(problem.ports), problem.sweep, []
        at = settings.frequency
        if at is not None and not sweep.start * (1 - 1e-12) <= at <= sweep.stop * (1 + 1e-12):
            span = f"{format_frequency(sweep.start)} to {format_frequency(sweep.stop)}"
            raise InputError(f"must be within the sweep, {span}, not {format_frequency(at)}", ("frequency",))
        given = settings.weights
        if given is None:
            given = [1] * (1 if settings.steer_theta is None else ports)
        elif len(given) != ports:
            fate = "the rest are left out" if len(given) > ports else "the other ports are matched loads"
            warnings.append(f"the number of weights, {len(given)}, is not that of the ports, {ports}; {fate}")
        self._weights = np.array([*given, *[0] * ports][:ports], complex)
        self.driven = np.flatnonzero(abs(self._weights) > _MIN_AMPLITUDE)
        if not self.driven.size:
            raise InputError("must drive at least one port: give one an amplitude above 0", ("weights",))
        self._advances = np.zeros(ports)  # how much nearer each port is to a receiver in the beam
        if settings.steer_theta:
            places = np.array([middle_of(port) for port in problem.ports])
            phi = _bearing_of(places[self.driven]) if settings.steer_phi is None else settings.steer_phi
            along = (places - places[self.driven[0]]) @ [math.cos(phi), math.sin(phi)]
            self._advances = math.sin(settings.steer_theta) * along
            if np.ptp(along[self.driven]) < 1e-6:
                warnings.append(f"steering does nothing: no driven ports lie apart along φ = {math.degrees(phi):g}°")
        self.warnings = tuple(warnings)

    def weights(self, frequency: float | Floats) -> Complexes:
        """[..., port], steered for that frequency."""
        return self._weights * np.exp(-2j * np.pi / C0 * np.multiply.outer(frequency, self._advances))

    def reflected(self, network: Network) -> Floats:
        """The share of the power that comes back at the driven ports."""
        weights = self.weights(network.frequencies)
        back = np.einsum("fij,fj->fi", network.s, weights)[:, self.driven]
        return (abs(back) ** 2).sum(axis=1) / (abs(weights) ** 2).sum(axis=1)


def _bearing_of(places: Floats) -> float:
    """Of the line along which the ports spread most, from -45 to 135 degrees."""
    x, y = (places - places.mean(axis=0)).T
    moment = complex(((x + 1j * y) ** 2).sum())
    if abs(moment) <= 1e-6 * (x @ x + y @ y):  # a square array has no such line
        return 0.0
    return (float(np.angle(moment)) / 2 + math.pi / 4) % math.pi - math.pi / 4
