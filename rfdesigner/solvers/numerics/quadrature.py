"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from rfdesigner.core.arrays import Floats


@cache
def gauss_rule(points: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def gauss_panels(edges: Floats, points: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights of a rule of `points` on each interval between `edges`."""
    nodes, weights = gauss_rule(points)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
