"""The body's fit coupled to the Galerkin wires. The body is eliminated, and is left as a term of the wires' matrix."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rfdesigner.core.arrays import Complexes
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.scattering.body import BodyFit
from rfdesigner.solvers.scattering.dipoles import Sites, coupling
from rfdesigner.solvers.scattering.problem import PlaneWave
from rfdesigner.solvers.scattering.state import BodyState, State, WireState, body_states, plane_waves, radiating
from rfdesigner.solvers.scattering.wires import WireSystem, current_change
from rfdesigner.solvers.wire.fields import near_fields
from rfdesigner.solvers.wire.sources import current_along

_STATIONS_AT_ONCE = 200


class Echo:
    """The body's answer to a unit dipole at each station, and the E that this brings back to the stations."""

    def __init__(self, fit: BodyFit, stations: Sites, progress: Progress) -> None:
        answers = []
        for first in range(0, len(stations), _STATIONS_AT_ONCE):
            progress(first / len(stations), "Coupling the wires to the body")
            part = slice(first, first + _STATIONS_AT_ONCE)
            some = Sites(stations.positions[part], stations.directions[:, part])
            answers.append(fit.answer(fit.rows(partial(coupling, sources=some, k=fit.k))))
        self.answers = np.concatenate(answers, axis=2)
        self.seen = fit.seen_by(stations)
        self.matrix = self.seen.transpose(1, 0, 2).reshape(len(stations), -1) @ self.answers.reshape(-1, len(stations))


class BodyAlone:
    segments = 0

    def __init__(self, fit: BodyFit) -> None:
        self.fit: BodyFit | None = fit
        self._fit = fit

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[State]:
        fit = self._fit
        incident = plane_waves(waves, fit.k)
        amplitudes = fit.answer(fit.rows(incident))
        check = fit.check(amplitudes, incident, None, progress)
        return [State(fit.k, body, None) for body in body_states(fit, amplitudes, check)]


class Coupled:
    """The answer is that of the `fine` mesh. How far the `coarse` one falls from it is the wires' residual."""

    def __init__(
        self, stations: Sites, coarse: WireSystem, fine: WireSystem, fit: BodyFit | None, echo: Echo | None
    ) -> None:
        self.stations, self.coarse, self.fine, self.fit, self.echo = stations, coarse, fine, fit, echo
        self.segments = len(fine.mesh.radii)
        self._solvers = [system.solver(echo.matrix if echo else None) for system in (coarse, fine)]

    def network(self, frequency: float) -> Network:
        feeds = self.fine.feeds
        admittance = feeds.T @ self._solvers[1](feeds) / ETA0
        return Network.from_y(np.array([frequency]), (admittance + admittance.T)[None] / 2)

    def lit(self, waves: Sequence[PlaneWave], progress: Progress) -> list[State]:
        """The feeds are short circuits."""
        return self.excited(waves, np.zeros((self.fine.feeds.shape[1], 0), complex), progress)

    def excited(self, waves: Sequence[PlaneWave], voltages: Complexes, progress: Progress) -> list[State]:
        """A state for each wave, and then for each column of `voltages` [port, excitation]."""
        k, fit, echo, driven = self.fine.k, self.fit, self.echo, voltages.shape[1]
        lighting = plane_waves(waves, k)

        def waves_only(probes: Sites) -> Complexes:
            return np.pad(lighting(probes), [(0, 0)] * 3 + [(0, driven)])

        fields = waves_only(self.stations)[0, 0]
        if fit and echo:
            amplitudes = fit.answer(fit.rows(waves_only))
            fields = fields + (echo.seen @ amplitudes).sum(axis=0)
        voltages = np.pad(voltages, [(0, 0), (len(waves), 0)])
        before, currents = (
            solve(system.weights.T @ fields + system.feeds @ voltages)
            for solve, system in zip(self._solvers, (self.coarse, self.fine), strict=True)
        )
        changes = current_change(self.coarse, before, self.fine, currents)
        moments = self.fine.weights @ currents
        bodies: Sequence[BodyState | None] = [None] * len(changes)
        if fit and echo:
            amplitudes += echo.answers @ moments
            from_wires = radiating(self.stations, moments, k)
            check = fit.check(amplitudes, waves_only, from_wires, progress)
            bodies = body_states(fit, amplitudes, check)
        return [
            State(k, body, self._wire_state(*own))
            for body, *own in zip(bodies, currents.T, moments.T, changes, strict=True)
        ]

    def _wire_state(self, currents: Complexes, moments: Complexes, change: float) -> WireState:
        mesh, k, amperes = self.fine.mesh, self.fine.k, currents / ETA0
        return WireState(
            self.stations.driven(moments[None]),
            partial(current_along, mesh, k, amperes),
            lambda points: near_fields(mesh, k, points, solution=amperes)[0],
            float(change),
        )
