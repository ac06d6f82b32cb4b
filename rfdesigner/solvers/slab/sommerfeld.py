"""Sommerfeld integrals, K(rho) = (1/2 pi) Int K(kr) J0(kr rho) kr dkr, as one matrix product.

The path is a half ellipse above the branch point and every surface-wave pole, then the real axis. No pole
needs finding, and one path serves every lower frequency. Past the ellipse the spectra are smooth on the
scale of kr itself, so each distance may fade the integrand out after a few periods of its own Bessel
function. Panels can then double in length, and a thin slab costs no more than a thick one.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.substrate import Substrate
from rfdesigner.solvers.quadrature import gauss_panels

# The fade is an error function of (kr - end of the ellipse) * rho.
_FADE_CENTRE = 24.0
_FADE_WIDTH = 6.0
_FADE_END = _FADE_CENTRE + 4 * _FADE_WIDTH
_PANEL_POINTS = 12


@dataclass(frozen=True, eq=False)
class SommerfeldPath:
    """Points `kr` with weights `dkr`. The first `arc_points` are off the real axis, which is met at `end`."""

    kr: Complexes
    dkr: Complexes
    arc_points: int
    end: float

    def transform(self, rho: Floats) -> Complexes:
        """The matrix [rho, kr] that takes a spectrum, sampled on the path, to space."""
        arc, tail = self.kr[: self.arc_points], self.kr[self.arc_points :].real
        phase = np.outer(rho, tail - self.end)
        live = phase < _FADE_END
        faded = np.zeros(phase.shape)
        fade = 0.5 * special.erfc((phase[live] - _FADE_CENTRE) / _FADE_WIDTH)
        faded[live] = fade * special.j0(np.outer(rho, tail)[live])
        return np.hstack([_complex_j0(rho, arc), faded]) * (self.kr * self.dkr / (2 * np.pi))


def sommerfeld_path(substrate: Substrate, k0: float, farthest: float) -> SommerfeldPath:
    """A path for wavenumbers up to `k0`, distances up to `farthest`, and spectra that fall as 1/kr^3."""
    end = 1.3 * k0 * math.sqrt(abs(substrate.permittivity))
    height = min(0.3 * k0, 2 / farthest)
    panels = math.ceil(0.4 * end / height) + 1
    angle, dangle = gauss_panels(np.linspace(0, np.pi, panels + 1), _PANEL_POINTS)
    arc = end / 2 * (1 - np.cos(angle)) + 1j * height * np.sin(angle)
    darc = (end / 2 * np.sin(angle) + 1j * height * np.cos(angle)) * dangle

    first = min(0.4 * end, 8 / farthest)
    last = 1000 * max(1 / substrate.h, end)
    edges = np.r_[0, first * 2.0 ** np.arange(math.ceil(math.log2(last / first)) + 1)]
    tail, dtail = gauss_panels(end + edges, _PANEL_POINTS)
    return SommerfeldPath(np.r_[arc, tail], np.r_[darc, dtail], len(arc), end)


def _complex_j0(rho: Floats, kr: Complexes) -> Complexes:
    """J0(rho kr). It is entire in rho^2, so a few slow evaluations and a polynomial give every row."""
    farthest = rho.max()
    count = math.ceil(0.65 * farthest * abs(kr).max()) + 8
    angles = np.pi * (np.arange(count) + 0.5) / count
    orders = np.arange(count)
    to_series = np.cos(np.outer(orders, angles)) * np.where(orders, 2, 1)[:, None] / count
    to_rows = np.cos(np.outer(2 * np.arccos(rho / farthest), orders))
    return to_rows @ to_series @ special.jv(0, np.outer(farthest * np.cos(angles / 2), kr))
