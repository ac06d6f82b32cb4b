"""Gladkih's geometry, and designs on it whose suppression is known from an independent solver."""

import dataclasses

from rfdesigner.core.units import C0, MM
from rfdesigner.solvers.strips.problem import Strip, StripsProblem

PAPER = StripsProblem(C0 / 0.03, (-0.03, -0.0225, -0.015, -0.0075, 0.0), (0, 0.06), (0.06, 0.09))
CELL = 1 / 3


def design(*strips, on=PAPER, **changes):
    """From (start in mm, end in mm, impedance)."""
    made = [Strip(start * MM, end * MM, complex(rho).real, complex(rho).imag) for start, end, rho in strips]
    return dataclasses.replace(on, strips=made, **changes)


def comb(width, pitch, impedances):
    places = {(number - 1) * pitch * CELL: rho for number, rho in impedances.items()}
    return design(*((start, start + width * CELL, rho) for start, rho in places.items()))


def slots(*reactances, r=0.0):
    return design(*((5 * index, 5 * index + 5, complex(r, x)) for index, x in enumerate(reactances)))


def uniform(rho):
    return design((0, 60, rho))


TWELVE = (-3, 2.2, 2.1, -3, 0.4, -2.8, *[-3] * 6)
_DEPTHS = (9.94, 5.63, 5.46, 3.48, 13.6, 8.94, *[8.4] * 6)
GROOVED = dataclasses.replace(
    PAPER, strips=[Strip(5 * index * MM, 5 * (index + 1) * MM, depth=depth * MM) for index, depth in enumerate(_DEPTHS)]
)

# Name: the design, and its dB as published, on 90 cells a wavelength, and converged.
CHECKS = {
    "uniform j38.6": (uniform(38.6j), 26.5, 26.53, -9.64),
    "T1": (comb(3, 16, {1: 45.5j, 9: 10j, 10: 10j, 11: 10j, 12: 12.9j}), 29.2, 29.33, 25.04),
    "T2": (comb(3, 16, {1: 45.5j, 12: -45.5j}), 27.1, 27.06, 16.11),
    "T3": (comb(3, 16, {1: 45.5j, 10: 10 + 10.6j, 11: 10 + 10.7j, 12: 10 + 21.9j}), 28.8, 28.72, 21.23),
    "T4": (comb(9, 19, {1: 45.5j, 9: 10.2j, 10: 12.8j}), 25.9, 25.92, 14.68),
    "T5": (comb(15, 27, {1: 45.5j, 3: 11.4j, 4: 12.2j, 5: 11j, 6: 20.6j, 7: 12.8j}), None, 25.44, 14.90),
    "first strip": (design((0, 1, 45.5j)), None, 25.99, 13.70),
    "best cell": (design((0, CELL, 46.07j)), None, 30.47, 15.51),
    "uniform j1": (uniform(1j), None, -12.17, -12.25),
    "uniform j3": (uniform(3j), None, -12.89, -12.93),
    "uniform -j1": (uniform(-1j), None, 13.76, 13.82),
    "uniform -j3": (uniform(-3j), None, 20.08, 20.20),
    "uniform -j38.6": (uniform(-38.6j), None, 24.79, 25.19),
    "uniform 1": (uniform(1), None, 16.29, 16.32),
    "uniform 1+j38.6": (uniform(1 + 38.6j), None, 26.67, 28.33),
    "mixed": (design((0, 5, -3j), (20, 30, 0.5 + 2j), (50, 60, 1)), None, 16.86, 17.06),
    "three slots": (slots(-3, 2.5, 2), None, 26.14, 25.91),
    "twelve slots": (slots(*TWELVE), None, 43.11, 42.62),
    "twelve lossy slots": (slots(*TWELVE, r=0.02), None, 39.41, 39.42),
}
