"""Scattering problems at a wavelength of 1 m, and the Mie series to hold spheres against."""

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from rfdesigner.core.units import C0
from rfdesigner.solvers.scattering.problem import Body, ScatteringProblem, StraightWire

K = 2 * np.pi


def ellipsoid(sizes, eps_r=8, **material):
    """`sizes` are k times the semi-axes."""
    return Body(tuple(np.broadcast_to(sizes, 3) / K), eps_r, **material)


def scene(body=None, *wires, **options):
    return ScatteringProblem(C0, body, wires, **options)


PAPER_BODY = ellipsoid((3, 3, 4))
PAPER_WIRES = tuple(StraightWire((-0.45, 0, -4 / K - gap), (0.45, 0, -4 / K - gap), 0.02) for gap in (0.1, 0.2))
TILTED = StraightWire((-0.25, 0.05, -0.8), (0.15, 0.3, -0.68), 0.001)


def mie_coefficients(body, orders):
    """Electric and magnetic, for exp(+jwt). Bohren and Huffman, equation 4.53."""
    size = K * body.semi_axes[0]
    eps, mu = body.eps_r * (1 - 1j * body.tan_d), body.mu_r * (1 - 1j * body.mu_tan_d)
    inner = size * np.sqrt(eps) * np.sqrt(mu)

    def riccati(kind, x):
        return x * kind(orders, x), kind(orders, x) + x * kind(orders, x, derivative=True)

    (psi, dpsi), (chi, dchi) = riccati(spherical_jn, size), riccati(spherical_yn, size)
    value, slope = riccati(spherical_jn, inner)
    ratios = [slope / value * inner / size / material for material in (eps, mu)]
    return [(ratio * psi - dpsi) / (ratio * (psi - 1j * chi) - dpsi + 1j * dchi) for ratio in ratios]


def mie(body):
    """Backscatter, scattering and extinction."""
    orders = np.arange(1, int(1.3 * K * body.semi_axes[0]) + 12)
    (a, b), weights = mie_coefficients(body, orders), (2 * orders + 1) * 2 * np.pi / K**2
    back = abs(((2 * orders + 1) * (-1.0) ** orders) @ (a - b)) ** 2 * np.pi / K**2
    return back, weights @ (abs(a) ** 2 + abs(b) ** 2), weights @ (a + b).real


def radial_dipole_impedance(body, distance):
    """What a sphere adds to the impedance of a point dipole on a radius, over its resistance in free space."""
    orders, x = np.arange(1, 25), K * distance
    hankel = spherical_jn(orders, x) - 1j * spherical_yn(orders, x)
    return -1.5 * ((2 * orders + 1) * orders * (orders + 1) * mie_coefficients(body, orders)[0]) @ (hankel / x) ** 2
