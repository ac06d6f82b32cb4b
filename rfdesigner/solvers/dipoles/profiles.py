"""Means across two strips, each of which carries Maxwell's current, 1/sqrt(1 - (2y/W)^2)."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from rfdesigner.core.arrays import Floats
from rfdesigner.solvers.numerics.quadrature import gauss_panels

_DIGITS = 7.0  # a Gauss-Chebyshev rule's error is about exp(-2 _DIGITS)
_GRADING = np.r_[0, 4.0 ** np.arange(-12, 1)]


def own_mean(along: Floats, width: float) -> Floats:
    """The mean of 1/R between two cuts of one strip, `along` apart (Park and Balanis, 1997)."""
    total = np.hypot(along, width) + abs(along)
    return np.asarray(8 * special.ellipkm1(2 * abs(along) / total) ** 2 / (np.pi**2 * total))


def transverse_rule(widths: tuple[float, float], offset: float, scale: float) -> tuple[Floats, Floats]:
    """Distances in y, and weights, for the mean of a function that is smooth over `scale`.

    The strips' centre lines are `offset` apart.
    """
    if scale < max(widths) / 2:
        return _graded_rule(widths, offset)
    counts = [math.ceil(_DIGITS / math.asinh(2 * scale / width)) for width in widths]
    first, second = (width / 2 * chebyshev.chebpts1(count) for width, count in zip(widths, counts, strict=True))
    distances = (offset + first[:, None] - second).ravel()
    return distances, np.full(len(distances), 1 / len(distances))


@lru_cache(maxsize=64)
def _graded_rule(widths: tuple[float, float], offset: float) -> tuple[Floats, Floats]:
    """Over the difference d of the two y, graded toward the singular points of its density and of 1/R."""
    a, b = widths[0] / 2, widths[1] / 2
    reach = a + b
    inner = [0.0, abs(a - b)] if offset == 0 else [-reach, a - b, b - a, max(-offset, -reach)]
    corners = np.unique(np.round(np.array([*inner, reach]) / reach, 5)) * reach
    steps = np.diff(corners)[:, None] / 2 * _GRADING
    d, weights = gauss_panels(np.unique(np.r_[corners[:-1, None] + steps, corners[1:, None] - steps]), 6)
    # The convolution of two arcsine densities is a complete elliptic integral.
    spread = np.maximum(4 * a * b, reach**2 - d**2)
    parameter = np.maximum(abs(d**2 - (a - b) ** 2) / spread, 1e-30)
    weights = weights * special.ellipkm1(parameter) / np.sqrt(spread)
    return offset + d, weights / weights.sum()
