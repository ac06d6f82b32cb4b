"""Resonators as exact transmission-line circuits, which share nothing with the formulas that evaluate them."""

import warnings

import numpy as np
import skrf
from scipy.optimize import brentq, minimize_scalar
from skrf.media import MLine

from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import C0
from rfdesigner.solvers.line.microstrip import analyse_line
from rfdesigner.solvers.resonator.bandwidth import BandwidthReading, reading_level

Z0 = 50.0
LOSSLESS = Metal(conductivity=1e12)


def response(kind, shape, f, gamma, impedance, length, gap=0.0):
    """S11 for a reflection and S21 otherwise. `length` includes the ends, and `gap` is a series capacitance."""
    if shape == "stub":
        return 1 / (1 + Z0 * np.tanh(gamma * length) / (2 * impedance))
    if shape == "ring":
        length, impedance = length / 2, impedance / 2
    g, series = gamma * length, 1 / (2j * np.pi * f * gap)

    def reflection(load):
        return (load + series - Z0) / (load + series + Z0)

    if kind == "reflection":
        return reflection(impedance / np.tanh(g))
    if kind == "notch":
        return 1 / (1 + Z0 / (2 * (impedance / np.tanh(g) + series)))
    return (reflection(impedance / np.tanh(g / 2)) - reflection(impedance * np.tanh(g / 2))) / 2


def read_off(kind, curve, low, high, **keys):
    """What a careful user would read from the screen, between two frequencies."""
    sign, grid = -1 if kind == "transmission" else 1, np.linspace(low, high, 4001)
    at = np.argmin(sign * np.abs(curve(grid)))
    bounds = (grid[at - 1] / high, grid[at + 1] / high)
    f0 = high * minimize_scalar(lambda x: sign * abs(curve(x * high)), bounds=bounds, options={"xatol": 1e-10}).x
    depth = float(abs(curve(f0)))
    level = reading_level(kind, depth, "linear")
    f_low, f_high = (brentq(lambda f: abs(curve(f)) - level, f0, end) for end in (low, high))
    return BandwidthReading(f0, depth, f_low=f_low, f_high=f_high, unit="linear", **keys)


def microstrip(f, eps_r, tan_d, width, h, copper=False):
    """Gamma and impedance of a 35 um strip, from scikit-rf's complex eps_eff.

    With `copper` the metal has Pucel's loss, which is not the formula that resonators are evaluated with.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that the foil is thin at the lowest frequencies
        line = MLine(
            skrf.Frequency.from_f(f, unit="Hz"),
            w=width,
            h=h,
            t=35e-6,
            ep_r=eps_r,
            tand=tan_d,
            rho=1 / 5.8e7,
            rough=0,
            diel="frequencyinvariant",
        )
    metal = analyse_line(width, Substrate(eps_r, h), f, "getsinger").alpha_conductor if copper else 0
    return 2j * np.pi * np.asarray(f) / C0 * np.sqrt(line.ep_reff_f) + metal, line.z0_characteristic.real
