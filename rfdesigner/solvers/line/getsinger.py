"""The model of G. Matay, Hiradastechnika 39(8), 1988, equations 2 to 23.

It joins Wheeler's static formulas in Hammerstad's form, Getsinger's dispersion and Pucel's conductor loss.
Here u is the effective width over the height.
"""

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import Note
from rfdesigner.core.units import C0, ETA0, MU0
from rfdesigner.solvers.line import model
from rfdesigner.solvers.line.model import LineWave, StripSection, Values


def wave(section: StripSection, frequency: Values) -> LineWave:
    z0, static = _static(section)
    eps_r = section.eps_r
    eps = eps_r - (eps_r - static) / (1 + (0.6 + 0.009 * z0) * (frequency / _pole(z0, section.h)) ** 2)
    return LineWave(z0 * np.sqrt(static / eps), eps)


def open_end(section: StripSection, frequency: Floats) -> Floats:
    """Return equation 23, atan(ratio tan(beta E)) / beta, in a form that is continuous past beta E = pi / 2."""
    edge, width = 2 * section.h / np.pi * np.log(2), effective_u(section) * section.h
    ratio = (edge + 2 * width) / (4 * edge + 2 * width)
    beta = 2 * np.pi * frequency * np.sqrt(wave(section, frequency).eps_eff) / C0
    sine, cosine = np.sin(beta * edge), np.cos(beta * edge)
    extension: Floats = edge + np.arctan((ratio - 1) * sine * cosine / (cosine**2 + ratio * sine**2)) / beta
    return extension


def filling(section: StripSection, frequency: Floats) -> Floats:
    eps_r = np.maximum(section.eps_r, model.NEARLY_AIR)
    factor: Floats = (wave(section._replace(eps_r=eps_r), frequency).eps_eff - 1) / (eps_r - 1)
    return factor


def conductor_loss(section: StripSection, frequency: Floats, surface_resistance: Floats, conductivity: float) -> Floats:
    width, h, thickness, _ = section
    u = effective_u(section)
    edges = _edge_logarithm(section) + (thickness / width if width / h < 1 / (2 * np.pi) else -thickness / h)
    n = 1 + 1 / u + np.maximum(edges, 0) / (np.pi * u)
    narrow = (1 - (u / 4) ** 2) / (2 * np.pi)
    wide = (u + u / np.pi / (u / 2 + 0.94)) / (u + 2 / np.pi * np.log(2 * np.pi * np.e * (u / 2 + 0.94))) ** 2
    return surface_resistance * n * _joined(u, narrow, wide) / (_static(section).z0 * h)


def range_warnings(section: StripSection, highest: float) -> list[Note]:
    name = "the Getsinger model"
    return [
        *model.range_warning("w/h", section.width / section.h, 0.05, 20, name),
        *model.range_warning("eps_r", section.eps_r, 1, 16, name),
        *model.frequency_warning(highest, float(_pole(_static(section).z0, section.h)), name),
    ]


def effective_u(section: StripSection) -> Values:
    width, h, thickness, _ = section
    return (width + (thickness / np.pi * (1 + _edge_logarithm(section)) if thickness else 0.0)) / h


def _edge_logarithm(section: StripSection) -> Floats:
    return np.maximum(np.log(np.minimum(2 * section.h, 4 * np.pi * section.width) / section.thickness), 0)


def _pole(z0: Floats, h: float) -> Floats:
    return z0 / (2 * MU0 * h)


def _static(section: StripSection) -> LineWave:
    """Solve the synthesis formulas for the impedance, so that analysis and synthesis agree exactly."""
    u, eps_r = effective_u(section), section.eps_r
    a = np.log((4 + np.sqrt(16 + 2 * u**2)) / u)
    narrow = 60 * (a - (eps_r - 1) / (eps_r + 1) * (0.23 + 0.11 / eps_r)) / np.sqrt((eps_r + 1) / 2)
    b = start = np.pi * np.maximum(u, 2) / 2 + 1
    for _ in range(16):
        b = start + np.log(2 * b - 1) - (eps_r - 1) / (2 * eps_r) * (np.log(b - 1) + 0.39 - 0.61 / eps_r)
    wide = ETA0 * np.pi / (2 * b * np.sqrt(eps_r))
    return LineWave(_joined(u, narrow, wide), (eps_r + 1) / 2 + (eps_r - 1) / (2 * np.sqrt(1 + 12 / u)))


def _joined(u: Values, narrow: Values, wide: Values) -> Floats:
    """Fade from the narrow strip's formula to the wide one's over u = 2 to 2.5, as they do not quite meet."""
    share = np.clip(2 * (u - 2), 0, 1)
    joined: Floats = (1 - share) * narrow + share * wide
    return joined


MODEL = model.LineModel("Getsinger", wave, open_end, filling, conductor_loss, range_warnings)
