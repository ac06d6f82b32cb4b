"""The far field of solved currents, from the slab's plane-wave response. It shares no integral with the solver."""

import numpy as np

from rfdesigner.core.constants import C0, ETA0
from rfdesigner.solvers.planar.layout import build_layout
from rfdesigner.solvers.planar.meshing.symmetry import find_symmetry


def radiation(result, frequency):
    """Radiated over accepted power, and broadside directivity in dBi."""
    substrate, k0 = result.problem.substrate, 2 * np.pi * frequency / C0
    eps, h = substrate.permittivity, substrate.h
    current = result.current(frequency)
    inner = (np.eye(3) + 1 / 3) / 2  # three points of degree two
    points = (inner @ result.mesh.corners).reshape(-1, 2)
    moments = (inner @ current.at_corners * result.mesh.areas[:, None, None] / 3).reshape(-1, 2)
    feet, cosines = _vertical_currents(result, frequency)
    order = np.arange(cosines.shape[1])
    phi = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    along, across = np.c_[np.cos(phi), np.sin(phi)], np.c_[-np.sin(phi), np.cos(phi)]

    def intensity(cos_theta):
        kr, kz0 = k0 * np.sqrt(1 - cos_theta**2), k0 * cos_theta
        kz1 = np.sqrt(eps * k0**2 - kr**2)
        c = -1j / np.tan(kz1 * h)
        ze, zh = ETA0 / (k0 / kz0 + eps * k0 * c / kz1), ETA0 * k0 / (kz0 + kz1 * c)
        sheet = np.exp(1j * kr * along @ points.T) @ moments
        factors = (-1.0) ** order / (eps * k0**2 - (order * np.pi / h) ** 2 - kr**2)
        ju = (sheet * along).sum(axis=1) + 1j * kr * np.exp(1j * kr * along @ feet.T) @ cosines @ factors
        jv = (sheet * across).sum(axis=1)
        return np.mean(abs(ze * ju) ** 2 + abs(cos_theta * zh * jv) ** 2) * (k0 / (2 * np.pi)) ** 2 / (2 * ETA0)

    nodes, weights = np.polynomial.legendre.leggauss(60)
    radiated = np.pi * sum(weight * intensity((node + 1) / 2) for node, weight in zip(nodes, weights, strict=True))
    accepted = (1 - abs(result.network_at([frequency]).s[0, 0, 0]) ** 2) / (8 * result.network.z0)
    return radiated / accepted, 10 * np.log10(4 * np.pi * intensity(1.0) / radiated)


def _vertical_currents(result, frequency):
    """Two points along each vertical sheet, and the amperes of each cos(n pi z/h) there."""
    symmetry, response = find_symmetry(build_layout(result.problem)), result._response
    (basis,), (unknowns,) = response.bases, response.currents(frequency, 0)
    cosines = np.where(basis.sheet_unknown >= 0, unknowns[basis.sheet_unknown], 0)
    cosines[:, 0] -= cosines[:, 1:] @ (-1.0) ** np.arange(1, cosines.shape[1])
    feet, amperes = [], []
    for flip, sign in zip(symmetry.flips, basis.parity, strict=True):
        for share in (0.5 - 12**-0.5, 0.5 + 12**-0.5):
            feet.append(symmetry.from_frame(flip * ([share, 1 - share] @ basis.sheet_ends)))
            amperes.append(sign * cosines / 2)
    return np.vstack(feet), np.vstack(amperes)
