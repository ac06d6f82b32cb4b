"""De-embedding: reference planes moved along the feeds of line ports, with each port's own wall taken out.

A line port and its line are characterised by full-wave solves of plain lines of several lengths, the standards.
Each standard has a line port at both ends, and a shorted series port that reads the current in its middle.
Driven in phase its middle is an open, and in antiphase a short. That gives the chain matrix from the port to
the middle (the short-open calibration of Zhu and Wu), with the strip's current as the current and the voltage
that makes the matrix reciprocal. Z0 is therefore the power-current impedance. For half-lengths l,

    T(l) = wall . [[cosh, Z0 sinh], [sinh/Z0, cosh]](gamma l).

Two lengths differ by well under half a wave at the top frequency, so no frequency is singular. The others
sharpen gamma, and average out what one wall radiates to the other.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from rfdesigner.board.conductors import LinePort, SeriesPort
from rfdesigner.board.layout import FeedLine, feed_lines
from rfdesigner.board.problem import Accuracy, PatchProblem
from rfdesigner.board.shapes import Rectangle
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import LONGEST_LENGTH, check_length
from rfdesigner.core.errors import InputError, Note, Progress, inside, portion
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import C0, format_frequency, format_length
from rfdesigner.solvers.layered.kernels import foil_factor
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.planar.solver import PatchResult, PlanarSolver
from rfdesigner.solvers.planar.sweep import check_within

# In wavelengths in the slab at the top of the sweep, or less for a drawing with smaller cells. They span about one
# beat between the line's wave and a wave in air.
_HALF_LENGTHS = np.array([10, 12, 16, 21, 26, 32]) / 12
_MAX_ADDED_CELLS = 30

_MAX_MISFIT = 10 ** (-35 / 20)
_MAX_NEPERS = 7.0


class PortModel(NamedTuple):
    """A port and its line over frequency. `wall` is the chain matrix from the port to the start of an ideal line."""

    wall: Complexes
    z0: Complexes
    gamma: Complexes
    misfit: Floats  # how far the standards disagree with this model, as a wave amplitude

    def chain(self, distance: float) -> Complexes:
        """Return the chain matrices [frequency, 2, 2] from the port to a plane this far along the line."""
        cosh, sinh = np.cosh(self.gamma * distance), np.sinh(self.gamma * distance)
        return self.wall @ _matrices(cosh, self.z0 * sinh, sinh / self.z0, cosh)


@dataclass(frozen=True, eq=False)
class Standards:
    """What the standards showed, at frequencies close enough to interpolate between."""

    frequencies: Floats
    sampled: PortModel

    def wave(self, frequencies: Floats) -> PortModel:
        check_within(frequencies, self.frequencies[0], self.frequencies[-1])
        if len(self.frequencies) == 1:
            return PortModel._make(np.repeat(part, len(frequencies), axis=0) for part in self.sampled)
        return PortModel._make(CubicSpline(self.frequencies, part)(frequencies) for part in self.sampled)


def solve_standards(
    stack: Stack, sweep: Sweep, width: float, cell: float, accuracy: Accuracy, progress: Progress
) -> Standards:
    """Solve the lines, with the cell size and edge rows of the drawing that they are to calibrate."""
    cells_per_wavelength = stack.shortest_wavelength(sweep.stop) / cell
    alike = dataclasses.replace(accuracy.unchecked, cells_per_wavelength=cells_per_wavelength, cells_across=1)
    cells = np.round(_HALF_LENGTHS * accuracy.cells_per_wavelength)
    # The shortest must also be long enough for the wall's stored field to have died away.
    halves = cell * (cells + np.clip(round((6 * stack.thickness + width) / cell) - cells[0], 0, _MAX_ADDED_CELLS))
    frequencies, ends_only = _samples(sweep), dataclasses.replace(sweep, points=min(sweep.points, 2))
    chains = []
    for index, half in enumerate(halves.tolist()):
        ends = [((x, -width / 2), (x, width / 2)) for x in (half, -half, 0.0)]
        ports = (LinePort(*ends[0]), LinePort(*ends[1]), SeriesPort(*ends[2]))
        line = PatchProblem(stack, ends_only, [Rectangle((0, 0), (2 * half, width))], ports)
        step = portion(progress, index / len(halves), (index + 1) / len(halves))
        result = PlanarSolver().solve(line, step, accuracy=alike)
        with single_threaded_blas():
            chains.append(_half_chain(result.network_at(frequencies).y))
    return Standards(frequencies, _fitted(np.array(chains), halves, foil_factor(stack, width)))


def _samples(sweep: Sweep) -> Floats:
    """Return frequencies that are close on a linear scale for ripple, and on a logarithmic one for skin effect."""
    dense = np.geomspace(sweep.start, sweep.stop, 2000)
    steps = 80 * (dense - sweep.start) / sweep.stop + 8 * np.log(dense / sweep.start)
    count = 1 if sweep.points == 1 else math.ceil(steps[-1]) + 3
    return np.interp(np.linspace(0, steps[-1], count), steps, dense)


def _fitted(chains: Complexes, halves: Floats, foil: float) -> PortModel:
    """Fit the wall and the line to the standards' chain matrices, given as [standard, frequency, 2, 2]."""
    steps = np.linalg.solve(chains[0], chains[1:])
    z0: Complexes = np.sqrt(steps[0, :, 0, 1] / steps[0, :, 1, 0])
    # Unlike the trace alone, this is as well conditioned at half a wave as anywhere.
    growths = (steps[..., 0, 0] + steps[..., 1, 1] + steps[..., 0, 1] / z0 + steps[..., 1, 0] * z0) / 2
    gamma = np.zeros(len(z0), complex)
    for growth, extra in zip(growths, halves[1:] - halves[0], strict=True):
        gamma += np.log(growth * np.exp(-gamma * extra)) / extra

    phases = gamma[:, None] * halves
    waves = np.stack([np.cosh(phases), np.sinh(phases)], axis=-1)
    measured = chains.transpose(1, 0, 2, 3).reshape(len(gamma), -1, 4)
    parts = np.linalg.pinv(waves) @ measured
    wall, turned = parts.reshape(-1, 2, 2, 2).transpose(1, 0, 2, 3)
    line = np.linalg.solve(wall, turned)
    z0 = np.sqrt(line[:, 0, 1] / line[:, 1, 0])
    wall = wall / np.sqrt(np.linalg.det(wall))[:, None, None]
    ohms = np.stack([z0**0, z0, 1 / z0, z0**0], axis=-1)[:, None]
    misfit = abs((measured - waves @ parts) / ohms).max(axis=(1, 2))
    return PortModel(wall * [foil**-0.5, foil**0.5], z0 * foil, gamma, misfit)


