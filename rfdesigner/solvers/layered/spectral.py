"""A grounded slab's spectral Green's functions, their poles, and their integrals into space.

The ground is at z = 0 and the metal at z = h, with air above. A sheet current there with radial wavenumber kr sees two
transmission lines in parallel, the air and the shorted slab. Ze is their impedance for TM and Zh for TE waves.

Surface wave n is a pole of Ze (TM) for even n, and of Zh (TE) for odd n. With q its wavenumber across the slab and
a its decay in the air, q h = n pi/2 + atan(p a/q), where p is eps_r for TM and 1 for TE.

Sommerfeld integrals, K(rho) = (1/2 pi) Int K(kr) J0(kr rho) kr dkr, are taken as one matrix product.
The path is a half ellipse above the branch point and every surface-wave pole, then the real axis. No pole
needs finding, and one path serves every lower frequency. Past the ellipse the spectra are smooth on the
scale of kr itself, so each distance may fade the integrand out after a few periods of its own Bessel
function. Panels can then double in length, and a thin slab costs no more than a thick one.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_panels

# The fade is an error function of (kr - end of the ellipse) * rho.
_FADE_CENTRE = 24.0
_FADE_WIDTH = 6.0
_FADE_END = _FADE_CENTRE + 4 * _FADE_WIDTH
_PANEL_POINTS = 12


def sheet_impedances(substrate: Substrate, k0: Floats, kr: Complexes) -> tuple[Complexes, Complexes]:
    """Return Ze and Zh. `k0` and `kr` broadcast; `kr` lies in the first quadrant, or on the real axis past k0."""
    permittivity = substrate.permittivity
    air = np.sqrt(kr**2 - k0**2)
    slab = np.sqrt(kr**2 - permittivity * k0**2)
    round_trip = np.expm1(-2 * slab * substrate.h)
    coth = -(2 + round_trip) / round_trip
    ze = ETA0 / (1j * k0 * (1 / air + permittivity * coth / slab))
    zh = 1j * ETA0 * k0 / (air + slab * coth)
    return ze, zh


def static_spectra(substrate: Substrate, kr: Complexes) -> tuple[Complexes, Complexes]:
    """Return the limits of Zh/(j w mu0) and of j w eps0 (Ze - Zh)/kr^2 at zero frequency."""
    round_trip = np.expm1(-2 * kr * substrate.h)
    coth = -(2 + round_trip) / round_trip
    return -round_trip / (2 * kr), 1 / (kr * (1 + substrate.permittivity * coth))


def static_images(substrate: Substrate) -> tuple[Floats, Complexes]:
    """Return the depths z and strengths c of a charge's images. Its potential is Sum c/(4 pi eps0 R(z))."""
    permittivity = substrate.permittivity
    contrast = (permittivity - 1) / (permittivity + 1)
    count = 1 + int(np.log(1e-13) / np.log(max(abs(contrast), 1e-13)))
    order = np.arange(count + 1)
    strengths = np.r_[1, -(1 + contrast) * (-contrast) ** order[:-1]]
    return 2 * substrate.h * order, 2 * strengths / (permittivity + 1)


@dataclass(frozen=True, eq=False)
class SommerfeldPath:
    """Points `kr` with weights `dkr`. The first `arc_points` are off the real axis, which is met at `end`."""

    kr: Complexes
    dkr: Complexes
    arc_points: int
    end: float

    def transform(self, rho: Floats) -> Complexes:
        """Return the matrix [rho, kr] that takes a spectrum, sampled on the path, to space."""
        arc, tail = self.kr[: self.arc_points], self.kr[self.arc_points :].real
        phase = np.outer(rho, tail - self.end)
        live = phase < _FADE_END
        faded = np.zeros(phase.shape)
        fade = 0.5 * special.erfc((phase[live] - _FADE_CENTRE) / _FADE_WIDTH)
        faded[live] = fade * special.j0(np.outer(rho, tail)[live])
        return np.hstack([_complex_j0(rho, arc), faded]) * (self.kr * self.dkr / (2 * np.pi))


def sommerfeld_path(substrate: Substrate, k0: float, farthest: float) -> SommerfeldPath:
    """Return a path for wavenumbers up to `k0`, distances up to `farthest`, and spectra that fall as 1/kr^3."""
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
    """Return J0(rho kr). It is entire in rho^2, so a few slow evaluations and a polynomial give every row."""
    farthest = rho.max()
    count = math.ceil(0.65 * farthest * abs(kr).max()) + 8
    angles = np.pi * (np.arange(count) + 0.5) / count
    orders = np.arange(count)
    to_series = np.cos(np.outer(orders, angles)) * np.where(orders, 2, 1)[:, None] / count
    to_rows = np.cos(np.outer(2 * np.arccos(rho / farthest), orders))
    return np.asarray(to_rows @ to_series @ special.jv(0, np.outer(farthest * np.cos(angles / 2), kr)))


@dataclass(frozen=True)
class SurfaceWave:
    """A pole of the slab without its loss. `resistance` is the power for a unit mean square drive: -j kr Res(Z)/4."""

    order: int  # TM0, TE1, TM2 and so on
    kr: float
    index: float  # kr / k0
    resistance: float


def surface_waves(substrate: Substrate, frequency: float) -> list[SurfaceWave]:
    """Return the surface waves that propagate, in order."""
    eps_r, h = substrate.eps_r, substrate.h
    k0 = 2 * math.pi * frequency / C0
    radius = k0 * math.sqrt(eps_r - 1)

    def mismatch(angle: float, order: int) -> float:
        """q goes as the angle's cosine, and a as its sine."""
        contrast = 1.0 if order % 2 else eps_r
        return radius * h * math.cos(angle) - order * math.pi / 2 - math.atan(contrast * math.tan(angle))

    waves = []
    for order in range(substrate.surface_waves(frequency)):
        if mismatch(0, order) <= 0:  # at its very cutoff
            break
        angle = optimize.brentq(mismatch, 0, math.pi / 2, (order,), xtol=1e-300, rtol=1e-14)
        q, a = radius * math.cos(angle), radius * math.sin(angle)
        cot = 1 / math.tan(q * h)
        csc2 = 1 / math.sin(q * h) ** 2
        if order % 2:
            resistance = ETA0 * k0 / (1 / a + h * csc2 - cot / q)
        else:
            resistance = ETA0 / (k0 * (1 / a**3 + eps_r * (h * csc2 + cot / q) / q**2))
        kr = math.hypot(k0, a)
        waves.append(SurfaceWave(order, kr, kr / k0, resistance / 4))
    return waves


def surface_wavenumbers(substrate: Substrate, frequency: float) -> list[float]:
    """Return kr / k0 of each surface wave."""
    return [wave.index for wave in surface_waves(substrate, frequency)]
