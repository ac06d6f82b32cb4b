"""The grounded slab in the spectral domain: ground at z = 0, metal at z = h, air above.

A sheet current at z = h with radial wavenumber kr sees two transmission lines in parallel, the air and
the shorted slab. Ze is their impedance for TM waves and Zh for TE waves.
"""

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.constants import ETA0
from rfdesigner.core.substrate import Substrate


def sheet_impedances(substrate: Substrate, k0: Floats, kr: Complexes) -> tuple[Complexes, Complexes]:
    """Ze and Zh. `k0` and `kr` broadcast; `kr` lies in the first quadrant, or on the real axis past k0."""
    permittivity = substrate.permittivity
    air = np.sqrt(kr**2 - k0**2)
    slab = np.sqrt(kr**2 - permittivity * k0**2)
    round_trip = np.expm1(-2 * slab * substrate.h)
    coth = -(2 + round_trip) / round_trip
    ze = ETA0 / (1j * k0 * (1 / air + permittivity * coth / slab))
    zh = 1j * ETA0 * k0 / (air + slab * coth)
    return ze, zh


def static_spectra(substrate: Substrate, kr: Complexes) -> tuple[Complexes, Complexes]:
    """The limits of Zh/(j w mu0) and of j w eps0 (Ze - Zh)/kr^2 at zero frequency."""
    round_trip = np.expm1(-2 * kr * substrate.h)
    coth = -(2 + round_trip) / round_trip
    return -round_trip / (2 * kr), 1 / (kr * (1 + substrate.permittivity * coth))


def static_images(substrate: Substrate) -> tuple[Floats, Complexes]:
    """Depths z and strengths c of a point charge's images: its potential is Sum c/(4 pi eps0 R(z))."""
    permittivity = substrate.permittivity
    contrast = (permittivity - 1) / (permittivity + 1)
    count = 1 + int(np.log(1e-13) / np.log(max(abs(contrast), 1e-13)))
    order = np.arange(count + 1)
    strengths = np.r_[1, -(1 + contrast) * (-contrast) ** order[:-1]]
    return 2 * substrate.h * order, 2 * strengths / (permittivity + 1)
