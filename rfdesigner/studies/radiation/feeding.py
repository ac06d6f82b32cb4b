"""The sources at the ports, and what comes back from them."""

import math

import numpy as np

from rfdesigner.board.problem import PatchProblem, middle_of
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Network
from rfdesigner.core.units import C0, format_frequency
from rfdesigner.studies.radiation.settings import RadiationSettings

_LEAST_AMPLITUDE = 1e-12


class Feeding:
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
        self.driven = np.flatnonzero(abs(self._weights) > _LEAST_AMPLITUDE)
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
