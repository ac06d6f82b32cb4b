"""The [studies.radiation] table, and the excitation of the ports that it describes.

Values are in Hz and radians. Theta is from the board's normal, and phi from x towards y.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError, Note, inside, quoted
from rfdesigner.core.network import Network, check_frequency
from rfdesigner.core.units import C0, format_frequency
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.schema import Field, Flag, ReadOrder, Table, read_variables
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import as_table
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
    """What the radiation study is asked. A setting that is None is found from the antenna.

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


PLACE = (STUDIES, "radiation")


def _weight(amplitude: float = 1.0, phase: float = 0.0) -> complex:
    check_range("amplitude", amplitude, 0, 1e6)
    return cmath.rect(amplitude, phase)


WEIGHT = Table("weight", _weight, (
    Field.number("amplitude", "Amplitude", "The source's voltage; 0 leaves a matched load."),
    Field.angle("phase", "Phase", "The source's phase. A negative one lags."),
))  # fmt: skip
RADIATION = Table("Radiation", RadiationSettings, (
    Field.rows("weights", WEIGHT, order=ReadOrder.FIRST),
    Field.frequency("frequency", "Frequency", "That of the patterns. By default the best match, or the best axial "
                    "ratio of a circularly polarised antenna.", default="best match"),
    Field.choice("quantity", "Show", "Gain counts the losses, and realised gain the mismatch too.", QUANTITIES),
    Field.choice("polarisation", "Polarisation", "As found, it is circular where the axial ratio is under 6 dB.",
                 POLARISATIONS),
    Field.choice("towards", "Look towards", "Where the axial ratio, and gain against frequency, are taken. By default "
                 "broadside, unless the beam is steered or is 1 dB stronger elsewhere.", DIRECTIONS),
    Field.angle("reference", "Co-polar at", "The co-polar direction, from x towards y (Ludwig 3).", default="as found"),
    Field.angle("cut", "First cut, φ", "From x towards y. The second cut is at right angles to it.", default="E-plane"),
    Field.angle("steer_theta", "Steer to θ", "From broadside. It adds phases from the ports' positions.",
                default="not steered"),
    Field.angle("steer_phi", "at φ", "The bearing to steer in, from x towards y.", default="along the ports"),
    Field.kept("variables"),
), flags={
    "frequency": Flag("F", "of the patterns (default: the best match, or the best axial ratio)"),
    "weights": Flag("A@DEG,...", "amplitude and phase by port, as in 1,0.5@-90 (default: port 1 alone)"),
    "steer_theta": Flag("DEG", "steer the beam this far from broadside, by the ports' positions"),
    "steer_phi": Flag("DEG", "the bearing to steer in, from x (default: along the ports)"),
    "quantity": Flag(help="what patterns show (default: realised gain)"),
    "polarisation": Flag(help="how patterns are split (default: as found)"),
    "reference": Flag("DEG", "the co-polar direction, from x (default: as found)"),
    "cut": Flag("DEG", "the phi of the first cut (default: the E-plane)"),
    "towards": Flag(help="where the axial ratio, and gain against frequency, are taken"),
})  # fmt: skip


def read_radiation(project: Project) -> RadiationSettings:
    """Read [studies.radiation]. Its formulas may use the variables of [patch], and its own."""
    table = study_table(project, PLACE[-1])
    with inside(PLACE[-1]):
        with inside("variables"):
            own = as_table(table.get("variables", {}))
            drawn = as_table(project.table(PATCH).get("variables", {}))
        return RADIATION.read(table, read_variables({"variables": {**drawn, **own}}))


_MIN_AMPLITUDE = 1e-12


class Excitation:
    """The sources at the ports. It checks the settings against the problem, so that a refusal is quick."""

    def __init__(self, problem: PatchProblem, settings: RadiationSettings) -> None:
        ports = len(problem.ports)
        sweep = problem.sweep
        warnings = []
        at = settings.frequency
        if at is not None and not sweep.start * (1 - 1e-12) <= at <= sweep.stop * (1 + 1e-12):
            span = f"{format_frequency(sweep.start)} to {format_frequency(sweep.stop)}"
            raise InputError(f"must be within the sweep, {span}, not {format_frequency(at)}", ("frequency",))
        given = settings.weights
        if given is None:
            given = [1] * (1 if settings.steer_theta is None else ports)
        elif len(given) != ports:
            fate = "the rest are left out" if len(given) > ports else "the other ports are matched loads"
            text = f"the number of weights, {len(given)}, is not that of the ports, {ports}; {fate}"
            warnings.append(Note("weight-count", text, ("weights",)))
        self._weights = np.array([*given, *[0] * ports][:ports], complex)
        self.driven = np.flatnonzero(abs(self._weights) > _MIN_AMPLITUDE)
        if not self.driven.size:
            raise InputError("must drive at least one port: give one an amplitude above 0", ("weights",))
        self._advances = np.zeros(ports)  # how much nearer each port is to a receiver in the beam
        if settings.steer_theta:
            places = np.array([port.middle for port in problem.ports])
            phi = _bearing_of(places[self.driven]) if settings.steer_phi is None else settings.steer_phi
            along = (places - places[self.driven[0]]) @ [math.cos(phi), math.sin(phi)]
            self._advances = math.sin(settings.steer_theta) * along
            if np.ptp(along[self.driven]) < 1e-6:
                text = f"steering does nothing: no driven ports lie apart along φ = {math.degrees(phi):g}°"
                warnings.append(Note("steering-idle", text, ("steer_theta",)))
        self.warnings = tuple(warnings)

    def weights(self, frequency: float | Floats) -> Complexes:
        """Return the source voltages as [..., port], steered for that frequency."""
        return np.asarray(self._weights * np.exp(-2j * np.pi / C0 * np.multiply.outer(frequency, self._advances)))

    def reflected(self, network: Network) -> Floats:
        """Return the share of the power that comes back at the driven ports."""
        weights = self.weights(network.frequencies)
        back = np.einsum("fij,fj->fi", network.s, weights)[:, self.driven]
        return np.asarray((abs(back) ** 2).sum(axis=1) / (abs(weights) ** 2).sum(axis=1))


def _bearing_of(places: Floats) -> float:
    """Return the bearing of the line along which the ports spread most, from -45 to 135 degrees."""
    x, y = (places - places.mean(axis=0)).T
    moment = complex(((x + 1j * y) ** 2).sum())
    if abs(moment) <= 1e-6 * (x @ x + y @ y):  # a square array has no such line
        return 0.0
    return (float(np.angle(moment)) / 2 + math.pi / 4) % math.pi - math.pi / 4
