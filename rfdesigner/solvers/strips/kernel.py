"""The operator (k/2) Int H0(k |y - y'|) dy' on a mesh, with its logarithm integrated exactly on nearby panels."""

from functools import cache

import numpy as np
from scipy.special import j0, y0

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.strips.mesh import Mesh

_NEAR = 12.0  # a panel's own rule serves once its error is below exp(-_NEAR)
_BLOCK = 48


def hankel(x: Floats) -> Complexes:
    """H0 of the second kind."""
    values = np.empty(x.shape, complex)
    j0(x, out=values.real)
    np.negative(y0(x), out=values.imag)
    return values


def operator(mesh: Mesh, k: float, targets: Floats | None = None) -> Complexes:
    """[target, node]. The targets are on the plane, and by default the nodes themselves."""
    nodes = mesh.nodes
    if targets is None:
        targets, matrix = nodes, np.empty((len(nodes), len(nodes)), complex)
        for first in range(0, len(nodes), _BLOCK):
            rows = slice(first, first + _BLOCK)
            block = hankel(k * np.abs(nodes[rows, None] - nodes[first:]))
            matrix[rows, first:], matrix[first:, rows] = block, block.T
    else:
        matrix = hankel(k * np.abs(targets[:, None] - nodes))
    near_rows, columns, log_weights = _log_weights(mesh, targets)
    distance, values = np.abs(targets[near_rows] - nodes[columns]), matrix[near_rows, columns]
    apart = distance > 0
    # H0(kd) = -(2j/pi) J0(kd) ln d + a smooth part
    smooth = np.full(len(distance), 1 - 2j / np.pi * (np.log(k / 2) + np.euler_gamma))
    smooth[apart] = values[apart] + 2j / np.pi * values.real[apart] * np.log(distance[apart])
    matrix[near_rows, columns] = smooth - 2j / np.pi * values.real * log_weights / mesh.weights[columns]
    matrix *= k / 2 * mesh.weights
    return matrix


def _log_weights(mesh: Mesh, targets: Floats) -> tuple[Ints, Ints, Floats]:
    """For each target near a panel, weights on the panel's nodes that integrate ln|target - y| times a polynomial."""
    halves, firsts = mesh.lengths / 2, np.cumsum(mesh.orders) - mesh.orders
    offsets = (targets[:, None] - mesh.starts) / halves - 1
    near_targets, near_panels = np.nonzero(np.abs(offsets) < np.cosh(_NEAR / (2 * mesh.orders)) + 0.5)
    parts = [(near_targets[:0], near_panels[:0], np.empty(0))]
    for order in np.unique(mesh.orders[near_panels]).tolist():
        chosen = mesh.orders[near_panels] == order
        rows, panels = near_targets[chosen], near_panels[chosen]
        half = halves[panels, None]
        weights = _log_moments(offsets[rows, panels], order) @ _to_nodes(order) + np.log(half)
        weights *= 2 * half * gauss_rule(order)[1]
        parts.append((np.repeat(rows, order), (firsts[panels, None] + np.arange(order)).ravel(), weights.ravel()))
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, weights


@cache
def _to_nodes(order: int) -> Floats:
    legendre = np.polynomial.legendre.legvander(2 * gauss_rule(order)[0] - 1, order - 1)
    return (legendre * (np.arange(order) + 0.5)).T


def _log_moments(t: Floats, order: int) -> Floats:
    """[t, n]: the integral over [-1, 1] of P_n(s) ln|t - s|, from Legendre functions of the second kind."""
    t = np.where(np.abs(t) == 1, t * (1 + 1e-14), t)
    above, below = np.log(np.abs(1 + t)), np.log(np.abs(1 - t))
    q = [(above - below) / 2, t * (above - below) / 2 - 1]
    moments = [(1 + t) * above + (1 - t) * below - 2]
    for n in range(1, order):
        q.append(((2 * n + 1) * t * q[n] - n * q[n - 1]) / (n + 1))
        moments.append(2 * (q[n + 1] - q[n - 1]) / (2 * n + 1))
    return np.stack(moments, axis=1)
