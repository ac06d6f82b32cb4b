"""Reference planes moved along the feeds of line ports, with each port's own wall taken out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.board.layout import FeedLine, feed_lines
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import LONGEST_LENGTH, check_length
from rfdesigner.core.constants import C0
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.network import Network
from rfdesigner.core.notes import Note
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.units import format_frequency, format_length
from rfdesigner.solvers.planar.result import PatchResult
from rfdesigner.solvers.planar.standards import LineWave, Standards, solve_standards

_MOST_MISFIT = 10 ** (-35 / 20)
_MOST_NEPERS = 7.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """Of every line port of one result. Ports count from 0, and frequencies are any within the sweep.

    `distances` gives, by port, how far into the feed its plane goes, in m. At 0 only the wall is taken out;
    a port that is not listed stays as solved.
    """

    feeds: Mapping[int, FeedLine]
    _standards: Mapping[int, Standards]
    _coarse: bool

    def z0(self, port: int, frequencies: ArrayLike) -> Complexes:
        """The feed's power-current impedance, with the foil's thickness."""
        return self._wave(port, frequencies).z0

    def eps_eff(self, port: int, frequencies: ArrayLike) -> Floats:
        return (self._wave(port, frequencies).gamma.imag * C0 / (2 * np.pi * np.ravel(frequencies))) ** 2

    def shifted(self, network: Network, distances: Mapping[int, float]) -> Network:
        """The result's `network`, or its `network_at` any frequencies, at the new planes and on the same z0."""
        one = np.eye(network.ports)
        volts, amperes = one + network.s, (one - network.s) / network.z0
        for port, distance in distances.items():
            wave = self._wave(port, network.frequencies)
            with inside("ports", port):
                check_length("distance", distance, -LONGEST_LENGTH)
                if abs(distance * wave.gamma.real).max() > _MOST_NEPERS:
                    raise InputError(f"{format_length(distance)} of this line loses over 60 dB", ("distance",))
            moved = np.linalg.solve(wave.chain(distance), np.stack([volts[:, port], amperes[:, port]], axis=1))
            volts[:, port], amperes[:, port] = moved[:, 0], moved[:, 1]
        incident, reflected = volts + network.z0 * amperes, volts - network.z0 * amperes
        return Network(network.frequencies, reflected @ np.linalg.inv(incident), network.z0)

    def warnings(self, distances: Mapping[int, float]) -> tuple[str, ...]:
        warnings: list[str] = []
        for port, distance in distances.items():
            standards = self._standards_of(port)
            misfit, feed = standards.sampled.misfit, self.feeds[port]
            warnings += feed.warnings(distance)
            if misfit.max() > _MOST_MISFIT:
                onset = format_frequency(standards.frequencies[(misfit > _MOST_MISFIT).argmax()], 3)
                text = (
                    f"from {onset} the calibration of port {port + 1} is good to only "
                    f"{20 * np.log10(misfit.max()):.0f} dB: its wall radiates, or the mesh is too coarse"
                )
                warnings.append(Note("calibration-misfit", text, ("ports", port), feed.origin))
        if distances and self._coarse:
            warnings.append("at draft accuracy a line's Z0 is 1 to 2 % high, so it reflects up to about -30 dB")
        return tuple(warnings)

    def _wave(self, port: int, frequencies: ArrayLike) -> LineWave:
        return self._standards_of(port).wave(np.array(frequencies, float).ravel())

    def _standards_of(self, port: int) -> Standards:
        if port not in self.feeds:
            raise InputError("only a line port has a feed to shift its reference plane along", ("ports", port))
        return self._standards[port]


def calibrate(result: PatchResult, progress: Progress = silent) -> Calibration:
    """Solve the standards, once for each width of feed. Shifting by any distance is then immediate."""
    substrate, sweep, meshed = result.problem.substrate, result.problem.sweep, result._meshed
    feeds = feed_lines(meshed.layout, result.problem.stack)
    widths = {port: round(feed.width, 9) for port, feed in feeds.items()}
    distinct = sorted(set(widths.values()))

    def report(fraction: float, _: str) -> None:
        progress(fraction, "Solving the calibration standards")

    solved = {}
    for index, width in enumerate(distinct):
        step = portion(report, index / len(distinct), (index + 1) / len(distinct))
        solved[width] = solve_standards(substrate, sweep, width, meshed.cell, meshed.accuracy, step)
    standards = {port: solved[width] for port, width in widths.items()}
    return Calibration(feeds, standards, meshed.accuracy.rows < 2)
