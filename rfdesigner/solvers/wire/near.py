"""The integrals of 1/R and R between segments too near each other for a Gauss rule.

They do not depend on frequency. Each is weighted by the Lagrange polynomials of the rule's nodes on both segments,
so that it can stand in for the rule's own products. The inner integral is exact.
"""

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.wire.geometry import closest_approach, dot

_OUTER_POINTS = 10


def near_integrals(
    start: Floats, span: Floats, source_start: Floats, source_span: Floats, offsets: Floats, shares: Floats, order: int
) -> tuple[Floats, Floats]:
    """The means of 1/R and of R, each (pairs, order, order). The source must be the longer segment of its pair.

    R^2 is the squared distance between the axes plus `offsets` (pairs, n), and is averaged over these by `shares`.
    """
    nodes, weights = _outer_rule(closest_approach(start, span, source_start, source_span)[0])
    size = np.linalg.norm(source_span, axis=1)[:, None, None]
    seen = ((start - source_start)[:, None] + nodes[..., None] * span[:, None]) / size
    axis = source_span[:, None] / size
    foot = dot(seen, axis)[..., None]
    across = seen - foot * axis
    # The floor keeps the logarithm finite in line with another wire, where the offset is zero.
    height2 = np.maximum(dot(across, across)[..., None] + offsets[:, None] / size**2, 1e-30)
    reach2 = foot**2 + height2
    inverse = _inverse_moments(foot, height2, order + 2)
    direct = [inverse[m + 2] - 2 * foot * inverse[m + 1] + reach2 * inverse[m] for m in range(order)]

    lagrange = np.linalg.inv(np.vander(gauss_rule(order)[0], increasing=True))
    outer = (weights[..., None] * (nodes[..., None] ** np.arange(order) @ lagrange)).transpose(0, 2, 1)

    def tested(moments: list[Floats]) -> Floats:
        return outer @ np.stack([moment @ shares for moment in moments], axis=-1) @ lagrange

    return tested(inverse[:order]) / size, tested(direct) * size


def _outer_rule(nearest: Floats) -> tuple[Floats, Floats]:
    """Two panels that meet where the source is nearest, with their points crowded towards both ends."""
    u, w = gauss_rule(_OUTER_POINTS)
    nodes, weights = u**2 * (3 - 2 * u), 6 * u * (1 - u) * w
    split = np.where(np.abs(nearest - 0.5) < 0.49, nearest, 0.5)[:, None]
    return np.hstack([split * nodes, split + (1 - split) * nodes]), np.hstack([split * weights, (1 - split) * weights])


def _inverse_moments(foot: Floats, height2: Floats, count: int) -> list[Floats]:
    """The integrals of t^m / sqrt((t - foot)^2 + height2) over [0, 1], for m below `count`."""
    height, reach2 = np.sqrt(height2), foot**2 + height2
    last = np.sqrt((1 - foot) ** 2 + height2)
    moments = [np.arcsinh((1 - foot) / height) + np.arcsinh(foot / height)]
    moments.append(last - np.sqrt(reach2) + foot * moments[0])
    for m in range(2, count):
        moments.append((last + (2 * m - 1) * foot * moments[-1] - (m - 1) * reach2 * moments[-2]) / m)
    # The recurrence loses digits far from the source, where a Gauss rule has none to lose.
    far = reach2 > 25
    t, w = gauss_rule(6)
    samples = w / np.sqrt((t - np.broadcast_to(foot, far.shape)[far][:, None]) ** 2 + height2[far][:, None])
    for m, moment in enumerate(moments):
        moment[far] = samples @ t**m
    return moments
