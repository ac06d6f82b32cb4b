"""Galerkin integrals of the singular static kernels over pairs of triangles.

Close to a source triangle, its potential is a sum over its sides. With F(rho) = Int_0^rho K s ds, d the
signed distance to a side and n its outward normal,

    Int K dS = Sum d Int F/rho^2 dl        Int (r' - r) K dS = Sum n Int F dl,

and l = |d| sinh u makes both smooth. This holds for cells far larger than the slab's thickness.

A near pair is integrated both ways and averaged. Each triangle then tests the exact potential of all
sources at the same points, so that the errors of a thin cell and its neighbours cancel.
"""

import math

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.compiled import kernel
from rfdesigner.solvers.quadrature import gauss_rule

_NEAR_PAIR = 1.5  # times the sum of the radii
_NEAR_POINT = 2.5  # times the source's radius
_MOST_SIDE_POINTS = 12


def _side_rules() -> Floats:
    """[pairs, pair, (offset from the middle, weight)] for Gauss rules of 2, 4, ... points on [0, 1]."""
    rules = np.zeros((_MOST_SIDE_POINTS // 2 + 1, _MOST_SIDE_POINTS // 2, 2))
    for pairs in range(1, len(rules)):
        nodes, weights = gauss_rule(2 * pairs)
        rules[pairs, :pairs] = np.c_[nodes - 0.5, weights][pairs:]
    return rules


def _radon_rule() -> Floats:
    """Seven points of degree 5 on a triangle: rows of three area coordinates and a weight."""
    rows = [[1 / 3, 1 / 3, 1 / 3, 9 / 40]]
    for root in (-math.sqrt(15), math.sqrt(15)):
        a = (6 + root) / 21
        rows += [[*np.roll([1 - 2 * a, a, a], turn), (155 + root) / 1200] for turn in range(3)]
    return np.array(rows)


_SIDE_RULES = _side_rules()
_OUTER = _radon_rule()


@kernel
def _add_side_integrals(
    x: float, y: float, centre: Floats, arms: Floats, ring: Floats, scale: float, sums: Floats
) -> None:
    """Add Int K dS and the two parts of Int (r' - r) K dS to `sums`[3, column], seen from (x, y)."""
    last = len(ring) - 1
    for side in range(3):
        ax, ay = arms[side, 0], arms[side, 1]
        tx, ty = arms[(side + 1) % 3, 0] - ax, arms[(side + 1) % 3, 1] - ay
        length = math.sqrt(tx * tx + ty * ty)
        tx, ty = tx / length, ty / length
        ax, ay = ax + centre[0] - x, ay + centre[1] - y
        d, start = ax * ty - ay * tx, ax * tx + ay * ty
        height = max(abs(d), 1e-7 * length)
        stop = start + length
        low = abs(start) + math.sqrt(start * start + height * height)
        high = abs(stop) + math.sqrt(stop * stop + height * height)
        # exp(u) at the two ends
        low = low / height if start > 0 else height / low
        high = high / height if stop > 0 else height / high
        span = math.log(high / low)
        middle = math.sqrt(high * low)
        pairs = min(int(1.75 + 0.7 * span), _MOST_SIDE_POINTS // 2)
        s0 = s1 = s2 = s3 = v0 = v3 = 0.0
        for pair in range(pairs):
            step = math.exp(span * _SIDE_RULES[pairs, pair, 0])
            for e in (middle * step, middle / step):
                rho = 0.5 * height * (e + 1 / e)
                inverse = 1 / (rho + scale)
                place = rho * inverse * last
                row = min(int(place), last - 1)
                upper = (place - row) * inverse * _SIDE_RULES[pairs, pair, 1]
                lower = inverse * _SIDE_RULES[pairs, pair, 1] - upper
                f0 = lower * ring[row, 0] + upper * ring[row + 1, 0]
                f3 = lower * ring[row, 3] + upper * ring[row + 1, 3]
                s0 += f0
                s1 += lower * ring[row, 1] + upper * ring[row + 1, 1]
                s2 += lower * ring[row, 2] + upper * ring[row + 1, 2]
                s3 += f3
                v0 += f0 * rho * rho
                v3 += f3 * rho * rho
        sums[0, 0] += d * span * s0
        sums[0, 1] += d * span * s1
        sums[0, 2] += d * span * s2
        sums[0, 3] += d * span * s3
        sums[1, 0] += ty * span * v0
        sums[1, 3] += ty * span * v3
        sums[2, 0] -= tx * span * v0
        sums[2, 3] -= tx * span * v3


@kernel
def add_static(
    tests: Ints,
    centres: Floats,
    arms: Floats,
    radii: Floats,
    flips: Floats,
    parity: Floats,
    unknown: Ints,
    outflow: Floats,
    point: Floats,
    ring: Floats,
    scale: float,
    half: Floats,
) -> None:
    """Add to the rows of `half`[unknown, unknown, 4] that belong to `tests`. The matrix is half + half^T.

    `arms`[triangle, corner] run from the centroid to the corners, anticlockwise.
    """
    last = len(point) - 1
    sums = np.zeros((3, 4))
    moments = np.zeros((6, 4))  # means of K times 1, px, py, qx, qy and p.q; p, q from the centroids
    mine = np.zeros((3, 2))
    for t in tests:
        for image in range(len(flips)):
            cx, cy = centres[t, 0] * flips[image, 0], centres[t, 1] * flips[image, 1]
            for i in range(3):
                mine[i, 0], mine[i, 1] = arms[t, i, 0] * flips[image, 0], arms[t, i, 1] * flips[image, 1]
            for s in range(len(centres)):
                dx, dy = cx - centres[s, 0], cy - centres[s, 1]
                near = dx * dx + dy * dy < (_NEAR_PAIR * (radii[t] + radii[s])) ** 2
                if not near and s < t:
                    continue
                for m in range(6):
                    for column in range(4):
                        moments[m, column] = 0.0
                for k in range(7 if near else 3):
                    if near:
                        weight = _OUTER[k, 3]
                        px = _OUTER[k, 0] * mine[0, 0] + _OUTER[k, 1] * mine[1, 0] + _OUTER[k, 2] * mine[2, 0]
                        py = _OUTER[k, 0] * mine[0, 1] + _OUTER[k, 1] * mine[1, 1] + _OUTER[k, 2] * mine[2, 1]
                    else:
                        weight, px, py = 1 / 3, mine[k, 0] / 2, mine[k, 1] / 2
                    x, y = dx + px, dy + py
                    for m in range(3):
                        for column in range(4):
                            sums[m, column] = 0.0
                    if near and x * x + y * y < (_NEAR_POINT * radii[s]) ** 2:
                        _add_side_integrals(cx + px, cy + py, centres[s], arms[s], ring, scale, sums)
                        weight /= 1.5 * (arms[s, 0, 0] * arms[s, 1, 1] - arms[s, 0, 1] * arms[s, 1, 0])
                        for column in range(4):
                            sums[1, column] += x * sums[0, column]
                            sums[2, column] += y * sums[0, column]
                    else:
                        for j in range(3):
                            qx, qy = arms[s, j, 0] / 2, arms[s, j, 1] / 2
                            rho = math.sqrt((x - qx) ** 2 + (y - qy) ** 2)
                            rest = scale / (rho + scale)
                            place = (1 - rest) * last
                            row = min(int(place), last - 1)
                            factor = rest * rest / (3 * rho)
                            upper = (place - row) * factor
                            for column in range(4):
                                value = (factor - upper) * point[row, column] + upper * point[row + 1, column]
                                sums[0, column] += value
                                sums[1, column] += value * qx
                                sums[2, column] += value * qy
                    for column in range(4):
                        moments[0, column] += weight * sums[0, column]
                        moments[1, column] += weight * sums[0, column] * px
                        moments[2, column] += weight * sums[0, column] * py
                        moments[3, column] += weight * sums[1, column]
                        moments[4, column] += weight * sums[2, column]
                        moments[5, column] += weight * (sums[1, column] * px + sums[2, column] * py)
                share = parity[image] * (0.5 if near or s == t else 1.0)
                for i in range(3):
                    for j in range(3):
                        sign = share * outflow[t, i] * outflow[s, j]
                        if sign == 0:
                            continue
                        a, b = unknown[t, i], unknown[s, j]
                        ax, ay, bx, by = mine[i, 0], mine[i, 1], arms[s, j, 0], arms[s, j, 1]
                        half[a, b, 1] += sign * moments[0, 1]
                        half[a, b, 2] += sign * moments[0, 2]
                        for column in (0, 3):
                            half[a, b, column] += (sign / 4) * (
                                moments[5, column]
                                - ax * moments[3, column]
                                - ay * moments[4, column]
                                - bx * moments[1, column]
                                - by * moments[2, column]
                                + (ax * bx + ay * by) * moments[0, column]
                            )
