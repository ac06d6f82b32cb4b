"""Dipoles' matrix elements by other roads: the two-dimensional spectral integral, and image theory in air."""

import math

import numpy as np
from scipy import linalg, special

from rfdesigner.board.conductors import SeriesPort
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Rectangle
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.dipoles.problem import Dipole
from rfdesigner.solvers.dipoles.reactions import KernelTable, MeshedStrip, Reaction
from rfdesigner.solvers.numerics.quadrature import gauss_panels

SLAB = Substrate(3.25, 7.96e-3, metal=None)
PAIR = (Dipole((0, 0), 30e-3, 1e-3), Dipole((0, 50e-3), 30e-3, 1e-3))
CASE_B = (Substrate(3.25, 0.0796, metal=None), MeshedStrip(0.3, 0.01, 19))  # at the frequency C0


def solver_block(substrate, first, second, offset=(0, 0)):
    """The solver's own, at the frequency C0."""
    table, frequencies = KernelTable(substrate, C0, math.hypot(*offset) + first.length + second.length), np.array([C0])
    return Reaction(table, first, second, offset).block(table.at(frequencies), frequencies)[0]


def as_patch(problem):
    """The same strips, all fed, for the planar solver."""
    shapes = [Rectangle(each.center, (each.length, each.width)) for each in problem.dipoles]
    sizes = [(*each.center, each.width / 2) for each in problem.dipoles]
    ports = [SeriesPort((x, y + half), (x, y - half)) for x, y, half in sizes]
    return PatchProblem(substrate=problem.substrate, sweep=problem.sweep, shapes=shapes, ports=ports)


def polar_row(substrate, frequency, strip, cutoff, extract):
    """A strip's own row by the polar spectral integral to `cutoff` k0, of Gxx or of Gxx less its asymptote."""
    k0, eps, h, step = 2 * np.pi * frequency / C0, substrate.permittivity, substrate.h, strip.step
    reach, end = math.hypot(strip.length, strip.width), (math.sqrt(substrate.eps_r) + 1) * k0
    height = min(0.3 * k0, 1 / reach, 0.25 / h)
    t, dt = gauss_panels(np.linspace(0, np.pi, math.ceil(end / height) + 3), 8)
    arc = end / 2 * (1 - np.cos(t)) + 1j * height * np.sin(t)
    panels = [(arc, (end / 2 * np.sin(t) + 1j * height * np.cos(t)) * dt)]
    while end < cutoff * k0:
        start, end = end, min(end + min(0.6 * end, 8 / reach), cutoff * k0)
        panels.append(gauss_panels(np.array([start, end]), 8))
    row = np.zeros(strip.bases, complex)
    for b, db in panels:
        angle, dangle = gauss_panels(np.linspace(0, np.pi / 2, math.ceil(abs(b).max() * reach / 8) + 3), 8)
        u0, u1 = np.sqrt(b**2 - k0**2 + 0j), np.sqrt(b**2 - eps * k0**2 + 0j)
        te, tm = u0 + u1 / np.tanh(u1 * h), eps * u0 + u1 * np.tanh(u1 * h)
        vector, scalar = 1 / te, (u0 + u1 * np.tanh(u1 * h)) / (te * tm)
        if extract:
            vector, scalar = vector - 1 / (2 * b), scalar - 1 / ((eps + 1) * b)
        kx, across = np.outer(b, np.cos(angle)), np.outer(b, np.sin(angle)) * strip.width / 2
        profile = special.jv(0, across) if np.iscomplexobj(b) else special.j0(across)
        basis = 4 * np.sin(kx * step / 2) ** 2 / (step * kx**2) * profile
        terms = (k0**2 * vector[:, None] - kx**2 * scalar[:, None]) * basis**2 * np.outer(b * db, dangle)
        cosines = np.polynomial.chebyshev.chebvander(np.cos(kx.ravel() * step), strip.bases - 1)
        row += terms.real.ravel() @ cosines + 1j * (terms.imag.ravel() @ cosines)
    return 1j * ETA0 / (k0 * np.pi**2) * row


def asymptote_row(substrate, frequency, strip):
    """Park and Balanis's one-dimensional integrals, as they give them."""
    k0, step, width = 2 * np.pi * frequency / C0, strip.step, strip.width
    row = []
    for shift in step * np.arange(strip.bases):
        near = step / 4.0 ** np.arange(16)
        edges = np.unique(
            np.clip(np.r_[step * np.arange(-2, 3) - shift, near, -near], -2 * step - shift, 2 * step - shift)
        )
        u, du = gauss_panels(edges, 8)
        total = np.hypot(u, width) + abs(u)
        mean = 8 * special.ellipkm1(2 * abs(u) / total) ** 2 / (np.pi**2 * total) * du / 2
        p, q = np.maximum(2 * step - abs(u + shift), 0), np.maximum(step - abs(u + shift), 0)
        ia, ib = mean @ (p**3 - 4 * q**3) * np.pi / 96, mean @ (4 * q - p) * np.pi / 16
        row.append(16j * ETA0 / (np.pi**2 * k0 * step**2) * (k0**2 * ia / 2 - ib / (substrate.permittivity + 1)))
    return np.array(row)


def input_impedance(row):
    return 1 / np.linalg.inv(linalg.toeplitz(row, row))[len(row) // 2, len(row) // 2]


def block_in_air(h, frequency, first, second, offset, across=12, along=24):
    """Between two separate strips over a ground plane, by plain Gauss rules over both."""
    k0 = 2 * np.pi * frequency / C0
    profile = np.polynomial.chebyshev.chebpts1(across) / 2

    def sampled(strip):
        x, dx = gauss_panels(strip.knots, along)
        t = (x - strip.knots[1:-1, None]) / strip.step
        return x, np.maximum(1 - abs(t), 0) * dx, -np.sign(t) * (abs(t) < 1) * dx / strip.step

    (x1, current1, charge1), (x2, current2, charge2) = sampled(first), sampled(second)
    green = 0
    for y in (offset[1] + first.width * profile[:, None] - second.width * profile).ravel():
        direct = np.hypot(offset[0] + x1[:, None] - x2, y)
        image = np.hypot(direct, 2 * h)
        green += (np.exp(-1j * k0 * direct) / direct - np.exp(-1j * k0 * image) / image) / (4 * np.pi * across**2)
    return 1j * ETA0 * (k0 * current1 @ green @ current2.T - charge1 @ green @ charge2.T / k0)