def _half_chain(y: Complexes) -> Complexes:
    even, odd = y[:, 0, 0] + y[:, 0, 1], y[:, 0, 0] - y[:, 0, 1]
    b: Complexes = 1 / (2 * y[:, 2, 0])
    a: Complexes = 1 / (b * (odd - even))
    return _matrices(a, b, even * a, odd * b)


def _matrices(a: Complexes, b: Complexes, c: Complexes, d: Complexes) -> Complexes:
    return np.stack([a, b, c, d], axis=-1).reshape(-1, 2, 2)


@dataclass(frozen=True, eq=False)
class LineCalibration:
    """The planar solver's `fullwave.Calibration`, which describes the methods."""

    feeds: Mapping[int, FeedLine]
    _standards: Mapping[int, Standards]
    _coarse: bool

    def z0(self, port: int, frequencies: ArrayLike) -> Complexes:
        return self._wave(port, frequencies).z0

    def eps_eff(self, port: int, frequencies: ArrayLike) -> Floats:
        return np.asarray((self._wave(port, frequencies).gamma.imag * C0 / (2 * np.pi * np.ravel(frequencies))) ** 2)

    def shifted(self, network: Network, distances: Mapping[int, float]) -> Network:
        one = np.eye(network.ports)
        volts, amperes = one + network.s, (one - network.s) / network.z0
        for port, distance in distances.items():
            wave = self._wave(port, network.frequencies)
            with inside("ports", port):
                check_length("distance", distance, -LONGEST_LENGTH)
                if abs(distance * wave.gamma.real).max() > _MAX_NEPERS:
                    raise InputError(f"{format_length(distance)} of this line loses over 60 dB", ("distance",))
            moved = np.linalg.solve(wave.chain(distance), np.stack([volts[:, port], amperes[:, port]], axis=1))
            volts[:, port], amperes[:, port] = moved[:, 0], moved[:, 1]
        incident, reflected = volts + network.z0 * amperes, volts - network.z0 * amperes
        return Network(network.frequencies, reflected @ np.linalg.inv(incident), network.z0)

    def warnings(self, distances: Mapping[int, float]) -> tuple[Note, ...]:
        warnings: list[Note] = []
        for port, distance in distances.items():
            standards = self._standards_of(port)
            misfit, feed = standards.sampled.misfit, self.feeds[port]
            warnings += feed.warnings(distance)
            if misfit.max() > _MAX_MISFIT:
                onset = format_frequency(standards.frequencies[(misfit > _MAX_MISFIT).argmax()], 3)
                text = (
                    f"from {onset} the calibration of port {port + 1} is good to only "
                    f"{20 * np.log10(misfit.max()):.0f} dB: its wall radiates, or the mesh is too coarse"
                )
                warnings.append(Note("calibration-misfit", text, ("ports", port), feed.origin))
        if distances and self._coarse:
            text = "at draft accuracy a line's Z0 is 1 to 2 % high, so it reflects up to about -30 dB"
            warnings.append(Note("draft-calibration", text))
        return tuple(warnings)

    def _wave(self, port: int, frequencies: ArrayLike) -> PortModel:
        return self._standards_of(port).wave(np.array(frequencies, float).ravel())

    def _standards_of(self, port: int) -> Standards:
        if port not in self.feeds:
            raise InputError("only a line port has a feed to shift its reference plane along", ("ports", port))
        return self._standards[port]


def calibrate_lines(result: PatchResult, progress: Progress) -> LineCalibration:
    """Solve the standards, once for each width of feed. Shifting by any distance is then immediate."""
    stack, sweep = result.problem.stack, result.problem.sweep
    meshed = result._meshed
    feeds = feed_lines(meshed.layout, stack)
    widths = {port: round(feed.width, 9) for port, feed in feeds.items()}
    distinct = sorted(set(widths.values()))

    def report(fraction: float, _: str) -> None:
        progress(fraction, "Solving the calibration standards")

    solved = {}
    for index, width in enumerate(distinct):
        step = portion(report, index / len(distinct), (index + 1) / len(distinct))
        solved[width] = solve_standards(stack, sweep, width, meshed.cell, meshed.accuracy, step)
    standards = {port: solved[width] for port, width in widths.items()}
    return LineCalibration(feeds, standards, meshed.accuracy.rows < 2)
