"""One dipole, or two, alone on the slab."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_length
from rfdesigner.core.network import check_frequency
from rfdesigner.core.progress import Progress, silent
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0
from rfdesigner.solvers.dipoles.kernels import Kernels, KernelTable
from rfdesigner.solvers.dipoles.problem import (
    LEAST_SLENDERNESS,
    USUAL_BASES,
    check_bases,
    check_thickness,
    strip_wavelength,
)
from rfdesigner.solvers.dipoles.reactions import Reaction, Strip, centre_impedances
from rfdesigner.solvers.numerics.resources import single_threaded_blas

DIRECTIONS = {"side by side": (0.0, 1.0), "collinear": (1.0, 0.0), "diagonal": (math.sqrt(0.5), math.sqrt(0.5))}
_LENGTH_STEP = 1.15
_SPACINGS = 81
_SPACING_RANGE = 2.0  # wavelengths in air
_FREQUENCY_STEP = 1e-3


@dataclass(frozen=True)
class ResonantLength:
    length: float
    r_ohm: float


@dataclass(frozen=True, eq=False)
class SpacingCurve:
    """Z12 against the distance between two dipoles' centres."""

    direction: str
    spacings: Floats
    z12: Complexes


def resonant_length(
    substrate: Substrate, width: float, frequency: float, bases: int = USUAL_BASES
) -> ResonantLength | None:
    """The length in m at which a lone dipole has its first zero of reactance. A stubby one may have none."""
    check_length("width", width)
    check_frequency("frequency", frequency)
    check_bases(bases)
    check_thickness(substrate, frequency)
    low = max(0.3 * substrate.wavelength(frequency), LEAST_SLENDERNESS * width)
    longest = 0.8 * strip_wavelength(substrate, frequency)
    if low > longest:
        return None
    with single_threaded_blas():
        table, frequencies = KernelTable(substrate, frequency, 1.1 * _LENGTH_STEP * longest), np.array([frequency])
        kernels = table.at(frequencies)

        def impedance(length: float) -> complex:
            return complex(_input_impedance(table, kernels, Strip(length, width, bases), frequencies)[0])

        if impedance(low).imag > 0:
            return None
        while low < longest:
            if impedance(high := low * _LENGTH_STEP).imag > 0:
                length = optimize.brentq(lambda length: impedance(length).imag, low, high, xtol=1e-7 * low)
                return ResonantLength(length, impedance(length).real)
            low = high
    return None


def basis_error(substrate: Substrate, strip: Strip, frequency: float) -> float:
    """The change in Z that finer bases would bring, as the relative shift in frequency that has the same effect.

    The error is of first order in the bases' length, so it is twice the change that halving them makes.
    """
    frequencies = frequency * np.array([1, 1 - _FREQUENCY_STEP])
    table = KernelTable(substrate, frequency, math.hypot(strip.length, strip.width))
    kernels = table.at(frequencies)
    coarse, fine = (
        _input_impedance(table, kernels, each, frequencies)
        for each in (strip, strip._replace(bases=2 * strip.bases + 1))
    )
    return float(2 * _FREQUENCY_STEP * abs(fine[0] - coarse[0]) / abs(coarse[0] - coarse[1]))


def mutual_impedances(
    substrate: Substrate, first: Strip, second: Strip, frequency: float, offsets: ArrayLike, progress: Progress = silent
) -> Complexes:
    """Z12 with the second strip's centre at each of `offsets`, [n, (x, y)], from the first's. They must not overlap."""
    places, frequencies = np.asarray(offsets, float), np.array([frequency])
    farthest = np.hypot(*places.T).max() + math.hypot(first.length + second.length, first.width + second.width) / 2
    centres, z12 = [first.bases // 2, first.bases + second.bases // 2], np.empty(len(places), complex)
    with single_threaded_blas():
        table = KernelTable(substrate, frequency, farthest)
        kernels = table.at(frequencies)
        own = [Reaction(table, strip, strip).block(kernels, frequencies)[0] for strip in (first, second)]
        for index, (x, y) in enumerate(places.tolist()):
            progress(index / len(places), "Stepping the spacing")
            mutual = Reaction(table, first, second, (-x, -y)).block(kernels, frequencies)[0]
            z12[index] = centre_impedances(np.block([[own[0], mutual], [mutual.T, own[1]]])[None], centres)[0, 0, 1]
    return z12


def spacing_curves(
    substrate: Substrate, first: Strip, second: Strip, frequency: float, progress: Progress = silent
) -> tuple[SpacingCurve, ...]:
    """In each of the DIRECTIONS, from the closest that the model allows to two wavelengths farther."""
    gaps = [max(first.step, second.step) / 2, max(first.width, second.width)]
    clear = np.array([first.length + second.length, first.width + second.width]) / 2 + gaps
    steps = np.linspace(0, 1, _SPACINGS) ** 1.7 * _SPACING_RANGE * C0 / frequency  # closest where Z12 changes fastest
    units = np.array(list(DIRECTIONS.values()))
    spacings = 1 / (units / clear).max(axis=1)[:, None] + steps
    offsets = (spacings[..., None] * units[:, None]).reshape(-1, 2)
    z12 = mutual_impedances(substrate, first, second, frequency, offsets, progress).reshape(spacings.shape)
    return tuple(map(SpacingCurve, DIRECTIONS, spacings, z12))


def _input_impedance(table: KernelTable, kernels: Kernels, strip: Strip, frequencies: Floats) -> Complexes:
    return centre_impedances(Reaction(table, strip, strip).block(kernels, frequencies), [strip.bases // 2])[:, 0, 0]
