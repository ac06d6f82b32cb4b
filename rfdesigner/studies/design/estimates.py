"""Closed forms, which give the full-wave tuning its start. Lengths are in m.

The lengths are the transmission-line and cavity models'. The Q and the resistance are Jackson and Alexopoulos's
(IEEE Trans. Antennas Propag. 39, 1991).
"""

import math

import numpy as np

from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.line.microstrip import analyse_line
from rfdesigner.studies.design.problem import DesignProblem

DISC_ASPECT = 0.76  # a rectangle this much as wide as long stores a disc's energy for the same voltage at its edge

_DISC_ROOT = 1.8412  # the first zero of J1'
_WIDEST_LINE = 500  # in slab thicknesses; any wider behaves the same
_SMA_PIN = 1.27e-3
_PINS = (7e-3, 3.04e-3, _SMA_PIN, 0.9e-3, 0.5e-3, 0.38e-3, 0.3e-3, 0.23e-3, 0.15e-3, 0.1e-3)
_USUAL_PIN = 1 / 19  # in wavelengths; the opening in the ground is then a sixth
_THICKEST_PIN = 1 / 13  # the opening stays under the size at which a coax carries a second mode


def rectangle_length(problem: DesignProblem, width: float) -> tuple[float, float]:
    """The resonant length, and what the fringing fields add to it."""
    line = analyse_line(min(width, _WIDEST_LINE * problem.substrate.h), problem.substrate, problem.frequency)
    fringe = 2 * float(line.open_end[0])
    return float(line.wavelength[0]) / 2 - fringe, fringe


def disc_diameter(problem: DesignProblem) -> tuple[float, float]:
    """The resonant diameter, and what the fringing field adds to it."""
    eps_r, h = problem.substrate.eps_r, problem.substrate.h
    radius = effective = _DISC_ROOT * problem.wavelength / (2 * math.pi)
    for _ in range(4):
        spread = 2 * h / (math.pi * radius * eps_r) * (math.log(math.pi * radius / (2 * h)) + 1.7726)
        radius = effective / math.sqrt(1 + spread)
    return 2 * radius, 2 * (effective - radius)


def quality(problem: DesignProblem, aspect: float) -> float:
    """The unloaded Q of a patch `aspect` times as wide as long."""
    substrate, frequency = problem.substrate, problem.frequency
    eps_r, height = substrate.eps_r, substrate.h * frequency / C0
    c1 = 1 - 1 / eps_r + 0.4 / eps_r**2
    space = 16 / 3 * c1 * aspect * height / eps_r * (1 - 0.25 / eps_r)
    surface = space * 1.5 * math.pi**2 * height * (1 - 1 / eps_r) ** 3 / c1
    metal = float(substrate.metal.skin_depth(np.array(frequency))) / substrate.h if substrate.metal else 0.0
    return 1 / (space + surface + substrate.tan_d + metal)


def edge_resistance(problem: DesignProblem, aspect: float, q: float) -> float:
    return 4 / math.pi * ETA0 * problem.substrate.h * problem.frequency / C0 * q / aspect


def probe_reactance(problem: DesignProblem, pin: float) -> float:
    spread = math.log(2 * problem.wavelength / (math.pi * pin)) - np.euler_gamma
    return ETA0 * problem.substrate.h * problem.frequency / C0 * spread


def usual_pin(problem: DesignProblem) -> float:
    """An SMA's, or a thinner connector's where that would be large against the patch."""
    most = min(_USUAL_PIN * problem.wavelength, _SMA_PIN)
    return next((pin for pin in _PINS if pin <= most), float(f"{most:.2g}"))


def thicker_pin(problem: DesignProblem, pin: float) -> float | None:
    most = _THICKEST_PIN * problem.wavelength
    return min((each for each in _PINS if 1.01 * pin < each <= most), default=None)
