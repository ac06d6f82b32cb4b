"""A line port and its line, characterised by full-wave solves of plain lines of several lengths.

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
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from rfdesigner.board.accuracy import Accuracy
from rfdesigner.board.conductors import LinePort, SeriesPort
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Rectangle
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.progress import Progress, portion
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.sweep import Sweep
from rfdesigner.solvers.blas import single_threaded_blas
from rfdesigner.solvers.line import hammerstad
from rfdesigner.solvers.line.model import Section
from rfdesigner.solvers.planar.response import check_within
from rfdesigner.solvers.planar.solve import solve_with

# In wavelengths in the slab at the top of the sweep, or less for a drawing with smaller cells. They span about one
# beat between the line's wave and a wave in air.
_HALF_LENGTHS = np.array([10, 12, 16, 21, 26, 32]) / 12
_MOST_ADDED_CELLS = 30


class LineWave(NamedTuple):
    """Over frequency. `wall` is the chain matrix from the port to the start of an ideal line."""

    wall: Complexes
    z0: Complexes
    gamma: Complexes
    misfit: Floats  # how far the standards disagree with this model, as a wave amplitude

    def chain(self, distance: float) -> Complexes:
        """[frequency, 2, 2], from the port to a plane this far along the line."""
        cosh, sinh = np.cosh(self.gamma * distance), np.sinh(self.gamma * distance)
        return self.wall @ _matrices(cosh, self.z0 * sinh, sinh / self.z0, cosh)


@dataclass(frozen=True, eq=False)
class Standards:
    """What the standards showed, at frequencies close enough to interpolate between."""

    frequencies: Floats
    sampled: LineWave

    def wave(self, frequencies: Floats) -> LineWave:
        check_within(frequencies, self.frequencies[0], self.frequencies[-1])
        if len(self.frequencies) == 1:
            return LineWave._make(np.repeat(part, len(frequencies), axis=0) for part in self.sampled)
        return LineWave._make(CubicSpline(self.frequencies, part)(frequencies) for part in self.sampled)


def solve_standards(
    substrate: Substrate, sweep: Sweep, width: float, cell: float, accuracy: Accuracy, progress: Progress
) -> Standards:
    """With the cell size and edge rows of the drawing that they are to calibrate."""
    alike = dataclasses.replace(accuracy, cells_per_wavelength=substrate.wavelength(sweep.stop) / cell, cells_across=1)
    cells = np.round(_HALF_LENGTHS * accuracy.cells_per_wavelength)
    # The shortest must also be long enough for the wall's stored field to have died away.
    halves = cell * (cells + np.clip(round((6 * substrate.h + width) / cell) - cells[0], 0, _MOST_ADDED_CELLS))
    frequencies, ends_only = _samples(sweep), dataclasses.replace(sweep, points=min(sweep.points, 2))
    chains = []
    for index, half in enumerate(halves.tolist()):
        ends = [((x, -width / 2), (x, width / 2)) for x in (half, -half, 0.0)]
        ports = (LinePort(*ends[0]), LinePort(*ends[1]), SeriesPort(*ends[2]))
        line = PatchProblem(substrate, ends_only, [Rectangle((0, 0), (2 * half, width))], ports)
        result = solve_with(line, alike, portion(progress, index / len(halves), (index + 1) / len(halves)))
        with single_threaded_blas():
            chains.append(_half_chain(result.network_at(frequencies).y))
    return Standards(frequencies, _fitted(np.array(chains), halves, _foil_factor(substrate, width)))


def _samples(sweep: Sweep) -> Floats:
    """Close on a linear scale for the standards' ripple, and on a logarithmic one for the skin effect."""
    dense = np.geomspace(sweep.start, sweep.stop, 2000)
    steps = 80 * (dense - sweep.start) / sweep.stop + 8 * np.log(dense / sweep.start)
    count = 1 if sweep.points == 1 else math.ceil(steps[-1]) + 3
    return np.interp(np.linspace(0, steps[-1], count), steps, dense)


def _foil_factor(substrate: Substrate, width: float) -> float:
    """The solver's metal is flat. The real line's Z0, to which its waves belong, is this much lower."""
    flat = Section(width, substrate.h, 0.0, substrate.eps_r)
    real = flat._replace(thickness=substrate.metal.thickness if substrate.metal else 0.0)
    return float(hammerstad.wave(real, 0.0).z0 / hammerstad.wave(flat, 0.0).z0)


def _fitted(chains: Complexes, halves: Floats, foil: float) -> LineWave:
    """`chains` is [standard, frequency, 2, 2]."""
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
    return LineWave(wall * [foil**-0.5, foil**0.5], z0 * foil, gamma, misfit)


def _half_chain(y: Complexes) -> Complexes:
    even, odd = y[:, 0, 0] + y[:, 0, 1], y[:, 0, 0] - y[:, 0, 1]
    b: Complexes = 1 / (2 * y[:, 2, 0])
    a: Complexes = 1 / (b * (odd - even))
    return _matrices(a, b, even * a, odd * b)


def _matrices(a: Complexes, b: Complexes, c: Complexes, d: Complexes) -> Complexes:
    return np.stack([a, b, c, d], axis=-1).reshape(-1, 2, 2)
